/** The least that could move, against what was predicted, what did, and what `hash % n` would. */

import { formatPercent } from '@ringlab/base';
import type { Child } from '../dom.js';
import { bars } from './bars.js';
import { hint } from './parts.js';

const rows = [
  ['minimum', 'Minimum', 'var(--shade-2)'],
  ['predicted', 'Predicted', 'color-mix(in srgb, var(--accent) 60%, var(--surface))'],
  ['counted', 'Counted', 'var(--accent)'],
  ['measured', 'Measured', 'var(--accent)'],
  ['acrossZones', 'Across zones', 'var(--shade-2)'],
  ['rewritten', 'Rewritten in place', 'var(--shade-2)'],
  ['modelled', 'Modelled', 'var(--accent)'],
  ['lost', 'Lost', 'var(--bad)'],
  ['modulo', 'With hash % n', 'var(--shade-2)'],
] as const;

export type Fractions = { readonly [Row in (typeof rows)[number][0]]?: number | undefined };

export function fractionsView(fractions: Fractions): Child {
  const { minimum = 0, predicted = 1, lost = 0 } = fractions;
  const shown = rows.flatMap(([row, label, colour]) => {
    const value = fractions[row];
    return value === undefined ? [] : { label, value, colour, text: formatPercent(value, 2) };
  });
  // Without a word, less than the minimum would look like a mistake.
  return [
    bars(shown, { label: 'figure', value: 'fraction' }),
    minimum - predicted - lost >= 0.00005 && hint(belowMinimum),
  ];
}

const belowMinimum = 'The minimum is for even shares. Uneven ones can move less.';
