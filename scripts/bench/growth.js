/** How costs grow from `keys` keys to ten times as many. */

import { getRate, inCluster, putRate } from './load.js';
import { alternate } from './rows.js';

/** Adds the most memory in use, sampled twice a second. Whatever waits in a queue is in there. */
async function withPeaks(work) {
  const peaks = { heap: 0, buffers: 0 };
  const sampler = setInterval(() => {
    // Buffers are freed in the background, and the second collection waits for that.
    globalThis.gc();
    globalThis.gc({ type: 'minor' });
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    peaks.heap = Math.max(peaks.heap, heapUsed / 2 ** 20);
    peaks.buffers = Math.max(peaks.buffers, arrayBuffers / 2 ** 20);
  }, 500);
  return { ...(await work().finally(() => clearInterval(sampler))), ...peaks };
}

function round(stored, keys) {
  return inCluster({ machines: 3 }, async (cluster) => {
    const puts = await putRate(cluster, stored);
    const gets = await getRate(cluster, keys, stored);
    const perKey = ({ seconds, keysMoved }) => (1e6 * seconds) / keysMoved;
    const move = perKey(await cluster.addMachine('node-4'));
    // This machine gains about as many keys whatever is stored.
    const smallMove = perKey(
      await cluster.addMachine({ name: 'small', weight: keys / stored / 2 }),
    );
    return { put: 1e6 / puts, get: 1e6 / gets, move, smallMove };
  });
}

export default async function* ({ rounds, keys }) {
  const { few, many } = await alternate(rounds, {
    few: () => withPeaks(() => round(keys, keys)),
    many: () => withPeaks(() => round(10 * keys, keys)),
  });
  const name = `with ${keys.toLocaleString('en-US')} keys`;
  const row = (what, unit, figure) => ({
    work: `${what}, with ${(10 * keys).toLocaleString('en-US')} keys`,
    unit,
    samples: many[figure],
    peers: [{ name, atMost: 2, samples: few[figure] }],
  });
  yield row('Time for a put', 'µs', 'put');
  yield row('Time for a get', 'µs', 'get');
  const worst = Math.max(...many.get.map((time, i) => time / few.get[i]));
  yield { work: 'That ratio in its worst round', unit: '×', samples: [worst], atMost: 2 };
  yield row('Time for a moved key, from 3 machines to 4', 'µs', 'move');
  yield row('The same in a move of a fixed number of keys', 'µs', 'smallMove');
  yield row('Heap at its highest', 'MiB', 'heap');
  yield row('Buffers at their highest', 'MiB', 'buffers');
}
