import { compare, fleetOf, plan } from '@ringlab/planner';
import { createPlacement } from '@ringlab/ring';
import { expect } from 'chai';
import { answer, recommend, rivalSentences, unstyled } from '../dist/index.js';
import { describeComparison, describePlan } from '../dist/terminal.js';

const fleet = (machines, strategy = 'ring') => fleetOf(createPlacement({ strategy, machines }));
const names = (count) => Array.from({ length: count }, (_, index) => `node-${index + 1}`);
const text = (lines) => unstyled(lines.join(' '));

describe("a comparison's answer", () => {
  const compared = (count, change, ...strategies) =>
    compare(fleet(names(count)), change, { strategies, brief: true });

  it('does not praise a strategy that moves little because it is uneven', async () => {
    const comparison = await compared(10, {}, 'halving', 'modulo', 'partitions');
    const verdict =
      'partitions does best, as it moves 9.1% of the keys and leaves the fullest machine at 1.00× its fair share.';
    const why = 'halving moves less (6.3%), but is less even (1.38×).';
    expect(answer(comparison)).to.equal(`Add node-11: ${verdict}`);
    expect(text(describeComparison(comparison))).to.include(`${verdict} ${why}`);
  });

  it('leads with the loss, and gives no credit for a machine that held too little', async () => {
    const comparison = await compared(6, { fail: ['node-5'] }, 'halving', 'partitions');
    const [halving, partitions] = comparison.rows.map(({ figures }) => figures.lost);
    expect(halving).to.be.below(partitions);
    expect(answer(comparison)).to.include(
      'Lose node-5: every strategy loses keys, and partitions does best, as it loses 16.7% of the keys,',
    );
    expect(text(describeComparison(comparison))).to.match(
      /keys lost +halving +12.5% +partitions +16.7%/,
    );
  });

  const row = (strategy, { peakToMean = 1, ...figures } = {}) => ({
    strategy,
    figures: {
      moved: 0.1,
      minimum: 0.1,
      lost: 0,
      before: { peakToMean },
      after: { peakToMean },
      ...figures,
    },
  });
  const best = (rows, suited) => recommend({ rows, replicas: 2, suited }).best.strategy;

  it('would rather move more than lose keys, or risk them', () => {
    const rows = [row('lean', { lost: 0.02 }), row('safe', { moved: 0.2 })];
    expect(best(rows)).to.equal('safe');
    expect(rivalSentences({ rows, replicas: 2 })[0]).to.equal(
      'lean moves less (10.0%), but loses more (2.0%).',
    );
    expect(best([row('wide', { lossChance: 0.5 }), row('narrow', { peakToMean: 1.1 })])).to.equal(
      'narrow',
    );
  });

  it("lets the fleet's own strategy win a draw, and nothing more", () => {
    expect(best([row('other'), row('own', { peakToMean: 1.005 })], ['own'])).to.equal('own');
    expect(best([row('other'), row('own', { peakToMean: 1.05 })], ['own'])).to.equal('other');
  });
});

describe("a plan's answer", () => {
  it('names the machine that is fullest for its weight', async () => {
    const result = await plan(fleet([{ name: 'big', weight: 5 }, ...names(40)]), {});
    const fullness = ({ after }) => after.share / after.fair;
    const [fullest] = result.machines.toSorted((a, b) => fullness(b) - fullness(a));
    expect(fullest.name).not.to.equal('big');
    const sentence = `The fullest machine is then ${fullest.name}, at ${fullness(fullest).toFixed(2)}× its fair share.`;
    expect(answer(result)).to.include(sentence);
    const lines = describePlan(result).map(unstyled);
    expect(text(lines)).to.include(sentence);
    expect(
      lines.filter((line) => line.startsWith(`${fullest.name} `) && line.includes('█')),
    ).to.have.length(1);
  });

  it('puts a loss before what moves', async () => {
    const result = await plan(fleet(names(4), 'modulo'), { fail: ['node-1'] });
    expect(answer(result)).to.match(
      /^Lose node-1: [\d.]+% of the keys are lost.* of the keys move/,
    );
  });
});
