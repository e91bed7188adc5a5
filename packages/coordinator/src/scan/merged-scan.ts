/** Reads several machines side by side, and gives each key once, with what each machine has of it. */

import type { Entry, Range } from '@ringlab/storage-node';
import { compareRecords } from '@ringlab/storage-node/entry';
import { firstWhere } from '@ringlab/storage-node/internal';
import { inParallel } from '../concurrency.js';
import type { Link } from '../machines/link.js';
import { type Callable, type Limits, pageLimits } from './pages.js';

/** What all the machines together may have in memory, give or take one large entry each. */
const bufferedEntries = 1 << 15;
const bufferedBytes = 32 << 20;

export interface Replica<From = Link> {
  readonly link: From;
  readonly record: Buffer;
}

export interface Row<From = Link> {
  readonly key: Buffer;
  readonly replicas: readonly Replica<From>[];
}

interface Source<From = unknown> {
  readonly link: From;
  entries: readonly Entry[];
  after: Buffer | undefined;
  isExhausted: boolean;
}

export class MergedScan<From extends Callable = Link> {
  /** The key that the rows so far reach up to; undefined once they reach the end. */
  reached: Buffer | undefined;
  readonly #ranges: readonly Range[];
  readonly #limits: Limits;
  #sources: Source<From>[];

  /** `wanted` is about how many replicas the caller will use, over all the machines. */
  constructor(
    links: readonly From[],
    ranges: readonly Range[],
    after?: Buffer,
    wanted = bufferedEntries,
  ) {
    this.#ranges = ranges;
    this.#sources = links.map((link) => ({ link, entries: [], after, isExhausted: false }));
    this.#limits = {
      maxEntries: Math.min(pageLimits.maxEntries, Math.ceil((1.25 * wanted) / links.length) + 2),
      maxBytes: Math.min(pageLimits.maxBytes, Math.ceil(bufferedBytes / links.length)),
    };
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Row<From>[]> {
    do yield await this.step();
    while (this.reached !== undefined);
  }

  /** The next rows, in key order: as far as every machine has been read. */
  async step(): Promise<Row<From>[]> {
    const low = this.#limits.maxEntries / 2;
    const hungry = this.#sources.filter((source) => !source.isExhausted && isLow(source, low));
    await inParallel(hungry, (source) => this.#refill(source));

    let horizon: Buffer | undefined;
    for (const { after, isExhausted } of this.#sources) {
      if (!isExhausted && after && (!horizon || after.compare(horizon) < 0)) horizon = after;
    }
    this.reached = horizon;

    const rows = new Map<string, { key: Buffer; replicas: Replica<From>[] }>();
    for (const source of this.#sources) {
      for (const { key, record } of takeUpTo(source, horizon)) {
        const id = key.toString('latin1');
        const replica = { link: source.link, record };
        const row = rows.get(id);
        if (row) row.replicas.push(replica);
        else rows.set(id, { key, replicas: [replica] });
      }
    }
    this.#sources = this.#sources.filter((s) => !s.isExhausted || s.entries.length > 0);
    // Latin-1 strings sort as their bytes do, and far faster than buffers.
    return [...rows].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, row]) => row);
  }

  async #refill(source: Source<From>): Promise<void> {
    const slice = { ranges: this.#ranges, after: source.after, ...this.#limits };
    const { entries, next } = await source.link.call((machine) => machine.scan(slice));
    source.entries = source.entries.concat(entries);
    source.after = next;
    source.isExhausted = next === undefined;
  }
}

export function newestOf(replicas: readonly Replica<unknown>[]): Buffer | undefined {
  let newest: Buffer | undefined;
  for (const { record } of replicas) if (compareRecords(record, newest) > 0) newest = record;
  return newest;
}

/** Refilling before a buffer is empty keeps each step long when there are many machines. */
function isLow({ entries }: Source, count: number): boolean {
  if (entries.length >= count) return false;
  return entries.reduce((sum, { record }) => sum + record.length, 0) < 16 << 10;
}

function takeUpTo(source: Source, horizon: Buffer | undefined): readonly Entry[] {
  const { entries } = source;
  const end = firstWhere(entries.length, (i) => !!horizon && entries[i].key.compare(horizon) > 0);
  source.entries = entries.slice(end);
  return entries.slice(0, end);
}
