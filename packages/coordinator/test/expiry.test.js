/** What the machines do about deadlines, under a date that the tests set. */

import { systemClock } from '@ringlab/base';
import { expect } from 'chai';
import { copiedIn, expectToHold, fill, until, useClusters } from './clusters.js';

describe('an expired key', () => {
  const { rigged, onDisk } = useClusters();
  const { date } = systemClock;
  const [start, expiresAt] = [Date.UTC(2030, 0), Date.UTC(2031, 0)];
  const setDate = (ms) => (systemClock.date = () => ms);
  beforeEach(() => setDate(start));
  afterEach(() => (systemClock.date = date));

  const expiring = (count, value = 'brief') =>
    Array.from({ length: count }, (_, i) => [`brief:${i}`, value, { expiresAt }]);

  const looks = {
    'a read': async (cluster) => (await cluster.get('brief:0')) !== undefined,
    'a scan': async (cluster) => (await cluster.scan()).entries.length > 0,
    'a count': async (cluster) => (await cluster.count()) > 0,
  };
  for (const replicas of [1, 3]) {
    for (const [look, isThere] of Object.entries(looks)) {
      it(`is gone from ${look} at once, and stays gone if the date steps back, with ${replicas} of each key`, async () => {
        const rig = await rigged({ replicas });
        await rig.cluster.putMany(expiring(1));
        setDate(expiresAt - 1);
        expect(await isThere(rig.cluster)).to.equal(true);
        setDate(expiresAt);
        expect(await isThere(rig.cluster)).to.equal(false);
        setDate(start);
        const cluster = await rig.reopen();
        await cluster.repair();
        await expectToHold(cluster, new Map());
      });
    }
  }

  it('uncovers no older value on a replica that missed it', async () => {
    const { cluster } = await rigged({ replicas: 3, autoRepair: false });
    await cluster.put('k', 'older');
    await cluster.crashMachine('node-3');
    await cluster.put('k', 'brief', { expiresAt });
    setDate(expiresAt);
    expect(await cluster.count()).to.equal(0);
    await cluster.restartMachine('node-3');
    await cluster.crashMachine('node-1');
    expect(await cluster.get('k')).to.equal(undefined);
  });

  it('is not copied by a move, even if it expires on the way', async () => {
    const rig = await rigged({ machines: 1 });
    const model = await fill(rig.cluster, 100);
    await rig.cluster.putMany(expiring(100));
    const sent = [];
    rig.intercept = (id, method, args, proceed) => {
      if (method === 'pack') setDate(expiresAt);
      sent.push(...(copiedIn(method, args) ?? []).map(({ record }) => record));
      return proceed();
    };
    const { keysMoved } = await rig.cluster.replaceMachine('node-1', 'next');
    expect(keysMoved).to.equal(100);
    expect(sent.filter((record) => record.includes('brief'))).to.eql([]);
    await expectToHold(rig.cluster, model);
  });

  it('is removed in the background, with no scan', async () => {
    const rig = await rigged({ machines: 1 });
    await fill(rig.cluster, 10);
    setDate(expiresAt - 1);
    await rig.cluster.putMany(expiring(2500));
    const calls = new Set();
    let left;
    rig.intercept = async (id, method, args, proceed) => {
      calls.add(method);
      const result = await proceed();
      if (method === 'expire') left = result;
      return result;
    };
    setDate(expiresAt);
    await until(() => left?.keys === 10);
    expect([left.tombstones, [...calls].sort()]).to.eql([0, ['expire', 'totals']]);
  });

  it('gives its disk back', async () => {
    const { cluster } = await onDisk({ machines: 1 });
    await cluster.putMany(expiring(1000, 'x'.repeat(2000)));
    setDate(expiresAt);
    await until(async () => (await cluster.status()).machines[0].diskBytes < 50_000);
  });
});
