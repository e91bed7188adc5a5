/** A table of figures, which a press on a heading sorts. A column that is empty in every row is left out. */

import { formatCount } from '@ringlab/base';
import { type Child, fill, h } from '../dom.js';
import { hint } from './parts.js';

type Value = number | string | undefined;

export type Column<Row> = readonly [
  heading: string,
  cell: (row: Row) => Child,
  /** Words, or the number behind a figure. A table can be sorted if some column gives numbers. */
  kind?: 'text' | 'prose' | ((row: Row) => number | undefined),
];

export type Direction = 'ascending' | 'descending';

const mostRows = 2000;
const mostUnscrolled = 30;
const collator = new Intl.Collator('en', { numeric: true });

/** A column of figures, each of which may be absent. */
export function numeric<Row>(
  heading: string,
  value: (row: Row) => number | undefined,
  format: (value: number) => string,
): Column<Row> {
  return [heading, (row) => optional(value(row), format), value];
}

export function table<Row>(rows: readonly Row[], all: readonly Column<Row>[]): HTMLElement {
  const columns = all.filter(([, cell]) => rows.some((row) => cell(row) !== undefined));
  const isSortable = rows.length > 1 && columns.some(([, , kind]) => typeof kind === 'function');
  const classOf = ([, , kind]: Column<Row>) => typeof kind === 'string' && kind;
  const line = (row: Row) =>
    h(
      'tr',
      {},
      columns.map((column) => h('td', { class: classOf(column) }, column[1](row) ?? '–')),
    );
  const body = h('tbody');
  const show = (ordered: readonly Row[]) => fill(body, ordered.slice(0, mostRows).map(line));

  const head = columns.map((column): HTMLElement => {
    const [heading, cell, kind] = column;
    if (heading === '') return h('td', { class: classOf(column) });
    const th = h('th', { scope: 'col', class: classOf(column) }, heading);
    if (!isSortable || kind === undefined) return th;
    const isFigure = typeof kind === 'function';
    const value = isFigure ? kind : (row: Row) => h('td', {}, cell(row)).textContent || undefined;
    const sorter = h('button', { type: 'button', class: 'sort' }, heading);
    sorter.onclick = () => {
      const direction = nextDirection(th.ariaSort, isFigure);
      for (const each of head) each.ariaSort = each === th ? (direction ?? null) : null;
      show(direction ? sorted(rows, value, direction) : rows);
    };
    return fill(th, sorter);
  });
  return h(
    'div',
    // The keyboard scrolls it from a heading's button or, failing those, from the table itself.
    { class: rows.length > mostUnscrolled ? 'scroll long' : 'scroll', tabindex: !isSortable && 0 },
    h('table', {}, h('thead', {}, h('tr', {}, head)), show(rows)),
    rows.length > mostRows &&
      hint(`And ${formatCount(rows.length - mostRows)} more, which --json lists.`),
  );
}

/** Figures start from the largest and words from A. A third press brings back the first order. */
export function nextDirection(present: string | null, isFigure: boolean): Direction | undefined {
  const cycle = isFigure
    ? (['descending', 'ascending'] as const)
    : (['ascending', 'descending'] as const);
  return cycle.at(cycle.findIndex((direction) => direction === present) + 1);
}

/** `node-2` comes before `node-10`, and rows without a value come last either way. */
export function sorted<Row>(
  rows: readonly Row[],
  valueOf: (row: Row) => Value,
  direction: Direction,
): Row[] {
  const sign = direction === 'ascending' ? 1 : -1;
  const compare = (a: Value, b: Value) => {
    if (a === undefined || b === undefined)
      return Number(a === undefined) - Number(b === undefined);
    return sign * (typeof a === 'number' ? a - Number(b) : collator.compare(a, String(b)));
  };
  return rows
    .map((row) => ({ row, value: valueOf(row) }))
    .sort((a, b) => compare(a.value, b.value))
    .map(({ row }) => row);
}

/** Formats a figure that may be absent. */
export function optional(
  value: number | undefined,
  format: (value: number) => string,
): string | undefined {
  return value === undefined ? undefined : format(value);
}
