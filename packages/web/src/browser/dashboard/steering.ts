/**
 * Takes a move from its preview to its start. A preview is tied to the state that it was made for:
 * the cluster refuses a stale one, and a fresh one takes its place as soon as the page hears of a change.
 */

import type { Change, Move } from '@ringlab/coordinator';
import { namesOrCount } from '@ringlab/report';
import { givenUpBy } from '@ringlab/ring/move';
import type { MoveScene } from '../views/move-cards.js';
import { sparing } from './actions.js';
import { hasCode, type Api } from './api.js';
import type { MovePanel } from './move-panel.js';

type Counted = Move & { readonly basis: string };

const changed = 'The cluster has changed since the last preview.';

export class Steering {
  readonly #api: Api;
  readonly #panel: MovePanel;
  readonly #draw: (move: Move | undefined) => MoveScene | undefined;
  /** The change that is in the panel, in a new object for each preview of it. */
  #open: { change: Change } | undefined;
  /** Counts the previews asked for and dropped, so that only the latest is shown. */
  #turn = 0;

  /** `draw` puts a previewed move on the ring, or takes it off. */
  constructor(api: Api, panel: MovePanel, draw: (move: Move | undefined) => MoveScene | undefined) {
    this.#api = api;
    this.#panel = panel;
    this.#draw = draw;
  }

  async preview(change: Change): Promise<void> {
    if (await this.#count(change, undefined)) this.#panel.takeFocus();
  }

  /** For when a machine's state has changed. */
  renew(): void {
    if (this.#open) this.#recount(this.#open.change, changed);
  }

  /** For when the panel goes on to something else. */
  drop(): void {
    this.#open = undefined;
    this.#turn++;
  }

  #recount(change: Change, remark: string): void {
    this.#open = { change };
    this.#draw(undefined);
    const count = async () => void (await this.#count(change, remark));
    this.#panel.showStale(remark).run('Counting again…', count, change);
  }

  /** Says whether the preview was still wanted, and so is shown. */
  async #count(change: Change, remark: string | undefined): Promise<boolean> {
    const turn = ++this.#turn;
    const move = await this.#api.post<Counted>('preview', { change });
    if (turn !== this.#turn) return false;

    // The page offers to give up only machines that are down. One that was counted is back.
    const counted = new Set(move.machines.before.map(({ name }) => name));
    const back = givenUpBy(change).filter((name) => counted.has(name));
    if (back.length > 0) {
      this.#recount(sparing(change, back), sparedRemark(back));
      return true;
    }

    const scene = this.#draw(move);
    if (!scene) return false;
    const open = (this.#open = { change });
    const start = (pace: number | undefined) => this.#start(open, move, pace);
    this.#panel.showPreview({ scene, remark, start });
    return true;
  }

  /** How the move goes is learnt from the events, as it is for a move that was started elsewhere. */
  async #start(open: object, { change, basis }: Counted, bytesPerSecond?: number): Promise<void> {
    if (this.#open !== open) return;
    await this.#api.post('move', { change, basis, bytesPerSecond }).catch((error: unknown) => {
      if (this.#open !== open) return;
      if (!hasCode(error, 'STALE_PREVIEW')) throw error;
      this.renew();
    });
  }
}

function sparedRemark(names: readonly string[]): string {
  const [is, its] = names.length > 1 ? ['are', 'their'] : ['is', 'its'];
  return `${namesOrCount(names)} ${is} up again, so a write-off would destroy sound data. This fresh preview hands ${its} keys over instead.`;
}
