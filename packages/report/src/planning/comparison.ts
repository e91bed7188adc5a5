/** A comparison on the terminal: one row a strategy, squeezed into 80 columns, with a key below. */

import { type Estimate, formatCount, formatPercent } from '@ringlab/base';
import type { Comparison, StrategyRow } from '@ringlab/planner';
import {
  hanging,
  paragraphs,
  right,
  sections,
  table,
  wrap,
  type Definition,
} from '../text/layout.js';
import { dim, yellow } from '../text/styles.js';
import {
  expectedLossSentence,
  formatChance,
  formatChanceInterval,
  formatScatter,
  outagePhrase,
} from './outage.js';
import { recommend, rivalSentences, verdictSentence } from './recommendation.js';
import {
  basisSentence,
  formatMean,
  lossFindings,
  minimumSentence,
  othersSentence,
  question,
  skippedSentences,
  splitRows,
  tableNotes,
  zonesForceImbalance,
} from './sentences.js';

const columns = [
  { title: 'strategy', rigid: true },
  ...[
    'peak/mean',
    'σ/μ\n%',
    'moved',
    'need-\nless',
    'top\nsender',
    'one\nfails',
    'look-\nup ns',
    'memory',
  ].map(right),
];

export function describeComparison(comparison: Comparison, { all = true } = {}): string[] {
  const { replicas, suited } = comparison;
  const { best } = recommend(comparison);
  const [leading, others] = splitRows(
    comparison.rows,
    suited && [...new Set([...suited, best.strategy])],
  );
  const rows = all ? [...leading, ...others] : leading;
  const skipped = comparison.skipped.filter(
    ({ strategy }) => all || (suited?.includes(strategy) ?? true),
  );
  const lines = rows.map(cells);
  if (rows.length > leading.length) lines.splice(leading.length, 0, []);
  const { basis } = rows[0].figures;
  const lead = [
    `${question(comparison)} ${minimumSentence(comparison)}`,
    ...lossFindings(rows.map(({ figures }) => figures.lost)),
    [verdictSentence(comparison), ...rivalSentences({ ...comparison, rows })].join(' '),
  ];
  const counted = basis.kind === 'keys' ? [basisSentence(basis, replicas)] : [];
  return sections(
    lead.flatMap((sentence) => wrap(sentence)),
    comparison.seeds === undefined ? table(columns, lines) : means(rows),
    hanging(key({ ...comparison, rows })),
    losses(rows),
    zones(rows),
    outages(rows),
    paragraphs([
      ...othersSentence(all ? 0 : others.length),
      ...skippedSentences(skipped),
      ...counted,
      ...tableNotes({ ...comparison, rows }),
    ]),
  );
}

/** Percentages share one sign, in the heading, to leave room for the intervals. */
function means(rows: readonly StrategyRow[]): string[] {
  const cell = (estimate: Estimate | undefined, scale: number, digits: number) =>
    estimate ? formatMean(estimate, (value) => (value * scale).toFixed(digits)) : '';
  return table(
    [columns[0], ...['peak/mean', 'σ/μ %', 'moved %', 'needless %', 'top\nsender %'].map(right)],
    rows.map(({ strategy, figures, estimates = {} }) => [
      strategy,
      cell(estimates.peakToMean, 1, 3),
      cell(estimates.spread, 100, 1),
      (figures.basis.kind === 'sampled' ? '~' : '') + cell(estimates.moved, 100, 2),
      cell(estimates.needless, 100, 1),
      cell(estimates.largestSupply, 100, 1),
    ]),
  );
}

function losses(rows: readonly StrategyRow[]): string[] {
  if (rows.every(({ figures }) => figures.lost === 0)) return [];
  return table(
    [columns[0], right('keys lost')],
    rows.map(({ strategy, figures }) => [strategy, percent(figures.lost)]),
  );
}

function zones(rows: readonly StrategyRow[]): string[] {
  const { after } = rows[0].figures;
  if (!zonesForceImbalance(after) && !rows.some(({ figures }) => figures.acrossZones)) return [];
  const lead = `After the change the zones force a peak/mean of ${ratio(after.forcedByZones ?? 1)}.`;
  return sections(
    wrap(lead),
    table(
      [columns[0], right('peak/mean that\nit adds'), right('moved from\nzone to zone')],
      rows.map(({ strategy, figures }) => [
        strategy,
        ratio(figures.after.addedByStrategy ?? figures.after.peakToMean),
        percent(figures.acrossZones ?? 0),
      ]),
    ),
  );
}

function outages(rows: readonly StrategyRow[]): string[] {
  const first = rows[0].figures.outage;
  if (!first) return [];
  const lead = `${outagePhrase(first)}, some key may lose every replica. ${expectedLossSentence(first)}`;
  const titles = ['chance of\na loss', '95% interval', 'keys lost\nif any are', 'share a\nrebuild'];
  const cellsOf = ({ strategy, figures: { lossChance = 0, outage = first } }: StrategyRow) => [
    strategy,
    (outage.method === 'extrapolated' ? '~' : '') + formatChance(lossChance),
    formatChanceInterval(outage),
    outage.lossIfAny === undefined ? dim('-') : formatChance(outage.lossIfAny),
    formatScatter(outage),
  ];
  return sections(wrap(lead), table([columns[0], ...titles.map(right)], rows.map(cellsOf)));
}

function cells({ strategy, figures, cost }: StrategyRow): string[] {
  const { basis, before, after, moved, needless, largestSupplier, worstFailure: worst } = figures;
  const warnIf = (isBad: boolean, text: string) => (isBad ? yellow(text) : text);
  const isWasteful = needless >= 0.0005;
  return [
    strategy,
    warnIf(after.peakToMean >= 1.2, `${ratio(before.peakToMean)}→${ratio(after.peakToMean)}`),
    brief(after.spread * 100),
    warnIf(isWasteful, `${basis.kind === 'sampled' ? '~' : ''}${percent(moved)}`),
    warnIf(isWasteful, percent(needless)),
    percent(largestSupplier?.fraction ?? 0),
    worst ? `${worst.tried < worst.of ? '≥' : ''}${ratio(worst.peakToMean)}` : dim('-'),
    cost ? String(cost.lookupNs) : '',
    cost ? memory(cost.memoryBytes) : '',
  ];
}

function key({ rows, replicas, seeds }: Comparison): Definition[] {
  const bases = rows.map(({ figures }) => figures.basis);
  const sampled = bases.find((basis) => basis.kind === 'sampled');
  const isSingle = seeds === undefined;
  const worsts = isSingle ? rows.map(({ figures }) => figures.worstFailure) : [];

  const entries: Definition[] = [
    [
      'peak/mean',
      `the fullest machine against its fair share, ${isSingle ? 'before→after' : 'after the change'}`,
    ],
    ['σ/μ', 'the spread of all machines about their fair shares, after the change'],
    ['needless', 'what passes between machines that did not change'],
    ['top sender', 'the most that one machine must supply'],
  ];
  if (isSingle) entries.push(['one fails', 'peak/mean after the worst single failure']);
  if (worsts.some((worst) => worst && worst.tried < worst.of)) {
    entries.push(['≥', 'only the fullest machines were tried']);
  }
  if (worsts.includes(undefined)) entries.push(['-', 'not every machine can be taken out']);
  if (sampled) {
    const sample = `estimated from ${formatCount(sampled.positions)} sample keys`;
    entries.push(['~', `${replicas > 1 ? 'a row' : 'movement'} ${sample}; other rows are exact`]);
  } else if (bases[0].kind === 'exact') {
    entries.push(['exact', 'every row is taken over all positions']);
  }
  return entries;
}

function ratio(value: number): string {
  return value.toFixed(value < 9.995 ? 2 : 1);
}

function brief(value: number): string {
  return value.toFixed(value < 99.95 ? 1 : 0);
}

/** Five columns at most. */
function percent(fraction: number): string {
  if (fraction === 0) return '0';
  if (fraction < 0.00005) return '<.01%';
  return fraction >= 0.9995
    ? formatPercent(fraction, 0)
    : formatPercent(fraction, fraction < 0.00995 ? 2 : 1);
}

function memory(bytes: number): string {
  if (bytes < 999.5) return `${bytes}B`;
  const [size, unit] = bytes < 999.5 * 1024 ? [bytes / 1024, 'KiB'] : [bytes / 2 ** 20, 'MiB'];
  return `${size.toFixed(size < 9.95 ? 1 : 0)}${unit}`;
}
