/** The steps that change the cluster. Each is one move. */

import { dirname } from 'node:path';
import { decimal, positive } from '@ringlab/base';
import { resolveChange } from '@ringlab/planner/fleets';
import { type MachineSpec, strategies } from '@ringlab/ring';
import {
  limitQuantities,
  type Limits,
  machineForms,
  withExceptions,
  withZonesNamed,
} from '@ringlab/ring/move';
import { type Arguments, writtenName } from '../arguments.js';
import { placementForms, replicationForms, withLoadedStrategy } from '../cluster-line.js';
import type { ExpectedState } from '../expected-state.js';
import { listOf, oneOf, text, yesOrNo } from '../forms.js';
import { mistake, nearest } from '../mistake.js';
import { moveForms, moveStep } from '../move-plan.js';
import { chosenMachines } from './faults.js';

const addForms = { weight: positive(decimal), zone: text, ...limitQuantities, ...moveForms };

/** Machines join, in one move. */
export const add = moveStep(
  'add NAME[=WEIGHT][@ZONE]… [weight=1] [zone=ZONE] [disk=1TB] … [rate=10MiB]',
  (args, expected) => {
    const count = args.bareWord(/^[1-9]\d?$/);
    // Where the machines go by number, one more number is no surprise.
    if (count && !expected.placement.machines.some(({ name }) => /^\d+$/.test(name))) {
      throw args.misuse(
        `"add" takes names, not a count. Name each new machine, or write add "${count}" for one called ${count}.`,
      );
    }
    const given = readNewcomers(args, expected);
    const names = given.map(({ name }) => name);
    const { rate, bandwidth, zoneBandwidth, disk, maxOps, ...traits } = args.options(addForms);
    if (names.length === 0) throw args.misuse("the new machine's name is missing.");
    const specs = asFleetWould(
      given.map((machine) => ({ ...traits, ...machine })),
      expected,
    );
    const machines = specs.some((spec) => Object.keys(spec).length > 1) ? specs : names;
    if (bandwidth ?? zoneBandwidth ?? disk ?? maxOps) expected.allow({ type: 'limit' });
    const zones = specs.flatMap(({ zone }) => zone ?? []);
    if (zoneBandwidth && zones.length === 0) throw mistake('zone-bandwidth needs a zone=.');
    const limit = (limits: Limits): Limits => ({
      bandwidth: withExceptions(limits.bandwidth, names, bandwidth),
      zoneBandwidth: withExceptions(
        limits.zoneBandwidth,
        zoneBandwidth ? zones : [],
        zoneBandwidth,
      ),
      disk: withExceptions(limits.disk, names, disk),
      maxOps: withExceptions(limits.maxOps, names, maxOps),
    });
    return { change: { type: 'add', machines }, bytesPerSecond: rate, limit };
  },
);

/** A real fleet's newcomers get their labels, tokens and zones as they do in a plan. */
function asFleetWould(add: readonly MachineSpec[], { context, placement }: ExpectedState) {
  if (!context.fleet) return add;
  const fleet = { ...context.fleet, placement, machines: placement.machines };
  return resolveChange(fleet, { add }).newcomers;
}

/**
 * `n7=2` looks like an option, so it is a machine only at the start or after others of its form, and
 * not if it resembles one. `n7@a` is a whole name in a cluster without zones, as is anything quoted.
 */
function readNewcomers(args: Arguments, { placement }: ExpectedState): MachineSpec[] {
  const hasZones = placement.machines.some(({ zone }) => zone !== undefined);
  const options = Object.keys(addForms).map(writtenName);
  let isAfterName = false;
  return args.takeWhile((word, { isBare, isOption }) => {
    const machine = isBare ? machineForms.add.parse(word) : undefined;
    if (!isOption) {
      isAfterName ||= machine?.zone === undefined;
      return hasZones && machine ? machine : { name: word };
    }
    if (machine?.weight === undefined) return undefined;
    const mayBeOption = isAfterName || nearest(machine.name, options) !== undefined;
    return mayBeOption && machine.zone === undefined ? undefined : machine;
  });
}

/** Machines hand over their keys and leave, in one move. */
export const remove = moveStep('remove NAME… [zone=ZONE] [rate=10MiB]', (args, expected) => {
  const given = args.names();
  const { zone, rate } = args.options({ zone: text, ...moveForms });
  const names = chosenMachines(args, expected, given, zone);
  return { change: { type: 'remove', names }, bytesPerSecond: rate };
});

/** Machines are gone for good, with their data. The survivors restore what replicas they can. */
export const fail = moveStep('fail NAME… [zone=ZONE] [rate=10MiB]', (args, expected) => {
  const given = args.names();
  const { zone, rate } = args.options({ zone: text, ...moveForms });
  const names = chosenMachines(args, expected, given, zone);
  return { change: { type: 'fail', names }, bytesPerSecond: rate };
});

/** A machine's share grows or shrinks. */
export const weight = moveStep('weight NAME WEIGHT [rate=10MiB]', (args, expected) => {
  const name = expected.machine(args.word("the machine's name"));
  const weight = args.value('the weight', positive(decimal));
  return {
    change: { type: 'reweight', name, weight },
    bytesPerSecond: args.options(moveForms).rate,
  };
});

/** A new machine takes exactly what an old one held. */
export const replace = moveStep('replace OLD NEW [--lost] [rate=10MiB]', (args, expected) => {
  const name = expected.machine(args.word("the old machine's name"));
  const newName = args.word("the new machine's name");
  const isFlagged = args.flag('--lost');
  const { lost = isFlagged, rate } = args.options({ lost: yesOrNo, ...moveForms });
  return {
    change: { type: 'replace', name, newName, ...(lost && { lost }) },
    bytesPerSecond: rate,
  };
});

/** The strategy, its options, the replicas, the quorums and the machines can all change at once. */
export const reconfigure = moveStep(
  'reconfigure [strategy=ring] [points=256] [replicas=3] [add=NAMES] … [rate=10MiB]',
  (args, { context, placement }) => {
    const isFlagged = args.flag('--lost');
    const {
      rate,
      lost = isFlagged,
      ...asked
    } = args.options({
      ...placementForms,
      ...replicationForms,
      add: listOf(machineForms.add),
      remove: listOf(text),
      fail: listOf(text),
      replace: listOf(machineForms.replace),
      lost: yesOrNo,
      reweight: listOf(machineForms.reweight),
      rezone: listOf(machineForms.rezone),
      ...moveForms,
    });
    if (lost && !asked.replace) {
      throw mistake('--lost goes with replace=. For machines that just leave, use fail=.');
    }
    if (Object.keys(asked).length === 0) throw args.misuse('say what to change.');
    const loaded = withLoadedStrategy(asked, dirname(context.scriptName));
    const givenUp = lost && { replace: asked.replace?.map((each) => ({ ...each, lost })) };
    const change = withZonesNamed({ type: 'reconfigure', ...loaded, ...givenUp }, placement);
    return { change, bytesPerSecond: rate };
  },
);

const measure = oneOf('measure', ['bytes', 'requests']);

/** Partitions change hands to even out the measured load. */
export const rebalance = moveStep('rebalance [by=requests] [rate=10MiB]', (args, expected) => {
  const asOnCommandLine = args.keyword('--by') && args.value('--by', measure);
  const { by = asOnCommandLine ?? 'bytes', rate } = args.options({ by: measure, ...moveForms });
  const { strategy, partitions } = expected.placement;
  if (!partitions) {
    const able = strategies.filter(({ canRebalance }) => canRebalance).map(({ name }) => name);
    throw mistake(
      `the strategy ${strategy} has no partitions to reassign. Use ${able.slice(0, -1).join(', ')} or ${able.at(-1)}.`,
    );
  }
  if (by === 'requests') checkCounts(expected);
  return { change: { type: 'rebalance', by }, bytesPerSecond: rate };
});

function checkCounts({ counted, notices }: ExpectedState): void {
  if (!counted.has('traffic')) {
    throw mistake('no traffic has run since the keys were loaded. Put "traffic ops=50k" first.');
  }
  if (counted.has('verify')) {
    notices.push('"verify" reads every key, and "rebalance by=requests" will count those reads.');
  }
}
