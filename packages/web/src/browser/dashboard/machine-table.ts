/** A row for each machine. Rows are updated in place, so that focus, hover and scrolling survive. */

import { formatBytes, formatCount, formatPercent } from '@ringlab/base';
import type { ClusterStatus, MachineStatus } from '@ringlab/coordinator';
import { capitalise, unitOf } from '@ringlab/report';
import { max } from 'd3';
import { fill, h, setText } from '../dom.js';
import type { Palette } from '../palette.js';
import { track } from '../views/bars.js';
import type { Holdings } from '../views/load.js';
import { name, swatch } from '../views/parts.js';
import { optional } from '../views/table.js';

export interface TableEvents {
  point(name: string | undefined): void;
  /** The selection has changed. */
  select(): void;
}

/** Narrow windows leave out the `roomy` ones. */
const figures: readonly [
  heading: string,
  text: (machine: MachineStatus) => string | undefined,
  kind?: 'roomy',
][] = [
  ['Keys', ({ keys }) => optional(keys, formatCount)],
  ['Data', ({ bytes }) => optional(bytes, formatBytes), 'roomy'],
  ['Disk', ({ diskBytes }) => optional(diskBytes, formatBytes), 'roomy'],
  ['Share', ({ share }) => formatPercent(share, share > 0 && share < 0.01 ? 2 : 1)],
  ['Requests', ({ requests }) => formatCount(requests), 'roomy'],
];

export class MachineTable {
  readonly element: HTMLElement;
  readonly #body = h('tbody');
  readonly #rows = new Map<string, Row>();
  readonly #headings = figures.map(([text, , kind]) =>
    h('th', { scope: 'col', class: kind }, text),
  );
  readonly #events: TableEvents;

  constructor(events: TableEvents) {
    this.#events = events;
    const head = h(
      'tr',
      {},
      h('th', { scope: 'col', class: 'text' }, 'Machine'),
      h('th', { scope: 'col', class: 'text' }, h('i', { class: 'swatch target' }), 'fair share'),
      this.#headings,
    );
    this.#body.onkeydown = (event) => this.#pressed(event);
    this.#body.addEventListener('focusin', ({ target }) => this.#makeTabStop(target));
    this.element = h(
      'div',
      { class: 'scroll machines' },
      h('table', {}, h('thead', {}, head), this.#body),
    );
  }

  get selected(): Set<string> {
    return new Set([...this.#rows].filter(([, { box }]) => box.checked).map(([name]) => name));
  }

  /** These, and no others. */
  select(names: readonly string[]): void {
    for (const [name, { box }] of this.#rows) box.checked = names.includes(name);
    this.#rows.get(names[0])?.element.scrollIntoView({ block: 'nearest' });
    this.#events.select();
  }

  show({ machines, replicas }: ClusterStatus, load: Holdings, palette: Palette): void {
    setText(this.#headings[0], `${capitalise(unitOf(replicas))}s`);
    const names = new Set(machines.map((machine) => machine.name));
    for (const [gone, row] of this.#rows) {
      if (names.has(gone)) continue;
      row.element.remove();
      this.#rows.delete(gone);
    }
    const most = max([...load.amounts.values(), ...load.fair.values()]) ?? 0;
    for (const machine of machines) {
      const row = this.#rows.get(machine.name) ?? this.#add(machine.name);
      const value = load.amounts.get(machine.name) ?? 0;
      const bar = {
        value,
        target: load.fair.get(machine.name),
        colour: palette.colour(machine.name),
      };
      row.show(machine, bar, most);
    }
  }

  filter(text: string): void {
    for (const [machine, { element }] of this.#rows) {
      element.hidden = !machine.toLowerCase().includes(text.toLowerCase());
    }
    const boxes = this.#boxes;
    this.#makeTabStop(boxes.find(({ tabIndex }) => tabIndex === 0) ?? boxes.at(0));
  }

  /** Those of the rows that the filter lets through. */
  get #boxes(): HTMLInputElement[] {
    return [...this.#rows.values()].filter(({ element }) => !element.hidden).map(({ box }) => box);
  }

  /** The table is one stop for Tab, and the arrow keys go through it. */
  #makeTabStop(stop: EventTarget | null | undefined): void {
    for (const { box } of this.#rows.values()) box.tabIndex = box === stop ? 0 : -1;
  }

  #pressed(event: KeyboardEvent): void {
    const boxes = this.#boxes;
    const at = boxes.findIndex((box) => box === event.target);
    const targets: Partial<Record<string, number>> = {
      ArrowDown: (at + 1) % boxes.length,
      ArrowUp: at - 1,
      Home: 0,
      End: -1,
    };
    const next = targets[event.key];
    if (next === undefined) return;
    event.preventDefault();
    boxes.at(next)?.focus();
  }

  #add(machine: string): Row {
    const row = new Row(machine, this.#events);
    this.#rows.set(machine, row);
    this.#body.append(row.element);
    return row;
  }
}

class Row {
  readonly element: HTMLElement;
  readonly box: HTMLInputElement;
  readonly #swatch = swatch('none');
  readonly #state = h('span', { class: 'pill' });
  readonly #bar = h('td', { class: 'wide' });
  readonly #cells = figures.map(([, , kind]) => h('td', { class: kind }));
  #drawn = '';

  constructor(machine: string, events: TableEvents) {
    const box = (this.box = h('input', { type: 'checkbox', tabindex: -1, 'aria-label': machine }));
    const heading = h('th', { scope: 'row' }, box, this.#swatch, name(machine), this.#state);
    this.element = h('tr', {}, heading, this.#bar, this.#cells);
    this.element.onpointerenter = box.onfocus = () => events.point(machine);
    this.element.onpointerleave = box.onblur = () => events.point(undefined);
    this.element.onclick = ({ target }) => {
      if (target !== box) box.checked = !box.checked;
      events.select();
    };
  }

  show(machine: MachineStatus, bar: Parameters<typeof track>[0], most: number): void {
    setText(this.#state, remark(machine));
    this.#state.classList.toggle('bad', machine.state !== 'up');
    figures.forEach(([, text], index) => setText(this.#cells[index], text(machine) ?? '–'));
    const drawing = JSON.stringify([bar, most]);
    if (drawing === this.#drawn) return;
    this.#drawn = drawing;
    this.#swatch.style.background = bar.colour;
    fill(this.#bar, track(bar, most));
  }
}

function remark({ state, storeFault, delayMs, weight }: MachineStatus): string {
  if (state !== 'up') return storeFault ? `store ${storeFault}` : state;
  if (delayMs) return 'slow';
  return weight === 1 ? '' : `×${weight}`;
}
