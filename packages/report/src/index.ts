/**
 * Results as sentences, for terminal and page alike. They carry styles, which a terminal renders
 * and a page takes out with `unstyled`. Nothing here needs Node.
 */

export { answer, type Reportable } from './answer.js';
export {
  changePhrase,
  describeChange,
  describeMoveProgress,
  moveAnswer,
  namesIn,
} from './move/sentences.js';
export { adviceQuestion, newcomersOf } from './planning/advice.js';
export { capitalise, formatRatio, namesOrCount, unitOf } from './phrases.js';
export {
  closenessOf,
  expectedLossSentence,
  extrapolationNotes,
  formatChance,
  formatChanceInterval,
  formatScatter,
  outagePhrase,
} from './planning/outage.js';
export {
  basisSentence,
  formatMean,
  drawsSentence,
  formatRate,
  formatSize,
  formatSpread,
  planFindings,
  question,
  tableNotes,
  zonesForceImbalance,
  type PlanningResult,
} from './planning/sentences.js';
export { experimentKey, failureSentence, meansTables } from './run/experiment.js';
export { bottleneckName, formatBandwidth, latencyOf } from './run/modelled.js';
export { errorSentences, notableKeys, readsSentence } from './run/sentences.js';
export { abbreviate } from './text/abbreviate.js';
export { unstyled } from './text/styles.js';
