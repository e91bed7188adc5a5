/** A change that has been checked and planned. A move and its preview both start from one. */

import { listNames, RinglabError } from '@ringlab/base';
import {
  applyChange,
  type Change,
  type Health,
  mostOwnersAmong,
  reconfigurationOf,
  type Transition,
} from '@ringlab/ring/move';
import { inParallel } from '../concurrency.js';
import type { Core } from '../core.js';
import type { Link } from '../machines/link.js';
import { checkMachineCount } from '../options.js';
import type { RebalanceSummary } from '../types.js';
import { planRebalance } from './rebalance.js';
import { planStores, type StorePlan } from './store-plan.js';

export interface Proposal {
  readonly change: Change;
  readonly transition: Transition & { readonly lost: readonly string[] };
  /** Stopped machines that are to be replaced, and are started to hand over what only they have. */
  readonly revived: readonly string[];
  /** Machines whose stores cannot be opened. It is settled here, so that a loss cannot grow. */
  readonly broken: readonly string[];
  /** As if the machines that are expected back were here already. */
  readonly plan: StorePlan;
  readonly rebalance: RebalanceSummary | undefined;
}

/** Changes nothing. It refuses a change that needs a machine which is not coming back. */
export async function propose(core: Core, change: Change): Promise<Proposal> {
  const { fleet } = core;
  const { before, after: planned, lost = [], rebuilt } = applyChange(core.configuration, change);
  checkMachineCount(planned.placement.machines.length);
  const balanced = change.type === 'rebalance' ? await planRebalance(core, change.by) : undefined;
  const after = balanced ? { ...planned, placement: balanced.after } : planned;

  const stopped = fleet.links.filter((link) => link.staysDown && !lost.includes(link.name));
  const replaced = (reconfigurationOf(change).replace ?? [])
    .map(({ name }) => name)
    .filter((name) => stopped.includes(fleet.get(name)));
  const broken = lost.length + replaced.length > 0 ? await brokenAmong(stopped) : [];
  const proposalWith = async (given: string[], revived: string[]): Promise<Proposal> => {
    const transition = { before, after, rebuilt, lost: [...lost, ...given] };
    const down = namesOf(stopped).filter((name) => !revived.includes(name));
    const plan = await planStores(core, transition, { down, broken, behind: behindIn(core) });
    return { change, transition, revived, broken, plan, rebalance: balanced?.summary };
  };

  // A stopped machine is left as it is if the other replicas can do without it.
  let proposal = await proposalWith(replaced, []);
  if (replaced.length > 0 && !losesNothing(proposal.plan)) {
    const readable = replaced.filter((name) => !broken.includes(name));
    proposal = await proposalWith([], readable);
  }
  const { blockers } = proposal.plan.prediction;
  if (blockers.length === 0) return proposal;
  const named = [...new Set([...replaced.filter((name) => blockers.includes(name)), ...blockers])];
  const them = named.length > 1 ? listNames(named) : 'it';
  const message = `The move cannot start: ${fleet.describe(named)}. Bring ${them} back, or declare ${them} lost.`;
  throw new RinglabError('MACHINE_UNAVAILABLE', message, { machine: named[0] });
}

/** The machines as they are now. */
export function healthOf(core: Core, { broken }: Proposal): Health {
  const behind = core.fleet.links.filter((link) => core.isBehind(link));
  return { down: core.fleet.absent, broken, behind: namesOf(behind) };
}

/** The machines that would still be behind once those that are up have had their hints. */
function behindIn(core: Core): string[] {
  return namesOf(
    core.fleet.links.filter((link) => (link.isUp ? link.needsRepair : core.isBehind(link))),
  );
}

function losesNothing({ prediction, handover }: StorePlan): boolean {
  const { placement, replicas } = handover.transition.before;
  const { movement, atRisk, blockers, ranges } = prediction;
  // A sample can miss the few keys that have every owner among the absent.
  const isCertain = ranges || mostOwnersAmong(placement, replicas, [...handover.absent]) < replicas;
  return Boolean(isCertain) && movement.lost === 0 && atRisk === 0 && blockers.length === 0;
}

async function brokenAmong(stopped: readonly Link[]): Promise<string[]> {
  const areBroken = await inParallel(stopped, (link) => link.isBroken());
  return namesOf(stopped.filter((_, i) => areBroken[i]));
}

function namesOf(links: readonly Link[]): string[] {
  return links.map(({ name }) => name);
}
