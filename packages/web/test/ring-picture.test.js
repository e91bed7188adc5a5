import { createPlacement, movement, strategies } from '@ringlab/ring';
import { expect } from 'chai';
import fc from 'fast-check';

import {
  clearOf,
  coverage,
  crop,
  joined,
  omit,
  totalLength,
  turnAfter,
} from '../dist/browser/ring/arcs.js';
import { hitDial } from '../dist/browser/ring/dial.js';
import { lensWindow } from '../dist/browser/ring/lens.js';
import { RingMap, sliceCount } from '../dist/browser/ring/ring-map.js';
import { canOverlay, landingOf, surveyChange, surveyOf } from '../dist/browser/ring/survey.js';

const machines = ['a', 'b', 'c'];

/** In sixty-fourths of a turn, which add up exactly. */
const arcs = (...ends) => ends.map(([from, to]) => ({ from: from / 64, to: to / 64 }));

const arcLists = fc.uniqueArray(fc.nat(63)).map((starts) => {
  const pieces = starts.sort((a, b) => a - b).map((start) => [start, start + 1]);
  return joined(arcs(...pieces));
});

describe('arcs of the ring picture', () => {
  it('are cropped to windows, or have them cut out', () => {
    const [some, windows] = [arcs([0, 10], [20, 40]), arcs([5, 25], [30, 35])];
    expect(crop(some, windows)).to.deep.equal(arcs([5, 10], [20, 25], [30, 35]));
    expect(omit(some, windows)).to.deep.equal(arcs([0, 5], [25, 30], [35, 40]));
  });

  it('are made whole again by what was cropped and what was cut out', () => {
    fc.assert(
      fc.property(arcLists, arcLists, (some, windows) => {
        const parts = [...crop(some, windows), ...omit(some, windows)];
        expect(joined(parts.sort((a, b) => a.from - b.from))).to.deep.equal(some);
      }),
    );
  });

  it('leave a name the longer side of a key’s pin, even across the top', () => {
    expect(clearOf(arcs([0, 32])[0], 8 / 64)).to.deep.equal(arcs([8, 32])[0]);
    expect(clearOf(arcs([-16, 4])[0], 62 / 64)).to.deep.equal(arcs([-16, -2])[0]);
  });

  it('put the hand of a move past that share of their length', () => {
    const turns = [0, 0.25, 0.75, 1].map((done) => turnAfter(arcs([8, 16], [40, 48]), done));
    expect(turns.map((turn) => turn * 64)).to.deep.equal([8, 12, 44, 48]);
  });

  it('cover as much of the slices as they are long', () => {
    expect([...coverage(arcs([8, 36]), 4)]).to.deep.equal([0.5, 1, 0.25, 0]);
    fc.assert(
      fc.property(arcLists, fc.integer({ min: 1, max: 240 }), (some, count) => {
        const covered = coverage(some, count).reduce((sum, amount) => sum + amount);
        expect(covered / count).to.be.closeTo(totalLength(some), 1e-9);
      }),
    );
  });
});

describe('the ring picture’s map', () => {
  const map = new RingMap({
    machines: machines.map((name) => ({ name })),
    turns: [8 / 64, 32 / 64, 40 / 64, 48 / 64],
    owners: [0, 1, 0, 2],
  });

  it('gives the range that passes the top to the first point, and counts it once', () => {
    const held = map.heldBy('a');
    expect(held.count).to.equal(2);
    expect(joined(held.arcs)).to.deep.equal(arcs([0, 8], [32, 40], [48, 64]));
    expect(map.outline.map(({ owner }) => owner).join('')).to.equal('abaca');
  });

  it('walks clockwise to each owner’s first point, on past the top', () => {
    const stops = map.walk(44 / 64, ['c', 'a', 'b']);
    expect(stops.map((turn) => turn * 64)).to.deep.equal([48, 72, 96]);
  });

  it('has the owners and the shares of every placement with ranges', () => {
    for (const { name: strategy } of strategies.filter(({ hasRanges }) => hasRanges)) {
      const placement = createPlacement({ strategy, machines });
      const drawn = new RingMap(surveyOf(placement));
      for (const [name, share] of placement.shares()) {
        expect(totalLength(drawn.heldBy(name).arcs), strategy).to.be.closeTo(share, 1e-6);
      }
      for (let i = 0; i < 50; i++) {
        const { turn, owners } = landingOf(`key:${i}`, 1, placement);
        expect(drawn.ownerAt(turn), strategy).to.equal(owners[0]);
      }
    }
  });

  it('is a sketch where ranges would be thinner than a pixel', () => {
    const outlines = [200, 300].map(
      (points) => new RingMap(surveyOf(createPlacement({ machines, points }))).outline,
    );
    expect(outlines.map(({ length }) => length)).to.deep.equal([601, sliceCount]);
  });

  it('marks as much of the ring as a change moves', () => {
    const before = createPlacement({ machines, points: 20 });
    const after = before.add('d');
    const { moved, recoloured } = surveyChange(before, after, 2, 0);
    const replicasMoved = movement(before, after, { replicas: 2 }).fraction;
    expect(totalLength(moved)).to.be.closeTo(2 * replicasMoved, 1e-9);
    expect(totalLength(recoloured)).to.be.closeTo(after.shares().get('d'), 1e-9);
  });

  it('lays one placement over another only if positions mean the same in both', () => {
    const others = ['balanced', 'redis', 'modulo'].map((strategy) =>
      canOverlay(createPlacement({ machines }), createPlacement({ strategy, machines })),
    );
    expect(others).to.deep.equal([true, false, false]);
  });
});

describe('pointing at the ring picture', () => {
  it('finds the turn, clockwise from the top, and the band', () => {
    expect(hitDial(0, -130, 2)).to.deep.equal({ turn: 0, band: 0 });
    expect(hitDial(165, 0, 2)).to.deep.equal({ turn: 0.25, band: 1 });
    expect(hitDial(-50, 0, 1)).to.deep.equal({ turn: 0.75, band: -1 });
  });

  it('magnifies a few ranges, and takes in a key’s walk unless they would be too thin', () => {
    const rangesShown = (stops) => {
      const picture = { maps: [{ count: 1000 }], walk: stops && { turn: 0.5, stops } };
      const { from, to } = lensWindow(picture, 0.5, 720);
      return [Math.round((to - from) * 1000), to > (stops?.[0] ?? 0.5)];
    };
    expect(rangesShown()).to.deep.equal([10, true]);
    expect(rangesShown([0.518])).to.deep.equal([30, true]);
    expect(rangesShown([0.9])).to.deep.equal([80, false]);
  });
});
