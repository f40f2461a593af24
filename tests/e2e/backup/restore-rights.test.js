// A restore gives no right back, and loses none that was gained.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { useCgi } from '../support/cgi.js';
import { plantFixture } from '../support/fixtures.js';
import { Key, Log, Site, createSite, enrol } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { startOrigin } from '../support/origin.js';
import { ELSEWHERE, PUSH_TOKEN, plantPushToken, pushFork, pushing, scidOf } from '../support/watcher.js';

async function backUp(site, name = 'site.backup') {
  const file = join(site.folder, name);
  await site.command('backup', file);
  return file;
}

const listed = ({ since }, kept) => since.filter((row) => row.kept === kept).map(({ change, subject }) => `${change} ${subject}`).sort();
const accessOf = async (site) => (await sqlite(site, 'SELECT did FROM access ORDER BY did')).split('\n').filter(Boolean);
const addFile = (site, path, name, content) => site.command('file', 'add', path, site.file(content), '--name', name);

/** All that says who may do what, and what is held for whom. */
const rightsOf = (site) => sqlite(site,
  ...['access', 'site_tokens', 'openings', 'suspensions', 'foreign_callers', 'witnesses', 'watched_entries', 'watch_alarms']
    .map((table) => `SELECT * FROM ${table} ORDER BY 1, 2`),
  'SELECT witness, scid, asker FROM witness_grants ORDER BY 1, 2, 3',
  'SELECT did, url FROM witness_contacts ORDER BY 1',
  "SELECT * FROM settings WHERE name IN ('watch-open', 'outbound')",
  "SELECT path, owner, disabled, entry_count, size FROM dids WHERE path <> 'made' ORDER BY 1",
  'SELECT path, name, hex(content) FROM files JOIN dids ON id = did_id ORDER BY 1, 2');

test('a site whose rights have changed in every way since its backup', async (t) => {
  const site = useCgi(await createSite(t, { config: { 'allowed-hosts': 'localhost', 'watch-open': 'on' } }));
  const origin = await startOrigin(t);
  const [alice, bob, gone, demoted] = [await enrol(site), await enrol(site), await enrol(site), await enrol(site, 'admin')];
  for (const path of ['sold', 'off', 'on', 'docs']) await alice.host(path);
  const waiting = await alice.host('waiting', { witnesses: [new Key()] });
  (await alice.witness('waiting', [await waiting.approval()])).expect(204);
  (await alice.publish('waiting', await waiting.update())).expect(204);
  (await alice.reserve('dropped')).expect(201);
  await site.command('disable', 'on');
  for (const name of ['removed.txt', 'changed.txt']) await addFile(site, 'docs', name, 'old');
  const oldMetrics = (await site.command('metrics', '--new-token')).token;
  await plantPushToken(site);
  for (const path of ['closed', 'narrowed']) await site.command('webplus', 'open', path, '--owner', alice.did);
  const [witness, retired] = [await site.command('witness', 'create'), await site.command('witness', 'create')];
  const [withdrawn, granted, watched] = await Promise.all(['a', 'b', 'c'].map((path) => Log.create(ELSEWHERE, path)));
  const grant = (verb, log) => site.command('witness', verb, log.did, '--asker', alice.did, '--witness', witness.did);
  await grant('allow', withdrawn);
  const leaked = await site.command('apikey', 'create', '--owner', alice.did);

  const caller = await Log.create(origin, 'caller');
  async function resolveCaller(log) {
    origin.files['/caller/did.jsonl'] = log.text;
    await site.config('outbound', 'on');
    await sqlite(site, "UPDATE jobs SET due_at = iif(kind = 'resolve-caller', 0, 1 << 40)");
    await site.command('work', '--once');
  }
  await site.allow(caller.did);
  await resolveCaller(caller);
  const before = await rightsOf(site);
  const file = await backUp(site);

  await resolveCaller(await caller.update());
  for (const name of ['outbound', 'watch-open']) await site.config(name, 'off');
  await site.config('max-dids', 30);
  await site.command('acl', 'remove', gone.did, '--yes');
  await site.command('acl', 'update', demoted.did, '--role', 'owner', '--max-dids', 1);
  const newcomer = await enrol(site);
  await site.command('create', 'made', '--owner', newcomer.did);
  await site.command('owner', 'sold', bob.did);
  await site.command('disable', 'off');
  await site.command('enable', 'on');
  await site.command('rollback', 'waiting', '--yes');
  await site.command('delete', 'dropped', '--yes');
  (await bob.register('pending', await Log.create(site, 'pending', { witnesses: [new Key()] }))).expect(200);
  await site.command('file', 'remove', 'docs', 'removed.txt', '--yes');
  for (const name of ['changed.txt', 'added.txt']) await addFile(site, 'docs', name, 'newer');
  (await site.request('POST', '/api/sync/did', pushing(watched))).expect(204);
  await pushFork(site, watched);
  const newMetrics = (await site.command('metrics', '--new-token')).token;
  await site.command('watch', 'token', '--revoke');
  await site.command('webplus', 'close', 'closed');
  await site.command('webplus', 'open', 'narrowed', '--owner', alice.did, '--require-key');
  await grant('disallow', withdrawn);
  await grant('allow', granted);
  await site.command('witness', 'delete', retired.did, '--yes');
  const contact = new Key().did;
  await site.command('witness', 'register', contact, '--url', ELSEWHERE.url);
  await site.command('apikey', 'revoke', leaked.id, '--yes');
  const fresh = await site.command('apikey', 'create', '--owner', alice.did);
  const after = await rightsOf(site);

  const lasting = ['added made', `apikey ${leaked.id}`];
  const changes = [
    ...[gone, demoted, newcomer].map(({ did }) => `access ${did}`), `apikey ${fresh.id}`, `caller ${caller.did}`,
    'disabled off', 'disabled on', 'file docs', 'file docs', 'file docs', 'owner sold', 'pending waiting',
    'reservation dropped', 'reservation pending', 'setting outbound', 'setting watch-open', 'token metrics', 'token push',
    'wallet-path closed', 'wallet-path narrowed', `watch ${scidOf(watched)}`, `witness ${retired.witness_id}`,
    `witness-contact ${contact}`, `witness-grant ${scidOf(withdrawn)}`, `witness-grant ${scidOf(granted)}`,
  ];
  const keyIds = async () => (await site.command('apikey', 'list')).keys.map(({ id }) => id);

  await t.test('keeps each change through a restore, and lists it', async () => {
    const result = await site.unchangedBy(() => site.command('restore', file, '--yes'));
    assert.deepEqual(listed(result, true), [...lasting, ...changes, 'pending pending'].sort());
    assert.deepEqual(listed(result, false), ['setting max-dids']);
    assert.equal(await rightsOf(site), after);
    assert.deepEqual(await keyIds(), [fresh.id]);
    await site.command('check');

    (await site.get('/api/metrics', { token: oldMetrics })).expect(401);
    (await site.get('/api/metrics', { token: newMetrics })).expect(200);
    (await site.request('POST', '/api/sync/did', pushing(watched))).expect(401);
    await assert.rejects(gone.login());
    await Promise.all([alice, demoted, newcomer].map((client) => client.login()));
    (await demoted.rest('GET', '/acl')).expect(403);
    (await alice.rest('PUT', '/disable/sold')).expect(403);
    (await alice.rest('PUT', '/enable/off')).expect(403);
    (await newcomer.rest('POST', '/signing/rotate/made')).expect(200);
  });

  await t.test('goes back with --plain, but for history and revoked keys', async () => {
    const result = await site.command('restore', file, '--yes', '--plain');
    assert.deepEqual(listed(result, true), lasting);
    assert.deepEqual(listed(result, false), [...changes].sort());
    assert.equal(await rightsOf(site), before);
    assert.deepEqual(await keyIds(), []);
    assert.equal((await site.command('info', 'made')).version_count, 2);
    assert.equal(site.snapshot()['docs/removed.txt'], 'old');
    (await site.get('/api/metrics', { token: oldMetrics })).expect(200);
    await site.command('check');
  });
});

test('a deleted DID comes back as it was last, and only where it has a place', async (t) => {
  const site = useCgi(await createSite(t));
  const [alice, bob] = [await enrol(site), await enrol(site)];
  for (const path of ['back', 'purged', 'retaken', 'team', 'sold']) await alice.host(path);
  await addFile(site, 'back', 'removed.txt', 'old');
  await site.command('context', 'create', 'shop');
  await site.command('key', 'create', 'old', '--context', 'shop');
  const file = await backUp(site);

  await site.command('file', 'remove', 'back', 'removed.txt', '--yes');
  for (const path of ['back', 'sold']) await site.command('owner', path, bob.did);
  await site.command('disable', 'back');
  for (const path of ['back', 'retaken', 'team']) await site.command('delete', path, '--yes');
  await site.command('delete', 'purged', '--purge', '--yes');
  await bob.host('sold/below');
  await site.command('create', 'team/bob', '--owner', bob.did);
  (await (await enrol(site, 'admin')).reserve('retaken', { owner: bob.did })).expect(201);
  await site.command('context', 'delete', 'shop', '--force', '--yes');
  await site.command('context', 'create', 'shop');

  const result = await site.unchangedBy(() => site.command('restore', file, '--yes'));
  assert.deepEqual(listed(result, false), ['undeleted back']);
  assert.deepEqual(listed(result, true).filter((row) => row.startsWith('deleted')), ['deleted purged', 'deleted retaken', 'deleted team']);
  const { owner, status, files } = await site.command('info', 'back');
  assert.deepEqual([owner, status, files], [bob.did, 'disabled', []]);
  (await (await bob.login()).rest('PUT', '/enable/back')).expect(403);
  assert.equal((await site.command('info', 'sold/below')).owner, bob.did);
  assert.deepEqual((await site.command('key', 'list', '--context', 'shop')).keys, []);

  await site.command('restore', file, '--yes', '--plain');
  assert.equal((await site.command('info', 'sold/below')).owner, alice.did);
  await site.command('check');
});

test('a displaced database that is not simply the later one', async (t) => {
  const site = await createSite(t);
  const [removed, added, later] = [new Key().did, new Key().did, new Key().did];
  const [database, snapshot] = [join(site.home, 'didpress.db'), join(site.folder, 'snapshot.db')];
  const loseDatabase = () => ['', '-wal', '-shm'].forEach((end) => rmSync(database + end, { force: true }));
  await site.allow(removed);
  await sqlite(site, `VACUUM INTO '${snapshot}'`);
  await site.command('acl', 'remove', removed, '--yes');
  await site.allow(added);
  const file = await backUp(site);
  const id = await sqlite(site, 'SELECT id FROM site');

  await t.test('an older snapshot gives only what was done on it afterwards', async () => {
    loseDatabase();
    copyFileSync(snapshot, database);
    await site.allow(later);
    const result = await site.command('restore', file, '--yes');
    assert.deepEqual(await accessOf(site), [added, later].sort());
    assert.deepEqual(listed(result, false), [`access ${removed}`, `access ${added}`].sort());
  });

  await t.test('a site recovered from the phrase has taken nothing away', async () => {
    loseDatabase();
    await site.command('init', '--recover', '--url', site.url, '--phrase-file', site.file(site.created.recovery_phrase));
    await site.allow(later);
    await site.command('restore', file, '--yes');
    assert.deepEqual(await accessOf(site), [added, later].sort());
  });

  await t.test('another site at the same URL lets nobody in', async () => {
    rmSync(site.home, { recursive: true });
    await site.command('init', '--url', site.url);
    await site.allow(later, 'admin');
    assert.match((await site.command('restore', file, '--yes')).warnings.join(), /held another site/);
    assert.deepEqual(await accessOf(site), [added]);
    assert.equal(await sqlite(site, 'SELECT id FROM site'), id);
  });
});

test('a backup of format 7, which has no id, is known as its site\'s', async (t) => {
  const site = useCgi(new Site({}));
  t.after(() => site.dispose());
  await plantFixture(site.home, 7, 'rollback');
  const pushHash = (await sqlite(site, "SELECT value FROM settings WHERE name = 'push-token-hash'")).trim();
  await sqlite(site, `INSERT INTO settings VALUES ('metrics-token-hash', '${pushHash}')`);
  const database = readFileSync(join(site.home, 'didpress.db'));
  const numbers = [1700000000, database.length].map((number) => `${String(number).padStart(18, '0')}\n`).join('');
  const body = Buffer.concat([Buffer.from(`didpress backup 1\n${numbers}`), readFileSync(join(site.home, 'secret.key')), database]);
  const file = site.file(Buffer.concat([body, createHash('blake2b512').update(body).digest()]));

  const log = await Log.create(ELSEWHERE, 'pushed');
  (await site.get('/api/metrics', { token: PUSH_TOKEN })).expect(200);
  (await site.get('/api/metrics', { token: 'ab'.repeat(32) })).expect(401);
  (await site.request('POST', '/api/sync/did', pushing(log))).expect(204);
  const id = await sqlite(site, 'SELECT id FROM site');
  const { owner } = await site.command('info', 'commissioned');
  await site.command('acl', 'remove', owner, '--yes');
  await site.command('watch', 'token', '--revoke');

  const result = await site.command('restore', file, '--yes');
  assert.deepEqual(listed(result, true).filter((row) => !row.startsWith('apikey')), [`access ${owner}`, 'token push', `watch ${scidOf(log)}`]);
  assert.deepEqual(listed(result, false), []);
  assert.ok(!(await accessOf(site)).includes(owner));
  (await site.request('POST', '/api/sync/did', pushing(log))).expect(401);
  assert.equal(await sqlite(site, 'SELECT id FROM site'), id);
});
