/** Runs the programs in the README and the library's pages. A line `x; // → y` claims that x is y. */

import { execFile } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { blocksOf, readPage } from './doc-pages.js';

for (const page of ['README.md', 'docs/library.md', 'docs/simulation.md']) {
  describe(page, () => {
    for (const [i, example] of blocksOf(readPage(page), 'js').entries()) {
      it(`has a true example ${i + 1}`, async () => {
        const program = example
          .replace(/(?<=from ')ringlab[\w/-]*/g, (name) => import.meta.resolve(name))
          .replace(/^(.*); \/\/ → (.*)$/gm, 'claim($1, $2);');
        const claim = `const claim = (a, b) => console.log(assert.deepEqual(a, b) ?? 'true');`;
        const source = `import assert from 'node:assert/strict';\n${claim}\n${program}`;
        const cwd = mkdtempSync(join(tmpdir(), 'ringlab-docs-'));
        const run = promisify(execFile)(process.execPath, ['--input-type=module', '-e', source], {
          cwd,
        });
        const { stdout } = await run.finally(() => rmSync(cwd, { recursive: true }));
        expect(stdout).to.equal('true\n'.repeat(example.match(/→/g).length));
      });
    }
  });
}

it("docs/library.md lists the coordinator's error codes", () => {
  const folder = 'packages/coordinator/src';
  const source = readdirSync(new URL(`../${folder}`, import.meta.url), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readPage(`${folder}/${file}`));
  const codes = source.join().match(/(?<=(RinglabError|#failure)\(\s*')[A-Z_]+/g);
  const ofSharedChecks = ['DISK_FULL', 'INVALID_OPTION', 'UNKNOWN_OPTION', 'UNSUPPORTED_OPERATION'];
  const errors = readPage('docs/library.md').split('## Errors')[1];
  expect(errors.match(/(?<=`)[A-Z_]+(?=`)/g)).to.have.members([
    ...new Set([...codes, ...ofSharedChecks]),
  ]);
});

it('the docs name every export, and every method of a cluster', async () => {
  const pages = readdirSync(new URL('../docs', import.meta.url)).filter((f) => f.endsWith('.md'));
  const words = new Set(pages.flatMap((page) => readPage(`docs/${page}`).match(/\w+/g)));
  const paths = Object.keys(JSON.parse(readPage('package.json')).exports);
  const modules = await Promise.all(
    paths
      .filter((path) => !path.endsWith('.json'))
      .map((path) => import(`ringlab${path.slice(1)}`)),
  );
  const methods = Object.getOwnPropertyNames(modules[0].Cluster.prototype);
  const names = [...modules.flatMap(Object.keys), ...methods.filter((m) => m !== 'constructor')];
  expect(names.filter((name) => !words.has(name))).to.eql([]);
});
