/** The playground: the ring package in the browser, with no cluster behind it. */

import { formatPercent, plural } from '@ringlab/base';
import { formatRatio } from '@ringlab/report';
import { mean } from 'd3';
import { fill, h, setText, type Child } from '../dom.js';
import { grey, Palette } from '../palette.js';
import type { Scene } from '../ring/picture.js';
import { RingView } from '../ring/ring-view.js';
import { bars } from '../views/bars.js';
import { showPage } from '../views/frame.js';
import { holdings, loadView, ratios, type Holdings } from '../views/load.js';
import { card, columns, hint, notice, stack, tiles } from '../views/parts.js';
import { Controls } from './controls.js';
import { shownKeys, type Findings, type Reply } from './experiment.js';
import { followedKey, keyGrids, unbroken } from './key-views.js';
import { Lab } from './lab.js';
import { answerOf, needlessSentence, titleOf } from './sentences.js';
import { defaults, fragmentOf, readSettings, takesPoints, type Settings } from './settings.js';

/** Cases to start from, in the order of a lesson. */
const examples: Readonly<Record<string, Partial<Settings>>> = {
  'Add a machine': {},
  'One point each is uneven': { points: 1, change: 'none' },
  'Virtual nodes even it out': { points: 160, change: 'none' },
  'A failure loses keys': { change: 'fail' },
  'Replicas save them': { change: 'fail', replicas: 2 },
  'Lose a whole zone': { machines: 6, replicas: 3, zones: 3, change: 'fail', which: 'zone-a' },
};

/** A shorter wait needs no words. */
const noticeableMs = 400;
/** Choices that follow each other this closely, as when a slider is dragged, are one step back. */
const pauseMs = 300;

const controls = new Controls(chosen);
const ring = new RingView();
const [addressFaults, problem] = [stack(), stack()];
const [grids, steps, moves, balance] = [1, 2, 3, 4].map(() => h('div', { class: 'tight' }));
const answer = h('p', { class: 'answer', 'aria-live': 'polite' });
const movementCard = card('Movement', moves);
const results = stack(
  answer,
  columns(
    card('The ring', ring.element),
    stack(
      card(`The same ${shownKeys.length} keys`, grids),
      card('Follow a key', controls.keyField, steps),
    ),
  ),
  columns(movementCard, card('Balance', balance)),
);
const working = h('p', { class: 'working', role: 'status' });
const lab = new Lab({
  answered,
  failed: (message) => refuse(`This could not be worked out. ${message}`),
  rested() {
    results.ariaBusy = 'false';
    clearTimeout(workingTimer);
    fill(working);
  },
});
let shown: { findings: Findings; scene: Scene } | undefined;
let workingTimer: number | undefined;
let addressTimer: number | undefined;

showPage('playground', h('span', { class: 'hint roomy' }, 'Share a case by its URL'), () => [
  h('h1', {}, 'What moves when a machine comes or goes?'),
  h(
    'nav',
    { class: 'examples', 'aria-label': 'Examples' },
    Object.entries(examples).map(([title, some]) =>
      h('a', { href: fragmentOf({ ...defaults, ...some }) }, title),
    ),
  ),
  addressFaults,
  controls.element,
  problem,
  working,
  results,
]);
results.hidden = true;
addEventListener('hashchange', readAddress);
readAddress();

/** A faulty address is left as it is, for whoever wrote it to mend. */
function readAddress(): void {
  const { settings, faults } = readSettings(location.hash || location.search);
  const message = ['Part of the address could not be used, and was left out:', ...faults];
  fill(addressFaults, faults.length > 0 && notice('bad', message.join('\n')));
  clearTimeout(addressTimer);
  controls.show(settings);
  ask(settings);
}

function chosen(settings: Settings): void {
  const fragment = fragmentOf(settings);
  clearTimeout(addressTimer);
  addressTimer = window.setTimeout(() => {
    if (fragment !== location.hash) history.pushState(null, '', fragment);
    fill(addressFaults);
  }, pauseMs);
  ask(settings);
}

function ask(settings: Settings): void {
  const { machines, points } = settings;
  const work = takesPoints(settings)
    ? plural(machines * points, 'point')
    : plural(machines, 'machine');
  results.ariaBusy = 'true';
  clearTimeout(workingTimer);
  workingTimer = window.setTimeout(() => setText(working, `Placing ${work}…`), noticeableMs);
  lab.ask(settings);
}

function refuse(message: string): void {
  fill(problem, notice('bad', message));
  results.hidden = true;
}

function answered(reply: Reply): void {
  if ('refusal' in reply) return refuse(reply.refusal);
  const { findings, followed } = reply;
  if (findings) {
    const scene = sceneOf(findings);
    shown = { findings, scene };
    fill(answer, unbroken(answerOf(findings)));
    ring.show(scene, followed?.landing);
    movementCard.hidden = !findings.change;
    fill(moves, movementView(findings));
    fill(balance, balanceView(findings, scene.palette));
  } else ring.trace(followed?.landing);
  if (!shown) return;
  const follow = (key: string) => controls.choose({ key });
  fill(grids, keyGrids(shown.findings, shown.scene.palette, followed?.landing.key, follow));
  fill(steps, followedKey(shown.findings, shown.scene, followed));
  fill(problem);
  results.hidden = false;
}

function sceneOf({ settings: { replicas }, survey, change, changed }: Findings): Scene {
  const names = [...survey.machines.map(({ name }) => name), ...changed];
  return { survey, replicas, change, palette: new Palette(names, changed) };
}

function movementView({ sides }: Findings): Child {
  const bar = (label: string, value: number, colour: string) => ({
    label,
    value,
    colour,
    text: formatPercent(value, 2),
  });
  const losses = sides.filter(({ movement }) => movement.lost > 0);
  return [
    bars(
      [
        ...losses.map(({ strategy, movement }) =>
          bar(`${titleOf(strategy)} loses`, movement.lost, 'var(--bad)'),
        ),
        ...sides.map(({ strategy, movement }) =>
          bar(`${titleOf(strategy)} moves`, movement.fraction, 'var(--accent)'),
        ),
        bar('Even shares need', sides[0].movement.minimum, grey),
      ],
      { label: 'figure', value: 'fraction' },
    ),
    sides.map((side) => h('p', {}, needlessSentence(side))),
    sides.map(
      ({ strategy, movement: { sample } }) =>
        sample !== undefined &&
        hint(
          `${titleOf(strategy)} has no ranges to measure, so its figures come from ${plural(sample, 'key')}.`,
        ),
    ),
  ];
}

function balanceView({ settings, survey, change, sides }: Findings, palette: Palette): Child {
  const held = (change ? [survey, change.after] : [survey]).map(({ machines }, index) =>
    holdings(sides[0].shares[index], machines, settings.replicas),
  );
  const [now, earlier] = held.reverse() as [Holdings, Holdings?];
  const loads = ratios(now).map(({ ratio }) => ratio);
  const spread = Math.sqrt(mean(loads, (ratio) => (ratio - 1) ** 2) ?? 0);
  return [
    tiles(
      ['Fullest', formatRatio(loads[0]), 'its fair share'],
      ['Emptiest', formatRatio(loads[loads.length - 1]), 'its fair share'],
      ['Spread', formatPercent(spread), 'σ/μ of the loads'],
    ),
    loadView(now, earlier, formatPercent, palette),
  ];
}
