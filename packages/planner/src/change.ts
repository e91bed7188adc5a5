/**
 * Turns "add two" or "lose zone b" into a change with every machine named. What that change does to
 * a placement is for `@ringlab/ring/move` to say, as it is in a real move.
 */

import {
  checkOptionNames,
  invalidOption,
  isList,
  isRecord,
  listNames,
  RinglabError,
  show,
} from '@ringlab/base';
import type { MachineSpec, PlacedMachine } from '@ringlab/ring';
import { loadStrategy } from '@ringlab/ring/load';
import {
  applyChange,
  configurationOf,
  reconfigurationOf,
  type Transition,
} from '@ringlab/ring/move';
import {
  chooseTokens,
  resolveMoves,
  type TokenRequest,
  withTokensMoved,
} from './cassandra/tokens.js';
import type { Fleet, Roster } from './fleet.js';
import { newcomersTo } from './newcomers.js';
import { rebalanced, rebalanceNotes } from './rebalance.js';
import { type ServerFailure, failServers } from './redis/failover.js';
import type { FleetChange } from './results.js';

/** A count takes the machines that are listed last. `{ zone }` stands for all of that zone's. */
export type Leavers = number | readonly (string | { readonly zone: string })[];

/** All of it is one change. If it asks for nothing, one machine is added. */
export interface ChangeRequest extends TokenRequest {
  /** A count takes the fleet's waiting machines, then makes up more of its usual weight. */
  readonly add?: number | readonly (string | MachineSpec)[] | undefined;
  readonly remove?: Leavers | undefined;
  /** Machines that are gone with their data. They may be among those that are replaced. */
  readonly fail?: Leavers | undefined;
  /** Makes `remove` mean `fail`. */
  readonly lost?: boolean | undefined;
  readonly replace?: FleetChange['replace'] | undefined;
  readonly reweight?: FleetChange['reweight'] | undefined;
  readonly rezone?: FleetChange['rezone'] | undefined;
  readonly reconfigure?: FleetChange['reconfigure'] | undefined;
  /** Evens out the shares too. On a Redis Cluster it is the default, unless a master is lost. */
  readonly rebalance?: boolean | undefined;
}

export interface ResolvedChange {
  readonly change: FleetChange;
  /** `change.add`, with what only the fleet's own strategy takes: labels and tokens. */
  readonly newcomers: readonly MachineSpec[];
  /** Whether the fleet's own placement is evened out, as was asked or as its program would. */
  readonly rebalances?: boolean | undefined;
  readonly notes: readonly string[];
}

export const mostMachines = 100_000;

const machineChanges = ['add', 'remove', 'fail', 'replace', 'reweight', 'rezone', 'move'] as const;
const changes = [...machineChanges, 'reconfigure', 'rebalance'] as const;

export function resolveChange(roster: Roster, request: ChangeRequest): ResolvedChange {
  checkRequest(request);
  const { machines, replicas } = roster;
  const { reweight = [], rezone = [], reconfigure = {}, rebalance } = request;
  const { add: joining = changes.every((name) => (request[name] ?? false) === false) ? 1 : [] } =
    request;
  checkCountOrList('add', joining, mostMachines);
  if (machines.length < replicas) {
    const cause = `${replicas} replicas need as many machines, but there are ${machines.length}.`;
    throw invalidChange(cause);
  }

  const { remove, fail, replace, failure } = departuresFrom(roster, request);
  const staying = machines
    .filter(({ name }) => !remove.has(name))
    .map((machine) => ({ ...machine, ...rezone.find(({ name }) => name === machine.name) }));
  const reserved = replace.map(({ newName }) => newName);
  const move = resolveMoves(roster, request.move);
  const named = newcomersTo(roster, joining, staying, reserved, request.tokens);
  if (roster.redis) checkHoldNoSlots(named.newcomers, replace, staying);
  // Newcomers that start in the widest ranges leave a rebalance the least to do.
  const canAllocate =
    roster.source.format === 'nodetool' && named.newcomers.some(({ tokens }) => !tokens);
  const { allocate = rebalance && canAllocate } = request;
  const { newcomers, notes: tokenNotes } = chooseTokens(
    roster,
    named.newcomers,
    { allocate },
    move,
  );
  const notes = [...named.notes, ...tokenNotes];
  const settings = Object.entries(reconfigure).filter(([, value]) => value !== undefined);
  const zones = [request.remove, request.fail]
    .flatMap((given) => (isList(given) ? given.filter((leaver) => typeof leaver !== 'string') : []))
    .map(({ zone }) => ({ zone, machines: namesOf([{ zone }], machines) }))
    .filter((zone) => zone.machines.every((name) => remove.has(name)));
  const change: FleetChange = {
    add: newcomers.map(({ name, weight = 1, zone }) => ({ name, weight, ...(zone && { zone }) })),
    remove: [...remove],
    reweight,
    lost: fail.length > 0 && fail.length === remove.size,
    ...(fail.length > 0 && { fail }),
    ...(zones.length > 0 && { zones }),
    ...(replace.length > 0 && { replace }),
    ...(rezone.length > 0 && { rezone }),
    ...(move.length > 0 && { move }),
    ...(settings.length > 0 && { reconfigure: Object.fromEntries(settings) }),
    ...(rebalance && { rebalance }),
    ...(failure && failure.failovers.length > 0 && { failovers: failure.failovers }),
  };
  // redis-cli has one way to move slots for a new master, a leaver or a weight, and that evens out all.
  const resizes = newcomers.length + remove.size + reweight.length > 0 && fail.length === 0;
  const rebalances = rebalance ?? (roster.redis !== undefined && resizes && !change.reconfigure);
  notes.push(...(failure?.notes ?? []), ...(rebalances ? rebalanceNotes(roster, change) : []));
  if ((reconfigure.readQuorum ?? reconfigure.writeQuorum) !== undefined) {
    notes.push('Quorums decide who answers a request, and move no key.');
  }
  return { change, newcomers, rebalances, notes };
}

export interface FleetTransition extends Transition {
  /** Machines that changed their token, which two placements do not show. */
  readonly moved?: readonly string[];
}

/** The fleet's configuration before the change and after it. */
export function transitionOf(
  { placement, replicas }: Pick<Fleet, 'placement' | 'replicas'>,
  { change, newcomers, rebalances = change.rebalance }: Omit<ResolvedChange, 'notes'>,
): FleetTransition {
  const { remove, fail = [], replace, reweight, rezone, move = [], reconfigure } = change;
  const failed = new Set(fail);
  const before = configurationOf(placement, { replicas });
  const transition = applyChange(
    { ...before, placement: withTokensMoved(placement, move) },
    {
      ...reconfigure,
      strategy: loadStrategy(reconfigure?.strategy),
      type: 'reconfigure',
      add: newcomers,
      remove: remove.filter((name) => !failed.has(name)),
      fail,
      replace,
      reweight,
      rezone,
    },
  );
  const moved = move.map(({ name }) => name);
  return { ...(rebalances ? rebalanced(transition, change) : transition), before, moved };
}

/** Types do not reach every caller. */
function checkRequest(request: ChangeRequest): void {
  const given: unknown = request;
  if (isRecord(given) && given.replicas !== undefined) {
    const message =
      'A change has no option "replicas". Give those that the fleet has to fleetOf, or change them with { reconfigure: { replicas } }.';
    throw new RinglabError('UNKNOWN_OPTION', message);
  }
  checkOptionNames('A change', request, [...changes, 'lost', 'tokens', 'allocate']);
  const {
    lost,
    rebalance,
    allocate,
    tokens,
    move,
    replace,
    reweight,
    rezone,
    reconfigure = {},
  } = request;
  for (const [name, value = false] of Object.entries({ lost, rebalance, allocate })) {
    if (typeof value !== 'boolean') throw invalidOption(name, 'true or false', value);
  }
  for (const [name, value = []] of Object.entries({ tokens, move })) {
    if (!isList(value)) throw invalidOption(name, 'a list', value);
  }
  for (const item of move ?? []) checkOptionNames('move', item, ['name', 'token']);
  if (!isRecord(reconfigure)) throw invalidOption('reconfigure', 'an object', reconfigure);
  const misplaced = [...machineChanges, 'type'].find((name) => name in reconfigure);
  if (misplaced !== undefined) {
    const message = `reconfigure has no option ${show(misplaced)}. Changes of machines go beside it.`;
    throw new RinglabError('UNKNOWN_OPTION', message);
  }
  reconfigurationOf({ ...reconfigure, type: 'reconfigure', replace, reweight, rezone });
}

/** A resize that stopped part-way leaves such a newcomer, whose address is not the user's to change. */
function checkHoldNoSlots(
  newcomers: readonly MachineSpec[],
  replace: Departures['replace'],
  staying: readonly PlacedMachine[],
): void {
  const joining = new Set([
    ...newcomers.map(({ name }) => name),
    ...replace.map(({ newName }) => newName),
  ]);
  for (const { name } of replace) joining.delete(name);
  const master = staying.find(({ name }) => joining.has(name));
  if (master === undefined) return;
  const message = `${show(master.name)} is already a master with slots. To finish a resize that stopped part-way, use --rebalance, or --remove for a master that was leaving.`;
  throw new RinglabError('DUPLICATE_MACHINE', message);
}

interface Departures {
  /** All that leave with no successor. */
  readonly remove: ReadonlySet<string>;
  /** Those of them whose data is gone. */
  readonly fail: readonly string[];
  readonly replace: NonNullable<FleetChange['replace']>;
  readonly failure: ServerFailure | undefined;
}

function departuresFrom({ machines, redis }: Roster, request: ChangeRequest): Departures {
  const { remove = [], fail = [], replace = [], lost } = request;
  const replaced = new Set(replace.map(({ name }) => name));
  const others = (names: ReadonlySet<string>) => machines.filter(({ name }) => !names.has(name));
  // A count passes over the machines that the request names for something else.
  const named = [remove, fail].flatMap((given) => (isList(given) ? namesOf(given, machines) : []));
  const unnamed = others(new Set([...named, ...replaced])).map(({ name }) => name);
  const resolve = (verb: string, given: Leavers): string[] => {
    checkCountOrList(verb, given, unnamed.length);
    if (typeof given === 'number') return unnamed.splice(unnamed.length - given);
    return namesOf(given, machines);
  };
  const [failed, removed] = [resolve('fail', fail), resolve('remove', remove)];
  const seen = new Set<string>();
  for (const name of [...removed, ...failed]) {
    if (seen.has(name)) throw invalidChange(`${show(name)} is changed twice. Name it once.`);
    seen.add(name);
  }
  const down = lost ? [...removed, ...failed] : failed;
  if (lost && down.length === 0) throw invalidChange('lost needs machines to remove.');
  const failure = redis && down.length > 0 ? failServers(redis.servers, down) : undefined;
  const gone = new Set(failure?.lost ?? down);
  const unreplaced = [...gone].filter((name) => !replaced.has(name));
  return {
    remove: new Set([...(lost ? [] : removed), ...unreplaced]),
    fail: unreplaced,
    failure,
    replace: replace.map(({ name, newName, lost = gone.has(name) }) => ({
      name,
      newName,
      ...((lost || gone.has(name)) && { lost: true }),
    })),
  };
}

function namesOf(leavers: Exclude<Leavers, number>, machines: readonly PlacedMachine[]): string[] {
  return leavers.flatMap((leaver) => {
    if (!isRecord(leaver)) return leaver;
    checkOptionNames('A zone that leaves', leaver, ['zone']);
    const inZone = machines.filter(({ zone }) => zone !== undefined && zone === leaver.zone);
    if (inZone.length > 0) return inZone.map(({ name }) => name);
    const zones = [...new Set(machines.flatMap(({ zone }) => (zone ? show(zone) : [])))];
    const known = zones.length > 0 ? `the zones are ${listNames(zones)}` : 'no machine has one';
    throw invalidChange(`There is no zone ${show(leaver.zone)}; ${known}.`);
  });
}

function checkCountOrList(verb: string, given: number | readonly unknown[], most: number): void {
  if (Array.isArray(given)) return;
  if (typeof given !== 'number' || !Number.isInteger(given) || given < 0) {
    throw invalidChange(`${verb} must be a count or a list of machines.`);
  }
  if (given > most) throw invalidChange(`Cannot ${verb} ${given} machines; the most is ${most}.`);
}

function invalidChange(message: string): RinglabError {
  return new RinglabError('INVALID_CHANGE', message);
}
