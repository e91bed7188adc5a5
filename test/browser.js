/** Opens pages in the Chromium on PATH, and fails any test during which one of them complains. */

import { pathToFileURL } from 'node:url';

import axe from 'axe-core';
import { expect } from 'chai';
import { chromium } from 'playwright-core';

import { requireProgram } from './programs.js';

/** Names that would run, end a script early, or load a picture if a page took them for markup. */
export const markupNames = ['<img/src/onerror=alert(1)>', '</script><b>x', '"><!--&amp;'];

/** Call it in a `describe`. `complaints` holds errors, dialogs and requests for anything outside. */
export function browserPages() {
  let browser;
  const complaints = [];

  before(async function () {
    const executablePath = requireProgram(this, 'chromium', 'chromium-browser', 'google-chrome');
    browser = await chromium.launch({ executablePath });
  });
  afterEach(async () => {
    await Promise.all(browser?.contexts().map((context) => context.close()) ?? []);
    expect(complaints.splice(0)).to.deep.equal([]);
  });
  after(() => browser?.close());

  async function open(url, options) {
    const page = await browser.newPage({ reducedMotion: 'reduce', ...options });
    const own = url.startsWith('file:') ? url.split('#')[0] : new URL('/', url).href;
    page.setDefaultTimeout(60_000);
    page.on('console', (message) => complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.stack));
    // A blob is made by the page itself.
    const isOwn = (address) => address.startsWith(own) || address.startsWith('blob:');
    page.on('request', (request) => isOwn(request.url()) || complaints.push(request.url()));
    page.on('dialog', (dialog) => {
      complaints.push(`dialog: ${dialog.message()}`);
      return dialog.dismiss();
    });
    await page.goto(url);
    return page;
  }

  /** With the network off. */
  const openFile = (path, options) => open(pathToFileURL(path).href, { offline: true, ...options });

  return { open, openFile, complaints };
}

export function card(page, title) {
  return page.getByRole('region', { name: title, exact: true });
}

/** The text of each cell of each row of the tables' bodies. */
export function rows(within) {
  return within
    .locator('tbody tr')
    .evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
}

/** Bars as `{ label: figure }`. */
export async function bars(within) {
  return Object.fromEntries((await rows(within)).map(([label, , figure]) => [label, figure]));
}

/** Waits until every chart has been drawn, then gives how far the page sticks out sideways. */
export async function overflow(page) {
  await page.locator('.chart:empty').first().waitFor({ state: 'detached' });
  return page.locator('html').evaluate((root) => root.scrollWidth - root.clientWidth);
}

/** What axe-core finds wrong with the page as it stands, a line for each element. */
export async function violations(page) {
  await page.evaluate(axe.source);
  const found = await page.evaluate('axe.run({ preload: false, resultTypes: ["violations"] })');
  return found.violations.flatMap(({ id, nodes }) =>
    nodes.map(({ target, failureSummary }) => `${id} at ${target.join(' ')}: ${failureSummary}`),
  );
}

export const narrow = { viewport: { width: 360, height: 700 } };
