/** What a run's clients saw. */

import { formatCount, formatDuration, formatPercent } from '@ringlab/base';
import {
  answered,
  bears,
  errorSentences,
  fateOf,
  latencyOf,
  notableKeys,
  percentilesNote,
  readsSentence,
  unstyled,
} from '@ringlab/report';
import type {
  Latency,
  MoveRecord,
  OperationStats,
  RunResult,
  TrafficResult,
} from '@ringlab/workload';
import { h, type Child } from '../dom.js';
import { Palette } from '../palette.js';
import { holdings, loadView } from '../views/load.js';
import { card, columns, hint, name, notice } from '../views/parts.js';
import { type Column, numeric, optional, table } from '../views/table.js';
import { timelineView, type Happening, type Sample } from '../views/timeline.js';

/** `palettes` has one for each move. */
export function trafficCards(run: RunResult, palettes: readonly Palette[]): Child {
  const { steps, faults, modelled } = run;
  const stretches = steps.flatMap((step) => step.traffic ?? []);
  if (stretches.length === 0) return undefined;
  const from = Math.min(...stretches.map(({ start }) => start), ...faults.map(({ at }) => at));
  const to = Math.max(...stretches.map(({ start, seconds }) => start + seconds));
  return [
    card(
      'Traffic over time',
      timelineView(samplesOf(stretches), happeningsOf(run), [from, to], !modelled),
    ),
    steps.map(({ traffic, line }) => {
      // Several spells of traffic have cards of the same kinds, and may have the same words.
      const which = stretches.length > 1 ? ` (${line > 0 ? `line ${line}` : 'at the end'})` : '';
      return (
        traffic &&
        columns(
          card(traffic.label + which, outcomeView(traffic)),
          requestsCard(`Its requests per machine${which}`, traffic, run, palettes),
          hotKeysCard(`Its hottest keys${which}`, traffic),
        )
      );
    }),
  ];
}

/** A point with too few operations for a percentile leaves a gap in that line. */
export function samplesOf(stretches: readonly Pick<TrafficResult, 'series'>[]): Sample[] {
  return stretches.flatMap(({ series }, stretch) =>
    series.map((point) => ({
      at: point.start + point.seconds / 2,
      stretch,
      opsPerSecond: point.opsPerSecond,
      errorsPerSecond: point.seconds > 0 ? point.errors / point.seconds : 0,
      p50Ms: (bears(point, 'p50') && point.p50Ms) || undefined,
      p99Ms: (bears(point, 'p99') && point.p99Ms) || undefined,
      maxMs: point.maxMs ?? undefined,
    })),
  );
}

export function happeningsOf({ moves, unfinishedMoves = [], faults }: RunResult): Happening[] {
  const span = ({ label, start, seconds }: Pick<MoveRecord, 'label' | 'start' | 'seconds'>) => ({
    label,
    at: start,
    end: start + seconds,
  });
  return [
    ...moves.map(span),
    ...unfinishedMoves.map((move) => ({
      ...span(move),
      label: `${fateOf(move)}: ${move.label}`,
      isUnfinished: true,
    })),
    ...faults,
  ];
}

type Figure = readonly [label: string, text: (stats: OperationStats) => Child];

const latency = (figure: keyof Latency) => (stats: OperationStats) =>
  optional(latencyOf(stats, figure), formatDuration);

const figures: readonly Figure[] = [
  ['Operations', (stats) => formatCount(answered(stats) + stats.errors)],
  ['Answered a second', ({ opsPerSecond }) => formatCount(opsPerSecond)],
  ['Successes', ({ successes }) => formatCount(successes)],
  ['Errors', ({ errors }) => h('span', { class: errors > 0 && 'bad' }, formatCount(errors))],
];

/** The model has none of these. */
const measured: readonly Figure[] = [
  ['Misses', ({ misses }) => formatCount(misses)],
  ['Median latency', latency('p50')],
  ['99th percentile', latency('p99')],
  ['99.9th percentile', latency('p999')],
  ['Slowest', latency('max')],
];

/** A column for each set of operations. */
export function statsTable(sets: readonly (OperationStats & { readonly label: string })[]): Child {
  const isMeasured = sets.some((set) => 'latencyMs' in set);
  const listed = table(isMeasured ? [...figures, ...measured] : figures, [
    ['', ([label]) => label, 'text'],
    ...sets.map((set): Column<Figure> => [set.label, ([, text]) => text(set)]),
  ]);
  return [listed, isMeasured && !sets.every((set) => bears(set, 'p999')) && hint(percentilesNote)];
}

function outcomeView(traffic: TrafficResult): Child {
  const { operations, reads } = traffic;
  const kinds = Object.entries(operations).map(([kind, stats]) => ({ ...stats, label: kind }));
  return [
    statsTable(kinds.length > 1 ? [...kinds, { ...traffic, label: 'all' }] : kinds),
    'latencyMs' in traffic && hint(unstyled(readsSentence(reads))),
    reads.examples.map((example) => notice('bad', example)),
    errorSentences(traffic).map((error) => notice('bad', unstyled(error))),
  ];
}

/** Left out if the machines changed meanwhile, since then none has a fair share to be held to. */
function requestsCard(
  title: string,
  traffic: TrafficResult,
  run: RunResult,
  palettes: readonly Palette[],
): Child {
  if (traffic.machines.length === 0 || traffic.phases.some(({ during }) => during))
    return undefined;
  const latest = run.moves.findLastIndex(({ start }) => start < traffic.start);
  const { machines } = run.placements[latest < 0 ? 0 : run.moves[latest].placement.after];
  const palette = palettes.at(Math.max(0, latest)) ?? new Palette(machines.map(({ name }) => name));
  const requests = traffic.machines.map(({ name, requests }) => [name, requests] as const);
  const move = latest < 0 ? undefined : run.steps[run.moves[latest].step].move;
  const replicas = move?.replicasAfter ?? move?.replicas ?? run.settings.replicas;
  const load = holdings(requests, machines, replicas);
  return card(title, loadView(load, undefined, formatCount, palette));
}

function hotKeysCard(title: string, traffic: TrafficResult): Child {
  const hot = notableKeys(traffic);
  const listed = table(hot, [
    ['Key', ({ key }) => name(key), 'text'],
    ['Machine', ({ machine }) => name(machine), 'text'],
    numeric(
      'Requests',
      ({ requests }) => requests,
      (some) => `≥ ${formatCount(some)}`,
    ),
    numeric('Share', ({ share }) => share, formatPercent),
  ]);
  return hot.length > 0 && card(title, listed);
}
