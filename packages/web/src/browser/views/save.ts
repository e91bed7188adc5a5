/** The buttons that save a picture as SVG, and its data as CSV. */

import { type Cell, csv } from '@ringlab/files/spreadsheet';
import { type Child, h } from '../dom.js';
import { button, hint } from './parts.js';
import { svgFile } from './svg-file.js';

/** The columns' names, and then a row for each thing drawn. Figures are unrounded. */
export type Data = readonly (readonly Cell[])[];

export interface Saveable {
  /** By default, the heading of the card that the buttons are in. */
  readonly title?: string | undefined;
  /** A fresh copy of the picture, with its legend. */
  readonly draw: () => Child;
  /** To lay that copy out in. */
  readonly width?: () => number;
  readonly data: () => Data;
}

/** Whatever the screen, a saved chart is this wide. */
export const savedWidth = 720;

const longestFileName = 80;

export function saveButtons({
  title,
  draw,
  width = () => savedWidth,
  data,
}: Saveable): HTMLElement {
  const saveAs = (extension: string, type: string, content: (title: string) => string) =>
    button(
      `Save ${extension.toUpperCase()}`,
      () => {
        const heading =
          title ?? buttons.closest('.card')?.querySelector('h2')?.textContent ?? 'Chart';
        download(`${fileName(heading)}.${extension}`, new Blob([content(heading)], { type }));
      },
      'quiet',
    );
  const buttons: HTMLElement = h(
    'div',
    { class: 'save' },
    saveAs('svg', 'image/svg+xml', (heading) => {
      const subject = buttons.closest<HTMLElement>('[data-subject]')?.dataset.subject;
      return svgFile(heading, [subject !== undefined && hint(subject), draw()], width());
    }),
    saveAs('csv', 'text/csv', () => csvFile(data())),
  );
  return buttons;
}

/** Excel takes a file for UTF-8 only if it is marked so, and other programs trip over the mark. */
export function csvFile(data: Data): string {
  const text = csv(data);
  return /\P{ASCII}/u.test(text) ? `\ufeff${text}` : text;
}

/** `keys-per-machine` */
export function fileName(title: string): string {
  const words = title.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? ['chart'];
  return [...words.join('-')].slice(0, longestFileName).join('');
}

function download(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  h('a', { href, download: name }).click();
  // The browser may still be asking where to put it.
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
