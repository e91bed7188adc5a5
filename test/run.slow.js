import { execFile } from 'node:child_process';
import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { blocksOf, readPage } from './doc-pages.js';
import { runCli, runJson, startCli, temporaryFolders } from './run-cli.js';

function expectPlain(output) {
  expect(output).not.to.contain('\x1b');
  expect(output.split('\n').filter((line) => line.length > 80)).to.eql([]);
}

describe('ringlab run', () => {
  const folder = temporaryFolders();

  it('prints one JSON result, and writes the same figures as CSV and as a report', async () => {
    const cwd = await folder();
    const input =
      'cluster seed=7 points=20\nload keys=300\nadd "=cmd"\ntraffic ops=500 dist=zipf\n';
    const args = ['run', '-', '--seed', 9, '--history', '--csv', 'out.csv', '--report', 'out.html'];
    const { ok, seed, steps } = await runJson(args, { cwd, input });
    expect([ok, seed]).to.eql([true, 9]);
    expect(steps.map(({ line, command }) => `${line} ${command}`)).to.eql([
      '1 cluster',
      '2 load',
      '3 add',
      '4 traffic',
      '0 history',
    ]);

    const rows = parse(await readFile(join(cwd, 'out.csv')), { columns: true });
    const of = (kind) => rows.filter((row) => row.kind === kind);
    const { move } = steps[2];
    const { traffic } = steps[3];
    expect(of('transfer').map(({ to, keys }) => [to, Number(keys)])).to.eql(
      move.transfers.map(({ keys }) => ["'=cmd", keys]),
    );
    expect(of('traffic')[0]).to.include({
      operation: 'all',
      successes: '500',
      p99_ms: String(traffic.latencyMs.p99),
    });
    expect(of('reads')[0]).to.include({ right: String(traffic.reads.right), stale: '0' });
    expect(of('hot_key')[0].key).to.equal('key:0');
    expect(of('series')).to.have.length(traffic.series.length);
    expect(await readFile(join(cwd, 'out.html'), 'utf8')).to.contain('load keys=300');
  });

  it('gives a background move its own name and start in the CSV', async () => {
    const cwd = await folder();
    const input = 'cluster points=1\nmove start add x\nmove finish';
    const { steps } = await runJson(['run', '-', '--csv', 'out.csv'], { cwd, input });
    const [row] = parse(await readFile(join(cwd, 'out.csv')), { columns: true });
    expect(row).to.include({ kind: 'move', step: 'add x' });
    expect(Number(row.start_s)).to.be.below(steps[1].start + steps[1].seconds);
  });

  it("exits 1 for a failed check, and keeps a user's text from driving the terminal", async () => {
    const input = `put a "\\u001b[2J${'long '.repeat(40)}"\nget a expect b\n`;
    const { code, stdout, stderr } = await runCli(['run', '-'], { input });
    expect(code).to.equal(1);
    expect(stdout).to.contain('✗ get a expect b');
    expect(stderr).to.contain('standard input, line 2: Expected "b"');
    expectPlain(stdout);
  });

  it("runs its own copy of an example from any folder, but prefers the user's", async () => {
    const cwd = await folder();
    const run = (name) => runCli(['run', `examples/${name}.ring`], { cwd });
    const shipped = await run('your-own-data');
    expect(shipped.code).to.equal(0);
    expect(shipped.stdout).to.contain('Imported 4 keys');
    expect(shipped.stderr).to.contain('the example that comes with ringlab');
    expect((await run('absent')).stderr).to.contain('examples/absent.ring: there is no such file');

    await mkdir(join(cwd, 'examples'));
    await writeFile(join(cwd, 'examples/grow.ring'), 'put whose mine');
    expect((await run('grow')).stdout).to.contain('put whose mine');
  });

  it('says how to export, which no step does', async () => {
    const { code, stderr } = await runCli(['run', '-'], { input: 'export keys.csv' });
    expect(code).to.equal(2);
    expect(stderr).to.contain('ringlab export --dir DIR');
  });

  it('exits 2 for a typo, having made nothing', async () => {
    const cwd = await folder();
    await writeFile(join(cwd, 'a.ring'), 'load keys=5\nverfy\n');
    const { code, stdout, stderr } = await runCli(['run', 'a.ring', '--dir', 'data'], { cwd });
    expect({ code, stdout }).to.eql({ code: 2, stdout: '' });
    expect(stderr).to.equal(
      'error: a.ring, line 2: there is no step "verfy". Did you mean "verify"?\n',
    );
    expect(await readdir(cwd)).to.eql(['a.ring']);
  });

  it('exits 2 for options that do not go together', async () => {
    for (const args of [
      ['--allow-reshard'],
      ['--target', 'redis', '--dir', 'x'],
      ['--csv', 'a.ring'],
    ]) {
      const { code } = await runCli(['run', 'workloada', ...args], { cwd: await folder() });
      expect(code, args.join(' ')).to.equal(2);
    }
  });

  it('runs a YCSB workload with overrides, and keeps the cluster in --dir', async () => {
    const cwd = await folder();
    await runJson(
      ['run', 'workloadb', '-p', 'recordcount=30', '-p', 'operationcount=50', '--dir', 'kept'],
      { cwd },
    );
    expect((await runJson(['verify', '--dir', 'kept'], { cwd })).keys).to.equal(30);
  });

  it('leaves no process and no file after Ctrl-C, even with a machine paused', async () => {
    const TMPDIR = await folder();
    const input = 'cluster processes=yes\nload keys=50\ntraffic start\npause node-1\nwait 1h\n';
    const { child, done, waitFor } = startCli(['run', '-'], { input, env: { TMPDIR } });
    await waitFor(/node-1 is paused/);
    const machines = await machinesOf(child.pid);
    child.kill('SIGINT');
    const { code, stderr } = await done;
    expect([code, machines.length]).to.eql([1, 3]);
    expect(stderr).to.contain('interrupted');
    for (const pid of machines) expect(() => process.kill(pid, 0)).to.throw('ESRCH');
    expect(await readdir(TMPDIR)).to.eql([]);
  });
});

async function machinesOf(parent) {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-ww', '-o', 'pid=,ppid=,args=']);
  const rows = stdout.matchAll(new RegExp(`^ *(\\d+) +${parent} .*machine-main`, 'gm'));
  return [...rows].map(([, pid]) => Number(pid));
}

describe('ringlab demo', () => {
  const folder = temporaryFolders();

  it('grows and shrinks a cluster under load, checks every key, and leaves nothing', async () => {
    const cwd = await folder();
    const { code, stdout } = await runCli(['demo'], { cwd, env: { TMPDIR: cwd } });
    expect(code).to.equal(0);
    expectPlain(stdout);
    const figures = (name) =>
      [...stdout.matchAll(new RegExp(`^  ${name} +([\\d.]+)%`, 'gm'))].map(([, n]) => Number(n));
    expect(figures('minimum')).to.eql([25, 25]);
    for (const move of [0, 1]) {
      expect(figures('measured')[move]).to.be.closeTo(figures('predicted')[move], 0.5);
      expect(figures('hash % n')[move]).to.be.closeTo(75, 1);
    }
    const [quotedInReadme] = blocksOf(readPage('README.md'), 'text');
    expect(stdout).to.contain(quotedInReadme);
    expect(stdout).to.match(/during remove node-2 +[1-9][\d,]* +0 /);
    expect(stdout).to.contain('100,000 keys read back').and.contain('Try next');
    expect(stdout).to.match(/ringlab run examples\/grow\.ring +a script to copy and change/);
    expect(await readdir(cwd)).to.eql([]);
  });

  it('leaves nothing after Ctrl-C', async () => {
    const TMPDIR = await folder();
    const { child, done, waitFor } = startCli(['demo'], { env: { TMPDIR } });
    await waitFor(/1\. Three machines/);
    child.kill('SIGINT');
    const { code, stdout, stderr } = await done;
    expect(code).to.equal(1);
    expect(stderr).to.contain('interrupted');
    expect(stdout).not.to.contain('In short');
    expect(await readdir(TMPDIR)).to.eql([]);
  });
});
