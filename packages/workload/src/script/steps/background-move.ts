/** `move`: a move in the background, so that the steps after it can pace it or get in its way. */

import { formatBytes, positive, rateLimit, RinglabError } from '@ringlab/base';
import type { PaceChange } from '../../targets/target.js';
import type { Arguments } from '../arguments.js';
import type { ExpectedState } from '../expected-state.js';
import { oneOf } from '../forms.js';
import { mistake } from '../mistake.js';
import { cancelMove, finishMove, type MoveStep, planMove } from '../move-plan.js';
import type { Perform, Step } from '../step.js';

const limit = positive(rateLimit);

export function backgroundMove(moves: Readonly<Record<string, MoveStep>>): Step {
  return {
    usage:
      'move start STEP, as in: move start add node-4 rate=1MiB | move finish | move cancel | ' +
      'move pause | move resume | move rate=10MiB',
    plan(args, expected) {
      const { rate } = args.bareWord(/^rate=/i) ? args.options({ rate: limit }) : {};
      const verb = rate
        ? 'rate'
        : args.keyword('start', 'finish', 'cancel', 'pause', 'resume', 'rate');
      if (!verb) {
        args.end();
        throw args.misuse('say whether to start, finish, cancel, pause or resume.');
      }
      if (verb === 'start') return start(args, expected, moves);
      if (!expected.aim) throw mistake('no move is running. Begin with "move start".');
      if (verb === 'rate') {
        args.keyword('=');
        const bytesPerSecond = rate ?? args.value('the rate', limit);
        const most = bytesPerSecond < Infinity ? `${formatBytes(bytesPerSecond)}/s` : 'none';
        return pace({ bytesPerSecond }, `Its limit is now ${most}.`);
      }
      if (verb === 'pause' || verb === 'resume') {
        const paused = (expected.isMovePaused = verb === 'pause');
        return pace({ paused }, paused ? 'Paused.' : 'Resumed.');
      }
      const { isMovePaused } = expected;
      expected.endMove(verb === 'finish' && !expected.isMeantToFail);
      if (verb === 'cancel') return cancelMove;
      return async (run) => {
        if (isMovePaused) await run.cluster.paceMove?.({ paused: false });
        return finishMove(run);
      };
    },
  };
}

function start(
  args: Arguments,
  expected: ExpectedState,
  moves: Readonly<Record<string, MoveStep>>,
): Perform {
  if (expected.isMeantToFail) throw mistake('put "expect error" on "move finish".');
  expected.allow({ type: 'background-move' });
  const step = moves[args.value('the move', oneOf('move', Object.keys(moves)))];
  const begin = planMove(step.read(args, expected), expected);
  return async (run) => {
    // Once it copies, its new machines are there for the next step to harm.
    await begin(run)
      .follow(({ phase, stalledOn }) => phase === 'copy' || stalledOn.length > 0)
      .catch(() => finishMove(run));
    return { summary: 'Running in the background.' };
  };
}

function pace(to: PaceChange, summary: string): Perform {
  return async (run) => {
    if (!run.cluster.paceMove) {
      throw new RinglabError('UNSUPPORTED_STEP', 'This target cannot change the pace of a move.');
    }
    if (await run.cluster.paceMove(to)) return { summary };
    run.notice(
      `"${run.current}" came after the copy had ended. Start the move with a lower rate=.`,
    );
    return { summary: 'The move had already copied everything.' };
  };
}
