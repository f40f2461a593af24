// What is served beside a log: the whois, DID-URL files and the did:web twin.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Log, ON_APACHE, enrol, resolve, startSite } from '../support/index.js';

const warningOf = (reply) => reply.expect(204).headers['didpress-warning'] ?? '';

test('whois', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const [log, other] = [await alice.host('alice', { twin: true }), await alice.host('other')];
  const put = (body) => alice.rest('PUT', '/whois/alice', { body });
  const jwt = (key, holder = log.did) =>
    key.signCompact({ typ: 'vp+jwt', kid: `${holder}#key-0` }, { iss: holder, ...log.presentation(holder) });

  const checked = [
    ['a Data Integrity proof', await log.whois()],
    ['one held by the twin', await log.whois({ holder: log.twinDid })],
    ['a JWT', jwt(log.signingKey)],
  ];
  for (const [name, whois] of checked) {
    await t.test(`${name} is checked and served`, async () => {
      assert.equal(warningOf(await put(whois)), '');
      assert.equal((await site.get('/alice/whois.vp')).expect(200).text.trim(), whois);
    });
  }

  await t.test('another kind of proof is served, and the reply says that it went unchecked', async () => {
    const whois = JSON.parse(await log.whois());
    whois.proof.cryptosuite = 'eddsa-rdfc-2022';
    assert.match(warningOf(await put(JSON.stringify(whois))), /check/);
    assert.deepEqual((await site.get('/alice/whois.vp')).json, whois);
  });

  const refused = [
    ['a proof by a key that is not in the document', await log.whois({ key: new Key() })],
    ['a presentation changed after signing', JSON.stringify({ ...JSON.parse(await log.whois()), id: 'urn:added' })],
    ["another DID's presentation", await other.whois()],
    ['a JWT by a wrong key', jwt(new Key())],
    ["another DID's JWT", jwt(other.signingKey, other.did)],
    ['a credential', await log.whois({ more: { type: ['VerifiableCredential'] } })],
    ['a presentation with no credential about the DID', await log.whois({ more: { verifiableCredential: [] } })],
    ['a web page', '<html></html>'],
    ['nothing', ''],
  ];
  for (const [name, whois] of refused) {
    await t.test(`${name} is refused`, async () => (await site.unchangedBy(() => put(whois))).expect(400));
  }

  await t.test('it can be removed', async () => {
    (await alice.rest('DELETE', '/whois/alice')).expect(204);
    (await site.get('/alice/whois.vp')).expect(404);
    (await alice.rest('DELETE', '/whois/alice')).expect(404);
  });
});

test('DID-URL files', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const log = await alice.host('alice', { twin: true });
  const put = (name, body = '{}') => alice.rest('PUT', `/files/alice/${name}`, { body });

  await t.test('a file is served unchanged where the DID says its files are', async () => {
    const { doc } = await resolve(site, log.did);
    assert.equal(doc.service.find(({ id }) => id.endsWith('#files')).serviceEndpoint.replace(/\/$/, ''), site.urlOf('alice'));
    const image = Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), Buffer.from([0, 255, 13, 10, 0])]);
    (await put('images/logo.png', image)).expect(204);
    const served = (await site.get('/alice/images/logo.png')).expect(200);
    assert.deepEqual([served.bytes, served.headers['content-type']], [image, 'image/png']);
  });

  const refused = [
    'did.json', 'DID.json', 'did.jsonl', 'did-witness.json', 'whois.vp', 'deep/er/did.json', 'did%2Ejson',
    'x.php.json', '.htaccess', 'page.html', 'image.svg', 'script.js', 'no-extension', '.hidden/a.json', 'a%00.json', 'a%0A.json',
  ];
  for (const name of refused) {
    // Apache answers %00 and %2F itself, with a 404.
    const status = ON_APACHE && name.includes('%00') ? 404 : 400;
    await t.test(`the name ${name} is refused`, async () => (await site.unchangedBy(() => put(name))).expect(status));
  }

  await t.test("a name cannot climb into another owner's folder", async () => {
    await (await enrol(site)).host('bob');
    for (const name of ['../bob/a.json', '%2e%2e/bob/a.json', '..%2fbob%2fa.json']) {
      const statuses = ON_APACHE && name.includes('%2f') ? [404] : [400, 403];
      assert.ok(statuses.includes((await site.unchangedBy(() => put(name))).status));
    }
  });

  await t.test('a conditional GET sees every same-size rewrite', async () => {
    (await put('status.json', '{"n":0}')).expect(204);
    for (let n = 1; n < 6; n++) {
      const { etag, 'last-modified': modified } = (await site.get('/alice/status.json')).headers;
      (await put('status.json', `{"n":${n}}`)).expect(204);
      for (const headers of [etag && { 'if-none-match': etag }, modified && { 'if-modified-since': modified }]) {
        assert.equal((await site.get('/alice/status.json', { headers })).expect(200).json.n, n);
      }
    }
  });

  await t.test('also when the file was deleted in between', async () => {
    for (let n = 1; n < 6; n++) {
      (await put('again.json', '{"n":0}')).expect(204);
      const { etag } = (await site.get('/alice/again.json')).headers;
      (await alice.rest('DELETE', '/files/alice/again.json')).expect(204);
      (await site.get('/alice/again.json')).expect(404);
      (await put('again.json', `{"n":${n}}`)).expect(204);
      assert.equal((await site.get('/alice/again.json', { headers: { 'if-none-match': etag } })).expect(200).json.n, n);
    }
  });

  await t.test('files go with their DID', async () => {
    (await alice.rest('DELETE', '/dids/alice')).expect(204);
    assert.deepEqual(Object.keys(site.snapshot()).filter((name) => name.startsWith('alice/')), []);
  });
});

test('the did:web twin', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);

  await t.test('it follows the newest document, for as long as that lists it', async () => {
    let log = await alice.host('alice', { twin: true });
    const service = { id: `${log.did}#home`, type: 'LinkedDomains', serviceEndpoint: 'https://example.org' };
    log = await log.update({ services: [service] });
    (await alice.publish('alice', log)).expect(204);
    const twin = (await site.get('/alice/did.json')).expect(200).json;
    assert.deepEqual([twin.id, twin.alsoKnownAs, twin.authentication], [log.twinDid, [log.did], [`${log.twinDid}#key-0`]]);
    assert.ok(twin.service.some(({ id }) => id === `${log.twinDid}#home`));

    (await alice.publish('alice', await log.update({ alsoKnownAs: [] }))).expect(204);
    (await site.get('/alice/did.json')).expect(404);
  });

  await t.test('a setting writes one for every DID', async () => {
    const log = await alice.host('plain');
    (await site.get('/plain/did.json')).expect(404);
    await site.config('always-twin', 'on');
    assert.equal((await site.get('/plain/did.json')).expect(200).json.id, log.twinDid);
    await site.config('always-twin', 'off');
    (await site.get('/plain/did.json')).expect(404);
  });
});

test('a root DID that leaves #files implicit is warned of it, and so is each file added to it', async (t) => {
  const site = await startSite(t);
  const admin = await enrol(site, 'admin');
  const { warnings } = await site.command('publish', '/', site.file((await Log.create(site, '.well-known')).text));
  assert.match(warnings.join(), /leaves #files implicit/);
  const { headers } = await admin.rest('PUT', '/files/.well-known/a.txt', { body: 'a' });
  assert.match(headers['didpress-warning'], /resolves as DID\/files\/a.txt/);
});
