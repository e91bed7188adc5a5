/**
 * Measures ringlab beside its peers: `npm run bench -- [SUITE…] [--rounds N] [--keys N] [--json]`.
 * Each suite runs in a process of its own, so that none inherits another's heap or optimised code.
 */

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { describeRow, summarise } from './bench/rows.js';

const suites = ['ring', 'store', 'moves', 'server', 'latency', 'modes', 'growth', 'size', 'model'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '3' },
    keys: { type: 'string', default: '1000000' },
    json: { type: 'boolean' },
  },
});
const options = { rounds: Number(values.rounds), keys: Number(values.keys) };
const isCount = (number) => Number.isInteger(number) && number > 0;
if (!positionals.every((name) => suites.includes(name)) || !Object.values(options).every(isCount)) {
  console.error(`Usage: npm run bench -- [${suites.join('|')}]… [--rounds N] [--keys N] [--json]`);
  process.exit(2);
}

if (process.send) {
  const { default: suite } = await import(`./bench/${positionals[0]}.js`);
  for await (const row of suite(options)) process.send(summarise(row));
  process.disconnect();
} else {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.error(`Node ${process.versions.node}, ${cpus().length} × ${cpus()[0].model}, ${memory}`);
  console.error('Each figure is a median, ± half the range of its rounds.\n');
  for (const name of positionals.length > 0 ? positionals : suites) {
    const args = [name, `--rounds=${options.rounds}`, `--keys=${options.keys}`];
    const child = fork(new URL(import.meta.url), args, { execArgv: ['--expose-gc'] });
    child.on('message', (row) => console.log(values.json ? JSON.stringify(row) : describeRow(row)));
    const [status] = await once(child, 'close');
    if (status !== 0) process.exitCode = 1;
  }
}
