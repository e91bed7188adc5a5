/** The keys that hold a value, in position order, as a client should see them. */

import { RinglabError } from '@ringlab/base';
import type { Entry } from '@ringlab/storage-node';
import { holdsValue, storedBytes } from '@ringlab/storage-node/entry';
import { inParallel } from '../concurrency.js';
import type { Core } from '../core.js';
import { positionOf } from '../keys.js';
import { isCovered } from './coverage.js';
import type { KeyFilter } from './key-range.js';
import { MergedScan, newestOf } from './merged-scan.js';
import { everything } from './pages.js';

const maxPageBytes = 8 << 20;
const maxAttempts = 5;

export interface Query {
  /** The least stored key that is wanted. */
  readonly from?: Buffer | undefined;
  /** Only stored keys above this one. */
  readonly after?: Buffer | undefined;
  /** The number of the key space that those two are from. */
  readonly keyspace?: number | undefined;
  readonly limit: number;
  /** Which stored keys are wanted. By default, all. */
  readonly includes?: KeyFilter | undefined;
  /** Leaves out the keys of absent machines, where it would otherwise refuse. */
  readonly partial?: boolean;
}

export interface LivePage {
  readonly entries: Entry[];
  /** The first stored key of the following page. */
  readonly following: Buffer | undefined;
  readonly keyspace: number;
}

export async function liveEntries(core: Core, query: Query): Promise<LivePage> {
  // A machine's calls fail a moment before it is known to be down.
  const failed: string[] = [];
  for (let attempt = 1; ; attempt++) {
    const { configuration, keyspace } = core;
    if ((query.keyspace ?? keyspace) !== keyspace) throw staleCursor();
    const absent = query.partial ? [] : checkCoverage(core);
    if (failed.length > 0 && !canDoWithout(core, failed)) failed.length = 0;
    try {
      const page = await readPage(core, query, failed);
      // After a switch, the old owners may have been cleared while they were being read.
      if (core.configuration === configuration) return { ...page, keyspace };
    } catch (error) {
      const culprit = error instanceof RinglabError ? error.machine : undefined;
      const isSpare = culprit !== undefined && canDoWithout(core, [...failed, culprit]);
      if (isSpare) failed.push(culprit);
      const mayGoBetter =
        isSpare || core.configuration !== configuration || core.fleet.absent.length > absent.length;
      if (!mayGoBetter || attempt >= maxAttempts) throw error;
    }
  }
}

export async function* allLiveEntries(
  core: Core,
  wanted: Pick<Query, 'partial' | 'includes'> = {},
): AsyncGenerator<Entry[]> {
  let query: Query | undefined = { limit: 4096, ...wanted };
  while (query) {
    const { entries, following, keyspace }: LivePage = await liveEntries(core, query);
    yield entries;
    query = following && { ...query, after: entries.at(-1)?.key, keyspace };
  }
}

function staleCursor(): RinglabError {
  const message =
    'The cluster has given every key a new position since this scan began. Start it again.';
  return new RinglabError('STALE_CURSOR', message);
}

function canDoWithout({ fleet, placement, settings }: Core, names: readonly string[]): boolean {
  return isCovered(placement, settings.replicas, [...fleet.absent, ...names], settings.readQuorum);
}

/** Refuses if some keys are out of reach, and otherwise returns the machines that are absent. */
export function checkCoverage(core: Core): string[] {
  const { fleet, router } = core;
  if (router.haltedBy) throw router.haltedBy;
  const { absent } = fleet;
  if (canDoWithout(core, [])) return absent;
  const message = `Some keys are out of reach: ${fleet.describe(absent)}.`;
  throw new RinglabError('UNAVAILABLE', message, { machine: absent[0] });
}

async function readPage(
  core: Core,
  { from, after, limit, includes }: Query,
  leftOut: readonly string[],
): Promise<Omit<LivePage, 'keyspace'>> {
  const { placement, settings, fleet } = core;
  const links = placement.machines
    .map(({ name }) => fleet.get(name))
    .filter((link) => link.isUp && !leftOut.includes(link.name));
  await inParallel(links, (link) => link.expiry.sweep());
  const ranges = [{ ...everything[0], first: from?.readBigUInt64BE() ?? 0n }];
  const entries: Entry[] = [];
  let bytes = 0;
  for await (const rows of new MergedScan(links, ranges, after, limit * settings.replicas)) {
    for (const { key, replicas } of rows) {
      if (includes && !includes(key)) continue;
      const owners = placement.ownersAt(positionOf(placement, key), settings.replicas);
      const record = newestOf(replicas.filter(({ link }) => owners.includes(link.name)));
      if (!holdsValue(record) || (from && entries.length === 0 && key.compare(from) < 0)) continue;
      if (entries.length === limit || bytes >= maxPageBytes) return { entries, following: key };
      entries.push({ key, record });
      bytes += storedBytes({ key, record });
    }
  }
  return { entries, following: undefined };
}
