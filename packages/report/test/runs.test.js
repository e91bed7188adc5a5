import { formatCount } from '@ringlab/base';
import { modelTarget, runExperiment, runScript } from '@ringlab/workload';
import { expect } from 'chai';
import { runCsv } from '../dist/csv.js';
import { answer, errorSentences, latencyOf, unstyled } from '../dist/index.js';
import { describeStep, describeTroubles } from '../dist/terminal.js';

const script = (text) => ({ name: 'a.ring', text: text.replaceAll('; ', '\n') });
const run = (text, options) => runScript(script(text), options);
const trafficOf = ({ steps }) => steps.findLast((step) => step.traffic).traffic;
const firstSentence = (result) => /^.*?\.(?= |$)/.exec(answer(result))[0];

describe("a run's answer", () => {
  const twoDown = 'cluster machines=4; load keys=200; crash node-1; crash node-2';

  it('leads with errors, and counts them by machine', async () => {
    const result = await run(`${twoDown}; traffic ops=400; restart node-1; restart node-2; add x`);
    const traffic = trafficOf(result);
    const share = (traffic.errors / 4).toFixed(1);
    expect(firstSentence(result)).to.equal(
      `${traffic.errors} of 400 operations failed (${share}%).`,
    );
    expect(describeTroubles(result).map(unstyled)).to.eql([firstSentence(result)]);

    const asked = Object.fromEntries(
      traffic.machines.map(({ name, requests }) => [name, requests]),
    );
    const [said] = errorSentences(traffic).map(unstyled);
    for (const name of ['node-1', 'node-2']) expect(said).to.include(`${asked[name]} from ${name}`);
  });

  it('counts modelled errors by machine too', async () => {
    const result = await run(`${twoDown}; traffic rate=1k duration=10s`, { target: modelTarget() });
    const [{ count, machines }] = trafficOf(result).errorCodes;
    expect(machines.map(({ name }) => name)).to.have.members(['node-1', 'node-2']);
    expect(machines[0].count + machines[1].count).to.be.closeTo(count, 1);
    expect(answer(result)).to.match(/^Modelled: [\d,]+ of 10,000 operations failed/);
  });

  it('puts lost keys before reads that missed them, and those before errors', async () => {
    const text =
      'cluster machines=3; load keys=300; crash node-2; traffic ops=200; fail node-2; traffic ops=200 reads=100%';
    const result = await run(text);
    const { lost } = result.steps[4].move;
    const harm = `node-2 cost ${lost.keys} keys for good, ${trafficOf(result).reads.lost} reads found their keys gone, and ${result.steps[3].traffic.errors} of 400 operations failed`;
    expect(firstSentence(result)).to.include(`Losing ${harm}`);
    const failed = { ...result, error: { code: 'EXPECTATION_FAILED', line: 7 } };
    expect(firstSentence(failed)).to.include(`The run failed at line 7; losing ${harm}`);
  });

  it('says that replicas were dropped, though nothing moved', async () => {
    const result = await run('cluster replicas=3; load keys=50; reconfigure replicas=2');
    expect(firstSentence(result)).to.include("predicted, and dropped 1 of each key's 3 replicas.");
  });

  it('tells of stale reads, and says so when all went well', async () => {
    const result = await run('cluster machines=2; load keys=50; traffic ops=150; add x');
    expect(answer(result)).to.match(/^Adding x moved .* None of 150 operations failed\.$/);
    expect(describeTroubles(result)).to.eql([]);
    trafficOf(result).reads.stale = 3;
    expect(firstSentence(result)).to.equal('3 reads were stale.');
  });

  it('tells of the harm in an experiment whose runs all passed', async () => {
    const experiment = await runExperiment(
      script('cluster machines=3; load keys=3k; fail node-2'),
      { seeds: 2, target: modelTarget() },
    );
    const lost = experiment.runs.reduce((sum, { steps }) => sum + steps[2].move.lost.keys, 0);
    expect(firstSentence(experiment)).to.match(
      RegExp(`^In 2 of 2 runs, .* ${formatCount(lost)} keys for good`),
    );
  });

  it('records a move that failed on its way, but not one that was refused', async () => {
    const text =
      'cluster; load keys=1M; move start add x rate=1KB; crash node-1; move finish expect error; remove node-1 expect error';
    const result = await run(text, { target: modelTarget() });
    expect(result.ok).to.equal(true);
    expect(answer(result)).to.match(/^Modelled: The move “add x” failed\. /);
  });

  for (const [name, target] of Object.entries({ real: undefined, modelled: modelTarget() })) {
    it(`records a ${name} move that was cancelled`, async () => {
      const text =
        'cluster points=20; load keys=200; move start add x rate=1; wait 20ms; move cancel';
      const result = await run(text, { target });
      const [{ label, start, seconds, error }] = result.unfinishedMoves;
      expect([label, error.code, result.moves]).to.eql(['add x', 'MOVE_CANCELLED', []]);
      expect(result.steps[3].start).to.be.within(start, start + seconds);
      expect(answer(result)).to.include('The move “add x” was cancelled.');
      expect(runCsv(result)).to.include('\ncancelled_move,5,add x,');
    });
  }
});

describe('a percentile', () => {
  it('is given only if enough operations were answered', () => {
    const latencyMs = { p50: 1, p99: 2, p999: 3, max: 4 };
    const borne = (successes) =>
      Object.keys(latencyMs).filter((figure) =>
        latencyOf({ successes, misses: 0, latencyMs }, figure),
      );
    expect([0, 9, 99, 999, 1000].map(borne)).to.eql([
      [],
      ['max'],
      ['p50', 'max'],
      ['p50', 'p99', 'max'],
      ['p50', 'p99', 'p999', 'max'],
    ]);
  });

  it('is left out of the answer and the table for 20 operations', async () => {
    const result = await run('cluster machines=2; load keys=20; traffic ops=20 reads=100%');
    expect(answer(result)).to.include('(20 in all)').and.not.include('99%');
    const lines = unstyled(describeStep(result.steps[2]).join('\n'));
    expect(lines).to.match(/read +20 +0 +0 +[\d,]+ +[\d.]+ [µm]?s +- +[\d.]+ [µm]?s\n/);
    expect(lines).to.include('too few answers');
  });
});
