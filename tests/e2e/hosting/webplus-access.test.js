// Who may create a did:webplus, whose quota pays, and how those DIDs keep apart from did:webvh paths.
import assert from 'node:assert/strict';
import test from 'node:test';
import { enrol, startSite } from '../support/index.js';
import { Current, Draft, HASHES, hashOf, openToWallets } from '../support/webplus.js';

const refusedBy = async (site, args, reason) => {
  const { status, stderr } = await site.run(args);
  assert.equal(status, 1, stderr);
  assert.match(stderr, reason);
};

test('creation is closed until a path is opened, and updates need only their proofs', async (t) => {
  const site = await startSite(t);
  const [alice, bob] = [await enrol(site), await enrol(site)];
  const root = Current.create(site, 'team/wallets');
  const refuse = async (version, status, reason, options) => (await site.unchangedBy(() => version.send(options))).expect(status, reason);
  await refuse(root, 403, /webplus open/);
  await refusedBy(site, ['webplus', 'open', 'team', '--owner', 'did:example:stranger'], /cannot be an owner/);
  for (const path of ['api/x', '.well-known', 'a/../b', root.selfHash, 'a/'.repeat(80)+'a']) await refusedBy(site, ['webplus', 'open', path, '--owner', alice.did], /\S/);

  await openToWallets(site, '/team/', '--owner', alice.did);
  for (const prefix of ['', 'teams', 'other/team']) await refuse(Current.create(site, prefix), 403, /webplus open/);
  await root.publish();
  assert.equal((await alice.read(`/dids/${root.path}`)).owner, alice.did);
  (await bob.rest('GET', `/dids/${root.path}`)).expect(403);

  await t.test('an opened path is held for its owner', async () => {
    await openToWallets(site, 'empty/inner', '--owner', alice.did);
    for (const path of ['empty', 'EMPTY/inner', 'empty/inner/x']) (await bob.reserve(path)).expect(409, /open for another owner/);
    await refusedBy(site, ['webplus', 'open', 'empty', '--owner', bob.did], /open for another owner/);
    await bob.host('bob');
    await refusedBy(site, ['webplus', 'open', 'bob', '--owner', alice.did], /another owner's path/);
  });

  await t.test('the longest opening decides, and none reaches below another owner', async () => {
    await openToWallets(site);
    const top = await Draft.create(site).publish();
    const inner = await Draft.create(site, 'team').publish();
    assert.deepEqual([(await site.command('info', top.path)).owner, (await site.command('info', inner.path)).owner], [site.did, alice.did]);
    await alice.host('team/alice');
    for (const prefix of ['bob', 'team/alice/below']) await refuse(Current.create(site, prefix), 409, /is the path of a DID/);
    await refuse(Current.create(site, 'server'), 400, /site itself uses/);
    await refuse(Current.create(site, top.path), 400, /form of a did:webplus root hash/);
    await site.command('webplus', 'close', '/');
    assert.deepEqual((await site.command('webplus', 'list')).openings.map(({ path }) => path), ['empty/inner', 'team']);
  });

  await t.test("x-api-key must be a live key of the path's owner", async () => {
    await openToWallets(site, 'team', '--owner', alice.did, '--require-key');
    const [own, other] = [await site.command('apikey', 'create', '--owner', alice.did), await site.command('apikey', 'create', '--owner', bob.did)];
    const withKey = (key) => ({ headers: { 'x-api-key': key } });
    const keyed = Current.create(site, 'team');
    for (const options of [{}, withKey('guess'), withKey(other.key), { token: alice.token }]) await refuse(keyed, 401, /API key/, options);
    (await keyed.send(withKey(own.key))).expect(200);
    await keyed.update().publish();
    await site.command('apikey', 'revoke', own.id, '--yes');
    await refuse(Current.create(site, 'team'), 401, /revoked/, withKey(own.key));
  });

  await t.test("closing a path, or removing its owner, stops new DIDs and no update", async () => {
    await site.command('webplus', 'close', 'team');
    await refusedBy(site, ['webplus', 'close', 'team'], /was not opened/);
    await site.command('acl', 'remove', alice.did, '--yes');
    await refuse(Current.create(site, 'team'), 403, /webplus open/);
    await refuse(Current.create(site, 'empty/inner'), 403, /no longer host/);
    await root.update().publish();
  });
});

test("wallets are held to the owner's quota, even an admin's, and can always deactivate", async (t) => {
  const site = await startSite(t, { config: { 'max-dids': 2, 'max-bytes': 4000 } });
  await openToWallets(site, '/', '--owner', (await enrol(site, 'admin')).did);
  const [first] = [await Current.create(site).publish(), await Current.create(site).publish()];
  (await site.unchangedBy(() => Current.create(site).send())).expect(403, /quota is 2/);
  const second = await first.update().publish();
  (await site.unchangedBy(() => second.update().send())).expect(403, /quota is 4000/);
  await second.deactivate().publish();
});

test('a root hash can never collide with a did:webvh path or file', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  await alice.host('alice');
  const hashes = Object.entries(HASHES).flatMap(([hash, [, , draft]]) => ['u', 'z', ...(draft ? ['draft'] : [])].map((base) => hashOf({ hash, base }, hash)));
  for (const hash of hashes) {
    for (const path of [hash, hash.toLowerCase(), `alice/${hash.toUpperCase()}`, `${hash}/below`]) (await alice.reserve(path)).expect(400);
    (await alice.rest('PUT', `/files/alice/${hash}/did/versionId/0.json`, { body: '{}' })).expect(400);
  }
  await refusedBy(site, ['create', hashes[0]], /root hash/);
  (await alice.reserve('internal-services-production-europe-west-001')).expect(201);
  (await alice.rest('PUT', `/files/alice/${hashes[0]}.json`, { body: '{}' })).expect(204);
});

test('a disabled DID takes no write, and a deleted one does not come back by its root', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  await openToWallets(site, '/', '--owner', alice.did);
  for (const Format of [Draft, Current]) {
    const bare = site.snapshot();
    const root = await Format.create(site).publish();
    const next = await root.update().publish();
    const served = site.snapshot();
    await site.command('disable', root.path);
    assert.deepEqual(site.snapshot(), bare);
    for (const version of [root, next.update()]) (await version.send()).expect(403, /disabled/);
    await site.command('enable', root.path);
    assert.deepEqual(site.snapshot(), served);

    (await alice.rest('DELETE', `/dids/${root.path}`)).expect(204);
    assert.deepEqual(site.snapshot(), bare);
    (await root.send()).expect(409, /was deleted/);
    for (const { log } of [root, root.update()]) (await alice.register(root.path, { text: log })).expect(400, /up to version 1/);
    (await alice.register(root.path, { text: next.log })).expect(200);
    assert.deepEqual(site.snapshot(), served);
    (await alice.publish(root.path, root.log)).expect(400, /never shortened/);
    (await alice.publish(root.path, root.update().log)).expect(400, /never forked/);
    (await (await enrol(site)).publish(root.path, next.update().log)).expect(403);
    (await alice.rest('PUT', `/files/${root.path}/note.txt`, { body: 'x' })).expect(400, /is a did:webplus/);
    (await alice.rest('PUT', `/whois/${root.path}`, { body: '{}' })).expect(400, /did:webplus/);
    assert.deepEqual((await alice.read(`/log/${root.path}`)).map(({ versionId, state }) => [versionId, state]), [['0', root.document], ['1', next.document]]);
    assert.equal((await alice.ask('info-request', { mnemonic: root.path }, 'info')).version_count, 2);
  }
});
