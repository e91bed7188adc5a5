/**
 * What can be asked of a configuration, and the configuration that comes of it. `reconfigure` can
 * say anything; the other changes are short forms of it.
 */

import {
  checkOptionNames,
  invalidOption,
  isList,
  isRecord,
  plural,
  RinglabError,
  show,
} from '@ringlab/base';
import { createPlacement, placeReplicas } from '../create-placement.js';
import { checkWeight } from '../members.js';
import type { MachineSpec, PlacedMachine, Placement, PlacementOptions } from '../placement.js';
import { findStrategy, strategyOptions } from '../strategies/index.js';
import { StrategyPlacement } from '../strategy-placement.js';
import { type Configuration, replicationOf, type ReplicationOptions } from './configuration.js';

export interface Replacement {
  readonly name: string;
  /** It may be `name` itself, for a machine that starts again with an empty store. */
  readonly newName: string;
  /** Gives up what the old machine holds, even if it has the only copy. */
  readonly lost?: boolean | undefined;
}

/** What is left out stays as it is. It is all one move. */
export interface Reconfiguration extends Omit<PlacementOptions, 'machines'>, ReplicationOptions {
  readonly add?: readonly (string | MachineSpec)[] | undefined;
  readonly remove?: readonly string[] | undefined;
  /** Machines that are gone for good, with their data. */
  readonly fail?: readonly string[] | undefined;
  readonly replace?: readonly Replacement[] | undefined;
  readonly reweight?: readonly { readonly name: string; readonly weight: number }[] | undefined;
  /** Machines that go to another zone. */
  readonly rezone?: readonly { readonly name: string; readonly zone: string }[] | undefined;
}

export type Change =
  | { readonly type: 'add'; readonly machines: readonly (string | MachineSpec)[] }
  | { readonly type: 'remove'; readonly names: readonly string[] }
  /** The machines and their data are gone for good. */
  | { readonly type: 'fail'; readonly names: readonly string[] }
  | { readonly type: 'reweight'; readonly name: string; readonly weight: number }
  | ({ readonly type: 'replace' } & Replacement)
  | { readonly type: 'rebalance'; readonly by: 'bytes' | 'requests' }
  | ({ readonly type: 'reconfigure' } & Reconfiguration);

/** A change that has been worked out. A plan starts from this. */
export interface Transition {
  readonly before: Configuration;
  readonly after: Configuration;
  /** Machines whose data is given up. */
  readonly lost?: readonly string[] | undefined;
  /** Machines that are replaced under their own name, and so hold nothing at first. */
  readonly rebuilt?: readonly string[] | undefined;
}

const placementOptions = ['strategy', ...strategyOptions];
/** For each list of a reconfiguration, the fields of its items. Names alone have none. */
const machineLists = {
  add: [],
  remove: [],
  fail: [],
  replace: ['name', 'newName', 'lost'],
  reweight: ['name', 'weight'],
  rezone: ['name', 'zone'],
} as const;
const changeFields: Readonly<Record<Change['type'], readonly string[]>> = {
  add: ['machines'],
  remove: ['names'],
  fail: ['names'],
  reweight: machineLists.reweight,
  replace: machineLists.replace,
  rebalance: ['by'],
  reconfigure: [
    ...new Set([...placementOptions, 'replicas', 'readQuorum', 'writeQuorum']),
    ...Object.keys(machineLists),
  ],
};

/** Where a rebalance puts partitions depends on the load, so here it is only checked. */
export function applyChange(before: Configuration, change: Change): Transition {
  const asked = reconfigurationOf(change);
  if (change.type === 'rebalance') checkRebalance(before.placement, change.by);
  const { fail = [], replace = [] } = asked;
  const replication = replicationOf(asked, before);
  const placement = placementAfter(before, asked, replication.replicas);
  checkRoom(placement.machines.length, replication.replicas, before, fail.length > 0);
  return {
    before,
    after: { placement, ...replication },
    lost: givenUpBy(change),
    rebuilt: replace.filter(({ name, newName }) => name === newName).map(({ name }) => name),
  };
}

/** The machines whose data a change gives up. */
export function givenUpBy(change: Change): string[] {
  const { fail = [], replace = [] } = reconfigurationOf(change);
  return [...fail, ...replace.filter(({ lost }) => lost).map(({ name }) => name)];
}

/** Any change in its long form. It checks the shape, since types do not reach every caller. */
export function reconfigurationOf(change: Change): Reconfiguration {
  const type: unknown = isRecord(change) ? change.type : undefined;
  if (typeof type !== 'string' || !Object.hasOwn(changeFields, type)) {
    const types = Object.keys(changeFields).join(', ');
    throw invalidChange(`A change has one of the types ${types}; this has ${show(type)}.`);
  }
  checkOptionNames(type, { ...change, type: undefined }, changeFields[change.type]);
  const asked = longFormOf(change);
  for (const [name, fields] of Object.entries(machineLists)) {
    const list: unknown = asked[name as keyof typeof machineLists] ?? [];
    if (!isList(list)) throw invalidOption(name, 'a list', list);
    if (fields.length > 0) for (const item of list) checkOptionNames(name, item, fields);
  }
  for (const { lost = false } of asked.replace ?? []) {
    if (typeof lost !== 'boolean') throw invalidOption('lost', 'true or false', lost);
  }
  return asked;
}

function longFormOf(change: Change): Reconfiguration {
  switch (change.type) {
    case 'add':
      return { add: atLeastOne(change.machines) };
    case 'remove':
      return { remove: atLeastOne(change.names) };
    case 'fail':
      return { fail: atLeastOne(change.names) };
    case 'reweight':
      return { reweight: [{ name: change.name, weight: change.weight }] };
    case 'replace':
      return { replace: [{ name: change.name, newName: change.newName, lost: change.lost }] };
    case 'rebalance':
      return {};
    case 'reconfigure':
      return change;
  }
}

function placementAfter(
  current: Configuration,
  asked: Reconfiguration,
  replicas: number,
): Placement {
  const before = current.placement;
  const { add = [], remove = [], fail = [], replace = [], reweight = [], rezone = [] } = asked;
  const leaving = new Set([...remove, ...fail]);
  checkNames(before, asked);
  const options = newOptions(before, asked, replicas);
  const successions = options ? [] : successorsOf(before, [...leaving], add);
  const successors = new Set(successions.map(({ newName }) => newName));
  const replacements = [...replace, ...successions];
  const renamed = replacements
    .filter(({ name, newName }) => name !== newName)
    .reduce((placement, { name, newName }) => placement.replace(name, newName), before);

  const joining = add.filter((spec) => !successors.has(specOf(spec).name));
  const traits = new Map<string, Partial<MachineSpec>>();
  for (const { name, ...trait } of [...reweight, ...rezone]) {
    const current = replace.find((replacement) => replacement.name === name)?.newName ?? name;
    traits.set(current, { ...traits.get(current), ...trait });
  }
  const staying = renamed.machines
    .filter(({ name }) => !leaving.has(name))
    .map((machine) => ({ ...machine, ...traits.get(machine.name) }));
  const machines = [...staying, ...joining];
  if (options)
    return placeReplicas({ ...options, machines }, replicas, { ...current, placement: renamed });
  const isAsItWas =
    machines.length === renamed.machines.length &&
    renamed.machines.every((machine, i) => staying[i] && isSameKind(machine, staying[i]));
  return isAsItWas ? renamed : renamed.withMachines(machines);
}

/** The options of the placement after the change, or undefined if they stay as they are. */
function newOptions(
  before: Placement,
  asked: Reconfiguration,
  replicas: number,
): PlacementOptions | undefined {
  const { strategy: old, rule } = StrategyPlacement.from(before).parts;
  const strategy = asked.strategy === undefined ? old : findStrategy(asked.strategy);
  const takes = (option: string): boolean => strategy.options.some((name) => name === option);
  const given = Object.entries(asked).filter(
    ([name, value]) =>
      placementOptions.includes(name) && name !== 'replicas' && value !== undefined,
  );
  // A saved placement has only the name of a user's hash function.
  const { id } = rule.keyspace;
  const saved: PlacementOptions = {
    ...rule.options,
    ...(typeof id === 'function' && { hash: id }),
  };
  // Other options have another meaning, or other defaults, under another strategy.
  const carried = Object.entries(saved).filter(
    ([name]) =>
      strategy === old ||
      (['hash', 'hashTag', 'seed'].includes(name) &&
        takes(name) &&
        strategy.matches === old.matches),
  );
  const options: PlacementOptions = {
    ...Object.fromEntries([...carried, ...given]),
    ...(takes('replicas') && { replicas }),
    strategy: strategy.own ?? strategy.name,
  };
  const settled = (placement: Placement): string =>
    JSON.stringify(StrategyPlacement.from(placement).parts.rule.options);
  return strategy === old && settled(createPlacement(options)) === settled(before)
    ? undefined
    : options;
}

/**
 * Where a strategy hands out positions itself, a newcomer takes over those of a leaver of the same
 * weight and zone, so that one share moves once. Elsewhere a machine's points follow from its name.
 */
function successorsOf(
  before: Placement,
  leaving: readonly string[],
  joining: readonly (string | MachineSpec)[],
): Replacement[] {
  const { strategy, rule } = StrategyPlacement.from(before).parts;
  if (!rule.state || strategy.given === 'tokens') return [];
  const vacant = before.machines.filter(({ name }) => leaving.includes(name));
  return joining.flatMap((given) => {
    const { name: newName, weight, zone, ...rest } = specOf(given);
    const match = vacant.findIndex((machine) => isSameKind(machine, { weight, zone }));
    if (match < 0 || Object.values(rest).some((value) => value !== undefined)) return [];
    return { name: vacant.splice(match, 1)[0].name, newName };
  });
}

function isSameKind(machine: PlacedMachine, { weight = 1, zone }: Partial<MachineSpec>): boolean {
  return machine.weight === weight && machine.zone === zone;
}

function specOf(given: string | MachineSpec): MachineSpec {
  return typeof given === 'object' && given !== null ? given : { name: given };
}

function checkNames(before: Placement, asked: Reconfiguration): void {
  const { add = [], remove = [], fail = [], replace = [], reweight = [], rezone = [] } = asked;
  const placement = StrategyPlacement.from(before);
  const leaving = [...new Set(remove), ...new Set(fail)];
  for (const others of [replace, reweight, rezone]) {
    const seen = new Set<string>();
    for (const name of [...leaving, ...others.map(({ name }) => name)]) {
      placement.indexOf(name);
      if (seen.has(name)) throw invalidChange(`${show(name)} is changed twice. Name it once.`);
      seen.add(name);
    }
  }
  // Left out, they would pass for the defaults.
  for (const { name, weight } of reweight) {
    if (weight === undefined) checkWeight(placement.parts.strategy, name, weight);
  }
  for (const { name, zone } of rezone) {
    if (zone !== undefined) continue;
    throw new RinglabError('INVALID_MACHINE', `The new zone of ${show(name)} is missing`);
  }
  const taken = new Set(before.machines.map(({ name }) => name));
  const newNames = replace.flatMap(({ name, newName }) => (name === newName ? [] : newName));
  for (const machine of [...add.map((spec) => specOf(spec).name), ...newNames]) {
    if (taken.has(machine)) {
      const message = `There is already a machine named ${show(machine)}; choose another name`;
      throw new RinglabError('DUPLICATE_MACHINE', message, { machine });
    }
    taken.add(machine);
  }
}

function checkRoom(machines: number, replicas: number, before: Configuration, isLoss: boolean) {
  if (machines >= replicas) return;
  const cause =
    replicas === 1
      ? 'That would leave no machine to hold the keys'
      : `That would leave ${plural(machines, 'machine')} for ${replicas} replicas of each key`;
  if (replicas > before.replicas) {
    throw invalidChange(`${cause}. Add machines too, or ask for fewer replicas.`);
  }
  // While a machine that is gone still counts, it may keep another from being added.
  const wayOut = isLoss
    ? 'Replace the machine that is lost instead'
    : 'Add a machine first, or replace the one that goes';
  throw invalidChange(`${cause}. ${wayOut}.`);
}

function checkRebalance(placement: Placement, by: string): void {
  if (by !== 'bytes' && by !== 'requests') {
    throw invalidChange(`A rebalance is by "bytes" or by "requests", not by ${show(by)}.`);
  }
  if (placement.partitions) return;
  const message = `The strategy ${placement.strategy} has no partitions to reassign. Change a machine's weight, or use the strategy partitions, replica-table or redis.`;
  throw new RinglabError('UNSUPPORTED_OPERATION', message);
}

function atLeastOne<Item>(machines: readonly Item[]): readonly Item[] {
  if (isList(machines) && machines.length > 0) return machines;
  throw invalidChange(`A change needs a list of one machine or more, not ${show(machines)}.`);
}

function invalidChange(message: string): RinglabError {
  return new RinglabError('INVALID_CHANGE', message);
}

/** Among those that leave, `zone=b` stands for all of that zone's machines, unless it is the name of one. */
export function withZonesNamed(change: Change, { machines }: Placement): Change {
  const named = (name: string): string[] => {
    const inZone = machines.filter(({ zone }) => zone !== undefined && name === `zone=${zone}`);
    const isZone = inZone.length > 0 && machines.every((machine) => machine.name !== name);
    return isZone ? inZone.map((machine) => machine.name) : [name];
  };
  if ('names' in change) return { ...change, names: change.names.flatMap(named) };
  if (change.type !== 'reconfigure') return change;
  const { remove, fail } = change;
  return {
    ...change,
    ...(remove && { remove: remove.flatMap(named) }),
    ...(fail && { fail: fail.flatMap(named) }),
  };
}
