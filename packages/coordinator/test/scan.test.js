import { setImmediate } from 'node:timers/promises';
import { expect } from 'chai';
import { failureOf, fill, useClusters } from './clusters.js';

describe('a scan', () => {
  const { rigged } = useClusters();
  const layouts = [
    { strategy: 'ring' },
    { strategy: 'modulo', replicas: 2 },
    { strategy: 'cassandra' },
    { strategy: 'random-ring', size: 20, points: 2 },
  ];

  for (const options of layouts) {
    it(`gives each key once, in position order, across moves: ${options.strategy}`, async () => {
      const { cluster } = await rigged(options);
      const model = await fill(cluster, 700);
      const moves = Promise.all([cluster.addMachine('x'), cluster.removeMachine('node-1')]);
      const keys = [];
      let cursor = '0';
      do {
        const page = await cluster.scan({ cursor, limit: 7 });
        expect(page.entries).to.have.length(7);
        keys.push(...page.entries.map(([key]) => key));
        cursor = page.cursor;
        await setImmediate();
      } while (cursor !== undefined);
      await moves;
      expect(keys.toSorted()).to.deep.equal([...model.keys()].sort());
      const positions = keys.map((key) => cluster.placement.position(key));
      expect(positions).to.deep.equal(positions.toSorted((a, b) => Number(a - b)));

      const { entries } = await cluster.scan({ from: keys[345], limit: 3 });
      expect(entries.map(([key]) => key)).to.deep.equal(keys.slice(345, 348));
    });
  }

  it('keeps a page of large values small', async () => {
    const { cluster } = await rigged();
    await fill(cluster, 20, () => Buffer.alloc(1 << 20));
    expect((await cluster.scan()).entries).to.have.length(8);
  });

  it('refuses a cursor that it did not give', async () => {
    const { cluster } = await rigged();
    for (const options of [
      { cursor: '-1' },
      { cursor: '1:a' },
      { cursor: String(2n ** 64n) },
      { cursor: 0 },
      { limit: 0 },
    ]) {
      expect(await failureOf(cluster.scan(options))).to.include({ code: 'INVALID_OPTION' });
    }
  });

  it('is how clear empties a cluster', async () => {
    const { cluster } = await rigged({ replicas: 2 });
    await fill(cluster, 4500);
    await cluster.clear();
    expect(await cluster.verify()).to.include({ ok: true, keys: 0 });
  });
});

describe('scans of large values', () => {
  const { rigged } = useClusters();

  it('give pages of about 8 MiB, and read only a few pages at once', async () => {
    const rig = await rigged({ machines: 1 });
    await fill(rig.cluster, 4, () => Buffer.alloc(5 << 20));
    let [running, most] = [0, 0];
    rig.intercept = (id, method, args, proceed) => {
      if (method !== 'scan') return proceed();
      most = Math.max(most, ++running);
      return setImmediate()
        .then(() => proceed())
        .finally(() => (running -= 1));
    };
    const sizeOfPage = async () => (await rig.cluster.scan()).entries.length;
    expect(await Promise.all(Array.from({ length: 9 }, sizeOfPage))).to.eql(Array(9).fill(2));
    expect(most).to.equal(4);
  });
});

describe('a range of keys', () => {
  const { rigged } = useClusters();
  const keys = ['', 'a', 'a\0', 'ab', 'b', 'ba', 'é', '键'];
  async function loaded() {
    const { cluster } = await rigged({ replicas: 2 });
    await cluster.putMany(keys.map((key) => [key, key]));
    return cluster;
  }
  async function keysOf(entries) {
    const found = [];
    for await (const [key] of entries) found.push(key);
    return found.sort();
  }

  const ranges = [
    [{ gte: 'a', lt: 'b' }, ['a', 'a\0', 'ab']],
    [{ gt: 'a', lte: 'b' }, ['a\0', 'ab', 'b']],
    [{ gt: Buffer.of(0x7f) }, ['é', '键']],
    [{ lte: '' }, ['']],
    [{ gt: 'b', gte: 'b', lt: 'a', lte: 'b' }, ['b']],
    [{ gte: 'b', lt: 'a' }, []],
  ];
  for (const [range, inside] of ranges) {
    it(`${JSON.stringify(range)} is listed and cleared as in level`, async () => {
      const cluster = await loaded();
      expect(await keysOf(cluster.entries(range))).to.eql(inside);
      await cluster.clear(range);
      expect(await keysOf(cluster)).to.eql(keys.filter((key) => !inside.includes(key)));
    });
  }

  it('is refused, and nothing is cleared, if it cannot be honoured', async () => {
    const cluster = await loaded();
    const cases = [
      [{ limit: 1 }, 'UNSUPPORTED_OPTION'],
      [{ reverse: true }, 'UNSUPPORTED_OPTION'],
      [{ prefix: 'a' }, 'UNKNOWN_OPTION'],
      [{ gte: undefined }, 'INVALID_KEY'],
      [{ lt: 5 }, 'INVALID_KEY'],
      ['a', 'INVALID_OPTION'],
      [null, 'INVALID_OPTION'],
    ];
    for (const [range, code] of cases) {
      expect(await failureOf(cluster.clear(range))).to.include({ code });
      expect(await failureOf((async () => keysOf(cluster.entries(range)))())).to.include({ code });
    }
    expect(await cluster.count()).to.equal(keys.length);
  });
});

describe('a count', () => {
  const { rigged } = useClusters();

  it('reads only the ranges of the machines that are down, which have missed writes', async () => {
    const rig = await rigged({ machines: 12, replicas: 5, points: 50 });
    const { cluster } = rig;
    await fill(cluster, 600);
    for (const name of ['node-2', 'node-7']) await cluster.crashMachine(name);
    await fill(cluster, 1000);
    await cluster.delete('key:3');
    let read = 0;
    rig.intercept = async (id, method, args, proceed) => {
      const result = await proceed();
      if (method === 'scan') read += result.entries.length;
      if (method === 'digest') read += result.keys;
      return result;
    };
    expect(await cluster.count()).to.equal(999);
    expect(read).to.be.within(1, 999);
  });
});
