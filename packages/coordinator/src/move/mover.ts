/** Takes the moves that callers ask for, runs them in turn, and tells the listeners. */

import type { EventEmitter } from 'node:events';
import { checkOptionNames, invalidOption, isRecord, RinglabError } from '@ringlab/base';
import type { Change } from '@ringlab/ring/move';
import type { Core } from '../core.js';
import { checkNumber } from '../options.js';
import type { ClusterEvents, Move, MoveOptions } from '../types.js';
import type { Maintenance } from '../upkeep/maintenance.js';
import { Executor, moveCancelled } from './executor.js';
import { type PaceAdjustment, Pacer } from './pacer.js';

export const moveOptionNames = ['basis', 'bytesPerSecond', 'signal', 'onProgress'];

interface PendingMove {
  readonly cancellation: AbortController;
  readonly pacer: Pacer;
  readonly ended: Promise<unknown>;
}

export class Mover {
  readonly #core: Core;
  readonly #maintenance: Maintenance;
  readonly #events: EventEmitter<ClusterEvents>;
  /** The moves that have not ended, the one whose turn it is first. */
  readonly #pending = new Set<PendingMove>();
  #current: Executor | undefined;

  constructor(core: Core, maintenance: Maintenance, events: EventEmitter<ClusterEvents>) {
    this.#core = core;
    this.#maintenance = maintenance;
    this.#events = events;
  }

  get current(): Executor | undefined {
    return this.#current;
  }

  /** `issued` resolves once the operations that came before the move have ended. */
  move(change: Change, options: MoveOptions, issued: Promise<void>): Promise<Move> {
    checkMoveOptions(options);
    const { basis, bytesPerSecond, signal, onProgress } = options;
    const pacer = new Pacer(this.#core, bytesPerSecond);
    const cancellation = new AbortController();
    const cancel = (): void => cancellation.abort();
    signal?.addEventListener('abort', cancel);

    const ended = new Promise<Move>((resolve, reject) => {
      let executor: Executor | undefined;
      // One that is still waiting for its turn has nothing to roll back.
      cancellation.signal.onabort = () => (executor ? executor.cancel() : reject(moveCancelled()));
      if (signal?.aborted) cancel();
      const turn = this.#maintenance.runFirst(async () => {
        await issued;
        if (cancellation.signal.aborted) throw moveCancelled();
        return this.#run((executor = this.#executorFor(change, pacer, onProgress)), basis);
      });
      turn.then(resolve, reject);
    }).finally(() => {
      signal?.removeEventListener('abort', cancel);
      this.#pending.delete(pending);
    });
    const pending: PendingMove = { cancellation, pacer, ended };
    this.#pending.add(pending);
    return ended;
  }

  /** Cancels the move whose turn it is, and says whether that was in time. */
  async cancel(): Promise<boolean> {
    const [first] = this.#pending;
    if (!first) return false;
    first.cancellation.abort();
    return first.ended.then(
      () => false,
      ({ code }: { code?: string }) => code === 'MOVE_CANCELLED',
    );
  }

  /** Changes the pace of the move whose turn it is, and says whether that was in time. */
  adjust(pace: PaceAdjustment): boolean {
    const [first] = this.#pending;
    if (!first || this.#current?.isDecided) return false;
    first.pacer.adjust(pace);
    this.#current?.progress.notePace();
    return true;
  }

  #executorFor(change: Change, pacer: Pacer, onProgress: MoveOptions['onProgress']): Executor {
    return new Executor(this.#core, change, pacer, {
      onProgress: (progress) => {
        callListener(() => onProgress?.(progress));
        callListener(() => this.#events.emit('progress', progress));
      },
      onRollback: ({ code, message }) => {
        this.#current = undefined;
        callListener(() => this.#events.emit('rollback', { change, code, message }));
      },
    });
  }

  async #run(executor: Executor, basis: string | undefined): Promise<Move> {
    this.#current = executor;
    const move = await executor.run(basis).finally(() => (this.#current = undefined));
    callListener(() => this.#events.emit('move', move));
    return move;
  }
}

/** Calls a user's listener. What it throws is an uncaught exception, and derails no work of ours. */
export function callListener(listen: () => void): void {
  try {
    listen();
  } catch (error) {
    queueMicrotask(() => {
      throw error;
    });
  }
}

/** A change waits for its turn, and meanwhile the caller may reuse its lists and objects. */
export function copyOfChange(change: Change): Change {
  if (!isRecord(change)) return change;
  const isCode = (field: string): boolean => field === 'hash' || field === 'strategy';
  try {
    const fields = Object.entries<unknown>(change).map(([field, value]) => [
      field,
      isCode(field) ? value : structuredClone(value),
    ]);
    return Object.fromEntries(fields) as Change;
  } catch (cause) {
    throw new RinglabError('INVALID_CHANGE', 'A change must be plain data.', { cause });
  }
}

function checkMoveOptions(options: MoveOptions): void {
  checkOptionNames('A move', options, moveOptionNames);
  const { basis, bytesPerSecond, signal, onProgress } = options;
  if (basis !== undefined && typeof basis !== 'string') {
    throw invalidOption('basis', 'a value of cluster.basis', basis);
  }
  if (bytesPerSecond !== undefined) checkNumber('bytesPerSecond', bytesPerSecond, 1);
  if (signal !== undefined && typeof signal?.addEventListener !== 'function') {
    throw invalidOption('signal', 'an AbortSignal', signal);
  }
  if (onProgress !== undefined && typeof onProgress !== 'function') {
    throw invalidOption('onProgress', 'a function', onProgress);
  }
}
