/** Sets the pace of a move: within its rate limit, and in small steps while clients are waiting. */

import { maxDelayMs } from '@ringlab/base';
import type { Core } from '../core.js';
import { bulkLimits, type Limits } from '../scan/pages.js';
import { nextTurn, sleep, unlessAborted } from '../waiting.js';

/** A page holds up the event loop, and the writes to its machine, for as long as it takes. */
const entriesAmongClients = { least: 128, step: 32, most: 1024 };
const maxRestMs = 15;
/** A rest that ends this late shows that clients are queueing. */
const lateMs = 4;
/** How long after a client's request the cluster still counts as serving clients. */
const clientMemoryMs = 100;
/** Under a rate limit, so many pages a second keep the progress smooth. */
const pagesPerSecond = 40;
/** A cluster has many links, so each takes fewer. */
const pagesPerLinkSecond = 16;

/** What is left out stays as it is. */
export interface PaceAdjustment {
  readonly bytesPerSecond?: number;
  readonly paused?: boolean;
}

export class Pacer {
  /** While keys lack replicas, the move goes as if there were no clients, so they cannot starve it. */
  restoresReplicas = false;
  readonly #core: Core;
  #bytesPerSecond: number;
  #isPaused = false;
  /** Wakes those who wait, when the rate changes or a pause ends. */
  readonly #wakers = new Set<() => void>();
  #paidUntil = -Infinity;
  #entries = entriesAmongClients.least;
  #requestsSeen: number;
  #clientsUntil = -Infinity;

  constructor(core: Core, bytesPerSecond = Infinity) {
    this.#core = core;
    this.#bytesPerSecond = bytesPerSecond;
    this.#requestsSeen = core.usage.total;
  }

  get bytesPerSecond(): number {
    return this.#bytesPerSecond;
  }

  get isPaused(): boolean {
    return this.#isPaused;
  }

  /** It takes effect at once, also for a page that is waiting. */
  adjust({ bytesPerSecond, paused }: PaceAdjustment): void {
    this.#bytesPerSecond = bytesPerSecond ?? this.#bytesPerSecond;
    this.#isPaused = paused ?? this.#isPaused;
    this.#paidUntil = -Infinity;
    for (const wake of this.#wakers) wake();
  }

  /** For a page that is to be cleared. */
  limits(): Limits {
    return this.#yields() ? { ...bulkLimits, maxEntries: this.#entries } : bulkLimits;
  }

  /** For a page that is to be sent. */
  sendLimits(linkBytesPerSecond = Infinity): Limits {
    const { maxEntries, maxBytes } = this.limits();
    const allowed = Math.ceil(
      Math.min(this.#bytesPerSecond / pagesPerSecond, linkBytesPerSecond / pagesPerLinkSecond),
    );
    return { maxEntries, maxBytes: Math.min(maxBytes, allowed) };
  }

  async unpaused(signal: AbortSignal): Promise<void> {
    while (this.#isPaused) await this.#isAdjustedWithin(Infinity, signal);
  }

  /** Waits until `bytes` more are within the limit. */
  async pay(bytes: number, signal: AbortSignal): Promise<void> {
    const { clock } = this.#core;
    do {
      await this.unpaused(signal);
      if (this.#bytesPerSecond === Infinity) return;
      // A little credit makes up for the time between pages, without a burst after a stall.
      const start = Math.max(this.#paidUntil, clock.now() - 1000 / pagesPerSecond);
      const from = this.#paidUntil === -Infinity ? clock.now() : start;
      this.#paidUntil = from + (1000 * bytes) / this.#bytesPerSecond;
    } while (await this.#isAdjustedWithin(Math.max(0, this.#paidUntil - clock.now()), signal));
  }

  /**
   * Returns what to await after each page of one pass. Among clients it rests for as long as the
   * page took, so the busier the cluster is, the less of it the move asks for.
   */
  breaks(): () => Promise<void> {
    const { clock } = this.#core;
    let resumedAt = clock.now();
    return async () => {
      const ms = Math.min(maxRestMs, Math.ceil(clock.now() - resumedAt));
      await (this.#yields() ? this.#rest(ms) : nextTurn(clock));
      resumedAt = clock.now();
    };
  }

  /** As in TCP, pages grow step by step while clients keep up, and halve as soon as they do not. */
  async #rest(ms: number): Promise<void> {
    const { clock } = this.#core;
    const { least, step, most } = entriesAmongClients;
    const due = clock.now() + ms;
    await sleep(clock, ms);
    const wanted = clock.now() - due > lateMs ? this.#entries >> 1 : this.#entries + step;
    this.#entries = Math.min(most, Math.max(least, wanted));
  }

  #isAdjustedWithin(ms: number, signal: AbortSignal): Promise<boolean> {
    let wake!: () => void;
    let cancel!: () => void;
    const waited = new Promise<boolean>((resolve) => {
      this.#wakers.add((wake = () => resolve(true)));
      cancel = this.#core.clock.after(Math.min(ms, maxDelayMs), () => resolve(false));
    });
    return unlessAborted(waited, signal).finally(() => {
      this.#wakers.delete(wake);
      cancel();
    });
  }

  /** Whether there are clients to make room for. */
  #yields(): boolean {
    if (this.restoresReplicas) return false;
    const { usage, clock } = this.#core;
    if (usage.total !== this.#requestsSeen) this.#clientsUntil = clock.now() + clientMemoryMs;
    this.#requestsSeen = usage.total;
    return clock.now() < this.#clientsUntil;
  }
}
