/** What the dashboard says of a cluster and its moves, in words. Keys and replicas are counted apart. */

import { formatBytes, formatCount, formatDuration, formatPercent, plural } from '@ringlab/base';
import type { ClusterStatus, MachineStatus, MovePhase, MoveProgress } from '@ringlab/coordinator';
import { capitalise, changePhrase, namesOrCount, unitOf } from '@ringlab/report';
import { type Availability, reconfigurationOf } from '@ringlab/ring/move';
import type { PastMove } from '@ringlab/server';
import { sum } from 'd3';

export function isEmpty({ machines }: ClusterStatus): boolean {
  return machines.every(({ keys }) => keys === 0);
}

/** The machines that own keys and do not answer. One that is still joining owns none. */
export function absentFrom({ machines }: ClusterStatus): MachineStatus[] {
  return machines.filter(({ state, share }) => state !== 'up' && share > 0);
}

/** `3 machines, holding 10,000 keys` */
export function headline(status: ClusterStatus): string {
  const { machines, replicas, move } = status;
  if (isEmpty(status)) return `${plural(machines.length, 'machine')}, with no keys yet`;
  const up = machines.filter(({ state }) => state === 'up').length;
  const fleet =
    up < machines.length
      ? `${formatCount(up)} of ${plural(machines.length, 'machine')} up`
      : plural(up, 'machine');
  // While a move runs, a key that it has copied is counted at both ends.
  if (move) return `${fleet}, with keys on the move`;
  const counted = machines.filter(({ keys }) => keys !== undefined);
  if (counted.length === 0) return fleet;

  const held = sum(counted, ({ keys }) => keys);
  // No guess is made at the rest: writes to a machine that is down fail, so it may hold far fewer.
  if (replicas === 1) return `${fleet}, holding ${plural(held, 'key')}`;

  // The machines that cannot be asked are taken to be as full as the others.
  const isWhole = counted.length === machines.length;
  const seen = isWhole ? 1 : sum(counted, ({ share }) => share);
  const keys = held / replicas / seen || 0;
  const isExact = isWhole && Number.isInteger(keys) && machines.every(({ hints }) => hints === 0);
  const count = `${isExact ? '' : 'about '}${plural(Math.round(isWhole ? keys : Number(keys.toPrecision(2))), 'key')}`;
  return isWhole ? `${fleet}, holding ${count}` : `${fleet}, ${count} in all`;
}

/** `30,000 replicas · 3.2 MiB of data · 1.9 MiB on disk · strategy ring` */
export function contents({ machines, replicas, strategy }: ClusterStatus): string {
  const total = (figure: 'keys' | 'bytes' | 'diskBytes') => sum(machines, (each) => each[figure]);
  const isWhole = machines.every(({ keys }) => keys !== undefined);
  return (
    (isWhole ? '' : 'On the machines that answer: ') +
    facts(
      replicas > 1 && plural(total('keys'), 'replica'),
      `${formatBytes(total('bytes'))} of data`,
      `${formatBytes(total('diskBytes'))} on disk`,
      `strategy ${strategy}`,
    )
  );
}

export interface Verdict {
  /** `weak` means that every key works, but some lack a replica. */
  readonly tone: 'good' | 'weak' | 'bad';
  readonly answer: string;
  readonly reason: string;
}

/** Whether the data is safe. `availability` is needed only while a machine does not answer. */
export function verdict(status: ClusterStatus, availability: Availability | undefined): Verdict {
  const { replicas, readQuorum, writeQuorum } = status;
  const absent = absentFrom(status);
  if (absent.length === 0) return verdictWithAllUp(status);
  const states = statesOf(absent);
  if (!availability) return { tone: 'weak', answer: `${states}.`, reason: '' };

  const { byReplicasUp, estimated } = availability;
  const below = (count: number) => sum(byReplicasUp.slice(0, count));
  const keys = (fraction: number) =>
    fraction === 1 ? 'all keys' : `${estimated ? 'about ' : ''}${percentShort(fraction)} of keys`;
  const fewest = byReplicasUp.findIndex((fraction) => fraction > 0);
  const weakest =
    fewest === 0
      ? `${keys(byReplicasUp[0])} have no replica up, and a write-off would lose them`
      : `${keys(byReplicasUp[fewest])} have only ${fewest} of their ${replicas} replicas up`;
  const reason = `${states}, so ${weakest}. ${quorumRule(status)}`.trim();

  const [unreadable, unwritable] = [below(readQuorum), below(writeQuorum)];
  if (unreadable + unwritable === 0) {
    const answer = `${estimated ? 'Every sampled key' : 'Every key'} can still be read and written.`;
    return { tone: 'weak', answer, reason };
  }
  const failures =
    unreadable === unwritable
      ? [`reads and writes fail for ${keys(unreadable)}`]
      : [
          unreadable > 0 && `reads fail for ${keys(unreadable)}`,
          unwritable > 0 && `writes fail for ${keys(unwritable)}`,
        ];
  return { tone: 'bad', answer: `${capitalise(failures.filter(Boolean).join(', and '))}.`, reason };
}

function verdictWithAllUp(status: ClusterStatus): Verdict {
  const { machines, replicas } = status;
  const answer = 'Every key can be read and written.';
  const behind = machines.filter(({ hints }) => hints > 0);
  if (behind.length > 0) {
    const missed = plural(
      sum(behind, ({ hints }) => hints),
      'missed write',
    );
    return { tone: 'weak', answer, reason: `${namesOf(behind)} must still be handed ${missed}.` };
  }
  const reason =
    replicas === 1
      ? 'Each key is on one machine only, so losing a machine loses its keys.'
      : `Each key has all its ${replicas} replicas up. ${quorumRule(status)}`;
  return { tone: 'good', answer, reason };
}

function quorumRule({ replicas, readQuorum, writeQuorum }: ClusterStatus): string {
  if (replicas === 1) return '';
  return `A read needs a quorum of ${plural(readQuorum, 'replica')}, and a write needs ${writeQuorum}.`;
}

/** `node-1 and node-2 are down, and node-3 is paused` */
export function statesOf(machines: readonly MachineStatus[]): string {
  const clauses = (['up', 'down', 'paused'] as const).flatMap((state) => {
    const some = machines.filter((machine) => machine.state === state);
    return some.length === 0 ? [] : `${namesOf(some)} ${some.length > 1 ? 'are' : 'is'} ${state}`;
  });
  return clauses.join(', and ');
}

/** Of the machines that are selected. */
export function describeSelection(machines: readonly MachineStatus[]): string {
  if (machines.length !== 1) return `${machines.length} selected: ${statesOf(machines)}.`;
  const [{ reason, weight, zone, pid, hints, diskBytes }] = machines;
  return facts(
    statesOf(machines) + (reason ? `: ${reason}` : ''),
    `weight ${weight}`,
    zone !== undefined && `zone ${zone}`,
    diskBytes !== undefined && `${formatBytes(diskBytes)} on disk`,
    pid !== undefined && `process ${pid}`,
    hints > 0 && `${plural(hints, 'write')} kept for its return`,
  );
}

const phases: Readonly<Record<MovePhase, string>> = {
  plan: 'Planning',
  copy: 'Copying, while the old owners still answer',
  switch: 'Switching to the new owners',
  clean: 'Clearing the old copies',
  rollback: 'Dropping the copies',
};

/** `replicas` is the count in force. */
export function describeProgress(
  progress: MoveProgress,
  replicas: number,
): { title: string; detail: string } {
  const { change, phase, paused, stalledOn, keysMoved, keysExpected, secondsLeft } = progress;
  const { bytesPerSecond, maxBytesPerSecond: limit } = progress;
  const stalled = stalledOn.length > 0 && `Stalled, waiting for ${namesOrCount(stalledOn)}`;
  const stage = paused && phase !== 'rollback' ? 'Paused' : stalled || phases[phase];
  const unit = unitOf(Math.max(replicas, reconfigurationOf(change).replicas ?? 1));
  return {
    title: `${capitalise(changePhrase(change))}. ${stage}.`,
    detail: facts(
      `${formatCount(keysMoved)} of about ${plural(keysExpected, unit)}`,
      `${formatBytes(bytesPerSecond)}/s`,
      limit === undefined ? 'no limit' : `limit ${formatBytes(limit)}/s`,
      secondsLeft !== undefined && `${formatDuration(secondsLeft * 1000)} left`,
    ),
  };
}

export function fractionCopied({ phase, keysMoved, keysExpected }: MoveProgress): number {
  if (phase === 'switch' || phase === 'clean') return 1;
  return phase === 'copy' && keysExpected > 0 ? Math.min(1, keysMoved / keysExpected) : 0;
}

/** How a move ended, with the worst first. */
export function describeOutcome(move: PastMove): { text: string; isBad: boolean } {
  if ('error' in move) {
    const isCancelled = move.error.code === 'MOVE_CANCELLED';
    return { text: isCancelled ? 'Cancelled.' : move.error.message, isBad: !isCancelled };
  }
  const { keysMoved, bytesMoved, seconds, replicas, lost } = move;
  const { keys = 0, atRisk = 0, estimated = false } = lost ?? {};
  const sentences = [
    keys > 0 && `Lost ${estimated ? 'about ' : ''}${plural(keys, 'key')}.`,
    atRisk > 0 && `Left ${plural(atRisk, 'key')} at risk.`,
    `Moved ${plural(keysMoved, unitOf(replicas))} (${formatBytes(bytesMoved)}) in ${formatDuration(seconds * 1000)}.`,
  ];
  return { text: sentences.filter(Boolean).join(' '), isBad: keys + atRisk > 0 };
}

/** Short of all, it never rounds up to 100%. */
function percentShort(fraction: number): string {
  return formatPercent(Math.min(fraction, 0.999));
}

function namesOf(machines: readonly MachineStatus[]): string {
  return namesOrCount(machines.map(({ name }) => name));
}

function facts(...parts: (string | false)[]): string {
  return parts.filter(Boolean).join(' · ');
}
