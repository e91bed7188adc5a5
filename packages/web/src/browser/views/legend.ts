/** What a picture's colours and lines stand for. */

import { plural } from '@ringlab/base';
import { type Child, h, svg } from '../dom.js';
import type { Palette } from '../palette.js';
import { swatch } from './parts.js';

export function legend(...entries: Child[]): HTMLElement {
  return h('div', { class: 'legend' }, entries);
}

/** The lengths of a line's dashes and of the gaps between them. */
export const dashes = { solid: 'none', dashed: '6 3', dotted: '2 2' } as const;

export type Stroke = keyof typeof dashes;

/** A colour, for a box of it, or what `line` gives. */
type Paint = string | { readonly colour: string; readonly stroke: Stroke };

/** With `onPoint`, it reports the pointer and the keyboard's focus as they come and go. */
export function entry(
  label: string,
  paint: Paint,
  onPoint?: (label: string | undefined) => void,
): HTMLElement {
  const attributes = { title: label, tabindex: onPoint && 0 };
  const sample = typeof paint === 'string' ? swatch(paint) : lineSample(paint.colour, paint.stroke);
  const element = h('span', attributes, sample, h('bdi', {}, label));
  element.onpointerenter = element.onfocus = () => onPoint?.(label);
  element.onpointerleave = element.onblur = () => onPoint?.(undefined);
  return element;
}

/** For these of the machines that are not grey. */
export function machineEntries(
  names: readonly string[],
  palette: Palette,
  onPoint?: (name: string | undefined) => void,
): Child {
  if (!palette.isShared) return names.map((name) => entry(name, palette.colour(name), onPoint));
  const label = `the ${plural(names.length, 'machine')} of the change`;
  return names.length > 0 && entry(label, palette.colour(names[0]));
}

/** Paint for an entry that stands for a line. */
export function line(colour: string, stroke: Stroke = 'solid'): Paint {
  return { colour, stroke };
}

function lineSample(stroke: string, kind: Stroke): SVGElement {
  const path = svg('path', {
    d: 'M0 1h15',
    stroke,
    'stroke-width': 2,
    'stroke-dasharray': dashes[kind],
  });
  return svg('svg', { class: 'swatch line', 'aria-hidden': 'true' }, path);
}
