/** A sweep on the terminal: a grid for each figure, with strategies down and the swept values across. */

import { formatCount, formatPercent } from '@ringlab/base';
import type { Estimates, Figures, StrategyRow, Sweep } from '@ringlab/planner';
import { paragraphs, right, screenWidth, sections, table, widthOf, wrap } from '../text/layout.js';
import { bold, dim } from '../text/styles.js';
import { formatChance, formatScatter } from './outage.js';
import {
  basisSentence,
  formatMean,
  formatSpread,
  question,
  skippedSentences,
  tableNotes,
} from './sentences.js';

type Step = Sweep['steps'][number];
type Cell = (row: StrategyRow) => string;

export function describeSweep(sweep: Sweep): string[] {
  const { replicas, steps } = sweep;
  const bases = steps.flatMap(({ rows }) => rows.map(({ figures }) => figures.basis));
  const sampled = bases.find(({ kind }) => kind === 'sampled');
  const basis = sampled
    ? `~ ${basisSentence(sampled, replicas)} The rest is exact.`
    : basisSentence(bases[0], replicas);
  const skipped = steps.flatMap((step) => step.skipped);
  const hasOutage = steps.some(({ rows }) => rows[0]?.figures.outage);
  const hasLoss = steps.some(({ rows }) => rows.some(({ figures }) => figures.lost > 0));
  const moved = mean('moved', ({ moved }) => moved, formatPercent);
  return sections(
    wrap(question(sweep)),
    grid(
      sweep,
      'Peak/mean after the change',
      mean(
        'peakToMean',
        ({ after }) => after.peakToMean,
        (ratio) => ratio.toFixed(2),
      ),
    ),
    grid(
      sweep,
      'σ/μ after the change',
      mean(
        'spread',
        ({ after }) => after.spread,
        (spread) => formatSpread({ spread }),
      ),
    ),
    grid(
      sweep,
      'What moves',
      (row) => (row.figures.basis.kind === 'sampled' ? '~' : '') + moved(row),
      ({ figures }) => formatPercent(figures.minimum),
    ),
    hasLoss
      ? grid(
          sweep,
          'Keys lost',
          mean('lost', ({ lost }) => lost, formatPercent),
        )
      : [],
    hasOutage ? outageGrids(sweep) : [],
    paragraphs([...skippedSentences(skipped), basis, ...tableNotes(sweep)]),
  );
}

function outageGrids(sweep: Sweep): string[] {
  const chance = mean('lossChance', ({ lossChance = 0 }) => lossChance, formatChance);
  return sections(
    grid(
      sweep,
      'The chance of a loss in the outage (~ where it is not exact)',
      (row) => (row.figures.outage?.method === 'exact' ? '' : '~') + chance(row),
    ),
    grid(sweep, 'Machines that share a rebuild', ({ figures: { outage } }) =>
      outage ? formatScatter(outage) : '-',
    ),
  );
}

/** A cell with the figure or, over several seeds, its mean and interval. */
function mean(
  name: keyof Estimates,
  figureOf: (figures: Figures) => number,
  format: (value: number) => string,
): Cell {
  return ({ figures, estimates }) => formatMean(estimates?.[name] ?? figureOf(figures), format);
}

function grid({ over, steps }: Sweep, title: string, show: Cell, showMinimum?: Cell): string[] {
  const strategies = new Set(steps.flatMap(({ rows }) => rows.map(({ strategy }) => strategy)));
  const part = (some: readonly Step[]) => {
    const line = (label: string, cell: Cell, strategy?: string) => [
      label,
      ...some.map(({ rows }) => {
        const row = rows.find((each) => each.strategy === (strategy ?? each.strategy));
        return row ? cell(row) : '-';
      }),
    ];
    return table(
      [{ title: over, rigid: true }, ...some.map(({ value }) => right(formatCount(value)))],
      [
        ...(showMinimum ? [line('(minimum)', showMinimum).map(dim)] : []),
        ...[...strategies].map((strategy) => line(strategy, show, strategy)),
      ],
    );
  };
  // Steps that do not fit the screen go on in another table.
  const parts: string[][] = [];
  for (let first = 0, end; first < steps.length; first = end) {
    const fits = (last: number) =>
      part(steps.slice(first, last + 1)).every((line) => widthOf(line) <= screenWidth);
    for (end = first + 1; end < steps.length && fits(end);) end++;
    parts.push(part(steps.slice(first, end)));
  }
  return [bold(title), ...sections(...parts)];
}
