// The commands that make and look after a site.
import assert from 'node:assert/strict';
import { existsSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Key, Log, createSite, didpress, readTree, scratchFolder } from '../support/index.js';

test('init makes a site, and shows its phrase once', async (t) => {
  const site = await createSite(t);
  const phrase = site.created.recovery_phrase;
  assert.match(phrase, /^[a-z]+( [a-z]+){23}$/);
  assert.equal(site.document.id, site.did);
  assert.equal(statSync(join(site.home, 'secret.key')).mode & 0o777, 0o600);
  for (const content of Object.values(readTree(site.home))) assert.ok(!content.includes(phrase));
  assert.equal((await didpress(['verify', join(site.docroot, 'server/did.jsonl'), '--strict'])).status, 0);

  const secret = readTree(site.home)['secret.key'];
  const again = await site.unchangedBy(() => site.run(['init', '--url', 'other.example.org']));
  assert.deepEqual([again.status, again.stdout], [1, '']);
  assert.equal(readTree(site.home)['secret.key'], secret);
});

test('init takes DIDPRESS_HOME, else the current folder, and says what to do next', async (t) => {
  const folder = scratchFolder(t);
  const env = { DIDPRESS_HOME: join(folder, 'named') };
  await didpress(['init', '--url', 'example.org', '--docroot', 'public'], { cwd: folder, env });
  assert.deepEqual(['named/didpress.db', 'public/server/did.jsonl', 'didpress.db']
    .map((name) => existsSync(join(folder, name))), [true, true, false]);

  // Where the package is installed, root's default would be the machine's real site.
  const here = existsSync('/var/lib/didpress') ? { DIDPRESS_HOME: '.' } : {};
  const { stdout } = await didpress(['init', '--url', 'Example.ORG:443/ids/'], { cwd: folder, env: here });
  assert.ok(existsSync(join(folder, 'www/server/did.jsonl')));
  assert.match(stdout, /^Site +https:\/\/example\.org\/ids\n/);
  assert.match(stdout, /^ +[a-z]+( [a-z]+){23}$/m);
  assert.match(stdout, /Next:[^]*didpress serve/);
});

test('acl adds, updates, lists and removes', async (t) => {
  const site = await createSite(t);
  const [first, second] = [new Key().did, new Key().did];
  const added = await site.allow(` ${first} `, 'owner', '--max-dids', 5, '--max-bytes=2M', '--label', 'Zoë');
  assert.deepEqual([added.did, added.max_dids, added.max_bytes], [first, 5, 2 << 20]);
  assert.equal((await site.run(['acl', 'add', first, '--role', 'admin'])).status, 1);
  const updated = await site.command('acl', 'update', first, '--max-dids', 'default');
  assert.deepEqual([updated.role, updated.label, updated.max_dids, updated.max_bytes], ['owner', 'Zoë', null, 2 << 20]);

  const limited = await site.allow(second, 'admin', '--context', 'one', '--context', 'two', '--label', 'Ops');
  assert.deepEqual(limited.contexts, ['one', 'two']);
  const lines = (await site.run(['acl', 'list'])).stdout.trimEnd().split('\n');
  assert.deepEqual(lines.map((line) => line.slice(lines[0].indexOf('LABEL'))).sort(), ['LABEL', 'Ops', 'Zoë']);
  assert.deepEqual((await site.command('acl', 'update', second, '--no-contexts')).contexts, []);

  await site.command('acl', 'remove', first, '--yes');
  assert.deepEqual((await site.command('acl', 'list')).entries.map(({ did }) => did), [second]);
  assert.equal((await site.run(['acl', 'remove', first])).status, 1);
});

test('config shows and changes settings', async (t) => {
  const site = await createSite(t);
  assert.equal((await site.run(['config', 'outbound'])).stdout, 'off\n');
  assert.equal((await site.config('MAX_BYTES', '1 MiB')).value, 1 << 20);
  assert.match((await site.run(['config'])).stdout, /^max-bytes +1048576 /m);
  assert.equal((await site.run(['config', 'max-bytes', 'lots'])).status, 1);
  assert.equal((await site.run(['config', 'max-bytes'])).stdout, '1048576\n');
  assert.match((await site.run(['config', 'outbond', 'on'])).stderr, /did you mean "outbound"/);
});

test('check finds damage to served files, and rebuild mends it', async (t) => {
  const site = await createSite(t);
  await site.command('publish', 'alice', site.file((await Log.create(site, 'alice', { twin: true })).text));
  assert.equal((await site.command('check')).dids, 2);
  const before = site.snapshot();
  rmSync(join(site.docroot, 'server'), { recursive: true });
  writeFileSync(join(site.docroot, 'alice/did.jsonl'), 'torn');

  const plain = await site.run(['check']);
  assert.equal(plain.status, 1);
  assert.match(plain.stdout, /^alice: .*did\.jsonl/m);
  assert.match(plain.stderr, /didpress rebuild/);
  const report = JSON.parse((await site.run(['check', '--json'])).stdout);
  assert.deepEqual([...new Set(report.problems.map(({ path }) => path))].sort(), ['alice', 'server']);
  assert.deepEqual([report.ok, typeof report.error.message], [false, 'string']);

  await site.command('rebuild');
  assert.deepEqual(site.snapshot(), before);
  assert.equal((await site.command('check')).ok, true);
});
