/** Cursors over the sorted runs that make up a store: its tables, and the changes made since. */

import { firstWhere } from '../binary-search.js';
import { compareKeys } from '../entry.js';
import { Packer, unpackEntries } from '../packing.js';
import type { DamageTest, KeyRange, StoreChange } from '../store.js';
import { blockTrailerBytes, PairReader } from './files.js';
import type { Table } from './table.js';

/** A put or a removal. It changes as its cursor goes on, so that no entry costs an object. */
export interface Pair {
  /** The key is its first `keyLength` bytes. */
  readonly key: Buffer;
  readonly keyLength: number;
  readonly isPut: boolean;
  readonly value: Uint8Array;
  /** Of two pairs with one key, that with the higher number is the later, and comes first. */
  readonly sequence: number;
}

export interface Cursor {
  /** Undefined at the end, and until the first `seek`. */
  readonly pair: Pair | undefined;
  /** Goes on to the first pair in the range, or past it. Ranges must come in order. */
  seek(range: KeyRange): void;
  next(): void;
}

export function compareToKey(pair: Pair, key: Buffer): number {
  return compareKeys(pair.key, pair.keyLength, key, key.length);
}

/** Over tables that are in order and do not overlap. It throws if one cannot be read. */
export class TableCursor implements Cursor {
  pair: PairReader | undefined;
  readonly #tables: readonly Table[];
  readonly #room: Buffer;
  readonly #isValueDamaged: DamageTest | undefined;
  readonly #reader = new PairReader();
  #table = -1;
  #block = -1;
  /** The last block of the table that the range touches. */
  #lastBlock = -1;
  #below: Buffer | undefined;
  /** Some blocks of the table, and where in it they start. */
  #bytes: Buffer = Buffer.alloc(0);
  #offset = 0;

  /** It reads ahead as far as `room` allows, which it needs for as long as it is used. */
  constructor(tables: readonly Table[], room: Buffer, isValueDamaged: DamageTest | undefined) {
    this.#tables = tables;
    this.#room = room;
    this.#isValueDamaged = isValueDamaged;
  }

  seek({ from, below }: KeyRange): void {
    const tables = this.#tables;
    const table = firstWhere(tables.length, (i) => from.compare(tables[i].largest) <= 0);
    this.#below = below;
    if (!this.#enterTable(Math.max(table, this.#table))) return;
    const block = tables[this.#table].index.find(from);
    if (block > this.#block) {
      this.#enterBlock(block);
      this.next();
    }
    while (this.pair && compareToKey(this.pair, from) < 0) this.next();
  }

  next(): void {
    while (!this.#reader.next()) {
      if (!this.#reader.hasFilledBlock) throw new RangeError('a block is damaged');
      const isLast = this.#block === this.#tables[this.#table].index.length - 1;
      if (isLast && !this.#enterTable(this.#table + 1)) return;
      this.#enterBlock(this.#block + 1);
    }
    this.pair = this.#reader;
  }

  #enterTable(table: number): boolean {
    if (table !== this.#table) [this.#table, this.#block, this.#offset] = [table, -1, -Infinity];
    if (table === this.#tables.length) {
      this.pair = undefined;
      return false;
    }
    this.#lastBlock = this.#tables[table].lastBlockBelow(this.#below);
    return true;
  }

  #enterBlock(number: number): void {
    const table = this.#tables[this.#table];
    const block = table.index.at((this.#block = number));
    if (block.end + blockTrailerBytes > this.#offset + this.#bytes.length) {
      const rangeEnd = table.index.at(Math.max(number, this.#lastBlock)).end;
      const roomEnd = block.start + this.#room.length - blockTrailerBytes;
      const end = Math.max(block.end, Math.min(rangeEnd, roomEnd));
      this.#bytes = table.read((this.#offset = block.start), end + blockTrailerBytes, this.#room);
    }
    const [start, end] = [block.start - this.#offset, block.end - this.#offset];
    if (this.#isValueDamaged) table.checkBlock(this.#bytes, { start, end }, this.#isValueDamaged);
    if (this.#bytes[end] !== 0) throw new RangeError('a block is compressed');
    this.#reader.start(this.#bytes, start, end);
  }
}

/** Changes in memory, each later than any in a table. They stay packed until a query may meet them. */
export class RecentChanges {
  #packedBytes = 0;
  #count = 0;
  /** A removal has an empty record. */
  #unsorted = new Packer(0);
  #highestUnsorted: Buffer | undefined;
  /** Each is over twice as long as the next, so there are few, and a change is seldom sorted again. */
  readonly #runs: Pair[][] = [];
  #sequence = 2 ** 52;

  get isFull(): boolean {
    return this.#packedBytes > maxPackedBytes;
  }

  add(changes: readonly StoreChange[]): void {
    this.#count += changes.length;
    let highest = this.#highestUnsorted;
    for (const { key, record = noRecord } of changes) {
      this.#unsorted.add(key, key.length, record);
      this.#packedBytes += key.length + record.length;
      if (!highest || compareKeys(key, key.length, highest, highest.length) > 0) highest = key;
    }
    this.#highestUnsorted = highest && Buffer.from(highest);
  }

  /**
   * For ranges that start at `from` or later, so that a clear never sorts the removals behind it.
   * Undefined if there are too many to sort.
   */
  cursors(from: Buffer): Cursor[] | undefined {
    if (this.#highestUnsorted && from.compare(this.#highestUnsorted) <= 0) {
      if (this.#count > maxSorted) return undefined;
      this.#sort();
    }
    return this.#runs.map((pairs) => new ListCursor(pairs));
  }

  #sort(): void {
    let pairs = unpackEntries(this.#unsorted.bytes, (key, value): Pair => {
      const sequence = this.#sequence++;
      return { key, keyLength: key.length, isPut: value.length > 0, value, sequence };
    });
    while ((this.#runs.at(-1)?.length ?? Infinity) <= 2 * pairs.length) {
      pairs = (this.#runs.pop() as Pair[]).concat(pairs);
    }
    this.#runs.push(pairs.sort(comparePairs));
    [this.#unsorted, this.#highestUnsorted] = [new Packer(0), undefined];
  }
}

const noRecord = Buffer.alloc(0);
const maxPackedBytes = 8 << 20;
/** Each takes about 300 bytes of the heap. */
const maxSorted = 40_000;

export function comparePairs(a: Pair, b: Pair): number {
  return compareKeys(a.key, a.keyLength, b.key, b.keyLength) || b.sequence - a.sequence;
}

class ListCursor implements Cursor {
  pair: Pair | undefined;
  readonly #pairs: readonly Pair[];
  #index = 0;

  constructor(pairs: readonly Pair[]) {
    this.#pairs = pairs;
  }

  seek({ from }: KeyRange): void {
    this.#index = firstWhere(this.#pairs.length, (i) => compareToKey(this.#pairs[i], from) >= 0);
    this.pair = this.#pairs.at(this.#index);
  }

  next(): void {
    this.pair = this.#pairs.at(++this.#index);
  }
}
