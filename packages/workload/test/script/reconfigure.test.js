import { restorePlacement } from '@ringlab/ring';
import { modelTarget } from '@ringlab/workload';
import { expect } from 'chai';
import { last, passes, refusal } from './rig.js';

const machinesAfter = ({ placements }) => restorePlacement(placements.at(-1)).machines;

describe('a script that reconfigures', () => {
  for (const change of ['strategy=ring', 'hash=md5 replicas=3 add=x,y remove=node-5']) {
    it(`keeps serving, linearizably, and moves what was predicted: ${change}`, async () => {
      const result = await passes(
        'cluster machines=5 strategy=modulo; load keys=5k; traffic start reads=50%; ' +
          `reconfigure ${change}; traffic stop; expect errors = 0; verify; history`,
      );
      const { measured, predicted } = last(result, 'move').fraction;
      expect(measured / predicted).to.be.closeTo(1, 0.05);
    });
  }

  it('is checked against the configuration that each step will find', async () => {
    const { message } = await refusal('reconfigure replicas=3; remove node-1');
    expect(message).to.include('line 2').and.include('2 machines for 3 replicas');
    expect((await refusal('reconfigure')).message).to.include('say what to change');
    const paused = await refusal('move start add x rate=1; move pause; wait moved=50%');
    expect(paused.message).to.include('move resume');
  });

  it('rebuilds a machine under its name, and gives one up only when told to', async () => {
    await passes('load keys=500; crash node-2; replace node-2 node-2; expect keys = 500; verify');
    await passes('load keys=500; crash node-2; replace node-2 x --lost; expect lost > 100');
  });

  for (const verb of ['fail', 'remove']) {
    it(`takes a whole zone in ${verb}=, as the command does`, async () => {
      const result = await passes(`cluster machines=4 zones=a,b; reconfigure ${verb}=zone=b`);
      expect(machinesAfter(result).map(({ name }) => name)).to.deep.equal(['node-1', 'node-3']);
    });
  }

  for (const step of [
    'reconfigure replace=node-2=x --lost',
    'reconfigure lost=yes replace=node-2=x',
    'replace node-2 x rate=1GB --lost',
  ]) {
    it(`gives up a replaced machine's data: ${step}`, async () => {
      await passes(`load keys=500; ${step}; expect lost > 100`);
    });
  }

  it('refuses --lost where nothing is replaced', async () => {
    expect((await refusal('reconfigure remove=node-2 --lost')).message).to.include('use fail=');
  });

  it('rebalances by bytes unless told otherwise', async () => {
    const result = await passes('cluster strategy=partitions; load keys=500; rebalance');
    expect(last(result, 'move').change).to.deep.equal({ type: 'rebalance', by: 'bytes' });
  });

  it('measures a true share when keys are loaded during the move', async () => {
    const result = await passes(
      'cluster machines=4; load keys=4k; move start add node-5 rate=1kB; load keys=30k; ' +
        'move rate=unlimited; move finish',
    );
    const { measured, predicted } = last(result, 'move').fraction;
    expect(measured / predicted).to.be.closeTo(1, 0.05);
  });

  it('pauses, paces and resumes a move, in the model too', async () => {
    const script =
      'load keys=3k size=1000; move start add x rate=1kB; move pause; wait 50ms; ' +
      'move rate 10MB; move resume; move finish';
    const real = last(await passes(script), 'move');
    const modelled = last(await passes(script, { target: modelTarget() }), 'move');
    expect(modelled.seconds).to.be.closeTo(0.05 + modelled.bytesMoved / 1e7, 0.001);
    expect(modelled.keysMoved / real.keysMoved).to.be.closeTo(1, 0.1);
  });
});

describe('the add step', () => {
  it('takes weights and zones as plan does', async () => {
    const result = await passes('cluster zones=a,b; add n7=2@a n8@b n9=3 zone=c; add "x@y"');
    expect(machinesAfter(result).slice(3)).to.deep.equal([
      { name: 'n7', weight: 2, zone: 'a' },
      { name: 'n8', weight: 1, zone: 'b' },
      { name: 'n9', weight: 3, zone: 'c' },
      { name: 'x@y', weight: 1 },
    ]);
  });

  it('keeps a name with an at sign whole where there are no zones', async () => {
    expect(machinesAfter(await passes('add me@home')).at(-1).name).to.equal('me@home');
  });

  it('does not take a misspelt option for a machine', async () => {
    for (const line of ['add x size=5', 'add x=2 wieght=5']) {
      expect((await refusal(line)).message, line).to.include('there is no option');
    }
  });
});
