/** `@ringlab/ring/move`: from a change to a plan. ringlab's other packages build on it. */

export { placeReplicas } from '../create-placement.js';
export { accountFor } from './accounting.js';
export { type Availability, availabilityInSteps } from './availability.js';
export {
  applyChange,
  type Change,
  givenUpBy,
  type Reconfiguration,
  reconfigurationOf,
  type Replacement,
  type Transition,
  withZonesNamed,
} from './change.js';
export { type Census, changedRanges } from './comparison.js';
export {
  type Configuration,
  configurationOf,
  isSameReplication,
  quorumsOverlap,
  type Replication,
  replicationOf,
  type ReplicationOptions,
  sourcesNeeded,
} from './configuration.js';
export { evenOut } from './even-out.js';
export { Handover, type Health, mostOwnersAmong, type Owners, type Supply } from './handover.js';
export {
  checkDisks,
  checkLimits,
  diskFull,
  endsOf,
  idOfLink,
  type Limit,
  limitForm,
  limitNames,
  limitOf,
  limitQuantities,
  type Limits,
  limitsFor,
  linksBetween,
  type NetworkLink,
  opsRate,
  overloaded,
  withExceptions,
  type WrittenLimits,
} from './limits.js';
export { machineForms } from './machine-forms.js';
export { machineOrder } from './movement.js';
export { type MovePlan, planMove, planMoveInSteps, type PlanningOptions } from './plan.js';
export { rebalance } from './rebalance.js';
