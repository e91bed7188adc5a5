/** Plans, comparisons and sweeps, in sentences. */

import {
  type Estimate,
  formatEstimate,
  formatBytesIn,
  formatCount,
  formatDuration,
  formatPercent,
  plural,
} from '@ringlab/base';
import type {
  Amounts,
  Balance,
  Basis,
  CacheComparison,
  CacheRow,
  Comparison,
  Draws,
  Figures,
  FleetChange,
  FleetSource,
  MachinePlan,
  Plan,
  SkippedStrategy,
  Sweep,
} from '@ringlab/planner';
import { formatRatio, namesOrCount, unitOf } from '../phrases.js';
import { describeReconfiguration } from '../move/sentences.js';
import { bottleneckPhrase } from '../run/modelled.js';
import { bold, red, safe } from '../text/styles.js';
import { extrapolationNotes } from './outage.js';

export type PlanningResult = Plan | Comparison | Sweep | CacheComparison;

const sourceNouns: Readonly<Record<FleetSource['format'], string>> = {
  flags: '',
  cluster: 'the cluster in',
  twemproxy: 'the twemproxy pool',
  nginx: 'the nginx upstream',
  redis: 'the Redis Cluster',
  nodetool: 'the Cassandra data centre',
};

/** What was asked: `For 3 machines under ring: add node-4.` */
export function question(result: PlanningResult): string {
  const { source } = result;
  const ask = (size: string, replicas: number, what = changeOf(result)) =>
    `For ${fleetPhrase(source, size, replicas)}: ${what}.`;
  if (result.kind === 'plan') {
    const size = plural(result.placements.before.machines.length, 'machine');
    const isOurs = source.format === 'flags' || source.format === 'cluster';
    return ask(isOurs ? `${size} under ${result.strategy}` : size, result.replicas);
  }
  if (result.kind === 'cache') {
    const { machines, cacheSize, changeAt, requests } = result;
    const each =
      'keys' in cacheSize
        ? plural(cacheSize.keys, 'key')
        : formatBytesIn(cacheSize.units ?? 'binary', cacheSize.bytes);
    const when = `after request ${formatCount(changeAt)} of ${formatCount(requests)}`;
    return ask(`${plural(machines, 'cache')} of ${each}`, 1, `${changeOf(result)} ${when}`);
  }
  return ask(
    isOverMachines(result) ? 'fleets of several sizes' : plural(result.machines, 'machine'),
    result.replicas,
  );
}

/** `add node-4`. Fleets of several sizes have no names in common, so there it is `add 1 machine`. */
export function changeOf(result: PlanningResult): string {
  return changeAsked(result.change, isOverMachines(result));
}

function isOverMachines(result: PlanningResult): boolean {
  return result.kind === 'sweep' && result.over === 'machines';
}

/** `3 machines`, `the nginx upstream api (3 machines)` */
export function fleetPhrase(source: FleetSource, size: string, replicas: number): string {
  const makeUp = replicas > 1 ? `${size}, ${replicas} replicas` : size;
  const name = source.name === undefined ? '' : ` ${safe(source.name)}`;
  return source.format === 'flags' ? makeUp : `${sourceNouns[source.format]}${name} (${makeUp})`;
}

/** `add node-4 and remove node-1` */
function changeAsked(change: FleetChange, counted: boolean): string {
  const { add, replace, reweight, rezone, reconfigure, zones = [] } = change;
  const inZones = new Set(zones.flatMap((zone) => zone.machines));
  const [remove, fail] = [change.remove, change.fail].map((names = []) =>
    names.filter((name) => !inZones.has(name)),
  );
  const machines = { add, remove, fail, replace, reweight, rezone };
  const heirs = (change.failovers ?? []).map(({ name, replica }) => `${name} to ${replica}`);
  const moves = (change.move ?? []).map(({ name, token }) => `${name} to token ${token}`);
  const extras = [
    ...zones.map(({ zone, machines }) => {
      const verb = change.fail?.includes(machines[0]) ? 'lose' : 'remove';
      return `${verb} zone ${safe(zone)}${counted ? '' : ` (${plural(machines.length, 'machine')})`}`;
    }),
    ...(moves.length > 0 ? [`move ${namesOrCount(moves)}`] : []),
    ...(heirs.length > 0 ? [`fail over ${namesOrCount(heirs)}`] : []),
    ...(change.rebalance ? ['rebalance'] : []),
  ];
  const isOnlyExtras = Object.values(machines).every((list) => !list?.length) && !reconfigure;
  const rest = describeReconfiguration({ ...machines, ...reconfigure }, counted);
  return [...(isOnlyExtras && extras.length > 0 ? [] : [rest]), ...extras].join(' and ');
}

/** What a plan found: how much moves, what is lost, and how long it takes. */
export function planFindings(plan: Plan): string[] {
  const { figures, replicas, change, duration } = plan;
  const { moved, lost } = figures;
  const share = bold(formatPercent(moved));
  const sent =
    (change.reconfigure?.replicas ?? replicas) > replicas
      ? `${share} of what is stored now is copied${amountOf(plan, 'moved')}.`
      : `${share} of the ${unitOf(replicas)}s move${amountOf(plan, 'moved', 'total')}.`;
  // The minimum is from fair shares to fair shares, which says nothing of a rebalance.
  const minimum = change.rebalance
    ? ''
    : ` ${yardstickOf(figures)} need ${formatPercent(figures.minimum)}.`;
  return [
    ...lossFindings([lost]),
    ...(moved > 0 || lost === 0 ? [sent + minimum] : []),
    ...(duration?.busiest === undefined ? [] : [durationSentence(plan, duration)]),
    ...limitFindings(plan),
  ];
}

/** The machine that holds the most against its fair share, after the change. */
export function fullestMachine({ machines }: Plan): MachinePlan {
  const fullness = ({ after }: MachinePlan) => (after ? after.share / after.fair : 0);
  return machines.reduce((most, next) => (fullness(next) > fullness(most) ? next : most));
}

export function fullestSentence(plan: Plan): string {
  const ratio = formatRatio(plan.figures.after.peakToMean);
  return `The fullest machine is then ${safe(fullestMachine(plan).name)}, at ${ratio} its fair share.`;
}

/** What else a move costs: keys that are written anew where they are, and traffic between zones. */
export function planSideEffects(plan: Plan): string[] {
  const { moved, rewritten, acrossZones } = plan.figures;
  const part = (name: keyof Amounts, share: number) =>
    `${formatPercent(share)} of the ${unitOf(plan.replicas)}s${amountOf(plan, name)}`;
  const isOneZone = !acrossZones && new Set(plan.machines.map(({ zone }) => zone)).size === 1;
  const rewrite = (share: number) =>
    `${part('rewritten', share)} stay on their machine, but are rewritten there under new positions.`;
  const crossing = (share: number) =>
    `${share > 0 ? `${part('acrossZones', share)} go` : 'Nothing goes'} from one zone to another.`;
  return [
    ...(rewritten === undefined ? [] : [rewrite(rewritten)]),
    ...(acrossZones === undefined || moved === 0 || isOneZone ? [] : [crossing(acrossZones)]),
  ];
}

/** ` (20 of 100 keys; 2.0 MB of 10.0 MB)`, as far as either is known. */
function amountOf(plan: Plan, ...parts: (keyof Amounts)[]): string {
  const { keys, bytes, replicas } = plan;
  const list = (amounts: Amounts, format: (amount: number) => string) =>
    parts.map((part) => format(amounts[part] ?? 0)).join(' of ');
  const known = [
    ...(keys ? [`${list(keys, formatCount)} ${unitOf(replicas)}s`] : []),
    ...(bytes ? [list(bytes, (size) => formatSize(plan, size))] : []),
  ];
  return known.length > 0 ? ` (${known.join('; ')})` : '';
}

/** In the units that the question was put in. */
export function formatSize({ units }: Plan, bytes: number): string {
  return formatBytesIn(units?.size ?? 'binary', bytes);
}

export function formatRate({ units }: Plan, bytesPerSecond: number): string {
  return `${formatBytesIn(units?.rate ?? 'binary', bytesPerSecond)}/s`;
}

export function drawsSentence({ count, moved, peakToMean }: Draws): string {
  const moves = `${formatPercent(moved.p5)} to ${formatPercent(moved.p95)} moves (median ${formatPercent(moved.median)})`;
  const peak = `${peakToMean.p5.toFixed(2)} to ${peakToMean.p95.toFixed(2)}`;
  return `The figures are for one draw of random tokens. In 90% of ${count} other draws, ${moves} and peak/mean ends at ${peak}. Choose tokens with --tokens or --allocate.`;
}

/** The rows that suit the question, and the others. With no choice made, all suit it. */
export function splitRows<Row extends { readonly strategy: string }>(
  rows: readonly Row[],
  suited: readonly string[] = [],
): [leading: Row[], others: Row[]] {
  const leading = suited.flatMap((name) => rows.filter(({ strategy }) => strategy === name));
  return leading.length > 0
    ? [leading, rows.filter((row) => !leading.includes(row))]
    : [[...rows], []];
}

export function othersSentence(count: number): string[] {
  return count > 0
    ? [
        `These suit the question. --all shows ${plural(count, 'more strategy', 'more strategies')}, and --strategy any of them.`,
      ]
    : [];
}

/** A hit rate within this of an unchanged fleet's has recovered. */
const recovered = 0.01;

/** How far the hit rate falls below an unchanged fleet's, and for how long, to the nearest window. */
export function dipSentence({ strategy, series }: CacheRow, changeAt: number): string {
  const after = series.filter(({ end }) => end > changeAt);
  const gaps = after.map(({ hitRate, unchangedHitRate }) => unchangedHitRate - hitRate);
  const deepest = gaps.indexOf(Math.max(...gaps));
  if (!(gaps[deepest] > recovered))
    return `With ${strategy} the hit rate never dips by more than a point.`;
  const depth = `${(gaps[deepest] * 100).toFixed(1)} points, to ${formatPercent(after[deepest].hitRate)}`;
  const back = gaps.findIndex((gap, index) => index > deepest && gap <= recovered);
  const requests = plural(after[back < 0 ? after.length - 1 : back - 1].end - changeAt, 'request');
  const length =
    back < 0
      ? `has not recovered when the trace ends, ${requests} later`
      : `is back within a point after ${requests}`;
  return `With ${strategy} the hit rate dips by ${depth}, and ${length}.`;
}

/** Whether the zones keep some machine from its fair share, by enough to show. */
export function zonesForceImbalance({ forcedByZones = 1 }: Balance): boolean {
  return forcedByZones >= 1.005;
}

/** The shares that `minimum` goes from and to. */
function yardstickOf({ before, after }: Figures): string {
  return [before, after].some(zonesForceImbalance) ? 'Even shares in these zones' : 'Fair shares';
}

function limitFindings({ disk, maxOpsPerSecond: most }: Plan): string[] {
  const fits = disk && `Disk peaks at ${formatPercent(disk.peak)}, on ${safe(disk.fullest)}.`;
  return [
    disk?.refusal === undefined ? fits : red(safe(disk.refusal)),
    most &&
      `Spread evenly, ${formatCount(most.after)} operations a second can be served afterwards, against ${formatCount(most.before)} before.`,
  ].filter((sentence) => sentence !== undefined);
}

function durationSentence(
  plan: Plan,
  { seconds, parallelSeconds, bytesPerSecond, bottleneck }: NonNullable<Plan['duration']>,
): string {
  const [all, each] = [seconds, parallelSeconds].map((s) => formatDuration(s * 1000));
  if (bottleneck)
    return `In the model that takes ${bold(all)}, limited by ${bottleneckPhrase(bottleneck)}.`;
  const apart = all === each ? '' : `, or ${each} if each machine has that rate to itself`;
  return `At ${formatRate(plan, bytesPerSecond)} that takes ${bold(all)}${apart}.`;
}

/** From the fraction that each strategy loses. It has nothing to say if none loses any. */
export function lossFindings(lost: readonly number[]): string[] {
  if (Math.max(...lost) <= 0) return [];
  const [least, most] = [Math.min(...lost), Math.max(...lost)].map((value) => formatPercent(value));
  const extent = least === most ? most : `${least} to ${most}`;
  return [red(`${extent} of the keys are lost, having no other replica.`)];
}

export function minimumSentence({ rows, replicas }: Comparison): string {
  const [{ figures }] = rows;
  return `${yardstickOf(figures)} need ${bold(formatPercent(figures.minimum))} of the ${unitOf(replicas)}s to move.`;
}

/** With one replica, shares follow from a strategy's rule, and only movement needs a sample. */
export function basisSentence(basis: Basis, replicas: number): string {
  switch (basis.kind) {
    case 'exact':
      return 'The figures are exact, over every position.';
    case 'sampled':
      return `${replicas > 1 ? 'Shares and movement are' : 'Movement is'} estimated from ${formatCount(basis.positions)} sample keys.`;
    case 'keys':
      return `The figures are counted over ${plural(basis.keys, 'real key')}.`;
  }
}

/** A figure, or its mean over seeds, in as few columns as it takes: `24.9±0.3%`. */
export function formatMean(figure: Estimate | number, format: (value: number) => string): string {
  if (typeof figure === 'number') return format(figure);
  return formatEstimate(figure, format).replace(/[%×]? ± /, '±');
}

/** What a reader of a comparison's figures should know. */
export function tableNotes(result: Comparison | Sweep): string[] {
  const { seeds = 1, notes } = result;
  const rows = result.kind === 'sweep' ? result.steps.flatMap((step) => step.rows) : result.rows;
  const means = `The figures are means over ${plural(seeds, 'seed')}, ± their 95% confidence intervals. A strategy that hashes machines' names gets other names with each seed.`;
  return [
    ...(seeds > 1 ? [means] : []),
    ...extrapolationNotes(rows.map(({ figures }) => figures)),
    ...notes,
  ];
}

/** A spread too small to matter is not worth more digits. */
export function formatSpread({ spread }: Pick<Balance, 'spread'>): string {
  return `${(spread * 100).toFixed(1)}%`;
}

/** One for each reason. A strategy that is skipped more than once is named with its first. */
export function skippedSentences(skipped: readonly SkippedStrategy[]): string[] {
  const firsts = skipped.filter(
    ({ strategy }, index) => skipped.findIndex((other) => other.strategy === strategy) === index,
  );
  return [...new Set(firsts.map(({ reason }) => reason))].map((reason) => {
    const names = firsts.filter((each) => each.reason === reason).map(({ strategy }) => strategy);
    return `Skipped ${names.join(', ')}: ${reason.replace(/\.?$/, '.')}`;
  });
}
