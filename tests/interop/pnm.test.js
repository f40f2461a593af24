// The real pnm, a client of the key-custody protocol, against a site. It dials only the URL that it is given, and
// the place of the site's DID, both on loopback.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import test from 'node:test';
import { stripVTControlCharacters } from 'node:util';
import { BUILD_DIR, keyIdentity, run, scratchFolder, startDistantSite, superAdmin } from '../e2e/support/index.js';

const PNM = join(BUILD_DIR, 'interop/pnm/bin/pnm');
const PHRASE = `${'abandon '.repeat(11)}about`;

/** One user's pnm. */
class Pnm {
  constructor(t) {
    this.env = { XDG_CONFIG_HOME: scratchFolder(t), VTA_URL: undefined, PNM_VTA: undefined, NO_PROXY: 'localhost' };
  }

  /** `pnm setup` asks on a terminal what to call the site, so `script` gives it one. */
  async setUp(credential) {
    const args = ['--quiet', '--return', '--command', '"$PNM" setup --credential "$CREDENTIAL"', '/dev/null'];
    const { status, stdout } = await run('script', args, { env: { ...this.env, PNM, CREDENTIAL: credential }, input: 'site\n' });
    assert.equal(status, 0, stdout);
    assert.match(stdout, /Authentication successful/);
    return this;
  }

  async #run(args, wanted) {
    const { status, stdout, stderr } = await run(PNM, args, { env: this.env });
    assert.equal(status, wanted, `pnm ${args.join(' ')} gave ${status}:\n${stdout}${stderr}`);
    return stripVTControlCharacters(wanted ? stderr : stdout);
  }

  /** What a command that must succeed prints. */
  says(...args) {
    return this.#run(args, 0);
  }

  refusal(...args) {
    return this.#run(args, 1);
  }

  /** The lines "Name: value" that a command prints, by name. */
  async fields(...args) {
    const lines = (await this.says(...args)).matchAll(/^ *([\w ]+): +(.+)$/gm);
    return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
  }
}

const bundleIn = (text) => text.match(/^eyJ[\w-]+$/m)[0];
const decoded = (bundle) => JSON.parse(Buffer.from(bundle, 'base64url'));

test('pnm manages a site', async (t) => {
  const site = await startDistantSite(t, { path: '/ids' });
  const admin = await superAdmin(site);
  const loggedIn = (credential) => new Pnm(t).setUp(credential);
  const pnm = await loggedIn((await site.command('credential', 'create', '--role', 'admin')).credential);
  const member = keyIdentity().did;

  await t.test("it resolves the site's DID, and finds the routes in its document", async () => {
    const health = await pnm.says('health');
    for (const pattern of [/resolves \(webvh\)/, /Service .* ok \(v\d/, /Token .* valid/]) assert.match(health, pattern);
    assert.doesNotMatch(health, /✗/);
    site.seen.length = 0;
    assert.ok((await pnm.says('config', 'get')).includes(site.did));
    assert.deepEqual([site.seen.at(0).url, site.seen.at(-1).url], ['/ids/server/did.jsonl', '/ids/api/vta/config']);
  });

  await t.test('configuration and seeds', async () => {
    await pnm.says('config', 'update', '--community-vta-name', 'Our community');
    assert.equal((await admin.ask('get-config')).vta_name, 'Our community');
    assert.match(await pnm.refusal('keys', 'rotate-seed', '--mnemonic', PHRASE.replace('about', 'zoo')), /checksum/);
    assert.equal((await pnm.fields('keys', 'rotate-seed', '--mnemonic', PHRASE))['New active seed ID'], '1');
    assert.match(await pnm.says('keys', 'seeds'), /retired[^]*Active seed ID: 1/);
  });

  await t.test('contexts', async () => {
    assert.equal((await pnm.fields('contexts', 'create', '--id', 'shop', '--name', 'Shop'))['Base Path'], "m/26'/2'/1'");
    assert.match(await pnm.refusal('contexts', 'create', '--id', 'shop', '--name', 'Shop'), /already exists/);
    await pnm.says('contexts', 'update', 'shop', '--description', 'Sells things');
    await pnm.says('contexts', 'update-did', 'shop', member);
    const { Name, DID, Description } = await pnm.fields('contexts', 'get', 'shop');
    assert.deepEqual([Name, DID, Description], ['Shop', member, 'Sells things']);
    assert.match(await pnm.says('contexts', 'list'), /Contexts \(2\)[^]*shop[^]*vta/);
  });

  await t.test('keys', async () => {
    const signing = await pnm.fields('keys', 'create', '--key-type', 'ed25519', '--context-id', 'shop', '--label', 'Receipts');
    const agreement = await pnm.fields('keys', 'create', '--key-type', 'x25519', '--context-id', 'shop');
    await admin.ask('create-key', { key_type: 'p256', context_id: 'shop' });
    assert.deepEqual([signing['Key ID'], agreement['Key ID']], ["m/26'/2'/1'/0'", "m/26'/2'/1'/1'"]);

    const id = `${site.did.replace(/server$/, 'shop')}#key-0`;
    await pnm.says('keys', 'rename', signing['Key ID'], id);
    assert.equal((await pnm.fields('keys', 'get', id))['Public Key'], signing['Public Key']);
    const secret = await admin.ask('get-key-secret', { key_id: id });
    assert.equal((await pnm.fields('keys', 'get', id, '--secret'))['Secret Key Multibase'], secret.private_key_multibase);
    assert.equal((await pnm.fields('keys', 'revoke', agreement['Key ID'])).Status, 'revoked');
    assert.match(await pnm.refusal('keys', 'get', agreement['Key ID'], '--secret'), /revoked/);
    assert.match(await pnm.says('keys', 'list'), /of 7\)[^]*Receipts[^]*revoked[^]*p256/, 'three keys, and four of the site');
    assert.match(await pnm.says('keys', 'secrets', '--context', 'shop'), /z3u2[^]*z42t/);
    assert.equal(decoded(bundleIn(await pnm.says('keys', 'bundle', 'shop'))).secrets.length, 2);
  });

  await t.test('the access list and credentials', async () => {
    await pnm.says('acl', 'create', '--did', member, '--role', 'reader', '--contexts', 'shop,vta');
    await pnm.says('acl', 'update', member, '--role', 'initiator', '--label', 'Till');
    const { Role, Label, Contexts } = await pnm.fields('acl', 'get', member);
    assert.deepEqual([Role, Label, Contexts], ['initiator', 'Till', 'shop, vta']);
    assert.match(await pnm.says('acl', 'list'), /ACL Entries \(3\)/);
    await pnm.says('acl', 'delete', member);
    assert.match(await pnm.refusal('acl', 'get', member), /not found/);

    const credential = bundleIn(await pnm.says('auth-credential', 'create', '--role', 'application', '--contexts', 'shop'));
    const till = await loggedIn(credential);
    await till.says('auth', 'logout');
    assert.match(await till.says('auth', 'login', credential), /Authentication successful/);
    assert.match(await till.says('--url', `${site.url}/api/vta`, 'keys', 'list'), /of 3\)/);
    assert.match(await till.refusal('keys', 'create', '--key-type', 'ed25519'), /forbidden/);
  });

  await t.test('a context is bootstrapped, given an admin from one of its keys, and deleted with all that it holds', async () => {
    const keeper = await loggedIn(bundleIn(await pnm.says('contexts', 'bootstrap', '--id', 'desk', '--name', 'Desk')));
    const key = await keeper.fields('keys', 'create', '--key-type', 'ed25519');
    const provision = decoded(bundleIn(await pnm.says('contexts', 'reprovision', '--id', 'desk', '--key', key['Key ID'])));
    assert.equal(provision.admin_did, `did:key:${key['Public Key']}`);
    assert.match(await (await loggedIn(provision.credential)).says('contexts', 'list'), /Contexts \(1\)[^]*desk/);

    assert.match(await pnm.says('contexts', 'delete', 'desk', '--force'), /Keys \(1\)[^]*ACL entries removed \(2\)[^]*Context deleted/);
    assert.match(await keeper.refusal('keys', 'list'), /unauthorized|forbidden/);
  });
});
