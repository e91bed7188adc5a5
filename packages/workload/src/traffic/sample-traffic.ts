/** Sample keys and steady traffic for a cluster that someone is watching, and may be writing to. */

import { assert, formatCount, messageOf, plural, RinglabError, systemClock } from '@ringlab/base';
import type { Cluster } from '@ringlab/coordinator';
import { seededRandom } from '@ringlab/ring/random';
import { CheckedClient } from '../checks/checked-client.js';
import { EmbeddedCluster } from '../targets/embedded-cluster.js';
import { zipfian } from './distributions.js';
import { inBulk } from './in-bulk.js';
import { mixedSource } from './mixed-source.js';
import { Records } from './records.js';
import { Traffic } from './traffic.js';

export interface SampleOptions {
  /** Operations a second. */
  readonly rate?: number | undefined;
  /** The fraction of them that are reads. */
  readonly reads?: number | undefined;
}

export interface SampleFigures {
  readonly running: boolean;
  /** Since the traffic last started. */
  readonly ops: number;
  readonly errors: number;
  /** The message of the latest of them. */
  readonly latestError?: string;
  /** These three are of the latest whole second. */
  readonly opsPerSecond: number;
  readonly p50Ms?: number;
  readonly p99Ms?: number;
}

interface Tally {
  written: number;
  /** Writes that failed, but may have taken effect. */
  unsure: number;
  /** The first. */
  failure?: RinglabError;
}

const defaultKeys = 10_000;
/** So many keys in a row are looked for, since some may be deleted or on a machine that is down. */
const probedKeys = 64;
const valueBytes = 100;
const size = () => valueBytes;

export class SampleTraffic {
  readonly #cluster: EmbeddedCluster;
  readonly #client: CheckedClient;
  readonly #records = new Records((index) => `sample:${index}`);
  #traffic: Traffic | undefined;
  /** Loads, starts and stops take turns, so that two clicks at once can't leave traffic running unseen. */
  #queue: Promise<unknown> = Promise.resolve();

  constructor(cluster: Cluster) {
    this.#cluster = new EmbeddedCluster(cluster);
    this.#client = new CheckedClient(this.#cluster, { hasData: true });
  }

  /**
   * Adds this many keys after those that the cluster has, and overwrites none. If some cannot be
   * written it still writes the rest, and then fails with the count of each.
   */
  async load(keys = defaultKeys): Promise<number> {
    checkWithin('keys', Number.isInteger(keys) ? keys : NaN, 1, 1_000_000);
    const tally = await this.#inTurn(async () => {
      await this.#passStoredKeys();
      return this.#insert(keys);
    });
    if (tally.written < keys) throw incompleteLoad(keys, tally);
    return keys;
  }

  /** Takes the place of any traffic that is running. It loads keys first if it has none. */
  async start({ rate = 1000, reads = 0.9 }: SampleOptions = {}): Promise<void> {
    checkWithin('rate', rate, 1, 100_000);
    checkWithin('reads', reads, 0, 1);
    const mix = { shares: { read: reads, write: 1 - reads }, distribution: zipfian(0.99), size };
    await this.#afterStopping(async () => {
      await this.#passStoredKeys();
      if (this.#records.count === 0) {
        const tally = await this.#insert(defaultKeys);
        if (tally.written === 0) throw incompleteLoad(defaultKeys, tally);
      }
      this.#traffic = new Traffic({
        label: 'sample',
        source: mixedSource(mix, this.#records, (client) => seededRandom(0, client)),
        pace: { rate },
        client: this.#client,
        routing: this.#cluster,
        clock: systemClock,
      });
    });
  }

  stop(): Promise<void> {
    return this.#afterStopping(() => undefined);
  }

  figures(): SampleFigures {
    const traffic = this.#traffic;
    const running = traffic !== undefined && !traffic.hasEnded;
    const second = running ? traffic.recorder.latestSecond(systemClock.now()) : undefined;
    return {
      running,
      ops: traffic?.completed ?? 0,
      errors: traffic?.recorder.counts.errors ?? 0,
      latestError: traffic?.recorder.latestError?.message,
      opsPerSecond: second?.opsPerSecond ?? 0,
      p50Ms: second?.p50Ms ?? undefined,
      p99Ms: second?.p99Ms ?? undefined,
    };
  }

  /** Goes past the keys of an earlier server, by a binary search, since a scan needs every machine. */
  async #passStoredKeys(): Promise<void> {
    const { count, keyOf } = this.#records;
    const hasKeysAt = async (offset: number): Promise<boolean> => {
      const probes = Array.from({ length: probedKeys }, (_, i) => keyOf(count + offset + i));
      const reads = await Promise.allSettled(probes.map((key) => this.#cluster.get(key)));
      return reads.some((read) => read.status === 'fulfilled' && read.value !== undefined);
    };
    let [low, high] = [0, 0];
    while (await hasKeysAt(high)) [low, high] = [high + 1, 2 * high + probedKeys];
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (await hasKeysAt(middle)) low = middle + 1;
      else high = middle;
    }
    this.#records.extend(low);
  }

  /** Each key is read first. One that cannot be read is left alone, as it may well exist. */
  async #insert(keys: number): Promise<Tally> {
    const records = this.#records;
    const tally: Tally = { written: 0, unsure: 0 };
    const insertNext = async (): Promise<void> => {
      const index = records.claim();
      const key = records.keyOf(index);
      try {
        if ((await this.#cluster.get(key)) !== undefined) return await insertNext();
        await this.#client.write(key, valueBytes).catch((error: RinglabError) => {
          if (error.outcome === 'unknown') tally.unsure++;
          throw error;
        });
        tally.written++;
      } catch (error) {
        tally.failure ??= error as RinglabError;
      } finally {
        records.settle(index);
      }
    };
    await inBulk(keys, insertNext, { bytes: valueBytes });
    this.#cluster.resetRequestCounts();
    return tally;
  }

  #afterStopping(then: () => Promise<void> | undefined): Promise<void> {
    return this.#inTurn(async () => {
      try {
        this.#traffic?.stop();
        await this.#traffic?.done;
        await then();
      } catch (error) {
        this.#traffic = undefined;
        throw error;
      }
    });
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => undefined);
    return turn;
  }
}

function incompleteLoad(keys: number, { written, unsure, failure }: Tally): RinglabError {
  assert(failure, 'a key is left unwritten only by a failure');
  const maybe = unsure > 0 ? `, and perhaps ${formatCount(unsure)} more` : '';
  const count = `Wrote ${formatCount(written)} of ${plural(keys, 'sample key')}${maybe}`;
  // The failure's own message is about one read or write, and its cause is about the machine.
  const why = messageOf(failure.cause ?? failure).replace(/\.$/, '');
  return new RinglabError(failure.code, `${count}. The rest failed, as ${why}.`, {
    outcome: written + unsure > 0 ? 'unknown' : 'not-applied',
    machine: failure.machine,
    cause: failure,
  });
}

function checkWithin(name: string, value: number, least: number, most: number): void {
  if (typeof value === 'number' && value >= least && value <= most) return;
  const message = `${name} must be a number from ${least} to ${formatCount(most)}.`;
  throw new RinglabError('INVALID_OPTION', message);
}
