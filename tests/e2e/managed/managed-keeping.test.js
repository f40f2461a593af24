// What keeps a managed DID in its keys' hands: against the site's own commands, uploads, quotas, restores and losses.
import assert from 'node:assert/strict';
import { createHash, createHmac, pbkdf2Sync } from 'node:crypto';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Client, Key, Log, enrol, entriesAt, eventually, run, startSite } from '../support/index.js';
import { HeldKey, ManagedDid, expectError, postManaged } from '../support/managed.js';

const WITH_RECOVERY = { options: { recoveryKey: true } };
const inSeconds = (seconds) => new Date(Date.now() + seconds * 1000).toISOString();
const logOf = (managed, updateKey) => new Log({ entries: entriesAt(managed.site, managed.path), updateKey, witnesses: [] });

async function arrange(t) {
  const site = await startSite(t);
  const owner = await enrol(site);
  const { key } = await site.command('apikey', 'create', '--owner', owner.did);
  return { site, owner, apiKey: key, create: (body = WITH_RECOVERY) => ManagedDid.create(site, key, body) };
}

async function sql(site, statement) {
  const { status, stdout, stderr } = await run('sqlite3', ['-cmd', '.timeout 20000', join(site.home, 'didpress.db'), statement]);
  assert.equal(status, 0, stderr);
  return stdout.trim();
}

/** By the path that docs/develop/architecture.md gives. */
function updateKeyOf(managed, phrase) {
  const created = Date.parse(entriesAt(managed.site, managed.path)[0].versionTime) / 1000;
  const digest = createHash('sha256').update(`${managed.did.split(':').slice(3).join(':')} ${created}`).digest();
  let node = createHmac('sha512', 'ed25519 seed').update(pbkdf2Sync(phrase, 'mnemonic', 2048, 64, 'sha512')).digest();
  for (const step of [26, 3, ...[0, 4, 8].map((at) => digest.readUInt32BE(at)), 2, 0]) {
    const index = Buffer.alloc(4);
    index.writeUInt32BE((step | 0x80000000) >>> 0);
    node = createHmac('sha512', node.subarray(32)).update(Buffer.concat([Buffer.of(0), node.subarray(0, 32), index])).digest();
  }
  return new Key('Ed25519', node.subarray(0, 32));
}

/** Gives the key that was replaced. */
async function rotate(managed, more) {
  const old = managed.key;
  managed.key = HeldKey.from((await managed.rotate({ oldKeyId: old.keyId, ...more })).expect(200).json.newKey);
  return old;
}

test('a managed DID answers only to its own keys', { concurrency: true }, async (t) => {
  const { site, owner, apiKey, create } = await arrange(t);
  const cases = {
    async 'the site\'s commands and uploads are refused, but an admin may disable and delete it'() {
      const managed = await create();
      for (const args of [['update', '--ttl', '60'], ['rotate'], ['deactivate', '--yes'], ['move', 'elsewhere']]) {
        const { status, stderr } = await site.run([args[0], managed.path, ...args.slice(1)]);
        assert.equal(status, 1, stderr);
        assert.match(stderr, /is a managed DID/);
      }
      const log = logOf(managed, updateKeyOf(managed, site.created.recovery_phrase));
      const forged = await log.update({ alsoKnownAs: ['https://example.com'] });
      assert.match((await owner.publish(managed.path, forged)).expect(403).text, /is a managed DID/);
      assert.equal((await managed.servedLines()).length, 1);

      const authorization = await managed.authorize();
      await site.command('disable', managed.path);
      expectError(await managed.addService('a', { authorization }), 404, 'DID_NOT_FOUND');
      await site.command('delete', managed.path, '--yes');
      await site.command('publish', managed.path, site.file(log.text));
      expectError(await managed.addService('a', { authorization }), 401, 'AUTH_FAILED');
      (await managed.addService()).expect(200);
    },

    async 'a log that was handed over is not managed again by listing the site\'s key'() {
      const managed = await create({});
      const ours = new Key();
      (await managed.patch({ operation: 'handOver', updateKey: ours.did })).expect(200);
      const returned = await logOf(managed, ours).update({ updateKey: updateKeyOf(managed, site.created.recovery_phrase) });
      await site.command('delete', managed.path, '--yes');
      await site.command('publish', managed.path, site.file(returned.text));
      assert.match((await site.get(`/auth/challenge?did=${managed.did}`)).json.error.message, /does not manage it/);
    },

    async 'of three creations at one path, one is made'() {
      const replies = await Promise.all([1, 2, 3].map(() => postManaged(site, apiKey, { options: { path: 'wanted' } })));
      assert.deepEqual(replies.map(({ status }) => status).sort(), [201, 409, 409]);
    },

    async 'a full quota stops additions, and never a recovery'() {
      const poor = await enrol(site, 'owner', { flags: ['--max-bytes', '2500'] });
      const { key } = await site.command('apikey', 'create', '--owner', poor.did);
      const managed = await ManagedDid.create(site, key, WITH_RECOVERY);
      assert.match((await managed.addService()).json.error.message, /quota is 2500/);
      const reply = await managed.recover({ newAuthenticationKey: new HeldKey().method, revokeAllExistingKeys: true });
      await managed.assertResolves(reply.expect(200).json);
    },

    async 'a key whose grace has ended cannot log in, though it is still in the log'() {
      const managed = await create({ options: { additionalKeys: [{ type: 'X25519' }] } });
      await site.allow(managed.did);
      const { keyAgreement } = managed.created.keys;
      const client = new Client(site, {
        did: managed.did,
        signing: { kid: managed.key.keyId, key: new Key('Ed25519', managed.key.secret) },
        agreement: { kid: keyAgreement.keyId, key: new Key('X25519', HeldKey.from(keyAgreement).secret) },
      });
      await client.login();
      await sql(site, `CREATE TRIGGER no_sweep AFTER UPDATE ON managed WHEN new.did_id = (SELECT id FROM dids WHERE path = '${managed.path}')
        BEGIN UPDATE managed SET sweep_at = NULL WHERE did_id = new.did_id; END`);
      const end = inSeconds(3);
      await rotate(managed, { revokeOldAfter: end });
      await eventually(() => Date.now() > Date.parse(end), 'the end of the grace period');
      await assert.rejects(client.login());
      assert.equal((await managed.servedLines()).length, 2);
    },
  };
  await Promise.all(Object.entries(cases).map(([name, body]) => t.test(name, body)));

  await t.test('a generated key reaches its owner even when the log cannot be written', async () => {
    const managed = await create();
    const obstacle = join(site.docroot, managed.path, '.didpress-tmp');
    mkdirSync(obstacle);
    const reply = await managed.rotate({ oldKeyId: managed.key.keyId });
    rmSync(obstacle, { recursive: true });
    assert.match(reply.expect(200).json.warnings[0], /will be served/);
    managed.key = HeldKey.from(reply.json.newKey);
    await managed.assertResolves((await managed.addService()).expect(200).json);
  });

  await t.test('a create whose log cannot be written still hands out its keys', async () => {
    const obstacle = join(site.docroot, 'unwritten', '.didpress-tmp');
    mkdirSync(obstacle, { recursive: true });
    const { keys, warnings } = (await postManaged(site, apiKey, { options: { path: 'unwritten' } })).expect(201).json;
    assert.match(warnings[0], /will be served/);
    rmSync(obstacle, { recursive: true });
    (await site.get('/api/health')).expect(200);
    const [key] = Object.values(keys);
    assert.ok(key.privateKey && (await site.get('/unwritten/did.jsonl')).expect(200).text.includes(key.keyId));
  });

  await t.test('the last quarter of a log is kept for a recovery', async () => {
    const managed = await create();
    await site.config('max-log-bytes', Math.ceil(2.4 * (await managed.servedLines())[0].length));
    assert.match((await managed.addService()).json.error.message, /the log would pass/);
    (await managed.recover({ newAuthenticationKey: new HeldKey().method, revokeAllExistingKeys: true })).expect(200);
  });
});

test('a managed DID outlives a restore, a new seed and the loss of the database', async (t) => {
  const { site, create } = await arrange(t);
  const managed = await create();
  const refused = async (proof) => expectError(await managed.addService('never', proof), 401, 'AUTH_FAILED');

  const backup = join(site.folder, 'backup');
  const used = await managed.authorize();
  await site.command('backup', backup);
  (await managed.addService('once', { authorization: used })).expect(200);
  const younger = await create();
  const retired = await rotate(younger);
  await site.command('restore', backup, '--yes');
  await refused({ authorization: used });
  expectError(await younger.addService('never', { key: retired }), 401, 'AUTH_FAILED');
  (await younger.addService()).expect(200);

  const second = `${'abandon '.repeat(23)}art`;
  await site.command('seed', 'rotate', '--yes', '--phrase-file', site.file(second));
  const end = inSeconds(3600);
  const fading = await rotate(managed, { revokeOldAfter: end });
  assert.deepEqual(entriesAt(site, managed.path).at(-1).parameters.updateKeys, [updateKeyOf(managed, second).multikey]);

  await site.stop();
  for (const name of ['didpress.db', 'didpress.db-wal', 'didpress.db-shm', 'secret.key']) rmSync(join(site.home, name), { force: true });
  const phrases = site.file(`${site.created.recovery_phrase}\n\n${second}\n`);
  const { dids } = await site.command('init', '--recover', '--url', site.url, '--phrase-file', phrases);
  assert.ok(dids.length === 3 && dids.every(({ controlled }) => controlled));
  assert.equal(await sql(site, 'SELECT max(sweep_at) FROM managed'), `${Math.ceil(Date.parse(end) / 1000)}`);
  await site.config('outbound', 'off');
  await site.start();
  const reply = await managed.recover({ newAuthenticationKey: new HeldKey().method, revokeAllExistingKeys: true });
  await managed.assertResolves(reply.expect(200).json);
  await refused({ key: fading });
});
