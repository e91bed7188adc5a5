import { expect } from 'chai';
import { copiedIn, expectToHold, failureOf, fill, namesOf, useClusters } from './clusters.js';

const writeOff = { type: 'fail', names: ['node-2'] };
const add = (name) => ({ type: 'add', machines: [name] });
const stale = { code: 'STALE_PREVIEW', outcome: 'not-applied' };

describe('a move that is tied to its preview', () => {
  const { rigged } = useClusters();

  /** node-2 has crashed, and the preview of writing it off is in hand. */
  async function previewed(options) {
    const rig = await rigged(options);
    const model = await fill(rig.cluster, 300);
    await rig.cluster.crashMachine('node-2');
    const { basis } = rig.cluster;
    await rig.cluster.preview(writeOff);
    return { rig, cluster: rig.cluster, model, basis };
  }

  it('goes ahead while only the keys have changed', async () => {
    const { cluster, basis } = await previewed({ machines: 4, replicas: 3 });
    const model = await fill(cluster, 400, (i) => `later ${i}`);
    await cluster.move(writeOff, { basis });
    await expectToHold(cluster, model);
  });

  for (const [event, act] of Object.entries({
    'the machine is back': ({ cluster }) => cluster.restartMachine('node-2'),
    'the machine has been back': ({ cluster }) =>
      cluster.restartMachine('node-2').then(() => cluster.crashMachine('node-2')),
    'another machine is down': ({ cluster }) => cluster.crashMachine('node-1'),
    'the cluster was opened again': async (rig) => (await rig.reopen()).crashMachine('node-2'),
  })) {
    it(`is refused once ${event}`, async () => {
      const { rig, model, basis } = await previewed();
      await act(rig);
      const { cluster } = rig;
      expect(await failureOf(cluster.move(writeOff, { basis }))).to.include(stale);
      for (const name of namesOf(cluster)) await cluster.restartMachine(name);
      await expectToHold(cluster, model);
    });
  }

  it('is checked when its turn comes, not when it is asked for', async () => {
    const { cluster } = await rigged();
    const { basis } = cluster;
    const [first, second] = [add('x'), add('y')].map((change) => cluster.move(change, { basis }));
    expect(await failureOf(second)).to.include(stale);
    await first;
    expect(namesOf(cluster)).to.eql(['node-1', 'node-2', 'node-3', 'x']);
  });

  for (const fault of ['crashMachine', 'pauseMachine']) {
    it(`rolls back if the machine is restarted during the copy, after ${fault}`, async () => {
      const rig = await rigged({ machines: 4, replicas: 3 });
      const { cluster } = rig;
      const model = await fill(cluster, 300);
      await cluster[fault]('node-2');
      const { basis } = cluster;
      let restarted;
      rig.intercept = async (id, method, args, proceed) => {
        if (copiedIn(method, args)) await (restarted ??= cluster.restartMachine('node-2'));
        return proceed();
      };
      const failure = await failureOf(cluster.move(writeOff, { basis }));
      expect(failure).to.include({ ...stale, machine: 'node-2' });
      expect(namesOf(cluster)).to.include('node-2');
      await expectToHold(cluster, model);
    });
  }

  it('never destroys a machine that is back before the switch, whenever that is', async () => {
    for (let turns = 0, isMade = false; !isMade; turns++) {
      const { cluster, model, basis } = await previewed();
      let [phase, wasBackInTime] = ['waiting', false];
      cluster.on('machine', ({ state }) => {
        wasBackInTime ||= state === 'up' && !['switch', 'clean'].includes(phase);
      });
      const onProgress = (progress) => (phase = progress.phase);
      const move = Promise.allSettled([cluster.move(writeOff, { basis, onProgress })]);
      for (let i = 0; i < turns; i++) await new Promise(setImmediate);
      await Promise.allSettled([cluster.restartMachine('node-2')]);
      const [{ status, reason }] = await move;
      isMade = status === 'fulfilled';
      expect(isMade && wasBackInTime, `after ${turns} turns`).to.equal(false);
      if (isMade) continue;
      expect(reason).to.include(stale);
      await cluster.restartMachine('node-2');
      await expectToHold(cluster, model);
    }
  });

  it('refuses a basis that is not text', async () => {
    const { cluster } = await rigged();
    const failure = await failureOf(cluster.addMachine('x', { basis: 7 }));
    expect(failure).to.include({ code: 'INVALID_OPTION' });
  });
});
