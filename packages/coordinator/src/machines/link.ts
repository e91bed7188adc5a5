/**
 * The coordinator's end of one machine: its queues of requests, and what is known of its contents.
 * Whether it runs is the `Supervisor`'s business, and whether its store is the right one that of
 * `ExpectedStore`. A store that is in use may be owed two things, and the manifest records both:
 *
 *     hasStrays     set by a move, on each store that gains or gives away keys; ended by a clean-up
 *     needsRepair   set when writes were missed and left no hint; ended by a repair
 *
 * A store is *behind* while it needs a repair or has hints waiting (`Core.isBehind`).
 */

import { RinglabError } from '@ringlab/base';
import type { Entry, MergeOptions, PackedPage, Totals } from '@ringlab/storage-node';
import { deadlineOf, ownBytes, storedBytes } from '@ringlab/storage-node/entry';
import type { MachineRecord } from '../catalog/catalog.js';
import { type Batch, BatchQueue } from './batch-queue.js';
import { ExpectedStore, type StoreContext } from './expected-store.js';
import { Expiry, type ExpiryContext } from './expiry.js';
import { Supervisor, type SupervisorContext } from './supervisor.js';

const maxQueuedBytes = 512 << 20;
/** About what a waiting request costs in memory, besides its key and value. */
export const bytesPerRequest = 256;
const readsInFlight = 8;
/** Of one answer to reads. The keys that it leaves out are asked for again. */
const maxReadBytes = 4 << 20;
const laggingBytes = 1 << 20;

export type LinkContext = ExpiryContext & StoreContext & SupervisorContext;

export interface WriteWaiter {
  onWritten(link: Link): void;
  onFailure(link: Link, error: RinglabError): void;
}

export interface ReadWaiter {
  onRead(link: Link, record: Buffer | undefined): void;
  onFailure(link: Link, error: RinglabError): void;
}

export class Link extends Supervisor {
  readonly id: string;
  readonly expiry: Expiry;
  /** It may hold keys that it does not own. */
  hasStrays: boolean;
  #needsRepair: boolean;
  #repairsCalledFor = 0;
  #missedWrites = 0;
  #unansweredBytes = 0;
  readonly #sync: boolean;
  readonly #changesAtOpen: number;
  readonly #catalog: LinkContext['catalog'];
  readonly #overloaded: RinglabError;
  readonly #writes: BatchQueue<Entry, WriteWaiter>;
  readonly #reads: BatchQueue<Buffer, ReadWaiter>;

  constructor(record: MachineRecord, sync: boolean, context: LinkContext) {
    super(record.name, new ExpectedStore(record, context), {
      ...context,
      onState: (name, state) => {
        if (state === 'up') this.expiry.schedule();
        else this.expiry.cancel();
        context.onState(name, state);
      },
    });
    this.expiry = new Expiry(this, context);
    this.id = record.id;
    this.hasStrays = record.untidy;
    this.#needsRepair = record.behind;
    this.#catalog = context.catalog;
    this.#sync = sync;
    this.#changesAtOpen = record.changes;
    const message = `${this.name} has 512 MiB of requests waiting; await some before sending more`;
    this.#overloaded = new RinglabError('OVERLOADED', message, { machine: this.name });
    this.#writes = new BatchQueue(context.clock, 1, (batch) => this.#merge(batch));
    this.#reads = new BatchQueue(context.clock, readsInFlight, (batch) => this.#read(batch));
  }

  get isUp(): boolean {
    return this.state === 'up';
  }

  /** It may lack writes for which there is no hint. */
  get needsRepair(): boolean {
    return this.#needsRepair;
  }

  set needsRepair(isNeeded: boolean) {
    this.#needsRepair = isNeeded;
    if (isNeeded) this.#repairsCalledFor += 1;
  }

  /** While this stays the same, it holds all that it has merged, and has hints for what it missed. */
  get setbacks(): number {
    return this.store.setbacks + this.#repairsCalledFor;
  }

  /** While this stays the same, the machine holds every write that it was sent and has answered. */
  get lapses(): number {
    return this.outages + this.#missedWrites;
  }

  /** Whether it is answering, but takes writes more slowly than they come. */
  get isLagging(): boolean {
    return this.#writes.bytes > laggingBytes && !this.isStuck;
  }

  /** Of its keys and values, with the writes on their way. One that replaces another counts twice. */
  get bytes(): number {
    return this.store.bytes + this.#unansweredBytes;
  }

  /** Why a request would be turned away at once. */
  get obstacle(): RinglabError | undefined {
    const isFull = this.#writes.bytes + this.#reads.bytes > maxQueuedBytes;
    return this.refusal ?? (isFull ? this.#overloaded : undefined);
  }

  /** Writes take effect in the order of the calls. */
  write(entry: Entry, waiter: WriteWaiter): void {
    const { obstacle } = this;
    if (obstacle === undefined) {
      this.#unansweredBytes += ownBytes(entry.key, entry.record);
      this.#writes.add(entry, storedBytes(entry) + bytesPerRequest, waiter);
    } else {
      this.#missedWrites += 1;
      waiter.onFailure(this, obstacle);
    }
  }

  read(key: Buffer, waiter: ReadWaiter): void {
    const { obstacle } = this;
    if (obstacle === undefined) this.#reads.add(key, key.length + bytesPerRequest, waiter);
    else waiter.onFailure(this, obstacle);
  }

  /** Merges entries that no client is waiting for, as durably as the clients' own. */
  merge(entries: readonly Entry[]): Promise<void> {
    return this.#send(entries, { sync: this.#sync, onMerged: this.store.acknowledge });
  }

  /** Merges entries that others still hold, so that to lose them before a `sync` is only a setback. */
  copy(entries: readonly Entry[], checksum?: string): Promise<void> {
    return this.#send(entries, { sync: false, checksum, onMerged: this.store.note });
  }

  /** As `copy`, for a page that another machine has packed. */
  ingest(page: PackedPage): Promise<void> {
    const options = { sync: false, epoch: this.#catalog.epoch, onMerged: this.store.note };
    const ingesting = this.call((machine) => machine.ingest(page, options));
    return this.#watchDeadlines(ingesting, () => page.nextDeadline < Infinity);
  }

  /** With every write so far, and nothing that has expired. */
  async totals(): Promise<Totals> {
    await this.flushed();
    await this.expiry.sweep();
    return this.call((machine) => machine.totals());
  }

  /** Makes its changes so far survive a power cut. From then on, a store without them is refused. */
  async sync(): Promise<void> {
    const flushing = this.call((machine) => Promise.all([machine.totals(), machine.sync()]));
    this.store.acknowledge((await flushing)[0]);
  }

  /** Syncs the store if it has changed since the cluster was opened, and stops the machine for good. */
  async close(): Promise<void> {
    await this.resume();
    await this.flushed();
    try {
      const { changes } = await this.call((machine) => machine.totals());
      if (changes > this.#changesAtOpen) await this.sync();
    } catch {
      // It is down, and what it acknowledged before still holds.
    }
    await this.stop(this.isUp ? 'close' : 'kill', 'the cluster is closed');
  }

  /** Resolves once every write so far has been answered, or has failed. */
  flushed(): Promise<void> {
    return this.#writes.drained();
  }

  /**
   * Resolves once a scan would see every write so far, even one that timed out and then landed, and
   * the store knows the latest epoch.
   */
  async caughtUp(): Promise<void> {
    await this.flushed();
    await this.copy([]);
    await this.expiry.sweep();
  }

  toRecord(): MachineRecord {
    const { name, id, hasStrays: untidy, needsRepair: behind, store } = this;
    const { changes, keys, fingerprint } = store.acknowledged;
    return { name, id, untidy, behind, changes, keys, fingerprint, isLabelled: store.isLabelled };
  }

  #send(entries: readonly Entry[], options: MergeOptions): Promise<void> {
    const { epoch } = this.#catalog;
    const merging = this.call((machine) => machine.merge(entries, { ...options, epoch }));
    return this.#watchDeadlines(merging, () =>
      entries.some(({ record }) => deadlineOf(record) !== undefined),
    );
  }

  /** A merge that fails may have been stored all the same, and its deadlines with it. */
  #watchDeadlines(merging: Promise<void>, hasDeadlines: () => boolean): Promise<void> {
    return merging.then(
      () => this.expiry.schedule(),
      (error: unknown) => {
        if (hasDeadlines()) this.store.nextDeadline = 0;
        throw error;
      },
    );
  }

  #merge({ items, waiters }: Batch<Entry, WriteWaiter>): Promise<void> {
    const answered = (): void => {
      for (const entry of items) this.#unansweredBytes -= ownBytes(entry.key, entry.record);
    };
    return this.merge(items).then(
      () => {
        answered();
        for (const waiter of waiters) waiter.onWritten(this);
      },
      (error: RinglabError) => {
        answered();
        this.#missedWrites += 1;
        for (const waiter of waiters) waiter.onFailure(this, error);
      },
    );
  }

  async #read({ items, waiters }: Batch<Buffer, ReadWaiter>): Promise<void> {
    let answered = 0;
    try {
      while (answered < items.length) {
        const keys = answered === 0 ? items : items.slice(answered);
        const records = await this.call((machine) => machine.read(keys, maxReadBytes));
        const expired = this.expiry.takeDue(keys, records);
        if (expired) await this.merge(expired);
        for (const record of records) waiters[answered++].onRead(this, record);
      }
    } catch (error) {
      for (const waiter of waiters.slice(answered)) waiter.onFailure(this, error as RinglabError);
    }
  }
}
