// Managed DIDs as an application meets them: each example of the DID Operations API, and the life of a DID's keys.
import assert from 'node:assert/strict';
import test from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { generateKeyPairFromSeed, sign } from '@stablelib/ed25519';
import { multibaseDecode } from 'didwebvh-ts';
import { Key, Log, assertResolves, createSite, enrol, eventually, now, readTree, resolve } from '../support/index.js';
import { assertSameState, sqlite, stateOf } from '../support/ledger.js';
import {
  BLS_KEY, HeldKey, KEY_TYPES, MANAGED, ManagedDid, assertSameDocument, authorizationOf, expectError, multikeyOf, newApiKey,
  postManaged,
} from '../support/managed.js';

const DAY = 86_400;
const RECOVERABLE = { keyType: 'Ed25519', options: { recoveryKey: true } };
const RELATIONSHIPS = ['authentication', 'assertionMethod', 'keyAgreement', 'capabilityInvocation', 'capabilityDelegation'];

const timeOf = (seconds) => new Date(seconds * 1000).toISOString().replace('.000', '');
const methodOf = (document, publicKey) => document.verificationMethod.find((each) => each.publicKeyMultibase === publicKey);
const serviceOf = (document, name) => document.service?.find(({ id }) => id.endsWith(`#${name}`));
const purposesOf = (document, publicKey) =>
  RELATIONSHIPS.filter((name) => document[name]?.includes(methodOf(document, publicKey).id));

const addKey = (key, relationships = ['authentication']) =>
  ({ operation: 'addVerificationMethod', verificationMethod: key.method, relationships });
const removeKey = (keyId) => ({ operation: 'removeVerificationMethod', keyId });
const handOverTo = (key) => ({ operation: 'handOver', updateKey: key.multikey });
const rotation = (key, more) =>
  ({ oldKeyId: key.keyId, newKeyType: 'Ed25519VerificationKey2020', purpose: ['authentication'], ...more });

const authFails = (reply, pattern) => expectError(reply, 401, 'AUTH_FAILED', pattern);
const isInvalid = (reply, pattern) => expectError(reply, 422, 'INVALID_DOCUMENT', pattern);

/** Asserts that a change was made, and that didwebvh-ts agrees. Gives the reply's body, with the `document`. */
async function changed(managed, sending) {
  const result = (await sending).expect(200).json;
  assert.ok(result.transactionHash);
  return { ...result, document: await managed.assertResolves(result) };
}

/** Other DIDs change meanwhile, so this looks at one log. */
async function logUnchangedBy(managed, action) {
  const before = await managed.servedLines();
  const result = await action();
  assert.deepEqual(await managed.servedLines(), before, 'the log changed');
  return result;
}

/** The document's own script, given the 64 bytes that its library takes for a private key. */
async function didAuthByScript(site, did, privateKeyMultibase) {
  const { challenge } = (await site.get(`/auth/challenge?did=${did}`)).expect(200).json;
  const privateKey = generateKeyPairFromSeed(multibaseDecode(privateKeyMultibase).bytes.slice(2)).secretKey;
  const base64url = (bytes) => Buffer.from(bytes).toString('base64url');

  const signature = sign(privateKey, new TextEncoder().encode(challenge));
  return { authorization: `DIDAuth ${btoa(did + '.' + base64url(signature))}` };
}

async function examples(t, { site, apiKey }) {
  const agent = { type: 'DIDCommMessaging', serviceEndpoint: 'https://agent.example.com/didcomm' };
  const managed = await ManagedDid.create(site, apiKey, {
    method: 'webvh',
    keyType: 'Ed25519',
    options: {
      additionalKeys: [
        { type: 'X25519KeyAgreementKey2020', purpose: ['keyAgreement'] },
        { type: 'Bls12381G2Key2020', purpose: ['assertionMethod'], publicKeyMultibase: BLS_KEY },
      ],
      serviceEndpoints: [agent],
      recoveryKey: true,
    },
  });
  const { did, created, created: { keys } } = managed;
  const didAuth = (key = keys.authentication) => didAuthByScript(site, did, key.privateKey);
  const koblitz = new HeldKey('secp256k1');
  const recovered = new HeldKey();

  await t.test('create', async () => {
    const document = await managed.assertResolves(created);
    assert.deepEqual([document.id, created.didDocument.id, created.blockNumber], [did, did, 1]);
    for (const [name, fragment] of [['authentication', 'key-1'], ['keyAgreement', 'key-agreement-1'], ['recovery', 'recovery-1']]) {
      assert.equal(HeldKey.from(keys[name]).keyId, `${did}#${fragment}`);
      assert.equal(methodOf(document, keys[name].publicKey).id, keys[name].keyId);
    }
    assert.ok(purposesOf(document, keys.authentication.publicKey).includes('authentication'));
    assert.deepEqual(purposesOf(document, keys.keyAgreement.publicKey), ['keyAgreement']);
    assert.deepEqual(purposesOf(document, BLS_KEY), ['assertionMethod']);
    assert.deepEqual(purposesOf(document, keys.recovery.publicKey), []);
    assert.equal(document.service.find(({ type }) => type === agent.type).serviceEndpoint, agent.serviceEndpoint);
  });

  await t.test('resolve', async () => {
    const result = (await managed.get('', { headers: { accept: 'application/did+ld+json' } })).expect(200).json;
    const { versionTime } = JSON.parse((await managed.servedLines())[0]);
    const { created: since, updated, versionId, deactivated } = result.didDocumentMetadata;
    assertSameDocument(result.didDocument, created.didDocument);
    assert.equal(result.didDocument['@context'][0], 'https://www.w3.org/ns/did/v1');
    assert.deepEqual([since, updated, versionId, deactivated], [versionTime, versionTime, 1, false]);
    assert.equal(result.didResolutionMetadata.contentType, 'application/did+ld+json');
    assert.equal(typeof result.didResolutionMetadata.duration, 'number');
  });

  await t.test('ask for a challenge', async () => {
    const asked = now();
    const answer = await managed.challenge();
    assert.match(answer.challenge, /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/);
    assert.equal(answer.did, did);
    const end = Date.parse(answer.expiresAt) / 1000;
    assert.ok(end >= asked + 299 && end <= now() + 300, `${answer.expiresAt} is not five minutes away`);
  });

  await t.test('add a service', async () => {
    const service = { id: '#agent-card', type: 'AgentCard', serviceEndpoint: 'https://agent.example.com/.well-known/agent.json' };
    const { document } = await changed(managed, managed.patch({ operation: 'addService', service }, await didAuth()));
    assert.deepEqual({ ...serviceOf(document, 'agent-card'), id: service.id }, service);
  });

  await t.test('add a verification method', async () => {
    const { document } = await changed(managed, managed.patch({
      operation: 'addVerificationMethod',
      verificationMethod: { type: 'EcdsaSecp256k1VerificationKey2019', publicKeyMultibase: koblitz.publicKey },
      relationships: ['authentication'],
    }, await didAuth()));
    assert.deepEqual(purposesOf(document, koblitz.publicKey), ['authentication']);
    assert.equal(methodOf(document, koblitz.publicKey).id, `${did}#key-2`);
  });

  await t.test('resolve a version', async () => {
    const { versionId, versionTime } = JSON.parse((await managed.servedLines())[1]);
    for (const query of ['?versionId=2', `?versionTime=${versionTime}`]) {
      const { didDocument, didDocumentMetadata } = (await managed.get(query)).expect(200).json;
      assert.equal(didDocumentMetadata.versionId, 2);
      assertSameDocument(didDocument, (await resolve(site, did, { versionId })).doc);
    }
  });

  await t.test('remove a verification method', async () => {
    const { document } = await changed(managed, managed.patch(removeKey(`${did}#key-2`), await didAuth()));
    assert.ok(!JSON.stringify(document).includes('#key-2'));
    authFails(await managed.addService('late', { key: koblitz }));
    isInvalid(await managed.patch(removeKey(`${did}#key-1`), await didAuth()), /last authentication key/);
  });

  await t.test('rotate', async () => {
    const revokeOldAfter = timeOf(now() + 30 * DAY);
    const { newKey, gracePeriodEnd, document } = await changed(managed, managed.rotate({
      oldKeyId: `${did}#key-1`,
      newKeyType: 'Ed25519VerificationKey2020',
      purpose: ['authentication', 'assertionMethod'],
      revokeOldAfter,
    }, await didAuth()));
    assert.equal(gracePeriodEnd, revokeOldAfter);
    assert.equal(HeldKey.from(newKey).keyId, `${did}#key-3`, 'the id of a removed key is not used again');
    assert.deepEqual(purposesOf(document, newKey.publicKey), ['authentication', 'assertionMethod']);
    await changed(managed, managed.addService('by-old', await didAuth()));
    await changed(managed, managed.patch({ operation: 'removeService', serviceId: '#by-old' }, await didAuth(newKey)));
    assert.equal(serviceOf(await managed.assertResolves(), 'by-old'), undefined);
  });

  await t.test('recover', async () => {
    const { document } = await changed(managed, managed.recover({
      newAuthenticationKey: { type: 'Ed25519VerificationKey2020', publicKeyMultibase: recovered.publicKey },
      revokeAllExistingKeys: true,
    }));
    const left = document.verificationMethod.map(({ publicKeyMultibase }) => publicKeyMultibase);
    assert.deepEqual(left.sort(), [recovered.publicKey, keys.recovery.publicKey].sort());
    assert.deepEqual(document.authentication, [methodOf(document, recovered.publicKey).id]);
    authFails(await managed.addService('in-grace', await didAuth()));
  });

  await t.test('deactivate', async () => {
    const body = { confirm: true, reason: 'gdpr-erasure' };
    const result = (await managed.deactivate(body, { key: recovered })).expect(200).json;
    assert.deepEqual([result.did, result.deactivated], [did, true]);
    await managed.assertNewestEntry(result);
    const { meta } = await resolve(site, did);
    assert.deepEqual([meta.error, meta.deactivated], [undefined, true]);
  });

  await t.test('history', async () => {
    const reply = (await managed.get('/history')).expect(200);
    assert.equal(reply.json.did, did);
    assert.deepEqual(reply.json.versions.map(({ versionId }) => versionId), [1, 2, 3, 4, 5, 6, 7, 8, 9]);
    assert.equal(reply.json.versions[0].transactionHash, created.transactionHash);
    assert.ok(![reply.text, ...await managed.servedLines()].join().includes('gdpr-erasure'), 'the reason is published');
  });

  await t.test('an error', async () => {
    const unknown = did.replace(/[^:]+$/, 'nobody');
    assert.equal(expectError(await site.get(`${MANAGED}/${unknown}`), 404, 'DID_NOT_FOUND').details.did, unknown);
  });
}

async function keyTypes(t, { site, apiKey, create }) {
  for (const keyType of ['Ed25519', 'P-256', 'secp256k1']) {
    await t.test(`${keyType} signs, whether generated or brought`, async () => {
      const managed = await create({ keyType });
      assert.equal(managed.key.type, keyType);
      await managed.assertResolves(managed.created);
      authFails(await managed.addService('forged', { key: new HeldKey(keyType) }));

      const brought = new HeldKey(keyType);
      await changed(managed, managed.patch(addKey(brought)));
      const { newKey } = await changed(managed, managed.rotate(rotation(managed.key, { newKeyType: KEY_TYPES[keyType].method }), { key: brought }));
      assert.equal(HeldKey.from(newKey).type, keyType);
      await changed(managed, managed.addService('rotated', { key: HeldKey.from(newKey) }));
    });
  }

  await t.test('a DID is made from brought keys alone', async () => {
    const [key, recoveryKey] = [new HeldKey('P-256'), new HeldKey('secp256k1')];
    const managed = await create({ keyType: 'P-256', publicKeyMultibase: key.publicKey, options: { recoveryKey: recoveryKey.method } });
    assert.doesNotMatch(JSON.stringify(managed.created), /privateKey/);
    Object.assign(managed, { key, recoveryKey });
    await changed(managed, managed.addService());
    await changed(managed, managed.recover({ newAuthenticationKey: new HeldKey().method }));
  });

  await t.test('a BLS12-381 key must be brought, and the refusal says so', async () => {
    const additionalKeys = [{ type: 'Bls12381G2Key2020', purpose: ['assertionMethod'] }];
    isInvalid(await postManaged(site, apiKey, { options: { additionalKeys } }), /additionalKeys\[0\].*publicKeyMultibase/);
  });
}

async function challenges(t, { site, apiKey, create }) {
  const managed = await create();

  await t.test('every asker gets the open one, and refusals do not use it up', async () => {
    const [first, ...others] = await Promise.all([1, 2, 3, 4].map(() => managed.challenge()));
    for (const other of others) assert.deepEqual(other, first);
    const authorization = authorizationOf(managed.did, managed.key.sign(first.challenge));
    authFails(await managed.addService('forged', { key: new HeldKey() }));
    isInvalid(await managed.patch({ operation: 'addService' }, { authorization }));
    assert.deepEqual(await managed.challenge(), first);

    await changed(managed, managed.addService('once', { authorization }));
    authFails(await managed.addService('twice', { authorization }), /new challenge/);
    assert.notEqual((await managed.challenge()).challenge, first.challenge);
    authFails(await managed.addService('twice', { authorization }), /new challenge/);
  });

  await t.test('it is for its own DID, even where two share a key', async () => {
    const twin = await create({ publicKeyMultibase: managed.key.publicKey });
    const signature = managed.key.sign((await managed.challenge()).challenge);
    await twin.challenge();
    for (const did of [managed.did, twin.did]) authFails(await twin.addService('x', { authorization: authorizationOf(did, signature) }));
    authFails(await managed.addService('x', { authorization: authorizationOf(twin.did, signature) }));
    await changed(twin, twin.addService('own', { key: managed.key }));
  });

  await t.test('it ends when it says', async () => {
    const authorization = await managed.authorize();
    const { challenge } = await managed.challenge();
    await sqlite(site, `UPDATE managed_challenges SET expires_at = expires_at - 300 WHERE challenge = '${challenge}'`);
    authFails(await managed.addService('late', { authorization }), /new challenge/);
    await changed(managed, managed.addService('in-time'));
  });

  await t.test('of changes sent at once over one challenge, one is made', async () => {
    const authorization = await managed.authorize();
    const names = ['a', 'b', 'c', 'd'];
    const replies = await Promise.all(names.map((name) => managed.addService(name, { authorization })));
    const made = names.filter((name, index) => replies[index].status === 200);
    assert.equal(made.length, 1);
    for (const reply of replies.filter(({ status }) => status !== 200)) authFails(reply, /new challenge/);
    const document = await managed.assertResolves();
    assert.deepEqual(names.filter((name) => serviceOf(document, name)), made);
  });

  await t.test('changes sent as fast as they can be all succeed', async () => {
    const hasty = await create();
    let result;
    for (let count = 0; count < 4; count++) result = (await hasty.addService()).expect(200).json;
    assert.equal(result.blockNumber, 5);
    await hasty.assertResolves(result);
  });

  await t.test('neither an API key nor a key for another purpose controls a DID', async () => {
    const asserting = new HeldKey();
    await changed(managed, managed.patch(addKey(asserting, ['assertionMethod', 'capabilityInvocation'])));
    await logUnchangedBy(managed, async () => {
      authFails(await managed.addService('x', { key: asserting }));
      expectError(await managed.addService('x', { authorization: `Bearer ${apiKey}` }), 401, 'AUTH_REQUIRED');
    });
  });
}

async function rotations(t, { create }) {
  await t.test('without a grace period the old key goes at once', async () => {
    const managed = await create();
    const { newKey, document } = await changed(managed, managed.rotate(rotation(managed.key)));
    assert.equal(methodOf(document, managed.key.publicKey), undefined);
    authFails(await managed.addService());
    await changed(managed, managed.addService('new', { key: HeldKey.from(newKey) }));
  });

  await t.test('a time that has passed gives no grace period', async () => {
    const managed = await create();
    const { gracePeriodEnd, document } = await changed(managed, managed.rotate(rotation(managed.key, { revokeOldAfter: timeOf(now() - DAY) })));
    assert.deepEqual([gracePeriodEnd, methodOf(document, managed.key.publicKey)], [null, undefined]);
  });

  await t.test('a key that is running out does not count as one that is left', async () => {
    const managed = await create();
    const { newKey } = await changed(managed, managed.rotate(rotation(managed.key, { revokeOldAfter: timeOf(now() + DAY) })));
    isInvalid(await managed.patch(removeKey(newKey.keyId)), /last authentication key/);
    isInvalid(await managed.rotate(rotation(newKey, { purpose: ['assertionMethod'] })), /authentication/);
  });
}

async function recovery(t, { create }) {
  const managed = await create(RECOVERABLE);
  const { key, recoveryKey } = managed;
  const fresh = new HeldKey();
  const body = { newAuthenticationKey: fresh.method };

  await t.test('it takes the recovery key, which is good for no other change', () => logUnchangedBy(managed, async () => {
    authFails(await managed.recover(body, { key, scheme: 'RecoveryKey' }));
    (await managed.recover(body, { key })).expect(401);
    for (const scheme of ['DIDAuth', 'RecoveryKey']) {
      const proof = { key: recoveryKey, scheme };
      (await managed.addService('x', proof)).expect(401);
      (await managed.patch(addKey(fresh), proof)).expect(401);
      (await managed.rotate(rotation(key), proof)).expect(401);
      (await managed.deactivate({ confirm: true }, proof)).expect(401);
    }
  }));

  await t.test('no authentication key can remove, replace or enlist it', () => logUnchangedBy(managed, async () => {
    const named = (id) => ({ ...addKey(fresh), verificationMethod: { id, ...fresh.method } });
    for (const keyId of [recoveryKey.keyId, '#recovery-1']) {
      isInvalid(await managed.patch(removeKey(keyId)), /recovery/);
      isInvalid(await managed.rotate(rotation({ keyId })), /recovery/);
      isInvalid(await managed.patch(named(keyId)));
    }
    isInvalid(await managed.patch(named('#recovery-2')));
    isInvalid(await managed.patch(addKey(recoveryKey)));
    isInvalid(await managed.recover({ newAuthenticationKey: recoveryKey.method }));
  }));

  await t.test('without revokeAllExistingKeys the old keys stay, and it can be done again', async () => {
    await changed(managed, managed.recover(body));
    for (const each of [key, fresh]) await changed(managed, managed.addService(undefined, { key: each }));
    await changed(managed, managed.recover({ newAuthenticationKey: new HeldKey().method, revokeAllExistingKeys: true }));
    for (const each of [key, fresh]) authFails(await managed.addService('x', { key: each }));
  });

  await t.test('a DID made without a recovery key cannot be given one', async () => {
    const plain = await create();
    assert.equal(plain.created.keys.recovery, undefined);
    authFails(await plain.recover(body, { key: plain.key, scheme: 'RecoveryKey' }), /recovery key/);
    isInvalid(await plain.patch({ ...addKey(fresh), verificationMethod: { id: '#recovery-1', ...fresh.method } }));
  });
}

async function deactivation(t, { create }) {
  const managed = await create(RECOVERABLE);
  for (const body of [{}, { confirm: false }, { confirm: 'true' }]) {
    isInvalid(await logUnchangedBy(managed, () => managed.deactivate(body)), /^confirm/);
  }
  const proof = { authorization: await managed.authorize() };
  const recovering = { authorization: await managed.authorize(managed.recoveryKey, 'RecoveryKey') };
  (await managed.deactivate({ confirm: true }, proof)).expect(200);

  await logUnchangedBy(managed, async () => {
    for (const reply of [
      await managed.get(),
      await managed.addService('x', proof),
      await managed.rotate(rotation(managed.key), proof),
      await managed.deactivate({ confirm: true }, proof),
      await managed.recover({ newAuthenticationKey: new HeldKey().method }, recovering),
      await managed.patch(handOverTo(new Key()), recovering),
    ]) expectError(reply, 410, 'DID_DEACTIVATED');
  });
  assertSameDocument((await managed.get('?versionId=1')).expect(200).json.didDocument, managed.created.didDocument);
  assert.equal((await managed.get('/history')).expect(200).json.versions.length, 2);
}

async function handOver(t, { site, owner, create }) {
  const logOf = async (managed, updateKey) =>
    new Log({ entries: (await managed.servedLines()).map((line) => JSON.parse(line)), updateKey, witnesses: [] });

  await t.test('the caller signs from then on, and the site only hosts', async () => {
    const managed = await create();
    const updateKey = new Key();
    const proof = { authorization: await managed.authorize() };
    await changed(managed, managed.patch(handOverTo(updateKey), proof));
    const { meta } = await resolve(site, managed.did);
    assert.deepEqual([meta.updateKeys, meta.nextKeyHashes], [[updateKey.multikey], []]);

    await logUnchangedBy(managed, async () => {
      assert.match((await managed.addService('x', proof)).json.error.message, /handed over/);
      assert.equal((await site.run(['rotate', managed.path])).status, 1);
    });
    const log = await (await logOf(managed, updateKey)).update({ alsoKnownAs: ['https://example.com/me'] });
    (await owner.publish(managed.path, log)).expect(204);
    await assertResolves(site, log);
    assert.deepEqual((await managed.assertResolves()).alsoKnownAs, ['https://example.com/me']);
  });

  await t.test('where there is a recovery key, it alone may ask', async () => {
    const managed = await create(RECOVERABLE);
    const updateKey = new Key();
    await logUnchangedBy(managed, async () => {
      authFails(await managed.patch(handOverTo(updateKey)), /recovery key/i);
      authFails(await managed.patch(handOverTo(updateKey), { key: managed.key, scheme: 'RecoveryKey' }));
    });
    await changed(managed, managed.patch(handOverTo(updateKey), managed.byRecoveryKey));
    assert.deepEqual((await resolve(site, managed.did)).meta.updateKeys, [updateKey.multikey]);
  });
}

/** The end is signed into the log, so it really has to pass. Any request after it would set off the removal. */
async function endOfGrace({ create }, seconds = 2) {
  const managed = await create();
  const end = now() + seconds;
  const { newKey, didDocument } = (await managed.rotate(rotation(managed.key, { revokeOldAfter: timeOf(end) }))).expect(200).json;
  const authorization = await managed.authorize();
  await sleep(Math.max(0, end * 1000 - Date.now()) + 20);
  const inTime = methodOf(didDocument, managed.key.publicKey) && (await managed.servedLines()).length === 2;
  if (!inTime) {
    assert.ok(seconds < 30, 'the key is removed before any request could have done it');
    return endOfGrace({ create }, seconds * 2);
  }
  authFails(await managed.addService('late', { authorization }));

  // A worker that finds the lock taken leaves the removal to a later request.
  const removed = async () => (await managed.get()).expect(200).json.didDocumentMetadata.versionId === 3;
  await eventually(removed, 'the entry that removes the key');
  await eventually(async () => (await managed.servedLines()).length === 3, 'that entry to be served');
  assert.equal(methodOf(await managed.assertResolves(), managed.key.publicKey), undefined);
  return changed(managed, managed.addService('new', { key: HeldKey.from(newKey) }));
}

async function secrecy({ site, create }) {
  const additionalKeys = [{ type: 'X25519KeyAgreementKey2020', purpose: ['keyAgreement'] }];
  const managed = await create({ keyType: 'P-256', options: { additionalKeys, recoveryKey: true } });
  const { newKey } = await changed(managed, managed.rotate(rotation(managed.key)));
  const stored = Object.values(readTree(site.home)).join();
  assert.ok(stored.includes(newKey.publicKey));
  for (const key of [managed.key, managed.recoveryKey, ...[managed.created.keys.keyAgreement, newKey].map(HeldKey.from)]) {
    for (const form of [key.privateKey, ...['latin1', 'hex', 'base64url'].map((name) => key.secret.toString(name))]) {
      assert.ok(!stored.includes(form), `the home holds the private key of ${key.keyId}`);
    }
  }
}

/** Rows of [what the message must name, body]. */
function invalidCreations() {
  const options = (members) => ({ keyType: 'Ed25519', options: members });
  const extra = (key) => options({ additionalKeys: [key] });
  const service = (members) => ({ type: 'LinkedDomains', serviceEndpoint: 'https://example.com', ...members });
  return [
    [/^method: .*blockchain.*webvh/, { method: 'adi', keyType: 'Ed25519' }],
    [/^method/, { method: 'web' }],
    [/^keyType/, { keyType: 'RSA' }],
    [/^keyType/, { keyType: 'X25519' }],
    [/^publicKeyMultibase/, { keyType: 'Ed25519', publicKeyMultibase: new HeldKey('P-256').publicKey }],
    [/^options/, options([])],
    [/^options\.path/, options({ path: '../up' })],
    [/^options\.path/, options({ path: 'api' })],
    [/^options\.recoveryKey/, options({ recoveryKey: 'yes' })],
    [/^options\.additionalKeys\[0\]\.type/, extra({ type: 'RsaVerificationKey2018', purpose: ['assertionMethod'] })],
    [/^options\.additionalKeys\[0\]\.purpose/, extra({ type: KEY_TYPES.X25519.method, purpose: ['authentication'] })],
    [/^options\.additionalKeys\[0\]\.purpose/, extra({ type: KEY_TYPES.Ed25519.method, purpose: ['everything'] })],
    [/^options\.serviceEndpoints\[0\]\.type/, options({ serviceEndpoints: [service({ type: undefined })] })],
    [/^options\.serviceEndpoints\[1\]\.id/, options({ serviceEndpoints: [service({ id: '#a' }), service({ id: '#a' })] })],
  ];
}

/** Rows of [what the message must name, the method of ManagedDid, body]. */
function invalidChanges({ did, key }) {
  const service = (members) =>
    ({ operation: 'addService', service: { id: '#new', type: 'LinkedDomains', serviceEndpoint: 'https://example.com', ...members } });
  const keyOf = (type, publicKeyMultibase) => addKey({ method: { type: KEY_TYPES[type].method, publicKeyMultibase } });
  const badKey = /^verificationMethod\.publicKeyMultibase/;
  return [
    [/^operation/, 'patch', {}],
    [/^operation/, 'patch', { operation: 'replaceDocument' }],
    [/^service\.id/, 'patch', service({ id: '#key-1' })],
    [/^service\.id/, 'patch', service({ id: 'did:example:other#new' })],
    [/^service\.id/, 'patch', service({ id: '#two words' })],
    [/^service\.type/, 'patch', service({ type: 7 })],
    [/^service\.serviceEndpoint/, 'patch', service({ serviceEndpoint: undefined })],
    [/^service\.serviceEndpoint/, 'patch', service({ serviceEndpoint: 'not a URL' })],
    [/^serviceId/, 'patch', { operation: 'removeService', serviceId: '#absent' }],
    [/^keyId/, 'patch', removeKey(`${did}#key-9`)],
    [badKey, 'patch', keyOf('secp256k1', 'zQ3shokFTS3brHcDQrn82...')],
    [badKey, 'patch', keyOf('secp256k1', new HeldKey().publicKey)],
    [badKey, 'patch', keyOf('P-256', multikeyOf('8024', Buffer.from(`02${'ff'.repeat(32)}`, 'hex')))],
    [badKey, 'patch', keyOf('Ed25519', multikeyOf('ed01', Buffer.from(`01${'00'.repeat(31)}`, 'hex')))],
    [badKey, 'patch', keyOf('Ed25519', key.privateKey)],
    [/^relationships/, 'patch', addKey(new HeldKey(), ['owner'])],
    [/^relationships/, 'patch', addKey(new HeldKey('X25519'))],
    [/^relationships/, 'patch', addKey({ method: { type: 'Bls12381G2Key2020', publicKeyMultibase: BLS_KEY } })],
    [/^updateKey/, 'patch', handOverTo(new Key('X25519'))],
    [/^oldKeyId/, 'rotate', rotation({ keyId: `${did}#key-9` })],
    [/^newKeyType/, 'rotate', rotation(key, { newKeyType: 'RSA' })],
    [/^revokeOldAfter/, 'rotate', rotation(key, { revokeOldAfter: 'next week' })],
  ];
}

async function refusals(t, { site, apiKey, create }) {
  await t.test('an invalid document is named by its member, and nothing is written', async () => {
    const managed = await create();
    const proof = { authorization: await managed.authorize() };
    const before = await stateOf(site);
    for (const [pattern, body] of invalidCreations()) isInvalid(await postManaged(site, apiKey, body), pattern);
    for (const [pattern, method, body] of invalidChanges(managed)) {
      const { message } = isInvalid(await managed[method](body, proof), pattern);
      assert.ok(!message.includes(managed.key.privateKey), 'a private key sent by mistake is repeated');
    }
    assertSameState(before, await stateOf(site), 'an invalid document', ['api_keys']);
    await changed(managed, managed.addService('valid', proof));
  });

  await t.test('a path is chosen once, and DIDs count towards the quota of the key\'s owner', async () => {
    const limited = await newApiKey(site, undefined, '--max-dids', 1);
    const managed = await ManagedDid.create(site, limited, { options: { path: 'team/alice' } });
    assert.match(managed.did, /:did\.example\.org:team:alice$/);
    await managed.assertResolves(managed.created);
    await site.unchangedBy(async () => {
      expectError(await postManaged(site, apiKey, { options: { path: 'team/alice' } }), 409, 'DID_EXISTS');
      assert.match((await postManaged(site, limited, {})).json.error.message, /quota/);
    });
  });
}

// A DID takes one entry a second, so the stories that have DIDs of their own run side by side.
const STORIES = {
  'the examples of the DID Operations API': examples,
  'keys': keyTypes,
  'challenges': challenges,
  'rotation': rotations,
  'recovery': recovery,
  'deactivation needs confirming, and is final': deactivation,
  'hand-over': handOver,
};

test('managed DIDs', async (t) => {
  const site = await (await createSite(t)).start({ args: ['--workers', '6'] });
  const owner = await enrol(site, 'owner', { flags: ['--max-dids', 100] });
  const apiKey = (await site.command('apikey', 'create', '--owner', owner.did)).key;
  const world = { site, owner, apiKey, create: (body) => ManagedDid.create(site, apiKey, body) };

  await t.test('side by side', { concurrency: true }, (group) => Promise.all(Object.entries(STORIES)
    .map(([name, story]) => group.test(name, { concurrency: 1 }, (each) => story(each, world)))));
  await t.test('a grace period ends with nothing having run, and the entry follows', () => endOfGrace(world));
  await t.test('no private key is stored or logged', () => secrecy(world));
  await t.test('refusals', (each) => refusals(each, world));
  assert.equal((await site.command('check')).ok, true);
});
