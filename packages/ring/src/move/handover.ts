/**
 * Who must send what to whom when the owners of a key change. The aim: after the switch, every read
 * quorum of the new owners sees every write that the old ones acknowledged. Predictions and real
 * moves both ask here, so they agree transfer by transfer.
 */

import { isSameKeyspace } from '../measures/sweep.js';
import type { Placement } from '../placement.js';
import { StrategyPlacement } from '../strategy-placement.js';
import type { Transition } from './change.js';
import { isSameReplication, sourcesNeeded } from './configuration.js';

/** What is wrong with the machines from before the change, besides the ones that it gives up. */
export interface Health {
  /** Machines that cannot be asked. */
  readonly down?: readonly string[] | undefined;
  /** Those among them whose store cannot be opened, so that waiting is of no use. */
  readonly broken?: readonly string[] | undefined;
  /** Machines that may lack writes which the other owners have. */
  readonly behind?: readonly string[] | undefined;
}

export interface Owners {
  readonly before: readonly string[];
  readonly after: readonly string[];
}

/** A replica that a machine gains. */
export interface NewReplica {
  readonly to: string;
  /** The machine that gives a replica up in exchange, if any does. */
  readonly replaces: string | undefined;
  /** Undefined if no machine that holds the key can be asked. */
  readonly from: string | undefined;
}

export interface Supply {
  readonly from: string;
  readonly to: string;
  /** A `copy` sends every entry. A `top-up` comes later, and sends what `to` still lacks. */
  readonly kind: 'copy' | 'top-up';
}

/** `at-risk` keys survive, but perhaps with an older value than was acknowledged. */
export type Fate = 'kept' | 'at-risk' | 'lost';

export class Handover {
  readonly transition: Transition;
  /** Whether positions change. A stored key starts with its position, so all are then rewritten. */
  readonly changesKeyspace: boolean;
  readonly changesReplication: boolean;
  /** The machines that start from an empty store. A move cannot do without any of these stores. */
  readonly newStores: ReadonlySet<string>;
  /** The machines whose old store cannot be asked. */
  readonly absent: ReadonlySet<string>;

  readonly #lost: ReadonlySet<string>;
  readonly #rebuilt: ReadonlySet<string>;
  readonly #broken: ReadonlySet<string>;
  readonly #behind: ReadonlySet<string>;
  readonly #zonesBefore: ReadonlyMap<string, string | undefined>;
  readonly #zonesAfter: ReadonlyMap<string, string | undefined>;

  constructor(transition: Transition, { down = [], broken = [], behind = [] }: Health = {}) {
    const { before, after, lost = [], rebuilt = [] } = transition;
    const keyspaceOf = (placement: Placement) =>
      StrategyPlacement.from(placement).parts.rule.keyspace;
    const zonesOf = ({ machines }: Placement) =>
      new Map(machines.map(({ name, zone }) => [name, zone]));
    this.transition = transition;
    this.changesKeyspace = !isSameKeyspace(
      keyspaceOf(before.placement),
      keyspaceOf(after.placement),
    );
    this.changesReplication = !isSameReplication(before, after);
    this.absent = new Set([...down, ...lost]);
    this.#lost = new Set(lost);
    this.#rebuilt = new Set(rebuilt);
    this.#broken = new Set(broken);
    // A key's only replica has no other to be behind.
    this.#behind = new Set(before.replicas > 1 ? behind : []);
    this.#zonesBefore = zonesOf(before.placement);
    this.#zonesAfter = zonesOf(after.placement);
    this.newStores = new Set(
      [...this.#zonesAfter.keys()].filter(
        (name) => this.changesKeyspace || this.#rebuilt.has(name) || !this.#zonesBefore.has(name),
      ),
    );
  }

  /** Whether a key that keeps its owners can be affected all the same. */
  get touchesEveryKey(): boolean {
    const emptied = [...this.#rebuilt, ...this.#lost].filter((name) => this.#zonesAfter.has(name));
    return this.changesKeyspace || this.changesReplication || emptied.length > 0;
  }

  /** Whether a replica only goes from a machine's old store to its new one, which is no movement. */
  isRewrite(from: string | undefined, to: string): boolean {
    return from === to && !this.#rebuilt.has(to);
  }

  /** A machine without a zone is in none. */
  crossesZones(from: string, to: string): boolean {
    const [source, receiver] = [this.#zonesBefore.get(from), this.#zonesAfter.get(to)];
    return source !== undefined && receiver !== undefined && source !== receiver;
  }

  /** The owners that do not have the key in the store that they will keep. */
  joiners({ before, after }: Owners): string[] {
    return after.filter((name) => !before.includes(name) || this.newStores.has(name));
  }

  /** The owners that will drop the key, or the store that has it. */
  leavers({ before, after }: Owners): string[] {
    return before.filter((name) => !after.includes(name) || this.newStores.has(name));
  }

  /** The old owners that can be asked. */
  holders({ before }: Owners): string[] {
    return before.filter((name) => !this.absent.has(name));
  }

  /** Each comes from the leaver that it replaces, unless only another owner is in its zone. */
  newReplicas(owners: Owners): NewReplica[] {
    const joiners = this.joiners(owners);
    const unpaired = this.leavers(owners);
    const replaced = new Map<string, string>();
    const pairWhere = (isMatch: (leaver: string, joiner: string) => boolean): void => {
      for (const joiner of joiners) {
        const i = replaced.has(joiner) ? -1 : unpaired.findIndex((name) => isMatch(name, joiner));
        if (i >= 0) replaced.set(joiner, unpaired.splice(i, 1)[0]);
      }
    };
    pairWhere((leaver, joiner) => leaver === joiner);
    pairWhere((leaver, joiner) => this.#isNear(leaver, joiner));
    pairWhere(() => true);

    const holders = this.holders(owners);
    return joiners.map((to) => {
      const replaces = replaced.get(to);
      const leaver = holders.find((name) => name === replaces);
      const sources = leaver === undefined ? holders : [leaver, ...holders];
      const near = sources.find((name) => name === to || this.#isNear(name, to));
      return { to, replaces, from: near ?? sources.at(0) };
    });
  }

  supplies(owners: Owners): Supply[] {
    const replicas = this.newReplicas(owners);
    const copies = replicas.flatMap(({ from, to }): Supply[] =>
      from !== undefined && this.#canReceive(to) ? [{ from, to, kind: 'copy' }] : [],
    );
    // A joiner with all that a leaver had takes its place in every quorum.
    const takesOver = ({ from, replaces }: NewReplica): boolean =>
      from !== undefined && from === replaces && !this.#behind.has(from);
    const isAllCopied = copies.length === replicas.length;
    if (isAllCopied && !this.changesReplication && replicas.every(takesOver)) return copies;

    // Otherwise no one source will do. With a joiner absent or other quorums, all must have it all.
    const joiners = replicas.map(({ to }) => to);
    const isForAll = this.changesReplication || !joiners.every((to) => this.#canReceive(to));
    const receivers = isForAll ? owners.after.filter((to) => this.#canReceive(to)) : joiners;
    const isNeeded = (from: string, to: string): boolean =>
      (to !== from || this.newStores.has(to)) &&
      !copies.some((copy) => copy.from === from && copy.to === to);
    const topUps = this.holders(owners).flatMap((from) =>
      receivers.flatMap((to): Supply[] =>
        isNeeded(from, to) ? [{ from, to, kind: 'top-up' }] : [],
      ),
    );
    return [...copies, ...topUps];
  }

  fate(owners: Owners): Fate {
    if (!owners.before.some((name) => this.#lost.has(name))) return 'kept';
    if (owners.before.every((name) => this.#isGone(name))) return 'lost';
    return this.#holdEveryWrite(this.holders(owners)) ? 'kept' : 'at-risk';
  }

  /** The machines that must come back, or be given up, before these owners can change. */
  blockers(owners: Owners): string[] {
    if (this.absent.size === 0) return [];
    const { before, after } = this.transition;
    const awaited = (names: readonly string[]): string[] =>
      names.filter((name) => this.absent.has(name) && !this.#lost.has(name));
    const blockers: string[] = [];

    const holders = this.holders(owners);
    const losesAbsentReplica = this.leavers(owners).some((name) => this.absent.has(name));
    const skipsJoiner = this.joiners(owners).some((name) => !this.#canReceive(name));
    if (owners.before.some((name) => this.#lost.has(name))) {
      // Whoever gives a machine up accepts a loss, but not one that waiting could prevent.
      const mayReturn = awaited(owners.before).filter((name) => !this.#broken.has(name));
      if (!this.#holdEveryWrite(holders)) blockers.push(...mayReturn);
    } else if (losesAbsentReplica || skipsJoiner || this.changesReplication) {
      if (holders.length < sourcesNeeded(before)) blockers.push(...awaited(owners.before));
    }

    const unable = owners.after.filter((name) => !this.#canReceive(name));
    const isShort = owners.after.length - unable.length < after.writeQuorum;
    if (isShort && (skipsJoiner || this.changesReplication)) blockers.push(...awaited(unable));
    return blockers;
  }

  /**
   * Without ranges it is unknown which machines share keys, so this assumes the worst. A broken
   * machine is left to the keys that are sampled: it has nothing more to lose.
   */
  blockersOfAnyKey(): string[] {
    const { before, after } = this.transition;
    const absent = [...this.absent];
    const sources = before.replicas - mostOwnersAmong(before.placement, before.replicas, absent);
    const isRebuild = this.#lost.size > 0 && this.#behind.size === 0;
    const unable = absent.filter((name) => !this.#canReceive(name));
    const receivers = after.replicas - mostOwnersAmong(after.placement, after.replicas, unable);
    const lookupOf = (placement: Placement) => StrategyPlacement.from(placement).parts.lookup;
    const onlyReplaces =
      lookupOf(before.placement) === lookupOf(after.placement) && !this.changesReplication;
    const isSafe =
      sources >= (isRebuild ? 1 : sourcesNeeded(before)) &&
      (onlyReplaces || receivers >= after.writeQuorum);
    return isSafe ? [] : absent.filter((name) => !this.#isGone(name));
  }

  /** A machine that is down cannot start the new store that a change of key space needs. */
  blockersOfNewStores(): string[] {
    return [...this.newStores].filter((name) => this.absent.has(name) && !this.#rebuilt.has(name));
  }

  #holdEveryWrite(holders: readonly string[]): boolean {
    const isEnough = holders.length >= sourcesNeeded(this.transition.before);
    return isEnough || holders.some((name) => !this.#behind.has(name));
  }

  #canReceive(name: string): boolean {
    return this.newStores.has(name) || !this.absent.has(name);
  }

  #isGone(name: string): boolean {
    return this.#lost.has(name) || this.#broken.has(name);
  }

  #isNear(source: string, receiver: string): boolean {
    const zone = this.#zonesAfter.get(receiver);
    return zone !== undefined && zone === this.#zonesBefore.get(source);
  }
}

/** The most owners that any one key can have among `names`. With enough zones, no two share one. */
export function mostOwnersAmong(
  { machines }: Placement,
  replicas: number,
  names: readonly string[],
): number {
  const named = new Set(names);
  const some = machines.filter(({ name }) => named.has(name));
  const zonesOf = (list: typeof machines): number => new Set(list.map((m) => m.zone ?? m)).size;
  return zonesOf(machines) >= replicas ? zonesOf(some) : some.length;
}
