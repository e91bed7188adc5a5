/** Traffic in tables: by operation, by phase, by machine and by key. */

import { formatCount, formatDuration, formatPercent } from '@ringlab/base';
import type { OperationStats, ReadChecks, TrafficResult, TrafficStats } from '@ringlab/workload';
import { bar, barColumn, moreRows, paragraphs, right, table, wrap } from '../text/layout.js';
import { cyan, dim, red, safe } from '../text/styles.js';
import { answered, bears, latencyOf, percentilesNote } from './latency.js';
import { errorSentences, notableKeys, readsSentence } from './sentences.js';

const mostMachines = 12;
const mostKeys = 3;

export function describeTraffic(traffic: TrafficResult, indent: string): string[][] {
  return [
    operations(traffic, indent),
    traffic.phases.some(({ during }) => during) ? describePhases(traffic, indent) : [],
    hasDashes(traffic) ? wrap(percentilesNote, indent).map(dim) : [],
    machines(traffic, indent),
    hotKeys(traffic, indent),
    [
      ...errorSentences(traffic).flatMap((error) => wrap(error, indent)),
      ...describeReads(traffic.reads, indent),
    ],
  ];
}

export function describePhases(traffic: TrafficResult, indent: string): string[] {
  const { phases } = traffic;
  const rows = phases.map((phase, index) => {
    const quiet = index === 0 ? 'before' : index === phases.length - 1 ? 'after' : 'between';
    const name = phase.during === undefined ? quiet : `during ${safe(phase.during)}`;
    return [name, formatCount(answered(phase)), errorCount(phase), ...pace(phase)];
  });
  return table(
    ['phase', right('answered'), right('errors'), ...paceColumns(traffic)],
    rows,
    indent,
  );
}

export function describeReads(reads: ReadChecks, indent: string): string[] {
  const { right: good, stale, lost, wrong, unchecked, examples } = reads;
  if (good + stale + lost + wrong + unchecked === 0) return [];
  return [
    ...wrap(readsSentence(reads), indent),
    ...paragraphs(examples.slice(0, 2), `${indent}  `),
  ];
}

function hasDashes(traffic: TrafficResult): boolean {
  const rows = [...Object.values(traffic.operations), ...traffic.phases];
  return 'latencyMs' in traffic && rows.some((stats) => !bears(stats, 'p99'));
}

function errorCount({ errors }: OperationStats): string {
  return errors > 0 ? red(formatCount(errors)) : '0';
}

/** Modelled traffic has no latency, and gets no columns for it. */
function paceColumns(stats: OperationStats) {
  return ['ops/s', ...('latencyMs' in stats ? ['p50', 'p99', 'max'] : [])].map(right);
}

function pace(stats: OperationStats): string[] {
  const times = (['p50', 'p99', 'max'] as const).map((figure) => {
    const time = latencyOf(stats, figure);
    return time === undefined ? '-' : formatDuration(time);
  });
  return [formatCount(stats.opsPerSecond), ...times].slice(0, paceColumns(stats).length);
}

function operations(traffic: TrafficStats, indent: string): string[] {
  const isMeasured = 'latencyMs' in traffic;
  const rows = Object.entries(traffic.operations).map(([type, stats]) => [
    type,
    formatCount(stats.successes),
    ...(isMeasured ? [formatCount(stats.misses)] : []),
    errorCount(stats),
    ...pace(stats),
  ]);
  const counts = ['successes', ...(isMeasured ? ['misses'] : []), 'errors'].map(right);
  return rows.length > 0
    ? table(['operation', ...counts, ...paceColumns(traffic)], rows, indent)
    : [];
}

function machines({ machines: all, peakToMean }: TrafficStats, indent: string): string[] {
  const busiest = all.toSorted((a, b) => b.requests - a.requests);
  if (all.length === 0) return [];
  const rows = (all.length > mostMachines ? busiest.slice(0, mostMachines) : all).map(
    ({ name, requests }) => [
      safe(name),
      formatCount(requests),
      cyan(bar(requests, busiest[0].requests, 30)),
    ],
  );
  return [
    ...table(['machine', right('requests'), barColumn], rows, indent),
    ...moreRows(all.length - rows.length, 'quieter machine', '--json', indent),
    `${indent}The busiest had ${peakToMean.toFixed(2)} times its fair share.`,
  ];
}

function hotKeys(traffic: TrafficResult, indent: string): string[] {
  const rows = notableKeys(traffic)
    .slice(0, mostKeys)
    .map(({ key, share, machine }) => [safe(key), formatPercent(share), safe(machine)]);
  return rows.length > 0 ? table(['hottest keys', right('share'), 'machine'], rows, indent) : [];
}
