/** What the coordinator and the simulation need, and users of a machine do not. */

export { firstWhere } from './binary-search.js';
export { unpackSealed } from './checked-store.js';
export { checkBatch, checksumOf, crc32c } from './checksum.js';
export { compareRecords, lastDeadline } from './entry.js';
export { storeFault } from './errors.js';
export { makeFolder, syncFolder } from './folders.js';
export { isLocked, LevelStore } from './leveldb/level-store.js';
export { findDamage } from './leveldb/survey.js';
export { MemoryStore } from './memory-store.js';
export { native } from './native.js';
export { clusterSecret } from './remote/cluster-secret.js';
export { RunningTotals } from './running-totals.js';
