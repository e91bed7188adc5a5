/** A short stretch of the ring, straightened and magnified until every range can be seen. */

import { abbreviate } from '@ringlab/report';
import { scaleLinear } from 'd3';
import { svg, type Child } from '../dom.js';
import { shorten, textWidth } from '../text-size.js';
import { clearOf, crop, joined, lapped, middle, omit, type Arc, type OwnedArc } from './arcs.js';
import { bandNames, type Picture, type Walk } from './picture.js';
import type { RingMap } from './ring-map.js';

export const lensHeight = 104;

const pixelsPerRange = 72;
const gutter = 50;

type Scale = (turn: number) => number;

/** The stretch around `centre` that fits in `width` pixels, widened to take in a walk from there. */
export function lensWindow({ maps, walk }: Picture, centre: number, width: number): Arc {
  const count = Math.max(...maps.map((map) => map.count));
  const span = width / pixelsPerRange / count;
  if (centre !== walk?.turn) return { from: centre - span / 2, to: centre + span / 2 };
  const wide = Math.min(1, Math.max(span, (Math.max(centre, ...walk.stops) - centre) / 0.6));
  // A walk through very many ranges runs off the edge, rather than making them all too thin.
  const shown = Math.min(wide, span * 8);
  return { from: centre - shown * 0.3, to: centre + shown * 0.7 };
}

export function drawLens(picture: Picture, window: Arc, width: number): Child {
  const { maps, moved, walk } = picture;
  const x = scaleLinear([window.from, window.to], [moved ? gutter : 0, width]);
  const movedHere = moved && joined(crop(lapped(moved), [window]));
  const walkHere = walk && contains(window, walk.turn) ? walk : undefined;
  const [tops, height] = moved ? [[12, 50], 28] : [[50], 40];
  return [
    maps.map((map, index) =>
      svg(
        'g',
        { transform: `translate(0 ${tops[index]})` },
        moved && svg('text', { class: 'row-name', y: height / 2 }, bandNames[index]),
        drawRow(picture, map, { window, x, height }),
      ),
    ),
    movedHere?.map((arc) => [
      svg('rect', { ...extent(arc, x), y: 82, height: 5, fill: 'var(--ink)' }),
      extent(arc, x).width > 40 &&
        svg('text', { class: 'note', x: x(middle(arc)), y: 97 }, 'moves'),
    ]),
    walkHere && (moved ? drawPin(x(walkHere.turn)) : drawWalk(walkHere, x)),
    !moved && !walkHere && drawLesson(maps[0], window, x),
  ];
}

interface Row {
  readonly window: Arc;
  readonly x: Scale;
  readonly height: number;
}

function drawRow(
  { palette, recoloured, focus, down, walk }: Picture,
  map: RingMap,
  row: Row,
): Child {
  const { window, x, height } = row;
  const ranges = map.within(window);
  const arcs = crop(ranges, [window]);
  const moving = recoloured
    ? crop(arcs, lapped(recoloured))
    : arcs.filter(({ owner }) => !down.includes(owner));
  const lit = focus === undefined ? moving : arcs.filter(({ owner }) => owner === focus);
  const colour = (name: string) => palette.onRing(name, focus);
  const box = (arc: OwnedArc) =>
    svg(
      'rect',
      { ...extent(arc, x), height, fill: colour(arc.owner) },
      svg('title', {}, arc.owner),
    );
  const label = (whole: OwnedArc, fill: string) => {
    const arc = clearOf(whole, walk?.turn);
    const name = abbreviate(arc.owner, 18, palette.names);
    if (textWidth(name) + 4 > extent(arc, x).width) return undefined;
    return svg('text', { x: x(middle(arc)), y: height / 2 + 1, fill }, name);
  };
  const points = ranges.filter(({ to }) => contains(window, to));
  return [
    svg('g', { class: 'faint' }, arcs.map(box)),
    lit.map(box),
    points.map(({ to }) => svg('path', { class: 'cut', d: `M${x(to)} 0v${height}` })),
    points.map(({ to, owner }) =>
      svg('circle', { class: 'point', cx: x(to), r: 5, fill: colour(owner) }),
    ),
    lit.map((arc) => label(arc, palette.ink(arc.owner))),
    omit(arcs, lit).map((arc) => label(arc, 'var(--ink)')),
  ];
}

/** Two rows leave no room for the walk. */
function drawPin(x: number): Child {
  return [
    svg('path', { class: 'pin', d: `M${x} 6V80` }),
    svg('circle', { class: 'point', cx: x, cy: 6, r: 6, fill: 'var(--ink)' }),
  ];
}

function drawWalk({ key, turn, stops, isNew }: Walk, x: Scale): Child {
  const start = x(turn);
  const name = shorten(key, 24);
  return svg(
    'g',
    { class: isNew ? 'walk new' : 'walk' },
    svg('text', { class: 'key', x: Math.max(start, textWidth(name) / 2), y: 8 }, name),
    svg('path', { class: 'pin', d: `M${start} 26V92` }),
    svg('path', { class: 'way', d: `M${start} 26H${x(Math.max(turn, ...stops))}`, pathLength: 1 }),
    stops.map((stop) => svg('path', { class: 'stop', d: `M${x(stop)} 25V38m-4 -3l4 7l4 -7z` })),
    svg('circle', { class: 'point', cx: start, cy: 26, r: 6, fill: 'var(--ink)' }),
  );
}

/** Names the parts, on the widest range near the middle. */
function drawLesson(map: RingMap, window: Arc, x: Scale): Child {
  const margin = (window.to - window.from) / 8;
  const range = map
    .within(window)
    .filter(({ from, to }) => from > window.from + margin / 2 && to < window.to - margin * 1.5)
    .sort((a, b) => a.to - a.from - (b.to - b.from))
    .at(-1);
  if (!range) return undefined;
  const [left, right] = [x(range.from), x(range.to)];
  return svg(
    'g',
    { class: 'compass' },
    svg('path', { d: `M${left + 1} 42v-6H${right - 5}M${right} 42V20h8` }),
    svg('text', { x: Math.min((left + right) / 2, right - 30), y: 26 }, 'a range'),
    svg('text', { class: 'row-name', x: right + 12, y: 20 }, 'its point'),
  );
}

function extent({ from, to }: Arc, x: Scale): { x: number; width: number } {
  return { x: x(from), width: x(to) - x(from) };
}

function contains({ from, to }: Arc, turn: number): boolean {
  return from <= turn && turn <= to;
}
