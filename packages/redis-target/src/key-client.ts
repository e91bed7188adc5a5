/** Reads and writes single keys through ioredis's cluster client, which follows MOVED and ASK. */

import { setTimeout as sleep } from 'node:timers/promises';
import type { Address } from '@ringlab/planner/redis';
import type { Cluster, Redis } from 'ioredis';
import { connectionOptions, type Connections, ioredis } from './connections.js';

const retryDelayMs = 50;

/** It rejects with the client's own errors. */
export class KeyClient {
  readonly #cluster: Cluster;
  /** The client keeps this very array, and starts from it again if it loses every connection. */
  readonly #seeds: Address[] = [];
  readonly #inFlight = new Set<Promise<unknown>>();
  #reconnecting: Promise<void> | undefined;
  #isCorked = false;

  constructor({ access, timeoutMs }: Connections) {
    const { Cluster } = ioredis();
    this.#cluster = new Cluster(this.#seeds, {
      lazyConnect: true,
      enableReadyCheck: false,
      // With every server gone, commands fail at once instead of waiting out their time-outs.
      clusterRetryStrategy: null,
      retryDelayOnFailover: retryDelayMs,
      slotsRefreshTimeout: timeoutMs,
      commandTimeoutIncludesOfflineQueue: true,
      redisOptions: { ...connectionOptions(access, timeoutMs), commandTimeout: timeoutMs },
    });
    // Each command that a fault touches rejects by itself.
    this.#cluster.on('error', () => {});
    this.#cluster.on('+node', catchAskingFailures);
  }

  /** Connects if need be, and learns the slots anew, so that it uses no other server from now on. */
  async follow(masters: readonly Address[]): Promise<void> {
    this.#seeds.splice(0, Infinity, ...masters.map(({ host, port }) => ({ host, port })));
    if (this.#cluster.status !== 'ready') return this.#reconnect();
    // The first may only join a refresh that began before the change.
    await this.#refresh();
    await this.#refresh();
  }

  get(key: string | Buffer): Promise<Buffer | null> {
    return this.#send(() => this.#cluster.getBuffer(key));
  }

  set(key: string | Buffer, value: Buffer, ttlMs?: number): Promise<unknown> {
    return this.#send(() =>
      ttlMs === undefined
        ? this.#cluster.set(key, value)
        : this.#cluster.set(key, value, 'PX', ttlMs),
    );
  }

  delete(key: string | Buffer): Promise<unknown> {
    return this.#send(() => this.#cluster.del(key));
  }

  /** It lets commands finish first: one redirected during a disconnection would never settle. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#inFlight);
    if (this.#cluster.status !== 'end') this.#cluster.disconnect();
  }

  async #send<T>(command: () => Promise<T>): Promise<T> {
    this.#cork();
    const reply = this.#cluster.status === 'ready' ? command() : this.#reconnect().then(command);
    this.#inFlight.add(reply);
    try {
      return await reply;
    } finally {
      this.#inFlight.delete(reply);
    }
  }

  /** The pause keeps callers from spinning while no server answers. */
  #reconnect(): Promise<void> {
    return (this.#reconnecting ??= sleep(retryDelayMs)
      .then(() => this.#cluster.connect())
      .finally(() => (this.#reconnecting = undefined)));
  }

  /**
   * Sends the commands of one tick in one write to each server. The client's automatic pipelines
   * would too, but they refuse commands whose slots part ways while they wait.
   */
  #cork(): void {
    if (this.#isCorked) return;
    this.#isCorked = true;
    const ready = this.#cluster.nodes('master').filter(({ status }) => status === 'ready');
    const sockets = ready.map(({ stream }) => stream);
    for (const socket of sockets) socket.cork();
    process.nextTick(() => {
      this.#isCorked = false;
      for (const socket of sockets) socket.uncork();
    });
  }

  /** If it fails, the next redirection starts another. */
  #refresh(): Promise<void> {
    return new Promise((resolve) => this.#cluster.refreshSlotsCache(() => resolve()));
  }
}

/**
 * The client sends ASKING ahead of a redirected command, and never looks at the answer. If that
 * server had died, the rejection would end the process. The command itself fails in the usual way.
 */
function catchAskingFailures(server: Redis): void {
  const asking = server.asking.bind(server);
  server.asking = () => asking().catch(() => 'OK');
}
