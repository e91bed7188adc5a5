/**
 * Moves slots between masters as Redis's specification prescribes: open a slot at both ends,
 * MIGRATE its keys, and hand it over. Clients are redirected meanwhile, and a key is always on
 * exactly one side. Several slots are open at once, to share the round trips.
 */

import { setTimeout as sleep } from 'node:timers/promises';
import type { ClusterNode, SlotTransfer } from '@ringlab/planner/redis';
import type { Command, Connection, Connections } from './connections.js';
import { type MemoryGuard, slotsAtOnce } from './memory.js';
import { type KeySizes, type RunKeys, sumSizes } from './run-keys.js';
import { countKeys, databasesToMove, type StoredKey } from './stored-keys.js';

export interface MigrationListener {
  /** These keys have arrived. */
  sent?(sizes: KeySizes): void;
  handedOver?(slots: readonly number[]): void;
}

export interface MigrationOptions {
  readonly bytesPerSecond?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

/** How much is open at once. One slot may exceed it. */
const windowLimit = { count: 128, weight: 2000 };
const maxKeysPerMigrate = 250;
const maxBatchBytes = 1 << 20;
/** If the destination freezes, each MIGRATE that was sent blocks the source for a whole time-out. */
const maxMigratesPerBatch = 8;
/** After an abort, how many more batches it is worth to leave no slot open. */
const graceBatches = 32;

export class KeyMigration {
  /** What a failure or an abort has left open. */
  open: SlotTransfer<ClusterNode> | undefined;
  readonly #connections: Connections;
  readonly #run: RunKeys;
  readonly #memory: MemoryGuard;
  readonly #options: MigrationOptions;
  #graceLeft = graceBatches;

  constructor(
    connections: Connections,
    run: RunKeys,
    memory: MemoryGuard,
    options: MigrationOptions,
  ) {
    this.#connections = connections;
    this.#run = run;
    this.#memory = memory;
    this.#options = options;
  }

  /** `from` must hold the slots, which may already be open, and `masters` must have settled. */
  async transfer(
    transfer: SlotTransfer<ClusterNode>,
    masters: readonly ClusterNode[],
    listener: MigrationListener = {},
  ): Promise<void> {
    const { from, to } = transfer;
    const [source, destination] = [from, to].map((server) => this.#connections.to(server));
    const databases = () => databasesToMove(this.#connections, transfer);
    const counts = await countKeys(await databases(), transfer.slots);
    const count = Math.min(windowLimit.count, await slotsAtOnce(destination));
    for (const slots of chunks(transfer.slots, (_, i) => counts[i], { ...windowLimit, count })) {
      this.#options.signal?.throwIfAborted();
      await this.#memory.check(new Map([[destination, 0]]));
      const window = (this.open = { from, to, slots });
      // The destination must be ready before the source sends clients to it.
      await destination.all(setSlots(slots, 'IMPORTING', from));
      await source.all(setSlots(slots, 'MIGRATING', to));
      // The handover deletes what is left in any database. Only now can none get a first key there.
      for (const database of await databases()) await this.#drain(database, window, listener);
      // The destination comes first again, or its crash could leave the slots with no owner.
      await destination.all(setSlots(slots, 'NODE', to));
      listener.handedOver?.(slots);
      await this.announce(window, masters);
    }
  }

  /** The last step alone, for slots that `to` already calls its own. */
  async announce(
    { from, to, slots }: SlotTransfer<ClusterNode>,
    masters: readonly ClusterNode[],
  ): Promise<void> {
    const commands = setSlots(slots, 'NODE', to);
    // A master that hears by gossip that its last slot is gone turns into a replica at once.
    await this.#connections.to(from).all(commands, /SETSLOT only with/);
    this.open = undefined;
    // This only saves redirections: a master that misses it hears by gossip.
    const others = masters.filter(({ id }) => id !== from.id && id !== to.id);
    await Promise.allSettled(others.map((other) => this.#connections.to(other).all(commands)));
  }

  /** No key is created in an open slot at its source, so this ends whatever the clients do. */
  async #drain(
    source: Connection,
    { to, slots }: SlotTransfer<ClusterNode>,
    listener: MigrationListener,
  ): Promise<void> {
    const { bytesPerSecond = Infinity } = this.#options;
    const weight = Math.min(maxBatchBytes, bytesPerSecond / 10);
    for (let left = slots; left.length > 0;) {
      const lists = (await source.all(
        left.map((slot) => ['CLUSTER', 'GETKEYSINSLOT', slot, maxKeysPerMigrate]),
      )) as Buffer[][];
      left = left.filter((_, i) => lists[i].length > 0);

      const replies = await source.attempt(lists.flat().map((key) => this.#run.sizeCommand(key)));
      let next = 0;
      // One MIGRATE takes keys of one slot only.
      const migrates = lists.flatMap((keys) => {
        const sized = keys.map((key) => ({ key, ...this.#run.sizeOf(key, replies[next++]) }));
        return [...chunks(sized, ({ bytes }) => bytes, { weight })];
      });
      const limit = { count: maxMigratesPerBatch, weight };
      for (const batch of chunks(migrates, (keys) => sumSizes(keys).bytes, limit)) {
        const began = performance.now();
        const { bytes, memory } = sumSizes(batch.flat());
        await this.#memory.check(new Map([[this.#connections.to(to), memory]]));
        listener.sent?.(await this.#send(source, to, batch));
        await this.#pace(began + (1000 * bytes) / bytesPerSecond);
      }
    }
  }

  /** Each key is measured again right before its MIGRATE, so that only what is sent is counted. */
  async #send(
    source: Connection,
    to: ClusterNode,
    migrates: readonly (readonly StoredKey[])[],
  ): Promise<KeySizes> {
    const {
      access: { credentials },
      timeoutMs,
    } = this.#connections;
    const auth = credentials ? ['AUTH2', credentials.username, credentials.password] : [];
    // REPLACE, because a MIGRATE that once timed out may have left a copy, which no client has seen.
    const migrate: Command = [
      'MIGRATE',
      to.host,
      to.port,
      '',
      source.database,
      timeoutMs,
      'REPLACE',
    ];
    const commands = migrates.flatMap((keys): Command[] => [
      ...keys.map(({ key }) => this.#run.sizeCommand(key)),
      [...migrate, ...auth, 'KEYS', ...keys.map(({ key }) => key)],
    ]);
    const replies = await source.attempt(commands, timeoutMs * (migrates.length + 1));

    const sent = migrates.flatMap((keys) => {
      const sizes = replies.splice(0, keys.length);
      const result = replies.shift();
      if (result instanceof Error) {
        throw (result.message.startsWith('IOERR') ? this.#connections.to(to) : source).failure(
          result,
        );
      }
      return keys.flatMap(({ key }, i) => {
        const size = sizes[i];
        // The source answers ASK for a key that has been deleted or has expired.
        const isGone = size instanceof Error && size.message.startsWith('ASK');
        return isGone ? [] : this.#run.sizeOf(key, size);
      });
    });
    return sumSizes(sent);
  }

  async #pace(dueAt: number): Promise<void> {
    const { signal } = this.#options;
    const waitMs = dueAt - performance.now();
    // An abort only ends the wait.
    if (waitMs > 0) await sleep(waitMs, undefined, { signal }).catch(() => {});
    if (signal?.aborted && --this.#graceLeft < 0) signal.throwIfAborted();
  }
}

function setSlots(slots: readonly number[], state: string, server: ClusterNode): Command[] {
  return slots.map((slot) => ['CLUSTER', 'SETSLOT', slot, state, server.id]);
}

/** Cuts a list into runs within both limits. An item that is too heavy gets a run of its own. */
export function* chunks<T>(
  items: readonly T[],
  weigh: (item: T, index: number) => number,
  limit: { readonly count?: number; readonly weight: number },
): Generator<T[]> {
  let [chunk, total]: [T[], number] = [[], 0];
  for (const [index, item] of items.entries()) {
    const weight = weigh(item, index);
    if (chunk.length > 0 && (chunk.length === limit.count || total + weight > limit.weight)) {
      yield chunk;
      [chunk, total] = [[], 0];
    }
    chunk.push(item);
    total += weight;
  }
  if (chunk.length > 0) yield chunk;
}
