/** Advice in sentences, for the terminal, and as a script that the model can check. */

import { formatBytesIn, formatCount, formatPercent, plural, RinglabError } from '@ringlab/base';
import type { Advice, AdviceStep } from '@ringlab/planner';
import type { Limit } from '@ringlab/ring/move';
import { namesOrCount } from '../phrases.js';
import { paragraphs, sections, wrap } from '../text/layout.js';
import { bold, dim, red, safe } from '../text/styles.js';
import { fleetPhrase } from './sentences.js';

export function adviceQuestion(advice: Advice): string {
  const { source, placement, replicas, dataBytes, days, keepBelow, survive } = advice;
  const fleet = fleetPhrase(
    source,
    `${plural(placement.machines.length, 'machine')} under ${placement.strategy}`,
    replicas,
  );
  const [now, atEnd] = [dataBytes.now, dataBytes.atEnd].map((bytes) =>
    formatBytesIn(advice.units, bytes),
  );
  const data = advice.growth
    ? `${now} that grows to ${atEnd} in ${plural(Math.round(days), 'day')}`
    : now;
  const loss = survive ? `, even after the loss of any ${survive}` : '';
  return `For ${fleet}, with ${data}: keep every disk below ${formatPercent(keepBelow, 0)}${loss}.`;
}

export function adviceAnswer({ reason, steps, placement }: Advice): string {
  const added = steps.reduce((sum, { add }) => sum + add.length, 0);
  if (added === 0) return reason === undefined ? 'No machine need be added.' : red(safe(reason));
  const all = formatCount(placement.machines.length + added);
  const first = steps[0].day === 0 ? 'today' : `by day ${formatCount(steps[0].day)}`;
  const when = steps.length > 1 ? `, in ${steps.length} steps, the first ${first}` : `, ${first}`;
  const answer = `Add ${bold(plural(added, 'machine'))}, making ${all}${when}.`;
  return reason === undefined ? answer : `${red(safe(reason))} ${answer}`;
}

export function newcomersOf({ add }: AdviceStep): string {
  return namesOrCount(add.map(({ name, zone }) => (zone === undefined ? name : `${name}@${zone}`)));
}

export function describeAdvice(advice: Advice): string[] {
  const { steps, saving, forecast, notes } = advice;
  const last = forecast.at(-1);
  const loss =
    last?.afterLoss === undefined
      ? ''
      : `, and ${formatPercent(last.afterLoss)} after the worst loss`;
  return sections(
    wrap(adviceQuestion(advice)),
    wrap(adviceAnswer(advice)),
    steps.flatMap((step) => [
      ...wrap(`${bold(`Day ${formatCount(step.day)}`)}: add ${safe(newcomersOf(step))}`),
      ...wrap(safe(step.reason), '  '),
    ]),
    last && advice.ok
      ? wrap(`At the end the fullest disk is at ${formatPercent(last.fullest)}${loss}.`)
      : [],
    saving ? wrap(safe(saving.sentence)) : [],
    paragraphs(['Every figure is modelled.', ...notes]).map((line) => dim(line)),
  );
}

/** `fleet` has the options of the `cluster` line that name the fleet, if they cannot describe it. */
export function adviceScript(advice: Advice, fleet = describedFleet(advice)): string {
  const { steps, limits, keepBelow, dataBytes, days, survive, worstLoss } = advice;
  const size = 10 ** Math.max(2, Math.min(6, Math.floor(Math.log10(dataBytes.now)) - 6));
  const check = `expect disk <= ${Number((keepBelow * 100).toPrecision(12))}%`;
  let [today, keys] = [0, 0];
  const growTo = (day: number, bytes: number): string[] => {
    // A key's own bytes count too, and the longest has those of the last.
    const total = Math.floor(bytes / (size + `key:${Math.floor(bytes / size)}`.length));
    const [wait, more] = [Number((day - today).toFixed(3)), total - keys];
    [today, keys] = [day, Math.max(keys, total)];
    return [
      ...(wait > 0 ? [`wait ${wait}d`] : []),
      ...(more > 0 ? [`load keys=${more} size=${size}`] : []),
      check,
    ];
  };
  const limitWords = Object.entries<Limit | undefined>({ ...limits }).map(([name, limit = {}]) => {
    const amounts = Object.entries(typeof limit === 'number' ? { '*': limit } : limit);
    return [
      name,
      amounts
        .map(([owner, n]) => (owner === '*' ? exactSize(n) : `${owner}:${exactSize(n)}`))
        .join(),
    ] as const;
  });
  const options = [...Object.entries(fleet), ...limitWords].map(
    ([name, value]) => `${name.replace(/[A-Z]/g, '-$&').toLowerCase()}=${word(value)}`,
  );
  const lines = [
    ...comment(`${adviceQuestion(advice)} Run it with --target model.`),
    `cluster ${options.join(' ')}`,
    ...growTo(0, dataBytes.now),
  ];
  for (const step of steps) {
    const specs = step.add.map(
      ({ name, weight, zone }) =>
        `${name}${weight === 1 ? '' : `=${weight}`}${zone === undefined ? '' : `@${zone}`}`,
    );
    // In quotes, "add" would take a weight and a zone for part of the name.
    const isPlain = specs.every((spec) => word(spec) === spec);
    lines.push('', ...comment(step.reason), ...growTo(step.day, step.dataBytes));
    lines.push(isPlain ? `add ${specs.join(' ')}` : `reconfigure add=${word(specs.join())}`);
    today += step.seconds / 86_400;
  }
  lines.push('', `# Day ${formatCount(days)}.`, ...growTo(days, dataBytes.atEnd));
  if (worstLoss !== undefined) {
    lines.push(
      `fail ${survive === 'zone' ? 'zone=' : ''}${word(worstLoss)}`,
      'expect lost = 0',
      check,
    );
  }
  return `${lines.join('\n')}\n`;
}

function describedFleet({ placement, replicas }: Advice): Record<string, string | number> {
  const { strategy, options, machines } = placement;
  const names = machines.map(({ name }) => name);
  const zones = machines.flatMap(({ zone }) => zone ?? []);
  if (zones.length > 0 && zones.length < names.length) {
    throw new RinglabError(
      'UNSUPPORTED_OPTION',
      'A script needs every machine in a zone, or none.',
    );
  }
  const turn = new Set(zones).size;
  return {
    machines: names.every((name, index) => name === `node-${index + 1}`)
      ? names.length
      : names.join(),
    ...(machines.some(({ weight }) => weight !== 1) && {
      weights: machines.map(({ weight }) => weight).join(),
    }),
    ...(turn > 0 && {
      zones: (zones.every((zone, i) => zone === zones[i % turn])
        ? zones.slice(0, turn)
        : zones
      ).join(),
    }),
    strategy,
    ...options,
    replicas,
  };
}

/** In the largest unit that loses nothing. */
function exactSize(bytes: number): string {
  const units = [4, 3, 2, 1].flatMap((power) => [
    [`${'KMGT'[power - 1]}iB`, 1024 ** power] as const,
    [`${'kMGT'[power - 1]}B`, 1000 ** power] as const,
  ]);
  const [unit, worth] = units.find(([, each]) => bytes % each === 0) ?? ['', 1];
  return `${bytes / worth}${unit}`;
}

function word(value: string | number): string {
  return /^[\w.,:=@/+-]+$/.test(`${value}`) ? `${value}` : JSON.stringify(value);
}

function comment(text: string): string[] {
  return wrap(safe(text), '# ');
}
