/** A move in tables and bars, once it is done or previewed. */

import { type ByteUnits, formatBytesIn, formatCount, formatPercent } from '@ringlab/base';
import type { Move } from '@ringlab/coordinator';
import {
  bar,
  barColumn,
  moreRows,
  mostRows,
  right,
  sections,
  table,
  wrap,
} from '../text/layout.js';
import { cyan, dim, safe, yellow } from '../text/styles.js';
import { moveSentences } from './sentences.js';

export interface MoveView {
  /** The move has not happened. */
  readonly preview?: boolean;
  readonly modelled?: boolean;
  /** The fraction that `hash % n` would have moved, to show beside the others. */
  readonly modulo?: number | undefined;
  readonly indent?: string;
  readonly units?: ByteUnits | undefined;
}

export function describeMove(move: Move, view: MoveView = {}): string[] {
  const { preview = false, indent = '', units = 'binary' } = view;
  return sections(
    ...moveSentences(move, preview, units).map((paragraph) => wrap(paragraph, indent)),
    ...(move.keysBefore > 0 ? [holdings(move, indent), transfers(move, indent, units)] : []),
    fractions(move, view),
  );
}

function holdings({ machines }: Move, indent: string): string[] {
  const [before, after] = [machines.before, machines.after].map(
    (list) => new Map(list.map(({ name, keys }) => [name, keys])),
  );
  const names = [...new Set([...before.keys(), ...after.keys()])];
  const change = (name: string) => Math.abs((after.get(name) ?? 0) - (before.get(name) ?? 0));
  const shown = new Set(names.toSorted((a, b) => change(b) - change(a)).slice(0, mostRows));
  const most = Math.max(...before.values(), ...after.values());
  const cells = (keys: number | undefined, paint: typeof dim) =>
    keys === undefined ? ['-', ''] : [formatCount(keys), paint(bar(keys, most, 18))];
  const rows = names
    .filter((name) => shown.has(name))
    .map((name) => [safe(name), ...cells(before.get(name), dim), ...cells(after.get(name), cyan)]);
  return [
    ...table(['machine', right('before'), barColumn, right('after'), barColumn], rows, indent),
    ...moreRows(names.length - mostRows, 'more machine', '--json', indent),
  ];
}

function transfers(move: Move, indent: string, units: ByteUnits): string[] {
  const all = move.transfers;
  if (all.length === 0) return [];
  const shown = all.length > mostRows ? all.toSorted((a, b) => b.keys - a.keys) : all;
  const rows = shown
    .slice(0, mostRows)
    .map(({ from, to, keys, bytes }) => [
      safe(from),
      safe(to),
      formatCount(keys),
      formatBytesIn(units, bytes),
    ]);
  return [
    ...table(['from', 'to', right('keys'), right('bytes')], rows, indent),
    ...moreRows(all.length - mostRows, 'more transfer', '--json', indent),
  ];
}

function fractions({ fraction, keysBefore }: Move, view: MoveView): string[] {
  const figures: [string, number | undefined, typeof dim][] = [
    ['minimum', fraction.minimum, dim],
    ['predicted', fraction.predicted, dim],
    [
      view.preview ? 'counted' : view.modelled ? 'modelled' : 'measured',
      keysBefore > 0 ? fraction.measured : undefined,
      cyan,
    ],
    ['hash % n', view.modulo, yellow],
  ];
  // More replicas can make more than there were.
  const whole = Math.max(1, ...figures.map(([, value]) => value ?? 0));
  const rows = figures.flatMap(([label, value, paint]) =>
    value === undefined ? [] : [[label, formatPercent(value), paint(bar(value, whole, 40))]],
  );
  return table(['', right(''), barColumn], rows, view.indent);
}
