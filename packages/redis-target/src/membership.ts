/** Brings servers into a cluster and out of it, and waits for its gossip to catch up. */

import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration, RinglabError } from '@ringlab/base';
import { type Address, type ClusterNode, formatAddress } from '@ringlab/planner/redis';
import { type Command, type Connections, notPermitted } from './connections.js';
import { type ClusterView, hasFailed, readView } from './topology.js';

export interface WaitOptions {
  /** Default 60,000. */
  readonly stallLimitMs?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

const pollMs = 20;
/** A version and a checksum. */
const emptyDumpBytes = 10;

/**
 * Gives newcomers the function libraries of the members, which are no keys and go with no slot.
 * Resolves to false if this user may not.
 */
export async function copyFunctions(
  connections: Connections,
  newcomers: readonly ClusterNode[],
  members: readonly ClusterNode[],
): Promise<boolean> {
  if (newcomers.length === 0) return true;
  const restores: Command[] = [];
  for (const member of members) {
    const connection = connections.to(member);
    const [dump] = await connection.attempt([['FUNCTION', 'DUMP']]);
    if (dump instanceof Error) {
      if (!notPermitted.test(dump.message)) throw connection.failure(dump);
      // Before Redis 7 there are no functions to copy.
      return !dump.message.startsWith('NOPERM');
    }
    if ((dump as Buffer).length > emptyDumpBytes)
      restores.push(['FUNCTION', 'RESTORE', dump as Buffer, 'REPLACE']);
  }
  await Promise.all(newcomers.map((newcomer) => connections.to(newcomer).all(restores)));
  return true;
}

/** Introduces each newcomer to the members and to the newcomers before it. */
export async function join(
  connections: Connections,
  newcomers: readonly ClusterNode[],
  members: readonly ClusterNode[],
  waiting: WaitOptions,
): Promise<void> {
  const everyone = [...members, ...newcomers];
  const meet = (): Promise<unknown> =>
    Promise.all(
      newcomers.map((newcomer, i) => {
        const hosts = everyone.slice(0, members.length + i).filter(({ id }) => id !== newcomer.id);
        return connections
          .to(newcomer)
          .all(hosts.map(({ host, port, busPort }) => ['CLUSTER', 'MEET', host, port, busPort]));
      }),
    );
  await meet();
  await waitUntil('meet the others (is the cluster bus port open?)', waiting, async () => {
    const views = await Promise.all(everyone.map((server) => readView(connections, server)));
    return everyone.filter((_, i) => everyone.some(({ id }) => !find(views[i], id)));
  });
  // A server ignores what a stranger says of its slots. Saying it again beats waiting for a ping.
  await meet();
  await settle(connections, everyone, waiting);
}

/**
 * Waits until the masters all serve, and agree on one another's slots and on distinct epochs.
 *
 * A server that takes a slot outbids the highest epoch that it has heard of. Had it not heard the
 * old owner's, a late message from that one could win the slot back, and the keys would be deleted.
 */
export async function settle(
  connections: Connections,
  masters: readonly ClusterNode[],
  waiting: WaitOptions,
): Promise<void> {
  const claim = (server?: ClusterNode): string => JSON.stringify([server?.epoch, server?.slots]);
  await waitUntil('agree with the others on who holds which slots', waiting, async () => {
    const views = await Promise.all(masters.map((server) => readView(connections, server)));
    return masters.filter((_, i) =>
      views.some(
        ({ self }, j) =>
          claim(find(views[i], self.id)) !== claim(self) ||
          (i !== j && self.epoch === views[i].self.epoch),
      ),
    );
  });
  await waitUntilServing(connections, masters, waiting);
}

/** A server that has just started or joined refuses every key, and MIGRATE, for some seconds. */
export async function waitUntilServing(
  connections: Connections,
  servers: readonly Address[],
  waiting: WaitOptions,
): Promise<void> {
  await waitUntil('report cluster_state:ok', waiting, async () => {
    const states = await Promise.all(
      servers.map((at) => connections.to(at).text('CLUSTER', 'INFO')),
    );
    return servers.filter((_, i) => !states[i].includes('cluster_state:ok'));
  });
}

/** Leaves `leaver`, which holds no slots, empty and alone. Any replicas of it follow `heir`. */
export async function leave(
  connections: Connections,
  leaver: ClusterNode,
  heir: ClusterNode,
  waiting: WaitOptions,
): Promise<void> {
  /** A server that has just become another's replica takes no orders while it loads that one's keys. */
  const order = (server: ClusterNode, command: Command, harmless?: RegExp): Promise<void> =>
    waitUntil('finish loading', waiting, async () => {
      const [reply] = await connections.to(server).attempt([command]);
      if (!(reply instanceof Error) || harmless?.test(reply.message)) return [];
      if (reply.message.startsWith('LOADING')) return [server];
      throw connections.to(server).failure(reply);
    });

  const { servers } = await readView(connections, heir);
  const others = servers.filter((server) => server.id !== leaver.id && !hasFailed(server));
  await Promise.all(
    others.map(async (server) => {
      const forget = (): Promise<void> =>
        order(server, ['CLUSTER', 'FORGET', leaver.id], /Unknown node/);
      await forget().catch(async (error: Error) => {
        // A replica will not forget its own master.
        if (!/forget my/.test(error.message)) throw error;
        await order(server, ['CLUSTER', 'REPLICATE', heir.id]);
        await forget();
      });
    }),
  );
  // The others shun a forgotten id for a minute. HARD gives it a new one, so it can rejoin at once.
  await order(leaver, ['CLUSTER', 'RESET', 'HARD']);
}

function find(view: ClusterView, id: string): ClusterNode | undefined {
  return view.servers.find((server) => server.id === id);
}

/** Polls until `findLate` names no server. */
async function waitUntil(
  goal: string,
  { stallLimitMs = 60_000, signal }: WaitOptions,
  findLate: () => Promise<readonly Address[]>,
): Promise<void> {
  const deadline = performance.now() + stallLimitMs;
  for (let pauseMs = pollMs; ; pauseMs = Math.min(pauseMs * 1.2, 5 * pollMs)) {
    signal?.throwIfAborted();
    const late = await findLate();
    if (late.length === 0) return;
    if (performance.now() > deadline) {
      throw new RinglabError(
        'TIMEOUT',
        `${late.map(formatAddress).join(', ')} did not ${goal} within ` +
          `${formatDuration(stallLimitMs)}; see "redis-cli --cluster check"`,
      );
    }
    await sleep(pauseMs);
  }
}
