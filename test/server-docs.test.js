/** Runs the examples of the server's two pages, on free ports, and holds their tables to the code. */

import { execFile } from 'node:child_process';
import { dirname } from 'node:path';
import { promisify } from 'node:util';

import { expect } from 'chai';

import { createRoutes } from '../packages/server/dist/http/routes.js';
import { bulksOf } from '../packages/server/test/raw-client.js';
import { servers } from '../packages/server/test/serve.js';
import { blocksOf, readPage, runCommands } from './doc-pages.js';
import { requireProgram } from './programs.js';
import { root } from './run-cli.js';
import { runningClusters } from './running-clusters.js';

const run = promisify(execFile);
const [serverPage, redisPage] = ['docs/server.md', 'docs/redis-protocol.md'].map(readPage);
const all = (text, pattern) => Array.from(text.matchAll(pattern), (match) => match[1]);

describe('the pages about the server', () => {
  const { newDir } = runningClusters();
  const serve = servers();

  /** The ports that an example names become those that `up` found free. */
  async function runShell(example) {
    const script = example
      .replace(/^ringlab up.*/m, '$& --redis-port 0 --http-port 0 >/dev/null')
      .replaceAll('-p 6380', '-p $(port redis)')
      .replaceAll(':7379', ':$(port http)');
    const port = 'port() { sed "s/.*$1Port..\\([0-9]*\\).*/\\1/" ringlab-data/running.json; }';
    return runCommands(`${port}\n${script}`, { cwd: dirname(await newDir()) });
  }

  it('has shell examples that work', async function () {
    for (const name of ['redis-cli', 'curl']) requireProgram(this, name);
    const examples = blocksOf(serverPage, 'sh');
    const [first, second] = await Promise.all(examples.map(runShell));
    expect(first).to.match(/^OK\n[^]*node-4[^]*\nhello\n?Stopped/);
    expect(second).to.match(/^{}\n{"key":"user:1","value":{"name":"Ada"}}\n.*"keysBefore":1,/);
  });

  it('has a client that works, and names every command, route and metric', async () => {
    const { server, cluster, connect, http } = await serve();
    const program = blocksOf(redisPage, 'js')[0].replace('6380', server.record.redisPort);
    const args = ['--input-type=module', '--eval', program];
    expect(await run(process.execPath, args, { cwd: root })).to.deep.equal({
      stdout: 'Ada\n',
      stderr: '',
    });

    const commands = bulksOf(await connect().send('COMMAND', 'LIST'));
    const commandCells = all(redisPage, /^\| (`.*?`) +\|/gm).join();
    expect(all(commandCells.toLowerCase(), /`([a-z]+)/g)).to.include.members(commands);

    const routeCells = all(serverPage, /^\| (`[A-Z]+ .*?`) +\|/gm).join();
    const routes = new Set(all(routeCells, /(\/[a-z/]+)/g));
    expect([...routes]).to.have.members([...Object.keys(createRoutes({ cluster })), '/proof']);

    const metrics = all((await http('GET', '/metrics')).body, /^# TYPE ringlab_(\w+)/gm);
    const metricRows = serverPage.slice(serverPage.indexOf('| metric'));
    expect(all(metricRows, /`([a-z]+_\w+)`[ ,]/g)).to.include.members(metrics);
  });
});
