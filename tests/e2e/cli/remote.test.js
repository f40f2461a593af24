// Logging in, and the hosting commands with --server.
import assert from 'node:assert/strict';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  Key, Laptop, Log, assertResolves, losing, newLaptop, readTree, startDistantSite,
} from '../support/index.js';

const logins = (site) => site.seen.filter(({ url }) => url.endsWith('/api/auth/')).length;
const json = (status, value, headers) => ({ status, headers, bytes: JSON.stringify(value) });

test('login makes an identity once, and names the command that admits it', async (t) => {
  const site = await startDistantSite(t);
  const laptop = new Laptop(t);
  assert.match((await laptop.refusal('list', '--server', site.url)).message, /didpress login/);

  const first = await laptop.run(['login', '--server', `${site.url.replace('http://localhost', 'LocalHost')}/`]);
  assert.equal(first.status, 1);
  const [, phrase] = /^ {4}((?:[a-z]+ ){23}[a-z]+)$/m.exec(first.stdout);
  const [, line, did] = /^ {4}didpress (acl add (did:key:\w+) --role owner)$/m.exec(first.stdout);
  await site.command(...line.split(' '));
  const second = await laptop.command('login', '--server', site.url);
  assert.deepEqual(second, {
    did, identity: join(laptop.folder, 'identity'), created: false, logged_in: true, server: site.url, server_did: site.did,
  });
  for (const name of Object.keys(readTree(laptop.folder))) {
    assert.equal(statSync(join(laptop.folder, name)).mode & 0o777, 0o600, name);
  }

  const other = new Laptop(t);
  const input = Buffer.from(`\ufeff ${phrase.toUpperCase().replaceAll(' ', '\r\n')}\r\n`, 'utf16le');
  const recovered = await other.run(['login', '--recover', '--json'], { input });
  assert.equal(JSON.parse(recovered.stdout).did, did);
  assert.equal(JSON.parse(recovered.stdout).recovery_phrase, undefined);

  const kept = readFileSync(second.identity, 'utf8');
  const rival = await laptop.run(['login', '--recover'], { input: site.created.recovery_phrase });
  assert.match(rival.stderr, /never replaced/);
  assert.equal(readFileSync(second.identity, 'utf8'), kept);

  writeFileSync(second.identity, `\ufeff${kept}credential later\n`.replaceAll('\n', '\r\n'));
  assert.equal((await laptop.command('login')).did, did);
  writeFileSync(second.identity, kept.replace(/seed (.)/, (_, digit) => `seed ${digit === '0' ? 1 : 0}`));
  assert.match((await laptop.refusal('login')).message, /damaged/);
  writeFileSync(second.identity, kept.replace('identity 1', 'identity 2'));
  assert.match((await laptop.refusal('login')).message, /newer didpress/);
});

test('commands print the same from afar as at the site', async (t) => {
  const site = await startDistantSite(t, { path: '/ids' });
  const laptop = await newLaptop(t, site, 'admin');
  const owner = `did:web:example.org%3A8443:${new Key().multikey}`;
  const log = await Log.create(site, 'team/alice');
  const file = site.file(Buffer.from(`\ufeff${JSON.stringify(log.entries, null, 2)}`, 'utf16le'));

  assert.equal((await laptop.command('acl', 'add', owner, '--role', 'owner', '--max-dids', '3')).max_dids, 3);
  const published = await laptop.command('publish', '/team/alice/', file, '--owner', owner);
  assert.equal(published.changed, true);

  for (const args of [
    ['publish', 'team/alice', file], ['disable', 'team/alice'], ['list', '--after', 'team/a'], ['info', 'team/alice'],
    ['enable', 'team/alice'], ['list', '--owner', owner], ['acl', 'list'], ['history', 'team/alice'],
    ['acl', 'update', owner, '--max-dids', 'default'], ['acl', 'add', owner, '--role', 'owner'],
    ['info', 'nobody'], ['info', 'not a path'], ['rollback', 'team/alice', '--yes'],
    ['publish', 'team/alice', site.file(log.forgedText.replace('team:alice', 'team:carol'))],
    ['publish', 'team/alice', site.file('<html></html>')],
  ]) {
    for (const form of [['--json'], []]) {
      const steady = (result) => JSON.stringify(result).replace(/updated_at\W+\d+|\d\d:\d\d(:\d\d)?/g, '');
      assert.equal(steady(await laptop.run([...args, ...form])), steady(await site.run([...args, ...form])));
    }
  }

  // Only now, since a resolve is counted a moment later.
  await assertResolves(site, log);
  assert.deepEqual((await laptop.command('owner', 'team/alice', laptop.did)).paths, ['team/alice']);
  assert.deepEqual(await laptop.command('acl', 'remove', owner, '--yes'), { did: owner });
  const deleted = await laptop.command('delete', 'team/alice', '--purge', '--yes');
  assert.deepEqual([deleted.did, deleted.purged], [log.did, 1]);
  assert.deepEqual(site.seen.filter(({ url }) => /%2F/i.test(url)), []);
  assert.equal(logins(site), 1);
});

test('proofs and a whois go without a log, and pending entries roll back', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  const log = await Log.create(site, 'alice', { witnesses: [new Key()] });
  assert.equal((await laptop.command('publish', 'alice', site.file(log.text))).status, 'pending-witness');
  const proofs = site.file(JSON.stringify([await log.approval()]));
  assert.equal((await laptop.command('publish', 'alice', '--witness', proofs)).status, 'published');
  await laptop.command('publish', 'alice', site.file((await log.update()).text));
  assert.equal((await laptop.command('rollback', 'alice', '--yes')).pending_count, 0);
  await assertResolves(site, log);
});

test("an owner reaches neither another's DID nor the access list", async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  const log = await Log.create(site, 'alice');
  await site.command('publish', 'alice', site.file(log.text));
  const longer = site.file((await log.update()).text);
  await site.unchangedBy(async () => {
    for (const args of [['publish', 'alice', longer], ['delete', 'alice', '--yes'], ['disable', 'alice'], ['acl', 'list']]) {
      assert.equal((await laptop.refusal(...args)).code, 'forbidden');
    }
  });
});

test('a command that cannot work from afar refuses --server', async (t) => {
  const laptop = new Laptop(t);
  for (const [args, pattern] of [
    [['config'], /config works only on this computer/], [['check'], /does not take --server/],
    [['init', '--url', 'example.org'], /does not take --server/], [['list', '--home', '.'], /only one/],
  ]) {
    const { status, stderr } = await laptop.run([...args, '--server', 'localhost:1']);
    assert.equal(status, 2);
    assert.match(stderr, pattern);
  }
  assert.deepEqual(readTree(laptop.config), {});
});

test('a token is renewed on a 401, and a busy site is waited for', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  await laptop.command('list');
  await site.command('acl', 'remove', laptop.did, '--yes');
  await site.allow(laptop.did);
  await laptop.command('list');
  assert.equal(logins(site), 2);

  const times = [];
  site.meddle = ({ url }, pass) => {
    if (!url.startsWith('/api/dids') || times.push(Date.now()) > 1) return pass();
    return json(503, { error: 'busy: wait', code: 'busy' }, { 'retry-after': '2' });
  };
  await laptop.command('list');
  assert.ok(times[1] - times[0] >= 1900, 'Retry-After was not honoured');
});

test('a write whose reply is lost is sent again, and acts once', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site, 'admin');
  const log = await Log.create(site, 'alice');
  const { did } = new Key();
  const once = (...args) => {
    site.meddle = losing({ times: 1 });
    return laptop.command(...args);
  };
  assert.equal((await once('publish', 'alice', site.file(log.text))).changed, true);
  assert.equal((await once('acl', 'add', did, '--role', 'owner')).did, did);
  assert.equal((await once('acl', 'remove', did, '--yes')).did, did);
  assert.equal((await once('delete', 'alice', '--yes')).did, log.did);

  const { headers } = site.seen.at(-1);
  (await site.request('DELETE', '/api/dids/bob', { headers })).expect(409, /another request/);
});

test("no login is signed for a site that gives another's DID", async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  site.meddle = async (_, pass) => json(200, {
    ...(await pass()).json, server_did: site.did.replace(/localhost%3A\d+/, 'example.org'),
  });
  assert.match((await laptop.refusal('list')).message, /another site's DID/);
  assert.deepEqual(site.seen.map(({ url }) => url), ['/api/server-info']);

  site.meddle = () => ({ status: 404, bytes: '<html></html>' });
  assert.match((await laptop.refusal('list')).message, /no didpress site/);
});
