// `vc issue` and `vc list`, at the site, from afar and over REST.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { DIDPRESS, Key, assertRefused, createSite, enrol, losing, newLaptop, readTree, run, startDistantSite } from '../support/index.js';
import { useCgi } from '../support/cgi.js';
import { sqlite } from '../support/ledger.js';
import { assertStatuses, bodyOf, entryOf, issueMany, keyIdOf, statusIn } from '../support/status-lists.js';

const CLAIM = 'Ada-5f1c9a7e40b2';
const listed = async (user, ...args) => (await user.command('vc', 'list', ...args)).credentials;

test('a credential is as it was asked for, and the site keeps no claim', async (t) => {
  const site = await createSite(t);
  const { did } = await site.command('create', 'club');
  const twin = did.replace(/^did:webvh:\w+:/, 'did:web:');
  const claims = site.file(JSON.stringify({ name: CLAIM }));
  const issue = (...flags) => site.command('vc', 'issue', 'club', claims, ...flags);
  const holder = new Key();

  const first = await issue('--type', 'Membership', '--subject', holder.did, '--expires', '2100-01-02');
  assert.deepEqual([first.credential.id, first.credential.issuer, first.credential.validUntil], [first.id, did, '2100-01-02T00:00:00Z']);
  assert.deepEqual(first.credential.credentialSubject, { id: holder.did, name: CLAIM });
  assert.equal(keyIdOf((await issue('--format', 'jwt', '--as-web')).credential), `${twin}#key-0`);

  const byUrl = await issue('--format', 'sd-jwt', '--as-url', '--holder', site.file(JSON.stringify(holder.privateJwk)));
  assert.match(byUrl.warnings[0], /well-known add jwt-vc-issuer club/);
  assert.deepEqual([bodyOf(byUrl.credential).iss, bodyOf(byUrl.credential).cnf.jwk],
    [site.urlOf('club'), { kty: 'OKP', crv: 'Ed25519', x: holder.privateJwk.x }]);
  await site.command('well-known', 'add', 'jwt-vc-issuer', 'club');
  const bound = await issue('--format', 'sd-jwt', '--as-url', '--subject', holder.did, '--holder', 'subject');
  assert.equal(bound.warnings, undefined);
  assert.equal((await site.command('vc', 'verify', site.file(bound.credential), '--offline')).verdict, 'valid');
  assert.equal(bodyOf(bound.credential).cnf.jwk.x, holder.privateJwk.x);

  await site.command('update', 'club', '--add-key', 'p256');
  const bare = await issue('--key', 'key-2', '--no-status');
  assert.deepEqual([bare.credential.proof.cryptosuite, bare.credential.credentialStatus], ['ecdsa-jcs-2019', undefined]);
  await assertRefused(site, ['vc', 'revoke', bare.id, '--yes'], 1, /no status list/);

  const rows = await listed(site, 'club');
  assert.deepEqual(rows.map(({ format }) => format), ['di', 'sd-jwt', 'sd-jwt', 'jwt', 'di']);
  assert.deepEqual({ ...rows[4], issued_at: 0 }, { id: first.id, type: 'Membership', format: 'di', issuer: did, key: 'key-0', issued_at: 0,
    expires_at: Date.UTC(2100, 0, 2) / 1000, path: 'club', status: 'valid', revocable: true });
  await sqlite(site, 'UPDATE credentials SET expires_at = 1');
  assert.match((await site.run(['vc', 'list', '--limit', '1'])).stdout, /^ID .*\nurn:uuid:\S+ +expired .*\n$/);
  for (const [name, content] of Object.entries(readTree(site.home))) {
    assert.ok(!content.includes(CLAIM) && !content.includes(holder.multikey), name);
  }

  for (const [args, status, message] of [
    [['club', claims, '--expires', '2030'], 2, /a date such as/],
    [['club', claims, '--expires', '2001-01-01'], 2, /has passed/],
    [['club', claims, '--holder', holder.did], 1, /only an SD-JWT/],
    [['club', claims, '--key', 'key-1'], 1, /not listed for assertions/],
    [['club', claims, '--output', claims], 1, /exists/],
    [['server', claims], 1, /site's own DID/],
    [['nobody', claims], 1, /no DID at nobody/],
  ]) await assertRefused(site, ['vc', 'issue', ...args], status, message);
});

test('nothing is issued that the standards forbid', async (t) => {
  const site = await createSite(t);
  await site.command('create', 'club');
  const file = (value) => site.file(JSON.stringify(value));
  const whole = (more) => ({ credentialSubject: { name: 'Ada' }, ...more });
  const bare = await site.command('vc', 'issue', 'club', file({ id: 'did:x:1' }), '--format', 'sd-jwt');
  assert.equal(bodyOf(bare.credential)._sd, undefined);
  for (const [format, value, message] of [
    ['sd-jwt', { aud: 'x' }, /"aud" has a meaning/],
    ['sd-jwt', { inner: { _sd_alg: 'x' } }, /keeps for itself/],
    ['sd-jwt', whole({ credentialStatus: { type: 'Own' } }), /could withhold/],
    ['jwt', whole({ status: 'active' }), /"status" has a meaning/],
    ['jwt', whole({ sub: 'did:x:1' }), /"sub" must be the "id"/],
    ['di', whole({ type: 'VerifiablePresentation' }), /cannot have the type/],
    ['di', whole({ credentialSchema: { type: 'JsonSchema' } }), /each "credentialSchema"/],
    ['di', whole({ validFrom: '2020-01-01T00:00:00+23:00' }), /"validFrom" must be/],
  ]) await assertRefused(site, ['vc', 'issue', 'club', file(value), '--format', format, '--no-status'], 1, message);
});

test('a key that its document calls revoked signs nothing more, and leaves the key sets', async (t) => {
  const site = await createSite(t);
  await site.command('create', 'club');
  for (const name of ['jwt-vc-issuer', 'did-configuration']) await site.command('well-known', 'add', name, 'club');
  await site.command('whois', 'club', '--name', 'Club');
  const served = (name) => readFileSync(join(site.docroot, name), 'utf8');
  const issue = (...flags) => site.command('vc', 'issue', 'club', site.file('{"name": "Ada"}'), ...flags);
  const byUrl = await issue('--format', 'sd-jwt', '--as-url');
  const { document } = await site.command('update', 'club', '--add-key', 'signing');
  document.verificationMethod[0].revoked = '2020-01-01T00:00:00Z';
  await site.command('update', 'club', '--document', site.file(JSON.stringify(document)), '--yes');

  const [linkage] = JSON.parse(served('.well-known/did-configuration.json')).linked_dids;
  const all = [byUrl, await issue(), linkage, JSON.parse(served('club/whois.vp'))];
  const { stdout } = await site.run(['vc', 'verify', site.file(JSON.stringify(all)), '--offline', '--json']);
  assert.deepEqual(JSON.parse(stdout).results.map(({ verdict }) => verdict), ['invalid', 'valid', 'valid', 'valid']);
  await assertRefused(site, ['vc', 'issue', 'club', site.file('{"name": "Ada"}'), '--key', 'key-0'], 1, /was revoked/);
});

test('a batch is all or none', async (t) => {
  const site = await createSite(t);
  await site.command('create', 'club');
  await assertRefused(site, ['vc', 'issue', 'club', site.file('id,name\ndid:x:1,Ada\n7,Grace\n', 'bad.csv')], 1, /bad\.csv, row 3: .*"id"/);
  const twice = `${JSON.stringify({ id: 'urn:x:1', credentialSubject: { name: 'Ada' } })}\n`.repeat(2);
  await assertRefused(site, ['vc', 'issue', 'club', site.file(twice)], 1, /line 2: a credential has the id urn:x:1 already/);

  // Threads sign ahead, and the first bad row is still the one that is named.
  const holders = Array(1200).fill(`${new Key().did},Ada`).with(1100, '7,Grace').with(1105, ',Nobody');
  await assertRefused(site, ['vc', 'issue', 'club', site.file(`id,name\n${holders.with(1100, 'did:x:1,Grace').join('\n')}`, 'long.csv'),
    '--format', 'sd-jwt', '--holder', 'subject'], 1, /long\.csv, row 1102: /);
  await assertRefused(site, ['vc', 'issue', 'club', site.file(`id,name\n${holders.with(1150, '8,Mary').join('\n')}`, 'long.csv')], 1, /long\.csv, row 1102: .*"id"/);
  assert.deepEqual(await listed(site), []);

  const file = site.file('name\nAda\nGrace\n', 'good.csv');
  const full = await run('sh', ['-c', '"$@" >/dev/full', 'sh', DIDPRESS, 'vc', 'issue', 'club', file, '--home', site.home]);
  assert.equal(full.status, 1);
  assert.match(full.stderr, /nothing is issued.*No space left/);
  assert.deepEqual(await listed(site), []);
  assert.equal(await sqlite(site, 'SELECT sum(size) FROM credential_groups'), '0\n');

  // The last few entries of one list, and then a second list.
  await sqlite(site, 'UPDATE status_lists SET room = 3');
  const issued = await issueMany(site, 'club', 1100);
  const entries = issued.map(({ credential }) => entryOf(credential));
  assert.equal(new Set(entries.map(({ urls, index }) => `${urls[0]} ${index}`)).size, 1100);
  assert.equal(entries.filter(({ urls }) => urls[0] === entries[0].urls[0]).length, 3);
  assert.ok(Math.max(...entries.map(({ index }) => index)) > 100_000, 'indexes are not drawn from the whole list');
  assert.deepEqual((await listed(site)).map(({ id }) => id).reverse(), issued.map(({ id }) => id));

  const output = join(site.folder, 'issued.txt');
  const saved = await site.command('vc', 'issue', 'club', file, '--format', 'jwt', '--output', output);
  assert.deepEqual(readFileSync(output, 'utf8').trimEnd().split('\n').map((line) => ({ id: bodyOf(line).id })), saved.credentials);
  assert.equal(statSync(output).mode & 0o777, 0o600);
});

test('over REST, an owner issues within their quota, and a repeat is not given the claims', async (t) => {
  const site = useCgi(await createSite(t));
  const owner = await enrol(site, 'owner', { flags: ['--max-bytes', '64K'] });
  const other = await enrol(site);
  const post = (client, route, json, headers) => client.rest('POST', `/credentials/${route}`, { json, headers });
  const { did } = (await owner.rest('POST', '/signing/create', { json: { path: 'club' } })).expect(200).json;
  const credential = { id: 'urn:x:1', issuer: did, credentialSubject: { name: CLAIM } };

  const signed = (await post(owner, 'issue', { credential })).expect(201).json.verifiableCredential;
  const change = { credentialId: 'urn:x:1', credentialStatus: signed.credentialStatus[1], status: true };
  (await post(other, 'status', change)).expect(404);
  (await post(owner, 'status', change)).expect(200, /suspended/);
  assert.equal(statusIn(join(site.docroot, 'club'), signed), 'suspended');
  (await post(owner, 'status', { credentialId: 'urn:x:1', status: false })).expect(400, /final/);
  (await post(owner, 'status', { credentialId: 'urn:x:1' })).expect(400, /must be true/);
  (await post(owner, 'issue', { credential, options: { fromat: 'jwt' } })).expect(400, /no option/);

  // Another owner may use the same id, which an admin must then tell apart.
  await other.rest('POST', '/signing/create', { json: { path: 'rival' } });
  const token = await post(other, 'issue', { credential: { name: 'Eve' }, options: { path: 'rival', format: 'jwt', credentialId: 'urn:x:1' } });
  assert.match(token.expect(201).json.verifiableCredential.id, /^data:application\/vc\+jwt,ey/);
  assert.deepEqual((await other.read('/credentials')).credentials.map(({ path }) => path), ['rival']);
  await assertRefused(site, ['vc', 'revoke', 'urn:x:1', '--yes'], 1, /--issuer/);
  assert.equal((await site.command('vc', 'revoke', 'urn:x:1', '--issuer', 'rival', '--yes')).path, 'rival');

  const once = [{ credential: { name: CLAIM }, options: { path: 'club' } }, { Accept: 'application/vnd.didpress+json', 'Idempotency-Key': 'one' }];
  const { id } = (await post(owner, 'issue', ...once)).expect(200, new RegExp(CLAIM)).json;
  assert.deepEqual((await post(owner, 'issue', ...once)).expect(200).json, { issued_before: id, warnings: [] });

  const credentials = Array.from({ length: 200 }, () => ({ name: 'Ada' }));
  assert.match((await post(owner, 'batch', { credentials, options: { path: 'club' } })).text, /the owner's quota is 65536/);
  assert.equal((await owner.read('/credentials')).credentials.length, 2);
  await site.command('acl', 'update', owner.did, '--max-bytes', '1K');
  (await post(owner, 'status', { credentialId: id, status: true })).expect(200, /revoked/);
});

test('every command works from afar, and a batch that breaks off is taken back', async (t) => {
  const site = await startDistantSite(t);
  const user = await newLaptop(t, site, 'admin');
  await site.command('create', 'club');
  const issued = await issueMany(site, 'club', 3, { user });
  await user.command('vc', 'revoke', issued[0].id, '--yes');
  for (const [verb, { id }] of [['suspend', issued[1]], ['suspend', issued[2]], ['resume', issued[2]]]) await user.command('vc', verb, id);
  assertStatuses(join(site.docroot, 'club'), issued, ['revoked', 'suspended', 'valid']);
  const before = await listed(site, 'club');
  assert.deepEqual(await listed(user, 'club'), before);

  const output = join(site.folder, 'issued.txt');
  const rows = site.file(`id,name\n${'did:x:1,Ada\n'.repeat(1000)}7,Grace\n`, 'long.csv');
  assert.match((await user.refusal('vc', 'issue', 'club', rows, '--output', output)).message, /taken back: .*long\.csv, row 1002: /);
  assert.ok(!existsSync(output));
  site.meddle = losing({ times: 1, matching: /batch/ });
  assert.match((await user.refusal('vc', 'issue', 'club', site.file('{"name": "Ada"}'))).message, /taken back: .*was lost/);
  assert.deepEqual(await listed(user), before);

  await user.command('create', 'mine');
  assert.match((await user.refusal('vc', 'issue', 'mine', site.file('{"name": "Ada"}'))).message, /site holds no key/);
});

test('whoever would end or delete an issuer is told of its live credentials first', async (t) => {
  const site = await createSite(t);
  await site.command('create', 'club');
  const [{ id }] = await issueMany(site, 'club', 3);
  await site.command('vc', 'revoke', id, '--yes');
  for (const command of ['deactivate', 'delete']) {
    const { status, stderr } = await site.run([command, 'club']);
    assert.notEqual(status, 0);
    assert.match(stderr, /2 live credentials will no longer verify/);
  }
});
