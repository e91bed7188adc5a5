/**
 * One client read. It asks every owner, and takes the newest of the first answers that make a
 * quorum. As in the ABD register, a record that fewer than a write quorum may hold is written back
 * before it is returned, so that no read goes back in time. While the newest is a stand-in for a
 * damaged value, it waits for the other owners, as one of them may have a sound copy.
 */

import type { RinglabError } from '@ringlab/base';
import { quorumsOverlap } from '@ringlab/ring/move';
import { versionOf } from '@ringlab/storage-node';
import { compareRecords, isDamaged } from '@ringlab/storage-node/entry';
import type { Cohort } from '../concurrency.js';
import type { Link, ReadWaiter, WriteWaiter } from '../machines/link.js';
import { valueDamaged } from '../values.js';
import {
  type Answer,
  type MaybeRecord,
  quorumFailure,
  type RequestContext,
  type Route,
  ignoreAnswer,
} from './route.js';

export class QuorumRead implements ReadWaiter {
  readonly #route: Route;
  readonly #context: RequestContext;
  readonly #cohort: Cohort;
  readonly #answer: Answer<MaybeRecord>;
  #newest: MaybeRecord;
  /** The machines that answered with `#newest`. */
  #holders: Link[] = [];
  #answers = 0;
  #failures = 0;
  #hasRepaired = false;
  #isConcluded = false;

  constructor(route: Route, context: RequestContext, cohort: Cohort, answer: Answer<MaybeRecord>) {
    this.#route = route;
    this.#context = context;
    this.#cohort = cohort;
    this.#answer = answer;
  }

  send(): void {
    for (const link of this.#route.owners) link.read(this.#route.key, this);
  }

  onRead(link: Link, record: MaybeRecord): void {
    const { replicas, readQuorum } = this.#route.quorums;
    if (replicas === 1 && !isDamaged(record)) return this.#succeed(record);

    const lead = compareRecords(record, this.#newest);
    if (lead > 0) [this.#newest, this.#holders, this.#hasRepaired] = [record, [], false];
    if (lead >= 0) this.#holders.push(link);
    if (++this.#answers < readQuorum) return;
    if (!this.#isConcluded) this.#conclude();
    // A late answer may show a stale replica too, but the route is good only until it is sealed.
    else if (!this.#cohort.isSealed) this.#repairIfStale();
  }

  onFailure(_: Link, error: RinglabError): void {
    const { replicas, readQuorum } = this.#route.quorums;
    if (++this.#failures === replicas - readQuorum + 1) this.#fail('read', readQuorum, error);
    else if (this.#answers >= readQuorum && !this.#isConcluded) this.#conclude();
  }

  #conclude(): void {
    const { replicas, writeQuorum } = this.#route.quorums;
    if (isDamaged(this.#newest)) {
      if (this.#answers + this.#failures < replicas) return;
      this.#answer.reject(valueDamaged(this.#route.key, this.#holders[0].name));
      return this.#cohort.leave();
    }
    this.#isConcluded = true;
    // A copy, as the caller may change the bytes that it gets while a repair is still queued.
    const record = this.#newest && Buffer.from(this.#newest);
    const holders = this.#holders.length;
    const isSafe =
      record === undefined ||
      holders >= writeQuorum ||
      // Quorums that do not overlap make no promise to keep.
      !quorumsOverlap(this.#route.quorums) ||
      (holders === this.#answers && !this.#context.mayBePartial(versionOf(record)));
    if (isSafe) {
      this.#repairIfStale();
      return this.#succeed(record);
    }

    let [written, failed] = [holders, 0];
    this.#writeBack({
      onWritten: () => ++written === writeQuorum && this.#succeed(record),
      onFailure: (_, error) =>
        ++failed === replicas - writeQuorum + 1 &&
        this.#fail('read of a value that may be half-written', writeQuorum, error),
    });
  }

  #repairIfStale(): void {
    if (this.#holders.length < this.#answers && !this.#hasRepaired) this.#writeBack(ignoreAnswer);
  }

  #writeBack(waiter: WriteWaiter): void {
    if (this.#newest === undefined || isDamaged(this.#newest)) return;
    this.#hasRepaired = true;
    const entry = { key: this.#route.key, record: this.#newest };
    const { owners } = this.#route;
    for (const link of owners) if (!this.#holders.includes(link)) link.write(entry, waiter);
    this.#context.forward(this.#route, this.#newest);
  }

  #succeed(record: MaybeRecord): void {
    this.#answer.resolve(record);
    this.#cohort.leave();
  }

  #fail(what: string, needed: number, error: RinglabError): void {
    this.#answer.reject(quorumFailure(what, needed, this.#route.owners.length, error));
    this.#cohort.leave();
  }
}
