/** A move with processes and with replicas, and the rebuilding of a lost machine under saturating traffic. */

import { inCluster, mixedOn, putRate } from './load.js';
import { alternate } from './rows.js';

const variants = {
  'in process': {},
  'with a process for each machine': { processes: true },
  'with three replicas': { replicas: 3 },
};

const rateOfMove = ({ keysMoved, seconds }) => ({ rate: keysMoved / seconds });

function grow(keys, options) {
  return inCluster({ machines: 3, ...options }, async (cluster) => {
    await putRate(cluster, keys);
    return rateOfMove(await cluster.addMachine('node-4'));
  });
}

/** Each client sends its next request as soon as the last is answered. */
function rebuild(keys, clients) {
  return inCluster({ machines: 5, replicas: 3 }, async (cluster) => {
    await putRate(cluster, keys);
    const operate = mixedOn(cluster, keys);
    let [issued, isOver] = [0, false];
    const client = async () => {
      while (!isOver) await operate(issued++);
    };
    await cluster.crashMachine('node-2');
    const traffic = Array.from({ length: clients }, client);
    const move = await cluster.failMachine('node-2').finally(() => (isOver = true));
    await Promise.all(traffic);
    return { ...rateOfMove(move), served: issued / move.seconds };
  });
}

export default async function* ({ rounds, keys }) {
  const contestants = Object.entries(variants).map(([name, options]) => [
    name,
    () => grow(keys, options),
  ]);
  const samples = await alternate(rounds, Object.fromEntries(contestants));
  const [plain, ...others] = Object.keys(variants);
  for (const name of others) {
    yield {
      work: `Replicas sent from 3 machines to 4, ${name}`,
      unit: '/s',
      samples: samples[name].rate,
      peers: [{ name: 'in process, one replica', atLeast: 0.7, samples: samples[plain].rate }],
    };
  }

  for (const count of [Math.ceil(keys / 200), Math.ceil(keys / 5)]) {
    const { busy, idle } = await alternate(rounds, {
      busy: () => rebuild(count, 256),
      idle: () => rebuild(count, 0),
    });
    yield {
      work: `Replicas rebuilt after a loss under saturating traffic, ${count.toLocaleString('en-US')} keys`,
      unit: '/s',
      samples: busy.rate,
      peers: [{ name: 'with no traffic', samples: idle.rate }],
    };
    yield { work: 'Requests served meanwhile', unit: '/s', samples: busy.served };
  }
}
