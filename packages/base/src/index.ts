/** What every package stands on. It imports nothing, so it loads at once, in a browser too. */

export {
  checkInteger,
  checkOptionNames,
  invalidOption,
  isIndex,
  isList,
  isListOf,
  isRecord,
  wholeNumber,
} from './checks.js';
export { type Clock, maxDelayMs, systemClock } from './clock.js';
export { type ErrorCode } from './error-code.js';
export {
  assert,
  messageOf,
  OptionError,
  type Outcome,
  RinglabError,
  type RinglabErrorOptions,
} from './errors.js';
export { type Estimate, estimate, formatEstimate } from './estimate.js';
export {
  byteRate,
  type ByteUnits,
  count,
  dayMs,
  decimal,
  duration,
  type Form,
  formatBytes,
  formatBytesIn,
  formatCount,
  formatDuration,
  formatPercent,
  fraction,
  plural,
  positive,
  type Quantity,
  rateLimit,
  size,
  unitsOfRate,
  unitsOfSize,
} from './quantities.js';
export { listNames, show } from './wording.js';
