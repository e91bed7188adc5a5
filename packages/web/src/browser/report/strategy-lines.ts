/** A line for each strategy. Pointing at a name in the legend picks its line out. */

import * as Plot from '@observablehq/plot';
import { groups } from 'd3';
import type { Child } from '../dom.js';
import { Palette } from '../palette.js';
import { chart } from '../views/chart.js';
import { entry } from '../views/legend.js';

interface Point {
  readonly strategy: string;
  readonly x: number;
  readonly y: number;
  readonly title: string;
}

interface Options extends Pick<Plot.PlotOptions, 'x' | 'y' | 'marks'> {
  /** The strategies that keep a colour when there are too many to have one each. */
  readonly featured?: readonly string[];
}

export function strategyLines(label: string, points: readonly Point[], options: Options): Child {
  const { x, y, marks = [], featured = [] } = options;
  const palette = new Palette(
    points.map(({ strategy }) => strategy),
    featured,
  );
  const series = distinctSeries(points).map(({ all, own }) => {
    const coloured = all.find((strategy) => palette.coloured.includes(strategy));
    return { name: all.join(' = '), own, lead: coloured ?? all[0], isGrey: coloured === undefined };
  });
  const lines = series
    .toSorted((a, b) => Number(b.isGrey) - Number(a.isGrey))
    .map(({ name, own, lead, isGrey }) =>
      Plot.line(own, {
        x: 'x',
        y: 'y',
        className: 'series',
        ariaDescription: name,
        stroke: palette.colour(lead),
        strokeWidth: isGrey ? 1 : 2,
        marker: own.length < 20 ? 'dot' : 'none',
      }),
    );
  const plotOptions = (): Plot.PlotOptions => ({
    marginLeft: 50,
    marginBottom: 42,
    x: { labelAnchor: 'center', labelArrow: false, ...x },
    y: { grid: true, label: null, nice: true, ticks: 6, tickSize: 0, ...y },
    marks: [lines, marks, Plot.tip(points, Plot.pointer({ x: 'x', y: 'y', title: 'title' }))],
  });
  const pickOut = (name: string | undefined) => {
    const picked = series.find((each) => each.name === name);
    for (const line of picture.querySelectorAll<SVGElement>('.series')) {
      const isPicked = picked && line.getAttribute('aria-description') === name;
      line.style.opacity = name === undefined || isPicked ? '' : '0.1';
      line.style.stroke = isPicked ? palette.highlight(picked.lead) : '';
      line.style.strokeWidth = isPicked ? '2.5' : '';
    }
  };
  const picture = chart({
    label,
    height: 300,
    options: plotOptions,
    legend: series.map(({ name, lead }) => entry(name, palette.colour(lead), pickOut)),
    data: () => [['strategy', 'x', 'y'], ...points.map(({ strategy, x, y }) => [strategy, x, y])],
  });
  return picture;
}

/** Strategies with the very same figures share a line, since one would hide the others. */
function distinctSeries(points: readonly Point[]): { all: string[]; own: Point[] }[] {
  const byStrategy = groups(points, ({ strategy }) => strategy);
  const shape = (own: Point[]) => own.map(({ x, y }) => `${x} ${y.toFixed(9)}`).join();
  return groups(byStrategy, ([, own]) => shape(own)).map(([, same]) => ({
    all: same.map(([strategy]) => strategy),
    own: same[0][1],
  }));
}
