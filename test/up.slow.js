/** `up` and `down`, and the processes that they leave or do not leave. */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { cp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';

import { expect } from 'chai';

import { RawClient } from '../packages/server/test/raw-client.js';
import { bin, runCli, runJson, startCli, temporaryFolders } from './run-cli.js';
import {
  freePorts,
  isRunning,
  machinePids,
  runningClusters,
  until,
  withRemote,
} from './running-clusters.js';

const host = '127.0.0.1';

async function redis(port, ...commands) {
  const replies = await new RawClient({ host, port }).pipeline([...commands, 'QUIT']);
  return replies.slice(0, -1).join('');
}

describe('ringlab up and down', () => {
  const { newDir, up } = runningClusters();
  const folder = temporaryFolders();

  it('creates a cluster with a process for each machine, stops it, and resumes it', async () => {
    const dir = await newDir();
    const first = await up(dir, '--machines', 2);
    const pids = await machinePids(dir);
    expect(new Set([first.pid, ...pids]).size).to.equal(3);
    expect(pids.filter(isRunning)).to.have.length(2);
    await redis(first.redisPort, 'SET k v');

    const again = await runCli(['up', '--dir', dir, ...freePorts]);
    expect(again.code).to.equal(1);
    expect(again.stderr).to.include('already in use').and.include(`${first.redisPort}`);

    expect(await runJson(['down', '--dir', dir])).to.deep.equal({ stopped: true });
    expect(pids.filter(isRunning)).to.deep.equal([]);
    expect((await first.done).code).to.equal(0);

    const second = await up(
      dir,
      '--in-process',
      '--machines',
      2,
      '--replicas',
      2,
      '--strategy',
      'ring',
    );
    expect(await redis(second.redisPort, 'GET k')).to.equal('$1\r\nv\r\n');
    second.child.kill('SIGINT');
    const { code, stderr } = await second.done;
    expect(code).to.equal(0);
    expect(stderr).to.match(/^warning: .* differs from --replicas\.\n$/);
  });

  it('says how to start a crashed machine before it says how to give its data up', async () => {
    const dir = await newDir();
    await up(dir, '--in-process');
    await withRemote(dir, (remote) => remote.crashMachine('node-2'));
    const { stdout } = await runCli(['status', '--dir', dir]);
    expect(stdout).to.match(/To start node-2 again.*gone for good/s);
  });

  it('detaches, says where to connect, and keeps the password out of sight', async () => {
    const dir = await newDir();
    const args = ['up', '--detach', '--machines', 1, '--dir', dir, ...freePorts];
    const { code, stdout } = await runCli(args, { env: { RINGLAB_PASSWORD: 'sesame' } });
    expect(code).to.equal(0);
    expect(stdout).not.to.include('sesame');
    const [, port] = /redis-cli -p (\d+)/.exec(stdout);
    expect(await redis(port, 'PING', 'AUTH sesame', 'PING')).to.match(
      /^-NOAUTH.*\r\n\+OK\r\n\+PONG/,
    );

    const link = new URL(/http:\S+/.exec(stdout)[0]);
    expect(link.hash).to.equal(`#token=${(await readFile(join(dir, 'secret'), 'utf8')).trim()}`);
    expect(await (await fetch(link)).text()).to.match(/^<!doctype html>/i);

    const pids = [await withRemote(dir, ({ server }) => server.pid), ...(await machinePids(dir))];
    await runJson(['down', '--dir', dir]);
    await until(() => !pids.some(isRunning));
  });

  it('leaves no machine behind when it is killed, and starts again with every write', async () => {
    const dir = await newDir();
    const { child, redisPort } = await up(dir, '--machines', 2);
    const pids = await machinePids(dir);
    await redis(redisPort, 'MSET a 1 b 2 c 3');
    await withRemote(dir, (remote) => remote.pauseMachine('node-1'));
    child.kill('SIGKILL');
    await until(() => !pids.some(isRunning));
    expect(await redis((await up(dir, '--in-process')).redisPort, 'DBSIZE')).to.equal(':3\r\n');
  });

  for (const [signal, ...args] of [['SIGINT'], ['SIGKILL', '--detach']]) {
    it(`leaves nothing behind after ${signal} half-way through ${['up', ...args].join(' ')}`, async () => {
      const [dir, pidsDir] = [await newDir(), await folder()];
      const preload = new URL('hold-start-up.js', import.meta.url);
      const env = { NODE_OPTIONS: `--import ${preload}`, PIDS_DIR: pidsDir };
      const words = ['up', '--machines', 4, '--dir', dir, ...freePorts, ...args];
      const { child, done } = startCli(words, { env });
      const pids = () => readdirSync(pidsDir).map(Number).filter(Boolean);
      await until(() => pids().length >= 4);
      child.kill(signal);
      expect((await done).stdout).to.equal('');
      await until(() => !pids().some(isRunning));
      const { redisPort } = await up(dir, '--machines', 4, '--in-process');
      expect(await redis(redisPort, 'INFO ringlab', 'INCR n'))
        .to.include('machines:4')
        .and.include(':1\r\n');
    });
  }

  it('runs two clusters at once, and is not misled by a record copied from one', async () => {
    const [dir, copy] = [await newDir(), await newDir()];
    await runJson(['init', '--dir', dir]);
    await cp(dir, copy, { recursive: true });
    const original = await up(dir, '--in-process');
    for (const file of ['running.json', 'secret']) await cp(join(dir, file), join(copy, file));

    expect(await runJson(['down', '--dir', copy])).to.deep.equal({ stopped: false });
    const other = await up(copy, '--in-process');
    expect(await redis(original.redisPort, 'INCR n', 'INCR n')).to.equal(':1\r\n:2\r\n');
    expect(await redis(other.redisPort, 'INCR n')).to.equal(':1\r\n');
  });

  it('leaves alone the process that a stale record names, and tells its port no secret', async () => {
    const dir = await newDir();
    const first = await up(dir, '--in-process');
    first.child.kill('SIGKILL');
    await first.done;
    const bystander = spawn('sleep', ['600']);
    let heard = '';
    const stranger = createServer((socket) =>
      socket.on('data', (request) => {
        heard += request;
        socket.end('HTTP/1.1 200 OK\r\n\r\n{}');
      }),
    );
    try {
      await once(stranger.listen(0, host), 'listening');
      const { port } = stranger.address();
      const record = { pid: bystander.pid, httpPort: port, redisPort: port, redisHost: host };
      await writeFile(join(dir, 'running.json'), JSON.stringify(record));
      expect(await runJson(['down', '--dir', dir])).to.deep.equal({ stopped: false });
      expect(await redis((await up(dir, '--in-process')).redisPort, 'PING')).to.equal('+PONG\r\n');
      expect(isRunning(bystander.pid)).to.equal(true);
      const secret = (await readFile(join(dir, 'secret'), 'utf8')).trim();
      expect(heard).to.include('/proof').and.not.include(secret);
    } finally {
      bystander.kill();
      stranger.close();
    }
  });

  it('refuses a taken port and bad options with one error, and creates nothing', async () => {
    const dir = await newDir();
    const holder = createServer();
    await once(holder.listen(0, host), 'listening');
    const { port } = holder.address();
    const cases = [
      [['--redis-port', port], 1, `Redis port ${port} on ${host} is already in use`],
      [['--http-port', port, '--detach'], 1, `HTTP port ${port} on ${host} is already in use`],
      [['--bind', '0.0.0.0'], 2, 'Add --password'],
      [['--password', ''], 2, 'A password has'],
      [['--strategy', 'nope', '--detach'], 2, 'nope'],
    ];
    const otherPorts = (args) =>
      ['--redis-port', '--http-port'].flatMap((flag) => (args.includes(flag) ? [] : [flag, 0]));
    const results = await Promise.all(
      cases.map(([args]) => runCli(['up', '--dir', dir, ...otherPorts(args), ...args])),
    ).finally(() => holder.close());
    for (const [index, [, code, cause]] of cases.entries()) {
      expect(results[index].stderr)
        .to.match(/^error: [^\n]*\n$/)
        .and.include(cause);
      expect(results[index].code).to.equal(code);
    }
    expect(existsSync(dir)).to.equal(false);
    expect((await runCli(['down', '--dir', dir, '--json'])).json.error.code).to.equal('NO_CLUSTER');
  });

  it('names a machine whose data is gone, and the commands that give it up', async () => {
    const dir = await newDir();
    await runJson(['init', '--dir', dir, '--machines', 'only']);
    const [id] = await readdir(join(dir, 'machines'));
    await rm(join(dir, 'machines', id), { recursive: true });
    const { code, stderr } = await runCli(['up', '--detach', '--dir', dir, ...freePorts]);
    expect(stderr).to.include('only is down').and.include('replace only');
    expect(code).to.equal(1);
  });

  describe('under a limit of 256 descriptors', () => {
    async function limitedUp(dir, ...args) {
      const command = [process.execPath, bin, 'up', '--detach', '--json', '--dir', dir];
      const words = [...command, ...freePorts, ...args].map(String);
      const shell = spawn('sh', ['-c', 'ulimit -n 256 && exec "$@"', 'sh', ...words]);
      return JSON.parse(await text(shell.stdout));
    }

    it('starts all of 100 machines or none', async () => {
      const dir = await newDir();
      const result = await limitedUp(dir, '--machines', 100, '--in-process');
      if (result.error) {
        expect(result.error.message).to.include('ulimit -n');
        expect((await runCli(['status', '--dir', dir, '--json'])).json.error.code).to.equal(
          'NO_CLUSTER',
        );
        expect(await limitedUp(dir, '--in-process')).to.have.property('redisPort');
      } else {
        const { machines } = await withRemote(dir, (remote) => remote.status());
        expect(machines.filter(({ state }) => state === 'up')).to.have.length(100);
      }
    });

    it('gives each of 100 machines a process, and leaves none behind', async () => {
      const dir = await newDir();
      const { redisPort } = await limitedUp(dir, '--machines', 100);
      const { machines } = await withRemote(dir, (remote) => remote.status());
      const pids = machines.filter(({ state }) => state === 'up').map(({ pid }) => pid);
      expect(new Set(pids).size).to.equal(100);
      expect(await redis(redisPort, 'SET k v', 'DBSIZE')).to.equal('+OK\r\n:1\r\n');
      await runJson(['down', '--dir', dir]);
      expect(pids.filter(isRunning)).to.deep.equal([]);
    });

    it('serves clients and adds a machine in a flood of idle connections', async () => {
      const dir = await newDir();
      const { redisPort, httpPort } = await limitedUp(dir, '--in-process');
      const regular = new RawClient({ host, port: redisPort });
      await regular.send('SET', 'k', 'v');
      const flood = [];
      for (let n = 0; n < 400; n++) {
        flood.push(new RawClient({ host, port: n % 2 ? redisPort : httpPort }).socket);
        await once(flood[n], 'connect');
      }
      await withRemote(dir, (remote) => remote.move({ type: 'add', machines: ['node-4'] }));
      expect(await redis(redisPort, 'GET k')).to.equal(await regular.send('GET', 'k'));
      expect(await regular.send('DBSIZE')).to.equal(':1\r\n');
      for (const socket of [...flood, regular.socket]) socket.destroy();
    });
  });
});
