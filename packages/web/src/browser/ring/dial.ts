/** The whole ring: a band for each placement, and outside them what moves or is pointed at. */

import { abbreviate } from '@ringlab/report';
import { group, max } from 'd3';
import { svg, type Child } from '../dom.js';
import { shorten, textWidth } from '../text-size.js';
import {
  clearOf,
  coverage,
  crop,
  joined,
  lapped,
  middle,
  omit,
  wholeRing,
  type Arc,
  type OwnedArc,
} from './arcs.js';
import { bandNames, type Picture, type Walk } from './picture.js';
import { sliceCount, type RingMap } from './ring-map.js';

/** The drawing runs from minus this to this, both ways. */
export const dialReach = 220;

interface Band {
  readonly radius: number;
  readonly width: number;
}

const bandsByCount: readonly (readonly Band[])[] = [
  [{ radius: 160, width: 40 }],
  [
    { radius: 130, width: 28 },
    { radius: 165, width: 30 },
  ],
];
const edge = 180;
const markRadius = 190;
const walkRadius = 200;
const mostDots = 130;
const mostMarks = 200;
const fringeTicks = sliceCount;

export function drawDial(picture: Picture, lens: Arc | undefined): Child {
  const { maps, walk, front } = picture;
  const bands = bandsByCount[maps.length - 1];
  return [
    maps.map((map, index) => drawBand(picture, map, bands[index])),
    maps.length > 1 ? bandLabels() : compass(),
    drawMarks(picture),
    front !== undefined && spoke(front, 148, 200, 'front'),
    lens && drawLensMark(middle(lens), bands[0].radius - bands[0].width / 2),
    walk && drawWalk(walk),
  ];
}

/** What lies under a place in the drawing: the turn, and the band if there is one. */
export function hitDial(x: number, y: number, bandCount: number): { turn: number; band: number } {
  const distance = Math.hypot(x, y);
  return {
    turn: (Math.atan2(x, -y) / (2 * Math.PI) + 1) % 1,
    band: bandsByCount[bandCount - 1].findIndex(
      ({ radius, width }) => Math.abs(distance - radius) <= width / 2 + 4,
    ),
  };
}

function drawBand(picture: Picture, map: RingMap, band: Band): Child {
  const { palette, focus } = picture;
  const lit = litArcs(picture, map);
  const colour = (name: string) => palette.onRing(name, focus);
  const paint = (arcs: readonly OwnedArc[], kind: string) =>
    svg(
      'g',
      { class: kind },
      Array.from(
        group(arcs, ({ owner }) => colour(owner)),
        ([fill, same]) =>
          map.survey.hasRanges
            ? svg('path', { d: sectors(map.isSketch ? same.map(spaced) : same, band), fill })
            : same.map((bead) => dot(middle(bead), band.radius, band.radius / 27, fill)),
      ),
    );
  const painted = [paint(map.outline, 'faint'), paint(lit, 'lit')];
  if (!map.survey.hasRanges || map.count > mostDots) return painted;

  const ranges = map.within(wholeRing).slice(0, map.count);
  const [inner, outer] = [band.radius - band.width / 2, band.radius + band.width / 2];
  const names = (arcs: readonly OwnedArc[], ink: (owner: string) => string) =>
    arcs.map((arc) =>
      nameAlong(clearOf(arc, picture.walk?.turn), palette.names, band.radius, ink(arc.owner)),
    );
  const dotRadius = map.count > 40 || picture.moved ? 4 : 6.5;
  return [
    painted,
    ranges.map(({ to }) => spoke(to, inner, outer, 'cut')),
    ranges.map(({ to, owner }) => dot(to, outer, dotRadius, colour(owner), 'point')),
    names(picture.front === undefined ? crop(ranges, joined(lapped(lit))) : lit, (owner) =>
      palette.ink(owner),
    ),
    names(omit(ranges, lapped(lit)), () => 'var(--ink)'),
  ];
}

/** Gaps set samples apart from real ranges. */
function spaced({ from, to }: Arc): Arc {
  const gap = (to - from) / 10;
  return { from: from + gap, to: to - gap };
}

/** What stays in full colour: the machine pointed at, or else what moves, or else what is up. */
function litArcs(
  { maps, recoloured, focus, front, down }: Picture,
  map: RingMap,
): readonly OwnedArc[] {
  if (focus !== undefined) return map.outline.filter(({ owner }) => owner === focus);
  if (!recoloured) return map.outline.filter(({ owner }) => !down.includes(owner));
  const moving = ({ outline, isSketch }: RingMap) => {
    if (!isSketch) return crop(outline, recoloured);
    // A slice of a sketch stands for the position at its middle.
    const middles = outline.map((slice) => ({
      slice,
      from: middle(slice),
      to: middle(slice) + 1e-12,
    }));
    return crop(middles, recoloured).map(({ slice }) => slice);
  };
  if (front === undefined || map === maps[0]) return moving(map);
  return [
    ...crop(moving(map), [{ from: 0, to: front }]),
    ...crop(moving(maps[0]), [{ from: front, to: 1 }]),
  ];
}

/** Few arcs are drawn where they are, each wide enough to see. Many make a fringe. */
function drawMarks({ maps, moved, focus, palette }: Picture): Child {
  const held = (name: string) =>
    maps.map((map) => map.heldBy(name).arcs).findLast((arcs) => arcs.length > 0);
  const arcs = (focus === undefined ? moved : held(focus)) ?? [];
  const fill = focus === undefined ? 'var(--ink)' : palette.highlight(focus);
  if (!maps[0].survey.hasRanges) {
    return arcs.map((bead) => dot(middle(bead), 182, 2.5, fill, 'mark'));
  }
  if (arcs.length <= mostMarks) {
    const visible = arcs.map(({ from, to }) => ({ from, to: Math.max(to, from + 0.0012) }));
    return svg('path', {
      class: 'mark',
      fill,
      d: sectors(visible, { radius: markRadius, width: 6 }),
    });
  }
  const covered = coverage(arcs, fringeTicks);
  const most = max(covered) ?? 1;
  const ticks = Array.from(covered, (amount, tick) => {
    const width = 1 + (14 * amount) / most;
    const arc = { from: (tick + 0.3) / fringeTicks, to: (tick + 0.7) / fringeTicks };
    return amount > 0 ? sectors([arc], { radius: edge + 4 + width / 2, width }) : '';
  });
  return svg('path', { class: 'mark', fill, d: ticks.join('') });
}

function drawWalk({ key, turn, stops, isNew }: Walk): Child {
  const end = Math.max(turn, ...stops);
  const path = `M${place(turn, walkRadius)}${sweep(turn, end, walkRadius)}`;
  const isRoomy = end - turn > 0.015;
  return svg(
    'g',
    { class: isNew ? 'walk new' : 'walk' },
    spoke(turn, 136, walkRadius, 'pin'),
    isRoomy && svg('path', { class: 'way', d: path, pathLength: 1 }),
    isRoomy &&
      stops.map((stop) =>
        svg('path', {
          class: 'stop',
          d: `M0 ${-walkRadius - 1}V-192m-4 -3l4 7l4 -7z`,
          transform: `rotate(${stop * 360})`,
        }),
      ),
    dot(turn, walkRadius, 6, 'var(--ink)', 'point'),
    keyLabel(shorten(key, 14), turn),
  );
}

/** Along the ring just before the key, since its walk takes the room after it. */
function keyLabel(text: string, turn: number): Child {
  const half = (textWidth(text) / 2 + 9) / (2 * Math.PI * walkRadius);
  return svg('text', { class: 'key', transform: upright(turn - half, walkRadius) }, text);
}

function drawLensMark(turn: number, inner: number): Child {
  const d = `M0 ${3 - inner}l7 12h-14z`;
  return svg('path', { class: 'lens-mark', d, transform: `rotate(${turn * 360})` });
}

/** Where positions start, and which way they run. */
function compass(): Child {
  return svg(
    'g',
    { class: 'compass' },
    svg('text', { y: -211 }, '0'),
    svg('path', { d: `M${place(0.008, 211)}${sweep(0.008, 0.03, 211)}` }),
    svg('path', { d: 'M-5 -214.5l5 3.5l-5 3.5', transform: 'rotate(10.8)' }),
  );
}

/** Beside the bands rather than on them, where they would hide ranges. */
function bandLabels(): Child {
  return svg(
    'g',
    { class: 'compass' },
    svg('text', { y: -88 }, `inside: ${bandNames[0]}`),
    svg('text', { y: -211 }, `outside: ${bandNames[1]}`),
  );
}

function nameAlong(arc: OwnedArc, among: readonly string[], radius: number, fill: string): Child {
  const name = abbreviate(arc.owner, 14, among);
  if (textWidth(name) + 12 > (arc.to - arc.from) * 2 * Math.PI * radius) return undefined;
  return svg('text', { transform: upright(middle(arc), radius), fill }, name);
}

/** Lays text along the ring, the right way up. */
function upright(turn: number, radius: number): string {
  const flip = Math.cos(turn * 2 * Math.PI) < 0 ? 180 : 0;
  return `rotate(${turn * 360}) translate(0 ${-radius}) rotate(${flip})`;
}

function dot(turn: number, radius: number, size: number, fill: string, kind?: string): Child {
  return svg('circle', {
    class: kind,
    r: size,
    fill,
    transform: `translate(${place(turn, radius)})`,
  });
}

function spoke(turn: number, inner: number, outer: number, kind: string): Child {
  return svg('path', { class: kind, d: `M${place(turn, inner)}L${place(turn, outer)}` });
}

function sectors(arcs: readonly Arc[], { radius, width }: Band): string {
  const [inner, outer] = [radius - width / 2, radius + width / 2];
  const sector = ({ from, to }: Arc) =>
    `M${place(from, outer)}${sweep(from, to, outer)}L${place(to, inner)}${sweep(to, from, inner)}Z`;
  return arcs.map(sector).join('');
}

/** In two halves, because one SVG arc cannot go all the way round. */
function sweep(from: number, to: number, radius: number): string {
  const half = (end: number) =>
    `A${radius} ${radius} 0 0 ${to > from ? 1 : 0} ${place(end, radius)}`;
  return half((from + to) / 2) + half(to);
}

function place(turn: number, radius: number): string {
  const angle = turn * 2 * Math.PI;
  return `${(radius * Math.sin(angle)).toFixed(2)} ${(-radius * Math.cos(angle)).toFixed(2)}`;
}
