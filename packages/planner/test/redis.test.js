import { createPlacement, restorePlacement } from '@ringlab/ring';
import { expect } from 'chai';
import { compare, fleetOf, parseFleet, plan } from '../dist/index.js';
import { expectRefusal, fixture } from './fleets.js';

const nodes = fixture('cluster-nodes.txt');
const ids = ['a', 'b', 'c'].map((digit) => digit.repeat(40));
const holdings = ({ redis }) =>
  redis.servers.map(({ name, slots, replicaOf }) => [
    name,
    ...slots,
    ...(replicaOf ? ['replica'] : []),
  ]);

describe('listings of a Redis Cluster', () => {
  const eachLine = (change) => nodes.trim().split('\n').map(change).join('\n');
  const pastes = {
    'as one quoted string': JSON.stringify(nodes),
    "as Python's bytes": `b'${nodes.replaceAll('\n', '\\r\\n')}'`,
    'with its verbatim prefix': `txt:${nodes}`,
    'in colour': nodes.replace(/\d+-\d+|master/g, '\x1b[01;31m\x1b[K$&\x1b[m\x1b[K'),
    'with remarks': eachLine(
      (line, i) => line + [' # 2 left', '#old', ' <-- this one', ' // 3', ' (new)'][i],
    ),
    'with remarks that touch the slots': eachLine(
      (line, i) => line + ['<--me', '(b)', '←c'][i % 3],
    ),
    'in bold': eachLine((line) => `**${line}**`),
    'as a list of strings': eachLine((line, i) => `${i + 1}) "${line}"`),
    'quoted in a message': `It said:\n\`\`\`\n${eachLine((line) => `> ${line}`)}\n\`\`\``,
    "with a log's prefix": eachLine((line) => `redis-1  | 12:00:01 ${line}`),
    'from grep -n': eachLine((line, i) => `nodes.conf:${i}:${line}`),
    'with tabs': nodes.replaceAll(' ', '\t'),
    'with a node commented out': `# ${ids[0]} 10.0.0.9:6379@16379 master - 0 0 9 connected 5\n${nodes}`,
    twice: nodes + nodes,
    'without bus ports, as before Redis 4': nodes.replace(/@\S+/g, ''),
    "with nodes.conf's fields": nodes.replaceAll('@16379 ', '@16379,,tls-port=0,shard-id=ab '),
  };
  for (const [how, text] of Object.entries(pastes)) {
    it(`reads CLUSTER NODES ${how}`, async () => {
      expect(holdings(await parseFleet(text))).to.deep.equal(holdings(await parseFleet(nodes)));
    });
  }

  const small = [
    ['10.0.0.1:7000', [0, 9], [11, 16_383]],
    ['10.0.0.2:7000', 'replica'],
    ['10.0.0.3:7000', [10, 10]],
  ];
  const first = '10.0.0.1 7000 10.0.0.2 7000';
  const others = {
    'CLUSTER SLOTS without ids': `0 9 ${first} 10 10 10.0.0.3 7000 11 16383 ${first}`.replaceAll(
      ' ',
      '\n',
    ),
    'CLUSTER SLOTS where hostnames are preferred': JSON.stringify(
      [
        ...[
          [0, 9],
          [11, 16_383],
        ].map((run) => [
          ...run,
          ['a.example', 7000, ids[0], ['ip', '10.0.0.1']],
          [null, 7000, ids[1], { ip: '10.0.0.2' }],
        ]),
        [10, 10, ['10.0.0.3', 7000, ids[2], []]],
      ],
      null,
      2,
    ),
    'CLUSTER SHARDS under TLS, with sorted fields': JSON.stringify(
      [
        {
          nodes: ['master', 'replica'].map((role, i) => ({
            hostname: '',
            id: ids[i],
            ip: `10.0.0.${i + 1}`,
            role,
            'tls-port': 7000,
          })),
          slots: [0, 9, 11, 16_383],
        },
        {
          nodes: [{ id: ids[2], ip: '10.0.0.3', role: 'master', 'tls-port': 7000 }],
          slots: [10, 10],
        },
      ],
      null,
      2,
    ),
    "redis-trib's check": `M: ${ids[0]} 10.0.0.1:7000
         slots:0-9,11-16383 (16383 slots) master
      M: ${ids[1]} 10.0.0.2:7000
         slots: (0 slots) master
         replicates ${ids[0]}
      M: ${ids[2]} 10.0.0.3:7000
         slots:10 (1 slots) master`,
  };
  for (const [kind, text] of Object.entries(others)) {
    it(`reads ${kind}`, async () => expect(holdings(await parseFleet(text))).to.deep.equal(small));
  }

  it('gives the slots of a shard to the master that took over', async () => {
    const shard = {
      slots: [0, 16_383],
      nodes: ['fail', 'online'].map((health, i) => ({
        id: ids[i],
        port: 1,
        ip: `h${i}`,
        role: 'master',
        health,
      })),
    };
    const { machines, waiting } = await parseFleet(JSON.stringify([shard]));
    expect([machines, waiting]).to.deep.equal([[{ name: 'h1:1', weight: 1 }], []]);
  });

  it('refuses what is cut short, out of range or amid a migration', async () => {
    const check = others["redis-trib's check"];
    const faults = [
      [`0\n5460\nhost\n7000\n${ids[0]}`, 'INVALID_FILE', /no master holds 10923 of the slots/],
      [`0\n16384\nhost\n7000\n${ids[0]}`, 'INVALID_FILE', /line 3: "0-16384" is not a slot/],
      [`commit ${ids[0]}`, 'INVALID_FILE', /no machines were found/],
      [
        `${check}\n[WARNING] Node 10.0.0.1:7000 has slots in migrating state 7.`,
        'UNSUPPORTED_SETTING',
        /line 8: .*slot 7/,
      ],
    ];
    for (const [text, code, pattern] of faults)
      await expectRefusal(() => parseFleet(text), code, pattern);
  });

  it('names a replica whose master it cannot find', async () => {
    const { notes } = await parseFleet(nodes.replace(/(?<=slave )\w+/, 'abc...'));
    expect(notes.join()).to.include('Replicas whose master is not listed');
  });

  it('warns of a master that shares a host with its replica', async () => {
    const warnings = async (text) =>
      (await parseFleet(text)).notes.filter((note) => /share a host/.test(note));
    expect(await warnings(nodes)).to.deep.equal([]);
    expect((await warnings(nodes.replace('10.0.0.5:6379', '10.0.0.1:6380'))).join()).to.include(
      '"10.0.0.1:6379"',
    );
  });
});

/** A listing of `[address, slots]` for each master and `[address, master's index, flags]` for each replica. */
function listingOf(...servers) {
  const id = (i) => `${i}`.repeat(40);
  const line = ([address, held, flags], i) =>
    typeof held === 'string'
      ? `${id(i)} ${address}@1 master - 0 0 ${i} connected ${held}`
      : `${id(i)} ${address}@1 ${flags ?? 'slave'} ${id(held)} 0 0 ${i} connected`;
  return parseFleet(servers.map(line).join('\n'));
}

describe('a plan for a Redis Cluster', () => {
  const uneven = () => listingOf(['a:1', '0-9829'], ['b:1', '9830-13106'], ['c:1', '13107-16383']);
  const even = () => listingOf(['a:1', '0-5460'], ['b:1', '5461-10922'], ['c:1', '10923-16383']);
  const slots = (fraction) => Math.round(fraction * 16_384);
  const held = ({ machines }) => machines.map(({ after }) => slots(after?.share ?? 0));

  it('evens out every master when one joins, unless told not to', async () => {
    const fleet = await uneven();
    const answer = plan(fleet, { add: 1 });
    expect([slots(answer.figures.moved), held(answer)]).to.deep.equal([
      5734,
      [4096, 4096, 4096, 4096],
    ]);
    expect(answer.notes.join()).to.include('evens out all');
    expect(plan(fleet, { add: 1, rebalance: false }).figures.needless).to.equal(0);
    const { rows } = await compare(fleet, { add: 1 }, { strategies: ['redis', 'ring'] });
    expect(rows.map(({ figures }) => figures.needless > 0)).to.have.members([true, false]);
  });

  it('hands a replaced master over whole, and evens out only if asked', async () => {
    const replace = [{ name: 'a:1', newName: 'd:1' }];
    expect(held(plan(await uneven(), { replace }))).to.deep.equal([0, 3277, 3277, 9830]);
    const both = plan(await uneven(), { replace, rebalance: true });
    expect([slots(both.figures.moved), Math.max(...held(both))]).to.deep.equal([9830, 5462]);
  });

  it('passes nothing between the others when one leaves and one joins', async () => {
    for (const name of ['a:1', 'b:1', 'c:1']) {
      expect(plan(await even(), { remove: [name], add: ['d:1'] }).figures.needless).to.equal(0);
    }
  });

  it('says plainly that several replicas under the strategy are not mirrors', () => {
    const placement = createPlacement({ strategy: 'redis', machines: ['a', 'b', 'c'] });
    expect(plan(fleetOf(placement, { replicas: 2 }), {}).notes.join()).to.include(
      'Redis would mirror',
    );
  });

  describe('when servers fail', () => {
    const cluster = (flags) =>
      listingOf(
        ...[
          ['a:1', '0-4095'],
          ['b:1', '4096-8191'],
          ['c:1', '8192-12287'],
          ['d:1', '12288-16383'],
        ],
        ...[
          ['b:2', 0, flags],
          ['c:2', 1],
          ['c:3', 2],
        ],
      );
    const outcome = async (fail, flags) => {
      const { figures, change, notes } = plan(await cluster(flags), { fail });
      const failovers = (change.failovers ?? []).map(({ name, replica }) => `${name}>${replica}`);
      return { lost: figures.lost, moved: figures.moved, failovers, notes: notes.join(' ') };
    };

    it('loses only the masters that have no replica left', async () => {
      const cases = [
        [['a:1'], 0, ['a:1>b:2']],
        [['0'.repeat(40)], 0, ['a:1>b:2']],
        [['d:1'], 0.25, []],
        [['a:1', 'b:2'], 0.25, []],
        [['b'], 0, ['b:1>c:2']],
        [['c'], 0.25, []],
        [['a', 'b'], 0.25, ['b:1>c:2']],
      ];
      for (const [fail, lost, failovers] of cases) {
        expect(await outcome(fail), `${fail}`).to.deep.include({ lost, moved: 0, failovers });
      }
      expect(await outcome(['a:1'], 'slave,fail')).to.include({ lost: 0.25 });
      expect(plan(await cluster(), { remove: ['a:1'], lost: true }).figures.lost).to.equal(0);
    });

    it('says what an operator must then see to', async () => {
      expect((await outcome(['b'])).notes)
        .to.match(/without a replica: "a:1"/)
        .and.not.to.include('FAILOVER');
      expect((await outcome(['a:1', 'b:1'])).notes).to.match(/majority.*TAKEOVER on: "b:2", "c:2"/);
      expect((await outcome(['a'], 'slave,nofailover')).notes).to.match(/FORCE on: "b:2"/);
    });

    it('refuses a host that has no server, and the loss of all', async () => {
      await expectRefusal(() => outcome(['e']), 'UNKNOWN_MACHINE', /"e"/);
      await expectRefusal(
        () => outcome(['a', 'b', 'c', 'd']),
        'INVALID_CHANGE',
        /every key is lost/,
      );
    });
  });
});

describe('a Redis Cluster whose resize stopped part-way', () => {
  const listing = ['0-5999', '6000-11999', '12000-15999', '16000-16383']
    .map((slots, i) => `${String(i).repeat(40)} h:${i + 1}@0 master - 0 0 ${i} connected ${slots}`)
    .join('\n');

  it('refuses the same change, and names ones that finish it', async () => {
    const fleet = await parseFleet(listing);
    for (const [again, wayOut, share] of [
      [{ add: ['h:4'] }, { rebalance: true }, 1 / 4],
      [{ replace: [{ name: 'h:3', newName: 'h:4' }] }, { remove: ['h:3'] }, 1 / 3],
    ]) {
      await expectRefusal(() => plan(fleet, again), 'DUPLICATE_MACHINE', /--rebalance.*--remove/);
      const after = restorePlacement(plan(fleet, wayOut).placements.after);
      expect(after.shares().get('h:4')).to.be.closeTo(share, 0.001);
    }
  });
});
