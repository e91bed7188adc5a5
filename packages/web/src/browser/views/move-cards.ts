/** What a real move did to the machines, for the report and the dashboard alike. */

import { formatBytes, formatCount } from '@ringlab/base';
import type { Move } from '@ringlab/coordinator';
import { capitalise, unitOf } from '@ringlab/report';
import type { Placement } from '@ringlab/ring';
import type { StepMove } from '@ringlab/workload';
import type { Palette } from '../palette.js';
import { flowsView } from './flows.js';
import type { Fractions } from './fractions.js';
import { holdings, loadView } from './load.js';
import { card } from './parts.js';
import { numeric } from './table.js';

export interface MoveScene {
  readonly move: Move;
  readonly before: Placement;
  readonly after: Placement;
  readonly palette: Palette;
}

/** A title depends on the replicas of each key: with several, it is they that are counted. */
export const measures = {
  keys: {
    title: (replicas: number) => `${capitalise(unitOf(replicas))}s per machine`,
    format: formatCount,
  },
  bytes: { title: () => 'Bytes per machine', format: formatBytes },
} as const;

/** Its fractions for `fractionsView`. With no keys there was nothing to measure. */
export function fractionsOf({ fraction, keysBefore, lost, modelled }: StepMove): Fractions {
  const measured = keysBefore > 0 ? fraction.measured : undefined;
  return {
    ...fraction,
    measured: undefined,
    [modelled ? 'modelled' : 'measured']: measured,
    lost: lost?.fraction || undefined,
  };
}

/** What gets a new owner, whether or not there is anything left to hand over. */
export function fractionChanged({ fraction, lost }: Move): number {
  return fraction.predicted + (lost?.fraction ?? 0);
}

/** Of each key, before the move or after it. */
export function mostReplicas({ replicas, replicasAfter = replicas }: Move): number {
  return Math.max(replicas, replicasAfter);
}

export function loadCard(scene: MoveScene, measure: keyof typeof measures): HTMLElement {
  const { move, palette } = scene;
  const held = (side: 'before' | 'after') =>
    holdings(
      move.machines[side].map((machine) => [machine.name, machine[measure]]),
      scene[side].machines,
      (side === 'after' ? move.replicasAfter : undefined) ?? move.replicas,
    );
  const { title, format } = measures[measure];
  return card(title(mostReplicas(move)), loadView(held('after'), held('before'), format, palette));
}

export function flowsCard({ move, palette }: MoveScene): HTMLElement {
  const flows = move.transfers.map((transfer) => ({ ...transfer, amount: transfer.keys }));
  const units = `${unitOf(mostReplicas(move))}s`;
  return card(
    `Who sends ${units} to whom`,
    flowsView(flows, units, formatCount, palette, [
      numeric(capitalise(units), ({ keys }) => keys, formatCount),
      numeric('Bytes', ({ bytes }) => bytes, formatBytes),
    ]),
  );
}
