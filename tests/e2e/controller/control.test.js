// A DID's life at the command line, with didwebvh-ts as the judge of every version.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Key, approve, assertEveryVersionResolves, assertResolves, entriesAt, servedText, startSite } from '../support/index.js';

const HOME = 'home,LinkedDomains,https://example.org/a,b';
const fragments = (items) => items.map((item) => (item.id ?? item).split('#')[1]);

async function wholeLife(site, path, ...flags) {
  const made = await site.command('create', path, ...flags);
  assert.deepEqual([made.url, made.version_id], [site.urlOf(`${path}/did.jsonl`), entriesAt(site, path)[0].versionId]);
  const updated = await site.command('update', path, '--add-service', HOME);
  assert.equal(updated.document.service[0].serviceEndpoint, 'https://example.org/a,b');

  const rotated = await site.command('rotate', path);
  const updateKeys = entriesAt(site, path).flatMap(({ parameters }) => parameters.updateKeys ?? []);
  assert.deepEqual([updateKeys.length > 1, new Set(updateKeys).size], [true, updateKeys.length]);
  assert.deepEqual(rotated.document, updated.document);
  assert.match(rotated.changes.join(' '), /update key/i);
  const one = (await site.command('rotate', path, '--key', '#key-0')).document;
  assert.deepEqual([fragments(one.authentication), fragments(one.keyAgreement)], [['key-2'], ['key-1']]);
  assert.deepEqual([Object.keys(one), fragments(one.verificationMethod)], [Object.keys(rotated.document), ['key-2', 'key-1']]);
  const all = (await site.command('rotate', path, '--all')).document;
  assert.deepEqual(fragments(all.verificationMethod), ['key-3', 'key-4']);

  const there = `moved-${path}`;
  const moved = await site.command('move', path, ` /${there}/ `);
  assert.deepEqual([moved.did, moved.url], [made.did.replace(/[^:]+$/, there), site.urlOf(`${there}/did.jsonl`)]);
  assert.ok(moved.document.alsoKnownAs.includes(made.did));
  assert.deepEqual(entriesAt(site, path), entriesAt(site, there));
  await assertEveryVersionResolves(site, there, 6);

  const ended = await site.command('deactivate', there, '--yes');
  const { meta } = await assertEveryVersionResolves(site, there, 7);
  assert.deepEqual([meta.deactivated, meta.versionId, ended.did], [true, ended.version_id, moved.did]);
  assert.deepEqual(entriesAt(site, path), entriesAt(site, there));
  assert.equal((await site.command('deactivate', there, '--yes')).changed, false);
}

const stories = {
  'with pre-rotation': (site) => wholeLife(site, 'guarded'),
  'without pre-rotation': (site) => wholeLife(site, 'plain', '--no-pre-rotation'),

  async 'safe defaults, each of which can be switched off'(site) {
    const { did, document } = await site.command('create', '/');
    const [{ parameters }] = entriesAt(site, '.well-known');
    assert.deepEqual([parameters.portable, parameters.nextKeyHashes.length], [true, 1]);
    assert.deepEqual([document.assertionMethod, document.keyAgreement], [[`${did}#key-0`], [`${did}#key-1`]]);
    assert.equal((await site.get('/.well-known/did.json')).json.id, 'did:web:did.example.org');
    await assertEveryVersionResolves(site, '.well-known', 1);

    const bare = await site.command('create', 'bare', '--no-pre-rotation', '--no-portable', '--no-twin',
      '--no-signing-key', '--no-agreement-key');
    const [first] = entriesAt(site, 'bare');
    assert.ok(!first.parameters.portable && !first.parameters.nextKeyHashes?.length);
    assert.ok(!bare.document.verificationMethod?.length);
    (await site.get('/bare/did.json')).expect(404);
    await assertEveryVersionResolves(site, 'bare', 1);
  },

  async 'switches go on and off again'(site) {
    await site.command('create', 'switch', '--ttl', '2h', '--watcher', ' https://one.example.org ');
    await site.command('update', 'switch', '--no-pre-rotation', '--no-twin');
    (await site.get('/switch/did.json')).expect(404);
    await site.command('update', 'switch', '--pre-rotation', '--twin', '--no-portable', '--ttl', '600',
      '--add-watcher', 'https://two.example.org', '--remove-watcher', 'https://one.example.org');
    (await site.get('/switch/did.json')).expect(200);
    await site.command('rotate', 'switch');
    const { log } = await site.command('info', 'switch');
    assert.deepEqual([log.pre_rotation, log.portable, log.ttl, log.watcher_urls], [true, false, 600, ['https://two.example.org']]);
    assert.equal(entriesAt(site, 'switch')[0].parameters.ttl, 7200);
    await assertEveryVersionResolves(site, 'switch', 4);
  },

  async 'witnessed'(site) {
    const [one, two, three] = [new Key(), new Key(), new Key()];
    const made = await site.command('create', 'seen', '--witness', one.did, '--witness', ` ${two.did}\u00a0`, '--threshold', 1);
    assert.equal(made.status, 'pending-witness');
    (await site.get('/seen/did.jsonl')).expect(404);
    await approve(site, made, [two]);
    const swapped = await site.command('update', 'seen', '--remove-witness', one.did, '--add-witness', three.did, '--threshold', 2);
    await assertResolves(site, { did: made.did, versionId: made.version_id });
    await approve(site, swapped, [one]);
    const rotated = await site.command('rotate', 'seen');
    assert.equal((await approve(site, rotated, [two])).status, 'pending-witness');
    await approve(site, rotated, [three]);
    await assertEveryVersionResolves(site, 'seen', 3);
    await approve(site, await site.command('update', 'seen', '--no-witnesses'), [two, three]);
    assert.equal((await site.command('deactivate', 'seen', '-y')).status, 'published');
    await assertEveryVersionResolves(site, 'seen', 5);
  },

  async 'moved to another site, by the commands that move prints'(site, t) {
    const other = await startSite(t, { url: 'https://other.example.net' });
    const witness = new Key();
    await approve(site, await site.command('create', 'leaver', '--witness', witness.did), [witness]);
    const { stdout } = await site.run(['move', 'leaver', ' Other.Example.NET:443/team/arrived/ ']);
    const versionId = /^Version +(\S+)$/m.exec(stdout)[1];
    await approve(site, { path: 'leaver', version_id: versionId }, [witness]);
    for (const [, url, name] of stdout.matchAll(/curl -fO (\S+\/(\S+))$/gm)) {
      other.file((await site.get(new URL(url).pathname)).expect(200).bytes, name);
    }
    const words = /didpress (publish \S+ did\.jsonl.*)$/m.exec(stdout)[1].split(' ');
    assert.equal((await other.run(words, { cwd: other.folder })).status, 0, stdout);
    const { doc } = await assertEveryVersionResolves(other, 'team/arrived', 2);
    assert.match(doc.id, /:other\.example\.net:team:arrived$/);
    assert.deepEqual(entriesAt(site, 'leaver'), entriesAt(other, 'team/arrived'));

    await site.command('create', 'rooted');
    const moved = await site.command('move', 'rooted', other.url);
    assert.deepEqual([moved.delivered, moved.url], [false, other.urlOf('.well-known/did.jsonl')]);
    await other.command('publish', '/', join(site.docroot, 'rooted/did.jsonl'));
    await assertEveryVersionResolves(other, '.well-known', 2);
  },

  async 'an update changes only what it names'(site) {
    const own = new Key();
    const extra = { 'x-é': [0.1, 1e21, null, { z: 1, a: '\u{1f600}' }], service: [{ id: '#odd', type: ['A', 'B'], serviceEndpoint: { b: 'https://b.example.org' }, z: 1 }] };
    const made = await site.command('create', 'still', '--document', site.file(JSON.stringify(extra)), '--ttl', 900,
      '--no-pre-rotation', '--alias', 'https://example.org/still', '--watcher', 'https://watcher.example.org');
    assert.deepEqual(made.document['x-é'], extra['x-é']);
    const { document } = await site.command('update', 'still', '--add-alias', 'https://example.org/too',
      '--add-key', `own=${own.did}`, '--purpose', 'capabilityInvocation,authentication', '--add-key', 'p256',
      '--add-service', '{"id":"#chat","type":"DIDCommMessaging","serviceEndpoint":[{"uri":"https://example.org"}]}');
    assert.deepEqual([fragments(document.capabilityInvocation), fragments(document.assertionMethod)], [['own'], ['key-0', 'key-2']]);
    assert.equal(document.verificationMethod[2].publicKeyMultibase, own.multikey);
    await site.command('update', 'still', '--remove-alias', 'https://example.org/too', '--remove-key', 'own',
      '--remove-key', `${made.did}#key-2`, '--remove-service', '#chat');
    const [first, second, third] = entriesAt(site, 'still');
    assert.equal(JSON.stringify(third.state), JSON.stringify(first.state));
    assert.deepEqual([second.parameters, third.parameters], [{}, {}]);
    assert.equal((await site.command('update', 'still', '--ttl', '15m')).changed, false);
    assert.match((await site.run(['update', 'still', '--twin'])).stdout, /^Status +unchanged/);
    await assertEveryVersionResolves(site, 'still', 3);
  },

  async 'a did:web is upgraded in place'(site) {
    const id = 'did:web:did.example.org:legacy';
    const old = {
      '@context': ['https://www.w3.org/ns/did/v1', 'https://w3id.org/security/multikey/v1'],
      id,
      verificationMethod: [{ id: `${id}#old`, type: 'Multikey', controller: id, publicKeyMultibase: new Key().multikey }],
      assertionMethod: [`${id}#old`],
      service: [{ id: `${id}#shop`, type: 'LinkedDomains', serviceEndpoint: 'https://shop.example.org' }],
    };
    const file = join(site.docroot, 'legacy/did.json');
    const text = `\ufeff${JSON.stringify(old, null, 4).replaceAll('\n', '\r\n')}`;
    mkdirSync(join(site.docroot, 'legacy'));
    writeFileSync(file, text);
    assert.match((await site.run(['create', 'legacy'])).stderr, /^error: .*--from/);
    await site.command('create', 'legacy', '--no-twin', '--dry-run');
    await site.command('create', '--from', file, '--dry-run');
    assert.equal(servedText(site, 'legacy/did.json'), text);

    const made = await site.command('create', '--from', file);
    assert.equal(readFileSync(made.kept, 'utf8'), text);
    await site.command('rotate', 'legacy', '--all');
    const twin = (await site.get('/legacy/did.json')).expect(200).json;
    assert.deepEqual([twin.id, twin.verificationMethod, twin.assertionMethod, twin.service[0]],
      [id, old.verificationMethod, old.assertionMethod, old.service[0]]);
    const { doc } = await assertEveryVersionResolves(site, 'legacy', 2);
    assert.deepEqual(doc.assertionMethod, [`${made.did}#old`]);
  },

  async 'quick updates all succeed, and none is lost'(site) {
    await site.command('create', 'busy');
    const names = ['a', 'b', 'c', 'd', 'e'];
    await Promise.all(names.map((name) => site.command('update', 'busy', '--add-service', `${name},Test,https://example.org`)));
    assert.deepEqual(fragments(entriesAt(site, 'busy').at(-1).state.service).sort(), names);
    assert.ok(Date.parse(entriesAt(site, 'busy').at(-1).versionTime) <= Date.now());
    await assertEveryVersionResolves(site, 'busy', 6);
  },
};

// Each entry waits for the next second, so the stories run side by side.
test('every version of a DID resolves', { concurrency: true }, async (t) => {
  const site = await startSite(t);
  await Promise.all(Object.entries(stories).map(([name, story]) => t.test(name, (inner) => story(site, inner))));
  assert.equal((await site.command('check')).ok, true);
});
