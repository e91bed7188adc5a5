/** What each machine holds against its fair share: a bar each for a few, a skyline for many. */

import * as Plot from '@observablehq/plot';
import { formatCount } from '@ringlab/base';
import { abbreviate, formatRatio } from '@ringlab/report';
import type { PlacedMachine } from '@ringlab/ring';
import { fairShares } from '@ringlab/ring/measures';
import { max, sum } from 'd3';
import { h, type Child } from '../dom.js';
import type { Palette } from '../palette.js';
import { barData, bars } from './bars.js';
import { chart } from './chart.js';
import type { Data } from './save.js';
import { entry, line, machineEntries } from './legend.js';

/** Both are by machine. */
export interface Holdings {
  readonly amounts: ReadonlyMap<string, number>;
  readonly fair: ReadonlyMap<string, number>;
}

const mostBars = 16;

/** Fair shares are of what the counted machines hold, so one that is down skews nothing. */
export function holdings(
  held: Iterable<readonly [name: string, amount: number]>,
  machines: readonly PlacedMachine[],
  replicas: number,
): Holdings {
  const amounts = new Map(held);
  const shares = [...fairShares(machines, replicas)].filter(([name]) => amounts.has(name));
  const scale = sum(amounts.values()) / sum(shares, ([, share]) => share);
  return { amounts, fair: new Map(shares.map(([name, share]) => [name, share * scale])) };
}

/** Each machine's amount over its fair share, the fullest first. */
export function ratios({ amounts, fair }: Holdings): { name: string; ratio: number }[] {
  return [...fair]
    .map(([name, share]) => ({ name, ratio: share > 0 ? (amounts.get(name) ?? 0) / share : 0 }))
    .sort((a, b) => b.ratio - a.ratio);
}

export function loadView(
  now: Holdings,
  before: Holdings | undefined,
  format: (amount: number) => string,
  palette: Palette,
): Child {
  const { rows, labels } = loadRows(now, before);
  if (rows.length > mostBars)
    return skyline(now, before, format, palette, () => barData(rows, labels));
  const painted = rows.map((row) => ({
    ...row,
    text: [
      row.earlier !== undefined && h('span', { class: 'hint' }, `${format(row.earlier)} → `),
      format(row.value),
    ],
    colour: palette.colour(row.label),
  }));
  return bars(painted, labels);
}

function loadRows(now: Holdings, before: Holdings | undefined) {
  const names = new Set([...(before?.amounts.keys() ?? []), ...now.amounts.keys()]);
  return {
    rows: Array.from(names, (name) => ({
      label: name,
      value: now.amounts.get(name) ?? 0,
      earlier: before && (before.amounts.get(name) ?? 0),
      target: now.fair.get(name),
    })),
    labels: {
      label: 'machine',
      earlier: 'before',
      value: before ? 'after' : 'amount',
      target: 'fair share',
    },
  };
}

function skyline(
  now: Holdings,
  before: Holdings | undefined,
  format: (amount: number) => string,
  palette: Palette,
  data: () => Data,
): Child {
  const featured = new Set(palette.coloured);
  const ranked = ratios(now).map((each, rank) => ({ ...each, rank }));
  type Ranked = (typeof ranked)[number];
  const earlier = before ? ratios(before) : [];
  const top = max([...ranked, ...earlier], ({ ratio }) => ratio) ?? 1;
  const centre = ({ rank }: Ranked) => rank + 0.5;
  const title = ({ name, ratio }: Ranked) =>
    `${name}\n${format(now.amounts.get(name) ?? 0)}, ${formatRatio(ratio)} its fair share`;
  const marked = ranked.filter(({ name }) => featured.has(name));
  const colour = ({ name }: Ranked) => palette.colour(name);
  const label = `The fullest machine has ${formatRatio(ranked[0]?.ratio ?? 0)} its fair share: ${ranked[0]?.name}`;
  return chart({
    label,
    height: 200,
    data,
    options: () => ({
      marginLeft: 44,
      marginRight: 4,
      marginTop: 22,
      x: {
        ticks: [],
        label: `${formatCount(ranked.length)} machines, the fullest first`,
        labelAnchor: 'center',
        labelArrow: false,
        labelOffset: 20,
      },
      y: {
        domain: [0, Math.max(1.2, top)],
        nice: true,
        ticks: 5,
        grid: true,
        label: null,
        tickSize: 0,
        tickFormat: (ratio: number) => `${ratio}×`,
      },
      marginBottom: 24,
      marks: [
        Plot.areaY(
          ranked.flatMap(({ rank, ratio }) => [
            [rank, ratio],
            [rank + 1, ratio],
          ]),
          { x: '0', y1: 0, y2: '1', fill: 'var(--shade-0)' },
        ),
        Plot.line(
          earlier.map(({ ratio }, rank) => [
            ((rank + 0.5) * ranked.length) / earlier.length,
            ratio,
          ]),
          { stroke: 'var(--colour-0)', strokeWidth: 1.5 },
        ),
        Plot.ruleY([1], { stroke: 'var(--ink)' }),
        Plot.ruleX(marked, { x: centre, y: 'ratio', stroke: colour, strokeWidth: 2 }),
        Plot.dot(marked, { x: centre, y: 'ratio', fill: colour, r: palette.isShared ? 2.5 : 4.5 }),
        Plot.text(ranked.slice(0, 1), {
          x: 0,
          frameAnchor: 'top',
          textAnchor: 'start',
          dy: -16,
          fill: 'var(--ink)',
          text: ({ name, ratio }: Ranked) =>
            `fullest: ${abbreviate(name, 24, palette.names)}, ${formatRatio(ratio)}`,
        }),
        Plot.tip(ranked, Plot.pointerX({ x: centre, y: 'ratio', title })),
      ],
    }),
    legend: [
      machineEntries(
        marked.map(({ name }) => name),
        palette,
      ),
      earlier.length > 0 && entry('before', line('var(--colour-0)')),
      entry('fair share', line('var(--ink)')),
    ],
  });
}
