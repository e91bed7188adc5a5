export { MachineError, type MachineErrorCode, type StoreFault } from './errors.js';
export type {
  Counts,
  Digest,
  Entry,
  HostedMachine,
  Machine,
  MachineHost,
  MergeOptions,
  Packed,
  PackedPage,
  Page,
  Range,
  Salvage,
  Slice,
  SliceEnd,
  StartOptions,
  StoreDescription,
  StoreLabel,
  Totals,
} from './machine.js';
export { LevelHost, type LevelHostOptions } from './leveldb/level-host.js';
export { MemoryHost } from './memory-host.js';
export { Kind, headerBytes, keyAt, kindOf, newRecord, versionOf } from './entry.js';
export { ProcessHost, type ProcessHostOptions } from './remote/process-host.js';
