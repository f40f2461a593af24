// didpress key, context and credential, at the site and from afar, and logging in with a credential.
import assert from 'node:assert/strict';
import { createPrivateKey, createPublicKey } from 'node:crypto';
import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Laptop, assertRefused, losing, readTree, run, startDistantSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';

const BASE58 = '123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz';
const ED25519_PKCS8 = '302e020100300506032b657004220420';
const ODD_ID = "team/é?a=1&b#%3A'";

const keyHex = (multikey) => [...multikey.slice(1)].reduce((sum, each) => sum * 58n + BigInt(BASE58.indexOf(each)), 0n).toString(16).slice(4);
const decoded = (bundle) => JSON.parse(Buffer.from(bundle, 'base64url'));
const altered = (bundle, members) => Buffer.from(JSON.stringify({ ...decoded(bundle), ...members })).toString('base64url');
const modeOf = (file) => statSync(file).mode & 0o777;
const ids = ({ keys }) => keys.map((key) => key.key_id);

function publicHexOf(privateMultikey) {
  const key = createPrivateKey({ key: Buffer.from(ED25519_PKCS8 + keyHex(privateMultikey), 'hex'), format: 'der', type: 'pkcs8' });
  return Buffer.from(createPublicKey(key).export({ format: 'jwk' }).x, 'base64url').toString('hex');
}

test('holding keys from the command line', async (t) => {
  const site = await startDistantSite(t, { path: '/ids' });
  const admin = new Laptop(t, site);
  const keeper = new Laptop(t, site);
  const made = await site.run(['credential', 'create', '--role', 'admin']);
  const bundle = made.stdout.trim();

  await t.test('a credential is all that is printed, and logs in at the site that it names', async () => {
    assert.match(made.stdout, /^eyJ[\w-]+\n$/);
    assert.match(made.stderr, /warning: with no --context, it can do anything/);
    const { stdout } = await admin.run(['login', bundle, '--json'], { env: { DIDPRESS_SERVER: site.urlOf('elsewhere') } });
    const { did, server, logged_in: loggedIn, credential_file: file } = JSON.parse(stdout);
    assert.deepEqual([did, server, loggedIn], [decoded(bundle).did, site.url, true]);
    assert.deepEqual(decoded(readFileSync(file, 'utf8').trim()), decoded(bundle));
    for (const name of Object.keys(readTree(admin.folder))) assert.equal(modeOf(join(admin.folder, name)), 0o600, name);
    assert.deepEqual(await admin.command('credential', 'show', file), { did, site_did: site.did, site_url: `${site.url}/api/vta` });
  });

  await t.test('contexts and keys are made from afar, whatever their ids hold', async () => {
    const shop = await admin.command('context', 'create', 'shop', '--description', 'Sells things');
    assert.deepEqual([shop.name, shop.description, shop.base_path], ['shop', 'Sells things', "m/26'/2'/1'"]);
    assert.equal((await admin.command('context', 'update', 'shop', '--name', 'Web \x1b[2Jshop')).description, 'Sells things');
    const first = await admin.command('key', 'create', '--context', ' shop ', '--type', 'x25519');
    assert.deepEqual([first.key_id, first.key_type], ["m/26'/2'/1'/0'", 'x25519']);
    assert.equal((await admin.command('key', 'rename', first.key_id, ODD_ID)).key_id, ODD_ID);
    const placed = await admin.command('key', 'create', 'spare', '--context', 'shop', '--path', "m/26'/2'/1'/7'", '--seed', '0');
    assert.equal((await admin.command('key', 'show', 'spare')).public_key, placed.public_key);
    assert.deepEqual(site.seen.filter(({ url }) => /%2F/i.test(url.split('?')[0])), []);
  });

  await t.test('results and refusals are the same from afar as at the site', async () => {
    for (const [status, pattern, ...args] of [
      [0, /^Public key +z6LS/m, 'key', 'show', ODD_ID],
      [0, /^CONTEXT +TYPE.*\nshop +x25519 +active +team[^\n]*\n$/, 'key', 'list', '--context', 'shop', '--offset', '1'],
      [0, /"private_key_multibase": "z3u2/, 'key', 'export', `${site.did}#key-0`, '--json'],
      [0, /^shop +m\/26'\/2'\/1' +Web \?\[2Jshop/m, 'context', 'list'],
      [0, /^Keys lost +spare\n +team/m, 'context', 'delete', 'shop', '--dry-run'],
      [1, /has 2 keys and 0 callers.*--force/, 'context', 'delete', 'shop', '--yes'],
      [1, /--context/, 'key', 'create'],
      [1, /"not-found"/, 'key', 'show', 'nothing', '--json'],
      [1, /"path-invalid"/, 'key', 'create', '--path', 'm/0', '--json'],
      [1, /"conflict"/, 'context', 'create', 'shop', '--json'],
      [2, /add --yes/, 'key', 'revoke', 'spare'],
    ]) {
      const [here, afar] = await Promise.all([site.run(args), admin.run(args)]);
      assert.deepEqual(afar, here, args.join(' '));
      assert.equal(here.status, status, here.stderr);
      assert.match(here.stdout + here.stderr, pattern);
    }
  });

  await t.test('an application gets its credential in a file, and reaches only its own keys', async () => {
    const file = join(admin.config, 'shop.credential');
    const saved = await admin.command('credential', 'create', '--role', 'admin', '--context', 'shop', '--label', 'Till', '-o', file);
    assert.deepEqual([Object.keys(saved).sort(), modeOf(file)], [['did', 'file', 'role'], 0o600]);
    const input = Buffer.from(`\ufeff${readFileSync(file, 'utf8').replace(/.{76}/g, '$&\r\n')}`, 'utf16le');
    assert.match((await keeper.run(['login', '-'], { input })).stdout, /Logged in/);
    keeper.did = saved.did;

    site.meddle = losing({ times: 1 });
    const key = await keeper.command('key', 'create', 'receipts');
    site.meddle = undefined;
    assert.equal(key.derivation_path, "m/26'/2'/1'/1'");
    const { stdout } = await keeper.run(['key', 'export', 'receipts']);
    assert.equal(publicHexOf(stdout.trim()), keyHex(key.public_key));
    assert.deepEqual(ids(await keeper.command('key', 'list')), ['receipts', 'spare', ODD_ID]);
    assert.equal((await keeper.refusal('key', 'export', `${site.did}#key-0`)).code, 'forbidden');
    assert.equal((await keeper.command('context', 'update', 'shop', '--did', saved.did)).did, saved.did);
    assert.equal((await keeper.command('key', 'revoke', 'spare', '--yes')).status, 'revoked');
    assert.deepEqual(ids(await keeper.command('key', 'list', '--status', 'revoked')), ['spare']);
  });

  await t.test('a secret that cannot be handed over replaces no file and leaves no caller', async () => {
    const taken = site.file('precious');
    await assertRefused(site, ['key', 'export', 'receipts', '--output', taken], 1, /never replaced/);
    await assertRefused(site, ['credential', 'create', '--role', 'reader', '--output', join(site.folder, 'no/file')], 1, /cannot make/);
    const full = await run('sh', ['-c', '"$0" credential create --role reader --home "$1" >/dev/full', site.program, site.home], site.account);
    assert.match(full.stderr, /was withdrawn/);
    assert.equal(readFileSync(taken, 'utf8'), 'precious');
    assert.deepEqual((await admin.command('credential', 'list')).entries.map(({ role }) => role), ['admin', 'admin']);
  });

  await t.test('a bad credential is not quoted, and leaves the login as it was', async () => {
    const nowhere = altered(bundle, { vtaUrl: null, vtaDid: decoded(bundle).did });
    const before = readTree(keeper.folder);
    for (const [args, status, pattern] of [
      [['login', bundle.slice(0, 150)], 1, /not a whole credential/],
      [['login', bundle.slice(50)], 1, /not a whole credential/],
      [['login', 'missing.credential'], 1, /missing\.credential/],
      [['login', site.url], 2, /after --server/],
      [['login', nowhere], 2, /add --server/],
      [['credential', 'revoke', bundle], 2, /credential show/],
    ]) {
      const result = await keeper.run(args, { env: { DIDPRESS_SERVER: undefined } });
      assert.equal(result.status, status, result.stderr);
      assert.match(result.stderr, pattern);
      assert.ok(!result.stderr.includes(bundle.slice(100, 130)));
    }
    assert.deepEqual(readTree(keeper.folder), before);
  });

  await t.test('a credential hosts DIDs beside an identity, and can be put aside', async () => {
    const elsewhere = altered(bundle, { vtaUrl: site.urlOf('keys') });
    assert.equal((await new Laptop(t).command('login', elsewhere)).server, site.url);
    assert.match((await admin.refusal('create', 'alice')).message, /didpress login/);
    assert.match((await admin.refusal('create', 'alice')).message, /login key holds no keys for DIDs.*--site-keys.*"didpress login"/);
    await admin.command('create', 'held', '--site-keys');
    await admin.command('update', 'held', '--add-service', 'home,LinkedDomains,https://example.org');
    const own = await admin.command('login');
    assert.deepEqual([own.created, own.credential_did], [true, decoded(bundle).did]);
    await admin.command('create', 'alice');
    assert.equal((await admin.command('info', 'alice')).owner, decoded(bundle).did);

    const file = join(admin.folder, 'credentials', decoded(bundle).did.replace('did:key:', ''));
    assert.equal((await admin.refusal('login', '--no-credential')).code, 'forbidden');
    await admin.command('login', file);
    rmSync(file);
    assert.match((await admin.refusal('key', 'list')).message, /log in with a credential again/);
    await admin.command('login', bundle);
  });

  await t.test('a long list comes in pages', async () => {
    await sqlite(site, `INSERT INTO keys (id, seed, path, type, public_key, created_at, updated_at, context)
      SELECT printf('bulk-%04d', value), seed, 'm/9''/' || value || '''', type, public_key || value, 1, 1, 'shop'
      FROM generate_series(0, 1099), keys WHERE keys.id = 'receipts'`);
    const page = await admin.command('key', 'list', '--context', 'shop', '--offset', '5', '--limit', '1001');
    assert.deepEqual([page.total, page.keys.length, new Set(ids(page)).size, ids(page).at(-1)], [1103, 1001, 1001, 'bulk-1005']);
  });

  await t.test('a credential is revoked, and a context deleted', async () => {
    const refused = await admin.run(['context', 'delete', 'shop', '--force']);
    assert.equal(refused.status, 2);
    assert.match(refused.stderr, /with 1103 keys\. 1 caller loses all access/);
    assert.deepEqual(await admin.command('credential', 'revoke', keeper.did, '--yes'), { did: keeper.did, deleted: true });
    assert.match((await admin.run(['credential', 'create', '--role', 'reader', '--context', 'shpo'])).stderr, /no context shpo yet/);
    const stranger = new Laptop(t);
    assert.match((await stranger.refusal('login', join(admin.config, 'shop.credential'))).message, /was revoked/);
    assert.ok(!existsSync(stranger.folder));
    assert.deepEqual(await admin.command('context', 'delete', 'shop', '--force', '--yes'), { id: 'shop', deleted: true });
    assert.equal((await admin.refusal('context', 'show', 'shop')).code, 'not-found');
  });
});
