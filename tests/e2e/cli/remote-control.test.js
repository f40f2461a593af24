// Making and changing DIDs with --server, over a connection that fails and on a site that is not trusted.
import assert from 'node:assert/strict';
import { createHmac, pbkdf2Sync } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  Key, Laptop, assertResolves, base58, losing, newLaptop, readTree, startDistantSite,
} from '../support/index.js';

const SERVICE = ['--add-service', 'home,LinkedDomains,https://example.org'];

const resolves = (site, result) => assertResolves(site, { did: result.did, versionId: result.version_id });
const entriesAt = (site, path) => site.snapshot()[`${path}/did.jsonl`].trim().split('\n').map((line) => JSON.parse(line));

/** The versionId of the last entry of every log that was sent. */
function versionsSent(site) {
  const logs = site.seen.filter(({ body }) => body.includes('"did_log":"')).map(({ body }) => JSON.parse(body).did_log);
  return [...new Set(logs.map((log) => JSON.parse(log.trim().split('\n').at(-1)).versionId))];
}

/** Runs a command whose every attempt to write is lost. */
async function lose(site, laptop, args, options) {
  site.meddle = losing(options);
  const refusal = await laptop.refusal(...args);
  assert.equal(refusal.code, 'unreachable');
  assert.match(refusal.message, /same (command|move) again/);
  site.meddle = undefined;
}

test('a DID lives its whole life from a laptop, whose secrets the site never sees', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  const created = await laptop.command('create', 'team/alice');
  await resolves(site, created);
  assert.deepEqual(Object.keys(created), Object.keys(await site.command('create', 'local')));
  await resolves(site, await laptop.command('update', 'team/alice', ...SERVICE));
  await resolves(site, await laptop.command('rotate', 'team/alice'));
  assert.match((await site.run(['rotate', 'team/alice'])).stderr, /not held here/);

  await laptop.command('create', 'team/alice/inner');
  await laptop.command('file', 'add', 'team/alice', site.file('{}', 'a.json'), '--name', 'inner/a.json');
  assert.deepEqual((await site.command('info', 'team/alice')).files.map(({ name }) => name), ['inner/a.json']);
  const credential = site.file(JSON.stringify({
    '@context': ['https://www.w3.org/ns/credentials/v2'], type: ['VerifiableCredential'],
    issuer: new Key().did, credentialSubject: { id: created.did },
  }));
  assert.equal((await laptop.command('whois', 'team/alice', credential)).proof_checked, true);

  await resolves(site, await laptop.command('move', 'team/alice', 'alice'));
  assert.equal(site.snapshot()['alice/inner/a.json'], '{}');
  await laptop.command('file', 'remove', 'alice', 'inner/a.json', '--yes');
  assert.equal(site.snapshot()['alice/inner/a.json'], undefined);

  const replacement = new Laptop(t, site);
  assert.equal((await replacement.run(['login', '--recover'], { input: laptop.phrase })).status, 0);
  const ended = await replacement.command('deactivate', 'alice', '--yes');
  assert.equal((await resolves(site, ended)).meta.deactivated, true);
  assert.deepEqual(entriesAt(site, 'team/alice'), entriesAt(site, 'alice'));

  const seed = pbkdf2Sync(laptop.phrase, 'mnemonic', 2048, 64, 'sha512');
  const root = createHmac('sha512', 'ed25519 seed').update(seed).digest().subarray(0, 32);
  assert.ok(readTree(laptop.folder).identity.includes(seed.toString('hex')));
  const held = [...Object.values(readTree(site.home)), ...site.seen.map(({ body }) => body.toString('latin1'))].join();
  for (const secret of [seed, root]) {
    for (const form of ['latin1', 'hex', 'base64url']) assert.ok(!held.includes(secret.toString(form)));
    assert.ok(!held.includes(base58(secret).slice(1)));
  }
  assert.ok(!held.includes(laptop.phrase));
  assert.doesNotMatch(held, /"z3(u2|we)\w{40}/, 'a private multikey');
});

for (const arrive of [true, false]) {
  test(`the same command finishes a change whose ${arrive ? 'reply' : 'request'} was lost`, async (t) => {
    const site = await startDistantSite(t);
    const laptop = await newLaptop(t, site);
    const commands = [
      ['create', 'alice'], ['update', 'alice', ...SERVICE], ['rotate', 'alice'], ['move', 'alice', 'bob'],
      ['deactivate', 'bob', '--yes'],
    ];
    for (const [index, args] of commands.entries()) {
      await lose(site, laptop, args, { arrive });
      const result = await laptop.command(...args);
      assert.equal(result.changed, true);
      assert.equal(result.document.id, result.did);
      assert.equal(entriesAt(site, 'alice').length, index + 1);
      assert.equal(versionsSent(site).length, index + 1, 'a rival entry was sent');
      await resolves(site, result);
    }
  });
}

test('a finished command, run again, makes a further change', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  await laptop.command('create', 'alice');
  assert.equal((await laptop.refusal('create', 'alice')).code, 'path-unavailable');
  await Promise.all([laptop.command('rotate', 'alice'), laptop.command('rotate', 'alice')]);
  await resolves(site, await laptop.command('rotate', 'alice'));
  assert.equal(entriesAt(site, 'alice').length, 4);
});

test('another command first delivers the entry that was lost', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  await laptop.command('create', 'alice');
  await lose(site, laptop, ['update', 'alice', ...SERVICE], { arrive: false });
  await site.unchangedBy(() => laptop.command('rotate', 'alice', '--dry-run'));
  const { doc } = await resolves(site, await laptop.command('rotate', 'alice'));
  assert.ok(doc.service.some(({ type }) => type === 'LinkedDomains'));
  assert.deepEqual(versionsSent(site), entriesAt(site, 'alice').map(({ versionId }) => versionId));
});

test('a move to another site is finished when the old place missed it', async (t) => {
  const [site, other] = await Promise.all([startDistantSite(t), startDistantSite(t)]);
  const laptop = await newLaptop(t, site);
  await other.allow(laptop.did);
  await laptop.command('login', '--server', other.url);
  await laptop.command('create', 'alice');
  const move = ['move', 'alice', other.urlOf('people/alice')];

  other.meddle = () => undefined;
  assert.equal((await site.unchangedBy(() => laptop.refusal(...move))).code, 'unreachable');
  other.meddle = undefined;
  await lose(site, laptop, move, { arrive: false });
  assert.match((await laptop.refusal('rotate', 'alice')).message, /first run this again: didpress move alice/);
  const moved = await laptop.command(...move);
  assert.equal(moved.delivered, true);
  await resolves(other, moved);
  assert.deepEqual(entriesAt(site, 'alice'), entriesAt(other, 'people/alice'));
  await resolves(other, await laptop.command('rotate', 'people/alice', '--server', other.url));
});

test('nothing is signed on a log that was shortened or altered, or by a clock far ahead', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  await laptop.command('create', 'alice');
  await laptop.command('update', 'alice', ...SERVICE);
  for (const [change, pattern] of [
    [(text) => text.split('\n')[0], /lacks version 2-/],
    [(text) => text.replace('https://example.org', 'https://example.net'), /does not verify/],
  ]) {
    site.meddle = async ({ url }, pass) => (url.startsWith('/api/raw/') ? { status: 200, bytes: change((await pass()).text) } : pass());
    assert.match((await laptop.refusal('rotate', 'alice')).message, pattern);
  }

  const dated = (seconds) => async (_, pass) => {
    const reply = await pass();
    reply.headers.date = new Date(Date.now() + seconds * 1000).toUTCString();
    return reply;
  };
  site.meddle = dated(365 * 86400);
  assert.match((await laptop.refusal('rotate', 'alice')).message, /hours ahead/);
  assert.equal(versionsSent(site).length, 2);

  site.meddle = dated(-200);
  await laptop.command('create', 'bob');
  assert.ok(Date.now() - Date.parse(entriesAt(site, 'bob')[0].versionTime) > 190_000, "it is not dated by the site's clock");
});

test('a pending entry may be rolled back and replaced, and a refused one frees its place', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  await laptop.command('create', 'alice');
  const witness = ['--add-witness', new Key().did];
  assert.equal((await laptop.command('update', 'alice', ...witness)).status, 'pending-witness');
  await laptop.command('rollback', 'alice', '--yes');

  await site.command('acl', 'update', laptop.did, '--max-bytes', '1');
  assert.equal((await laptop.refusal('update', 'alice', ...SERVICE)).code, 'size-exceeded');
  await site.command('acl', 'update', laptop.did, '--max-bytes', 'default');
  await resolves(site, await laptop.command('rotate', 'alice'));
  assert.equal(entriesAt(site, 'alice').length, 2);
});

test('a did:web that the site serves is left alone, even by an admin', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site, 'admin');
  const document = JSON.stringify({ '@context': ['https://www.w3.org/ns/did/v1'], id: site.twinDid.replace(/server$/, 'old') });
  mkdirSync(join(site.docroot, 'old'));
  writeFileSync(join(site.docroot, 'old/did.json'), document);
  await site.unchangedBy(async () => {
    assert.match((await laptop.refusal('create', 'old')).message, /already served/);
    assert.match((await laptop.refusal('create', '--from', site.file(document))).message, /command run there/);
  });
});
