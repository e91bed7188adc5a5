/**
 * Spares a store the lookups whose answer is known: keys that were read lately, and keys that a
 * store which started empty was never given. Every answer is one that the store could have given.
 *
 * Only a read brings a key into the cache, so a bulk load or a move pushes nothing out.
 */

import { hashOf } from './checksum.js';
import type { Entry } from './machine.js';
import { RecordCache } from './record-cache.js';
import type {
  DamageTest,
  KeyRange,
  PackedEntries,
  PackQuery,
  Store,
  StoreChange,
  StoreQuery,
} from './store.js';

export interface CacheBudget {
  readonly recordBytes: number;
  /** Only for a store that is empty. */
  readonly filterBytes?: number | undefined;
}

const stripes = 2048;

/** It takes one write at a time, and each key at most once in a write. */
export class CachedStore implements Store {
  readonly #store: Store;
  readonly #cache: RecordCache;
  readonly #written: KeyFilter | undefined;
  /** For each stripe of hashes, the number of the latest write to have begun on one of its keys. */
  readonly #latestWrite = new Float64Array(stripes);
  #writesEnded = 0;

  constructor(store: Store, { recordBytes, filterBytes }: CacheBudget) {
    this.#store = store;
    this.#cache = new RecordCache(recordBytes);
    this.#written = filterBytes === undefined ? undefined : new KeyFilter(filterBytes);
  }

  async get(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]> {
    const hashes = keys.map(hashOf);
    const unknown: number[] = [];
    const records = keys.map((key, index) => {
      const hash = hashes[index];
      const record = this.#cache.get(key, hash);
      if (record === undefined && (this.#written?.mayHave(hash) ?? true)) unknown.push(index);
      return record;
    });
    if (unknown.length === 0) return records;

    const writesSeen = this.#writesEnded;
    const found = await this.#store.get(unknown.map((index) => keys[index]));
    unknown.forEach((index, i) => {
      const record = (records[index] = found[i]);
      // What was read beside a write to the key may be from before it.
      const isCurrent = this.#latestWrite[hashes[index] % stripes] <= writesSeen;
      if (record !== undefined && isCurrent) this.#cache.set(keys[index], hashes[index], record);
    });
    return records;
  }

  /** Its keys are out of the cache while it runs, as nobody knows when the store takes them. */
  async write(changes: readonly StoreChange[], sync: boolean): Promise<void> {
    const hashes = changes.map(({ key }) => hashOf(key));
    const wereCached: number[] = [];
    changes.forEach(({ key, record }, i) => {
      this.#latestWrite[hashes[i] % stripes] = this.#writesEnded + 1;
      if (this.#cache.delete(key, hashes[i])) wereCached.push(i);
      else if (record) this.#written?.add(hashes[i]);
    });
    try {
      await this.#store.write(changes, sync);
    } finally {
      this.#writesEnded += 1;
    }
    for (const i of wereCached) {
      const { key, record } = changes[i];
      if (record) this.#cache.set(key, hashes[i], record);
    }
  }

  list(query: StoreQuery): Promise<Entry[]> {
    return this.#store.list(query);
  }

  async startScan(): Promise<void> {
    await this.#store.startScan?.();
  }

  pack(query: PackQuery): PackedEntries | undefined {
    return this.#store.pack?.(query);
  }

  check(ranges: Iterable<KeyRange>, isValueDamaged: DamageTest): void {
    this.#store.check?.(ranges, isValueDamaged);
  }

  sync(): Promise<void> {
    return this.#store.sync();
  }

  close(): Promise<void> {
    return this.#store.close();
  }
}

/**
 * A Bloom filter of hashes. It spares a bulk load, and the copy to a new machine, the read before
 * each write. As it fills up it only says "maybe" more often.
 */
class KeyFilter {
  readonly #words: Int32Array;

  constructor(bytes: number) {
    this.#words = new Int32Array(Math.max(1, bytes >>> 2));
  }

  add(hash: number): void {
    this.#words[hash % this.#words.length] |= bitsOf(hash);
  }

  mayHave(hash: number): boolean {
    const bits = bitsOf(hash);
    return (this.#words[hash % this.#words.length] & bits) === bits;
  }
}

/** All of a key's bits are in one word, so that it costs one cache miss. */
function bitsOf(hash: number): number {
  const mixed = Math.imul(hash, 0x9e3779b1);
  return (
    (1 << (mixed >>> 27)) | (1 << (mixed >>> 22)) | (1 << (mixed >>> 17)) | (1 << (mixed >>> 12))
  );
}
