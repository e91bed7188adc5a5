/** The playground's findings in words. */

import { formatPercent, listNames } from '@ringlab/base';
import { formatRatio } from '@ringlab/report';
import type { Movement } from '@ringlab/ring';
import type { Findings, KeyFate, Side } from './experiment.js';

const verbs = { add: 'joins', remove: 'leaves', fail: 'fails' };

/** As a heading. */
export function titleOf(strategy: string): string {
  return { ring: 'The ring', modulo: 'hash % n' }[strategy] ?? strategy;
}

/** Within a sentence. */
function nameOf(strategy: string): string {
  return strategy === 'ring' ? 'the ring' : titleOf(strategy);
}

/** The lesson of the case: what each side loses and moves or, with no change, how even it is. */
export function answerOf({ settings: { change, replicas }, subject, sides }: Findings): string {
  if (change === 'none') {
    const [first, second] = sides.map(({ peakToMean }) => formatRatio(peakToMean));
    const contrast = second === undefined ? '' : ` With hash % n it holds ${second}.`;
    return `With ${nameOf(sides[0].strategy)}, the fullest machine holds ${first} its fair share.${contrast}`;
  }
  const contrast = (verb: string, unit: string, figure: 'fraction' | 'lost') => {
    const [first, second] = sides.map(
      ({ strategy, movement }) => `${nameOf(strategy)} ${verb} ${amountOf(movement, figure)}`,
    );
    return `${first} of the ${unit}${second === undefined ? '' : `, while ${second}`}`;
  };
  const event = `When ${subject} ${verbs[change]}`;
  const moves = contrast('moves', replicas > 1 ? 'replicas' : 'keys', 'fraction');
  if (change !== 'fail') return `${event}, ${moves}.`;
  const isLoss = sides.some(({ movement }) => movement.lost > 0);
  return `${event}, ${isLoss ? contrast('loses', 'keys', 'lost') : 'no key is lost'}. Afterwards ${moves}.`;
}

function amountOf(movement: Movement, figure: 'fraction' | 'lost'): string {
  if (movement[figure] === 0) return 'none';
  return `${movement.sample === undefined ? '' : 'about '}${formatPercent(movement[figure])}`;
}

/** Whether anything moves that the change gives no reason to. */
export function needlessSentence({ strategy, movement: { needless } }: Side): string {
  const amount = needless > 0 ? formatPercent(needless) : 'nothing';
  return `With ${nameOf(strategy)}, ${amount} moves between machines that neither come nor go.`;
}

/** `12 lost, 40 move`. With replicas, it is those that are counted as moving. */
export function tallyOf(keys: readonly KeyFate[]): string {
  const lost = keys.filter(({ isLost }) => isLost).length;
  const moved = keys.flatMap(({ copies }) => copies).length;
  const all = keys.flatMap(({ before }) => before).length;
  const moves = `${moved}${all > keys.length ? ` of ${all} replicas` : ''} ${moved === 1 ? 'moves' : 'move'}`;
  return lost > 0 ? `${lost} lost, ${moves}` : moves;
}

export function fateSentence({ before, after, copies, isLost }: KeyFate): string {
  const hasReplicas = before.length > 1;
  if (isLost) {
    const where = hasReplicas ? 'all its replicas were' : 'its only replica was';
    return `It is lost: ${where} on ${listNames(before)}.`;
  }
  if (copies.length === 0) {
    return hasReplicas ? 'Its replicas stay where they are.' : `It stays on ${after[0]}.`;
  }
  const ways = copies.map(({ from, to }) => `from ${from} to ${to}`).join(', and ');
  return hasReplicas ? `It is copied ${ways}.` : `It moves ${ways}.`;
}
