/** The report of advice: the fullest disk over time, and each step with what forces it. */

import { formatBytesIn, formatCount, formatDuration, formatPercent, plural } from '@ringlab/base';
import type { Advice } from '@ringlab/planner';
import { adviceQuestion, newcomersOf, unstyled } from '@ringlab/report';
import type { Child } from '../dom.js';
import { colourAt } from '../palette.js';
import { card, hint, notice } from '../views/parts.js';
import { numeric, table } from '../views/table.js';
import { type Series, timePanel } from '../views/timeline.js';

const secondsPerDay = 86_400;

export function adviceReport(advice: Advice): Child {
  const { steps, saving, notes, forecast } = advice;
  return [
    hint(unstyled(adviceQuestion(advice))),
    saving && notice('info', saving.sentence),
    forecast.length > 0 && card('Over time, modelled', forecastView(advice)),
    steps.length > 0 &&
      card(
        'Steps',
        table(steps, [
          numeric('Day', ({ day }) => day, formatCount),
          ['Add', newcomersOf, 'prose'],
          numeric(
            'Data',
            ({ dataBytes }) => dataBytes,
            (bytes) => formatBytesIn(advice.units, bytes),
          ),
          numeric('Takes', ({ seconds }) => seconds * 1000, formatDuration),
          ['What forces it', ({ reason }) => reason, 'prose'],
        ]),
      ),
    notes.map((note) => hint(note)),
  ];
}

function forecastView({ forecast, steps, days, keepBelow, survive }: Advice): Child {
  const samples = forecast.map((each) => ({ ...each, at: each.day * secondsPerDay }));
  const happenings = steps.map(({ day, add, seconds }) => {
    const at = day * secondsPerDay;
    return { label: `add ${add.length}`, at, end: at + seconds };
  });
  const series: Series<(typeof samples)[number]>[] = [
    ['fullest disk', ({ fullest }) => fullest, colourAt(0)],
    ['limit', () => keepBelow, 'var(--bad)'],
  ];
  if (survive)
    series.splice(1, 0, [`after losing a ${survive}`, ({ afterLoss }) => afterLoss, colourAt(6)]);
  return timePanel(
    { samples, happenings, span: [0, days * secondsPerDay] },
    {
      title: 'Disk',
      series,
      y: { zero: true, ticks: 4, tickFormat: (share: number) => formatPercent(share, 0) },
      unit: 'fraction',
      describe: (sample) => [
        plural(sample.machines, 'machine'),
        ...series.map(([label, read]) => `${label}: ${formatPercent(read(sample) ?? 0)}`),
      ],
    },
  );
}
