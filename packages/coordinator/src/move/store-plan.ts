/**
 * A plan as the stores see it. With ranges, each machine reads and clears only what changes hands.
 * Without them, each one scans all that it holds, and every key's owners are looked up.
 */

import type { Span } from '@ringlab/ring';
import {
  type Configuration,
  Handover,
  type Health,
  type MovePlan,
  type Owners,
  planMoveInSteps,
  type Supply,
  type Transition,
} from '@ringlab/ring/move';
import type { Range } from '@ringlab/storage-node';
import type { Core } from '../core.js';
import { placeStored, positionOf } from '../keys.js';
import { everything } from '../scan/pages.js';
import { finishInTurns } from '../waiting.js';
import type { Selection } from './selections.js';

/** One pass over a source. */
export interface Pass {
  /** The same in two plans only if the pass does the same work in both. */
  readonly id: string;
  readonly from: string;
  readonly kind: Supply['kind'];
  readonly ranges: readonly Range[];
  /** One machine for all the entries or, for each, its machines and its stored key there. */
  readonly to: string | ((storedKey: Buffer) => { key: Buffer; names: readonly string[] });
  /** Known only once the copies are done. */
  isNeeded?(): boolean;
}

/** Each selection is under the name of the machine that it is on. */
interface Selections {
  readonly passes: readonly Pass[];
  /** What a machine may come to own. */
  readonly gained: ReadonlyMap<string, Selection>;
  /** What it may cease to own. */
  readonly released: ReadonlyMap<string, Selection>;
  /** What other machines will have copied to it, in the terms of the new placement. */
  readonly received: readonly (readonly [string, Selection])[];
  readonly lost: ReadonlyMap<string, Selection>;
  readonly atRisk: ReadonlyMap<string, Selection>;
}

export interface StorePlan extends Selections {
  readonly prediction: MovePlan;
  readonly handover: Handover;
  readonly health: Health;
}

export async function planStores(
  { clock, environment }: Core,
  transition: Transition,
  health: Health,
): Promise<StorePlan> {
  const { sample } = environment;
  const planning = planMoveInSteps(transition, { health, sample, listsRanges: true });
  const prediction = await finishInTurns(clock, planning);
  const handover = new Handover(transition, health);
  const { ranges } = prediction;
  const selections = ranges ? byRanges(handover, ranges) : byKeys(handover, health);
  return { ...selections, prediction, handover, health };
}

function byRanges(handover: Handover, planned: NonNullable<MovePlan['ranges']>): Selections {
  const origin = handover.transition.before.placement.space.first;
  const rangesOf = (spans: readonly Span[]): Range[] =>
    spans.map(({ first, last }) => ({ first: first - origin, last: last - origin }));
  const select = (lists: ReadonlyMap<string, readonly Span[]>): Map<string, Selection> =>
    new Map([...lists].map(([name, spans]) => [name, { ranges: rangesOf(spans) }]));
  const passes = planned.transfers.map(({ spans, ...supply }) => ({
    ...supply,
    id: JSON.stringify(supply) + spans.map(({ first, last }) => `${first}-${last}`).join(),
    ranges: rangesOf(spans),
  }));
  return {
    passes,
    gained: select(planned.gained),
    released: select(planned.released),
    received: passes.flatMap(({ kind, to, ranges }) => (kind === 'copy' ? [[to, { ranges }]] : [])),
    lost: select(planned.lost),
    atRisk: select(planned.atRisk),
  };
}

function byKeys(handover: Handover, health: Health): Selections {
  const { before, after } = handover.transition;
  const keyIn = (side: Configuration, storedKey: Buffer): Buffer =>
    handover.changesKeyspace ? placeStored(side, storedKey).stored : storedKey;
  const ownersIn = ({ placement, replicas }: Configuration, storedKey: Buffer): string[] =>
    placement.ownersAt(positionOf(placement, storedKey), replicas);
  const ownersOf = (oldKey: Buffer, newKey = keyIn(after, oldKey)): Owners => ({
    before: ownersIn(before, oldKey),
    after: ownersIn(after, newKey),
  });
  const select = (names: string[], test: (name: string, storedKey: Buffer) => boolean) =>
    new Map<string, Selection>(
      names.map((name) => [name, { ranges: everything, includes: (key) => test(name, key) }]),
    );
  const [oldNames, newNames] = [before, after].map((c) => c.placement.machines.map((m) => m.name));
  const sources = oldNames.filter((name) => !handover.absent.has(name));

  const passes = sources.flatMap((from): Pass[] => {
    let hasTopUps = false;
    return (['copy', 'top-up'] as const).map((kind) => ({
      id: JSON.stringify([from, kind, health]),
      from,
      kind,
      ranges: everything,
      to(oldKey) {
        const key = keyIn(after, oldKey);
        const own = handover.supplies(ownersOf(oldKey, key)).filter((s) => s.from === from);
        hasTopUps ||= own.some((supply) => supply.kind === 'top-up');
        return { key, names: own.filter((supply) => supply.kind === kind).map(({ to }) => to) };
      },
      isNeeded: () => kind === 'copy' || hasTopUps,
    }));
  });
  const isCopiedTo = (name: string, newKey: Buffer): boolean =>
    handover
      .supplies(ownersOf(keyIn(before, newKey), newKey))
      .some(
        ({ from, to, kind }) => to === name && kind === 'copy' && !handover.isRewrite(from, to),
      );
  const mayLose = (handover.transition.lost ?? []).length > 0;
  return {
    passes,
    gained: select(newNames, (name, key) => handover.joiners(ownersOf(key)).includes(name)),
    released: select(oldNames, (name, key) => handover.leavers(ownersOf(key)).includes(name)),
    received: [...select(newNames, isCopiedTo)],
    lost: select(mayLose ? [...handover.absent] : [], (name, key) => {
      const owners = ownersOf(key);
      return owners.before[0] === name && handover.fate(owners) === 'lost';
    }),
    atRisk: select(
      mayLose ? sources.filter((s) => health.behind?.includes(s)) : [],
      (name, key) => {
        const owners = ownersOf(key);
        return handover.holders(owners)[0] === name && handover.fate(owners) === 'at-risk';
      },
    ),
  };
}
