/** The hashes that guard and find entries. Each is the quickest at the size that it is used for. */

import { MachineError } from './errors.js';
import type { Entry } from './machine.js';
import { native } from './native.js';
import { packEntries } from './packing.js';

/** One checksum for a whole batch: the native hash is quick on a large buffer and slow to call. */
export function checksumOf(entries: readonly Entry[] | Buffer): string {
  const bytes = Buffer.isBuffer(entries) ? entries : packEntries(entries);
  return native().XXHash3.hash(bytes).toString('hex');
}

export function checkBatch(entries: readonly Entry[] | Buffer, checksum: string): void {
  if (checksum === checksumOf(entries)) return;
  throw new MachineError('CHECKSUM', 'a batch did not match its checksum');
}

/** Row `n` holds the remainder of each byte followed by `n` zero bytes. */
const remainders = new Int32Array(8 * 256);
for (let i = 0; i < remainders.length; i++) {
  let crc = i < 256 ? i : remainders[i - 256];
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  remainders[i] = crc;
}

/**
 * CRC-32C as a signed number, eight bytes at a step. It is the checksum of a record, and of the
 * parts of LevelDB's own files. `earlier` is that of the bytes before these.
 */
export function crc32c(bytes: Uint8Array, start: number, end: number, earlier = 0): number {
  const table = remainders;
  let crc = ~earlier;
  let i = start;
  for (; i + 8 <= end; i += 8) {
    crc =
      table[1792 + ((crc ^ bytes[i]) & 255)] ^
      table[1536 + (((crc >>> 8) ^ bytes[i + 1]) & 255)] ^
      table[1280 + (((crc >>> 16) ^ bytes[i + 2]) & 255)] ^
      table[1024 + ((crc >>> 24) ^ bytes[i + 3])] ^
      table[768 + bytes[i + 4]] ^
      table[512 + bytes[i + 5]] ^
      table[256 + bytes[i + 6]] ^
      table[bytes[i + 7]];
  }
  for (; i < end; i++) crc = table[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc;
}

/** FNV-1a, in 30 bits. A key's position would not do, as a strategy may have only a few thousand. */
export function hashOf(key: Uint8Array): number {
  let hash = 0x811c9dc5 | 0;
  for (let i = 0; i < key.length; i++) hash = Math.imul(hash ^ key[i], 0x01000193);
  return (hash ^ (hash >>> 15)) >>> 2;
}
