/** Gathers the operations of one spell of traffic into its result. */

import type { RinglabError } from '@ringlab/base';
import { HotKeys } from '@ringlab/coordinator/internal';
import { describeReading, type Reading } from '../checks/checked-client.js';
import type { OperationType, SeriesPoint, TrafficPhase, TrafficResult } from '../run-result.js';
import type { TargetCluster } from '../targets/target.js';
import { ErrorTally } from './error-tally.js';
import type { Ending } from './operation-counter.js';
import { Period } from './period.js';
import { Series } from './series.js';

export type Routing = Pick<TargetCluster, 'placement' | 'owners' | 'admit'>;

/** Traffic shorter than this gets ten points a second. */
const briefMs = 10_000;
const maxExamples = 5;
const hotKeysShown = 10;

/** All its times are in milliseconds since the run began. */
export class Recorder {
  readonly counts: Record<Ending, number> = { successes: 0, misses: 0, errors: 0 };
  /** Those that have ended, with a gap for each in which nothing happened. */
  readonly phases: (TrafficPhase | undefined)[] = [];
  latestError: RinglabError | undefined;
  readonly #routing: Routing;
  readonly #start: number;
  readonly #whole: Period;
  readonly #bySecond: Series;
  readonly #byTenth: Series;
  readonly #hotKeys = new HotKeys();
  readonly #verdicts = { right: 0, stale: 0, lost: 0, wrong: 0, unchecked: 0 };
  readonly #examples: string[] = [];
  readonly #errors = new ErrorTally();
  #phase: Period;
  #during: string | undefined;

  constructor(routing: Routing, start: number) {
    this.#routing = routing;
    this.#start = start;
    this.#whole = new Period(start);
    this.#phase = new Period(start);
    this.#bySecond = new Series(start, 1000);
    this.#byTenth = new Series(start, 100);
  }

  record(type: OperationType, key: string, ending: Ending, began: number, now: number): void {
    const latencyMs = now - began;
    this.counts[ending]++;
    this.#phase.counter(type).record(ending, latencyMs);
    this.#phase.countRequest(this.#routing.owners(key), this.#routing.placement);
    this.#hotKeys.record(key);
    this.#bySecond.record(ending, latencyMs, now);
    if (now - this.#start < briefMs) this.#byTenth.record(ending, latencyMs, now);
  }

  recordReading(reading: Reading): void {
    const { verdict } = reading;
    this.#verdicts[verdict]++;
    if (verdict === 'right' || verdict === 'unchecked') return;
    if (this.#examples.length < maxExamples) this.#examples.push(describeReading(reading));
  }

  recordError(error: RinglabError): void {
    this.latestError = error;
    this.#errors.add(error);
  }

  /** Starts another phase, and gives the index that it will have in `phases`. */
  cut(now: number, during?: string): number {
    this.phases.push(this.#phaseSoFar(now));
    this.#whole.add(this.#phase);
    [this.#phase, this.#during] = [new Period(now), during];
    return this.phases.length;
  }

  latestSecond(now: number): SeriesPoint | undefined {
    return this.#bySecond.latest(now);
  }

  /** All but the series, which can be finished only once. */
  soFar(now: number): Omit<TrafficResult, 'label' | 'series'> {
    const whole = new Period(this.#start);
    whole.add(this.#whole);
    whole.add(this.#phase);
    return {
      ...whole.stats(now),
      reads: { ...this.#verdicts, examples: [...this.#examples] },
      errorCodes: this.#errors.list(),
      phases: [...this.phases, this.#phaseSoFar(now)].filter((phase) => phase !== undefined),
      hotKeys: this.#hotKeys.top(hotKeysShown).map(({ key, requests }) => ({
        key,
        requests,
        share: requests / this.#hotKeys.total,
        machine: this.#routing.owners(key)[0],
      })),
    };
  }

  finish(now: number): Omit<TrafficResult, 'label'> {
    this.cut(now);
    const series = now - this.#start < briefMs ? this.#byTenth : this.#bySecond;
    return { ...this.soFar(now), series: series.finish(now) };
  }

  #phaseSoFar(now: number): TrafficPhase | undefined {
    const stats = this.#phase.stats(now);
    if (stats.successes + stats.misses + stats.errors === 0) return undefined;
    return this.#during === undefined ? stats : { ...stats, during: this.#during };
  }
}
