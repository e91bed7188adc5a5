/**
 * Gives machines sound stores again. Each starts from what can be salvaged of its own, and is then
 * filled from the other owners of its keys. It stays down meanwhile, so no client sees it half-full,
 * and the writes that it misses become hints as usual.
 */

import { messageOf, RinglabError } from '@ringlab/base';
import { sourcesNeeded } from '@ringlab/ring/move';
import type { HostedMachine, Machine, Salvage } from '@ringlab/storage-node';
import { compareRecords, erasureOf, holdsValue } from '@ringlab/storage-node/entry';
import type { Core } from '../core.js';
import type { Link } from '../machines/link.js';
import { isCovered } from '../scan/coverage.js';
import { MergedScan, newestOf, type Row } from '../scan/merged-scan.js';
import { EntryLists, everything, type Callable } from '../scan/pages.js';
import type { Rebuild, RebuiltMachine } from '../types.js';

/** No move may be running. Clients may be. */
export async function rebuild(
  core: Core,
  names: readonly string[] | undefined,
  signal: AbortSignal,
): Promise<Rebuild> {
  const startedAt = core.clock.now();
  const stores = choose(core, names).map((link) => new SalvagedStore(link));
  try {
    for (const { link } of stores) await handBack(core, link);
    for (const store of stores) await store.open();
    await fill(core, stores, signal);
    for (const store of stores) await store.finish(core.settings.replicas);
    await core.save();
  } finally {
    await Promise.all(stores.map((store) => store.release()));
    await Promise.allSettled(stores.map(({ link }) => link.start()));
  }
  const machines = stores.map((store) => store.report());
  return { machines, seconds: (core.clock.now() - startedAt) / 1000 };
}

function choose({ fleet, placement, settings }: Core, names?: readonly string[]): Link[] {
  const { replicas } = settings;
  const named = names?.map((name) => fleet.get(name)) ?? [];
  // Faulty replicas go together, as each may still hold what the others have lost.
  const faulty = !names || replicas > 1 ? fleet.links.filter((link) => link.fault) : [];
  const links = [...new Set([...named, ...faulty])];
  const awaited = fleet.absent.filter((name) => !links.includes(fleet.get(name)));
  const unheard = [...awaited, ...links.map(({ name }) => name)];
  const mayDoBetter = replicas > 1 && links.length > 0 && awaited.length > 0;
  if (!mayDoBetter || isCovered(placement, replicas, unheard, sourcesNeeded(settings)))
    return links;
  const message = `The rebuild needs other replicas, but ${fleet.describe(awaited)}. Bring it back, or rebuild it too.`;
  throw new RinglabError('MACHINE_UNAVAILABLE', message, { machine: awaited[0] });
}

/** A store in the wrong machine's folder may be the only copy of its keys, so it goes back to its own. */
async function handBack({ fleet, environment: { folders } }: Core, link: Link): Promise<void> {
  if (link.fault !== 'foreign' || !folders) return;
  const resume = await link.suspend('it is being rebuilt');
  try {
    for (;;) {
      const others = fleet.links.filter(({ fault }) => fault === 'foreign' || fault === 'missing');
      const owner = await link.store.findOwner(others).catch(() => undefined);
      if (!owner) return;
      const resumeOwner = await owner.suspend('its store is being put back');
      await folders.swap(link.id, owner.id).finally(resumeOwner);
      // Once it has started it is no longer among the others, so this ends.
      if (
        !(await owner.start().then(
          () => true,
          () => false,
        ))
      )
        return;
    }
  } finally {
    resume();
    await link.start().catch(() => {});
  }
}

type Source = Link | SalvagedStore;

async function fill(core: Core, stores: readonly SalvagedStore[], signal: AbortSignal) {
  const { fleet, placement, settings } = core;
  const incomplete = stores.filter(({ isWhole }) => !isWhole);
  if (incomplete.length === 0) return;
  await core.router.settled();
  const others = settings.replicas > 1 ? fleet.up : [];
  await Promise.all(others.map((link) => link.caughtUp()));

  const whole = [...others, ...stores.filter(({ isWhole }) => isWhole).map(({ link }) => link)];
  const isBehind = new Map(whole.map((link) => [link.name, core.isBehind(link)]));
  const unheard = fleet.links.filter((link) => !whole.includes(link)).map(({ name }) => name);
  const hasWitnesses = isCovered(placement, settings.replicas, unheard, 1);
  for (const store of incomplete) store.mayHaveLost = !hasWitnesses;

  const mend = ({ key, replicas }: Row<Source>, lists: EntryLists<SalvagedStore>): void => {
    const owners = core.ownersOf(key);
    const witnesses = owners.filter((name) => isBehind.has(name));
    const isCertain =
      witnesses.length >= sourcesNeeded(settings) || witnesses.some((n) => !isBehind.get(n));
    // What only a salvaged store holds may be a key that was deleted, and whose tombstones are gone.
    const isGone = isCertain && !replicas.some(({ link }) => witnesses.includes(link.name));
    const newest = newestOf(replicas.filter(({ link }) => owners.includes(link.name)));
    for (const store of incomplete) {
      const held = replicas.find(({ link }) => link === store)?.record;
      if (newest === undefined || isGone || !owners.includes(store.name)) {
        if (held) lists.add(store, erasureOf({ key, record: held }));
        continue;
      }
      const isNews = compareRecords(newest, held) > 0;
      if (isNews) lists.add(store, { key, record: newest });
      store.mayHaveLost ||= !isCertain;
      if (!holdsValue(newest)) continue;
      store.counts[isNews ? 'keysCopied' : 'keysSalvaged'] += 1;
      if (!isCertain) store.atRisk += 1;
    }
  };
  for await (const rows of new MergedScan<Source>([...others, ...stores], everything)) {
    signal.throwIfAborted();
    const lists = new EntryLists<SalvagedStore>();
    for (const row of rows) mend(row, lists);
    for (const [store, batch] of lists.batches()) {
      await store.call((machine) => machine.merge(batch, { sync: false }));
    }
  }
}

/** One machine's store, from its salvage until the machine may be started again. */
class SalvagedStore implements Callable {
  readonly link: Link;
  readonly name: string;
  readonly counts = { keysSalvaged: 0, keysCopied: 0 };
  /** Whether the salvage found all that the store had acknowledged. */
  isWhole = false;
  mayHaveLost = false;
  atRisk = 0;
  #keysBefore = 0;
  #salvage: Salvage | undefined;
  #machine: HostedMachine | undefined;
  #resume: (() => void) | undefined;

  constructor(link: Link) {
    this.link = link;
    this.name = link.name;
  }

  async open(): Promise<void> {
    const { store, fault } = this.link;
    this.#resume = await this.link.suspend('it is being rebuilt');
    this.#salvage = await this.#naming(store.salvage());
    const { expected, isExact } = this.#salvage;
    // A salvage knows another's store by its label, and one of format 1 has none.
    const isOwn = fault !== 'foreign' || store.isLabelled;
    const current = isOwn && expected && store.isCurrent(expected) ? expected : undefined;
    this.isWhole = isExact && current !== undefined;
    this.#keysBefore = current?.keys ?? store.acknowledged.keys ?? expected?.keys ?? 0;
    if (this.isWhole) this.counts.keysSalvaged = this.#keysBefore;
    this.#machine = await this.#naming(store.startUnchecked('open'));
  }

  call<T>(work: (machine: Machine) => Promise<T>): Promise<T> {
    return this.#naming(work(this.#machine as Machine));
  }

  finish(replicas: number): Promise<void> {
    // It may lack a write that was only half made, or hold one that the others lack.
    if (!this.isWhole && replicas > 1) this.link.needsRepair = true;
    return this.call((machine) => this.link.store.adopt(machine));
  }

  async release(): Promise<void> {
    await this.#machine?.close().catch(() => {});
    this.#resume?.();
  }

  report(): RebuiltMachine {
    const { keysSalvaged, keysCopied } = this.counts;
    const keys = this.mayHaveLost ? Math.max(0, this.#keysBefore - keysSalvaged - keysCopied) : 0;
    const keptIn = this.#salvage?.keptIn;
    const lost = { keys, atRisk: this.atRisk };
    return { name: this.name, ...this.counts, lost, ...(keptIn !== undefined && { keptIn }) };
  }

  #naming<T>(work: Promise<T>): Promise<T> {
    return work.catch((cause: unknown) => {
      const message = `${this.name} could not be rebuilt: ${messageOf(cause)}. It can be tried again.`;
      throw new RinglabError('MACHINE_UNAVAILABLE', message, { machine: this.name, cause });
    });
  }
}
