import { MachineError } from '@ringlab/storage-node';
import { expect } from 'chai';
import { expectToHold, failureOf, fill, keepWriting, useClusters } from './clusters.js';

const keysOn = async (cluster, name) =>
  (await cluster.status()).machines.find((machine) => machine.name === name).keys;

describe('replacing a machine that is down', () => {
  const { rigged } = useClusters();

  async function crashed(options) {
    const rig = await rigged(options);
    const model = await fill(rig.cluster, 1000);
    const held = await keysOn(rig.cluster, 'node-2');
    await rig.cluster.crashMachine('node-2');
    return { ...rig, model, held };
  }

  for (const [strategy, newName] of [
    ['ring', 'fresh'],
    ['ring', 'node-2'],
    ['modulo', 'fresh'],
  ]) {
    it(`takes the only copy from its store: ${strategy}, to ${newName}`, async () => {
      const { cluster, model, held } = await crashed({ strategy });
      const preview = await cluster.preview({ type: 'replace', name: 'node-2', newName });
      expect(preview).to.include({ keysMoved: held }).and.not.to.have.property('lost');
      expect(await keysOn(cluster, 'node-2')).to.equal(undefined);
      const move = await cluster.replaceMachine('node-2', newName);
      expect(move).to.include({ keysMoved: held }).and.not.to.have.property('lost');
      expect(preview).to.deep.equal({ ...move, seconds: 0 });
      await expectToHold(cluster, model);
    });
  }

  it('leaves it down if that move is cancelled', async () => {
    const { cluster } = await crashed();
    const onProgress = ({ phase }) => phase === 'copy' && cluster.cancelMove();
    await failureOf(cluster.replaceMachine('node-2', 'fresh', { onProgress }));
    expect((await cluster.status()).machines[1]).to.include({ name: 'node-2', state: 'down' });
  });

  it('counts what is lost even if every store is gone', async () => {
    const { cluster, host } = await rigged({ machines: 2, replicas: 2 });
    await fill(cluster, 200);
    const replace = ['node-1', 'node-2'].map((name) => ({ name, newName: name, lost: true }));
    for (const { name } of replace) await cluster.crashMachine(name);
    for (const id of ['m1', 'm2']) await host.destroy(id);
    expect((await cluster.reconfigure({ replace })).lost).to.include({ keys: 200 });
  });

  it('gives the only copy up when told to, and not otherwise', async () => {
    const { cluster, host, held } = await crashed();
    const change = { type: 'replace', name: 'node-2', newName: 'fresh', lost: true };
    expect((await cluster.preview(change)).lost).to.include({ keys: held, estimated: false });
    await host.destroy('m2');
    const error = await failureOf(cluster.replaceMachine('node-2', 'fresh'));
    expect(error).to.include({ code: 'MACHINE_UNAVAILABLE', machine: 'node-2' });
    const { lost } = await cluster.replaceMachine('node-2', 'fresh', { lost: true });
    expect(lost.keys).to.equal(held);
    expect(await cluster.count()).to.equal(1000 - held);
  });

  it('rebuilds it under its own name, each replica copied once', async () => {
    const { cluster, model, held } = await crashed({ machines: 4, replicas: 3 });
    const move = await cluster.replaceMachine('node-2', 'node-2');
    expect(move).to.include({ keysMoved: held, keysRewritten: 0 });
    expect(move.fraction.predicted).to.be.closeTo(move.fraction.measured, 0.02);
    await cluster.crashMachine('node-2');
    const stop = keepWriting(cluster, model);
    await cluster.replaceMachine('node-2', 'node-2', { bytesPerSecond: 100_000 });
    await stop();
    await expectToHold(cluster, model);
  });

  for (const strategy of ['ring', 'modulo']) {
    for (const how of ['gone', 'crashed']) {
      it(`rebuilds all from one survivor when two stores are ${how}: ${strategy}`, async () => {
        const { cluster, host, model } = await crashed({ replicas: 3, strategy });
        await cluster.crashMachine('node-1');
        if (how === 'gone') for (const id of ['m1', 'm2']) await host.destroy(id);
        for (const name of ['node-1', 'node-2']) {
          const move = await cluster.replaceMachine(name, `${name}b`, { lost: true });
          expect(move.lost).to.include({ keys: 0, atRisk: 0 });
          expect(move.keysMoved).to.equal(1000);
        }
        await expectToHold(cluster, model);
      });
    }
  }
});

describe('losing two of three replicas', () => {
  const { rigged } = useClusters();
  const change = { type: 'fail', names: ['node-1', 'node-2'] };

  async function missing(valueOf, count) {
    const { cluster } = await rigged({ machines: 5, replicas: 3, autoRepair: false });
    await fill(cluster, count);
    await cluster.crashMachine('node-3');
    const model = await fill(cluster, count, valueOf);
    await cluster.restartMachine('node-3');
    return { cluster, model };
  }

  it('first hands the survivor the writes that it missed', async () => {
    const { cluster, model } = await missing(() => 'newer', 1000);
    expect((await cluster.preview(change)).lost).to.include({ keys: 0, atRisk: 0 });
    expect((await cluster.move(change)).lost).to.include({ keys: 0, atRisk: 0 });
    expect(await cluster.getMany(model.keys())).to.deep.equal([...model.values()]);
  });

  it('counts what may be old if those writes were too many to keep', async () => {
    const large = Buffer.alloc(1 << 19, 'newer');
    const { cluster, model } = await missing(() => large, 300);
    const preview = await cluster.preview(change);
    const { lost } = await cluster.move(change);
    expect(lost).to.deep.equal(preview.lost);
    const old = (await cluster.getMany(model.keys())).filter((value) => typeof value === 'string');
    expect(old).not.to.have.length(0);
    expect(lost.atRisk).to.be.within(old.length, 100);
  });
});

describe('an update after a put of unknown outcome', () => {
  const { rigged } = useClusters();

  for (const [what, earlier] of [
    ['deletes a key that seems to be missing', undefined],
    ['writes the value that seems to be there', 'first'],
  ]) {
    it(`is not undone when that put lands, if it ${what}`, async () => {
      const rig = await rigged({ machines: 1 });
      if (earlier) await rig.cluster.put('k', earlier);
      let land;
      rig.intercept = (id, method, args, proceed) => {
        if (method !== 'merge') return proceed();
        // A machine's changes keep their order, so the put lands before any later one.
        if (land) return land().then(() => ((rig.intercept = undefined), proceed()));
        land = () => ((land = () => Promise.resolve()), proceed());
        return Promise.reject(new MachineError('UNAVAILABLE', 'the connection was lost'));
      };
      expect(await failureOf(rig.cluster.put('k', 'late'))).to.include({ outcome: 'unknown' });
      expect(await rig.cluster.update('k', () => earlier)).to.equal(earlier);
      await land();
      expect(await rig.cluster.get('k')).to.equal(earlier);
    });
  }
});

describe('restoring replicas', () => {
  const { rigged } = useClusters();

  it('takes whole pages among clients, where another move makes room for them', async () => {
    const rig = await rigged({ machines: 5, replicas: 3 });
    const model = await fill(rig.cluster, 200);
    const pages = [];
    rig.intercept = (id, method, args, proceed) => {
      // So there is a client at every page, however slowly this runs.
      if (method === 'pack') void rig.cluster.get('key:0');
      if (method === 'pack') pages.push(args[0].maxEntries);
      return proceed();
    };
    await rig.cluster.failMachine('node-2');
    const restoring = pages.splice(0);
    await rig.cluster.addMachine('x');
    expect(new Set(restoring)).to.eql(new Set([Math.max(...restoring)]));
    expect(Math.min(...pages)).to.be.below(restoring[0]);
    await expectToHold(rig.cluster, model);
  });
});

describe('a crashed machine that fails to answer one look into its store', () => {
  const { rigged } = useClusters();

  it('does not count as broken, so a move waits for the only replicas left', async () => {
    const rig = await rigged({ machines: 3, replicas: 3 });
    const { cluster } = rig;
    await fill(cluster, 50);
    await cluster.crashMachine('node-1');
    rig.intercept = (id, method, args, proceed) => {
      if (id !== 'm1' || method !== 'describe') return proceed();
      rig.intercept = undefined;
      return Promise.reject(new MachineError('UNAVAILABLE', 'the reply was lost'));
    };
    const replace = ['node-2', 'node-3'].map((name) => ({ name, newName: name, lost: true }));
    const outcome = await cluster.reconfigure({ replace }).then(
      ({ lost }) => `${lost.keys} keys lost`,
      ({ code }) => code,
    );
    expect(outcome).to.equal('MACHINE_UNAVAILABLE');
  });
});
