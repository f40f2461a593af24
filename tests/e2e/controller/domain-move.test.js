// Moving DIDs between a site's domains, and the old names afterwards.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { codeOfLink } from '../support/console-rights.js';
import { DomainFiles, assertMoved } from '../support/domain-files.js';
import { startLocalSite } from '../support/guide.js';
import { Client, Key, Log, createSite, enrol, freePort, hostedIdentity, newLaptop, placeOf, readTree, startDistantSite, startSite } from '../support/index.js';
import { ManagedDid, newApiKey } from '../support/managed.js';

const NEW_URL = 'https://id.example.net';

async function addDomain(site) {
  const [from, to] = [new DomainFiles(site), new DomainFiles(await site.setUp('domain', 'add', NEW_URL))];
  return { from, to, move: (...flags) => site.command('domain', 'move', site.url, NEW_URL, '--yes', ...flags) };
}

const credentialOf = (id) => ({ '@context': ['https://www.w3.org/ns/credentials/v2'], 'type': ['VerifiableCredential'], 'issuer': id, 'credentialSubject': { id } });
const reasonsOf = (rows) => Object.fromEntries(rows.map(({ path, reason }) => [path, reason]));

test('a domain moves with all that its DIDs have, and says what stays', async (t) => {
  const site = await createSite(t, { config: { 'public-list': 'on' } });
  const owner = new Key().did;
  await site.allow(owner, 'owner', '--max-dids', 1);
  const alice = await site.setUp('create', 'alice', '--owner', owner, '--watcher', 'https://watcher.example.org');
  await site.setUp('file', 'add', 'alice', site.file('a note'), '--name', 'notes/one.txt');
  await site.setUp('whois', 'alice', site.file(JSON.stringify(credentialOf(alice.did))));
  for (const path of ['/', 'off', 'ended', 'taken', 'first']) await site.setUp('create', path);
  await site.setUp('create', 'fixed', '--no-portable');
  await site.setUp('disable', 'off');
  await site.setUp('publish', 'foreign', site.file((await Log.create(site, 'foreign', { portable: true })).text));
  await site.setUp('deactivate', 'ended', '--yes');
  await site.setUp('move', 'first', 'second');
  const { from, to, move } = await addDomain(site);
  await site.setUp('create', 'taken', '--domain', to.host);

  const before = [site.snapshot(), readTree(to.docroot)];
  const planned = await move('--dry-run');
  assert.match((await site.run(['domain', 'move', site.url, NEW_URL])).stderr, /--yes/);
  assert.match((await site.run(['domain', 'move', site.url, site.url, '--yes'])).stderr, /another one to move to/);
  assert.match((await site.run(['domain', 'move', site.url, 'https://other.example', '--yes'])).stderr, /not a domain of this site/);
  assert.deepEqual([site.snapshot(), readTree(to.docroot)], before);

  const result = await move();
  assert.deepEqual([result.moved, result.not_moved, result.waiting, result.whois_left], [5, planned.not_moved, [], []]);
  assert.equal(planned.moved, 5);
  assert.deepEqual(reasonsOf(result.not_moved), {
    ended: 'it is deactivated',
    fixed: 'it is not portable',
    foreign: 'its update key is not held here',
    taken: 'id.example.net/taken already holds another DID; choose another place',
  });
  for (const path of ['alice', '.well-known', 'second']) await assertMoved(from, to, path);
  assert.equal(from.read('first/did.jsonl'), to.read('second/did.jsonl'));
  const own = await assertMoved(from, to, 'server');
  assert.equal(result.site_did, own.state.id);
  assert.doesNotMatch(JSON.stringify(own.state.service), /did\.example\.org/);
  assert.equal(to.read('alice/notes/one.txt'), 'a note');
  const whois = JSON.parse(to.read('alice/whois.vp'));
  assert.deepEqual([whois.holder, whois.verifiableCredential[0]], [to.head('alice').state.id, credentialOf(alice.did)]);
  assert.equal((await site.command('info', 'alice')).owner, owner);
  assert.equal((await site.command('info', 'second')).owner, result.site_did);
  assert.ok(!to.has('off/did.jsonl'));
  await site.command('check');

  await site.command('enable', 'off');
  assert.equal(to.head('off').versionId[0], '2');
  const again = await site.run(['domain', 'move', site.url, NEW_URL, '--yes']);
  assert.match(again.stdout, /Moved 5 DIDs.*fixed +it is not portable +create a new DID on id\.example\.net/s);
  await site.command('owner', 'alice', result.site_did);
  assert.ok(from.has('alice/whois.vp'));
  assert.doesNotMatch((await site.command('rotate', 'alice', '--key', 'key-0')).warnings.join(), /resolves|another site/);
  assert.deepEqual([from.has('alice/whois.vp'), to.has('alice/whois.vp')], [false, true]);
  assert.equal((await assertMoved(from, to, 'alice')).versionId[0], '3');
  await site.command('check');
});

test('logins, managed DIDs and uploads go on after a move, and the two places cannot fork', async (t) => {
  const site = await startSite(t);
  const owner = await enrol(site, 'owner', { flags: ['--max-dids', 2] });
  const managed = await ManagedDid.create(site, await newApiKey(site));
  const first = await owner.host('alice', { portable: true });
  const { from, to, move } = await addDomain(site);
  const { site_did: siteDid } = await move();

  assert.equal((await site.get('/api/server-info', { headers: { host: to.host } })).json.server_did, siteDid);
  assert.equal((await owner.read('/dids')).length, 1);
  await owner.login();
  await owner.ask('list-request', {}, 'list');

  (await managed.addService()).expect(200);
  managed.did = (await assertMoved(from, to, managed.path)).state.id;
  (await managed.addService()).expect(200);
  assert.equal((await assertMoved(from, to, managed.path)).versionId[0], '4');

  const moved = await first.update({ ...placeOf(to, 'alice'), alsoKnownAs: [first.did] });
  const publish = (domain, log) => owner.rest('PUT', '/dids/alice', { body: log.text, type: 'text/plain', headers: { host: domain.host } });
  await site.command('publish', 'alice', site.file(moved.text), '--domain', to.host, '--owner', owner.did);
  await assertMoved(from, to, 'alice');
  assert.match((await publish(from, await first.update())).expect(400).text, /forks/);
  const next = await moved.update({ alsoKnownAs: [first.did] });
  (await publish(from, next)).expect(204);
  assert.equal((await assertMoved(from, to, 'alice')).versionId, next.versionId);
  await site.command('check');
});

test('a log that arrives forked is refused, and a hosted caller keeps its rights under both names', async (t) => {
  const site = await startSite(t);
  const { from, to } = await addDomain(site);
  const publish = (domain, log) => site.run(['publish', 'alice', site.file(log.text), '--domain', domain.host]);
  const first = await Log.create(site, 'alice', { portable: true, twin: true });
  const second = await first.update({ alsoKnownAs: [first.twinDid] });
  await publish(from, second);
  const client = await enrol(site, 'admin', { identity: hostedIdentity(first) });
  await site.allow(first.twinDid);

  assert.match((await publish(to, await first.update(placeOf(to, 'alice')))).stderr, /forks the history/);
  assert.ok(!to.has('alice/did.jsonl'));
  const didDocument = JSON.parse(JSON.stringify(second.document).replaceAll(from.host, to.host));
  const moved = await second.update({ ...placeOf(to, 'alice'), verificationMethods: didDocument.verificationMethod, authentication: didDocument.authentication,
    alsoKnownAs: [first.twinDid, ...didDocument.alsoKnownAs] });
  assert.equal((await publish(to, moved)).status, 0);
  assert.deepEqual((await site.command('acl', 'list')).entries.map(({ did }) => did), [moved.twinDid, moved.did]);
  await client.read('/dids');
  for (const did of [first.did, moved.did, first.twinDid, moved.twinDid]) await (await new Client(site, hostedIdentity(first, did)).login()).read('/dids');
});

test('witnesses are asked, and an entry that they approve goes live at both places', async (t) => {
  const site = await createSite(t, { config: { outbound: 'on' } });
  const witness = await site.setUp('witness', 'create');
  await site.setUp('witness', 'register', witness.did);
  const alice = await site.setUp('create', 'alice', '--witness', witness.did);
  await site.setUp('witness', 'allow', alice.did);
  await site.setUp('work', '--once');
  const { from, to, move } = await addDomain(site);

  const result = await move();
  assert.deepEqual([result.moved, result.waiting], [2, []]);
  await assertMoved(from, to, 'alice');
  await site.setUp('rotate', 'alice');
  assert.equal(from.head('alice').versionId[0], '2');
  await site.setUp('work', '--once');
  assert.equal((await assertMoved(from, to, 'alice')).versionId[0], '3');
  await site.command('check');
});

test('a move that lacks a proof waits, and finishes when the proof comes', async (t) => {
  const site = await createSite(t);
  const witness = new Key();
  const approve = async ({ version_id: versionId }, ...flags) => {
    const proof = await new Log({ entries: [{ versionId }], witnesses: [witness] }).approval();
    await site.command('publish', 'alice', '--witness', site.file(JSON.stringify([proof])), ...flags);
  };
  await approve(await site.setUp('create', 'alice', '--witness', witness.did));
  await site.setUp('file', 'add', 'alice', site.file('a note'), '--name', 'one.txt');
  const { from, to, move } = await addDomain(site);

  const { waiting } = await move();
  assert.deepEqual(reasonsOf(waiting), { alice: 'its witnesses have yet to approve' });
  assert.deepEqual((await move()).waiting, waiting);
  assert.deepEqual([from.head('alice').versionId[0], to.has('alice/did.jsonl')], ['1', false]);
  await approve((await site.command('info', 'alice')).pending);
  await assertMoved(from, to, 'alice');
  assert.equal(to.read('alice/one.txt'), 'a note');
});

test('one DID moves to another domain and back', async (t) => {
  const site = await createSite(t);
  await site.setUp('create', 'alice');
  const { from, to } = await addDomain(site);
  assert.match((await site.run(['move', 'server', `${NEW_URL}/server`])).stderr, /domain move/);
  assert.equal((await site.command('move', 'alice', `${NEW_URL}/alice`)).url, `${NEW_URL}/alice/did.jsonl`);
  await assertMoved(from, to, 'alice');
  await site.setUp('file', 'add', 'alice', site.file('later'), '--name', 'later.txt', '--domain', to.host);
  await site.command('move', 'alice', `${site.url}/alice`, '--domain', to.host);
  await assertMoved(to, from, 'alice');
  assert.equal(from.read('alice/later.txt'), 'later');
  await site.command('check');
});

test('a move waits for a witness on another site, and tells the watchers', async (t) => {
  const [site, partner] = await Promise.all([startLocalSite(t), startLocalSite(t)]);
  const witness = await partner.setUp('witness', 'create');
  await site.setUp('witness', 'register', witness.did, '--url', partner.url);
  const alice = await site.setUp('create', 'alice', '--witness', witness.did, '--watcher', `http://localhost:${await freePort()}`);
  await partner.setUp('witness', 'allow', alice.did, '--asker', site.did);
  await partner.setUp('work', '--once');
  await site.setUp('work', '--once');
  const notice = async () => (await site.command('queue', 'list')).jobs.find(({ kind }) => kind.startsWith('notify'));
  await site.setUp('queue', 'drop', (await notice()).id, '--yes');
  const { from, to, move } = await addDomain(site);

  await partner.setUp('witness', 'disallow', alice.did);
  const first = await move();
  assert.deepEqual([first.moved, first.waiting.map(({ path }) => path).sort()], [0, ['alice', 'server']]);
  assert.equal(from.head('alice').state.id, alice.did);

  await partner.setUp('witness', 'allow', alice.did, '--asker', site.did);
  await partner.setUp('work', '--once');
  await site.setUp('queue', 'retry');
  const second = await move('--wait', '30s');
  assert.deepEqual([second.moved, second.waiting], [2, []]);
  await assertMoved(from, to, 'alice');
  assert.ok(await notice());
});

test("in the console's steps, the site's own DID still waits for a witness that an earlier step asked", async (t) => {
  const [site, partner] = await Promise.all([startLocalSite(t), startLocalSite(t)]);
  const witness = await partner.setUp('witness', 'create');
  await site.setUp('witness', 'register', witness.did, '--url', partner.url);
  const alice = await site.setUp('create', 'alice', '--witness', witness.did);
  await partner.setUp('witness', 'allow', alice.did, '--asker', site.did);
  await partner.setUp('work', '--once');
  await site.setUp('work', '--once');
  await site.setUp('whois', 'alice', site.file(JSON.stringify(credentialOf(alice.did))));
  await site.setUp('create', 'bob');
  const { from, to } = await addDomain(site);
  const { token } = (await site.request('POST', '/api/console/session', { json: { code: codeOfLink(await site.command('console')) } })).expect(200).json;
  async function inSteps() {
    const steps = [];
    let next = null;
    do {
      const json = { from: site.url, to: NEW_URL, limit: 1, next };
      const step = (await site.request('POST', '/api/console/domains/move', { token, json })).expect(200).json;
      steps.push([...step.moving, ...[...step.waiting, ...step.not_moved, ...step.whois_left].map(({ code }) => code)].join());
      ({ next } = step);
    } while (next);
    return steps;
  }

  assert.deepEqual(await inSteps(), ['witnesses', 'bob', 'goes-last']);
  assert.deepEqual(await inSteps(), ['witnesses', '', 'goes-last']);
  assert.deepEqual([from.head('alice').state.id, to.has('alice/did.jsonl'), to.has('alice/whois.vp')], [alice.did, false, false]);
  await site.setUp('work', '--once');
  const { state } = await assertMoved(from, to, 'alice');
  assert.equal(JSON.parse(to.read('alice/whois.vp')).holder, state.id);
  assert.deepEqual(await inSteps(), ['', '', 'server']);
  await site.command('check');
});

test('a strict site leaves localhost, and a saved login to it still works', async (t) => {
  const site = await startDistantSite(t, { config: { strict: 'on' } });
  const laptop = await newLaptop(t, site, 'admin');
  await laptop.command('create', 'alice');
  const { move } = await addDomain(site);
  assert.match((await laptop.run(['domain', 'move', site.url, NEW_URL, '--yes', '--server', site.url])).stderr, /--server/);
  const { site_did: siteDid, not_moved: left } = await move();
  assert.match(siteDid, /:id\.example\.net:server$/);
  assert.deepEqual(reasonsOf(left), { alice: 'its update key is not held here' });
  assert.equal((await laptop.command('info', 'alice')).path, 'alice');
});
