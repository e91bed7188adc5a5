/** The latencies that a number of operations can bear. */

import type { Latency, OperationStats } from '@ringlab/workload';

type Counts = Pick<OperationStats, 'successes' | 'misses'>;

/** Among fewer answers, a high percentile is only the slowest by another name, and a median is luck. */
const leastAnswers: Readonly<Record<keyof Latency, number>> = {
  mean: 1,
  p50: 10,
  p90: 10,
  p99: 100,
  p999: 1000,
  max: 1,
};

export const percentilesNote =
  'A dash means too few answers: a median needs 10, a 99th percentile 100 and a 99.9th 1,000.';

export function answered({ successes, misses }: Counts): number {
  return successes + misses;
}

export function bears(counts: Counts, figure: keyof Latency): boolean {
  return answered(counts) >= leastAnswers[figure];
}

/** In milliseconds. Undefined if too few operations were answered, or if they were modelled. */
export function latencyOf(stats: OperationStats, figure: keyof Latency): number | undefined {
  return 'latencyMs' in stats && bears(stats, figure) ? stats.latencyMs[figure] : undefined;
}
