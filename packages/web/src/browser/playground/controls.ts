/** The playground's sliders and choices: the settings, as a form. */

import { formatCount, listNames, plural } from '@ringlab/base';
import { strategies } from '@ringlab/ring';
import { group, range, sort, union } from 'd3';
import { fill, h } from '../dom.js';
import { keyIn, keyInput } from '../views/key-steps.js';
import { choices, field, hint } from '../views/parts.js';
import {
  bounds,
  changes,
  defaults,
  machinesOf,
  removables,
  takesPoints,
  takesWhich,
  type Settings,
} from './settings.js';

/** Every small number, then ever larger steps. */
const stops = [...range(0, 13), 16, 20, 25, 32, 50, 64, 100, 128, 160, 200, 256, 500, 1000];

const changeLabels = { none: 'None', add: 'Add', remove: 'Remove', fail: 'Fail' };

const aboutPoints =
  'A point is a place that a machine holds on the ring. Books call it a virtual node, or a token.';

export class Controls {
  readonly element: HTMLElement;
  /** It stands apart from the rest, beside what it is about. */
  readonly keyField: HTMLElement;

  readonly #onChange: (settings: Settings) => void;
  readonly #strategy = h(
    'select',
    {},
    strategies.map(({ name }) => h('option', {}, name)),
  );
  readonly #sliders = {
    machines: new Slider('Machines', bounds.machines, (machines) => this.choose({ machines })),
    points: new Slider('Points (virtual nodes) each', bounds.points, (points) =>
      this.choose({ points }),
    ),
    replicas: new Slider('Replicas', bounds.replicas, (replicas) => this.choose({ replicas })),
    zones: new Slider('Zones', bounds.zones, (zones) => this.choose({ zones })),
  };
  readonly #change = choices(
    'Change',
    changes.map((change) => changeLabels[change]),
    (index) => this.choose({ change: changes[index] }),
  );
  readonly #which = h('select');
  readonly #key = keyInput();
  readonly #summary = hint();
  readonly #zones = hint();
  #settings = defaults;

  constructor(onChange: (settings: Settings) => void) {
    this.#onChange = onChange;
    this.#strategy.oninput = () => this.choose({ strategy: this.#strategy.value });
    this.#which.oninput = () => this.choose({ which: this.#which.value });
    this.#key.oninput = () => this.choose({ key: keyIn(this.#key) ?? '' });
    this.#sliders.points.element.classList.add('points');
    this.keyField = field('Key', this.#key);
    this.element = h(
      'section',
      { class: 'card', 'aria-label': 'Settings' },
      h(
        'div',
        { class: 'settings' },
        field('Strategy', this.#strategy),
        Object.values(this.#sliders).map(({ element }) => element),
        h(
          'div',
          { class: 'row' },
          h('div', { class: 'field' }, h('span', {}, 'Change the machines'), this.#change),
          field('Which', this.#which),
        ),
      ),
      this.#summary,
      this.#zones,
    );
  }

  /** As if the reader had set these. */
  choose(some: Partial<Settings>): void {
    const settings = { ...this.#settings, ...some };
    // A slider may have taken away the machine or zone that was chosen.
    const which = removables(settings).find((name) => name === settings.which);
    this.show({ ...settings, which });
    this.#onChange(this.#settings);
  }

  show(settings: Settings): void {
    const { strategy, machines, points, replicas, zones, change, key } = settings;
    this.#settings = settings;
    this.#strategy.value = strategy;
    this.#sliders.machines.show(machines);
    this.#sliders.points.show(points, takesPoints(settings));
    this.#sliders.replicas.show(replicas);
    this.#sliders.zones.show(zones);
    this.#change.querySelectorAll('input')[changes.indexOf(change)].checked = true;
    this.#showWhich(settings);
    if (key !== (keyIn(this.#key) ?? '')) this.#key.value = key;
    const { summary } = strategies[this.#strategy.selectedIndex];
    this.#summary.textContent = `${summary}. ${takesPoints(settings) ? aboutPoints : ''}`;
    this.#zones.hidden = zones === 0;
    this.#zones.textContent = aboutZones(settings);
  }

  #showWhich(settings: Settings): void {
    const names = takesWhich(settings) ? removables(settings) : ['–'];
    if (names.join() !== Array.from(this.#which.options, ({ value }) => value).join()) {
      const options = names.map((name) => h('option', {}, name));
      fill(this.#which, options);
    }
    this.#which.disabled = !takesWhich(settings);
    this.#which.value = names.find((name) => name === settings.which) ?? names[names.length - 1];
  }
}

function aboutZones(settings: Settings): string {
  const members = Array.from(
    group(machinesOf(settings), ({ zone }) => zone),
    ([zone, machines]) => {
      const names = machines.map(({ name }) => name);
      return `${zone} has ${names.length > 3 ? plural(names.length, 'machine') : listNames(names)}`;
    },
  );
  return `A zone is a set of machines that can fail together, so a key’s replicas are spread over the zones. Here ${members.join('; ')}.`;
}

class Slider {
  readonly element: HTMLElement;
  readonly #input: HTMLInputElement;
  readonly #figure = h('b');
  #values: readonly number[];

  constructor(
    label: string,
    [least, most]: readonly [number, number],
    onSlide: (value: number) => void,
  ) {
    this.#values = stops.filter((stop) => stop >= least && stop <= most);
    this.#input = h('input', { type: 'range', 'aria-label': label });
    this.#input.oninput = () => onSlide(this.#values[this.#input.valueAsNumber]);
    this.element = field([`${label}: `, this.#figure], this.#input);
  }

  /** A number from the address that lies between two stops becomes a stop. */
  show(value: number, applies = true): void {
    const text = value === 0 ? 'none' : formatCount(value);
    this.#values = sort(union(this.#values, [value]));
    this.#input.max = String(this.#values.length - 1);
    this.#input.valueAsNumber = this.#values.indexOf(value);
    this.#input.disabled = !applies;
    this.#input.ariaValueText = this.#figure.textContent = applies ? text : 'no choice';
  }
}
