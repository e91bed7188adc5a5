import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { formatBytes, formatCount, formatPercent } from '@ringlab/base';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';

import { reportedCommand } from '../packages/cli/dist/report.js';
import {
  bars,
  browserPages,
  card,
  markupNames,
  narrow,
  overflow,
  rows,
  violations,
} from './browser.js';
import { runCli, temporaryFolders } from './run-cli.js';

describe('--report', () => {
  const folder = temporaryFolders();

  /** Runs the command among these files, and resolves to its report's path and its JSON. */
  async function report(args, files = {}) {
    const cwd = await folder();
    for (const [name, text] of Object.entries(files)) await writeFile(join(cwd, name), text);
    const { stderr, code, stdout } = await runCli([...args, '--json', '--report', 'r.html'], {
      cwd,
    });
    expect(code, stderr).to.be.below(2);
    return { file: join(cwd, 'r.html'), result: JSON.parse(stdout) };
  }

  it('refuses a file that it could not write, before doing any work', async () => {
    const cwd = await folder();
    await mkdir(join(cwd, 'taken.html'));
    const reasons = { 'a.ring': '.html', 'no/r.html': 'no folder', 'taken.html': 'a folder' };
    for (const [name, reason] of Object.entries(reasons)) {
      const { code, stdout, stderr } = await runCli(['plan', '--report', name], { cwd });
      expect([code, stdout]).to.deep.equal([2, '']);
      expect(stderr).to.include(reason);
    }
  });

  it('gives a command that a shell would take, without passwords', () => {
    expect(reportedCommand(['plan', '--add', "it's $HOME", ''])).to.equal(
      `ringlab plan --add 'it'\\''s $HOME' ''`,
    );
    expect(reportedCommand(['--from=redis://me:p@ss@db:7000', 'redis://db?password=x'])).to.equal(
      'ringlab --from=redis://db:7000 redis://db',
    );
  });

  it('carries its answer as plain HTML, and the licences of what it bundles', async () => {
    const { file, result } = await report(['plan']);
    const html = await readFile(file, 'utf8');
    expect(html).to.include(`<h1>Add node-4: ${formatPercent(result.figures.moved)} `);
    expect(html).to.match(/== @observablehq\/plot .+ ==\nCopyright/);
    expect(html).to.match(/== d3-scale .+ ==\nCopyright/);
  });

  it('answers a run without moves with its traffic, and a rebalance with its balance', async () => {
    const start = 'cluster strategy=partitions\nload keys=200\ntraffic ops=500 dist=zipf\n';
    const answer = async (script) => {
      const { file, result } = await report(['run', 'a.ring'], { 'a.ring': script });
      return [/<h1>(.*?)<\/h1>/.exec(await readFile(file, 'utf8'))[1], result.steps.at(-1)];
    };
    const [pace, { traffic }] = await answer(start);
    expect(pace).to.include(`answered ${formatCount(traffic.opsPerSecond)} operations a second`);
    const [balance, { move }] = await answer(`${start}rebalance by=requests`);
    expect(balance).to.include(`from ${move.rebalance.peakToMean.before.toFixed(2)}× its fair`);
  });

  describe('in a browser with the network off', () => {
    const { openFile, complaints } = browserPages();
    const headline = (page) => page.getByRole('heading', { level: 1 }).textContent();

    it('shows each move of a run, its traffic, and how to repeat it', async () => {
      const script = [
        'cluster machines=3 replicas=2 write-quorum=1 seed=11',
        'load keys=2k',
        'traffic start',
        'wait ops=200',
        'add node-4',
        'crash node-1',
        'wait ops=200',
        'restart node-1',
        'remove node-2',
        'traffic stop',
      ].join('\n');
      const { file, result } = await report(['run', 'a.ring'], { 'a.ring': script });
      const moves = result.steps.flatMap((step) => step.move ?? []);
      const page = await openFile(file);
      const [first, second] = moves.map(({ fraction }) => formatPercent(fraction.measured));
      expect(await headline(page)).to.include(
        `Adding node-4 moved ${first} of the replicas and removing node-2 moved ${second}, each`,
      );

      for (const [index, { fraction, machines, transfers }] of moves.entries()) {
        await page.getByRole('radio').nth(index).press('Space');
        expect(await bars(card(page, 'How much moved'))).to.include({
          Minimum: formatPercent(fraction.minimum, 2),
          Predicted: formatPercent(fraction.predicted, 2),
          Measured: formatPercent(fraction.measured, 2),
        });
        const [keys, bytes] = await Promise.all(
          ['Replicas', 'Bytes'].map((measure) => bars(card(page, `${measure} per machine`))),
        );
        for (const machine of machines.after) {
          expect(keys[machine.name].split(' → ')[1]).to.equal(formatCount(machine.keys));
          expect(bytes[machine.name].split(' → ')[1]).to.equal(formatBytes(machine.bytes));
        }
        expect(await rows(card(page, 'Who sends replicas to whom'))).to.have.deep.members(
          transfers.map((t) => [t.from, t.to, formatCount(t.keys), formatBytes(t.bytes)]),
        );
      }

      expect(await page.locator('figcaption').textContent()).to.include('next point clockwise');
      expect(await overflow(page)).to.equal(0);
      const marks = page.getByRole('img', { name: 'Latency over time' }).locator('title');
      expect(await marks.allTextContents()).to.include.members(
        [...result.moves, ...result.faults].map(({ label }) => label),
      );
      const repeat = await card(page, 'To repeat this').textContent();
      for (const part of [script, 'seed 11', result.version, 'ringlab run a.ring']) {
        expect(repeat).to.include(part);
      }
    });

    it('leads with the loss when keys are lost', async () => {
      const script = 'cluster machines=3\nload keys=300\ntraffic ops=200\nfail node-2';
      const { file, result } = await report(['run', 'a.ring'], { 'a.ring': script });
      const [{ traffic }, { move }] = result.steps.slice(2);
      const page = await openFile(file);
      expect(await headline(page)).to.equal(`Losing node-2 cost ${move.lost.keys} keys for good.`);
      await page
        .getByRole('img', { name: `${formatPercent(move.lost.fraction)}, changes` })
        .waitFor();
      expect(await bars(card(page, 'Its requests per machine'))).to.deep.equal(
        Object.fromEntries(traffic.machines.map(({ name, requests }) => [name, `${requests}`])),
      );
    });

    it('draws the ring after a move with the replicas that it then has', async () => {
      const script = 'cluster machines=4 points=8\nload keys=100\nreconfigure replicas=3';
      const page = await openFile((await report(['run', 'a.ring'], { 'a.ring': script })).file);
      const ring = card(page, 'The ring, before and after');
      expect(await ring.textContent()).not.to.include('first of 3 owners');
      await ring.getByRole('radio').last().press('Space');
      expect(await ring.textContent()).to.include('first of 3 owners');
    });

    it('says where a run failed', async () => {
      const script = 'cluster machines=2\nput a 1\nget a expect 2';
      const { file, result } = await report(['run', 'a.ring'], { 'a.ring': script });
      const page = await openFile(file);
      expect(await headline(page)).to.equal('The run failed at line 3.');
      expect(await page.getByRole('alert').textContent()).to.equal(result.error.message);
    });

    it('keeps names as text, and holds its layout in a narrow window', async () => {
      const names = [...markupNames, 'W'.repeat(255)];
      const args = ['--machines', names.join(), '--remove', names[0], '--points', 2];
      const page = await openFile((await report(['plan', ...args])).file, narrow);
      expect(await overflow(page)).to.equal(0);
      expect(await headline(page)).to.include(`Remove ${names[0]}: `);
      expect(await page.title()).to.equal(await headline(page));
      expect((await rows(card(page, 'Machines'))).map(([name]) => name)).to.have.members(names);
      expect(await page.locator('main :is(img, b)').count()).to.equal(0);
    });

    it('draws a plan for 200 machines as a picture of bounded size', async () => {
      const { file, result } = await report(['plan', '--machines', 200, '--add', 20]);
      const page = await openFile(file);
      expect(await overflow(page)).to.equal(0);
      const fullest = result.figures.after.peakToMean.toFixed(2);
      await page.getByRole('img', { name: `The fullest machine has ${fullest}×` }).waitFor();
      expect(await card(page, 'The ring, before and after').textContent()).to.include(
        'the 20 machines of the change',
      );
      expect(await page.locator('svg *').count()).to.be.below(1000);
    });

    it('plots movement by strategy and balance against points', async () => {
      const { file, result } = await report(['compare', '--strategy', 'ring,balanced,modulo']);
      const page = await openFile(file, narrow);
      expect(await overflow(page)).to.equal(0);
      expect(await bars(card(page, 'Movement by strategy'))).to.deep.equal(
        Object.fromEntries(result.rows.map((r) => [r.strategy, formatPercent(r.figures.moved)])),
      );
      expect(await card(page, 'All figures').textContent()).to.include('100,000 sample keys');
      const balance = card(page, 'The fullest machine against points');
      await balance.getByTitle('balanced').focus();
      const opacities = await balance
        .locator('.series')
        .evaluateAll((lines) => lines.map((line) => [line.ariaDescription, line.style.opacity]));
      expect(Object.fromEntries(opacities)).to.deep.equal({ ring: '0.1', balanced: '' });
    });

    it('plots a sweep', async () => {
      const { file, result } = await report(['compare', '--strategy', 'ring', '--sweep', 'points']);
      const page = await openFile(file);
      const first = result.steps[0].rows[0].figures.after.peakToMean.toFixed(2);
      expect(await headline(page)).to.include(`holds ${first}× its fair share at 1 point,`);
      expect(await rows(card(page, 'All figures'))).to.have.length(result.steps.length);
    });

    it('plots the hit rate of a trace over time', async () => {
      const trace = Array.from({ length: 6000 }, (_, index) => `key:${index % 300}\n`).join('');
      const args = ['--trace', 't.txt', '--cache', 200, '--strategy', 'ring,modulo'];
      const { file, result } = await report(['compare', ...args], { 't.txt': trace });
      const page = await openFile(file);
      expect(await overflow(page)).to.equal(0);
      expect(await card(page, 'Hit rate over time').locator('.series').count()).to.equal(2);
      expect(await bars(card(page, 'Extra misses at their peak'))).to.deep.equal(
        Object.fromEntries(result.rows.map((r) => [r.strategy, formatCount(r.peakExtraMisses)])),
      );
    });

    it('shows a cancelled move, and how few operations came after the last', async () => {
      const script = [
        'cluster points=20',
        'load keys=200',
        'traffic start rate=50',
        'move start add x rate=1',
        'wait ops=3',
        'move cancel',
        'add y',
        'wait ops=3',
        'traffic stop',
      ].join('\n');
      const { file, result } = await report(['run', 'a.ring'], { 'a.ring': script });
      const page = await openFile(file);
      await card(page, 'Traffic over time')
        .locator('text', { hasText: 'cancelled: add x' })
        .first()
        .waitFor();
      const after = Object.fromEntries(
        (await rows(card(page, 'What clients saw of this move'))).map((row) => [
          row[0],
          row.at(-1),
        ]),
      );
      expect(after).to.include({
        Operations: String(result.moves[0].traffic.after.successes),
        '99th percentile': '–',
      });
    });

    it("sorts a plan's machines from the keyboard, and keeps their long names apart", async () => {
      const names = [1, 2, 3, 10].map(
        (n) => `cache-production-eu-${n}.storage.internal.example.com`,
      );
      const args = ['--machines', names.join(), '--remove', names[0], '--data', '3.6GB'];
      const { file, result } = await report(['plan', ...args, '--points', 3]);
      const page = await openFile(file, narrow);
      const machines = card(page, 'Machines');
      const sortedBy = async (name) => {
        await machines.getByRole('button', { name, exact: true }).press('Enter');
        return (await rows(machines)).map(([machine]) => machine);
      };
      const byDisk = result.machines.toSorted((a, b) => b.peakDisk.bytes - a.peakDisk.bytes);
      // Some are in MB and some in GB, so their text would sort otherwise.
      expect(await machines.textContent())
        .to.include(' MB')
        .and.include(' GB');
      expect(await sortedBy('Peak disk')).to.eql(byDisk.map(({ name }) => name));
      expect(await machines.locator('[aria-sort=descending]').textContent()).to.equal('Peak disk');
      const [fullest] = await sortedBy('Against fair');
      expect(await headline(page)).to.include(`The fullest machine is then ${fullest},`);
      expect(await sortedBy('Machine')).to.eql(names);

      const ends = await card(page, 'Who sends keys to whom')
        .locator('text')
        .evaluateAll((all) => all.map((end) => end.firstChild.data.split(' ')[0]));
      expect(ends.length).to.be.above(1).and.equal(new Set(ends).size);
      const cut = page
        .locator('.name, .legend > span, dd')
        .evaluateAll((all) => all.filter((each) => each.scrollWidth > each.clientWidth + 1).length);
      expect(await cut).to.equal(0);
    });

    it('gives a strategy one colour in a comparison and in a sweep, which names its change', async () => {
      const open = async (...args) =>
        openFile((await report(['compare', '--remove', 'node-2', ...args])).file);
      const comparison = await open('--strategy', 'modulo,ring,balanced');
      const sweep = await open('--strategy', 'balanced,ring', '--sweep', 'points=1,10');
      expect(await headline(sweep)).to.match(/^Remove node-2: /);
      for (const name of ['ring', 'balanced']) {
        const bar = card(comparison, 'Movement by strategy')
          .getByRole('row', { name })
          .locator('.value');
        const style = (element, property) =>
          element.evaluate((each, key) => each.computedStyleMap().get(key).toString(), property);
        for (const page of [comparison, sweep]) {
          const line = card(page, 'The fullest machine against points').locator(
            `[aria-description=${name}]`,
          );
          expect(await style(line, 'stroke')).to.equal(await style(bar, 'background-color'));
        }
      }
    });

    /** Presses a button that saves a file, and resolves to the file's text. */
    async function saved(page, button) {
      const [download] = await Promise.all([page.waitForEvent('download'), button.press('Enter')]);
      // Chromium drops a page's downloads beyond ten a second.
      await page.waitForTimeout(110);
      return readFile(await download.path(), 'utf8');
    }

    it('saves a chart that stands alone, the same in either theme, and its data', async () => {
      const names = ['=1+1', markupNames[1], '東京'];
      const { file, result } = await report(['plan', '--machines', names.join(), '--points', 2]);
      const page = await openFile(file, { colorScheme: 'dark' });
      const save = (title, name) => saved(page, card(page, title).getByRole('button', { name }));
      const picture = await save('Share per machine', 'Save SVG');
      await page.emulateMedia({ colorScheme: 'light' });
      expect(await save('Share per machine', 'Save SVG')).to.equal(picture);

      expect(parse(await save('Share per machine', 'Save CSV'), { bom: true, cast: true })).to.eql([
        ['machine', 'before', 'after', 'fair share'],
        ...result.machines.map(({ name, before, after }) => [
          name.replace('=', "'="),
          before?.share ?? 0,
          after.share,
          0.25,
        ]),
      ]);

      const path = file.replace(/html$/, 'svg');
      await writeFile(path, picture);
      const alone = await openFile(path);
      expect(await alone.locator('text').allTextContents()).to.include.members([
        'Share per machine',
        'For 3 machines under ring: add node-4.',
        ...names,
        'fair share',
      ]);
      const fills = await alone
        .locator('rect')
        .evaluateAll((all) => all.map((each) => each.getAttribute('fill')));
      expect(fills).to.include.members(['#ffffff', '#3f90da', '#ffa90e', '#bd1f01']);
    });

    const troubled =
      'cluster points=20\nload keys=200\ncrash node-1\ntraffic ops=200 dist=zipf\nfail node-1\nadd x\ntraffic ops=200 dist=zipf\ntraffic ops=200 dist=zipf\nexpect keys = 0';
    const modelled =
      'cluster bandwidth=1Gbit disk=4TB\nload keys=1M size=100kB\ntraffic start rate=1k\nadd x\ntraffic stop';
    const few = ['--strategy', 'ring,halving,jump', '--points', 20];
    const kinds = {
      'a run that fails': [['run', 'a.ring'], { 'a.ring': troubled }],
      'a modelled run': [['run', 'a.ring', '--target', 'model'], { 'a.ring': modelled }],
      'an experiment': [
        ['run', 'a.ring', '--target', 'model', '--seeds', 2],
        { 'a.ring': modelled },
      ],
      'a plan for 3 machines': [['plan', '--machines', 3, '--data', '1TB']],
      'a plan for 200 machines': [
        ['plan', '--machines', 200, '--points', 20, '--replicas', 2, '--outage', 2],
      ],
      'a comparison': [
        ['compare', ...few, '--replicas', 2, '--fail', 'node-1,node-2', '--outage', 2],
      ],
      'a sweep': [['compare', ...few, '--sweep', 'machines=3,10']],
      'a trace': [
        ['compare', ...few, '--trace', 't.txt', '--cache', 20],
        { 't.txt': 'a\nb\nc\n'.repeat(500) },
      ],
      advice: [
        [
          'advise',
          '--machines',
          4,
          '--data',
          '8TB',
          '--disk',
          '4TB',
          '--growth',
          '1TB/month',
          '--for',
          '12months',
          '--bandwidth',
          '1Gbit',
        ],
      ],
    };
    for (const [kind, command] of Object.entries(kinds)) {
      it(`makes ${kind} accessible in both themes and on a phone, with every chart to save`, async () => {
        const page = await openFile((await report(...command)).file, narrow);
        expect(await overflow(page)).to.equal(0);
        expect(await violations(page)).to.eql([]);
        await page.emulateMedia({ colorScheme: 'dark' });
        expect(await violations(page)).to.eql([]);

        const buttons = (name) => page.getByRole('button', { name }).all();
        expect(await buttons('Save SVG')).to.have.length(
          await page.locator('.chart, .bars, .ring').count(),
        );
        for (const button of await buttons('Save SVG')) {
          const picture = await saved(page, button);
          expect(/modelled/i.test(picture)).to.equal(/modelled|advice/.test(kind));
          expect(picture).to.match(/<(rect|path) .*<text /s);
          expect(picture).not.to.match(/var\(|color\(|currentcolor|class=|<style|NaN|Save SVG/i);
        }
        for (const button of await buttons('Save CSV')) {
          const text = await saved(page, button);
          expect(parse(text).length).to.be.above(1);
          expect(text).not.to.match(/undefined|NaN/);
        }
      });
    }

    it('keeps its answer and says so when its data is damaged', async () => {
      const { file } = await report(['plan']);
      const html = await readFile(file, 'utf8');
      await writeFile(file, html.replace('"placements":', '"placements"'));
      const page = await openFile(file);
      expect(await headline(page)).to.include('Add node-4');
      expect(await page.getByRole('alert').textContent()).to.include('could not be drawn');
      expect(complaints.splice(0)).to.have.length(1);
    });
  });
});
