/** The state of a script while it runs, which is all that a step has to work with. */

import { plural, type Clock } from '@ringlab/base';
import type { Move, MoveProgress, Settings } from '@ringlab/coordinator';
import type { Placement } from '@ringlab/ring';
import { seededRandom } from '@ringlab/ring/random';
import { type Limits, quorumsOverlap, type Replication } from '@ringlab/ring/move';
import { CheckedClient } from '../checks/checked-client.js';
import { HistoryLog } from '../checks/history-log.js';
import type { FaultRecord, MoveRecord, StepResult, UnfinishedMove } from '../run-result.js';
import type { TargetCluster } from '../targets/target.js';
import type { Amount } from '../traffic/distributions.js';
import { clientDriver, type Driver, notModelled, type RunningTraffic } from '../traffic/driver.js';
import { Records } from '../traffic/records.js';
import type { RunningMove } from './running-move.js';

export interface StepProgress {
  /** Undefined if the step's end is not known. */
  readonly fraction?: number | undefined;
  /** A few words, such as `52,000 keys`. */
  readonly detail?: string;
  /** In place of the others, while the step is moving keys. */
  readonly move?: MoveProgress;
}

export interface RunSetup {
  readonly cluster: TargetCluster;
  readonly settings: Settings;
  readonly limits: Limits;
  readonly isModelled: boolean;
  readonly hasData: boolean;
  readonly keepsHistory: boolean;
  readonly seed: number;
  /** The real one. It reads 0 when the run begins. */
  readonly clock: Clock;
  readonly signal: AbortSignal | undefined;
  readonly onProgress: (progress: StepProgress) => void;
  readonly onNotice: (notice: string) => void;
}

/** A move, and the phase of the background traffic that it was. */
export interface MoveEntry extends Omit<MoveRecord, 'traffic'> {
  readonly during: { readonly traffic: RunningTraffic; readonly phase: number } | undefined;
}

export class Run {
  readonly cluster: TargetCluster;
  readonly isModelled: boolean;
  readonly driver: Driver;
  readonly clock: Clock;
  readonly signal: AbortSignal | undefined;
  readonly progress: RunSetup['onProgress'];
  readonly notice: RunSetup['onNotice'];
  readonly client: CheckedClient;
  readonly history: HistoryLog | undefined;
  /** As of the latest move that a step has reported. */
  settings: Settings;
  /** Whether a read may have missed the latest write, with nothing being wrong. */
  hasWeakQuorums: boolean;
  /** The keys that `load` makes and `traffic` uses. */
  readonly records = new Records();

  readonly steps: StepResult[] = [];
  readonly moves: MoveEntry[] = [];
  readonly unfinishedMoves: UnfinishedMove[] = [];
  readonly faults: FaultRecord[] = [];
  readonly placements: Placement[];
  /** Those of the `cluster` line, and of the machines that have joined since. */
  limits: Limits;
  /** The text of the step being performed. */
  current = '';
  /** The latest traffic, whether or not it has ended, and the same until a step has reported it. */
  traffic: RunningTraffic | undefined;
  background: RunningTraffic | undefined;
  /** The move that no step has reported yet. */
  moving:
    | (Pick<MoveEntry, 'label' | 'during'> & {
        running: RunningMove;
        modulo: number | undefined;
        aim: Replication;
      })
    | undefined;
  readonly #seed: number;
  #streams = 0;

  constructor({ settings, hasData, keepsHistory, ...setup }: RunSetup) {
    this.cluster = setup.cluster;
    this.settings = settings;
    this.limits = setup.limits;
    this.isModelled = setup.isModelled;
    this.signal = setup.signal;
    this.progress = setup.onProgress;
    this.notice = setup.onNotice;
    this.history = keepsHistory ? new HistoryLog() : undefined;
    this.client = new CheckedClient(this.cluster, { hasData, history: this.history });
    this.driver = this.cluster.driver ?? clientDriver(this.cluster, this.client, setup.clock);
    this.clock = this.driver.clock;
    this.hasWeakQuorums = !quorumsOverlap(settings);
    this.placements = [this.cluster.placement];
    this.#seed = setup.seed;
  }

  get seconds(): number {
    return this.clock.now() / 1000;
  }

  get latestMove(): Move | undefined {
    return this.steps.findLast(({ move }) => move)?.move;
  }

  /** How many keys have gone with the machines that failed. */
  get keysLost(): number {
    return this.steps.reduce((sum, { move }) => sum + (move?.lost?.keys ?? 0), 0);
  }

  /** Skips the step that calls it, if the model skipped one of these steps before. */
  dependOn(...commands: string[]): void {
    const step = this.steps.findLast(
      ({ skipped, command }) => skipped && commands.includes(command),
    );
    if (step) throw notModelled(`it depends on line ${step.line}, which was skipped`);
  }

  /** A family of random streams, one for each client. Each call gives a new family. */
  randomness(): (client: number) => () => number {
    const family = this.#streams++;
    return (client) => seededRandom(this.#seed, `${family}/${client}`);
  }

  /** Adds keys to `records`, and resolves to the bytes written. It does not count as load. */
  async load(
    records: Records,
    keys: number,
    size: Amount,
    mostBytes: number,
    ttlMs?: number,
  ): Promise<number> {
    const onProgress = (done: number) =>
      this.progress({ fraction: done / keys, detail: plural(done, 'key') });
    const options = { bytes: mostBytes, signal: this.signal, onProgress };
    const random = this.randomness()(0);
    const bytes = await this.driver.load(records, { keys, size, random, ttlMs }, options);
    this.cluster.resetRequestCounts?.();
    return bytes;
  }

  /** Reports progress at intervals until `work` ends. */
  async watching<T>(work: Promise<T>, progress: () => StepProgress): Promise<T> {
    const timer = setInterval(() => this.progress(progress()), 100);
    try {
      return await this.driver.until(work);
    } finally {
      clearInterval(timer);
    }
  }

  /** Stops the traffic and any move, and wakes the machines that they would otherwise wait for. */
  windDown(): void {
    this.moving?.running.cancel();
    this.traffic?.stop();
    const states = new Map(
      this.faults.filter(({ type }) => type !== 'slow').map(({ name, type }) => [name, type]),
    );
    for (const [name, type] of states) {
      if (type === 'pause') this.cluster.inject({ type: 'resume', name }).catch(() => {});
    }
  }
}
