/** The servers that `--spare` offers. Each is checked before any step runs. */

import { plural, RinglabError } from '@ringlab/base';
import {
  type Address,
  type ClusterNode,
  formatAddress,
  parseAddress,
} from '@ringlab/planner/redis';
import type { Connections } from './connections.js';
import { databasesOf } from './stored-keys.js';
import { readView, type Topology } from './topology.js';

export function parseSpare(text: string): Address {
  const address = parseAddress(text);
  if (address) return address;
  // It is not quoted, since it may be a URL with a password.
  throw new RinglabError(
    'INVALID_SPARE',
    "--spare takes HOST:PORT alone; a spare is reached with the cluster's password and TLS",
  );
}

/** Each must be empty and alone, or a master of this cluster already. */
export async function inspectSpares(
  connections: Connections,
  addresses: readonly Address[],
  { masters }: Topology,
): Promise<ClusterNode[]> {
  const spares: ClusterNode[] = [];
  for (const address of addresses) {
    const unfit = (problem: string): RinglabError =>
      new RinglabError('INVALID_SPARE', `the spare ${formatAddress(address)} ${problem}`);
    const { self, servers } = await readView(connections, address);
    if (spares.some(({ id }) => id === self.id)) throw unfit('is given twice');
    spares.push(self);
    if (masters.some(({ id }) => id === self.id)) continue;
    if (servers.length > 1 || self.slots.length > 0) {
      throw unfit('is part of a cluster already; give a server that has joined none');
    }
    const databases = await databasesOf(connections, address);
    const sizes = (await Promise.all(databases.map((each) => each.call('DBSIZE')))) as number[];
    const keys = sizes.reduce((sum, size) => sum + size);
    if (keys > 0) throw unfit(`holds ${plural(keys, 'key')}; give an empty server`);
  }
  return spares;
}
