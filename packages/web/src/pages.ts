/** The HTML around the bundled scripts: as one file that works offline, or as files to serve. */

import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { answer, type Reportable } from '@ringlab/report';

/** What a report's file carries for its script to draw. */
export interface Report {
  readonly result: Reportable;
  /** Of ringlab. */
  readonly version: string;
  /** The command line that gave the result. */
  readonly command: string;
}

type Pages = Record<string, { type: string; body: string }>;

const icon = encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" fill="none" stroke-width="7">' +
    '<path d="M16 4a12 12 0 0 1 10.4 18" stroke="#3f90da"/>' +
    '<path d="M26.4 22a12 12 0 0 1-20.8 0" stroke="#ffa90e"/>' +
    '<path d="M5.6 22A12 12 0 0 1 16 4" stroke="#bd1f01"/></svg>',
);

/** The answer is in the HTML itself, so that a viewer that runs no scripts still shows it. */
export function reportPage(report: Report): Promise<string> {
  const sentence = answer(report.result);
  const data = JSON.stringify(report).replaceAll('<', '\\u003c');
  const block = `<script type="application/json" id="report">${data}</script>`;
  return oneFile('report', sentence, block);
}

export function playgroundPage(): Promise<string> {
  return oneFile('playground', 'ringlab playground');
}

/** By path. None of them holds any of a cluster's data. */
export async function dashboardPages(): Promise<Pages> {
  const pages: Pages = {};
  for (const [path, name] of Object.entries({ '/': 'dashboard', '/playground': 'playground' })) {
    const head = `${policy("'self'", "connect-src 'self'")}<link rel="stylesheet" href="/${name}.css">`;
    const body = html(`ringlab ${name}`, head, `<script src="/${name}.js"></script>`);
    pages[path] = { type: 'text/html; charset=utf-8', body };
    for (const [file, type] of [
      [`${name}.js`, 'text/javascript'],
      [`${name}.css`, 'text/css'],
    ]) {
      pages[`/${file}`] = { type: `${type}; charset=utf-8`, body: await asset(file) };
    }
  }
  return pages;
}

async function oneFile(name: string, title: string, data = ''): Promise<string> {
  const [script, style] = await Promise.all([asset(`${name}.js`), asset(`${name}.css`)]);
  // A browser hashes the script as parsed, by when every line ends in a bare line feed.
  const hash = createHash('sha256').update(script.replace(/\r\n?/g, '\n')).digest('base64');
  const head = `${policy(`'sha256-${hash}'`)}<style>${style}</style>`;
  return html(title, head, `${data}<script>${script}</script>`);
}

/** The ring hashes keys in WebAssembly, the charts bring styles, and the playground its worker. */
function policy(script: string, ...others: string[]): string {
  const rules = [
    `script-src ${script} 'wasm-unsafe-eval'`,
    "style-src 'self' 'unsafe-inline'",
    'worker-src blob:',
    ...others,
  ];
  const content = `default-src 'none'; img-src data:; ${rules.join('; ')}`;
  return `<meta http-equiv="Content-Security-Policy" content="${content}">`;
}

function html(title: string, head: string, scripts: string): string {
  const text = title.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${text}</title>
${head}
<link rel="icon" href="data:image/svg+xml,${icon}">
</head>
<body>
<main><h1>${text}</h1><p>Drawing the page. It needs JavaScript.</p></main>
${scripts}
</body>
</html>
`;
}

function asset(name: string): Promise<string> {
  return readFile(new URL(`assets/${name}`, import.meta.url), 'utf8');
}
