// The HTTP side of managed DIDs: URLs, headers, reads and refusals. managed.test.js has what the changes do.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import test from 'node:test';
import { ON_APACHE, enrol, resolve, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { MANAGED, ManagedDid, assertSameDocument, expectError, newApiKey, postManaged } from '../support/managed.js';

const DID_TYPE = 'application/did+ld+json';
const spellingsOf = (did) => [did, encodeURIComponent(did), did.replace('%3A', '%3a'), did.replace('%', '%25')];

test('the routes of managed DIDs, on a site with a port and a path', async (t) => {
  const site = await startSite(t, { url: 'https://did.example.org:8443/ids' });
  const alice = await enrol(site);
  const first = await alice.host('alice');
  const second = await first.update({ alsoKnownAs: ['https://example.com/second'] });
  const log = await second.update({ alsoKnownAs: ['https://example.com/third'] });
  (await alice.publish('alice', log)).expect(204);
  const { did, entries } = log;
  const apiKey = await newApiKey(site);
  const managed = await ManagedDid.create(site, apiKey);
  const get = (url, accept) => site.get(`${MANAGED}/${url}`, { headers: accept ? { accept } : {} });
  const read = async (url) => (await get(url)).expect(200).json;

  await t.test('a DID that was only uploaded resolves as didwebvh-ts has it', async () => {
    const { didDocument, didDocumentMetadata, didResolutionMetadata } = await read(did);
    assertSameDocument(didDocument, (await resolve(site, did)).doc);
    assert.deepEqual(didDocumentMetadata,
      { created: entries[0].versionTime, updated: entries[2].versionTime, versionId: 3, deactivated: false });
    assert.ok(Number.isInteger(didResolutionMetadata.duration));
  });

  await t.test('a DID may be escaped or not, in a path and in a query', async () => {
    for (const form of spellingsOf(managed.did)) {
      assert.equal((await read(form)).didDocument.id, managed.did);
      assert.equal((await read(`${form}/history`)).did, managed.did);
      assert.equal((await site.get(`/auth/challenge?did=${form}`)).expect(200).json.did, managed.did);
      const json = { operation: 'removeService', serviceId: '#absent' };
      const headers = { authorization: await managed.authorize() };
      expectError(await site.request('PATCH', `${MANAGED}/${form}`, { json, headers }), 422, 'INVALID_DOCUMENT');
    }
  });

  await t.test('versions', async () => {
    const { versionId, versionTime } = entries[1];
    for (const query of ['versionId=2', `versionId=${versionId}`, `versionTime=${versionTime}`, `versionTime=${versionTime.replace('Z', '+00:00')}`]) {
      const { didDocument, didDocumentMetadata } = await read(`${did}?${query}`);
      assert.deepEqual(didDocument.alsoKnownAs, second.document.alsoKnownAs, query);
      assert.deepEqual([didDocumentMetadata.versionId, didDocumentMetadata.updated], [2, versionTime]);
    }
    const absent = ['versionId=0', 'versionId=4', `versionId=1${versionId.slice(1)}`, 'versionTime=2001-01-01T00:00:00Z', `versionId=1&versionTime=${versionTime}`];
    for (const query of absent) expectError(await get(`${did}?${query}`), 404, 'DID_NOT_FOUND');
    for (const query of ['versionId=two', 'versionId=-1', 'versionTime=yesterday']) {
      expectError(await get(`${did}?${query}`), 400, 'INVALID_DID', /^version(Id|Time) must/);
    }
  });

  await t.test('Accept', async () => {
    const rows = [
      [undefined, 'application/json', DID_TYPE],
      ['text/html, */*;q=0.8', 'application/json', DID_TYPE],
      [DID_TYPE, DID_TYPE, DID_TYPE],
      ['application/json;q=0.5, application/did+json', 'application/did+json', 'application/did+json'],
      ['application/did-resolution', 'application/did-resolution', DID_TYPE],
    ];
    for (const [accept, type, contentType] of rows) {
      const { headers, json } = (await get(did, accept)).expect(200);
      assert.deepEqual([headers['content-type'], json.didResolutionMetadata.contentType, json.didDocument.id], [type, contentType, did]);
    }
    expectError(await get(did, 'application/did+cbor'), 406, 'INVALID_DID', /accept application/);
  });

  await t.test('history', async () => {
    const lines = (await site.get('/alice/did.jsonl')).text.trimEnd().split('\n');
    const { versions, ...rest } = await read(`${did}/history`);
    assert.deepEqual(rest, { did, total: 3, nextOffset: null });
    for (const [index, line] of lines.entries()) {
      assert.deepEqual(versions[index], {
        versionId: index + 1,
        webvhVersionId: entries[index].versionId,
        versionTime: entries[index].versionTime,
        transactionHash: `0x${createHash('sha256').update(line).digest('hex')}`,
        blockNumber: index + 1,
        deactivated: false,
        didDocument: (await read(`${did}?versionId=${index + 1}`)).didDocument,
      });
    }
    const huge = 2n ** 63n - 1n;
    const pages = [['limit=2', [1, 2], 2], ['limit=2&offset=2', [3], null], ['offset=3', [], null], [`offset=${huge}&limit=${huge}`, [], null]];
    for (const [query, numbers, nextOffset] of pages) {
      const page = await read(`${did}/history?${query}`);
      assert.deepEqual([page.versions.map(({ versionId }) => versionId), page.nextOffset], [numbers, nextOffset], query);
    }
    for (const query of ['limit=0', 'limit=x', 'offset=-1']) expectError(await get(`${did}/history?${query}`), 400, 'INVALID_DID', /limit|offset/);
  });

  await t.test('large entries shorten a page', async () => {
    const large = await alice.host('large', { document: { note: 'x'.repeat(600_000) } });
    const longer = await (await large.update()).update();
    (await alice.publish('large', longer)).expect(204);
    const { versions, total, nextOffset } = await read(`${large.did}/history`);
    assert.deepEqual([versions.length, total, nextOffset], [2, 3, 2]);
  });

  await t.test('a DID that is malformed, unknown or disabled', async () => {
    const hidden = await alice.host('hidden');
    (await alice.rest('PUT', '/disable/hidden')).expect(204);
    const unknown = [`${did}2`, did.replace(did.split(':')[2], hidden.did.split(':')[2]), hidden.did];
    const routes = [(id) => `${MANAGED}/${id}`, (id) => `${MANAGED}/${id}/history`, (id) => `/auth/challenge?did=${id}`];
    for (const route of routes) {
      for (const id of ['alice', 'did:adi:3f7a', 'did:webvh:x', `${did}%23key-1`]) expectError(await site.get(route(id)), 400, 'INVALID_DID');
      for (const id of unknown) assert.equal(expectError(await site.get(route(id)), 404, 'DID_NOT_FOUND').details.did, id);
    }
    expectError(await site.get('/auth/challenge?did='), 400, 'INVALID_DID', /\?did=/);
  });

  await t.test('a deactivated DID keeps its past', async () => {
    (await alice.publish('alice', await log.deactivate())).expect(204);
    for (const query of ['', '?versionId=4', '?versionTime=2999-01-01T00:00:00Z']) expectError(await get(did + query), 410, 'DID_DEACTIVATED');
    assert.equal((await read(`${did}?versionId=3`)).didDocumentMetadata.deactivated, true);
    const { versions } = await read(`${did}/history`);
    assert.deepEqual(versions.map(({ deactivated }) => deactivated), [false, false, false, true]);
    assert.equal(versions[3].didDocument, null);
    expectError(await site.request('PATCH', `${MANAGED}/${did}`, { json: {} }), 410, 'DID_DEACTIVATED');
  });

  await t.test('the Authorization header', async () => {
    const refusalOf = (authorization) => site.unchangedBy(() => managed.addService('a', { authorization }));
    for (const header of ['', `Bearer ${apiKey}`, `Bearer ${alice.token}`, 'DIDAuthx e30']) {
      const reply = await refusalOf(header);
      expectError(reply, 401, 'AUTH_REQUIRED', /\/auth\/challenge/);
      assert.equal(reply.headers['www-authenticate'], 'DIDAuth, RecoveryKey');
    }
    const claims = ['', 'no dot', 'not-a-did.AAAA', `${managed.did}.`, `${managed.did}.*`, `${managed.did}.AAAA`, `${managed.did}\0.AAAA`, 'x'.repeat(4000)];
    for (const value of ['***', ...claims.map(btoa)]) expectError(await refusalOf(`DIDAuth ${value}`), 401, 'AUTH_FAILED');

    const spellings = [
      (signature) => `didauth  ${Buffer.from(`${managed.did}.${signature.toString('base64url')}`).toString('base64url')}`,
      (signature) => `DIDAuth ${btoa(`${managed.did}.${signature.toString('base64')}`)}`,
    ];
    for (const [index, spell] of spellings.entries()) {
      const authorization = spell(Buffer.from(managed.key.sign((await managed.challenge()).challenge)));
      await managed.assertResolves((await managed.addService(`s${index}`, { authorization })).expect(200).json);
    }
    expectError(await postManaged(site, undefined, {}), 401, 'AUTH_REQUIRED', /apikey create/);
    expectError(await postManaged(site, alice.token, {}), 401, 'AUTH_FAILED');
  });

  await t.test('refusals of a body, and those of the router', async () => {
    assert.equal(expectError(await postManaged(site, apiKey, { method: 'adi' }), 422, 'INVALID_DOCUMENT', /blockchain.*webvh/).details.member, 'method');
    for (const body of ['{', '[]']) expectError(await site.request('POST', MANAGED, { token: apiKey, body }), 422, 'INVALID_DOCUMENT');
    expectError(await postManaged(site, apiKey, { options: { path: managed.path } }), 409, 'DID_EXISTS');
    const spent = await newApiKey(site, undefined, '--max-dids', '0');
    assert.equal(expectError(await postManaged(site, spent, {}), 403, 'RATE_LIMITED').details.reason, 'quota-exceeded');

    const wrongMethod = await site.request('PUT', `${MANAGED}/${did}`);
    expectError(wrongMethod, 405, 'INVALID_DID');
    assert.equal(wrongMethod.headers.allow, 'GET, HEAD, PATCH, DELETE, OPTIONS');
    expectError(await get(`${did}/keys`), 404, 'DID_NOT_FOUND', /no such route/);
    expectError(await get(`${did}?versionId=%zz`), 400, 'INVALID_DID', /escape/);
    for (const headers of [{}, { authorization: await managed.authorize() }]) {
      const reply = await site.request('DELETE', `${MANAGED}/${managed.did}`, { body: ' '.repeat(270_000), headers });
      if (!ON_APACHE) expectError(reply, 413, 'INVALID_DOCUMENT');
    }
  });

  await t.test('any page may read, and none may write', async () => {
    for (const url of [`${MANAGED}/${managed.did}`, `${MANAGED}/${did}/history`, `${MANAGED}/${did}`, `/auth/challenge?did=${managed.did}`]) {
      assert.equal((await site.get(url)).headers['access-control-allow-origin'], '*', url);
    }
    const preflight = (await site.request('OPTIONS', `${MANAGED}/${did}`)).expect(204);
    assert.equal(preflight.headers['access-control-allow-methods'], 'GET, HEAD, OPTIONS');
    assert.equal((await managed.addService()).expect(200).headers['access-control-allow-origin'], undefined);
  });

  await t.test('a failed write says nothing of the inside, and keeps the challenge', async () => {
    const authorization = await managed.authorize();
    await sqlite(site, "CREATE TRIGGER broken BEFORE INSERT ON entries BEGIN SELECT RAISE(FAIL, 'inner detail'); END");
    const reply = await site.unchangedBy(() => managed.addService('later', { authorization }));
    await sqlite(site, 'DROP TRIGGER broken');
    expectError(reply, 500, 'BLOCKCHAIN_ERROR', /^internal server error$/);
    (await managed.addService('later', { authorization })).expect(200);
  });

  await t.test('rate limits, by address and by the owner of an API key', async () => {
    await site.config('anonymous-rate-limit', 1);
    await site.config('rate-limit', 1);
    for (const send of [() => get(did), () => site.get(`/auth/challenge?did=${did}`), () => postManaged(site, apiKey, { method: 'adi' })]) {
      await send();
      const reply = await send();
      expectError(reply, 429, 'RATE_LIMITED');
      assert.ok(Number(reply.headers['retry-after']) >= 1);
    }
  });
});
