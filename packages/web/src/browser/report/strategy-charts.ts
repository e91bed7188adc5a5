/** A strategy's colour, which is the same in every report, and charts with a line for each strategy. */

import * as Plot from '@observablehq/plot';
import { formatCount } from '@ringlab/base';
import { strategies } from '@ringlab/ring';
import { groups, sum } from 'd3';
import type { Child } from '../dom.js';
import { colourAt, colourCount } from '../palette.js';
import { chart } from '../views/chart.js';
import { dashes, entry, line, type Stroke } from '../views/legend.js';

/** Those that are most often seen together come first, so that each has a colour to itself. */
const builtIn = [
  ...new Set([
    ...strategies.filter(({ options }) => options.includes('points')).map(({ name }) => name),
    ...['partitions', 'rendezvous', 'maglev', 'modulo', 'replica-table'],
    ...strategies.map(({ name }) => name),
  ]),
];
/** There are more strategies than colours to tell apart, so the colours come round again in these. */
const strokes: readonly Stroke[] = ['solid', 'dashed', 'dotted'];

/** It depends on the name alone. A user's own strategy takes one of the pens that are left. */
export function penOf(strategy: string): { colour: string; stroke: Stroke } {
  const spare = strokes.length * colourCount - builtIn.length;
  const slot = builtIn.includes(strategy)
    ? builtIn.indexOf(strategy)
    : builtIn.length + (sum(strategy, (letter) => letter.codePointAt(0)) % spare);
  return { colour: colourAt(slot % colourCount), stroke: strokes[Math.floor(slot / colourCount)] };
}

export function strategyColour(strategy: string): string {
  return penOf(strategy).colour;
}

interface Point {
  readonly strategy: string;
  readonly x: number;
  readonly y: number;
}

/** A line to hold the strategies against. */
export interface Guide {
  readonly label: string;
  readonly points: readonly Omit<Point, 'strategy'>[];
}

interface Lines {
  readonly title: string;
  readonly points: readonly Point[];
  readonly x: Plot.ScaleOptions & { readonly label: string };
  readonly y: Plot.ScaleOptions;
  /** What is plotted, and how to write it. */
  readonly figure: string;
  readonly format: (y: number) => string;
  readonly guide?: Guide | undefined;
  /** Among more lines than colours, these stand out. */
  readonly featured?: readonly string[] | undefined;
  readonly marks?: Plot.Markish;
}

/** Pointing at a name in the legend picks its line out. */
export function strategyLines({
  title,
  points,
  x,
  y,
  figure,
  format,
  guide,
  featured,
  marks,
}: Lines): Child {
  const all = distinctSeries(points);
  const series = all.map(({ names, own }) => {
    const lead = names.find((name) => featured?.includes(name));
    const isFaint = all.length > colourCount && featured !== undefined && lead === undefined;
    return { name: names.join(' = '), own, isFaint, ...penOf(lead ?? names[0]) };
  });
  const lines = series
    .toSorted((a, b) => Number(b.isFaint) - Number(a.isFaint))
    .map(({ name, own, colour, stroke, isFaint }) =>
      Plot.line(own, {
        x: 'x',
        y: 'y',
        className: 'series',
        ariaDescription: name,
        stroke: colour,
        strokeDasharray: dashes[stroke],
        strokeLinecap: 'butt',
        strokeWidth: isFaint ? 1 : 2,
        marker: own.length < 20 && !isFaint ? 'dot' : 'none',
      }),
    );
  const tip = (point: Point) =>
    `${point.strategy}, ${formatCount(point.x)} ${x.label}: ${format(point.y)}`;
  const pickOut = (name: string | undefined) => {
    for (const each of picture.querySelectorAll<SVGElement>('.series')) {
      const isPicked = each.getAttribute('aria-description') === name;
      each.style.opacity = name === undefined || isPicked ? '' : '0.1';
      each.style.strokeWidth = isPicked ? '2.5' : '';
    }
  };
  const picture = chart({
    label: title,
    height: 300,
    options: () => ({
      marginLeft: 50,
      marginBottom: 42,
      x: { labelAnchor: 'center', labelArrow: false, ...x },
      y: { grid: true, label: null, nice: true, ticks: 6, tickSize: 0, ...y },
      marks: [
        lines,
        guide &&
          Plot.line(guide.points, {
            x: 'x',
            y: 'y',
            stroke: 'var(--ink)',
            strokeDasharray: dashes.dashed,
            strokeWidth: 1,
          }),
        marks,
        Plot.tip(points, Plot.pointer({ x: 'x', y: 'y', title: tip })),
      ],
    }),
    legend: [
      series.map(({ name, colour, stroke }) => entry(name, line(colour, stroke), pickOut)),
      guide && entry(guide.label, line('var(--ink)', 'dashed')),
    ],
    data: () => [
      ['strategy', x.label, figure],
      ...points.map((point) => [point.strategy, point.x, point.y]),
      ...(guide?.points.map((point) => [`(${guide.label})`, point.x, point.y]) ?? []),
    ],
  });
  return picture;
}

/** Strategies with the very same figures share a line, since one would hide the others. */
export function distinctSeries(points: readonly Point[]): { names: string[]; own: Point[] }[] {
  const byStrategy = groups(points, ({ strategy }) => strategy);
  const shape = (own: Point[]) => own.map(({ x, y }) => `${x} ${y.toFixed(9)}`).join();
  return groups(byStrategy, ([, own]) => shape(own)).map(([, same]) => ({
    names: same.map(([strategy]) => strategy),
    own: same[0][1],
  }));
}
