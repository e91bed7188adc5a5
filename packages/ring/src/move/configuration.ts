/** A placement, a replica count and quorums. A move goes from any one of these to any other. */

import { checkInteger } from '@ringlab/base';
import type { Placement } from '../placement.js';

export interface Replication {
  readonly replicas: number;
  readonly readQuorum: number;
  readonly writeQuorum: number;
}

export interface Configuration extends Replication {
  readonly placement: Placement;
}

export interface ReplicationOptions {
  /** Copies of each key. */
  readonly replicas?: number | undefined;
  /** How many replicas must answer a read. */
  readonly readQuorum?: number | undefined;
  readonly writeQuorum?: number | undefined;
}

const oneReplica: Replication = { replicas: 1, readQuorum: 1, writeQuorum: 1 };

/** One replica and majorities, unless `options` says otherwise. */
export function configurationOf(
  placement: Placement,
  options: ReplicationOptions = {},
): Configuration {
  return { placement, ...replicationOf(options) };
}

/**
 * What `options` leaves out follows `before`: a majority stays a majority, a quorum of all
 * replicas stays all, and quorums that overlapped still do.
 */
export function replicationOf(options: ReplicationOptions, before = oneReplica): Replication {
  const replicas = checkInteger('replicas', options.replicas ?? before.replicas, 1);
  const carry = (quorum: number): number => {
    if (quorum === majorityOf(before.replicas)) return majorityOf(replicas);
    return quorum === before.replicas ? replicas : Math.min(quorum, replicas);
  };
  const writeQuorum = options.writeQuorum ?? carry(before.writeQuorum);
  checkInteger('writeQuorum', writeQuorum, 1, replicas);
  const keepsOverlap = options.writeQuorum === undefined && quorumsOverlap(before);
  const leastRead = keepsOverlap ? replicas - writeQuorum + 1 : 1;
  const readQuorum = options.readQuorum ?? Math.max(leastRead, carry(before.readQuorum));
  checkInteger('readQuorum', readQuorum, 1, replicas);
  return { replicas, readQuorum, writeQuorum };
}

/** Whether every read meets a replica of the latest acknowledged write. */
export function quorumsOverlap({ replicas, readQuorum, writeQuorum }: Replication): boolean {
  return readQuorum + writeQuorum > replicas;
}

/** So many owners, between them, hold every write that was acknowledged or read. */
export function sourcesNeeded({ replicas, writeQuorum }: Replication): number {
  return replicas - writeQuorum + 1;
}

export function isSameReplication(a: Replication, b: Replication): boolean {
  return (
    a.replicas === b.replicas && a.readQuorum === b.readQuorum && a.writeQuorum === b.writeQuorum
  );
}

function majorityOf(replicas: number): number {
  return Math.floor(replicas / 2) + 1;
}
