/** Entries in one buffer. Each is the lengths of its key and its record, in 4 bytes each, and then those two. */

import { storedBytes } from './entry.js';
import type { Entry } from './machine.js';

const lengthsBytes = 8;

export class Packer {
  #bytes: Buffer;
  #length = 0;

  constructor(expectedBytes: number) {
    this.#bytes = Buffer.allocUnsafe(expectedBytes);
  }

  get bytes(): Buffer {
    return this.#bytes.subarray(0, this.#length);
  }

  /** The key is the first `keyLength` bytes of `key`. */
  add(key: Uint8Array, keyLength: number, record: Uint8Array): void {
    const keyStart = this.#length + lengthsBytes;
    const end = keyStart + keyLength + record.length;
    if (end > this.#bytes.length) this.#grow(end);
    const bytes = this.#bytes;
    writeLength(bytes, this.#length, keyLength);
    writeLength(bytes, this.#length + 4, record.length);
    for (let i = 0; i < keyLength; i++) bytes[keyStart + i] = key[i];
    bytes.set(record, keyStart + keyLength);
    this.#length = end;
  }

  #grow(least: number): void {
    const larger = Buffer.allocUnsafe(Math.max(least, 2 * this.#bytes.length));
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
  }
}

export function packEntries(entries: readonly Entry[]): Buffer {
  let size = 0;
  for (const entry of entries) size += lengthsBytes + storedBytes(entry);
  const packer = new Packer(size);
  for (const { key, record } of entries) packer.add(key, key.length, record);
  return packer.bytes;
}

/** Calls `visit` with views of each key and record. */
export function forEachPacked(bytes: Buffer, visit: (key: Buffer, record: Buffer) => void): void {
  const { buffer, byteOffset, length } = bytes;
  for (let at = 0; at < length;) {
    const keyLength = readLength(bytes, at);
    const recordLength = readLength(bytes, at + 4);
    const keyStart = byteOffset + at + lengthsBytes;
    at += lengthsBytes + keyLength + recordLength;
    if (at > length) throw new RangeError('a packed entry is cut short');
    visit(
      Buffer.from(buffer, keyStart, keyLength),
      Buffer.from(buffer, keyStart + keyLength, recordLength),
    );
  }
}

export function unpackEntries<Made>(
  bytes: Buffer,
  make: (key: Buffer, record: Buffer) => Made,
): Made[] {
  const made: Made[] = [];
  forEachPacked(bytes, (key, record) => made.push(make(key, record)));
  return made;
}

// Buffer's own methods check their arguments, which takes longer than all the rest of an entry.

function writeLength(bytes: Buffer, at: number, length: number): void {
  for (let i = 0; i < 4; i++) bytes[at + i] = length >>> (24 - 8 * i);
}

function readLength(bytes: Buffer, at: number): number {
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}
