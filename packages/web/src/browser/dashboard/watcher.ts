/** Keeps up with a running cluster: events as they come, figures once a second, and reconnection. */

import type {
  ClusterEvents,
  ClusterStatus,
  Move,
  MoveProgress,
  Settings,
} from '@ringlab/coordinator';
import { type Placement } from '@ringlab/ring';
import type { Availability } from '@ringlab/ring/move';
import { viewPlacement } from '@ringlab/ring/saved';
import type { PastMove } from '@ringlab/server';
import type { SampleFigures } from '@ringlab/workload/sample-traffic';
import { hasCode, type Api, type ClusterEvent } from './api.js';
import { absentFrom } from './summary.js';

export interface Figures {
  readonly status: ClusterStatus;
  /** Only while a machine does not answer. */
  readonly availability: Availability | undefined;
  readonly traffic: SampleFigures;
}

export interface Listener {
  /** The first call after connecting, and again whenever the placement may have changed. */
  placed(placement: Placement, settings: Settings): void;
  figures(figures: Figures): void;
  /** After connecting, and whenever a move has ended. */
  pastMoves(moves: readonly PastMove[]): void;
  machineChanged(): void;
  /** Several times a second while a move runs, however long ago it began. */
  moving(progress: MoveProgress): void;
  moved(move: Move, before: Placement, after: Placement): void;
  rolledBack(event: ClusterEvents['rollback'][0]): void;
  /** Unless the secret was refused, the watcher keeps trying. */
  lost(why: 'refused' | 'unreachable'): void;
}

const intervalMs = 1000;

export class Watcher {
  readonly #api: Api;
  readonly #listener: Listener;
  /** It takes a sweep of the ring, so it is kept until the placement or the absent machines change. */
  #availability: { readonly question: string; readonly answer: Availability } | undefined;
  #wake = (): void => undefined;

  constructor(api: Api, listener: Listener) {
    this.#api = api;
    this.#listener = listener;
  }

  async watch(): Promise<void> {
    for (;;) {
      const connection = new AbortController();
      const failure = await this.#follow(connection.signal).catch((error: unknown) => error);
      connection.abort();
      if (hasCode(failure, 'UNAUTHORIZED')) return this.#listener.lost('refused');
      this.#listener.lost('unreachable');
      await this.#nextTick();
    }
  }

  /** Fetches the figures without waiting for the next second. */
  refresh(): void {
    this.#wake();
  }

  async #follow(signal: AbortSignal): Promise<void> {
    const events = await this.#api.events(signal);
    const placement = await this.#fetchPlacement();
    await this.#fetchPastMoves();
    await Promise.race([this.#listen(events, placement), this.#poll(signal)]);
  }

  async #listen(events: AsyncIterable<ClusterEvent>, placement: Placement): Promise<void> {
    for await (const { name, data } of events) {
      if (name === 'progress') {
        this.#listener.moving(data);
        continue;
      }
      if (name === 'machine') this.#listener.machineChanged();
      if (name === 'rollback') this.#listener.rolledBack(data);
      if (name === 'move') {
        const before = placement;
        placement = await this.#fetchPlacement();
        this.#listener.moved(data, before, placement);
      }
      this.refresh();
      if (name !== 'machine') await this.#fetchPastMoves();
    }
  }

  async #poll(signal: AbortSignal): Promise<void> {
    while (!signal.aborted) {
      const tick = this.#nextTick();
      const [status, traffic] = await Promise.all([
        this.#api.get<ClusterStatus>('status'),
        this.#api.get<SampleFigures>('traffic'),
      ]);
      const availability = await this.#availabilityIn(status);
      if (signal.aborted) return;
      this.#listener.figures({ status, availability, traffic });
      await tick;
    }
  }

  async #fetchPlacement(): Promise<Placement> {
    const saved = await this.#api.get<{ placement: unknown; settings: Settings }>('placement');
    const placement = viewPlacement(saved.placement);
    this.#availability = undefined;
    this.#listener.placed(placement, saved.settings);
    return placement;
  }

  async #fetchPastMoves(): Promise<void> {
    this.#listener.pastMoves((await this.#api.get<{ moves: PastMove[] }>('moves')).moves);
  }

  async #availabilityIn(status: ClusterStatus): Promise<Availability | undefined> {
    const down = absentFrom(status).map(({ name }) => name);
    if (down.length === 0) return undefined;
    const question = JSON.stringify([status.replicas, status.machines.map((m) => m.share), down]);
    if (this.#availability?.question === question) return this.#availability.answer;
    // A move may take one of these machines away before the request arrives.
    const answer = await this.#api.post<Availability>('availability', { down }).catch(() => {});
    this.#availability = answer ? { question, answer } : undefined;
    return this.#availability?.answer;
  }

  #nextTick(): Promise<void> {
    return new Promise((resolve) => {
      this.#wake = resolve;
      setTimeout(resolve, intervalMs);
    });
  }
}
