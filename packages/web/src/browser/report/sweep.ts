/** The report of one change at several numbers of points, or several sizes of fleet. */

import { formatCount } from '@ringlab/base';
import type { ScaleOptions } from '@observablehq/plot';
import type { StrategyRow, Sweep } from '@ringlab/planner';
import { capitalise, changeOf, formatRatio } from '@ringlab/report';
import { max } from 'd3';
import type { Child } from '../dom.js';
import { card, columns, hint } from '../views/parts.js';
import { numeric } from '../views/table.js';
import { type Guide, strategyLines } from './strategy-charts.js';
import {
  figuresCard,
  leftOutCard,
  type StrategyFigure,
  strategyFigures,
  outageCard,
  preamble,
} from './strategy-figures.js';

type Row = StrategyRow & { readonly value: number };

export function sweepReport(sweep: Sweep): Child {
  const { over, steps } = sweep;
  const rows = rowsOf(steps);
  const swept = numeric<Row>(capitalise(over), ({ value }) => value, formatCount);
  return [
    preamble(sweep),
    rows.length > 0 && [
      sweepCharts(sweep, changeOf(sweep)),
      figuresCard(rows, swept),
      outageCard(rows, swept),
    ],
    leftOutCard(
      steps.flatMap(({ value, skipped }) =>
        skipped.map((each) => ({ ...each, strategy: `${each.strategy} at ${formatCount(value)}` })),
      ),
    ),
  ];
}

export function sweepCharts(
  { over, steps, suited }: Pick<Sweep, 'over' | 'steps' | 'suited'>,
  change: string,
): Child {
  const rows = rowsOf(steps);
  if (rows.length === 0) return undefined;
  const values = steps.map(({ value }) => value);
  const x = {
    type: 'log',
    label: over === 'points' ? 'points a machine' : 'machines',
    ticks: values.length <= 8 ? values : 5,
    tickFormat: formatCount,
  } as const;
  const lines = (
    subject: string,
    { name, value, format }: StrategyFigure,
    y: ScaleOptions,
    guide?: Guide,
  ) => {
    const heading = `${subject} against ${over === 'points' ? over : 'the size of the fleet'}`;
    const points = rows.map((row) => ({
      strategy: row.strategy,
      x: row.value,
      y: value(row) ?? 0,
    }));
    return card(
      heading,
      hint(`The change: ${change}.`),
      strategyLines({
        title: heading,
        points,
        x,
        y,
        figure: name,
        format,
        guide,
        featured: suited,
      }),
    );
  };
  const along = (label: string, y: (row: StrategyRow) => number): Guide => ({
    label,
    points: steps.flatMap(({ value, rows }) =>
      rows.slice(0, 1).map((row) => ({ x: value, y: y(row) })),
    ),
  });
  const peak = max(rows, strategyFigures.fullest.value) ?? 1;
  const shares = { zero: true, tickFormat: '~%' };
  return columns(
    lines(
      'The fullest machine',
      strategyFigures.fullest,
      { domain: [1, Math.max(1.05, peak)], tickFormat: formatRatio },
      along('fair share', () => 1),
    ),
    lines(
      'Movement',
      strategyFigures.moved,
      shares,
      along('minimum for even shares', ({ figures }) => figures.minimum),
    ),
    rows.some(strategyFigures.lost.value) && lines('Keys lost', strategyFigures.lost, shares),
  );
}

function rowsOf(steps: Sweep['steps']): Row[] {
  return steps.flatMap(({ value, rows }) => rows.map((row) => ({ ...row, value })));
}
