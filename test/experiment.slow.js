/** `run --seeds` and `run --vary`, as a user runs them. */

import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { estimate } from '@ringlab/base';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { runExperiment } from 'ringlab/workload';

import { runCli, runJson, temporaryFolders } from './run-cli.js';

const grow = 'cluster machines=3 strategy=random-ring points=2 seed=7\nload keys=300\nadd extra\n';

describe('an experiment', () => {
  const folder = temporaryFolders();
  const withScript = async (text) => {
    const cwd = await folder();
    await writeFile(join(cwd, 'a.ring'), text);
    return { cwd };
  };

  it('runs each variant with each seed, and any of its runs can be repeated alone', async () => {
    const at = await withScript(grow);
    const args = ['--vary', 'points=2,64', '--seeds', 3, '--csv', 'all.csv'];
    const [{ ok, runs, summary }, alone] = await Promise.all([
      runJson(['run', 'a.ring', ...args], at),
      runJson(['run', 'a.ring', '--seed', 8], at),
    ]);
    expect(ok).to.equal(true);
    expect(runs.map(({ variant, seed }) => `${variant.points}/${seed}`).join()).to.equal(
      '2/7,2/8,2/9,64/7,64/8,64/9',
    );
    expect(runs[1].steps[2].move.fraction).to.deep.equal(alone.steps[2].move.fraction);

    const rows = parse(await readFile(join(at.cwd, 'all.csv')), { columns: true, bom: true });
    expect(rows).to.have.length(6 * 3);
    const moves = rows.filter(({ step }) => step === 'add extra');
    const moved = runs.map(({ steps }) => steps[2].move.keysMoved);
    expect(moves.map((row) => Number(row.keys_moved))).to.deep.equal(moved);
    expect(moves[4]).to.include({ run: '5', points: '64', seed: '8', line: '3', ok: 'true' });
    expect(new Set(moved).size).to.be.above(3);
    expect(summary[1].steps[2].means.keysMoved).to.deep.equal(estimate(moved.slice(3)));
    const [few, many] = summary.map(({ whole }) => whole.balance.mean);
    expect(few).to.be.above(many).and.above(1);
  });

  it('goes on after a run that fails, names it, and exits with 1', async () => {
    const at = await withScript('load keys=300\ntraffic ops=50\nadd extra\nexpect moved < 50%\n');
    const args = ['--vary', 'strategy=modulo,ring', '--vary', 'weights=1,1,1;1,1,1,1'];
    const { code, stdout } = await runCli(['run', 'a.ring', ...args, '--report', 'a.html'], at);
    expect(code).to.equal(1);
    expect(stdout).to.include(
      '✗ strategy=modulo weights=1,1,1 seed=0, line 4: Expected moved < 50%',
    );
    expect(stdout)
      .to.match(/^ {2}ring, 1,1,1,1 +\d+\.\d% /m)
      .and.include('2 of 4 runs failed.');
    expect(stdout.split('\n').filter((line) => line.length > 80)).to.deep.equal([]);
    expect(await readFile(join(at.cwd, 'a.html'), 'utf8')).to.include('<h1>2 of 4 runs failed.');
  });

  for (const [args, message] of Object.entries({
    '--vary points=4,0': 'With points=0: a.ring, line 1: for points, expected a whole number',
    '--vary pionts=4': 'Did you mean "points"?',
    '--vary points': 'Expected NAME=VALUES',
    '--vary seed=1,2 --seeds 2': 'The seed is both varied and given',
    '--seeds 2 --dir kept': 'Leave out --dir',
    '--seeds 10k --vary points=1,2': 'more than 10,000 runs',
  })) {
    it(`refuses ${args} before any run`, async () => {
      const { code, stdout, stderr } = await runCli(
        ['run', 'a.ring', ...args.split(' ')],
        await withScript(grow),
      );
      expect({ code, stdout }).to.deep.equal({ code: 2, stdout: '' });
      expect(stderr).to.include(message);
    });
  }

  it('says once that its seeds change nothing, and keeps its runs when it is stopped', async () => {
    const [notices, stop] = [[], new AbortController()];
    const { ok, total, runs } = await runExperiment(
      { name: 'a.ring', text: 'load keys=10' },
      {
        seeds: 5,
        signal: stop.signal,
        onNotice: (text) => notices.push(text),
        onRun: ({ seed }) => seed === 1 && stop.abort(),
      },
    );
    expect({ ok, total, made: runs.length }).to.deep.equal({ ok: false, total: 5, made: 2 });
    expect(notices).to.have.length(1);
    expect(notices[0]).to.include('The seed has no effect');
  });
});
