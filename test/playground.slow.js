import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

import { formatPercent } from '@ringlab/base';
import { createPlacement, movement, strategies } from '@ringlab/ring';
import { dashboardPages } from '@ringlab/web';
import { expect } from 'chai';
import { csvParse, lab, rgb, sum } from 'd3';

import { bars, browserPages, card, markupNames, narrow, overflow, violations } from './browser.js';
import { runCli, runJson, temporaryFolders } from './run-cli.js';

const machines = ['node-1', 'node-2', 'node-3'];

describe('ringlab playground', () => {
  const folder = temporaryFolders();

  it('refuses a name that could be some other file', async () => {
    const cwd = await folder();
    await writeFile(join(cwd, 'grow.ring'), 'verify');
    const { code, stderr } = await runCli(['playground', 'grow.ring'], { cwd });
    expect([code, await readFile(join(cwd, 'grow.ring'), 'utf8')]).to.deep.equal([2, 'verify']);
    expect(stderr).to.include('.html');
  });

  describe('in a browser', () => {
    const { open } = browserPages();
    let file;
    before(async () => ({ file } = await runJson(['playground'], { cwd: await folder() })));

    async function openCase(fragment, options) {
      const page = await open(`${pathToFileURL(file).href}#${fragment}`, {
        offline: true,
        ...options,
      });
      await settled(page);
      return page;
    }

    it('agrees with the ring package under every strategy', async () => {
      const page = await openCase('machines=3');
      for (const { name, options } of strategies) {
        const points = options.includes('points') ? 3 : undefined;
        const replicas = options.includes('replicas') ? 1 : undefined;
        const before = createPlacement({ strategy: name, machines, points, replicas });
        const after = before.add('node-4');
        await page.getByLabel('Strategy').selectOption(name);
        await settled(page);
        const { fraction } = movement(before, after, { sample: 20_000 });
        const [moved] = Object.values(await bars(card(page, 'Movement')));
        expect(moved, name).to.equal(formatPercent(fraction, 2));
        const list = card(page, 'Follow a key').getByRole('list').first();
        const steps = await list.getByRole('listitem').allTextContents();
        expect(steps[0], name).to.include(`hashes to ${after.position('user:42')}`);
        expect(steps.at(-1), name).to.include(after.owner('user:42'));
      }
    });

    it('draws each range where it is, in its owner’s colour, and marks those that move', async () => {
      const before = createPlacement({ machines, points: 3 });
      const after = before.add('node-4');
      const page = await openCase('machines=3');
      const turns = Array.from({ length: 97 }, (_, index) => (index + 0.5) / 97);
      const owners = (placement) => turns.map((turn) => placement.ownerAt(BigInt(turn * 2 ** 64)));
      const colours = (names) => names.map((name) => `var(--colour-${name.at(-1) - 1})`);

      expect(await fillsAt(page, turns, 130)).to.deep.equal(colours(owners(before)));
      expect(await fillsAt(page, turns, 165)).to.deep.equal(colours(owners(after)));
      const marked = (await fillsAt(page, turns, 190)).map(Boolean);
      expect(marked).to.deep.equal(owners(after).map((name) => name === 'node-4'));
    });

    it('goes from one point a machine to a million points by keyboard alone', async () => {
      const page = await openCase('machines=3&change=none');
      const slide = async (name, key) => {
        await page.getByRole('slider', { name }).press(key);
        await settled(page);
      };
      const ring = page.getByRole('img', { name: /^The ring:/ });
      await slide('virtual nodes', 'Home');
      expect(await ring.getAttribute('aria-label')).to.equal('The ring: 3 machines, 3 ranges');
      await card(page, 'The ring').getByTitle('node-2').focus();
      const share = formatPercent(createPlacement({ machines, points: 1 }).shares().get('node-2'));
      expect(await ring.getAttribute('aria-label')).to.include(`node-2, 1 range, ${share}`);

      await slide('Machines', 'End');
      await slide('virtual nodes', 'End');
      expect(await ring.getAttribute('aria-label')).to.include('1,000 machines, 1,000,000 ranges');
      expect(await card(page, 'The ring').locator('*').count()).to.be.below(1000);
      const lens = page.getByRole('slider', { name: 'Magnified part of the ring' });
      await lens.press('Home');
      const all = Array.from({ length: 1000 }, (_, index) => `node-${index + 1}`);
      const first = createPlacement({ machines: all }).ownerAt(0n);
      expect(await lens.getAttribute('aria-valuetext')).to.equal(
        `0.00% of the way round: ${first}`,
      );
    });

    it('says that it is busy with a million balanced points, and drops them for a new choice', async () => {
      const page = await openCase('change=none');
      await page.getByLabel('Strategy').selectOption('balanced');
      await settled(page);
      await page.getByRole('slider', { name: 'Machines' }).press('End');
      await settled(page);
      // Its answer is held back, so that the test passes however fast the computer is.
      const worker = page.workers().at(-1);
      await worker.evaluate(() => void (globalThis.postMessage = () => undefined));
      await page.getByRole('slider', { name: 'virtual nodes' }).press('End');
      await page.getByRole('status').getByText('Placing 1,000,000 points…').waitFor();

      const abandoned = new Promise((resolve) => worker.once('close', resolve));
      await page.getByLabel('Strategy').selectOption('modulo');
      await abandoned;
      await settled(page);
      await page.getByRole('img', { name: 'The ring: 1,000 machines, no ranges' }).waitFor();
      expect(await page.getByRole('status').textContent()).to.equal('');
    });

    it('says so when its worker fails, and starts another for the next choice', async () => {
      const page = await openCase('change=none');
      await page.workers()[0].evaluate(() => void (globalThis.postMessage = undefined));
      await page.getByText('Add', { exact: true }).click();
      await page
        .getByRole('alert')
        .getByText(/could not be worked out.*postMessage/)
        .waitFor();
      await page.getByText('Remove', { exact: true }).click();
      await page.getByText('When node-4 leaves').waitFor();
      expect(await page.getByRole('alert').count()).to.equal(0);
    });

    it('keeps a key as text, and holds its layout in a narrow window', async () => {
      const page = await openCase('machines=3&change=none', narrow);
      const key = markupNames.join('').repeat(9);
      await page.getByLabel('Key', { exact: true }).fill(key);
      await settled(page);
      const owner = createPlacement({ machines, points: 3 }).owner(key);
      expect(await card(page, 'Follow a key').textContent()).to.include(owner);
      expect(await page.locator('.dial .key').textContent()).to.equal(`${key.slice(0, 13)}…`);
      expect(await overflow(page)).to.equal(0);
    });

    it('shows the same keys under the ring and hash % n, and follows the one that is clicked', async () => {
      const page = await openCase('machines=3');
      const keys = Array.from({ length: 100 }, (_, index) => `user:${index + 1}`);
      const sides = { 'The ring': { points: 3 }, 'hash % n': { strategy: 'modulo' } };
      for (const [title, options] of Object.entries(sides)) {
        const before = createPlacement({ machines, ...options });
        const after = before.add('node-4');
        const moving = keys.filter((key) => before.owner(key) !== after.owner(key));
        const grid = page.getByRole('img', {
          name: `${title}, on 100 keys: ${moving.length} move`,
        });
        const bright = grid.locator('g:not(:has(.stays))');
        const titles = await bright.allTextContents();
        expect(titles.map((text) => text.split('.')[0])).to.deep.equal(moving);

        await bright.first().click();
        await settled(page);
        expect(await page.getByLabel('Key', { exact: true }).inputValue()).to.equal(moving[0]);
        expect(await card(page, 'Follow a key').textContent()).to.include(
          `${title}It moves from ${before.owner(moving[0])} to ${after.owner(moving[0])}.`,
        );
      }
    });

    it('fails a machine, saves its keys with replicas, and fails a zone, by keyboard alone', async () => {
      const page = await openCase('');
      const press = async (...keys) => {
        for (const key of keys) await page.keyboard.press(key);
        await settled(page);
        return answer(page);
      };
      await page.getByRole('slider', { name: 'Zones' }).focus();
      expect(await press('Tab', 'ArrowRight', 'ArrowRight')).to.include('fails, the ring loses');
      expect(await card(page, 'Follow a key').textContent()).to.include('It is lost');
      expect(await press('Shift+Tab', 'Shift+Tab', 'ArrowRight')).to.include('no key is lost');
      await press('Tab', 'ArrowRight', 'ArrowRight');
      expect(await press('Tab', 'Tab', 'Home')).to.include('When zone-a fails, no key is lost');
      // The zone goes with its slider, and the last machine stands in.
      expect(await press('Shift+Tab', 'Shift+Tab', 'Home')).to.include('When node-4 fails');
    });

    it('saves the ring and the keys as pictures, and as the data behind them', async () => {
      const page = await openCase('machines=3&points=20');
      const save = async (title, form) => {
        const button = card(page, title).getByRole('button', { name: `Save ${form}` });
        const [download] = await Promise.all([page.waitForEvent('download'), button.click()]);
        return readFile(await download.path(), 'utf8');
      };
      const after = createPlacement({ machines, points: 20 }).add('node-4');
      const ranges = csvParse(await save('The ring', 'CSV'));
      const gained = ranges.filter(({ machine }) => machine === 'node-4');
      const share = after.shares().get('node-4');
      expect(sum(gained, ({ from, to }) => to - from)).to.be.closeTo(share, 1e-9);
      const keys = csvParse(await save('The same 100 keys', 'CSV'));
      const onRing = keys.filter(({ strategy }) => strategy === 'ring');
      expect(keys).to.have.length(200);
      expect(onRing.map((row) => row.after)).to.deep.equal(
        onRing.map(({ key }) => after.owner(key)),
      );

      const pictures = { 'The ring': formatPercent(share), 'The same 100 keys': 'hash % n' };
      for (const [title, text] of Object.entries(pictures)) {
        expect(await save(title, 'SVG'))
          .to.include(`>${text}</text>`)
          .and.not.to.match(/var\(|Click|Save/);
      }
    });

    it('has examples that each make a case of their own', async () => {
      const page = await openCase('machines=9');
      const answers = [await answer(page)];
      for (const link of await page.getByRole('navigation').getByRole('link').all()) {
        await link.press('Enter');
        await page
          .locator('.answer')
          .filter({ hasNotText: answers.at(-1) })
          .waitFor();
        answers.push(await answer(page));
        expect(await page.getByRole('alert').count()).to.equal(0);
      }
      expect(new Set(answers).size).to.equal(7);
    });

    it('keeps its case in the address of a file', () => sharesItsCase(pathToFileURL(file).href));

    it('keeps its case in the address when it is served', async () => {
      const pages = await dashboardPages();
      const server = createServer(({ url }, response) =>
        response.setHeader('content-type', pages[url].type).end(pages[url].body),
      );
      await once(server.listen(0, '127.0.0.1'), 'listening');
      try {
        await sharesItsCase(`http://127.0.0.1:${server.address().port}/playground`);
      } finally {
        server.close().closeAllConnections();
      }
    });

    async function sharesItsCase(url) {
      const page = await open(url);
      const key = 'a+b & 100% #ü';
      await page.getByRole('slider', { name: 'Replicas' }).press('ArrowRight');
      await page.waitForURL(/replicas=2/);
      await page.getByText('Fail', { exact: true }).click();
      await page.getByLabel('Which').selectOption('node-2');
      await page.getByLabel('Key', { exact: true }).fill(key);
      await page.waitForURL(/which=node-2&key=a/);
      await settled(page);

      const copy = await open(page.url());
      await settled(copy);
      const all = (each) => each.getByRole('main').ariaSnapshot();
      expect(await all(copy)).to.equal(await all(page));
      expect(await copy.getByLabel('Key', { exact: true }).inputValue()).to.equal(key);

      while (page.url() !== url) await page.goBack();
      await page.getByText('When node-5 joins, the ring moves 20.2% of the keys').waitFor();
      await page.goForward();
      await page.getByText(/When node-5 joins.* of the replicas/).waitFor();
      expect(await page.getByRole('radio', { name: 'Add' }).isChecked()).to.equal(true);
    }

    it('says, as text, what is wrong with an address, until a choice replaces it', async () => {
      const [strategy, name] = markupNames;
      const page = await openCase(`strategy=${strategy}&${name}=1&machines=13`);
      const message = await page.getByRole('alert').textContent();
      expect(message).to.include(`not "${strategy}"`).and.include(`no setting "${name}"`);
      expect(await answer(page)).to.include('When node-14 joins');

      await page.getByRole('slider', { name: 'Machines' }).press('ArrowRight');
      await page.getByRole('alert').waitFor({ state: 'detached' });
      expect(page.url()).to.include('#strategy=ring&machines=16&');
    });

    it('hides its results while the settings make no case', async () => {
      const page = await openCase('replicas=4&change=fail');
      expect(await page.getByRole('alert').textContent()).to.include('only 3 machines');
      expect(await card(page, 'The ring').count()).to.equal(0);
      await page.getByRole('slider', { name: 'Machines' }).press('ArrowRight');
      await page.getByText('When node-5 fails, no key is lost').waitFor();
    });

    for (const colorScheme of ['light', 'dark']) {
      it(`passes axe-core and fits a phone, in the ${colorScheme}`, async () => {
        for (const [fragment, size] of [
          ['machines=3&change=fail&fault', narrow],
          ['machines=200&points=160&replicas=3&zones=3', narrow],
          ['strategy=jump&change=none', {}],
        ]) {
          const page = await openCase(fragment, { colorScheme, ...size });
          expect(await overflow(page), fragment).to.equal(0);
          expect(await violations(page), fragment).to.deep.equal([]);
        }
      });

      it(`has twelve colours that the colour-blind can tell apart, in the ${colorScheme}`, async () => {
        const page = await openCase('machines=12&change=none', { colorScheme });
        const session = await page.context().newCDPSession(page);
        for (const type of ['none', 'protanopia', 'deuteranopia', 'tritanopia']) {
          await session.send('Emulation.setEmulatedVisionDeficiency', { type });
          const colours = (await legendAsSeen(page)).map((channels) => lab(rgb(...channels)));
          const distances = colours.flatMap((x, index) =>
            colours.slice(0, index).map((y) => Math.hypot(x.l - y.l, x.a - y.a, x.b - y.b)),
          );
          expect(colours).to.have.length(12);
          // A distance of about 2 is the least that can be noticed.
          expect(Math.min(...distances), type).to.be.above(15);
        }
      });
    }

    it('starts in the system’s theme, and switches', async () => {
      const page = await openCase('', { colorScheme: 'dark' });
      const background = () =>
        page.locator('html').evaluate((root) => globalThis.getComputedStyle(root).backgroundColor);
      expect(await background()).to.equal('rgb(15, 19, 24)');
      await page.getByRole('button', { name: 'Theme' }).press('Enter');
      expect(await background()).to.equal('rgb(245, 246, 248)');
    });
  });
});

function answer(page) {
  return page.locator('.answer').textContent();
}

function settled(page) {
  return page.locator('[aria-busy=false]').waitFor({ state: 'attached' });
}

/** The red, green and blue of each of the legend's swatches, read from a screenshot. */
async function legendAsSeen(page) {
  const legend = page.locator('.ring .legend');
  const png = [...(await legend.screenshot())];
  return legend.evaluate(async (element, png) => {
    const picture = await globalThis.createImageBitmap(new Blob([new Uint8Array(png)]));
    const canvas = new globalThis.OffscreenCanvas(picture.width, picture.height);
    const context = canvas.getContext('2d', { willReadFrequently: true });
    context.drawImage(picture, 0, 0);
    const origin = element.getBoundingClientRect();
    return [...element.querySelectorAll('.swatch')].map((swatch) => {
      const { x, y } = swatch.getBoundingClientRect();
      return [...context.getImageData(x - origin.x + 5, y - origin.y + 5, 1, 1).data.slice(0, 3)];
    });
  }, png);
}

/** The fill of whatever shape the ring has at each turn, this far from its centre. */
function fillsAt(page, turns, radius) {
  const points = turns.map((turn) => ({
    x: radius * Math.sin(turn * 2 * Math.PI),
    y: -radius * Math.cos(turn * 2 * Math.PI),
  }));
  return page
    .locator('.dial path[fill]')
    .evaluateAll(
      (paths, points) =>
        points.map((at) => paths.findLast((path) => path.isPointInFill(at))?.getAttribute('fill')),
      points,
    );
}
