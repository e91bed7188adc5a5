/**
 * Plans a move, with no I/O: who sends which ranges to whom, what must be waited for, and what would
 * be lost. Predictions, the model and real moves all start from this.
 */

import { checkInteger, checkOptionNames, invalidOption, isList } from '@ringlab/base';
import { defaultSample } from '../measures/sweep.js';
import type { ChangedRange, Movement, MovementOptions, Placement, Span } from '../placement.js';
import { StrategyPlacement } from '../strategy-placement.js';
import type { Transition } from './change.js';
import { type Census, Comparison, finish, type Visit, type Work } from './comparison.js';
import { configurationOf } from './configuration.js';
import { type Fate, Handover, type Health, type Owners, type Supply } from './handover.js';
import { MovementCount } from './movement.js';

export interface PlanningOptions {
  readonly health?: Health | undefined;
  /** How many keys to estimate from, where the figures cannot be exact. */
  readonly sample?: number | undefined;
  /** Real keys to count, in place of positions. */
  readonly census?: Census | undefined;
  /** Whether to list the ranges, which only those who move data need. */
  readonly listsRanges?: boolean | undefined;
}

export interface MovePlan {
  readonly movement: Movement;
  /** The fraction of all replicas that stay on their machine, but go into a new store there. */
  readonly rewritten: number;
  /** The fraction of all keys that survive only on replicas which may have missed writes. */
  readonly atRisk: number;
  /** The machines that must come back, or be given up, before the move can go on. */
  readonly blockers: readonly string[];
  /** Absent unless both placements have ranges in one key space. Each key is then looked up. */
  readonly ranges?: PlannedRanges;
}

/** Every list of spans is in order. */
export interface PlannedRanges {
  readonly transfers: readonly (Supply & { readonly spans: readonly Span[] })[];
  /** By machine, what it comes to own. */
  readonly gained: ReadonlyMap<string, readonly Span[]>;
  /** By machine, what it ceases to own. */
  readonly released: ReadonlyMap<string, readonly Span[]>;
  /** Keys of these fates, under their first owner. */
  readonly lost: ReadonlyMap<string, readonly Span[]>;
  /** Under their first owner that can be asked. */
  readonly atRisk: ReadonlyMap<string, readonly Span[]>;
}

export function planMove(transition: Transition, options: PlanningOptions = {}): MovePlan {
  return finish(planMoveInSteps(transition, options));
}

export function* planMoveInSteps(transition: Transition, options: PlanningOptions): Work<MovePlan> {
  const { health, sample = defaultSample, census, listsRanges = false } = options;
  const comparison = new Comparison(transition.before, transition.after);
  const handover = new Handover(transition, health);
  const isByRanges = comparison.isExact && !census;
  const count = new MovementCount(handover);
  const lists = listsRanges && isByRanges ? new SpanLists(handover) : undefined;
  const blockers = new Set(handover.blockersOfNewStores());
  const visit: Visit = (owners, amount, range) => {
    const fate = handover.fate(owners);
    count.add(owners, fate, amount);
    for (const name of handover.blockers(owners)) blockers.add(name);
    if (lists && range) lists.add(range(), fate);
  };
  const total = yield* census
    ? comparison.count(visit, census)
    : comparison.sweep(visit, { all: handover.touchesEveryKey, sample });
  if (!comparison.isExact) for (const name of handover.blockersOfAnyKey()) blockers.add(name);

  const { movement, ...figures } = count.result(total);
  return {
    movement: { ...movement, ...(!comparison.isExact && !census && { sample }) },
    ...figures,
    blockers: [...blockers],
    ...(lists && { ranges: lists.result() }),
  };
}

/** Predicts what a change moves: exactly where both placements have ranges, else from a sample. */
export function movement(
  before: Placement,
  after: Placement,
  options: MovementOptions = {},
): Movement {
  checkOptionNames('movement', options, ['replicas', 'lost', 'sample']);
  const { replicas = 1, lost = [], sample = defaultSample } = options;
  checkInteger('sample', sample, 1);
  if (!isList(lost)) throw invalidOption('lost', 'a list of names', lost);
  for (const name of lost) StrategyPlacement.from(before).indexOf(name);
  const [from, to] = [before, after].map((placement) => configurationOf(placement, { replicas }));
  return planMove({ before: from, after: to, lost }, { sample }).movement;
}

const maxOwnersRemembered = 4096;

/** Gathers ranges, which must come in order. */
class SpanLists {
  readonly #handover: Handover;
  readonly #transfers = new Map<string, Supply & { spans: Span[] }>();
  readonly #byMachine = {
    gained: new Map<string, Span[]>(),
    released: new Map<string, Span[]>(),
    lost: new Map<string, Span[]>(),
    atRisk: new Map<string, Span[]>(),
  };
  /** Among a few machines, the same owners come up again and again. */
  readonly #listsByOwners = new Map<string, Span[][]>();

  constructor(handover: Handover) {
    this.#handover = handover;
  }

  add(range: ChangedRange, fate: Fate): void {
    const owners = JSON.stringify([range.before, range.after]);
    const lists = this.#listsByOwners.get(owners) ?? this.#listsFor(range, fate);
    if (this.#listsByOwners.size < maxOwnersRemembered) this.#listsByOwners.set(owners, lists);
    for (const spans of lists) extend(spans, range);
  }

  result(): PlannedRanges {
    return { transfers: [...this.#transfers.values()], ...this.#byMachine };
  }

  /** The lists that a range with these owners goes on. */
  #listsFor(owners: Owners, fate: Fate): Span[][] {
    const handover = this.#handover;
    const { gained, released, lost, atRisk } = this.#byMachine;
    const listsIn = (lists: Map<string, Span[]>, names: readonly string[]): Span[][] =>
      names.map((name) => getOrSet(lists, name, []));
    const transferOf = (supply: Supply) =>
      getOrSet(this.#transfers, JSON.stringify(supply), { ...supply, spans: [] });
    return [
      ...listsIn(gained, handover.joiners(owners)),
      ...listsIn(released, handover.leavers(owners)),
      ...listsIn(lost, fate === 'lost' ? owners.before.slice(0, 1) : []),
      ...listsIn(atRisk, fate === 'at-risk' ? handover.holders(owners).slice(0, 1) : []),
      ...handover.supplies(owners).map((supply) => transferOf(supply).spans),
    ];
  }
}

function extend(spans: Span[], { first, last }: Span): void {
  const previous = spans.at(-1);
  if (previous?.last === first - 1n) spans[spans.length - 1] = { first: previous.first, last };
  else spans.push({ first, last });
}

function getOrSet<Value>(map: Map<string, Value>, key: string, initial: Value): Value {
  const value = map.get(key) ?? initial;
  map.set(key, value);
  return value;
}
