import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { modelTarget, readScript, runScript } from '@ringlab/workload';
import { expect } from 'chai';
import { blocksOf, readPage } from './doc-pages.js';
import { root } from './run-cli.js';

const examples = join(root, 'examples');

describe('examples', () => {
  for (const name of readdirSync(examples).filter((file) => file.endsWith('.ring'))) {
    it(`${name} passes`, async () => {
      const script = await readScript(join(examples, name));
      const target = script.text.includes('--target model') ? modelTarget() : undefined;
      const { error, notices } = await runScript(script, { target });
      expect({ error, notices }).to.eql({ error: undefined, notices: [] });
    });
  }

  const claims = {
    'modulo.ring': ['strategy=modulo', 'strategy=ring', 'Expected moved >= 70%'],
    'stale-read.ring': [' read-quorum=1 write-quorum=1', '', 'Expected stale > 0'],
    'repair.ring': ['\nrepair\n', '\n', 'node-1'],
  };
  for (const [name, [from, to, failure]] of Object.entries(claims)) {
    it(`${name} fails when changed as its comment says`, async () => {
      const { text } = await readScript(join(examples, name));
      const { error } = await runScript({ name, text: text.replace(from, to) });
      expect(error.message).to.contain(failure);
    });
  }

  for (const page of ['scripts.md', 'workloads.md']) {
    it(`every script in docs/${page} passes`, async () => {
      const blocks = blocksOf(readPage(`docs/${page}`), 'ring');
      expect(blocks).to.have.length.above(0);
      for (const text of blocks) {
        const { error } = await runScript({ name: join(examples, page), text });
        expect(error, text).to.equal(undefined);
      }
    });
  }
});
