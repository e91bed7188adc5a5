import { expect } from 'chai';
import { copiedIn, expectToHold, failureOf, fill, until, useClusters } from './clusters.js';

/** Begins to add a machine, and resolves once that move is paused with `share` of it copied. */
async function pausedAt(share, cluster, options) {
  let isPaused = false;
  const onProgress = ({ phase, keysMoved, keysExpected }) => {
    if (isPaused || phase !== 'copy' || keysMoved < share * keysExpected) return;
    isPaused = true;
    void cluster.pauseMove();
  };
  const move = cluster.addMachine('x', { bytesPerSecond: 400_000, ...options, onProgress });
  await until(() => isPaused);
  return { move };
}

describe('a running move', () => {
  const { rigged } = useClusters();

  it('can be paused, given another rate and resumed', async () => {
    const { cluster } = await rigged();
    const model = await fill(cluster, 2000);
    expect(await cluster.pauseMove()).to.equal(false);
    const { move } = await pausedAt(0, cluster, { bytesPerSecond: 1 });
    expect(await cluster.setMoveRate(2)).to.equal(true);
    expect((await cluster.status()).move).to.include({ paused: true, maxBytesPerSecond: 2 });
    await cluster.resumeMove();
    // At two bytes a second it would take over an hour.
    await cluster.setMoveRate(Infinity);
    await move;
    await expectToHold(cluster, model);
    expect(await failureOf(cluster.setMoveRate(0))).to.include({ code: 'INVALID_OPTION' });
  });

  it('does not switch if it is paused after its last copy', async () => {
    const rig = await rigged();
    const { cluster } = rig;
    const model = await fill(cluster, 100);
    let paused;
    rig.intercept = (id, method, args, proceed) => {
      if (method === 'sync') paused ??= cluster.pauseMove();
      return proceed();
    };
    const phases = [];
    const move = cluster.addMachine('x', { onProgress: ({ phase }) => phases.push(phase) });
    await until(() => paused);
    expect(await paused).to.equal(true);
    const reports = phases.length;
    await until(() => phases.length > reports);
    expect(phases).not.to.include('switch');
    await cluster.resumeMove();
    await move;
    await expectToHold(cluster, model);
  });

  it('expects more when clients add to the data', async () => {
    const { cluster } = await rigged();
    await fill(cluster, 500);
    const { move } = await pausedAt(0, cluster, { bytesPerSecond: 1 });
    await fill(cluster, 5000);
    await cluster.setMoveRate(Infinity);
    const { keysExpected } = (await cluster.status()).move;
    await cluster.resumeMove();
    expect(keysExpected / (await move).keysMoved).to.be.within(0.8, 1.25);
  });

  it('does not switch while it is paused, and can be cancelled then', async () => {
    const { cluster } = await rigged();
    const { move } = await pausedAt(0, cluster);
    const model = await fill(cluster, 100);
    expect((await cluster.status()).move.phase).to.equal('copy');
    const [error] = await Promise.all([failureOf(move), cluster.cancelMove()]);
    expect(error.code).to.equal('MOVE_CANCELLED');
    await expectToHold(cluster, model);
  });

  for (const [strategy, replicas] of [
    ['ring', 1],
    ['ring', 3],
    ['modulo', 1],
  ]) {
    it(`goes on from its cursors after its newcomer crashes: ${strategy}, ${replicas}`, async () => {
      const rig = await rigged({ strategy, replicas });
      const { cluster } = rig;
      await fill(cluster, 4000, () => 'v'.repeat(100));
      let copied = 0;
      rig.intercept = async (id, method, args, proceed) => {
        const result = await proceed();
        copied += copiedIn(method, args)?.length ?? 0;
        return result;
      };
      const { move } = await pausedAt(0.8, cluster);
      await cluster.crashMachine('x');
      const model = await fill(cluster, 4000, (i) => `missed ${i}`);
      await cluster.resumeMove();
      await until(async () => (await cluster.status()).move.stalledOn.includes('x'));
      await cluster.restartMachine('x');
      const { keysMoved } = await move;
      // Only the pages that were under way are sent again.
      expect(copied).to.be.within(keysMoved, 1.15 * keysMoved);
      await expectToHold(cluster, model);
    });
  }

  it('copies again what a power cut took from its newcomer', async () => {
    const { cluster, host } = await rigged();
    const model = await fill(cluster, 4000, () => 'v'.repeat(100));
    const { move } = await pausedAt(0.5, cluster);
    expect(await host.cutPower('m4')).to.equal(true);
    await cluster.restartMachine('x');
    await cluster.resumeMove();
    const { keysMoved, machines } = await move;
    expect(keysMoved).to.equal(machines.after.at(-1).keys);
    await expectToHold(cluster, model);
  });

  it('hands a machine its hints meanwhile', async () => {
    const { cluster } = await rigged({ machines: 4, replicas: 3 });
    await fill(cluster, 1000);
    const { move } = await pausedAt(0, cluster);
    await cluster.crashMachine('node-1');
    const model = await fill(cluster, 1000, () => 'missed');
    const hints = async () => (await cluster.status()).machines[0].hints;
    expect(await hints()).to.be.above(0);
    await cluster.restartMachine('node-1');
    await until(async () => (await hints()) === 0);
    await cluster.resumeMove();
    await move;
    await expectToHold(cluster, model);
  });

  const keysFrom = (first, count) => Array.from({ length: count }, (_, i) => `key:${first + i}`);
  for (const [what, meanwhile] of Object.entries({
    'add many': (cluster) => cluster.putMany(keysFrom(4000, 30_000).map((key) => [key, 1])),
    'delete most': (cluster) => cluster.deleteMany(keysFrom(0, 3500)),
    'delete all': (cluster) => cluster.clear(),
  })) {
    for (const strategy of ['ring', 'rendezvous']) {
      it(`measures the share that moved although clients ${what} keys: ${strategy}`, async () => {
        const { cluster } = await rigged({ machines: 4, strategy });
        await fill(cluster, 4000);
        const { move } = await pausedAt(0.1, cluster);
        await meanwhile(cluster);
        await cluster.setMoveRate(Infinity);
        await cluster.resumeMove();
        const { fraction, keysBefore } = await move;
        const keys = keysFrom(0, what === 'add many' ? 34_000 : 4000);
        const moved = keys.filter((key) => cluster.placement.owner(key) === 'x');
        expect(fraction.measured).to.be.closeTo(moved.length / keys.length, 1e-9);
        expect(keysBefore).to.equal(4000);
      });
    }
  }

  it('keeps its copies within zones, and counts those that cross', async () => {
    const machines = ['a', 'b', 'c', 'a', 'b', 'c'].map((zone, i) => ({ name: `m${i}`, zone }));
    const { cluster } = await rigged({ machines, replicas: 3 });
    await fill(cluster, 1000);
    expect(await cluster.addMachine({ name: 'x', zone: 'a' })).to.include({ bytesAcrossZones: 0 });
    const { bytesMoved, bytesAcrossZones } = await cluster.failMachine('m1');
    expect(bytesAcrossZones).to.equal(bytesMoved).and.to.be.above(0);
  });
});
