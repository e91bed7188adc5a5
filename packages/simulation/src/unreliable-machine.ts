/** A machine behind a bad network and on a bad disk. It still keeps every promise of its interface. */

import type { Clock } from '@ringlab/base';
import {
  type Digest,
  type Entry,
  type HostedMachine,
  MachineError,
  type MergeOptions,
  type Packed,
  type PackedPage,
  type Page,
  type Slice,
  type SliceEnd,
  type StoreDescription,
  type StoreLabel,
  type Totals,
} from '@ringlab/storage-node';
import type { Dice } from './dice.js';
import type { Logbook } from './logbook.js';

export interface Conditions {
  readonly clock: Clock;
  readonly dice: Dice;
  readonly log: Logbook;
  /** The chance of each kind of fault on each call. */
  faultRate(): number;
  onChanged(id: string): void;
  /** Long enough for a call to time out. */
  readonly longMs: number;
  /** With a few dozen keys, short pages are what make a copy take many steps. */
  readonly maxPageEntries: number;
}

export class UnreliableMachine implements HostedMachine {
  readonly stopped: Promise<void>;
  readonly #id: string;
  readonly #inner: HostedMachine;
  readonly #conditions: Conditions;
  #lastArrival = 0;

  constructor(id: string, inner: HostedMachine, conditions: Conditions) {
    this.#id = id;
    this.#inner = inner;
    this.#conditions = conditions;
    this.stopped = inner.stopped.then(() => this.#travel());
  }

  merge(entries: readonly Entry[], options: MergeOptions): Promise<void> {
    return this.#change('merge', () => this.#inner.merge(entries, options));
  }

  ingest(entries: Packed, options: MergeOptions): Promise<void> {
    return this.#change('ingest', () => this.#inner.ingest(entries, options));
  }

  clear(slice: Slice): Promise<SliceEnd> {
    return this.#change('clear', () => this.#inner.clear(this.#shorten(slice)));
  }

  expire(now: number, options: { readonly erase: boolean }): Promise<Totals> {
    return this.#change('expire', () => this.#inner.expire(now, options));
  }

  sync(): Promise<void> {
    return this.#change('sync', () => this.#inner.sync());
  }

  totals(): Promise<Totals> {
    return this.#send('totals', true, () => this.#inner.totals());
  }

  read(keys: readonly Buffer[], maxBytes?: number): Promise<(Buffer | undefined)[]> {
    return this.#send('read', false, () => this.#inner.read(keys, maxBytes));
  }

  scan(slice: Slice): Promise<Page> {
    return this.#send('scan', false, () => this.#inner.scan(this.#shorten(slice)));
  }

  pack(slice: Slice): Promise<PackedPage> {
    return this.#send('pack', false, () => this.#inner.pack(this.#shorten(slice)));
  }

  digest(slice: Slice): Promise<Digest> {
    return this.#send('digest', false, () => this.#inner.digest(this.#shorten(slice)));
  }

  describe(): Promise<StoreDescription> {
    return this.#send('describe', false, () => this.#inner.describe());
  }

  relabel(label: StoreLabel, changes: number): Promise<void> {
    return this.#change('relabel', () => this.#inner.relabel(label, changes));
  }

  close(): Promise<void> {
    return this.#arrival(0, true).then(() => this.#inner.close());
  }

  kill(): Promise<void> {
    return this.#inner.kill();
  }

  pause(): void {
    this.#inner.pause();
  }

  resume(): void {
    this.#inner.resume();
  }

  #shorten(slice: Slice): Slice {
    return { ...slice, maxEntries: Math.min(slice.maxEntries, this.#conditions.maxPageEntries) };
  }

  /** As with LevelDB, a write that fails may have been stored all the same, and stops the machine. */
  #change<T>(call: string, work: () => Promise<T>): Promise<T> {
    return this.#send(call, true, async () => {
      const change = (): Promise<T> =>
        work().then((result) => (this.#conditions.onChanged(this.#id), result));
      if (!this.#strikes(0.5)) return change();
      this.#conditions.log.note(`${this.#id}: its disk fails a ${call}`, 'failedWrites');
      if (this.#conditions.dice.chance(0.5)) await change();
      await this.#inner.kill();
      throw new MachineError('STORAGE', 'the disk failed');
    });
  }

  async #send<T>(call: string, isOrdered: boolean, work: () => Promise<T>): Promise<T> {
    const { dice, log, longMs } = this.#conditions;
    let delayMs = 0;
    if (this.#strikes(2)) {
      delayMs = dice.wait(longMs / 3);
      log.note(`${this.#id}: a ${call} is delayed by ${Math.round(delayMs)} ms`, 'delays');
    }
    await this.#arrival(delayMs, isOrdered);
    if (this.#strikes(0.5)) {
      log.note(`${this.#id}: a ${call} is lost on its way there`, 'lostRequests');
      return this.#connectionLost();
    }
    const result = await work().finally(() => this.#travel());
    if (!this.#strikes(1)) return result;
    log.note(`${this.#id}: the reply to a ${call} is lost`, 'lostReplies');
    return this.#connectionLost();
  }

  /** Changes arrive in the order they were sent. Reads may overtake them, and be overtaken. */
  #arrival(delayMs: number, isOrdered: boolean): Promise<void> {
    const { clock, dice } = this.#conditions;
    let at = clock.now() + delayMs + dice.wait(1);
    if (isOrdered) this.#lastArrival = at = Math.max(at, this.#lastArrival + 0.001);
    return this.#travel(at - clock.now());
  }

  async #connectionLost(): Promise<never> {
    const { dice, longMs } = this.#conditions;
    await this.#travel(dice.pick([1, longMs]));
    throw new MachineError('UNAVAILABLE', 'the connection was lost');
  }

  #travel(ms = this.#conditions.dice.wait(1)): Promise<void> {
    return new Promise((resolve) => this.#conditions.clock.after(ms, resolve));
  }

  #strikes(weight: number): boolean {
    return this.#conditions.dice.chance(weight * this.#conditions.faultRate());
  }
}
