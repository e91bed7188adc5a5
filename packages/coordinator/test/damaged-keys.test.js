import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { LevelStore } from '@ringlab/storage-node/internal';
import { expect } from 'chai';
import { fill, useClusters } from './clusters.js';
import { largestIn, storesIn } from './store-files.js';

const add = { type: 'add', machines: ['x'] };
const remove = { type: 'remove', names: ['node-1'] };

describe('a key that changes on disk just before a move', () => {
  const { onDisk, open } = useClusters();
  const { startScan } = LevelStore.prototype;
  afterEach(() => void (LevelStore.prototype.startScan = startScan));

  /** `at` is where the key's text starts. Its position is before that, and its type after. */
  const harms = {
    'its position': ({ at }) => [at - 8, 0x80],
    'the mark that it is a put': ({ at, length }) => [at + length, 1],
  };

  /** The first key after `from` that shares no bytes with the one before. */
  function wholeKeyIn(table, from) {
    let at = from;
    do at = table.indexOf('key:', at + 1);
    while (table[at - 11] !== 0 || table[at - 10] <= 16 || table[at - 10] >= 30);
    return { at, length: table[at - 10] - 16 };
  }

  for (const reader of ['the table scanner', "LevelDB's iterator"]) {
    for (const change of [remove, add]) {
      for (const [what, harm] of Object.entries(harms)) {
        it(`in ${what} makes no key go missing in ${change.type}, read by ${reader}`, async () => {
          if (reader !== 'the table scanner') LevelStore.prototype.startScan = async () => {};
          const { cluster: first, dir } = await onDisk({ machines: 2 });
          const model = await fill(first, 6000, (i) => `vKEY:${i}`);
          await first.close();
          await (await open(dir)).close();
          const path = largestIn((await storesIn(dir))['node-1'], '.ldb');
          const cluster = await open(dir, { stallLimitMs: 300 });
          const table = readFileSync(path);
          const [at, bit] = harm(wholeKeyIn(table, 20_000));
          const file = openSync(path, 'r+');
          writeSync(file, Buffer.of(table[at] ^ bit), 0, 1, at);
          closeSync(file);

          const [moved] = await Promise.allSettled([cluster.move(change)]);
          if (moved.status === 'rejected') return expect(moved.reason.code).to.equal('MOVE_FAILED');
          const found = await Promise.allSettled([...model.keys()].map((key) => cluster.get(key)));
          const missing = found.filter(({ status, value }) => status === 'fulfilled' && !value);
          // The changed key itself may read as missing, as long as `verify` can still tell.
          expect(missing.length).to.be.at.most((await cluster.verify()).ok ? 0 : 1);
        });
      }
    }
  }
});
