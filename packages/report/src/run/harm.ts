/** What went wrong for the data and the clients in a run, whether or not its script allowed for it. */

import { formatCount, formatPercent, plural } from '@ringlab/base';
import type { ReadChecks, RunResult, StepResult } from '@ringlab/workload';
import { changePhrase, lostKeys } from '../move/sentences.js';
import { answered } from './latency.js';

/** A clause for each kind of harm, the worst first: data that is gone, then wrong answers, then none. */
export function harmIn(runs: readonly Pick<RunResult, 'steps'>[]): string[] {
  const steps = runs.flatMap((run) => run.steps);
  const traffic = steps.flatMap((step) => step.traffic ?? []);
  const reads = (verdict: Exclude<keyof ReadChecks, 'examples'>) =>
    sum(traffic.map((each) => each.reads[verdict]));
  // Each check looks at all the keys, so a later one finds the same again.
  const most = (found: (step: StepResult) => number | undefined) =>
    sum(runs.map((run) => run.steps.reduce((count, step) => Math.max(count, found(step) ?? 0), 0)));
  const loss = lossIn(steps);
  const counts: readonly (readonly [count: number, one: string, many: string])[] = [
    [loss ? 0 : most((step) => step.verification?.missing), 'key was missing', 'keys were missing'],
    [most((step) => step.verification?.wrong), 'key held a wrong value', 'keys held wrong values'],
    [reads('wrong'), 'read gave a wrong value', 'reads gave wrong values'],
    [reads('lost'), 'read found its key gone', 'reads found their keys gone'],
    [most((step) => step.move?.lost?.atRisk), 'key may be old', 'keys may be old'],
    [reads('stale'), 'read was stale', 'reads were stale'],
    [
      most((step) => step.history?.badKeys),
      'key was not linearizable',
      'keys were not linearizable',
    ],
  ];
  const errors = sum(traffic.map((each) => each.errors));
  const operations = errors + sum(traffic.map(answered));
  const failed = `${formatCount(errors)} of ${plural(operations, 'operation')} failed`;
  return [
    ...(loss ? [loss] : []),
    ...counts.filter(([count]) => count > 0).map((count) => plural(...count)),
    ...(errors > 0 ? [`${failed} (${formatShare(errors / operations)})`] : []),
  ];
}

function lossIn(steps: readonly StepResult[]): string | undefined {
  const moves = steps.flatMap(({ move }) =>
    move?.lost?.keys ? { ...move.lost, change: move.change } : [],
  );
  if (moves.length === 0) return undefined;
  const causes = new Set(moves.map(({ change }) => changePhrase(change)));
  const cause = causes.size === 1 ? [...causes][0] : plural(moves.length, 'change');
  const keys = sum(moves.map((move) => move.keys));
  return `${cause} cost ${lostKeys({ keys, estimated: moves.some((move) => move.estimated) })} for good`;
}

function formatShare(share: number): string {
  return share < 0.001 ? 'under 0.1%' : formatPercent(share);
}

function sum(counts: readonly number[]): number {
  return counts.reduce((total, count) => total + count, 0);
}
