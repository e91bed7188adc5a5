/** Counts or removes a selection of one machine's entries. */

import type { Entry, Range } from '@ringlab/storage-node';
import { erasureOf, holdsValue, ownBytes } from '@ringlab/storage-node/entry';
import { bulkLimits, pages, slices, type Callable } from '../scan/pages.js';
import type { Pacer } from './pacer.js';

/** Some of a machine's entries: those in `ranges` that pass `includes`, if there is one. */
export interface Selection {
  readonly ranges: readonly Range[];
  readonly includes?: (storedKey: Buffer) => boolean;
}

export interface Amount {
  keys: number;
  bytes: number;
}

/** Tombstones count for nothing. */
export function amountOf(entries: readonly Entry[]): Amount {
  const amount = { keys: 0, bytes: 0 };
  for (const { key, record } of entries) {
    if (!holdsValue(record)) continue;
    amount.keys += 1;
    amount.bytes += ownBytes(key, record);
  }
  return amount;
}

export const nothing: Readonly<Amount> = { keys: 0, bytes: 0 };

export function plus(sum: Amount = nothing, { keys, bytes }: Amount, sign: 1 | -1 = 1): Amount {
  return { keys: sum.keys + sign * keys, bytes: sum.bytes + sign * bytes };
}

export async function measure(source: Callable, { ranges, includes }: Selection): Promise<Amount> {
  let sum = nothing;
  if (includes) {
    for await (const { entries } of pages(source, ranges)) {
      sum = plus(sum, amountOf(entries.filter(({ key }) => includes(key))));
    }
  } else {
    const digests = slices(
      ranges,
      (slice) => source.call((machine) => machine.digest(slice)),
      () => bulkLimits,
    );
    for await (const digest of digests) sum = plus(sum, digest);
  }
  return sum;
}

/** Leaves no tombstones, so nothing may be writing to the selection. */
export async function remove(
  source: Callable,
  { ranges, includes }: Selection,
  pacer?: Pacer,
): Promise<void> {
  const limits = pacer && (() => pacer.limits());
  const steps = slices(
    ranges,
    async (slice) => {
      if (!includes) return source.call((machine) => machine.clear(slice));
      const page = await source.call((machine) => machine.scan(slice));
      const erasures = page.entries.filter(({ key }) => includes(key)).map(erasureOf);
      await source.call((machine) => machine.merge(erasures, { sync: false }));
      return page;
    },
    limits,
  );
  const takeBreak = pacer?.breaks();
  while (!(await steps.next()).done) await takeBreak?.();
}
