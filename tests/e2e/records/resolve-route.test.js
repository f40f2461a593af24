// GET /api/1.0/identifiers/{did}.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, enrol, startSite } from '../support/index.js';

const RESULT = 'application/ld+json;profile="https://w3id.org/did-resolution"';

test('the resolution route', async (t) => {
  const site = await startSite(t, { url: 'https://did.example.org:8443/ids' });
  const alice = await enrol(site);
  const first = await alice.host('alice', { twin: true });
  const log = await first.update({ alsoKnownAs: [first.twinDid] });
  (await alice.publish('alice', log)).expect(204);
  const { did, twinDid } = log;
  const get = (url, accept) => site.get(`/api/1.0/identifiers/${url}`, { headers: accept ? { accept } : {} });
  const errorOf = async (status, ...args) => (await get(...args)).expect(status).json.didResolutionMetadata.error;
  const versionOf = async (url) => (await get(url)).expect(200).json.didDocumentMetadata.versionId;

  await t.test('it gives what the command does, however the DID is escaped', async () => {
    const expected = await site.command('resolve', did, '--log', site.file(log.text));
    for (const form of [did, encodeURIComponent(did), did.replace('%3A', '%3a'), did.replace('%', '%25')]) {
      const reply = (await get(form)).expect(200);
      assert.deepEqual(reply.json, expected);
      assert.equal(reply.headers['access-control-allow-origin'], '*');
    }
  });

  await t.test('versions, in the query or escaped with the DID', async () => {
    const { versionId, versionTime } = first.entries[0];
    for (const query of [`versionId=${versionId}`, 'versionNumber=1', `versionTime=${versionTime.replace('Z', '+00:00')}`]) {
      assert.equal(await versionOf(`${did}?${query}&_=1`), versionId);
      assert.equal(await versionOf(encodeURIComponent(`${did}?${query}`)), versionId);
    }
    assert.equal(await errorOf(404, `${did}?versionNumber=3`), 'notFound');
    assert.equal(await errorOf(400, `${did}?versionNumber=x`), 'invalidDidUrl');
  });

  await t.test('Accept', async () => {
    const rows = [
      ['*/*', RESULT, true],
      ['text/html, */*;q=0.8', RESULT, true],
      ['application/ld+json; profile="https://w3id.org/did-resolution"', RESULT, true],
      ['application/did-resolution', 'application/did-resolution', true],
      ['application/json', 'application/json', true],
      ['application/did+ld+json', 'application/did+ld+json', false],
      ['*/*, Application/DID+JSON', 'application/did+json', false],
      ['application/json;q=0.1, application/did', 'application/did', false],
    ];
    for (const [accept, type, whole] of rows) {
      const { headers, json } = (await get(did, accept)).expect(200);
      assert.deepEqual([headers['content-type'], (whole ? json.didDocument : json).id], [type, did], accept);
    }
    for (const accept of ['application/did+cbor', 'application/json;q=0']) {
      assert.equal(await errorOf(406, did, accept), 'representationNotSupported');
    }
    const preflight = (await site.request('OPTIONS', `/api/1.0/identifiers/${did}`)).expect(204);
    assert.equal(preflight.headers['access-control-allow-headers'], '*');
  });

  await t.test('twins, keys, fragments and files', async () => {
    assert.deepEqual((await get(twinDid)).expect(200).json.didDocument, (await site.get('/alice/did.json')).json);
    const key = new Key();
    assert.equal((await get(key.did)).expect(200).json.didDocument.id, key.did);
    assert.deepEqual((await get(`${did}%23key-0`)).expect(200).json, log.document.verificationMethod[0]);
    assert.equal(await errorOf(404, `${did}/whois`), 'notFound');
    (await alice.rest('PUT', '/whois/alice', { body: await log.whois() })).expect(204);
    const whois = (await get(`${did}/whois`, 'application/vp')).expect(200);
    assert.deepEqual([whois.headers['content-type'], whois.text], ['application/vp', (await site.get('/alice/whois.vp')).text]);
    assert.equal((await get(`${twinDid}/whois`, RESULT)).expect(200).json.contentStream, whois.text);
  });

  await t.test('what is not served here is not found', async () => {
    const pending = await alice.host('pending', { witnesses: [new Key()] });
    const single = await alice.host('single');
    const strangers = [pending.did, single.twinDid, did.replace(/alice$/, 'single'), did.replace(/alice$/, 'ALICE'),
      did.replace('example.org', 'example.net'), did.replace('%3A8443', '')];
    for (const stranger of strangers) assert.equal(await errorOf(404, stranger), 'notFound', stranger);
    await site.command('disable', 'alice');
    for (const url of [did, twinDid, `${did}/whois`]) assert.equal(await errorOf(404, url), 'notFound', url);
    await site.command('enable', 'alice');
    assert.equal(await errorOf(400, 'nonsense'), 'invalidDid');
    assert.equal(await errorOf(501, 'did:example:123'), 'methodNotSupported');
  });

  await t.test('an entry that waits for witnesses is not shown', async () => {
    const approved = await alice.host('witnessed', { witnesses: [new Key()] });
    (await alice.witness('witnessed', [await approved.approval()])).expect(204);
    (await alice.publish('witnessed', await approved.update())).expect(204);
    assert.equal(await versionOf(approved.did), approved.versionId);
    assert.equal(await errorOf(404, `${approved.did}?versionNumber=2`), 'notFound');
  });

  await t.test('a deactivated DID is gone, but its past is not', async () => {
    (await alice.publish('alice', await log.deactivate())).expect(204);
    const { didDocument, didDocumentMetadata } = (await get(did)).expect(410).json;
    assert.deepEqual([didDocument, didDocumentMetadata.deactivated], [null, true]);
    assert.equal(await versionOf(`${did}?versionNumber=2`), log.versionId);
    assert.equal(await errorOf(404, twinDid), 'notFound');
  });
});
