/** Sample keys and traffic: the buttons that start them, and the last minute of what they saw. */

import { formatCount, formatDuration, formatPercent } from '@ringlab/base';
import type { HotKey } from '@ringlab/coordinator';
import type { SampleFigures } from '@ringlab/workload/sample-traffic';
import { fill, h, redraw, setText } from '../dom.js';
import { button, card, hint, name, stack, tiles } from '../views/parts.js';
import { optional } from '../views/table.js';
import { type Happening, type Sample, timelineView } from '../views/timeline.js';
import type { Api } from './api.js';
import type { Outlet } from './outlet.js';

const keptSeconds = 60;
/** So many samples in a row without an error, and errors are said to have stopped. */
const calmSamples = 3;

const beforeTraffic =
  'Start traffic to read and write the sample keys. You will see throughput and latency, with each move and crash marked.';

export class TrafficCard {
  readonly element: HTMLElement;
  readonly charts = stack();
  readonly buttons: HTMLElement;

  readonly #load: HTMLElement;
  readonly #toggle: HTMLElement;
  readonly #figures = h('div', { class: 'tight' }, hint(beforeTraffic));
  #latest: SampleFigures | undefined;
  #samples: Sample[] = [];
  #happenings: Happening[] = [];
  #move: Happening | undefined;
  #errorsSampled = 0;

  constructor(api: Api, outlet: Outlet, onChange: () => void) {
    const post = (waiting: string, route: string) =>
      outlet.run(waiting, () => api.post(route).then(onChange));
    this.#load = button('Load sample keys', () => post('Loading sample keys…', 'sample'));
    this.#toggle = button('Start traffic', () =>
      this.#latest?.running
        ? post('Stopping the traffic…', 'traffic/stop')
        : post('Starting traffic…', 'traffic/start'),
    );
    this.element = card('Traffic', this.#figures);
    this.buttons = h('div', { class: 'row' }, this.#load, this.#toggle);
  }

  show(traffic: SampleFigures, hotKeys: readonly HotKey[], isEmpty: boolean): void {
    const wasRunning = this.#latest?.running ?? false;
    this.#latest = traffic;
    this.#load.classList.toggle('primary', isEmpty);
    setText(this.#toggle, traffic.running ? 'Stop traffic' : 'Start traffic');
    if (!traffic.running) {
      if (wasRunning || traffic.ops > 0) this.#showFigures(traffic, undefined);
      return;
    }
    if (!wasRunning) {
      this.#samples = [];
      this.#errorsSampled = traffic.errors;
    }
    this.#sample(traffic);
    this.#showFigures(traffic, hotKeys.at(0));
  }

  markFault(label: string): void {
    this.#happenings.push({ label, at: now() });
  }

  /** Until `endMove`, each call is about the same move. */
  markMove(label: string, seconds: number): void {
    const move = { label, at: now() - seconds, end: now() };
    this.#happenings = [...this.#happenings.filter((each) => each !== this.#move), move];
    this.#move = move;
  }

  endMove(): void {
    this.#move = undefined;
  }

  #showFigures(traffic: SampleFigures, hottest: HotKey | undefined): void {
    const { running, opsPerSecond, p50Ms, p99Ms, ops, errors, latestError } = traffic;
    const isFailing =
      running &&
      (errors > this.#errorsSampled ||
        this.#samples.length < calmSamples ||
        this.#samples.slice(-calmSamples).some((each) => each.errorsPerSecond > 0));
    fill(
      this.#figures,
      tiles(
        running ? ['Answered', formatCount(opsPerSecond), 'a second'] : ['Traffic', 'stopped'],
        running && ['Median', optional(p50Ms, formatDuration) ?? '–'],
        running && ['99% within', optional(p99Ms, formatDuration) ?? '–'],
        ['Operations', formatCount(ops)],
        ['Errors', formatCount(errors)],
      ),
      latestError !== undefined &&
        (isFailing
          ? h('p', { class: 'bad' }, `The latest error: ${latestError}`)
          : hint(`Errors have stopped. The last one: ${latestError}`)),
      hottest &&
        hint(
          'The hottest key is ',
          name(hottest.key),
          `, with ${formatPercent(hottest.share)} of the requests.`,
        ),
    );
  }

  #sample({ opsPerSecond, errors, p50Ms, p99Ms }: SampleFigures): void {
    const at = now();
    const seconds = at - (this.#samples.at(-1)?.at ?? at - 1);
    // The figures are of a whole second, so a refresh in between has nothing new.
    const isFirstSecond = this.#samples.length === 0 && opsPerSecond + errors === 0;
    if (seconds < 0.8 || isFirstSecond) return;
    const errorsPerSecond = Math.max(0, errors - this.#errorsSampled) / seconds;
    this.#errorsSampled = errors;
    this.#samples = this.#samples.filter((sample) => sample.at > at - keptSeconds);
    this.#happenings = this.#happenings.filter((each) => (each.end ?? each.at) > at - keptSeconds);
    this.#samples.push({ at, stretch: 0, opsPerSecond, errorsPerSecond, p50Ms, p99Ms });
    const samples = this.#samples.map((sample) => ({ ...sample, at: sample.at - at }));
    const happenings = this.#happenings.map((each) => ({
      ...each,
      at: each.at - at,
      end: each.end && each.end - at,
    }));
    const span = [Math.min(-10, samples[0].at), 0] as const;
    redraw(this.charts, card('Traffic over time', timelineView(samples, happenings, span)));
  }
}

function now(): number {
  return performance.now() / 1000;
}
