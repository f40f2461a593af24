// API keys: making, using and ending them, here and from afar. rights.test.js shows that they open no other route.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { assertRefused, enrol, keyIdentity, newLaptop, now, startDistantSite } from '../support/index.js';
import { losing } from '../support/laptop.js';
import { sqlite } from '../support/ledger.js';
import { ManagedDid, expectError, postManaged } from '../support/managed.js';

test('API keys', async (t) => {
  const site = await startDistantSite(t, { config: { 'rate-limit': 0, 'anonymous-rate-limit': 0 } });
  const create = (...flags) => site.command('apikey', 'create', ...flags);
  const listOf = async (owner) => (await site.command('apikey', 'list', '--owner', owner)).keys;
  const use = (key, options) => postManaged(site, key, { keyType: 'Ed25519', options });
  const assertDead = async (key) => expectError(await use(key), 401, 'AUTH_FAILED', /unknown or was revoked/);
  const [alice, admin] = [await enrol(site), await enrol(site, 'admin')];

  await t.test('a first key needs no owner, and is all that goes to standard output', async () => {
    const { stdout, stderr } = await site.run(['apikey', 'create', '--label', "shop's"]);
    const [, key, id] = stdout.match(/^(didpress_([0-9a-f]{16})_[0-9a-f]{64})\n$/);
    const [owner] = stderr.match(/did:key:\w+/);
    const entry = await site.command('acl', 'show', owner);
    assert.deepEqual([entry.role, entry.label, entry.max_dids], ['owner', "shop's", null]);
    assert.match((await site.run(['apikey', 'list'])).stdout, new RegExp(`\n${id} +${owner} +\\S+Z +never +shop's\n$`));
    assert.equal(await sqlite(site, 'SELECT lower(hex(hash)) FROM apikeys'), `${createHash('sha256').update(key).digest('hex')}\n`);

    const started = now();
    const { path } = await ManagedDid.create(site, key);
    assert.equal((await site.command('info', path)).owner, owner);
    assert.ok((await listOf(owner))[0].last_used_at >= started - 1);
    assert.ok(!(await sqlite(site, '.dump')).includes(key.slice(-64)));
  });

  await t.test('list, info and history say which DIDs are managed', async () => {
    const { dids } = await site.command('list');
    const { path } = dids.find((did) => did.path !== 'server');
    assert.deepEqual(Object.fromEntries(dids.map((did) => [did.path, did.managed])), { server: false, [path]: true });
    assert.match((await site.run(['list'])).stdout, new RegExp(`\n${path} +published,managed `));
    for (const name of ['info', 'history']) {
      assert.match((await site.run([name, path])).stdout, /^Managed/m);
      assert.equal((await site.command(name, 'server')).managed, false);
    }
  });

  await t.test("an owner's keys share the quota, and a refusal is not a use", async () => {
    const { did } = keyIdentity();
    await site.allow(did, 'owner', '--max-dids', 1);
    const [first, second] = [await create('--owner', ` ${did}\n`), await create('--owner', did)];
    assert.deepEqual([first.owner, first.new_owner], [did, false]);
    (await use(first.key)).expect(201);
    (await use(second.key)).expect(403, /quota is 1/);
    assert.deepEqual((await listOf(did)).map((key) => key.last_used_at !== null), [true, false]);
  });

  await t.test("an admin's key has none of an admin's rights", async () => {
    const { key } = await create('--owner', admin.did);
    const refused = await site.unchangedBy(() => use(key, { path: '.well-known' }));
    assert.ok([403, 422].includes(refused.status), refused.text);
    (await use(key)).expect(201);
  });

  await t.test('only the whole key works, and a login token is none', async () => {
    const { key, id } = await create('--owner', alice.did);
    for (const wrong of [key.slice(0, -1), `${key}0`, `didpress_${id}_${'0'.repeat(64)}`]) await assertDead(wrong);
    expectError(await use(alice.token), 401, 'AUTH_FAILED', /not an API key/);
  });

  await t.test('revoking ends that key alone, and leaves its DIDs', async () => {
    const [ended, kept] = [await create('--owner', alice.did), await create('--owner', alice.did)];
    const made = await ManagedDid.create(site, ended.key);
    await assertRefused(site, ['apikey', 'revoke', ended.id], 2, /--yes/);
    assert.equal((await site.command('apikey', 'revoke', `${ended.key}\r\n`, '--yes')).id, ended.id);
    await assertDead(ended.key);
    (await use(kept.key)).expect(201);
    (await made.addService()).expect(200);
    await assertRefused(site, ['apikey', 'revoke', ended.id, '--yes'], 1, /already revoked/);
  });

  await t.test('a change of role suspends a key, and removal ends it for good', async () => {
    const { key, owner } = await create();
    await site.command('acl', 'update', owner, '--role', 'reader');
    expectError(await use(key), 401, 'AUTH_FAILED', /no longer host/);
    await assertRefused(site, ['apikey', 'create', '--owner', owner], 1, /has the role reader/);
    await site.command('acl', 'update', owner, '--role', 'owner');
    (await use(key)).expect(201);
    await site.command('acl', 'remove', owner, '--yes');
    await assertRefused(site, ['apikey', 'create', '--owner', owner], 1, /acl add DID --role owner/);
    await site.allow(owner, 'owner');
    await assertDead(key);
    assert.deepEqual(await listOf(owner), []);
  });

  await t.test('bad requests make nothing, and a misplaced key is not quoted', async () => {
    const file = join(site.folder, 'shop.key');
    assert.equal((await create('--output', file)).key, undefined);
    assert.equal(statSync(file).mode & 0o777, 0o600);
    const key = readFileSync(file, 'utf8').trim();
    const before = await sqlite(site, '.sha3sum access', '.sha3sum apikeys');
    await assertRefused(site, ['apikey', 'create', '--output', file], 1, /never replaced/);
    await assertRefused(site, ['acl', 'add', key, '--role', 'owner'], 1, /a secret, not shown/);
    for (const json of [{ owner: 5 }, { owner: '' }, { label: [] }, { label: 'x'.repeat(257) }]) {
      (await admin.rest('POST', '/apikeys', { json })).expect(400);
    }
    (await admin.rest('DELETE', '/apikeys/shop')).expect(400, /16 hexadecimal digits/);
    assert.equal(await sqlite(site, '.sha3sum access', '.sha3sum apikeys'), before);
  });

  await t.test('an owner has at most 100', async () => {
    const bob = await enrol(site);
    await sqlite(site, `INSERT INTO apikeys (id, hash, owner, created_at, created_by)
      SELECT printf('%016x', value), randomblob(32), '${bob.did}', 1, '' FROM generate_series(1, 99)`);
    const { id } = (await bob.rest('POST', '/apikeys')).expect(201).json;
    (await bob.rest('POST', '/apikeys')).expect(409, /revoke one first/);
    (await bob.rest('DELETE', `/apikeys/${id}`)).expect(204);
    (await bob.rest('POST', '/apikeys')).expect(201);
  });

  await t.test('from afar an owner manages their own, and a key whose reply is lost is revoked', async () => {
    const laptop = await newLaptop(t, site);
    const { id, key, owner } = await laptop.command('apikey', 'create');
    assert.equal(owner, laptop.did);
    (await use(key)).expect(201);
    assert.match((await laptop.refusal('apikey', 'list', '--owner', alice.did)).message, /only an admin/);

    site.meddle = losing({ times: 1 });
    assert.match((await laptop.refusal('apikey', 'create')).message, /was revoked: the reply that held it was lost/);
    assert.deepEqual((await laptop.command('apikey', 'list')).keys.map((each) => each.id), [id]);
    await laptop.command('apikey', 'revoke', key, '--yes');
    assert.equal(site.seen.at(-1).url, `/api/apikeys/${id}`);
    await assertDead(key);
  });

  await t.test('a restore revives no key', async () => {
    const [revoked, orphaned, kept] = [await create(), await create(), await create()];
    const backup = join(site.folder, 'site.backup');
    await site.command('backup', backup);
    await site.command('apikey', 'revoke', revoked.id, '--yes');
    await site.command('acl', 'remove', orphaned.owner, '--yes');
    await site.command('restore', backup, '--yes');
    await assertDead(revoked.key);
    await assertDead(orphaned.key);
    (await use(kept.key)).expect(201);
  });
});
