/** Walks over what one machine holds, a bounded piece at a time. */

import type { Placement, Span } from '@ringlab/ring';
import type { Entry, Machine, Page, Range, Slice, SliceEnd } from '@ringlab/storage-node';

export const everything: readonly Range[] = [{ first: 0n, last: 2n ** 64n - 1n }];

export type Limits = Pick<Slice, 'maxEntries' | 'maxBytes'>;
export const pageLimits: Limits = { maxEntries: 1024, maxBytes: 1 << 20 };
/** For pages that are counted, cleared or passed on, and never opened here. */
export const bulkLimits: Limits = { ...pageLimits, maxEntries: 2048 };

/** Each range costs a seek even if it is empty, so their number bounds a call's work too. */
const maxRangesPerCall = 256;

/** A machine, or what stands between the coordinator and one. */
export interface Callable {
  call<T>(work: (machine: Machine) => Promise<T>): Promise<T>;
}

/** Calls `step` on one slice after another, from just above `after`, to the end of the ranges. */
export async function* slices<Result extends SliceEnd>(
  ranges: readonly Range[],
  step: (slice: Slice) => Promise<Result>,
  limits: () => Limits = () => pageLimits,
  after?: Buffer,
): AsyncGenerator<Result> {
  const resumed = after?.readBigUInt64BE() ?? 0n;
  const first = ranges.findIndex(({ last }) => last >= resumed);
  for (let start = first; start >= 0 && start < ranges.length;) {
    const some = ranges.slice(start, start + maxRangesPerCall);
    const result = await step({ ranges: some, after, ...limits() });
    yield result;
    after = result.next;
    const reached = after?.readBigUInt64BE();
    start += reached === undefined ? some.length : some.findIndex(({ last }) => last >= reached);
  }
}

export function pages(
  source: Callable,
  ranges: readonly Range[],
  limits?: () => Limits,
  after?: Buffer,
): AsyncGenerator<Page> {
  return slices(ranges, (slice) => source.call((machine) => machine.scan(slice)), limits, after);
}

/** Lists of a placement's spans as machines know them. Spans must be added in order. */
export class RangeLists<Name> extends Map<Name, Range[]> {
  readonly #origin: bigint;

  constructor(placement: Placement) {
    super();
    this.#origin = placement.space.first;
  }

  add(name: Name, span: Span): void {
    const [first, last] = [span.first - this.#origin, span.last - this.#origin];
    const ranges = this.get(name) ?? [];
    const previous = ranges.at(-1);
    if (previous?.last === first - 1n) ranges[ranges.length - 1] = { first: previous.first, last };
    else ranges.push({ first, last });
    this.set(name, ranges);
  }
}

/** Entries by the machine that they are for. */
export class EntryLists<To> extends Map<To, Entry[]> {
  add(to: To, entry: Entry): void {
    const entries = this.get(to);
    if (entries) entries.push(entry);
    else this.set(to, [entry]);
  }

  /** Each list, in pieces of about a page's bytes. */
  *batches(): Generator<[To, Entry[]]> {
    for (const [to, entries] of this) {
      let [start, bytes] = [0, 0];
      for (const [i, { key, record }] of entries.entries()) {
        bytes += key.length + record.length;
        if (bytes < pageLimits.maxBytes && i < entries.length - 1) continue;
        yield [to, entries.slice(start, i + 1)];
        [start, bytes] = [i + 1, 0];
      }
    }
  }
}
