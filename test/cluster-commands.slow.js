/** The commands that work on a cluster's folder, which must do the same stopped and running. */

import { cp, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

import { Cluster } from '@ringlab/coordinator';
import { expect } from 'chai';

import { runCli, runJson, startCli, temporaryFolders } from './run-cli.js';
import { freePorts, until } from './running-clusters.js';

const keys = 2000;
const entries = Array.from({ length: keys }, (_, index) => [`key-${index}`, 'v'.repeat(100)]);
const namesOf = ({ machines }) => machines.map(({ name }) => name);

async function contentsOf(dir) {
  const cluster = await Cluster.open(dir);
  const contents = new Map();
  for await (const [key, value] of cluster) contents.set(key, value);
  await cluster.close();
  return contents;
}

describe('the cluster commands', () => {
  const folder = temporaryFolders();

  /** A folder with a loaded cluster in its default place, and ways to run commands there. */
  async function workplace(options) {
    const cwd = await folder();
    const dir = join(cwd, 'ringlab-data');
    const cluster = await Cluster.create(dir, options);
    await cluster.putMany(entries);
    cluster.resetRequestCounts();
    await cluster.close();
    return {
      cwd,
      dir,
      run: (...args) => runCli(args, { cwd }),
      json: (...args) => runJson(args, { cwd }),
    };
  }

  for (const running of [false, true]) {
    describe(running ? 'on a running cluster' : 'on a stopped cluster', () => {
      let cwd, run, json, server;

      before(async () => {
        ({ cwd, run, json } = await workplace({ strategy: 'partitions', partitions: 256 }));
        if (!running) return;
        server = startCli(['up', '--json', ...freePorts], { cwd });
        await server.waitFor(/httpPort/);
      });

      after(async () => {
        server?.child.kill();
        await server?.done;
      });

      it('warns of giving up a machine that is serving', async () => {
        const { stderr } = await run('remove', 'node-2', '--lost', '--dry-run');
        expect(stderr.includes('node-2 is up, but this gives up its data')).to.equal(running);
      });

      it('shows the status', async () => {
        const status = await json('status');
        expect(status).to.include({ running, strategy: 'partitions' });
        expect(status.machines.reduce((sum, machine) => sum + machine.keys, 0)).to.equal(keys);
        const row = running ? /^node-1 +up +\d+ +33\.\d%/m : /^node-1 +33\.\d%/m;
        expect((await run('status')).stdout).to.match(row);
      });

      it('puts, gets and deletes', async () => {
        expect((await json('put', '键', 'Ada Lovelace')).machines).to.have.length(1);
        expect(await run('get', '键')).to.include({
          code: 0,
          stdout: 'Ada Lovelace\n',
          stderr: '',
        });
        expect(await json('delete', '键')).to.deep.equal({ key: '键', existed: true });
        expect(await run('get', '键')).to.include({ code: 1, stdout: '' });
      });

      it('restores bytes and structured data from an export', async () => {
        const bytes = Buffer.from([0, 255, 13, 10]);
        await runJson(['put', 'bytes', '--file', '-'], { cwd, input: bytes });
        await json('put', 'data', '{"id":9007199254740993}', '--parse-json');
        const { keys: exported } = await json('export', 'backup.jsonl.gz');

        expect((await run('get', 'bytes')).bytes).to.deep.equal(bytes);

        const copy = await Cluster.create(join(cwd, 'copy'), { machines: 2 });
        await copy.close();
        await json('import', 'backup.jsonl.gz', '--dir', 'copy');
        const restored = await contentsOf(join(cwd, 'copy'));
        expect(restored).to.have.length(exported);
        expect(restored).to.deep.equal(
          new Map([...entries, ['bytes', bytes], ['data', { id: 9007199254740993n }]]),
        );
      });

      it('imports from standard input, where the last row of a key wins', async () => {
        const { stdout } = await runCli(['import', '-'], { cwd, input: 'Key;Value\nx;1\nx;007\n' });
        expect(stdout).to.include('Imported 1 key').and.include('1 repeats');
        expect(await json('get', 'x')).to.deep.equal({ key: 'x', value: '007' });
      });

      it('moves exactly what the preview said', async () => {
        const preview = await json('add', 'big', '--weight', 2, '--dry-run');
        const move = await json('add', 'big', '--weight', 2);
        expect(move.fraction.minimum).to.be.closeTo(0.4, 0.01);
        expect(move.keysMoved)
          .to.be.closeTo(0.4 * keys, 100)
          .and.equal(preview.keysMoved);
        expect(move.transfers).to.have.deep.members(preview.transfers);
      });

      it('reweights, replaces, rebalances and removes, and loses nothing', async () => {
        const { keysBefore } = await json('weight', 'node-1', 0.5);
        await json('replace', 'node-2', 'spare');
        expect((await json('rebalance', '--by', 'bytes')).rebalance.by).to.equal('bytes');
        expect((await run('remove', 'node-3')).stdout).to.match(/^Moved [\d,]+ of 2,00\d keys/);
        expect(await json('repair')).to.include({ keysSent: 0 });
        const verification = await json('verify');
        expect(verification).to.include({ ok: true, keys: keysBefore });
        expect(namesOf(verification)).to.include('spare').and.not.include('node-3');
      });

      it('refuses bad input with 2 and no stack', async () => {
        for (const args of [
          ['add', 'node-1'],
          ['remove', 'nobody'],
          ['put', 'k'.repeat(16385), 'v'],
        ]) {
          const { code, stderr } = await run(...args);
          expect(code, stderr).to.equal(2);
          expect(stderr).not.to.match(/\n +at /);
        }
      });

      /** It is so slow that it ends only when it is stopped. */
      async function slowMove() {
        const move = startCli(['add', 'slow', '--rate', '10', '--json'], { cwd });
        await move.waitFor(/add slow: \d+%/);
        return move;
      }

      async function expectCancelled(move) {
        const { code, json: answer } = await move.done;
        expect([code, answer.error.code]).to.deep.equal([1, 'MOVE_CANCELLED']);
        expect(namesOf(await json('verify'))).not.to.include('slow');
      }

      it('is left whole by Ctrl-C in the midst of a move', async () => {
        const move = await slowMove();
        move.child.kill('SIGINT');
        await expectCancelled(move);
        expect(await run('cancel', '--json')).to.include({
          code: 1,
          stdout: '{"cancelled":false}\n',
        });
      });

      if (!running) return;
      it('shows a move under way, and cancels it from another terminal', async () => {
        const move = await slowMove();
        expect((await run('status')).stdout).to.match(/add slow: phase copy/);
        expect(await json('cancel')).to.deep.equal({ cancelled: true });
        await expectCancelled(move);
      });
    });
  }

  it('creates a cluster once, and says how where there is none', async () => {
    const cwd = await folder();
    const none = await runCli(['get', 'k', '--dir', 'my data'], { cwd });
    expect(none.code).to.equal(1);
    expect(none.stderr).to.include("ringlab init --dir 'my data'");
    expect(await readdir(cwd)).to.deep.equal([]);

    const status = await runJson(['init', '--machines', 'a,b,c', '--replicas', 3], { cwd });
    expect([namesOf(status), status.writeQuorum]).to.deep.equal([['a', 'b', 'c'], 2]);
    expect((await runCli(['init', '--json'], { cwd })).json.error.code).to.equal('ALREADY_EXISTS');
  });

  it('counts no requests for an import into a stopped cluster', async () => {
    const { cwd, run, json } = await workplace({ strategy: 'partitions', partitions: 16 });
    await runJson(['import', '-'], { cwd, input: 'key,value\na,1\nb,2\n' });
    expect((await run('rebalance', '--by', 'requests', '--json')).json.error.code).to.equal(
      'NO_REQUESTS',
    );
    await run('get', 'a');
    expect((await json('status')).hotKeys.map(({ key }) => key)).to.deep.equal(['a']);
  });

  it('warns of a newcomer with no zone among machines that have one', async () => {
    const machines = ['a', 'b'].map((name) => ({ name, zone: `zone-${name}` }));
    const { run } = await workplace({ machines, replicas: 2 });
    expect((await run('add', 'c', '--dry-run')).stderr).to.include('no --zone');
    expect((await run('add', 'c', '--dry-run', '--zone', 'zone-a')).stderr).not.to.include(
      '--zone',
    );
  });

  it('stops quietly when the reader of an export has gone', async () => {
    const { cwd } = await workplace();
    const { child, done } = startCli(['export'], { cwd });
    child.stdout.destroy();
    expect(await done).to.include({ code: 0, stderr: '' });
  });

  it('warns that "add 2" names a machine, unless the others are numbers too', async () => {
    const warningAmong = async (machines) => {
      const cwd = await folder();
      await runJson(['init', '--machines', machines], { cwd });
      return (await runCli(['add', '2', '--dry-run'], { cwd })).stderr;
    };
    expect(await warningAmong('a,b')).to.include('one machine, named "2"');
    expect(await warningAmong('a,1')).not.to.include('warning');
  });

  it('imports nothing from a bad file, and exports no formula', async () => {
    const { cwd, run } = await workplace();
    await writeFile(join(cwd, 'bad.csv'), 'key,value\nnew,1\nworse,1,2\n');
    const refused = await run('import', 'bad.csv');
    expect(refused.code).to.equal(2);
    expect(refused.stderr).to.include('bad.csv, line 3');

    await run('put', 'sum', '=1+1');
    expect((await run('export', 'out.csv')).stderr).to.include("1 cell got a '");
    expect(await readFile(join(cwd, 'out.csv'), 'utf8'))
      .to.include("sum,'=1+1")
      .and.not.include('new');
  });

  it('reconfigures a stopped cluster, after a dry run that says the same', async () => {
    const { run, json } = await workplace({ strategy: 'modulo' });
    const words = ['reconfigure', '--strategy', 'redis', '--replicas', 2, '--add', 'x=2@east'];
    const { stdout } = await run(...words, '--dry-run');
    const move = await json(...words);
    expect(stdout.replace(/\s+/g, ' '))
      .to.include(`Would move ${move.keysMoved.toLocaleString('en-US')} replicas`)
      .and.include('would be rewritten');
    expect(move.keysMoved + move.keysRewritten).to.equal(2 * keys);
    expect(await json('status')).to.include({ strategy: 'redis', replicas: 2, writeQuorum: 2 });
    expect((await run('reconfigure')).code).to.equal(2);
  });

  it('removes a whole zone, as a plan and a script do', async () => {
    const machines = ['a', 'b', 'c'].map((name) => ({ name, zone: name === 'a' ? 'x' : 'y' }));
    const { run, json } = await workplace({ machines });
    expect((await json('remove', 'zone=y', '--dry-run')).change.names).to.eql(['b', 'c']);
    const { change } = await json('reconfigure', '--fail', 'zone=x', '--dry-run');
    expect(change.fail ?? change.names).to.eql(['a']);
    expect((await run('add', 'd=2@x', '--dry-run')).stderr).to.include('use --weight and --zone');
  });

  it("gives a move's bytes in the units of its rate", async () => {
    const { run } = await workplace();
    const { stdout } = await run('reconfigure', '--replicas', 2, '--rate', '1GB');
    expect(stdout)
      .to.match(/\d kB\)/)
      .and.not.include('KiB');
  });

  it('paces the move of a running cluster', async () => {
    const { cwd, run, json } = await workplace();
    await json('up', '--detach', '--in-process', ...freePorts);
    try {
      expect((await run('move', 'pause')).code).to.equal(1);
      const move = startCli(['reconfigure', '--replicas', 2, '--rate', 1, '--json'], { cwd });
      await until(async () => (await json('status')).move);
      expect(await json('move', 'pause')).to.deep.equal({ paused: true });
      expect((await run('move', 'rate', '10Gb')).stdout).to.include('at most 10.0 Gbit/s');
      expect(await json('move', 'rate', 'Unlimited')).to.deep.equal({ changed: true });
      expect((await run('status')).stdout).to.include('paused');
      expect(await json('move', 'resume')).to.deep.equal({ resumed: true });
      expect((await move.done).json).to.include({ keysMoved: keys });
    } finally {
      await run('down');
    }
  });

  describe("when a machine's folder is gone", () => {
    async function damaged(options) {
      const place = await workplace(options);
      const machines = join(place.dir, 'machines');
      await rm(join(machines, (await readdir(machines))[0]), { recursive: true });
      const { name } = (await place.json('status')).machines.find(({ state }) => state === 'down');
      return { ...place, name };
    }

    it('names the machine and the way out, and counts what one replica loses', async () => {
      const { run, json, name } = await damaged();
      expect((await run('status')).stdout).to.include(`remove ${name} --lost`);
      expect((await run('export')).stderr).to.include(`remove ${name} --lost`);
      expect((await run('verify')).code).to.equal(1);
      const { lost } = await json('remove', name, '--lost');
      expect((await json('verify')).keys + lost.keys).to.be.closeTo(keys, 200);
      expect(lost.keys).to.be.closeTo(keys / 3, 200);
    });

    for (const [options, gone] of [
      [{ machines: 3, replicas: 3 }, 2],
      [{ machines: 5, replicas: 2 }, 2],
      [{ machines: 3, strategy: 'jump' }, 3],
      [{ machines: 2 }, 1],
    ]) {
      it(`suggests only commands that succeed: ${gone} of ${JSON.stringify(options)}`, async () => {
        const { dir, run } = await workplace(options);
        const stores = await readdir(join(dir, 'machines'));
        for (const id of stores.slice(0, gone))
          await rm(join(dir, 'machines', id), { recursive: true });
        const said = [(await run('status')).stdout, (await run('add', 'x')).stderr].join('\n');
        const commands = new Set(said.match(/(?<=^ {2}(npx )?ringlab ).*/gm));
        expect(commands.size).to.be.above(0);
        for (const line of commands) {
          const cwd = await folder();
          await cp(dir, join(cwd, 'ringlab-data'), { recursive: true });
          await runJson(line.split(' '), { cwd });
          expect(await runJson(['verify'], { cwd }), line).to.include({ ok: true });
        }
      });
    }

    it('loses nothing with three replicas', async () => {
      const { json, name } = await damaged({ machines: 4, replicas: 3 });
      await json('replace', name, 'fresh');
      expect(await json('verify')).to.include({ ok: true, keys });
    });
  });
});
