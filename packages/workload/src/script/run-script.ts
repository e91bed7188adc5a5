/** Runs a script: checks it whole, starts its cluster, performs each step, and tidies up. */

import { readFileSync } from 'node:fs';
import {
  checkInteger,
  checkOptionNames,
  invalidOption,
  plural,
  RinglabError,
  systemClock,
} from '@ringlab/base';
import { checkLimits } from '@ringlab/ring/move';
import type { RunResult } from '../run-result.js';
import { embeddedTarget } from '../targets/embedded-target.js';
import type { InitialState, NoticeListener, Target } from '../targets/target.js';
import type { Overrides } from './arguments.js';
import { checkScript, type CheckedScript } from './check-script.js';
import { headingOf, performAll, report, toRecord, type StepListeners } from './perform.js';
import type { FleetReader } from './real-fleet.js';
import { Run, type StepProgress } from './run.js';
import type { Script } from './script.js';

export interface RunOptions extends StepListeners {
  /** By default, a temporary ringlab cluster. */
  readonly target?: Target | undefined;
  /** In place of the script's. */
  readonly seed?: number | undefined;
  /** Checks the history of every key, as if the script ended with the step `history`. */
  readonly history?: boolean | undefined;
  /** YCSB properties. They override those of every `ycsb` step. */
  readonly properties?: Readonly<Record<string, string>> | undefined;
  /** Reads what `cluster from=` names. By default that is a listing or a stopped cluster's folder. */
  readonly readFleet?: FleetReader | undefined;
  /** Ends the run early. A move is rolled back, and the result's error is `INTERRUPTED`. */
  readonly signal?: AbortSignal | undefined;
  /** Of the running step or, before the first, of the check of a file that the script names. */
  readonly onProgress?: ((progress: StepProgress) => void) | undefined;
  readonly onNotice?: NoticeListener | undefined;
}

/**
 * It rejects, with nothing changed, if the script has a mistake or the cluster can't be started.
 * A step that fails ends the run, and the result says so.
 */
export async function runScript(script: Script, options: RunOptions = {}): Promise<RunResult> {
  checkArguments('runScript', script, options);
  return runChecked(script, await checkRun(script, options), options);
}

/** Everything that comes before the cluster is started. */
export function checkRun(
  script: Script,
  options: RunOptions,
  overrides: Overrides = {},
): Promise<CheckedScript> {
  const { target = embeddedTarget(), seed, signal, readFleet } = options;
  const { history = false, properties = {}, onProgress = () => undefined } = options;
  return checkScript(script, {
    target,
    seed,
    history,
    properties,
    onProgress,
    signal,
    overrides,
    readFleet,
  });
}

export async function runChecked(
  script: Script,
  checked: CheckedScript,
  options: RunOptions,
): Promise<RunResult> {
  const { signal, onProgress = () => undefined } = options;
  const { target, request, initial, clusterLine, keepsHistory } = checked;
  const { settings, hasData } = initial;
  const seed = request.seed ?? 0;
  const limits = checkLimits(request);

  const notices: string[] = [];
  const onNotice: NoticeListener = (text, level) => {
    notices.push(text);
    options.onNotice?.(text, level);
  };
  const warn = (text: string) => onNotice(text, 'warning');
  for (const { text, level } of initial.notices) onNotice(text, level);
  checked.notices.forEach(warn);

  const began = systemClock.now();
  const clock = { ...systemClock, now: () => systemClock.now() - began };
  if (clusterLine) options.onStepStart?.(headingOf(clusterLine));
  const cluster = await target.start(request, { signal, onNotice });
  const run = new Run({
    cluster,
    settings,
    limits,
    isModelled: target.isModel === true,
    hasData,
    keepsHistory,
    seed,
    clock,
    signal,
    onProgress,
    onNotice: warn,
  });
  const windDown = () => run.windDown();
  signal?.addEventListener('abort', windDown);

  try {
    const summary = `${target.isModel ? 'Modelled: ' : ''}${describe(initial)}`;
    if (clusterLine) report(run, clusterLine, 0, { ok: true, summary }, options);
    const error = await performAll(run, checked.steps, options);
    const machines = signal?.aborted ? [] : await cluster.contents().catch(noneIfExpected);
    return {
      ok: !error,
      seed,
      version: ownVersion(),
      target: target.name,
      ...(target.isModel && { modelled: true }),
      script: { name: script.name, text: script.text },
      strategy: initial.placement.strategy,
      settings,
      ...(Object.keys(limits).length > 0 && { limits }),
      seconds: run.seconds,
      steps: run.steps,
      moves: run.moves.map(toRecord),
      ...(run.unfinishedMoves.length > 0 && { unfinishedMoves: run.unfinishedMoves }),
      faults: run.faults,
      ...(cluster.timeline && { timeline: cluster.timeline() }),
      machines,
      notices,
      ...(error && { error }),
      placements: run.placements.map((placement) => placement.toJSON()),
    };
  } finally {
    signal?.removeEventListener('abort', windDown);
    run.traffic?.stop();
    await cluster.close();
  }
}

/** `more` names the options that `owner` has beyond those of a run. */
export function checkArguments(
  owner: string,
  script: Script,
  options: RunOptions,
  more: readonly string[] = [],
): void {
  for (const field of ['name', 'text'] as const) {
    if (typeof script?.[field] !== 'string')
      throw invalidOption(`script.${field}`, 'a string', script?.[field]);
  }
  checkOptionNames(owner, options, [
    ...more,
    ...['target', 'seed', 'history', 'properties', 'signal', 'readFleet'],
    ...['onStepStart', 'onStep', 'onProgress', 'onNotice'],
  ]);
  const { seed = 0, history = false, target } = options;
  checkInteger('seed', seed, Number.MIN_SAFE_INTEGER);
  if (typeof history !== 'boolean') throw invalidOption('history', 'true or false', history);
  if (target !== undefined && typeof target?.prepare !== 'function') {
    throw invalidOption(
      'target',
      'one that embeddedTarget, modelTarget or redisTarget made',
      target,
    );
  }
}

function describe({ placement, settings }: InitialState): string {
  const { replicas, readQuorum, writeQuorum } = settings;
  const quorums = replicas > 1 ? `, read quorum ${readQuorum}, write quorum ${writeQuorum}` : '';
  const machines = plural(placement.machines.length, 'machine');
  return `${machines}, strategy ${placement.strategy}, ${plural(replicas, 'replica')}${quorums}.`;
}

/** A cluster that has broken down must not cost the user the rest of the result. */
function noneIfExpected(error: unknown): [] {
  if (error instanceof RinglabError) return [];
  throw error;
}

function ownVersion(): string {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}
