// The requests of each existing client of the Affinidi hosting service, and the members that it reads.
// These follow the clients' source; the clients themselves are not run.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import test from 'node:test';
import {
  Client, Key, Log, TRUST_TASKS, WEBVH, assertResolves, enrol, expectType, now, signByHand, startSite,
} from '../support/index.js';

const UUID = /^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/;
const RFC_3339 = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)$/;

function assertTokensUnderData({ sessionId, data }) {
  assert.match(sessionId, UUID);
  assert.match(data.refreshToken, /\S/);
  assert.ok(Math.abs(data.accessExpiresAt - now() - 900) < 60);
  assert.ok(Math.abs(data.refreshExpiresAt - now() - 86_400) < 600);
  return data.accessToken;
}

function assertSessionAndTokens({ session, tokens }, did) {
  assert.match(session.id, UUID);
  assert.equal(session.subject, did);
  for (const time of [session.issuedAt, session.expiresAt]) assert.match(time, RFC_3339);
  assert.equal(tokens.tokenType, 'Bearer');
  assert.match(tokens.refreshToken, /\S/);
  assert.ok(Math.abs(tokens.expiresIn - 900) < 60 && Math.abs(tokens.refreshExpiresIn - 86_400) < 600);
  return tokens.accessToken;
}

test('existing clients', async (t) => {
  const site = await startSite(t);
  const post = (route, options) => site.request('POST', `/api/auth/${route}`, options);

  async function newcomer() {
    const client = new Client(site);
    await site.allow(client.did);
    return client;
  }

  await t.test('the client of March 2026: no `to`, no Content-Type, and no last newline', async () => {
    const client = await newcomer();
    const { sessionId, data: { challenge } } = await client.challenge();
    assert.match(sessionId, UUID);
    assert.match(challenge, /^[0-9a-f]{64}$/);
    const body = await client.pack(client.answer({ sessionId, challenge }, { to: undefined }), 'signed');
    const login = (await post('', { body })).expect(200).json;
    client.token = assertTokensUnderData(login);
    assert.equal(login.sessionId, sessionId);

    const { mnemonic } = (await client.rest('POST', '/dids')).expect(201).json;
    const log = await Log.create(site, mnemonic);
    (await client.publish(mnemonic, log.text.trimEnd())).expect(204);
    await assertResolves(site, log);

    // It keeps its first refresh token, so that must go on working, and so must what it buys.
    for (let round = 0; round < 2; round++) {
      const message = client.message(`${WEBVH}/authenticate/refresh`, { refresh_token: login.data.refreshToken }, { to: undefined });
      client.token = assertTokensUnderData((await post('refresh', { body: await client.pack(message, 'signed') })).expect(200).json);
      assert.equal((await client.read('/dids')).length, 1);
    }
  });

  await t.test('WebVHClient: `subject`, and replies without `data`', async () => {
    const client = await newcomer();
    const challenge = await client.challenge({ subject: client.did });
    assert.match(challenge.expiresAt, RFC_3339);
    const { key, kid } = client.identity.signing;
    const body = JSON.stringify(signByHand(key, client.answer(challenge, { typ: undefined }), { protectedHeader: { kid } }));
    client.token = assertSessionAndTokens((await post('', { body })).expect(200).json, client.did);
    const log = await client.host('common');
    assert.equal((await client.read('/dids/common')).didId, log.did);
  });

  function idTokenLogin(client, { sessionId, data }, { key = client.identity.signing.key, ...claims } = {}) {
    const issued = now() - 20;
    const token = key.signCompact({ typ: 'JWT', kid: client.identity.signing.kid },
      { iss: client.did, sub: client.did, aud: site.did, nonce: data.challenge, iat: issued, exp: issued + 300, ...claims });
    const type = `${TRUST_TASKS}/auth/authenticate/0.1`;
    const payload = { id_token: token, session_id: sessionId, session_pubkey_b58btc: new Key().multikey };
    return post('', { json: { id: randomUUID(), type, payload }, headers: { 'trust-task': type } });
  }

  await t.test('did-hosting-client: an ID token, its own refresh, and register', async () => {
    const client = await newcomer();
    assert.equal((await site.get('/api/server-info')).expect(200).json.server_did, site.did);
    const login = (await idTokenLogin(client, await client.challenge())).expect(200).json;
    assertTokensUnderData(login);

    const message = client.message(`${WEBVH}/authenticate-response`, { refresh_token: login.data.refreshToken });
    const json = signByHand(client.identity.signing.key, message, { protectedHeader: { kid: `${client.did}#key-0` } });
    client.token = assertTokensUnderData((await post('refresh', { json })).expect(200).json);

    const task = (name) => ({ 'trust-task': `${TRUST_TASKS}/did-management/did/${name}/0.1` });
    const check = { json: { path: 'hosted', domain: 'did.example.org' }, headers: task('check-name') };
    assert.equal((await client.rest('POST', '/dids/check', check)).expect(200).json.available, true);
    let log = await Log.create(site, 'hosted');
    const registered = (await client.register('hosted', log, { method: 'webvh', domain: null, force: false })).expect(200).json;
    assert.deepEqual([registered.mnemonic, registered.didUrl], ['hosted', site.urlOf('hosted/did.jsonl')]);
    log = await log.update();
    (await client.rest('PUT', '/dids/hosted?domain=did.example.org', { body: log.text, type: 'application/jsonl' })).expect(204);
    await assertResolves(site, log);
    (await client.rest('DELETE', '/dids/hosted', { headers: task('delete') })).expect(204);
  });

  await t.test('an ID token must be for this site, challenge, subject and time', async () => {
    const client = await newcomer();
    const faults = [{ aud: 'did:web:other.example.org' }, { nonce: 'another' }, { sub: new Key().did }, { exp: now() - 3600 }, { key: new Key() }];
    for (const fault of faults) (await idTokenLogin(client, await client.challenge(), fault)).expect(401);
  });

  await t.test('the trust infrastructure client: a JWS labelled JSON, and `did_url`', async () => {
    const client = await newcomer();
    const send = async (route, message) =>
      (await post(route, { body: await client.pack(message, 'signed'), type: 'application/json' })).expect(200).json;
    const login = await send('', client.answer(await client.challenge(), { type: `${TRUST_TASKS}/auth/authenticate/0.1` }));
    assertSessionAndTokens(login, client.did);
    const renewed = await send('refresh', client.message(`${TRUST_TASKS}/auth/refresh/0.1`, { refresh_token: login.tokens.refreshToken }));
    client.token = assertSessionAndTokens(renewed, client.did);
    assert.equal((await client.reserve('trust')).expect(201).json.did_url, site.urlOf('trust/did.jsonl'));
  });

  await t.test("today's message types are answered in their own family", async () => {
    const [client, heir] = [await enrol(site), await enrol(site)];
    const uri = (name) => `${TRUST_TASKS}/${name.includes('/') ? name : `did-management/did/${name}`}/0.1`;
    const ask = (name, body, sender = client) => sender.ask(uri(name), body, `${uri(name)}#response`, { kind: 'signed' });

    const checked = await ask('check-name', { path: 'today' });
    assert.deepEqual([checked.available, checked.reserved, checked.record ?? null], [true, false, null]);
    const { reserved, record } = await ask('check-name', { path: 'today', reserve: true });
    assert.deepEqual([reserved, record.mnemonic, record.owner, record.versionCount, record.method, record.disabled, record.didUrl],
      [true, 'today', client.did, 0, 'webvh', false, site.urlOf('today/did.jsonl')]);
    for (const time of [record.createdAt, record.updatedAt]) assert.match(time, RFC_3339);
    const taken = await ask('check-name', { path: 'today', reserve: true }, heir);
    assert.deepEqual([taken.available, taken.reserved], [false, false]);

    const log = await Log.create(site, 'today', { witnesses: [new Key()] });
    const registered = await ask('register', { path: 'today', did_data: log.entries });
    assert.deepEqual([registered.mnemonic, registered.did_url, registered.server_did], ['today', record.didUrl, site.did]);
    await ask('webvh/witness/publish', { mnemonic: 'today', witness: [await log.approval()] });
    await assertResolves(site, log);
    assert.equal((await ask('info', { mnemonic: 'today' })).did_id, log.did);
    assert.equal((await ask('list', {})).dids.length, 1);

    assert.equal((await ask('change-owner', { mnemonic: 'today', newOwner: heir.did })).owner, heir.did);
    for (const name of ['delete', 'change-owner']) {
      const refusal = await client.send(uri(name), { mnemonic: 'today', newOwner: client.did });
      assert.equal(expectType(refusal, uri('problem-report')).code, 'e.p.did.unauthorized');
    }
    assert.equal((await ask('delete', { mnemonic: 'today' }, heir)).did_id, log.did);
  });
});
