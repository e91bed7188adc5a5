/** Clusters for tests, each closed and deleted after its test. */

import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { systemClock } from '@ringlab/base';
import { Cluster } from '@ringlab/coordinator';
import { createIn, openIn } from '@ringlab/coordinator/internal';
import { LevelHost, MemoryHost } from '@ringlab/storage-node';
import { MemoryStore, unpackSealed } from '@ringlab/storage-node/internal';
import { expect } from 'chai';

/** Call it inside a `describe`. */
export function useClusters() {
  const [folders, clusters] = [[], []];
  afterEach(async () => {
    await Promise.allSettled(clusters.splice(0).map((cluster) => cluster.close()));
    for (const dir of folders.splice(0)) rmSync(dir, { recursive: true, force: true });
  });
  const keep = (cluster) => (clusters.push(cluster), cluster);
  const newFolder = () => folders[folders.push(mkdtempSync(join(tmpdir(), 'ringlab-test-'))) - 1];

  return {
    newFolder,
    open: async (dir, options) => keep(await Cluster.open(dir, options)),

    async onDisk(options) {
      const dir = newFolder();
      return { dir, cluster: keep(await Cluster.create(dir, options)) };
    },

    /**
     * `rig.intercept(id, method, args, proceed)`, once set, stands in for every call to a machine.
     * Machines have the ids m1, m2 and so on, in the order they were made.
     */
    async rigged(options, { level = false } = {}) {
      const host = level ? new LevelHost(newFolder()) : new MemoryHost();
      const rig = { host, intercept: undefined, store: new MemoryStore() };
      const start = (action) => async (id, given) =>
        intercepted(await host[action](id, given), id, rig);
      const [create, open] = [start('create'), start('open')];
      let made = 0;
      const environment = {
        store: rig.store,
        clock: systemClock,
        sample: 1000,
        hostFor: () => ({
          create,
          open,
          destroy: (id) => host.destroy(id),
          salvage: (label) => host.salvage(label),
        }),
        newId: () => `m${++made}`,
      };
      rig.cluster = keep(await createIn(environment, options ?? {}));
      rig.reopen = async (openOptions = {}) => {
        await rig.cluster.close();
        return (rig.cluster = keep(await openIn(environment, openOptions)));
      };
      return rig;
    },
  };
}

function intercepted(machine, id, rig) {
  return new Proxy(machine, {
    get(_, method) {
      if (typeof machine[method] !== 'function') return machine[method];
      return (...args) => {
        const proceed = (given = args) => machine[method](...given);
        return rig.intercept ? rig.intercept(id, method, args, proceed) : proceed();
      };
    },
  });
}

/** The entries of a call that is a batch of a move, which alone carries a checksum. */
export function copiedIn(method, args) {
  if (method === 'ingest') return unpackSealed(args[0].packed);
  return method === 'merge' && args[1].checksum !== undefined ? args[0] : undefined;
}

/** Puts `key:0` and on, and returns them as a model of the cluster. */
export async function fill(cluster, count, valueOf = (i) => `value ${i}`) {
  const model = new Map(Array.from({ length: count }, (_, i) => [`key:${i}`, valueOf(i)]));
  await cluster.putMany(model);
  return model;
}

/** By gets, by a scan, by a count and by a look into every store. */
export async function expectToHold(cluster, model) {
  expect(await cluster.getMany(model.keys())).to.deep.equal([...model.values()]);
  const scanned = [];
  for await (const entry of cluster) scanned.push(entry);
  const byKey = ([a], [b]) => (a < b ? -1 : 1);
  expect(scanned.sort(byKey)).to.deep.equal([...model].sort(byKey));
  const { ok, keys, problems } = await cluster.verify();
  expect({ ok, keys, problems }).to.deep.equal({ ok: true, keys: model.size, problems: [] });
  expect(await cluster.count()).to.equal(model.size);
}

export async function failureOf(promise) {
  const { status, reason } = (await Promise.allSettled([promise]))[0];
  expect(status).to.equal('rejected');
  return reason;
}

export async function until(condition) {
  while (!(await condition())) await delay(5);
}

/** Puts, deletes and checks reads of the model's keys until the returned function is called. */
export function keepWriting(cluster, model) {
  const keys = [...model.keys()];
  let isOver = false;
  let turn = 0;
  const client = async (own) => {
    for (let i = 0; !isOver; i += 7) {
      const key = own[i % own.length];
      expect(await cluster.get(key), key).to.equal(model.get(key));
      const value = ++turn % 5 === 0 ? undefined : `written ${turn}`;
      await (value === undefined ? cluster.delete(key) : cluster.put(key, value));
      if (value === undefined) model.delete(key);
      else model.set(key, value);
    }
  };
  const clients = [0, 1, 2, 3].map((n) => client(keys.filter((_, i) => i % 4 === n)));
  const done = Promise.all(clients);
  done.catch(() => {});
  return async () => {
    isOver = true;
    await done;
    expect(turn).to.be.above(0);
  };
}

export function namesOf({ placement }) {
  return placement.machines.map(({ name }) => name);
}
