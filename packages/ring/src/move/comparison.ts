/** Two configurations side by side: each piece of the keys, with its owners before and after. */

import { checkInteger, RinglabError } from '@ringlab/base';
import { isSameKeyspace, KeySweep, RangeSweep, type Sweep } from '../measures/sweep.js';
import type { ChangedRange, Placement } from '../placement.js';
import { isSameList, StrategyPlacement } from '../strategy-placement.js';
import type { Owners } from './handover.js';

/** Few, so that whoever runs the work can choose how many slices make a turn. */
const stepsPerSlice = 512;

interface Side {
  readonly placement: Placement;
  readonly replicas: number;
}

/** Real keys, in groups that always have the same owners. */
export interface Census {
  readonly groups: number;
  keysIn(group: number): number;
  owners(placement: Placement, group: number, replicas: number): string[];
}

/** `amount` is how much of the keys the piece is. A range also has its first and last position. */
export type Visit = (owners: Owners, amount: number, range?: () => ChangedRange) => void;

/** Machines go by one number in both placements, so that a piece which stays put allocates nothing. */
export class Comparison {
  /** Whether ranges of one can be laid over ranges of the other. */
  readonly isExact: boolean;

  readonly #before: StrategyPlacement;
  readonly #after: StrategyPlacement;
  /** The machines of `before` under their own indexes, then those that only `after` has. */
  readonly #names: readonly string[];
  readonly #numberOfAfter: Uint32Array;
  /** The replicas that `#look` last found. */
  readonly #old: number[];
  readonly #new: number[];

  constructor(before: Side, after: Side) {
    const [was, is] = [before, after].map(({ placement }) => StrategyPlacement.from(placement));
    this.#before = was;
    this.#after = is;
    this.#names = [...new Set([...was.machines, ...is.machines].map(({ name }) => name))];
    const numbers = new Map(this.#names.map((name, number) => [name, number]));
    this.#numberOfAfter = Uint32Array.from(is.machines, ({ name }) => numbers.get(name) ?? 0);
    this.#old = was.machines.slice(0, before.replicas).map(() => 0);
    this.#new = is.machines.slice(0, after.replicas).map(() => 0);
    this.isExact =
      was.hasRanges &&
      is.hasRanges &&
      isSameKeyspace(was.parts.rule.keyspace, is.parts.rule.keyspace);
  }

  /**
   * Visits the ranges or, failing those, `sample` keys: `all` of them, or those whose owners
   * differ. Returns the amount of all the keys.
   */
  *sweep(visit: Visit, { all, sample }: { all: boolean; sample: number }): Work<number> {
    const [before, after] = [this.#before, this.#after];
    const ranges = this.isExact ? new RangeSweep(before.circle, after.circle) : undefined;
    const sweep =
      ranges ?? new KeySweep(sample, before.parts.rule.keyspace, after.parts.rule.keyspace);
    const origin = before.space.first;
    const nameOf = (machine: number): string => this.#names[machine];
    yield* repeat(() => {
      if (!sweep.next()) return false;
      if (!this.#look(sweep) && !all) return true;
      const owners = { before: this.#old.map(nameOf), after: this.#new.map(nameOf) };
      const range =
        ranges &&
        (() => ({
          first: origin + ranges.first,
          last: origin + ranges.last.toBigInt(),
          ...owners,
        }));
      visit(owners, sweep.amount, range);
      return true;
    });
    return sweep.total;
  }

  /** Visits real keys, and returns how many there are. */
  *count(visit: Visit, census: Census): Work<number> {
    let [group, total] = [0, 0];
    yield* repeat(() => {
      if (group === census.groups) return false;
      const keys = census.keysIn(group);
      const before = census.owners(this.#before, group, this.#old.length);
      const after = census.owners(this.#after, group++, this.#new.length);
      if (keys > 0) visit({ before, after }, keys);
      total += keys;
      return true;
    });
    return total;
  }

  /** Finds the replicas of the sweep's current piece, and says whether the two sets differ. */
  #look(sweep: Sweep): boolean {
    const [old, fresh] = [this.#old, this.#new];
    if (old.length <= 1 && fresh.length <= 1) {
      old[0] = this.#before.lookup.ownerAt(sweep.before);
      fresh[0] = this.#numberOfAfter[this.#after.lookup.ownerAt(sweep.after)];
      return old[0] !== fresh[0];
    }
    const was = this.#before.pick(sweep.before, old.length).picked;
    for (let i = 0; i < old.length; i++) old[i] = was[i];
    const is = this.#after.pick(sweep.after, fresh.length).picked;
    let differs = old.length !== fresh.length;
    for (let i = 0; i < fresh.length; i++) {
      fresh[i] = this.#numberOfAfter[is[i]];
      differs ||= fresh[i] !== old[i] && !old.includes(fresh[i]);
    }
    return differs;
  }
}

/** In order, where the set of owners differs. Neighbours with the same two lists are one range. */
export function changedRanges(before: Placement, after: Placement, replicas = 1): ChangedRange[] {
  checkInteger('replicas', replicas, 1);
  const comparison = new Comparison(
    { placement: before, replicas },
    { placement: after, replicas },
  );
  if (!comparison.isExact) {
    const message = 'Ranges can be compared only between placements with ranges and the same hash';
    throw new RinglabError('UNSUPPORTED_OPERATION', message);
  }
  const ranges: ChangedRange[] = [];
  const append: Visit = (_owners, _amount, rangeOf) => {
    const [range, previous] = [rangeOf?.() as ChangedRange, ranges.at(-1)];
    const continues =
      previous?.last === range.first - 1n &&
      isSameList(previous.before, range.before) &&
      isSameList(previous.after, range.after);
    if (continues) ranges[ranges.length - 1] = { ...previous, last: range.last };
    else ranges.push(range);
  };
  finish(comparison.sweep(append, { all: false, sample: 0 }));
  return ranges;
}

/** Long work that pauses now and then, so that a server can answer its clients in between. */
export type Work<Result> = Generator<void, Result, void>;

/** Calls `step` until it returns false. */
function* repeat(step: () => boolean): Work<void> {
  const slice = (): boolean => {
    for (let i = 0; i < stepsPerSlice; i++) if (!step()) return false;
    return true;
  };
  while (slice()) yield;
}

/** Does it all at once. */
export function finish<Result>(work: Work<Result>): Result {
  let state = work.next();
  while (!state.done) state = work.next();
  return state.value;
}
