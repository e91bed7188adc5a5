/** The report of a trace replayed on fleets of caches, with a change in the middle. */

import * as Plot from '@observablehq/plot';
import { formatCount, formatPercent } from '@ringlab/base';
import type { CacheComparison } from '@ringlab/planner';
import { abbreviate, changeOf } from '@ringlab/report';
import type { Child } from '../dom.js';
import { bars } from '../views/bars.js';
import { card, columns, hint } from '../views/parts.js';
import { numeric, table } from '../views/table.js';
import { strategyColour, strategyLines } from './strategy-charts.js';
import { leftOutCard, preamble } from './strategy-figures.js';

export function cacheReport(comparison: CacheComparison): Child {
  const { rows, skipped } = comparison;
  const spikes = rows
    .map(({ strategy, peakExtraMisses: value }) => ({
      label: strategy,
      value,
      text: formatCount(value),
      colour: strategyColour(strategy),
    }))
    .sort((a, b) => a.value - b.value);
  return [
    preamble(comparison),
    rows.length > 0 && [
      card('Hit rate over time', hitRates(comparison)),
      columns(
        card(
          'Extra misses at their peak',
          bars(spikes, { label: 'strategy', value: 'extra misses' }),
        ),
        card(
          'After the change',
          table(rows, [
            ['Strategy', ({ strategy }) => strategy, 'text'],
            numeric('Hit rate', ({ hitRate }) => hitRate, formatPercent),
            numeric('If unchanged', ({ unchangedHitRate }) => unchangedHitRate, formatPercent),
            numeric('Extra misses', ({ extraMisses }) => extraMisses, formatCount),
          ]),
          hint('Extra misses fall below zero once added room has paid for the change.'),
        ),
      ),
    ],
    leftOutCard(skipped),
  ];
}

function hitRates(comparison: CacheComparison): Child {
  const { rows, requests, changeAt, suited } = comparison;
  return strategyLines({
    title: 'Hit rate over time',
    points: rows.flatMap(({ strategy, series }) =>
      series.map(({ end, hitRate }) => ({ strategy, x: end, y: hitRate })),
    ),
    x: { label: 'requests', domain: [0, requests], tickFormat: formatCount, tickSpacing: 110 },
    y: { tickFormat: '~%' },
    figure: 'hit rate',
    format: formatPercent,
    guide: {
      label: `${rows[0].strategy} on a fleet that never changes`,
      points: rows[0].series.map(({ end, unchangedHitRate }) => ({ x: end, y: unchangedHitRate })),
    },
    featured: suited,
    marks: [
      Plot.ruleX([changeAt], { stroke: 'var(--muted)' }),
      Plot.text([abbreviate(changeOf(comparison), 24)], {
        x: changeAt,
        frameAnchor: 'top',
        dy: -15,
        fill: 'var(--ink)',
      }),
    ],
  });
}
