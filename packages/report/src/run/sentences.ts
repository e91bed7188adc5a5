/** A run and its traffic, in sentences. */

import { formatBytes, formatCount, formatDuration, formatPercent, plural } from '@ringlab/base';
import type { Move } from '@ringlab/coordinator';
import type {
  ErrorCount,
  ReadChecks,
  RunResult,
  StepMove,
  TrafficResult,
  UnfinishedMove,
} from '@ringlab/workload';
import { changePhrase, movedSentence } from '../move/sentences.js';
import { capitalise, clausesOf, listOf, unitOf } from '../phrases.js';
import { red, safe, yellow } from '../text/styles.js';
import { harmIn } from './harm.js';
import { answered, latencyOf } from './latency.js';
import { bottleneckPhrase } from './modelled.js';

const mostMachinesNamed = 5;

/** It leads with the worst that happened. */
export function runAnswer(run: RunResult): string {
  const sentences = run.error
    ? [failureOf(run.error, run)]
    : [...troubleSentences(run), ...outcomeOf(run)];
  return [...(run.modelled ? ['Modelled:'] : []), ...sentences].join(' ');
}

function failureOf({ code, line }: Required<RunResult>['error'], run: RunResult): string {
  const how = code === 'INTERRUPTED' ? 'was interrupted' : 'failed';
  const harm = clausesOf(harmIn([run]));
  return `The run ${how} ${line > 0 ? `at line ${line}` : 'at its end'}${harm && `; ${harm}`}.`;
}

/** The harm that was done, and then the moves that came to nothing. */
export function troubleSentences(run: RunResult): string[] {
  const harm = clausesOf(harmIn([run]));
  const fates = (['failed', 'cancelled'] as const).flatMap((fate) => {
    const moves = (run.unfinishedMoves ?? []).filter((move) => fateOf(move) === fate);
    if (moves.length === 0) return [];
    const which =
      moves.length > 1 ? plural(moves.length, 'move') : `the move “${safe(moves[0].label)}”`;
    return fate === 'failed'
      ? `${which} failed`
      : `${which} ${moves.length > 1 ? 'were' : 'was'} cancelled`;
  });
  return [harm, clausesOf(fates)].filter(Boolean).map((clause) => `${capitalise(clause)}.`);
}

export function fateOf({ error }: UnfinishedMove): 'cancelled' | 'failed' {
  return error.code === 'MOVE_CANCELLED' ? 'cancelled' : 'failed';
}

/** What the run came to, apart from its troubles. */
function outcomeOf(run: RunResult): string[] {
  const { steps, seconds, modelled } = run;
  const moves = steps.flatMap((step) => step.move ?? []);
  const traffic = steps.flatMap((step) => step.traffic ?? []);
  const isUnharmed = harmIn([run]).length === 0;
  const operations = traffic.reduce((sum, each) => sum + answered(each), 0);
  const clients =
    isUnharmed && operations > 0 ? [`None of ${plural(operations, 'operation')} failed.`] : [];
  // Of a change that only lost keys, all has been said.
  if (moves.length > 0 && moves.every(({ keysMoved, lost }) => keysMoved === 0 && lost?.keys))
    return [];
  if (modelled && moves.length > 0) return [longestOf(moves), ...clients];
  if (moves.length === 1 || moves.some((move) => move.keysBefore > 0))
    return [movesAnswer(moves), ...clients];
  if (traffic.length === 1) return [trafficAnswer(traffic[0])];
  const passed = plural(steps.filter(({ ok }) => ok).length, 'step');
  const extent = modelled
    ? `${passed} in ${formatDuration(seconds * 1000)}`
    : `its ${passed} in ${seconds.toFixed(1)} s`;
  return [`The run passed ${extent}, and moved no keys.`, ...clients];
}

function movesAnswer(moves: readonly Move[]): string {
  if (moves.length === 1) return movedSentence(moves[0]);
  const counted = moves.filter((move) => move.keysBefore > 0);
  const keys = counted.reduce((sum, move) => sum + move.keysMoved, 0);
  const gap = Math.max(...counted.map(({ fraction: f }) => Math.abs(f.measured - f.predicted)));
  const within = (Math.ceil(gap * 1000) / 10).toFixed(1);
  const unit = unitOf(moves[0].replicas);
  const share = ({ change, fraction }: Move, of = '') =>
    `${changePhrase(change)} moved ${formatPercent(fraction.measured)}${of}`;
  const moved =
    moves.length === 2 && counted.length === 2
      ? `${capitalise(share(moves[0], ` of the ${unit}s`))} and ${share(moves[1])}`
      : `${plural(moves.length, 'change')} moved ${plural(keys, unit)}`;
  return `${moved}, each within ${within} percentage points of its prediction.`;
}

/** A modelled move cannot differ from its prediction, so the answer is its time. */
function longestOf(moves: readonly StepMove[]): string {
  const { change, seconds, bytesMoved, modelled } = moves.reduce((most, next) =>
    next.seconds > most.seconds ? next : most,
  );
  const among = moves.length > 1 ? `, the longest of ${plural(moves.length, 'change')},` : '';
  const limit = modelled?.bottleneck ? `, limited by ${bottleneckPhrase(modelled.bottleneck)}` : '';
  return `${capitalise(changePhrase(change))}${among} moves ${formatBytes(bytesMoved)} in ${formatDuration(seconds * 1000)}${limit}.`;
}

function trafficAnswer(traffic: TrafficResult): string {
  if (answered(traffic) === 0) return 'No operation was answered.';
  const pace = `${plural(Math.round(traffic.opsPerSecond), 'operation')} a second`;
  const p99 = latencyOf(traffic, 'p99');
  const speed = p99 === undefined ? '' : `, 99% of them within ${formatDuration(p99)}`;
  const clean = traffic.errors === 0 ? ', with no errors' : '';
  return `The cluster answered ${pace} (${formatCount(answered(traffic))} in all)${speed}${clean}.`;
}

export function readsSentence({ right, stale, lost, wrong, unchecked }: ReadChecks): string {
  const bad = Object.entries({ stale, lost, wrong }).map(([kind, count]) =>
    count > 0 ? yellow(`${formatCount(count)} ${kind}`) : `0 ${kind}`,
  );
  const rest = unchecked > 0 ? `; ${formatCount(unchecked)} not known to the run` : '';
  return `Values read: ${formatCount(right)} right, ${bad.join(', ')}${rest}.`;
}

export function errorSentences({ errorCodes }: TrafficResult): string[] {
  return errorCodes.map(
    (errors) => `${red(`${formatCount(errors.count)} × ${errors.code}`)}: ${causeOf(errors)}`,
  );
}

/** A message names one machine, so it speaks for all the errors only if they all came from that one. */
function causeOf({ count, message, machines }: ErrorCount): string {
  if (machines.length === 0 || machines[0].count === count) return safe(message);
  const named = machines.slice(0, mostMachinesNamed);
  const rest = count - named.reduce((sum, machine) => sum + machine.count, 0);
  const more = machines.length - named.length;
  const shares = listOf([
    ...named.map((machine) => `${formatCount(machine.count)} from ${safe(machine.name)}`),
    more > 0 && `${formatCount(rest)} from ${plural(more, 'more machine')}`,
  ]);
  return `${shares}. The first said: ${safe(message)}`;
}

/** With few requests, or a small share of them, the hottest key is only the luckiest. */
export function notableKeys({ hotKeys }: TrafficResult): TrafficResult['hotKeys'] {
  return hotKeys.filter(({ share, requests }) => share >= 0.005 && requests >= 10);
}
