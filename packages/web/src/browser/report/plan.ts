/** The report of a plan: what a change would do, with no data moved. */

import { formatCount, formatDuration, formatPercent } from '@ringlab/base';
import type { MachinePlan, Plan } from '@ringlab/planner';
import {
  bottleneckName,
  basisSentence,
  capitalise,
  closenessOf,
  drawsSentence,
  extrapolationNotes,
  formatChance,
  formatRate,
  formatRatio,
  formatScatter,
  formatSize,
  fullestMachine,
  outagePhrase,
  question,
  unitOf,
  zonesForceImbalance,
} from '@ringlab/report';
import { viewPlacement } from '@ringlab/ring/saved';
import { greatest } from 'd3';
import type { Child } from '../dom.js';
import { Palette } from '../palette.js';
import { flowsView } from '../views/flows.js';
import { fractionsView } from '../views/fractions.js';
import { holdings, loadView } from '../views/load.js';
import { measures } from '../views/move-cards.js';
import { card, columns, hint, name, notice, stack, tiles } from '../views/parts.js';
import { numeric, optional, table } from '../views/table.js';
import { ringCard } from './ring-card.js';

export function planReport(plan: Plan): Child {
  const { figures, replicas, change, machines, notes } = plan;
  const placements = {
    before: viewPlacement(plan.placements.before),
    after: viewPlacement(plan.placements.after),
  };
  const replicasOf = { before: replicas, after: change.reconfigure?.replicas ?? replicas };
  const palette = new Palette(
    machines.map((machine) => machine.name),
    [
      ...change.add.map(({ name }) => name),
      ...change.remove,
      ...(change.replace ?? []).flatMap(({ name, newName }) => [name, newName]),
      ...[change.reweight, change.rezone ?? [], change.move ?? []].flat().map(({ name }) => name),
    ],
  );
  const load = (
    measure: 'share' | 'keys' | 'bytes',
    title: string,
    format: (amount: number) => string,
  ) => {
    const held = (side: 'before' | 'after') => {
      const amounts = machines.flatMap((machine) => {
        const amount = machine[side]?.[measure];
        return amount === undefined ? [] : [[machine.name, amount] as const];
      });
      return holdings(amounts, placements[side].machines, replicasOf[side]);
    };
    const after = held('after');
    return after.amounts.size > 0 && card(title, loadView(after, held('before'), format, palette));
  };
  const units = `${unitOf(Math.max(replicas, replicasOf.after))}s`;
  const flows = plan.transfers.map((transfer) => ({ ...transfer, amount: transfer.fraction }));

  return [
    hint(
      `${question(plan)} ${plan.draws ? drawsSentence(plan.draws) : basisSentence(figures.basis, replicas)}`,
    ),
    [...extrapolationNotes([figures]), ...notes].map((note) => notice('info', note)),
    planTiles(plan),
    outageCard(plan),
    columns(
      ringCard({
        placement: placements.before,
        replicas,
        palette,
        change: {
          after: placements.after,
          fraction: figures.moved + figures.lost,
          replicas: replicasOf.after,
        },
      }),
      stack(
        card(
          'How much moves',
          fractionsView({
            minimum: figures.minimum,
            predicted: figures.moved,
            acrossZones: figures.acrossZones,
            rewritten: figures.rewritten,
            lost: figures.lost || undefined,
          }),
          figures.needless > 0 &&
            hint(
              `${formatPercent(figures.needless, 2)} passes between machines that the change does not touch.`,
            ),
        ),
        card(
          `Who sends ${units} to whom`,
          flowsView(flows, 'fraction', formatShare, palette, [
            numeric('Of all', ({ fraction }) => fraction, formatShare),
            ['Zones', ({ crossesZones }) => (crossesZones ? 'crosses' : undefined), 'text'],
            numeric(capitalise(units), ({ keys }) => keys, formatCount),
            numeric(
              'Bytes',
              ({ bytes }) => bytes,
              (bytes) => formatSize(plan, bytes),
            ),
          ]),
        ),
        load('keys', measures.keys.title(plan.replicas), formatCount) ||
          load('share', 'Share per machine', formatShare),
      ),
    ),
    load('bytes', measures.bytes.title(), (bytes) => formatSize(plan, bytes)),
    zonesCard(plan),
    machinesCard(plan),
  ];
}

function formatShare(share: number): string {
  return formatPercent(share, 2);
}

function planTiles(plan: Plan): Child {
  const { figures, keys, bytes, duration, placements, machines } = plan;
  const { before, after, worstFailure, largestSupplier } = figures;
  const disks = machines.flatMap(({ name, peakDisk }) => (peakDisk ? { name, peakDisk } : []));
  const fullestDisk = greatest(disks, ({ peakDisk }) => peakDisk.share);
  const counts = [placements.before, placements.after].map(({ machines }) =>
    formatCount(machines.length),
  );
  return tiles(
    ['Machines', counts.join(' → ')],
    keys && [
      `${capitalise(unitOf(plan.replicas))}s to move`,
      formatCount(keys.moved),
      `of ${formatCount(keys.total)}`,
    ],
    bytes && [
      'Data to move',
      formatSize(plan, bytes.moved),
      `of ${formatSize(plan, bytes.total)}${bytes.acrossZones ? `; ${formatSize(plan, bytes.acrossZones)} across zones` : ''}`,
    ],
    duration && [
      'Time',
      formatDuration(duration.seconds * 1000),
      duration.bottleneck
        ? `modelled; limited by ${bottleneckName(duration.bottleneck)}`
        : `at ${formatRate(plan, duration.bytesPerSecond)}`,
    ],
    [
      'Fullest machine',
      formatRatio(after.peakToMean),
      `its fair share, on ${fullestMachine(plan).name}; was ${formatRatio(before.peakToMean)}`,
    ],
    fullestDisk && [
      'Peak disk',
      formatDisk(plan, fullestDisk.peakDisk),
      `during the move, on ${fullestDisk.name}`,
    ],
    largestSupplier && [
      'Busiest sender',
      formatShare(largestSupplier.fraction),
      `of all, from ${largestSupplier.machine}`,
    ],
    worstFailure && [
      'Fullest after a failure',
      `${worstFailure.tried < worstFailure.of ? '≥ ' : ''}${formatRatio(worstFailure.peakToMean)}`,
      `if ${worstFailure.failed} fails`,
    ],
  );
}

function formatDisk(plan: Plan, { share, bytes }: NonNullable<MachinePlan['peakDisk']>): string {
  return bytes === undefined ? formatShare(share) : formatSize(plan, bytes);
}

function outageCard({ figures: { lossChance, outage }, lossChanceBefore }: Plan): Child {
  if (lossChance === undefined || !outage) return undefined;
  const { lossIfAny, expectedLoss, replicaSets } = outage;
  return card(
    outagePhrase(outage),
    tiles(
      ['Chance of a loss', formatChance(lossChance), closenessOf(outage)],
      lossChanceBefore !== undefined && ['Before the change', formatChance(lossChanceBefore)],
      lossIfAny !== undefined && ['Keys lost, if any', formatChance(lossIfAny), 'on average'],
      ['Keys lost', formatChance(expectedLoss), 'on average over all outages'],
      ['Replica sets', formatCount(replicaSets), 'a loss needs all of one'],
      ['Share a rebuild', formatScatter(outage), 'other machines'],
    ),
  );
}

/** Why the fullest machine is over its fair share. */
function zonesCard({ figures: { before, after } }: Plan): Child {
  if (![before, after].some(zonesForceImbalance)) return undefined;
  const causes = [
    ['Forced by the zones', 'forcedByZones'],
    ['Added by the strategy', 'addedByStrategy'],
    ['Together', 'peakToMean'],
  ] as const;
  return card(
    'Imbalance by cause',
    table(causes, [
      ['The fullest machine', ([cause]) => cause, 'text'],
      ['Before', ([, figure]) => optional(before[figure], formatRatio)],
      ['After', ([, figure]) => optional(after[figure], formatRatio)],
    ]),
    hint(
      'Each key’s replicas are spread over the zones, so a smaller zone has fuller machines under any strategy.',
    ),
  );
}

function machinesCard(plan: Plan): Child {
  const { machines, placements } = plan;
  const zonesBefore = new Map(placements.before.machines.map(({ name, zone }) => [name, zone]));
  const zonesOf = ({ name, zone }: MachinePlan) =>
    [...new Set([zonesBefore.get(name) ?? zone, zone])].join(' → ');
  return card(
    'Machines',
    table(machines, [
      ['Machine', (machine) => name(machine.name), 'text'],
      ['Zone', (machine) => machine.zone && name(zonesOf(machine)), 'text'],
      [
        'Weight',
        ({ before, after }) =>
          [...new Set([before, after].flatMap((side) => side?.weight ?? []))].join(' → '),
        ({ before, after }) => (after ?? before)?.weight,
      ],
      numeric('Share before', ({ before }) => before?.share, formatShare),
      numeric('Share after', ({ after }) => after?.share, formatShare),
      numeric('Fair share', ({ after }) => after?.fair, formatShare),
      numeric('Against fair', ({ after }) => after && after.share / after.fair, formatRatio),
      numeric('Sends', ({ sends }) => sends || undefined, formatShare),
      numeric('Receives', ({ receives }) => receives || undefined, formatShare),
      [
        'Peak disk',
        ({ peakDisk }) => peakDisk && formatDisk(plan, peakDisk),
        ({ peakDisk }) => peakDisk?.share,
      ],
    ]),
  );
}
