// `didpress domain remove`.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import test from 'node:test';
import { createSite, readTree } from '../support/index.js';

const NET = 'id.example.net';
const urlsOf = async (site) => (await site.command('domain', 'list')).domains.map((row) => row.url + (row.default ? ' default' : ''));

async function twoDomains(t) {
  const site = await createSite(t, { config: { 'public-list': 'on' } });
  const { docroot } = await site.command('domain', 'add', `https://${NET}`);
  return { site, docroot };
}

test('a removal says what it ends, asks, and leaves nothing of the domain', async (t) => {
  const { site, docroot } = await twoDomains(t);
  await site.command('create', 'alice');
  await site.command('domain', 'default', NET);
  const made = [await site.command('create', 'alice'), await site.command('create', '/')];
  await site.command('file', 'add', 'alice', site.file('text'), '--name', 'notes/one.txt');
  const before = readTree(docroot);

  const asked = await site.run(['domain', 'remove', NET]);
  assert.notEqual(asked.status, 0);
  assert.match(asked.stderr.replace(/\s+/g, ' '), /2 DIDs that live there \(alice, \.well-known\).*--yes/);
  const preview = await site.command('domain', 'remove', NET, '--dry-run');
  assert.deepEqual(preview.dids.map((row) => row.did), made.map((row) => row.did));
  assert.deepEqual(readTree(docroot), before);

  const log = site.snapshot()['alice/did.jsonl'];
  const { stdout } = await site.run(['domain', 'remove', `https://${NET}`, '--yes']);
  assert.ok(stdout.includes(`is on ${site.url}.\nUnless "didpress serve" runs the site`), stdout);
  assert.deepEqual(readTree(docroot), {});
  assert.deepEqual(await urlsOf(site), [`${site.url} default`]);
  assert.equal(site.snapshot()['alice/did.jsonl'], log);
  await site.command('check');

  await site.command('domain', 'add', `https://${NET}`);
  assert.notEqual((await site.command('create', 'alice', '--domain', NET)).did, made[0].did);
});

test('the primary and an unknown domain are refused, with the cure', async (t) => {
  const { site } = await twoDomains(t);
  for (const [url, cure] of [[site.url, /didpress domain move/], ['https://other.example', /didpress domain list/]]) {
    const { status, stdout } = await site.unchangedBy(() => site.run(['domain', 'remove', url, '--yes', '--json']));
    assert.notEqual(status, 0);
    assert.match(stdout, cure);
  }
  assert.equal((await urlsOf(site)).length, 2);
});

test('the first domain goes once the site has moved, and the DIDs that left it work on', async (t) => {
  const { site, docroot } = await twoDomains(t);
  const alice = await site.command('create', 'alice');
  await site.command('domain', 'move', site.url, `https://${NET}`, '--yes');
  const bob = await site.command('create', 'bob', '--domain', site.url);
  const before = readTree(join(docroot, 'alice'));

  const removed = await site.command('domain', 'remove', site.url, '--yes');
  assert.deepEqual(removed.dids.map((row) => row.did), [bob.did]);
  assert.deepEqual(removed.old_names.map((row) => row.did), [site.did, alice.did]);
  assert.deepEqual(site.snapshot(), {});
  assert.deepEqual(readTree(join(docroot, 'alice')), before);
  assert.match((await site.command('rotate', 'alice')).version_id, /^3-/);
  await site.command('create', 'carol');
  await site.command('check');
  assert.deepEqual(site.snapshot(), {});
});
