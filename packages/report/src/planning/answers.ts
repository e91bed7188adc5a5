/** What a plan, a comparison or a sweep comes to, in the sentences that its report leads with. */

import { formatCount, formatPercent, plural } from '@ringlab/base';
import type { CacheComparison, Figures, Plan, Sweep } from '@ringlab/planner';
import { capitalise, formatRatio, unitOf } from '../phrases.js';
import { red, safe } from '../text/styles.js';
import { verdictSentence } from './recommendation.js';
import {
  changeOf,
  dipSentence,
  fullestSentence,
  planFindings,
  type PlanningResult,
} from './sentences.js';

export function planningAnswer(result: PlanningResult): string {
  return `${capitalise(changeOf(result))}: ${findings(result)}`;
}

function findings(result: PlanningResult): string {
  if (result.kind === 'plan') return planAnswer(result);
  if (result.kind === 'sweep') return sweepAnswer(result);
  if (result.rows.length === 0) return noStrategy;
  if (result.kind === 'cache') return cacheAnswer(result);
  const allLose = result.rows.length > 1 && result.rows.every(({ figures }) => figures.lost > 0);
  return (allLose ? 'every strategy loses keys, and ' : '') + verdictSentence(result);
}

function planAnswer(plan: Plan): string {
  return [...planFindings(plan), fullestSentence(plan)].join(' ');
}

/** How the first strategy fares from one end of the sweep to the other. */
function sweepAnswer({ over, steps, replicas }: Sweep): string {
  const strategy = steps.find((step) => step.rows.length > 0)?.rows[0].strategy;
  if (strategy === undefined) return noStrategy;
  const own = steps.flatMap(({ value, rows }) =>
    rows
      .filter((row) => row.strategy === strategy)
      .map(({ figures }) => ({ figures, at: plural(value, over.slice(0, -1)) })),
  );
  const ends = [...new Set([own[0], own[own.length - 1]])];
  const course = (text: (figures: Figures) => string) =>
    [...new Set(ends.map(({ figures }) => text(figures)))].join(' and then ');
  const [first, last] = ends.map(({ figures }) => formatRatio(figures.after.peakToMean));
  const then = last ? `, and ${last} at ${ends[1].at}` : '';
  const balance = `the fullest machine holds ${first} its fair share at ${ends[0].at}${then}`;
  const moved = `${course((figures) => formatPercent(figures.moved))} of the ${unitOf(replicas)}s move`;
  const lost = red(`${course((figures) => formatPercent(figures.lost))} of the keys are lost`);
  const isLossy = ends.some(({ figures }) => figures.lost > 0);
  return `with ${safe(strategy)}, ${[...(isLossy ? [lost] : []), balance, moved].join('; ')}.`;
}

/** The hit rate pays for uneven shares as well as for movement, which the spike alone does not. */
function cacheAnswer({ rows, changeAt }: CacheComparison): string {
  const [best] = rows.toSorted((a, b) => b.hitRate - a.hitRate);
  const [worst] = rows.toSorted((a, b) => b.peakExtraMisses - a.peakExtraMisses);
  const rate = `${rows.length > 1 ? 'the best hit rate afterwards,' : 'a hit rate afterwards of'} ${formatPercent(best.hitRate)}`;
  const spike = `a spike of ${plural(best.peakExtraMisses, 'extra miss', 'extra misses')}`;
  const against =
    worst.peakExtraMisses > best.peakExtraMisses
      ? `, against ${formatCount(worst.peakExtraMisses)} with ${safe(worst.strategy)}`
      : '';
  return `${safe(best.strategy)} has ${rate}, with ${spike}${against}. ${dipSentence(best, changeAt)}`;
}

const noStrategy = 'none of these strategies can hold this fleet and make this change.';
