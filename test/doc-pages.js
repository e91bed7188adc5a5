/**
 * Reads the pages of the manual, and follows them as a reader would.
 *
 * - A block whose paragraph says "Save this as `NAME`" is a file.
 * - An `sh` block is commands that must succeed.
 * - A `console` block is commands after `$ `, each with what it prints. `…` stands for any part of
 *   a line, or alone for any number of lines. The times that a real run measured are not compared.
 */

import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect } from 'chai';

import { bin, root, runShell } from './run-cli.js';

export function readPage(path) {
  return readFileSync(join(root, path), 'utf8');
}

/** The text of each fenced block in that language. */
export function blocksOf(page, language) {
  return allBlocks(page).flatMap((block) => (block.language === language ? block.text : []));
}

function allBlocks(page) {
  const blocks = page.matchAll(/((?:^.+\n)*)\n```(\w*)\n([^]*?)^```/gm);
  return Array.from(blocks, ([, paragraph, language, text]) => {
    const [, saveAs] = /save\sthis\sas\s`(.+?)`/i.exec(paragraph) ?? [];
    return { language, text, saveAs };
  });
}

/** Each `{ command, shown }` of a `console` block. */
export function commandsOf(block) {
  const commands = block.matchAll(/^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)/gm);
  return Array.from(commands, ([, command, shown]) => ({ command, shown }));
}

/** Does all that the page says, in order. The options are `runShell`'s. */
export async function follow(page, options) {
  const blocks = allBlocks(page);
  expect(blocks.length * 2, 'every block is found').to.equal(page.match(/^ *```/gm).length);
  for (const { language, text, saveAs } of blocks) {
    if (saveAs) writeFileSync(join(options.cwd, saveAs), text);
    else if (language === 'sh') await runCommands(text, options);
    else if (language === 'console') {
      for (const example of commandsOf(text)) await expectAsShown(example, options);
    }
  }
}

/** Requires success, and resolves to standard output. */
export async function runCommands(commands, options) {
  const { code, stdout, stderr } = await type(`set -e\n${commands}`, options);
  expect(code, `${commands}\n${stderr}`).to.equal(0);
  return stdout;
}

/** The command must print what is shown, and fail only if that is a failure. */
export async function expectAsShown({ command, shown }, options) {
  const { code, stdout } = await type(`exec 2>&1\n${command}`, options);
  const [printed, wanted] = [untimed(stdout), untimed(shown)];
  // Comparing the texts themselves gives a diff.
  if (!patternOf(wanted).test(printed)) expect(printed, command).to.equal(wanted);
  expect(code !== 0, `${command} exits with ${code}:\n${stdout}`).to.equal(
    /^(error:|✗)/m.test(shown),
  );
}

/** Types into a shell where `ringlab` and `npx ringlab` are the last build. */
function type(commands, { cwd, env }) {
  const script = [
    'ringlab() { "$NODE" "$BIN" "$@"; }',
    'npx() (export npm_lifecycle_event=npx; "$@")',
    commands,
  ].join('\n');
  const plain = { TERM: 'dumb', npm_lifecycle_event: undefined };
  return runShell(script, { cwd, env: { ...plain, NODE: process.execPath, BIN: bin, ...env } });
}

const time = String.raw`(?:\d+ min )?[\d.]+ (?:µs|ms|s)`;

/** Without the time of a step or a move. */
function untimed(text) {
  return text
    .replace(new RegExp(`^([✓✗] .*?) +${time}$`, 'gm'), '$1')
    .replace(new RegExp(` in ${time}(?=[.,:])`, 'g'), '');
}

/** Lines such as "import: checked 6,458 rows", which only a slow run prints. */
const progress = String.raw`(?:(?!error:|warning:|note:)[a-z].{0,23}: .*\n)*`;

function patternOf(shown) {
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  const lines = (shown.match(/.*\n/g) ?? []).map((line) =>
    line.trim() === '…' ? '(?:.*\n)*?' : line.split(/ *…/).map(literal).join('.*'),
  );
  return new RegExp(['^', ...lines, '$'].join(progress));
}
