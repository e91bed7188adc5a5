/** One table of a running LevelDB. It never changes once it is written, though it may be deleted. */

import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import {
  blockTrailerBytes,
  fileName,
  footerBytes,
  indexesOf,
  type TableFile,
  TableIndex,
} from './files.js';

interface OpenTable {
  readonly file: number;
  readonly index: TableIndex;
}

/** A read holds up the event loop, so a larger one is refused. */
const maxReadBytes = 1 << 20;

/** A scan has a table open for each level of its store, and a few scans run at once. */
const openTables = new LRUCache<Table, OpenTable>({
  max: 32,
  dispose: ({ file }) => closeSync(file),
});

export class Table {
  readonly smallest: Buffer;
  readonly largest: Buffer;
  readonly #path: string;
  readonly #bytes: number;

  constructor(folder: string, { number, bytes, smallest, largest }: TableFile) {
    this.smallest = smallest;
    this.largest = largest;
    this.#path = join(folder, fileName(number, '.ldb'));
    this.#bytes = bytes;
  }

  get index(): TableIndex {
    return this.#open().index;
  }

  /** Into the start of `room`, if it fits there. */
  read(start: number, end: number, room: Buffer): Buffer {
    return read(this.#open().file, start, end, room);
  }

  /** Until then, a table that LevelDB has deleted keeps its room. */
  close(): void {
    openTables.delete(this);
  }

  #open(): OpenTable {
    const known = openTables.get(this);
    if (known) return known;
    const file = openSync(this.#path, 'r');
    try {
      const [, { start, end }] = indexesOf(read(file, this.#bytes - footerBytes, this.#bytes));
      const opened = { file, index: new TableIndex(read(file, start, end + blockTrailerBytes)) };
      openTables.set(this, opened);
      return opened;
    } catch (error) {
      closeSync(file);
      throw error;
    }
  }
}

function read(file: number, start: number, end: number, room?: Buffer): Buffer {
  if (end - start > maxReadBytes) throw new RangeError('a block is too large');
  const length = end - start;
  const bytes =
    room && room.length >= length ? room.subarray(0, length) : Buffer.allocUnsafe(length);
  if (readSync(file, bytes, 0, length, start) === length) return bytes;
  throw new RangeError('a table is cut short');
}
