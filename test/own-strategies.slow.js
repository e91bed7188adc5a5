/** A module's path in place of a strategy's name, in every command that takes one. */

import { copyFile, mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { expect } from 'chai';

import { browserPages } from './browser.js';
import { root, runCli, runJson, temporaryFolders } from './run-cli.js';
import { runningClusters, withRemote } from './running-clusters.js';

const example = join(root, 'examples/my-strategy.mjs');
const remainder = (name, more = '') =>
  `export default { name: '${name}', unweightedBecause: 'no', ${more}
    configure: () => ({ arrange: ({ length }) => ({ ownerAt: (at) => at.mod(length) }) }) };`;

describe("a user's own strategy", () => {
  const { newDir, up } = runningClusters();
  const folder = temporaryFolders();
  const { openFile } = browserPages();

  async function expectFailure(args, cwd, code, words) {
    const { error } = (await runCli([...args, '--json'], { cwd })).json;
    expect(error?.code, error?.message).to.equal(code);
    expect(error.message).to.include(words);
  }

  it('is checked, with the law that it breaks and a small case', async () => {
    const cwd = await folder();
    expect((await runJson(['check-strategy', 'examples/my-strategy.mjs'], { cwd })).ok).to.equal(
      true,
    );
    await writeFile(join(cwd, 'bad.mjs'), remainder('bad', 'movesOnlyNeeded: true,'));
    const { code, stdout } = await runCli(['check-strategy', 'bad.mjs'], { cwd });
    expect(code).to.equal(1);
    expect(stdout).to.include(
      'does not touch\n  With machines a,b; add new:\n  key:0 goes from b to a\n',
    );
  });

  it('is refused clearly if its module is missing, broken or a namesake', async () => {
    const cwd = await folder();
    const modules = { 'syntax.mjs': 'export default {', 'empty.mjs': '', 'waits.mjs': 'await 0;' };
    for (const [name, text] of Object.entries(modules)) await writeFile(join(cwd, name), text);
    await copyFile(example, join(cwd, 'copy.mjs'));
    for (const [strategy, code, words] of [
      ['absent.mjs', 'UNKNOWN_STRATEGY', join(cwd, 'absent.mjs')],
      ['syntax.mjs', 'INVALID_STRATEGY', 'cannot be loaded'],
      ['empty.mjs', 'INVALID_STRATEGY', 'default export'],
      ['waits.mjs', 'INVALID_STRATEGY', 'await'],
      [`copy.mjs,${example}`, 'INVALID_STRATEGY', 'Two strategies are named my-strategy'],
    ]) {
      await expectFailure(['compare', '--strategy', strategy], cwd, code, words);
    }
  });

  it('is compared and planned, on the terminal and in a report', async () => {
    const cwd = await folder();
    const { rows } = await runJson(['compare', '--strategy', `ring,${example}`], { cwd });
    expect(rows.map(({ strategy }) => strategy)).to.deep.equal(['ring', 'my-strategy']);
    expect(rows[1].figures.moved).to.be.closeTo(1 / 11, 0.005);
    const plan = await runJson(
      ['plan', '--machines', 4, '--reconfigure', `strategy=${example}`, '--report', 'plan.html'],
      { cwd },
    );
    expect(plan.figures.moved).to.be.closeTo(0.75, 0.02);
    await (await openFile(join(cwd, 'plan.html'))).getByText('How much moves').waitFor();
  });

  it("runs a script, which finds the module in the script's folder", async () => {
    const cwd = await folder();
    await mkdir(join(cwd, 'scripts'));
    await copyFile(example, join(cwd, 'scripts/mine.mjs'));
    await writeFile(join(cwd, 'scripts/next.mjs'), remainder('next'));
    const steps = [
      'cluster machines=4 replicas=2 strategy=mine.mjs',
      'load keys=500',
      'add x',
      'reconfigure strategy=./next.mjs',
      'verify',
    ];
    await writeFile(join(cwd, 'scripts/a.ring'), steps.join('\n'));
    await runJson(['run', 'scripts/a.ring', '--report', 'run.html', '--dir', 'kept'], { cwd });
    await (await openFile(join(cwd, 'run.html'))).getByText('How much moved').last().waitFor();

    await writeFile(join(cwd, 'scripts/b.ring'), 'cluster strategy=next.mjs\nremove x\nverify');
    await expectFailure(
      ['run', 'scripts/a.ring', '--dir', 'kept'],
      cwd,
      'STRATEGY_NEEDED',
      '"next"',
    );
    await runJson(['run', 'scripts/b.ring', '--dir', 'kept'], { cwd });
  });

  it('must be given again to a stored cluster, unchanged, until that is reconfigured', async () => {
    const cwd = await folder();
    const mine = ['--strategy', 'mine.mjs'];
    await copyFile(example, join(cwd, 'mine.mjs'));
    const { stdout } = await runCli(['init', ...mine], { cwd });
    await runJson(/ringlab (put .*)/.exec(stdout)[1].split(' '), { cwd });
    for (const command of [['get', 'greeting'], ['plan']]) {
      await expectFailure(command, cwd, 'STRATEGY_NEEDED', 'Give its module again with --strategy');
    }
    await runJson(['add', 'node-4', ...mine], { cwd });
    expect((await runJson(['plan', ...mine], { cwd })).machines).to.have.length(5);

    await writeFile(join(cwd, 'edited.mjs'), remainder('my-strategy'));
    await expectFailure(
      ['get', 'greeting', '--strategy', 'edited.mjs'],
      cwd,
      'INVALID_STRATEGY',
      'other owners',
    );
    const toRing = ['reconfigure', '--strategy', 'ring'];
    await expectFailure(toRing, cwd, 'STRATEGY_NEEDED', '--from-strategy');
    await runJson([...toRing, '--from-strategy', 'mine.mjs'], { cwd });
    expect((await runJson(['get', 'greeting'], { cwd })).value).to.equal('hello');
    await expectFailure(
      ['get', 'greeting', ...mine],
      cwd,
      'INVALID_STRATEGY',
      'leave --strategy out',
    );
  });

  it('serves clients that lack it, and loads no module that a request names', async () => {
    const dir = await newDir();
    const cwd = join(dir, '..');
    await up(dir, '--in-process', '--strategy', example);
    await runJson(['put', 'a', 'b'], { cwd });
    await runJson(['add', 'node-4'], { cwd });

    const strategy = join(cwd, 'sent.mjs');
    await writeFile(strategy, remainder('sent'));
    const sent = withRemote(dir, (remote) => remote.move({ type: 'reconfigure', strategy }));
    expect(await sent.catch(({ code }) => code)).to.equal('UNKNOWN_STRATEGY');
    await expectFailure(
      ['reconfigure', '--strategy', strategy],
      cwd,
      'UNSUPPORTED_CHANGE',
      'Stop it first',
    );

    await runJson(['down'], { cwd });
    await up(dir, '--in-process', '--strategy', example);
    expect((await runJson(['get', 'a'], { cwd })).value).to.equal('b');
  });
});
