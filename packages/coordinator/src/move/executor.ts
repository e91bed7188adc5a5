/**
 * Carries out one move: plan, copy, switch, clean. Until the switch the old owners are the
 * authority, so rolling back only drops copies. The switch is one synced write of the manifest.
 */

import { assert, messageOf, RinglabError } from '@ringlab/base';
import type { Placement } from '@ringlab/ring';
import type { Change } from '@ringlab/ring/move';
import { type Entry, Kind, kindOf } from '@ringlab/storage-node';
import { erasureOf } from '@ringlab/storage-node/entry';
import { inParallel } from '../concurrency.js';
import type { Core } from '../core.js';
import { placeStored } from '../keys.js';
import type { Link } from '../machines/link.js';
import { ignoreAnswer } from '../requests/route.js';
import type { Move, MoveProgress } from '../types.js';
import { catchUp, deliverHints } from '../upkeep/catch-up.js';
import { clearStrays } from '../upkeep/clear-strays.js';
import { unlessAborted } from '../waiting.js';
import { checkBasis, watchForReturn } from './basis.js';
import { type Copied, CopyPhase } from './copy-phase.js';
import {
  type Baseline,
  expectedOf,
  recountShare,
  reportMove,
  takeBaseline,
  wasSteady,
} from './figures.js';
import type { Pacer } from './pacer.js';
import { previewProposal } from './preview.js';
import { Progress } from './progress.js';
import { type Proposal, propose } from './proposal.js';
import type { Selection } from './selections.js';

/** Any more are left for a repair to drop. */
const maxTombstonesRemembered = 100_000;

export interface MoveListener {
  onProgress(progress: MoveProgress): void;
  onRollback(error: RinglabError): void;
}

export class Executor {
  readonly progress: Progress;
  readonly #core: Core;
  readonly #change: Change;
  readonly #pacer: Pacer;
  readonly #listener: MoveListener;
  readonly #cancellation = new AbortController();
  /** The machines that held keys which they did not own before this move began. */
  readonly #leftovers = new Set<Link>();
  readonly #tombstones: Entry[] = [];
  /** Clients' deletes during the copy, and the new replicas that those keys would have had. */
  readonly #deletes = { keys: 0, newReplicas: 0 };
  #proposal: Proposal | undefined;
  /** The machines that this move has stopped, and that a rollback starts again. */
  #stopped: Link[] = [];
  #isDecided = false;

  constructor(core: Core, change: Change, pacer: Pacer, listener: MoveListener) {
    this.#core = core;
    this.#change = change;
    this.#pacer = pacer;
    this.#listener = listener;
    this.progress = new Progress(change, core.clock, pacer, (now) => listener.onProgress(now));
  }

  /** The placement that it leads to. It is known before the first report of progress. */
  get after(): Placement | undefined {
    return this.#proposal?.transition.after.placement;
  }

  /** Whether it is switching or rolling back, and so past cancelling or pausing. */
  get isDecided(): boolean {
    return this.#isDecided;
  }

  givesUp(name: string): boolean {
    return this.#proposal?.transition.lost.includes(name) ?? false;
  }

  cancel(): void {
    if (!this.#isDecided) this.#cancellation.abort(moveCancelled());
  }

  noteDelete(entry: Entry): void {
    if (!this.#proposal || !this.#core.router.next) return;
    const { transition, plan } = this.#proposal;
    const [before, after] = [transition.before, transition.after].map(
      (side) => placeStored(side, entry.key).owners,
    );
    const gained = plan.handover.newReplicas({ before, after });
    this.#deletes.keys += 1;
    this.#deletes.newReplicas += gained.filter(
      ({ from, to }) => from !== undefined && !plan.handover.isRewrite(from, to),
    ).length;
    const hasRoom = this.#tombstones.length < maxTombstonesRemembered;
    if (hasRoom && kindOf(entry.record) === Kind.tombstone) this.#tombstones.push(entry);
  }

  /** With the `basis` of a preview, it goes ahead only in the state that the preview saw. */
  async run(basis: string | undefined): Promise<Move> {
    const core = this.#core;
    checkBasis(core, basis);
    const proposal = (this.#proposal = await propose(core, this.#change));
    // With every machine there to be counted, a move that cannot fit is refused before it starts.
    if (
      core.limits.disk !== undefined &&
      proposal.plan.health.down?.length === core.fleet.absent.length
    ) {
      await previewProposal(core, proposal);
    }
    // Planning takes time, in which a machine may have come or gone.
    checkBasis(core, basis);
    const versionAtStart = core.versions.latest;
    try {
      const { baseline, copied } = await this.#prepare(proposal, basis !== undefined).catch(
        (error: unknown) => this.#rollBack(proposal, error),
      );
      const succeeded = await this.#switch(proposal, copied);
      this.progress.enter('clean');
      await this.#clean(copied.plan.released, succeeded);

      const { deliveries, seconds } = this.progress;
      assert(deliveries, 'a move that has switched has copied');
      const outcome = { ...copied, baseline, deliveries };
      const { keys, newReplicas } = this.#deletes;
      const measured =
        core.versions.latest === versionAtStart || wasSteady(outcome)
          ? undefined
          : await recountShare(core, outcome, newReplicas / keys || 0).catch(() => undefined);
      const after = await core.fleet.contents();
      return reportMove(proposal, { ...outcome, after, seconds, measured });
    } finally {
      this.progress.end();
    }
  }

  /** All that comes before the switch, and can be undone. */
  async #prepare(
    proposal: Proposal,
    wasPreviewed: boolean,
  ): Promise<{ baseline: Baseline; copied: Copied }> {
    const { progress } = this;
    const [core, pacer, leftovers] = [this.#core, this.#pacer, this.#leftovers];
    const { fleet } = core;
    const { transition, revived } = proposal;
    const { signal } = this.#cancellation;
    const copyPhase = new CopyPhase({ core, proposal, progress, pacer, signal, leftovers });
    const lost = transition.lost.map((name) => fleet.get(name));
    // Whoever agreed to give up a dead machine did not agree to destroy one that has come back.
    const checkNoneIsBack = watchForReturn(wasPreviewed ? lost : []);
    progress.enter('plan');
    await inParallel(revived, (name) => fleet.get(name).start());
    // Sources that have had their hints need no top-ups, and survive a loss with every write.
    const mayLose = lost.length > 0;
    pacer.restoresReplicas = mayLose && transition.before.replicas > 1;
    await catchUp(core, { hints: core.options.autoRepair || mayLose, signal });
    for (const link of fleet.links) if (link.hasStrays) leftovers.add(link);
    await copyPhase.waitForMachines();
    signal.throwIfAborted();
    checkNoneIsBack();
    if (mayLose) await this.#giveUp(lost);

    const plan = await copyPhase.waitForMachines();
    const baseline = await unlessAborted(takeBaseline(core, plan), signal);
    progress.expected = () => expectedOf(core, plan, baseline, progress.deliveries);

    // The manifest names the new stores, and the machines that get copies, before there are any.
    const newStores = [...plan.handover.newStores].map((name) =>
      fleet.enrolNew({ name, id: core.environment.newId() }),
    );
    for (const name of plan.gained.keys()) fleet.next(name).hasStrays = true;
    await core.save();
    await inParallel(newStores, (link) => link.start('create'));

    core.router.beginMove(transition.after, plan.handover.changesKeyspace);
    const copied = await copyPhase.run(plan.prediction.atRisk);
    progress.stalledOn = () => [];
    signal.throwIfAborted();
    checkNoneIsBack();
    this.#isDecided = true;
    return { baseline, copied };
  }

  /** The writes that these machines leave unfinished become hints, and the survivors get those too. */
  async #giveUp(lost: readonly Link[]): Promise<void> {
    const core = this.#core;
    const { signal } = this.#cancellation;
    this.#stopped = lost.filter((link) => !link.staysDown);
    await inParallel(lost, (link) => link.stop('kill', 'it was lost'));
    await unlessAborted(core.fleet.flushed(), signal);
    await deliverHints(core, { signal });
  }

  /** Resolves to the stores that new ones have succeeded. */
  #switch({ transition }: Proposal, { plan, behind }: Copied): Promise<Link[]> {
    const core = this.#core;
    const { fleet } = core;
    this.progress.enter('switch');
    for (const link of behind) link.needsRepair = true;
    for (const link of fleet.stores) {
      const releases = plan.released.has(link.name) && !fleet.isNew(link);
      link.hasStrays = releases || this.#leftovers.has(link);
    }
    return core
      .switchTo(transition.after, plan.handover.changesKeyspace)
      .catch((error: RinglabError) => {
        // Either configuration may be on disk, so no write is safe until the next open has looked.
        core.router.halt(error);
        const { code, message } = error;
        throw new RinglabError(code, message, { outcome: 'unknown', cause: error });
      });
  }

  async #rollBack({ plan, revived }: Proposal, cause: unknown): Promise<never> {
    const { fleet, router } = this.#core;
    this.#isDecided = true;
    router.endMove();
    this.progress.stalledOn = () => [];
    this.progress.enter('rollback');
    await inParallel(this.#stopped, (link) => link.start().catch(() => {}));
    await this.#clean(plan.gained);
    await inParallel(revived, (name) => fleet.get(name).stop('close', 'it has crashed'));
    const error = cause === this.#cancellation.signal.reason ? moveCancelled() : moveFailed(cause);
    this.#listener.onRollback(error);
    throw error;
  }

  /** Never fails: what cannot be cleared now stays in the manifest, and is cleared when it can be. */
  async #clean(
    strays: ReadonlyMap<string, Selection>,
    succeeded: readonly Link[] = [],
  ): Promise<void> {
    const core = this.#core;
    const { fleet, configuration } = core;
    this.#pacer.restoresReplicas = false;
    await core.router.settled();
    const members = new Set(configuration.placement.machines.map(({ name }) => name));
    const outsiders = fleet.stores.filter((link) => fleet.isNew(link) || !members.has(link.name));
    await fleet.retire([...succeeded, ...outsiders]);

    const withStrays = fleet.up.filter((link) => link.hasStrays);
    await inParallel(withStrays, async (link) => {
      const only = this.#leftovers.has(link) ? undefined : strays.get(link.name);
      await clearStrays(core, link, { only, pacer: this.#pacer }).then(
        () => (link.hasStrays = false),
        () => {},
      );
    });
    // With one replica, a tombstone is needed only while a move runs.
    for (const { key, record } of configuration.replicas === 1 ? this.#tombstones : []) {
      const { stored, owners } = placeStored(configuration, key);
      fleet.get(owners[0]).write(erasureOf({ key: stored, record }), ignoreAnswer);
    }
    await core.save().catch(() => {});
  }
}

export function moveCancelled(): RinglabError {
  return new RinglabError('MOVE_CANCELLED', 'The move was cancelled. The placement is as it was.');
}

function moveFailed(cause: unknown): RinglabError {
  if (cause instanceof RinglabError && ['DISK_FULL', 'STALE_PREVIEW'].includes(cause.code))
    return cause;
  const message = `The move was rolled back: ${messageOf(cause).replace(/\.$/, '')}. It can be tried again.`;
  const machine = cause instanceof RinglabError ? cause.machine : undefined;
  return new RinglabError('MOVE_FAILED', message, { machine, cause });
}
