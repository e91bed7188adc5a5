/** Finds out who holds which slots by asking each master about itself, since gossip lags. */

import { RinglabError } from '@ringlab/base';
import {
  type Address,
  byMiddleSlot,
  type ClusterNode,
  formatAddress,
  formatSlots,
  type OpenSlot,
  parseClusterNode,
  slotCount,
  slotsOf,
} from '@ringlab/planner/redis';
import type { Connections } from './connections.js';

/** What one server believes about its cluster: its answer to CLUSTER NODES. */
export interface ClusterView {
  readonly self: ClusterNode;
  /** It and the others, less those that it is still greeting or has no address for. */
  readonly servers: readonly ClusterNode[];
  /** A server learns its own IP address only when another first talks to it. */
  readonly knowsOwnAddress: boolean;
}

export interface Topology {
  /** With or without slots. */
  readonly masters: readonly ClusterNode[];
  readonly replicas: readonly ClusterNode[];
  /** The id of the master that holds each slot. */
  readonly owners: readonly string[];
  /** Once for each direction in which some server believes the slot to be going. */
  readonly open: readonly OpenSlot[];
}

export async function readView(connections: Connections, address: Address): Promise<ClusterView> {
  const connection = connections.to(address);
  const notRedis = () =>
    new RinglabError(
      'UNSUPPORTED_TARGET',
      `${formatAddress(address)} does not answer CLUSTER NODES as a Redis Cluster does`,
    );
  const listed = (await connection.text('CLUSTER', 'NODES'))
    .split('\n')
    .flatMap((line) => parseClusterNode(line, notRedis) ?? [])
    .filter(({ flags }) => !flags.includes('handshake') && !flags.includes('noaddr'));
  const own = listed.findIndex(({ flags }) => flags.includes('myself'));
  if (own < 0) throw notRedis();
  const servers = listed.map((server) => ({ ...server, host: server.host || connection.ip }));
  return { self: servers[own], servers, knowsOwnAddress: listed[own].host !== '' };
}

export async function readTopology(connections: Connections, entry: Address): Promise<Topology> {
  const { servers } = await readView(connections, entry);
  const known = servers.filter(mayHoldKeys);
  const views = await Promise.all(known.map((server) => readView(connections, server)));
  const masters = views.map(({ self: { epoch, slots } }, i) => ({ ...known[i], epoch, slots }));

  const owners = new Array<string>(slotCount).fill('');
  for (const { id, slots } of masters.toSorted((a, b) => a.epoch - b.epoch)) {
    for (const [first, last] of slots) owners.fill(id, first, last + 1);
  }
  const unassigned = slotsOf(owners, '');
  if (unassigned.length > 0) {
    const wayOut = unassigned.length === slotCount ? 'create' : 'fix';
    throw new RinglabError(
      'UNAVAILABLE',
      `no server of the cluster at ${formatAddress(entry)} holds ${formatSlots(unassigned)}; ` +
        `"redis-cli --cluster ${wayOut}" assigns slots`,
    );
  }
  const open = views.flatMap(({ self }) => self.open);
  const distinct = new Map(open.map((each) => [`${each.slot} ${each.from} ${each.to}`, each]));
  const replicas = servers.filter(({ isMaster }) => !isMaster);
  return { masters, replicas, owners, open: [...distinct.values()] };
}

/** A master without slots may be receiving some. One that has also failed is only a memory. */
export function mayHoldKeys(server: ClusterNode): boolean {
  return server.isMaster && (server.slots.length > 0 || !hasFailed(server));
}

/** Whether the cluster has agreed that it is down. */
export function hasFailed({ flags }: ClusterNode): boolean {
  return flags.includes('fail');
}

export interface Holder {
  readonly server: ClusterNode;
  /** In ascending order. */
  readonly slots: readonly number[];
}

/** The masters that hold slots, in the order of their middle slots. */
export function holders({ masters, owners }: Topology): Holder[] {
  return masters
    .map((server) => ({ server, slots: slotsOf(owners, server.id) }))
    .filter(({ slots }) => slots.length > 0)
    .sort((a, b) => byMiddleSlot(a.slots, b.slots));
}
