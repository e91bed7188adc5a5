/** The commands on the page about backups do what it says. */

import { statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';

import { Cluster } from '@ringlab/coordinator';
import { expect } from 'chai';

import { expectToHold, fill } from '../packages/coordinator/test/clusters.js';
import { largestIn, storesIn } from '../packages/coordinator/test/store-files.js';
import { blocksOf, readPage, runCommands } from './doc-pages.js';
import { runCli, startCli, temporaryFolders } from './run-cli.js';
import { freePorts } from './running-clusters.js';

const [copy, restore, exportAll, importAll, rebuild] = blocksOf(readPage('docs/backups.md'), 'sh');

describe('docs/backups.md', () => {
  const folder = temporaryFolders();
  const values = ['text', Buffer.of(0, 255), { born: new Date(0), big: 2n ** 70n }];

  async function workplace(options) {
    const cwd = await folder();
    const dir = join(cwd, 'ringlab-data');
    const cluster = await Cluster.create(dir, options);
    const model = await fill(cluster, 600, (i) => values[i % 3]);
    await cluster.close();
    return { cwd, dir, model, shell: (commands) => runCommands(commands, { cwd }) };
  }

  async function expectIn(dir, model) {
    const cluster = await Cluster.open(dir);
    await expectToHold(cluster, model).finally(() => cluster.close());
  }

  it('restores a stopped cluster as it was, after a move and more writes', async () => {
    const { dir, model, shell } = await workplace({ replicas: 2 });
    await shell(copy);
    await shell('ringlab add node-4; ringlab put key:0 later');
    await shell(restore);
    await expectIn(dir, model);
  });

  it('restores the keys of a cluster that was running, and moving them', async () => {
    const { cwd, model, shell } = await workplace();
    const server = startCli(['up', '--json', '--in-process', ...freePorts], { cwd });
    try {
      await server.waitFor(/httpPort/);
      await Promise.all([shell('ringlab add node-4 --rate 2kB'), shell(exportAll)]);
      expect(await shell('ringlab rebuild node-1')).to.match(/Nothing\swas\slost/);
    } finally {
      await runCli(['down'], { cwd });
    }
    await shell(importAll);
    await expectIn(join(cwd, 'restored'), model);
  });

  it('rebuilds a damaged store, as status suggests', async () => {
    const { dir, model, shell } = await workplace({ replicas: 3 });
    const table = largestIn((await storesIn(dir))['node-2'], '.ldb');
    truncateSync(table, statSync(table).size >> 1);
    expect(await shell('ringlab status'))
      .to.match(/node-2 +damaged/)
      .and.to.contain(rebuild);
    expect(await shell(rebuild)).to.match(/node-2: \d+ keys salvaged.*\sNothing\swas\slost/s);
    await expectIn(dir, model);
  });
});
