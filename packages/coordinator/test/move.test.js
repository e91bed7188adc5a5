import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { MachineError } from '@ringlab/storage-node';
import { expect } from 'chai';
import {
  expectToHold,
  failureOf,
  fill,
  copiedIn,
  keepWriting,
  namesOf,
  until,
  useClusters,
} from './clusters.js';

/** Holds the first copied batch on its way. `held` resolves to its keys. */
function holdFirstBatch(rig) {
  const hold = {};
  const released = new Promise((resolve) => (hold.release = resolve));
  hold.held = new Promise((resolve) => {
    rig.intercept = (id, method, args, proceed) => {
      const copied = copiedIn(method, args);
      if (!copied) return proceed();
      rig.intercept = undefined;
      resolve(copied.map(({ key }) => key.toString('utf8', 8)));
      return released.then(() => proceed());
    };
  });
  return hold;
}

describe('a move', () => {
  const { onDisk, rigged } = useClusters();

  for (const [strategy, replicas] of [
    ['ring', 1],
    ['ring', 3],
    ['modulo', 1],
    ['rendezvous', 2],
  ]) {
    it(`counts what it sent, as its preview did: ${strategy}, ${replicas} replicas`, async () => {
      const { cluster } = await onDisk({ strategy, replicas, machines: 4 });
      const model = await fill(cluster, 3000);
      await cluster.delete('key:0');
      model.delete('key:0');
      for (const change of [
        { type: 'add', machines: ['x', 'y'] },
        { type: 'remove', names: ['node-2'] },
      ]) {
        const before = cluster.placement;
        const preview = await cluster.preview(change);
        expect(cluster.placement).to.equal(before);
        const move = await cluster.move(change);
        expect({ ...move, seconds: 0 }).to.deep.equal(preview);

        const sent = [...model].flatMap(([key, value]) =>
          cluster.placement
            .owners(key, replicas)
            .filter((name) => !before.owners(key, replicas).includes(name))
            .map(() => key.length + value.length),
        );
        const sum = (numbers) => numbers.reduce((a, b) => a + b);
        expect(move).to.include({
          keysBefore: 2999,
          keysMoved: sent.length,
          bytesMoved: sum(sent),
        });
        expect(sum(move.transfers.map(({ keys }) => keys))).to.equal(sent.length);
        expect(move.machines.after).to.deep.equal((await cluster.verify()).machines);
      }
      await expectToHold(cluster, model);
    });
  }

  it('reads only what changes hands, where there are ranges', async () => {
    const rig = await rigged({ machines: 9 });
    await fill(rig.cluster, 2000);
    let read = 0;
    rig.intercept = async (id, method, args, proceed) => {
      const result = await proceed();
      if (method === 'scan') read += result.entries.length;
      if (method === 'pack') read += result.keys;
      return result;
    };
    expect((await rig.cluster.addMachine('x')).keysMoved).to.equal(read);
  });

  it('fails if the target cannot write its third batch, and a retry finishes', async () => {
    const rig = await rigged({}, { level: true });
    const model = await fill(rig.cluster, 2000);
    let batches = 0;
    rig.intercept = (id, method, args, proceed) =>
      copiedIn(method, args) && ++batches === 3
        ? Promise.reject(new MachineError('STORAGE', 'no space left on device'))
        : proceed();
    const error = await failureOf(rig.cluster.addMachine('x'));
    expect(error).to.include({ code: 'MOVE_FAILED', machine: 'x' });
    expect(error.message).to.contain('no space left on device');
    expect(namesOf(rig.cluster)).to.not.include('x');
    await expectToHold(rig.cluster, model);
    await rig.cluster.addMachine('x');
    await expectToHold(rig.cluster, model);
  });

  for (const strategy of ['ring', 'modulo']) {
    it(`fails if a batch is changed on its way: ${strategy}`, async () => {
      const rig = await rigged({ strategy });
      const model = await fill(rig.cluster, 200);
      rig.intercept = async (id, method, args, proceed) => {
        const result = await proceed();
        if (method === 'pack') result.packed[result.packed.length - 1] ^= 1;
        return result;
      };
      expect((await failureOf(rig.cluster.addMachine('x'))).message).to.contain('checksum');
      rig.intercept = undefined;
      await expectToHold(rig.cluster, model);
    });
  }

  it("lets clients' changes win over a batch that was held up", async () => {
    const rig = await rigged({}, { level: true });
    const model = await fill(rig.cluster, 500);
    const { held, release } = holdFirstBatch(rig);
    const move = rig.cluster.addMachine('x');
    const [deleted, overwritten] = await held;
    await rig.cluster.delete(deleted);
    await rig.cluster.put(overwritten, 'newer');
    model.set(overwritten, 'newer').delete(deleted);
    release();
    await move;
    await expectToHold(rig.cluster, model);
    expect((await rig.cluster.verify()).tombstones).to.equal(0);
    await expectToHold(await rig.reopen(), model);
  });

  it('copies again if its target missed a write', async () => {
    const rig = await rigged();
    const model = await fill(rig.cluster, 300);
    const key = [...model.keys()].find((k) => rig.cluster.placement.add('x').owner(k) === 'x');
    rig.intercept = async (id, method, args, proceed) => {
      if (id !== 'm4' || method !== 'sync') return proceed();
      rig.intercept = (id, method, args, proceed) =>
        id === 'm4' ? Promise.reject(new MachineError('UNAVAILABLE', 'cut off')) : proceed();
      await rig.cluster.put(key, 'missed');
      rig.intercept = undefined;
      return proceed();
    };
    const move = await rig.cluster.addMachine('x');
    await expectToHold(rig.cluster, model.set(key, 'missed'));
    expect(move.keysMoved).to.equal(move.machines.after.at(-1).keys);
  });

  it("clears a machine's leftovers before it gives their range back", async () => {
    const { cluster } = await rigged();
    const model = await fill(cluster, 300);
    const onProgress = ({ phase }) => phase === 'clean' && cluster.pauseMachine('node-1');
    await cluster.addMachine('x', { onProgress });
    const moved = [...model.keys()].filter((key) => cluster.placement.owner(key) === 'x');
    await cluster.deleteMany(moved);
    for (const key of moved) model.delete(key);

    const move = cluster.removeMachine('x');
    await until(async () => (await cluster.status()).move?.stalledOn.includes('node-1'));
    await cluster.resumeMachine('node-1');
    await move;
    await expectToHold(cluster, model);
  });

  it('adds and removes one name 20 times under writes, and leaks nothing', async () => {
    const { cluster, dir } = await onDisk({ points: 20 });
    const model = await fill(cluster, 500);
    const descriptors = () =>
      existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0;
    const before = descriptors();
    const stop = keepWriting(cluster, model);
    const moves = Array.from({ length: 20 }, () => [
      cluster.addMachine('x'),
      cluster.removeMachine('x'),
    ]);
    await Promise.all(moves.flat());
    await stop();
    await expectToHold(cluster, model);
    expect(readdirSync(join(dir, 'machines'))).to.have.length(3);
    // Each store may have a few more tables open than it had. A leaked store would hold four.
    expect(descriptors()).to.be.below(before + 40);
  });

  it('runs moves in turn, and lets one that waits be cancelled at once', async () => {
    const rig = await rigged();
    await fill(rig.cluster, 100);
    const phases = [];
    rig.cluster.on('progress', ({ change, phase }) => phases.push(`${change.machines} ${phase}`));
    const { held, release } = holdFirstBatch(rig);
    const controller = new AbortController();
    const [a, b, c] = [['a'], ['b', { signal: controller.signal }], ['c']].map((args) =>
      rig.cluster.addMachine(...args),
    );
    await held;
    controller.abort();
    expect(await failureOf(b)).to.include({ code: 'MOVE_CANCELLED' });
    release();
    await Promise.all([a, c]);
    const inTurn = ['a', 'c'].flatMap((n) =>
      ['plan', 'copy', 'switch', 'clean'].map((p) => `${n} ${p}`),
    );
    expect(phases.filter((phase, i) => phase !== phases[i - 1])).to.deep.equal(inTurn);
  });

  it('caps batches by bytes, and answers reads throughout', async () => {
    const rig = await rigged({ machines: 2 }, { level: true });
    const { cluster } = rig;
    await fill(cluster, 10_000);
    const large = Buffer.alloc(1 << 20, 'large');
    await cluster.putMany(Array.from({ length: 200 }, (_, i) => [`large:${i}`, large]));
    await cluster.put('largest', Buffer.alloc(16 << 20, 'largest'));
    let batches = 0;
    rig.intercept = async (id, method, args, proceed) => {
      const copied = copiedIn(method, args);
      if (!copied) return proceed();
      const allButLast = copied.slice(0, -1).reduce((sum, { record }) => sum + record.length, 0);
      expect(allButLast).to.be.below(1 << 20);
      expect(await cluster.get(`key:${++batches}`)).to.equal(`value ${batches}`);
      return proceed();
    };
    await cluster.removeMachine(cluster.placement.owner('largest'));
    expect(batches).to.be.above(50);
    expect((await cluster.get('largest')).equals(Buffer.alloc(16 << 20, 'largest'))).to.equal(true);
    expect(await cluster.verify()).to.include({ ok: true, keys: 10_201 });
  });

  it('refuses what cannot be done, and changes nothing', async () => {
    const { cluster } = await rigged({ machines: 1 });
    const model = await fill(cluster, 10);
    const { placement } = cluster;
    cluster.on('progress', () => expect.fail('a refused move began'));
    const cases = [
      [cluster.removeMachine('node-1'), 'INVALID_CHANGE'],
      [cluster.removeMachine('nobody'), 'UNKNOWN_MACHINE'],
      [cluster.addMachine('node-1'), 'DUPLICATE_MACHINE'],
      [cluster.rebalance('bytes'), 'UNSUPPORTED_OPERATION'],
      [cluster.move({ type: 'grow' }), 'INVALID_CHANGE'],
      [cluster.move({ type: 'add', machines: 'abc' }), 'INVALID_CHANGE'],
      [cluster.addMachine('x', { bytesPerSecond: 0 }), 'INVALID_OPTION'],
      [cluster.addMachine('x', { rate: 1 }), 'UNKNOWN_OPTION'],
      [cluster.addMachine('x', { signal: AbortSignal.abort() }), 'MOVE_CANCELLED'],
    ];
    const errors = await Promise.all(cases.map(([move]) => failureOf(move)));
    expect(errors.map(({ code }) => code)).to.deep.equal(cases.map(([, code]) => code));
    expect(cluster.placement).to.equal(placement);
    await expectToHold(cluster, model);
  });

  for (const change of [
    { type: 'add', machines: ['x'] },
    { type: 'remove', names: ['node-1'] },
  ]) {
    it(`is cancelled half-way under writes, and leaves nothing: ${change.type}`, async () => {
      const { cluster, dir } = await onDisk();
      const model = await fill(cluster, 6000);
      const { placement } = cluster;
      const stop = keepWriting(cluster, model);
      const controller = new AbortController();
      const onProgress = ({ keysMoved, keysExpected }) =>
        keysMoved > keysExpected / 2 && controller.abort();
      const error = await failureOf(
        cluster.move(change, { signal: controller.signal, onProgress }),
      );
      await stop();
      expect(error.code).to.equal('MOVE_CANCELLED');
      expect(cluster.placement).to.equal(placement);
      expect(readdirSync(join(dir, 'machines'))).to.have.length(3);
      expect(await cluster.verify()).to.include({ misplaced: 0, tombstones: 0 });
      await expectToHold(cluster, model);
    });
  }

  it('gives a machine back if its loss is cancelled', async () => {
    const { cluster } = await rigged();
    const model = await fill(cluster, 100);
    cluster.once('machine', () => void cluster.cancelMove());
    expect(await failureOf(cluster.failMachine('node-1'))).to.include({ code: 'MOVE_CANCELLED' });
    await expectToHold(cluster, model);
  });

  it('does what was asked, even if the caller reuses its list', async () => {
    const { cluster } = await rigged();
    const names = ['node-1'];
    const move = cluster.move({ type: 'remove', names });
    names[0] = 'node-2';
    await move;
    expect(namesOf(cluster)).to.deep.equal(['node-2', 'node-3']);
  });

  it('counts the keys of machines that were absent at its start', async () => {
    const { cluster } = await rigged({ strategy: 'halving' });
    await fill(cluster, 4000);
    const [{ from }] = (await cluster.preview({ type: 'add', machines: ['x'] })).transfers;
    await cluster.pauseMachine(from);
    const move = cluster.addMachine('x');
    await until(async () => (await cluster.status()).move?.stalledOn.includes(from));
    await cluster.resumeMachine(from);
    expect((await move).keysBefore).to.equal(4000);

    await cluster.crashMachine(namesOf(cluster).find((name) => name !== from && name !== 'x'));
    expect((await cluster.replaceMachine('x', 'y')).keysBefore).to.be.closeTo(4000, 150);
  });

  it('ends although its target is slower than the clients', async () => {
    const { cluster } = await rigged({ machines: 1 });
    let isOver = false;
    const value = 'x'.repeat(20_000);
    const client = async (_, n) => {
      while (!isOver) await cluster.put(`key:${n}`, value);
    };
    const clients = Array.from({ length: 32 }, client);
    const onProgress = ({ phase }) => phase === 'copy' && cluster.slowMachine('x', 100);
    const phases = [];
    cluster.on('progress', ({ phase }) => phase !== phases.at(-1) && phases.push(phase));
    await cluster.addMachine('x', { onProgress }).finally(() => (isOver = true));
    await Promise.all(clients);
    expect(phases).to.deep.equal(['plan', 'copy', 'switch', 'clean']);
    expect(await cluster.verify()).to.include({ ok: true, keys: 32 });
  });

  it('shows the placement that it leads to while it runs', async () => {
    const { cluster } = await rigged();
    const seen = new Set();
    await cluster.addMachine('new', { onProgress: () => seen.add(cluster.nextPlacement) });
    expect([...seen]).to.have.members([cluster.placement]);
    expect(cluster.nextPlacement).to.equal(undefined);
  });

  it('is too late to cancel once it switches', async () => {
    const { cluster } = await rigged();
    let answer;
    const onProgress = ({ phase }) => phase === 'switch' && (answer = cluster.cancelMove());
    await cluster.addMachine('x', { onProgress });
    expect([await answer, await cluster.cancelMove()]).to.deep.equal([false, false]);
  });

  describe('whose target is paused', () => {
    async function stalled(options) {
      const { cluster } = await rigged(options);
      const model = await fill(cluster, 1000);
      let isPaused = false;
      const onProgress = ({ phase }) => {
        if (phase === 'copy' && !isPaused) void cluster.pauseMachine('x');
        isPaused ||= phase === 'copy';
      };
      const move = cluster.addMachine('x', { onProgress });
      move.catch(() => {});
      await until(() => isPaused);
      expect((await cluster.status()).move.stalledOn).to.deep.equal(['x']);
      // Clients do not wait for it.
      const stop = keepWriting(cluster, model);
      await cluster.getMany(model.keys());
      await stop();
      return { cluster, model, move };
    }

    it('says that it is stalled, and goes on afterwards', async () => {
      const { cluster, model, move } = await stalled();
      await cluster.resumeMachine('x');
      await move;
      await expectToHold(cluster, model);
    });

    it('can be cancelled', async () => {
      const { cluster, model } = await stalled({ timeoutMs: 1e9 });
      expect(await cluster.cancelMove()).to.equal(true);
      await expectToHold(cluster, model);
    });

    it('rolls back when it has waited too long', async () => {
      const { cluster, model, move } = await stalled({ timeoutMs: 1500, stallLimitMs: 10 });
      expect(await failureOf(move)).to.include({ code: 'MOVE_FAILED', machine: 'x' });
      await expectToHold(cluster, model);
    });
  });

  it('sends no more than its rate allows', async () => {
    const { cluster } = await rigged();
    await fill(cluster, 1000);
    const { bytesMoved, seconds } = await cluster.addMachine('x', { bytesPerSecond: 20_000 });
    expect(bytesMoved / seconds).to.be.at.most(20_000 * 1.02);
  });

  it('stops serving if it cannot tell whether the switch was stored', async () => {
    const rig = await rigged();
    const model = await fill(rig.cluster, 200);
    const write = rig.store.write.bind(rig.store);
    const failAfterWriting = (...args) =>
      write(...args).then(() => Promise.reject(new Error('EIO')));
    const onProgress = ({ phase }) => phase === 'switch' && (rig.store.write = failAfterWriting);
    const error = await failureOf(rig.cluster.addMachine('x', { onProgress }));
    expect(error).to.include({ code: 'STORAGE_FAILED', outcome: 'unknown' });
    expect(await failureOf(rig.cluster.put('k', 1))).to.include({ code: 'STORAGE_FAILED' });
    rig.store.write = write;
    expect(namesOf(await rig.reopen())).to.include('x');
    await expectToHold(rig.cluster, model);
  });
});
