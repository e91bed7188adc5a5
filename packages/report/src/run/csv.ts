/** A run's figures as one table, and an experiment's. */

import { csv, type Cell } from '@ringlab/files/spreadsheet';
import type {
  Experiment,
  MoveRecord,
  OperationStats,
  RunResult,
  StepFigures,
  StepResult,
  TrafficStats,
} from '@ringlab/workload';
import { answered } from './latency.js';
import { bottleneckName } from './modelled.js';
import { fateOf } from './sentences.js';

type Row = Partial<Record<(typeof columns | typeof modelColumns)[number], string | number | null>>;

// prettier-ignore
const columns = [
  'kind', 'line', 'step', 'during', 'operation', 'start_s', 'seconds',
  'successes', 'misses', 'errors', 'ops_per_s', 'mean_ms', 'p50_ms', 'p90_ms', 'p99_ms', 'p999_ms', 'max_ms',
  'right', 'stale', 'lost', 'wrong', 'unchecked', 'key', 'machine', 'requests', 'from', 'to', 'keys', 'bytes', 'minimum', 'predicted', 'measured',
] as const;

// prettier-ignore
const modelColumns = ['modelled', 'bottleneck', 'under_replicated_s', 'peak_disk_bytes', 'disk_bytes', 'link_use', 'requests_per_s'] as const;

/** The column `kind` says what each row is about. */
export function runCsv(run: RunResult): string {
  const { steps, moves, unfinishedMoves = [], machines, modelled, timeline = [] } = run;
  const held = machines.map(({ name, keys, bytes }) => ({
    kind: 'machine',
    machine: name,
    keys,
    bytes,
  }));
  const records = new Map(moves.map((record) => [record.step, record]));
  const rows = [
    ...steps.flatMap((step, i) => [
      ...moveRows(step, records.get(i)),
      ...trafficRows(step, modelled),
    ]),
    ...unfinishedMoves.map((move) => ({
      kind: `${fateOf(move)}_move`,
      line: steps[move.step].line,
      step: move.label,
      start_s: move.start,
      seconds: move.seconds,
    })),
    ...held,
    ...steps.flatMap(({ skipped, line, text }) =>
      skipped ? { kind: 'skipped', line, step: text } : [],
    ),
    ...timeline.map(({ at, diskBytes, linkUse, requestsPerSecond }) => ({
      kind: 'moment',
      start_s: at,
      disk_bytes: diskBytes.most,
      link_use: linkUse.most,
      requests_per_s: requestsPerSecond.most,
    })),
  ];
  const titles = modelled ? [...columns, ...modelColumns] : columns;
  const marked = rows.map((row): Row => ({ ...row, modelled: 'true' }));
  return csv([titles, ...marked.map((row) => titles.map((name) => cell(row[name])))]);
}

const figureColumns: Readonly<Record<keyof StepFigures, string>> = {
  seconds: 'seconds',
  keysMoved: 'keys_moved',
  bytesMoved: 'bytes_moved',
  keysLost: 'keys_lost',
  minimum: 'minimum',
  predicted: 'predicted',
  measured: 'measured',
  balance: 'balance',
  underReplicatedSeconds: 'under_replicated_s',
  peakDiskBytes: 'peak_disk_bytes',
  successes: 'successes',
  misses: 'misses',
  errors: 'errors',
  opsPerSecond: 'ops_per_s',
  p50Ms: 'p50_ms',
  p99Ms: 'p99_ms',
  busiest: 'busiest',
};

/** A tidy table: a row for each run and step, and a column for each varied option and each figure. */
export function experimentCsv({ runs }: Experiment): string {
  const varied = Object.keys(runs[0].variant).filter((name) => name !== 'seed');
  const names = Object.keys(figureColumns) as (keyof StepFigures)[];
  const mark = runs[0].modelled ? ['modelled'] : [];
  const rows = runs.flatMap(({ variant, seed, steps, figures }, run) =>
    steps.map(({ line, text, ok, skipped, start, error }, index) =>
      [
        ...[
          run + 1,
          ...varied.map((name) => variant[name]),
          seed,
          line,
          text,
          skipped ? 'skipped' : String(ok),
          start,
        ],
        ...names.map((name) => figures[index][name]),
        error?.code,
        ...mark.map(() => 'true'),
      ].map(cell),
    ),
  );
  const titles = ['run', ...varied, 'seed', 'line', 'step', 'ok', 'start_s'];
  return csv([[...titles, ...Object.values(figureColumns), 'error', ...mark], ...rows]);
}

function cell(value: Row['kind']): Cell {
  return typeof value === 'number' ? Number(value.toFixed(6)) : (value ?? undefined);
}

/** A move may have begun before the step that reports it, so its name and start are the record's. */
function moveRows({ line, move }: StepResult, record: MoveRecord | undefined): Row[] {
  if (!move || !record) return [];
  const { label: step, start } = record;
  const { seconds, keysMoved: keys, bytesMoved: bytes, fraction, transfers } = move;
  const { bottleneck, underReplicatedSeconds, peakDisk } = move.modelled ?? {};
  const modelled = {
    bottleneck: bottleneck && bottleneckName(bottleneck),
    under_replicated_s: underReplicatedSeconds,
    peak_disk_bytes: peakDisk?.bytes,
  };
  return [
    { kind: 'move', line, step, start_s: start, seconds, keys, bytes, ...fraction, ...modelled },
    ...transfers.map((transfer) => ({ kind: 'transfer', line, step, ...transfer })),
  ];
}

function trafficRows({ line, traffic }: StepResult, isModelled = false): Row[] {
  if (!traffic) return [];
  const { right, stale, lost, wrong, unchecked } = traffic.reads;
  const rows: Row[] = [
    ...byOperation('traffic', traffic),
    ...(isModelled ? [] : [{ kind: 'reads', right, stale, lost, wrong, unchecked }]),
    ...traffic.phases.flatMap((phase) => byOperation('phase', phase, phase.during)),
    ...traffic.machines.map(({ name, requests }) => ({
      kind: 'requests',
      machine: name,
      requests,
    })),
    ...traffic.hotKeys.map((hotKey) => ({ kind: 'hot_key', ...hotKey })),
    ...traffic.series.map((point) => ({
      ...point,
      kind: 'series',
      operation: 'all',
      start_s: point.start,
      ops_per_s: point.opsPerSecond,
      p50_ms: point.p50Ms,
      p99_ms: point.p99Ms,
      max_ms: point.maxMs,
    })),
  ];
  return rows.map((row) => ({ ...row, line, step: traffic.label }));
}

function byOperation(kind: string, period: TrafficStats, during?: string): Row[] {
  const { start, seconds, operations } = period;
  return Object.entries<OperationStats>({ all: period, ...operations }).map(
    ([operation, stats]) => {
      const { successes, misses, errors, opsPerSecond } = stats;
      const latencies = Object.entries<number>(answered(stats) > 0 ? { ...stats.latencyMs } : {});
      return {
        ...{ kind, during, operation, start_s: start, seconds },
        ...{ successes, misses, errors, ops_per_s: opsPerSecond },
        ...Object.fromEntries(latencies.map(([name, value]) => [`${name}_ms`, value])),
      };
    },
  );
}
