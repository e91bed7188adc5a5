/** Runs scripts on the model: in virtual time, with bytes in place of keys, and with no stores. */

import { type Clock, formatCount, RinglabError, show } from '@ringlab/base';
import type {
  Change,
  MachineContents,
  MoveOptions,
  RebalanceSummary,
  Repair,
} from '@ringlab/coordinator';
import { moveCancelled, planCluster, runOptionsOf } from '@ringlab/coordinator/internal';
import { byPartition, ClusterModel, type Moment, spreadOf } from '@ringlab/planner/model';
import type { Key, Placement } from '@ringlab/ring';
import {
  applyChange,
  checkLimits,
  type Limits,
  rebalance,
  reconfigurationOf,
  type Transition,
} from '@ringlab/ring/move';
import type { StepMove } from '../run-result.js';
import { createOptionsOf } from '../targets/embedded-target.js';
import type {
  Fault,
  NoticeListener,
  PaceChange,
  Target,
  TargetCluster,
} from '../targets/target.js';
import { type Driver, needsKeys, notModelled } from '../traffic/driver.js';
import { figuresOf, progressOf } from './modelled-figures.js';
import { ModelledTraffic } from './modelled-traffic.js';

export function modelTarget(options: Readonly<Record<string, never>> = {}): Target {
  const [stray] = Object.keys(options);
  if (stray !== undefined) {
    const message = `modelTarget has no option ${show(stray)}. Limits go on the script's cluster line.`;
    throw new RinglabError('UNKNOWN_OPTION', message);
  }
  return {
    name: 'model',
    isModel: true,
    prepare: (request) =>
      Promise.resolve().then(() => ({
        ...planCluster(createOptionsOf(request)),
        hasData: false,
        notices: [],
      })),
    refusal: () => undefined,
    start(request, { onNotice = () => {} } = {}) {
      const options = createOptionsOf(request);
      const { placement, settings } = planCluster(options);
      const model = new ClusterModel(
        { ...settings, placement },
        { ...runOptionsOf(options), limits: checkLimits(request) },
      );
      return Promise.resolve(new ModelledCluster(model, onNotice));
    },
  };
}

const troubles = {
  crash: 'crashed',
  pause: 'paused',
  cut: 'cut off',
  restart: undefined,
  resume: undefined,
  heal: undefined,
} as const;

const refuseKeys = (): Promise<never> => Promise.reject(needsKeys());

class ModelledCluster implements TargetCluster {
  readonly put = refuseKeys;
  readonly get = refuseKeys;
  readonly delete = refuseKeys;
  readonly scan = refuseKeys;
  readonly verify = refuseKeys;
  readonly driver: Driver;

  readonly #model: ClusterModel;
  readonly #notify: (text: string) => void;
  /** The traffic that a rebalance counts, each from the moment when the counts were last reset. */
  #counted: ModelledTraffic[] = [];
  #countedFrom = 0;

  constructor(model: ClusterModel, onNotice: NoticeListener) {
    const said = new Set<string>();
    this.#model = model;
    this.#notify = (text) => {
      if (!said.has(text)) onNotice(text, 'info');
      said.add(text);
    };
    this.driver = {
      clock: virtualClock(model),
      until: (work) => runUntil(model, work),
      load: (records, { keys, size }) =>
        Promise.resolve().then(() => {
          const bytes = Math.round(keys * records.meanBytes(keys, size));
          model.load({ keys, bytes });
          records.extend(keys);
          return bytes;
        }),
      send: (order) => {
        const traffic = new ModelledTraffic(model, order, this.#notify);
        this.#counted.push(traffic);
        return traffic;
      },
      countKeys: () => Promise.resolve(Math.round(model.data.keys)),
    };
  }

  get placement(): Placement {
    return this.#model.configuration.placement;
  }

  owners(key: Key): readonly string[] {
    return this.placement.owners(key, this.#model.configuration.replicas);
  }

  contents(): Promise<MachineContents[]> {
    return Promise.resolve(this.#model.contents());
  }

  timeline(): readonly Moment[] {
    this.#model.record();
    return this.#model.timeline;
  }

  resetRequestCounts(): void {
    this.#counted = this.#counted.filter(({ hasEnded }) => !hasEnded);
    this.#countedFrom = this.#model.seconds;
  }

  setLimits(limits: Limits): void {
    this.#model.limits = limits;
  }

  move(change: Change, options: MoveOptions = {}): Promise<StepMove> {
    const model = this.#model;
    const { bytesPerSecond, signal, onProgress } = options;
    const cancel = () => model.rollBack(moveCancelled());
    signal?.addEventListener('abort', cancel);
    return new Promise<StepMove>((resolve, reject) => {
      const { transition, summary } = this.#transitionOf(change);
      const start = { seconds: model.seconds, keys: model.data.keys, machines: model.contents() };
      model.startMove({
        transition,
        replaced: (reconfigurationOf(change).replace ?? []).map(({ name }) => name),
        bytesPerSecond,
        onProgress: (move, stalledOn) =>
          onProgress?.({ change, ...progressOf(model, move, start), stalledOn }),
        onRollback: reject,
        onSwitch: (move, outcome) => {
          const { sample } = move.plan.movement;
          if (sample) {
            this.#notify(
              `Without ranges to compare, a move is estimated from ${formatCount(sample)} keys.`,
            );
          }
          this.resetRequestCounts();
          resolve({
            change,
            ...figuresOf(model, move, start, outcome),
            ...(summary && { rebalance: summary }),
          });
        },
      });
    }).finally(() => signal?.removeEventListener('abort', cancel));
  }

  paceMove(pace: PaceChange): Promise<boolean> {
    return Promise.resolve(
      this.#model.steerMove('paused' in pace ? { isPaused: pace.paused } : pace),
    );
  }

  inject(fault: Fault): Promise<void> {
    if (fault.type === 'slow') return Promise.reject(notModelled('the model has no latency'));
    return Promise.resolve(this.#model.setTrouble(fault.name, troubles[fault.type]));
  }

  async repair(): Promise<Repair> {
    const model = this.#model;
    const start = model.seconds;
    const { keys: keysSent, bytes: bytesSent } = model.repair();
    while (model.isCatchingUp) model.step();
    const none = {
      hintsDelivered: 0,
      digestsCompared: 0,
      digestsDiffering: 0,
      tombstonesDropped: 0,
    };
    const seconds = model.seconds - start;
    return Promise.resolve({ ...none, keysSent, bytesSent, skipped: model.absent, seconds });
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  #transitionOf(change: Change): { transition: Transition; summary?: RebalanceSummary } {
    const { configuration, data } = this.#model;
    const transition = applyChange(configuration, change);
    if (change.type !== 'rebalance') return { transition };
    const { placement } = configuration;
    const { by } = change;
    const { transition: evened, ...summary } =
      by === 'bytes' ? rebalance(configuration, data.byPartition(placement)) : this.#byRequests();
    return { transition: evened, summary: { by, ...summary } };
  }

  #byRequests(): ReturnType<typeof rebalance> {
    const { placement } = this;
    let total = 0;
    const byKey = new Map<string, number>();
    for (const traffic of this.#counted) {
      const requests = traffic.requestsSince(this.#countedFrom);
      total += requests;
      for (const { key, share } of traffic.hotKeys) {
        byKey.set(key, (byKey.get(key) ?? 0) + share * requests);
      }
    }
    if (total === 0) {
      const message =
        'No requests have been counted yet. Send some traffic, or rebalance by bytes.';
      throw new RinglabError('NO_REQUESTS', message);
    }
    const hotKeys = [...byKey]
      .map(([key, requests]) => ({
        key,
        position: placement.position(key),
        share: requests / total,
      }))
      .sort((a, b) => b.share - a.share);
    const { even, spots } = spreadOf(placement, hotKeys);
    const loads = byPartition(placement.partitions, even, spots);
    return rebalance(this.#model.configuration, loads, hotKeys.at(0));
  }
}

function virtualClock(model: ClusterModel): Clock {
  return {
    date: () => model.seconds * 1000,
    now: () => model.seconds * 1000,
    soon: (action) => void model.after(0, action),
    after: (ms, action) => model.after(ms / 1000, action),
  };
}

/** After each event the step gets its turn, so it goes on at the very moment that it waited for. */
async function runUntil<T>(model: ClusterModel, work: Promise<T>): Promise<T> {
  let isSettled = false;
  const settle = () => (isSettled = true);
  work.then(settle, settle);
  for (;;) {
    await new Promise(setImmediate);
    if (isSettled) return work;
    if (model.step()) continue;
    throw new RinglabError('MOVE_FAILED', 'This step would wait for ever, as the move is paused.');
  }
}
