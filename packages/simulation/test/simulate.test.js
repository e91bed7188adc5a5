import { simulate } from '@ringlab/simulation';
import { Kind, kindOf } from '@ringlab/storage-node';
import { expect } from 'chai';
import { scenarioOf } from '../dist/scenario.js';
import { simulateScenario } from '../dist/simulate.js';

const seeds = (count) => Array.from({ length: count }, (_, i) => i + 1);

/** The first machine acknowledges every batch, but stores only the entries that pass `keeps`. */
function liar(keeps) {
  return (machine, id) =>
    new Proxy(machine, {
      get(_, name) {
        if (name === 'merge' && id === 'm1') {
          return (entries, { sync }) => machine.merge(entries.filter(keeps), { sync });
        }
        return typeof machine[name] === 'function' ? machine[name].bind(machine) : machine[name];
      },
    });
}

describe('the simulation', () => {
  it('finds nothing wrong in the first 25 seeds', async () => {
    for (const seed of seeds(25)) {
      expect((await simulate(seed)).problems, `ringlab self-test --seed ${seed}`).to.deep.equal([]);
    }
  });

  it('replays a seed exactly', async () => {
    const [first, other, again] = [await simulate(7), await simulate(8), await simulate(7)];
    expect(again).to.deep.equal(first);
    expect(other.fingerprint).to.not.equal(first.fingerprint);
  });

  /** Runs seeds whose clusters have so many replicas, until one of them shows the problem. */
  async function catches(replicas, keeps, problem) {
    const scenarios = seeds(100)
      .map(scenarioOf)
      .filter(({ cluster }) => cluster.replicas === replicas);
    for (const scenario of scenarios.slice(0, 10)) {
      const { problems } = await simulateScenario(scenario, liar(keeps));
      if (problems.some((text) => problem.test(text))) return;
    }
    expect.fail(`no seed reported ${problem}`);
  }

  it('catches a machine that acknowledges a write and drops it', async () => {
    let writes = 0;
    const keeps = ({ record }) => kindOf(record) <= Kind.erasure || ++writes % 10 !== 0;
    await catches(1, keeps, /No order of these operations[^]*put version/);
    await catches(3, keeps, /did not converge/);
  });

  it('catches a move that reports wrong figures', async () => {
    const inflating = (machine) =>
      new Proxy(machine, {
        get(_, name) {
          if (name === 'totals') {
            return () => machine.totals().then((totals) => ({ ...totals, keys: totals.keys + 5 }));
          }
          return typeof machine[name] === 'function' ? machine[name].bind(machine) : machine[name];
        },
      });
    const found = [];
    for (const seed of seeds(3)) {
      found.push(...(await simulateScenario(scenarioOf(seed), inflating)).problems);
    }
    expect(found.join()).to.match(/reported \d+ keys before, and not \d+/);
  });

  it('catches a machine that forgets a tombstone', async () => {
    const keeps = ({ record }) => kindOf(record) !== Kind.tombstone;
    await catches(1, keeps, /No order of these operations[^]*delete/);
    await catches(3, keeps, /did not converge|No order of these operations[^]*delete/);
  });
});
