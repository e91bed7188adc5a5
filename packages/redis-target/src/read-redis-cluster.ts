/** Reads a live cluster for planning: its servers, their slots, and how many keys each slot has. */

import {
  formatAddress,
  type RedisDeployment,
  slotCount,
  slotRuns,
  slotsOf,
} from '@ringlab/planner/redis';
import { Connections } from './connections.js';
import { parseRedisUrl } from './redis-url.js';
import { countKeys } from './stored-keys.js';
import { readTopology } from './topology.js';

/** It sends only CLUSTER NODES and CLUSTER COUNTKEYSINSLOT, so it counts database 0. */
export async function readRedisCluster(url: string): Promise<Required<RedisDeployment>> {
  const { name, address, access, login } = parseRedisUrl(url);
  const connections = new Connections(access);
  try {
    const { masters, replicas, owners, open } = await readTopology(connections, address);
    const keysInSlot = new Uint32Array(slotCount);
    await Promise.all(
      masters.map(async (server) => {
        // An open slot has keys at both ends.
        const arriving = open.filter(({ to }) => to === server.id).map(({ slot }) => slot);
        const slots = [...new Set([...slotsOf(owners, server.id), ...arriving])];
        const counts = await countKeys([connections.to(server)], slots);
        slots.forEach((slot, i) => (keysInSlot[slot] += counts[i]));
      }),
    );
    const servers = [...masters, ...replicas].map((server) => ({
      ...server,
      name: formatAddress(server),
      slots: slotRuns(slotsOf(owners, server.id)),
    }));
    return { name, login, servers, keysInSlot };
  } finally {
    connections.close();
  }
}
