import { readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';

import { formatBytes, formatCount, formatPercent } from '@ringlab/base';
import { expect } from 'chai';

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
import { runningClusters, until, withRemote } from './running-clusters.js';

describe('the dashboard', () => {
  const { open, complaints } = browserPages();
  const { newDir, up } = runningClusters();

  /** Serves a new cluster. `api` calls it as any other client would. */
  async function serve(...args) {
    const dir = await newDir();
    const server = await up(dir, '--in-process', ...args);
    const link = await withRemote(dir, (remote) => remote.dashboardUrl);
    const headers = { Authorization: `Bearer ${link.split('=')[1]}` };
    const api = async (route, body) => {
      const post = body && { method: 'POST', body: JSON.stringify(body) };
      return (await fetch(new URL(`/api/${route}`, link), { headers, ...post })).json();
    };
    return { dir, server, link, api };
  }

  /** The browser itself logs each request that is refused or breaks off. */
  function excuseFailedRequests() {
    const others = complaints.filter((text) => !text.startsWith('Failed to load resource'));
    complaints.splice(0, Infinity, ...others);
  }

  const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
  const headline = (page, name) => page.getByRole('heading', { level: 1, name }).waitFor();
  const select = (page, name) => page.getByRole('checkbox', { name, exact: true }).check();
  const alert = (within, text) => within.getByRole('alert').filter({ hasText: text });
  const verdict = (page, text) => page.locator('.verdict').filter({ hasText: text }).waitFor();
  const names = async (api) => (await api('status')).machines.map(({ name }) => name);
  const ring = (page, name) => page.getByRole('img', { name });

  async function startAtFullSpeed(page) {
    await page.getByLabel('Slowly enough to watch').uncheck();
    await press(page, 'Start the move');
    await card(page, 'Moved').waitFor();
  }

  it('adds a machine, and shows the figures that the API gives', async () => {
    const { link, api } = await serve();
    const page = await open(link);
    await headline(page, '3 machines, with no keys yet');
    expect(page.url()).not.to.include('token');
    await press(page, 'Load sample keys');
    await headline(page, '3 machines, holding 10,000 keys');

    const preview = await api('preview', { change: { type: 'add', machines: ['node-4'] } });
    const percent = (figure) => formatPercent(preview.fraction[figure], 2);
    const expected = { Minimum: percent('minimum'), Predicted: percent('predicted') };
    await press(page, 'Add…');
    await card(page, 'Preview').waitFor();
    expect(await bars(card(page, 'Preview'))).to.eql({ ...expected, Counted: percent('measured') });
    await ring(page, `${formatPercent(preview.fraction.predicted)}, changes hands`).waitFor();
    expect((await api('status')).machines).to.have.length(3);

    await startAtFullSpeed(page);
    await headline(page, '4 machines, holding 10,000 keys');
    expect(await bars(card(page, 'Moved'))).to.eql({ ...expected, Measured: percent('measured') });
    const { machines } = await api('status');
    expect(machines[3].keys).to.equal(preview.keysMoved);
    // The disk shrinks for a while, as the old copies are compacted away.
    await until(async () => {
      const figures = (await api('status')).machines.map((machine) => [
        ...[machine.name, '', formatCount(machine.keys), formatBytes(machine.bytes)],
        ...[formatBytes(machine.diskBytes), formatPercent(machine.share), '0'],
      ]);
      return isDeepStrictEqual(await rows(card(page, 'Machines')), figures);
    });

    await press(page, 'Close');
    await card(page, 'Machines').getByRole('row', { name: 'node-4' }).hover();
    await ring(page, `node-4, 1,000 ranges, ${formatPercent(machines[3].share)}`).waitFor();
  });

  it("previews and makes a move under a user's strategy, whose code it never gets", async () => {
    const { link } = await serve('--strategy', 'examples/my-strategy.mjs');
    const page = await open(link);
    await headline(page, '3 machines, with no keys yet');
    await page.getByText('this page lacks its code').waitFor();
    await press(page, 'Add…');
    await card(page, 'Preview').waitFor();
    await press(page, 'Start the move');
    await headline(page, '4 machines');
    await card(page, 'Moved').waitFor();
  });

  it('adds a machine to the smallest zone, with the weight asked for', async () => {
    const { link, api } = await serve('--machines', 3, '--zones', 'east,west');
    const page = await open(link);
    await page.getByLabel('Its weight').fill('2');
    await press(page, 'Add…');
    await press(page, 'Discard');
    await ring(page, 'The ring: 3 machines').waitFor();
    expect(await page.locator(':focus').textContent()).to.equal('Add…');
    await page.keyboard.press('Enter');
    await startAtFullSpeed(page);
    expect((await api('status')).machines[3]).to.include({
      name: 'node-4',
      zone: 'west',
      weight: 2,
    });
  });

  it('follows a move that was started elsewhere, and cancels it', async () => {
    const { link, api } = await serve();
    await api('sample', { keys: 2000 });
    const page = await open(link);
    await headline(page, 'holding 2,000 keys');
    const move = api('move', {
      change: { type: 'remove', names: ['node-2'] },
      bytesPerSecond: 100,
    });
    await card(page, 'Moving').getByText('Removing node-2').waitFor();
    await page.reload();
    await ring(page, 'changes hands').waitFor();
    await press(page, 'Cancel the move');
    expect((await move).error.code).to.equal('MOVE_CANCELLED');
    await card(page, 'Not moved').waitFor();
    await ring(page, 'The ring: 3 machines').waitFor();
    await headline(page, '3 machines, holding 2,000 keys');
  });

  it('draws a rebalance before and after, while it runs and once it has ended', async () => {
    const { link, api } = await serve('--strategy', 'partitions', '--partitions', 30);
    const entries = Array.from({ length: 40 }, (_, index) => ({
      key: `key:${index}`,
      value: 'x'.repeat(index < 3 ? 20_000 : 2000),
    }));
    await api('put', { entries });
    const change = { type: 'rebalance', by: 'bytes' };
    const { predicted } = (await api('preview', { change })).fraction;
    expect(predicted).to.be.above(0);
    const page = await open(link);
    const changing = ring(page, `${formatPercent(predicted)}, changes hands`);
    await headline(page, 'holding 40 keys');
    expect(await api('placement/next')).to.deep.equal({});

    const slow = api('move', { change, bytesPerSecond: 1 });
    await changing.waitFor();
    const { placement } = await api('placement/next');
    await press(page, 'Cancel the move');
    await slow;
    await ring(page, 'The ring: 3 machines').waitFor();

    await api('move', { change });
    await card(page, 'Moved').waitFor();
    expect(await changing.count()).to.equal(1);
    expect((await api('placement')).placement).to.deep.equal(placement);
    await press(page, 'Close');
    await ring(page, 'The ring: 3 machines').waitFor();
  });

  it('reweights, crashes, restarts and removes machines under traffic', async () => {
    const { link, api } = await serve('--machines', 4, '--replicas', 3);
    await api('sample', { keys: 500 });
    const page = await open(link);
    const machine = async (name) => (await api('status')).machines.find((m) => m.name === name);
    await press(page, 'Start traffic');
    await page.getByRole('img', { name: 'Latency over time' }).waitFor();

    await select(page, 'node-1');
    await page.getByLabel('Weight', { exact: true }).fill('1.5');
    await press(page, 'Reweight…');
    await startAtFullSpeed(page);
    expect(await machine('node-1')).to.include({ weight: 1.5 });
    await card(page, 'Machines').getByText('×1.5').waitFor();
    await press(page, 'Crash');
    await headline(page, '3 of 4 machines up');
    await card(page, 'The ring').getByText('Faded for not answering: node-1.').waitFor();
    await press(page, 'Restart');
    await headline(page, /^4 machines/);
    await press(page, 'Remove…');
    await startAtFullSpeed(page);
    expect(await machine('node-1')).to.equal(undefined);

    await press(page, 'Stop traffic');
    await card(page, 'Traffic').getByText('stopped').waitFor();
    expect(await api('traffic')).to.include({ running: false });
    await until(async () => {
      const figure = `Operations${formatCount((await api('traffic')).ops)}Errors`;
      return (await card(page, 'Traffic').textContent()).includes(figure);
    });
  });

  /** A cluster with keys, whose page shows the preview of writing off node-2. */
  async function aboutToWriteOff(prepare, ...args) {
    const served = await serve(...args);
    await served.api('sample', { keys: 900 });
    const page = await open(served.link);
    await prepare?.(page);
    await select(page, 'node-2');
    await press(page, 'Crash');
    await press(page, 'Write off…');
    await card(page, 'Preview').getByText('Losing node-2').waitFor();
    return { ...served, page };
  }

  it('replaces the preview of a write-off once the machine is back', async () => {
    const { page, api } = await aboutToWriteOff();
    await alert(card(page, 'Preview'), /would cost \d+ keys for good/).waitFor();
    await press(page, 'Restart');
    await card(page, 'Preview').getByText('Removing node-2 would move').waitFor();
    await card(page, 'Preview').getByText('node-2 is up again').waitFor();
    await startAtFullSpeed(page);
    expect(await api('count')).to.eql({ keys: 900 });
  });

  it('has a stale preview refused even if it hears of no change', async () => {
    // The stream of events stays open, and brings nothing.
    const deafen = async (page) => {
      await page.addInitScript(`{
        const real = fetch;
        globalThis.fetch = async (url, init) =>
          url === '/api/events' ? new Response(new ReadableStream()) : real(url, init);
      }`);
      await headline(page, 'holding');
      await page.reload();
    };
    const { page, api } = await aboutToWriteOff(deafen);
    await api('restart', { name: 'node-2' });
    await press(page, 'Start the move');
    await card(page, 'Preview').getByText('Removing node-2 would move').waitFor();
    expect([await names(api), await api('count')]).to.eql([
      ['node-1', 'node-2', 'node-3'],
      { keys: 900 },
    ]);
    excuseFailedRequests();
  });

  it('offers only the preview that was asked for last, however slow the one before', async () => {
    const { link, api } = await serve();
    await api('sample', { keys: 300 });
    const page = await open(link);
    await select(page, 'node-2');
    const held = new Promise((resolve) => void page.route('**/api/preview', resolve, { times: 1 }));
    await press(page, 'Replace…');
    const replacing = await held;
    await press(page, 'Remove…');
    await card(page, 'Preview').getByText('Removing node-2 would move').waitFor();
    await Promise.all([page.waitForResponse('**/api/preview'), replacing.continue()]);
    await startAtFullSpeed(page);
    expect(await names(api)).to.eql(['node-1', 'node-3']);
  });

  it('writes off several machines together, and remembers it after a reload', async () => {
    const { link, api } = await serve('--machines', 4);
    await api('sample', { keys: 900 });
    const held = (await api('status')).machines.map(({ keys }) => keys);
    const page = await open(link);
    await select(page, 'node-1');
    await select(page, 'node-2');
    await press(page, 'Crash');
    await verdict(page, 'node-1 and node-2 are down');
    await press(page, 'Write off…');
    await startAtFullSpeed(page);
    expect(await names(api)).to.eql(['node-3', 'node-4']);
    await page.reload();
    await card(page, 'Recent moves')
      .getByText(`Losing node-1 and node-2. Lost ${held[0] + held[1]} keys.`)
      .waitFor();
  });

  it('refuses beside the control, with a way out that works, and then clears', async () => {
    const { link, api } = await serve('--replicas', 3);
    await api('sample', { keys: 300 });
    for (const name of ['node-1', 'node-2']) await api('crash', { name });
    const page = await open(link, narrow);
    const isInView = async (locator) => {
      const { y, height } = await locator.boundingBox();
      return y >= 0 && y + height <= narrow.viewport.height;
    };
    await page.getByLabel('Replicas', { exact: true }).fill('2');
    await press(page, 'Reconfigure…');
    const refusal = alert(card(page, 'Configuration'), 'node-1 and node-2 are down');
    await refusal.getByRole('button', { name: 'Restart node-1 and node-2' }).waitFor();
    expect(await isInView(refusal)).to.equal(true);

    await select(page, 'node-1');
    await select(page, 'node-2');
    await press(page, 'Write off…');
    const next = alert(card(page, 'Machines'), 'would leave 1 machine for 3 replicas');
    expect(await isInView(next)).to.equal(true);
    expect(await page.getByRole('alert').count()).to.equal(1);
    await press(page, 'Replace node-1 and node-2…');
    await startAtFullSpeed(page);
    expect(await names(api)).to.have.members(['node-3', 'node-4', 'node-5']);
    expect(await api('verify', {})).to.include({ ok: true, keys: 300 });
    expect(await page.getByRole('alert').count()).to.equal(0);
    excuseFailedRequests();
  });

  it('offers to rebuild a machine whose folder has gone, after a warning', async () => {
    const { dir, link, api } = await serve('--replicas', 3);
    await api('sample', { keys: 300 });
    for (const name of await names(api)) await api('crash', { name });
    const [folder] = await readdir(join(dir, 'machines'));
    await rm(join(dir, 'machines', folder), { recursive: true });
    const page = await open(link);
    for (const name of await names(api)) await select(page, name);
    await press(page, 'Restart');
    await alert(page, 'is missing')
      .getByRole('button', { name: /^Rebuild node-\d…/ })
      .click();
    await alert(page, 'A key that has neither is lost')
      .getByRole('button', { name: 'now' })
      .click();
    await page.getByText('is rebuilt, with 0 keys lost').waitFor();
    expect(await api('verify', {})).to.include({ ok: true, keys: 300 });
    excuseFailedRequests();
  });

  it('loads sample keys with a machine down, and more after a restart of the server', async () => {
    const { dir, server, link, api } = await serve();
    await api('crash', { name: 'node-2' });
    const page = await open(link);
    await press(page, 'Load sample keys');
    const text = await alert(page, 'of 10,000 sample keys').textContent();
    await press(page, 'Restart node-2');
    await verdict(page, 'Every key can be read and written.');
    const { keys } = await api('count');
    expect(text).to.include(`Wrote ${formatCount(keys)} of`);

    server.child.kill();
    await server.done;
    await alert(page, 'out of date').waitFor();
    await up(dir, '--in-process', '--http-port', server.httpPort);
    await press(page, 'Load sample keys');
    await headline(page, `holding ${formatCount(keys + 10_000)} keys`);
    excuseFailedRequests();
  });

  it('counts keys and replicas apart, and blames errors on the quorum', async () => {
    const { link, api } = await serve('--replicas', 3);
    await api('sample', { keys: 400 });
    const page = await open(link);
    await headline(page, '3 machines, holding 400 keys');
    await page.getByText('1,200 replicas ·').waitFor();
    await card(page, 'Machines').getByRole('columnheader', { name: 'Replicas' }).waitFor();
    await press(page, 'Start traffic');
    await api('crash', { name: 'node-1' });
    await verdict(page, 'Every key can still be read and written.');
    await api('crash', { name: 'node-2' });
    await verdict(page, /Reads and writes fail for all keys.*A read needs a quorum of 2/);
    await card(page, 'Traffic')
      .getByText(/The latest error: A (read|write) needs 2 of 3 replicas/)
      .waitFor();
    await api('restart', { name: 'node-2' });
    await card(page, 'Traffic').getByText('Errors have stopped').waitFor();
  });

  it('shows the keys that a write-off would put at risk', async () => {
    const { link, api } = await serve('--machines', 3, '--replicas', 2, '--write-quorum', 1);
    const change = { type: 'fail', names: ['node-2'] };
    await api('sample', { keys: 300 });
    const page = await open(link);
    // A real risk takes more missed writes than the hints can hold, so the count is put in.
    await page.route('**/api/preview', async (route) => {
      const move = await api('preview', { change });
      await route.fulfill({ json: { ...move, lost: { ...move.lost, atRisk: 42 } } });
    });
    await select(page, 'node-2');
    await press(page, 'Crash');
    await press(page, 'Write off…');
    await alert(card(page, 'Preview'), '. 42 keys would be at risk: the replicas').waitFor();
    expect(await card(page, 'Preview').textContent()).to.include('Keys lost0Keys at risk42');
  });

  it('reconfigures, and pauses and paces that move', async () => {
    const { link, api } = await serve();
    await api('sample', { keys: 600 });
    const page = await open(link);
    const running = async () => (await api('status')).move;
    await page.getByLabel('Strategy').selectOption('partitions');
    await page.getByLabel('Partitions', { exact: true }).fill('64');
    await page.getByLabel('Replicas', { exact: true }).fill('3');
    expect(await page.getByLabel('Read quorum').getAttribute('placeholder')).to.equal('2');
    await press(page, 'Reconfigure…');
    await card(page, 'Preview').getByText('1,200 replicas').waitFor();
    await card(page, 'Replicas per machine').waitFor();
    await press(page, 'Start the move');
    await press(page, 'Pause');
    await card(page, 'Moving').getByText('Paused.').waitFor();

    const limit = page.getByLabel('Limit, in bytes a second');
    await limit.fill('fast');
    await limit.press('Enter');
    await alert(card(page, 'Moving'), 'such as 10MiB').waitFor();
    await limit.fill('2KiB');
    await limit.press('Enter');
    await card(page, 'Moving').getByText('limit 2.0 KiB/s').waitFor();
    expect(await running()).to.include({ paused: true, maxBytesPerSecond: 2048 });
    await limit.fill('');
    await limit.press('Enter');
    await press(page, 'Resume the move');
    await card(page, 'Moved').waitFor();
    expect(await api('status')).to.include({ strategy: 'partitions', replicas: 3, readQuorum: 2 });
    await headline(page, 'holding 600 keys');
  });

  it('is worked by keyboard alone, with the table as one stop', async () => {
    const { link, api } = await serve('--machines', 4);
    const page = await open(link);
    const keys = async (...all) => {
      for (const key of all) await page.keyboard.press(key);
    };
    const focused = () => page.locator(':focus').evaluate((it) => it.ariaLabel ?? it.textContent);
    const tabTo = async (name) => {
      for (let presses = 0; presses < 12; presses++) {
        await keys('Tab');
        if ((await focused()) === name) return;
      }
      expect.fail(`Tab does not reach ${name}`);
    };
    await headline(page, '4 machines');
    await tabTo('node-1');
    await keys('ArrowDown', 'Space', 'End', 'Space', 'Tab');
    expect(await focused()).to.equal('Crash');
    await keys('Tab', 'Enter');
    await card(page, 'Preview').waitFor();
    expect(await focused()).to.equal('Preview');
    await tabTo('Start the move');
    await keys('Enter');
    await card(page, 'Moved').waitFor();
    expect(await names(api)).to.eql(['node-1', 'node-3']);
    await tabTo('Close');
  });

  it('keeps the theme across a reload and on the playground, and does without storage', async () => {
    const { link } = await serve();
    const theme = (page) => page.locator('html').evaluate((root) => root.style.colorScheme);
    const page = await open(link, { colorScheme: 'light' });
    await press(page, 'Theme');
    await page.reload();
    expect(await theme(page)).to.equal('dark');
    await page.getByRole('link', { name: 'Playground' }).click();
    await card(page, 'Balance').waitFor();
    expect(await theme(page)).to.equal('dark');

    await page.addInitScript(
      `Object.defineProperty(globalThis, 'localStorage', { get() { throw new Error('denied'); } })`,
    );
    await page.reload();
    await press(page, 'Theme');
    expect(await theme(page)).to.equal('dark');
  });

  it('passes axe-core in both themes, with a refusal, a preview and a move open', async () => {
    const { page, api } = await aboutToWriteOff(undefined, '--machines', 14, '--points', 20);
    const check = async () => {
      for (const colorScheme of ['light', 'dark']) {
        await page.emulateMedia({ colorScheme });
        expect(await violations(page), colorScheme).to.eql([]);
      }
    };
    await press(page, 'Start traffic');
    await page.getByRole('img', { name: 'Latency over time' }).waitFor();
    await press(page, 'Stop traffic');
    await press(page, 'Load sample keys');
    await alert(page, 'Restart node-2').waitFor();
    await check();
    await startAtFullSpeed(page);
    await page.setViewportSize(narrow.viewport);
    const move = api('move', { change: { type: 'add', machines: ['x'] }, bytesPerSecond: 1 });
    await card(page, 'Moving').waitFor();
    await check();
    expect(await overflow(page)).to.equal(0);
    await press(page, 'Cancel the move');
    await move;
    excuseFailedRequests();
  });

  it('puts, gets and deletes by keyboard, and keeps names, keys and values as text', async () => {
    const { link, api } = await serve('--machines', markupNames.join());
    const page = await open(link, narrow);
    const [key, value] = [`../${markupNames[0]}`, markupNames.join(' ')];
    const keys = card(page, 'Follow a key');
    const stored = async () => (await api('get', { keys: [key] })).entries[0].value;
    await keys.getByLabel('Key').fill(key);
    await keys.getByLabel('Value').fill(value);
    await page.keyboard.press('Enter');
    await headline(page, 'holding 1 key');
    await keys.getByText('Stored.').waitFor();
    expect(await stored()).to.equal(value);
    const holder = (await api('status')).machines.find((machine) => machine.keys === 1);
    expect(await keys.locator('.machine').textContent()).to.equal(holder.name);

    await keys.getByLabel('Key').press('Enter');
    expect(await keys.locator('pre').textContent()).to.equal(value);
    await keys.getByRole('button', { name: 'Delete' }).press('Enter');
    await keys.getByText('Deleted.').waitFor();
    expect(await stored()).to.equal(undefined);

    expect((await rows(card(page, 'Machines'))).map(([name]) => name)).to.have.members(markupNames);
    expect(await page.locator('img').count()).to.equal(0);
    expect(await overflow(page)).to.equal(0);
  });

  it('says what is wrong: a refused change, a missing secret, a cluster that has gone', async () => {
    const { dir, server, link, api } = await serve();
    await alert(await open(new URL('/', link).href), 'needs the cluster’s secret').waitFor();
    await alert(await open(`${link}0`), 'needs the cluster’s secret').waitFor();

    const page = await open(link);
    const { error } = await api('preview', { change: { type: 'add', machines: ['node-1'] } });
    await page.getByLabel('New machine').fill('node-1');
    await press(page, 'Add…');
    await alert(page, error.message).waitFor();

    server.child.kill();
    await server.done;
    await alert(page, 'What is shown is out of date').waitFor();
    await page.setViewportSize(narrow.viewport);
    await card(page, 'Traffic').scrollIntoViewIfNeeded();
    expect((await alert(page, 'out of date').boundingBox()).y).to.be.at.least(0);
    expect(await page.getByRole('button', { name: 'Add…' }).isDisabled()).to.equal(true);
    await up(dir, '--in-process', '--http-port', server.httpPort);
    await until(() => page.getByRole('button', { name: 'Add…' }).isEnabled());

    await page.getByRole('link', { name: 'Playground' }).click();
    await page.getByRole('region', { name: 'Balance' }).waitFor();
    excuseFailedRequests();
  });
});
