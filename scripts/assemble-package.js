/**
 * Copies the built workspaces into `dist/node_modules`, where the entry points in `dist` find them
 * once `ringlab` is installed. `bundleDependencies` would also pack what the workspaces depend on,
 * binaries for this one platform included; this way npm installs those as it does any dependency.
 */

import { chmodSync, cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';

import { root, workspaces } from './repository.js';

export function assemblePackage() {
  const modules = join(root, 'dist/node_modules');
  rmSync(modules, { recursive: true, force: true });
  for (const { folder, manifest } of workspaces()) {
    const shipped = manifest.files.filter((name) => !name.startsWith('!'));
    const leftOut = manifest.files
      .filter((name) => name.startsWith('!'))
      .map((name) => join(root, folder, name.slice(1)));
    for (const name of ['package.json', ...shipped]) {
      cpSync(join(root, folder, name), join(modules, manifest.name, name), {
        recursive: true,
        filter: (path) => !leftOut.includes(path),
      });
    }
  }
  // After `npm link` the command is this very file, and tsc writes it without the permission.
  chmodSync(join(root, 'dist/bin.js'), 0o755);
}
