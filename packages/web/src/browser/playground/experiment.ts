/** Puts the reader's change to the chosen strategy and to `hash % n`. The ring package does the sums. */

import { plural, RinglabError } from '@ringlab/base';
import type { Movement } from '@ringlab/ring';
import { imbalance } from '@ringlab/ring/measures';
import {
  applyChange,
  configurationOf,
  Handover,
  placeReplicas,
  planMove,
  type Change,
  type Configuration,
  type Transition,
} from '@ringlab/ring/move';
import {
  landingOf,
  surveyChange,
  surveyOf,
  type Landing,
  type Survey,
  type SurveyedChange,
} from '../ring/survey.js';
import { isSameFleet, machineAt, machinesOf, takesPoints, type Settings } from './settings.js';

/** What the change does to one key. */
export interface KeyFate {
  readonly key: string;
  readonly position: bigint;
  /** Its owners. */
  readonly before: readonly string[];
  readonly after: readonly string[];
  /** The replicas that go to a new machine. A lost key has none to send. */
  readonly copies: readonly { readonly from: string; readonly to: string }[];
  readonly isLost: boolean;
}

/** What the change does under one strategy. */
export interface Side {
  readonly strategy: string;
  readonly movement: Movement;
  /** By machine: before the change and, if there is one, after it. */
  readonly shares: readonly ReadonlyMap<string, number>[];
  /** The fullest machine's share over its fair share, after the change if there is one. */
  readonly peakToMean: number;
  /** For each of `shownKeys`. */
  readonly keys: readonly KeyFate[];
}

export interface Findings {
  readonly settings: Settings;
  /** The machine or zone that comes or goes, and its machines. */
  readonly subject: string;
  readonly changed: readonly string[];
  readonly survey: Survey;
  readonly change: SurveyedChange | undefined;
  /** The chosen strategy, then `modulo` if that is another one. */
  readonly sides: readonly Side[];
}

export interface FollowedKey {
  readonly landing: Landing;
  /** For each side. */
  readonly fates: readonly KeyFate[];
}

export type Reply =
  | {
      /** Undefined if only the key differs from the settings before. */
      readonly findings: Findings | undefined;
      readonly followed: FollowedKey | undefined;
    }
  /** Why the settings make no case, and what to choose instead. */
  | { readonly refusal: string };

/** A hundred, so that a count of them reads as a percentage. */
export const shownKeys = Array.from({ length: 100 }, (_, index) => `user:${index + 1}`);

/** Few enough that a strategy without ranges keeps up with a slider. */
const sample = 20_000;

/** Keeps its latest placements, so that a new change or key does not place a million points again. */
export class Experiment {
  #latest: { settings: Settings; handovers: Handover[] } | undefined;

  run(settings: Settings): Reply {
    const latest = this.#latest;
    const kept = latest && isSameFleet(settings, latest.settings) ? latest : undefined;
    if (kept?.settings.change === settings.change && kept.settings.which === settings.which) {
      return { findings: undefined, followed: follow(settings.key, kept.handovers) };
    }

    this.#latest = undefined;
    const event = eventOf(settings);
    const refusal = lackOfRoom(settings, event);
    if (refusal !== undefined) return { refusal };
    const configurations =
      kept?.handovers.map(({ transition }) => transition.before) ?? configurationsOf(settings);
    let handovers: Handover[];
    try {
      handovers = configurations.map((before) => new Handover(transitionOf(before, event)));
    } catch (error) {
      if (!(error instanceof RinglabError && error.code === 'UNSUPPORTED_CHANGE')) throw error;
      const last = machineAt(settings.machines - 1, 0).name;
      return {
        refusal: `Under ${settings.strategy} only the last machine can leave. Choose ${last}, or the strategy memento.`,
      };
    }
    this.#latest = { settings, handovers };
    return {
      findings: findingsOf(settings, event, handovers),
      followed: follow(settings.key, handovers),
    };
  }
}

interface FleetEvent extends Pick<Findings, 'subject' | 'changed'> {
  readonly change: Change | undefined;
}

function eventOf(settings: Settings): FleetEvent {
  const { change: type, machines, zones, which } = settings;
  if (type === 'none') return { subject: '', changed: [], change: undefined };
  if (type === 'add') {
    const newcomer = machineAt(machines, zones);
    const { name } = newcomer;
    return { subject: name, changed: [name], change: { type, machines: [newcomer] } };
  }
  // The last machine is the one that every strategy can do without.
  const subject = which ?? machineAt(machines - 1, zones).name;
  const names = machinesOf(settings)
    .filter(({ name, zone }) => name === subject || zone === subject)
    .map(({ name }) => name);
  return { subject, changed: names, change: { type, names } };
}

/** The ring package refuses these too, but with ways out that the page does not offer. */
function lackOfRoom(
  { machines, replicas, change }: Settings,
  { subject, changed }: FleetEvent,
): string | undefined {
  const left = change === 'add' ? machines : machines - changed.length;
  if (left >= replicas) return undefined;
  if (left === 0) return `Every machine is in ${subject}. Choose more zones, or one machine.`;
  const fleet =
    left < machines
      ? `Without ${subject} there would be only ${plural(left, 'machine')}`
      : `There are only ${machines} machines`;
  return `${fleet}, and each of ${replicas} replicas needs its own. Choose more machines or fewer replicas.`;
}

function configurationsOf(settings: Settings): Configuration[] {
  const { replicas } = settings;
  const machines = machinesOf(settings);
  return [...new Set([settings.strategy, 'modulo'])].map((strategy) => {
    const points = takesPoints({ ...settings, strategy }) ? settings.points : undefined;
    return configurationOf(placeReplicas({ strategy, machines, points }, replicas), { replicas });
  });
}

function transitionOf(before: Configuration, { change }: FleetEvent): Transition {
  return change ? applyChange(before, change) : { before, after: before };
}

function findingsOf(settings: Settings, event: FleetEvent, handovers: Handover[]): Findings {
  const { subject, changed, change } = event;
  const sides = handovers.map(sideOf);
  const { before, after } = handovers[0].transition;
  const { fraction, lost } = sides[0].movement;
  return {
    settings,
    subject,
    changed,
    survey: surveyOf(before.placement),
    change: change && {
      ...surveyChange(before.placement, after.placement, settings.replicas, fraction + lost),
      lost,
    },
    sides,
  };
}

function sideOf(handover: Handover): Side {
  const { transition } = handover;
  const { before, after } = transition;
  const shares = [...new Set([before, after])].map(({ placement, replicas }) =>
    placement.shares(replicas),
  );
  return {
    strategy: before.placement.strategy,
    movement: planMove(transition, { sample }).movement,
    shares,
    peakToMean: imbalance(after.placement, after.replicas, shares.at(-1)).peakToMean,
    keys: shownKeys.map((key) => fateOf(key, handover)),
  };
}

function follow(key: string, handovers: readonly Handover[]): FollowedKey | undefined {
  if (key === '') return undefined;
  const { before, after } = handovers[0].transition;
  return {
    landing: landingOf(key, after.replicas, before.placement, after.placement),
    fates: handovers.map((handover) => fateOf(key, handover)),
  };
}

function fateOf(key: string, handover: Handover): KeyFate {
  const { before, after } = handover.transition;
  const owners = {
    before: before.placement.owners(key, before.replicas),
    after: after.placement.owners(key, after.replicas),
  };
  return {
    key,
    position: after.placement.position(key),
    ...owners,
    copies: handover.newReplicas(owners).flatMap(({ from, to }) => (from ? { from, to } : [])),
    isLost: handover.fate(owners) === 'lost',
  };
}
