/** Which of the compared strategies does best, on movement, balance and loss together, and why. */

import { formatPercent } from '@ringlab/base';
import type { Comparison, Figures, StrategyRow } from '@ringlab/planner';
import { formatRatio, listOf, namesOrCount, unitOf } from '../phrases.js';
import { bold, red, safe } from '../text/styles.js';
import { formatChance } from './outage.js';

/** A key that is lost counts as this many that move. */
const lossWeight = 10;
/** Penalties that are closer than this are a draw, which the fleet's own or a usual strategy wins. */
const draw = 0.01;

export const rankingNote = `Strategies are ranked by a sum of shares: what moves or is rewritten, what the fullest machine holds beyond its fair share, ${lossWeight} times what is lost, and any chance of a loss in an outage. To move less than fair shares need earns nothing.`;

export interface Recommendation {
  readonly best: StrategyRow;
  /** Those that draw with it. */
  readonly equals: readonly StrategyRow[];
}

export function recommend({
  rows,
  replicas,
  suited = [],
}: Pick<Comparison, 'rows' | 'replicas' | 'suited'>): Recommendation {
  // Uneven shares can move less than even ones and, with one replica, lose less. That is no merit.
  const evenLoss = replicas > 1 ? 0 : least(rows, ({ before }) => before.peakToMean).figures.lost;
  const penalty = ({ moved, minimum, rewritten = 0, after, lost, lossChance = 0 }: Figures) =>
    Math.max(moved, minimum) +
    rewritten +
    (after.peakToMean - 1) +
    lossWeight * Math.max(lost, evenLoss) +
    lossChance;
  const lowest = least(rows, penalty);
  const drawn = rows.filter(({ figures }) => penalty(figures) <= penalty(lowest.figures) + draw);
  const best =
    suited.flatMap((name) => drawn.filter(({ strategy }) => strategy === name)).at(0) ?? lowest;
  return { best, equals: drawn.filter((row) => row !== best) };
}

/** `partitions does best, as it moves …` */
export function verdictSentence(comparison: Comparison): string {
  const { rows, replicas } = comparison;
  const { strategy, figures } = recommend(comparison).best;
  const { moved, rewritten, lost, lossChance, after } = figures;
  const othersLose = rows.some((row) => row.figures.lost > 0);
  const deeds = listOf([
    lost > 0 ? red(`loses ${formatPercent(lost)} of the keys`) : othersLose && 'loses no keys',
    `moves ${formatPercent(moved)} of the ${unitOf(replicas)}s`,
    !!rewritten && `rewrites ${formatPercent(rewritten)} in place`,
    `leaves the fullest machine at ${formatRatio(after.peakToMean)} its fair share`,
    lossChance !== undefined && `has a ${formatChance(lossChance)} chance of a loss in the outage`,
  ]);
  return `${bold(safe(strategy))} ${rows.length > 1 ? 'does best, as it ' : ''}${deeds}.`;
}

/** Why not another: what each strategy that beats it on one figure pays for that on the others. */
export function rivalSentences(comparison: Comparison): string[] {
  const { best, equals } = recommend(comparison);
  const beaten = comparison.rows.filter((row) => row !== best && !equals.includes(row));
  const gap = (row: StrategyRow, { of }: Criterion) => of(row.figures) - of(best.figures);
  const leaders = new Set(beaten.length > 0 ? criteria.map(({ of }) => least(beaten, of)) : []);
  const rivals = [...leaders].flatMap((row) => {
    const gains = criteria.filter((each) => gap(row, each) <= -each.notable);
    const costs = criteria.filter((each) => gap(row, each) >= each.notable);
    const tell = (some: readonly Criterion[], way: 'better' | 'worse') =>
      listOf(some.map((each) => `${each[way]} (${each.format(each.of(row.figures))})`));
    return gains.length > 0 && costs.length > 0
      ? `${safe(row.strategy)} ${tell(gains, 'better')}, but ${tell(costs, 'worse')}.`
      : [];
  });
  const others = namesOrCount(
    equals.map(({ strategy }) => strategy),
    'other',
  );
  const asWell = `${others} ${equals.length === 1 ? 'does' : 'do'} about as well.`;
  const isLuck = comparison.replicas > 1 && comparison.rows.some(({ figures }) => figures.lost > 0);
  return [...(equals.length > 0 ? [asWell] : []), ...rivals, ...(isLuck ? [luck] : [])];
}

const luck =
  'What is lost depends on just which machines fail; --outage gives the chance over all of them.';

interface Criterion {
  /** Less is better. */
  readonly of: (figures: Figures) => number;
  readonly format: (figure: number) => string;
  /** The least difference that is worth a word. */
  readonly notable: number;
  readonly better: string;
  readonly worse: string;
}

const criteria: readonly Criterion[] = [
  {
    of: ({ lost }) => lost,
    format: formatPercent,
    notable: 0.001,
    better: 'loses less',
    worse: 'loses more',
  },
  {
    of: ({ moved }) => moved,
    format: formatPercent,
    notable: 0.005,
    better: 'moves less',
    worse: 'moves more',
  },
  {
    of: ({ after }) => after.peakToMean,
    format: formatRatio,
    notable: 0.01,
    better: 'is more even',
    worse: 'is less even',
  },
  {
    of: ({ lossChance = 0 }) => lossChance,
    format: formatChance,
    notable: 0.005,
    better: 'is less likely to lose keys',
    worse: 'is likelier to lose keys',
  },
];

function least(rows: readonly StrategyRow[], of: (figures: Figures) => number): StrategyRow {
  return rows.reduce((lowest, row) => (of(row.figures) < of(lowest.figures) ? row : lowest));
}
