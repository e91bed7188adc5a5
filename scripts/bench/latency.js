/** The p99 of clients at half of their peak rate, during a move and without one. */

import { setTimeout as delay } from 'node:timers/promises';
import { build } from 'hdr-histogram-js';
import { inCluster, mixedOn, putRate, rateOf } from './load.js';
import { alternate } from './rows.js';

/** Issues operations on schedule until `work` ends. Each latency counts from the scheduled start. */
async function p99During(work, rate, operate) {
  const histogram = build();
  const start = performance.now();
  let [issued, pending, isOver] = [0, 0, false];
  const ended = work.finally(() => (isOver = true));
  while (!isOver || pending > 0) {
    for (
      const due = isOver ? 0 : ((performance.now() - start) * rate) / 1000;
      issued < due;
      issued++
    ) {
      const scheduled = start + (1000 * issued) / rate;
      pending += 1;
      void operate(issued).then(() => {
        histogram.recordValue(Math.ceil(1000 * (performance.now() - scheduled)));
        pending -= 1;
      });
    }
    await delay(1);
  }
  await ended;
  return histogram.getValueAtPercentile(99) / 1000;
}

function round(keys) {
  return inCluster({ machines: 3 }, async (cluster) => {
    await putRate(cluster, keys);
    const operate = mixedOn(cluster, keys);
    const rate = (await rateOf(Math.ceil(keys / 2), operate)) / 2;
    const still = await p99During(delay(keys / 125), rate, operate);
    const move = cluster.addMachine('node-4');
    const moving = await p99During(move, rate, operate);
    const { keysMoved, seconds } = await move;
    return { rate, still, moving, moves: keysMoved / seconds };
  });
}

export default async function* ({ rounds, keys }) {
  const { ringlab } = await alternate(rounds, { ringlab: () => round(keys) });
  yield { work: 'Half of peak load, with half of it puts', unit: '/s', samples: ringlab.rate };
  yield {
    work: 'p99 at that load, during a move from 3 machines to 4',
    unit: 'ms',
    samples: ringlab.moving,
    peers: [{ name: 'with no move', atMost: 2, samples: ringlab.still }],
  };
  yield { work: 'That move', unit: 'keys/s', samples: ringlab.moves };
}
