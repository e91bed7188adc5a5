/** `ringlab move`: pauses or resumes the move under way, or changes its rate. */

import { formatBytesIn, rateLimit, RinglabError, unitsOfRate } from '@ringlab/base';
import type { ClusterApi } from '@ringlab/server/client';
import { Argument } from 'commander';
import type { CommandDefinition } from '../command.js';
import { type Amount, amount, dirOption, ownStrategyOption } from '../options.js';
import { withCluster } from '../with-cluster.js';

interface Input {
  readonly action: 'pause' | 'resume' | 'rate';
  readonly size?: Amount;
  readonly dir: string;
  readonly strategy?: string;
}

const limit = amount(rateLimit, unitsOfRate);

export const command: CommandDefinition<Input> = {
  details:
    'The move keeps what it has copied, and clients keep working. This needs a running cluster. ' +
    'It exits with 1 if there is no move, or the move is past its switch.',
  examples: ['ringlab move pause', 'ringlab move rate 50MiB', 'ringlab move rate unlimited'],
  configure: (command) =>
    command
      .addArgument(new Argument('<ACTION>').choices(['pause', 'resume', 'rate']))
      .argument('[SIZE]', 'for rate: the most to copy in a second, or "unlimited"', limit)
      .addOption(dirOption())
      .addOption(ownStrategyOption()),

  async run({ action, size, dir, strategy }, { out }) {
    if ((action === 'rate') !== (size !== undefined)) {
      const message = size ? `"move ${action}" takes no size.` : 'Give the rate, as in 10MiB.';
      throw new RinglabError('INVALID_OPTION', message);
    }
    const { bytes = Infinity, units = 'binary' } = size ?? {};
    const act = (cluster: ClusterApi): Promise<boolean> =>
      action === 'rate' ? cluster.setMoveRate(bytes) : cluster[`${action}Move`]();
    const isDone = await withCluster({ dir, strategy }, act, { degraded: true });
    const pace =
      bytes === Infinity ? 'as fast as it can' : `at most ${formatBytesIn(units, bytes)}/s`;
    const [field, sentence] = {
      pause: ['paused', 'Paused the move.'],
      resume: ['resumed', 'Resumed the move.'],
      rate: ['changed', `The move now copies ${pace}.`],
    }[action];
    out.result({ [field]: isDone }, () => (isDone ? sentence : 'No move is copying keys.'));
    return isDone ? 0 : 1;
  },
};
