/** Puts, gets and a move from three machines to four, against Redis, Valkey and bare LevelDB. */

import { setTimeout as delay } from 'node:timers/promises';
import { LocalRedis } from '@ringlab/redis-target/internal';
import Redis from 'ioredis';
import { Cluster } from 'ringlab';
import { findProgram } from '../../test/programs.js';
import { bareLevel } from './bare-level.js';
import { inCluster, inFolder, overwriteRate, putAndGet, putRate, secondsFor } from './load.js';
import { run } from './programs.js';
import { alternate } from './rows.js';

function ringlab(keys) {
  return inCluster({ machines: 3 }, async (cluster) => {
    const rates = await putAndGet(cluster, keys);
    let move;
    const seconds = await secondsFor(async () => (move = await cluster.addMachine('node-4')));
    return { ...rates, moves: move.keysMoved / seconds };
  });
}

/** A store that was opened again has no filter of its keys, so it reads each before it writes it. */
function reopened(keys) {
  return inFolder(async (dir) => {
    const first = await Cluster.create(dir, { machines: 3 });
    await putRate(first, keys).finally(() => first.close());
    const cluster = await Cluster.open(dir);
    return { overwrites: await overwriteRate(cluster, keys).finally(() => cluster.close()) };
  });
}

/** Loads a cluster of three, lets a fourth server join, and times `migrate` until it holds its share. */
async function onServers(program, keys, migrate) {
  const local = await LocalRedis.start({ program, password: '', args: ['--appendonly', 'yes'] });
  const [{ host, port }] = local.servers;
  const client = new Redis.Cluster([{ host, port }], { enableAutoPipelining: true });
  try {
    const store = {
      put: (key, value) => client.set(key, value),
      get: (key) => client.getBuffer(key),
    };
    const rates = await putAndGet(store, keys);
    const overwrites = await overwriteRate(store, keys);

    const sources = [...local.servers];
    const spare = await local.startSpare();
    await run('redis-cli', '--cluster', 'add-node', `${host}:${spare.port}`, `${host}:${port}`);
    for (const server of local.servers) await agreed(server);
    const seconds = await secondsFor(() => migrate(sources, spare, keys));
    return {
      ...rates,
      overwrites,
      moves: Number(await run('redis-cli', '-p', spare.port, 'dbsize')) / seconds,
    };
  } finally {
    client.disconnect();
    await local.close();
  }
}

function rebalance([{ host, port }]) {
  const flags = ['--cluster-use-empty-masters', '--cluster-pipeline', 1000];
  return run('redis-cli', '--cluster', 'rebalance', `${host}:${port}`, ...flags);
}

/** All sources at once, each with the first quarter of its slots. It ends when they have cleaned up. */
async function migrateAtomically(sources, spare, keys) {
  const [receiver, ...senders] = [spare, ...sources].map(({ host, port }) => new Redis(port, host));
  const slots = Math.round(16_384 / sources.length / 4);
  try {
    const id = await receiver.cluster('MYID');
    const start = async (sender) => {
      const first = Number(/myself.* (\d+)-\d+/.exec(await sender.cluster('NODES'))[1]);
      await sender.cluster('MIGRATESLOTS', 'SLOTSRANGE', first, first + slots - 1, 'NODE', id);
    };
    await Promise.all(senders.map(start));
    for (let attempt = 0; attempt < 12_000; attempt++) {
      const jobs = await Promise.all(senders.map((each) => each.cluster('GETSLOTMIGRATIONS')));
      const sizes = await Promise.all([receiver, ...senders].map((each) => each.dbsize()));
      const isClean = sizes.reduce((sum, size) => sum + size) === keys;
      if (isClean && jobs.every(([job]) => job.includes('success'))) return;
      await delay(5);
    }
    throw new Error('The atomic migration did not finish');
  } finally {
    for (const each of [receiver, ...senders]) each.disconnect();
  }
}

async function agreed({ port }) {
  for (let attempt = 0; attempt < 300; attempt++) {
    const info = await run('redis-cli', '-p', port, 'cluster', 'info');
    if (/cluster_state:ok[^]*cluster_known_nodes:4/.test(info)) return delay(500);
    await delay(100);
  }
  throw new Error('The new Redis server did not join');
}

export default async function* ({ rounds, keys }) {
  const valkey = findProgram('valkey-server');
  if (!valkey) console.error('Valkey is left out, as valkey-server is not on PATH.');
  const samples = await alternate(rounds, {
    ringlab: async () => ({ ...(await ringlab(keys)), ...(await reopened(keys)) }),
    redis: () => onServers(undefined, keys, rebalance),
    ...(valkey && { valkey: () => onServers(valkey, keys, migrateAtomically) }),
    bare: () => bareLevel(keys),
  });
  const row = (work, unit, figure, ...peers) => ({
    work,
    unit,
    samples: samples.ringlab[figure],
    peers: peers.map(([id, name, atLeast]) => ({ name, atLeast, samples: samples[id][figure] })),
  });
  const count = keys.toLocaleString('en-US');
  const ioredis = (atLeast) => ['redis', 'ioredis on Redis Cluster', atLeast];
  yield row(`${count} puts, 256 in flight, 3 machines`, '/s', 'puts', ioredis(3));
  yield row('Gets of those keys, each once', '/s', 'gets', ioredis(2));
  yield row('Overwrites of those keys, in reopened stores', '/s', 'overwrites', ioredis(2));
  yield row(
    'From 3 machines to 4',
    'keys/s',
    'moves',
    ...(valkey ? [['valkey', 'Valkey, atomic migration', 0.75]] : []),
    ['redis', 'redis-cli rebalance'],
    ['bare', 'bare LevelDB'],
  );
}
