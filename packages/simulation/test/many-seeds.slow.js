import { expect } from 'chai';
import { simulate } from '@ringlab/simulation';

describe('the simulation', () => {
  it('finds nothing wrong in 400 seeds, which inject every kind of fault', async function () {
    this.timeout(600_000);
    const totals = {};
    for (let seed = 1; seed <= 400; seed++) {
      const { problems, counts } = await simulate(seed);
      expect(problems, `ringlab self-test --seed ${seed}`).to.deep.equal([]);
      for (const [name, count] of Object.entries(counts))
        totals[name] = (totals[name] ?? 0) + count;
    }
    for (const [name, count] of Object.entries(totals)) expect(count, name).to.be.above(10);
  });
});
