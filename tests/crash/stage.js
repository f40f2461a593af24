// A scenario made ready to run many times: its old home, and what is served before and after.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSite, readTree } from '../e2e/support/index.js';
import { perform } from './scenarios/shared.js';

const SPARE = 'didpress.spare';

/** The files that a reader can get. The web server refuses names that begin with a dot, other than .well-known. */
export function servedBy(home) {
  const docroot = join(home, 'www');
  const files = Object.entries(existsSync(docroot) ? readTree(docroot) : {});
  return Object.fromEntries(files.filter(([name]) => !/(^|\/)\.(?!well-known\/)/.test(name)));
}

/**
 * Gives {scenario, site, action, before, after, finished, copyTo(home)}. `site.home` stays in the old state, and
 * `finished` is a home in the new one. `journal` is "wal" or "rollback".
 */
export async function stage(t, scenario, journal = 'wal') {
  const site = await createSite(t);
  if (journal !== 'wal') await site.command('journal', journal);
  const action = await scenario.prepare(site, journal);
  if (scenario.noSite) {
    rmSync(site.home, { recursive: true });
    mkdirSync(site.home);
  }
  const copyTo = (home) => {
    rmSync(home, { recursive: true, force: true });
    cpSync(site.home, home, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true, filter: (path) => !path.endsWith(SPARE) });
    if (existsSync(join(site.home, SPARE))) {
      // Only its size matters here, and copying its megabyte would take a good part of each run.
      writeFileSync(join(home, SPARE), '', { mode: 0o600 });
      truncateSync(join(home, SPARE), statSync(join(site.home, SPARE)).size);
    }
    action.freshen?.(home);
    return home;
  };
  const finished = copyTo(join(site.folder, 'finished'));
  const result = await perform(action, finished);
  assert.ok(await action.succeeded(result), `${scenario.name} fails undisturbed:\n${result.stdout}${result.stderr}`);
  return { scenario, site, action, before: servedBy(site.home), after: servedBy(finished), finished, copyTo };
}
