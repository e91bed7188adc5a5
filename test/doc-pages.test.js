/** The runner of the manual's examples fails when a page is untrue. */

import { failureOf } from '../packages/redis-target/test/rig.js';
import { expectAsShown, follow } from './doc-pages.js';

describe('an example in the manual', () => {
  const check = (printed, shown) => expectAsShown({ command: `printf '${printed}'`, shown }, {});

  it('may leave out lines, parts of lines, times and progress', async () => {
    await check('a\nb\nc\nd 12 e\n', 'a\n…\nd … e\n');
    await check('✓ add   1.4 s\nMoved 3 in 1.4 s.\n', '✓ add  90 ms\nMoved 3 in 90 ms.\n');
    await check('import: checked 6 rows\nDone.\n', 'Done.\n');
  });

  it('may not differ in anything else', async () => {
    await failureOf(check('Moved 3 in 1 s.\n', 'Moved 4 in 1 s.\n'));
    await failureOf(check('5 a second, 10 errors.\n', '… a second, 0 errors.\n'));
    await failureOf(check('a\nb\n', 'a\n'));
    await failureOf(check('warning: slow\nDone.\n', 'Done.\n'));
  });

  it('may not fail in silence', async () => {
    await failureOf(expectAsShown({ command: 'false', shown: '…\n' }, {}));
    await failureOf(follow('Run:\n\n```sh\nfalse\ntrue\n```\n', {}));
  });
});
