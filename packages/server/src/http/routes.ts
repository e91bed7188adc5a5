/** Every route that needs the secret, by path and method. docs/server.md describes them. */

import { systemClock } from '@ringlab/base';
import type { Cluster } from '@ringlab/coordinator';
import { finishInTurns } from '@ringlab/coordinator/internal';
import { type Availability, availabilityInSteps } from '@ringlab/ring/move';
import type { Dashboard } from '../dashboard.js';
import type { ReadBudget } from '../read-budget.js';
import type { Exchange, Route, Routes } from './exchange.js';
import { keyRoutes } from './key-routes.js';
import type { Metrics } from './metrics.js';
import { moveRoutes } from './move-routes.js';

export interface Services {
  readonly cluster: Cluster;
  readonly budget: ReadBudget;
  readonly metrics: Metrics;
  readonly dashboard: () => Promise<Dashboard>;
  /** Resolves once the machines have stopped. */
  readonly shutDown: () => Promise<void>;
}

export function createRoutes(services: Services): Routes {
  const { cluster, budget, metrics, dashboard, shutDown } = services;
  const bare = (act: () => Promise<object | void>): Record<'POST', Route> => ({
    POST: (exchange) => exchange.fields().then(act),
  });
  const onMachine = (act: (name: string) => Promise<void>): Record<'POST', Route> => ({
    POST: async (exchange) => act((await exchange.fields('name')).text('name')),
  });
  const traffic = async () => (await dashboard()).traffic();

  return {
    ...keyRoutes(cluster, budget),
    ...moveRoutes(cluster),
    '/api/status': { GET: () => cluster.status() },
    '/api/placement': { GET: () => ({ placement: cluster.placement, settings: cluster.settings }) },
    '/api/placement/next': { GET: () => ({ placement: cluster.nextPlacement }) },
    '/api/availability': {
      POST: async (exchange) =>
        availability(cluster, (await exchange.fields('down')).texts('down')),
    },
    '/api/events': { GET: broadcast(cluster) },
    '/api/verify': bare(() => cluster.verify()),
    '/api/repair': bare(() => cluster.repair()),
    '/api/rebuild': {
      async POST(exchange) {
        const names = (await exchange.fields('names')).optional('json', 'names');
        return cluster.rebuild(names as string[] | undefined);
      },
    },
    '/api/shutdown': bare(shutDown),
    '/api/crash': onMachine((name) => cluster.crashMachine(name)),
    '/api/restart': onMachine((name) => cluster.restartMachine(name)),
    '/api/pause': onMachine((name) => cluster.pauseMachine(name)),
    '/api/resume': onMachine((name) => cluster.resumeMachine(name)),
    '/api/slow': {
      async POST(exchange) {
        const body = await exchange.fields('name', 'delayMs');
        await cluster.slowMachine(body.text('name'), body.number('delayMs'));
      },
    },
    '/api/sample': {
      async POST(exchange) {
        const keys = (await exchange.fields('keys')).optional('number', 'keys');
        return { keys: await (await dashboard()).loadSample(keys) };
      },
    },
    '/api/traffic': { GET: traffic },
    '/api/traffic/start': {
      async POST(exchange) {
        const body = await exchange.fields('rate', 'reads');
        const [rate, reads] = ['rate', 'reads'].map((name) => body.optional('number', name));
        await (await dashboard()).startTraffic({ rate, reads });
        return traffic();
      },
    },
    '/api/traffic/stop': bare(async () => (await dashboard()).stopTraffic().then(traffic)),
    '/metrics': {
      async GET(exchange) {
        const { type, body } = await metrics.page();
        exchange.send(type, body);
      },
    },
  };
}

function availability(cluster: Cluster, down: readonly string[]): Promise<Availability> {
  const { placement, settings } = cluster;
  const sweep = availabilityInSteps({ placement, replicas: settings.replicas }, down);
  return finishInTurns(systemClock, sweep);
}

/** A route that passes the cluster's events on for as long as its caller stays. */
function broadcast(cluster: Cluster): Route {
  const listeners = new Set<Exchange>();
  for (const name of ['progress', 'move', 'rollback', 'machine'] as const) {
    cluster.on(name, (data: unknown) => {
      for (const listener of listeners) listener.sendEvent(name, data);
    });
  }
  return (exchange) => {
    exchange.beginEvents();
    listeners.add(exchange);
    exchange.response.on('close', () => listeners.delete(exchange));
  };
}
