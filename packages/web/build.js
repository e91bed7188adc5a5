/** Bundles each page's script and styles into dist/assets, headed by the licences of the libraries in it. */

import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const here = fileURLToPath(new URL('.', import.meta.url));
const assets = join(here, 'dist/assets');

/** By page. One that has styles of its own imports style.css first. */
const stylesheets = {
  report: 'style.css',
  dashboard: 'dashboard/dashboard.css',
  playground: 'playground/playground.css',
};

const options = {
  absWorkingDir: here,
  bundle: true,
  minify: true,
  target: 'es2023',
  write: false,
  // Its build for Node needs Buffer.
  alias: { 'csv-stringify/sync': 'csv-stringify/browser/esm/sync' },
};

const worker = await build({ ...options, entryPoints: ['src/browser/playground/worker.ts'] });
const { outputFiles, metafile } = await build({
  ...options,
  entryPoints: Object.entries(stylesheets).flatMap(([page, stylesheet]) => [
    { in: `src/browser/${page}/main.ts`, out: page },
    { in: `src/browser/${stylesheet}`, out: page },
  ]),
  outdir: assets,
  define: { workerScript: JSON.stringify(worker.outputFiles[0].text) },
  metafile: true,
});

await mkdir(assets, { recursive: true });
for (const { path, text } of outputFiles) {
  // A script is also set inside a page, where these would change how the rest of it is parsed.
  if (/<!--|<\/?script/i.test(text)) throw new Error(`${basename(path)} holds markup`);
  const { inputs } = metafile.outputs[`dist/assets/${basename(path)}`];
  await writeFile(path, (await notices(inputs)) + text);
}

async function notices(inputs) {
  const folders = Object.entries(inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([file]) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  const licences = await Promise.all([...new Set(folders)].sort().map(licence));
  return licences.length > 0 ? `/*!\n${licences.join('\n\n')}\n*/\n` : '';
}

async function licence(folder) {
  const read = (file) => readFile(join(here, folder, file), 'utf8');
  const { name, version } = JSON.parse(await read('package.json'));
  const file = (await readdir(join(here, folder))).find((each) => /^licen[cs]e/i.test(each));
  if (!file) throw new Error(`${name} has no licence file to bundle with it`);
  return `== ${name} ${version} ==\n${(await read(file)).trim()}`;
}
