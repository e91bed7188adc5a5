/** A plan on the terminal: the answer in a sentence, then the machines, the transfers and the figures. */

import { formatBytes, formatCount, formatPercent } from '@ringlab/base';
import type { Balance, MachinePlan, MachineShare, Plan } from '@ringlab/planner';
import {
  bar,
  barColumn,
  hanging,
  moreRows,
  mostRows,
  paragraphs,
  right,
  screenWidth,
  sections,
  table,
  widthOf,
  wrap,
  type Definition,
} from '../text/layout.js';
import { cyan, dim, safe } from '../text/styles.js';
import { extrapolationNotes, formatScatter, outageFindings } from './outage.js';
import {
  basisSentence,
  drawsSentence,
  formatSize,
  formatSpread,
  fullestMachine,
  fullestSentence,
  planFindings,
  planSideEffects,
  question,
  zonesForceImbalance,
} from './sentences.js';

const dryRun = 'To count the stored keys and bytes, run add or remove with --dry-run.';

export function describePlan(plan: Plan, { timing = false } = {}): string[] {
  return sections(
    [
      question(plan),
      ...planFindings(plan),
      ...planSideEffects(plan),
      fullestSentence(plan),
    ].flatMap((sentence) => wrap(sentence)),
    outageFindings(plan).flatMap((sentence) => wrap(sentence)),
    machines(plan),
    transfers(plan),
    figures(plan, timing),
    paragraphs([
      plan.draws ? drawsSentence(plan.draws) : basisSentence(plan.figures.basis, plan.replicas),
      ...extrapolationNotes([plan.figures]),
      ...plan.notes,
      ...(plan.source.format === 'cluster' ? [dryRun] : []),
    ]),
  );
}

function machines(plan: Plan): string[] {
  const all = plan.machines;
  const fullest = fullestMachine(plan).name;
  const traffic = ({ name, sends, receives, before, after }: MachinePlan) =>
    name === fullest ? 3 : before && after ? sends + receives : 2;
  const busiest = new Set(all.toSorted((a, b) => traffic(b) - traffic(a)).slice(0, mostRows));
  const shown = all.filter((machine) => busiest.has(machine));
  const most = Math.max(
    ...shown.flatMap(({ before, after }) => [before?.share ?? 0, after?.share ?? 0]),
  );
  const hasBytes = plan.bytes !== undefined;
  const cells = (held: MachineShare | undefined, paint: typeof dim) =>
    held ? [formatPercent(held.share), paint(bar(held.share, most, hasBytes ? 8 : 14))] : ['-', ''];
  const rows = shown.map(({ name, before, after, peakDisk }) => [
    safe(name),
    ...cells(before, dim),
    ...cells(after, cyan),
    after ? formatPercent(after.fair) : '-',
    ...[after, peakDisk].map((held) =>
      held?.bytes === undefined ? '-' : formatSize(plan, held.bytes),
    ),
  ]);
  const columns = ['machine', right('before'), barColumn, right('after'), barColumn, right('fair')];
  return [
    ...table(hasBytes ? [...columns, right('holds'), right('peak')] : columns, rows),
    ...moreRows(all.length - mostRows, 'more machine', '--json'),
  ];
}

/** The matrix where it fits the screen, and otherwise its largest cells. */
function transfers(plan: Plan): string[] {
  if (plan.transfers.length === 0) return [];
  const names = (end: 'sends' | 'receives') =>
    plan.machines.filter((machine) => machine[end] > 0).map(({ name }) => name);
  const [senders, receivers] = [names('sends'), names('receives')];
  // One row or one column reads better as a list, which has room for keys and bytes too.
  const sides = [senders.length, receivers.length];
  if (Math.min(...sides) > 1 && Math.max(...sides) <= mostRows) {
    const lines = matrix(plan, senders, receivers);
    if (lines.every((line) => widthOf(line) <= screenWidth)) return lines;
  }
  const columns = [
    'from',
    'to',
    right('share'),
    ...(plan.keys ? [right('keys')] : []),
    ...(plan.bytes ? [right('bytes')] : []),
  ];
  const rows = plan.transfers
    .slice(0, mostRows)
    .map(({ from, to, fraction, keys, bytes }) => [
      safe(from),
      safe(to),
      formatPercent(fraction, 2),
      ...(keys === undefined ? [] : [formatCount(keys)]),
      ...(bytes === undefined ? [] : [formatSize(plan, bytes)]),
    ]);
  return [
    ...table(columns, rows),
    ...moreRows(plan.transfers.length - mostRows, 'more transfer', '--csv'),
  ];
}

function matrix(plan: Plan, senders: readonly string[], receivers: readonly string[]): string[] {
  const cell = (from: string, to: string) => {
    const found = plan.transfers.find((transfer) => transfer.from === from && transfer.to === to);
    if (!found) return dim('·');
    if (found.bytes !== undefined) return formatSize(plan, found.bytes);
    return found.keys === undefined ? formatPercent(found.fraction, 2) : formatCount(found.keys);
  };
  return table(
    ['from ↓  to →', ...receivers.map((name) => right(safe(name)))],
    senders.map((from) => [safe(from), ...receivers.map((to) => cell(from, to))]),
  );
}

function figures({ figures, cost, change }: Plan, timing: boolean): string[] {
  const { before, after, needless, largestSupplier: supplier, worstFailure: worst } = figures;
  const ratios = (figure: Exclude<keyof Balance, 'spread'>) =>
    [before, after].map((side) => side[figure]?.toFixed(2) ?? '-').join(' → ');
  const causes: Definition[] = [
    ['  zones', `${ratios('forcedByZones')} is forced: no strategy does better in these zones`],
    ['  strategy', `${ratios('addedByStrategy')} is added to the evenest shares that they allow`],
  ];
  const rows: Definition[] = [
    ['peak/mean', ratios('peakToMean')],
    ...([before, after].some(zonesForceImbalance) ? causes : []),
    ['σ/μ', `${formatSpread(before)} → ${formatSpread(after)}`],
  ];
  // To pass data between machines that stay is the very purpose of a rebalance.
  if (!change.rebalance) {
    rows.push([
      'needless',
      `${formatPercent(needless)} passes between machines that did not change`,
    ]);
  }
  if (supplier)
    rows.push([
      'top sender',
      `${safe(supplier.machine)} sends ${formatPercent(supplier.fraction)}`,
    ]);
  if (worst) {
    const outcome = `${safe(worst.fullest)} has ${worst.peakToMean.toFixed(2)}× its fair share`;
    const extent =
      worst.tried < worst.of
        ? ` (${formatCount(worst.tried)} of ${formatCount(worst.of)} tried)`
        : '';
    rows.push(['one fails', `at worst ${safe(worst.failed)}: ${outcome}${extent}`]);
  }
  if (figures.outage) {
    rows.push(['rebuild', `a machine shares data with ${formatScatter(figures.outage)} others`]);
  }
  if (cost) rows.push(['memory', `${formatBytes(cost.memoryBytes)} of tables`]);
  if (cost && timing) rows.push(['lookup', `${formatCount(cost.lookupNs)} ns here`]);
  return hanging(rows);
}
