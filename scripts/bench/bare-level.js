/**
 * A move from three machines to four with LevelDB's binding alone: the same ranges of the same keys,
 * with no versions, checksums, journal, totals or syncs. The sources work side by side. Each reads
 * its next range while the last is written, and leaves the clearing to LevelDB's own thread.
 */

import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { createPlacement } from '@ringlab/ring';
import { changedRanges } from '@ringlab/ring/move';
import { keyAt } from '@ringlab/storage-node';
import { ClassicLevel } from 'classic-level';
import { inFolder, keyOf, secondsFor, valueOf } from './load.js';

const options = {
  keyEncoding: 'buffer',
  valueEncoding: 'buffer',
  compression: false,
  writeBufferSize: 8 << 20,
  maxFileSize: 8 << 20,
};

async function fill(stores, placement, keys) {
  for (let start = 0; start < keys; start += 1000) {
    const batches = new Map([...stores].map(([name, store]) => [name, store.batch()]));
    for (let i = start; i < Math.min(keys, start + 1000); i++) {
      const stored = Buffer.concat([keyAt(placement.position(keyOf(i))), Buffer.from(keyOf(i))]);
      batches.get(placement.owner(keyOf(i))).put(stored, valueOf(i));
    }
    await Promise.all([...batches.values()].map((batch) => batch.write()));
  }
}

/** Resolves to how many keys it moved. */
async function handOver(source, receiver, ranges) {
  const read = (range) => range && source.iterator({ ...range, highWaterMarkBytes: 1 << 20 }).all();
  const handovers = [];
  let [moved, next] = [0, read(ranges[0])];
  for (const [i, range] of ranges.entries()) {
    const entries = await next;
    next = read(ranges[i + 1]);
    const batch = receiver.batch();
    for (const [key, value] of entries) batch.put(key, value);
    moved += entries.length;
    handovers.push(batch.write().then(() => source.clear(range)));
  }
  await Promise.all(handovers);
  return moved;
}

export function bareLevel(keys) {
  return inFolder(async (dir) => {
    const before = createPlacement({ machines: ['node-1', 'node-2', 'node-3'] });
    const after = before.add('node-4');
    const stores = new Map(
      after.machines.map(({ name }) => [name, new ClassicLevel(join(dir, name), options)]),
    );
    const all = (action) => Promise.all([...stores.values()].map(action));
    await all((store) => store.open());
    await fill(stores, before, keys);
    // The others' compactions settle during their gets.
    await delay(keys / 200);

    const changed = [...changedRanges(before, after)];
    const rangesOf = (name) =>
      changed
        .filter((range) => range.before[0] === name)
        .map(({ first, last }) => ({
          gte: keyAt(first),
          ...(last < before.space.last && { lt: keyAt(last + 1n) }),
        }));
    const work = before.machines.map(({ name }) => [stores.get(name), rangesOf(name)]);
    let counts;
    const seconds = await secondsFor(async () => {
      const receiver = stores.get('node-4');
      counts = await Promise.all(
        work.map(([source, ranges]) => handOver(source, receiver, ranges)),
      );
    });
    await all((store) => store.close());
    return { moves: counts.reduce((sum, count) => sum + count) / seconds };
  });
}
