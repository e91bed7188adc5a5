/** The machines, and what can be done to those that are selected. */

import type { ClusterStatus, MachineStatus } from '@ringlab/coordinator';
import { fill, h, setText } from '../dom.js';
import { colourCount } from '../palette.js';
import type { Scene } from '../ring/picture.js';
import type { RingView } from '../ring/ring-view.js';
import { holdings } from '../views/load.js';
import { button, card, form, hint } from '../views/parts.js';
import { actionsFor } from './actions.js';
import { AddForm, weightInput } from './forms.js';
import { MachineTable } from './machine-table.js';
import type { Outlet, Outlets } from './outlet.js';
import { absentFrom, describeSelection } from './summary.js';

const howToSelect = 'Select one machine or several to remove, replace, reweight or crash them.';

export class MachinesCard {
  readonly element: HTMLElement;
  readonly #outlet: Outlet;
  readonly #table: MachineTable;
  readonly #addForm: AddForm;
  readonly #filter = h('input', {
    type: 'search',
    class: 'grow',
    placeholder: 'Find a machine',
    'aria-label': 'Find a machine',
  });
  readonly #about = hint();
  readonly #selectAbsent: HTMLElement;
  readonly #selectNone: HTMLElement;
  readonly #actions = h('div', { class: 'tight' });
  #machines: readonly MachineStatus[] = [];
  #absent: readonly string[] = [];
  #actionsShown = '';

  constructor(ring: RingView, outlets: Outlets) {
    this.#outlet = outlets.create();
    this.#addForm = new AddForm(outlets.create());
    this.#table = new MachineTable({
      point: (name) => ring.focus(name),
      select: () => {
        this.#outlet.clear();
        this.#showActions();
      },
    });
    this.#filter.oninput = () => this.#table.filter(this.#filter.value);
    this.#selectAbsent = button('Select those not up', () => this.#table.select(this.#absent));
    this.#selectNone = button('Select none', () => this.#table.select([]));
    this.element = card(
      'Machines',
      h('div', { class: 'row' }, this.#filter, this.#selectAbsent, this.#selectNone),
      this.#table.element,
      this.#about,
      this.#actions,
      this.#outlet.element,
      this.#addForm.element,
    );
  }

  show(status: ClusterStatus, { survey, change, replicas, palette }: Scene): void {
    const { machines } = status;
    this.#machines = machines;
    this.#absent = absentFrom(status).map(({ name }) => name);
    const counted = machines.flatMap(({ name, keys }) =>
      keys === undefined ? [] : [[name, keys] as const],
    );
    const load = holdings(counted, (change?.after ?? survey).machines, replicas);
    this.#table.show(status, load, palette);
    this.#table.filter(this.#filter.value);

    // In a table that scrolls, machines have to be found.
    const isLong = machines.length > colourCount || this.#filter.value !== '';
    for (const finder of [this.#filter, this.#selectAbsent, this.#selectNone]) {
      finder.hidden = !isLong;
    }
    this.#addForm.suggest(machines);
    this.#showActions();
  }

  /** The buttons are made anew only when they would differ, since one of them may have the focus. */
  #showActions(): void {
    const names = this.#table.selected;
    const selected = this.#machines.filter(({ name }) => names.has(name));
    setText(this.#about, selected.length > 0 ? describeSelection(selected) : howToSelect);
    const actions = actionsFor(selected, this.#machines);
    const only = selected.length === 1 ? selected[0] : undefined;
    const shown = JSON.stringify([actions, only?.weight]);
    if (shown === this.#actionsShown) return;
    this.#actionsShown = shown;

    const hadFocus = this.#actions.contains(document.activeElement);
    const buttons = actions.map((each) => button(each.label, () => this.#outlet.perform(each)));
    fill(
      this.#actions,
      buttons.length > 0 && h('div', { class: 'row' }, buttons, only && this.#reweightForm(only)),
    );
    if (hadFocus) this.#actions.querySelector('button')?.focus();
  }

  #reweightForm({ name, weight }: MachineStatus): HTMLElement {
    const [input, label] = [weightInput(weight), 'Reweight…'];
    const element = form(
      () =>
        this.#outlet.perform({
          label,
          change: { type: 'reweight', name, weight: input.valueAsNumber },
        }),
      h('label', { class: 'row hint' }, 'Weight', input),
      h('button', {}, label),
    );
    element.classList.add('reweight');
    return element;
  }
}
