/** The keys, the values and the clients that every contestant gets. */

import { randomBytes } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Cluster } from 'ringlab';

const valueBytes = 100;
/** Far larger than a LevelDB block, so that no block holds the same bytes twice and compresses. */
const noise = randomBytes(16 << 20);

export const keyOf = (i) => `user:${i}`;

const startOf = (i) => (i * 101) % (noise.length - valueBytes);

export const valueOf = (i) => noise.subarray(startOf(i), startOf(i) + valueBytes);

/** The `i`th of `count` keys, in an order that is not the one they were written in. */
export const shuffled = (i, count) => (i * 7_368_787) % count;

export async function secondsFor(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Operations a second, with 256 in flight. */
export async function rateOf(count, operation) {
  let next = 0;
  const client = async () => {
    while (next < count) await operation(next++);
  };
  return count / (await secondsFor(() => Promise.all(Array.from({ length: 256 }, client))));
}

/** Puts `count` keys, then gets and checks each. `store` has `put` and `get`. */
export async function putAndGet(store, count) {
  return { puts: await putRate(store, count), gets: await getRate(store, count, count) };
}

export function putRate(store, count) {
  return rateOf(count, (i) => store.put(keyOf(i), valueOf(i)));
}

export function overwriteRate(store, count) {
  return rateOf(count, (n) => store.put(keyOf(shuffled(n, count)), valueOf(n)));
}

/** The `n`th of a mix of gets and puts, half and half, over so many keys. */
export function mixedOn(store, keys) {
  return (n) => {
    const i = shuffled(n, keys);
    return n % 2 ? store.get(keyOf(i)) : store.put(keyOf(i), valueOf(i));
  };
}

export function getRate(store, gets, keys) {
  return rateOf(gets, async (n) => {
    const i = shuffled(n, keys);
    const value = await store.get(keyOf(i));
    if (value?.length !== valueBytes || value[0] !== noise[startOf(i)]) {
      throw new Error(`A wrong value for ${keyOf(i)}`);
    }
  });
}

export async function inFolder(use) {
  const dir = await mkdtemp(join(tmpdir(), 'ringlab-bench-'));
  return use(dir).finally(() => rm(dir, { recursive: true, force: true }));
}

export function inCluster(options, use) {
  return inFolder(async (dir) => {
    const cluster = await Cluster.create(dir, options);
    return use(cluster).finally(() => cluster.close());
  });
}
