/** What a move must not cost a cluster's owner: evicted keys, other databases, or Functions. */

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { redisTarget } from '@ringlab/redis-target';
import { createPlacement } from '@ringlab/ring';
import { runScript } from '@ringlab/workload';
import { expect } from 'chai';
import { findProgram, requireProgram } from '../../../test/programs.js';
import { temporaryFolders } from '../../../test/run-cli.js';
import { stories } from '../../workload/test/stories.js';
import {
  addressOf,
  allKeys,
  ask,
  askAll,
  callsOf,
  failureOf,
  isValkey9,
  needsRedis,
  numbered,
  openSlots,
  startServers,
  startTarget,
  until,
  withClient,
} from './rig.js';

const three = createPlacement({ strategy: 'redis', machines: ['node-1', 'node-2', 'node-3'] });
const remove = { type: 'remove', names: ['node-1'] };
const add = { type: 'add', machines: ['node-4'] };
const theirs = numbered(3000, 'theirs:').sort();
/** It makes a move go key by key, and holds nothing up. */
const anyRate = { bytesPerSecond: 1e12 };

function resharder(defer, local, ...spares) {
  return startTarget(
    defer,
    redisTarget(local.url, { allowReshard: true, spares: spares.map(addressOf) }),
  );
}

function store(local, bytes) {
  const value = 'v'.repeat(bytes);
  return withClient(local, (client) => Promise.all(theirs.map((key) => client.set(key, value))));
}

async function usedMemory(local, server) {
  return Number(/used_memory:(\d+)/.exec(await ask(local, server, ['INFO', 'memory']))[1]);
}

/** Holds this process up, and any move with it, until the commands have run. */
function sendNow({ password }, { port }, input) {
  const env = { ...process.env, REDISCLI_AUTH: password };
  return execFileSync('redis-cli', ['-c', '-p', port], { env, input });
}

describe("a running cluster's own data", () => {
  needsRedis();
  before(function () {
    requireProgram(this, 'redis-cli');
  });
  const makeFolder = temporaryFolders();
  const story = stories();
  const evicting = ['--maxmemory-policy', 'allkeys-lru'];

  describe('near maxmemory', () => {
    const it = story();
    let local, cluster, refusal;

    it('refuses a move that would evict, before any slot has moved', async (defer) => {
      local = await startServers(defer, { args: evicting });
      await store(local, 10_000);
      for (const server of local.servers) {
        const limit = Math.round(1.2 * (await usedMemory(local, server)));
        await ask(local, server, ['CONFIG', 'SET', 'maxmemory', limit]);
      }
      cluster = await resharder(defer, local);
      refusal = await failureOf(cluster.move(remove));
      expect(refusal).to.include({
        code: 'MOVE_FAILED',
        machine: 'node-2',
        outcome: 'not-applied',
      });
      expect(refusal.message).to.match(/node-2 .* evict keys .*node-3 .* No slot had moved/);
      expect(await allKeys(local)).to.deep.equal(theirs);
    });

    it('warns before a load or an import that would evict, and only then', async () => {
      const file = join(await makeFolder(), 'rows.csv');
      writeFileSync(file, `key,value\n${numbered(150).join(`,${'v'.repeat(100_000)}\n`)},v\n`);
      const warningsFor = async (text) => {
        const [warnings, stop] = [[], new AbortController()];
        const onNotice = (notice, level) =>
          level === 'warning' && warnings.push(notice) && stop.abort();
        const options = { target: redisTarget(local.url), onNotice, signal: stop.signal };
        await runScript({ name: 'load.ring', text }, options).catch(() => {});
        return warnings;
      };
      expect(await warningsFor('load keys=100')).to.deep.equal([]);
      for (const text of ['load keys=100k', `import ${file}`]) {
        const warnings = await warningsFor(text);
        expect(warnings, text).to.have.length(3);
        expect(warnings[0]).to.match(/^node-1 .* would evict keys \(allkeys-lru\)/);
      }
      expect(await allKeys(local)).to.deep.equal(theirs);
    });

    it('moves every key once maxmemory is what the refusal asked for', async () => {
      const limits = refusal.message.match(/\d+mb/g);
      for (const i of [0, 1])
        await ask(local, local.servers[i + 1], ['CONFIG', 'SET', 'maxmemory', limits[i]]);
      await cluster.move(remove);
      expect(await allKeys(local)).to.deep.equal(theirs);
    });
  });

  for (const [how, options] of Object.entries({ 'at full speed': {}, 'key by key': anyRate })) {
    story()(`stops a move ${how} when its receiver runs short of memory`, async (defer) => {
      const local = await startServers(defer, { args: evicting });
      await store(local, 10_000);
      const cluster = await resharder(defer, local);
      // The second receiver loses its room once the move has been let through.
      const limit = (await usedMemory(local, local.servers[2])) + 1e6;
      const onProgress = ({ phase }) =>
        phase === 'copy' && sendNow(local, local.servers[2], `CONFIG SET maxmemory ${limit}`);
      const error = await failureOf(cluster.move(remove, { ...options, onProgress }));
      expect(error).to.include({ code: 'MOVE_FAILED', machine: 'node-3' });
      expect(error.message).to.match(/Raise its maxmemory.* of 5,461 slots had moved/);
      expect(await allKeys(local)).to.deep.equal(theirs);
    });
  }

  story()('stops, and says how many, if a receiver evicts all the same', async (defer) => {
    const local = await startServers(defer, { args: evicting });
    await store(local, 1000);
    const cluster = await resharder(defer, local);
    const squeeze = 'CONFIG SET maxmemory 1\nCONFIG SET maxmemory 0\n';
    const onProgress = ({ keysMoved }) =>
      keysMoved > 0 && sendNow(local, local.servers[1], squeeze);
    const { message } = await failureOf(cluster.move(remove, { onProgress }));
    expect(message).to.match(/node-2 .* has evicted [\d,]+ keys since the move began/);
  });

  story()('measures a true share although keys are added during the move', async (defer) => {
    const local = await startServers(defer);
    const cluster = await resharder(defer, local);
    await cluster.put('first', 'v');
    let isStored = false;
    const sets = theirs.map((key) => `SET ${key} v\n`).join('');
    const onProgress = ({ phase }) => {
      if (phase === 'copy' && !isStored) isStored = Boolean(sendNow(local, local.servers[0], sets));
    };
    const { fraction, keysBefore } = await cluster.move(remove, { onProgress });
    expect(keysBefore).to.equal(1);
    expect(fraction.measured).to.be.closeTo(fraction.predicted, 0.05);
  });

  story()("gives a new master the cluster's Functions", async (defer) => {
    const local = await startServers(defer, { machines: 1 });
    const library =
      "#!lua name=greetings\nredis.register_function('hello', function() return 'hi' end)";
    await askAll(local, ['FUNCTION', 'LOAD', library]);
    const spare = await local.startSpare();
    await (
      await resharder(defer, local, spare)
    ).move({ type: 'add', machines: [{ name: 'new', weight: 0.01 }] });
    expect(await ask(local, spare, ['FCALL', 'hello', 0])).to.equal('hi');
  });

  story()('says what it cannot check for a user without INFO and FUNCTION', async (defer) => {
    const local = await startServers(defer, { machines: 1 });
    const spares = [addressOf(await local.startSpare())];
    await askAll(local, ['ACL', 'SETUSER', 'default', '-info', '-function']);
    const cluster = await startTarget(
      defer,
      redisTarget(local.url, { allowReshard: true, spares }),
    );
    await cluster.move({ type: 'add', machines: [{ name: 'new', weight: 0.01 }] });
    expect(cluster.notices.join()).to.include('Add +info').and.to.include('+function|dump');
  });

  // `.ci/run` runs this file a second time, with Valkey first on PATH.
  if (!findProgram('redis-server', 'valkey-server') || !isValkey9()) return;

  describe('on Valkey 9', () => {
    const databases = ['--cluster-databases', '4'];
    const keysIn = (db) => numbered(100, `db${db}:`).sort();

    for (const [how, options] of Object.entries({ atomically: {}, 'key by key': anyRate })) {
      story()(`moves and counts the keys of every database, ${how}`, async (defer) => {
        const local = await startServers(defer, { args: databases });
        for (const db of [0, 1, 3]) {
          for (const key of keysIn(db)) {
            await ask(local, local.servers[three.owner(key).at(-1) - 1], ['SET', key, 'v'], db);
          }
        }
        const move = await (await resharder(defer, local)).move(remove, options);
        const held = [0, 1, 3].flatMap(keysIn).filter((key) => three.owner(key) === 'node-1');
        expect(move).to.include({ keysBefore: 300, keysMoved: held.length });
        for (const db of [0, 1, 3]) expect(await allKeys(local, db)).to.deep.equal(keysIn(db));
        const used = await Promise.all(
          ['cluster migrateslots', 'migrate'].map((each) => callsOf(local, each)),
        );
        expect(used.map(Boolean)).to.deep.equal([how === 'atomically', how !== 'atomically']);
      });
    }

    story()('refuses a receiver that lacks a database', async (defer) => {
      const [local, other] = await Promise.all([
        startServers(defer, { args: databases, password: '' }),
        startServers(defer, { machines: 1, password: '' }),
      ]);
      await ask(local, local.servers[0], ['SET', 'b', 'v'], 2);
      const error = await failureOf(
        (await resharder(defer, local, await other.startSpare())).move(add),
      );
      expect(error.message).to.match(
        /database 2, which node-4 .* "cluster-databases 3" .* No slot/,
      );
      expect(await allKeys(local, 2)).to.deep.equal(['b']);
    });

    const obstacles = {
      'the servers cannot log in to one another': [['CONFIG', 'SET', 'masterauth', 'wrong']],
      'their user may replicate but not write': [
        ['ACL', 'SETUSER', 'copier', 'on', '>pw', '+psync', '+replconf', '+ping', '+cluster'],
        ['CONFIG', 'SET', 'masteruser', 'copier', 'masterauth', 'pw'],
      ],
    };
    for (const [obstacle, commands] of Object.entries(obstacles)) {
      story()(`moves key by key where ${obstacle}`, async (defer) => {
        const local = await startServers(defer);
        await store(local, 10);
        for (const command of commands) await askAll(local, command);
        const cluster = await resharder(defer, local);
        await cluster.move({ type: 'reweight', name: 'node-1', weight: 0.8 });
        expect(cluster.notices.join()).to.include('Atomic slot migration failed');
        expect(await allKeys(local)).to.deep.equal(theirs);
      });
    }

    story()('cancels an atomic migration, and leaves no slot open', async (defer) => {
      const local = await startServers(defer, { args: ['--rdb-key-save-delay', '1000000'] });
      await store(local, 10);
      const cluster = await resharder(defer, local);
      // A job waits for a save to end, and this one takes a second for each key.
      await ask(local, local.servers[0], ['BGSAVE']);
      const cancel = new AbortController();
      const moving = failureOf(cluster.move(remove, { signal: cancel.signal }));
      await until(() => callsOf(local, 'cluster migrateslots'));
      cancel.abort();
      expect((await moving).message).to.include(
        'cancelled. 0 of 5,461 slots had moved. None is open.',
      );
      expect(await openSlots(local)).to.deep.equal([]);
      expect(await allKeys(local)).to.deep.equal(theirs);
    });
  });
});
