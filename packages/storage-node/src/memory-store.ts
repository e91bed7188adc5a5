/** A store in memory that knows which of its writes a power cut would take back. */

import { firstWhere } from './binary-search.js';
import { storedBytes } from './entry.js';
import type { Entry } from './machine.js';
import type { Store, StoreChange, StoreQuery } from './store.js';

export class MemoryStore implements Store {
  /** By key as Latin-1, which sorts as the bytes do. */
  readonly #records = new Map<string, Buffer>();
  /** What each key held at the last sync, for keys that have changed since. */
  readonly #unsynced = new Map<string, Buffer | undefined>();
  /** Built when a list needs it. It may still name keys that have been removed. */
  #sortedKeys: string[] | undefined;

  get(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]> {
    return Promise.resolve(keys.map((key) => this.#copyOf(key.toString('latin1'))));
  }

  list({ from, below, maxEntries, maxBytes }: StoreQuery): Promise<Entry[]> {
    const ids = (this.#sortedKeys ??= [...this.#records.keys()].sort());
    const end = below === undefined ? ids.length : firstAtOrAbove(ids, below);
    const entries: Entry[] = [];
    for (let i = firstAtOrAbove(ids, from), bytes = 0; i < end; i++) {
      const record = this.#copyOf(ids[i]);
      if (record === undefined) continue;
      const entry = { key: Buffer.from(ids[i], 'latin1'), record };
      bytes += storedBytes(entry);
      if (entries.push(entry) >= maxEntries || bytes >= maxBytes) break;
    }
    return Promise.resolve(entries);
  }

  write(changes: readonly StoreChange[], sync: boolean): Promise<void> {
    for (const { key, record } of changes) {
      const id = key.toString('latin1');
      if (!this.#unsynced.has(id)) this.#unsynced.set(id, this.#records.get(id));
      this.#set(id, record && Buffer.from(record));
    }
    return sync ? this.sync() : Promise.resolve();
  }

  sync(): Promise<void> {
    this.#unsynced.clear();
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  /** A copy of all that it holds, in key order. */
  entries(): Entry[] {
    return [...this.#records.keys()].sort().map((id) => ({
      key: Buffer.from(id, 'latin1'),
      record: this.#copyOf(id) as Buffer,
    }));
  }

  /** The very bytes that a key holds, and not a copy. */
  peek(key: Buffer): Buffer | undefined {
    return this.#records.get(key.toString('latin1'));
  }

  /** Takes back every write since the last sync, and says whether there was any. */
  dropUnsynced(): boolean {
    const dropped = this.#unsynced.size > 0;
    for (const [id, record] of this.#unsynced) this.#set(id, record);
    this.#unsynced.clear();
    return dropped;
  }

  #set(id: string, record: Buffer | undefined): void {
    if (record === undefined) {
      this.#records.delete(id);
      return;
    }
    if (!this.#records.has(id)) this.#sortedKeys = undefined;
    this.#records.set(id, record);
  }

  #copyOf(id: string): Buffer | undefined {
    const record = this.#records.get(id);
    return record && Buffer.from(record);
  }
}

function firstAtOrAbove(ids: readonly string[], key: Buffer): number {
  const id = key.toString('latin1');
  return firstWhere(ids.length, (i) => ids[i] >= id);
}
