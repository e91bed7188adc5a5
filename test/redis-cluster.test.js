/** docs/redis-cluster.md, as a user would follow it. */

import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import {
  addressOf,
  allKeys,
  askAll,
  needsRedis,
  openSlots,
  startServers,
  until,
} from '../packages/redis-target/test/rig.js';
import { stories } from '../packages/workload/test/stories.js';
import { blocksOf, readPage } from './doc-pages.js';
import { root, runCli, runJson, startCli, temporaryFolders } from './run-cli.js';

const block = (language) => blocksOf(readPage('docs/redis-cluster.md'), language)[0];
const secret = 'hunter2';

/** What must be the same on every target. */
function movesOf({ steps }) {
  return steps.flatMap(({ text, move }) => {
    if (!move) return [];
    const transfers = move.transfers.map((each) => JSON.stringify(each)).sort();
    return { text, ...move, seconds: undefined, transfers };
  });
}

describe('redisTarget, from ringlab/workload', () => {
  needsRedis();
  const story = stories();

  story()('runs the example of the page, and loads the client only to connect', async () => {
    const program = `import { createRequire } from 'node:module';
      const { cache, resolve } = createRequire(import.meta.url);
      console.log(resolve('ioredis') in cache);
      ${block('js')}
      console.log(resolve('ioredis') in cache);`;
    const args = ['--input-type=module', '--eval', program];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root });
    expect(stdout).to.equal('false\ntrue\ntrue\n');
  });
});

describe('ringlab run --target', () => {
  needsRedis();
  const makeFolder = temporaryFolders();
  const story = stories();

  story()('moves the same keys on Redis as on LevelDB', async () => {
    const input = `cluster machines=3 strategy=redis seed=7
      load keys=5k size=100
      traffic start reads=90% dist=zipf
      add node-4
      weight node-1 2
      remove node-2
      traffic stop
      expect errors = 0
      verify`;
    const run = (...args) => runJson(['run', '-', '--history', ...args], { input });
    const [level, redis] = await Promise.all([run(), run('--target', 'redis')]);
    expect([level.ok, redis.ok]).to.deep.equal([true, true]);
    expect(movesOf(redis)).to.have.length(3).and.to.deep.equal(movesOf(level));
    expect(redis.placements).to.deep.equal(level.placements);
    expect(redis.machines).to.deep.equal(level.machines);
    expect(redis).to.have.all.keys(Object.keys(level));
    expect(movesOf(redis).map(({ keysMoved }) => keysMoved)).to.deep.equal([1239, 751, 1014]);
  });

  story()('names both kinds of target to one who gives neither', async () => {
    for (const target of ['Redis', '127.0.0.1:1']) {
      const { code, stderr } = await runCli(['run', '-', '--target', target], { input: 'verify' });
      expect(code).to.equal(2);
      expect(stderr).to.include('"redis", which starts servers here, or redis://HOST:PORT');
    }
  });

  story()('never repeats a password that was typed in the wrong place', async () => {
    const url = `redis://:${secret}@127.0.0.1:1`;
    for (const args of [[url], ['-', `--targt=${url}`], ['-', '--seed', url]]) {
      const { code, stdout, stderr } = await runCli(['run', ...args, '--json']);
      expect(code).to.equal(2);
      expect(stdout + stderr)
        .to.include('***@')
        .and.not.to.include(secret);
    }
  });

  describe('with a running cluster', () => {
    const it = story();
    const env = { REDISCLI_AUTH: secret };
    let local, url, cwd, reshard;
    const grant = (lines) => {
      const rules = block('acl').split('\n').slice(0, lines).join(' ').split(' ');
      return askAll(local, ['ACL', 'SETUSER', 'ada', 'reset', 'on', `>${secret}`, ...rules]);
    };

    it('plans with the first line of the ACL', async (defer) => {
      [local, cwd] = await Promise.all([startServers(defer), makeFolder()]);
      reshard = ['--allow-reshard', '--spare', addressOf(await local.startSpare())];
      url = `redis://ada@${addressOf(local.servers[0])}`;
      await grant(1);
      const { stdout } = await runCli(['plan', '--from', url, '--add', 1], { env });
      expect(stdout).to.include('25.0% of the keys move');
    });

    it('runs with the first two, and keeps the password out of every output', async () => {
      await grant(2);
      const target = url.replace('@', `:${secret}@`);
      const args = [
        'run',
        '-',
        '--target',
        target,
        '--json',
        '--report',
        'r.html',
        '--csv',
        'r.csv',
      ];
      const input = 'load keys=500\ntraffic ops=500\ndelete key:1\nverify';
      const { code, stdout, stderr } = await runCli(args, { cwd, input });
      expect(code, stderr).to.equal(0);
      expect(stderr).to.include("This run's keys start with").and.not.to.include('warning');
      const files = ['r.html', 'r.csv'].map((name) => readFileSync(join(cwd, name), 'utf8'));
      expect([stdout, stderr, ...files].some((text) => text.includes(secret))).to.equal(false);
      expect(await allKeys(local)).to.deep.equal([]);
    });

    it('refuses to reshard unasked, before the first step', async () => {
      await askAll(local, ['CONFIG', 'RESETSTAT']);
      const input = 'put a 1\nadd node-4';
      const { code, stderr } = await runCli(['run', '-', '--target', url], { env, input });
      expect(code).to.equal(2);
      expect(stderr).to.match(/line 2: .*--allow-reshard/s);
      expect((await askAll(local, ['INFO', 'commandstats'])).join()).not.to.include('cmdstat_set:');
    });

    it('names the slots that Ctrl-C leaves open, and the next run completes the move', async () => {
      await grant(3);
      writeFileSync(join(cwd, 'slow.ring'), 'load keys=10k\nadd node-4 rate=10');
      const slow = startCli(['run', 'slow.ring', '--target', url, ...reshard], { cwd, env });
      await until(async () => (await askAll(local, ['DBSIZE'])).at(-1) > 0);
      slow.child.kill('SIGINT');
      const { code, stderr } = await slow.done;
      expect(code).to.equal(1);
      expect(stderr).to.include('Still open: slots 0-127 from');
      expect(await openSlots(local)).to.have.length(128);
      expect(await allKeys(local)).to.deep.equal([]);

      const input = 'load keys=500\nadd node-4\nverify';
      const next = await runJson(['run', '-', '--target', url, ...reshard], { env, input });
      expect(next.steps[1].move.fraction.predicted).to.equal((4096 - 128) / 16_384);
      expect(next.moves[0].modulo).to.be.closeTo(0.75, 0.01);
      expect(await openSlots(local)).to.deep.equal([]);
    });
  });
});
