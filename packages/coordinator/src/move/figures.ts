/** The figures of a move: what the cluster held at the start, and what became of it. */

import { movement } from '@ringlab/ring';
import { accountFor, type Handover } from '@ringlab/ring/move';
import { inParallel } from '../concurrency.js';
import type { Core } from '../core.js';
import type { Link } from '../machines/link.js';
import { countKeys } from '../scan/count-keys.js';
import type { Callable } from '../scan/pages.js';
import type { Loss, MachineContents, Move, Transfer } from '../types.js';
import type { Proposal } from './proposal.js';
import { type Amount, measure, nothing, plus, type Selection } from './selections.js';
import type { StorePlan } from './store-plan.js';

/** Stores that grew by what was sent, to within this much of it, had few keys added or deleted. */
const steadyWithin = 0.005;
/** Less than this may only be copies on their way, or values that were replaced by longer ones. */
const noticeableGrowth = 1.25;

/** What has gone from each machine to each other. */
export class Deliveries {
  moved = nothing;
  /** What went from a machine's old store to its new one. */
  rewritten = nothing;
  readonly #handover: Handover;
  readonly #transfers = new Map<string, Transfer>();

  constructor(handover: Handover) {
    this.#handover = handover;
  }

  add(from: string, to: string, amount: Amount): void {
    if (this.#handover.isRewrite(from, to)) {
      this.rewritten = plus(this.rewritten, amount);
    } else if (amount.keys > 0) {
      const ends = JSON.stringify([from, to]);
      this.#transfers.set(ends, { from, to, ...plus(this.#transfers.get(ends), amount) });
      this.moved = plus(this.moved, amount);
    }
  }

  get transfers(): Transfer[] {
    return [...this.#transfers.values()];
  }
}

export interface Baseline {
  /** Distinct keys. */
  readonly keys: number;
  readonly machines: readonly MachineContents[];
  readonly lost: Loss | undefined;
}

/** `stopped` is what the machines hold that a move would start, and a preview only looks into. */
export async function takeBaseline(
  core: Core,
  plan: StorePlan,
  stopped: readonly MachineContents[] = [],
): Promise<Baseline> {
  const { transition } = plan.handover;
  const held = [...(await core.fleet.contents()), ...stopped];
  const machines = core.fleet.links.flatMap((link) => held.filter((m) => m.name === link.name));
  // With more replicas, their totals do not tell which keys only they have.
  const counted = transition.before.replicas === 1 ? stopped : [];
  const reachable = (await countKeys(core, { partial: true })) + sumOf(counted);
  const down = core.fleet.absent.filter((name) => !counted.some((m) => m.name === name));
  if (!transition.lost?.length) {
    return { keys: withUnreachable(core, plan, down, reachable), machines, lost: undefined };
  }

  const counts = await countOn(core, plan.lost);
  const seen = reachable - sumOf(counts.filter(({ isUp }) => isUp));
  const surviving = withUnreachable(core, plan, down, seen);
  const fraction = plan.prediction.movement.lost;
  const estimated = fraction > 0 && counts.some(({ keys }) => keys === undefined);
  const total = recordedKeys(core, machines) ?? (fraction < 1 ? surviving / (1 - fraction) : 0);
  const keys = estimated ? Math.max(0, Math.round(total - surviving)) : sumOf(counts);
  // The keys that a survivor lacks altogether cannot be counted there.
  const atRisk = Math.max(
    sumOf(await countOn(core, plan.atRisk)),
    Math.ceil(plan.prediction.atRisk * (surviving + keys)),
  );

  const ranges = [...(plan.prediction.ranges?.lost.values() ?? [])]
    .flat()
    .sort((a, b) => (a.first < b.first ? -1 : 1))
    .map(({ first, last }) => ({ first: String(first), last: String(last) }));
  return { keys: surviving + keys, machines, lost: { fraction, keys, estimated, atRisk, ranges } };
}

export interface Expected {
  readonly moved: Amount;
  readonly rewritten: Amount;
}

/** What the move will have sent in the end. It grows with the data that clients add meanwhile. */
export function expectedOf(
  { fleet }: Core,
  { handover, prediction }: StorePlan,
  { keys: distinct, machines }: Baseline,
  deliveries: Deliveries | undefined,
): Expected {
  const held = machines.reduce<Amount>((sum, machine) => plus(sum, machine), nothing);
  const stores = new Set(machines.map(({ name }) => fleet.get(name)));
  const sum = (amounts: readonly Pick<Amount, 'bytes'>[]): number =>
    amounts.reduce((total, { bytes }) => total + bytes, 0);
  const copies = deliveries?.transfers.filter(({ to }) => stores.has(fleet.next(to))) ?? [];
  const growth = (sum([...stores].map(({ store }) => store)) - sum(copies)) / held.bytes;
  const scale = growth > noticeableGrowth && growth < Infinity ? growth : 1;
  const portion = (fraction: number): Amount => {
    const keys = Math.round(fraction * distinct * handover.transition.before.replicas * scale);
    return { keys, bytes: Math.round((keys * held.bytes) / Math.max(1, held.keys)) };
  };
  return { moved: portion(prediction.movement.fraction), rewritten: portion(prediction.rewritten) };
}

export interface MoveOutcome {
  readonly plan: StorePlan;
  readonly baseline: Baseline;
  readonly deliveries: Deliveries;
  readonly peak: readonly MachineContents[];
  readonly after: readonly MachineContents[];
  readonly seconds: number;
  /** The share of all replicas that moved, where what was sent does not tell. */
  readonly measured?: number | undefined;
}

export function reportMove({ change, rebalance }: Proposal, outcome: MoveOutcome): Move {
  const { plan, baseline, deliveries, peak, after, seconds, measured } = outcome;
  const { rewritten, transfers } = deliveries;
  const observed = { keysBefore: baseline.keys, transfers, rewritten, measured };
  return {
    change,
    ...accountFor(plan.handover, plan.prediction.movement, observed),
    seconds,
    machines: { before: baseline.machines, peak, after },
    ...(baseline.lost && { lost: baseline.lost }),
    ...(rebalance && { rebalance }),
  };
}

/** Whether the stores grew by just what was sent, so that clients hardly added or deleted keys. */
export function wasSteady({
  plan,
  baseline,
  deliveries,
  peak,
}: Omit<MoveOutcome, 'seconds' | 'after'>): boolean {
  const had = new Map(baseline.machines.map(({ name, keys }) => [name, keys]));
  const growth = peak
    .filter(({ name }) => had.has(name) || plan.handover.newStores.has(name))
    .reduce((sum, { name, keys }) => sum + keys - (had.get(name) ?? 0), 0);
  const sent = deliveries.moved.keys + deliveries.rewritten.keys;
  return Math.abs(growth - sent) <= steadyWithin * sent;
}

/**
 * Counts the share that has moved on the new owners, after the switch. Keys that clients added
 * count like the others. If fewer keys are left than there were, the deleted ones make up the
 * number: `replicasPerDelete` is how many new replicas each of those would have had.
 */
export async function recountShare(
  core: Core,
  { plan, baseline }: Pick<MoveOutcome, 'plan' | 'baseline'>,
  replicasPerDelete: number,
): Promise<number> {
  const first = await countKeys(core, { partial: true });
  const received = sumOf(await countOn(core, plan.received));
  // Clients are still at work, so the count in the middle of the two is the nearest.
  const left = (first + (await countKeys(core, { partial: true }))) / 2;
  const keys = left + (baseline.lost?.keys ?? 0);
  const deleted = Math.max(0, baseline.keys - keys);
  const { replicas } = plan.handover.transition.before;
  return (received + deleted * replicasPerDelete) / ((keys + deleted) * replicas) || 0;
}

/** A simulator can look into a machine that has crashed, and so say exactly what it holds. */
export function lookInto<T>(
  link: Link,
  look: (source: Callable) => Promise<T>,
): Promise<T | undefined> {
  return link.isUp
    ? look(link)
    : link.inspect((machine) => look({ call: (work) => work(machine) }));
}

interface KeyCount {
  readonly isUp: boolean;
  /** Undefined if the machine's store cannot be read. */
  readonly keys: number | undefined;
}

function countOn(
  { fleet }: Core,
  selections: Iterable<readonly [string, Selection]>,
): Promise<KeyCount[]> {
  return inParallel([...selections], async ([name, selection]) => {
    const link = fleet.get(name);
    const { isUp } = link;
    return { isUp, keys: (await lookInto(link, (source) => measure(source, selection)))?.keys };
  });
}

function sumOf(counts: readonly Pick<KeyCount, 'keys'>[]): number {
  return counts.reduce((sum, { keys = 0 }) => sum + keys, 0);
}

/** Distinct keys, by what each store last said that it held. Undefined where that does not tell. */
function recordedKeys(core: Core, machines: readonly MachineContents[]): number | undefined {
  const held = new Map(machines.map(({ name, keys }) => [name, keys]));
  let sum = 0;
  for (const link of core.fleet.links) {
    const keys = held.get(link.name) ?? link.store.acknowledged.keys;
    if (keys === undefined || link.hasStrays || core.isBehind(link)) return undefined;
    sum += keys;
  }
  return sum / core.settings.replicas;
}

/** Adds an estimate for the keys whose owners are all down, though they are not lost. */
function withUnreachable(
  core: Core,
  { handover, prediction }: StorePlan,
  down: readonly string[],
  seen: number,
): number {
  const { before, lost = [] } = handover.transition;
  const absent = [...new Set([...down, ...lost])];
  if (absent.length === lost.length || seen === 0) return seen;
  const options = { replicas: before.replicas, sample: core.environment.sample, lost: absent };
  const unseen = movement(before.placement, before.placement, options).lost;
  return unseen < 1 ? Math.round((seen * (1 - prediction.movement.lost)) / (1 - unseen)) : seen;
}
