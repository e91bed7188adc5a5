import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { CheckedStore } from '../dist/checked-store.js';
import { Kind, kindOf } from '../dist/index.js';
import { LevelStore, unpackSealed } from '../dist/internal.js';
import { TableScanner } from '../dist/leveldb/table-scanner.js';
import { listSlice } from '../dist/list-slice.js';
import { entry } from './machine-contract.js';

/** With so small a write buffer, a few thousand entries make tables on several levels. */
const budget = { cacheBytes: 1 << 20, writeBufferBytes: 64 << 10, openFiles: 100 };
const positions = 500;
const count = 4000;
const everything = {
  ranges: [{ first: 0n, last: 2n ** 64n - 1n }],
  maxEntries: count,
  maxBytes: 1 << 30,
};
const anyKey = {
  from: Buffer.of(0),
  ranges: [],
  maxEntries: 1,
  maxBytes: 1,
  sizeOf: () => 1,
};

/** Eight keys share each position, and some are long. */
function numbered(i, version, value = `value ${version} `.repeat(i % 23)) {
  return entry(i % positions, `${i}`.padEnd(i % 97 === 0 ? 700 : 0, 'k'), version, value);
}

describe('a long scan of LevelDB', () => {
  let folder, level, store;
  /** How many pages have come from the tables. */
  let answers;

  beforeEach(async () => {
    folder = mkdtempSync(join(tmpdir(), 'ringlab-'));
    level = await LevelStore.open(folder, true, budget);
    const pack = level.pack.bind(level);
    level.pack = (query) => {
      const packed = pack(query);
      if (packed) answers += 1;
      return packed;
    };
    store = new CheckedStore(level);
    for (let start = 0; start < count; start += 200) {
      await write(Array.from({ length: 200 }, (_, i) => numbered(start + i, 1)));
    }
  });
  afterEach(async () => {
    await level.close();
    rmSync(folder, { recursive: true });
  });

  const write = (changes) => store.write(changes, {}, false);
  async function walk(slice) {
    const entries = [];
    const keep = (key, record) => entries.push({ key, record });
    const { next, pack } = await store.walk(slice, keep, 'files');
    return { entries, next, bytes: pack() };
  }
  async function untilTablesAreRead() {
    for (answers = 0; answers === 0; await delay(1)) {
      await level.startScan();
      await walk(everything);
    }
  }

  it('gives what LevelDB would, whatever is written, removed and compacted meanwhile', async () => {
    const ranges = fc.uniqueArray(fc.nat(positions), { size: 'medium' }).map((cuts) => {
      const sorted = [0, ...cuts].toSorted((a, b) => a - b).map(BigInt);
      return sorted.flatMap((last, i) => (i % 2 ? [{ first: sorted[i - 1], last }] : []));
    });
    const steps = fc.record({
      changes: fc.uniqueArray(fc.nat(count), { size: 'large' }),
      removes: fc.boolean(),
      compacts: fc.nat(15).map((n) => n === 0),
      slice: fc.record({
        ranges,
        after: fc.option(fc.nat(count), { nil: undefined, freq: 2 }),
        maxEntries: fc.integer({ min: 1, max: 1500 }),
        maxBytes: fc.integer({ min: 1, max: 200_000 }),
      }),
    });
    await untilTablesAreRead();
    let version = 1;
    for (const { changes, removes, compacts, slice: given } of fc.sample(steps, {
      numRuns: 250,
      seed: 1,
      unbiased: true,
    })) {
      const entries = changes.map((i) => numbered(i, ++version));
      await write(removes ? entries.map(({ key }) => ({ key, record: undefined })) : entries);
      if (compacts) await level.compact(true);
      const slice = { ...given, after: given.after && numbered(given.after, 1).key };
      const expected = await listSlice(store, slice);
      await level.startScan();
      const { entries: listed, next, bytes } = await walk(slice);
      expect(next).to.eql(expected.next);
      expect(textOf(listed)).to.equal(textOf(expected.entries));
      expect(textOf(unpackSealed(bytes))).to.equal(textOf(expected.entries));
    }
    expect(answers).to.be.above(150);
  });

  it('packs a stand-in for a value that was damaged on disk', async () => {
    await write([numbered(7, 2, 'precious')]);
    // Or a compaction might read the table before it is damaged, and then replace it.
    await level.compact(true);
    await untilTablesAreRead();
    for (const name of readdirSync(folder).filter((each) => each.endsWith('.ldb'))) {
      const file = readFileSync(join(folder, name));
      const at = file.indexOf('precious');
      if (at >= 0) writeFileSync(join(folder, name), file.fill('v', at, at + 1), { flag: 'r+' });
    }
    const kinds = unpackSealed((await walk(everything)).bytes).map((e) => kindOf(e.record));
    expect(kinds.filter((kind) => kind !== Kind.bytes)).to.eql([Kind.damaged]);
  });

  it('leaves a very large value to LevelDB', async () => {
    await write([numbered(7, 2, 'large'.repeat(1 << 19))]);
    while (!level.pack(anyKey)) await Promise.all([level.startScan(), delay(1)]);
    expect((await walk(everything)).entries).to.have.length(count);
  });

  it('does not trust the tables after a flush that did nothing', async () => {
    await write([numbered(7, 2)]);
    let flushes = 0;
    const scanner = new TableScanner(folder, async () => void (flushes += 1));
    for (; flushes < 3; await delay(1)) {
      await scanner.start();
      expect(scanner.pack(anyKey)).to.equal(undefined);
    }
    scanner.stop();
  });
});

function textOf(entries) {
  return Buffer.concat(entries.flatMap(({ key, record }) => [key, record])).toString('latin1');
}
