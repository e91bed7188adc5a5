/** What the dashboard offers to do: for the machines that are selected, and as a way out of a refusal. */

import { messageOf, RinglabError } from '@ringlab/base';
import type { Change, ClusterStatus, MachineStatus } from '@ringlab/coordinator';
import { namesIn, namesOrCount } from '@ringlab/report';
import { reconfigurationOf, type Replacement } from '@ringlab/ring/move';
import { least, rollups } from 'd3';
import { absentFrom, statesOf } from './summary.js';

/** Its label ends in "…" if it first shows something: the preview of its change, or its warning. */
export type Action = { readonly label: string; readonly warning?: string | undefined } & (
  { readonly change: Change } | { readonly route: Route; readonly names: string[] }
);

type Route = 'crash' | 'restart' | 'resume' | 'rebuild';
type Machines = readonly MachineStatus[];

const rebuildWarning =
  'A rebuild keeps what can still be read, and takes the rest from other replicas. A key that has neither is lost. If you can put the folder back as it was, do that instead.';

/** A button that suits only some of the selected machines names them. */
export function actionsFor(selected: Machines, all: Machines): Action[] {
  const label = (verb: string, some: Machines) =>
    some.length === selected.length ? verb : naming(verb, some);
  const down = selected.filter(({ state }) => state === 'down');
  const running = selected.filter(({ state }) => state !== 'down');
  const names = namesOf(running);
  const actions: (Action | false)[] = [
    ...revivals(selected, label),
    running.length > 0 && { label: label('Crash', running), route: 'crash', names },
    running.length > 0 && {
      label: `${label('Remove', running)}…`,
      change: { type: 'remove', names },
    },
    down.length > 0 && {
      label: `${label('Write off', down)}…`,
      change: { type: 'fail', names: namesOf(down) },
    },
    selected.length > 0 && { label: 'Replace…', change: replacing(namesOf(selected), all) },
  ];
  return actions.filter((action) => action !== false);
}

export interface Refusal {
  readonly message: string;
  readonly waysOut: readonly Action[];
}

/** The cluster's own advice is for programs and commands, so this gives the page's buttons instead. */
export function explain(error: unknown, status: ClusterStatus, change?: Change): Refusal {
  const { code, machine } = error instanceof RinglabError ? error : ({} as Partial<RinglabError>);
  const message = messageOf(error);
  const absent = absentFrom(status);
  const { remove = [], fail = [] } = change ? reconfigurationOf(change) : {};
  const leaving = [...remove, ...fail];
  const hasRoom = (gone: number) => status.machines.length - gone >= status.replicas;

  if (code === 'INVALID_CHANGE' && leaving.length > 0 && !hasRoom(leaving.length)) {
    const label = `Replace ${namesOrCount(leaving)}…`;
    return { message, waysOut: [{ label, change: replacing(leaving, status.machines) }] };
  }
  if (code !== 'MACHINE_UNAVAILABLE' && code !== 'UNAVAILABLE' && code !== 'TIMEOUT') {
    return { message, waysOut: [] };
  }
  const needed = absent.find(({ name }) => name === machine);
  if (!change || !needed) return { message, waysOut: revivals(absent, naming) };

  const down = namesOf(absent.filter(({ state }) => state === 'down'));
  const isReplacing = reconfigurationOf(change).replace !== undefined;
  const them = namesOrCount(down);
  const giveUp: Action =
    hasRoom(down.length) && !(isReplacing && namesIn(change).includes(needed.name))
      ? { label: `Write off ${them}…`, change: { type: 'fail', names: down } }
      : { label: `Write off and replace ${them}…`, change: replacing(down, status.machines, true) };
  const others = absent.filter(({ name }) => !fail.includes(name));
  return {
    message: `The move cannot start while ${statesOf(others)}.`,
    waysOut: [...revivals(others, naming), ...(needed.state === 'down' ? [giveUp] : [])],
  };
}

/** The same change, but these machines hand their keys over instead of being given up. */
export function sparing(change: Change, spared: readonly string[]): Change {
  const spare = ({ name, newName, lost }: Replacement): Replacement =>
    lost && !spared.includes(name) ? { name, newName, lost } : { name, newName };
  if (change.type === 'replace') return { type: 'replace', ...spare(change) };
  const { remove = [], fail = [], replace, ...rest } = reconfigurationOf(change);
  const removed = [...remove, ...fail.filter((name) => spared.includes(name))];
  const failed = fail.filter((name) => !spared.includes(name));
  if (change.type === 'fail' && failed.length === 0) return { type: 'remove', names: removed };
  return {
    ...rest,
    type: 'reconfigure',
    remove: removed,
    fail: failed,
    ...(replace && { replace: replace.map(spare) }),
  };
}

/** `node-4` and on, for a fleet of three. */
export function freeNames(machines: Machines, count: number): string[] {
  const taken = new Set(namesOf(machines));
  const free: string[] = [];
  for (let number = taken.size + 1; free.length < count; number++) {
    if (!taken.has(`node-${number}`)) free.push(`node-${number}`);
  }
  return free;
}

export function smallestZone(machines: Machines): string | undefined {
  const sizes = rollups(
    machines.flatMap(({ zone }) => zone ?? []),
    (same) => same.length,
    (zone) => zone,
  );
  return least(sizes, ([, size]) => size)?.[0];
}

/** What brings back those of these machines that do not answer. */
function revivals(machines: Machines, label: (verb: string, some: Machines) => string): Action[] {
  const way = (verb: string, route: Route, suits: (machine: MachineStatus) => unknown) => {
    const some = machines.filter(suits);
    return some.length > 0 ? [{ label: label(verb, some), route, names: namesOf(some) }] : [];
  };
  return [
    ...way('Resume', 'resume', ({ state }) => state === 'paused'),
    ...way('Restart', 'restart', ({ state }) => state === 'down'),
    ...way('Rebuild', 'rebuild', ({ storeFault }) => storeFault).map((rebuild) => ({
      ...rebuild,
      label: `${rebuild.label}…`,
      warning: rebuildWarning,
    })),
  ];
}

function replacing(names: readonly string[], all: Machines, lost = false): Change {
  const newNames = freeNames(all, names.length);
  const replace = names.map((name, i) => ({ name, newName: newNames[i], ...(lost && { lost }) }));
  return replace.length === 1
    ? { type: 'replace', ...replace[0] }
    : { type: 'reconfigure', replace };
}

function naming(verb: string, machines: Machines): string {
  return `${verb} ${namesOrCount(namesOf(machines))}`;
}

function namesOf(machines: Machines): string[] {
  return machines.map(({ name }) => name);
}
