/** Which server each of a run's machines is, and which machine holds each slot right now. */

import { assert } from '@ringlab/base';
import {
  type ClusterNode,
  formatAddress,
  placementOf,
  slotOwners,
  slotsIn,
  slotsOf,
} from '@ringlab/planner/redis';
import type { Placement } from '@ringlab/ring';
import type { Connection, Connections } from './connections.js';
import { readView } from './topology.js';

export class MachineMap {
  placement: Placement;
  /** It runs ahead of `placement` during a move. */
  readonly owners: string[];
  readonly #connections: Connections;
  readonly #servers = new Map<string, ClusterNode>();

  /** `servers` are in the order of the placement's machines. */
  constructor(connections: Connections, placement: Placement, servers: readonly ClusterNode[]) {
    this.#connections = connections;
    this.placement = placement;
    this.owners = slotOwners(placement);
    placement.machines.forEach(({ name }, i) => this.bind(name, servers[i]));
  }

  get names(): string[] {
    return this.placement.machines.map(({ name }) => name);
  }

  server(name: string): ClusterNode {
    const server = this.#servers.get(name);
    assert(server, 'every machine has a server');
    return server;
  }

  connection(name: string): Connection {
    return this.#connections.to(this.server(name));
  }

  /** The machines that hold slots right now. */
  get holders(): string[] {
    return [...new Set(this.owners)];
  }

  /** Every server that may hold a key of the run, those of an unfinished move included. */
  boundNames(): string[] {
    return [...this.#servers.keys()];
  }

  nameOf({ id }: ClusterNode): string | undefined {
    return this.boundNames().find((name) => this.server(name).id === id);
  }

  bind(name: string, server: ClusterNode): void {
    this.#servers.set(name, server);
    this.#connections.names.set(formatAddress(server), name);
  }

  rename(name: string, newName: string): void {
    this.bind(newName, this.server(name));
    this.unbind(name);
    for (const slot of slotsOf(this.owners, name)) this.owners[slot] = newName;
    this.placement = this.placement.replace(name, newName);
  }

  unbind(name: string): void {
    this.#servers.delete(name);
  }

  /** Makes the placement say what `owners` does, after a move that stopped half-way. */
  keepPartOf(intended: Placement): void {
    const newcomers = intended.machines.filter(({ name }) => !this.names.includes(name));
    this.placement = placementOf([...this.placement.machines, ...newcomers], this.owners);
  }

  /** Where a replica has taken over from a machine's master, the machine is now that server. */
  async followFailovers(): Promise<void> {
    const asked = [...this.#servers.values()].map((server) => readView(this.#connections, server));
    // With no server to ask, whatever the caller does next fails and says so.
    const view = await Promise.any(asked).catch(() => undefined);
    for (const server of view?.servers ?? []) {
      if (server.slots.length === 0 || this.nameOf(server)) continue;
      const slots = server.slots.flatMap(slotsIn);
      const name = this.owners[slots[0]];
      if (String(slots) === String(slotsOf(this.owners, name))) this.bind(name, server);
    }
  }
}
