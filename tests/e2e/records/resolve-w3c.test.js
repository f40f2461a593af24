// The resolution route against the HTTP binding of W3C DID Resolution, through each web server.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, enrol, startSite } from '../support/index.js';

const RESOLUTION = 'application/did-resolution';
const DEREFERENCING = 'application/did-url-dereferencing';
const LIST = 'text/uri-list';
const DID_ERROR = 'https://www.w3.org/ns/did#';
const SECURITY_ERROR = 'https://w3id.org/security#';
const ODD_FRAGMENT = 'https://example.com/a/../b';

const service = [
  { id: `#${ODD_FRAGMENT}`, type: 'Odd', serviceEndpoint: 'https://example.com/page#top' },
  { id: '#a//b', type: 'Odd', serviceEndpoint: 'https://example.com/' },
  { id: '#shop', type: 'LinkedDomains', serviceEndpoint: 'https://shop.example/en/' },
  { id: '#blog', type: ['LinkedDomains', 'Blog'], serviceEndpoint: ['https://blog.example'] },
  { id: '#long', type: 'Long', serviceEndpoint: `https://example.com/${'a'.repeat(5000)}` },
];

for (const server of ['nginx', 'apache-cgi']) {
  test(`DID Resolution through ${server}`, async (t) => {
    const site = await startSite(t, server === 'nginx' ? {} : { server });
    const alice = await enrol(site);
    const embedded = { id: '#own', type: 'Multikey', controller: new Key().did, publicKeyMultibase: new Key().multikey };
    const log = await alice.host('alice', { document: { service, capabilityInvocation: ['#key-0', embedded] } });
    const { did } = log;
    const route = (url) => `/api/1.0/identifiers/${url}`;
    const get = (url, accept) => site.get(route(url), { headers: accept ? { accept } : {} });
    const post = (url, options) => site.request('POST', route(url), { ...options, headers: { accept: DEREFERENCING } });
    const idsOf = (document) => document.service.map(({ id }) => id);
    function assertError(reply, status, type) {
      const { content, contentMetadata, dereferencingMetadata: { error } } = reply.expect(status).json;
      assert.deepEqual([reply.headers['content-type'], content, contentMetadata, error.type], [DEREFERENCING, null, {}, type]);
      assert.equal(reply.headers['access-control-allow-origin'], '*');
      assert.ok(error.title && error.detail);
    }

    await t.test('a fragment is no path', async () => {
      assert.deepEqual((await get(`${did}%23a//b`)).expect(200).json, service[1]);
      const escaped = encodeURIComponent(`${did}#${ODD_FRAGMENT}`);
      assert.deepEqual((await get(`~id?id=${escaped}`)).expect(200).json, service[0]);

      // Apache refuses an escaped slash by itself.
      if (!site.serverName.startsWith('apache')) assert.deepEqual((await get(escaped)).expect(200).json, service[0]);
      assertError(await get(`${did}%23no//such`, DEREFERENCING), 404, `${DID_ERROR}NOT_FOUND`);
      assert.equal((await get(`${did}%3Fservice=files&relativeRef=//example.com/a`)).expect(400).json.didResolutionMetadata.error, 'invalidDidUrl');
      assertError(await get(`${did}//a.txt`, DEREFERENCING), 400, `${DID_ERROR}INVALID_DID_URL`);
      (await alice.rest('GET', '/dids/alice%23a//b')).expect(400, /segment that is empty/);
    });

    await t.test('a dereferencing result holds a document, a part or a file', async () => {
      const { didDocument, didDocumentMetadata } = (await get(did, RESOLUTION)).expect(200).json;
      const dereferencingMetadata = { contentType: 'application/did' };
      assert.deepEqual((await get(did, DEREFERENCING)).expect(200).json,
        { content: didDocument, dereferencingMetadata, contentMetadata: didDocumentMetadata });
      assert.deepEqual((await get(`${did}%23shop`, DEREFERENCING)).expect(200).json.content, service[2]);
      assert.equal((await get(`${did}%23shop`, 'application/did')).headers['content-type'], 'application/did');
      (await alice.rest('PUT', '/files/alice/a.txt', { body: 'text' })).expect(204);
      const file = (await get(`${did}/a.txt`, DEREFERENCING)).expect(200).json;
      assert.deepEqual([file.content, file.dereferencingMetadata.contentType], ['text', 'text/plain; charset=utf-8']);
      (await get(`${did}?service=files&relativeRef=/a.txt`, 'text/*')).expect(200, /^text$/);
      assertError(await get('did:example:1', DEREFERENCING), 501, `${DID_ERROR}METHOD_NOT_SUPPORTED`);
      assertError(await get(`${did}?versionId=1&versionId=2`, DEREFERENCING), 400, `${DID_ERROR}INVALID_DID_URL`);
    });

    await t.test('services are chosen by id and by type', async () => {
      assert.deepEqual(idsOf((await get(`${did}?serviceType=LinkedDomains`)).expect(200).json.didDocument), ['#shop', '#blog']);
      for (const query of ['service=blog', `service=${encodeURIComponent(`${did}#blog`)}`, 'serviceType=Blog', 'service=blog&serviceType=LinkedDomains']) {
        assert.deepEqual(idsOf((await get(`${did}?${query}`, 'application/did')).expect(200).json), ['#blog'], query);
      }
      assertError(await get(`${did}?service=shop&serviceType=Blog`, DEREFERENCING), 404, `${DID_ERROR}NOT_FOUND`);
      for (const accept of [undefined, LIST]) (await get(`${did}?service=shop`, accept)).expect(200, /^https:\/\/shop.example\/en\/\n$/);
    });

    await t.test('a list of URLs is a redirect', async () => {
      const rows = [
        [`${did}?service=shop&relativeRef=%2Fa.pdf%3Fv%3D2`, 'https://shop.example/en/a.pdf?v=2'],
        [`${did}%23intro?serviceType=Blog`, 'https://blog.example#intro'],
      ];
      for (const [url, location] of rows) {
        const reply = (await get(url, LIST)).expect(303);
        assert.deepEqual([reply.headers.location, reply.text], [location, '']);
      }
      (await get(`${did}%23intro?serviceType=Odd`, LIST)).expect(400, /has a fragment already/);
      (await get(`${did}?serviceType=Long`, LIST)).expect(200, /a{5000}/);
      (await get(did, LIST)).expect(406);
    });

    await t.test('expandRelativeUrls', async () => {
      const { content } = (await post(did, { json: { expandRelativeUrls: true, noCache: true } })).expect(200).json;
      assert.deepEqual(content.capabilityInvocation, [`${did}#key-0`, { ...embedded, id: `${did}#own` }]);
      assert.deepEqual(idsOf(content).filter((id) => !id.startsWith(`${did}#`)), []);
      assert.equal((await get(`${did}%23shop?expandRelativeUrls=true`)).expect(200).json.id, `${did}#shop`);
      assert.equal((await get(`${did}%23shop?expandRelativeUrls=false`)).expect(200).json.id, '#shop');
    });

    await t.test('verificationRelationship', async () => {
      const ask = (fragment, name) => get(`${did}${fragment}?verificationRelationship=${name}`, DEREFERENCING);
      for (const [fragment, name] of [['key-0', 'authentication'], ['key-0', 'capabilityInvocation'], ['own', 'capabilityInvocation']]) {
        assert.ok((await ask(`%23${fragment}`, name)).expect(200).json.content.id.endsWith(`#${fragment}`));
      }
      for (const fragment of ['%23key-1', '%23own']) {
        assertError(await ask(fragment, 'authentication'), 500, `${SECURITY_ERROR}INVALID_RELATIONSHIP_FOR_VERIFICATION_METHOD`);
      }
      for (const fragment of ['', '%23shop']) assertError(await ask(fragment, 'authentication'), 500, `${SECURITY_ERROR}INVALID_VERIFICATION_METHOD`);
      assertError(await ask('%23key-0', 'verificationMethod'), 400, `${DID_ERROR}INVALID_OPTIONS`);
    });

    await t.test('options that are invalid or unknown', async () => {
      for (const body of ['{', '[]', '{"noCache":1}', '{"versionTime":"soon"}', '{"versionId":{}}']) {
        assertError(await post(did, { body }), 400, `${DID_ERROR}INVALID_OPTIONS`);
      }
      assertError(await post(did, { json: { transformKeys: 'jwk' } }), 501, `${DID_ERROR}FEATURE_NOT_SUPPORTED`);
      assert.equal((await get(`${did}?noCache=maybe`, RESOLUTION)).expect(400).json.didResolutionMetadata.error, 'invalidOptions');
    });

    await t.test('an earlier version names the next, and a deactivated DID is gone', async () => {
      const ended = await log.deactivate();
      (await alice.publish('alice', ended)).expect(204);
      const { contentMetadata } = (await post(did, { json: { versionNumber: 1 } })).expect(200).json;
      assert.deepEqual([contentMetadata.nextVersionId, contentMetadata.nextUpdate], [ended.versionId, ended.entries[1].versionTime]);
      const gone = (await post(did)).expect(410).json;
      assert.deepEqual([gone.content, gone.dereferencingMetadata, gone.contentMetadata.deactivated], [null, {}, true]);
    });
  });
}
