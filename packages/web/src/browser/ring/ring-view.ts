/** The ring, its lens and its legend, and what pointing at them does. */

import { formatCount, formatPercent, plural } from '@ringlab/base';
import { least } from 'd3';
import { fill, h, svg } from '../dom.js';
import { grey } from '../palette.js';
import { entry, legend, machineEntries } from '../views/legend.js';
import { saveButtons } from '../views/save.js';
import { type Arc, middle, totalLength, turnAfter } from './arcs.js';
import { caption } from './caption.js';
import { dialReach, drawDial, hitDial } from './dial.js';
import { drawLens, lensHeight, lensWindow } from './lens.js';
import type { Picture, Scene, Walk } from './picture.js';
import { ringData, RingMap } from './ring-map.js';
import { beadCount, type Landing } from './survey.js';

/** Up to this many ranges, the dial needs no lens. */
const mostUnaided = 40;

/** Clear of the labels at the top. */
const firstLensCentre = 0.125;

export class RingView {
  readonly element: HTMLElement;

  readonly #dial = svg('svg', {
    viewBox: [-dialReach, -dialReach, 2 * dialReach, 2 * dialReach].join(' '),
    role: 'img',
  });
  readonly #centre = h('div', { class: 'centre' });
  readonly #strip = svg('svg', { height: lensHeight, 'aria-hidden': 'true' });
  readonly #lens = h(
    'div',
    { class: 'lens', role: 'slider', tabindex: 0, 'aria-label': 'Magnified part of the ring' },
    this.#strip,
  );
  readonly #legend = legend();
  readonly #caption = h('figcaption');

  #scene: Scene | undefined;
  #maps: readonly RingMap[] = [];
  #front: number | undefined;
  #focus: string | undefined;
  #down: readonly string[] = [];
  #landing: Landing | undefined;
  #lensCentre = firstLensCentre;
  #lensWidth = 500;

  constructor() {
    const face = h('div', { class: 'dial' }, this.#dial, this.#centre);
    const save = saveButtons({
      draw: () => this.element.cloneNode(true),
      width: () => this.element.clientWidth,
      data: () => ringData(this.#maps),
    });
    this.element = h(
      'figure',
      { class: 'ring' },
      face,
      this.#lens,
      this.#legend,
      save,
      this.#caption,
    );
    this.#dial.addEventListener('pointerdown', (event) => this.#pointed(event));
    this.#dial.addEventListener('pointermove', (event) => this.#pointed(event));
    this.#dial.addEventListener('pointerleave', () => this.focus(undefined));
    this.#lens.addEventListener('keydown', (event) => this.#pressed(event));
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width === 0 || contentRect.width === this.#lensWidth) return;
      this.#lensWidth = contentRect.width;
      this.#draw();
    }).observe(this.#lens);
  }

  show(scene: Scene, landing?: Landing): void {
    const { survey, change, palette } = scene;
    this.#scene = scene;
    this.#landing = landing;
    this.#maps = (change ? [survey, change.after] : [survey]).map((each) => new RingMap(each));
    this.#front = this.#focus = undefined;
    const sample = change && showpiece(change.recoloured, this.#maps[0].count);
    this.#lensCentre = sample ? middle(sample) : (landing?.turn ?? this.#lensCentre);
    this.element.classList.toggle('crowded', palette.isCrowded);
    this.#lens.hidden = !survey.hasRanges || this.#maps.every((m) => m.count <= mostUnaided);
    fill(
      this.#legend,
      machineEntries(palette.coloured, palette, (name) => this.focus(name)),
      palette.isCrowded && palette.coloured.length > 0 && entry('other machines', grey),
      change && h('span', {}, h('i', { class: 'swatch bar' }), 'changes hands'),
    );
    this.#draw();
  }

  /** Picks out one machine's ranges. */
  focus(name: string | undefined): void {
    if (name === this.#focus) return;
    this.#focus = name;
    this.#draw();
  }

  /** Fades the ranges of the machines that do not answer. */
  fade(down: readonly string[]): void {
    if (JSON.stringify(down) === JSON.stringify(this.#down)) return;
    this.#down = down;
    this.#draw();
  }

  /** Shows a key hashed onto the ring, and its walk to its owners. */
  trace(landing: Landing | undefined): void {
    this.#landing = landing;
    this.#lensCentre = landing?.turn ?? this.#lensCentre;
    this.#draw(true);
  }

  /** Shows this fraction of what changes hands as copied. */
  progress(fraction: number): void {
    const moved = this.#scene?.change?.moved;
    this.#front = moved && turnAfter(moved, fraction);
    this.#draw();
  }

  #walk(isNew: boolean): Walk | undefined {
    const map = this.#maps.at(-1);
    if (!this.#landing || !map) return undefined;
    const { key, turn, owners } = this.#landing;
    return { key, turn, stops: map.survey.lookup === 'walk' ? map.walk(turn, owners) : [], isNew };
  }

  #picture({ palette, change }: Scene, isNew = false): Picture {
    return {
      maps: this.#maps,
      palette,
      moved: change?.moved,
      recoloured: change?.recoloured,
      front: this.#front,
      focus: this.#focus,
      down: this.#down,
      walk: this.#walk(isNew),
    };
  }

  #draw(isNew = false): void {
    if (!this.#scene) return;
    const picture = this.#picture(this.#scene, isNew);
    const window = this.#lens.hidden
      ? undefined
      : lensWindow(picture, this.#lensCentre, this.#lensWidth);
    const [figure, ...lines] = this.#summary(this.#scene);
    fill(this.#dial, drawDial(picture, window));
    fill(this.#strip, window && drawLens(picture, window, this.#lensWidth));
    fill(
      this.#centre,
      h('strong', {}, figure),
      lines.map((line) => h('span', {}, line)),
    );
    fill(
      this.#caption,
      caption(this.#scene, picture, window),
      window && h('span', { class: 'unsaved' }, ' Click the ring to move it.'),
    );
    this.#dial.ariaLabel = `The ring: ${[figure, ...lines].join(', ')}`;
    this.#lens.ariaValueNow = (this.#lensCentre * 100).toFixed(4);
    const owner = this.#maps.map((map) => map.ownerAt(this.#lensCentre)).join(', then ');
    this.#lens.ariaValueText = `${formatPercent(this.#lensCentre, 2)} of the way round: ${owner}`;
  }

  #summary({ survey, change }: Scene): string[] {
    const name = this.#focus;
    const { hasRanges, machines } = survey;
    if (name !== undefined) {
      const held = this.#maps.map((map) => map.heldBy(name));
      const count = held.map((each) => formatCount(each.count)).join(' → ');
      if (!hasRanges) return [name, `${count} of ${beadCount} sample keys`];
      const share = held.map(({ arcs }) => formatPercent(totalLength(arcs))).join(' → ');
      return [name, `${count} ${count === '1' ? 'range' : 'ranges'}`, `${share} of the ring`];
    }
    if (change) {
      const lost = change.lost ? [`${formatPercent(change.lost)} is lost`] : [];
      return [formatPercent(change.fraction), 'changes hands', ...lost];
    }
    const ranges = hasRanges ? plural(this.#maps[0].count, 'range') : 'no ranges';
    return [plural(machines.length, 'machine'), ranges];
  }

  #pointed({ clientX, clientY, buttons }: PointerEvent): void {
    const { x, y, width } = this.#dial.getBoundingClientRect();
    const scale = (offset: number) => (offset / width - 0.5) * 2 * dialReach;
    if (this.#maps.length === 0) return;
    const { turn, band } = hitDial(scale(clientX - x), scale(clientY - y), this.#maps.length);
    if (this.#lens.hidden) this.focus(band < 0 ? undefined : this.#maps[band].ownerAt(turn));
    else if (buttons === 1) this.#moveLens(turn);
  }

  #pressed(event: KeyboardEvent): void {
    if (!this.#scene) return;
    const { from, to } = lensWindow(this.#picture(this.#scene), this.#lensCentre, this.#lensWidth);
    const step = (to - from) / 4;
    const steps: Partial<Record<string, number>> = {
      ArrowRight: step,
      ArrowUp: step,
      ArrowLeft: -step,
      ArrowDown: -step,
      PageUp: 0.05,
      PageDown: -0.05,
      Home: -this.#lensCentre,
    };
    const by = steps[event.key];
    if (by === undefined) return;
    event.preventDefault();
    this.#moveLens((this.#lensCentre + by + 1) % 1);
  }

  #moveLens(turn: number): void {
    this.#lensCentre = turn;
    this.#draw();
  }
}

/** An arc for the lens to start on: wide enough for a name, yet leaving room for its neighbours. */
function showpiece(arcs: readonly Arc[], rangeCount: number): Arc | undefined {
  const clear = arcs.filter(({ from }) => from >= firstLensCentre);
  const candidates = (clear.length > 0 ? clear : arcs).slice(0, 12);
  return least(candidates, ({ from, to }) => Math.abs((to - from) * rangeCount - 1.3));
}
