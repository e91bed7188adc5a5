/** A survey as arcs to draw and to look things up in. */

import { bisectRight, range } from 'd3';
import type { Data } from '../views/save.js';
import { crop, wholeRing, type Arc, type OwnedArc } from './arcs.js';
import type { Survey } from './survey.js';

/** With more ranges than this, most would be thinner than a pixel. */
const mostDrawn = 640;
export const sliceCount = 240;

export class RingMap {
  /** Covers the ring once, in order: every range, or if `isSketch`, the owner at even steps. */
  readonly outline: readonly OwnedArc[];
  readonly isSketch: boolean;
  readonly #turns: ArrayLike<number>;
  readonly #owners: ArrayLike<number>;

  constructor(readonly survey: Survey) {
    const { turns, owners } = survey;
    this.#turns = turns;
    this.#owners = owners;
    this.isSketch = turns.length > mostDrawn;
    this.outline = this.isSketch ? this.#sketch() : crop(this.within(wholeRing), [wholeRing]);
  }

  get count(): number {
    return this.#turns.length;
  }

  ownerAt(turn: number): string {
    return this.#arc(this.#indexAt(turn)).owner;
  }

  /** Every range that reaches into the window, whole. The window may run past 0 or 1. */
  within({ from, to }: Arc): OwnedArc[] {
    const ranges = range(this.#indexAt(from), this.#indexAt(to) + 1).map((i) => this.#arc(i));
    return ranges.filter((arc) => arc.from < to);
  }

  /** In order. The range that passes the top of the ring comes as two arcs. */
  heldBy(name: string): { arcs: OwnedArc[]; count: number } {
    const machine = this.survey.machines.findIndex((each) => each.name === name);
    const arcs: OwnedArc[] = [];
    for (let i = 0; i < this.count; i++) if (this.#owners[i] === machine) arcs.push(this.#arc(i));
    const count = arcs.length;
    if (this.#owners[0] === machine) arcs.push(this.#arc(this.count));
    return { arcs: crop(arcs, [wholeRing]), count };
  }

  /** The first point of each of these machines clockwise from `turn`, so maybe past 1. */
  walk(turn: number, names: readonly string[]): number[] {
    const start = this.#indexAt(turn);
    return names.flatMap((name) => {
      for (let i = start; i < start + this.count; i++) {
        const { owner, to } = this.#arc(i);
        if (owner === name) return to;
      }
      return [];
    });
  }

  /** Indexes go on round the ring in both directions. */
  #indexAt(turn: number): number {
    const lap = Math.floor(turn);
    return lap * this.count + bisectRight(this.#turns, turn - lap);
  }

  #arc(index: number): OwnedArc {
    const wrap = (i: number) => ((i % this.count) + this.count) % this.count;
    const end = (i: number) => this.#turns[wrap(i)] + Math.floor(i / this.count);
    const { name } = this.survey.machines[this.#owners[wrap(index)]];
    return { from: end(index - 1), to: end(index), owner: name };
  }

  #sketch(): OwnedArc[] {
    return range(sliceCount).map((slice) => ({
      from: slice / sliceCount,
      to: (slice + 1) / sliceCount,
      owner: this.ownerAt((slice + 0.5) / sliceCount),
    }));
  }
}

/** Every range, as fractions of the way round, or else every bead: of one ring, or before and after. */
export function ringData(maps: readonly RingMap[]): Data {
  const sides = maps.length > 1 ? [['before'], ['after']] : [[]];
  const { hasRanges } = maps[0].survey;
  return [
    [
      ...(maps.length > 1 ? ['placement'] : []),
      ...(hasRanges ? ['from', 'to'] : ['bead']),
      'machine',
    ],
    ...maps.flatMap((map, side) =>
      crop(map.within(wholeRing), [wholeRing]).map(({ from, to, owner }, bead) => [
        ...sides[side],
        ...(hasRanges ? [from, to] : [bead + 1]),
        owner,
      ]),
    ),
  ];
}
