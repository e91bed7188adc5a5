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
  moveSentences,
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
export { rankingNote, recommend, rivalSentences } from './planning/recommendation.js';
export {
  basisSentence,
  changeOf,
  formatMean,
  drawsSentence,
  formatRate,
  formatSize,
  formatSpread,
  fullestMachine,
  lossFindings,
  minimumSentence,
  planFindings,
  question,
  tableNotes,
  zonesForceImbalance,
  type PlanningResult,
} from './planning/sentences.js';
export { experimentKey, failureSentence, meansTables } from './run/experiment.js';
export { answered, bears, latencyOf, percentilesNote } from './run/latency.js';
export { bottleneckName, formatBandwidth } from './run/modelled.js';
export { errorSentences, fateOf, notableKeys, readsSentence } from './run/sentences.js';
export { abbreviate } from './text/abbreviate.js';
export { unstyled } from './text/styles.js';
