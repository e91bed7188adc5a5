import { RinglabError } from '@ringlab/base';
import { createPlacement } from '@ringlab/ring';
import { applyChange, configurationOf, givenUpBy } from '@ringlab/ring/move';
import { expect } from 'chai';
import {
  actionsFor,
  explain,
  freeNames,
  smallestZone,
  sparing,
} from '../dist/browser/dashboard/actions.js';
import { Steering } from '../dist/browser/dashboard/steering.js';
import {
  contents,
  describeOutcome,
  describeProgress,
  fractionCopied,
  headline,
  verdict,
} from '../dist/browser/dashboard/summary.js';

/** Machines a, b and on, in these states. Each that is up holds 300 replicas. */
function statusOf(states, settings = {}) {
  const machines = states.split(' ').map((state, i, all) => ({
    ...{ name: 'abcdef'[i], state, weight: 1, share: 1 / all.length, hints: 0 },
    ...(state === 'up' && { keys: 300, bytes: 1024, diskBytes: 2048 }),
  }));
  return { strategy: 'ring', replicas: 1, readQuorum: 1, writeQuorum: 1, machines, ...settings };
}
const three = { replicas: 3, readQuorum: 2, writeQuorum: 2 };
const labels = (actions) => actions.map(({ label }) => label);

describe("the dashboard's summary", () => {
  it('counts keys and replicas apart', () => {
    const status = statusOf('up up up up', three);
    expect(headline(status)).to.equal('4 machines, holding 400 keys');
    expect(contents(status)).to.equal(
      '1,200 replicas · 4.0 KiB of data · 8.0 KiB on disk · strategy ring',
    );
    expect(contents(statusOf('up up'))).not.to.include('replica');
  });

  it('makes no guess at the keys whose only machine is down', () => {
    expect(headline(statusOf('up down down'))).to.equal('1 of 3 machines up, holding 300 keys');
  });

  it('marks a count that it cannot be sure of', () => {
    expect(headline(statusOf('up up down up', three))).to.equal(
      '3 of 4 machines up, about 400 keys in all',
    );
    expect(contents(statusOf('up down'))).to.include('On the machines that answer');
    expect(headline(statusOf('down down'))).to.equal('0 of 2 machines up');
    expect(headline(statusOf('up up', { move: {} }))).to.equal('2 machines, with keys on the move');
  });

  for (const [states, settings, byReplicasUp, tone, answer, reason] of [
    ['up up', {}, undefined, 'good', 'Every key can be read and written.', 'one machine only'],
    ['up up up', three, undefined, 'good', 'Every key can be', 'all its 3 replicas up'],
    ['up down', {}, [0.5, 0.5], 'bad', 'Reads and writes fail for 50.0% of keys.', 'would lose'],
    ['up up up down', three, [0, 0, 0.75, 0.25], 'weak', 'can still', '75.0% of keys have only 2'],
    ['up down paused', three, [0, 1, 0, 0], 'bad', 'for all keys.', 'b is down, and c is paused'],
    ['up down', {}, [0.99999, 0.00001], 'bad', 'for 99.9% of keys.', 'b is down'],
    ['up down', {}, [1e-7, 1 - 1e-7], 'bad', 'for 0.00001% of keys.', 'b is down'],
    [
      'up up down',
      { replicas: 3, readQuorum: 1, writeQuorum: 3 },
      [0, 0, 1, 0],
      'bad',
      'Writes fail for all keys.',
      'a write needs 3',
    ],
  ]) {
    it(`judges ${states} with ${JSON.stringify(byReplicasUp)} as ${tone}`, () => {
      const found = verdict(statusOf(states, settings), byReplicasUp && { byReplicasUp });
      expect(found.tone).to.equal(tone);
      expect(found.answer).to.include(answer);
      expect(found.reason).to.include(reason);
    });
  }

  it('is not content while a machine is behind, or on the word of a sample', () => {
    const status = statusOf('up up up', three);
    status.machines[1].hints = 5;
    expect(verdict(status)).to.include({
      tone: 'weak',
      reason: 'b must still be handed 5 missed writes.',
    });
    const sampled = { byReplicasUp: [0, 0, 0.5, 0.5], estimated: true };
    expect(verdict(statusOf('up up down', three), sampled).answer).to.include('sampled');
  });

  it("gives a move's progress in its unit, with its pause and its limit", () => {
    const progress = {
      ...{ change: { type: 'reconfigure', replicas: 2 }, phase: 'copy', stalledOn: [] },
      ...{ keysMoved: 10, keysExpected: 40, bytesPerSecond: 0, maxBytesPerSecond: 2048 },
    };
    expect(describeProgress({ ...progress, paused: true }, 1)).to.eql({
      title: 'Reconfiguring to replicas=2. Paused.',
      detail: '10 of about 40 replicas · 0 B/s · limit 2.0 KiB/s',
    });
    expect(describeProgress({ ...progress, stalledOn: ['b'] }, 1).title).to.include('for b.');
    const copied = ['plan', 'copy', 'clean'].map((phase) => fractionCopied({ ...progress, phase }));
    expect(copied).to.eql([0, 0.25, 1]);
  });

  it('leads the outcome of a move with its loss', () => {
    const move = { keysMoved: 2, bytesMoved: 10, seconds: 1, replicas: 2 };
    expect(describeOutcome({ ...move, lost: { keys: 7, estimated: true, atRisk: 1 } })).to.eql({
      text: 'Lost about 7 keys. Left 1 key at risk. Moved 2 replicas (10 B) in 1.0 s.',
      isBad: true,
    });
    expect(describeOutcome({ ...move, lost: { keys: 0 } }).isBad).to.equal(false);
    expect(describeOutcome({ error: { code: 'MOVE_CANCELLED' } }).text).to.equal('Cancelled.');
  });
});

describe("the dashboard's actions", () => {
  it('offers a write-off only for the machines that are down', () => {
    const { machines } = statusOf('up down down paused');
    const offered = (...indexes) =>
      actionsFor(
        indexes.map((i) => machines[i]),
        machines,
      );
    expect(offered()).to.eql([]);
    expect(labels(offered(0))).to.eql(['Crash', 'Remove…', 'Replace…']);
    expect(labels(offered(3))).to.eql(['Resume', 'Crash', 'Remove…', 'Replace…']);
    expect(labels(offered(1, 2))).to.eql(['Restart', 'Write off…', 'Replace…']);
    const mixed = offered(0, 1, 2).find(({ label }) => label === 'Write off b and c…');
    expect(mixed.change).to.eql({ type: 'fail', names: ['b', 'c'] });
    machines[1].storeFault = 'damaged';
    expect(labels(offered(1))).to.include('Rebuild…');
  });

  const unavailable = (machine) => new RinglabError('MACHINE_UNAVAILABLE', 'No.', { machine });
  const failA = { type: 'fail', names: ['a'] };
  for (const [states, settings, error, change, expected] of [
    ['down down up', {}, unavailable('b'), failA, ['Restart b', 'Write off a and b…']],
    ['down paused up', {}, unavailable('b'), failA, ['Resume b']],
    [
      'down down up up',
      three,
      unavailable('b'),
      failA,
      ['Restart b', 'Write off and replace a and b…'],
    ],
    [
      'down up',
      {},
      unavailable('a'),
      { type: 'replace', name: 'a', newName: 'x' },
      ['Restart a', 'Write off and replace a…'],
    ],
    ['down up up', three, new RinglabError('INVALID_CHANGE', 'No.'), failA, ['Replace a…']],
    ['down up', {}, new RinglabError('UNAVAILABLE', 'No.'), undefined, ['Restart a']],
    ['down up', {}, new Error('No.'), undefined, []],
  ]) {
    it(`answers ${error.code} among ${states} with ${expected.join(' or ') || 'nothing'}`, () => {
      const status = statusOf(states, settings);
      const { waysOut } = explain(error, status, change);
      expect(labels(waysOut)).to.eql(expected);
      const placement = createPlacement({ machines: status.machines.map(({ name }) => name) });
      const configuration = configurationOf(placement, settings);
      for (const way of waysOut) if (way.change) applyChange(configuration, way.change);
    });
  }

  it('spares the machines that are back, and no others', () => {
    const fail = { type: 'fail', names: ['a', 'b'] };
    expect(sparing(fail, ['a', 'b'])).to.eql({ type: 'remove', names: ['a', 'b'] });
    expect(sparing(fail, ['a'])).to.eql({ type: 'reconfigure', remove: ['a'], fail: ['b'] });
    const replace = ['a', 'b'].map((name) => ({ name, newName: `${name}2`, lost: true }));
    expect(givenUpBy(sparing({ type: 'reconfigure', replace }, ['b']))).to.eql(['a']);
    expect(givenUpBy(sparing({ type: 'replace', ...replace[0] }, ['a']))).to.eql([]);
  });

  it('suggests names that are free, and the smallest zone', () => {
    const machines = [
      { name: 'node-4', zone: 'east' },
      { name: 'node-6', zone: 'west' },
      { name: 'x', zone: 'east' },
    ];
    expect(freeNames(machines, 2)).to.eql(['node-5', 'node-7']);
    expect(smallestZone(machines)).to.equal('west');
  });
});

describe("the dashboard's previews", () => {
  /** Each request waits in `requests` until the test answers it. */
  function rig() {
    const [requests, shown] = [[], []];
    const post = (route, body) =>
      new Promise((resolve, reject) => requests.push({ route, body, resolve, reject }));
    const panel = {
      showPreview: (preview) => shown.push(preview),
      showStale: () => ({ run: (_, task) => task() }),
      takeFocus() {},
    };
    const answer = async (request, ...up) => {
      const before = up.map((name) => ({ name }));
      request.resolve({ change: request.body.change, basis: up.join(), machines: { before } });
      await new Promise(setImmediate);
    };
    const steering = new Steering({ post }, panel, (move) => ({ move }));
    return { steering, requests, shown, answer };
  }
  const writeOff = { type: 'fail', names: ['a'] };

  it('never shows the write-off of a machine that the count found up', async () => {
    const { steering, requests, shown, answer } = rig();
    void steering.preview(writeOff);
    await answer(requests[0], 'a', 'b');
    await answer(requests[1], 'a', 'b');
    expect(shown.map(({ scene }) => scene.move.change)).to.eql([{ type: 'remove', names: ['a'] }]);
    expect(shown[0].remark).to.include('a is up again');
  });

  it('sends the basis, and counts again when that is refused', async () => {
    const { steering, requests, shown, answer } = rig();
    void steering.preview(writeOff);
    await answer(requests[0], 'b');
    const starting = shown[0].start();
    expect(requests[1].body.basis).to.equal('b');
    requests[1].reject(new RinglabError('STALE_PREVIEW', 'No.'));
    await starting;
    await shown[0].start();
    expect(requests.map(({ route }) => route)).to.eql(['preview', 'move', 'preview']);
  });

  it('shows no preview that was overtaken, or dropped', async () => {
    const { steering, requests, shown, answer } = rig();
    void steering.preview({ type: 'add', machines: ['x'] });
    void steering.preview(writeOff);
    await answer(requests[1]);
    await answer(requests[0]);
    steering.renew();
    steering.drop();
    await answer(requests[2]);
    expect(shown.map(({ scene }) => scene.move.change)).to.eql([writeOff]);
  });
});
