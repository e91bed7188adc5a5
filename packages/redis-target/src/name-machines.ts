/** Gives the masters of an existing cluster the names by which a script knows its machines. */

import { RinglabError } from '@ringlab/base';
import {
  byMiddleSlot,
  type ClusterNode,
  evenWithin,
  formatAddress,
  parseAddress,
  placementOf,
  slotCount,
} from '@ringlab/planner/redis';
import type { MachineSpec, Placement } from '@ringlab/ring';
import { numberedMachines } from './supported.js';
import { type Holder, holders, type Topology } from './topology.js';

export interface NamedCluster {
  readonly placement: Placement;
  /** In the order of the placement's machines. */
  readonly servers: readonly ClusterNode[];
  /** The machines that are spares with some slots. */
  readonly joining: readonly string[];
  /** The machine that has given a spare all the slots that the spare holds, if one has. */
  readonly donor: string | undefined;
}

interface Named extends Holder {
  readonly spec: MachineSpec;
}

/**
 * A name that is an address goes to that server, and the other names to the other servers in the
 * order of their slots. A server that is left over is known by its address.
 *
 * A spare that an interrupted run has brought in is a machine too, under a name that leaves its
 * address free for the script. Its weight is what its slots amount to, so `add` has only to raise it.
 */
export function nameMachines(
  topology: Topology,
  asked: readonly MachineSpec[] | undefined,
  spares: readonly ClusterNode[],
): NamedCluster {
  const all = holders(topology);
  const joining = all.filter(({ server }) => spares.some(({ id }) => id === server.id));
  const settled = all.filter((each) => !joining.includes(each));
  if (settled.length === 0) {
    throw new RinglabError('INVALID_SPARE', "--spare takes empty servers, not the cluster's own");
  }

  const specs = asked ?? numberedMachines(settled.length);
  const addresses = settled.map(({ server }) => formatAddress(server));
  const stranger = specs.find(({ name }) => parseAddress(name) && !addresses.includes(name));
  if (stranger) {
    throw new RinglabError(
      'UNKNOWN_MACHINE',
      `${stranger.name} is not among the cluster's masters, which are ${addresses.join(', ')}.`,
    );
  }

  // A finished `replace` must not pass for half of another. It leaves one server too few, which
  // only the script's own list of machines can show.
  const isEveryoneHere = asked !== undefined && settled.length === asked.length;
  const handover =
    isEveryoneHere && joining.length === 1 ? findHandover(settled, joining[0], specs) : undefined;
  const named = handover?.named ?? bind(settled, specs);

  const slotsPerWeight = (slotCount - joining.flatMap(({ slots }) => slots).length) / weigh(named);
  const newcomers = joining.map(({ server, slots }) => ({
    server,
    spec: { name: `spare ${formatAddress(server)}`, weight: slots.length / slotsPerWeight },
  }));
  const machines = [...named, ...newcomers];
  const names = new Map(machines.map(({ server, spec }) => [server.id, spec.name]));
  return {
    placement: placementOf(
      machines.map(({ spec }) => spec),
      topology.owners.map((id) => names.get(id)!),
    ),
    servers: machines.map(({ server }) => server),
    joining: newcomers.map(({ spec }) => spec.name),
    donor: handover?.donor,
  };
}

/**
 * Redis keeps no record of where slots came from. But their donor lacks just that many of its share,
 * and with them back the servers are in the order in which the interrupted run named them.
 */
function findHandover(
  settled: readonly Holder[],
  spare: Holder,
  specs: readonly MachineSpec[],
): { named: Named[]; donor: string } | undefined {
  for (const candidate of settled) {
    const { server } = candidate;
    const slots = [...candidate.slots, ...spare.slots].sort((a, b) => a - b);
    const before = settled.map((each) => (each === candidate ? { server, slots } : each));
    const named = bind(
      before.sort((a, b) => byMiddleSlot(a.slots, b.slots)),
      specs,
    );
    const donor = named.find((each) => each.server === server)!;
    const due = (slotCount * weigh([donor])) / weigh(named);
    if (Math.abs(slots.length - due) <= Math.min(evenWithin * due, spare.slots.length / 2)) {
      return { named, donor: donor.spec.name };
    }
  }
  return undefined;
}

function bind(servers: readonly Holder[], specs: readonly MachineSpec[]): Named[] {
  const addresses = servers.map(({ server }) => formatAddress(server));
  const unbound = specs.filter(({ name }) => !addresses.includes(name));
  return servers.map((each, i) => ({
    ...each,
    spec: specs.find(({ name }) => name === addresses[i]) ??
      unbound.shift() ?? { name: addresses[i] },
  }));
}

function weigh(machines: readonly Named[]): number {
  return machines.reduce((sum, { spec }) => sum + (spec.weight ?? 1), 0);
}
