// Key custody as its clients meet it: envelopes, login, bad input, and the flaws of other servers that must not be ours.
import assert from 'node:assert/strict';
import test from 'node:test';
import { openByHand, sealByHand } from '../support/authcrypt.js';
import {
  AUTHENTICATE, CustodyClient, Outcome, PROBLEM_REPORT, now, resolve, startSite, superAdmin, unpack,
} from '../support/index.js';
import { assertSameState, stateOf } from '../support/ledger.js';

const PHRASE = `${'abandon '.repeat(11)}about`;
const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;
const ED25519 = { key_type: 'ed25519' };

/** Tables that a refused message may touch: its id is remembered. */
const MEMORY = ['messages'];

let contexts = 0;

/** A new context with a logged-in admin of its own: {id, base, keeper, key, path}. */
async function newContext(admin) {
  const { id, base_path: base } = await admin.ask('create-context', { id: `app-${++contexts}`, name: 'An application' });
  const keeper = await (await admin.grant('admin', [id])).login();
  return { id, base, keeper, key: (more) => keeper.ask('create-key', { ...ED25519, ...more }), path: (index) => `${base}/${index}'` };
}

async function changesNothing(site, action, except = MEMORY) {
  const before = await stateOf(site);
  await action();
  assertSameState(before, await stateOf(site), 'a refused call', except);
}

async function discovery(t, admin) {
  const { site } = admin;

  await t.test('the document leads a client to the REST routes, and to no mediator', async () => {
    const { service } = site.document;
    const rest = service.find(({ id }) => id.endsWith('#vta-rest'));
    assert.deepEqual([rest.type, rest.serviceEndpoint], ['VTARest', `${site.url}/api/vta`]);
    const endpoints = service.filter(({ type }) => type === 'DIDCommMessaging').flatMap(({ serviceEndpoint }) => serviceEndpoint);
    assert.deepEqual(endpoints.map(({ uri }) => uri), [`${site.url}/api/didcomm`]);
    assert.deepEqual(site.document.keyAgreement, [`${site.did}#key-1`]);
  });

  await t.test('a credential of a new site names its DID and those routes', async () => {
    const { bundle } = CustodyClient.fromCredential(site, (await admin.ask('generate', { role: 'application' })).credential);
    assert.deepEqual([bundle.vtaDid, bundle.vtaUrl], [site.did, `${site.url}/api/vta`]);
  });

  await t.test('health is public and has a version; its details need a token', async () => {
    const stranger = new CustodyClient(site);
    const health = (await stranger.request('GET', '/health')).expect(200).json;
    assert.equal(health.status, 'ok');
    assert.match(health.version, /^\d+\.\d+/);
    (await stranger.request('GET', '/health/details')).expect(401, /"unauthorized: /);
    assert.deepEqual((await admin.request('GET', '/health/details')).expect(200).json, { ...health, sealed: false, storage_encrypted: true });
  });
}

async function envelopes(t, admin) {
  const { site, identity } = admin;

  await t.test('each form of key derivation is answered in that form alone, refusals too', async () => {
    for (const [form, other] of [['standard', 'short'], ['short', 'standard']]) {
      for (const [name, type] of [['get-config', /get-config-result$/], ['get-key', /problem-report$/]]) {
        const { text } = (await admin.post(sealByHand(site, identity.agreement, admin.message(name, {}), form))).expect(200);
        assert.match(openByHand(site, identity.agreement, text, form).type, type);
        assert.throws(() => openByHand(site, identity.agreement, text, other));
        if (form === 'standard') assert.match((await unpack(site, identity, text)).type, type);
      }
    }
  });

  await t.test('a reply is signed exactly when the request was', async () => {
    for (const [kind, signed] of [['authcrypt', false], ['authcrypt-signed', true]]) {
      for (const name of ['get-config', 'get-key']) {
        const { envelope } = await admin.exchange(admin.message(name, {}), kind);
        assert.deepEqual([envelope.encrypted, envelope.authenticated, envelope.non_repudiation], [true, true, signed]);
        assert.equal(envelope.encrypted_from_kid, `${site.did}#key-1`);
      }
    }
  });

  await t.test('a type that the family lacks gets a problem report, and anyone gets an answer to a ping', async () => {
    const answer = await admin.exchange(admin.message('https://firstperson.network/protocols/key-management/1.0/import-key', {}), 'short');
    assert.equal(answer.type, PROBLEM_REPORT);
    assert.match(answer.body.comment, /import-key/);
    const stranger = new CustodyClient(site);
    const ping = stranger.message('https://didcomm.org/trust-ping/2.0/ping', { response_requested: true });
    assert.equal((await stranger.exchange(ping, 'short')).type, 'https://didcomm.org/trust-ping/2.0/ping-response');
  });
}

async function login(t, admin) {
  const { site } = admin;
  const user = await admin.grant('application', ['vta']);
  const failed = /^\{"error": ?"authentication error: \S/;

  for (const kind of ['authcrypt', 'short']) {
    await t.test(`a login and a refresh by ${kind}`, async () => {
      const started = now();
      const message = await user.challenged();
      assert.match(message.body.session_id, UUID);
      assert.match(message.body.challenge, /^[0-9a-f]{64}$/);
      const envelope = await user.pack(message, kind);
      const { sessionId, data } = (await user.present(envelope)).expect(200).json;
      assert.equal(sessionId, message.body.session_id);
      for (const [time, life] of [[data.accessExpiresAt, 900], [data.refreshExpiresAt, 86400]]) {
        assert.ok(time >= started + life - 1 && time <= now() + life, `${time} is not ${life} s from now`);
      }
      (await user.request('GET', '/config', { token: data.accessToken })).expect(200);
      (await user.present(envelope)).expect(401, failed);

      for (let round = 0; round < 2; round++) {
        const refresh = await user.pack(user.message(`${AUTHENTICATE}/refresh`, { refresh_token: data.refreshToken }), kind);
        const renewed = (await user.present(refresh, '/auth/refresh')).expect(200).json;
        assert.deepEqual([renewed.sessionId, Object.keys(renewed.data).sort()], [sessionId, ['accessExpiresAt', 'accessToken']]);
        (await user.request('GET', '/config', { token: renewed.data.accessToken })).expect(200);
      }
    });
  }

  await t.test('a login that proves nothing, or answers no challenge, is refused', async () => {
    const stranger = new CustodyClient(site);
    (await stranger.request('POST', '/auth/challenge', { json: { did: stranger.did } })).expect(403, /"forbidden: /);
    const attempts = [
      (message) => user.pack(message, 'plaintext'),
      (message) => user.pack(message, 'anoncrypt'),
      (message) => sealByHand(site, stranger.identity.agreement, message, 'short'),
      (message) => sealByHand(site, { ...stranger.identity.agreement, kid: user.identity.agreement.kid }, message, 'short'),
      (message) => admin.pack({ ...message, from: admin.did }),
      (message) => user.pack({ ...message, type: `${AUTHENTICATE}/refresh` }),
      (message) => user.pack({ ...message, body: { ...message.body, challenge: '0'.repeat(64) } }),
      (message) => user.pack({ ...message, body: { ...message.body, session_id: '00000000-0000-4000-8000-000000000000' } }),
    ];
    for (const attempt of attempts) {
      const reply = await user.present(await attempt(await user.challenged()));
      assert.equal(reply.status, 401, `${attempt}: ${reply.text}`);
      assert.match(reply.text, failed);
    }
    for (const token of [undefined, 'made-up']) (await user.request('GET', '/keys', { token })).expect(401, /"unauthorized: \S/);
  });
}

async function badInput(t, admin) {
  const { site } = admin;
  const { id, base, key, path } = await newContext(admin);
  const [taken, revoked] = [await key({ key_id: 'taken' }), await key()];
  await admin.ask('revoke-key', { key_id: revoked.key_id });
  const inContext = { ...ED25519, context_id: id };
  const rows = [
    ['create-key', { ...inContext, key_type: 'rsa' }, 400, /^validation error: .*rsa/],
    ['create-key', { context_id: id }, 400, /^validation error: .*key_type/],
    ['create-key', { ...inContext, label: 7 }, 400, /^validation error: .*label/],
    ['create-key', { ...inContext, mnemonic: PHRASE }, 400, /^validation error: .*mnemonic/],
    ['create-key', { ...inContext, derivation_path: `${base}/5` }, 400, /^key derivation error: .*hardened/],
    ['create-key', { ...inContext, derivation_path: "26'/2'" }, 400, /^key derivation error: /],
    ['create-key', { ...inContext, derivation_path: path(2 ** 31) }, 400, /^key derivation error: /],
    ['create-key', ED25519, 400, /^validation error: .*context/],
    ['create-key', { ...ED25519, context_id: 'nowhere' }, 404, /^not found: .*nowhere/],
    ['create-key', { ...inContext, key_id: taken.key_id }, 409, /^conflict: .*taken.*already exists/],
    ['create-key', { ...inContext, key_id: revoked.key_id }, 409, /already exists/],
    ['create-key', { ...inContext, key_id: 'twin', derivation_path: taken.derivation_path }, 409],
    ['get-key', { key_id: 'K' }, 404, /^not found: key K not found$/],
    ['get-key-secret', { key_id: 'K' }, 404, /^not found: key K not found$/],
    ['revoke-key', { key_id: revoked.key_id }, 409, /revoked/],
    ['rename-key', { key_id: taken.key_id, new_key_id: revoked.key_id }, 409, /already exists/],
    ['rename-key', { key_id: taken.key_id, new_key_id: '' }, 400],
    ['list-keys', { status: 'lost' }, 400, /status/],
    ['rotate-seed', { mnemonic: PHRASE.replace('about', 'abuot') }, 400, /^key derivation error: .*word/],
    ['rotate-seed', { mnemonic: PHRASE.replace('about', 'zoo') }, 400, /^key derivation error: .*checksum/],
    ['rotate-seed', { mnemonic: 'abandon about' }, 400, /^key derivation error: /],
    ['create-context', { id, name: 'Again' }, 409, /^conflict: .*already exists/],
    ...['Upper', '-edge', 'edge-', 'a'.repeat(65), ''].map((bad) => ['create-context', { id: bad, name: 'Bad' }, 400, /^validation error: /]),
    ['create-context', { id: 'nameless' }, 400, /name/],
    ['get-context', { id: 'nowhere' }, 404],
    ['delete-context', { id }, 400, /force/],
    ['create-acl', { did: admin.did, role: 'admin' }, 409, /already exists/],
    ['create-acl', { did: 'did:web:example.org', role: 'king' }, 400, /role/],
    ['get-acl', { did: 'did:web:example.org' }, 404],
    ['delete-acl', { did: admin.did }, 409, /^conflict: cannot delete your own ACL entry$/],
    ['generate', { role: 'admin', allowed_contexts: id }, 400, /allowed_contexts/],
  ];

  const before = await stateOf(site);
  for (const row of rows) await t.test(`${row[0]} ${JSON.stringify(row[1])} gets ${row[2]}`, () => admin.refused(...row));

  await t.test('a negative offset, and a body that is no JSON object, get 400', async () => {
    for (const road of ['didcomm', 'rest']) (await admin[road]('list-keys', { offset: -1 })).refused(400, /offset/);
    for (const body of ['{"key_type":', '[]']) (await admin.request('POST', '/keys', { body, type: 'application/json' })).expect(400);
  });

  await t.test('none of it changed anything or used up a number', async () => {
    assertSameState(before, await stateOf(site), 'bad input', MEMORY);
    assert.equal((await key()).derivation_path, path(2));
    const number = (basePath) => parseInt(basePath.split('/')[3], 10);
    assert.equal(number((await newContext(admin)).base), number(base) + 1);
  });
}

async function identityAndReplay(t, admin) {
  const { site } = admin;
  const { id, keeper, key, path } = await newContext(admin);
  const stranger = new CustodyClient(site);

  await t.test('only the authcrypt sender is the caller, whatever `from` says', () => changesNothing(site, async () => {
    const message = admin.message('create-key', { ...ED25519, context_id: id });
    const own = stranger.identity.agreement;
    const forgeries = [
      ...await Promise.all(['plaintext', 'signed', 'anoncrypt', 'anoncrypt-signed'].map((kind) => admin.pack(message, kind))),
      sealByHand(site, own, message, 'short'),
      sealByHand(site, { ...own, kid: admin.identity.agreement.kid }, message, 'standard'),
      sealByHand(site, { ...own, kid: `${admin.did}#${own.key.multikey}` }, message, 'short'),
    ];
    for (const envelope of forgeries) assert.ok((await stranger.post(envelope)).status < 500);
    (await stranger.didcomm('get-config')).refused(403, /not on this site's access list/);
  }));

  await t.test('a message sent again gets the first answer, and is acted on once', async () => {
    const message = keeper.message('create-key', ED25519);
    const answers = await Promise.all(['authcrypt', 'authcrypt', 'short'].map((kind) => keeper.exchange(message, kind)));
    assert.equal(answers[0].body.derivation_path, path(0));
    for (const answer of answers) assert.deepEqual(answer.body, answers[0].body);
    assert.equal((await key()).derivation_path, path(1));

    const generate = keeper.message('generate', { role: 'application', allowed_contexts: [id] });
    assert.deepEqual((await keeper.exchange(generate)).body, (await keeper.exchange(generate)).body);
    assert.equal((await admin.ask('list-acl', { context: id })).entries.length, 2);
  });

  await t.test("one caller's message id does not fetch another's answer", async () => {
    const message = admin.message('get-key-secret', { key_id: `${site.did}#key-0` });
    Outcome.ofAnswer('get-key-secret', await admin.exchange(message)).done();
    (await keeper.didcomm('get-key-secret', message.body, { headers: { id: message.id } })).refused(403);
  });

  await t.test('an export is not given again once the key is revoked or the right is lost', async () => {
    const messages = [0, 1].map((index) => keeper.message('get-key-secret', { key_id: path(index) }));
    const send = async (message) => Outcome.ofAnswer('get-key-secret', await keeper.exchange(message));
    for (const message of messages) assert.match((await send(message)).done().private_key_multibase, /^z3u2/);
    await admin.ask('revoke-key', { key_id: path(0) });
    assert.match((await send(messages[0])).error, /revoked/);
    assert.match((await admin.rest('get-key-secret', { key_id: path(0) })).error, /revoked/);
    await admin.ask('update-acl', { did: keeper.did, role: 'application' });
    (await send(messages[1])).refused(403);
  });
}

async function confinement(t, admin) {
  const { site } = admin;
  const [ours, theirs] = [await newContext(admin), await newContext(admin)];
  const neighbour = await theirs.key({ key_id: 'neighbour' });
  const insider = await (await admin.grant('admin', ['vta'])).login();
  const siteKey = { key_id: `${site.did}#key-0` };

  await t.test("a context's admin names no path outside it, and touches no key outside it", () => changesNothing(site, async () => {
    const lookalike = `${ours.base.slice(0, -1)}0'/0'`;
    for (const path of ["m/26'/2'/0'/0'", "m/26'/2'", "m/26'/3'/1'", theirs.path(7), lookalike]) {
      await ours.keeper.refused('create-key', { ...ED25519, key_id: 'reach', derivation_path: path }, 403);
    }
    await ours.keeper.refused('create-key', { ...ED25519, context_id: theirs.id }, 403);
    await ours.keeper.refused('create-key', { ...ED25519, key_id: neighbour.key_id }, 409);
    for (const name of ['get-key', 'get-key-secret', 'revoke-key', 'rename-key']) {
      await ours.keeper.refused(name, { key_id: neighbour.key_id, new_key_id: 'mine' }, 403);
    }
    assert.deepEqual(await ours.keeper.ask('list-keys'), { keys: [], total: 0, offset: 0, limit: 50 });
  }));

  await t.test("the site's keys are ordinary records, which only a super admin exports and nobody revokes", async () => {
    const published = site.document.verificationMethod[0].publicKeyMultibase;
    const record = await insider.ask('get-key', siteKey);
    assert.deepEqual([record.public_key, record.context_id, record.derivation_path], [published, 'vta', "m/26'/2'/0'/0'"]);
    assert.equal((await admin.ask('get-key-secret', siteKey)).public_key_multibase, published);
    await changesNothing(site, async () => {
      await insider.refused('get-key-secret', siteKey, 403);
      await admin.refused('revoke-key', siteKey, 409);
      for (const path of ["m/26'/2'/0'/0'", "m/26'/2'/0'/00'", "m/26'/2'/0'/0h", "m/26'/2'/0'"]) {
        const { status } = await insider.didcomm('create-key', { key_type: 'x25519', key_id: 'copy', derivation_path: path });
        assert.ok([400, 403, 409].includes(status), `${path} got ${status}`);
      }
    });
  });

  await t.test('the counter steps over a path that was named', async () => {
    await ours.key({ derivation_path: ours.path(1), key_id: 'named' });
    assert.deepEqual([(await ours.key()).key_id, (await ours.key({ key_type: 'p256' })).key_id], [ours.path(0), ours.path(2)]);
  });
}

async function seeds(t, admin) {
  const { site } = admin;
  const { keeper, key, path } = await newContext(admin);
  const { key_id: oldId } = await key();
  const secret = await keeper.ask('get-key-secret', { key_id: oldId });

  await t.test("a context's admin cannot rotate the seed that all share", () =>
    changesNothing(site, () => keeper.refused('rotate-seed', { mnemonic: PHRASE }, 403)));

  await t.test('a rotation happens once, old keys keep their value, and counters carry on', async () => {
    const message = admin.message('rotate-seed', { mnemonic: null });
    for (const kind of ['authcrypt', 'short']) {
      assert.deepEqual((await admin.exchange(message, kind)).body, { previous_seed_id: 0, new_seed_id: 1 });
    }
    assert.deepEqual((await keeper.ask('list-seeds')).seeds.map(({ status }) => status), ['retired', 'active']);
    assert.deepEqual(await keeper.ask('get-key-secret', { key_id: oldId }), secret);
    await key();
    const { keys } = await keeper.ask('list-keys');
    assert.deepEqual(keys.map((one) => [one.key_id, one.seed_id, one.status]), [[path(0), 0, 'active'], [path(1), 1, 'active']]);
  });

  await t.test('the site still logs callers in, signs and resolves', async () => {
    await keeper.login('short');
    (await keeper.didcomm('get-config', {}, { kind: 'authcrypt-signed' })).done();
    assert.deepEqual((await resolve(site, site.did)).doc.keyAgreement, site.document.keyAgreement);
  });
}

test('key custody', async (t) => {
  const admin = await (await superAdmin(await startSite(t))).login();
  for (const part of [discovery, envelopes, login, badInput, identityAndReplay, confinement, seeds]) {
    await t.test(part.name, (subtest) => part(subtest, admin));
  }
});
