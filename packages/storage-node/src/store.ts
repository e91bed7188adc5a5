/** The sorted map of bytes under a machine: the part that differs between LevelDB and memory. */

import type { Counts, Entry } from './machine.js';

/** With no record, the key is removed. */
export interface StoreChange {
  readonly key: Buffer;
  readonly record: Buffer | undefined;
}

export interface KeyRange {
  readonly from: Buffer;
  /** Not included; undefined for no end. */
  readonly below: Buffer | undefined;
}

export interface StoreQuery extends KeyRange {
  readonly maxEntries: number;
  readonly maxBytes: number;
}

export interface PackQuery extends Omit<StoreQuery, 'below'> {
  /** In order, not overlapping, and none before `from`. */
  readonly ranges: Iterable<KeyRange>;
  /** What an entry of so many bytes counts towards `maxBytes`. `key` starts with its key. */
  sizeOf(key: Buffer, bytes: number): number;
  /** With it, what is read is also checked, as by `Store.check`. */
  readonly isValueDamaged?: DamageTest | undefined;
}

/** Whether a stored entry's value is damaged. It throws if more than the value is. */
export type DamageTest = (key: Buffer, record: Buffer) => boolean;

export interface PackedEntries {
  readonly bytes: Buffer;
  /** Whether the last entry reached a limit. */
  readonly isCutShort: boolean;
}

export interface Store {
  get(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]>;
  /** In key order, ending at the entry that reaches either limit. */
  list(query: StoreQuery): Promise<Entry[]>;
  /** Says that much is about to be read, and resolves when the store is ready. It never rejects. */
  startScan?(): Promise<void>;
  /** As `list`, for many ranges and into one buffer. During a scan, a store may have this quicker way. */
  pack?(query: PackQuery): PackedEntries | undefined;
  /**
   * Throws if the files that hold these ranges have damage which is not in a value. A damaged key
   * may sort outside its range, so that a listing leaves it out and its neighbours too.
   */
  check?(ranges: Iterable<KeyRange>, isValueDamaged: DamageTest): void;
  /** All or nothing, and in order. */
  write(changes: readonly StoreChange[], sync: boolean): Promise<void>;
  /** Makes every earlier write survive a power cut. */
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** What a machine asks of the folder that its store is in. A store in memory has none. */
export interface Disk {
  /** Throws if the files are no longer those that were opened. Unless `now`, it may look later. */
  check(now: boolean): void;
  bytes(): Promise<number>;
  /** Is told of every change, so that the room of what it removes can be given back. */
  noteChange(before: Counts, after: Counts): void;
  /** A clear ends a move, which should leave no waste, however little it took away. */
  noteClear(): void;
  /** Sees to it that the next open does not trust the store. */
  noteDamage(): void;
  /** Called once, before the store is closed. With `finish`, room that is due is given back first. */
  release(finish: boolean): Promise<void>;
}
