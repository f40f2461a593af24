// Every REST route, called by each kind of caller who may not.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Client, Key, enrol, keyIdentity, startSite } from './support/index.js';

test('rights', async (t) => {
  const site = await startSite(t);
  const [alice, stranger, admin] = [await enrol(site), await enrol(site), await enrol(site, 'admin')];
  const log = await alice.host('alice');
  const next = await log.update();
  await alice.host('gone');
  (await alice.rest('DELETE', '/dids/gone')).expect(204);
  const whois = await log.whois();
  (await alice.rest('PUT', '/whois/alice', { body: whois })).expect(204);
  (await alice.rest('PUT', '/files/alice/note.txt', { body: 'kept' })).expect(204);

  const forHosts = [
    ['POST', '/dids/check', { json: { path: 'free' } }],
    ['POST', '/dids', { json: { path: 'free' } }],
    ['GET', '/dids'], ['GET', '/services'],
    ['GET', '/stats'], ['GET', '/stats/alice'], ['GET', '/timeseries'], ['GET', '/timeseries/alice'],
  ];
  const forOwner = [
    ['GET', '/dids/alice'], ['GET', '/log/alice'], ['GET', '/raw/alice'],
    ['PUT', '/dids/alice', { body: next.text }],
    ['POST', '/dids/register', { json: { path: 'alice', did_data: next.text, force: true } }],
    ['PUT', '/witness/alice', { json: [await log.approval([new Key()])] }],
    ['PUT', '/whois/alice', { body: whois }], ['DELETE', '/whois/alice'],
    ['PUT', '/files/alice/note.txt', { body: 'changed' }], ['DELETE', '/files/alice/note.txt'],
    ['PUT', '/disable/alice'], ['PUT', '/enable/alice'], ['POST', '/rollback/alice'],
    ['PUT', '/owner/alice', { json: { new_owner: stranger.did } }],
    ['DELETE', '/dids/alice'],
  ];
  const forAdmins = [
    ['GET', '/acl'], ['GET', '/config'],
    ['POST', '/acl', { json: { did: keyIdentity().did, role: 'admin' } }],
    ['PUT', `/acl/${alice.did}`, { json: { max_did_count: 1000 } }],
    ['DELETE', `/acl/${alice.did}`],
    ['DELETE', '/tombstones/gone'],
    ['POST', '/dids', { json: { path: 'gift', owner: admin.did } }],
    ['POST', '/dids', { json: { path: '.well-known' } }],
  ];
  const everything = [...forHosts, ...forOwner, ...forAdmins];
  const state = async () => [await admin.read('/dids'), await admin.read('/acl'), site.snapshot()];

  const cases = [
    ['without a token', new Client(site), 401, everything],
    ['with a made-up token', Object.assign(new Client(site), { token: 'made.up.token' }), 401, everything],
    ['an application', await enrol(site, 'application'), 403, everything],
    ['an initiator', await enrol(site, 'initiator'), 403, everything],
    ['another owner', stranger, 403, [...forOwner, ...forAdmins]],
    ['the owner', alice, 403, forAdmins],
  ];
  for (const [name, client, status, routes] of cases) {
    await t.test(`${name}: ${status} from ${routes.length} routes`, async () => {
      const before = await state();
      for (const route of routes) {
        const { error } = (await client.rest(...route)).expect(status).json;
        assert.match(error, status === 401 ? /^(unauthorized|authentication error): / : /^forbidden: /);
      }
      assert.deepEqual(await state(), before);
    });
  }

  await t.test("force does not give an owner another's path", async () => {
    const { status } = await site.unchangedBy(() => stranger.reserve('alice', { force: true }));
    assert.ok([403, 409].includes(status));
  });

  await t.test("not even an admin can delete, disable or wipe the site's own DID", () => site.unchangedBy(async () => {
    const routes = [['DELETE', '/dids/server'], ['PUT', '/disable/server'], ['POST', '/dids', { json: { path: 'server', force: true } }]];
    for (const route of routes) assert.ok([400, 403, 409].includes((await admin.rest(...route)).status));
  }));

  await t.test("an admin may act on anyone's DID, which stays theirs", async () => {
    (await admin.publish('alice', next)).expect(204);
    assert.equal((await admin.read('/dids/alice')).owner, alice.did);
  });
});
