/**
 * Keeps one machine running, knows whether it is, and puts a time limit on every call to it.
 *
 *              pause             it stops, a call times out, or its store is at fault
 *     paused ◀───────▶ up ─────────────────────────────────────────────────────────▶ down
 *              resume     ◀─────────────────────────────────────────────────────────
 *                                it is started, or answers again
 *
 * A machine that is down is started again by itself. It `staysDown` if it was stopped on purpose, or
 * if a start has failed.
 */

import { type Clock, type ErrorCode, messageOf, RinglabError } from '@ringlab/base';
import {
  type HostedMachine,
  type Machine,
  MachineError,
  type StoreFault,
} from '@ringlab/storage-node';
import { Turns } from '../concurrency.js';
import type { MachineState } from '../types.js';
import { sleep, timeLimit } from '../waiting.js';
import type { ExpectedStore } from './expected-store.js';

const firstRestartMs = 200;
const slowestRestartMs = 10_000;
const stuckAfterMs = 1000;

const waysOut: Record<StoreFault, string> = {
  missing: 'put it back, or rebuild the machine',
  damaged: 'rebuild the machine',
  foreign: 'put its own back, or rebuild the machine',
  outdated: 'put its latest folder back, or rebuild the machine',
};

export interface SupervisorContext {
  readonly clock: Clock;
  readonly timeoutMs: number;
  onState(name: string, state: MachineState): void;
}

export class Supervisor {
  readonly name: string;
  readonly store: ExpectedStore;
  /** Added to every answer. */
  delayMs = 0;
  /** How often it has gone down, each time perhaps with writes that were not yet on its disk. */
  outages = 0;

  readonly #context: SupervisorContext;
  readonly #lifecycle = new Turns();
  #machine: HostedMachine | undefined;
  #state: MachineState = 'down';
  /** What every call fails with while it is down. */
  #refusal: RinglabError | undefined;
  #reason: string | undefined;
  #fault: StoreFault | undefined;
  #isWanted = true;
  #isCut = false;
  #failedStarts = 0;
  #callsInFlight = 0;
  #waitingSince = 0;
  #cancelRestart: (() => void) | undefined;
  /** Settles when a machine that stopped answering has answered again. */
  #probe: Promise<void> = Promise.resolve();

  constructor(name: string, store: ExpectedStore, context: SupervisorContext) {
    this.name = name;
    this.store = store;
    this.#context = context;
    this.#setReason('it has not started yet');
  }

  get state(): MachineState {
    return this.#state;
  }

  get reason(): string | undefined {
    return this.#reason;
  }

  /** What is wrong with its store, if that is why it is down. */
  get fault(): StoreFault | undefined {
    return this.#fault;
  }

  get pid(): number | undefined {
    return this.#machine?.pid;
  }

  /** Calls to a paused machine wait, as no client could know of the pause, until one times out. */
  get refusal(): RinglabError | undefined {
    return this.#refusal;
  }

  /** Whether it is down, with no reason to expect it back by itself. */
  get staysDown(): boolean {
    return !this.#isWanted || this.#failedStarts > 0;
  }

  /** Whether it is not up, or has answered none of its calls for a while. */
  get isStuck(): boolean {
    const silentMs = this.#context.clock.now() - this.#waitingSince - this.delayMs;
    return this.#state !== 'up' || (this.#callsInFlight > 0 && silentMs > stuckAfterMs);
  }

  /** Rejects with a `RinglabError` that names the machine. */
  call<T>(work: (machine: Machine) => Promise<T>): Promise<T> {
    const machine = this.#machine;
    if (this.#refusal || !machine) return Promise.reject(this.#refusal as RinglabError);
    const { clock, timeoutMs } = this.#context;
    return new Promise((resolve, reject) => {
      const cancel = timeLimit(clock, timeoutMs, () => {
        const reason = `it did not answer in ${timeoutMs.toLocaleString('en-US')} ms`;
        this.#suspect(machine, reason);
        reject(this.#failure('TIMEOUT', reason));
      });
      if (this.#callsInFlight++ === 0) this.#waitingSince = clock.now();
      let answer = work(machine);
      const delayMs = Math.min(this.delayMs, timeoutMs);
      if (delayMs > 0) answer = answer.finally(() => sleep(clock, delayMs));
      answer
        .then(resolve, (cause) => {
          if (faultOf(cause)) this.#lose(machine, cause);
          reject(this.#failure('UNAVAILABLE', reasonOf(cause), cause));
        })
        .finally(() => {
          cancel();
          this.#callsInFlight -= 1;
          this.#waitingSince = clock.now();
        });
    });
  }

  /** Starts a machine that is down, killing it first if it hangs. After a failure it keeps trying. */
  start(action: 'create' | 'open' = 'open'): Promise<void> {
    this.#isWanted = true;
    return this.#lifecycle.run(async () => {
      if (this.#state === 'up' || !this.#isWanted) return;
      await this.#end('kill', (this.#fault && this.#reason) ?? 'it is restarting');
      await this.#start(action);
    });
  }

  /** It stays down until `start`. */
  stop(how: 'kill' | 'close', reason: string): Promise<void> {
    this.#isWanted = false;
    return this.#lifecycle.run(() => this.#end(how, reason));
  }

  pause(): void {
    if (!this.#machine) throw this.#refusal as RinglabError;
    this.#machine.pause();
    this.#setState('paused');
  }

  async resume(): Promise<void> {
    if (this.#state !== 'paused') return;
    this.#machine?.resume();
    this.#setState(this.#refusal ? 'down' : 'up');
    await this.#probe;
  }

  /** It goes on running, but every call fails at once until `heal`, or until it is stopped. */
  cut(): void {
    if (!this.#machine) throw this.#refusal as RinglabError;
    this.#isCut = true;
    this.#setReason('it is cut off');
    this.#setState('down');
  }

  heal(): void {
    if (!this.#isCut) return;
    this.#isCut = false;
    this.#machine?.resume();
    this.#setReason(undefined);
    this.#setState('up');
  }

  /** Looks into the store of a stopped machine, which stays down. Undefined if that fails. */
  inspect<T>(look: (machine: Machine) => Promise<T>): Promise<T | undefined> {
    return this.#inspect(look).catch(() => undefined);
  }

  /** Whether the store of a stopped machine cannot be opened. An answer that was lost does not show that. */
  isBroken(): Promise<boolean> {
    return this.#inspect((machine) => machine.totals()).then(
      () => false,
      (error) => faultOf(error) !== undefined,
    );
  }

  /** Stops it, and keeps it from being started or looked into until the returned function is called. */
  suspend(reason: string): Promise<() => void> {
    return new Promise((resolve, reject) => {
      const hold = async (): Promise<void> => {
        await this.#end(this.#state === 'up' ? 'close' : 'kill', reason);
        await new Promise<void>((release) => resolve(release));
      };
      this.#lifecycle.run(hold).catch(reject);
    });
  }

  #inspect<T>(look: (machine: Machine) => Promise<T>): Promise<T> {
    return this.#lifecycle.run(async () => {
      const machine = await this.store.start('open');
      return look(machine).finally(() => machine.close());
    });
  }

  async #start(action: 'create' | 'open'): Promise<void> {
    let machine: HostedMachine;
    try {
      machine = await this.store.start(action);
    } catch (cause) {
      this.#failedStarts += 1;
      this.#fault = faultOf(cause);
      this.#setReason(reasonOf(cause));
      // A folder may be put back, but damage does not pass, and to look for it reads every file.
      if (this.#fault !== 'damaged') this.#restartLater();
      const message = `${this.name} cannot start: ${reasonOf(cause)}.`;
      throw new RinglabError('MACHINE_UNAVAILABLE', message, { machine: this.name, cause });
    }
    this.#machine = machine;
    this.#failedStarts = 0;
    this.#fault = undefined;
    this.#setReason(undefined);
    this.#setState('up');
    void machine.stopped.then(() => this.#lose(machine));
  }

  /** For a machine that has stopped by itself, or is stopping over a fault of its store. */
  #lose(machine: HostedMachine, cause?: unknown): void {
    if (this.#machine !== machine) return;
    this.#fault = faultOf(cause);
    this.#letGo(cause ? reasonOf(cause) : 'it has stopped, and is being started again');
    void this.#lifecycle.run(() => machine.kill());
    this.#restartLater();
  }

  async #end(how: 'kill' | 'close', reason: string): Promise<void> {
    this.#cancelRestart?.();
    const machine = this.#machine;
    this.#letGo(reason);
    await machine?.[how]();
  }

  #letGo(reason: string): void {
    this.#machine = undefined;
    this.#isCut = false;
    this.#setReason(reason);
    this.#setState('down');
  }

  #restartLater(): void {
    if (!this.#isWanted) return;
    const ms = Math.min(slowestRestartMs, firstRestartMs * 2 ** this.#failedStarts);
    // A failure shows as the reason why it is down.
    const restart = (): void => void (this.#isWanted && this.start().catch(() => {}));
    this.#cancelRestart = this.#context.clock.after(ms, restart, { background: true });
  }

  /** Counts the machine as down, so that calls fail at once, until it has caught up with its calls. */
  #suspect(machine: HostedMachine, reason: string): void {
    if (this.#machine !== machine || this.#refusal) return;
    this.#setReason(reason);
    if (this.#state === 'up') this.#setState('down');
    const revive = (): void => {
      if (this.#machine !== machine || this.#isCut) return;
      this.#setReason(undefined);
      if (this.#state === 'down') this.#setState('up');
    };
    this.#probe = machine.totals().then(revive, () => machine.kill());
  }

  #setReason(reason: string | undefined): void {
    if (reason !== undefined && this.#reason === undefined) this.outages += 1;
    this.#reason = reason;
    const message = `${this.name} is down: ${reason}`;
    this.#refusal =
      reason === undefined
        ? undefined
        : new RinglabError('UNAVAILABLE', message, { machine: this.name });
  }

  #setState(state: MachineState): void {
    if (state === this.#state) return;
    this.#state = state;
    this.#context.onState(this.name, state);
  }

  #failure(code: ErrorCode, reason: string, cause?: unknown): RinglabError {
    const message = `${this.name} failed: ${reason}`;
    return new RinglabError(code, message, { machine: this.name, outcome: 'unknown', cause });
  }
}

function faultOf(cause: unknown): StoreFault | undefined {
  return cause instanceof MachineError ? cause.fault : undefined;
}

function reasonOf(cause: unknown): string {
  const fault = faultOf(cause);
  return messageOf(cause) + (fault ? `; ${waysOut[fault]}` : '');
}
