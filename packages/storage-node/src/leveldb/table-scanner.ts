/**
 * Answers a long scan from LevelDB's tables, and leaves every other query to LevelDB. Its binding
 * allocates native memory for each key and each value that it lists, which is most of what a move
 * would cost. Here entries are copied from their blocks straight into one buffer.
 *
 * When a scan starts, the write buffer is flushed, and from then on each write is also kept here.
 * The tables and those writes are the whole store, so the answers are LevelDB's own. Whenever that
 * is in doubt there is no answer, and LevelDB is asked after all.
 */

import { compareKeys } from '../entry.js';
import { MachineError } from '../errors.js';
import { Packer } from '../packing.js';
import type { PackedEntries, PackQuery, StoreChange } from '../store.js';
import { comparePairs, compareToKey, type Cursor, RecentChanges, TableCursor } from './cursors.js';
import type { Version } from './files.js';
import { filesIn } from './survey.js';
import { Table } from './table.js';

/** A scan is over once it has paused for so long. */
const idleMs = 1000;
/** A flush may be queued behind a compaction, and a scan does not wait for that. */
const maxWaitMs = 250;
/** A query holds up the event loop, so it gives up after so many removed or overwritten entries. */
const maxPairsSkipped = 16_384;
const maxReadAheadBytes = 64 << 10;
/** For a first guess at the size of an answer. */
const usualEntryBytes = 160;
const maxExpectedBytes = 1 << 20;

/** What the cursors read into. Fresh memory costs more than the read, and one query runs at a time. */
const rooms: Buffer[] = [];

interface Scan {
  readonly recent: RecentChanges;
  readonly idleTimer: NodeJS.Timeout;
  ready: Promise<void>;
  /** The last log that may hold a write from before `recent`. */
  lastLog?: number;
  /** Each run is in order, and has no overlaps. Undefined while they are being found. */
  tables?: readonly (readonly Table[])[] | undefined;
}

export class TableScanner {
  readonly #folder: string;
  readonly #flush: () => Promise<void>;
  #scan: Scan | undefined;

  constructor(folder: string, flush: () => Promise<void>) {
    this.#folder = folder;
    this.#flush = flush;
  }

  /** Resolves once `pack` has answers, or is not worth waiting for. */
  start(): Promise<void> {
    this.#scan ??= this.#newScan();
    this.#scan.idleTimer.refresh();
    return this.#scan.ready;
  }

  pack(query: PackQuery): PackedEntries | undefined {
    const scan = this.#scan;
    if (!scan?.tables) return undefined;
    const recent = scan.recent.cursors(query.from);
    // Its next page starts the scan anew, with another flush.
    if (!recent) return void this.stop();
    const expectedBytes = Math.min(maxExpectedBytes, query.maxEntries * usualEntryBytes);
    const { tables } = scan;
    const cursors = tables.map((run, i): Cursor => {
      const room = (rooms[i] ??= Buffer.allocUnsafeSlow(maxReadAheadBytes));
      return new TableCursor(run, room.subarray(0, expectedBytes), query.isValueDamaged);
    });
    cursors.push(...recent);
    try {
      return merge(cursors, query, new Packer(expectedBytes));
    } catch (error) {
      if (error instanceof MachineError) throw error;
      // A compaction has replaced a table. Any later set of tables will do as well.
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') this.#awaitTables(scan);
      return undefined;
    } finally {
      // So a scan keeps no descriptor from LevelDB, and no deleted table from giving up its room.
      for (const run of tables) for (const table of run) table.close();
    }
  }

  /** Must be told of every write before that resolves. */
  noteWritten(changes: readonly StoreChange[]): void {
    if (!this.#scan) return;
    this.#scan.recent.add(changes);
    if (this.#scan.recent.isFull) this.stop();
  }

  stop(): void {
    clearTimeout(this.#scan?.idleTimer);
    this.#scan = undefined;
  }

  #newScan(): Scan {
    const idleTimer = setTimeout(() => this.stop(), idleMs).unref();
    const scan: Scan = { recent: new RecentChanges(), idleTimer, ready: Promise.resolve() };
    this.#awaitTables(scan);
    return scan;
  }

  #awaitTables(scan: Scan): void {
    scan.ready = new Promise((resolve) => {
      const timer = setTimeout(resolve, maxWaitMs);
      void this.#findTables(scan).then(() => resolve(clearTimeout(timer)));
    });
  }

  async #findTables(scan: Scan): Promise<void> {
    scan.tables = undefined;
    try {
      scan.lastLog ??= await this.#flushLogs();
      const { version } = filesIn(this.#folder);
      // A flush can fail in silence, or be passed over when it meets other writes.
      if (version && version.firstLog > scan.lastLog) scan.tables = runsOf(this.#folder, version);
    } catch {
      // If the store is at fault, LevelDB's own reads and writes will say so.
    }
    if (!scan.tables && this.#scan === scan) this.stop();
  }

  /** Resolves to the last log that there was before. */
  async #flushLogs(): Promise<number> {
    const { logs } = filesIn(this.#folder);
    await this.#flush();
    return parseInt(logs[logs.length - 1]);
  }
}

/** Only the tables of level 0 overlap one another. */
function runsOf(folder: string, { tables }: Version): Table[][] {
  const runs = new Map<number, Table[]>();
  for (const file of tables) {
    const id = file.level === 0 ? -file.number : file.level;
    runs.set(id, [...(runs.get(id) ?? []), new Table(folder, file)]);
  }
  return Array.from(runs.values(), (run) =>
    run.sort((a, b) => a.smallest.compare(b.smallest) || a.largest.compare(b.largest)),
  );
}

/** Packs the latest pair of each key, unless that is a removal. */
function merge(cursors: readonly Cursor[], query: PackQuery, packer: Packer): PackedEntries {
  let { maxEntries, maxBytes } = query;
  let [previous, previousLength, skipped] = [Buffer.alloc(256), -1, 0];
  for (const range of query.ranges) {
    for (const cursor of cursors) cursor.seek(range);
    for (let cursor; (cursor = firstOf(cursors))?.pair; cursor.next()) {
      const { pair } = cursor;
      const { key, keyLength } = pair;
      if (range.below && compareToKey(pair, range.below) >= 0) break;
      if (pair.isPut && compareKeys(key, keyLength, previous, previousLength) !== 0) {
        const { value } = pair;
        packer.add(key, keyLength, value);
        maxBytes -= query.sizeOf(key, keyLength + value.length);
        if (--maxEntries <= 0 || maxBytes <= 0) return { bytes: packer.bytes, isCutShort: true };
      } else if (++skipped > maxPairsSkipped) {
        throw new RangeError('too many entries have been removed');
      }
      if (keyLength > previous.length) previous = Buffer.alloc(2 * keyLength);
      for (let i = 0; i < keyLength; i++) previous[i] = key[i];
      previousLength = keyLength;
    }
  }
  return { bytes: packer.bytes, isCutShort: false };
}

/** There are too few for a heap to pay. */
function firstOf(cursors: readonly Cursor[]): Cursor | undefined {
  let first: Cursor | undefined;
  for (const cursor of cursors) {
    if (cursor.pair && !(first?.pair && comparePairs(first.pair, cursor.pair) < 0)) first = cursor;
  }
  return first;
}
