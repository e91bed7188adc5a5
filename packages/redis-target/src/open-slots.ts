/** Finishes the migrations that an interrupted run, or any other tool, left half-way. */

import { RinglabError } from '@ringlab/base';
import {
  type ClusterNode,
  formatAddress,
  formatSlots,
  type SlotTransfer,
} from '@ringlab/planner/redis';
import type { Connections } from './connections.js';
import { KeyMigration } from './key-migration.js';
import { MemoryGuard } from './memory.js';
import { settle, type WaitOptions } from './membership.js';
import type { RunKeys } from './run-keys.js';
import type { Topology } from './topology.js';

/** The open slots by their two ends. It refuses a slot whose servers contradict one another. */
export function openTransfers({ masters, owners, open }: Topology): SlotTransfer<ClusterNode>[] {
  const transfers = new Map<string, SlotTransfer<ClusterNode> & { slots: number[] }>();
  const seen = new Set<number>();
  for (const { slot, ...ends } of open) {
    const [from, to] = [ends.from, ends.to].map((id) => masters.find((each) => each.id === id));
    if (!from || !to || seen.has(slot) || ![from.id, to.id].includes(owners[slot])) {
      throw new RinglabError(
        'OPEN_SLOTS',
        `slot ${slot} is open, but the servers do not agree on where it is going; ` +
          'repair it with "redis-cli --cluster fix"',
      );
    }
    seen.add(slot);
    const pair = `${from.id} ${to.id}`;
    if (!transfers.has(pair)) transfers.set(pair, { from, to, slots: [] });
    transfers.get(pair)!.slots.push(slot);
  }
  return [...transfers.values()];
}

/** `slots 5-9 from 10.0.0.1:6379 to 10.0.0.2:6379`. */
export function formatTransfer({ from, to, slots }: SlotTransfer<ClusterNode>): string {
  return `${formatSlots(slots)} from ${formatAddress(from)} to ${formatAddress(to)}`;
}

/** The readTopology as it will be once the open slots have arrived. */
export function onceFinished(topology: Topology): Topology {
  const owners = [...topology.owners];
  for (const { to, slots } of openTransfers(topology))
    for (const slot of slots) owners[slot] = to.id;
  return { ...topology, owners, open: [] };
}

/** Resolves to the number of keys that it moved. */
export async function finishOpenSlots(
  connections: Connections,
  topology: Topology,
  run: RunKeys,
  waiting: WaitOptions,
): Promise<number> {
  const migration = new KeyMigration(connections, run, new MemoryGuard(), waiting);
  let keysMoved = 0;
  for (const transfer of openTransfers(topology)) {
    const heldBy = ({ id }: { id: string }): number[] =>
      transfer.slots.filter((slot) => topology.owners[slot] === id);
    await migration.announce({ ...transfer, slots: heldBy(transfer.to) }, topology.masters);
    const slots = heldBy(transfer.from);
    if (slots.length === 0) continue;
    await settle(connections, [transfer.from, transfer.to], waiting);
    await migration.transfer({ ...transfer, slots }, topology.masters, {
      sent: ({ keys }) => (keysMoved += keys),
    });
  }
  return keysMoved;
}
