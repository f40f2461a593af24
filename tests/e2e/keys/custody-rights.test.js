// Who may do what to the access list, contexts, configuration and sessions, by every road.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Client, CustodyClient, Key, assertResolves, enrol, newLaptop, startDistantSite, superAdmin } from '../support/index.js';

const newDid = () => new Key().did;
const didsOf = (list) => list.map(({ did }) => did).sort();

test('rights in key custody', async (t) => {
  const site = await startDistantSite(t);
  const root = await superAdmin(site);
  for (const id of ['red', 'blue']) await root.ask('create-context', { id, name: id });
  const admin = await root.grant('admin', ['red']);
  const initiator = await root.grant('initiator', ['red']);
  const wide = await root.grant('application', ['red', 'blue']);
  const blue = await root.grant('admin', ['blue']);
  const owner = await enrol(site, 'owner', { flags: ['--context', 'red'] });
  const entries = async (client = root, filter = {}) => (await client.ask('list-acl', filter)).entries;

  /** The same caller at the hosting routes, with the token that it has. */
  const hosting = (client) => Object.assign(new Client(site, client.identity), { token: client.token });

  await t.test('nobody grants more than they hold, by adding, updating or a credential', async () => {
    const junior = await initiator.grant('reader', ['red']);
    const before = await entries();
    for (const [caller, role, contexts, pattern] of [
      [initiator, 'admin', ['red'], /admin role required/],
      [initiator, 'ADMIN', ['red'], /admin role required/],
      [initiator, 'application', [], /without contexts/],
      [admin, 'admin', [], /without contexts/],
      [admin, 'reader', ['red', 'blue'], /no access to context blue/],
      [admin, 'owner', ['red'], /host DIDs/],
      [wide, 'monitor', ['red'], /admin or initiator/],
    ]) {
      const rights = { role, allowed_contexts: contexts };
      await caller.refused('create-acl', { did: newDid(), ...rights }, 403, pattern);
      await caller.refused('generate', rights, 403, pattern);
      for (const { did } of [junior, caller]) (await caller.rest('update-acl', { did, ...rights })).refused(403, pattern);
    }
    await admin.refused('generate', { role: 'admin', allowed_contexts: null }, 403, /without contexts/);
    for (const caller of [admin, initiator].map(hosting)) {
      (await caller.rest('POST', '/acl', { json: { did: newDid(), role: 'admin' } })).expect(403);
      (await caller.rest('PUT', `/acl/${caller.did}`, { json: { role: 'admin', contexts: [] } })).expect(403);
      (await caller.reserve('mine')).expect(403);
    }
    assert.deepEqual(await entries(), before);
    assert.deepEqual(await initiator.ask('delete-acl', { did: junior.did }), { did: junior.did, deleted: true });
  });

  await t.test('a shared context shows an entry, but only covering it lets one touch it', async () => {
    assert.deepEqual(didsOf(await entries(initiator)), didsOf([admin, initiator, wide]));
    assert.deepEqual(didsOf(await entries(initiator, { context: 'blue' })), [wide.did]);
    assert.deepEqual(didsOf(await entries(root, { context: 'blue' })), didsOf([wide, blue]));
    for (const [caller, { did }, status] of [
      [initiator, admin, 403], [admin, wide, 403], [admin, blue, 404], [admin, root, 404], [admin, owner, 404],
    ]) {
      await caller.refused('update-acl', { did, role: 'reader', allowed_contexts: ['red'] }, status);
      await caller.refused('delete-acl', { did }, status);
      assert.equal((await caller.rest('get-acl', { did })).status, status === 404 ? 404 : undefined);
    }
    await admin.refused('create-acl', { did: blue.did, role: 'reader', allowed_contexts: ['red'] }, 409, /already exists/);
    await admin.refused('delete-acl', { did: admin.did }, 409, /^conflict: cannot delete your own ACL entry$/);
  });

  await t.test('an owner can do nothing, whatever contexts their entry names', async () => {
    const client = Object.assign(new CustodyClient(site, owner.identity), { token: owner.token });
    for (const name of ['get-config', 'list-contexts', 'get-context', 'list-keys', 'list-acl', 'generate']) {
      await client.refused(name, { id: 'red', role: 'reader', allowed_contexts: ['red'] }, 403);
    }
    (await client.request('GET', '/auth/sessions')).expect(403);
  });

  await t.test('the last super admin stays, by either road and in a race', async () => {
    for (const change of [{ role: 'initiator' }, { allowed_contexts: ['red'] }]) {
      await root.refused('update-acl', { did: root.did, ...change }, 409, /last super admin/);
    }
    (await hosting(root).rest('PUT', `/acl/${root.did}`, { json: { role: 'owner' } })).expect(409);
    assert.equal((await root.ask('update-acl', { did: root.did, label: 'Root' })).label, 'Root');

    const rival = await (await root.grant('admin')).login();
    const outcomes = await Promise.all([root, rival].map((each) => each.rest('update-acl', { did: each.did, role: 'reader' })));
    assert.deepEqual(outcomes.map(({ status }) => status).sort(), [409, undefined]);
    await site.command('acl', 'update', root.did, '--role', 'admin');
    await root.ask('delete-acl', { did: rival.did });
  });

  await t.test('a token has the rights that the list gives now, and does not come back', async () => {
    const client = await root.grant('admin', ['red']);
    (await client.rest('list-acl')).done();
    await admin.ask('update-acl', { did: client.did, role: 'monitor' });
    await client.refused('list-acl', {}, 403);
    await root.ask('update-acl', { did: client.did, allowed_contexts: ['blue'] });
    assert.deepEqual((await client.rest('list-contexts')).done().contexts.map(({ id }) => id), ['blue']);
    for (const id of ['red', 'no-such']) await client.refused('get-context', { id }, 403);

    await root.ask('delete-acl', { did: client.did });
    (await client.rest('get-config')).refused(403);
    await root.ask('create-acl', { did: client.did, role: 'reader' });
    (await client.rest('get-config')).refused(401);
    assert.deepEqual((await client.ask('list-contexts', {})).contexts, []);
  });

  await t.test('sessions are seen and ended only within reach', async () => {
    await blue.login();
    const sessions = async (client) => (await client.request('GET', '/auth/sessions')).expect(200).json;
    const end = (client, holder) => client.request('DELETE', `/auth/sessions/${holder.session.sessionId}`);
    const endAll = (client, holder) => client.request('DELETE', `/auth/sessions?did=${holder.did}`);
    assert.deepEqual(didsOf(await sessions(initiator)), didsOf([admin, initiator, wide]));
    assert.deepEqual(didsOf(await sessions(root)), didsOf([root, admin, initiator, wide, blue, owner]));
    for (const holder of [root, blue, wide, owner]) {
      (await end(admin, holder)).expect(403);
      (await endAll(admin, holder)).expect(403);
    }
    (await end(initiator, admin)).expect(403);
    (await endAll(initiator, initiator)).expect(403);
    (await root.request('DELETE', '/auth/sessions')).expect(400);

    (await end(wide, wide)).expect(204);
    (await wide.rest('get-config')).refused(401);
    (await end(root, wide)).expect(404);
    await initiator.login();
    assert.deepEqual((await endAll(admin, initiator)).expect(200).json, { revoked: 2 });
    (await initiator.rest('get-config')).refused(401);
    const refresh = initiator.message('https://affinidi.com/atm/1.0/authenticate/refresh', {
      refresh_token: initiator.session.data.refreshToken,
    });
    (await initiator.present(await initiator.pack(refresh), '/auth/refresh')).expect(401);
    assert.deepEqual(didsOf(await sessions(admin)), [admin.did]);
  });

  await t.test('an admin of a context may set its DID, and nothing else about it', async () => {
    const did = newDid();
    assert.equal((await admin.ask('update-context-did', { id: 'red', did })).did, did);
    await admin.refused('update-context-did', { id: 'blue', did }, 403);
    for (const name of ['create-context', 'update-context', 'delete-context', 'preview-delete-context', 'update-config']) {
      await admin.refused(name, { id: 'red', name: 'Mine', force: true }, 403, /super admin/);
    }
  });

  await t.test('what credentials advertise moves no DID and locks nobody out', async () => {
    const log = await owner.host('alice');
    const issue = async () => CustodyClient.fromCredential(
      site, (await admin.ask('generate', { role: 'reader', allowed_contexts: ['red'] })).credential);
    const own = await root.ask('get-config', {});
    assert.deepEqual(own, { vta_did: site.did, vta_name: null, public_url: `${site.url}/api/vta` });
    for (const bad of [{ public_url: 'example.org' }, { public_url: 'https://a:b@example.org' }, { vta_did: 'me' }]) {
      await root.refused('update-config', { vta_name: 'Half', ...bad }, 400);
    }
    assert.deepEqual(await root.ask('get-config', {}), own);

    const other = { vta_did: 'did:web:other.example', vta_name: 'Zoë', public_url: 'https://other.example/v' };
    assert.deepEqual(await site.unchangedBy(() => root.ask('update-config', other)), other);
    const holder = await (await issue()).login();
    assert.deepEqual([holder.bundle.vtaDid, holder.bundle.vtaUrl], [other.vta_did, other.public_url]);
    assert.deepEqual((await holder.rest('get-config')).done(), other);
    await assertResolves(site, log);
    assert.deepEqual(await root.ask('update-config', { vta_did: '', vta_name: '', public_url: '' }), own);
    await root.ask('delete-acl', { did: holder.did });
  });

  await t.test('a manager of one context uses `didpress acl` from afar', async () => {
    const laptop = await newLaptop(t, site, 'initiator');
    await root.ask('update-acl', { did: laptop.did, allowed_contexts: ['blue'] });
    const did = newDid();
    const added = await laptop.command('acl', 'add', did, '--role', 'reader', '--context', 'blue');
    assert.deepEqual(await site.command('acl', 'show', did), added);
    assert.match((await laptop.refusal('acl', 'update', did, '--role', 'admin')).message, /admin role required/);
    assert.deepEqual(didsOf((await laptop.command('acl', 'list', '--context', 'red')).entries), [wide.did]);
    assert.deepEqual(await laptop.command('acl', 'remove', did, '--yes'), { did });
    assert.match((await site.run(['acl', 'add', did, '--role', 'reader'])).stderr, /reaches no key/);
    assert.match((await site.run(['acl', 'update', did, '--context', 'Blue'])).stderr, /no context "Blue"/);
  });

  await t.test('deleting a context makes no super admin, and leaves nothing to its successor', async () => {
    const { key_id: key } = await admin.ask('create-key', { key_type: 'ed25519', derivation_path: '' });
    const former = await root.ask('get-context', { id: 'red' });
    await root.refused('delete-context', { id: 'red' }, 400, /keys: 1, ACL entries: 4/);
    await root.refused('delete-context', { id: 'vta', force: true }, 409, /cannot be deleted/);
    assert.deepEqual(await root.ask('preview-delete-context', { id: 'red' }), {
      id: 'red',
      keys: [key],
      webvh_dids: [],
      acl_entries_removed: didsOf([admin, initiator]),
      acl_entries_updated: didsOf([wide, owner]),
    });

    await site.unchangedBy(() => root.ask('delete-context', { id: 'red', force: true }));
    (await admin.rest('list-acl')).refused(403);
    assert.deepEqual((await root.ask('get-acl', { did: wide.did })).allowed_contexts, ['blue']);
    (await owner.reserve('still-hosting')).expect(201);

    const successor = await root.ask('create-context', { id: 'red', name: 'Again' });
    assert.notEqual(successor.base_path, former.base_path);
    await root.refused('get-key', { key_id: key }, 404);
    assert.deepEqual(await entries(root, { context: 'red' }), []);
    await root.ask('delete-context', { id: 'red' });
    assert.notEqual((await root.ask('create-context', { id: 'green', name: 'Green' })).base_path, successor.base_path);
  });
});
