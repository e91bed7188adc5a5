/** A sharded cluster, as programs use it. This file only checks arguments and passes them on. */

import { EventEmitter } from 'node:events';
import { checkOptionNames, invalidOption, isRecord, maxDelayMs } from '@ringlab/base';
import type { Key, MachineSpec, Placement } from '@ringlab/ring';
import { Kind, kindOf } from '@ringlab/storage-node';
import { deadlineOf } from '@ringlab/storage-node/entry';
import { Folder } from './catalog/folder.js';
import { InFlight } from './concurrency.js';
import { Core } from './core.js';
import { momentOf, recordToPut, storedValueOf } from './deadlines.js';
import { placeKey, type PlacedKey } from './keys.js';
import type { Link } from './machines/link.js';
import { basisOf } from './move/basis.js';
import { callListener, copyOfChange, moveOptionNames, Mover } from './move/mover.js';
import type { PaceAdjustment } from './move/pacer.js';
import { previewMove } from './move/preview.js';
import { checkNoOptions, noOptions } from './no-options.js';
import { createOnDisk, openOnDisk } from './on-disk.js';
import { checkClusterLimits, checkNumber, listOf } from './options.js';
import { Transactions } from './requests/transactions.js';
import { writeList, type ListedWrite } from './requests/write-list.js';
import { allEntries } from './scan/all-entries.js';
import { clearAll } from './scan/clear-all.js';
import { checkRange, filterOf } from './scan/key-range.js';
import { countKeys } from './scan/count-keys.js';
import { scanPage, scanQuery } from './scan/scan-page.js';
import { statusOf } from './status.js';
import type {
  BatchOperation,
  Change,
  ClusterEntry,
  ClusterEvents,
  ClusterLimits,
  ClusterStatus,
  CreateOptions,
  Deadline,
  EntryToPut,
  KeyRange,
  Move,
  MoveOptions,
  OpenOptions,
  Rebuild,
  Reconfiguration,
  Repair,
  ReplaceOptions,
  ScanOptions,
  ScanPage,
  Settings,
  StoredValue,
  Transaction,
  Value,
  Verification,
  Watch,
} from './types.js';
import { clusterClosed, Maintenance } from './upkeep/maintenance.js';
import { rebuild } from './upkeep/rebuild.js';
import { repair } from './upkeep/repair.js';
import { verify } from './upkeep/verify.js';
import { decodeValue, encodeValue } from './values.js';
import { unlessAborted } from './waiting.js';

/**
 * Operations on one key take effect in the order they were issued, awaited or not. One that fails
 * rejects with a `RinglabError` whose `outcome` says whether it may have happened.
 */
export class Cluster extends EventEmitter<ClusterEvents> {
  readonly #core: Core;
  readonly #keys: Transactions;
  readonly #scans = new InFlight();
  readonly #maintenance: Maintenance;
  readonly #mover: Mover;
  #closed: Promise<void> | undefined;

  /** Makes a new cluster in `dir`, which must not hold one. */
  static async create(dir: string, options: CreateOptions = {}): Promise<Cluster> {
    return new Cluster(await createOnDisk(dir, options));
  }

  /** Resumes the cluster in `dir`. A move that was interrupted is finished or rolled back first. */
  static async open(dir: string, options: OpenOptions = {}): Promise<Cluster> {
    return new Cluster(await openOnDisk(dir, options));
  }

  static exists(dir: string): Promise<boolean> {
    return new Promise((resolve) => resolve(new Folder(dir).holdsCluster));
  }

  /** @internal */
  constructor(core: Core) {
    super();
    if (!(core instanceof Core)) {
      throw new TypeError('Use await Cluster.create(dir) or await Cluster.open(dir), not new.');
    }
    const maintenance = new Maintenance(core);
    this.#core = core;
    this.#keys = new Transactions(core);
    this.#maintenance = maintenance;
    this.#mover = new Mover(core, maintenance, this);
    core.router.onStale = () => maintenance.healLater();
    core.router.onDelete = (entry) => {
      if (kindOf(entry.record) === Kind.tombstone) maintenance.noteTombstones(1);
      this.#mover.current?.noteDelete(entry);
    };
    core.onTombstones = (count) => maintenance.noteTombstones(count);
    core.onState = (name, state) => {
      if (this.#closed) return;
      if (state === 'up') {
        maintenance.heal();
        this.#keys.deliverOwed();
      }
      callListener(() => this.emit('machine', { name, state }));
    };
    maintenance.heal();
  }

  /** The placement in force. During a move, that is the old one until the switch. */
  get placement(): Placement {
    return this.#core.placement;
  }

  /** The placement that the running move leads to, if one is running. */
  get nextPlacement(): Placement | undefined {
    return this.#mover.current?.after;
  }

  /** Stands for the configuration and the machines' states. Read it before a preview, for its move. */
  get basis(): string {
    return basisOf(this.#core);
  }

  get settings(): Settings {
    return this.#core.settings;
  }

  /** Once resolved it survives a kill of any process; with `sync`, a power cut too. */
  put(key: Key, value: Value, deadline?: Deadline): Promise<void> {
    // Neither this nor `get` is async, which would cost each call a second promise.
    try {
      const record = recordToPut(value, deadline, this.#core.clock);
      return this.#keys.write(this.#request(key), record);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** Undefined if the key is missing. A key whose machines are down gives an error instead. */
  @noOptions
  get(key: Key): Promise<Value | undefined> {
    try {
      return this.#keys.read(this.#request(key), decodeValue);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  /** As `get`, with the key's deadline. */
  @noOptions
  async getEntry(key: Key): Promise<StoredValue | undefined> {
    return this.#keys.read(this.#request(key), storedValueOf);
  }

  /** Gives a key a new deadline, and leaves its value. False if it is missing. */
  async expire(key: Key, deadline: Deadline): Promise<boolean> {
    const expiresAt = momentOf(deadline, this.#core.clock);
    if (expiresAt === undefined) throw invalidOption('A deadline', 'ttlMs or expiresAt', deadline);
    return this.#changeDeadline(key, expiresAt);
  }

  /** Takes a key's deadline away. False if it is missing, or has none. */
  @noOptions
  async persist(key: Key): Promise<boolean> {
    return this.#changeDeadline(key, undefined);
  }

  @noOptions
  async delete(key: Key): Promise<void> {
    await this.#keys.write(this.#request(key), undefined);
  }

  /**
   * Replaces the value with what `change` returns, with no other operation on the key between.
   * Undefined deletes it, and an equal value is rarely written. The key keeps its deadline.
   * Resolves to the value before.
   */
  @noOptions
  async update(
    key: Key,
    change: (current: Value | undefined) => Value | undefined,
  ): Promise<Value | undefined> {
    if (typeof change !== 'function') throw invalidOption('change', 'a function', change);
    const placed = this.#request(key);
    return this.#keys.run([placed], async (draft) => {
      const record = await draft.read(placed);
      // Its own copy, since it may change an object in place and return that.
      const next = change(decodeValue(record && Buffer.from(record)));
      draft.writeIfChanged(
        placed,
        next === undefined ? undefined : encodeValue(next, deadlineOf(record)),
      );
      return decodeValue(record);
    });
  }

  /** Applies all of the operations or none, across a crash too. Nobody sees some without the others. */
  @noOptions
  async batch(operations: Iterable<BatchOperation>): Promise<void> {
    const writes = listOf('operations', operations).map((operation): ListedWrite => {
      const type: unknown = isRecord(operation) ? operation.type : operation;
      if (type !== 'put' && type !== 'del')
        throw invalidOption("An operation's type", '"put" or "del"', type);
      const more = type === 'put' ? ['value', 'ttlMs', 'expiresAt'] : [];
      checkOptionNames(`A ${type}`, operation, ['type', 'key', ...more]);
      if (operation.type === 'del') return [this.#place(operation.key), undefined];
      const { key, value, ttlMs, expiresAt } = operation;
      return [this.#place(key), recordToPut(value, { ttlMs, expiresAt }, this.#core.clock)];
    });
    this.#checkOpen();
    await this.#keys.run(
      writes.map(([key]) => this.#count(key)),
      (draft) => {
        for (const write of writes) draft.write(...write);
      },
    );
  }

  /**
   * Gives `work` these keys to itself, and then applies its writes as `batch` does. If it throws,
   * nothing is written. Other operations on the keys wait for it, so it must not wait for them.
   */
  @noOptions
  async transaction<Result>(
    keys: Iterable<Key> | 'all',
    work: (transaction: Transaction) => Result | Promise<Result>,
  ): Promise<Result> {
    this.#checkOpen();
    if (typeof work !== 'function') throw invalidOption('work', 'a function', work);
    return this.#keys.run(
      keys === 'all' ? 'all' : this.#placeAll(keys).map((key) => this.#count(key)),
      work,
    );
  }

  /** Notes whether any of these keys is written, until it is stopped. */
  watch(keys: Iterable<Key>, options?: never): Watch {
    checkNoOptions('watch', options);
    return this.#keys.watch(this.#placeAll(keys));
  }

  /** If any key or value is refused, none is written. It is not atomic beyond that. */
  @noOptions
  async putMany(entries: Iterable<EntryToPut>): Promise<void> {
    const writes = listOf('entries', entries).map((entry): ListedWrite => {
      if (!Array.isArray(entry)) throw invalidOption('An entry', '[key, value]', entry);
      const [key, value, deadline] = entry as EntryToPut;
      return [this.#place(key), recordToPut(value, deadline, this.#core.clock)];
    });
    for (const [key] of writes) this.#count(key);
    await writeList(this.#keys, writes);
  }

  @noOptions
  async getMany(keys: Iterable<Key>): Promise<(Value | undefined)[]> {
    const reads = this.#placeAll(keys).map((key) => this.#keys.read(this.#count(key), decodeValue));
    return Promise.all(reads);
  }

  @noOptions
  async deleteMany(keys: Iterable<Key>): Promise<void> {
    const deletes = this.#placeAll(keys).map((key): ListedWrite => [this.#count(key), undefined]);
    await writeList(this.#keys, deletes);
  }

  /** A page of entries in position order. A key that is there throughout a scan comes exactly once. */
  async scan(options: ScanOptions = {}): Promise<ScanPage> {
    const query = scanQuery(this.#core, options);
    return this.#beforeClose(() => this.#keys.betweenCommits(() => scanPage(this.#core, query)));
  }

  /** In position order, so a range of keys takes as long as all of them. */
  entries(range: KeyRange = {}): AsyncIterableIterator<ClusterEntry> {
    return allEntries(this, 2000, checkRange('entries', range));
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<ClusterEntry> {
    return this.entries();
  }

  /** How many keys there are. It takes a scan during a move, or while replicas may differ. */
  @noOptions
  count(): Promise<number> {
    return this.#beforeClose(() => this.#keys.betweenCommits(() => countKeys(this.#core)));
  }

  /** Deletes every key, or a range, a page at a time. Await it: what is issued meanwhile may come before or after. */
  async clear(range: KeyRange = {}): Promise<void> {
    const includes = filterOf(this.#core.configuration, checkRange('clear', range));
    await this.#beforeClose(async () => {
      // For what is owed to be delivered, and so to be found.
      await this.#keys.betweenCommits(() => Promise.resolve());
      await clearAll(this.#core, this.#keys, includes);
    });
    this.#maintenance.collectTombstones();
  }

  /** Makes any change while clients keep working. Moves run one at a time, in order. */
  async move(change: Change, options: MoveOptions = {}): Promise<Move> {
    this.#checkOpen();
    return this.#mover.move(copyOfChange(change), options, this.#keys.drained());
  }

  /** What `move` would report, from a count of the keys themselves. It changes nothing. */
  @noOptions
  async preview(change: Change): Promise<Move> {
    const [asked, issued] = [copyOfChange(change), this.#keys.drained()];
    return this.#maintenance.runFirst(async (signal) => {
      await issued;
      return unlessAborted(previewMove(this.#core, asked), signal);
    });
  }

  /** Resolves once the move is rolled back. False if none is running, or it has switched. */
  @noOptions
  cancelMove(): Promise<boolean> {
    return this.#mover.cancel();
  }

  /** Limits what the running move copies in a second. `Infinity` lifts the limit. False if too late. */
  @noOptions
  setMoveRate(bytesPerSecond: number): Promise<boolean> {
    return this.#adjustMove(() => ({
      bytesPerSecond: checkNumber('bytesPerSecond', bytesPerSecond, 1),
    }));
  }

  /** The running move copies nothing, and does not switch, until `resumeMove`. False if too late. */
  @noOptions
  pauseMove(): Promise<boolean> {
    return this.#adjustMove(() => ({ paused: true }));
  }

  @noOptions
  resumeMove(): Promise<boolean> {
    return this.#adjustMove(() => ({ paused: false }));
  }

  /** Changes the strategy, its options, the replicas, the quorums or the machines, all in one move. */
  async reconfigure(to: Reconfiguration, options?: MoveOptions): Promise<Move> {
    if (!isRecord(to)) throw invalidOption('A reconfiguration', 'an object', to);
    const { type = 'reconfigure' } = to;
    if (type !== 'reconfigure') throw invalidOption('type', '"reconfigure", or left out', type);
    return this.move({ ...to, type }, options);
  }

  addMachine(machine: string | MachineSpec, options?: MoveOptions): Promise<Move> {
    return this.move({ type: 'add', machines: [machine] }, options);
  }

  removeMachine(name: string, options?: MoveOptions): Promise<Move> {
    return this.move({ type: 'remove', names: [name] }, options);
  }

  reweightMachine(name: string, weight: number, options?: MoveOptions): Promise<Move> {
    return this.move({ type: 'reweight', name, weight }, options);
  }

  /** The machine and its data are gone for good. The survivors restore the replica count. */
  failMachine(name: string, options?: MoveOptions): Promise<Move> {
    return this.move({ type: 'fail', names: [name] }, options);
  }

  /** `newName` may be `name`, to rebuild the machine in an empty store. */
  async replaceMachine(name: string, newName: string, options: ReplaceOptions = {}): Promise<Move> {
    checkOptionNames('replaceMachine', options, ['lost', ...moveOptionNames]);
    const { lost, ...rest } = options;
    return this.move({ type: 'replace', name, newName, ...(lost !== undefined && { lost }) }, rest);
  }

  /** Reassigns partitions to even out the measured load. */
  rebalance(by: 'bytes' | 'requests', options?: MoveOptions): Promise<Move> {
    return this.move({ type: 'rebalance', by }, options);
  }

  @noOptions
  async status(): Promise<ClusterStatus> {
    this.#checkOpen();
    return statusOf(this.#core, () => this.#mover.current?.progress.snapshot());
  }

  /** Forgets the requests counted so far, such as those of a bulk load. */
  resetRequestCounts(options?: never): void {
    checkNoOptions('resetRequestCounts', options);
    this.#core.usage.reset();
  }

  /** Scans every store. It waits for a running move to end. */
  @noOptions
  verify(): Promise<Verification> {
    const issued = this.#keys.drained();
    this.#maintenance.heal();
    return this.#maintenance.run((signal) => issued.then(() => verify(this.#core, signal)));
  }

  /** Makes the replicas agree, sending only what differs, and drops the tombstones that it can. */
  @noOptions
  repair(): Promise<Repair> {
    const issued = this.#keys.drained();
    return this.#maintenance.runFirst((signal) => issued.then(() => repair(this.#core, signal)));
  }

  /** Salvages the stores of these machines, or of all whose stores are at fault, and refills them. */
  @noOptions
  async rebuild(names?: Iterable<string>): Promise<Rebuild> {
    const chosen = names === undefined ? undefined : listOf('names', names);
    return this.#maintenance.runFirst((signal) => rebuild(this.#core, chosen, signal));
  }

  /** Kills it without warning. It stays down until `restartMachine`, or the next open. */
  @noOptions
  async crashMachine(name: string): Promise<void> {
    await this.#onMachine(name, (link) => link.stop('kill', 'it has crashed'));
  }

  /** Starts it if it is not up. What it missed follows in the background. */
  @noOptions
  async restartMachine(name: string): Promise<void> {
    await this.#onMachine(name, (link) => link.start());
  }

  /** It answers nothing until `resumeMachine`, so requests to it wait and then time out. */
  @noOptions
  async pauseMachine(name: string): Promise<void> {
    await this.#onMachine(name, (link) => link.pause());
  }

  @noOptions
  async resumeMachine(name: string): Promise<void> {
    await this.#onMachine(name, (link) => link.resume());
  }

  /** It runs on, but nothing reaches it until `healMachine`. A move that needs it waits. */
  @noOptions
  async cutMachine(name: string): Promise<void> {
    await this.#onMachine(name, (link) => link.cut());
  }

  @noOptions
  async healMachine(name: string): Promise<void> {
    await this.#onMachine(name, (link) => link.heal());
  }

  /** Replaces the limits that it was opened with. One that is left out is lifted. */
  setLimits(limits: ClusterLimits): void {
    this.#core.limits = checkClusterLimits(limits);
  }

  /** Delays each of its answers. 0 ends that. */
  @noOptions
  async slowMachine(name: string, delayMs: number): Promise<void> {
    await this.#onMachine(name, (link) => {
      link.delayMs = checkNumber('delayMs', delayMs, 0, maxDelayMs);
    });
  }

  /** Finishes the operations on keys already issued, stops any move or check, and frees the folder. */
  close(): Promise<void> {
    return (this.#closed ??= this.#close());
  }

  async #close(): Promise<void> {
    const { fleet } = this.#core;
    const stopped = Promise.all([this.#maintenance.close(), this.#mover.cancel()]);
    for (const link of fleet.stores) {
      link.delayMs = 0;
      link.heal();
    }
    await Promise.all(fleet.stores.map((link) => link.resume()));
    await Promise.all([stopped, this.#keys.close(), this.#scans.drained()]);
    await this.#core.close();
  }

  #changeDeadline(key: Key, expiresAt: number | undefined): Promise<boolean> {
    const placed = this.#request(key);
    return this.#keys.run([placed], async (draft) => {
      const found = storedValueOf(await draft.read(placed));
      if (!found || (expiresAt ?? found.expiresAt) === undefined) return false;
      draft.write(placed, recordToPut(found.value, { expiresAt }, this.#core.clock));
      return true;
    });
  }

  #checkOpen(): void {
    if (this.#closed) throw clusterClosed();
  }

  /** While a move fills a new store for it, a machine has two. The old one only counts if it is wanted. */
  #onMachine(name: string, act: (link: Link) => Promise<void> | void): Promise<unknown> {
    this.#checkOpen();
    const { fleet } = this.#core;
    const [old, next] = [fleet.get(name), fleet.next(name)];
    const isGivenUp = old !== next && this.#mover.current?.givesUp(name);
    return Promise.all(
      [...new Set(isGivenUp ? [next] : [old, next])].map(async (link) => act(link)),
    );
  }

  #adjustMove(pace: () => PaceAdjustment): Promise<boolean> {
    return new Promise((resolve) => {
      this.#checkOpen();
      resolve(this.#mover.adjust(pace()));
    });
  }

  #place(key: Key): PlacedKey {
    this.#checkOpen();
    return placeKey(this.#core.configuration, key);
  }

  #placeAll(keys: Iterable<Key>): PlacedKey[] {
    return listOf('keys', keys).map((key) => this.#place(key));
  }

  #count(key: PlacedKey): PlacedKey {
    this.#core.usage.record(key);
    return key;
  }

  #request(key: Key): PlacedKey {
    return this.#count(this.#place(key));
  }

  /** For work on the whole cluster, which `close` must wait for. */
  async #beforeClose<T>(work: () => Promise<T>): Promise<T> {
    this.#checkOpen();
    const cohort = this.#scans.enter();
    return work().finally(() => cohort.leave());
  }
}
