/** The report of a script's run, or of many. */

import { formatBytes, formatCount, formatDuration, formatPercent, plural } from '@ringlab/base';
import {
  abbreviate,
  experimentKey,
  failureSentence,
  formatRatio,
  meansTables,
  moveAnswer,
  moveSentences,
  namesIn,
  unstyled,
} from '@ringlab/report';
import { type SavedPlacement } from '@ringlab/ring';
import { viewPlacement } from '@ringlab/ring/saved';
import type { Experiment, MoveRecord, RunResult, StepResult } from '@ringlab/workload';
import { fill, h, type Child } from '../dom.js';
import { Palette } from '../palette.js';
import { fractionsView } from '../views/fractions.js';
import { holdings, loadView, ratios } from '../views/load.js';
import {
  flowsCard,
  fractionChanged,
  fractionsOf,
  loadCard,
  measures,
} from '../views/move-cards.js';
import { about, card, choices, columns, hint, name, notice, stack, tiles } from '../views/parts.js';
import { type Column, numeric, table } from '../views/table.js';
import { modelledTiles, timelineCard } from './modelled.js';
import { ringCard } from './ring-card.js';
import { statsTable, trafficCards } from './traffic.js';

export function runReport(run: RunResult): Child {
  const { ok, error, strategy, settings, target, seconds, script, notices } = run;
  const palettes = movePalettes(run);
  const facts = [
    script.name,
    strategy,
    plural(settings.replicas, 'replica'),
    `on ${target}`,
    formatDuration(seconds * 1000),
  ];
  return [
    hint(verdict(ok), ` ${facts.join(' · ')}`),
    error && notice('bad', error.message),
    notices.map((text) => notice('info', text)),
    run.modelled && notice('info', 'Every figure here is modelled, and every time is virtual.'),
    timelineCard(run),
    run.moves.length > 0 ? movesSection(run, palettes) : endSection(run),
    trafficCards(run, palettes),
    stepsCard(run.steps),
  ];
}

export function runSubject({ script, strategy, modelled }: RunResult): string {
  return `${script.name}, under ${strategy}${modelled ? ', modelled' : ''}`;
}

export function experimentReport(experiment: Experiment): Child {
  const { ok, script, target, runs } = experiment;
  return [
    hint(verdict(ok), ` ${script.name} · on ${target}. ${experimentKey(experiment)}`),
    runs.filter((run) => !run.ok).map((run) => notice('bad', failureSentence(run))),
    [...new Set(runs.flatMap((run) => run.notices))].map((text) => notice('info', text)),
    meansTables(experiment).map(({ title, columns, rows }) => {
      const columnOf = (heading: string, at: number): Column<readonly string[]> =>
        at === 0 ? [heading, (row) => name(row[0]), 'text'] : [heading, (row) => row[at]];
      return card(title, table(rows, columns.map(columnOf)));
    }),
  ];
}

/** One for each move, so that a machine keeps its colour from move to move. */
function movePalettes({ moves, steps, placements }: RunResult): Palette[] {
  const palettes: Palette[] = [];
  for (const { placement, step } of moves) {
    const { move } = steps[step];
    const names = [placement.before, placement.after].flatMap((at) => machineNames(placements[at]));
    palettes.push(new Palette(names, move && namesIn(move.change), palettes.at(-1)));
  }
  return palettes;
}

function verdict(ok: boolean): HTMLElement {
  return h('span', { class: `pill ${ok ? 'good' : 'bad'}` }, ok ? 'passed' : 'failed');
}

/** One move is drawn at a time, since a large placement takes a moment to rebuild. */
function movesSection(run: RunResult, palettes: readonly Palette[]): Child {
  const { moves } = run;
  const section = (index: number) =>
    about(
      `${moves[index].label}, in ${runSubject(run)}`,
      moveSection(run, moves[index], palettes[index]),
    );
  const shown = stack(section(0));
  const show = (index: number) => fill(shown, section(index));
  const labels = moves.map(({ label }, index) => `${index + 1}. ${label}`);
  return moves.length > 1 ? [choices('Move to show', labels, show), shown, movesCard(run)] : shown;
}

function movesCard({ moves, steps, modelled }: RunResult): Child {
  const rows = moves.flatMap(({ label, step }) => {
    const { move } = steps[step];
    return move ? { ...move, label } : [];
  });
  const share = (fraction: number) => formatPercent(fraction, 2);
  return card(
    'Moves',
    table(rows, [
      ['Change', ({ label }) => name(label), 'text'],
      numeric('Minimum', ({ fraction }) => fraction.minimum, share),
      numeric('Predicted', ({ fraction }) => fraction.predicted, share),
      numeric(
        modelled ? 'Modelled' : 'Measured',
        (move) => (move.keysBefore > 0 ? move.fraction.measured : undefined),
        share,
      ),
      numeric('Keys', ({ keysMoved }) => keysMoved, formatCount),
      numeric('Bytes', ({ bytesMoved }) => bytesMoved, formatBytes),
      numeric('Lost', ({ lost }) => lost?.keys, formatCount),
      numeric('Took', ({ seconds }) => seconds * 1000, formatDuration),
    ]),
  );
}

function moveSection(run: RunResult, record: MoveRecord, palette: Palette): Child {
  const { move } = run.steps[record.step];
  if (!move) return undefined;
  const { replicas, replicasAfter = replicas, keysBefore, lost, rebalance } = move;
  const before = viewPlacement(run.placements[record.placement.before]);
  const after = viewPlacement(run.placements[record.placement.after]);
  const scene = { move, before, after, palette };
  const held = move.machines.after.map(({ name, keys }) => [name, keys] as const);
  const fullest = ratios(holdings(held, after.machines, replicasAfter)).at(0);
  const phases = (['before', 'during', 'after'] as const).flatMap((label) => {
    const stats = record.traffic?.[label];
    return stats ? { ...stats, label } : [];
  });
  return [
    (run.moves.length > 1 || !run.ok) && h('p', { class: 'lead' }, unstyled(moveAnswer(move))),
    tiles(
      [
        Math.max(replicas, replicasAfter) > 1 ? 'Replicas moved' : 'Keys moved',
        // A tile has room for eight digits.
        move.keysMoved < 1e8
          ? formatCount(move.keysMoved)
          : `${formatCount(move.keysMoved / 1e6)}M`,
        `of ${formatCount(keysBefore * Math.max(replicas, replicasAfter))}`,
      ],
      ['Data moved', formatBytes(move.bytesMoved), `in ${formatDuration(move.seconds * 1000)}`],
      [
        'Machines',
        `${formatCount(before.machines.length)} → ${formatCount(after.machines.length)}`,
        plural(move.transfers.length, 'transfer'),
      ],
      lost && [
        'Keys lost',
        `${lost.estimated ? '≈ ' : ''}${formatCount(lost.keys)}`,
        `${formatPercent(lost.fraction)} of the ring`,
      ],
      ...(move.modelled ? modelledTiles(move.modelled) : []),
      rebalance && [
        `Busiest, by ${rebalance.by}`,
        formatRatio(rebalance.peakToMean.after),
        `its fair share; was ${formatRatio(rebalance.peakToMean.before)}`,
      ],
      keysBefore > 0 &&
        fullest && [
          'Fullest machine',
          formatRatio(fullest.ratio),
          `its fair share, on ${fullest.name}`,
        ],
    ),
    columns(
      ringCard({
        placement: before,
        replicas,
        palette,
        change: { after, fraction: fractionChanged(move), replicas: replicasAfter },
      }),
      stack(
        card('How much moved', fractionsView({ ...fractionsOf(move), modulo: record.modulo })),
        flowsCard(scene),
        keysBefore > 0 && loadCard(scene, 'keys'),
      ),
    ),
    columns(
      keysBefore > 0 && loadCard(scene, 'bytes'),
      phases.length > 0 && card('What clients saw of this move', statsTable(phases)),
    ),
  ];
}

/** For a run without moves: the one placement, and what it ended up holding. */
function endSection({ placements, machines, settings: { replicas } }: RunResult): Child {
  if (placements.length === 0) return undefined;
  const placement = viewPlacement(placements[0]);
  const palette = new Palette(machineNames(placements[0]));
  const loads = (['keys', 'bytes'] as const).map((measure) => {
    const amounts = machines.map((machine) => [machine.name, machine[measure]] as const);
    const { title, format } = measures[measure];
    const held = holdings(amounts, placement.machines, replicas);
    return card(title(replicas), loadView(held, undefined, format, palette));
  });
  const hasKeys = machines.some(({ keys }) => keys > 0);
  return columns(ringCard({ placement, replicas, palette }), hasKeys && stack(loads));
}

function stepsCard(steps: readonly StepResult[]): Child {
  if (steps.length === 0) return card('Steps', hint('No step ran.'));
  const outcome = ({ ok, skipped, summary, move, verification }: StepResult) => [
    !ok && !skipped && [verdict(ok), ' '],
    move ? unstyled(moveSentences(move).join(' ')) : summary,
    verification?.problems.map((problem) => !summary.includes(problem) && hint(problem)),
  ];
  return card(
    'Steps',
    table(steps, [
      numeric('Line', ({ line }) => line || undefined, String),
      ['Step', ({ text }) => h('code', {}, abbreviate(text, 200)), 'prose'],
      ['Outcome', outcome, 'prose'],
      numeric('Took', ({ seconds }) => seconds * 1000, formatDuration),
    ]),
  );
}

function machineNames({ machines }: SavedPlacement): string[] {
  return machines.map((machine) => machine.name);
}
