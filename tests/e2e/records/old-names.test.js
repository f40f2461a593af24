// The did:web of a place that its DID has left, as web-did-resolver sees it; and moves that were never finished.
import assert from 'node:assert/strict';
import { cpSync, existsSync, rmSync } from 'node:fs';
import https from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { Resolver } from 'did-resolver';
import { getResolver } from 'web-did-resolver';
import { Key, LOOPBACK, Log, Site, WEBVH, enrol, entriesAt, newLaptop, placeOf, servedText, startDistantSite, startSite }
  from '../support/index.js';
import { plantFixture } from '../support/fixtures.js';
import { sqlite } from '../support/ledger.js';

const webName = (site, path) => site.twinDid.replace(/:server$/, path === '/' ? '' : `:${path.replaceAll('/', ':')}`);
const keysOf = (document) => document.verificationMethod.map(({ id, publicKeyMultibase }) => [id.split('#')[1], publicKeyMultibase]);

/** The library fetches through Node's https agent, which here leads to the site's own server whatever the host. */
async function resolveWeb(site, did) {
  https.globalAgent = Object.assign(new https.Agent(), { createConnection: () => connect(site.server.port, LOOPBACK) });
  return new Resolver(getResolver()).resolve(did);
}

/** Asserts that a did:web resolves to the keys of `current`, under its own name. */
async function assertFollows(site, did, current) {
  const { didDocument, didResolutionMetadata } = await resolveWeb(site, did);
  assert.equal(didResolutionMetadata.error, undefined, didResolutionMetadata.message);
  assert.deepEqual(keysOf(didDocument), keysOf(current));
  for (const { id, controller } of didDocument.verificationMethod) assert.deepEqual([id.split('#')[0], controller], [did, did]);
  assert.ok(didDocument.assertionMethod.every((id) => id.startsWith(`${did}#`)));
  assert.ok(didDocument.alsoKnownAs.includes(current.id) && !didDocument.alsoKnownAs.includes(did));
}

async function assertEnded(site, did) {
  assert.match((await resolveWeb(site, did)).didResolutionMetadata.message ?? 'it resolves', /Not Found/);
}

async function problemsOf(site) {
  return JSON.parse((await site.run(['check', '--json'])).stdout).problems.map(({ path, problem }) => `${path}: ${problem}`);
}

/** A move as other software makes one, which lists only the old did:webvh. */
const moved = (site, log, path) => log.update({ ...placeOf(site, path), alsoKnownAs: [...(log.document.alsoKnownAs ?? []).filter((name) => name.startsWith('did:webvh:')), log.did] });
const rekeyed = (log) => log.update({
  alsoKnownAs: log.document.alsoKnownAs,
  verificationMethods: [{ id: `${log.did}#key-9`, type: 'Multikey', controller: log.did, publicKeyMultibase: new Key().multikey, purpose: 'assertionMethod' }],
});

test('an old did:web follows its DID until it is ended', async (t) => {
  const site = await startSite(t);
  const [a, b, c] = ['a', 'team/b', 'c'].map((path) => webName(site, path));
  const allFollow = async (names, path) => {
    for (const name of names) await assertFollows(site, name, entriesAt(site, path).at(-1).state);
    assert.deepEqual(await problemsOf(site), []);
  };
  await site.command('create', 'a');
  await site.command('backup', join(site.folder, 'backup'));
  const { stdout } = await site.run(['move', 'a', 'team/b']);
  assert.ok(stdout.includes(`didpress update team/b --remove-alias ${a}\n`), stdout);
  await site.command('move', 'team/b', 'c');
  await site.command('rotate', 'c', '--key', 'key-0');
  await allFollow([a, b, c], 'c');
  (await site.get(`/api/1.0/identifiers/${a}`)).expect(200, /:a#key-/);

  await site.command('disable', 'c');
  for (const name of [a, b]) await assertEnded(site, name);
  await site.command('enable', 'c');
  const served = site.snapshot();
  rmSync(join(site.docroot, 'a'), { recursive: true });
  await site.command('rebuild');
  await site.command('restore', join(site.folder, 'backup'), '--yes');
  assert.equal(servedText(site, 'a/did.json'), served['a/did.json']);

  await site.command('move', 'c', 'a');
  await allFollow([a, b, c], 'a');
  assert.match((await site.command('update', 'a', '--remove-alias', b)).warnings.join(), /team:b no longer resolves/);
  await assertEnded(site, b);

  await t.test('recovery finds which names live', async () => {
    const copy = join(site.folder, 'copy');
    cpSync(site.docroot, copy, { recursive: true });
    const recovered = new Site({});
    t.after(() => recovered.dispose());
    const { status, stderr } = await recovered.run(['init', '--recover', '--url', site.url, copy], { input: site.created.recovery_phrase });
    assert.equal(status, 0, stderr);
    assert.deepEqual(recovered.snapshot(), site.snapshot());
  });

  await site.command('deactivate', 'a', '--yes');
  await assertEnded(site, c);
  assert.deepEqual(await problemsOf(site), []);
});

test('a move that is uploaded keeps the old did:web too', async (t) => {
  const site = await startSite(t);
  const [owner, stranger] = [await enrol(site), await enrol(site)];
  const a = webName(site, 'a');
  const first = await owner.host('a', { twin: true, portable: true });

  const second = await moved(site, first, 'b');
  (await owner.register('b', second)).expect(200);
  assert.match((await problemsOf(site)).join(), /^a: a move was never finished.*didpress publish a \S+\/b\/did\.jsonl/);
  const { findings } = JSON.parse((await site.run(['doctor', '--json'])).stdout);
  assert.equal(findings.find(({ check }) => check === 'move-unfinished').severity, 'fault');
  await owner.ask(`${WEBVH}/did/publish`, { mnemonic: 'a', did_log: second.text }, `${WEBVH}/did/confirm`);
  await assertFollows(site, a, second.document);

  // Only the new place gets this entry.
  const third = await rekeyed(second);
  assert.notDeepEqual(keysOf(third.document), keysOf(second.document));
  (await owner.publish('b', third)).expect(204);
  await assertFollows(site, a, third.document);

  // A longer fork, as the thief of an update key could make.
  const fork = await rekeyed(await rekeyed(await moved(site, second, 'theirs')));
  (await stranger.register('theirs', fork)).expect(200);
  await assertFollows(site, a, third.document);
  await site.command('delete', 'theirs', '--yes');
  await assertFollows(site, a, third.document);

  assert.match((await site.command('owner', 'b', stranger.did)).warnings.join(), /no longer resolves.*another owner/);
  await assertEnded(site, a);
  await site.command('owner', 'b', owner.did);
  await assertFollows(site, a, third.document);

  await site.command('delete', 'b', '--yes');
  await site.command('rebuild');
  await assertEnded(site, a);
  assert.deepEqual(await problemsOf(site), []);

  await t.test('the old place may get the log first', async () => {
    const log = await moved(site, await owner.host('x', { twin: true, portable: true }), 'y');
    (await owner.publish('x', log)).expect(204);
    await assertFollows(site, webName(site, 'x'), log.document);
    assert.match((await problemsOf(site)).join(), /^x: a move was never finished.*didpress publish y \S+\/x\/did\.jsonl/);
    await site.command('publish', 'y', join(site.docroot, 'x/did.jsonl'), '--owner', owner.did);
    assert.deepEqual(await problemsOf(site), []);
    (await owner.publish('y', await log.update({ alsoKnownAs: ['https://example.org'] }))).expect(204);
    await assertEnded(site, webName(site, 'x'));
  });

  await t.test('the name keeps its spelling', async () => {
    const spelt = 'did:web:DID.Example.org:spelt';
    const log = await owner.host('spelt', { portable: true, document: { alsoKnownAs: [spelt] } });
    const next = await log.update({ ...placeOf(site, 'respelt'), alsoKnownAs: [spelt, log.did] });
    for (const path of ['respelt', 'spelt']) (await owner.register(path, next)).expect(200);
    await assertFollows(site, spelt, next.document);
  });

  await t.test('a log that arrives having left brings no ended name back', async () => {
    const log = await moved(site, await Log.create(site, 'left', { twin: true, portable: true }), 'there');
    for (const path of ['there', 'left']) (await owner.register(path, log)).expect(200);
    await assertEnded(site, webName(site, 'left'));
  });
});

test('a remote move, and one to another site', async (t) => {
  const [site, other] = [await startDistantSite(t, { config: { outbound: 'on' } }), await startDistantSite(t)];
  await site.config('allowed-hosts', new URL(other.url).host);
  const laptop = await newLaptop(t, site);
  const a = webName(site, 'a');
  const doctor = async () => JSON.parse((await site.run(['doctor', '--json'])).stdout).findings
    .filter(({ severity }) => severity === 'fault').map(({ check }) => check);
  await laptop.command('create', 'a');
  assert.equal((await laptop.command('move', 'a', 'b')).former_did_web, a);
  const { document, warnings } = await laptop.command('move', 'b', other.urlOf('c'));
  assert.match(warnings.join(), /:b follows only the entries that are published here/);
  await assertFollows(site, a, document);
  assert.match((await site.command('check')).warnings.join(), /has moved to another site/);
  assert.deepEqual(await doctor(), ['move-unfinished']);

  await other.allow(laptop.did);
  await laptop.command('publish', 'c', join(site.docroot, 'b/did.jsonl'), '--server', other.url);
  assert.deepEqual(await doctor(), []);
  const rotated = await laptop.command('rotate', 'c', '--key', 'key-0', '--server', other.url);
  assert.match(rotated.warnings.join(), /:a is served by another site/);
  assert.deepEqual(await doctor(), ['old-name-stale']);
  await laptop.command('publish', 'b', join(other.docroot, 'c/did.jsonl'));
  await assertFollows(site, a, rotated.document);
});

test('an upgrade brings no ended did:web back, until it is asked to', async (t) => {
  const [model, site] = [new Site({}), new Site({})];
  for (const each of [model, site]) {
    t.after(() => each.dispose());
    await plantFixture(each.home, 7);
  }
  model.url = (await model.command('config', 'url')).value;
  const logs = {};
  for (const path of ['listed', 'unlisted']) {
    const first = await Log.create(model, path, { twin: true, portable: true });
    const alsoKnownAs = path === 'listed' ? [first.twinDid, first.did] : [first.did];
    logs[path] = { first, next: await first.update({ ...placeOf(model, `${path}-new`), alsoKnownAs }) };
    await model.command('publish', path, model.file(first.text));
    for (const place of [`${path}-new`, path]) await model.command('publish', place, model.file(logs[path].next.text));
  }

  // The same rows and files as format 7 had them, where a move removed the did.json.
  const tables = (await sqlite(site, "SELECT t.name, group_concat('\"' || c.name || '\"') FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name <> 'settings' GROUP BY 1"))
    .trim().split('\n').map((line) => line.split('|'));
  const copying = tables.map(([name, columns]) => `DELETE FROM main.${name}; INSERT INTO main.${name} (${columns}) SELECT ${columns} FROM model.${name};`);
  await sqlite(site, `ATTACH '${model.home}/didpress.db' AS model; ${copying.join('')} DELETE FROM main.served WHERE name LIKE '%listed/did.json'`);
  cpSync(model.docroot, site.docroot, { recursive: true });
  for (const path of Object.keys(logs)) rmSync(join(site.docroot, path, 'did.json'));
  const isServed = (path) => existsSync(join(site.docroot, path, 'did.json'));

  await site.command('rebuild');
  await site.command('check');
  for (const [path, { first, next }] of Object.entries(logs)) {
    assert.equal(isServed(path), false);
    const later = await next.update({ alsoKnownAs: [first.twinDid, first.did] });
    await site.command('publish', `${path}-new`, site.file(later.text));
    assert.equal(isServed(path), path === 'unlisted');
  }
});
