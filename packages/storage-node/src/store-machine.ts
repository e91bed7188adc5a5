/**
 * A machine in this process, over any store. LevelDB and memory share every line of it, so a
 * simulation exercises the same versions, tombstones, checksums and totals as a real cluster.
 */

import {
  CheckedStore,
  type Checks,
  type EntryChange,
  type Extras,
  type SealedEntry,
  unpackSealed,
  type Visit,
  type Walk,
} from './checked-store.js';
import { checkBatch, checksumOf, hashOf } from './checksum.js';
import {
  Kind,
  compareRecords,
  deadlineOf,
  isDamaged,
  kindOf,
  newRecord,
  versionOf,
} from './entry.js';
import { MachineError, storeDamaged } from './errors.js';
import type {
  Digest,
  Entry,
  HostedMachine,
  MergeOptions,
  Packed,
  PackedPage,
  Page,
  Slice,
  SliceEnd,
  StartOptions,
  StoreDescription,
  StoreLabel,
  Totals,
} from './machine.js';
import { RunningTotals, type TotalsNote } from './running-totals.js';
import type { Disk, Store, StoreChange } from './store.js';

/** The most that one lookup of many keys may bring into memory, unless one record is larger. */
const maxLookupBytes = 8 << 20;
const deadlinesPerCall = 1024;
const longScan = { entries: 2048, pageEntries: 128, ranges: 16 };

export class StoreMachine implements HostedMachine {
  readonly stopped: Promise<void>;
  readonly #store: Store;
  readonly #entries: CheckedStore;
  readonly #disk: Disk | undefined;
  readonly #showDamage: boolean;
  #totals = new RunningTotals();
  #label: StoreLabel | undefined;
  #state: 'running' | 'closing' | 'killed' = 'running';
  #lastChange: Promise<unknown> = Promise.resolve();
  #syncs: Promise<void> = Promise.resolve();
  #paused: { until: Promise<void>; end: () => void } | undefined;
  #stop!: () => void;

  private constructor(store: Store, { showDamage = false }: StartOptions, disk: Disk | undefined) {
    this.#store = store;
    this.#entries = new CheckedStore(store);
    this.#disk = disk;
    this.#showDamage = showDamage;
    this.stopped = new Promise<void>((resolve) => (this.#stop = resolve))
      .then(() => Promise.all([this.#lastChange, this.#syncs]))
      .then(() => disk?.release(this.#state === 'closing'))
      .finally(() => store.close())
      .catch(() => {}); // What was written is in the log, and the next open reports any damage.
  }

  /** If it fails, the store is closed. */
  static async start(
    action: 'create' | 'open',
    store: Store,
    options: StartOptions,
    disk?: Disk,
  ): Promise<StoreMachine> {
    const machine = new StoreMachine(store, options, disk);
    const prepare = () =>
      action === 'open' ? machine.#load() : machine.#writeLabel(options.label, 0);
    await machine.#inTurn(prepare).catch(async (error: unknown) => {
      await machine.kill();
      throw error;
    });
    return machine;
  }

  merge(entries: readonly Entry[], options: MergeOptions): Promise<void> {
    return this.#inTurn(() => {
      if (options.checksum !== undefined) checkBatch(entries, options.checksum);
      return this.#merge(entries, options);
    });
  }

  ingest({ packed, checksum }: Packed, options: MergeOptions): Promise<void> {
    return this.#inTurn(() => {
      checkBatch(packed, checksum);
      return this.#merge(unpackSealed(packed), options);
    });
  }

  read(keys: readonly Buffer[], maxBytes = Infinity): Promise<(Buffer | undefined)[]> {
    return this.#atOnce(async () => {
      const step = this.#keysWithin(Math.min(maxBytes, maxLookupBytes));
      const records: (Buffer | undefined)[] = [];
      for (let bytes = 0; records.length < keys.length && bytes < maxBytes;) {
        const some = keys.slice(records.length, records.length + step);
        for (const record of await this.#entries.get(some)) {
          records.push(this.#shown(record));
          bytes += record?.length ?? 0;
        }
      }
      return records;
    });
  }

  scan(slice: Slice): Promise<Page> {
    return this.#atOnce(async () => {
      await this.#prepareFor(slice);
      const entries: Entry[] = [];
      const { next } = await this.#walk(slice, 'values', (key, record) => {
        this.#shown(record);
        entries.push({ key, record });
      });
      return { entries, next, checksum: checksumOf(entries) };
    });
  }

  pack(slice: Slice): Promise<PackedPage> {
    return this.#atOnce(async () => {
      await this.#prepareFor(slice);
      const totals = new RunningTotals();
      let last: Buffer | undefined;
      let hasDamage = false;
      // What a move overlooks is lost with the store that it came from.
      const walk = await this.#walk(slice, 'files', (key, record) => {
        totals.count((last = key), record);
        hasDamage ||= isDamaged(this.#shown(record));
      });
      const { keys, bytes, tombstones, nextDeadline } = totals;
      const [packed, next] = [walk.pack(), walk.next];
      const checksum = checksumOf(packed);
      return { packed, checksum, keys, bytes, tombstones, nextDeadline, hasDamage, last, next };
    });
  }

  async digest(slice: Slice): Promise<Digest> {
    const { entries, next, checksum } = await this.scan(slice);
    const totals = new RunningTotals();
    for (const { key, record } of entries) totals.count(key, record);
    const { keys, bytes, tombstones } = totals;
    return { keys, bytes, tombstones, checksum, next };
  }

  clear(slice: Slice): Promise<SliceEnd> {
    return this.#inTurn(async () => {
      // It does not wait, as every later change would have to wait too.
      void this.#prepareFor(slice);
      const totals = new RunningTotals(this.#totals.toNote());
      const changes: EntryChange[] = [];
      const { next } = await this.#walk(slice, 'keys', (key, record) => {
        totals.count(key, record, -1);
        changes.push({
          key,
          record: undefined,
          sealed: undefined,
          formerDeadline: deadlineOf(record),
        });
      });
      if (changes.length === 0) return { next };
      await this.#commit(changes, totals, false);
      this.#disk?.noteClear();
      return { next };
    });
  }

  expire(now: number, { erase }: { readonly erase: boolean }): Promise<Totals> {
    return this.#inTurn(async () => {
      if (this.#totals.nextDeadline > now) return this.#totals.snapshot();
      const first = await this.#entries.deadlines(this.#totals.nextDeadline, deadlinesPerCall);
      const passed = first.filter(({ deadline }) => deadline <= now);
      const kind = erase ? Kind.erasure : Kind.tombstone;
      const { changes, totals } = await this.#weigh(
        passed.map(({ key, version }) => ({ key, record: newRecord(kind, version) })),
      );
      totals.nextDeadline = (first.at(passed.length) ?? passed.at(-1))?.deadline ?? Infinity;
      await this.#commit(changes, totals, false, { passed });
      return totals.snapshot();
    });
  }

  sync(): Promise<void> {
    // It only starts in turn. Flushing can take long, and later changes need not wait for it.
    const started = this.#inTurn(() => Promise.resolve([this.#writing(this.#store.sync())]));
    const synced = started.then(([flushed]) => flushed);
    this.#syncs = Promise.allSettled([this.#syncs, synced]).then(() => {});
    return synced;
  }

  totals(): Promise<Totals> {
    return this.#inTurn(() => {
      this.#disk?.check(true);
      return Promise.resolve(this.#totals.snapshot());
    });
  }

  describe(): Promise<StoreDescription> {
    return this.#atOnce(async () => ({
      label: this.#label,
      diskBytes: (await this.#disk?.bytes()) ?? 0,
    }));
  }

  relabel(label: StoreLabel, changes: number): Promise<void> {
    return this.#inTurn(async () => {
      // The label vouches for the entries, so it must not reach the disk before them.
      await this.#writing(this.#store.sync());
      await this.#writeLabel(label, changes);
    });
  }

  close(): Promise<void> {
    return this.#end('closing');
  }

  kill(): Promise<void> {
    return this.#end('killed');
  }

  pause(): void {
    if (this.#paused !== undefined || this.#state !== 'running') return;
    let end!: () => void;
    const until = new Promise<void>((resolve) => (end = resolve));
    this.#paused = { until, end };
  }

  resume(): void {
    this.#paused?.end();
    this.#paused = undefined;
  }

  #end(state: 'closing' | 'killed'): Promise<void> {
    if (this.#state !== 'killed') this.#state = state;
    this.resume();
    this.#stop();
    return this.stopped;
  }

  async #load(): Promise<void> {
    const note = await this.#entries.note<TotalsNote>('totals');
    if (note === undefined) throw storeDamaged('it has lost its contents');
    this.#totals = new RunningTotals(note);
    this.#label = await this.#entries.note<StoreLabel>('label');
  }

  async #writeLabel(label: StoreLabel | undefined, changes: number): Promise<void> {
    const totals = new RunningTotals(this.#totals.toNote());
    totals.changes = Math.max(totals.changes, changes);
    await this.#commit([], totals, true, { notes: label && { label } });
    this.#label = label;
  }

  #keysWithin(bytes: number): number {
    return Math.max(1, Math.floor(bytes / (this.#totals.longest + 1)));
  }

  #shown(record: Buffer | undefined): Buffer | undefined {
    if (this.#showDamage || !isDamaged(record)) return record;
    throw new MachineError('CHECKSUM', 'a stored value does not match its checksum');
  }

  /** A scan is a long one if its pages are large, and it has many ranges or is past its first page. */
  #prepareFor({ ranges, after, maxEntries }: Slice): Promise<void> | undefined {
    const isLarge = maxEntries >= longScan.pageEntries && this.#totals.entries >= longScan.entries;
    const isLong = isLarge && (after !== undefined || ranges.length >= longScan.ranges);
    return isLong ? this.#store.startScan?.() : undefined;
  }

  /** An empty store may have a great many removals to step over. */
  #walk(slice: Slice, checks: Checks, visit: Visit): Promise<Walk> {
    const ranges = this.#totals.entries === 0 ? [] : slice.ranges;
    return this.#entries.walk({ ...slice, ranges }, visit, checks);
  }

  async #merge(entries: readonly SealedEntry[], options: MergeOptions): Promise<void> {
    const { sync, epoch = 0, onMerged } = options;
    const { changes, totals } = await this.#weigh(entries);
    totals.epoch = Math.max(totals.epoch, epoch);
    // Even with nothing to change, `sync` must cover an equal entry that arrived without it.
    if (changes.length > 0 || sync || totals.epoch > this.#totals.epoch) {
      await this.#commit(changes, totals, sync);
    }
    onMerged?.(this.#totals.snapshot());
  }

  /** Which of the entries are news, and the totals that they would lead to. */
  async #weigh(entries: readonly SealedEntry[]) {
    const totals = new RunningTotals(this.#totals.toNote());
    const changes = new Map<number, EntryChange>();
    for (let i = 0; i < entries.length;) {
      const some = entries.slice(i, i + this.#keysWithin(maxLookupBytes));
      for (const stored of await this.#entries.get(some.map(({ key }) => key))) {
        const { key, record: offered, sealed } = entries[i++];
        const slot = slotFor(key, changes);
        const earlier = changes.get(slot);
        const current = earlier === undefined ? stored : earlier.record;
        if (!replaces(offered, current)) continue;

        const record = kindOf(offered) === Kind.erasure ? undefined : offered;
        totals.count(key, current, -1);
        totals.count(key, record);
        changes.set(slot, { key, record, sealed, formerDeadline: deadlineOf(stored) });
      }
    }
    return { changes: [...changes.values()], totals };
  }

  async #commit(changes: EntryChange[], totals: RunningTotals, sync: boolean, extras: Extras = {}) {
    totals.changes += 1;
    const notes = { ...extras.notes, totals: totals.toNote() };
    await this.#writing(this.#entries.write(changes, { ...extras, notes }, sync));
    this.#disk?.noteChange(this.#totals, totals);
    this.#totals = totals;
  }

  /**
   * A failed write can leave half a record in LevelDB's log, and recovery then drops the records
   * that follow it. So the machine stops, rather than acknowledge writes that it would lose.
   */
  #writing(write: Promise<void>): Promise<void> {
    return write.catch((error: unknown) => {
      void this.kill();
      throw MachineError.from(error);
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    if (this.#state !== 'running') return Promise.reject(stoppedError());
    const result = this.#lastChange.then(() => this.#run(work));
    this.#lastChange = result.catch(() => {});
    return result;
  }

  #atOnce<T>(work: () => Promise<T>): Promise<T> {
    return this.#state === 'running' ? this.#run(work) : Promise.reject(stoppedError());
  }

  async #run<T>(work: () => Promise<T>): Promise<T> {
    while (this.#paused !== undefined) await this.#paused.until;
    if (this.#state === 'killed') throw stoppedError();
    try {
      this.#disk?.check(false);
      return await work();
    } catch (cause) {
      if (this.#state !== 'running' && !(cause instanceof MachineError)) throw stoppedError();
      const error = MachineError.from(cause);
      if (error.fault === 'damaged') this.#disk?.noteDamage();
      if (error.fault !== undefined) void this.kill();
      throw error;
    }
  }
}

/** An erasure removes its own version too. */
function replaces(record: Buffer, current: Buffer | undefined): boolean {
  if (kindOf(record) !== Kind.erasure) return compareRecords(record, current) > 0;
  return current !== undefined && versionOf(record) >= versionOf(current);
}

/** Where `key` is in the map, or would go. A number is several times cheaper to make than a string. */
function slotFor(key: Buffer, changes: ReadonlyMap<number, StoreChange>): number {
  let slot = hashOf(key);
  while (changes.get(slot)?.key.equals(key) === false) slot += 1;
  return slot;
}

function stoppedError(): MachineError {
  return new MachineError('UNAVAILABLE', 'it has stopped');
}
