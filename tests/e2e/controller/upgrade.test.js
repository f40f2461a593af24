// Upgrading a did:web changes nothing that its users rely on.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { Key, assertRefused, createSite, jwkOfMultikey, scratchFolder, servedText } from '../support/index.js';

const DID_CONTEXT = 'https://www.w3.org/ns/did/v1';
const MULTIKEY_CONTEXT = 'https://w3id.org/security/multikey/v1';
const publicKeyJwk = jwkOfMultikey(new Key().multikey);

function serve(site, path, content) {
  mkdirSync(join(site.docroot, path), { recursive: true });
  writeFileSync(join(site.docroot, path, 'did.json'), JSON.stringify(content));
  return join(site.docroot, path, 'did.json');
}

const twinAt = (site, path) => JSON.parse(servedText(site, `${path}/did.json`));

describe('an upgraded did:web', { concurrency: true }, () => {
  test('keeps its spelling after a move, and follows the new keys', async (t) => {
    const site = await createSite(t, { docroot: scratchFolder(t) });
    const id = 'did:web:DID.Example.org:alice';
    await site.command('create', '--from', serve(site, 'alice', { '@context': DID_CONTEXT, id }));
    await site.command('move', 'alice', 'bob');
    await site.command('update', 'bob', '--add-key', 'signing');
    const [old, current] = ['alice', 'bob'].map((path) => twinAt(site, path));
    assert.deepEqual([old.id, current.id], [id, 'did:web:did.example.org:bob']);
    const keysUnder = (twin) => twin.verificationMethod.map((key) => [key.id.replace(twin.id, ''), key.publicKeyMultibase]);
    assert.deepEqual(keysUnder(old), keysUnder(current));
    assert.ok(keysUnder(old).length > 0 && keysUnder(old).every(([name]) => name.startsWith('#')));
    await site.command('check');
  });

  test('keeps its spelling, and gains the context of a key that is added', async (t) => {
    const site = await createSite(t, { url: 'https://did.example.org:8443', docroot: scratchFolder(t) });
    const id = 'did:web:DID.Example.org%3a8443:alice';
    const key = { id: `${id}#owner`, type: 'JsonWebKey2020', controller: id, publicKeyJwk };
    const file = serve(site, 'alice', { '@context': DID_CONTEXT, id, verificationMethod: [key], assertionMethod: [key.id] });
    const assertSpelling = () => {
      const twin = twinAt(site, 'alice');
      assert.deepEqual([twin.id, twin.verificationMethod[0], twin.assertionMethod[0]], [id, key, key.id]);
      assert.doesNotMatch(JSON.stringify(twin), /did:web:did\./);
      return twin;
    };
    await site.command('create', '--from', file);
    assert.equal(assertSpelling()['@context'], DID_CONTEXT);
    await site.command('update', 'alice', '--add-key', 'signing');
    await site.command('rotate', 'alice', '--key', `${id}#key-0`);
    assert.deepEqual(assertSpelling()['@context'], [DID_CONTEXT, MULTIKEY_CONTEXT]);
    await site.command('whois', 'alice', site.file(new Key().signCompact({}, { sub: id })));

    await site.command('update', 'alice', '--document', file);
    assertSpelling();
    await site.command('update', 'alice', '--no-twin');
    assert.equal(site.snapshot()['alice/did.json'], undefined);
    await site.command('update', 'alice', '--twin');
    const twin = assertSpelling();

    rmSync(site.home, { recursive: true });
    const recovered = await site.run(['init', '--recover', '--url', site.url, '--docroot', site.docroot], { input: site.created.recovery_phrase });
    assert.equal(recovered.status, 0, recovered.stderr);
    rmSync(file);
    await site.command('rebuild');
    assert.deepEqual(assertSpelling(), twin);
    await site.command('check');
  });

  test('may have its keys under publicKey, or be wrapped in didDocument', async (t) => {
    const site = await createSite(t);
    const older = (id, named = `${id}#owner`) => ({
      '@context': 'https://w3id.org/did/v1',
      id,
      publicKey: [{ id: `${id}#owner`, type: 'JsonWebKey2020', owner: id, publicKeyJwk }],
      authentication: [{ type: 'Ed25519SignatureAuthentication2018', publicKey: named }],
    });
    for (const [path, wrap] of [['old', (value) => value], ['wrapped', (didDocument) => ({ didDocument, didDocumentMetadata: {} })]]) {
      const id = `did:web:did.example.org:${path}`;
      await assertRefused(site, ['create', '--from', site.file(JSON.stringify(wrap(older(id, '#gone'))))], 1, new RegExp(`lists ${id}#gone,`));
      const { warnings, kept } = await site.command('create', '--from', serve(site, path, wrap(older(id))));
      const { verificationMethod, authentication, keyAgreement } = twinAt(site, path);
      assert.deepEqual([verificationMethod, authentication, keyAgreement],
        [[{ id: `${id}#owner`, type: 'JsonWebKey2020', controller: id, publicKeyJwk }], [`${id}#owner`], undefined]);
      assert.match(warnings.join(), /"publicKey" are now under "verificationMethod"/);
      assert.deepEqual(JSON.parse(readFileSync(kept)), wrap(older(id)));
    }
    const { document } = await site.command('create', '--from', serve(site, 'keyless', { id: 'did:web:did.example.org:keyless' }));
    assert.equal(document.verificationMethod, undefined);
  });
});
