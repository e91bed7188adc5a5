import { readRedisCluster, redisTarget } from '@ringlab/redis-target';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { createPlacement } from '@ringlab/ring';
import { expect } from 'chai';
import { stories } from '../../workload/test/stories.js';
import {
  addressOf,
  allKeys,
  ask,
  askAll,
  expectFilled,
  failureOf,
  fill,
  launch,
  needsRedis,
  numbered,
  openSlots,
  patient,
  startServers,
  startTarget,
  until,
  withClient,
} from './rig.js';

const three = createPlacement({ strategy: 'redis', machines: ['node-1', 'node-2', 'node-3'] });
const add = { type: 'add', machines: ['node-4'] };
const theirs = numbered(600, 'theirs:').sort();

/** As another client of the cluster, puts a list under each of `theirs`. Resolves to a check of them. */
async function neighbour(local) {
  const onEach = (command) =>
    withClient(local, (client) => Promise.all(theirs.map((key) => command(client, key))));
  await onEach((client, key) => client.rpush(key, key, 'tail'));
  return async () => {
    const lists = await onEach((client, key) => client.lrange(key, 0, -1));
    expect(lists).to.deep.equal(theirs.map((key) => [key, 'tail']));
  };
}

async function errorCount(local, kind) {
  const text = (await askAll(local, ['INFO', 'errorstats'])).join();
  const counts = text.matchAll(new RegExp(`errorstat_${kind}:count=(\\d+)`, 'g'));
  return Array.from(counts).reduce((sum, [, count]) => sum + Number(count), 0);
}

/** Opens a slot as another tool would. */
async function openSlot(local, slot, from, to) {
  const [fromId, toId] = await Promise.all(
    [from, to].map((at) => ask(local, at, ['CLUSTER', 'MYID'])),
  );
  await ask(local, to, ['CLUSTER', 'SETSLOT', slot, 'IMPORTING', fromId]);
  await ask(local, from, ['CLUSTER', 'SETSLOT', slot, 'MIGRATING', toId]);
  return toId;
}

describe('--target redis://HOST:PORT', () => {
  needsRedis();
  const story = stories();

  describe('beside other clients', () => {
    const it = story();
    let local, expectTheirsIntact;

    it("reads the layout and every slot's key count, and sends nothing else", async (defer) => {
      local = await startServers(defer);
      expectTheirsIntact = await neighbour(local);
      const rules = ['on', '>pw', '+cluster|nodes', '+cluster|countkeysinslot'];
      await askAll(local, ['ACL', 'SETUSER', 'reader', ...rules]);

      const live = await readRedisCluster(`redis://reader:pw@${addressOf(local.servers[1])}`);
      const keysInSlot = new Uint32Array(16_384);
      for (const key of theirs) keysInSlot[three.position(key)]++;
      const runs = [
        [0, 5460],
        [5461, 10_922],
        [10_923, 16_383],
      ];
      expect(live).to.deep.include({ name: `redis://${addressOf(local.servers[1])}`, keysInSlot });
      expect(live.servers.map(({ name, slots }) => [name, ...slots])).to.have.deep.members(
        local.servers.map((server, i) => [addressOf(server), runs[i]]),
      );
    });

    it("keeps its keys apart from theirs and from another run's, and takes them away", async (defer) => {
      const [first, second] = await Promise.all(
        [0, 1].map(() => startTarget(defer, redisTarget(local.url))),
      );
      expect(await first.get(theirs[0])).to.equal(undefined);
      await first.delete(theirs[1]);
      await fill(first, theirs.slice(2));
      await fill(second, ['mine']);
      expect(await second.verify()).to.include({ ok: true, keys: 1 });
      await first.close();
      await expectFilled(second, ['mine']);
      await second.close();
      expect(await allKeys(local)).to.deep.equal(theirs);
      await expectTheirsIntact();
    });

    it('leaves each key in the slot that it would have without the prefix', async (defer) => {
      const cluster = await startTarget(defer, redisTarget(local.url));
      const [prefix] = /ringlab:\w+:/.exec(cluster.notices.join());
      for (const key of ['a', 'user:1', '键', '{tag}x', 'x{}{y}', '}{', '']) {
        const slot = await ask(local, local.servers[0], ['CLUSTER', 'KEYSLOT', prefix + key]);
        expect(slot).to.equal(await ask(local, local.servers[0], ['CLUSTER', 'KEYSLOT', key]));
      }
    });

    it('names the masters in the order of their slots, or by address', async () => {
      const [a, b, c] = local.servers.map(addressOf);
      const prepare = (...names) =>
        redisTarget(local.url).prepare({ ...patient, machines: names.map((name) => ({ name })) });
      expect((await prepare('x', 'y')).notices).to.deep.equal([
        {
          level: 'warning',
          text: `The cluster has 3 masters, not the script's 2: x at ${a}, y at ${b}, ${c}.`,
        },
      ]);
      expect((await prepare(b, 'x', 'y')).notices).to.deep.equal([
        { level: 'info', text: `The cluster has 3 masters: x at ${a}, ${b}, y at ${c}.` },
      ]);
      expect(await failureOf(prepare('elsewhere:1'))).to.include({ code: 'UNKNOWN_MACHINE' });
    });

    it('changes the cluster only when allowed to, and with a fit spare', async () => {
      const prepared = async (options) => {
        const target = redisTarget(local.url, options);
        await target.prepare(patient);
        return target;
      };
      const withSpares = (...spares) =>
        prepared({ allowReshard: true, spares: spares.map(addressOf) });
      const guest = await prepared();
      expect(guest.refusal({ type: 'remove', names: ['node-1'] }, [])).to.include(
        '--allow-reshard',
      );
      expect(guest.refusal({ type: 'crash', name: 'node-1' }, [])).to.include('did not start');
      expect(await failureOf(guest.prepare({ sync: true }))).to.include({
        code: 'UNSUPPORTED_OPTION',
      });

      const spare = await local.startSpare();
      const target = await withSpares(spare);
      expect(target.refusal(add, [])).to.equal(undefined);
      expect(target.refusal({ type: 'add', machines: ['node-5'] }, [add])).to.include('--spare');
      expect((await withSpares(local.servers[2])).refusal(add, [])).to.include('already holds');
      expect((await failureOf(withSpares(spare, spare))).message).to.include('given twice');
      await ask(local, spare, ['CLUSTER', 'ADDSLOTS', 0]);
      expect((await failureOf(withSpares(spare))).message).to.include('part of a cluster');
      await local.discard(spare);
    });

    it('moves their keys unchanged, and leaves a removed server empty and alone', async (defer) => {
      const cluster = await startTarget(defer, redisTarget(local.url, { allowReshard: true }));
      const move = await cluster.move({ type: 'remove', names: ['node-1'] });
      const held = theirs.filter((key) => three.owner(key) === 'node-1').length;
      expect(move).to.include({ keysBefore: theirs.length, keysMoved: held });
      expect(cluster.notices.at(-1)).to.include(`${held} belonged to other clients`);
      await expectTheirsIntact();
      const known = (await askAll(local, ['CLUSTER', 'NODES'])).map((text) =>
        text.trim().split('\n'),
      );
      expect(known.map(({ length }) => length)).to.deep.equal([1, 2, 2]);
      expect(await ask(local, local.servers[0], ['DBSIZE'])).to.equal(0);
      const lone = await failureOf(readRedisCluster(local.url));
      expect(lone.message).to.include('holds slots 0-16383');
    });
  });

  describe('with slots open', () => {
    const it = story();
    const crowd = numbered(500, '{b}');
    const slot = Number(three.position('b'));
    let local, cluster;

    it('follows ASK while a slot moves, and MOVED once it has', async (defer) => {
      local = await startServers(defer);
      cluster = await startTarget(defer, redisTarget(local.url, { allowReshard: true }));
      const [from, to] = local.servers;
      await fill(cluster, ['{f}old']);
      const moving = Number(three.position('f'));
      const toId = await openSlot(local, moving, from, to);
      await fill(cluster, ['{f}new']);
      await expectFilled(cluster, ['{f}old', '{f}new']);
      expect(await askAll(local, ['DBSIZE'])).to.deep.equal([1, 1, 0]);
      expect(await errorCount(local, 'ASK')).to.equal(2);
      expect(await cluster.verify()).to.include({ ok: true, keys: 2 });
      expect((await readRedisCluster(local.url)).keysInSlot[moving]).to.equal(2);

      await cluster.delete('{f}old');
      for (const server of [to, from])
        await ask(local, server, ['CLUSTER', 'SETSLOT', moving, 'NODE', toId]);
      const movedBefore = await errorCount(local, 'MOVED');
      await expectFilled(cluster, ['{f}new']);
      expect(await errorCount(local, 'MOVED')).to.equal(movedBefore + 1);
    });

    it('notices that another tool has moved a slot', async () => {
      expect(await cluster.verify()).to.include({ ok: false, misplaced: 1 });
      const error = await failureOf(cluster.move({ type: 'reweight', name: 'node-1', weight: 2 }));
      expect(error.message).to.include('have moved since the run began');
      await cluster.close();
      expect(await allKeys(local)).to.deep.equal([]);
    });

    it('says which slots an interruption leaves open, and still takes its keys away', async (defer) => {
      cluster = await startTarget(defer, redisTarget(local.url, { allowReshard: true }));
      await fill(cluster, crowd);
      const cancel = new AbortController();
      const onProgress = ({ keysMoved }) => keysMoved > 0 && cancel.abort();
      const options = { bytesPerSecond: 10, signal: cancel.signal, onProgress };
      const error = await failureOf(cluster.move({ type: 'remove', names: ['node-1'] }, options));
      const open = await openSlots(local);
      expect(open).to.include(slot);
      expect(error).to.include({ code: 'MOVE_CANCELLED' });
      expect(error.message).to.include(`Still open: slots ${open[0]}-${open.at(-1)} from`);
      await expectFilled(cluster, crowd);
      await cluster.close();
      expect(await allKeys(local)).to.deep.equal([]);
    });

    it('finishes them in the next run, if that may reshard', async (defer) => {
      const guest = await startTarget(defer, redisTarget(local.url));
      expect(guest.notices.join()).to.include('A run with --allow-reshard finishes it');
      expect(await openSlots(local)).to.include(slot);
      await fill(guest, crowd);
      await startTarget(defer, redisTarget(local.url, { allowReshard: true }));
      expect(await openSlots(local)).to.deep.equal([]);
      await expectFilled(guest, crowd);
    });
  });

  story()(
    'loses only its own keys to kill -9 amid "add", which the next run completes',
    async (defer) => {
      const local = await startServers(defer);
      const expectTheirsIntact = await neighbour(local);
      const spare = addressOf(await local.startSpare());
      const launcher = await launch(defer, [local.url, spare]);
      expect((await allKeys(local)).length).to.be.above(theirs.length);
      launcher.kill('SIGKILL');
      await until(async () => (await allKeys(local)).length === theirs.length);
      expect(await openSlots(local)).not.to.deep.equal([]);
      const { servers } = await readRedisCluster(local.url);
      expect(servers.find(({ name }) => name === spare).slots).to.deep.equal([]);

      const cluster = await startTarget(
        defer,
        redisTarget(local.url, { allowReshard: true, spares: [spare] }),
      );
      expect(cluster.notices.join()).to.include('A move is unfinished: slots 0-');
      expect(await openSlots(local)).to.deep.equal([]);
      await cluster.move(add);
      expect([...cluster.placement.ranges()]).to.deep.equal([...three.add('node-4').ranges()]);
      await expectTheirsIntact();
    },
  );

  story()('completes an interrupted "replace", and takes no other server for it', async (defer) => {
    // Once only its last run is left, node-2 comes after node-3 in the order of slots.
    const runs = {
      'node-1': [[1000, 6460]],
      'node-2': [
        [0, 999],
        [6461, 8500],
        [13_963, 16_383],
      ],
      'node-3': [[8501, 13_962]],
    };
    const machines = Object.entries(runs).map(([name, slots]) => ({ name, slots }));
    const layout = createPlacement({ strategy: 'redis', machines });
    const local = await startServers(defer, { machines: layout });
    const expectTheirsIntact = await neighbour(local);
    const spare = addressOf(await local.startSpare());
    const target = () => redisTarget(local.url, { allowReshard: true, spares: [spare] });
    const replace = (name) => ({ type: 'replace', name, newName: spare });
    const refusals = async (request) => {
      const prepared = target();
      const { placement } = await prepared.prepare({ ...patient, ...request });
      return placement.machines.map(({ name }) => prepared.refusal(replace(name), []));
    };

    const first = await startTarget(defer, target());
    const late = numbered(300).find((key) => layout.position(key) > 14_000);
    const cancel = new AbortController();
    const onProgress = () => first.owners(late)[0] === spare && cancel.abort();
    // With a rate the slots go over a few at a time, on Valkey too.
    const options = { bytesPerSecond: 1e9, signal: cancel.signal, onProgress };
    expect(await failureOf(first.move(replace('node-2'), options))).to.include({
      code: 'MOVE_CANCELLED',
    });
    await first.close();
    const stated = { machines: Object.keys(runs).map((name) => ({ name })) };
    expect((await refusals(stated)).map(Boolean)).to.deep.equal([true, false, true]);
    for (const refusal of await refusals()) expect(refusal).to.include('state all the machines');

    const next = await startTarget(defer, target(), stated);
    const left = next.placement.shares().get('node-2');
    const { transfers, fraction } = await next.move(replace('node-2'));
    expect(fraction).to.include({ minimum: left, predicted: left });
    expect(transfers.map(({ from, to }) => [from, to])).to.deep.equal([['node-2', spare]]);
    expect([...next.placement.ranges()]).to.deep.equal([
      ...layout.replace('node-2', spare).ranges(),
    ]);
    expect(await ask(local, local.servers[1], ['CLUSTER', 'INFO'])).to.include('known_nodes:1\r');
    await expectTheirsIntact();
    for (const request of [{}, stated]) {
      for (const refusal of await refusals(request)) expect(refusal).to.include('already holds');
    }
  });

  story()(
    'fails a command, and not the process, that is sent on to a dead server',
    async (defer) => {
      const local = await startServers(defer);
      const launcher = await launch(defer, [local.url]);
      await openSlot(local, Number(three.position('b')), ...local.servers.slice(0, 2));
      await local.servers[1].kill();
      launcher.stdin.end('b');
      const [said, [code]] = await Promise.all([text(launcher.stdout), once(launcher, 'exit')]);
      expect([said, code]).to.deep.equal(['UNAVAILABLE\n', 0]);
    },
  );

  story()('reports a server that dies amid a move, and finishes once it is back', async (defer) => {
    const local = await startServers(defer, { args: ['--appendonly', 'yes'] });
    const expectTheirsIntact = await neighbour(local);
    const target = () => redisTarget(local.url, { allowReshard: true });
    const cluster = await startTarget(defer, target());
    const victim = local.servers[1];
    const onProgress = ({ keysMoved }) => keysMoved > 0 && void victim.kill();
    const remove = { type: 'remove', names: ['node-1'] };
    const error = await failureOf(cluster.move(remove, { bytesPerSecond: 1000, onProgress }));
    expect(error).to.include({ code: 'MOVE_FAILED', machine: 'node-2', outcome: 'unknown' });
    expect(error.message).to.include('Still open: slots');
    await cluster.close();
    expect(cluster.notices.at(-1)).to.match(/may be left behind: node-2 at/);
    expect(await failureOf(target().prepare(patient))).to.include({ code: 'UNAVAILABLE' });

    await victim.restart();
    const next = await startTarget(defer, target());
    await next.move(remove);
    expect(await openSlots(local)).to.deep.equal([]);
    expect(await allKeys(local)).to.deep.equal(theirs);
    await expectTheirsIntact();
  });

  story()(
    'carries on when a replica takes over, and can remove a master that has one',
    async (defer) => {
      const local = await startServers(defer, { args: ['--repl-diskless-sync-delay', '0'] });
      const [master, replica] = [local.servers[0], await local.startSpare()];
      const [id, replicaId] = await Promise.all(
        [master, replica].map((at) => ask(local, at, ['CLUSTER', 'MYID'])),
      );
      const everyoneSees = (pattern) =>
        until(async () =>
          (await askAll(local, ['CLUSTER', 'NODES'])).every((text) => pattern.test(text)),
        );
      for (const { host, port } of local.servers.slice(0, 3))
        await ask(local, replica, ['CLUSTER', 'MEET', host, port]);
      await everyoneSees(/^(.* (myself,)?master .*\n){4}$/);
      await ask(local, replica, ['CLUSTER', 'REPLICATE', id]);

      const cluster = await startTarget(defer, redisTarget(local.url, { allowReshard: true }));
      const keys = numbered(300);
      await fill(cluster, keys);
      const held = await ask(local, master, ['DBSIZE']);
      await until(async () => (await ask(local, replica, ['DBSIZE'])) === held);
      await ask(local, replica, ['CLUSTER', 'FAILOVER', 'TAKEOVER']);
      await everyoneSees(new RegExp(`${replicaId} .*master .* 0-5460`));
      await until(async () =>
        (await ask(local, replica, ['CLUSTER', 'INFO'])).includes('state:ok'),
      );
      await expectFilled(cluster, keys);
      // Otherwise the replica would find a new master by itself.
      await askAll(local, ['CONFIG', 'SET', 'cluster-allow-replica-migration', 'no']);
      expect(await cluster.move({ type: 'remove', names: ['node-1'] })).to.include({
        keysMoved: held,
      });
      await expectFilled(cluster, keys);
      expect(await ask(local, master, ['CLUSTER', 'NODES']))
        .to.include('myself,slave')
        .and.not.to.include(replicaId);
      await cluster.close();
      await until(async () => (await allKeys(local)).length === 0);
    },
  );
});
