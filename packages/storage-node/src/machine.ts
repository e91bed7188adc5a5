/**
 * The one interface of a machine. A machine knows positions and bytes, not strategies.
 *
 * Every call does a bounded amount of work. `merge`, `ingest`, `clear`, `expire`, `relabel`, `sync`
 * and `totals` take effect in the order they were called; one that fails has taken effect before the
 * next, or never will. The other calls see every change that has resolved, and wait for no other.
 */

export interface Entry {
  /** An 8-byte big-endian position, then the key's own bytes. */
  readonly key: Buffer;
  /** A kind and a version, then the value's own bytes. */
  readonly record: Buffer;
}

/** Unsigned 64-bit positions from `first` to `last`, both included. */
export interface Range {
  readonly first: bigint;
  readonly last: bigint;
}

/** The first entries of some ranges. It ends at the entry that reaches either limit. */
export interface Slice {
  /** In order, and not overlapping. */
  readonly ranges: readonly Range[];
  /** Only stored keys above this one. */
  readonly after?: Buffer | undefined;
  readonly maxEntries: number;
  readonly maxBytes: number;
}

export interface SliceEnd {
  /** The `after` of the following slice; undefined once the ranges are exhausted. */
  readonly next: Buffer | undefined;
}

export interface Page extends SliceEnd {
  readonly entries: readonly Entry[];
  readonly checksum: string;
}

export interface Counts {
  /** Entries that hold a value. */
  readonly keys: number;
  /** Those entries' own key and value bytes, with no position or header. */
  readonly bytes: number;
  readonly tombstones: number;
}

export interface Digest extends SliceEnd, Counts {
  /** Equal on two machines when the slice holds the same entries on both. */
  readonly checksum: string;
}

/** Entries as they are stored, in one buffer that can go from one machine to another unopened. */
export interface Packed {
  readonly packed: Buffer;
  readonly checksum: string;
}

export interface PackedPage extends Packed, SliceEnd, Counts, Pick<Totals, 'nextDeadline'> {
  /** The stored key of the last entry, if there is any. */
  readonly last: Buffer | undefined;
  /** Whether any entry is of `Kind.damaged`. */
  readonly hasDamage: boolean;
}

export interface Totals extends Counts {
  /** Grows with every change, so a store that has lost its latest changes can be told. */
  readonly changes: number;
  /** A sum over the keys and versions of all entries, so one that is lost or altered can be told. */
  readonly fingerprint: number;
  /** The highest `epoch` of any merge. */
  readonly epoch: number;
  /** No entry has an earlier deadline. Infinity if none is known to have one. */
  readonly nextDeadline: number;
}

/** Whose store it is. */
export interface StoreLabel {
  readonly cluster: string;
  readonly id: string;
  readonly machine: string;
  /** Set by a salvage, whose result may lack entries or hold old ones. */
  readonly isPartial?: boolean;
}

export interface StoreDescription {
  readonly label: StoreLabel | undefined;
  /** The size of its files. 0 in memory. */
  readonly diskBytes: number;
}

export interface MergeOptions {
  readonly sync: boolean;
  /** If given, entries that do not match it are refused. */
  readonly checksum?: string | undefined;
  /** The number of the cluster's configuration that this merge serves. */
  readonly epoch?: number | undefined;
  /** Is given the totals as this merge left them, before it resolves. */
  readonly onMerged?: ((totals: Totals) => void) | undefined;
}

export interface Machine {
  /**
   * Keeps the newer of each entry and what is stored, all or nothing, so a retry is harmless.
   * Once resolved it survives a process kill; a power cut only with `sync`.
   */
  merge(entries: readonly Entry[], options: MergeOptions): Promise<void>;
  /**
   * The record under each stored key, tombstones included. With `maxBytes`, the answer may cover
   * only the first keys, once their records reach that size.
   */
  read(keys: readonly Buffer[], maxBytes?: number): Promise<(Buffer | undefined)[]>;
  scan(slice: Slice): Promise<Page>;
  /** What `scan` would return, for another machine's `ingest`. */
  pack(slice: Slice): Promise<PackedPage>;
  /** As `merge`. Entries that do not match their checksum are refused. */
  ingest(entries: Packed, options: Omit<MergeOptions, 'checksum'>): Promise<void>;
  /** Counts and checksums what `scan` would return, without sending it. */
  digest(slice: Slice): Promise<Digest>;
  /** Removes what `scan` would return, leaving no tombstones. */
  clear(slice: Slice): Promise<SliceEnd>;
  /**
   * Turns the first entries whose deadline is `now` or earlier into tombstones, or with `erase`
   * removes them. A machine has no clock, so until then it holds and gives them like any other.
   * There may be more while the `nextDeadline` of the totals is due.
   */
  expire(now: number, options: { readonly erase: boolean }): Promise<Totals>;
  /** Once resolved, every earlier change survives a power cut. Later ones do not wait for it. */
  sync(): Promise<void>;
  /** Exact, and in constant time. */
  totals(): Promise<Totals>;
  describe(): Promise<StoreDescription>;
  /** Stores the label and syncs. The count of changes goes on from at least `changes`. */
  relabel(label: StoreLabel, changes: number): Promise<void>;
  /** Finishes the changes already asked for, then lets go of the store. Safe to repeat. */
  close(): Promise<void>;
}

/** A machine, together with the means to break it. */
export interface HostedMachine extends Machine {
  /** Present when the machine has a process of its own. */
  readonly pid?: number | undefined;
  /** Resolves when this handle is of no more use, for whatever reason. Open the machine anew. */
  readonly stopped: Promise<void>;
  /** Stops it without warning. Calls in flight fail, and may or may not have taken effect. */
  kill(): Promise<void>;
  /** It answers nothing until `resume`, and then answers all that it was asked. */
  pause(): void;
  resume(): void;
}

export interface StartOptions {
  /** For a new store. */
  readonly label?: StoreLabel | undefined;
  /** A value that fails its checksum is given as `Kind.damaged`. Otherwise the call fails. */
  readonly showDamage?: boolean | undefined;
}

export interface Salvage {
  /** The last totals that could be read, if any could. */
  readonly expected: Totals | undefined;
  /** Whether the entries that were found are exactly those that these totals describe. */
  readonly isExact: boolean;
  /** Where the files that were there have been put. */
  readonly keptIn?: string | undefined;
}

/** Where machines live. Each is known by an id that is safe as the name of a folder. */
export interface MachineHost {
  create(id: string, options?: StartOptions): Promise<HostedMachine>;
  /** Fails if the store is missing or damaged: it never starts an empty one. */
  open(id: string, options?: StartOptions): Promise<HostedMachine>;
  /**
   * Replaces the store of a machine that is not running with all that can still be read of it:
   * nothing, if it is missing or has another's label. The result has `label`, marked as partial.
   */
  salvage(label: StoreLabel): Promise<Salvage>;
  /** Deletes the store of a machine that is not running. One that is missing is fine. */
  destroy(id: string): Promise<void>;
}
