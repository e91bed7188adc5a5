/** Runs scripts on a cluster that is already running, and that others may be using. */

import { formatCount, plural, RinglabError } from '@ringlab/base';
import type { Change } from '@ringlab/coordinator';
import { type Address, type ClusterNode, formatAddress } from '@ringlab/planner/redis';
import type { MachineSpec } from '@ringlab/ring';
import type {
  Action,
  ClusterRequest,
  Notice,
  InitialState,
  StartOptions,
  Target,
} from '@ringlab/workload/target';
import { Connections } from './connections.js';
import { MachineMap } from './machine-map.js';
import { waitUntilServing } from './membership.js';
import { type NamedCluster, nameMachines } from './name-machines.js';
import { finishOpenSlots, formatTransfer, onceFinished, openTransfers } from './open-slots.js';
import { RedisCluster } from './redis-cluster.js';
import { parseRedisUrl, type RedisUrl } from './redis-url.js';
import { neutralPrefix, RunKeys } from './run-keys.js';
import { ExistingPool } from './server-pools.js';
import { inspectSpares } from './spares.js';
import {
  checkRequest,
  isChange,
  placementAfter,
  redisSettings,
  slotlessRefusal,
  stepRefusal,
  unsupportedOption,
} from './supported.js';
import { readTopology, readView, type Topology } from './topology.js';

interface Inspection extends NamedCluster {
  readonly topology: Topology;
  readonly spares: readonly ClusterNode[];
}

export class ExistingTarget implements Target {
  readonly name: string;
  readonly #urlText: string;
  readonly #url: RedisUrl;
  readonly #allowReshard: boolean;
  readonly #spares: readonly Address[];
  #prepared: Inspection | undefined;

  constructor(url: string, allowReshard: boolean, spares: readonly Address[]) {
    this.#urlText = url;
    this.#url = parseRedisUrl(url);
    this.name = this.#url.name;
    this.#allowReshard = allowReshard;
    this.#spares = spares;
  }

  async prepare(request: ClusterRequest): Promise<InitialState> {
    const notices = checkRequest(request);
    if (request.sync) {
      throw unsupportedOption('sync', 'its own configuration decides when it writes to disk');
    }
    const connections = new Connections(this.#url.access, request.timeoutMs);
    const inspection = await this.#inspect(connections, request).finally(() => connections.close());
    this.#prepared = inspection;
    // To the script, a spare is no machine until it is added, even if it has some slots already.
    const { placement: whole, joining } = inspection;
    const placement = joining.length > 0 ? whole.remove(...joining) : whole;
    notices.push(...this.#describe(inspection, request));
    return { placement, settings: redisSettings(), hasData: false, notices };
  }

  refusal(action: Action, earlier: readonly Action[]): string | undefined {
    const refusal = stepRefusal(action);
    if (refusal) return refusal;
    if (!isChange(action)) {
      return `ringlab does not ${action.type} servers that it did not start. Use --target redis.`;
    }
    const spareRefusal = this.#spareRefusal(action, earlier);
    if (!this.#allowReshard) {
      const andSpare = spareRefusal ? ', and --spare HOST:PORT for each new machine' : '';
      return `this step moves slots of ${this.name}, with every client's keys in them. To go ahead, add --allow-reshard${andSpare}.`;
    }
    const after = this.#prepared && placementAfter(this.#prepared.placement, [...earlier, action]);
    return spareRefusal ?? (after && slotlessRefusal(after));
  }

  async start(request: ClusterRequest, options: StartOptions = {}): Promise<RedisCluster> {
    const { timeoutMs, stallLimitMs } = request;
    const { signal, onNotice } = options;
    signal?.throwIfAborted();
    const connections = new Connections(this.#url.access, timeoutMs);
    let pool: ExistingPool | undefined;
    try {
      const { topology, placement, servers, spares } = await this.#reinspect(connections, request);
      await waitUntilServing(connections, servers, { stallLimitMs, signal });
      const run = new RunKeys(neutralPrefix());
      if (this.#allowReshard && topology.open.length > 0) {
        const keys = await finishOpenSlots(connections, topology, run, { stallLimitMs, signal });
        onNotice?.(`Finished the open slots, moving ${plural(keys, 'key')}.`, 'info');
      }
      signal?.throwIfAborted();
      onNotice?.(
        `This run's keys start with "${run.prefix}" and are removed when it ends.`,
        'info',
      );
      pool = new ExistingPool({ url: this.#urlText, connections, run, servers, spares, onNotice });
      const machines = new MachineMap(connections, placement, servers);
      return await RedisCluster.connect({
        connections,
        machines,
        pool,
        run,
        stallLimitMs,
        onNotice,
      });
    } catch (error) {
      await pool?.close();
      connections.close();
      throw error;
    }
  }

  async #inspect(connections: Connections, { machines }: ClusterRequest): Promise<Inspection> {
    const { address } = this.#url;
    if (!(await readView(connections, address)).knowsOwnAddress) {
      throw new RinglabError(
        'UNSUPPORTED_TARGET',
        `${formatAddress(address)} has met no other server, so it has no address to give its ` +
          'clients. Make it part of a cluster, or set its cluster-announce-ip',
      );
    }
    const topology = await readTopology(connections, address);
    const spares = await inspectSpares(connections, this.#spares, topology);
    const layout = this.#allowReshard ? onceFinished(topology) : topology;
    return { topology, spares, ...nameMachines(layout, machines, spares) };
  }

  /** A name must still mean the server that the user was told it means. */
  async #reinspect(connections: Connections, request: ClusterRequest): Promise<Inspection> {
    const now = await this.#inspect(connections, request);
    const ids = ({ servers }: Inspection): string => servers.map(({ id }) => id).join();
    if (ids(now) === ids(this.#prepared ?? now)) return now;
    throw new RinglabError(
      'LAYOUT_CHANGED',
      "the cluster's masters changed while the script was being checked; run it again",
    );
  }

  #describe(
    { topology, placement, servers, joining }: Inspection,
    request: ClusterRequest,
  ): Notice[] {
    const machines = placement.machines.flatMap(({ name }, i) => {
      if (joining.includes(name)) return [];
      const address = formatAddress(servers[i]);
      return name === address ? address : `${name} at ${address}`;
    });
    const asked = request.machines?.length ?? machines.length;
    const unlike = asked === machines.length ? '' : `, not the script's ${formatCount(asked)}`;
    const masters = plural(machines.length, 'master', 'masters');
    const notices: Notice[] = [
      {
        level: unlike ? 'warning' : 'info',
        text: `The cluster has ${masters}${unlike}: ${machines.join(', ')}.`,
      },
    ];
    for (const name of joining)
      notices.push({ level: 'info', text: `The ${name} has joined it already.` });
    if (topology.open.length > 0) {
      const open = openTransfers(topology).map(formatTransfer).join('; ');
      const who = this.#allowReshard ? 'This run first' : 'A run with --allow-reshard';
      notices.push({
        level: 'warning',
        text: `A move is unfinished: ${open}. ${who} finishes it.`,
      });
    }
    return notices;
  }

  #spareRefusal(change: Change, earlier: readonly Action[]): string | undefined {
    const taken = earlier.flatMap(newcomers).length;
    for (const [i, { name, weight = 1 }] of newcomers(change).entries()) {
      if (taken + i >= this.#spares.length) {
        return `${name} needs a server. Start an empty one with "cluster-enabled yes", and add --spare HOST:PORT.`;
      }
      if (!this.#prepared) continue;
      const { topology, placement, servers, spares, donor } = this.#prepared;
      const member = placement.machines[servers.findIndex(({ id }) => id === spares[taken + i].id)];
      if (!member) continue;
      const isUnfinished = topology.open.length > 0 || member.weight < 0.99 * weight;
      if (change.type === 'replace' ? change.name === donor : isUnfinished) continue;
      const held =
        change.type === 'replace'
          ? `slots, and nothing shows that they came from ${change.name}. To carry on an interrupted replace, state all the machines on the cluster line, with any weights`
          : "its share of this cluster's slots";
      return `the ${member.name} already holds ${held}. Give an empty server for ${name}.`;
    }
    return undefined;
  }
}

function newcomers(action: Action): MachineSpec[] {
  if (action.type === 'replace') return [{ name: action.newName }];
  if (action.type !== 'add') return [];
  return action.machines.map((machine) =>
    typeof machine === 'string' ? { name: machine } : machine,
  );
}
