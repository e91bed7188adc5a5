/** What every form of machine must do. */

import { expect } from 'chai';
import { hashOf } from '../dist/checksum.js';
import fc from 'fast-check';
import { Kind, headerBytes, keyAt, newRecord } from '../dist/index.js';
import { checksumOf } from '../dist/internal.js';

const lastPosition = 2n ** 64n - 1n;
const everything = {
  ranges: [{ first: 0n, last: lastPosition }],
  maxEntries: 1000,
  maxBytes: 1 << 20,
};
const unsynced = { sync: false };

export function entry(position, name, version, value) {
  const key = Buffer.concat([keyAt(BigInt(position)), Buffer.from(name)]);
  if (typeof value === 'number') return { key, record: newRecord(value, version) };
  const record = newRecord(Kind.bytes, version, Buffer.byteLength(value));
  record.set(Buffer.from(value), headerBytes);
  return { key, record };
}

export function codeOf(promise) {
  return promise.then(
    () => 'no error',
    (error) => error.code,
  );
}

/** `newHost` returns a host, or a promise of one, with no machines. */
export function machineContract(newHost) {
  let host, machine;
  const stored = async (slice) => (await machine.scan({ ...everything, ...slice })).entries;

  beforeEach(async () => {
    host = await newHost();
    machine = await host.create('m1');
  });
  afterEach(() => machine.close());

  it('reads back what it merged, and undefined for the rest', async () => {
    const a = entry(1, 'a', 1, 'one');
    await machine.merge([a], unsynced);
    expect(await machine.read([entry(1, 'b', 1, '').key, a.key])).to.eql([undefined, a.record]);
  });

  it('keeps the newer entry, whichever arrives first', async () => {
    const [older, newer] = [entry(1, 'a', 1, 'old'), entry(1, 'a', 2 ** 52, 'new')];
    await machine.merge([newer, older], unsynced);
    await machine.merge([older], unsynced);
    expect(await stored()).to.eql([newer]);
  });

  it('keeps keys apart that have one hash', async () => {
    const [a, b, newerB] = [
      entry(1, 'k56080', 3, 'a'),
      entry(1, 'k9809', 1, 'b'),
      entry(1, 'k9809', 2, 'c'),
    ];
    expect(hashOf(a.key)).to.equal(hashOf(b.key));
    await machine.merge([a, b, newerB], unsynced);
    expect(await stored()).to.eql([a, newerB]);
    expect(await machine.totals()).to.include({ keys: 2 });
  });

  it('lets a tombstone keep an older value out', async () => {
    const tombstone = entry(1, 'a', 2, Kind.tombstone);
    await machine.merge([tombstone], unsynced);
    await machine.merge([entry(1, 'a', 1, 'old')], unsynced);
    expect(await stored()).to.eql([tombstone]);
    expect(await machine.totals()).to.include({ keys: 0, bytes: 0, tombstones: 1 });
  });

  it('erases up to a version and no further', async () => {
    const kept = entry(2, 'b', 6, 'kept');
    await machine.merge([entry(1, 'a', 5, 'gone'), kept], unsynced);
    await machine.merge([entry(1, 'a', 5, Kind.erasure), entry(2, 'b', 5, Kind.erasure)], unsynced);
    expect(await stored()).to.eql([kept]);
  });

  it('applies changes in the order of the calls, awaited or not', async () => {
    const last = entry(1, 'a', 1, 'last');
    const calls = [
      machine.merge([entry(1, 'a', 9, 'first')], unsynced),
      machine.clear(everything),
      machine.merge([last], unsynced),
    ];
    expect(await machine.totals()).to.include({ keys: 1, bytes: 5 });
    await Promise.all(calls);
    expect(await stored()).to.eql([last]);
  });

  it('includes both ends of a range, at the first and last positions too', async () => {
    const all = [0n, 4n, 5n, 9n, 10n, lastPosition].map((at) =>
      entry(at, at % 2n ? 'k' : '', 1, ''),
    );
    await machine.merge(all, unsynced);
    expect(await stored()).to.eql(all);
    expect(await stored({ ranges: [{ first: 5n, last: 9n }] })).to.eql(all.slice(2, 4));
  });

  it('ends a page at the entry that reaches the byte limit', async () => {
    const all = [1, 2, 3].map((at) => entry(at, 'k', 1, 'x'.repeat(83))); // 100 bytes as stored
    await machine.merge(all, unsynced);
    expect(await stored({ maxBytes: 1 })).to.eql(all.slice(0, 1));
    expect(await stored({ maxBytes: 200 })).to.eql(all.slice(0, 2));
    expect(await stored({ maxBytes: 201 })).to.eql(all);
  });

  it('takes a value of 16 MiB', async () => {
    const large = entry(1, 'k', 1, Buffer.alloc(16 << 20, 7));
    await machine.merge([large], { sync: true, checksum: checksumOf([large]) });
    expect((await machine.read([large.key]))[0].equals(large.record)).to.equal(true);
  });

  it('answers only the first keys of a read, once their records reach the byte limit', async () => {
    const all = Array.from({ length: 12 }, (_, at) => entry(at, 'k', 1, Buffer.alloc(100_000, at)));
    await machine.merge(all, unsynced);
    const keys = all.map(({ key }) => key);
    const records = await machine.read(keys, 250_000);
    expect(records.length).to.be.within(3, 4);
    expect(records.map((record) => record.at(-1))).to.eql(records.map((_, at) => at));
    expect(await machine.read(keys)).to.have.length(12);
  });

  it('keeps its label and its highest epoch, and tells a merge what it has left', async () => {
    const label = { cluster: 'c', id: 'm1', machine: 'one' };
    await machine.relabel(label, 100);
    let left;
    await machine.merge([], { sync: false, epoch: 7 });
    await machine.merge([entry(1, 'a', 1, '')], { ...unsynced, onMerged: (t) => (left = t) });
    await machine.close();
    machine = await host.open('m1');
    expect((await machine.describe()).label).to.eql(label);
    expect(await machine.totals()).to.eql(left);
    expect(left).to.include({ keys: 1, epoch: 7, changes: 103 });
  });

  it('expires entries by the deadlines that they have now, and keeps the expired ones out', async () => {
    const expiring = (at, version, deadline) => ({
      key: entry(at, '', 1, '').key,
      record: newRecord(Kind.bytes, version, 0, deadline),
    });
    const [due, later, lasting] = [expiring(0, 1, 10), expiring(1, 3, 30), expiring(2, 3)];
    await machine.merge([due, expiring(1, 2, 5), expiring(2, 2, 5)], unsynced);
    await machine.merge([later, lasting], unsynced);
    expect(await machine.expire(9, { erase: false })).to.include({ keys: 3, nextDeadline: 10 });
    expect(await machine.expire(10, { erase: false })).to.include({ keys: 2, nextDeadline: 30 });
    await machine.merge([due], unsynced);
    const tombstone = entry(0, '', 1, Kind.tombstone);
    expect(await stored()).to.eql([tombstone, later, lasting]);

    while ((await machine.expire(99, { erase: true })).nextDeadline !== Infinity);
    expect(await stored()).to.eql([tombstone, lasting]);
  });

  it('refuses a batch that does not match its checksum', async () => {
    const checksum = checksumOf([entry(1, 'a', 1, 'sent')]);
    const merge = machine.merge([entry(1, 'a', 1, 'seen')], { sync: false, checksum });
    expect(await codeOf(merge)).to.equal('CHECKSUM');
    expect(await stored()).to.eql([]);
  });

  it('packs a slice for another machine, which keeps what it has that is newer', async () => {
    const [atZero, old, gone] = [
      entry(0, 'a', 1, 'one'),
      entry(1, 'b', 1, 'old'),
      entry(2, 'c', 2, Kind.tombstone),
    ];
    await machine.merge([atZero, old, gone, entry(3, 'd', 1, 'later')], unsynced);
    const page = await machine.pack({ ...everything, maxEntries: 3 });
    expect(page).to.deep.include({ keys: 2, bytes: 8, tombstones: 1, hasDamage: false });
    expect(page).to.deep.include({ last: gone.key, next: gone.key, nextDeadline: Infinity });

    const other = await host.create('m2');
    try {
      const newer = entry(1, 'b', 3, 'newer');
      await other.merge([newer], unsynced);
      const altered = { ...page, packed: Buffer.from(page.packed).fill(0, 20, 30) };
      expect(await codeOf(other.ingest(altered, unsynced))).to.equal('CHECKSUM');
      await other.ingest(page, unsynced);
      expect((await other.scan(everything)).entries).to.eql([atZero, newer, gone]);
      expect(await other.totals()).to.include({ keys: 2, bytes: 10, tombstones: 1 });
    } finally {
      await other.close();
    }
  });

  it('digests a slice to its counts and to the checksum of its entries', async () => {
    const all = [entry(1, 'a', 1, 'one'), entry(2, 'b', 2, Kind.tombstone)];
    await machine.merge(all, unsynced);
    const digest = await machine.digest(everything);
    expect(digest).to.include({ keys: 1, bytes: 4, tombstones: 1, checksum: checksumOf(all) });
    await machine.merge([entry(1, 'a', 3, 'one')], unsynced);
    expect((await machine.digest(everything)).checksum).not.to.equal(digest.checksum);
  });

  it('pages, clears and counts as a sorted map would', async () => {
    const kinds = fc.constantFrom('', 'value', Kind.tombstone);
    const entries = fc.uniqueArray(fc.tuple(fc.nat(30), fc.constantFrom('', 'a', 'a\0'), kinds), {
      selector: ([at, name]) => `${at} ${name}`,
      maxLength: 60,
      size: 'max',
    });
    const bounds = fc.uniqueArray(fc.nat(31), { maxLength: 8 });
    const law = async (list, cuts, maxEntries) => {
      await machine.clear(everything);
      const all = list.map(([at, name, value]) => entry(at, name, 1, value));
      await machine.merge(all, unsynced);
      all.sort((a, b) => a.key.compare(b.key));
      cuts.sort((a, b) => a - b);
      const ranges = cuts.flatMap((last, i) =>
        i % 2 ? [{ first: BigInt(cuts[i - 1]), last: BigInt(last) }] : [],
      );
      const inside = ({ key }) =>
        ranges.some(({ first, last }) => first <= key[7] && key[7] <= last);

      const seen = [];
      let after;
      do {
        const slice = { ...everything, ranges, after, maxEntries };
        const page = await machine.scan(slice);
        seen.push(...page.entries);
        expect((await machine.clear(slice)).next).to.eql(page.next);
        after = page.next;
      } while (after !== undefined);

      expect(seen).to.eql(all.filter(inside));
      expect(await stored()).to.eql(all.filter((each) => !inside(each)));
      const { keys, bytes, tombstones } = await machine.digest(everything);
      expect(await machine.totals()).to.include({ keys, bytes, tombstones });
    };
    const pageSizes = fc.integer({ min: 1, max: 9 });
    await fc.assert(fc.asyncProperty(entries, bounds, pageSizes, law), { seed: 1, numRuns: 40 });
  });

  for (const stop of ['close', 'kill']) {
    it(`keeps its entries and totals through a ${stop}`, async () => {
      const a = entry(1, 'a', 1, 'one');
      await machine.merge([a], unsynced);
      await machine.sync();
      const totals = await machine.totals();
      await machine[stop]();
      await machine.stopped;
      expect(await codeOf(machine.read([a.key]))).to.equal('UNAVAILABLE');

      machine = await host.open('m1');
      expect(await stored()).to.eql([a]);
      expect(await machine.totals()).to.eql(totals);
    });
  }

  it('answers what it was asked during a pause once it resumes', async () => {
    machine.pause();
    let answered = false;
    const merge = machine.merge([entry(1, 'a', 1, 'one')], unsynced).then(() => (answered = true));
    await new Promise((resolve) => setTimeout(resolve, 30));
    expect(answered).to.equal(false);
    machine.resume();
    await merge;
    expect(await stored()).to.have.length(1);
  });

  it('fails the calls that wait when a paused machine is killed', async () => {
    machine.pause();
    const code = codeOf(machine.totals());
    await machine.kill();
    expect(await code).to.equal('UNAVAILABLE');
  });

  it('never opens an empty store in place of a missing one', async () => {
    await machine.close();
    await host.destroy('m1');
    await host.destroy('m1');
    expect(await codeOf(host.open('m1'))).to.equal('STORAGE');
  });
}
