import { setTimeout as delay } from 'node:timers/promises';
import { Cluster } from '@ringlab/coordinator';
import { SampleTraffic } from '@ringlab/workload/sample-traffic';
import { expect } from 'chai';
import { temporaryFolders } from '../../../test/run-cli.js';

describe('sample keys and traffic', () => {
  const folder = temporaryFolders();
  let cluster;
  const create = async (options) => (cluster = await Cluster.create(await folder(), options));
  const load = (keys) => new SampleTraffic(cluster).load(keys).catch((error) => error);
  afterEach(() => cluster.close());

  it('adds to those of an earlier server, and overwrites none', async () => {
    await create();
    await load(300);
    await cluster.deleteMany(['sample:0', 'sample:150']);
    const mine = ['sample:7', 'sample:450'];
    await cluster.putMany(mine.map((key) => [key, 'mine']));
    expect(await load(300)).to.equal(300);
    expect(await cluster.count()).to.equal(599);
    expect(await cluster.getMany(mine)).to.eql(['mine', 'mine']);
  });

  it('says how many were written with a machine down', async () => {
    await create();
    await load(600);
    await cluster.crashMachine('node-2');
    const failure = await load(600);
    await cluster.restartMachine('node-2');
    const written = (await cluster.count()) - 600;
    expect(written).to.be.within(350, 450);
    expect(failure).to.include({
      code: 'UNAVAILABLE',
      outcome: 'unknown',
      message: `Wrote ${written} of 600 sample keys. The rest failed, as node-2 is down: it has crashed.`,
    });
  });

  it('counts apart the writes that reached too few replicas', async () => {
    await create({ replicas: 3, readQuorum: 1, writeQuorum: 3 });
    const put = cluster.put.bind(cluster);
    // The machine dies with the write on its way to it.
    cluster.put = (...args) =>
      cluster
        .pauseMachine('node-2')
        .then(() => Promise.all([put(...args), cluster.crashMachine('node-2')]));
    expect((await load(1)).message).to.include('Wrote 0 of 1 sample key, and perhaps 1 more.');
  });

  it('sends traffic to the keys that are there, and gives the cause of its errors', async () => {
    await create({ replicas: 3 });
    await load(100);
    const sample = new SampleTraffic(cluster);
    await sample.start({ reads: 1 });
    expect(await cluster.count()).to.equal(100);
    await Promise.all(['node-1', 'node-2'].map((name) => cluster.crashMachine(name)));
    while (sample.figures().errors === 0) await delay(5);
    await sample.stop();
    expect(sample.figures().latestError).to.include('A read needs 2 of 3 replicas');
  });
});
