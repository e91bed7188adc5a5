/**
 * All that the views need to know of placements, as plain data, so that it can be worked out on
 * another thread. A placement without ranges is shown as a bead for each of a few keys.
 */

import { strategies, type PlacedMachine, type Placement } from '@ringlab/ring';
import { listPoints } from '@ringlab/ring/measures';
import { changedRanges, configurationOf, Handover } from '@ringlab/ring/move';
import type { Arc } from './arcs.js';

export const beadCount = 72;

/** How a key finds its owner, which decides what the ring draws and says about it. */
export type LookupKind = 'walk' | 'table' | 'formula';

interface Ends {
  /** Where each range or bead ends, in order. */
  readonly turns: ArrayLike<number>;
  /** The owner of each, as an index into `machines`. */
  readonly owners: ArrayLike<number>;
}

export interface Survey extends Ends {
  readonly strategy: string;
  readonly machines: readonly PlacedMachine[];
  readonly hasRanges: boolean;
  readonly lookup: LookupKind;
}

export interface SurveyedChange {
  readonly after: Survey;
  /** How much it moves. */
  readonly fraction: number;
  /** The part of that which has no replica left to hand over. */
  readonly lost?: number;
  /** Where some replica changes hands, and where the first one does. */
  readonly moved: readonly Arc[];
  readonly recoloured: readonly Arc[];
}

/** Where a key lands, after the change if there is one. */
export interface Landing {
  readonly key: string;
  readonly position: bigint;
  readonly turn: number;
  readonly partition: number | undefined;
  readonly owners: readonly string[];
  readonly ownerBefore: string;
}

const surveys = new WeakMap<Placement, Survey>();

export function surveyOf(placement: Placement): Survey {
  const { strategy, machines, hasRanges } = placement;
  const survey = surveys.get(placement) ?? {
    strategy,
    machines,
    hasRanges,
    lookup: lookupOf(placement),
    ...(hasRanges ? rangeEnds(placement) : beads(placement)),
  };
  surveys.set(placement, survey);
  return survey;
}

/** Whether a place on the ring stands for the same keys in both, so that one can lie over the other. */
export function canOverlay(before: Placement, after: Placement): boolean {
  const transition = { before: configurationOf(before), after: configurationOf(after) };
  return before.hasRanges === after.hasRanges && !new Handover(transition).changesKeyspace;
}

export function surveyChange(
  before: Placement,
  after: Placement,
  replicas: number,
  fraction: number,
): SurveyedChange {
  const moved = changedArcs(before, after, replicas);
  const recoloured = replicas > 1 ? changedArcs(before, after, 1) : moved;
  return { after: surveyOf(after), fraction, moved, recoloured };
}

export function landingOf(
  key: string,
  replicas: number,
  before: Placement,
  after = before,
): Landing {
  const position = after.position(key);
  return {
    key,
    position,
    turn: turnOf(after, position),
    partition: after.partitions?.indexAt(position),
    owners: after.owners(key, replicas),
    ownerBefore: before.owner(key),
  };
}

function lookupOf({ strategy, hasRanges, partitions }: Placement): LookupKind {
  if (!hasRanges) return 'formula';
  const options = strategies.find(({ name }) => name === strategy)?.options ?? [];
  const hasTable = partitions ?? (options.includes('partitions') || options.includes('tableSize'));
  return hasTable ? 'table' : 'walk';
}

function turnOf({ space: { first, last } }: Placement, position: bigint): number {
  return Number(position - first) / Number(last - first + 1n);
}

/** Neighbouring partitions of one machine make one range. */
function rangeEnds(placement: Placement): Ends {
  const { turns, owners } = listPoints(placement);
  if (!placement.partitions) return { turns, owners };
  const isEnd = (_: number, i: number) => owners[i] !== owners[i + 1];
  return { turns: turns.filter(isEnd), owners: owners.filter(isEnd) };
}

function beads(placement: Placement): Ends {
  const indexes = new Map(placement.machines.map(({ name }, index) => [name, index]));
  const positions = beadPositions(placement);
  return {
    turns: positions.map((_, bead) => (bead + 1) / beadCount),
    owners: positions.map((at) => indexes.get(placement.ownerAt(at)) ?? 0),
  };
}

function beadPositions(placement: Placement): bigint[] {
  return Array.from({ length: beadCount }, (_, bead) => placement.position(`key:${bead}`)).sort(
    (a, b) => Number(a - b),
  );
}

function changedArcs(before: Placement, after: Placement, replicas: number): Arc[] {
  if (!canOverlay(before, after)) return [];
  if (before.hasRanges) {
    return Array.from(changedRanges(before, after, replicas), ({ first, last }) => ({
      from: turnOf(before, first),
      to: turnOf(before, last + 1n),
    }));
  }
  return beadPositions(before).flatMap((position, bead) => {
    const had = before.ownersAt(position, replicas);
    const stays = after.ownersAt(position, replicas).every((name) => had.includes(name));
    return stays ? [] : { from: bead / beadCount, to: (bead + 1) / beadCount };
  });
}
