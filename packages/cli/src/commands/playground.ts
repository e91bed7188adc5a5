import { writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { playgroundPage } from '@ringlab/web';
import type { CommandDefinition } from '../command.js';
import { htmlFile } from '../report.js';

export const command: CommandDefinition<{ file: string }> = {
  details:
    'The page is one file that works offline and needs no cluster. It shows a ring beside hash % n as machines join, leave or fail, with replicas and zones. Its URL holds the case, so that it can be shared.',
  examples: ['ringlab playground', 'ringlab playground lesson.html'],
  configure: (command) =>
    command.argument('[FILE]', 'where to write it', htmlFile, 'ringlab-playground.html'),

  async run({ file }, { out }) {
    await writeFile(file, await playgroundPage());
    out.result({ file: resolve(file) }, () => `Open ${pathToFileURL(file).href} in a browser.`);
  },
};
