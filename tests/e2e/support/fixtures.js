// The sites of tests/fixtures/, one for each format of the database.
import assert from 'node:assert/strict';
import { chmodSync, cpSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { HeldKey } from './managed.js';
import { SOURCE_DIR, run } from './programs.js';

const FIXTURES = join(SOURCE_DIR, 'tests/fixtures');

/** An authentication key of the fixtures' managed DID. */
export const FIXTURE_KEY = new HeldKey('Ed25519', Buffer.alloc(32, 4));

export const fixtureFolder = (format) => join(FIXTURES, `format-${format}`);

export const fixtureFormats = () =>
  readdirSync(FIXTURES).flatMap((name) => /^format-(\d+)$/.exec(name)?.[1] ?? []).map(Number).sort((a, b) => a - b);

/** Makes `home` hold the fixture's site and nothing else. No didpress has opened it yet. */
export async function plantFixture(home, format, journal = 'wal') {
  const folder = fixtureFolder(format);
  const database = join(home, 'didpress.db');
  rmSync(home, { recursive: true, force: true });
  mkdirSync(join(home, 'log'), { recursive: true });
  cpSync(join(folder, 'served'), join(home, 'www'), { recursive: true });
  // A checkout has whatever modes its umask gave it.
  for (const name of ['', ...readdirSync(join(home, 'www'), { recursive: true })]) {
    const path = join(home, 'www', name);
    chmodSync(path, statSync(path).isDirectory() ? 0o755 : 0o644);
  }
  writeFileSync(join(home, 'secret.key'), readFileSync(join(folder, 'secret.txt')), { mode: 0o600 });
  const input = `${readFileSync(join(folder, 'site.sql'), 'utf8')}PRAGMA journal_mode = ${journal === 'wal' ? 'wal' : 'delete'};\n`;
  const { status, stderr } = await run('sqlite3', ['-init', '/dev/null', '-bail', database], { input });
  assert.equal(status, 0, stderr);
  chmodSync(database, 0o600);
}
