// What lies between a key-custody client and the operations: ids in routes, repeats, discovery and the service entry.
import assert from 'node:assert/strict';
import test from 'node:test';
import { CustodyClient, Outcome, PROBLEM_REPORT, superAdmin } from '../support/custody.js';
import { ON_APACHE, WEBVH, startSite } from '../support/index.js';

const RESULTS = 'application/vnd.didpress+json';

test('key custody on the wire', async (t) => {
  const site = await startSite(t, { config: { 'rate-limit': 0, 'anonymous-rate-limit': 0 } });
  const admin = await (await superAdmin(site)).login();
  await admin.ask('create-context', { id: 'shop', name: 'Shop' });
  const newKey = (key_id) => admin.ask('create-key', { key_type: 'ed25519', context_id: 'shop', key_id });
  const resend = async (client, name, message) => Outcome.ofAnswer(name, await client.exchange(message));

  await t.test('any id can be named in the query, and most in the path', async () => {
    for (const id of ['a/secret', 'x/did.jsonl', 'did:web:a%3A1#k?y', 'https://a.test/k']) {
      await newKey(id);
      const escaped = encodeURIComponent(id);
      assert.equal((await admin.request('GET', `/keys/~id?id=${escaped}`)).expect(200).json.key_id, id);
      if (id.includes('//')) continue;
      const reply = await admin.request('GET', `/keys/${escaped}`);
      if (ON_APACHE && id.includes('/')) reply.expect(404);
      else assert.deepEqual([reply.expect(200).json.key_id, reply.json.status], [id, 'active']);
    }
    for (const key_id of ['seeds', '/a', 'a/../b', 'a/.']) {
      (await admin.didcomm('create-key', { key_type: 'ed25519', context_id: 'shop', key_id })).refused(400, /no URL would reach/);
    }
  });

  await t.test("a route's id stands over the body's", async () => {
    const { json } = (await admin.request('PATCH', '/contexts/shop', { json: { id: 'vta', name: 'Store' } })).expect(200);
    assert.deepEqual([json.id, json.name], ['shop', 'Store']);
  });

  await t.test('a malformed query, body or type is refused by name', async () => {
    (await admin.request('GET', '/keys?limit=-1')).expect(400, /validation error: .*limit/);
    (await admin.request('DELETE', '/contexts/shop?force=perhaps')).expect(400, /force/);
    (await admin.request('PATCH', '/config', { body: '[' })).expect(400, /validation error/);
    (await admin.request('DELETE', '/auth/sessions')).expect(400, /did=/);
    const { type, body } = await admin.exchange(admin.message('https://firstperson.network/protocols/key-management/1.0/sign', {}));
    assert.deepEqual([type, body.code], [PROBLEM_REPORT, 'e.p.msg.bad-request']);
  });

  await t.test('a `from` with a fragment stands for its DID, which the answer is addressed to', async () => {
    const headers = { from: admin.identity.agreement.kid };
    assert.equal((await admin.didcomm('get-context', { id: 'shop' }, { kind: 'short', headers })).done().id, 'shop');
  });

  await t.test('discovery names the six families', async () => {
    const queries = [{ 'feature-type': 'protocol', match: 'https://firstperson.network/*' }];
    const { body } = await admin.exchange(admin.message('https://didcomm.org/discover-features/2.0/queries', { queries }));
    assert.deepEqual(body.disclosures.map(({ id }) => id.match(/(\w+)-management\/1\.0$/)[1]), ['key', 'seed', 'context', 'acl', 'vta', 'credential']);
  });

  await t.test('a private key is not given again to a caller who has lost the right', async () => {
    await newKey('till');
    const clerk = await (await admin.grant('admin', ['shop'])).login();
    const grant = { role: 'admin', allowed_contexts: ['shop'] };
    const [exporting, generating] = [clerk.message('get-key-secret', { key_id: 'till' }), clerk.message('generate', grant)];
    const post = () => clerk.request('POST', '/auth/credentials', { json: grant, headers: { accept: RESULTS, 'idempotency-key': 'one' } });
    (await resend(clerk, 'get-key-secret', exporting)).done();
    assert.deepEqual((await resend(clerk, 'generate', generating)).done(), (await resend(clerk, 'generate', generating)).done());
    assert.deepEqual((await post()).expect(200).json, (await post()).expect(200).json);

    await admin.ask('update-acl', { did: clerk.did, role: 'initiator' });
    (await resend(clerk, 'get-key-secret', exporting)).refused(403);
    (await resend(clerk, 'generate', generating)).refused(403);
    (await post()).expect(403);
  });

  await t.test('a stored credential is never sent in the clear, whatever type its id is put on', async () => {
    const first = admin.message('generate', { role: 'application', allowed_contexts: ['shop'] });
    await admin.exchange(first);
    const body = await admin.pack(admin.message(`${WEBVH}/did/request`, {}, { id: first.id }), 'signed');
    (await site.request('POST', '/api/didcomm', { body, token: admin.token })).expect(401, /id has been used/);
  });

  await t.test('the document advertises the routes, and one that does not is mended with the next credential', async () => {
    const entries = async () => (await site.request('GET', '/server/did.jsonl')).text.trim().split('\n').map((line) => JSON.parse(line));
    const service = async () => (await entries()).at(-1).state.service.find(({ id }) => id.endsWith('#vta-rest'));
    const advertised = await service();
    assert.deepEqual([advertised.type, advertised.serviceEndpoint], ['VTARest', `${site.url}/api/vta`]);
    assert.equal((await entries()).length, 1);

    await site.command('update', 'server', '--remove-service', 'vta-rest');
    assert.equal(await service(), undefined);
    const initiator = await admin.grant('initiator', ['shop']);
    const { credential } = await initiator.ask('generate', { role: 'application', allowed_contexts: ['shop'] });
    assert.deepEqual(await service(), advertised);
    await CustodyClient.fromCredential(site, credential).login();
  });
});
