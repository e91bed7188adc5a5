/**
 * Reads a slice from a store. A query costs as much as about fifty entries, so a run of ranges that
 * hold few entries each is read in one sweep, gaps and all, and the gaps' entries are left out.
 */

import { firstWhere } from './binary-search.js';
import { keyAt, storedBytes } from './entry.js';
import type { Entry, Range, Slice, SliceEnd } from './machine.js';
import type { KeyRange, Store } from './store.js';

const lastPosition = 2n ** 64n - 1n;
/** After a range with fewer entries than this, the next query is a sweep. */
const fewEntries = 12;
const sweepLimits = { maxEntries: 96, maxBytes: 32 << 10 };

export async function listSlice(
  store: Pick<Store, 'list'>,
  slice: Slice,
): Promise<{ entries: Entry[] } & SliceEnd> {
  const { ranges } = slice;
  const entries: Entry[] = [];
  let { maxEntries, maxBytes, after } = slice;
  /** The first range that may have more. */
  let index = firstRangeOf(slice);
  /** How many entries the latest range has given. */
  let given = Infinity;

  while (index < ranges.length) {
    const isSweep = given < fewEntries && index < ranges.length - 1;
    const limits = isSweep ? sweepLimits : { maxEntries, maxBytes };
    const end = ranges[isSweep ? ranges.length - 1 : index];
    const found = await store.list({ ...boundsOf(ranges[index], end, after), ...limits });

    let bytes = 0;
    given = 0;
    for (const entry of found) {
      bytes += storedBytes(entry);
      if (isSweep) {
        const position = positionIn(entry.key);
        for (; ranges[index].last < position; index++) given = 0;
        if (position < ranges[index].first) continue;
      }
      entries.push(entry);
      given += 1;
      maxEntries -= 1;
      maxBytes -= storedBytes(entry);
      if (maxEntries <= 0 || maxBytes <= 0) return { entries, next: entry.key };
    }
    const isCutShort = found.length >= limits.maxEntries || bytes >= limits.maxBytes;
    if (isCutShort) after = found[found.length - 1].key;
    else index = isSweep ? ranges.length : index + 1;
  }
  return { entries, next: undefined };
}

/** The stored keys that a slice may have, a range at a time. */
export function* keyRangesOf(slice: Slice): Generator<KeyRange> {
  const { ranges, after } = slice;
  for (let i = firstRangeOf(slice); i < ranges.length; i++) {
    yield boundsOf(ranges[i], ranges[i], after);
  }
}

function firstRangeOf({ ranges, after }: Slice): number {
  const reach = after ? positionIn(after) : 0n;
  return firstWhere(ranges.length, (i) => ranges[i].last >= reach);
}

function boundsOf({ first }: Range, { last }: Range, after: Buffer | undefined): KeyRange {
  const isInside = after !== undefined && positionIn(after) >= first;
  return {
    from: isInside ? Buffer.concat([after, Buffer.of(0)]) : keyAt(first),
    below: last === lastPosition ? undefined : keyAt(last + 1n),
  };
}

function positionIn(key: Buffer): bigint {
  return key.readBigUInt64BE();
}
