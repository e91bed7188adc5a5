/** The pages on commands and files are true, and leave no command or option out. */

import { expect } from 'chai';
import { Command } from 'commander';

import { commandGroups, loadCommand } from '../packages/cli/dist/commands/index.js';
import { blocksOf, commandsOf, expectAsShown, readPage } from './doc-pages.js';
import { temporaryFolders } from './run-cli.js';

const [commands, files] = ['commands', 'files'].map((page) => readPage(`docs/${page}.md`));
const [index] = commands.match(/(^\|.*\n)+/m);
const links = [...index.matchAll(/\[`(\w[\w-]*)`\]\(([\w-]*)/g)];

describe('the pages on commands and files', () => {
  const folder = temporaryFolders();

  it('list every command, in the order of the help', () => {
    const names = Object.values(commandGroups).flatMap(Object.keys);
    expect(links.map(([, name]) => name)).to.deep.equal(names);
  });

  it('name every option of the commands that they describe', async () => {
    const strategies = readPage('docs/strategies.md');
    const named = `${commands}${files}${strategies}`.match(/--[\w-]+/g);
    for (const [, name] of links.filter(([, , page]) => ['', 'files'].includes(page))) {
      const command = new Command();
      (await loadCommand(name)).configure(command);
      expect(named, name).to.include.members(command.options.map(({ long }) => long));
    }
  });

  it('show what their examples print', async () => {
    const cwd = await folder();
    const examples = blocksOf(`${commands}${files}`, 'console').flatMap(commandsOf);
    expect(examples).not.to.have.length(0);
    for (const example of examples) await expectAsShown(example, { cwd });
  });
});
