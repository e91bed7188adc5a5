/**
 * What a run reports: plain JSON, of the same shape on every target.
 * Every `start` and `at` is in seconds since the run began.
 */

import type { MachineContents, Move, Repair, Settings, Verification } from '@ringlab/coordinator';
import type { ModelledFigures, Moment } from '@ringlab/planner/model';
import type { SavedPlacement } from '@ringlab/ring';
import type { Limits } from '@ringlab/ring/move';
import type { HistoryCheck } from './history/check-history.js';
import type { Fault } from './targets/target.js';

export interface RunResult {
  readonly ok: boolean;
  readonly seed: number;
  /** Of ringlab. */
  readonly version: string;
  readonly target: string;
  /** Present if it ran on the model: every figure is computed, and every time is virtual. */
  readonly modelled?: true;
  readonly script: { readonly name: string; readonly text: string };
  readonly strategy: string;
  readonly settings: Settings;
  /** Those of the `cluster` line, if it has any. */
  readonly limits?: Limits;
  readonly seconds: number;
  /** The steps that ran. A run ends at the first that fails. */
  readonly steps: readonly StepResult[];
  readonly moves: readonly MoveRecord[];
  /** Present if some move was cancelled, or failed after it had begun. */
  readonly unfinishedMoves?: readonly UnfinishedMove[];
  readonly faults: readonly FaultRecord[];
  /** Disk, link use and load over time. Only the model gives it. */
  readonly timeline?: readonly Moment[];
  /** What each machine held at the end. Empty if the run was interrupted. */
  readonly machines: readonly MachineContents[];
  readonly notices: readonly string[];
  /** Why the run is not `ok`. The code is `INTERRUPTED` if it was aborted. */
  readonly error?: StepError & { readonly line: number };
  /**
   * For `restorePlacement`: the placement at the start, then the one after each move.
   * Some strategies keep large tables, so `--json` leaves these out.
   */
  readonly placements: readonly SavedPlacement[];
}

export interface StepError {
  readonly code: string;
  readonly message: string;
}

export interface StepMove extends Move {
  readonly modelled?: ModelledFigures;
}

/** What a step has to show. */
export interface StepOutput {
  /** What happened, in a line. */
  readonly summary: string;
  readonly move?: StepMove;
  /** On the step where the traffic ended. */
  readonly traffic?: TrafficResult;
  readonly verification?: VerifyResult;
  readonly repair?: Repair;
  readonly history?: HistoryCheck;
  /** With `ok` on the step, the script expected this error. */
  readonly error?: StepError;
  /** The model could not do it. It is not `ok`, as it has not passed, but the run goes on. */
  readonly skipped?: true;
}

export interface StepResult extends StepOutput {
  /** 0 for a step that the run added at the end, such as stopping traffic that was left running. */
  readonly line: number;
  /** The step's name, in lower case. */
  readonly command: string;
  /** The line as written, without its comment. */
  readonly text: string;
  readonly ok: boolean;
  readonly start: number;
  readonly seconds: number;
}

/** A finished move on the time line. Its keys, bytes and transfers are `steps[step].move`. */
export interface MoveRecord {
  readonly step: number;
  /** Such as `add node-4`. */
  readonly label: string;
  readonly start: number;
  readonly seconds: number;
  /** Indexes into `placements`. */
  readonly placement: { readonly before: number; readonly after: number };
  /** The fraction that `hash % n` would have moved. Absent if the machine count did not change, or keys were lost. */
  readonly modulo?: number;
  /** Present if traffic ran meanwhile. */
  readonly traffic?: {
    readonly before?: TrafficStats;
    readonly during?: TrafficStats;
    readonly after?: TrafficStats;
  };
}

export interface UnfinishedMove extends Pick<MoveRecord, 'step' | 'label' | 'start' | 'seconds'> {
  /** Its code is `MOVE_CANCELLED` if it was cancelled. */
  readonly error: StepError;
}

export type FaultRecord = Fault & { readonly at: number; readonly label: string };

export interface VerifyResult extends Verification {
  /** How many of the run's own keys were read back and compared with what it wrote. */
  readonly checked: number;
  /** Of those, the ones that are gone, and the ones that hold something else. */
  readonly missing: number;
  readonly wrong: number;
  /** The first few of the missing keys. */
  readonly missingKeys: readonly string[];
}

export type OperationType = 'read' | 'write' | 'insert' | 'delete' | 'rmw' | 'scan';

/** In milliseconds, over the operations that got an answer. All 0 if none did. */
export interface Latency {
  readonly mean: number;
  readonly p50: number;
  readonly p90: number;
  readonly p99: number;
  readonly p999: number;
  readonly max: number;
}

/** Each operation is exactly one of a success, a miss and an error. */
export interface OperationStats {
  readonly successes: number;
  /** Reads that found no value. */
  readonly misses: number;
  readonly errors: number;
  /** Successes and misses. Errors never count. */
  readonly opsPerSecond: number;
  /** A run that is `modelled` leaves this out. */
  readonly latencyMs: Latency;
}

export interface TrafficStats extends OperationStats {
  readonly start: number;
  readonly seconds: number;
  readonly operations: { readonly [Type in OperationType]?: OperationStats };
  /** Requests for the keys that each machine holds, counted at every replica. */
  readonly machines: readonly { readonly name: string; readonly requests: number }[];
  /** The busiest machine's requests over its fair share. */
  readonly peakToMean: number;
}

/** Traffic is cut into phases where a move starts or ends. */
export interface TrafficPhase extends TrafficStats {
  /** The label of the move that was running, if one was. */
  readonly during?: string;
}

export interface SeriesPoint {
  readonly start: number;
  /** 1, or 0.1 for traffic that lasted under 10 s. The last point may be shorter or longer. */
  readonly seconds: number;
  readonly successes: number;
  readonly misses: number;
  readonly errors: number;
  readonly opsPerSecond: number;
  /** Null when nothing was answered. */
  readonly p50Ms: number | null;
  readonly p99Ms: number | null;
  readonly maxMs: number | null;
}

/** What the values that were read turned out to be. */
export interface ReadChecks {
  readonly right: number;
  /** Older than a write that had been acknowledged before the read began. */
  readonly stale: number;
  /** No value, where there should have been one. */
  readonly lost: number;
  /** A value that was never written to that key. */
  readonly wrong: number;
  /** Of keys whose value the run could not know, such as ones that were there before it. */
  readonly unchecked: number;
  /** The first few that were stale, lost or wrong, each a sentence. */
  readonly examples: readonly string[];
}

/** The errors of one code, with the first of their messages. */
export interface ErrorCount extends StepError {
  readonly count: number;
  /** The machines at fault, where an error names one. The one with the most errors is first. */
  readonly machines: readonly { readonly name: string; readonly count: number }[];
}

export interface TrafficResult extends TrafficStats {
  /** The step that started it. */
  readonly label: string;
  readonly reads: ReadChecks;
  readonly errorCodes: readonly ErrorCount[];
  readonly phases: readonly TrafficPhase[];
  readonly series: readonly SeriesPoint[];
  /** The hottest first. `requests` is a lower bound, and `share` is of all requests. */
  readonly hotKeys: readonly {
    readonly key: string;
    readonly requests: number;
    readonly share: number;
    readonly machine: string;
  }[];
}
