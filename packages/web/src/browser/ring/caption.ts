/** The words under the ring, which say how to read what is drawn just now. */

import { formatCount } from '@ringlab/base';
import { namesOrCount } from '@ringlab/report';
import type { Arc } from './arcs.js';
import type { Picture, Scene } from './picture.js';
import { sliceCount } from './ring-map.js';
import type { LookupKind } from './survey.js';

const rules: Readonly<Record<LookupKind, string>> = {
  walk: 'Each dot is a point (a virtual node) of one machine, and a key belongs to the next point clockwise.',
  table: 'The ring is cut into equal parts, and a table says who holds each.',
  formula: 'This strategy has no ranges, so each bead is one sample key.',
};

export function caption(
  { survey: { lookup }, change, replicas }: Scene,
  { maps, down }: Picture,
  lens: Arc | undefined,
): string {
  const sentences = [
    rules[lookup],
    change
      ? 'What stays put is faded.'
      : down.length > 0 && `Faded for not answering: ${namesOrCount(down)}.`,
    replicas > 1 &&
      `Colours show the first of ${replicas} owners${change ? ', and bars where any of them changes' : ''}.`,
    maps.some(({ isSketch }) => isSketch) &&
      `The ranges are too thin to see, so the ring shows ${sliceCount} samples.`,
    lens && `The strip shows ▲ at ${formatCount(1 / (lens.to - lens.from))}×.`,
  ];
  return sentences.filter(Boolean).join(' ');
}
