/** Throughput, latency and other figures over time, with moves as shaded spans and faults as dashed lines. */

import * as Plot from '@observablehq/plot';
import { formatCount, formatDuration } from '@ringlab/base';
import { abbreviate } from '@ringlab/report';
import { extent, scaleLinear, ticks } from 'd3';
import { type Child, h } from '../dom.js';
import { colourAt } from '../palette.js';
import { textWidth } from '../text-size.js';
import { chart } from './chart.js';
import { entry, line } from './legend.js';
import type { Data } from './save.js';

/** Times are in seconds. */
export interface Sample {
  readonly at: number;
  /** Samples of one stretch of traffic are joined by a line. */
  readonly stretch: number;
  readonly opsPerSecond: number;
  readonly errorsPerSecond: number;
  readonly p50Ms: number | undefined;
  readonly p99Ms: number | undefined;
  /** In a stall too few are answered for a percentile, so only this shows it. */
  readonly maxMs?: number | undefined;
}

/** A move has an `end`; a fault does not. */
export interface Happening {
  readonly label: string;
  readonly at: number;
  readonly end?: number | undefined;
  /** A move that was cancelled, or failed. */
  readonly isUnfinished?: boolean;
}

export type Series<Point> = readonly [
  label: string,
  read: (point: Point) => number | undefined,
  colour: string,
];

interface Scene<Point> {
  readonly samples: readonly Point[];
  readonly happenings: readonly Happening[];
  readonly span: readonly [from: number, to: number];
}

interface Panel<Point> {
  readonly title: string;
  readonly series: readonly Series<Point>[];
  readonly y: Plot.ScaleOptions;
  /** Of the series' figures in the saved data, if the title does not say it. */
  readonly unit?: string | undefined;
  /** The lines of a point's tooltip. */
  readonly describe: (point: Point) => readonly (string | false)[];
}

const margins = { marginLeft: 66, marginRight: 10, marginBottom: 24 };
const laneHeight = 15;
const laneCount = 3;

/** The units for an axis, each with its length in seconds. */
const timeUnits = [
  ['d', 86_400, 'days'],
  ['h', 3600, 'hours'],
  ['min', 60, 'minutes'],
  ['s', 1, 'seconds'],
] as const;

function timeUnitFor([from, to]: Scene<never>['span']): (typeof timeUnits)[number] {
  return timeUnits.find(([, length]) => to - from >= 5 * length) ?? timeUnits[3];
}

export function timelineView(
  samples: readonly Sample[],
  happenings: readonly Happening[],
  span: readonly [from: number, to: number],
  hasLatency = true,
): Child {
  const scene = { samples, happenings, span };
  const throughput: Series<Sample>[] = [['answered', (each) => each.opsPerSecond, colourAt(0)]];
  if (samples.some((each) => each.errorsPerSecond > 0)) {
    throughput.push(['errors', (each) => each.errorsPerSecond, 'var(--bad)']);
  }
  const latency: Series<Sample>[] = [
    ['99th percentile', (each) => each.p99Ms, colourAt(6)],
    ['median', (each) => each.p50Ms, colourAt(0)],
  ];
  if (samples.some((each) => each.maxMs !== undefined)) {
    latency.unshift(['slowest', (each) => each.maxMs, 'var(--shade-1)']);
  }
  const y = { zero: true, ticks: 4, tickFormat: formatCount };
  return [
    timePanel(scene, {
      title: 'Operations a second',
      series: throughput,
      y,
      describe,
    }),
    hasLatency &&
      timePanel(scene, {
        title: 'Latency',
        series: latency,
        y: latencyScale(samples),
        unit: 'ms',
        describe,
      }),
  ];
}

export function timePanel<Point extends { readonly at: number }>(
  { samples, happenings, span }: Scene<Point>,
  { title, series, y, unit, describe }: Panel<Point>,
): Child {
  const shown = happenings
    .filter(({ at, end = at }) => end >= span[0] && at <= span[1])
    .map((each) => ({ ...each, at: Math.max(each.at, span[0]) }))
    .sort((a, b) => a.at - b.at);
  const moves = shown.filter(({ end }) => end !== undefined);
  const faults = shown.filter(({ end }) => end === undefined);
  const lanes = Math.min(laneCount, shown.length);
  const marginTop = 10 + lanes * laneHeight;
  const [timeUnit, length] = timeUnitFor(span);
  const inUnits = (at: number) => `${Number((at / length).toPrecision(4))} ${timeUnit}`;
  const ticksFor = (width: number) =>
    ticks(span[0] / length, span[1] / length, width / 110).map((at) => at * length);
  const tip = (point: Point) =>
    [`at ${inUnits(point.at)}`, ...describe(point)].filter(Boolean).join('\n');

  const options = (width: number): Plot.PlotOptions => ({
    ...margins,
    marginTop,
    x: { domain: span, label: null, ticks: ticksFor(width), tickFormat: inUnits },
    y: { grid: true, label: null, tickSize: 0, nice: true, ...y },
    marks: [
      Plot.rectX(moves, {
        x1: 'at',
        x2: ({ end = 0 }: Happening) => Math.min(end, span[1]),
        fill: colourOf,
        fillOpacity: 0.13,
        title: 'label',
      }),
      Plot.ruleX(moves, { x: 'at', stroke: colourOf, strokeOpacity: 0.6 }),
      Plot.ruleX(faults, { x: 'at', stroke: 'var(--bad)', strokeDasharray: '4 3', title: 'label' }),
      labels(shown, span, width, lanes),
      series.map(([, read, stroke]) =>
        Plot.line(samples, {
          x: 'at',
          y: read,
          z: 'stretch',
          stroke,
          strokeWidth: 2,
          marker: samples.length < 25 ? 'dot' : 'none',
        }),
      ),
      Plot.tip(samples, Plot.pointerX({ x: 'at', y: series[0][1], title: tip })),
    ],
  });
  const label = `${title} over time`;
  const legend = series.map(([name, , colour]) => entry(name, line(colour)));
  const data = () => timeData({ samples, happenings: shown, span }, series, unit);
  return [
    h('h3', {}, title),
    chart({ label, title: label, height: 165 + marginTop, options, legend, data }),
  ];
}

/** A row for each sample, and one for each happening, in order of time. */
export function timeData<Point extends { readonly at: number }>(
  { samples, happenings, span }: Scene<Point>,
  series: readonly Series<Point>[],
  unit = '',
): Data {
  const [, length, time] = timeUnitFor(span);
  const events = happenings.flatMap(({ label, at, end }) =>
    end === undefined
      ? [{ at, label }]
      : [
          { at, label: `start of ${label}` },
          { at: end, label: `end of ${label}` },
        ],
  );
  const rows = [
    ...samples.map((point) => ({
      at: point.at,
      cells: [...series.map(([, read]) => read(point)), undefined],
    })),
    ...events.map(({ at, label }) => ({ at, cells: [...series.map(() => undefined), label] })),
  ];
  return [
    [time, ...series.map(([label]) => (unit ? `${label} (${unit})` : label)), 'event'],
    ...rows.sort((a, b) => a.at - b.at).map(({ at, cells }) => [at / length, ...cells]),
  ];
}

function colourOf({ end, isUnfinished }: Happening): string {
  if (end === undefined) return 'var(--bad)';
  return isUnfinished ? 'var(--muted)' : 'var(--accent)';
}

/** Logarithmic, in whole decades, since one stall can be a thousand times the median. */
function latencyScale(samples: readonly Sample[]): Plot.ScaleOptions {
  const values = samples.flatMap(({ p50Ms = 0, p99Ms = 0, maxMs = 0 }) => [p50Ms, p99Ms, maxMs]);
  const [least = 1, most = 1] = extent(values.filter((value) => value > 0));
  const low = Math.floor(Math.log10(least));
  const high = Math.max(low + 1, Math.ceil(Math.log10(most)));
  const decades = Array.from({ length: high - low + 1 }, (_, decade) => 10 ** (low + decade));
  return {
    type: 'log',
    domain: [10 ** low, 10 ** high],
    ticks: decades,
    tickFormat: formatDuration,
  };
}

function labels(
  happenings: readonly Happening[],
  span: readonly number[],
  width: number,
  lanes: number,
): Plot.Markish {
  const x = scaleLinear(span, [margins.marginLeft, width - margins.marginRight]);
  const names = happenings.map(({ label }) => label);
  const boxes = happenings.map((happening) => {
    const text = abbreviate(happening.label, 24, names);
    const left = Math.min(x(happening.at), width - textWidth(text));
    return { ...happening, text, left, right: left + textWidth(text) + 6 };
  });
  return inLanes(boxes, lanes).flatMap((lane, index) =>
    lane.map((box) =>
      Plot.text([box.text], {
        x: box.at,
        frameAnchor: 'top',
        textAnchor: 'start',
        fill: colourOf(box),
        dx: box.left - x(box.at),
        dy: -(index + 1) * laneHeight,
      }),
    ),
  );
}

/** Moves choose first, and each takes the lowest lane that is free. One that finds none is left to its tooltip. */
export function inLanes<Box extends Happening & { readonly left: number; readonly right: number }>(
  boxes: readonly Box[],
  count: number,
): Box[][] {
  const lanes = Array.from({ length: count }, (): Box[] => []);
  const isFault = ({ end }: Box) => Number(end === undefined);
  for (const box of boxes.toSorted((a, b) => isFault(a) - isFault(b))) {
    const isClear = ({ left, right }: Box) => right <= box.left || box.right <= left;
    lanes.find((lane) => lane.every(isClear))?.push(box);
  }
  return lanes;
}

function describe({
  opsPerSecond,
  errorsPerSecond,
  p50Ms,
  p99Ms,
  maxMs,
}: Sample): (string | false)[] {
  return [
    `${formatCount(opsPerSecond)} answered a second`,
    errorsPerSecond > 0 && `${formatCount(errorsPerSecond)} errors a second`,
    p50Ms !== undefined && `median ${formatDuration(p50Ms)}`,
    p99Ms !== undefined && `99th percentile ${formatDuration(p99Ms)}`,
    maxMs !== undefined && `slowest ${formatDuration(maxMs)}`,
  ];
}
