/** The tutorial and the guides, followed to the letter. */

import { LocalRedis } from '@ringlab/redis-target/internal';
import { expect } from 'chai';

import {
  addressOf,
  allKeys,
  needsRedis,
  numbered,
  withClient,
} from '../packages/redis-target/test/rig.js';
import { follow, readPage } from './doc-pages.js';
import { requireProgram } from './programs.js';
import { temporaryFolders } from './run-cli.js';

const folder = temporaryFolders();
/** A page is one test of many commands. */
const pageTimeoutMs = 600_000;

for (const path of ['tutorial', 'guides/plan-capacity', 'guides/try-your-own-algorithm']) {
  it(`docs/${path}.md prints what it shows`, async () => {
    await follow(readPage(`docs/${path}.md`), { cwd: await folder() });
  }).timeout(pageTimeoutMs);
}

describe('docs/guides/resize-redis-cluster.md', () => {
  needsRedis();
  before(function () {
    requireProgram(this, 'redis-cli');
  });

  let local;
  after(() => local?.close());

  it('grows a real cluster, and loses no key', async () => {
    local = await LocalRedis.start({ machines: 3 });
    const keys = numbered(10_001, 'user:').slice(1).sort();
    await withClient(local, (client) => Promise.all(keys.map((key) => client.set(key, key))));
    await local.startSpare();

    // The page's addresses are as long as these, so its tables keep their shape.
    const page = readPage('docs/guides/resize-redis-cluster.md').replace(
      /192\.0\.2\.1(\d):6379/g,
      (_, number) => addressOf(local.servers[number - 1]),
    );
    const hosts = new Set(page.match(/\d+(\.\d+){3}/g));
    expect([...hosts], 'every address is one of ours').to.deep.equal(['127.0.0.1']);
    await follow(page, { cwd: await folder(), env: { REDISCLI_AUTH: local.password } });
    expect(await allKeys(local)).to.deep.equal(keys);
  }).timeout(pageTimeoutMs);
});
