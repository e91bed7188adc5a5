/** What every command has in common: help, and the way that mistakes are reported. */

import { expect } from 'chai';

import { commandGroups } from '../packages/cli/dist/commands/index.js';
import { readJson } from '../scripts/repository.js';
import { runCli } from './run-cli.js';

const names = Object.values(commandGroups).flatMap(Object.keys);
const tooWide = (text) => text.split('\n').filter((line) => line.length > 80);

describe('the command line', () => {
  it('lists every command when given none', async () => {
    const { code, stdout } = await runCli([]);
    expect(code).to.equal(0);
    for (const name of names) expect(stdout).to.match(new RegExp(`^  ${name} `, 'm'));
    expect(tooWide(stdout)).to.deep.equal([]);
  });

  it('has help for every command, with --json and examples, in 80 columns', async () => {
    await Promise.all(
      names.map(async (name) => {
        const { code, stdout } = await runCli([name, '--help']);
        expect(code, name).to.equal(0);
        expect(stdout, name).to.include('--json').and.include('Examples:');
        expect(tooWide(stdout), name).to.deep.equal([]);
      }),
    );
  });

  it('runs self-test under its former name too, and lists only the new one', async () => {
    const [now, formerly, help] = await Promise.all(
      [['self-test', '--seed', '1'], ['simulate', '--seed', '1'], []].map((args) => runCli(args)),
    );
    expect(now.stdout).to.include('Seed 1 passes.').and.equal(formerly.stdout);
    expect(help.stdout).not.to.include('simulate');
  });

  it('prints its version', async () => {
    expect((await runCli(['--version'])).stdout).to.equal(`${readJson('package.json').version}\n`);
  });

  for (const [args, message] of [
    [['stauts'], /Did you mean status/],
    [['add', 'x', '--dryrun'], /Did you mean --dry-run/],
    [['up', '--port=1'], /Did you mean --redis-port or --http-port\?/],
    [['set', 'a', 'b'], /To store a value, use "put"/],
    [['fail', 'node-1'], /remove NAME --lost/],
    [['crash', 'node-1'], /a step of a script/],
    [['weight', 'a', 'two'], /^error: WEIGHT cannot be 'two'\. Expected a number/],
    [['run', 'a', '-p', 'x'], /^error: --property cannot be 'x'\. Expected NAME=VALUE/],
    [['get'], /missing required argument 'KEY'/],
    [['add', 'x', '--rate', 'fast'], /such as 10MiB/],
    [['status', '--dir', ''], /Expected a path/],
  ]) {
    it(`exits 2 and explains "${args.join(' ')}"`, async () => {
      const { code, stdout, stderr } = await runCli(args);
      expect({ code, stdout }).to.deep.equal({ code: 2, stdout: '' });
      expect(stderr).to.match(message);
    });
  }

  it('reports a mistake as JSON too, wherever --json stands', async () => {
    for (const args of [
      ['get', '--json'],
      ['--json', 'get'],
    ]) {
      const { ok, error } = (await runCli(args)).json;
      expect([ok, error.code]).to.deep.equal([false, 'INVALID_USAGE']);
    }
  });
});
