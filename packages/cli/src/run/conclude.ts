/** How `run` and `demo` end: the files that were asked for, the answer, and the exit code. */

import { writeFile } from 'node:fs/promises';
import { describeTroubles } from '@ringlab/report/terminal';
import { red, safe, yellow } from '@ringlab/report/text';
import type { Experiment, RunResult } from '@ringlab/workload';
import { writeReport } from '../report.js';
import type { Output } from '../terminal/output.js';

export interface ResultFiles {
  readonly report?: string;
  readonly csv?: string;
}

/** `closing` gives the last lines of a run that went well. */
export async function conclude(
  result: RunResult,
  files: ResultFiles,
  out: Output,
  closing: () => readonly string[],
): Promise<0 | 1> {
  out.endTransient();
  out.result({ ...result, placements: undefined }, () => [
    ...describeTroubles(result),
    ...(result.ok ? closing() : []),
  ]);
  // A reader that has left, as `head` does, stops the run and needs no word about it.
  const isUnwanted = out.closed && !out.writeError && result.error?.code === 'INTERRUPTED';
  if (result.error && !isUnwanted) out.note(describeError(result.error, result.script.name));
  return writeFiles(result, files, out);
}

/** Resolves to the exit code. */
export async function writeFiles(
  result: RunResult | Experiment,
  { report, csv }: ResultFiles,
  out: Output,
): Promise<0 | 1> {
  if (csv !== undefined) {
    const { experimentCsv, runCsv } = await import('@ringlab/report/csv');
    await writeFile(csv, 'kind' in result ? experimentCsv(result) : runCsv(result));
    out.note(`Wrote ${safe(csv)}.`);
  }
  if (report !== undefined) {
    await writeReport(report, result);
    out.note(`Wrote ${safe(report)}.`);
  }
  return result.ok ? 0 : 1;
}

function describeError({ code, line, message }: Required<RunResult>['error'], script: string) {
  if (code === 'INTERRUPTED') return `${yellow('interrupted:')} ${message}`;
  return `${red('error:')} ${safe(script)}${line > 0 ? `, line ${line}` : ''}: ${message}`;
}
