/** What the commands that change the machines share: their options, and making or previewing a move. */

import type { Change, Move } from '@ringlab/coordinator';
import { describeChange, describeMoveProgress, namesOrCount } from '@ringlab/report';
import { describeMove } from '@ringlab/report/terminal';
import type { MachineSpec } from '@ringlab/ring';
import { givenUpBy, reconfigurationOf, withZonesNamed } from '@ringlab/ring/move';
import type { ClusterApi } from '@ringlab/server/client';
import type { Command } from 'commander';
import type { Context } from './command.js';
import { type Amount, dirOption, ownStrategyOption, rateOption } from './options.js';
import type { Output } from './terminal/output.js';
import { startProgress } from './terminal/progress.js';
import { type FolderInput, withCluster } from './with-cluster.js';

export interface MoveInput extends FolderInput {
  readonly dryRun?: boolean;
  readonly rate?: Amount;
}

export function addMoveOptions(command: Command, ownStrategy = ownStrategyOption()): Command {
  return command
    .option('--dry-run', 'count what would move, and change nothing')
    .addOption(rateOption())
    .addOption(dirOption())
    .addOption(ownStrategy);
}

export async function runMove(asked: Change, input: MoveInput, context: Context): Promise<void> {
  const { dryRun: preview = false, rate } = input;
  const perform = async (cluster: ClusterApi, server: unknown): Promise<Move> => {
    const change = withZonesNamed(asked, cluster.placement);
    if (preview && rate) context.out.warn('--rate has no effect on --dry-run.');
    warnOfZones(change, cluster, context.out);
    warnOfName(change, cluster, context.out);
    if (server) await warnOfLoss(change, cluster, context.out);
    const progress = startProgress(context.out, describeChange(change));
    if (preview) {
      progress.update(undefined, 'counting');
      return cluster.preview(change);
    }
    return cluster.move(change, {
      bytesPerSecond: rate?.bytes,
      signal: context.signal,
      onProgress(state) {
        const { fraction, detail } = describeMoveProgress(state, rate?.units);
        progress.update(fraction, detail);
      },
    });
  };
  // These are the moves that mend a cluster. Any other would only wait for the missing machine.
  const { fail, replace } = reconfigurationOf(asked);
  const degraded = (fail ?? replace) !== undefined;
  const move = await withCluster(input, perform, { degraded });
  context.out.endTransient();
  const units = rate?.units === 'bits' ? 'decimal' : rate?.units;
  context.out.result(move, () => describeMove(move, { preview, units }));
}

/** It is allowed, but the machine may have come back since the user saw it down. */
async function warnOfLoss(change: Change, cluster: ClusterApi, out: Output): Promise<void> {
  const lost = givenUpBy(change);
  if (lost.length === 0) return;
  const { machines } = await cluster.status();
  const up = lost.filter((name) => machines.some((m) => m.name === name && m.state === 'up'));
  if (up.length === 0) return;
  const [is, its] = up.length > 1 ? ['are', 'their'] : ['is', 'its'];
  out.warn(`${namesOrCount(up)} ${is} up, but this gives up ${its} data all the same.`);
}

/** It is allowed, but most often `--zone` was forgotten, and the newcomer gets far too much. */
function warnOfZones(change: Change, { placement, settings }: ClusterApi, out: Output): void {
  const { add = [], replicas = settings.replicas } = reconfigurationOf(change);
  if (add.length === 0 || replicas === 1) return;
  const hasZone = (machine: string | MachineSpec) => typeof machine !== 'string' && machine.zone;
  if (add.some(hasZone) || !placement.machines.every(hasZone)) return;
  out.warn('with no --zone, a machine is a zone of its own, and may get a replica of every key.');
}

/** To `plan --add`, `2` means two machines and `a=2` a weight. Here each is a name. */
function warnOfName(change: Change, { placement }: ClusterApi, out: Output): void {
  const { add = [] } = reconfigurationOf(change);
  if (add.length !== 1) return;
  const [machine] = add;
  const name = typeof machine === 'string' ? machine : machine.name;
  if (/=[\d.]+(@.+)?$/.test(name)) {
    out.warn(
      `all of "${name}" is the machine's name. For a weight or a zone, use --weight and --zone.`,
    );
  }
  const isNumber = (text: string) => /^\d+$/.test(text);
  if (!isNumber(name) || placement.machines.some((other) => isNumber(other.name))) return;
  out.warn(`this adds one machine, named "${name}". To add several, name each.`);
}
