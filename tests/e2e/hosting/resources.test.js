// Attested resources: what is taken and served, and that their links outlast whatever is done to the site.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { useCgi } from '../support/cgi.js';
import { Key, Log, createSite, keyIdentity, placeOf, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { runResolve, startOrigin } from '../support/origin.js';
import { attest, digestOf, nameOf } from '../support/resources.js';
import { scidOf, watcherPath } from '../support/watcher.js';

const REGISTRY = { tag: 'registry' };
const NAME = nameOf(REGISTRY);
const PATH = 'school/issuer';

const adding = (site, resource, path = PATH) => ['file', 'add', path, site.file(JSON.stringify(resource)), '--attested'];
const add = (site, ...rest) => site.command(...adding(site, ...rest));
const fileOf = (site) => join(site.docroot, PATH, NAME);
const linksIn = (file) => JSON.parse(readFileSync(file, 'utf8')).links.length;

async function hosted(site, options, ...flags) {
  const log = await Log.create(site, PATH, options);
  await site.command('publish', PATH, site.file(log.text), ...flags);
  return log;
}

async function refused(site, args, pattern) {
  const { status, stderr } = await site.run(args);
  assert.notEqual(status, 0);
  assert.match(stderr.replace(/\s+/g, ' '), pattern);
}

test("an agent's resources", async (t) => {
  const site = await createSite(t);
  const owner = keyIdentity().did;
  await site.allow(owner);
  await site.command('agent', 'add', new Key().did, '--owner', owner, '--namespace', 'school');
  const log = await hosted(site, {}, '--owner', owner);
  await site.start();
  const post = (attestedResource) => site.request('POST', `/${PATH}/resources`, { json: { attestedResource } });
  const put = (attestedResource, digest = digestOf(attestedResource.content)) =>
    site.request('PUT', `/${PATH}/resources/${digest}`, { json: { attestedResource, options: {} } });
  const copy = (links, more) => attest(log, REGISTRY, { links, ...more });

  await t.test('nothing is stored of one that fails a check', () => site.unchangedBy(async () => {
    (await post({ ...copy(0), content: { tag: 'other' } })).expect(400, /digest of the resource's content/);
    (await post(copy(0, { key: new Key() }))).expect(400, /proof/);
    (await post({ ...copy(0), links: copy(1).links })).expect(400, /proof/);
    (await post({ ...copy(0), proof: undefined })).expect(400, /no proof/);
    (await post(attest(await Log.create(site, PATH), REGISTRY))).expect(400, /not the DID at/);
    (await post(null)).expect(400, /attestedResource/);
    (await put(copy(1))).expect(400, /publish it first/);
    assert.equal((await sqlite(site, 'SELECT count(*) FROM resources')).trim(), '0');
  }));

  await t.test("it is served as JSON to any origin, with the issuer's proof alone", async () => {
    const { proof } = copy(0);
    const endorsed = { ...copy(0), proof: [{ ...proof, verificationMethod: new Key().kid }, proof] };
    assert.deepEqual((await post(endorsed)).expect(201).json, copy(0));
    const { headers, json } = (await site.get(`/${PATH}/${NAME}`)).expect(200);
    assert.deepEqual([headers['content-type'], headers['access-control-allow-origin'], json], ['application/json', '*', copy(0)]);
    await site.unchangedBy(async () => (await post(endorsed)).expect(201));
  });

  await t.test('links only grow', async () => {
    (await put(copy(2))).expect(200);
    await site.unchangedBy(async () => {
      (await put(copy(2))).expect(200);
      (await put(copy(2, { created: '2025-02-02T00:00:00Z' }))).expect(200);
      (await put(copy(1))).expect(400, /links may only grow/);
      assert.deepEqual((await post(copy(0))).expect(201).json, copy(2));
      (await put(copy(3, { metadata: { resourceId: digestOf(REGISTRY) } }))).expect(400, /only its links may change/);
      (await put(copy(3), digestOf({}))).expect(400, /URL names/);
    });
  });

  await t.test('a registry may outgrow other anonymous bodies, up to max-file-bytes', async () => {
    const large = attest(log, { tag: 'large' }, { links: 1500 });
    assert.ok(JSON.stringify(large).length > 256 * 1024);
    (await post(large)).expect(201);
    await site.config('max-file-bytes', '64K');
    await site.unchangedBy(async () => (await post(attest(log, { padding: 'x'.repeat(300_000) }))).expect(400, /limit/));
    await site.command('file', 'remove', PATH, nameOf(large.content), '--yes');
  });

  await t.test("they count in the owner's quota", async () => {
    await site.command('acl', 'update', owner, '--max-bytes', '32K');
    await site.unchangedBy(async () => (await post(attest(log, { padding: 'x'.repeat(40_000) }))).expect(400, /quota/));
  });

  await t.test('a replay brings back none that was disabled or removed', async () => {
    await site.command('disable', PATH);
    (await post(copy(2))).expect(400, /disabled/);
    (await site.get(`/${PATH}/${NAME}`)).expect(404);
    await site.command('enable', PATH);
    assert.equal(linksIn(fileOf(site)), 2);
    await site.command('file', 'remove', PATH, NAME, '--yes');
    (await post(copy(2))).expect(400, /was removed/);
    await refused(site, adding(site, copy(1)), /older copy/);
    await add(site, copy(2));
  });

  await t.test('they go with their DID, and older copies stay out when it returns', async () => {
    await site.command('delete', PATH, '--yes');
    assert.ok(!existsSync(join(site.docroot, PATH)));
    await site.command('publish', PATH, site.file(log.text), '--owner', owner, '--yes');
    (await post(copy(1))).expect(400, /older copy/);
    (await post(copy(2))).expect(201);
  });

  await t.test('once their key has gone the served copy may be repeated, and nobody makes the site search the log', async () => {
    const [first, second] = log.document.verificationMethod;
    const next = await log.update({ verificationMethods: [{ ...first, publicKeyMultibase: new Key().multikey }, second], assertionMethod: log.document.assertionMethod });
    await site.command('publish', PATH, site.file(next.text));
    await site.unchangedBy(async () => {
      (await post(copy(2))).expect(201);
      (await put(copy(2))).expect(200);
      (await post(copy(1))).expect(400, /proof/);
    });
    assert.equal((await add(site, copy(1))).changed, false);
  });
});

test('a key signs no resource from the time at which its document calls it revoked', async (t) => {
  const site = await createSite(t);
  let log = await hosted(site);
  const revokeAt = async (revoked) => {
    const [first, ...rest] = log.document.verificationMethod;
    log = await log.update({ verificationMethods: [{ ...first, revoked }, ...rest], assertionMethod: log.document.assertionMethod });
    await site.command('publish', PATH, site.file(log.text));
  };
  await revokeAt('2999-01-01T00:00:00Z');
  await add(site, attest(log, REGISTRY));
  await revokeAt('2025-06-01T00:00:00Z');
  await refused(site, adding(site, attest(log, { tag: 'later' })), /#key-0, which has expired or was revoked/);
  await refused(site, adding(site, attest(log, REGISTRY, { links: 1 })), /was revoked/);
});

test('no link is lost to a restore, a rebuild, an export or a recovery', async (t) => {
  const site = await createSite(t);
  const log = await hosted(site);
  const copy = (links) => attest(log, REGISTRY, { links });
  const [backup, exported] = ['backup', 'exported'].map((name) => join(site.folder, name));
  await add(site, copy(1));
  await site.command('backup', backup);
  await add(site, copy(2));
  await site.command('restore', backup, '--plain', '--yes');
  assert.equal(linksIn(fileOf(site)), 2);

  writeFileSync(fileOf(site), JSON.stringify(copy(3)));
  await site.command('rebuild');
  for (const worse of [copy(1), { ...copy(3), links: copy(4).links }]) {
    writeFileSync(fileOf(site), JSON.stringify(worse));
    await site.command('rebuild');
    assert.equal(linksIn(fileOf(site)), 3);
  }

  await site.command('export', exported);
  assert.match(readFileSync(join(exported, '_headers'), 'utf8'),
    /\/:level1\/:level2\/resources\/zQm\*\n {2}Content-Type: application\/json\n {2}Access-Control-Allow-Origin: \*/);
  writeFileSync(join(exported, PATH, NAME), JSON.stringify(copy(4)));
  assert.equal((await site.run(['export', exported])).status, 1);
  assert.equal(linksIn(join(exported, PATH, NAME)), 4);

  const loseDatabase = () => ['didpress.db', 'didpress.db-wal', 'didpress.db-shm', 'secret.key'].forEach((name) => rmSync(join(site.home, name), { force: true }));
  for (const bringBack of [['restore', backup, '--yes'], ['init', '--recover', '--url', site.url, '--docroot', site.docroot]]) {
    loseDatabase();
    await site.succeed(bringBack, { input: site.created.recovery_phrase });
    assert.equal((await sqlite(site, 'SELECT links FROM resources')).trim(), '3', bringBack[0]);
    await site.command('check');
  }
});

test('the site signs one, which verifies after a rotation and a change of domain', async (t) => {
  const site = await startSite(t);
  const verified = async (id) => {
    const reply = await site.get(`/api/1.0/identifiers/${encodeURIComponent(id)}`, { headers: { accept: 'application/json' } });
    assert.deepEqual(reply.expect(200).json.content, REGISTRY);
  };
  const ids = {};
  for (const path of ['/', 'club']) {
    await site.command('create', path);
    const file = site.file(`\uFEFF${JSON.stringify(REGISTRY, null, 1).replaceAll('\n', '\r\n')}`);
    const { id, url } = await site.command('file', 'add', path, file, '--attested', '--type', 'schema', '--name', 'Member');
    assert.equal(url, site.urlOf(path === '/' ? NAME : `club/${NAME}`));
    assert.equal((await site.get(new URL(url).pathname)).expect(200).headers['content-type'], 'application/json');
    ids[path] = id;
  }
  await site.stop();
  useCgi(site);
  for (const id of Object.values(ids)) await verified(id);
  assert.equal((await add(site, REGISTRY, 'club')).changed, false);
  assert.deepEqual((await site.command('file', 'list', 'club')).resources.map(({ name, type, label }) => [name, type, label]), [[NAME, 'schema', 'Member']]);
  await refused(site, ['file', 'add', 'club', site.file('{}'), '--name', NAME], /--attested/);

  await site.command('rotate', 'club', '--key', 'key-0');
  await verified(ids.club);
  await site.command('domain', 'add', 'https://new.example.org', '--docroot', join(site.folder, 'new'));
  await site.command('domain', 'move', 'did.example.org', 'new.example.org', '--yes');
  await verified(ids.club);
  await verified(ids.club.replace('did.example.org', 'new.example.org'));
});

test('they move with their DID, and a new link reaches both places', async (t) => {
  const site = await createSite(t);
  const log = await hosted(site, { portable: true });
  await add(site, attest(log, REGISTRY, { links: 1 }));
  const renamed = JSON.parse(JSON.stringify(log.document).replaceAll(':school:issuer', ':college'));
  const moved = await log.update({ ...placeOf(site, 'college'), alsoKnownAs: [log.did], verificationMethods: renamed.verificationMethod, assertionMethod: renamed.assertionMethod });
  for (const path of ['college', PATH]) await site.command('publish', path, site.file(moved.text));
  const links = () => [fileOf(site), join(site.docroot, 'college', NAME)].map(linksIn);
  assert.deepEqual(links(), [1, 1]);
  await add(site, attest(log, REGISTRY, { links: 2 }));
  assert.deepEqual(links(), [2, 2]);
  await add(site, attest(moved, REGISTRY, { links: 3, linked: log }), 'college');
  assert.deepEqual(links(), [3, 3]);
  await refused(site, adding(site, attest(log, { tag: 'new' }), 'college'), /not the DID at/);
  await site.command('check');
});

test('whoever drops the key that signed some is warned', async (t) => {
  const site = await createSite(t);
  const log = await hosted(site);
  await add(site, attest(log, REGISTRY));
  const verificationMethod = [{ ...log.document.verificationMethod[0], publicKeyMultibase: new Key().multikey }, log.document.verificationMethod[1]];
  const next = await log.update({ verificationMethods: verificationMethod, assertionMethod: log.document.assertionMethod });
  assert.match((await site.command('publish', PATH, site.file(next.text))).warnings.join(), /resources that #key-0 signed \(1\) no longer verify/);
  await refused(site, adding(site, attest(log, REGISTRY, { links: 1 })), /the resource's proof/);
});

test("resolve and a watcher check another host's", async (t) => {
  const origin = await startOrigin(t);
  const log = await Log.create(origin, PATH);
  origin.files[`/${PATH}/did.jsonl`] = log.text;
  const serve = (resource) => (origin.files[`/${PATH}/${NAME}`] = JSON.stringify(resource));
  const forged = attest(log, REGISTRY, { links: 3, key: new Key() });
  for (const [resource, fault] of [[attest(log, REGISTRY)], [forged, /proof/], [attest(log, {}), /another resource/]]) {
    serve(resource);
    const { status, stderr } = await runResolve([`${log.did}/${NAME}`]);
    assert.equal(status === 0, !fault, stderr);
    if (fault) assert.match(stderr.replace(/\s+/g, ' '), fault);
  }

  const site = useCgi(await createSite(t, { config: { 'allowed-hosts': 'localhost', outbound: 'on' } }));
  await site.command('watch', 'add', log.did);
  await site.command('work', '--once');
  const query = { scid: scidOf(log), path: `/${NAME}` };

  // Those that are held do not use up the 1,024 places for a DID's other files.
  const digests = JSON.stringify(Array.from({ length: 1024 }, (_, number) => digestOf({ number })));
  await sqlite(site, `INSERT INTO watched_resources (scid, path, content, memo)
    SELECT '${query.scid}', 'resources/' || value, x'7b7d', '{"revision":0}' FROM json_each('${digests}')`);
  const good = attest(log, REGISTRY, { links: 2 });
  for (const resource of [good, forged, attest(log, REGISTRY, { links: 1 })]) {
    serve(resource);
    (await site.request('POST', watcherPath('resource', query))).expect(202);
    await site.run(['work', '--once']);
    assert.deepEqual((await site.get(watcherPath('resource', query))).expect(200).json, good);
  }
  assert.deepEqual(origin.asked.filter((url) => url.includes('/resources/') && !url.endsWith(NAME)), []);
});

test("a DID's watchers are told of one", async (t) => {
  const watcher = await startOrigin(t);
  const site = await createSite(t, { config: { 'allowed-hosts': 'localhost', outbound: 'on' } });
  const log = await hosted(site, { watchers: [watcher.url] });
  const notice = `/resource?${new URLSearchParams({ scid: scidOf(log), path: `/${NAME}` })}`;
  watcher.files[`/log?${new URLSearchParams({ did: log.did })}`] = watcher.files[notice] = '{}';
  await add(site, attest(log, REGISTRY));
  await site.run(['work', '--once']);
  assert.ok(watcher.asked.some((url) => url.startsWith('/resource?') && url.includes(digestOf(REGISTRY))), watcher.asked.join());
});
