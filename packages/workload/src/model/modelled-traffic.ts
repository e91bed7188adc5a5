/**
 * Traffic on the model: a steady rate, spread over the keys as its distribution says. It has no
 * latencies, since the model has none, and no values to check.
 */

import { formatCount, type RinglabError } from '@ringlab/base';
import { type ClusterModel, type Demand, serve, type Service } from '@ringlab/planner/model';
import type { Placement } from '@ringlab/ring';
import { limitOf } from '@ringlab/ring/move';
import type {
  OperationStats,
  OperationType,
  SeriesPoint,
  TrafficPhase,
  TrafficResult,
  TrafficStats,
} from '../run-result.js';
import { hottestOf } from '../traffic/distributions.js';
import { needsKeys, type RunningTraffic, type TrafficOrder } from '../traffic/driver.js';
import { ErrorTally } from '../traffic/error-tally.js';
import type { Records } from '../traffic/records.js';

/** For traffic without a rate, on machines without a limit. */
const defaultRate = 10_000;
const mostPoints = 300;
const hotKeysShown = 10;

/** A stretch of time in which nothing changes. It lasts until the next one starts. */
interface Stretch {
  readonly start: number;
  readonly placement: Placement;
  readonly load: Service['load'];
  /** For each error, the share of each type of operation that gets it. */
  readonly failures: readonly (readonly [RinglabError, (type: OperationType) => number])[];
}

export class ModelledTraffic implements RunningTraffic {
  readonly done: Promise<TrafficResult>;
  readonly recorder = this;
  readonly phases: (TrafficPhase | undefined)[] = [];
  readonly behind = 0;
  readonly hotKeys: Demand['hotKeys'];

  readonly #model: ClusterModel;
  readonly #label: string;
  readonly #records: Records;
  /** Operations a second, in all and by type. */
  readonly #rate: number;
  readonly #rates: readonly (readonly [OperationType, number])[];
  readonly #start: number;
  readonly #seconds: number;
  readonly #stretches: Stretch[] = [];
  readonly #cancelEnd: () => void;
  #phase: { readonly start: number; readonly during: string | undefined };
  #end: number | undefined;
  #resolve: (result: TrafficResult) => void = () => {};

  constructor(
    model: ClusterModel,
    { label, source, pace }: TrafficOrder,
    notify: (text: string) => void,
  ) {
    if (!source.drawsFrom) throw needsKeys();
    const { mix, records } = source.drawsFrom;
    const hottest = records.count > 0 ? hottestOf(mix.distribution, records.count) : [];
    const hotKeys = hottest.map(([index, share]) => ({
      key: records.keyOf(index),
      share,
    }));
    const shares = Object.entries(mix.shares).filter(([, share]) => share > 0);
    const total = shares.reduce((sum, [, share]) => sum + share, 0);
    const { insert = 0, delete: deletes = 0 } = mix.shares;
    // A new key is none of the hot ones.
    const hot = hotKeys.map(({ key, share }) => ({ key, share: share * (1 - insert / total) }));
    const rate = pace.rate ?? assumedRate(model, hot, notify);
    if (deletes > 0) notify('The model counts deletes as requests, but frees no disk for them.');

    this.#model = model;
    this.#label = label;
    this.#records = records;
    this.#rate = rate;
    this.#rates = shares.map(([type, share]) => [type as OperationType, (rate * share) / total]);
    this.hotKeys = hot;
    this.#start = model.seconds;
    this.#phase = { start: model.seconds, during: undefined };
    this.#seconds = Math.min((pace.ops ?? Infinity) / rate, (pace.durationMs ?? Infinity) / 1000);
    this.done = new Promise((resolve) => (this.#resolve = resolve));
    this.#cancelEnd = model.after(this.#seconds, () => this.stop());
    const keys = (rate * insert) / total;
    model.setClients({
      demand: { requestsPerSecond: rate, hotKeys: hot },
      inserts: { keys, bytes: keys * records.meanBytes(1, mix.size) },
      onService: (service, fullDisk) => this.#note(service, fullDisk),
    });
  }

  get hasEnded(): boolean {
    return this.#end !== undefined;
  }

  get completed(): number {
    return Math.round(this.#rate * (this.#now - this.#start));
  }

  get fraction(): number | undefined {
    if (this.#seconds === Infinity) return undefined;
    return this.hasEnded ? 1 : (this.#now - this.#start) / this.#seconds;
  }

  get counts(): Pick<OperationStats, 'successes' | 'misses' | 'errors'> {
    return this.#count(this.#start, this.#now, this.#rates);
  }

  stop(): void {
    if (this.hasEnded) return;
    this.#end = this.#model.seconds;
    this.#cancelEnd();
    this.#model.setClients(undefined);
    const result = { label: this.#label, ...this.soFar(), series: this.#series() };
    this.#records.extend(result.operations.insert?.successes ?? 0);
    this.#resolve(result);
  }

  async reach(point: { readonly fraction?: number; readonly ops?: number }): Promise<void> {
    const { fraction = Infinity, ops = Infinity } = point;
    const seconds = Math.min(fraction * this.#seconds, ops / this.#rate);
    const left = Math.max(0, this.#start + seconds - this.#now);
    await Promise.race([this.done, new Promise<void>((reach) => this.#model.after(left, reach))]);
  }

  cut(_nowMs: number, during?: string): number {
    this.phases.push(this.#phaseSoFar());
    this.#phase = { start: this.#now, during };
    return this.phases.length;
  }

  soFar(): Omit<TrafficResult, 'label' | 'series'> {
    const errors = new ErrorTally();
    for (const [{ failures }, seconds] of this.#between(this.#start, this.#now)) {
      for (const [error, shareOf] of failures) {
        for (const [type, rate] of this.#rates) errors.add(error, seconds * rate * shareOf(type));
      }
    }
    const { placement } = this.#model.configuration;
    return {
      ...this.#stats(this.#start, this.#now),
      reads: { right: 0, stale: 0, lost: 0, wrong: 0, unchecked: 0, examples: [] },
      errorCodes: errors.list(),
      phases: [...this.phases, this.#phaseSoFar()].filter((phase) => phase !== undefined),
      hotKeys: this.hotKeys.slice(0, hotKeysShown).map(({ key, share }) => ({
        key,
        requests: Math.floor(share * this.completed),
        share,
        machine: placement.owner(key),
      })),
    };
  }

  requestsSince(from: number): number {
    return this.#rate * Math.max(0, this.#now - Math.max(from, this.#start));
  }

  get #now(): number {
    return this.#end ?? this.#model.seconds;
  }

  #note(service: Service, fullDisk: RinglabError | undefined): void {
    const model = this.#model;
    const failures = [...service.failures]
      .sort(([, a], [, b]) => b.reads + b.writes - a.reads - a.writes)
      .map(([machine, { reads, writes }]): Stretch['failures'][number] => {
        const rmw = Math.max(reads, writes);
        const shares = { read: reads, scan: reads, write: writes, delete: writes, rmw };
        const insert = fullDisk ? 0 : writes;
        return [model.failureAt(machine), (type) => (type === 'insert' ? insert : shares[type])];
      });
    if (fullDisk) failures.push([fullDisk, (type) => (type === 'insert' ? 1 : 0)]);
    if (this.#stretches.at(-1)?.start === model.seconds) this.#stretches.pop();
    const { placement } = model.configuration;
    this.#stretches.push({ start: model.seconds, placement, load: service.load, failures });
  }

  /** The stretches, each with how much of it lies between two times. */
  #between(from: number, to: number): [Stretch, number][] {
    return this.#stretches.flatMap((stretch, index): [Stretch, number][] => {
      const end = Math.min(to, this.#stretches.at(index + 1)?.start ?? to);
      const seconds = end - Math.max(from, stretch.start);
      return seconds > 0 ? [[stretch, seconds]] : [];
    });
  }

  #count(from: number, to: number, rates: readonly (readonly [OperationType, number])[]) {
    let [all, failed] = [0, 0];
    for (const [{ failures }, seconds] of this.#between(from, to)) {
      for (const [type, rate] of rates) {
        all += seconds * rate;
        for (const [, shareOf] of failures) failed += seconds * rate * shareOf(type);
      }
    }
    const errors = Math.min(Math.round(failed), Math.round(all));
    const opsPerSecond = to > from ? Math.max(0, all - failed) / (to - from) : 0;
    // Any latency would be made up, so the field is left out, as its type warns.
    return {
      successes: Math.round(all) - errors,
      misses: 0,
      errors,
      opsPerSecond,
    } as OperationStats;
  }

  #stats(from: number, to: number): TrafficStats {
    const loads = new Map<string, { requests: number; fair: number }>();
    for (const [{ placement, load }, seconds] of this.#between(from, to)) {
      const requests = [...load.values()].reduce((sum, each) => sum + each) * seconds;
      const weights = placement.machines.reduce((sum, { weight }) => sum + weight, 0);
      for (const { name, weight } of placement.machines) {
        const sums = loads.get(name) ?? { requests: 0, fair: 0 };
        sums.requests += (load.get(name) ?? 0) * seconds;
        sums.fair += (requests * weight) / weights;
        loads.set(name, sums);
      }
    }
    const operations = this.#rates.map((rate) => [rate[0], this.#count(from, to, [rate])] as const);
    return {
      start: from,
      seconds: to - from,
      ...this.#count(from, to, this.#rates),
      operations: Object.fromEntries(operations),
      machines: [...loads].map(([name, { requests }]) => ({
        name,
        requests: Math.round(requests),
      })),
      peakToMean: Math.max(0, ...[...loads.values()].map(({ requests, fair }) => requests / fair)),
    };
  }

  #phaseSoFar(): TrafficPhase | undefined {
    const { start, during } = this.#phase;
    if (start === this.#now) return undefined;
    return { ...this.#stats(start, this.#now), ...(during !== undefined && { during }) };
  }

  #series(): SeriesPoint[] {
    const whole = this.#now - this.#start;
    const length = Math.min(mostPoints, Math.ceil(whole < 10 ? whole * 10 : whole));
    return Array.from({ length }, (_, index) => {
      const [start, seconds] = [this.#start + (whole * index) / length, whole / length];
      const counts = this.#count(start, start + seconds, this.#rates);
      return { start, seconds, ...counts, p50Ms: null, p99Ms: null, maxMs: null };
    });
  }
}

/** Real clients without a rate go as fast as they are answered, which here only a limit can say. */
function assumedRate(
  { configuration, limits: { maxOps } }: ClusterModel,
  hotKeys: Demand['hotKeys'],
  notify: (text: string) => void,
): number {
  const demand = { requestsPerSecond: 1, hotKeys };
  const { load } = serve(configuration, demand);
  const most = Math.min(...[...load].map(([name, share]) => limitOf(maxOps, name) / share));
  const rate = most < Infinity ? most : defaultRate;
  const reason = most < Infinity ? ', the most that its busiest machine can serve' : '';
  notify(`Without rate=, the model sends ${formatCount(rate)} operations a second${reason}.`);
  return rate;
}
