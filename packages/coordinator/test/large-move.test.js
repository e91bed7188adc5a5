/** Moves between stores that are large enough to be read straight from LevelDB's tables. */

import { LevelStore } from '@ringlab/storage-node/internal';
import { expect } from 'chai';
import { expectToHold, failureOf, fill, keepWriting, useClusters } from './clusters.js';

const add = { type: 'add', machines: ['x'] };
const remove = { type: 'remove', names: ['node-1'] };
/** A store is read from its tables once it has 2,048 entries. */
const entriesPerMachine = 3000;

describe('a move between large stores, under writes and deletes', () => {
  const { onDisk, open } = useClusters();
  const { pack } = LevelStore.prototype;
  let pagesFromTables;

  beforeEach(() => {
    pagesFromTables = 0;
    LevelStore.prototype.pack = function (query) {
      const packed = pack.call(this, query);
      if (packed) pagesFromTables += 1;
      return packed;
    };
  });
  afterEach(() => {
    LevelStore.prototype.pack = pack;
  });

  /** Its tables hold overwritten and deleted entries too, and some values are longer than a block. */
  async function largeCluster(options) {
    const { machines, replicas = 1 } = options;
    const { cluster, dir } = await onDisk(options);
    const count = (entriesPerMachine * machines) / replicas;
    await fill(cluster, count, () => 'overwritten');
    const model = await fill(cluster, count, (i) => `${i}`.repeat(i % 500 === 1 ? 5000 : i % 9));
    const deleted = [...model.keys()].filter((_, i) => i % 10 === 0);
    await cluster.deleteMany(deleted);
    for (const key of deleted) model.delete(key);
    return { cluster, dir, model };
  }

  /** A flush that is slow leaves a move to LevelDB, so `moves` are made until one reads the tables. */
  async function underWrites({ cluster, dir, model }, moves) {
    const stop = keepWriting(cluster, model);
    for (let round = 0; round < 10 && pagesFromTables === 0; round++) await moves();
    await stop();
    expect(pagesFromTables).to.be.above(0);
    // The check opens the stores anew, so that it does not share a fault with the move.
    await cluster.close();
    LevelStore.prototype.pack = () => undefined;
    await expectToHold(await open(dir), model);
  }

  for (const [name, options] of Object.entries({
    'one replica': { machines: 2 },
    'three replicas': { machines: 4, replicas: 3 },
    'a strategy without ranges': { machines: 2, strategy: 'rendezvous' },
  })) {
    it(`loses no key and brings none back, with ${name}`, async () => {
      const large = await largeCluster(options);
      await underWrites(large, async () => {
        await large.cluster.move(add);
        await large.cluster.move(remove);
        await large.cluster.replaceMachine('x', 'node-1');
      });
    });
  }

  it('leaves no copy behind when it is cancelled', async () => {
    const large = await largeCluster({ machines: 2 });
    await underWrites(large, async () => {
      const controller = new AbortController();
      const onProgress = ({ keysMoved }) => keysMoved > 0 && controller.abort();
      const moving = large.cluster.move(remove, { onProgress, signal: controller.signal });
      expect((await failureOf(moving)).code).to.equal('MOVE_CANCELLED');
    });
  });
});
