/** Results as lines for a terminal: sentences, tables and bars. */

export { describeMove } from './move/tables.js';
export { adviceScript, describeAdvice } from './planning/advice.js';
export { describeCaches } from './planning/caches.js';
export { describeComparison } from './planning/comparison.js';
export { describePlan } from './planning/plan.js';
export { describeSweep } from './planning/sweep.js';
export { describeExperiment, describeStep, describeTroubles } from './run/step.js';
export { describePhases, describeReads } from './run/traffic.js';
export {
  describeHotKeys,
  describeMachines,
  describeMoveUnderWay,
  describeSettings,
} from './status.js';
