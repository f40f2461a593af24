// The console's links and files, and the limits of what the site signs.
import assert from 'node:assert/strict';
import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { launchBrowser, originOf } from '../support/browser.js';
import { codeOfLink } from '../support/console-rights.js';
import { Client, enrol, eventually, keyIdentity, now, startSite } from '../support/index.js';
import { ManagedDid } from '../support/managed.js';

const redeem = (site, code) => site.request('POST', '/api/console/session', { json: { code } });

async function logIn(site, ...flags) {
  const { token } = (await redeem(site, codeOfLink(await site.command('console', ...flags)))).expect(200).json;
  return Object.assign(new Client(site), { token });
}

test('the console is served with a strict policy', async (t) => {
  const site = await startSite(t, { url: 'https://example.org/ids' });
  const page = (await site.get('/console/')).expect(200, /<script type="module"/);
  assert.match(page.headers['content-security-policy'], /^default-src 'none'; script-src 'self';.*require-trusted-types-for.*frame-ancestors 'none'/);
  assert.doesNotMatch(page.headers['content-security-policy'], /unsafe|\*|https?:/);
  assert.equal((await site.get('/console/main.js')).expect(200).headers['content-type'], 'text/javascript; charset=utf-8');
  assert.match((await site.get('/console')).expect(308).headers.location, /console\/$/);
  (await site.get('/console/nothing.js')).expect(404);
});

test('the policy holds beside a website that sets its own', async (t) => {
  const site = await startSite(t, { server: 'apache-cgi' });
  appendFileSync(join(site.docroot, '.htaccess'), 'Header always set Content-Security-Policy "img-src *"\n');
  const page = await (await launchBrowser(t)).newPage();
  await page.goto(`${originOf(site)}/console/`);
  await page.getByRole('heading', { name: 'Log in' }).waitFor();
  await assert.rejects(page.evaluate(() => { globalThis.document.body.innerHTML = '<b>markup</b>'; }), /TrustedHTML/);
});

test('a link logs in once, soon, and only as whom it was made for', async (t) => {
  const site = await startSite(t);
  const [owner, admin] = [await enrol(site), await enrol(site, 'admin')];
  const link = await site.command('console', '--owner', owner.did);
  assert.ok(link.url.startsWith(`${site.url}/console/#login=`) && link.expires_at <= now() + 300);

  const [digits, session, holder] = codeOfLink(link).split('.');
  const { challenge, sessionId } = await owner.challenge();
  const forgeries = [`${digits}.${session}.${Buffer.from(admin.did).toString('base64url')}`, `${challenge}.${sessionId}.${holder}`, `${digits}.${session}`, `${digits}.${session}.${holder}AA`, '..', 'x'];
  for (const code of forgeries) (await redeem(site, code)).expect(401, /not one of this site's/);
  const replies = await Promise.all([1, 2, 3].map(() => redeem(site, codeOfLink(link))));
  assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 401, 401]);

  for (const did of [admin.did, keyIdentity().did, 'console']) assert.match((await site.run(['console', '--owner', did])).stderr, /with the role owner/);
  (await site.request('POST', '/api/auth/challenge', { json: { did: 'console' } })).expect(403);
  const unused = await site.command('console', '--owner', owner.did);
  await site.command('acl', 'remove', owner.did, '--yes');
  (await redeem(site, codeOfLink(unused))).expect(403);

  await site.config('console-url', 'https://admin.example.org/console');
  await site.config('console-lifetime', '1s');
  const brief = await logIn(site);
  await site.config('challenge-lifetime', '1s');
  const late = await site.command('console');
  assert.match(late.url, /^https:\/\/admin.example.org\/console\/#login=/);
  await eventually(() => now() > late.expires_at, 'the link to expire');
  (await redeem(site, codeOfLink(late))).expect(401, /expired/);
  (await brief.rest('GET', '/dids')).expect(401);
});

test('a login from the command line is an admin named "console", until it is ended', async (t) => {
  const site = await startSite(t);
  const [one, two, three] = [await logIn(site), await logIn(site), await logIn(site)];
  (await one.rest('POST', '/signing/create', { json: { path: 'alice' } })).expect(200);
  assert.equal((await site.command('info', 'alice')).owner, site.did);
  assert.equal((await site.command('audit', 'alice')).records[0].actor, 'console');
  (await one.rest('DELETE', '/console/session')).expect(200);
  (await one.rest('GET', '/acl')).expect(401);
  await two.read('/acl');
  assert.equal((await site.command('console', '--end')).revoked, 2);
  for (const client of [two, three]) (await client.rest('GET', '/acl')).expect(401);
});

test('the site signs for an owner only on what it made for them, and never on a managed DID', async (t) => {
  const site = await startSite(t);
  const [alice, bob, admin] = [await enrol(site), await enrol(site), await enrol(site, 'admin')];
  const refuse = (client, path, status, reason) => site.unchangedBy(async () => {
    for (const verb of ['update', 'rotate', 'deactivate']) {
      (await client.rest('POST', `/signing/${verb}/${path}`, { json: { edit: { ttl: 60 } } })).expect(status, reason);
    }
  });

  await site.command('create', 'made', '--owner', alice.did);
  await alice.read('/signing/document/made');
  (await alice.rest('PUT', '/owner/made', { json: { new_owner: bob.did } })).expect(200);
  await refuse(alice, 'made', 403);
  await refuse(bob, 'made', 403, /did not make made for you/);

  // A copy of a log whose keys the site holds, at a path that the log once named.
  await site.command('create', 'old');
  await site.command('move', 'old', 'new');
  await site.command('delete', 'old', '--yes');
  (await admin.rest('DELETE', '/tombstones/old')).expect(204);
  await site.command('publish', 'old', site.file((await site.get('/new/did.jsonl')).text));
  await site.command('owner', 'old', bob.did);
  await refuse(bob, 'old', 403, /did not make old for you/);

  await alice.host('own-keys');
  await refuse(admin, 'own-keys', 403, /not held here/);
  const { key } = await site.command('apikey', 'create', '--owner', alice.did);
  await ManagedDid.create(site, key, { options: { path: 'managed' } });
  await refuse(alice, 'managed', 403);
  await refuse(admin, 'managed', 403, /managed/);
});

test('a request to sign is checked as any other, and its edit member by member', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site, 'owner', { flags: ['--max-dids', 1] });
  const create = (json) => alice.rest('POST', '/signing/create', { json: { path: 'alice', ...json } });
  await site.unchangedBy(async () => {
    for (const [edit, reason] of [[[], /must be an object/], [{ add_service: [] }, /no member/], [{ 'ttl threshold': 1 }, /no member/], [{ ttl: '5' }, /whole number/],
      [{ add_aliases: [1] }, /array of strings/], [{ add_keys: ['x'] }, /array of objects/], [{ add_services: [{}] }], [{ add_keys: [{ type: 7 }] }],
      [{ add_keys: [{ purposes: 'x' }] }], [{ add_keys: [{ purposes: [1] }] }], [{ document: { id: 7, service: 7, verificationMethod: [7] } }]]) {
      (await create({ edit })).expect(400, reason);
    }
    (await create({ method: 'web' })).expect(400, /webvh or webplus/);
    (await create({ path: '.well-known' })).expect(403);
    (await create({ edit: { from: { id: 'did:web:did.example.org:alice' } } })).expect(403);
    assert.equal((await create({ dry_run: true })).expect(200).json.dry_run, true);
  });
  (await create()).expect(200);
  (await create({ path: 'second' })).expect(403, /quota/);
  (await alice.rest('POST', '/signing/update/alice', { json: { edit: { ttl: 5, expected_version: '1-stale' } } })).expect(409, /changed meanwhile/);
});
