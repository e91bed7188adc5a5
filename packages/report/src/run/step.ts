/** A step that has ended, and a whole experiment, as the terminal shows them. */

import { formatDuration } from '@ringlab/base';
import {
  describeViolation,
  type Experiment,
  type MoveRecord,
  type RunResult,
  type StepResult,
} from '@ringlab/workload';
import { describeMove } from '../move/tables.js';
import {
  moreRows,
  paragraphs,
  right,
  screenWidth,
  sections,
  shorten,
  table,
  widthOf,
  wrap,
} from '../text/layout.js';
import { bold, dim, green, red, safe, yellow } from '../text/styles.js';
import { experimentAnswer, experimentKey, meansTables } from './experiment.js';
import { modelledSentences } from './modelled.js';
import { troubleSentences } from './sentences.js';
import { describeTraffic } from './traffic.js';

const indent = '  ';
/** A quicker step is not worth timing. */
const notableSeconds = 0.05;
const longestHeading = 150;
const mostTables = 8;

export function describeStep(step: StepResult, record: MoveRecord | undefined): string[] {
  const { move, traffic, verification, history, error } = step;
  const problems = verification?.problems.filter((problem) => problem !== error?.message) ?? [];
  const words = [
    ...(move || step.summary === error?.message ? [] : [step.summary]),
    ...(error ? [`${step.ok ? 'Failed as expected. ' : ''}${error.message}`] : []),
    ...problems,
  ];
  const parts = [
    paragraphs(
      words.flatMap((text) => text.split('\n')),
      indent,
    ),
    move ? describeMove(move, { modulo: record?.modulo, modelled: !!move.modelled, indent }) : [],
    (move?.modelled ? modelledSentences(move.modelled) : []).flatMap((text) => wrap(text, indent)),
    ...(traffic ? describeTraffic(traffic, indent) : []),
    ...(history?.violations ?? []).map((violation) =>
      describeViolation(violation).map((line) => indent + safe(line)),
    ),
  ].filter((lines) => lines.length > 0);
  const isLong = move !== undefined || parts.length > 1;
  return [...heading(step), ...parts.flatMap((lines) => (isLong ? [...lines, ''] : lines))];
}

/** What a run's last lines must not pass over, though its script may have allowed for it. */
export function describeTroubles(run: RunResult): string[] {
  return troubleSentences(run).flatMap((sentence) => wrap(sentence).map(yellow));
}

export function describeExperiment(experiment: Experiment): string[] {
  const tables = meansTables(experiment);
  const shown =
    tables.length > mostTables ? [...tables.slice(0, mostTables - 1), ...tables.slice(-1)] : tables;
  return sections(
    ...shown.map(({ title, columns: [first, ...figures], rows }) => [
      bold(shorten(title, screenWidth)),
      ...table([first, ...figures.map(right)], rows, indent),
    ]),
    moreRows(tables.length - shown.length, 'more step', '--csv'),
    tables.length > 0 ? wrap(experimentKey(experiment)) : [],
    wrap(experimentAnswer(experiment)).map(experiment.ok ? green : red),
  );
}

function heading({ ok, skipped, text, seconds, error }: StepResult): string[] {
  // After an echoed ^C, a full line would not fit.
  const isTimed = seconds >= notableSeconds && error?.code !== 'INTERRUPTED';
  const time = isTimed ? formatDuration(seconds * 1000) : '';
  const [first, ...rest] = wrap(shorten(safe(text), longestHeading), indent).map((line) =>
    bold(shorten(line.trimStart(), screenWidth - indent.length)),
  );
  const title = `${skipped ? dim('-') : ok ? green('✓') : red('✗')} ${first}`;
  const room = screenWidth - 1 - widthOf(title);
  const timed = time && time.length < room ? title + dim(time.padStart(room)) : title;
  return [timed, ...rest.map((line) => indent + line)];
}
