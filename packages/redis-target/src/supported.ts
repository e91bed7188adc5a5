/** Which of a script's options and steps make sense on any Redis Cluster, and why the rest do not. */

import { OptionError, RinglabError } from '@ringlab/base';
import type { Settings } from '@ringlab/coordinator';
import type { MachineSpec, Placement } from '@ringlab/ring';
import { applyChange, limitNames, type Change, configurationOf } from '@ringlab/ring/move';
import type { Action, ClusterRequest, Notice } from '@ringlab/workload/target';

const orEmbedded = 'or run the script without --target';

/** Any other option tunes a strategy that Redis does not have. */
const knownOptions = new Set([
  ...['machines', 'strategy', 'seed', 'replicas', 'readQuorum', 'writeQuorum'],
  ...['sync', 'processes', 'autoRepair', 'timeoutMs', 'stallLimitMs'],
]);

export const unsupportedSteps = {
  'background-move': `Redis cannot roll back a move, or go on with one past a fault. Take "move start" off the step, ${orEmbedded}.`,
  cut: `ringlab cannot cut a Redis server off. Use "pause", ${orEmbedded}.`,
  fail: `Redis cannot hand out a lost machine's slots by itself. Use "crash" or "remove", ${orEmbedded}.`,
  limit: `ringlab cannot limit a Redis server's bandwidth, disk or requests. Leave the limits out, ${orEmbedded}.`,
  rebalance: `Redis does not measure the load of each slot. Use "weight", ${orEmbedded}.`,
  reconfigure: `Redis always places keys in its own slots, with one server for each. Change machines with "add", "remove", "replace" and "weight", ${orEmbedded}.`,
  repair: `Redis has no replicas to compare. Leave the step out, ${orEmbedded}.`,
  scan: `Redis does not keep keys in order, so it cannot scan. Leave scans out, ${orEmbedded}.`,
  slow: `a Redis server cannot be slowed. Use "pause", ${orEmbedded}.`,
} as const;

export function numberedMachines(count: number): MachineSpec[] {
  return Array.from({ length: count }, (_, i) => ({ name: `node-${i + 1}` }));
}

export function redisSettings(sync = false): Settings {
  return { replicas: 1, readQuorum: 1, writeQuorum: 1, sync };
}

/** Refuses what Redis cannot honour, and gives a notice for what it does in its own way. */
export function checkRequest(request: ClusterRequest): Notice[] {
  for (const name of ['replicas', 'readQuorum', 'writeQuorum'] as const) {
    if ((request[name] ?? 1) === 1) continue;
    throw unsupportedOption(
      name,
      'one server answers for each key, and its replicas are no part of a quorum',
      `=${request[name]}`,
    );
  }
  if (request.placement) throw unsupportedOption('from', 'it has its own servers and slots');
  for (const name of limitNames) {
    if (request[name]) throw unsupportedOption(name, 'ringlab cannot hold its servers to a limit');
  }
  // A script that names the default asks for no more than one that names none.
  const { strategy = 'redis' } = request;
  const ownWay = 'it always places keys in its 16,384 slots';
  if (strategy !== 'redis' && strategy !== 'ring') {
    throw unsupportedOption(
      `strategy=${typeof strategy === 'string' ? strategy : strategy.name}`,
      ownWay,
    );
  }
  for (const [name, value] of Object.entries(request)) {
    if (value !== undefined && !knownOptions.has(name)) throw unsupportedOption(name, ownWay);
  }
  const text =
    'Redis places keys in its own slots, so this run uses strategy=redis in place of ring.';
  return strategy === 'ring' ? [{ level: 'info', text }] : [];
}

export function unsupportedOption(option: string, reason: string, value = ''): RinglabError {
  return new OptionError(
    'UNSUPPORTED_OPTION',
    option,
    (name) =>
      `${name}${value} does not work on this Redis Cluster: ${reason}. Leave it out, ${orEmbedded}.`,
  );
}

export function stepRefusal(action: Action): string | undefined {
  if (action.type === 'replace' && (action.lost || action.name === action.newName)) {
    return `Redis has no other copy to rebuild a machine from. Replace it, while it runs, with one of another name, ${orEmbedded}.`;
  }
  return (unsupportedSteps as Partial<Record<Action['type'], string>>)[action.type];
}

export function isChange(action: Action): action is Change {
  return ['add', 'remove', 'reweight', 'replace'].includes(action.type);
}

/** The placement that `actions` lead to. Undefined if one is a mistake on any target. */
export function placementAfter(
  start: Placement,
  actions: readonly Action[],
): Placement | undefined {
  try {
    return actions
      .filter(isChange)
      .reduce(
        (placement, change) => applyChange(configurationOf(placement), change).after.placement,
        start,
      );
  } catch (error) {
    if (error instanceof RinglabError) return undefined;
    throw error;
  }
}

/** A master that gives up its last slot becomes a replica, and could never take one again. */
export function slotlessRefusal(placement: Placement): string | undefined {
  const [name] = [...placement.shares()].find(([, share]) => share === 0) ?? [];
  return (
    name && `${name} would hold no slot, and every Redis master needs one. Give it more weight.`
  );
}
