import { once } from 'node:events';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

import { expect } from 'chai';

import { findRunning } from '../dist/client.js';
import { servers } from './serve.js';

const entries = Array.from({ length: 400 }, (_, n) => [`key:${n}`, 'v'.repeat(200)]);
const add = (name) => ({ type: 'add', machines: [name] });
const failureOf = (promise) =>
  promise.then(
    () => expect.fail('it succeeded'),
    (error) => error,
  );

describe('the HTTP port', () => {
  const serve = servers();
  const pressed = [];
  const dashboard = {
    pages: async () => ({ '/': { type: 'text/html', body: '<h1>ring</h1>' } }),
    loadSample: async (keys) => keys ?? 7,
    startTraffic: async (options) => void pressed.push(options),
    stopTraffic: async () => void pressed.push('stop'),
    traffic: () => ({ running: pressed.at(-1) !== 'stop' }),
  };
  let dir, cluster, http, open, connect, server, secret, remote;

  before(async () => {
    ({ dir, cluster, http, open, connect, server, secret } = await serve({ dashboard }));
    remote = await findRunning(dir);
  });
  beforeEach(() => cluster.clear());
  after(() => remote.close());

  describe('guards', () => {
    const put = (headers) => http('PUT', '/api/keys/k', { value: 1 }, headers);

    it('asks for the secret, which only its owner can read', async () => {
      for (const authorization of [
        undefined,
        'Bearer',
        'Bearer wrong',
        secret,
        `Bearer ${secret}x`,
      ]) {
        expect((await put({ authorization })).status).to.equal(401);
      }
      for (const path of ['/metrics', '/api/events', '/api/status', '/api/nothing']) {
        expect((await http('GET', path, '', { authorization: undefined })).status).to.equal(401);
      }
      expect(await cluster.count()).to.equal(0);
      expect((await stat(join(dir, 'secret'))).mode & 0o777).to.equal(0o600);
    });

    it('refuses a foreign Host or Origin, even with the secret', async () => {
      const own = `localhost:${server.record.httpPort}`;
      for (const headers of [
        { host: 'example.test' },
        { host: '127.0.0.1.example.test' },
        { origin: 'http://example.test' },
        { origin: 'null' },
        { host: own, origin: 'http://localhost:1' },
      ]) {
        expect((await put(headers)).status, JSON.stringify(headers)).to.equal(403);
      }
      expect((await http('GET', '/', '', { host: 'example.test' })).status).to.equal(403);
      expect(await cluster.count()).to.equal(0);
      expect((await put({ host: own, origin: `http://${own}` })).status).to.equal(200);
    });

    it('names the fault in a bad request', async () => {
      for (const [method, path, body, status, cause] of [
        ['POST', '/api/put', '{', 400, 'not JSON'],
        ['POST', '/api/put', Buffer.from([0x22, 0xff, 0x22]), 400, 'UTF-8'],
        ['POST', '/api/put', [], 400, 'an object'],
        ['POST', '/api/put', { entries: [{ key: 'a', value: 1 }, { key: 'b' }] }, 400, '"value"'],
        ['POST', '/api/get', { keys: [5] }, 400, 'A key is a string'],
        ['POST', '/api/scan', { limits: 5 }, 400, '"limits"'],
        ['PUT', '/api/keys/k', { name: 'Ada' }, 400, '"name" in the body, which takes "value",'],
        ['POST', '/api/scan', { limit: -1 }, 400, 'limit'],
        ['POST', '/api/scan', { cursor: 'x' }, 400, 'cursor'],
        ['POST', '/api/move', { change: { type: 'grow' } }, 400, 'add, remove'],
        ['POST', '/api/move', { change: { type: 'add', machines: 'x' } }, 400, 'a list'],
        ['POST', '/api/move', { change: add({ name: 'x', weight: 'big' }) }, 400, 'weight'],
        ['POST', '/api/move', { change: add('node-1') }, 400, 'node-1'],
        ['POST', '/api/move', { change: add('x'), bytesPerSecond: -1 }, 400, '-1'],
        ['POST', '/api/crash', { name: 'nobody' }, 400, 'nobody'],
        ['POST', '/api/slow', { name: 'node-1', delayMs: '5' }, 400, 'a number'],
        ['GET', '/api/keys/50%', '', 400, '%25'],
        ['GET', `/api/keys/${'%41'.repeat(16_385)}`, '', 413, 'key'],
        ['PUT', '/api/keys/k', Buffer.alloc((100 << 20) + 1), 413, '100 MiB'],
        ['GET', '/api/shutdown', '', 405, 'POST'],
        ['GET', '/api/constructor', '', 404, 'nothing at'],
        ['GET', '/../secret', '', 404, 'nothing at'],
      ]) {
        const answer = await http(method, path, body);
        expect(answer.body.error?.message, path.slice(0, 30)).to.include(cause);
        expect(answer.status, cause).to.equal(status);
      }
      expect(await cluster.count()).to.equal(0);
    });

    it('outlives callers that talk nonsense, pipeline without end or leave half-way', async () => {
      const head = `PUT /api/keys/k HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${secret}\r\n`;
      for (const text of [
        '*1\r\n$4\r\nPING\r\n',
        'GET / HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(1000),
        `${head}Content-Length: 99\r\n\r\n{"value":1}`,
      ]) {
        const { socket, closed } = connect(server.record.httpPort);
        socket.end(text);
        await closed;
      }
      expect((await http('GET', '/api/count')).body).to.deep.equal({ keys: 0 });
    });

    it('drops a listener that does not read its events, and keeps one that does', async () => {
      const { cluster, open } = await serve({ machines: 1 });
      const [deaf, keen] = [await open('GET', '/api/events'), await open('GET', '/api/events')];
      const lines = createInterface({ input: keen })[Symbol.asyncIterator]();
      expect((await lines.next()).value, 'a comment, before any event').to.match(/^:/);
      for (let n = 0; n < 40; n++) {
        cluster.emit('machine', { name: 'x'.repeat(1 << 20), state: 'up' });
        while (!(await lines.next()).value.startsWith('data: '));
      }
      keen.destroy();
      const [error] = await once(deaf.resume(), 'error');
      expect(error.code).to.equal('ECONNRESET');
    });
  });

  it('puts, gets and deletes any key by its path', async () => {
    for (const [path, key] of [
      ['a/b%3Fc', 'a/b?c'],
      ['..', '..'],
      ['%E9%94%AE+', '键+'],
      ['%ff%00', { $bytes: '/wA=' }],
    ]) {
      const value = { at: { $date: '2026-01-02T03:04:05.000Z' }, none: null };
      expect((await http('PUT', `/api/keys/${path}`, { value })).body).to.deep.equal({});
      expect((await http('GET', `/api/keys/${path}`)).body).to.deep.equal({ key, value });
      const { body } = await http('POST', '/api/get', { keys: [key, 'missing'] });
      expect(body.entries).to.deep.equal([{ key, value }, { key: 'missing' }]);
      await http('DELETE', `/api/keys/${path}`);
      expect((await http('GET', `/api/keys/${path}`)).status).to.equal(404);
    }
  });

  it('gives its client the answers and the errors of the cluster itself', async () => {
    const odd = [
      [Buffer.from([0xff]), Buffer.alloc(0)],
      ['n', [2n ** 60n, NaN, { $date: 1 }]],
    ];
    await remote.putMany([...entries, ...odd]);
    await remote.deleteMany(['key:0']);
    const keys = [...entries, ...odd].map(([key]) => key);
    expect(await remote.getMany(keys)).to.deep.equal(await cluster.getMany(keys));
    expect(await remote.get('n')).to.deep.equal(odd[1][1]);
    expect(await remote.count()).to.equal(401);
    const page = { from: 'key:5', limit: 7 };
    expect(await remote.scan(page)).to.deep.equal(await cluster.scan(page));
    expect(await remote.verify()).to.deep.equal(await cluster.verify());
    expect(await remote.repair()).to.include({ keysSent: 0 });
    expect((await remote.preview(add('x'))).transfers).to.deep.equal(
      (await cluster.preview(add('x'))).transfers,
    );

    await remote.crashMachine('node-1');
    const errors = await Promise.all([remote, cluster].map((one) => failureOf(one.getMany(keys))));
    await remote.restartMachine('node-1');
    const [theirs, ours] = errors.map(({ code, outcome, machine }) => ({ code, outcome, machine }));
    expect(theirs).to.deep.equal(ours).and.include({ code: 'UNAVAILABLE' });
  });

  it('streams a move to its caller and to every listener', async () => {
    await cluster.putMany(entries);
    const events = await open('GET', '/api/events');
    const lines = createInterface({ input: events })[Symbol.asyncIterator]();
    expect((await lines.next()).value, 'a comment, before any event').to.match(/^:/);
    const phases = new Set();
    const move = await remote.move(add('guest'), { onProgress: ({ phase }) => phases.add(phase) });
    expect(move.keysMoved).to.be.above(0);
    expect([...phases]).to.include('copy');
    expect(remote.placement.machines).to.have.length(4);
    while ((await lines.next()).value !== 'event: move');
    expect((await lines.next()).value).to.equal(`data: ${JSON.stringify(move)}`);
    events.destroy();

    const { body } = await http('POST', '/api/move', {
      change: { type: 'remove', names: ['guest'] },
    });
    expect(body.keysMoved).to.equal(move.keysMoved);
  });

  it('cancels the move that was meant, and no other', async () => {
    await cluster.putMany(entries);
    const begun = once(cluster, 'progress');
    const first = http('POST', '/api/move', {
      change: add('slow'),
      bytesPerSecond: 1,
      id: 'first',
    });
    await begun;
    const second = failureOf(remote.move(add('queued'), { signal: AbortSignal.abort() }));
    expect((await http('POST', '/api/cancel', { id: 'other' })).body).to.deep.equal({
      cancelled: false,
    });
    expect((await remote.status()).move.change).to.deep.equal(add('slow'));
    expect((await http('POST', '/api/cancel', { id: 'first' })).body).to.deep.equal({
      cancelled: true,
    });
    expect((await first).status).to.equal(409);
    expect((await second).code).to.equal('MOVE_CANCELLED');
    expect(await remote.cancelMove()).to.equal(false);
    expect(cluster.placement.machines).to.have.length(3);
  });

  it('reconfigures, at a pace that can be changed', async () => {
    const own = await serve();
    await own.cluster.putMany(entries);
    const post = async (path, body = {}) => (await own.http('POST', `/api/${path}`, body)).body;
    expect(await post('move/pause')).to.deep.equal({ paused: false });
    const begun = once(own.cluster, 'progress');
    const move = post('move', { change: { type: 'reconfigure', replicas: 2 }, bytesPerSecond: 1 });
    await begun;
    expect(await post('move/pause')).to.deep.equal({ paused: true });
    expect(await post('move/rate', { bytesPerSecond: null })).to.deep.equal({ changed: true });
    expect((await own.cluster.status()).move).to.include({ paused: true });
    expect(await post('move/resume')).to.deep.equal({ resumed: true });
    expect(await move).to.include({ keysMoved: entries.length, replicasAfter: 2 });
    const { error } = await post('move', { change: { type: 'reconfigure', replica: 3 } });
    expect(error.code).to.equal('UNKNOWN_OPTION');
  });

  it('refuses a stale preview, and lists the moves that have ended', async () => {
    const own = await serve();
    await own.cluster.putMany(entries);
    const client = await findRunning(own.dir);
    const change = { type: 'fail', names: ['node-2'] };
    await client.crashMachine('node-2');
    const { basis } = (await own.http('POST', '/api/preview', { change })).body;
    await client.restartMachine('node-2');
    expect((await own.http('POST', '/api/move', { change, basis })).status).to.equal(409);
    expect((await failureOf(client.move(change, { basis }))).code).to.equal('STALE_PREVIEW');
    expect(await client.count()).to.equal(entries.length);

    const onProgress = () => void own.cluster.cancelMove();
    await failureOf(own.cluster.move(add('x'), { bytesPerSecond: 1, onProgress }));
    const { lost } = await client.move(change);
    await client.close();
    const [latest, earlier, ...rest] = (await own.http('GET', '/api/moves')).body.moves;
    expect(latest).to.deep.include({ change, replicas: 1 });
    expect(latest.lost.keys).to.equal(lost.keys).and.be.above(0);
    expect(latest.endedAt).to.be.at.least(earlier.endedAt);
    expect([earlier.error.code, rest]).to.eql(['MOVE_CANCELLED', []]);
  });

  it('says how many replicas the keys would have up', async () => {
    const own = await serve({ machines: 4, replicas: 3 });
    const ask = async (down) => (await own.http('POST', '/api/availability', { down })).body;
    expect(await ask([])).to.eql({ byReplicasUp: [0, 0, 0, 1], estimated: false });
    // Each key is on all but one of the four, so it has two up only if that one is down.
    const shares = own.cluster.placement.shares(3);
    const lacking = 2 - 3 * (shares.get('node-1') + shares.get('node-2'));
    const [none, one, two, three] = (await ask(['node-1', 'node-2'])).byReplicasUp;
    expect([none, three]).to.eql([0, 0]);
    expect(two).to.be.closeTo(lacking, 1e-9);
    expect(one).to.be.closeTo(1 - lacking, 1e-9);
    expect((await ask(['node-9'])).error.code).to.equal('UNKNOWN_MACHINE');
  });

  it('serves the pages without the secret, and the buttons with it', async () => {
    const page = await http('GET', '/', '', { authorization: undefined });
    expect(page.body).to.equal('<h1>ring</h1>');
    expect(page.headers['content-security-policy']).to.include("frame-ancestors 'none'");
    expect((await http('POST', '/api/sample')).body).to.deep.equal({ keys: 7 });
    expect((await http('POST', '/api/sample', { keys: 9 })).body).to.deep.equal({ keys: 9 });
    expect((await http('POST', '/api/traffic/start', { rate: 5 })).body.running).to.equal(true);
    expect((await http('POST', '/api/traffic/stop')).body.running).to.equal(false);
    expect(pressed).to.deep.equal([{ rate: 5, reads: undefined }, 'stop']);
  });

  it('counts for Prometheus, and forgets a machine that has left', async () => {
    const { cluster, connect, http } = await serve({ machines: ['a"\\b', 'gone'] });
    await connect().pipeline(['SET k v', 'GET k', 'GET k', 'NOPE']);
    expect((await http('GET', '/metrics')).body).to.include('gone');
    await cluster.removeMachine('gone');
    const { body, headers } = await http('GET', '/metrics');
    expect(headers['content-type']).to.include('version=0.0.4');
    expect(body).not.to.include('gone');
    expect(body).to.match(/^ringlab_machine_disk_bytes\{.*\} [1-9]\d+$/m);
    expect(body.split('\n')).to.include.members([
      'ringlab_machine_keys{machine="a\\"\\\\b"} 1',
      'ringlab_moves_total{result="done"} 1',
      'ringlab_redis_commands_total{command="get"} 2',
      'ringlab_redis_errors_total 1',
      'ringlab_redis_connections 1',
    ]);
  });

  it('on shutdown tells the caller of a running move what became of it', async () => {
    const { dir, cluster, server, open } = await serve();
    await cluster.putMany(entries);
    await open('GET', '/api/events').then((events) => events.on('error', () => {}));
    const remote = await findRunning(dir);
    const move = failureOf(remote.move(add('slow'), { bytesPerSecond: 1 }));
    await once(cluster, 'progress');
    await remote.shutDown();
    expect((await move).code).to.be.oneOf(['MOVE_CANCELLED', 'CLOSED']);
    await server.stopped;
    expect(await findRunning(dir)).to.equal(undefined);
  });
});
