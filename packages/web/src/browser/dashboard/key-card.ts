/** Follows one key to its owners, and puts, gets and deletes it. */

import { formatCount } from '@ringlab/base';
import { type Child, fill, h } from '../dom.js';
import type { Scene } from '../ring/picture.js';
import type { RingView } from '../ring/ring-view.js';
import type { Landing } from '../ring/survey.js';
import { keyIn, keyInput, keySteps } from '../views/key-steps.js';
import { button, card, field, form, hint } from '../views/parts.js';
import type { Api } from './api.js';
import type { Outlet } from './outlet.js';

const mostCharacters = 10_000;

type Land = (key: string) => Landing;

export class KeyCard {
  readonly element: HTMLElement;
  readonly #key = keyInput();
  readonly #steps = h('div');
  #shown: { scene: Scene; land: Land | undefined } | undefined;

  constructor(api: Api, ring: RingView, outlet: Outlet, onWrite: () => void) {
    const value = h('input', { autocomplete: 'off' });
    const withKey = (task: (key: string, value: string) => Promise<Child>) => () => {
      const [key, text] = [keyIn(this.#key), value.value];
      if (key === undefined) return this.#key.reportValidity();
      return outlet.run('Asking the cluster…', () => task(key, text));
    };
    // Keys travel in the body, because a path cannot hold one such as "..".
    const get = withKey(async (key) => {
      const { entries } = await api.post<{ entries: { value?: unknown }[] }>('get', {
        keys: [key],
      });
      return showValue(entries[0].value);
    });
    const put = withKey(async (key, value) => {
      await api.post('put', { entries: [{ key, value }] }).finally(onWrite);
      return hint('Stored.');
    });
    const remove = withKey(async (key) => {
      await api.post('delete', { keys: [key] }).finally(onWrite);
      return hint('Deleted.');
    });

    this.#key.required = true;
    this.#key.oninput = () => {
      ring.trace(this.landing);
      outlet.clear();
      this.#explain();
    };
    this.element = card(
      'Follow a key',
      form(get, field('Key', this.#key), h('button', {}, 'Get'), button('Delete', remove)),
      form(put, field('Value', value), h('button', {}, 'Put')),
      outlet.element,
      this.#steps,
    );
  }

  /** Of the key that has been typed. */
  get landing(): Landing | undefined {
    const key = keyIn(this.#key);
    return key === undefined ? undefined : this.#shown?.land?.(key);
  }

  /** `land` is absent where only the cluster has the code that places keys. */
  show(scene: Scene, land: Land | undefined): void {
    this.#shown = { scene, land };
    this.#explain();
  }

  #explain(): void {
    const shown = this.#shown;
    const unknown = hint('The strategy is your own, and this page lacks its code to trace a key.');
    fill(this.#steps, shown && (shown.land ? keySteps(this.landing, shown.scene) : unknown));
  }
}

function showValue(value: unknown): Child {
  if (value === undefined) return hint('That key has no value.');
  const text = typeof value === 'string' && value !== '' ? value : JSON.stringify(value, null, 2);
  return [
    h('pre', {}, text.slice(0, mostCharacters)),
    text.length > mostCharacters &&
      hint(`And ${formatCount(text.length - mostCharacters)} more characters.`),
  ];
}
