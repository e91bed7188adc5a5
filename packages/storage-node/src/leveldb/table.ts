/** One table of a running LevelDB. It never changes once it is written, though it may be deleted. */

import { closeSync, openSync, readSync } from 'node:fs';
import { basename, join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { storeDamaged } from '../errors.js';
import type { DamageTest, KeyRange } from '../store.js';
import {
  type Block,
  blockTrailerBytes,
  fileName,
  footerBytes,
  indexesOf,
  isBlockSound,
  PairReader,
  type TableFile,
  TableIndex,
} from './files.js';
import { filesIn } from './survey.js';

/** A read holds up the event loop, so a larger one is refused. */
const maxReadBytes = 1 << 20;

/** A scan is in one table for each level of its store, and a few scans run at once. */
const indexes = new LRUCache<Table, TableIndex>({ max: 64 });

/** It opens its file when that is needed, so `close` it after each use. */
export class Table {
  readonly smallest: Buffer;
  readonly largest: Buffer;
  readonly #path: string;
  readonly #bytes: number;
  #file: number | undefined;

  constructor(folder: string, { number, bytes, smallest, largest }: TableFile) {
    this.smallest = smallest;
    this.largest = largest;
    this.#path = join(folder, fileName(number, '.ldb'));
    this.#bytes = bytes;
  }

  get index(): TableIndex {
    return indexes.get(this) ?? this.#readIndex();
  }

  /** The last block that keys under `below` may be in. */
  lastBlockBelow(below: Buffer | undefined): number {
    const { index } = this;
    return Math.min(index.length - 1, below ? index.find(below) : Infinity);
  }

  /** Into the start of `room`, if it fits there. */
  read(start: number, end: number, room?: Buffer): Buffer {
    if (end - start > maxReadBytes) throw new RangeError('a block is too large');
    return this.#read(start, end, room);
  }

  /** Throws unless the block in `bytes` has its checksum, or a damaged value which accounts for that. */
  checkBlock(bytes: Buffer, block: Block, isValueDamaged: DamageTest): void {
    if (isBlockSound(bytes, block)) return;
    const pair = new PairReader();
    let hasDamagedValue = false;
    for (pair.start(bytes, block.start, block.end); pair.next();) {
      const key = pair.key.subarray(0, pair.keyLength);
      if (pair.isPut && isValueDamaged(key, pair.value)) hasDamagedValue = true;
    }
    if (!hasDamagedValue) throw this.#damaged();
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #readIndex(): TableIndex {
    const block = indexesOf(this.#read(this.#bytes - footerBytes, this.#bytes)).at(1);
    const index = block && TableIndex.from(this.#read(block.start, block.end + blockTrailerBytes));
    if (!index) throw this.#damaged();
    indexes.set(this, index);
    return index;
  }

  #read(start: number, end: number, room?: Buffer): Buffer {
    const length = end - start;
    const fits = room !== undefined && room.length >= length;
    const bytes = fits ? room.subarray(0, length) : Buffer.allocUnsafe(length);
    this.#file ??= openSync(this.#path, 'r');
    if (readSync(this.#file, bytes, 0, length, start) === length) return bytes;
    throw storeDamaged(`${basename(this.#path)} is cut short`);
  }

  #damaged(): Error {
    return storeDamaged(`${basename(this.#path)} fails its checksum`);
  }
}

/** Checks the blocks that these ranges touch, apart from those that hold a very large value. */
export function checkTables(
  folder: string,
  given: Iterable<KeyRange>,
  isValueDamaged: DamageTest,
): void {
  const ranges = [...given];
  for (const file of filesIn(folder).version?.tables ?? []) {
    const table = new Table(folder, file);
    try {
      let next = 0;
      for (const { from, below } of ranges) {
        if (from.compare(table.largest) > 0 || (below && below.compare(table.smallest) <= 0))
          continue;
        const last = table.lastBlockBelow(below);
        for (next = Math.max(next, table.index.find(from)); next <= last; next++) {
          const { start, end } = table.index.at(next);
          if (end + blockTrailerBytes - start > maxReadBytes) continue;
          const bytes = table.read(start, end + blockTrailerBytes);
          table.checkBlock(bytes, { start: 0, end: end - start }, isValueDamaged);
        }
      }
    } catch (error) {
      // A compaction may have replaced it.
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    } finally {
      table.close();
    }
  }
}
