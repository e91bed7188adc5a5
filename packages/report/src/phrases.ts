/** The words and figures that sentences about any result are made of. */

import { plural } from '@ringlab/base';
import { safe } from './text/styles.js';

/** `a, b and c`; more than three are only counted. */
export function namesOrCount(names: readonly string[], one = 'machine', many?: string): string {
  if (names.length > 3) return plural(names.length, one, many);
  return listOf(names.map(safe));
}

/** `a, b and c`, of those that are not `false`. */
export function listOf(parts: readonly (string | false)[]): string {
  return new Intl.ListFormat('en-GB').format(parts.filter((part) => part !== false));
}

/** As `listOf`, for whole clauses, which run together without a comma before the last. */
export function clausesOf(clauses: readonly string[]): string {
  return clauses
    .map((clause, i) => (i > 0 && i === clauses.length - 1 ? `and ${clause}` : clause))
    .join(', ');
}

export function capitalise(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `1.05×` */
export function formatRatio(ratio: number): string {
  return `${ratio.toFixed(2)}×`;
}

/** What a move is counted in: with several replicas, a key may move in part. */
export function unitOf(replicas: number): 'key' | 'replica' {
  return replicas > 1 ? 'replica' : 'key';
}
