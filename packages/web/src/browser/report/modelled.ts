/** What only a modelled run can show: disk, link use and load over time, and what limits a move. */

import {
  formatBytes,
  formatBytesIn,
  formatCount,
  formatDuration,
  formatPercent,
} from '@ringlab/base';
import type { ModelledFigures, Moment } from '@ringlab/planner/model';
import { bottleneckName, formatBandwidth } from '@ringlab/report';
import type { RunResult } from '@ringlab/workload';
import type { Child } from '../dom.js';
import { colourAt } from '../palette.js';
import { card, type Tile } from '../views/parts.js';
import { type Series, timePanel } from '../views/timeline.js';
import { happeningsOf } from './traffic.js';

export function modelledTiles({
  bottleneck,
  underReplicatedSeconds,
  peakDisk,
}: ModelledFigures): Tile[] {
  const { machine, bytes, share } = peakDisk;
  const room = share === undefined ? '' : `, ${formatPercent(share)} full`;
  const tiles: (Tile | false | undefined)[] = [
    bottleneck && [
      'Limited by',
      formatBandwidth(bottleneck.bytesPerSecond),
      bottleneckName(bottleneck),
    ],
    underReplicatedSeconds > 0 && [
      'Too few replicas for',
      formatDuration(underReplicatedSeconds * 1000),
    ],
    bytes > 0 && ['Peak disk', formatBytes(bytes), `on ${machine}${room}`],
  ];
  return tiles.filter((tile) => !!tile);
}

export function timelineCard(run: RunResult): Child {
  const { timeline = [], limits = {}, seconds } = run;
  if (timeline.length === 0 || seconds === 0) return undefined;
  const spread = (
    field: 'diskBytes' | 'linkUse' | 'requestsPerSecond',
    most: string,
  ): Series<Moment>[] => [
    [most, (moment) => moment[field].most, colourAt(0)],
    ['mean', (moment) => moment[field].mean, colourAt(1)],
  ];
  const ceiling = (label: string, limit: unknown): Series<Moment>[] =>
    typeof limit === 'number' ? [[label, () => limit, 'var(--bad)']] : [];
  const zones: Series<Moment>[] = timeline.some(({ zoneLinkUse }) => zoneLinkUse)
    ? [['busiest zone', ({ zoneLinkUse = 0 }) => zoneLinkUse, colourAt(6)]]
    : [];
  const panels = [
    [
      'Disk',
      'bytes',
      [...spread('diskBytes', 'fullest machine'), ...ceiling('room', limits.disk)],
      (bytes: number) => formatBytesIn('decimal', bytes),
    ],
    [
      'Link use',
      'fraction',
      [...spread('linkUse', 'busiest machine'), ...zones],
      (use: number) => formatPercent(use, 0),
    ],
    [
      'Requests a second',
      undefined,
      [...spread('requestsPerSecond', 'busiest machine'), ...ceiling('max-ops', limits.maxOps)],
      formatCount,
    ],
  ] as const;
  const scene = { samples: timeline, happenings: happeningsOf(run), span: [0, seconds] } as const;
  return card(
    'Machines over time, modelled',
    panels
      .filter(([, , [[, most]]]) => timeline.some(most))
      .map(([title, unit, series, format]) =>
        timePanel(scene, {
          title,
          series,
          y: { zero: true, ticks: 4, tickFormat: format },
          unit,
          describe: (moment) =>
            series.map(([label, read]) => `${label}: ${format(read(moment) ?? 0)}`),
        }),
      ),
  );
}
