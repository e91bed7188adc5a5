/** Counts the distinct keys that hold a value, reading as few of them as it can. */

import { RinglabError } from '@ringlab/base';
import { inParallel } from '../concurrency.js';
import type { Core } from '../core.js';
import type { Link } from '../machines/link.js';
import { measure } from '../move/selections.js';
import { allLiveEntries, checkCoverage } from './live-entries.js';
import { RangeLists } from './pages.js';

/** With `partial` it leaves out the keys of absent machines, where it would otherwise refuse. */
export async function countKeys(core: Core, { partial = false } = {}): Promise<number> {
  const counted = await countByTotals(core, partial);
  if (counted !== undefined) return counted;
  let count = 0;
  try {
    for await (const entries of allLiveEntries(core, { partial })) count += entries.length;
  } catch (error) {
    if (error instanceof RinglabError && error.code === 'STALE_CURSOR')
      return countKeys(core, { partial });
    throw error;
  }
  return count;
}

/** Undefined unless each machine that is up holds exactly the keys that it owns. */
async function countByTotals(core: Core, partial: boolean): Promise<number | undefined> {
  const { fleet, configuration } = core;
  const { placement, replicas } = configuration;
  const present = fleet.up;
  const isPlain = (): boolean =>
    core.configuration === configuration &&
    fleet.links.length === placement.machines.length &&
    present.every((link) => link.isUp && !link.hasStrays && !core.isBehind(link));
  if (!isPlain()) return undefined;
  const isWhole = present.length === placement.machines.length;
  if (!isWhole && !partial) checkCoverage(core);
  const needsRanges = !isWhole && replicas > 1;
  if (needsRanges && !placement.hasRanges) return undefined;

  const contents = await fleet.contents(present);
  const unseen = needsRanges ? await replicasOnAbsent(core, present).catch(() => undefined) : 0;
  if (unseen === undefined || contents.length < present.length || !isPlain()) return undefined;
  return Math.round(contents.reduce((sum, { keys }) => sum + keys, unseen) / replicas);
}

/** What the absent machines should hold of the keys that others have too. It is counted on those. */
async function replicasOnAbsent(core: Core, present: readonly Link[]): Promise<number> {
  const { placement, replicas } = core.configuration;
  const names = new Set(present.map(({ name }) => name));
  const lists = new RangeLists<string>(placement);
  for (const range of placement.ranges(replicas)) {
    const holders = range.owners.filter((name) => names.has(name));
    const missing = range.owners.length - holders.length;
    if (missing > 0 && holders.length > 0) lists.add(JSON.stringify([holders[0], missing]), range);
  }
  const counts = await inParallel([...lists], async ([id, ranges]) => {
    const [holder, missing] = JSON.parse(id) as [string, number];
    return missing * (await measure(core.fleet.get(holder), { ranges })).keys;
  });
  return counts.reduce((sum, count) => sum + count, 0);
}
