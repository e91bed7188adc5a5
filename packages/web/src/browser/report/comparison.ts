/** The report that sets strategies side by side for one change. */

import type { Comparison, Figures, StrategyRow } from '@ringlab/planner';
import {
  changeOf,
  lossFindings,
  minimumSentence,
  outagePhrase,
  rankingNote,
  rivalSentences,
  unstyled,
  zonesForceImbalance,
} from '@ringlab/report';
import { type Child, h } from '../dom.js';
import { bars } from '../views/bars.js';
import { card, columns, hint } from '../views/parts.js';
import { strategyColour } from './strategy-charts.js';
import {
  figuresCard,
  leftOutCard,
  type StrategyFigure,
  strategyFigures,
  outageCard,
  partners,
  preamble,
} from './strategy-figures.js';
import { sweepCharts } from './sweep.js';

export function comparisonReport(comparison: Comparison): Child {
  const { rows, skipped, byPoints } = comparison;
  if (rows.length === 0) return [preamble(comparison), leftOutCard(skipped)];
  const lost = rows.map(({ figures }) => figures.lost);
  const reasons = [
    ...rivalSentences(comparison),
    ...lossFindings(lost),
    minimumSentence(comparison),
  ];
  const isForced = rows.some(({ figures }) => zonesForceImbalance(figures.after));
  const evenest = isForced ? 'the least that the zones allow' : 'fair share';
  return [
    h('p', { class: 'lead' }, unstyled(reasons.join(' '))),
    preamble(comparison),
    columns(
      lost.some(Boolean) && card('Keys lost by strategy', ranked(rows, strategyFigures.lost)),
      card(
        'Movement by strategy',
        ranked(rows, strategyFigures.moved, ['minimum for even shares', (of) => of.minimum]),
      ),
      card(
        'The fullest machine afterwards',
        ranked(rows, strategyFigures.fullest, [evenest, (of) => of.after.forcedByZones ?? 1]),
      ),
    ),
    rows.length > 1 && hint(rankingNote),
    outageCharts(rows),
    outageCard(rows),
    byPoints && sweepCharts({ over: 'points', steps: byPoints }, changeOf(comparison)),
    figuresCard(rows),
    leftOutCard(skipped),
  ];
}

function outageCharts(rows: readonly StrategyRow[]): Child {
  const { outage } = rows[0].figures;
  if (!outage) return undefined;
  // Both are in the order of the chance, to show what a low one costs.
  const sorted = inOrderOf(strategyFigures.chance, rows);
  return columns(
    card(
      'The chance of a loss',
      strategyBars(sorted, strategyFigures.chance),
      hint(`${outagePhrase(outage)}, some key may lose every replica.`),
    ),
    card(
      'Machines that share a rebuild',
      strategyBars(sorted, partners),
      hint('The more machines share data with one that fails, the sooner they can rebuild it.'),
    ),
  );
}

type Target = readonly [label: string, figure: (of: Figures) => number];

function ranked(rows: readonly StrategyRow[], shown: StrategyFigure, target?: Target): Child {
  return strategyBars(inOrderOf(shown, rows), shown, target);
}

function inOrderOf({ value }: StrategyFigure, rows: readonly StrategyRow[]): StrategyRow[] {
  return rows.toSorted((a, b) => (value(a) ?? 0) - (value(b) ?? 0));
}

function strategyBars(rows: readonly StrategyRow[], shown: StrategyFigure, target?: Target): Child {
  return bars(
    rows.map((row) => ({
      label: row.strategy,
      value: shown.value(row) ?? 0,
      text: shown.text(row),
      target: target?.[1](row.figures),
      colour: strategyColour(row.strategy),
    })),
    { label: 'strategy', value: shown.name, ...(target && { target: target[0] }) },
  );
}
