export type { PortChoices } from './bind-ports.js';
export { ClusterServer, type ServeOptions } from './cluster-server.js';
export type { Dashboard, Page } from './dashboard.js';
export type { PastMove } from './http/move-routes.js';
