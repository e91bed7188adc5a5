/**
 * Damages a stored folder at random. Every read must then give the right value or a coded error, and
 * a rebuild must lose nothing that it does not report. `FUZZ_SEEDS=1000` makes a longer run of it.
 */

import { spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { expectToHold, useClusters } from './clusters.js';
import { filesIn, storesIn } from './store-files.js';

const keys = Array.from({ length: 240 }, (_, i) => `key:${i}`);

/** What round `round` writes to the key, `null` being a delete. Each round touches fewer keys. */
function written(round, i) {
  if (i % (round + 1) !== 0) return undefined;
  return round > 0 && i % 5 === round ? null : `round ${round} of ${i}`.padEnd(60);
}

/** Leaves three tables in each store, and a log that no clean close has flushed. */
const writer = `import { Cluster } from '@ringlab/coordinator';
  const [dir, replicas] = process.argv.slice(1);
  await (await Cluster.create(dir, { machines: 3, points: 20, replicas: +replicas })).close();
  ${written}
  for (let round = 0; round < 4; round++) {
    const cluster = await Cluster.open(dir);
    for (let i = 0; i < ${keys.length}; i++) {
      const value = written(round, i);
      if (value === null) await cluster.delete('key:' + i);
      else if (value) await cluster.put('key:' + i, value);
    }
    await cluster.status();
    if (round < 3) await cluster.close();
  }
  process.kill(process.pid, 'SIGKILL');`;

const expected = keys.map((_, i) => {
  const values = [0, 1, 2, 3].map((round) => written(round, i));
  return values.findLast((value) => value !== undefined) ?? undefined;
});

function edit(file, change) {
  const bytes = readFileSync(file);
  change(bytes);
  writeFileSync(file, bytes);
}

const harms = {
  flip: (file, at, n) => edit(file, (bytes) => (bytes[at] ^= 1 << (n % 8))),
  zero: (file, at, n) => edit(file, (bytes) => bytes.subarray(at, at + n).fill(0)),
  scribble: (file, at, n) => edit(file, (bytes) => bytes.subarray(at, at + n).fill(n)),
  cut: (file, at) => truncateSync(file, at),
  remove: (file) => rmSync(file),
};

const blow = fc.record({
  harm: fc.constantFrom('flip', 'flip', 'flip', ...Object.keys(harms)),
  folder: fc.constantFrom('node-1', 'node-1', 'node-2', 'node-2', 'node-3', 'coordinator'),
  file: fc.nat(),
  at: fc.nat(),
  n: fc.integer({ min: 1, max: 600 }),
});

describe('a folder that is damaged at random', () => {
  const { open, newFolder } = useClusters();
  const seeds = Number(process.env.FUZZ_SEEDS ?? 20);
  const coded = (error) => void expect(error.name, error.stack).to.equal('RinglabError');

  function strike(dir, stores, { harm, folder, file, at, n }) {
    const own = folder === 'coordinator' ? folder : join('machines', basename(stores[folder]));
    const files = filesIn(join(dir, own)).filter(
      (f) => !/LOG/.test(basename(f)) && statSync(f).size,
    );
    const path = files[file % files.length];
    harms[harm](path, at % statSync(path).size, n);
  }

  async function check(dir, hasSoundReplicas) {
    const cluster = await open(dir, { degraded: true }).catch(coded);
    if (!cluster) return 'refused';
    let failed = 0;
    const read = (key, i) =>
      cluster.get(key).then(
        (value) => expect(value, key).to.equal(expected[i]),
        (error) => coded(error, failed++),
      );
    await Promise.all(keys.map(read));

    const { machines } = await cluster.rebuild();
    const reported = machines.reduce((sum, { lost }) => sum + lost.keys + lost.atRisk, 0);
    await cluster.repair();
    const { damaged, unchecked } = await cluster.verify();
    expect(unchecked).to.eql([]);
    if (hasSoundReplicas) expect([failed, reported, damaged]).to.eql([0, 0, 0]);
    if (reported + damaged === 0) {
      const model = keys.flatMap((key, i) => (expected[i] ? [[key, expected[i]]] : []));
      await expectToHold(cluster, new Map(model));
    }
    await cluster.close();
    return machines.length > 0 ? 'rebuilt' : failed > 0 ? 'failed reads' : 'whole';
  }

  for (const replicas of [1, 3]) {
    it(`gives right values or coded errors, with ${replicas} of each key`, async function () {
      this.timeout(Math.max(this.timeout(), seeds * 2000));
      const [original, cwd] = [newFolder(), new URL('.', import.meta.url)];
      const args = ['--input-type=module', '-e', writer, original, replicas];
      expect(spawnSync(process.execPath, args, { cwd }).signal).to.equal('SIGKILL');
      const copyOfOriginal = () => {
        const dir = newFolder();
        cpSync(original, dir, { recursive: true });
        return dir;
      };
      const stores = await storesIn(copyOfOriginal());

      const outcomes = new Set();
      const blows = fc.noBias(fc.array(blow, { minLength: 1, maxLength: 2 }));
      const property = fc.asyncProperty(blows, async (some) => {
        const dir = copyOfOriginal();
        for (const each of some) strike(dir, stores, each);
        outcomes.add(await check(dir, replicas === 3 && some.length === 1));
      });
      await fc.assert(property, { seed: replicas, numRuns: seeds, endOnFailure: true });
      expect([...outcomes]).to.include.members(['rebuilt', 'whole']);
    });
  }
});
