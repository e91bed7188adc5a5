import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { expectToHold, fill, namesOf, useClusters } from './clusters.js';

const victim = fileURLToPath(new URL('kill-victim.js', import.meta.url));
const keys = 3000;
const add = { type: 'add', machines: ['x'] };
const remove = { type: 'remove', names: ['node-1'] };

describe('kill -9', () => {
  const { onDisk, open } = useClusters();

  /** Checks that every acknowledged write is there, and each key once. */
  async function killDuring(phase, change, { afterMs = 0, ...options } = {}) {
    const { cluster: first, dir } = await onDisk({ machines: 4, points: 50, ...options });
    const model = await fill(first, keys);
    await first.close();
    const orders = JSON.stringify({ dir, change, phase, afterMs, keys });
    const { signal, stdout, stderr } = spawnSync(process.execPath, [victim, orders], {
      encoding: 'utf8',
    });
    expect({ signal, stderr }).to.deep.equal({ signal: 'SIGKILL', stderr: '' });

    const cluster = await open(dir);
    await cluster.verify();
    const acknowledged = new Set(stdout.split('\n').slice(0, -1).map(Number));
    const found = await cluster.getMany(model.keys());
    let unacknowledged = 0;
    found.forEach((value, i) => {
      if (!acknowledged.has(i) && value === `value ${i}`) return;
      if (!acknowledged.has(i)) unacknowledged += 1;
      if (i % 3 === 0) model.delete(`key:${i}`);
      else model.set(`key:${i}`, 'rewritten');
    });
    expect(unacknowledged, 'one write for each client at most').to.be.at.most(4);
    await expectToHold(cluster, model);
    expect(readdirSync(join(dir, 'machines'))).to.have.length(namesOf(cluster).length);
    return { cluster, model };
  }

  for (const phase of ['plan', 'copy', 'switch', 'clean', 'rollback']) {
    for (const change of [add, remove]) {
      const ending = phase === 'clean' ? 'finishes' : 'rolls back';
      it(`in the ${phase} phase of ${change.type}: the next open ${ending}`, async () => {
        const { cluster } = await killDuring(phase, change);
        expect(namesOf(cluster)).to.have.length(phase !== 'clean' ? 4 : change === add ? 5 : 3);
      });
    }
  }

  for (const [phase, afterMs] of [
    ['switch', 1],
    ['clean', 3],
    ['rollback', 3],
  ]) {
    it(`part-way through the ${phase} phase, with three replicas`, async () => {
      await killDuring(phase, add, { afterMs, replicas: 3 });
    });
  }

  for (const phase of ['copy', 'switch', 'clean', 'rollback']) {
    it(`in the ${phase} phase of a change of hash and replicas`, async () => {
      const change = { type: 'reconfigure', hash: 'md5', replicas: 2 };
      const { cluster } = await killDuring(phase, change);
      const expected = phase === 'clean' ? ['md5', 2] : ['xxhash64', 1];
      const { placement, settings } = cluster;
      expect([placement.toJSON().options.hash, settings.replicas]).to.deep.equal(expected);
    });
  }

  it('in the clean phase of going down to one replica', async () => {
    await killDuring('clean', { type: 'reconfigure', replicas: 1 }, { replicas: 3 });
  });

  it('in the clean phase of a strategy without ranges', async () => {
    await killDuring('clean', add, { strategy: 'modulo', points: undefined });
  });

  it('before the clean-up does not bring back a key that is deleted later', async () => {
    const { cluster, model } = await killDuring('clean', add);
    const moved = [...model.keys()].filter((key) => cluster.placement.owner(key) === 'x');
    expect(moved).to.not.be.empty;
    await cluster.deleteMany(moved);
    for (const key of moved) model.delete(key);
    await cluster.removeMachine('x');
    await expectToHold(cluster, model);
  });
});
