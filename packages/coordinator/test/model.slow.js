import { strategies } from '@ringlab/ring';
import { expect } from 'chai';
import fc from 'fast-check';
import { expectToHold, fill, keepWriting, namesOf, useClusters } from './clusters.js';

const key = fc.nat(150).map((i) => `key:${i}`);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ put: key, value: fc.string() }) },
  { weight: 3, arbitrary: fc.record({ delete: key }) },
  {
    weight: 3,
    arbitrary: fc.record({
      move: fc.constantFrom('add', 'remove', 'reweight', 'replace'),
      pick: fc.nat(),
    }),
  },
  { weight: 1, arbitrary: fc.constant({ reopen: true }) },
);

function changeFor(cluster, { move, pick }, newName) {
  const names = namesOf(cluster);
  const name = names[pick % names.length];
  if (move === 'replace') return { type: 'replace', name, newName };
  if (move === 'reweight' && cluster.placement.strategy !== 'modulo') {
    return { type: 'reweight', name, weight: 1 + (pick % 3) };
  }
  if (move === 'remove' && names.length > cluster.settings.replicas) {
    return { type: 'remove', names: [name] };
  }
  return { type: 'add', machines: [newName] };
}

describe('a cluster, held to a Map', () => {
  const { onDisk, open, rigged } = useClusters();

  for (const options of [
    { strategy: 'ring', points: 8 },
    { strategy: 'random-ring', points: 3, size: 200 },
    { strategy: 'modulo' },
  ]) {
    for (const replicas of [1, 3]) {
      it(`under random puts, deletes and moves: ${options.strategy}, ${replicas} replicas`, async () => {
        const property = fc.asyncProperty(
          fc.array(step, { minLength: 15, maxLength: 30 }),
          async (steps) => {
            const rig = await rigged({ ...options, replicas });
            const model = await fill(rig.cluster, 100);
            let moving;
            for (const [i, step] of steps.entries()) {
              if (step.put) model.set(step.put, step.value);
              if (step.put) await rig.cluster.put(step.put, step.value);
              if (step.delete) model.delete(step.delete);
              if (step.delete) await rig.cluster.delete(step.delete);
              if (step.move || step.reopen) await moving;
              // It is not awaited, so the puts and deletes that follow meet it part-way.
              if (step.move) moving = rig.cluster.move(changeFor(rig.cluster, step, `new-${i}`));
              if (step.reopen) await rig.reopen();
            }
            await moving;
            await expectToHold(rig.cluster, model);
            await rig.cluster.close();
          },
        );
        await fc.assert(property, { seed: 2, numRuns: 12 });
      });
    }
  }

  for (const { name: strategy } of strategies) {
    it(`on LevelDB with the strategy ${strategy}: moves as predicted, and reopens`, async () => {
      const machines = ['10.0.0.1:11211', '10.0.0.2:11211', '10.0.0.3:11211'];
      const { cluster, dir } = await onDisk({ strategy, machines, replicas: 2 });
      // A prediction assumes keys that hash evenly. Under twemproxy's FNV, numbered keys do not.
      const model = new Map(
        fc.sample(fc.uuid(), { numRuns: 600, seed: 3, unbiased: true }).map((id) => [id, id]),
      );
      await cluster.putMany(model);
      const before = cluster.placement;
      const move = await cluster.addMachine('10.0.0.4:11211');
      const gained = (k) =>
        cluster.placement.owners(k, 2).filter((n) => !before.owners(k, 2).includes(n));
      expect(move.keysMoved).to.equal([...model.keys()].flatMap(gained).length);
      expect(move.fraction.measured).to.be.closeTo(move.fraction.predicted, 0.06);

      const stop = keepWriting(cluster, model);
      await cluster.removeMachine(strategy === 'jump' ? '10.0.0.4:11211' : machines[1]);
      await stop();
      await cluster.close();
      const reopened = await open(dir);
      expect(reopened.placement.toJSON()).to.deep.equal(cluster.placement.toJSON());
      await expectToHold(reopened, model);
    });
  }
});
