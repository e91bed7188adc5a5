/** A few labelled bars, each with its figure in words. They are HTML, so long names behave. They can be saved. */

import { h, type Child } from '../dom.js';
import { legend } from './legend.js';
import { name } from './parts.js';
import { type Data, saveButtons } from './save.js';

export interface Bar {
  readonly label: string;
  readonly value: number;
  readonly text: Child;
  readonly colour: string;
  /** Drawn as a thin grey bar above it. */
  readonly earlier?: number | undefined;
  /** Drawn as a tick across it. */
  readonly target?: number | undefined;
}

/** What a bar's fields stand for, in the legend and in the saved data. */
export type BarLabels = { readonly [Field in 'label' | 'value' | 'earlier' | 'target']?: string };

export function bars(rows: readonly Bar[], labels: BarLabels = {}): Child {
  const most = Math.max(...rows.flatMap((row) => [row.value, row.earlier ?? 0, row.target ?? 0]));
  const line = (row: Bar) =>
    h(
      'tr',
      {},
      h('th', { scope: 'row' }, name(row.label)),
      h('td', { class: 'wide' }, track(row, most)),
      h('td', {}, row.text),
    );
  const key = (kind: 'earlier' | 'target') =>
    rows.some((row) => row[kind] !== undefined) &&
    h('span', {}, h('i', { class: `swatch ${kind}` }), labels[kind]);
  const draw = () => [
    h('table', { class: 'bars' }, h('tbody', {}, rows.map(line))),
    legend(key('earlier'), key('target')),
  ];
  return h(
    'div',
    { class: 'figure' },
    draw(),
    saveButtons({ draw, data: () => barData(rows, labels) }),
  );
}

export function barData(rows: readonly Omit<Bar, 'text' | 'colour'>[], labels: BarLabels): Data {
  const fields = (['label', 'earlier', 'value', 'target'] as const).filter((field) =>
    rows.some((row) => row[field] !== undefined),
  );
  return [
    fields.map((field) => labels[field] ?? field),
    ...rows.map((row) => fields.map((field) => row[field])),
  ];
}

export function track(bar: Omit<Bar, 'label' | 'text'>, most: number): HTMLElement {
  const { value, colour, earlier, target } = bar;
  const along = (amount: number) => `${most > 0 ? ((100 * amount) / most).toFixed(2) : 0}%`;
  return h(
    'div',
    { class: 'track' },
    earlier !== undefined && h('i', { class: 'earlier', style: `width:${along(earlier)}` }),
    h('i', { class: 'value', style: `width:${along(value)};background:${colour}` }),
    target !== undefined &&
      target > 0 &&
      h('i', { class: 'target', style: `left:${along(target)}` }),
  );
}
