/** The examples of the planning pages are true. They run among the planner's sample files. */

import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { createPlacement, strategies } from '@ringlab/ring';
import { expect } from 'chai';

import { blocksOf, commandsOf, expectAsShown, readPage } from './doc-pages.js';
import { root } from './run-cli.js';

const cwd = join(root, 'packages/planner/test/fixtures');
const [planning, choosing, outages] = ['planning', 'strategies', 'outages'].map((page) =>
  readPage(`docs/${page}.md`),
);

describe('the pages on planning', () => {
  for (const example of blocksOf(`${planning}${choosing}${outages}`, 'console').flatMap(
    commandsOf,
  )) {
    it(`show what "${example.command}" prints`, () => expectAsShown(example, { cwd }));
  }

  it('show what the program prints', async () => {
    const [program] = blocksOf(planning, 'js');
    // From the root, where the package can import itself by name.
    const source = `process.chdir(${JSON.stringify(cwd)});\n${program}`;
    const args = ['--input-type=module', '--eval', source];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: root });
    expect(stdout.trim().split('\n')).to.deep.equal(program.match(/(?<=; \/\/ ).*/g));
  });

  it('describe every strategy, with its true defaults', () => {
    for (const { name, hasWeights, hasRanges, matches } of strategies) {
      const row = choosing.split('\n').find((line) => line.startsWith(`| \`${name}\` `));
      const { options } = createPlacement({ strategy: name }).toJSON();
      for (const [, flag, value] of row.matchAll(/`--([\w-]+) (\S+?)`/g)) {
        const option = flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
        expect(String(options[option]), `${name} --${flag}`).to.equal(value);
      }
      const claims = [hasWeights, hasRanges].map((has) => (has ? 'yes' : 'no'));
      if (!matches) expect(row, name).to.match(new RegExp(`${claims.join(' +\\| ')} +\\|$`));
    }
  });
});
