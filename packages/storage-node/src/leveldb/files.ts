/**
 * Reads LevelDB's files without LevelDB, which writes a checksum on every part of them and then
 * hardly looks: it reads a damaged table as if it were whole, and skips damage in a log in silence.
 * Nothing here trusts a length or an offset, or changes a file.
 */

import { firstWhere } from '../binary-search.js';
import { crc32c } from '../checksum.js';
import { compareKeys } from '../entry.js';
import type { Found } from '../rewrite.js';

const logBlockBytes = 32 << 10;
const logHeaderBytes = 7;
const Fragment = { whole: 1, first: 2, middle: 3, last: 4 };

export const footerBytes = 48;
const tableMagic = 0xdb4775248b80fb57n;
/** After each block of a table: how it is compressed, and its checksum. */
export const blockTrailerBytes = 5;
/** After each key in a table: whether it is a put, and its sequence number. */
const keyTrailerBytes = 8;

export interface LogRecord {
  readonly bytes: Buffer;
  readonly isSound: boolean;
}

/** Damage after the last sound record is left out: a write that a crash cut short looks the same. */
export function readLog(file: Buffer): LogRecord[] {
  const records: LogRecord[] = [];
  let parts: Buffer[] = [];
  let isSound = true;
  const endRecord = (): void => {
    records.push({ bytes: Buffer.concat(parts), isSound });
    [parts, isSound] = [[], true];
  };
  for (let block = 0; block < file.length; block += logBlockBytes) {
    const bytes = file.subarray(block, block + logBlockBytes);
    for (let at = 0, end; at + logHeaderBytes <= bytes.length; at = end) {
      const soundEnd = endOfFragment(bytes, at);
      end = soundEnd ?? at + logHeaderBytes;
      while (!soundEnd && end < bytes.length && !endOfFragment(bytes, end)) end++;

      const type = bytes[at + 6];
      const opens = type === Fragment.whole || type === Fragment.first;
      if (opens && parts.length > 0) {
        isSound = false;
        endRecord();
      }
      isSound &&= soundEnd !== undefined && (opens || parts.length > 0);
      parts.push(bytes.subarray(at + logHeaderBytes, end));
      if (type === Fragment.whole || type === Fragment.last) endRecord();
    }
  }
  return records.slice(0, records.findLastIndex((record) => record.isSound) + 1);
}

/** Undefined unless a sound fragment starts here. */
function endOfFragment(block: Buffer, at: number): number | undefined {
  if (!(block[at + 6] >= Fragment.whole && block[at + 6] <= Fragment.last)) return undefined;
  const end = at + logHeaderBytes + block.readUInt16LE(at + 4);
  return end <= block.length && hasChecksum(block, at + 6, end, at) ? end : undefined;
}

/** The changes in one record of a store's log, as far as they can be made out. */
export function changesInBatch({ bytes, isSound }: LogRecord): Found[] {
  const reader = new Reader(bytes, 12);
  return reader.all(() => {
    const isPut = reader.number() === 1;
    return { key: reader.field(), record: isPut ? reader.field() : undefined, isSound };
  });
}

export interface TableFile {
  readonly number: number;
  readonly level: number;
  readonly bytes: number;
  readonly smallest: Buffer;
  readonly largest: Buffer;
}

/** Which files make up a store. What earlier logs held is in the tables. */
export interface Version {
  readonly firstLog: number;
  readonly tables: readonly TableFile[];
}

export function fileName(number: number, ending: '.ldb' | '.log'): string {
  return String(number).padStart(6, '0') + ending;
}

/** Undefined if the MANIFEST is damaged. */
export function readVersion(file: Buffer): Version | undefined {
  const edits = readLog(file);
  if (edits.length === 0 || edits.some(({ isSound }) => !isSound)) return undefined;
  const tables = new Map<string, TableFile>();
  let firstLog = 0;
  for (const { bytes } of edits) {
    const reader = new Reader(bytes);
    const [number, field] = [() => reader.number(), () => reader.field()];
    const fields: Record<number, (() => unknown) | undefined> = {
      1: field,
      2: () => (firstLog = number()),
      5: () => [number(), field()],
      6: () => tables.delete(`${number()}/${number()}`),
      7() {
        const table = { level: number(), number: number(), bytes: number() };
        const [smallest, largest] = [field(), field()].map((key) =>
          key.subarray(0, -keyTrailerBytes),
        );
        return tables.set(`${table.level}/${table.number}`, { ...table, smallest, largest });
      },
    };
    reader.all(() => (fields[number()] ?? number)());
  }
  return { firstLog, tables: [...tables.values()] };
}

export function isTableSound(file: Buffer): boolean {
  const indexes = indexesOf(file);
  const isSound = (block: Block): boolean => isBlockSound(file, block);
  return (
    indexes.length === 2 && indexes.every((i) => isSound(i) && blocksIn(file, i).every(isSound))
  );
}

/** The latest change to each key in a table, and the highest sequence number. */
export function readTable(file: Buffer): { changes: Found[]; sequence: number } {
  const changes: Found[] = [];
  let sequence = 0;
  for (const block of dataBlocks(file)) {
    const isSound = isBlockSound(file, block);
    for (const pair = readerOf(contentsOf(file, block, isSound)); pair.next();) {
      const key = Buffer.from(pair.key.subarray(0, pair.keyLength));
      if (changes.at(-1)?.key.equals(key)) continue;
      if (isSound) sequence = Math.max(sequence, pair.sequence);
      changes.push({ key, record: pair.isPut ? pair.value : undefined, isSound });
    }
  }
  return { changes, sequence };
}

export interface Block {
  readonly start: number;
  readonly end: number;
}

/** The blocks that list a table's filters and its data, by its footer. */
export function indexesOf(file: Buffer): Block[] {
  if (file.length < footerBytes || file.readBigUInt64LE(file.length - 8) !== tableMagic) return [];
  const reader = new Reader(file, file.length - footerBytes);
  return reader.all(() => reader.block()).slice(0, 2);
}

/** The blocks that a sound index lists. */
function blocksIn(file: Buffer, index: Block): Block[] {
  const blocks: Block[] = [];
  for (const pair = readerOf(contentsOf(file, index, true)); pair.next();) {
    blocks.push(new Reader(pair.value).block());
  }
  return blocks;
}

function contentsOf(file: Buffer, { start, end }: Block, isSound: boolean): Buffer {
  const bytes = file.subarray(start, end);
  return isSound && file[end] !== 0 ? uncompress(bytes) : bytes;
}

/** Snappy, which some tables of format 1 have: each part is bytes as they are, or a repeat. */
function uncompress(compressed: Buffer): Buffer {
  const reader = new Reader(compressed);
  const bytes = Buffer.alloc(reader.number());
  const number = (length: number): number => reader.take(length).readUIntLE(0, length);
  for (let at = 0; at < bytes.length;) {
    const tag = number(1);
    const [type, size] = [tag & 3, tag >>> 2];
    if (type === 0) {
      at += reader.take(1 + (size < 60 ? size : number(size - 59))).copy(bytes, at);
      continue;
    }
    const distance = type === 1 ? ((size >>> 3) << 8) + number(1) : number(type === 2 ? 2 : 4);
    const end = at + (type === 1 ? 4 + (size & 7) : 1 + size);
    for (; at < end; at++) bytes[at] = bytes[at - distance];
  }
  return bytes;
}

/** A table that is cut short has lost its index, so there each block is found from the one before. */
function dataBlocks(file: Buffer): Block[] {
  const index = indexesOf(file).at(1);
  if (index && isBlockSound(file, index)) return blocksIn(file, index);
  const blocks: Block[] = [];
  for (let start = 0; start < file.length;) {
    // The offsets of the block's restart points follow its pairs, and then how many there were.
    const pairs = readerOf(file.subarray(start));
    while (pairs.next());
    let end = start + pairs.end;
    for (let count = 0; end + 4 <= file.length; count++) {
      end += 4;
      if (count > 0 && file.readUInt32LE(end - 4) === count) break;
    }
    blocks.push({ start, end });
    start = end + blockTrailerBytes;
  }
  return blocks;
}

/** Steps through the pairs of a block. Each key starts with some bytes of the one before. */
export class PairReader {
  /** The key is the first `keyLength` bytes, and its trailer follows. */
  key = Buffer.alloc(256);
  keyLength = 0;
  /** Where the pair ends, and the next would start. */
  end = 0;
  #valueStart = 0;
  #bytes: Buffer = this.key;
  #buffer = this.#bytes.buffer;
  #offset = 0;
  #blockEnd = 0;
  #at = 0;

  get isPut(): boolean {
    return this.key[this.keyLength] !== 0;
  }

  get sequence(): number {
    return this.key.readUIntLE(this.keyLength + 1, 6);
  }

  get value(): Buffer {
    return Buffer.from(this.#buffer, this.#offset + this.#valueStart, this.end - this.#valueStart);
  }

  /** Whether only the restart points follow this pair, and then how many there are. */
  get hasFilledBlock(): boolean {
    return this.end + 4 * (this.#bytes.readUInt32LE(this.#blockEnd - 4) + 1) === this.#blockEnd;
  }

  /** `start` is that of the block, or one of its restart points. */
  start(bytes: Buffer, start: number, blockEnd: number): void {
    if (bytes !== this.#bytes) [this.#buffer, this.#offset] = [bytes.buffer, bytes.byteOffset];
    this.#bytes = bytes;
    this.#blockEnd = blockEnd;
    this.end = start;
    this.keyLength = -keyTrailerBytes;
  }

  /** Pairs end at the first restart point, whose offset of 0 reads as a key with no bytes. */
  next(): boolean {
    this.#at = this.end;
    const shared = this.#number();
    const unshared = this.#number();
    const valueBytes = this.#number();
    const [bytes, at, length] = [this.#bytes, this.#at, shared + unshared];
    if (shared > this.keyLength + keyTrailerBytes || length < keyTrailerBytes) return false;
    if (at + unshared + valueBytes > this.#blockEnd) return false;
    if (length > this.key.length) this.key = Buffer.concat([this.key], 2 * length);
    const { key } = this;
    for (let i = 0; i < unshared; i++) key[shared + i] = bytes[at + i];
    this.keyLength = length - keyTrailerBytes;
    this.#valueStart = at + unshared;
    this.end = this.#valueStart + valueBytes;
    return true;
  }

  /** Up to 2 to the 28th, which no key or value reaches. */
  #number(): number {
    let value = 0;
    for (let shift = 0; shift < 28 && this.#at < this.#blockEnd; shift += 7) {
      const byte = this.#bytes[this.#at++];
      value |= (byte & 127) << shift;
      if (byte < 128) return value;
    }
    return 1 << 28;
  }
}

function readerOf(block: Buffer): PairReader {
  const reader = new PairReader();
  reader.start(block, 0, block.length);
  return reader;
}

/** Finds a table's data blocks. Each pair of an index is a restart point, so it is searched in place. */
export class TableIndex {
  readonly length: number;
  readonly #contents: Buffer;
  readonly #reader = new PairReader();

  private constructor(contents: Buffer) {
    this.#contents = contents;
    this.length = contents.readUInt32LE(contents.length - 4);
  }

  /** `bytes` are the index and its trailer. Undefined if they are damaged. */
  static from(bytes: Buffer): TableIndex | undefined {
    const block = { start: 0, end: bytes.length - blockTrailerBytes };
    return isBlockSound(bytes, block) ? new TableIndex(contentsOf(bytes, block, true)) : undefined;
  }

  /** The number of the first block that may hold `key` or a higher one. */
  find(key: Buffer): number {
    return firstWhere(this.length, (number) => {
      const limit = this.#pair(number);
      return compareKeys(limit.key, limit.keyLength, key, key.length) >= 0;
    });
  }

  at(number: number): Block {
    return new Reader(this.#pair(number).value).block();
  }

  #pair(number: number): PairReader {
    const { length } = this.#contents;
    const restart = this.#contents.readUInt32LE(length - 4 * (this.length - number + 1));
    this.#reader.start(this.#contents, restart, length);
    this.#reader.next();
    return this.#reader;
  }
}

export function isBlockSound(file: Buffer, { start, end }: Block): boolean {
  return end + blockTrailerBytes <= file.length && hasChecksum(file, start, end + 1, end + 1);
}

/** LevelDB stores a checksum rotated and offset, so that a file of checksums has sound ones. */
function hasChecksum(bytes: Buffer, start: number, end: number, at: number): boolean {
  const crc = crc32c(bytes, start, end);
  return ((((crc >>> 15) | (crc << 17)) + 0xa282ead8) | 0) === bytes.readInt32LE(at);
}

/** Throws a RangeError where the bytes run out. */
class Reader {
  readonly #bytes: Buffer;

  constructor(
    bytes: Buffer,
    public at = 0,
  ) {
    this.#bytes = bytes;
  }

  /** Reads items until the bytes run out or `read` gives none, and stops after the last whole one. */
  all<Item>(read: () => Item | undefined): Item[] {
    const items: Item[] = [];
    let end = this.at;
    try {
      for (let item; end < this.#bytes.length && (item = read()) !== undefined; end = this.at) {
        items.push(item);
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
    this.at = end;
    return items;
  }

  number(): number {
    for (let value = 0, scale = 1; scale < 2 ** 64; scale *= 128) {
      const byte = this.#bytes.readUInt8(this.at++);
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new RangeError('not a number');
  }

  take(length: number): Buffer {
    if (this.at + length > this.#bytes.length) throw new RangeError('too long');
    return this.#bytes.subarray(this.at, (this.at += length));
  }

  field(): Buffer {
    return this.take(this.number());
  }

  block(): Block {
    const start = this.number();
    return { start, end: start + this.number() };
  }
}
