/** The figures by which strategies are compared, and the cards that every comparison has. */

import { formatBytes, formatCount, formatPercent, plural } from '@ringlab/base';
import type { Basis, Estimates, Figures, SkippedStrategy, StrategyRow } from '@ringlab/planner';
import {
  capitalise,
  expectedLossSentence,
  formatChance,
  formatChanceInterval,
  formatMean,
  formatRatio,
  formatScatter,
  formatSpread,
  type PlanningResult,
  question,
  tableNotes,
} from '@ringlab/report';
import type { Child } from '../dom.js';
import { card, details, hint, notice } from '../views/parts.js';
import { type Column, numeric, table } from '../views/table.js';

export interface StrategyFigure {
  readonly name: string;
  readonly value: (row: StrategyRow) => number | undefined;
  /** The value or, over several seeds, its mean and interval. */
  readonly text: (row: StrategyRow) => string | undefined;
  readonly format: (value: number) => string;
}

function strategyFigure(
  name: string,
  estimate: keyof Estimates,
  figureOf: (of: Figures) => number | undefined,
  format: (value: number) => string,
): StrategyFigure {
  const value = ({ figures }: StrategyRow) => figureOf(figures);
  const text = (row: StrategyRow) => {
    const figure = row.estimates?.[estimate] ?? value(row);
    return figure === undefined ? undefined : formatMean(figure, format);
  };
  return { name, value, text, format };
}

const formatShare = (share: number) => formatPercent(share, 2);

export const strategyFigures = {
  moved: strategyFigure('moved', 'moved', (of) => of.moved, formatPercent),
  lost: strategyFigure('lost', 'lost', (of) => of.lost, formatPercent),
  fullest: strategyFigure('fullest', 'peakToMean', (of) => of.after.peakToMean, formatRatio),
  chance: strategyFigure('chance of a loss', 'lossChance', (of) => of.lossChance, formatChance),
};

const failure = strategyFigure(
  'after a failure',
  'peakToMeanAfterFailure',
  (of) => of.worstFailure?.peakToMean,
  formatRatio,
);

function column({ name, text, value }: StrategyFigure): Column<StrategyRow> {
  return [capitalise(name), text, value];
}

/** A column that has a place only if some strategy's figure is not zero. */
function columnIfAny(rows: readonly StrategyRow[], of: StrategyFigure): Column<StrategyRow>[] {
  return rows.some(of.value) ? [column(of)] : [];
}

const strategyColumn: Column<{ readonly strategy: string }> = [
  'Strategy',
  ({ strategy }) => strategy,
  'text',
];

/** `leading` are the columns before the strategy's. */
export function figuresCard<Row extends StrategyRow>(
  rows: readonly Row[],
  ...leading: Column<Row>[]
): Child {
  const columns: Column<StrategyRow>[] = [
    strategyColumn,
    column(strategyFigure('moved', 'moved', (of) => of.moved, formatShare)),
    column(strategyFigure('needless', 'needless', (of) => of.needless, formatShare)),
    ...columnIfAny(
      rows,
      strategyFigure('across zones', 'acrossZones', (of) => of.acrossZones, formatShare),
    ),
    numeric('Rewritten', ({ figures }) => figures.rewritten, formatShare),
    ...columnIfAny(rows, strategyFigures.lost),
    column(strategyFigures.fullest),
    numeric('Beyond zones', ({ figures }) => figures.after.addedByStrategy, formatRatio),
    column(
      strategyFigure(
        'spread',
        'spread',
        (of) => of.after.spread,
        (spread) => formatSpread({ spread }),
      ),
    ),
    column({
      ...failure,
      text: (row) => (isLowerBound(row) ? `≥ ${failure.text(row)}` : failure.text(row)),
    }),
    numeric(
      'Lookup',
      ({ cost }) => cost?.lookupNs,
      (ns) => `${formatCount(ns)} ns`,
    ),
    numeric('Memory', ({ cost }) => cost?.memoryBytes, formatBytes),
    ['Basis', ({ figures }) => basisCell(figures.basis), 'text'],
  ];
  return card(
    'All figures',
    table(rows, [...leading, ...columns]),
    hint(
      'Needless movement is between machines that the change does not touch. Fullest and spread (σ/μ) are of each machine’s load over its fair share, after the change.',
      rows[0].figures.after.addedByStrategy !== undefined &&
        ' Beyond zones is the fullest machine against the evenest shares that the zones allow.',
    ),
  );
}

export function outageCard<Row extends StrategyRow>(
  rows: readonly Row[],
  ...leading: Column<Row>[]
): Child {
  const first = rows[0].figures.outage;
  if (!first) return undefined;
  const columns: Column<StrategyRow>[] = [
    strategyColumn,
    numeric('Chance of a loss', ({ figures }) => figures.lossChance, formatChance),
    ['95% interval', ({ figures: { outage } }) => outage && formatChanceInterval(outage)],
    numeric('Keys lost, if any', ({ figures }) => figures.outage?.lossIfAny, formatChance),
    numeric('Replica sets', ({ figures }) => figures.outage?.replicaSets, formatCount),
    column(partners),
    ['Method', ({ figures }) => figures.outage?.method, 'text'],
  ];
  return card(
    'In an outage',
    table(rows, [...leading, ...columns]),
    hint(expectedLossSentence(first)),
  );
}

export const partners: StrategyFigure = {
  name: 'share a rebuild',
  value: ({ figures }) => figures.outage?.scatter.mean,
  text: ({ figures }) => figures.outage && formatScatter(figures.outage),
  format: formatCount,
};

/** What was asked, and what to know before trusting the answer. */
export function preamble(result: PlanningResult): Child {
  const notes =
    result.kind === 'comparison' || result.kind === 'sweep' ? tableNotes(result) : result.notes;
  return [hint(question(result)), notes.map((note) => notice('info', note))];
}

export function leftOutCard(skipped: readonly SkippedStrategy[]): Child {
  const listed = table(skipped, [strategyColumn, ['Why', ({ reason }) => reason, 'prose']]);
  return (
    skipped.length > 0 &&
    card('Left out', skipped.length > 8 ? details(plural(skipped.length, 'case'), listed) : listed)
  );
}

function basisCell(basis: Basis): string {
  if (basis.kind === 'exact') return 'exact';
  return basis.kind === 'keys'
    ? plural(basis.keys, 'real key')
    : plural(basis.positions, 'sample key');
}

/** Whether only some machines' failures were tried. */
function isLowerBound({ figures, draws }: StrategyRow): boolean {
  const { worstFailure: worst } = draws?.[0].figures ?? figures;
  return worst !== undefined && worst.tried < worst.of;
}
