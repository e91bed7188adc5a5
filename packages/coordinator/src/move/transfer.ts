/**
 * Streams one source's entries to their new owners. A merge keeps the newer entry, so clients'
 * writes win, and a batch that is sent twice does no harm.
 */

import { messageOf, RinglabError } from '@ringlab/base';
import { checkDisks, type endsOf, type Handover, linksBetween } from '@ringlab/ring/move';
import type { Entry, PackedPage, Slice } from '@ringlab/storage-node';
import { compareKeys, compareRecords } from '@ringlab/storage-node/entry';
import { checkBatch, checksumOf, unpackSealed } from '@ringlab/storage-node/internal';
import type { Core } from '../core.js';
import { placeStored } from '../keys.js';
import type { Link } from '../machines/link.js';
import { slices } from '../scan/pages.js';
import { withSoundCopies } from '../upkeep/mend.js';
import type { Pacer } from './pacer.js';
import { type Amount, amountOf, nothing, plus } from './selections.js';
import type { Pass } from './store-plan.js';

export interface TransferContext {
  readonly core: Core;
  readonly handover: Handover;
  readonly pacer: Pacer;
  /** Once it has aborted, no more is sent to any machine. */
  readonly signal: AbortSignal;
  readonly ends: ReturnType<typeof endsOf>;
  onDelivered(from: string, to: string, amount: Amount): void;
}

interface SourcePage extends PackedPage {
  /** The same slice of the receiver. */
  readonly held: PackedPage | undefined;
}

/** What one receiver gets of a page. */
interface Batch {
  readonly to: string;
  readonly amount: Amount;
  readonly send: (receiver: Link) => Promise<void>;
}

export class Transfer {
  readonly pass: Pass;
  /** By receiver, what lies behind the cursor. */
  readonly delivered = new Map<string, Amount>();
  /** The last stored key that has been delivered. */
  #cursor: Buffer | undefined;
  #isDone = false;

  constructor(pass: Pass) {
    this.pass = pass;
  }

  get isDone(): boolean {
    return this.#isDone || this.pass.isNeeded?.() === false;
  }

  /** Goes on from where the last call got to. */
  async run(context: TransferContext): Promise<void> {
    const { core, pacer, signal } = context;
    const { from, ranges } = this.pass;
    if (this.isDone) return;
    const source = core.fleet.get(from);
    await source.caughtUp();
    const takeBreak = pacer.breaks();
    const limits = () => pacer.sendLimits(this.#speed(context));
    const read = (slice: Slice) => this.#read(slice, context);
    for await (const page of readAhead(slices(ranges, read, limits, this.#cursor))) {
      signal.throwIfAborted();
      const amounts = await this.#send(await this.#divide(page, context), context);
      // The cursor and the counts advance together, so each key is counted once.
      signal.throwIfAborted();
      this.#cursor = page.last ?? this.#cursor;
      for (const [to, amount] of amounts) {
        this.delivered.set(to, plus(this.delivered.get(to), amount));
        context.onDelivered(from, to, amount);
      }
      await takeBreak();
    }
    this.#isDone = true;
  }

  /** Nearly all of a top-up is there already, and a second page tells that sooner than lookups would. */
  async #read(slice: Slice, { core: { fleet } }: TransferContext): Promise<SourcePage> {
    const { kind, from, to } = this.pass;
    const pack = (link: Link) => link.call((machine) => machine.pack(slice));
    const isCompared = kind === 'top-up' && typeof to === 'string';
    const [page, held] = await Promise.all([
      pack(fleet.get(from)),
      isCompared ? pack(fleet.next(to)) : undefined,
    ]);
    return { ...page, held };
  }

  /** A page goes on unopened, unless it has several receivers or some entries must not go as they are. */
  async #divide(page: SourcePage, context: TransferContext): Promise<Batch[]> {
    const { core } = context;
    const { kind, from, to } = this.pass;
    if (page.last === undefined || page.checksum === page.held?.checksum) return [];
    const isFit = !page.hasDamage && page.nextDeadline > core.clock.date();
    if (kind === 'copy' && typeof to === 'string' && isFit) {
      return [{ to, amount: plus(nothing, page), send: (link) => link.ingest(page) }];
    }
    const held = page.held ? unpack(page.held, to as string) : [];
    const sound = await withSoundCopies(core, newerThan(held, unpack(page, from)));
    const batches = [...sortOut(this.pass, sound)].map(async ([to, offered]): Promise<Batch[]> => {
      const { entries, amount } =
        kind === 'copy'
          ? { entries: offered, amount: amountOf(offered) }
          : await lacking(core.fleet.next(to), offered, context);
      const send = (link: Link) => link.copy(entries, checksumOf(entries));
      return entries.length > 0 ? [{ to, amount, send }] : [];
    });
    return (await Promise.all(batches)).flat();
  }

  async #send(batches: readonly Batch[], context: TransferContext): Promise<Map<string, Amount>> {
    const { core, pacer, signal } = context;
    const crossings = batches.map(({ to, amount }) => {
      const links = linksBetween(...context.ends(this.pass.from, to), core.limits);
      return core.bandwidth.cross(links, amount.bytes, signal);
    });
    await Promise.all(crossings);
    for (const { to, amount, send } of batches) {
      await pacer.pay(amount.bytes, signal);
      signal.throwIfAborted();
      checkDisks('This move', [[to, core.fleet.bytesOn(to) + amount.bytes]], core.limits.disk);
      await send(core.fleet.next(to));
    }
    return new Map(batches.map(({ to, amount }) => [to, amount]));
  }

  /** The speed that its pages are sized for, in bytes a second. */
  #speed({ core: { limits }, ends }: TransferContext): number {
    const { from, to, kind } = this.pass;
    // Most of a top-up's page is never sent.
    if (kind === 'top-up') return Infinity;
    const isSplit = typeof to !== 'string';
    const links = linksBetween(...ends(from, isSplit ? '' : to), limits);
    // A page that is split waits for its slowest part, and the parts of a larger one are more alike.
    return Math.min(...links.map(({ bytesPerSecond }) => bytesPerSecond)) * (isSplit ? 4 : 1);
  }
}

/** The entries of a page by the machine that they go to, and under the keys that they have there. */
export function sortOut({ to }: Pass, entries: readonly Entry[]): Map<string, readonly Entry[]> {
  if (typeof to === 'string') return new Map(entries.length > 0 ? [[to, entries]] : []);
  const batches = new Map<string, Entry[]>();
  for (const entry of entries) {
    const { key, names } = to(entry.key);
    for (const name of names) {
      const batch = batches.get(name) ?? [];
      if (batch.push({ key, record: entry.record }) === 1) batches.set(name, batch);
    }
  }
  return batches;
}

/** Those of `offered` that `held` lacks, or has an older record of. Both are in order. */
function newerThan(held: readonly Entry[], offered: readonly Entry[]): Entry[] {
  let next = 0;
  return offered.filter(({ key, record }) => {
    for (; next < held.length; next++) {
      const order = compareKeys(held[next].key, held[next].key.length, key, key.length);
      if (order >= 0) return order > 0 || compareRecords(record, held[next].record) > 0;
    }
    return true;
  });
}

/** The entries that are news to `receiver`. Only those that make a new replica are counted. */
async function lacking(
  receiver: Link,
  offered: readonly Entry[],
  { core, handover }: TransferContext,
): Promise<{ entries: Entry[]; amount: Amount }> {
  const { name } = receiver;
  const held = await receiver.call((machine) => machine.read(offered.map(({ key }) => key)));
  const isOwnedAlready = (key: Buffer): boolean =>
    handover.isRewrite(name, name) && placeStored(core.configuration, key).owners.includes(name);
  return {
    entries: offered.filter(({ record }, i) => compareRecords(record, held[i]) > 0),
    amount: amountOf(offered.filter(({ key }, i) => held[i] === undefined && !isOwnedAlready(key))),
  };
}

/** A page that goes on whole is checked by its receiver. One that is taken apart is checked here. */
function unpack({ packed, checksum }: PackedPage, source: string): Entry[] {
  try {
    checkBatch(packed, checksum);
  } catch (cause) {
    const message = `${source} failed: ${messageOf(cause)}`;
    throw new RinglabError('UNAVAILABLE', message, { machine: source, cause });
  }
  return unpackSealed(packed);
}

/** Asks for each item while the one before is in use. */
async function* readAhead<Item>(items: AsyncIterator<Item>): AsyncGenerator<Item> {
  for (let item = await items.next(); !item.done;) {
    const next = items.next();
    // If the caller stops here, nobody wants to hear of it.
    next.catch(() => {});
    yield item.value;
    item = await next;
  }
}
