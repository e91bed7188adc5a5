/** The routes that preview, make, pace, cancel and list moves. A move outlives a caller that hangs up. */

import { RinglabError } from '@ringlab/base';
import type { Cluster, Loss, Move, MoveProgress } from '@ringlab/coordinator';
import type { Routes } from './exchange.js';
import { readChange } from './read-change.js';

interface NamedMove {
  readonly controller: AbortController;
  readonly ended: Promise<Move>;
}

/** A move that has ended: with its amounts if it was made, and with an `error` if it was rolled back. */
export type PastMove = Pick<Move, 'change'> & {
  /** In milliseconds since 1970. */
  readonly endedAt: number;
} & (
    | { readonly error: { readonly code: string; readonly message: string } }
    | (Pick<Move, 'keysMoved' | 'bytesMoved' | 'seconds'> & {
        /** Of each key, before or after the move, whichever is more. */
        readonly replicas: number;
        readonly lost?: Omit<Loss, 'ranges'>;
      })
  );

const pastMovesKept = 20;

export function moveRoutes(cluster: Cluster): Routes {
  const past = recordMoves(cluster);
  /** Those that are running or waiting their turn, by the id that their caller chose. */
  const named = new Map<string, NamedMove>();

  async function cancel(id: string): Promise<boolean> {
    const move = named.get(id);
    move?.controller.abort();
    const failure: unknown = await move?.ended.catch((error: unknown) => error);
    return failure instanceof RinglabError && failure.code === 'MOVE_CANCELLED';
  }

  return {
    '/api/preview': {
      async POST(exchange) {
        const change = readChange(await exchange.fields('change'));
        // Read first, so that a machine which comes or goes during the count makes the preview stale.
        const { basis } = cluster;
        return { ...(await cluster.preview(change)), basis };
      },
    },
    '/api/move': {
      async POST(exchange) {
        const body = await exchange.fields('change', 'basis', 'bytesPerSecond', 'id');
        const change = readChange(body);
        const basis = body.optional('text', 'basis');
        const bytesPerSecond = body.optional('number', 'bytesPerSecond');
        const id = body.optional('text', 'id');
        if (id !== undefined && named.has(id)) body.refuse('id', 'one that no other move has');

        let onProgress: ((progress: MoveProgress) => void) | undefined;
        if (exchange.wantsEvents) {
          exchange.beginEvents();
          onProgress = (progress) => exchange.sendEvent('progress', progress);
        }
        const controller = new AbortController();
        const { signal } = controller;
        const ended = cluster.move(change, { basis, bytesPerSecond, signal, onProgress });
        if (id !== undefined) named.set(id, { controller, ended });
        const move = await ended.finally(() => id !== undefined && named.delete(id));

        if (!exchange.wantsEvents) return move;
        exchange.sendEvent('move', move);
        exchange.response.end();
      },
    },
    '/api/moves': { GET: () => ({ moves: past }) },
    '/api/move/rate': {
      async POST(exchange) {
        const body = await exchange.fields('bytesPerSecond');
        // JSON has no Infinity.
        const limit =
          body.json('bytesPerSecond') === null ? Infinity : body.number('bytesPerSecond');
        return { changed: await cluster.setMoveRate(limit) };
      },
    },
    '/api/move/pause': {
      POST: (exchange) =>
        exchange.fields().then(async () => ({ paused: await cluster.pauseMove() })),
    },
    '/api/move/resume': {
      POST: (exchange) =>
        exchange.fields().then(async () => ({ resumed: await cluster.resumeMove() })),
    },
    '/api/cancel': {
      async POST(exchange) {
        const id = (await exchange.fields('id')).optional('text', 'id');
        return { cancelled: await (id === undefined ? cluster.cancelMove() : cancel(id)) };
      },
    },
  };
}

/** A list that is kept up to date, the latest first. It leaves out what grows with the fleet. */
function recordMoves(cluster: Cluster): readonly PastMove[] {
  const past: PastMove[] = [];
  const record = (move: PastMove): void => {
    if (past.unshift(move) > pastMovesKept) past.pop();
  };
  cluster.on('rollback', ({ change, ...error }) => record({ change, endedAt: Date.now(), error }));
  cluster.on('move', (move) => {
    const { change, keysMoved, bytesMoved, seconds, replicas, replicasAfter = 0, lost } = move;
    record({
      change,
      endedAt: Date.now(),
      keysMoved,
      bytesMoved,
      seconds,
      replicas: Math.max(replicas, replicasAfter),
      lost: lost && {
        fraction: lost.fraction,
        keys: lost.keys,
        estimated: lost.estimated,
        atRisk: lost.atRisk,
      },
    });
  });
  return past;
}
