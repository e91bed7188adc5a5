/** Every link in the manual leads somewhere, and the README's index leads to every page. */

import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';

import { expect } from 'chai';

import { readPage } from './doc-pages.js';
import { root } from './run-cli.js';

const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));

const pages = filesIn('docs', '.md');
const prose = (path) => readPage(path).replace(/^```[^]*?^```/gm, '');

/** Each relative link's `target`, as a path from the root, and its `anchor`. */
function linksIn(text, path) {
  return Array.from(text.matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g), ([, file, anchor]) => ({
    target: file === '' ? path : join(dirname(path), file),
    anchor,
  }));
}

/** As GitHub makes them from the headings. */
function anchorsOf(path) {
  return Array.from(prose(path).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

const isBroken = ({ target, anchor }) =>
  !existsSync(join(root, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));

describe('the manual', () => {
  it('has no broken link', () => {
    const links = ['README.md', 'CONTRIBUTING.md', ...pages].flatMap((path) =>
      linksIn(prose(path), path).map((link) => ({ path, ...link })),
    );
    expect(links).to.have.length.above(pages.length);
    expect(links.filter(isBroken)).to.deep.equal([]);
  });

  it('has every page in its index', () => {
    const [, index] = prose('README.md').split('\n## Docs\n');
    const listed = linksIn(index, 'README.md').map(({ target }) => target);
    expect(pages.filter((page) => !listed.includes(page))).to.deep.equal([]);
  });

  it('has every page that the source names, as in help and errors', () => {
    const named = readdirSync(join(root, 'packages'))
      .flatMap((name) => filesIn(join('packages', name, 'src'), '.ts'))
      .flatMap((path) => readPage(path).match(/docs\/[\w/-]+\.md/g) ?? []);
    expect(pages).to.include.members(named);
  });
});
