/**
 * The place beside a control where the page says that it is waiting for the cluster, and then what
 * came of it. A refusal stays until the next action anywhere, or until the cluster changes.
 */

import type { Change } from '@ringlab/coordinator';
import { fill, h, type Child } from '../dom.js';
import { button, hint, notice } from '../views/parts.js';
import type { Action, Refusal } from './actions.js';

export interface Operator {
  /** Resolves to anything that there is to say of it. */
  perform(action: Action): Promise<Child | void>;
  explain(error: unknown, change: Change | undefined): Promise<Refusal>;
}

/** Makes the outlets of one page, and knows which of them hold a refusal. */
export class Outlets {
  readonly operator: Operator;
  readonly refusing = new Set<Outlet>();

  constructor(operator: Operator) {
    this.operator = operator;
  }

  create(): Outlet {
    return new Outlet(this);
  }

  clearRefusals(): void {
    for (const outlet of this.refusing) outlet.clear();
  }
}

export class Outlet {
  readonly element = h('div', { class: 'tight', role: 'status' });
  readonly #outlets: Outlets;
  #latest = Promise.resolve();
  /** The task that began last. Only its outcome is shown. */
  #current: object | undefined;

  constructor(outlets: Outlets) {
    this.#outlets = outlets;
  }

  perform(action: Action): void {
    const { label, warning, ...rest } = action;
    if (warning !== undefined) {
      const confirmed = { ...rest, label: label.replace(/…$/, ' now') };
      this.#outlets.clearRefusals();
      return this.#refuse({ message: warning, waysOut: [confirmed] });
    }
    const change = 'change' in action ? action.change : undefined;
    const waiting = change ? 'Counting what would move…' : 'Asking the cluster…';
    // A preview does not wait its turn, or the one before it would be offered in its place.
    if (change) this.#latest = Promise.resolve();
    this.run(waiting, () => this.#outlets.operator.perform(action), change);
  }

  /** Tasks take turns, so that a get shows the put that was clicked just before it. */
  run(waiting: string, task: () => Promise<Child | void>, change?: Change): void {
    this.#latest = this.#latest.then(async () => {
      this.#outlets.clearRefusals();
      this.#show(hint(waiting));
      this.#current = task;
      try {
        const outcome = await task();
        if (this.#current === task) this.#show(outcome ?? undefined);
      } catch (error) {
        const refusal = await this.#outlets.operator.explain(error, change);
        if (this.#current === task) this.#refuse(refusal);
      }
    });
  }

  clear(): void {
    this.#show(undefined);
  }

  #refuse({ message, waysOut }: Refusal): void {
    const buttons = waysOut.map((way) => button(way.label, () => this.perform(way)));
    const dismiss = button('Dismiss', () => this.clear(), 'quiet');
    const refusal = notice('bad', message, h('div', { class: 'row' }, buttons, dismiss));
    refusal.classList.add('refusal');
    this.#show(refusal);
    this.#outlets.refusing.add(this);
    refusal.scrollIntoView({ block: 'nearest' });
  }

  /** If it takes away the button that has the focus, the control before it gets that. */
  #show(content: Child): void {
    const hadFocus = this.element.contains(document.activeElement);
    this.#outlets.refusing.delete(this);
    fill(this.element, content);
    if (!hadFocus) return;
    const controls = this.element.previousElementSibling?.querySelectorAll('button') ?? [];
    [...controls].at(-1)?.focus({ preventScroll: true });
  }
}
