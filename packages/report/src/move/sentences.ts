/** A change and its move, in sentences. */

import {
  type ByteUnits,
  formatBytesIn,
  formatCount,
  formatDuration,
  formatPercent,
  plural,
} from '@ringlab/base';
import type {
  Change,
  Loss,
  Move,
  MoveProgress,
  RebalanceSummary,
  Reconfiguration,
} from '@ringlab/coordinator';
import { capitalise, formatRatio, namesOrCount, unitOf } from '../phrases.js';
import { bold, red, safe, yellow } from '../text/styles.js';

/** The machines that a change is about. */
export function namesIn(change: Change): readonly string[] {
  switch (change.type) {
    case 'add':
      return change.machines.map((machine) =>
        typeof machine === 'string' ? machine : machine.name,
      );
    case 'remove':
    case 'fail':
      return change.names;
    case 'reweight':
      return [change.name];
    case 'replace':
      return [change.name, change.newName];
    case 'rebalance':
      return [];
    case 'reconfigure': {
      const { add = [], remove = [], fail = [], replace = [], reweight = [], rezone = [] } = change;
      const altered = [...replace, ...reweight, ...rezone].map(({ name }) => name);
      const joining = [
        ...namesIn({ type: 'add', machines: add }),
        ...replace.map((r) => r.newName),
      ];
      return [...new Set([...remove, ...fail, ...altered, ...joining])];
    }
  }
}

/** `adding node-4` */
export function changePhrase(change: Change): string {
  const names = namesOrCount(namesIn(change));
  switch (change.type) {
    case 'add':
      return `adding ${names}`;
    case 'remove':
      return `removing ${names}`;
    case 'fail':
      return `losing ${names}`;
    case 'reweight':
      return `giving ${names} a weight of ${change.weight}`;
    case 'replace':
      return change.name === change.newName
        ? `rebuilding ${safe(change.name)}`
        : `replacing ${safe(change.name)} with ${safe(change.newName)}`;
    case 'rebalance':
      return `rebalancing by ${change.by}`;
    case 'reconfigure':
      return joinParts(partsOf(change), (verb) => `${verb.replace(/e$/, '')}ing`);
  }
}

/** As a script would say it: `add node-4`. */
export function describeChange(change: Change): string {
  const list = (names: readonly string[]) =>
    names.length > 3 ? plural(names.length, 'machine') : names.map(safe).join(', ');
  switch (change.type) {
    case 'add':
      return `add ${list(namesIn(change))}`;
    case 'remove':
    case 'fail':
      return `${change.type} ${list(change.names)}`;
    case 'reweight':
      return `weight ${safe(change.name)} ${change.weight}`;
    case 'replace':
      return `replace ${safe(change.name)} ${safe(change.newName)}`;
    case 'rebalance':
      return `rebalance by ${change.by}`;
    case 'reconfigure':
      return describeReconfiguration(change);
  }
}

/** `add node-4 and reconfigure to points=256`. With `counted`, machines are not named. */
export function describeReconfiguration(asked: Reconfiguration, counted = false): string {
  return joinParts(partsOf(asked, counted), (verb) => verb);
}

function joinParts(parts: [string, string][], inflect: (verb: string) => string): string {
  const some = parts.length > 0 ? parts : [['change', 'nothing']];
  return some.map(([verb, object]) => `${inflect(verb)} ${object}`).join(' and ');
}

function partsOf(asked: Reconfiguration, counted = false): [verb: string, object: string][] {
  const {
    add = [],
    remove = [],
    fail = [],
    replace = [],
    reweight = [],
    rezone = [],
    ...rest
  } = asked;
  const machines = {
    add: add.map((machine) => {
      const { name, weight = 1 } = typeof machine === 'string' ? { name: machine } : machine;
      return weight === 1 ? name : `${name} (weight ${weight})`;
    }),
    remove: remove.filter((name) => !fail.includes(name)),
    lose: fail,
    replace: replace.map(
      ({ name, newName, lost }) => `${lost ? 'the lost ' : ''}${name} with ${newName}`,
    ),
    reweight: reweight.map(({ name, weight }) => `${name} to ${weight}`),
    move: rezone.map(({ name, zone }) => `${name} to zone ${zone}`),
  };
  const list = (names: readonly string[]): string =>
    names.length <= 3 && !counted ? names.map(safe).join(', ') : plural(names.length, 'machine');
  const settings = Object.entries(rest)
    .filter(([name, value]) => name !== 'type' && value !== undefined)
    .map(([name, value]) => `${name}=${settingText(value)}`);
  const parts = Object.entries(machines)
    .filter(([, names]) => names.length > 0)
    .map(([verb, names]): [string, string] => [verb, list(names)]);
  return settings.length > 0
    ? [...parts, ['reconfigure', `to ${safe(settings.join(', '))}`]]
    : parts;
}

/** A user's own hash function or strategy is code, of which only a name can be shown. */
function settingText(value: string | number | bigint | object): string {
  if (typeof value === 'function') return 'your function';
  return typeof value === 'object' ? String((value as { name?: string }).name) : String(value);
}

export function describeMoveProgress(
  move: MoveProgress,
  units: ByteUnits = 'binary',
): { fraction: number; detail: string } {
  const { phase, stalledOn, secondsLeft, paused } = move;
  const copied = move.keysExpected > 0 ? Math.min(0.99, move.keysMoved / move.keysExpected) : 0;
  const fraction = phase === 'switch' || phase === 'clean' ? 1 : copied;
  if (stalledOn.length > 0) {
    return { fraction, detail: yellow(`stalled on ${stalledOn.map(safe).join(', ')}`) };
  }
  if (paused) return { fraction, detail: yellow('paused') };
  if (phase !== 'copy') return { fraction, detail: phase };
  const left = secondsLeft === undefined ? '' : `, ${formatDuration(secondsLeft * 1000)} left`;
  return { fraction, detail: `copy ${formatBytesIn(units, move.bytesPerSecond)}/s${left}` };
}

/** What one move did, or would do. */
export function moveAnswer(move: Move, verb: 'moved' | 'would move' = 'moved'): string {
  const { change, lost } = move;
  const risk = lost?.atRisk ? ` ${riskSentence(lost, verb !== 'moved')}` : '';
  if (!lost?.keys) return movedSentence(move, verb) + risk;
  const cost = `${verb === 'moved' ? 'cost' : 'would cost'} ${lostKeys(lost)} for good`;
  const moved = move.keysMoved > 0 ? `, and ${verb} ${againstPrediction(move)}` : '';
  return `${capitalise(changePhrase(change))} ${cost}${moved}.${risk}`;
}

/** The same without a word of any loss. */
export function movedSentence(move: Move, verb: 'moved' | 'would move' = 'moved'): string {
  const { change, fraction, keysBefore, rebalance, replicas, replicasAfter = replicas } = move;
  const start = `${capitalise(changePhrase(change))} ${verb}`;
  if (keysBefore === 0)
    return `${start} ${formatPercent(fraction.predicted)} of the positions, with no keys to follow.`;
  const dropped =
    replicasAfter < replicas
      ? `, and ${verb === 'moved' ? 'dropped' : 'drop'} ${replicas - replicasAfter} of each key's ${replicas} replicas`
      : '';
  if (!rebalance) return `${start} ${againstPrediction(move)}${dropped}.`;
  const { before, after } = rebalance.peakToMean;
  const evened = `from ${formatRatio(before)} its fair share to ${formatRatio(after)}`;
  return `${start} ${formatPercent(fraction.measured)} of ${allOf(move)}, to take the busiest machine ${evened}.`;
}

function againstPrediction(move: Move): string {
  const { measured, predicted } = move.fraction;
  return `${formatPercent(measured)} of ${allOf(move)}, against ${formatPercent(predicted)} predicted`;
}

/** How many keys and bytes, and in what time. */
function amountSentence(move: Move, preview: boolean, units: ByteUnits = 'binary'): string {
  const { keysMoved, replicas, replicasAfter = replicas } = move;
  const count =
    replicasAfter > replicas || !isOfKeysBefore(move)
      ? plural(keysMoved, unitOf(Math.max(replicas, replicasAfter)))
      : `${formatCount(keysMoved)} of ${allOf(move)}`;
  const amount = `${bold(count)} (${formatBytesIn(units, move.bytesMoved)})`;
  return preview
    ? `Would move ${amount}. Nothing has changed.`
    : `Moved ${amount} in ${formatDuration(move.seconds * 1000)}.`;
}

/** What else there is to say of a move's amounts, a sentence each. */
function asideSentences(move: Move, preview: boolean, units: ByteUnits = 'binary'): string[] {
  const { keysRewritten = 0, bytesRewritten = 0, bytesAcrossZones = 0, replicas } = move;
  const were = preview ? 'would be' : 'were';
  const rewritten = `${plural(keysRewritten, unitOf(replicas))} (${formatBytesIn(units, bytesRewritten)})`;
  const sentences = [
    keysRewritten > 0 && `${rewritten} ${were} rewritten on the machine where they are.`,
    bytesAcrossZones > 0 &&
      `${formatBytesIn(units, bytesAcrossZones)} ${were} sent from one zone to another.`,
    !isOfKeysBefore(move) &&
      'Clients added or deleted keys meanwhile, so the share was counted afterwards.',
  ];
  return sentences.filter((sentence) => sentence !== false);
}

/** All that is said of a move beside its tables, a paragraph each. */
export function moveSentences(move: Move, preview = false, units: ByteUnits = 'binary'): string[] {
  const { lost, rebalance } = move;
  return [
    [amountSentence(move, preview, units), ...asideSentences(move, preview, units)].join(' '),
    ...(lost && lost.fraction > 0 ? [lossSentence(lost, preview)] : []),
    ...(lost?.atRisk ? [riskSentence(lost, preview)] : []),
    ...(rebalance ? balanceSentences(rebalance) : []),
  ];
}

/** What the share that moved is a share of. */
function allOf(move: Move): string {
  const unit = unitOf(move.replicas);
  return isOfKeysBefore(move) ? plural(move.keysBefore * move.replicas, unit) : `the ${unit}s`;
}

function isOfKeysBefore({ keysMoved, keysBefore, replicas, fraction, transfers }: Move): boolean {
  // The model rounds each transfer to whole keys.
  const rounding = Math.max(0.5, transfers.length / 2 + keysMoved * 1e-6);
  return Math.abs(fraction.measured * keysBefore * replicas - keysMoved) <= rounding;
}

function riskSentence({ atRisk = 0 }: Loss, preview: boolean): string {
  const keys = red(
    `${plural(atRisk, 'key')} ${preview ? 'would be' : atRisk === 1 ? 'is' : 'are'} at risk`,
  );
  return `${keys}: the replicas that are left missed some writes, so values may be old or missing.`;
}

function lossSentence(lost: Loss, preview: boolean): string {
  const where = lost.ranges.length > 0 ? `, in ${plural(lost.ranges.length, 'range')}` : '';
  const extent = `${formatPercent(lost.fraction)} of all positions${where}`;
  const verb = preview ? 'Would lose' : 'Lost';
  return `${red(`${verb} ${lostKeys(lost)}`)} with no other replica: ${extent}.`;
}

export function lostKeys({
  estimated,
  keys,
}: {
  estimated?: boolean | undefined;
  keys: number;
}): string {
  return `${estimated ? 'about ' : ''}${plural(keys, 'key')}`;
}

function balanceSentences({ by, peakToMean, tooHot }: RebalanceSummary): string[] {
  const [before, after] = [peakToMean.before.toFixed(2), peakToMean.after.toFixed(2)];
  const outcome = `Peak/mean of ${by}: ${before} before, ${after} after.`;
  if (!tooHot) return [outcome];
  const what =
    tooHot.key === undefined ? `Partition ${tooHot.partition}` : `The key ${safe(tooHot.key)}`;
  const why = `alone has ${formatPercent(tooHot.share)} of the ${by}, more than a machine's fair share`;
  return [outcome, `${yellow(what)} ${why}. No placement can even that out.`];
}
