/** What surrounds every page: the bar at the top, the choice of theme, and the last resort. */

import { fill, h, type Child } from '../dom.js';
import { messageOf, notice } from './parts.js';

/** Puts the page in place of the loading text. If `content` throws, the page says so. */
export function showPage(title: string, extras: Child, content: () => Child): void {
  applyTheme(keptTheme());
  const main = document.querySelector('main') ?? document.body.appendChild(h('main'));
  const brand = h(
    'span',
    { class: 'brand' },
    h('i', { class: 'logo' }),
    h('b', {}, 'ringlab'),
    h('span', { class: 'roomy' }, title),
  );
  const theme = h('button', { class: 'quiet' }, 'Theme');
  theme.onclick = switchTheme;
  main.before(h('header', {}, brand, extras, theme));
  try {
    fill(main, content());
  } catch (error) {
    main
      .querySelector('p')
      ?.replaceWith(notice('bad', `This page could not be drawn: ${messageOf(error)}`));
    throw error;
  }
}

type Theme = 'light' | 'dark';

const themeKey = 'ringlab-theme';

/** With none, the page follows the system. */
function applyTheme(theme: Theme | undefined): void {
  document.documentElement.style.colorScheme = theme ?? '';
}

/** Switching back to the system's theme forgets the choice, so the page follows the system again. */
function switchTheme(): void {
  const system = matchMedia('(prefers-color-scheme: dark)').matches ? 'dark' : 'light';
  const next = (document.documentElement.style.colorScheme || system) === 'dark' ? 'light' : 'dark';
  applyTheme(next);
  withStorage((storage) =>
    next === system ? storage.removeItem(themeKey) : storage.setItem(themeKey, next),
  );
}

function keptTheme(): Theme | undefined {
  const kept = withStorage((storage) => storage.getItem(themeKey));
  return kept === 'light' || kept === 'dark' ? kept : undefined;
}

/** A browser may deny storage to a file or a sandboxed page. The theme then lasts until a reload. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}
