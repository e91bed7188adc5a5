/** The bytes of an entry. They are the stored format, so they change only with its version. */

import type { Entry } from './machine.js';

export const positionBytes = 8;
/** One byte of kind and seven of version, big-endian. */
export const headerBytes = 8;
/** Set in the first byte if a deadline stands between the header and the value. */
const deadlineFlag = 0x80;
export const deadlineBytes = 6;

export const Kind = {
  /** Says that the key was deleted, so that an older copy can't bring it back. */
  tombstone: 0,
  /** Never stored: merging it removes the key, unless what is stored is newer. */
  erasure: 1,
  bytes: 2,
  string: 3,
  structured: 4,
  /** Stands in for a value that failed its checksum. It has that value's version and size. */
  damaged: 5,
} as const;
export type Kind = (typeof Kind)[keyof typeof Kind];

/** In the year 10889. */
export const lastDeadline = 2 ** (8 * deadlineBytes) - 1;

/**
 * A record with room for `valueBytes` at its end. They follow the header, unless there is a
 * `deadline`, in milliseconds since 1970.
 */
export function newRecord(kind: Kind, version: number, valueBytes = 0, deadline?: number): Buffer {
  const start = deadline === undefined ? headerBytes : headerBytes + deadlineBytes;
  const record = Buffer.allocUnsafe(start + valueBytes);
  record[0] = deadline === undefined ? kind : kind | deadlineFlag;
  setVersion(record, version);
  if (deadline !== undefined) record.writeUIntBE(deadline, headerBytes, deadlineBytes);
  return record;
}

export function setVersion(record: Buffer, version: number): void {
  record.writeUIntBE(Math.floor(version / 2 ** 32), 1, 3);
  record.writeUInt32BE(version >>> 0, 4);
}

/** Versions start at 1, so that a missing record is older than any other. */
export function versionOf(record: Buffer | undefined): number {
  if (record === undefined) return 0;
  return (record.readUInt32BE(0) & 0xff_ffff) * 2 ** 32 + record.readUInt32BE(4);
}

export function kindOf(record: Buffer): Kind {
  return (record[0] & ~deadlineFlag) as Kind;
}

export function valueStart(record: Buffer): number {
  return record[0] & deadlineFlag ? headerBytes + deadlineBytes : headerBytes;
}

/** The moment from which the record counts as deleted, if it has one. */
export function deadlineOf(record: Buffer | undefined): number | undefined {
  if (record === undefined || !(record[0] & deadlineFlag)) return undefined;
  return record.readUIntBE(headerBytes, deadlineBytes);
}

export function isDamaged(record: Buffer | undefined): boolean {
  return record !== undefined && kindOf(record) === Kind.damaged;
}

/** The stand-in for a record whose header is sound. It has none of the value's bytes. */
export function damagedOf(record: Buffer): Buffer {
  const standIn = Buffer.alloc(record.length);
  record.copy(standIn, 0, 0, valueStart(record));
  standIn[0] = (record[0] & deadlineFlag) | Kind.damaged;
  return standIn;
}

/**
 * Above 0 if `a` should replace `b`. Within one version, a value replaces its stand-in, and is
 * replaced by the tombstone that it leaves when it expires.
 */
export function compareRecords(a: Buffer | undefined, b: Buffer | undefined): number {
  return versionOf(a) - versionOf(b) || rankOf(a) - rankOf(b);
}

function rankOf(record: Buffer | undefined): number {
  return holdsValue(record) ? Number(!isDamaged(record)) : 2;
}

export function holdsValue(record: Buffer | undefined): record is Buffer {
  return record !== undefined && kindOf(record) > Kind.erasure;
}

/** The entry that removes `entry`, and leaves any later write alone. */
export function erasureOf(entry: Entry): Entry {
  return { key: entry.key, record: newRecord(Kind.erasure, versionOf(entry.record)) };
}

/** The key's own bytes plus the value's: the size that users are told. */
export function ownBytes(key: Buffer, record: Buffer): number {
  return key.length - positionBytes + record.length - valueStart(record);
}

export function storedBytes(entry: Entry): number {
  return entry.key.length + entry.record.length;
}

/** Compares the first bytes of each. A call of `Buffer.compare` costs more than the few that they share. */
export function compareKeys(a: Buffer, aLength: number, b: Buffer, bLength: number): number {
  const length = Math.min(aLength, bLength);
  for (let i = 0; i < length; i++) if (a[i] !== b[i]) return a[i] - b[i];
  return aLength - bLength;
}

/** The lowest stored key at a position. */
export function keyAt(position: bigint): Buffer {
  const key = Buffer.allocUnsafe(positionBytes);
  key.writeBigUInt64BE(position);
  return key;
}
