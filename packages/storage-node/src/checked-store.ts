/**
 * Format 2 of a machine's store, laid over any sorted map. It holds the entries, an index of
 * their deadlines, and the machine's own notes, such as its totals.
 *
 * Each record ends in two checksums: one of its key and header, and one that goes on over the value.
 * If only the second fails, it is known which key and version were hit, and the record is read as a
 * stand-in. If the first fails too, any key may have been hit, and the whole store is damaged.
 */

import { pack, unpack } from 'msgpackr';
import { crc32c } from './checksum.js';
import {
  Kind,
  damagedOf,
  deadlineBytes,
  deadlineOf,
  headerBytes,
  isDamaged,
  newRecord,
  positionBytes,
  valueStart,
  versionOf,
} from './entry.js';
import { storeDamaged } from './errors.js';
import { keyRangesOf, listSlice } from './list-slice.js';
import type { Entry, Slice, SliceEnd } from './machine.js';
import { forEachPacked, packEntries, unpackEntries } from './packing.js';
import type { KeyRange, PackedEntries, Store, StoreChange, StoreQuery } from './store.js';

export const checksumBytes = 8;
const positionZero = Buffer.alloc(positionBytes);
/** Follows position 0 in an entry's key, which leaves all the keys below that to the notes. */
const escape = 0xff;

/** Follows position 0 in a key of the index. Then come the deadline and the entry's key. */
const indexMark = 1;
const indexedKeyStart = positionBytes + 1 + deadlineBytes;

export interface SealedEntry extends Entry {
  /** The record with its checksums, if it came with them. */
  readonly sealed?: Buffer | undefined;
}

export type Visit = (key: Buffer, record: Buffer) => void;

/**
 * What a walk checks, each in addition to those before: keys and their headers; values; and that no
 * damage to the files has hidden an entry.
 */
export type Checks = 'keys' | 'values' | 'files';

export interface Walk extends SliceEnd {
  /** The entries as they are stored, with stand-ins in the place of damaged values. */
  pack(): Buffer;
}

export interface EntryChange extends StoreChange, Pick<SealedEntry, 'sealed'> {
  /** The deadline of the record that it replaces. */
  readonly formerDeadline?: number | undefined;
}

export interface Deadline {
  readonly key: Buffer;
  readonly version: number;
  readonly deadline: number;
}

export interface Extras {
  readonly notes?: object | undefined;
  readonly passed?: readonly Deadline[];
}

export class CheckedStore {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  async get(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]> {
    const escaped = keys.map(escapeKey);
    const found = await this.#store.get(escaped);
    return found.map((sealed, i) => sealed && mustUnseal(escaped[i], sealed));
  }

  /** It reaches a limit unless there is no more, and may go past `maxBytes`. */
  async list({ from, below, maxEntries, maxBytes }: StoreQuery): Promise<Entry[]> {
    const mostEntries = Math.min(maxEntries, Math.ceil(maxBytes / (positionBytes + headerBytes)));
    const found = await this.#store.list({
      from: escapeKey(from),
      below: below && escapeKey(below),
      maxEntries,
      maxBytes: maxBytes + mostEntries * (checksumBytes + 1),
    });
    return found.map(({ key, record }) => unsealEntry(key, record));
  }

  /** Calls `visit` with each entry of the slice. Those that it does not keep cost little. */
  async walk(slice: Slice, visit: Visit, checks: Checks): Promise<Walk> {
    const isThorough = checks === 'files';
    const quick = this.#packQuickly(slice, isThorough);
    if (!quick) {
      const { entries, next } = await listSlice(this, slice);
      if (isThorough) this.#store.check?.(escapedRangesOf(slice, next), isValueDamaged);
      for (const { key, record } of entries) visit(key, record);
      return { next, pack: () => packSealed(entries) };
    }
    const { bytes, isCutShort } = quick;
    let last: Buffer | undefined;
    let hasDamage = false;
    forEachPacked(bytes, (key, sealed) => {
      const record = (checks === 'keys' && unsealHead(key, sealed)) || mustUnseal(key, sealed);
      hasDamage ||= isDamaged(record);
      visit((last = unescapeKey(key)), record);
    });
    return {
      next: isCutShort ? last && Buffer.from(last) : undefined,
      pack: () => (hasDamage ? packSealed(unpackEntries(bytes, unsealEntry)) : bytes),
    };
  }

  #packQuickly(slice: Slice, isThorough: boolean): PackedEntries | undefined {
    const { maxEntries, maxBytes } = slice;
    const first = escapedRangesOf(slice).next().value;
    const ranges = escapedRangesOf(slice);
    const query = { ranges, maxEntries, maxBytes, sizeOf, ...(isThorough && { isValueDamaged }) };
    return first && this.#store.pack?.({ ...query, from: first.from });
  }

  /** In order of time, from the deadline `from`. */
  async deadlines(from: number, maxEntries: number): Promise<Deadline[]> {
    const below = Buffer.concat([positionZero, Buffer.of(indexMark + 1)]);
    const query = { from: indexKey(from), below, maxEntries, maxBytes: 1 << 20 };
    return (await this.#store.list(query)).map(({ key, record }) => ({
      key: key.subarray(indexedKeyStart),
      version: versionOf(mustUnseal(key, record)),
      deadline: key.readUIntBE(indexedKeyStart - deadlineBytes, deadlineBytes),
    }));
  }

  async note<Note>(name: string): Promise<Note | undefined> {
    const key = noteKey(name);
    const [sealed] = await this.#store.get([key]);
    if (sealed === undefined) return undefined;
    const record = mustUnseal(key, sealed);
    if (isDamaged(record)) throw storeDamaged(`its note of its ${name} fails its checksum`);
    return unpack(record.subarray(headerBytes)) as Note;
  }

  /** It is all or nothing. `passed` leave the index, whatever has become of their entries. */
  write(
    changes: readonly EntryChange[],
    { notes = {}, passed = [] }: Extras,
    sync: boolean,
  ): Promise<void> {
    const sealed = changes.map(sealChange);
    for (const { key, deadline } of passed) {
      sealed.push({ key: indexKey(deadline, key), record: undefined });
    }
    for (const { key, record, formerDeadline } of changes) {
      const deadline = deadlineOf(record);
      if (formerDeadline !== undefined && formerDeadline !== deadline) {
        sealed.push({ key: indexKey(formerDeadline, key), record: undefined });
      }
      if (deadline === undefined) continue;
      const indexed = indexKey(deadline, key);
      const version = newRecord(Kind.tombstone, versionOf(record));
      sealed.push({ key: indexed, record: seal(indexed, version) });
    }
    for (const [name, note] of Object.entries(notes)) {
      const [key, bytes] = [noteKey(name), pack(note)];
      const record = newRecord(Kind.structured, 0, bytes.length);
      record.set(bytes, headerBytes);
      sealed.push({ key, record: seal(key, record) });
    }
    return this.#store.write(sealed, sync);
  }
}

/** A change to an entry, as it is stored. */
export function sealChange(change: EntryChange): StoreChange {
  const key = escapeKey(change.key);
  return { key, record: change.record && (change.sealed ?? seal(key, change.record)) };
}

function packSealed(entries: readonly Entry[]): Buffer {
  return packEntries(entries.map(sealChange) as Entry[]);
}

/** The entries that another store has packed. It has checked them, so they are not checked again. */
export function unpackSealed(bytes: Buffer): SealedEntry[] {
  return unpackEntries(bytes, (key, sealed) => ({
    key: unescapeKey(key),
    record: sealed.subarray(0, -checksumBytes),
    sealed,
  }));
}

function unsealEntry(key: Buffer, sealed: Buffer): Entry {
  return { key: unescapeKey(key), record: mustUnseal(key, sealed) };
}

function isValueDamaged(key: Buffer, sealed: Buffer): boolean {
  return isDamaged(mustUnseal(key, sealed));
}

/** Of a stored entry, once it is unsealed. */
function sizeOf(key: Buffer, bytes: number): number {
  return bytes - checksumBytes - Number(isAtZero(key));
}

/** As far as the key `last`, if there is one. */
function* escapedRangesOf(slice: Slice, last?: Buffer): Generator<KeyRange, undefined> {
  for (const { from, below } of keyRangesOf(slice)) {
    const end = last && !(below && below.compare(last) <= 0) ? last : below;
    yield { from: escapeKey(from), below: end && escapeKey(end) };
    if (last && end === last) return;
  }
}

export function seal(key: Buffer, record: Buffer): Buffer {
  const { length } = record;
  const sealed = Buffer.allocUnsafe(length + checksumBytes);
  const head = headChecksum(key, record);
  sealed.set(record);
  sealed.writeInt32BE(head, length);
  sealed.writeInt32BE(crc32c(record, valueStart(record), length, head), length + 4);
  return sealed;
}

/** The record, or its stand-in. Undefined if not even its key and header can be trusted. */
export function unseal(key: Buffer, sealed: Buffer): Buffer | undefined {
  const length = sealed.length - checksumBytes;
  const start = valueStart(sealed);
  if (length < start) return undefined;
  const head = headChecksum(key, sealed);
  const record = sealed.subarray(0, length);
  if (crc32c(sealed, start, length, head) === sealed.readInt32BE(length + 4)) return record;
  if (head !== sealed.readInt32BE(length)) return undefined;
  return length === start ? record : damagedOf(record);
}

/** The record if its key and header are sound, whatever has become of its value. */
function unsealHead(key: Buffer, sealed: Buffer): Buffer | undefined {
  const length = sealed.length - checksumBytes;
  const isSound =
    length >= valueStart(sealed) && headChecksum(key, sealed) === sealed.readInt32BE(length);
  return isSound ? sealed.subarray(0, length) : undefined;
}

function mustUnseal(key: Buffer, sealed: Buffer): Buffer {
  const record = unseal(key, sealed);
  if (record === undefined) throw storeDamaged('a key fails its checksum');
  return record;
}

function headChecksum(key: Buffer, record: Buffer): number {
  return crc32c(record, 0, valueStart(record), crc32c(key, 0, key.length));
}

function noteKey(name: string): Buffer {
  return Buffer.concat([positionZero, Buffer.from(name, 'latin1')]);
}

function indexKey(deadline: number, key: Buffer = Buffer.alloc(0)): Buffer {
  const indexed = Buffer.concat([Buffer.alloc(indexedKeyStart), key]);
  indexed[positionBytes] = indexMark;
  indexed.writeUIntBE(deadline, positionBytes + 1, deadlineBytes);
  return indexed;
}

function isAtZero(key: Buffer): boolean {
  for (let i = 0; i < positionBytes; i++) if (key[i] !== 0) return false;
  return true;
}

export function escapeKey(key: Buffer): Buffer {
  if (!isAtZero(key)) return key;
  return Buffer.concat([positionZero, Buffer.of(escape), key.subarray(positionBytes)]);
}

function unescapeKey(key: Buffer): Buffer {
  return isAtZero(key) ? Buffer.concat([positionZero, key.subarray(positionBytes + 1)]) : key;
}
