/** Who sends how much to whom, as ribbons. Beyond the busiest few, machines are lumped together. */

import * as Plot from '@observablehq/plot';
import { plural } from '@ringlab/base';
import { abbreviate } from '@ringlab/report';
import { rollup, sum } from 'd3';
import type { Child } from '../dom.js';
import { grey, type Palette } from '../palette.js';
import { textWidth } from '../text-size.js';
import { chart } from './chart.js';
import { details, hint, name } from './parts.js';
import { type Column, table } from './table.js';

export interface Flow {
  readonly from: string;
  readonly to: string;
  readonly amount: number;
}

/** A sender or a receiver, in pixels from the top. */
interface End {
  readonly label: string;
  readonly colour: string;
  readonly amount: number;
  readonly top: number;
  readonly bottom: number;
}

const mostEnds = 12;
const ribbonsHeight = 150;
const rowHeight = 17;

/** `unit` says what the amounts are, in the saved data. */
export function flowsView<F extends Flow>(
  flows: readonly F[],
  unit: string,
  format: (amount: number) => string,
  palette: Palette,
  columns: readonly Column<F>[],
): Child {
  const total = sum(flows, ({ amount }) => amount);
  if (total === 0) return hint('Nothing passes between machines.');
  const scale = Math.min(ribbonsHeight, 50 * flows.length) / total;
  const sides = (['from', 'to'] as const).map((side) => ends(flows, side, scale, palette));
  const height = Math.max(...sides.map((side) => side.height));
  const [senders, receivers] = sides.map((side) => side.centredIn(height));

  const used = new Map<End, number>();
  const take = (end: End, thickness: number) => {
    const top = used.get(end) ?? end.top;
    used.set(end, top + thickness);
    return { top, bottom: top + thickness };
  };
  const amounts = rollup(
    flows,
    (same) => sum(same, ({ amount }) => amount),
    ({ from }) => senders.byName.get(from),
    ({ to }) => receivers.byName.get(to),
  );
  const ribbons = senders.all.flatMap((from) =>
    receivers.all.flatMap((to) => {
      const amount = amounts.get(from)?.get(to);
      if (!amount) return [];
      // The side with more machines is the one that needs telling apart.
      const { colour } = senders.all.length >= receivers.all.length ? from : to;
      const ribbon = { colour, title: `${from.label} → ${to.label}: ${format(amount)}` };
      return [from, to].map((end, x) => ({ ...ribbon, ribbon, x, ...take(end, amount * scale) }));
    }),
  );

  const names = [...senders.all, ...receivers.all].map(({ label }) => label);
  const options = (width: number): Plot.PlotOptions => {
    const text = (end: End) =>
      `${abbreviate(end.label, width < 420 ? 10 : 20, names)}\u00a0 ${format(end.amount)}`;
    const room = (all: readonly End[]) =>
      Math.max(...all.map((end) => textWidth(text(end)))) * 0.96 + 12;
    const marks = [senders.all, receivers.all].flatMap((all, x) => [
      Plot.ruleX(all, {
        x,
        y1: 'top',
        y2: (end: End) => Math.max(end.bottom, end.top + 1),
        stroke: 'colour',
        strokeWidth: 8,
      }),
      Plot.text(all, {
        x,
        y: (end: End) => (end.top + end.bottom) / 2,
        text,
        title: 'label',
        dx: x ? 10 : -10,
        textAnchor: x ? 'start' : 'end',
        fill: 'var(--ink)',
      }),
    ]);
    return {
      margin: 0,
      marginLeft: room(senders.all),
      marginRight: room(receivers.all),
      x: { axis: null, domain: [0, 1] },
      y: { axis: null, domain: [height, 0] },
      marks: [
        Plot.areaY(ribbons, {
          x: 'x',
          y1: 'top',
          y2: 'bottom',
          z: 'ribbon',
          fill: 'colour',
          title: 'title',
          fillOpacity: 0.55,
          curve: 'bump-x',
        }),
        marks,
      ],
    };
  };
  const picture = chart({
    label: 'Flows between machines; the table below lists them',
    height,
    options,
    data: () => [['from', 'to', unit], ...flows.map(({ from, to, amount }) => [from, to, amount])],
  });
  const listed = table(
    flows.toSorted((a, b) => b.amount - a.amount),
    [['From', ({ from }) => name(from), 'text'], ['To', ({ to }) => name(to), 'text'], ...columns],
  );
  return [picture, details(plural(flows.length, 'transfer'), listed)];
}

function ends(flows: readonly Flow[], side: 'from' | 'to', scale: number, palette: Palette) {
  const totals = [
    ...rollup(
      flows,
      (same) => sum(same, ({ amount }) => amount),
      (flow) => flow[side],
    ),
  ];
  totals.sort(([, a], [, b]) => b - a);
  const rest = totals.length > mostEnds ? totals.splice(5) : [];
  const groups = totals.map(([label, amount]) => ({
    label,
    amount,
    names: [label],
    colour: palette.colour(label),
  }));
  if (rest.length > 0) {
    const amount = sum(rest, ([, each]) => each);
    const names = rest.map(([each]) => each);
    const [colour, ...differing] = new Set(names.map((each) => palette.colour(each)));
    const shared = differing.length === 0 ? colour : grey;
    groups.push({ label: plural(rest.length, 'other'), amount, names, colour: shared });
  }
  const rows = groups.map(({ amount }) => Math.max(rowHeight, amount * scale + 8));
  const height = sum(rows);
  return {
    height,
    centredIn(room: number) {
      const all = groups.map((group, index) => {
        const centre = (room - height) / 2 + sum(rows.slice(0, index)) + rows[index] / 2;
        const half = (group.amount * scale) / 2;
        return { ...group, top: centre - half, bottom: centre + half };
      });
      return { all, byName: new Map(all.flatMap((end) => end.names.map((each) => [each, end]))) };
    },
  };
}
