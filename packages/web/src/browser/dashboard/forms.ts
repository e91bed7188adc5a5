/** The forms that add a machine and that reconfigure. An empty field shows what it stands for. */

import type { MachineStatus, Settings } from '@ringlab/coordinator';
import { type Placement, strategies } from '@ringlab/ring';
import { replicationOf } from '@ringlab/ring/move';
import { fill, h } from '../dom.js';
import { card, field, form, hint } from '../views/parts.js';
import { freeNames, smallestZone } from './actions.js';
import type { Outlet } from './outlet.js';

export class AddForm {
  readonly element: HTMLElement;
  readonly #name = h('input', { autocomplete: 'off', spellcheck: 'false' });
  readonly #zone = h('input', { autocomplete: 'off', spellcheck: 'false' });
  readonly #zoneField = field('Zone', this.#zone);

  constructor(outlet: Outlet) {
    const weight = weightInput(1);
    const given = ({ value, placeholder }: HTMLInputElement) => value.trim() || placeholder;
    const label = 'Add…';
    const submit = () => {
      const [name, zone] = [given(this.#name), given(this.#zone) || undefined];
      const machines = [{ name, weight: weight.valueAsNumber, zone }];
      outlet.perform({ label, change: { type: 'add', machines } });
    };
    const fields = [field('New machine', this.#name), this.#zoneField, field('Its weight', weight)];
    this.element = h(
      'div',
      { class: 'tight' },
      form(submit, fields, h('button', { class: 'primary' }, label)),
      outlet.element,
    );
  }

  suggest(machines: readonly MachineStatus[]): void {
    [this.#name.placeholder] = freeNames(machines, 1);
    this.#zone.placeholder = smallestZone(machines) ?? '';
    this.#zoneField.hidden = this.#zone.placeholder === '';
  }
}

export function weightInput(value: number): HTMLInputElement {
  return h('input', { type: 'number', value, min: 0, step: 'any', required: true });
}

/** The options that say how finely a strategy divides the keys. Each strategy takes only some. */
const strategyLabels = { points: 'Points', partitions: 'Partitions', tableSize: 'Table size' };
const replicationLabels = {
  replicas: 'Replicas',
  readQuorum: 'Read quorum',
  writeQuorum: 'Write quorum',
};

export class ConfigurationCard {
  readonly element: HTMLElement;
  readonly #strategy = h('select');
  readonly #counts = Object.entries({ ...strategyLabels, ...replicationLabels }).map(
    ([name, label]) => {
      const input = h('input', { type: 'number', min: 1, step: 1 });
      return { name, input, element: field(label, input) };
    },
  );
  #inForce: (Settings & Pick<ReturnType<Placement['toJSON']>, 'strategy' | 'options'>) | undefined;

  constructor(outlet: Outlet) {
    const label = 'Reconfigure…';
    const submit = () => {
      const asked = this.#asked;
      if (Object.keys(asked).length > 0) {
        return outlet.perform({ label, change: { type: 'reconfigure', ...asked } });
      }
      outlet.run('', () => Promise.reject(new Error('Choose another strategy, or fill a field.')));
    };
    const fields = form(
      submit,
      field('Strategy', this.#strategy),
      this.#counts.map(({ element }) => element),
      h('button', {}, label),
    );
    fields.oninput = () => this.#suggest();
    this.element = card(
      'Configuration',
      hint('Fill in only what you want to change. All of it is one move.'),
      fields,
      outlet.element,
    );
  }

  /** What has been typed stays, unless the configuration is another one. */
  show(placement: Placement, settings: Settings): void {
    const { strategy, options } = placement.toJSON();
    const inForce = { ...settings, strategy, options };
    if (JSON.stringify(inForce) === JSON.stringify(this.#inForce)) return;
    this.#inForce = inForce;
    const names = [...new Set([...strategies.map(({ name }) => name), strategy])];
    fill(
      this.#strategy,
      names.map((name) => h('option', { value: name, selected: name === strategy }, name)),
    );
    for (const { input } of this.#counts) input.value = '';
    this.#suggest();
  }

  get #asked(): Record<string, number | string> {
    const filled = this.#counts.filter(({ input }) => !input.disabled && input.value !== '');
    const strategy = this.#strategy.value;
    return {
      ...(strategy !== this.#inForce?.strategy && { strategy }),
      ...Object.fromEntries(filled.map(({ name, input }) => [name, input.valueAsNumber])),
    };
  }

  #suggest(): void {
    const inForce = this.#inForce;
    if (!inForce) return;
    const strategy = this.#strategy.value;
    const taken = strategies.find(({ name }) => name === strategy)?.options ?? [];
    const defaults: Partial<Record<string, number | string>> = {
      ...(strategy === inForce.strategy && inForce.options),
      ...this.#replicationAfter(inForce),
    };
    for (const { name, input, element } of this.#counts) {
      const isTaken = name in replicationLabels || taken.some((option) => option === name);
      element.hidden = input.disabled = !isTaken;
      input.placeholder = String(defaults[name] ?? 'default');
    }
  }

  /** The quorums follow the replicas. Numbers that do not fit are for the cluster to refuse. */
  #replicationAfter(before: Settings): object {
    try {
      return replicationOf(this.#asked, before);
    } catch {
      return before;
    }
  }
}
