/** What a cluster takes and what it reports. Reports are plain JSON. */

import type { Key, Placement, PlacementOptions } from '@ringlab/ring';
import type { Change, Limits, Reconfiguration } from '@ringlab/ring/move';

export type { Change, Reconfiguration };
import type { StoreFault } from '@ringlab/storage-node';

/** A string, bytes or structured data. It comes back as it went in, or is refused at `put`. */
export type Value =
  | string
  | Uint8Array
  | number
  | bigint
  | boolean
  | null
  | Date
  | readonly Value[]
  | { readonly [field: string]: Value };

/** A key comes back as a string when its bytes are valid UTF-8, and as bytes otherwise. */
export type ClusterEntry = [key: string | Uint8Array, value: Value];

/** Bandwidth holds back the copies of a move. A write or a move that would overfill a disk is refused. */
export type ClusterLimits = Omit<Limits, 'maxOps'>;

/** How this process runs a cluster. None of it is stored. */
export interface OpenOptions extends ClusterLimits {
  /** Runs each machine in an OS process of its own. */
  readonly processes?: boolean | undefined;
  /** How long a machine may take to answer before it counts as down. Default 10,000. */
  readonly timeoutMs?: number | undefined;
  /** How long a move waits for a machine that is down before it rolls back. Default 60,000. */
  readonly stallLimitMs?: number | undefined;
  /** Opens even if so many machines fail to start that some keys are out of reach. */
  readonly degraded?: boolean | undefined;
  /** Default true. If false, a machine that missed writes stays behind until `repair` or a read. */
  readonly autoRepair?: boolean | undefined;
  /** The hash function that the cluster was created with, if it is one of your own. */
  readonly hash?: PlacementOptions['hash'];
  /** A strategy of your own, or the path of its module. A stored cluster needs it again. */
  readonly strategy?: PlacementOptions['strategy'];
}

export interface CreateOptions extends OpenOptions, Omit<PlacementOptions, 'machines'> {
  /** A count, for `node-1` and on, or a list. Default 3. */
  readonly machines?: number | PlacementOptions['machines'];
  /** One that is made already, in place of `machines`, `strategy` and its options. */
  readonly placement?: Placement | undefined;
  readonly replicas?: number | undefined;
  /** Each is a majority of `replicas` by default. */
  readonly readQuorum?: number | undefined;
  readonly writeQuorum?: number | undefined;
  /** Acknowledges a write only once it would survive a power cut. */
  readonly sync?: boolean | undefined;
}

export interface Settings {
  readonly replicas: number;
  readonly readQuorum: number;
  readonly writeQuorum: number;
  readonly sync: boolean;
}

/** When a key expires. With neither field, it never does. */
export interface Deadline {
  /** From the moment of the call. */
  readonly ttlMs?: number | undefined;
  /** A date, or milliseconds since 1970. One that has passed deletes the key. */
  readonly expiresAt?: number | Date | undefined;
}

export type EntryToPut = readonly [key: Key, value: Value, deadline?: Deadline | undefined];

export interface StoredValue {
  readonly value: Value;
  /** In milliseconds since 1970. Absent if the key never expires. */
  readonly expiresAt?: number | undefined;
}

/** In the form that `level` takes. */
export type BatchOperation =
  | ({ readonly type: 'put'; readonly key: Key; readonly value: Value } & Deadline)
  | { readonly type: 'del'; readonly key: Key };

/** The keys of a transaction, as its work sees them. Its writes are made when the work has ended. */
export interface Transaction {
  /** It sees the transaction's own writes. */
  get(key: Key): Promise<Value | undefined>;
  getEntry(key: Key): Promise<StoredValue | undefined>;
  put(key: Key, value: Value, deadline?: Deadline): void;
  delete(key: Key): void;
  /** Only in a transaction on `all` keys. */
  forEachKey(visit: (key: Key) => void): Promise<void>;
}

export interface Watch {
  /** Whether any of its keys has been written since it began. */
  readonly hasChanged: boolean;
  stop(): void;
}

/** Bounds on keys, compared as bytes. If both bounds of one side are given, the inclusive one counts. */
export interface KeyRange {
  readonly gt?: string | Uint8Array;
  readonly gte?: string | Uint8Array;
  readonly lt?: string | Uint8Array;
  readonly lte?: string | Uint8Array;
}

export interface ScanOptions extends KeyRange {
  /** The `cursor` of the page before. It stays good across moves and reopening, but not a change of hash. */
  readonly cursor?: string | undefined;
  /** Starts at this key, in position order, instead of at the beginning. */
  readonly from?: string | Uint8Array | undefined;
  /** Default 100. A page of large values may hold fewer. */
  readonly limit?: number | undefined;
}

export interface ScanPage {
  readonly entries: ClusterEntry[];
  /** Undefined after the last page. */
  readonly cursor: string | undefined;
  /** When each of the entries expires, if any does. */
  readonly deadlines?: readonly (number | undefined)[];
}

export interface MoveOptions {
  /** `cluster.basis` from just before a preview. If it has changed, the move fails with `STALE_PREVIEW`. */
  readonly basis?: string | undefined;
  readonly bytesPerSecond?: number | undefined;
  /** Cancels the move, if it has not switched yet. It then rejects with `MOVE_CANCELLED`. */
  readonly signal?: AbortSignal | undefined;
  readonly onProgress?: ((progress: MoveProgress) => void) | undefined;
}

export interface ReplaceOptions extends MoveOptions {
  /** Gives up what the old machine holds, even if it has the only copy. */
  readonly lost?: boolean | undefined;
}

export type MovePhase = 'plan' | 'copy' | 'switch' | 'clean' | 'rollback';

export interface MoveProgress {
  readonly change: Change;
  readonly phase: MovePhase;
  readonly keysMoved: number;
  readonly bytesMoved: number;
  /** From the predicted fraction, so the final figures may pass these or fall short of them. */
  readonly keysExpected: number;
  readonly bytesExpected: number;
  /** As in `Move`. */
  readonly keysRewritten?: number;
  readonly seconds: number;
  readonly bytesPerSecond: number;
  /** The limit on that, if there is one. */
  readonly maxBytesPerSecond?: number;
  readonly secondsLeft?: number;
  readonly paused?: boolean;
  /** The machines that the move is waiting for; empty unless it is stalled. */
  readonly stalledOn: readonly string[];
}

export interface Transfer {
  readonly from: string;
  readonly to: string;
  readonly keys: number;
  readonly bytes: number;
}

export interface MachineContents {
  readonly name: string;
  readonly keys: number;
  readonly bytes: number;
}

/** What it cost to give machines up. `keys` had every replica on them. */
export interface Loss {
  readonly fraction: number;
  readonly keys: number;
  /** True if the failed machines could not be counted, so `keys` comes from `fraction`. */
  readonly estimated: boolean;
  /** Keys that survive only on replicas which may have missed writes, and so may be old or missing. */
  readonly atRisk?: number;
  /** Positions in decimal, both ends included. Empty for a strategy without ranges. */
  readonly ranges: readonly { readonly first: string; readonly last: string }[];
}

export interface RebalanceSummary {
  readonly by: 'bytes' | 'requests';
  /** The busiest machine's load over its fair share. */
  readonly peakToMean: { readonly before: number; readonly after: number };
  /** What no placement can even out: one key or partition that outweighs a fair share. */
  readonly tooHot?: { readonly key?: string; readonly partition: number; readonly share: number };
}

/** What a move did, or, from `preview`, what it would do. */
export interface Move {
  readonly change: Change;
  /** Before the move. */
  readonly replicas: number;
  readonly replicasAfter?: number;
  /** Distinct keys. Those whose owners are all down are estimated. */
  readonly keysBefore: number;
  /** Replicas sent to a new owner. */
  readonly keysMoved: number;
  readonly bytesMoved: number;
  /** Replicas that stayed on their machine, but were stored again at a new position. */
  readonly keysRewritten?: number;
  readonly bytesRewritten?: number;
  /** The part of `bytesMoved` that went from one zone to another. */
  readonly bytesAcrossZones?: number;
  readonly seconds: number;
  /**
   * Of all replicas. `measured` is `keysMoved` over `keysBefore` times `replicas`. If clients added
   * or deleted keys meanwhile, it is counted on the new owners instead.
   */
  readonly fraction: {
    readonly minimum: number;
    readonly predicted: number;
    readonly measured: number;
  };
  readonly transfers: readonly Transfer[];
  /** Each machine that could be asked. */
  readonly machines: {
    readonly before: readonly MachineContents[];
    /** With all copies made, and nothing cleared yet. */
    readonly peak?: readonly MachineContents[];
    readonly after: readonly MachineContents[];
  };
  readonly lost?: Loss;
  readonly rebalance?: RebalanceSummary;
}

export type MachineState = 'up' | 'down' | 'paused';

export interface MachineStatus {
  readonly name: string;
  readonly state: MachineState;
  /** Why it is down. */
  readonly reason?: string;
  /** Present if it is down because of its store, which `rebuild` mends. */
  readonly storeFault?: StoreFault;
  readonly pid?: number;
  readonly weight: number;
  readonly zone?: string;
  /** Its fraction of all replicas of all positions; 0 while it is still joining. */
  readonly share: number;
  /** These four are absent while the machine cannot be asked. */
  readonly keys?: number;
  readonly bytes?: number;
  readonly tombstones?: number;
  /** None of its keys expires before this. Absent if none has a deadline. */
  readonly nextDeadline?: number;
  /** The size of its files. */
  readonly diskBytes?: number;
  /** Client reads and writes routed to it since the placement last changed. */
  readonly requests: number;
  /** Writes that it missed and will be handed when it is back. */
  readonly hints: number;
  /** The delay that `slowMachine` added. */
  readonly delayMs?: number;
}

export interface HotKey {
  /** Bytes that are not UTF-8 show as U+FFFD. */
  readonly key: string;
  /** A lower bound. */
  readonly requests: number;
  /** Of all requests. */
  readonly share: number;
  readonly machine: string;
}

export interface ClusterStatus extends Settings {
  readonly strategy: string;
  readonly machines: readonly MachineStatus[];
  readonly hotKeys: readonly HotKey[];
  readonly move?: MoveProgress;
}

export interface Verification {
  readonly ok: boolean;
  /** Distinct keys that hold a value, and their bytes. */
  readonly keys: number;
  readonly bytes: number;
  readonly tombstones: number;
  /** Replicas found on a machine that does not own them. */
  readonly misplaced: number;
  /** Replicas that an owner lacks, or holds in an older version. */
  readonly stale: number;
  /** Replicas whose value fails its checksum. */
  readonly damaged: number;
  readonly machines: readonly MachineContents[];
  /** Machines that were down or paused. With any, the verification is not `ok`. */
  readonly unchecked: readonly string[];
  /** The first few things wrong, each a sentence. */
  readonly problems: readonly string[];
}

export interface Repair {
  /** Writes that were kept for a machine while it was down. They go first, before any digest. */
  readonly hintsDelivered: number;
  readonly digestsCompared: number;
  readonly digestsDiffering: number;
  readonly keysSent: number;
  readonly bytesSent: number;
  readonly tombstonesDropped: number;
  /** Machines that were down, and so were left out. */
  readonly skipped: readonly string[];
  readonly seconds: number;
}

export interface RebuiltMachine {
  readonly name: string;
  /** Keys that came from its own store, and those that came from other replicas. */
  readonly keysSalvaged: number;
  readonly keysCopied: number;
  /** Keys that nothing could supply, and keys that no intact replica can confirm. */
  readonly lost: { readonly keys: number; readonly atRisk: number };
  /** Where its old files are, unless all of their contents were salvaged. */
  readonly keptIn?: string;
}

export interface Rebuild {
  readonly machines: readonly RebuiltMachine[];
  readonly seconds: number;
}

export interface ClusterEvents {
  progress: [progress: MoveProgress];
  /** A move has ended well. */
  move: [move: Move];
  /** A move was cancelled or failed, and has been rolled back. */
  rollback: [event: { readonly change: Change; readonly code: string; readonly message: string }];
  machine: [event: { readonly name: string; readonly state: MachineState }];
}
