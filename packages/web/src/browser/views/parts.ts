/** The small pieces that every page is made of. */

import { h, type Child } from '../dom.js';

export function card(title: string, ...children: Child[]): HTMLElement {
  return h('section', { class: 'card', 'aria-label': title }, h('h2', {}, title), children);
}

/** Side by side where there is room. */
export function columns(...children: Child[]): HTMLElement {
  return h('div', { class: 'columns' }, children);
}

export function stack(...children: Child[]): HTMLElement {
  return h('div', { class: 'stack' }, children);
}

/** A stack whose charts say `subject` under their titles once they are saved, and so out of context. */
export function about(subject: string, ...children: Child[]): HTMLElement {
  return h('div', { class: 'stack', 'data-subject': subject }, children);
}

export function hint(...children: Child[]): HTMLElement {
  return h('p', { class: 'hint' }, children);
}

export function notice(tone: 'info' | 'bad', ...children: Child[]): HTMLElement {
  return h('div', { class: `notice ${tone}`, role: tone === 'bad' && 'alert' }, children);
}

export function details(summary: string, ...children: Child[]): HTMLElement {
  return h('details', {}, h('summary', {}, summary), children);
}

/** A double click acts once: by its second half, Crash may have turned into Restart. */
export function button(label: string, onClick: () => unknown, kind?: string): HTMLButtonElement {
  const element = h('button', { type: 'button', class: kind }, label);
  element.addEventListener('click', ({ detail }) => detail < 2 && onClick());
  return element;
}

export function field(label: Child, control: HTMLElement): HTMLElement {
  return h('label', { class: 'field' }, h('span', {}, label), control);
}

/** One of a few, as radio buttons that look like tabs. The first starts out chosen. */
export function choices(
  label: string,
  options: readonly string[],
  onChoose: (index: number) => void,
): HTMLElement {
  const items = options.map((option, index) => {
    const input = h('input', { type: 'radio', name: label, checked: index === 0 });
    input.onchange = () => onChoose(index);
    return h('label', { title: option }, input, h('span', {}, option));
  });
  return h('div', { class: 'choices', role: 'radiogroup', 'aria-label': label }, items);
}

export function swatch(colour: string): HTMLElement {
  return h('i', { class: 'swatch', style: `background:${colour}` });
}

/** A machine's name or a key: wrapped if it must be, and unable to reorder the text around it. */
export function name(text: string): HTMLElement {
  return h('bdi', { class: 'name', title: text }, text);
}

export type Tile = readonly [label: string, figure: string, remark?: string | undefined];

export function tiles(...items: (Tile | false | undefined)[]): HTMLElement {
  const tile = ([label, figure, remark]: Tile) =>
    h(
      'div',
      {},
      h('dt', {}, label),
      h('dd', {}, figure),
      remark !== undefined && h('dd', { class: 'hint' }, remark),
    );
  return h(
    'dl',
    { class: 'tiles' },
    items.map((item) => item && tile(item)),
  );
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A row of fields that Enter submits. */
export function form(onSubmit: () => unknown, ...children: Child[]): HTMLFormElement {
  const element = h('form', { class: 'row fields' }, children);
  element.addEventListener('submit', (event) => {
    event.preventDefault();
    onSubmit();
  });
  return element;
}
