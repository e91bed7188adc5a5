import { formatBytes, formatCount, formatPercent } from '@ringlab/base';
import { expect } from 'chai';

import { bars, browserPages, card, markupNames, narrow, overflow, rows } from './browser.js';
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
  const select = (page, name) => page.getByRole('radio', { name, exact: true }).check();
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
    expect(await rows(card(page, 'Machines'))).to.deep.equal(
      machines.map(({ name, keys, bytes, share, requests }) => [
        ...[name, '', formatCount(keys), formatBytes(bytes)],
        ...[formatPercent(share), formatCount(requests)],
      ]),
    );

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
    const alert = (page, text) => page.getByRole('alert').filter({ hasText: text });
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
