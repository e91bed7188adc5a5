/** What the steps that change the machines have in common. */

import {
  byteRate,
  formatBytes,
  formatPercent,
  plural,
  positive,
  RinglabError,
} from '@ringlab/base';
import type { Move } from '@ringlab/coordinator';
import { createPlacement, movement } from '@ringlab/ring';
import { quorumsOverlap, type Transition } from '@ringlab/ring/move';
import type { StepOutput } from '../run-result.js';
import type { Arguments } from './arguments.js';
import type { ExpectedState } from './expected-state.js';
import type { Run } from './run.js';
import { RunningMove, type MoveOrder } from './running-move.js';
import type { Step } from './step.js';

export const moveForms = { rate: positive(byteRate) };

/** A step that `move start` can also run in the background. */
export interface MoveStep extends Step {
  read(args: Arguments, expected: ExpectedState): MoveOrder;
}

export function moveStep(usage: string, read: MoveStep['read']): MoveStep {
  return {
    usage,
    read,
    plan(args, expected) {
      const begin = planMove(read(args, expected), expected);
      expected.endMove(!expected.isMeantToFail);
      return (run) => {
        begin(run);
        return finishMove(run);
      };
    },
  };
}

/** Gives what begins the move, as the run's `moving`. */
export function planMove(order: MoveOrder, expected: ExpectedState): (run: Run) => RunningMove {
  const transition = expected.beginMove(order.change);
  // It takes long enough to show in the latency of any traffic, so it is worked out beforehand.
  const modulo = movedByModulo(transition);
  const { replicas, readQuorum, writeQuorum } = transition.after;
  const aim = { replicas, readQuorum, writeQuorum };

  return (run) => {
    const label = run.current.replace(/^move\s+start\s+|\s+rate\s*=\s*\S+/gi, '');
    const traffic = run.background?.hasEnded === false ? run.background : undefined;
    const during = traffic && { traffic, phase: traffic.recorder.cut(run.clock.now(), label) };
    const endPhase = () => traffic?.hasEnded === false && traffic.recorder.cut(run.clock.now());
    run.hasWeakQuorums ||= !quorumsOverlap(aim);
    run.moving = { running: new RunningMove(order, run, endPhase), label, modulo, during, aim };
    return run.moving.running;
  };
}

/** Waits for the run's move to end, and reports it. */
export async function finishMove(run: Run): Promise<StepOutput> {
  if (!run.moving) return { summary: 'No move was running.' };
  const { running, label, modulo, during, aim } = run.moving;
  run.moving = undefined;
  const span = () => ({
    step: run.steps.length,
    label,
    start: running.start,
    seconds: (running.end ?? run.seconds) - running.start,
  });
  try {
    await running.follow((move) => (run.progress({ move }), false));
  } catch (error) {
    // One that was refused never began.
    if (error instanceof RinglabError && (running.progress || error.code === 'MOVE_CANCELLED')) {
      run.unfinishedMoves.push({ ...span(), error: { code: error.code, message: error.message } });
    }
    throw error;
  }
  const move = await running.done;
  run.settings = { ...run.settings, ...aim };

  const after = run.placements.push(run.cluster.placement) - 1;
  run.moves.push({
    ...span(),
    placement: { before: after - 1, after },
    // Keys that are lost do not move under any strategy.
    ...(modulo !== undefined && !move.lost?.fraction && { modulo }),
    during,
  });
  return { summary: summarise(move), move };
}

/** Rolls the run's move back. One that has switched is reported, and fails the step. */
export async function cancelMove(run: Run): Promise<StepOutput> {
  run.moving?.running.cancel();
  try {
    const output = await finishMove(run);
    const message = 'The move had already switched, so it was not cancelled. Slow it with rate=.';
    return output.move ? { ...output, error: { code: 'ALREADY_SWITCHED', message } } : output;
  } catch (error) {
    if (!(error instanceof RinglabError) || error.code !== 'MOVE_CANCELLED') throw error;
    return { summary: error.message };
  }
}

function movedByModulo({ before, after }: Transition): number | undefined {
  const [from, to] = [before, after].map(({ placement }) => placement.machines);
  if (from.length === to.length || before.replicas !== after.replicas) return undefined;
  const modulo = (machines: typeof from) =>
    createPlacement({ strategy: 'modulo', machines: machines.map(({ name }) => name) });
  // Among many machines nearly all of it moves, and a small sample says so as well as a large one.
  const sample = from.length > 100 ? 10_000 : undefined;
  return movement(modulo(from), modulo(to), { replicas: before.replicas, sample }).fraction;
}

/** For the step's `summary` in JSON. The terminal and the pages word a move with `@ringlab/report`. */
function summarise(move: Move): string {
  const {
    keysMoved,
    bytesMoved,
    keysRewritten,
    replicas,
    replicasAfter = 1,
    fraction,
    lost,
  } = move;
  const unit = Math.max(replicas, replicasAfter) > 1 ? 'replica' : 'key';
  const shares = `${formatPercent(fraction.measured)}, against ${formatPercent(fraction.predicted)} predicted`;
  return [
    `Moved ${plural(keysMoved, unit)} (${formatBytes(bytesMoved)}): ${shares}.`,
    keysRewritten && `Rewrote ${plural(keysRewritten, unit)} in place.`,
    lost?.keys && `Lost ${lost.estimated ? 'about ' : ''}${plural(lost.keys, 'key')}.`,
    lost?.atRisk && `Up to ${plural(lost.atRisk, 'key')} may be old.`,
  ]
    .filter(Boolean)
    .join(' ');
}
