/** A store in a LevelDB folder. */

import type { ClassicLevel } from 'classic-level';
import { makeFolder } from '../folders.js';
import type { Entry } from '../machine.js';
import { native } from '../native.js';
import type {
  DamageTest,
  KeyRange,
  PackedEntries,
  PackQuery,
  Store,
  StoreChange,
  StoreQuery,
} from '../store.js';
import { checkTables } from './table.js';
import { TableScanner } from './table-scanner.js';

/** One store's part of what the process may use. */
export interface StoreBudget {
  readonly cacheBytes: number;
  readonly writeBufferBytes: number;
  readonly openFiles: number;
}

/** Up to this many lookups cost less on this thread than the trip to another and back. */
const maxKeysReadInline = 32;

/** So many lookups with no write among them, after so many changes. */
const worthAFlush = 4096;
/** One at a time in a process: each holds one of libuv's four threads, and LevelDB has only one. */
let flushes: Promise<void> = Promise.resolve();

/** Sorts below every other key, so compacting it flushes the write buffer and no more. */
const flushKey = Buffer.of(0);
/** No store holds it. It is not `flushKey`, or the next flush would find a table to compact. */
const absentKey = Buffer.of(0, 0, 0);

/** Above all but the last 256 positions. It is too short to be an entry's. */
const topKey = Buffer.alloc(7, 0xff);

export class LevelStore implements Store {
  readonly #db: ClassicLevel<Buffer, Buffer>;
  readonly #scanner: TableScanner;
  #changesSinceFlush = 0;
  #lookupsSinceWrite = 0;

  /** `db` is open, and encodes keys and values as buffers. */
  constructor(db: ClassicLevel<Buffer, Buffer>) {
    this.#db = db;
    this.#scanner = new TableScanner(db.location, () => this.#flushInTurn());
  }

  static async open(folder: string, create: boolean, budget: StoreBudget): Promise<LevelStore> {
    // Left to LevelDB's binding, a folder that cannot be made might be tried for ever.
    if (create) await makeFolder(folder);
    const db = new (native().ClassicLevel)<Buffer, Buffer>(folder, {
      keyEncoding: 'buffer',
      valueEncoding: 'buffer',
      createIfMissing: create,
      errorIfExists: create,
      cacheSize: budget.cacheBytes,
      writeBufferSize: budget.writeBufferBytes,
      maxOpenFiles: budget.openFiles,
      // Uncompressed blocks are read in place from mapped files. Keys start with a hash, so they
      // share no prefix to leave out, and each restart point is one more step for a binary search.
      compression: false,
      blockRestartInterval: 2,
      maxFileSize: Math.max(2 << 20, budget.writeBufferBytes),
    });
    await db.open();
    return new LevelStore(db);
  }

  /** Fails if something has the store open. LevelDB takes its lock before it reads any file. */
  static async checkUnlocked(folder: string): Promise<void> {
    const db = new (native().ClassicLevel)(folder, { createIfMissing: false, errorIfExists: true });
    await db.open().catch((error: unknown) => {
      if (isLocked(error)) throw error;
    });
  }

  async get(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]> {
    this.#noteLookups(keys.length);
    if (keys.length <= maxKeysReadInline) return keys.map((key) => this.#db.getSync(key));
    return this.#db.getMany(keys as Buffer[]);
  }

  async list({ from, below, maxEntries, maxBytes }: StoreQuery): Promise<Entry[]> {
    const iterator = this.#db.iterator({
      gte: from,
      ...(below && { lt: below }),
      // It stops at the entry that passes this mark.
      highWaterMarkBytes: maxBytes - 1,
    });
    try {
      return (await iterator.nextv(maxEntries)).map(([key, record]) => ({ key, record }));
    } finally {
      await iterator.close();
    }
  }

  startScan(): Promise<void> {
    return this.#scanner.start();
  }

  pack(query: PackQuery): PackedEntries | undefined {
    return this.#scanner.pack(query);
  }

  check(ranges: Iterable<KeyRange>, isValueDamaged: DamageTest): void {
    checkTables(this.#db.location, ranges, isValueDamaged);
  }

  async write(changes: readonly StoreChange[], sync: boolean): Promise<void> {
    const batch = this.#db.batch();
    for (const { key, record } of changes) {
      if (record === undefined) batch.del(key);
      else batch.put(key, record);
    }
    await batch.write({ sync });
    this.#scanner.noteWritten(changes);
    this.#changesSinceFlush += changes.length;
    this.#lookupsSinceWrite = 0;
  }

  async sync(): Promise<void> {
    // A synced write covers only the current log, and earlier writes may sit in the one before.
    await this.#flush();
    // A compaction keeps its failure to itself until the next write.
    await this.#db.del(absentKey, { sync: true });
  }

  /**
   * Gives back the room of what was removed or overwritten. LevelDB writes its lowest level again only
   * where a higher one overlaps it, and a table that went straight there from memory keeps its waste.
   * A second call, with `lowestToo`, writes all of that level again.
   */
  async compact(lowestToo: boolean): Promise<void> {
    await this.#flush();
    if (lowestToo) await this.#db.batch().del(absentKey).del(topKey).write();
    await this.#db.compactRange(flushKey, topKey);
  }

  close(): Promise<void> {
    this.#scanner.stop();
    return this.#db.close();
  }

  /** Every lookup searches the write buffer first, and a full one takes longer than all the tables. */
  #noteLookups(count: number): void {
    this.#lookupsSinceWrite += count;
    if (Math.min(this.#lookupsSinceWrite, this.#changesSinceFlush) < worthAFlush) return;
    this.#changesSinceFlush = 0;
    void this.#flushInTurn();
  }

  /** It never rejects: a flush that fails makes the next write fail, which is where that is reported. */
  #flushInTurn(): Promise<void> {
    return (flushes = flushes.then(() => this.#flush()).catch(() => {}));
  }

  /** Writes the write buffer to a table. */
  #flush(): Promise<void> {
    this.#changesSinceFlush = 0;
    return this.#db.compactRange(flushKey, flushKey);
  }
}

export function isLocked(error: unknown): boolean {
  if (!(error instanceof Error)) return false;
  return ('code' in error && error.code === 'LEVEL_LOCKED') || isLocked(error.cause);
}
