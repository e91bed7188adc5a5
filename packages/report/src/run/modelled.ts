/** What the model says of a move, in sentences. */

import { formatBytes, formatBytesIn, formatDuration, formatPercent } from '@ringlab/base';
import type { Bottleneck, ModelledFigures } from '@ringlab/planner/model';
import { safe } from '../text/styles.js';

/** `the link into node-4` */
export function bottleneckName(bottleneck: Bottleneck): string {
  if (bottleneck.of === 'move') return "the move's own rate";
  const { of, name, direction } = bottleneck;
  return `the link ${direction === 'in' ? 'into' : 'out of'} ${of === 'zone' ? 'zone ' : ''}${name}`;
}

/** `1.0 Gbit/s`, or `50.0 MB/s`: in the units in which it is most likely to have been given. */
export function formatBandwidth(bytesPerSecond: number): string {
  const isInBits = (bytesPerSecond * 8) % 1e9 === 0;
  const units = isInBits ? 'bits' : bytesPerSecond % 1000 === 0 ? 'decimal' : 'binary';
  return `${formatBytesIn(units, bytesPerSecond)}/s`;
}

export function bottleneckPhrase(bottleneck: Bottleneck): string {
  return `${safe(bottleneckName(bottleneck))} (${formatBandwidth(bottleneck.bytesPerSecond)})`;
}

export function modelledSentences(figures: ModelledFigures): string[] {
  const { bottleneck, underReplicatedSeconds, peakDisk } = figures;
  const share =
    peakDisk.share === undefined ? '' : `, ${formatPercent(peakDisk.share)} of its room`;
  return [
    bottleneck && `It was limited by ${bottleneckPhrase(bottleneck)}.`,
    underReplicatedSeconds > 0 &&
      `Some keys had too few replicas for ${formatDuration(underReplicatedSeconds * 1000)}.`,
    peakDisk.bytes > 0 &&
      `Disk peaked at ${formatBytes(peakDisk.bytes)} on ${safe(peakDisk.machine)}${share}.`,
  ].filter((sentence) => typeof sentence === 'string');
}
