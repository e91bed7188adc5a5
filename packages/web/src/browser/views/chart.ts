/** A Plot chart that is drawn again to fit whatever width it gets, with its legend. It can be saved. */

import { plot, type PlotOptions } from '@observablehq/plot';
import { type Child, fill, h } from '../dom.js';
import { legend } from './legend.js';
import { type Data, saveButtons, savedWidth } from './save.js';

export interface Chart {
  /** What a screen reader says of it. */
  readonly label: string;
  /** Of the saved files, if its card's heading won't do. */
  readonly title?: string;
  readonly height: number;
  readonly options: (width: number) => PlotOptions;
  /** The entries of its legend. */
  readonly legend?: Child;
  readonly data: () => Data;
}

export function chart({
  label,
  title,
  height,
  options,
  legend: entries,
  data,
}: Chart): HTMLElement {
  const draw = (width: number) => {
    const style = { fontFamily: 'inherit', fontSize: '12px', overflow: 'visible' };
    const picture = plot({ width, height, style, color: { type: 'identity' }, ...options(width) });
    // Plot names each group of marks, which ARIA allows only for an element with a role.
    picture.ariaHidden = 'true';
    return picture;
  };
  // The height is fixed beforehand, so that drawing never shifts the page.
  const box = h('div', {
    class: 'chart',
    role: 'img',
    'aria-label': label,
    style: `height:${height}px`,
  });
  const observer = new ResizeObserver(([{ contentRect }]) => {
    if (!box.isConnected) observer.disconnect();
    else if (contentRect.width > 0) fill(box, draw(contentRect.width));
  });
  observer.observe(box);
  const key = legend(entries);
  const copy = () => [h('div', { class: 'chart' }, draw(savedWidth)), key.cloneNode(true)];
  return h('div', { class: 'figure' }, box, key, saveButtons({ title, draw: copy, data }));
}
