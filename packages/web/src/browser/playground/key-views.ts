/** The same keys under each strategy, side by side: a hundred at a glance, and one step by step. */

import { listNames } from '@ringlab/base';
import { h, svg, type Child } from '../dom.js';
import type { Palette } from '../palette.js';
import type { Scene } from '../ring/picture.js';
import type { Survey } from '../ring/survey.js';
import { keySteps } from '../views/key-steps.js';
import { legend, machineEntries } from '../views/legend.js';
import { hint } from '../views/parts.js';
import { saveButtons, type Data } from '../views/save.js';
import {
  shownKeys,
  type Findings,
  type FollowedKey,
  type KeyFate,
  type Side,
} from './experiment.js';
import { fateSentence, tallyOf, titleOf } from './sentences.js';

const keysInRow = 10;
/** Two grids and the gap between them. */
const savedWidth = 524;
const [pitch, size, smallSize] = [24, 21, 11];
/** Narrower than a square, so that one key's stripes stand apart from the next one's. */
const stripesWidth = 18;
const outline = { x: -1, y: -1, width: size + 2, height: size + 2, rx: 2 };

/** A click on a key follows it, as typing it does. */
export function keyGrids(
  findings: Findings,
  palette: Palette,
  followed: string | undefined,
  onFollow: (key: string) => void,
): Child {
  const isChange = findings.change !== undefined;
  const grid = ({ strategy, keys }: Side) => {
    const tally = isChange ? tallyOf(keys) : undefined;
    const squares = keys.map((fate, index) => {
      const [x, y] = [index % keysInRow, Math.floor(index / keysInRow)].map((at) => at * pitch);
      const square = svg(
        'g',
        { transform: `translate(${x} ${y})` },
        svg('title', {}, `${fate.key}. ${isChange ? fateSentence(fate) : listNames(fate.after)}`),
        drawKey(fate, palette, isChange),
        svg('rect', { class: fate.key === followed ? 'followed' : 'cover', ...outline }),
      );
      square.onclick = () => onFollow(fate.key);
      return square;
    });
    const extent = keysInRow * pitch + 2;
    const label = `${titleOf(strategy)}, on ${keys.length} keys: ${tally ?? 'who holds each'}`;
    return h(
      'div',
      {},
      h('h3', {}, titleOf(strategy), tally && [' ', h('b', {}, tally)]),
      svg(
        'svg',
        {
          class: 'keys',
          viewBox: `-2.5 -2.5 ${extent} ${extent}`,
          role: 'img',
          'aria-label': label,
        },
        squares,
      ),
    );
  };
  const draw = () => [
    h('div', { class: 'sides' }, findings.sides.map(grid)),
    hint(gridCaption(findings), h('span', { class: 'unsaved' }, ' Click one to follow it.')),
  ];
  // On the page, the ring's legend serves both.
  const drawWithLegend = () => [draw(), legend(machineEntries(palette.coloured, palette))];
  return [
    draw(),
    saveButtons({ draw: drawWithLegend, width: () => savedWidth, data: () => keyData(findings) }),
  ];
}

/** A stripe for each replica. One that stays put is small as well as faded, since some colours are pale. */
function drawKey({ after, copies, isLost }: KeyFate, palette: Palette, isChange: boolean): Child {
  if (isLost) return svg('path', { class: 'lost', d: 'M4 4l13 13m0 -13l-13 13' });
  return after.map((name, index) => {
    const isNew = copies.some(({ to }) => to === name);
    const stays = isChange && !isNew;
    const height = stays ? smallSize : size;
    const span = after.length > 1 ? stripesWidth : height;
    // The greys of a crowd are too pale to show that something has moved.
    const isGrey = isNew && !palette.coloured.includes(name);
    return svg('rect', {
      class: stays && 'stays',
      x: (size - span) / 2 + (index * span) / after.length,
      y: (size - height) / 2,
      width: span / after.length,
      height,
      fill: isGrey ? 'var(--muted)' : palette.onRing(name, undefined),
    });
  });
}

function keyData({ sides }: Findings): Data {
  const rows = sides.flatMap(({ strategy, keys }) =>
    keys.map(({ key, before, after, copies, isLost }) => [
      strategy,
      key,
      before.join(' '),
      after.join(' '),
      copies.length,
      String(isLost),
    ]),
  );
  return [['strategy', 'key', 'before', 'after', 'replicas moved', 'lost'], ...rows];
}

function gridCaption({ settings: { replicas }, change, sides }: Findings): string {
  const sentences = [
    `Each square is a key, from ${shownKeys[0]} to ${shownKeys.at(-1)},`,
    replicas > 1 ? 'with a stripe for each replica’s machine.' : 'in its machine’s colour.',
    change && 'What moves is large and bright.',
    sides.some(({ keys }) => keys.some(({ isLost }) => isLost)) && 'A cross is a lost key.',
  ];
  return sentences.filter(Boolean).join(' ');
}

/** What becomes of the key under each strategy, then the steps that lead there. */
export function followedKey(findings: Findings, scene: Scene, key: FollowedKey | undefined): Child {
  if (!key) return keySteps(undefined, scene);
  const sides = findings.sides.map(({ strategy }, side) => {
    const fate = key.fates[side];
    const story = [
      findings.change &&
        h('p', { class: fate.isLost ? 'fate bad' : 'fate' }, unbroken(fateSentence(fate))),
      strategy === 'modulo'
        ? remainderSteps(fate, findings)
        : [
            findings.change && hint('After the change:'),
            keySteps(key.landing, { ...scene, change: undefined }),
          ],
      ownersLines(fate, findings),
    ];
    return h('div', {}, h('h3', {}, titleOf(strategy)), h('div', {}, story));
  });
  return h('div', { class: 'sides' }, sides);
}

function remainderSteps({ position, before, after }: KeyFate, { survey, change }: Findings): Child {
  const step = (when: Child, count: number, [owner]: readonly string[]) =>
    h(
      'li',
      {},
      when,
      h('code', {}, `hash % ${count} = ${position % BigInt(count)}`),
      '. Counting from 0, that is ',
      h('b', { class: 'machine' }, owner),
    );
  return h(
    'ol',
    { class: 'steps' },
    h('li', {}, 'It hashes to ', h('code', {}, String(position)), '.'),
    step(change && 'Before, ', survey.machines.length, before),
    change && step('After, ', change.after.machines.length, after),
    after.length > 1 && h('li', {}, 'Its other replicas go on down the list of machines.'),
  );
}

/** Only where there is more to say than the steps do. */
function ownersLines({ before, after }: KeyFate, { settings, survey, change }: Findings): Child {
  if (settings.replicas === 1 && settings.zones === 0) return undefined;
  const line = (label: string, owners: readonly string[], { machines }: Survey) => {
    const placed = owners.map((owner) => {
      const zone = machines.find(({ name }) => name === owner)?.zone;
      return zone === undefined ? owner : `${owner} (${zone})`;
    });
    return hint(unbroken(`${label} ${placed.join(', ')}`));
  };
  if (!change) return line('On', after, survey);
  return [line('Before:', before, survey), line('After:', after, change.after)];
}

/** A line may otherwise break at the hyphen of a name. */
export function unbroken(text: string): Child {
  const parts = text.split(/((?:node|zone)-\w+|hash % n)/);
  return parts.map((part, index) => (index % 2 ? h('span', { class: 'machine' }, part) : part));
}
