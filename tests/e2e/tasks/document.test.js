// The Trust Task document itself: its checks and their order, acting once, its roads, and its limits.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  Client, Key, Log, ON_APACHE, assertResolves, createSite, entriesAt, hostedIdentity, keyIdentity, now, peerIdentity, startSite,
} from '../support/index.js';
import { assertSameState, sqlite, stateOf } from '../support/ledger.js';
import { MediatedClient } from '../support/mediator-party.js';
import { Mediator, startMediatorProcess } from '../support/mediator.js';
import {
  TASK_ENVELOPE, TaskClient, checkRefusal, checkResponse, enrolForTasks, signTask, taskTime, taskType,
} from '../support/trust-tasks.js';

const registering = (path, log) => ['did/register', { path, method: 'webvh', didData: log.text }];
const reserving = ['did/check-name', { reserve: true }];
const count = async (client) => (await client.ask('did/list')).total;
const servicesOf = (site) => Object.fromEntries(entriesAt(site, 'server').at(-1).state.service.map((each) => [each.type, each.serviceEndpoint]));
const longLog = async (site, path) => (await Log.create(site, path)).update({ alsoKnownAs: [`https://example.org/${'a'.repeat(400_000)}`] });

async function assertRefusal(client, document, status, code, options) {
  return checkRefusal(document, (await client.post(document, options)).expect(status).json, code);
}

test('documents', async (t) => {
  const site = await startSite(t);
  const owner = await enrolForTasks(site);
  const stranger = new TaskClient(site);
  const inEnvelope = async (client, document, options) => {
    const answer = await new Client(site, client.identity).send(TASK_ENVELOPE, document, options);
    assert.equal(answer.type, TASK_ENVELOPE);
    return answer.body;
  };

  await t.test('each fault has its code, and none is stored', async () => {
    const faulty = (more) => owner.document(...reserving, more);
    const { kid } = owner.identity.signing;
    const before = await stateOf(site);
    for (const [document, status, code] of [
      [faulty({ issuedAt: 'today' }), 400, 'malformedRequest'],
      [faulty({ issuedAt: undefined }), 400, 'malformedRequest'],
      [faulty({ recipient: undefined }), 400, 'malformedRequest'],
      [faulty({ issuedAt: taskTime(now() - 310) }), 400, 'malformedRequest'],
      [faulty({ issuedAt: taskTime(now() + 90) }), 400, 'malformedRequest'],
      [faulty({ issuer: undefined }), 403, 'permissionDenied'],
      [faulty({ expiresAt: taskTime(now() - 1), threadId: 'thread' }), 422, 'expired'],
      [faulty({ recipient: stranger.did }), 422, 'wrongRecipient'],
      [{ ...faulty(), proof: undefined }, 422, 'proofRequired'],
      [{ ...faulty(), proof: [faulty().proof] }, 422, 'proofInvalid'],
      [{ ...faulty(), payload: { reserve: false } }, 422, 'proofInvalid'],
      [signTask(faulty(), owner.identity.signing, { proofPurpose: 'assertionMethod' }), 422, 'proofInvalid'],
      [signTask(faulty(), stranger.identity.signing), 422, 'proofInvalid'],
      [signTask(faulty(), { kid, key: new Key() }), 422, 'proofInvalid'],
      // The list comes first, so a stranger's bad proof is never found out.
      [{ ...stranger.document(...reserving), payload: {} }, 403, 'permissionDenied'],
      [stranger.document('did/nothing'), 403, 'permissionDenied'],
    ]) await assertRefusal(owner, document, status, code);
    const unread = (await site.request('POST', '/api/trust-tasks', { body: 'hello' })).expect(400).json;
    assert.deepEqual([unread.payload.code, unread.threadId], ['malformedRequest', undefined]);
    const theirs = stranger.document(...reserving);
    checkRefusal(theirs, await inEnvelope(stranger, theirs), 'permissionDenied');
    await stranger.ask('server/info');
    assertSameState(before, await stateOf(site), 'a refused document');
  });

  await t.test('a type may end in #request, and in no other fragment', async () => {
    const type = taskType('did/list');
    const document = owner.document(`${type}#request`);
    checkResponse(site, { ...document, type }, (await owner.post(document)).expect(200).json);
    await owner.refused(`${type}#response`, {}, 'unsupportedType');
    await owner.refused(`${taskType('did/list/9.0')}#request`, {}, 'unsupportedVersion');
  });

  await t.test('the type and the payload are checked last', async () => {
    await owner.refused('did/nothing', {}, 'unsupportedType');
    await owner.refused('did/info/9.0', {}, 'unsupportedVersion');
    await owner.refused('did/info', { mnemonic: 'a', colour: 'red' }, 'malformedRequest', /colour/);
    await owner.refused('did/info', {}, 'malformedRequest', /mnemonic/);
    await owner.refused('did/check-name', { reserve: true, domain: 'other.example' }, 'did-management:unknownDomain');
    await owner.ask('did/list', { ext: { 'org.example.note': 1 } });
  });

  await t.test('one is acted on once, by whatever road its copies come', async () => {
    const before = await count(owner);
    const document = owner.document(...reserving, { issuedAt: new Date().toISOString().replace('Z', '123456Z') });
    const replies = await Promise.all([1, 2, 3, 4].map(() => owner.post(document)));
    assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 409, 409, 409]);
    await assertRefusal(owner, document, 409, 'idConflict', { route: '/api/vta/trust-tasks' });
    checkRefusal(document, await inEnvelope(owner, document), 'idConflict');
    assert.equal(await count(owner), before + 1);
  });

  await t.test('a change and its id are stored together, or neither is', async () => {
    const admin = await enrolForTasks(site, 'admin');
    await sqlite(site, "CREATE TRIGGER no_ids BEFORE INSERT ON messages BEGIN SELECT RAISE(ABORT, 'no ids'); END");
    const before = await stateOf(site);
    await owner.refused(...reserving, 'internalError');
    await admin.refused('domain/update', { name: new URL(site.url).host, label: 'Ours' }, 'internalError');
    assertSameState(before, await stateOf(site), 'a change whose id was not stored');
    await sqlite(site, 'DROP TRIGGER no_ids');
  });

  await t.test("a read's copy is not answered, and a refusal's does not succeed later", async () => {
    const read = owner.document('did/list', {}, { recipient: site.twinDid });
    checkResponse(site, read, (await owner.post(read, { route: '/api/vta/trust-tasks' })).expect(200).json);
    await assertRefusal(owner, read, 409, 'idConflict');
    const early = owner.document('did/delete', { mnemonic: 'later' });
    (await owner.post(early)).expect(422);
    const log = await Log.create(site, 'later');
    await owner.ask(...registering('later', log));
    await assertRefusal(owner, early, 409, 'idConflict');
    await assertResolves(site, log);
  });

  await t.test('a did:peer and a did:webvh may call, by a current key under authentication', async () => {
    assert.equal(await count(await enrolForTasks(site, 'owner', { identity: peerIdentity() })), 0);
    const log = await Log.create(site, 'caller');
    await owner.ask(...registering('caller', log));
    const hosted = await enrolForTasks(site, 'owner', { identity: hostedIdentity(log) });
    assert.equal(await count(hosted), 0);
    await owner.ask(...registering('caller', await log.deactivate()));
    await hosted.refused('did/list', {}, 'proofInvalid');

    const asserting = await Log.create(site, 'asserting', { document: { authentication: [] } });
    await owner.ask(...registering('asserting', asserting));
    await (await enrolForTasks(site, 'owner', { identity: hostedIdentity(asserting) })).refused('did/list', {}, 'proofInvalid', /authentication/);
  });

  await t.test("an envelope is authcrypted by the document's issuer, and needs no token", async () => {
    const document = owner.document(...reserving);
    const mismatch = await inEnvelope(stranger, document);
    assert.doesNotMatch(checkRefusal(document, mismatch, 'identityMismatch').message, /did:/);
    assert.equal(mismatch.recipient, stranger.did);
    const client = new Client(site, owner.identity);
    (await client.post(await client.pack(client.message(TASK_ENVELOPE, document), 'signed'))).expect(401, /authcrypt/);
    const message = client.message(TASK_ENVELOPE, document, { id: document.id, thid: 'earlier' });
    const answer = await client.exchange(await client.pack(message));
    assert.equal(answer.thid, message.id);
    assert.equal(checkResponse(site, document, answer.body).reserved, true);
  });

  await t.test('an entry that is dated a moment ahead waits for its time', async () => {
    const log = await Log.createAhead(site, 'ahead', 1);
    await owner.ask(...registering('ahead', log));
  });

  await t.test('only a listed caller may send a long log', async () => {
    const log = await longLog(site, 'long');
    (await stranger.post(stranger.document(...registering('long', log)))).expect(413, /access list/);
    const outsider = new Client(site);
    (await outsider.post(await outsider.pack(outsider.message(TASK_ENVELOPE, owner.document(...registering('long', log)))))).expect(413);
    await owner.ask(...registering('long', log));
    const next = await log.update();
    const document = owner.document(...registering('long', next));
    checkResponse(site, document, await inEnvelope(owner, document));
    await assertResolves(site, next);
  });

  await t.test('few replies are signed for strangers, and listed callers are still answered', async () => {
    await site.config('anonymous-rate-limit', 200);
    const bare = { id: 'urn:x:1', type: taskType('server/info'), payload: {} };
    for (const document of [bare, stranger.document('server/info')]) await owner.post(document);
    const refusal = await assertRefusal(owner, bare, 503, 'unavailable');
    assert.ok(refusal.retryable && refusal.retryAfter > taskTime());
    assert.equal((await owner.ask('server/info')).serviceDid, site.did);
  });
});

test("a long log passes mod_fcgid's own cap", async (t) => {
  const site = await (await createSite(t, { server: 'apache-fcgid' })).start({ requestCap: null });
  const log = await longLog(site, 'long');
  await (await enrolForTasks(site)).ask(...registering('long', log));
  await assertResolves(site, log);
});

test("a document comes through the site's mediator", { skip: ON_APACHE && 'no web server takes part' }, async (t) => {
  const site = await createSite(t, { config: { outbound: 'on' } });
  const services = servicesOf(site);
  const mediator = (await Mediator.start(t)).know(site);
  await site.command('mediator', 'set', mediator.did);
  assert.deepEqual(servicesOf(site), services);
  startMediatorProcess(t, site);
  const identity = keyIdentity();
  const client = await MediatedClient.connect(t, mediator, site, { identity });
  await mediator.listening(site.did);
  const log = await Log.create(site, 'alice');
  const document = new TaskClient(site, identity).document(...registering('alice', log));
  checkRefusal(document, await client.ask(TASK_ENVELOPE, document), 'permissionDenied');
  await site.allow(client.did);
  assert.equal(checkResponse(site, document, await client.ask(TASK_ENVELOPE, document)).record.didId, log.did);
  checkRefusal(document, await client.ask(TASK_ENVELOPE, document), 'idConflict');
  assert.equal(site.snapshot()['alice/did.jsonl'].split('\n').length, 2);
});

test("the site's services", async (t) => {
  const site = await startSite(t);
  const owner = await enrolForTasks(site);
  const assertListed = ({ WebVHHosting, TrustTaskHTTPS }, url) => assert.deepEqual([WebVHHosting, TrustTaskHTTPS], [{ uri: url }, `${url}/api`]);
  assert.deepEqual(Object.keys(servicesOf(site)), ['DIDCommMessaging', 'VTARest', 'WebVHHosting', 'TrustTaskHTTPS']);
  assertListed(servicesOf(site), site.url);

  await t.test("doctor names the command that adds them, which keeps the operator's own", async () => {
    const cures = async () => JSON.parse((await site.run(['doctor', '--json'])).stdout).findings
      .filter(({ check }) => check === 'site-services').map(({ cure }) => cure);
    const own = { id: '#trust-tasks', type: 'LinkedDomains', serviceEndpoint: 'https://example.org' };
    await site.command('update', 'server', '--remove-service', 'webvh-hosting', '--add-service', JSON.stringify(own));
    assert.deepEqual(await cures(), ['Run "didpress advertise".']);
    assert.deepEqual((await site.command('advertise')).added, ['WebVHHosting', 'TrustTaskHTTPS']);
    assertListed(servicesOf(site), site.url);
    assert.equal(servicesOf(site).LinkedDomains, own.serviceEndpoint);
    assert.equal((await site.unchangedBy(() => site.command('advertise'))).changed, false);
    assert.deepEqual(await cures(), []);
  });

  await t.test('they follow a change of domain, and a document to the former DID is still acted on once', async () => {
    const earlier = owner.document('did/list');
    (await owner.post(earlier)).expect(200);
    const url = 'https://id.example.net';
    await site.command('domain', 'add', url);
    const { site_did: moved } = await site.command('domain', 'move', site.url, url, '--yes');
    const { state } = entriesAt(site, 'server').at(-1);
    assert.equal(state.id, moved);
    assertListed(servicesOf(site), url);
    await assertRefusal(owner, earlier, 409, 'idConflict');
    assert.equal((await owner.ask('server/info')).serviceDid, moved);
    const document = owner.document('server/info', {}, { recipient: moved });
    checkResponse(site, document, (await owner.post(document)).expect(200).json);
  });
});
