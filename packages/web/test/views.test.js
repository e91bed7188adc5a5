import { createPlacement, strategies } from '@ringlab/ring';
import { expect } from 'chai';
import { Palette } from '../dist/browser/palette.js';
import { distinctSeries, penOf } from '../dist/browser/report/strategy-charts.js';
import { happeningsOf, samplesOf } from '../dist/browser/report/traffic.js';
import { ringData, RingMap } from '../dist/browser/ring/ring-map.js';
import { beadCount, surveyOf } from '../dist/browser/ring/survey.js';
import { barData } from '../dist/browser/views/bars.js';
import { holdings, ratios } from '../dist/browser/views/load.js';
import { csvFile, fileName } from '../dist/browser/views/save.js';
import { plainColour } from '../dist/browser/views/svg-file.js';
import { nextDirection, sorted } from '../dist/browser/views/table.js';
import { inLanes, timeData } from '../dist/browser/views/timeline.js';

describe('sorting a table', () => {
  const sort = (values, direction) => sorted(values, (value) => value, direction);

  it('orders names by their numbers, and leaves blanks last either way', () => {
    expect(sort(['node-10', 'node-2'], 'ascending')).to.eql(['node-2', 'node-10']);
    expect(sort([9, undefined, 0, 10], 'ascending')).to.eql([0, 9, 10, undefined]);
    expect(sort([9, undefined, 0, 10], 'descending')).to.eql([10, 9, 0, undefined]);
  });

  it('starts figures from the largest, and comes back to the first order', () => {
    const presses = (isFigure) =>
      [null, 'descending', 'ascending'].map((now) => nextDirection(now, isFigure));
    expect(presses(true)).to.eql(['descending', 'ascending', undefined]);
    expect(presses(false)).to.eql(['ascending', undefined, 'descending']);
  });
});

describe("a chart's data", () => {
  it('has a column for each thing that the bars show', () => {
    const rows = [
      { label: 'a', value: 1, target: 2 },
      { label: 'b', value: 0 },
    ];
    expect(barData(rows, { label: 'machine', target: 'fair share' })).to.eql([
      ['machine', 'value', 'fair share'],
      ['a', 1, 2],
      ['b', 0, undefined],
    ]);
  });

  it('sets moves and faults among the samples, in order of time', () => {
    const samples = [{ at: 1, p50: 5 }, { at: 3 }];
    const happenings = [
      { label: 'add x', at: 0, end: 4 },
      { label: 'crash x', at: 2 },
    ];
    expect(
      csvFile(
        timeData({ samples, happenings, span: [0, 4] }, [['median', ({ p50 }) => p50]], 'ms'),
      ),
    ).to.equal(
      'seconds,median (ms),event\n0,,start of add x\n1,5,\n2,,crash x\n3,,\n4,,end of add x\n',
    );
  });

  it('lists every range of a ring that is drawn only as a sketch, or every bead', () => {
    const mapOf = (options) =>
      new RingMap(surveyOf(createPlacement({ machines: ['a', 'b'], ...options })));
    const [heading, ...ranges] = ringData([mapOf({ points: 500 })]);
    expect([heading, ranges.length]).to.eql([['from', 'to', 'machine'], 1001]);
    expect([...ranges.map(([from]) => from), 1]).to.eql([0, ...ranges.map(([, to]) => to)]);
    const beads = ringData([mapOf({ strategy: 'jump' }), mapOf({ strategy: 'modulo' })]);
    expect(
      beads
        .slice(1)
        .map(([side]) => side)
        .lastIndexOf('before'),
    ).to.equal(beadCount - 1);
    expect(beads).to.have.length(1 + 2 * beadCount);
  });

  it("keeps users' text as text in a spreadsheet", () => {
    expect(csvFile([['=1+1', 'a,b', -1]])).to.equal(`'=1+1,"a,b",-1\n`);
    expect(csvFile([['東京']])).to.equal('\ufeff東京\n');
  });

  it('goes in a file whose name is only words', () => {
    expect(fileName('Movement against points: add ../a b')).to.equal(
      'movement-against-points-add-a-b',
    );
    expect([fileName('?'), fileName('x'.repeat(300)).length]).to.eql(['chart', 80]);
  });
});

describe('colours', () => {
  it('are saved in a form that any drawing program reads', () => {
    const computed = ['rgb(63, 144, 218)', 'color(srgb 1 0.5 0)', 'rgba(0, 0, 0, 0)', '2px'];
    expect(computed.map(plainColour)).to.eql(['#3f90da', '#ff8000', 'none', '2px']);
  });

  it("give each strategy a line of its own, which a user's strategy does not take", () => {
    const pens = [...strategies.map(({ name }) => name), 'mine'].map((name) =>
      JSON.stringify(penOf(name)),
    );
    expect(new Set(pens).size).to.equal(pens.length);
    const usual = ['ring', 'balanced', 'partitions', 'rendezvous', 'modulo', 'replica-table'];
    expect(new Set(usual.map((name) => penOf(name).colour)).size).to.equal(usual.length);
  });

  it('stay with a machine while others come and go', () => {
    const before = new Palette(['a', 'b', 'c']);
    const after = new Palette(['b', 'c', 'd'], [], before);
    expect(['b', 'c', 'd'].map((name) => after.colour(name))).to.eql(
      ['b', 'c', 'a'].map((name) => before.colour(name)),
    );
  });
});

describe("a report's charts", () => {
  it('draw one line for strategies with the same figures', () => {
    const points = Object.entries({ a: 1, b: 2, c: 1 }).map(([strategy, y]) => ({
      strategy,
      x: 1,
      y,
    }));
    expect(distinctSeries(points).map(({ names }) => names)).to.eql([['a', 'c'], ['b']]);
  });

  it('rank machines against the share that their weight earns', () => {
    const machines = [
      { name: 'big', weight: 3 },
      { name: 'small', weight: 1 },
    ];
    expect(ratios(holdings(Object.entries({ big: 60, small: 40 }), machines, 1))).to.eql([
      { name: 'small', ratio: 1.6 },
      { name: 'big', ratio: 0.8 },
    ]);
  });

  it('plot no percentile of a moment with too few operations, but still its slowest', () => {
    const series = [5, 20, 100].map((successes) => ({
      start: 0,
      seconds: 1,
      successes,
      misses: 0,
      errors: 0,
      p50Ms: 1,
      p99Ms: 9,
      maxMs: 20,
    }));
    expect(samplesOf([{ series }]).map(({ p50Ms, p99Ms, maxMs }) => [p50Ms, p99Ms, maxMs])).to.eql([
      [undefined, undefined, 20],
      [1, undefined, 20],
      [1, 9, 20],
    ]);
  });

  it('name a move even where faults crowd it', () => {
    const boxes = [
      { label: 'crash a', left: 0, right: 50 },
      { label: 'crash b', left: 5, right: 55 },
      { label: 'add c', end: 9, left: 10, right: 60 },
      { label: 'restart a', left: 60, right: 110 },
    ];
    expect(inLanes(boxes, 2).map((lane) => lane.map(({ label }) => label))).to.eql([
      ['add c', 'restart a'],
      ['crash a'],
    ]);
  });

  it('mark the moves that were cancelled or failed', () => {
    const unfinishedMoves = ['MOVE_CANCELLED', 'UNAVAILABLE'].map((code) => ({
      label: 'add x',
      start: 1,
      seconds: 2,
      error: { code },
    }));
    expect(happeningsOf({ moves: [], unfinishedMoves, faults: [] })).to.eql([
      { label: 'cancelled: add x', at: 1, end: 3, isUnfinished: true },
      { label: 'failed: add x', at: 1, end: 3, isUnfinished: true },
    ]);
  });
});
