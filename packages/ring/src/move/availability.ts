/** How many replicas the keys have left while some machines are down. */

import { defaultSample } from '../measures/sweep.js';
import { StrategyPlacement } from '../strategy-placement.js';
import { Comparison, type Work } from './comparison.js';
import type { Configuration } from './configuration.js';

export interface Availability {
  /** At index n, the fraction of all keys that have exactly n replicas up. */
  readonly byReplicasUp: readonly number[];
  /** True for a strategy without ranges, whose fractions come from a sample of keys. */
  readonly estimated: boolean;
}

export function* availabilityInSteps(
  configuration: Pick<Configuration, 'placement' | 'replicas'>,
  down: readonly string[],
): Work<Availability> {
  const { placement, replicas } = configuration;
  for (const name of down) StrategyPlacement.from(placement).indexOf(name);
  const absent = new Set(down);
  const amounts = new Array<number>(replicas + 1).fill(0);
  const comparison = new Comparison(configuration, configuration);
  yield* comparison.sweep(
    ({ before: owners }, amount) => {
      amounts[owners.filter((name) => !absent.has(name)).length] += amount;
    },
    { all: true, sample: defaultSample },
  );
  // Over their own sum, so that what holds for every key comes to exactly 1.
  const total = amounts.reduce((sum, amount) => sum + amount);
  return { byReplicasUp: amounts.map((amount) => amount / total), estimated: !comparison.isExact };
}
