/** One change of machines on a Redis Cluster: the `redis` strategy plans it, and Redis performs it. */

import { assert, formatCount, plural, RinglabError } from '@ringlab/base';
import type { Change, MachineContents, Move, MoveOptions, MovePhase } from '@ringlab/coordinator';
import {
  type ClusterNode,
  placementOf,
  slotCount,
  slotOwners,
  type SlotTransfer,
  slotTransfers,
} from '@ringlab/planner/redis';
import type { MachineSpec, Placement } from '@ringlab/ring';
import { accountFor, applyChange, configurationOf, Handover, planMove } from '@ringlab/ring/move';
import type { NoticeListener } from '@ringlab/workload/target';
import { AtomicMigration, isMigrating } from './atomic-migration.js';
import type { Connection, Connections } from './connections.js';
import type { KeyClient } from './key-client.js';
import { KeyMigration, type MigrationListener } from './key-migration.js';
import type { MachineMap } from './machine-map.js';
import { copyFunctions, join, leave, settle, type WaitOptions } from './membership.js';
import { MemoryGuard } from './memory.js';
import { formatTransfer } from './open-slots.js';
import { type KeySizes, type RunKeys, sumSizes } from './run-keys.js';
import type { ServerPool } from './server-pools.js';
import { databasesOf, databasesToMove, storedKeys } from './stored-keys.js';
import { readTopology, readView } from './topology.js';

/** The parts of a running cluster. */
export interface ClusterParts {
  readonly connections: Connections;
  readonly client: KeyClient;
  readonly machines: MachineMap;
  readonly pool: ServerPool;
  readonly run: RunKeys;
  readonly stallLimitMs: number | undefined;
  readonly onNotice: NoticeListener | undefined;
}

interface RunningTransfer extends SlotTransfer {
  arrived: KeySizes;
}

/** Every client's keys, in every database. */
interface Contents {
  readonly machines: MachineContents[];
  readonly slots: readonly KeySizes[];
}

export class Resharding {
  readonly #parts: ClusterParts;
  readonly #change: Change;
  readonly #options: MoveOptions;
  readonly #waiting: WaitOptions;
  readonly #memory = new MemoryGuard();
  readonly #keyMigration: KeyMigration;
  #after: Placement;
  /** Empty until the first slot may move. */
  #transfers: RunningTransfer[] = [];
  #expected = sumSizes([]);
  #copyBegan: number | undefined;

  /** It refuses a change that cannot be made, before any server is touched. */
  constructor(parts: ClusterParts, change: Change, options: MoveOptions) {
    this.#parts = parts;
    this.#change = change;
    this.#options = options;
    this.#waiting = { stallLimitMs: parts.stallLimitMs, signal: options.signal };
    this.#keyMigration = new KeyMigration(parts.connections, parts.run, this.#memory, options);
    this.#after = applyChange(configurationOf(parts.machines.placement), change).after.placement;
  }

  async perform(): Promise<Move> {
    const { machines } = this.#parts;
    try {
      this.#report('plan');
      await this.#checkTopology();
      const { newcomers, isResumed } = await this.#acquireServers();
      const transition = {
        before: configurationOf(machines.placement),
        after: configurationOf(this.#after),
      };
      const { minimum: byWeight, fraction } = planMove(transition).movement;
      // A machine that is half replaced has its whole weight still, but only what it holds must go.
      const minimum = isResumed && this.#change.type === 'replace' ? fraction : byWeight;
      const before = await this.#measure(this.#options.signal);
      const planned = slotTransfers(machines.owners, slotOwners(this.#after));
      await this.#checkReceivers(planned, before);
      await this.#join(newcomers);

      await this.#copy(planned, before);
      const seconds = this.#seconds();
      machines.placement = this.#after;
      this.#report('clean');
      await this.#releaseServers();

      const after = await this.#measure();
      const [keysBefore, keysAfter] = [before, after].map(({ slots }) => sumSizes(slots).keys);
      const transfers = this.#transfers.map(({ from, to, arrived: { keys, bytes } }) => ({
        from,
        to,
        keys,
        bytes,
      }));
      // If clients added or deleted keys meanwhile, what was sent is no share of either count.
      const measured =
        keysAfter === keysBefore ? undefined : sizeOf(planned, after).keys / keysAfter || 0;
      this.#mentionForeignKeys();
      return {
        change: this.#change,
        ...accountFor(
          new Handover(transition),
          { minimum, fraction },
          { keysBefore, transfers, measured },
        ),
        seconds,
        machines: { before: before.machines, peak: peakOf(before, after), after: after.machines },
      };
    } catch (error) {
      throw this.#stopped(error);
    }
  }

  /** A plan made from an old topology would hand over slots that the source does not hold. */
  async #checkTopology(): Promise<void> {
    const { connections, machines } = this.#parts;
    await machines.followFailovers();
    const { owners, open } = await readTopology(connections, machines.server(machines.names[0]));
    const busy = await Promise.all(
      machines.names.map((name) => isMigrating(machines.connection(name))),
    );
    const hasMoved = owners.some((id, slot) => id !== machines.server(machines.owners[slot]).id);
    if (open.length > 0 || busy.includes(true) || hasMoved) {
      throw new RinglabError(
        'LAYOUT_CHANGED',
        'slots are open or have moved since the run began; run again when nothing else moves them',
      );
    }
  }

  /** Binds each new machine to a server. `newcomers` are those that hold no slot of an interrupted move. */
  async #acquireServers(): Promise<{ newcomers: ClusterNode[]; isResumed: boolean }> {
    const { connections, machines, pool } = this.#parts;
    const joining = this.#after.machines.filter(({ name }) => !machines.names.includes(name));
    const views = await Promise.all(
      joining.map(async () => readView(connections, await pool.acquire())),
    );
    const newcomers: ClusterNode[] = [];
    for (const [i, { self }] of views.entries()) {
      const earlierName = machines.nameOf(self);
      if (earlierName === undefined) {
        machines.bind(joining[i].name, self);
        newcomers.push(self);
      } else {
        machines.rename(earlierName, joining[i].name);
      }
    }
    const isResumed = newcomers.length < joining.length;
    if (isResumed) this.#after = this.#resumedPlacement(joining);
    return { newcomers, isResumed };
  }

  /** For when an interrupted run has brought in some of `joining`, which keep the slots they have. */
  #resumedPlacement(joining: readonly MachineSpec[]): Placement {
    const { placement, names, owners } = this.#parts.machines;
    if (this.#change.type === 'replace') {
      const { name, newName } = this.#change;
      return placementOf(
        this.#after.machines,
        owners.map((owner) => (owner === name ? newName : owner)),
      );
    }
    const resumed = joining.filter(({ name }) => names.includes(name));
    const fresh = joining.filter((spec) => !resumed.includes(spec));
    return resumed.reduce(
      (grown, { name, weight = 1 }) => grown.reweight(name, weight),
      fresh.reduce((grown, spec) => grown.add(spec), placement),
    );
  }

  /** Each must have the memory and the databases for all that it is to get. */
  async #checkReceivers(planned: readonly SlotTransfer[], contents: Contents): Promise<void> {
    const { connections, machines, onNotice } = this.#parts;
    const incoming = new Map<Connection, number>();
    for (const transfer of planned) {
      await databasesToMove(connections, this.#betweenServers(transfer));
      const receiver = machines.connection(transfer.to);
      const { memory } = sizeOf([transfer], contents);
      incoming.set(receiver, (incoming.get(receiver) ?? 0) + memory);
    }
    await this.#memory.check(incoming);
    for (const { label } of this.#memory.unchecked) {
      const risk = 'so nothing stops the move if that server starts to evict keys';
      onNotice?.(
        `${label} does not let this user run INFO, ${risk}. Add +info to the ACL.`,
        'warning',
      );
    }
  }

  async #join(newcomers: readonly ClusterNode[]): Promise<void> {
    const { connections, machines, onNotice } = this.#parts;
    const members = machines.names.map((name) => machines.server(name));
    if (!(await copyFunctions(connections, newcomers, members))) {
      const wayOut = 'Load any that you use, or add +function|dump +function|restore to the ACL';
      onNotice?.(
        `This user may not copy the cluster's Functions to a new server. ${wayOut}.`,
        'warning',
      );
    }
    await join(connections, newcomers, members, this.#waiting);
    // Only now is a newcomer's address the one at which the other servers reach it.
    for (const server of (await readView(connections, members[0])).servers) {
      const name = machines.nameOf(server);
      if (name !== undefined) machines.bind(name, server);
    }
  }

  /** Atomically where the servers can and no rate is set, and otherwise key by key. */
  async #copy(planned: readonly SlotTransfer[], contents: Contents): Promise<void> {
    const { connections, machines, onNotice } = this.#parts;
    const { bytesPerSecond = Infinity, signal } = this.#options;
    const atomic = new AtomicMigration(connections, this.#memory, signal);
    this.#transfers = planned.map((transfer) => ({ ...transfer, arrived: sumSizes([]) }));
    this.#expected = sizeOf(planned, contents);
    this.#copyBegan = performance.now();
    for (const transfer of this.#transfers) {
      this.#report('copy');
      const listener: Required<MigrationListener> = {
        sent: (sizes) => {
          transfer.arrived = sumSizes([transfer.arrived, sizes]);
          this.#report('copy');
        },
        handedOver: (slots) => slots.forEach((slot) => (machines.owners[slot] = transfer.to)),
      };
      const masters = [...new Set([...machines.holders, transfer.to])].map((name) =>
        machines.server(name),
      );
      await settle(connections, masters, this.#waiting);
      const whole = this.#betweenServers(transfer);
      const slots =
        bytesPerSecond < Infinity
          ? whole.slots
          : await atomic.transfer(whole, contents.slots, listener);
      if (slots.length > 0)
        await this.#keyMigration.transfer({ ...whole, slots }, masters, listener);
    }
    await this.#memory.checkNoneEvicted();
    assert(
      slotOwners(this.#after).every((owner, slot) => owner === machines.owners[slot]),
      'every slot has reached its new owner before any server leaves',
    );
    if (atomic.failure === undefined) return;
    onNotice?.(
      `Atomic slot migration failed (${atomic.failure}), so the keys were moved one by one.`,
      'info',
    );
  }

  /** Every slot has moved by now, so an abort no longer stops it. */
  async #releaseServers(): Promise<void> {
    const { connections, client, machines, pool, stallLimitMs } = this.#parts;
    const holders = machines.holders.map((name) => machines.server(name));
    await settle(connections, holders, { stallLimitMs });
    await client.follow(holders);
    for (const name of machines.boundNames().filter((each) => !machines.names.includes(each))) {
      const server = machines.server(name);
      machines.unbind(name);
      await leave(connections, server, holders[0], { stallLimitMs });
      await pool.release(server);
    }
  }

  async #measure(signal?: AbortSignal): Promise<Contents> {
    const { connections, machines, run } = this.#parts;
    const slots = new Array<KeySizes>(slotCount).fill(sumSizes([]));
    const measureOne = async (name: string): Promise<MachineContents> => {
      let total = sumSizes([]);
      for (const database of await databasesOf(connections, machines.server(name))) {
        for await (const page of storedKeys(database, run, '')) {
          signal?.throwIfAborted();
          total = sumSizes([total, ...page]);
          for (const stored of page) {
            const slot = Number(machines.placement.position(stored.key));
            slots[slot] = sumSizes([slots[slot], stored]);
          }
        }
      }
      return { name, keys: total.keys, bytes: total.bytes };
    };
    return { machines: await Promise.all(machines.names.map(measureOne)), slots };
  }

  #betweenServers({ from, to, slots }: SlotTransfer): SlotTransfer<ClusterNode> {
    const { machines } = this.#parts;
    return { from: machines.server(from), to: machines.server(to), slots };
  }

  #mentionForeignKeys(): void {
    const { keys, foreignKeys } = this.#arrived();
    if (foreignKeys === 0) return;
    this.#parts.onNotice?.(
      `Of the ${plural(keys, 'key')} moved, ${formatCount(foreignKeys)} belonged to ` +
        'other clients and went with their slots, unchanged.',
      'info',
    );
  }

  /** Redis cannot roll a move back, so this says where it stands. */
  #stopped(error: unknown): unknown {
    const { machines } = this.#parts;
    const isCancelled = !(error instanceof RinglabError) && this.#options.signal?.aborted;
    if (!isCancelled && !(error instanceof RinglabError)) return error;

    const moved = this.#transfers.flatMap(({ to, slots }) =>
      slots.filter((slot) => machines.owners[slot] === to),
    );
    if (moved.length > 0 && machines.placement !== this.#after) machines.keepPartOf(this.#after);
    const planned = this.#transfers.flatMap(({ slots }) => slots);
    const state =
      planned.length > 0
        ? `${formatCount(moved.length)} of ${plural(planned.length, 'slot')} had moved. ${this.#openSlots()}`
        : 'No slot had moved.';

    if (!(error instanceof RinglabError)) {
      return new RinglabError('MOVE_CANCELLED', `The move was cancelled. ${state}`);
    }
    const { message, machine } = error;
    const outcome = planned.length > 0 ? 'unknown' : 'not-applied';
    return new RinglabError('MOVE_FAILED', `The move failed: ${message}. ${state}`, {
      outcome,
      machine,
      cause: error,
    });
  }

  #openSlots(): string {
    const { open } = this.#keyMigration;
    if (!open) return 'None is open.';
    const wayOut = this.#parts.pool.isLasting
      ? ' The next run with --allow-reshard finishes them.'
      : '';
    return `Still open: ${formatTransfer(open)}.${wayOut}`;
  }

  #arrived(): KeySizes {
    return sumSizes(this.#transfers.map(({ arrived }) => arrived));
  }

  #seconds(): number {
    return this.#copyBegan === undefined ? 0 : (performance.now() - this.#copyBegan) / 1000;
  }

  #report(phase: MovePhase): void {
    const { keys: keysMoved, bytes: bytesMoved } = this.#arrived();
    const seconds = this.#seconds();
    const bytesPerSecond = seconds && bytesMoved / seconds;
    const bytesLeft = Math.max(0, this.#expected.bytes - bytesMoved);
    this.#options.onProgress?.({
      change: this.#change,
      phase,
      keysMoved,
      bytesMoved,
      keysExpected: this.#expected.keys,
      bytesExpected: this.#expected.bytes,
      seconds,
      bytesPerSecond,
      ...(bytesPerSecond > 0 && { secondsLeft: bytesLeft / bytesPerSecond }),
      stalledOn: [],
    });
  }
}

function sizeOf(transfers: readonly SlotTransfer[], contents: Contents): KeySizes {
  return sumSizes(transfers.flatMap(({ slots }) => slots.map((slot) => contents.slots[slot])));
}

/** A machine either gives slots or takes them, so it is fullest at one end of the move. */
function peakOf(before: Contents, after: Contents): MachineContents[] {
  const peaks = new Map<string, MachineContents>();
  for (const each of [...before.machines, ...after.machines]) {
    if (each.keys >= (peaks.get(each.name)?.keys ?? 0)) peaks.set(each.name, each);
  }
  return [...peaks.values()];
}
