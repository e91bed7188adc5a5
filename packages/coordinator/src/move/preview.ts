/** Counts what a move would send, by reading what it would read. It changes nothing. */

import { RinglabError } from '@ringlab/base';
import { type Change, checkDisks } from '@ringlab/ring/move';
import { inParallel } from '../concurrency.js';
import type { Core } from '../core.js';
import { type Callable, pages } from '../scan/pages.js';
import type { MachineContents, Move } from '../types.js';
import { Deliveries, lookInto, reportMove, takeBaseline } from './figures.js';
import { type Proposal, propose } from './proposal.js';
import { type Amount, amountOf, measure, nothing, plus } from './selections.js';
import { type Pass, planStores, type StorePlan } from './store-plan.js';
import { sortOut } from './transfer.js';

/** A move that would be refused for want of disk is refused here too. */
export async function previewMove(core: Core, change: Change): Promise<Move> {
  return previewProposal(core, await propose(core, change));
}

export async function previewProposal(core: Core, proposal: Proposal): Promise<Move> {
  const { fleet } = core;
  const { transition, revived } = proposal;
  const plan = await planForNow(core, proposal);
  const { blockers } = plan.prediction;
  if (blockers.length > 0) {
    const message = `The move cannot be previewed: ${fleet.describe(blockers)}.`;
    throw new RinglabError('MACHINE_UNAVAILABLE', message, { machine: blockers[0] });
  }

  const stopped = await inParallel(revived, async (name) => {
    const totals = await fleet.get(name).inspect((machine) => machine.totals());
    return totals ? [{ name, keys: totals.keys, bytes: totals.bytes }] : [];
  });
  const baseline = await takeBaseline(core, plan, stopped.flat());
  const deliveries = new Deliveries(plan.handover);
  const gains = new Map<string, Amount>();
  const copies = plan.passes.filter(({ kind }) => kind === 'copy');
  await inParallel(copies, (pass) =>
    lookInto(fleet.get(pass.from), async (source) => {
      for await (const [to, amount] of amountsOf(pass, source)) {
        deliveries.add(pass.from, to, amount);
        gains.set(to, plus(gains.get(to), amount));
      }
    }),
  );

  const { newStores } = plan.handover;
  const had = new Map(baseline.machines.map((machine) => [machine.name, machine]));
  const holding = (name: string, held: Amount | undefined): MachineContents => ({
    name,
    ...plus(held, gains.get(name) ?? nothing),
  });
  const namesIn = (side: 'before' | 'after'): string[] =>
    transition[side].placement.machines.map(({ name }) => name);
  const names = [...new Set([...namesIn('before'), ...namesIn('after')])];
  const peak = names
    .filter((name) => newStores.has(name) || (had.has(name) && !transition.lost.includes(name)))
    .map((name) => holding(name, transition.lost.includes(name) ? nothing : had.get(name)));
  checkDisks(
    'This move',
    peak.map(({ name, bytes }) => [name, bytes]),
    core.limits.disk,
  );
  const staying = new Set(namesIn('after'));
  const after = await inParallel(
    peak.filter(({ name }) => staying.has(name)),
    async ({ name }) => {
      if (newStores.has(name)) return holding(name, nothing);
      const released = plan.released.get(name);
      const cleared = released ? await measure(fleet.get(name), released) : nothing;
      return holding(name, plus(had.get(name), cleared, -1));
    },
  );
  return reportMove(proposal, { plan, baseline, deliveries, peak, after, seconds: 0 });
}

/** A move waits for the machines that are expected back, but a preview counts without them. */
async function planForNow(core: Core, proposal: Proposal): Promise<StorePlan> {
  const { transition, revived, plan } = proposal;
  const down = core.fleet.absent.filter((name) => !revived.includes(name));
  const planned = plan.handover.absent;
  if (down.every((name) => planned.has(name))) return plan;
  return planStores(core, transition, { ...plan.health, down });
}

async function* amountsOf(pass: Pass, source: Callable): AsyncGenerator<[string, Amount]> {
  const { to, ranges } = pass;
  if (typeof to === 'string') {
    yield [to, await measure(source, { ranges })];
    return;
  }
  for await (const { entries } of pages(source, ranges)) {
    for (const [name, batch] of sortOut(pass, entries)) yield [name, amountOf(batch)];
  }
}
