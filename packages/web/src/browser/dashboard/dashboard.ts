/** The dashboard: it lays out the cards, and keeps them and the ring in step with the cluster. */

import { formatCount, messageOf, plural } from '@ringlab/base';
import type {
  Change,
  ClusterEvents,
  ClusterStatus,
  Move,
  MoveProgress,
  Rebuild,
  Settings,
} from '@ringlab/coordinator';
import { changePhrase, namesIn } from '@ringlab/report';
import { createPlacement, movement, type Placement } from '@ringlab/ring';
import { applyChange, type Configuration } from '@ringlab/ring/move';
import { knowsEveryKey, lacksCode, viewPlacement } from '@ringlab/ring/saved';
import type { PastMove } from '@ringlab/server';
import { fill, h, setText, type Child } from '../dom.js';
import { Palette } from '../palette.js';
import type { Scene } from '../ring/picture.js';
import { RingView } from '../ring/ring-view.js';
import { landingOf, surveyChange, surveyOf } from '../ring/survey.js';
import { fractionChanged, type MoveScene } from '../views/move-cards.js';
import { card, hint, notice, stack } from '../views/parts.js';
import { type Action, explain } from './actions.js';
import type { Api } from './api.js';
import { ConfigurationCard } from './forms.js';
import { KeyCard } from './key-card.js';
import { MachinesCard } from './machines-card.js';
import { MovePanel, pastMovesView } from './move-panel.js';
import { Outlets } from './outlet.js';
import { Steering } from './steering.js';
import { contents, fractionCopied, headline, isEmpty, verdict } from './summary.js';
import { TrafficCard } from './traffic-card.js';
import { type Figures, type Listener, Watcher } from './watcher.js';

export const needsLink =
  'This page needs the cluster’s secret. Open the whole link that “ringlab up” printed, with its #token.';

/** A change that is previewed, under way or just made. `fraction` is how much it moves. */
interface Prospect {
  readonly change: Change;
  readonly before: Placement;
  readonly after: Placement;
  readonly fraction: number;
}

export class Dashboard implements Listener {
  readonly connection = h('span', { class: 'pill', role: 'status' }, 'connecting');
  readonly content: Child;

  readonly #api: Api;
  readonly #headline = h('h1');
  readonly #contents = hint();
  readonly #verdict = h('div', { role: 'status' }, h('b'), h('span'));
  readonly #pastMoves = h('div');
  readonly #banner = h('div', { class: 'stack banner' }, hint('Connecting to the cluster…'));
  readonly #body = h('fieldset', { class: 'stack', hidden: true });
  readonly #ring = new RingView();
  readonly #outlets = new Outlets({
    perform: (action) => this.#perform(action),
    // The status on the page may be a second old, and the ways out depend on it.
    explain: (error, change) =>
      this.#api.get<ClusterStatus>('status').then(
        (status) => explain(error, status, change),
        () => ({ message: messageOf(error), waysOut: [] }),
      ),
  });
  readonly #machines = new MachinesCard(this.#ring, this.#outlets);
  readonly #configuration = new ConfigurationCard(this.#outlets.create());
  readonly #keys: KeyCard;
  readonly #traffic: TrafficCard;
  readonly #panel: MovePanel;
  readonly #steering: Steering;

  #inForce: Configuration | undefined;
  #scene: Scene | undefined;
  #status: ClusterStatus | undefined;
  #stage: 'still' | 'moving' | 'moved' = 'still';

  constructor(api: Api) {
    const watcher = new Watcher(api, this);
    const refresh = () => watcher.refresh();
    const trafficOutlet = this.#outlets.create();
    this.#api = api;
    this.#keys = new KeyCard(api, this.#ring, this.#outlets.create(), refresh);
    this.#traffic = new TrafficCard(api, trafficOutlet, refresh);
    this.#panel = new MovePanel(api, this.#outlets, () => this.#dismiss());
    this.#steering = new Steering(api, this.#panel, (move) => this.#showPreviewed(move));
    fill(
      this.#body,
      h(
        'div',
        { class: 'chart-head' },
        h('div', {}, this.#headline, this.#contents),
        this.#traffic.buttons,
      ),
      trafficOutlet.element,
      this.#verdict,
      h(
        'div',
        { class: 'columns cards' },
        stack(
          this.#panel.element,
          this.#machines.element,
          this.#traffic.element,
          this.#configuration.element,
          card('Recent moves', this.#pastMoves),
        ),
        stack(this.#keys.element, card('The ring', this.#ring.element)),
      ),
      this.#panel.charts,
      this.#traffic.charts,
    );
    this.content = [this.#banner, this.#body];
    void watcher.watch();
  }

  placed(placement: Placement, settings: Settings): void {
    this.#inForce = { placement, ...settings };
    this.#configuration.show(placement, settings);
    this.#settle();
  }

  figures({ status, availability, traffic }: Figures): void {
    // A machine that is joining has no share yet, and its coming up is no news.
    const serving = this.#status?.machines.filter(({ share }) => share > 0);
    const states = new Map(serving?.map(({ name, state }) => [name, state]));
    for (const { name, state, share } of status.machines) {
      if ((states.get(name) ?? state) === state) continue;
      this.#traffic.markFault(`${name} ${state}`);
      // The ring is needed for this news now.
      if (this.#stage === 'moved' && share > 0) this.#settle();
    }
    this.#status = status;
    this.#showConnection('live', undefined);
    this.#body.hidden = false;
    setText(this.#headline, headline(status));
    setText(this.#contents, contents(status));
    const { tone, answer, reason } = verdict(status, availability);
    this.#verdict.className = `notice verdict ${tone}`;
    [answer, reason].forEach((text, i) => setText(this.#verdict.children[i], text));
    this.#ring.fade(status.machines.flatMap(({ name, state }) => (state === 'up' ? [] : name)));
    if (this.#scene) this.#machines.show(status, this.#scene);
    this.#traffic.show(traffic, status.hotKeys, isEmpty(status));
  }

  pastMoves(moves: readonly PastMove[]): void {
    fill(this.#pastMoves, pastMovesView(moves));
  }

  machineChanged(): void {
    this.#outlets.clearRefusals();
    this.#steering.renew();
  }

  moving(progress: MoveProgress): void {
    if (this.#stage !== 'moving') {
      this.#steering.drop();
      void this.#showRunning(progress.change);
    }
    this.#stage = 'moving';
    this.#ring.progress(fractionCopied(progress));
    this.#panel.showProgress(progress, this.#inForce?.replicas ?? 1);
    this.#traffic.markMove(changePhrase(progress.change), progress.seconds);
  }

  /** Most moves are over in a blink, so the ring keeps both placements until the panel is closed. */
  moved(move: Move, before: Placement, after: Placement): void {
    this.#outlets.clearRefusals();
    this.#stage = 'moved';
    this.#panel.showResult(this.#showMove(move, before, after));
  }

  rolledBack({ change, message }: ClusterEvents['rollback'][0]): void {
    this.#outlets.clearRefusals();
    this.#settle();
    this.#panel.showRollback(message, { label: 'Preview it again…', change });
  }

  lost(why: 'refused' | 'unreachable'): void {
    this.#outlets.clearRefusals();
    this.#steering.drop();
    this.#panel.clear();
    const stale = this.#status ? ' What is shown is out of date.' : '';
    const unreachable = `The cluster does not answer.${stale} The page reconnects by itself when “ringlab up” runs on this port again.`;
    this.#showConnection('disconnected', why === 'refused' ? needsLink : unreachable);
  }

  async #perform(action: Action): Promise<Child | void> {
    if ('change' in action) {
      if (this.#stage !== 'moving') return this.#steering.preview(action.change);
      throw new Error('A move is running. Wait for it to end, or press “Cancel the move” above.');
    }
    const { route, names } = action;
    if (route === 'rebuild') return rebuilt(await this.#api.post<Rebuild>(route, { names }));
    // A refusal goes when a machine changes, so it must wait until all of these have.
    const asked = names.map((name) => this.#api.post(route, { name }));
    await Promise.allSettled(asked);
    await Promise.all(asked);
  }

  #dismiss(): void {
    this.#steering.drop();
    this.#settle();
    this.#panel.clear();
  }

  /** Back to the placement in force. */
  #settle(): void {
    this.#stage = 'still';
    this.#traffic.endMove();
    this.#show();
  }

  #showPreviewed(move: Move | undefined): MoveScene | undefined {
    this.#settle();
    if (!move || !this.#inForce) return undefined;
    const { placement: before } = this.#inForce;
    if (!lacksCode(before)) {
      return this.#showMove(move, before, applyChange(this.#inForce, move.change).after.placement);
    }
    // Without a user's code the page can work out the machines after a change, but not their keys.
    const placement = createPlacement({ machines: before.machines, points: 1 });
    const after = applyChange({ ...this.#inForce, placement }, move.change).after.placement;
    return { move, before, after, palette: this.#palette([before, after], move.change) };
  }

  #showMove(move: Move, before: Placement, after: Placement): MoveScene {
    const { change } = move;
    if (differ(before, after)) {
      this.#show({ change, before, after, fraction: fractionChanged(move) });
    }
    return { move, before, after, palette: this.#palette([before, after], change) };
  }

  /** Only the cluster knows where a rebalance, or a user's strategy, leads. */
  async #showRunning(change: Change): Promise<void> {
    this.#show();
    const scene = this.#scene;
    // The watcher notices a cluster that has gone.
    const next = await this.#api
      .get<{ placement?: unknown }>('placement/next')
      .catch(() => undefined);
    if (!next?.placement || !this.#inForce || this.#scene !== scene) return;
    const { placement: before, replicas } = this.#inForce;
    const after = viewPlacement(next.placement);
    if (!differ(before, after) || ![before, after].every(knowsEveryKey)) return;
    const { fraction } = movement(before, after, { replicas, sample: 10_000 });
    this.#show({ change, before, after, fraction });
  }

  #show(prospect?: Prospect): void {
    if (!this.#inForce) return;
    const { placement, replicas } = this.#inForce;
    const { before = placement, after = placement } = prospect ?? {};
    const scene = {
      survey: surveyOf(before),
      replicas,
      palette: this.#palette([before, after], prospect?.change),
      change: prospect && surveyChange(before, after, replicas, prospect.fraction),
    };
    this.#scene = scene;
    const land = (key: string) => landingOf(key, replicas, before, after);
    this.#keys.show(scene, [before, after].every(knowsEveryKey) ? land : undefined);
    this.#ring.show(scene, this.#keys.landing);
    if (this.#status) this.#machines.show(this.#status, scene);
  }

  #palette(placements: readonly Placement[], change?: Change): Palette {
    const names = placements.flatMap(({ machines }) => machines.map(({ name }) => name));
    return new Palette(names, change && namesIn(change), this.#scene?.palette);
  }

  #showConnection(state: 'live' | 'disconnected', problem: string | undefined): void {
    if (this.connection.textContent === state && this.#banner.textContent === (problem ?? ''))
      return;
    this.connection.textContent = state;
    this.connection.className = `pill ${problem ? 'bad' : 'good'}`;
    this.#body.disabled = this.#verdict.hidden = problem !== undefined;
    fill(this.#banner, problem && notice('bad', problem));
  }
}

/** They are the same if only the replicas change, and on a page that was opened after a switch. */
function differ(before: Placement, after: Placement): boolean {
  return JSON.stringify(before) !== JSON.stringify(after);
}

function rebuilt({ machines }: Rebuild): Child {
  return machines.map(({ name, keysSalvaged, keysCopied, lost }) =>
    notice(
      lost.keys + lost.atRisk > 0 ? 'bad' : 'info',
      `${name} is rebuilt, with ${plural(lost.keys, 'key')} lost and ${formatCount(lost.atRisk)} at risk. `,
      `${formatCount(keysSalvaged)} came from its own store, and ${formatCount(keysCopied)} from other replicas.`,
    ),
  );
}
