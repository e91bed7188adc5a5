/** What the page says of a move: its preview, its progress, and how it ended. */

import { byteRate, formatBytes, formatCount, formatDuration, plural } from '@ringlab/base';
import type { Move, MoveProgress } from '@ringlab/coordinator';
import { capitalise, changePhrase, moveAnswer, unitOf, unstyled } from '@ringlab/report';
import type { PastMove } from '@ringlab/server';
import { greatest } from 'd3';
import { fill, h, setText, type Child } from '../dom.js';
import { fractionsView } from '../views/fractions.js';
import {
  flowsCard,
  fractionsOf,
  loadCard,
  mostReplicas,
  type MoveScene,
} from '../views/move-cards.js';
import { button, card, columns, field, form, hint, notice, stack, tiles } from '../views/parts.js';
import type { Action } from './actions.js';
import type { Api } from './api.js';
import type { Outlet, Outlets } from './outlet.js';
import { describeOutcome, describeProgress, fractionCopied } from './summary.js';

/** How long a move takes if it is to be slow enough to watch. */
const watchSeconds = 6;
/** A click that was meant for the preview before must not start the one that took its place. */
const settleMs = 1000;

export interface Preview {
  readonly scene: MoveScene;
  /** Why it is not what was asked for, or was shown a moment ago. */
  readonly remark: string | undefined;
  start(bytesPerSecond: number | undefined): Promise<void>;
}

export class MovePanel {
  readonly element = stack();
  /** The charts of the move that is previewed, or has just ended. */
  readonly charts = columns();

  readonly #api: Api;
  readonly #outlets: Outlets;
  readonly #dismiss: () => void;
  readonly #slowly = h('input', { type: 'checkbox', checked: true });
  #title: string | undefined;
  #running: RunningMove | undefined;
  /** What had the focus before the panel took it. */
  #opener: Element | null = null;

  /** `dismiss` drops a preview, or puts away an outcome. */
  constructor(api: Api, outlets: Outlets, dismiss: () => void) {
    this.#api = api;
    this.#outlets = outlets;
    this.#dismiss = dismiss;
  }

  showPreview(preview: Preview): void {
    const { scene, remark } = preview;
    const { move } = scene;
    const outlet = this.#outlets.create();
    const begin = () => {
      if (start.ariaDisabled) return;
      const isSlow = this.#slowly.checked && move.bytesMoved > 0;
      const pace = isSlow ? Math.ceil(move.bytesMoved / watchSeconds) : undefined;
      outlet.run('Starting the move…', () => preview.start(pace), move.change);
    };
    const start = button('Start the move', begin, isCostly(move) ? 'danger' : 'primary');
    if (this.#title === 'Preview') {
      start.ariaDisabled = 'true';
      setTimeout(() => (start.ariaDisabled = null), settleMs);
    }
    const { measured: counted, ...fractions } = fractionsOf(move);
    this.#show('Preview', scene, [
      remark !== undefined && h('div', { role: 'status' }, notice('info', remark)),
      answerOf(move, 'would move'),
      figuresOf(move),
      fractionsView({ ...fractions, counted }),
      h(
        'div',
        { class: 'row' },
        start,
        button('Discard', this.#dismiss),
        h('label', {}, this.#slowly, ' Slowly enough to watch'),
      ),
      outlet.element,
    ]);
  }

  /** Takes a stale preview away, and gives the outlet for the counting of a fresh one. */
  showStale(remark: string): Outlet {
    const outlet = this.#outlets.create();
    const discard = h('div', {}, button('Discard', this.#dismiss));
    this.#show('Preview', undefined, [notice('info', remark), discard, outlet.element]);
    return outlet;
  }

  showProgress(progress: MoveProgress, replicas: number): void {
    if (!this.#running) {
      const running = new RunningMove(this.#api, this.#outlets.create());
      this.#show('Moving', undefined, running.content);
      this.#running = running;
    }
    this.#running.show(progress, replicas);
  }

  showResult(scene: MoveScene): void {
    const { move } = scene;
    this.#show('Moved', scene, [
      h('div', { role: 'status' }, answerOf(move, 'moved')),
      figuresOf(move),
      fractionsView(fractionsOf(move)),
      h(
        'div',
        { class: 'chart-head' },
        hint(`It took ${formatDuration(move.seconds * 1000)}.`),
        button('Close', this.#dismiss),
      ),
    ]);
  }

  showRollback(message: string, retry: Action): void {
    const outlet = this.#outlets.create();
    const again = button(retry.label, () => outlet.perform(retry));
    this.#show('Not moved', undefined, [
      h('div', { role: 'status' }, notice('info', message)),
      h('div', { class: 'row' }, button('Close', this.#dismiss), again),
      outlet.element,
    ]);
  }

  /** It goes to the card, not to its first button, so that a held Enter starts no move. */
  takeFocus(): void {
    if (!this.#hasFocus) this.#opener = document.activeElement;
    const shown = this.element.querySelector('section');
    shown?.focus({ preventScroll: true });
    shown?.scrollIntoView({ block: 'nearest' });
  }

  clear(): void {
    if (this.#hasFocus && this.#opener instanceof HTMLElement) this.#opener.focus();
    this.#title = undefined;
    this.#running = undefined;
    fill(this.element);
    fill(this.charts);
  }

  get #hasFocus(): boolean {
    return this.element.contains(document.activeElement);
  }

  /** The focus stays in the panel as one stage gives way to the next. */
  #show(title: string, scene: MoveScene | undefined, content: Child): void {
    const hadFocus = this.#hasFocus;
    const shown = card(title, content);
    shown.classList.add('active');
    shown.tabIndex = -1;
    this.#title = title;
    this.#running = undefined;
    fill(this.element, shown);
    fill(
      this.charts,
      scene && scene.move.keysBefore > 0 && [flowsCard(scene), loadCard(scene, 'keys')],
    );
    if (hadFocus) shown.focus({ preventScroll: true });
  }
}

/** The progress of a move, and the controls that pause, pace and cancel it. */
class RunningMove {
  readonly content: Child;
  readonly #title = h('p', { role: 'status' });
  readonly #bar = h('progress', { 'aria-label': 'Copied' });
  readonly #detail = hint();
  readonly #pause: HTMLElement;
  #isPaused = false;

  constructor(api: Api, outlet: Outlet) {
    /** Each of these routes answers with one field, which says whether it was in time. */
    const steer = (route: string, body: () => object = () => ({})) =>
      outlet.run('Asking the cluster…', async () => {
        const [wasInTime] = Object.values(await api.post<Record<string, boolean>>(route, body()));
        if (!wasInTime) throw new Error('It is too late for that: the move is about to end.');
      });
    const rate = h('input', { placeholder: 'none, or as in 1MiB', autocomplete: 'off' });
    const limit = () => {
      const bytesPerSecond = rate.value.trim() === '' ? null : byteRate.parse(rate.value);
      if (bytesPerSecond === 0) throw new Error('To copy nothing for a while, press Pause.');
      if (bytesPerSecond === undefined) throw new Error(`Expected ${byteRate.expected}.`);
      return { bytesPerSecond };
    };
    this.#pause = button('Pause', () => steer(this.#isPaused ? 'move/resume' : 'move/pause'));
    const cancel = button('Cancel the move', () => steer('cancel'));
    this.content = [
      this.#title,
      this.#bar,
      this.#detail,
      h('div', { class: 'row' }, this.#pause, cancel),
      form(
        () => steer('move/rate', limit),
        field('Limit, in bytes a second', rate),
        h('button', {}, 'Set the limit'),
      ),
      outlet.element,
    ];
  }

  show(progress: MoveProgress, replicas: number): void {
    const { title, detail } = describeProgress(progress, replicas);
    this.#isPaused = progress.paused ?? false;
    setText(this.#title, title);
    setText(this.#detail, detail);
    setText(this.#pause, this.#isPaused ? 'Resume the move' : 'Pause');
    this.#bar.value = fractionCopied(progress);
  }
}

export function pastMovesView(moves: readonly PastMove[]): Child {
  if (moves.length === 0) return hint('No move has ended since “ringlab up” started.');
  const item = (move: PastMove) => {
    const { text, isBad } = describeOutcome(move);
    const ended = new Date(move.endedAt);
    const isToday = ended.toDateString() === new Date().toDateString();
    const when = isToday ? ended.toLocaleTimeString() : ended.toLocaleDateString();
    return h(
      'li',
      {},
      h('time', { class: 'hint', datetime: ended.toISOString() }, when),
      h(
        'span',
        {},
        h('b', {}, `${capitalise(changePhrase(move.change))}. `),
        h('span', { class: isBad && 'bad' }, text),
      ),
    );
  };
  return h('ol', { class: 'past-moves' }, moves.map(item));
}

function isCostly({ lost }: Move): boolean {
  return Boolean(lost?.keys) || Boolean(lost?.atRisk);
}

function answerOf(move: Move, verb: 'moved' | 'would move'): HTMLElement {
  const answer = unstyled(moveAnswer(move, verb));
  return isCostly(move) ? notice('bad', answer) : h('p', {}, answer);
}

function figuresOf(move: Move): HTMLElement {
  const { keysMoved, bytesMoved, machines, lost } = move;
  const fullest = greatest(machines.peak ?? [], ({ bytes }) => bytes);
  return tiles(
    lost && ['Keys lost', `${lost.estimated ? '≈ ' : ''}${formatCount(lost.keys)}`],
    lost && ['Keys at risk', formatCount(lost.atRisk ?? 0)],
    ['Sent', formatBytes(bytesMoved), plural(keysMoved, unitOf(mostReplicas(move)))],
    fullest && ['Most data', formatBytes(fullest.bytes), `on ${fullest.name}, at the peak`],
  );
}
