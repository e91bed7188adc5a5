/** An experiment in sentences, and in tables of means that terminal and page both draw. */

import {
  formatBytes,
  formatCount,
  formatDuration,
  formatEstimate,
  formatPercent,
  plural,
} from '@ringlab/base';
import type { Experiment, ExperimentRun, Means, Variant } from '@ringlab/workload';
import { clausesOf } from '../phrases.js';
import { safe } from '../text/styles.js';
import { harmIn } from './harm.js';
import { bears } from './latency.js';

export interface MeansTable {
  readonly title: string;
  /** The first is over the variants. */
  readonly columns: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

const ratio = (value: number) => value.toFixed(2);

/** Each is shown where a step has it. Losses and errors are shown only where there are any. */
const shown: readonly (readonly [keyof Means, title: string, format: (value: number) => string])[] =
  [
    ['measured', 'moved', formatPercent],
    ['bytesMoved', 'copied', formatBytes],
    ['keysLost', 'keys lost', formatCount],
    ['balance', 'balance', ratio],
    ['opsPerSecond', 'ops/s', formatCount],
    ['p99Ms', 'p99', formatDuration],
    ['busiest', 'busiest', ratio],
    ['errors', 'errors', formatCount],
    ['seconds', 'time', (seconds) => formatDuration(seconds * 1000)],
  ];

/** The harm that the runs did between them, if they did any, and how many of them passed. */
export function experimentAnswer(experiment: Experiment): string {
  const { ok, runs } = experiment;
  const harmed = runs.filter((run) => harmIn([run]).length > 0);
  if (harmed.length === 0) return tally(experiment);
  const harm = clausesOf(harmIn(runs));
  const sentence = `In ${formatCount(harmed.length)} of ${plural(runs.length, 'run')}, counted together, ${harm}.`;
  return (ok ? [sentence, tally(experiment)] : [tally(experiment), sentence]).join(' ');
}

function tally({ runs, total, summary }: Experiment): string {
  const failed = runs.filter(({ ok, error }) => !ok && error?.code !== 'INTERRUPTED').length;
  const ended = runs.filter(({ error }) => error?.code !== 'INTERRUPTED').length;
  if (ended < total) return `Interrupted after ${formatCount(ended)} of ${plural(total, 'run')}.`;
  if (failed > 0) return `${formatCount(failed)} of ${plural(total, 'run')} failed.`;
  const seeds = plural(total / summary.length, 'seed');
  const extent =
    summary.length > 1 ? `${plural(summary.length, 'variant')}, each with ${seeds}` : seeds;
  return `${plural(total, 'run')} passed: ${extent}.`;
}

/** How to read the tables. */
export function experimentKey({ summary, runs: [first] }: Experiment): string {
  const figures = summary.some(({ runs }) => runs > 1)
    ? 'Each figure is a mean over the seeds, ± its 95% confidence interval where they differ.'
    : 'Each figure is a single draw.';
  const mark = first?.modelled ? 'All of it is modelled. ' : '';
  return `${mark}${figures} Balance and busiest are the fullest and the busiest machine against a fair share.`;
}

export function failureSentence({ variant, seed, error }: ExperimentRun): string {
  const where = error?.line ? `, line ${error.line}` : '';
  return `${describeVariant({ ...variant, seed })}${where}: ${safe(error?.message ?? '')}`;
}

/** One for each move and each traffic, and last one for the whole run. */
export function meansTables({ summary }: Experiment): MeansTable[] {
  const varied = Object.keys(summary[0].variant).map(safe).join(', ');
  const tableOf = (title: string, all: readonly (Means | undefined)[]): MeansTable => {
    const columns = shown.filter(([name]) => {
      const means = all.flatMap((each) => each?.[name]?.mean ?? []);
      const isTrouble = name === 'keysLost' || name === 'errors';
      // A step's share says more than its bytes, and its traffic's rate more than its time.
      const isImplied = all.some(
        (each) =>
          (name === 'bytesMoved' && each?.measured) || (name === 'seconds' && each?.opsPerSecond),
      );
      return !isImplied && means.some((mean) => mean > 0 || !isTrouble);
    });
    const rows = summary.map(({ variant }, index) => [
      Object.values(variant)
        .map((value) => safe(String(value)))
        .join(', ') || 'mean',
      ...columns.map(([name, , format]) => {
        const { [name]: figure, successes, misses } = all[index] ?? {};
        const counts = { successes: successes?.mean ?? 0, misses: misses?.mean ?? 0 };
        return figure && (name !== 'p99Ms' || bears(counts, 'p99'))
          ? formatEstimate(figure, format)
          : '-';
      }),
    ]);
    return { title, columns: [varied, ...columns.map(([, title]) => title)], rows };
  };

  const titleOf = ({ line, text }: { line: number; text: string }) =>
    `${line > 0 ? `Line ${line}` : 'At the end'}: ${safe(text)}`;
  const titles = summary.flatMap(({ steps }) =>
    steps.filter(({ means }) => means.keysMoved ?? means.errors).map(titleOf),
  );
  return [
    ...[...new Set(titles)].map((title) =>
      tableOf(
        title,
        summary.map(({ steps }) => steps.find((step) => titleOf(step) === title)?.means),
      ),
    ),
    tableOf(
      'The whole run',
      summary.map(({ whole }) => whole),
    ),
  ].filter(({ columns }) => columns.length > 1);
}

function describeVariant(variant: Variant): string {
  return safe(
    Object.entries(variant)
      .map((option) => option.join('='))
      .join(' '),
  );
}
