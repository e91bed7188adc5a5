/** redis-benchmark on the Redis port of `up --in-process`, against twemproxy over three servers. */

import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { inFolder } from './load.js';
import { freePort, listening, run, serving, servingRinglab } from './programs.js';
import { alternate } from './rows.js';

const works = [
  { command: 'SET', pipeline: 1, atLeast: 1 },
  { command: 'GET', pipeline: 1, atLeast: 1 },
  { command: 'SET', pipeline: 16, atLeast: 0.8 },
  { command: 'GET', pipeline: 16, atLeast: 1.2 },
];
const nameOf = ({ command, pipeline }) =>
  `redis-benchmark ${command}, 50 clients, pipeline ${pipeline}`;

async function benchmark(port, keys) {
  const rateOf = async ({ command, pipeline }, requests) => {
    const flags = [
      '-c',
      50,
      '-d',
      100,
      '-r',
      Math.ceil(keys / 10),
      '-P',
      pipeline,
      '-n',
      Math.ceil(requests),
    ];
    const csv = await run('redis-benchmark', '-p', port, '-t', command, ...flags, '--csv');
    return Number(csv.trim().split('\n').at(-1).split('"')[3]);
  };
  // It fills the keys, so that every GET finds one, and warms up both commands.
  for (const command of ['SET', 'GET']) await rateOf({ command, pipeline: 16 }, keys / 2);
  const rates = {};
  for (const work of works)
    rates[nameOf(work)] = await rateOf(work, work.pipeline === 1 ? keys / 8 : keys / 2);
  return rates;
}

async function servingRedis(dir, count, use, ports = []) {
  if (ports.length === count) return use(ports);
  const port = await freePort();
  const own = join(dir, String(port));
  await mkdir(own);
  const settings = ['--bind', '127.0.0.1', '--port', port, '--dir', own, '--logfile', 'log'];
  return serving(['redis-server', ...settings, '--appendonly', 'yes', '--save', ''], async () => {
    await listening(port);
    return servingRedis(dir, count, use, [...ports, port]);
  });
}

function servingTwemproxy(dir, use) {
  return servingRedis(dir, 3, async (ports) => {
    const [port, config] = [await freePort(), join(dir, 'pool.yml')];
    const pool = [
      `listen: 127.0.0.1:${port}`,
      'redis: true',
      'distribution: ketama',
      'hash: murmur',
      'servers:',
    ];
    const servers = ports.map((server) => `  - 127.0.0.1:${server}:1`);
    await writeFile(config, `${['pool:', ...pool, ...servers].join('\n  ')}\n`);
    const files = ['-c', config, '-o', join(dir, 'log'), '-p', join(dir, 'pid')];
    return serving(
      ['nutcracker', ...files, '-a', '127.0.0.1', '-s', await freePort()],
      async () => {
        await listening(port);
        return use(port);
      },
    );
  });
}

export default async function* ({ rounds, keys }) {
  const use = (port) => benchmark(port, keys);
  const { ringlab, twemproxy } = await alternate(rounds, {
    ringlab: () => inFolder((dir) => servingRinglab(dir, ['--in-process'], use)),
    twemproxy: () => inFolder((dir) => servingTwemproxy(dir, use)),
  });
  for (const { atLeast, ...settings } of works) {
    const work = nameOf(settings);
    const peers = [{ name: 'twemproxy', atLeast, samples: twemproxy[work] }];
    yield { work, unit: '/s', samples: ringlab[work], peers };
  }
}
