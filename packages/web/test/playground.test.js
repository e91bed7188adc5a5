import { createPlacement, movement, strategies } from '@ringlab/ring';
import { expect } from 'chai';
import fc from 'fast-check';

import { Experiment, shownKeys } from '../dist/browser/playground/experiment.js';
import { answerOf, fateSentence, tallyOf } from '../dist/browser/playground/sentences.js';
import {
  changes,
  defaults,
  fragmentOf,
  readSettings,
  removables,
  takesPoints,
  takesWhich,
} from '../dist/browser/playground/settings.js';

const run = (some) => new Experiment().run({ ...defaults, ...some });
const machines = ['node-1', 'node-2', 'node-3', 'node-4'];
const zoned = { machines: 6, zones: 3, change: 'fail', which: 'zone-a' };

describe('the playground’s address', () => {
  it('spells out a case so that it can be read and edited', () => {
    expect(fragmentOf({ ...defaults, ...zoned, replicas: 3 })).to.equal(
      '#strategy=ring&machines=6&points=3&replicas=3&zones=3&change=fail&which=zone-a&key=user:42',
    );
  });

  it('gives back any case, through a browser’s reading of the URL', () => {
    const cases = fc.record({
      strategy: fc.constantFrom(...strategies.map(({ name }) => name)),
      machines: fc.integer({ min: 2, max: 1000 }),
      points: fc.integer({ min: 1, max: 1000 }),
      replicas: fc.integer({ min: 1, max: 5 }),
      zones: fc.integer({ min: 0, max: 6 }),
      change: fc.constantFrom(...changes),
      key: fc.oneof(fc.string(), fc.string({ unit: 'grapheme' }), fc.constant(' %3A&a=+# ')),
    });
    fc.assert(
      fc.property(cases, fc.nat(), (some, pick) => {
        const names = removables(some);
        const settings = {
          ...some,
          points: takesPoints(some) ? some.points : defaults.points,
          which: takesWhich(some) ? names[pick % names.length] : undefined,
        };
        const { hash } = new URL(fragmentOf(settings), 'file:///lesson.html');
        expect(readSettings(hash)).to.deep.equal({ settings, faults: [] });
      }),
    );
  });

  for (const [fragment, some] of [
    ['', {}],
    ['#machines=13', { machines: 13 }],
    ['?points=1k&', { points: 1000 }],
    ['#which=Node-2&Change=FAIL%20', { change: 'fail', which: 'node-2' }],
    ['#key=a+b=c', { key: 'a+b=c' }],
    ['#key=', { key: '' }],
  ]) {
    it(`reads ${JSON.stringify(fragment)} as it was meant`, () => {
      expect(readSettings(fragment)).to.deep.equal({
        settings: { ...defaults, ...some },
        faults: [],
      });
    });
  }

  for (const [fragment, fault, some] of [
    ['machines=1', 'machines must be a whole number from 2 to 1,000, not "1".'],
    ['machines=1001', 'not "1001"'],
    ['points=2.5', 'not "2.5"'],
    ['points', 'not ""'],
    ['zones=-1', 'from 0 to 6'],
    ['strategy=./mine.js', 'not "./mine.js"'],
    ['change=grow', 'one of none, add, remove, fail'],
    ['vnodes=5', 'There is no setting "vnodes". The settings are strategy, machines, points,'],
    ['__proto__=5', 'There is no setting "__proto__"'],
    ['key=100%', 'Write a % as %25'],
    ['key=a%0Ab', 'one line of text'],
    ['which=node-1', 'which needs change=remove or change=fail'],
    ['change=fail&which=node-5', 'such as node-1, not "node-5"', { change: 'fail' }],
    ['change=fail&which=zone-a', 'not "zone-a"', { change: 'fail' }],
    ['strategy=jump&points=5', 'points does not apply to jump', { strategy: 'jump' }],
    ['machines=5&machines=6', 'machines is given twice', { machines: 5 }],
  ]) {
    it(`says what is wrong with ${fragment}, and keeps the rest`, () => {
      const { settings, faults } = readSettings(`#${fragment}&replicas=2`);
      expect(settings).to.deep.equal({ ...defaults, ...some, replicas: 2 });
      expect(faults).to.have.length(1);
      expect(faults[0]).to.include(fault);
    });
  }
});

describe('the playground’s experiment', () => {
  it('puts the same keys to the ring and to hash % n', () => {
    const [ring, modulo] = run({}).findings.sides;
    const before = createPlacement({ machines, points: 3 });
    const after = before.add('node-5');
    expect(ring.movement).to.deep.equal(movement(before, after));
    shownKeys.forEach((key, index) => {
      const [from, to] = [before.owner(key), after.owner(key)];
      expect(ring.keys[index].copies).to.deep.equal(from === to ? [] : [{ from, to }]);
      const ownerAmong = (count) => [`node-${(before.position(key) % count) + 1n}`];
      expect(modulo.keys[index]).to.deep.include({
        key,
        before: ownerAmong(4n),
        after: ownerAmong(5n),
      });
    });
  });

  it('loses just the keys of a failed machine, and none of a removed one', () => {
    const ring = createPlacement({ machines, points: 3 });
    const lost = (change) =>
      run({ change, which: 'node-2' }).findings.sides[0].keys.flatMap(({ key, isLost }) =>
        isLost ? key : [],
      );
    expect(lost('fail')).to.deep.equal(shownKeys.filter((key) => ring.owner(key) === 'node-2'));
    expect(lost('remove')).to.deep.equal([]);
  });

  it('copies a failed zone’s replicas from the other zones', () => {
    const { changed, sides } = run({ ...zoned, replicas: 3 }).findings;
    expect(changed).to.deep.equal(['node-1', 'node-4']);
    for (const { before, copies, isLost } of sides[0].keys) {
      expect([isLost, copies.length]).to.deep.equal([false, 1]);
      expect(before.filter((name) => !changed.includes(name))).to.include(copies[0].from);
    }
  });

  it('has findings for every strategy and change, with replicas and zones', () => {
    for (const { name: strategy } of strategies) {
      const experiment = new Experiment();
      for (const change of ['none', 'fail']) {
        const settings = { ...defaults, strategy, change, replicas: 2, zones: 2 };
        const { findings, followed } = experiment.run(settings);
        expect(findings.sides[0].movement.lost, strategy).to.equal(0);
        expect(followed.landing.owners, strategy).to.deep.equal(followed.fates[0].after);
      }
    }
  });

  it('sends no findings again for a new key, unless a refusal came between', () => {
    const experiment = new Experiment();
    const next = (some) => experiment.run({ ...defaults, ...some });
    next({});
    expect(next({ key: 'other' })).to.deep.equal({ ...run({ key: 'other' }), findings: undefined });
    expect(next({ change: 'fail' })).to.deep.equal(run({ change: 'fail' }));
    expect(next({ replicas: 5 })).to.have.keys('refusal');
    expect(next({ change: 'fail' })).to.deep.equal(run({ change: 'fail' }));
  });

  for (const [some, reason, ...waysOut] of [
    [{ replicas: 5 }, 'There are only 4 machines', { machines: 5 }, { replicas: 4 }],
    [{ replicas: 4, change: 'fail' }, 'Without node-4 there would be only 3', { machines: 5 }],
    [{ ...zoned, zones: 1 }, 'Every machine is in zone-a', { zones: 2 }, { which: 'node-1' }],
    [
      { strategy: 'jump', change: 'remove', which: 'node-1' },
      'Choose node-4, or the strategy memento',
      { which: 'node-4' },
      { strategy: 'memento' },
    ],
  ]) {
    it(`refuses with “${reason}”, and a way out that works`, () => {
      expect(run(some).refusal).to.include(reason);
      for (const wayOut of waysOut) expect(run({ ...some, ...wayOut })).to.include.keys('findings');
    });
  }
});

describe('the playground’s sentences', () => {
  for (const [some, answer] of [
    [{}, 'When node-5 joins, the ring moves 20.2% of the keys, while hash % n moves about 79.9%.'],
    [{ strategy: 'modulo' }, 'When node-5 joins, hash % n moves about 79.9% of the keys.'],
    [
      { change: 'none', points: 1 },
      'With the ring, the fullest machine holds 2.80× its fair share. With hash % n it holds 1.00×.',
    ],
    [
      { change: 'fail', machines: 3 },
      'When node-3 fails, the ring loses 49.3% of the keys, while hash % n loses about 32.8%. Afterwards the ring moves none of the keys, while hash % n moves about 33.4%.',
    ],
    [
      { ...zoned, replicas: 3 },
      'When zone-a fails, no key is lost. Afterwards the ring moves 33.3% of the replicas, while hash % n moves about 49.8%.',
    ],
  ]) {
    it(`answers ${JSON.stringify(some)}`, () => {
      expect(answerOf(run(some).findings)).to.equal(answer);
    });
  }

  it('says what becomes of keys, and counts replicas apart from them', () => {
    const stays = { before: ['a'], after: ['a'], copies: [], isLost: false };
    const moves = { ...stays, after: ['b'], copies: [{ from: 'a', to: 'b' }] };
    const lost = { ...stays, after: ['b'], isLost: true };
    const copied = { ...moves, before: ['a', 'c'], after: ['b', 'c'] };
    expect([stays, moves, lost, copied].map(fateSentence)).to.deep.equal([
      'It stays on a.',
      'It moves from a to b.',
      'It is lost: its only replica was on a.',
      'It is copied from a to b.',
    ]);
    expect(tallyOf([stays, moves, lost])).to.equal('1 lost, 1 moves');
    expect(tallyOf([copied, copied])).to.equal('2 of 4 replicas move');
  });
});
