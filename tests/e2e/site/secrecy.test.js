// No seed, phrase or private key is left where it could be read, and nothing is changed without the right secret.key.
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { generateMnemonic } from '@scure/bip39';
import { wordlist } from '@scure/bip39/wordlists/english';
import { superAdmin } from '../support/custody.js';
import { DIDPRESS_FCGI, Key, createSite, eventually, launch, readTree } from '../support/index.js';
import { assertSameState, sqlite, stateOf } from '../support/ledger.js';
import { Secrets, memoryOf } from '../support/secrets.js';

const newPhrase = () => generateMnemonic(wordlist, 256);
const secretFile = (site) => join(site.home, 'secret.key');
const idempotent = (json) => ({ json, headers: { accept: 'application/vnd.didpress+json', 'idempotency-key': randomBytes(8).toString('hex') } });

/** Sends a request twice, so that its reply is stored and read back. Gives that. */
async function twice(send) {
  const first = await send();
  assert.deepEqual(await send(), first);
  return first;
}

async function exportKeys(admin, secrets) {
  await admin.ask('create-context', { id: 'app', name: 'An application' });
  for (const type of ['ed25519', 'x25519', 'p256']) {
    const { key_id } = await admin.ask('create-key', { key_type: type, context_id: 'app' });
    const body = (await admin.didcomm('get-key-secret', { key_id }, { kind: type === 'p256' ? 'short' : 'authcrypt' })).done();
    assert.deepEqual((await admin.rest('get-key-secret', { key_id })).done(), body);
    secrets.addKey(`the ${type} key`, body.private_key_multibase);
  }
}

async function makeCredentials(admin, secrets) {
  const grant = { role: 'application', allowed_contexts: ['app'] };
  const [message, request] = [admin.message('generate', grant), idempotent(grant)];
  secrets.addCredential('a DIDComm credential', (await twice(() => admin.exchange(message))).body.credential);
  const reply = await twice(async () => (await admin.request('POST', '/auth/credentials', request)).expect(200).json);
  secrets.addCredential('a REST credential', reply.credential);
}

async function rotateSeeds(admin, secrets) {
  const [byMessage, byRest] = [newPhrase(), newPhrase()];
  secrets.addPhrase('a DIDComm phrase', byMessage).addPhrase('a REST phrase', byRest);
  (await admin.didcomm('rotate-seed', { mnemonic: byMessage }, { kind: 'authcrypt-signed' })).done();
  (await admin.request('POST', '/keys/seeds/rotate', idempotent({ mnemonic: byRest }))).expect(200);
}

/** Gives the refusals of a phrase that is mistyped, misplaced or in broken JSON. */
async function refusalsOf(admin, phrase) {
  const calls = [
    ['rotate-seed', { mnemonic: phrase.replace(/ \w+$/, ' didpress') }],
    ['rotate-seed', { mnemonic: `${phrase} zoo` }],
    ['rotate-seed', { mnemonic: [phrase] }],
    ['create-key', { key_type: 'ed25519', context_id: 'app', mnemonic: phrase }],
  ];
  const refusals = [];
  for (const call of calls) refusals.push((await admin.didcomm(...call)).refused(400), (await admin.rest(...call)).refused(400));
  for (const body of [`{"mnemonic": "${phrase}`, `{"mnemonic": "${phrase}\n"}`, `{"mnemonic": ${phrase}}`, phrase]) {
    refusals.push((await admin.request('POST', '/keys/seeds/rotate', { body, type: 'application/json' })).expect(400).text);
  }
  return refusals.join('\n');
}

/** Every key that the site and its DIDs use, with the secret that seals their seeds. */
async function addSiteSecrets(site, admin, secrets) {
  const { keys } = await admin.ask('list-keys', { context_id: 'vta' });
  assert.ok(keys.length >= 4);
  for (const { key_id } of keys) secrets.addKey(key_id, (await admin.ask('get-key-secret', { key_id })).private_key_multibase);
  secrets.addBytes('secret.key', Buffer.from(readFileSync(secretFile(site), 'utf8').trim(), 'hex'));
}

/** Starts a program with core dumps allowed as far as we may, and sees it forbid them while it waits for input. */
async function assertForbidsCore(program, args, env) {
  const script = 'ulimit -c "$(ulimit -H -c)"; mkfifo "$FIFO"; exec "$0" "$@" <> "$FIFO"';
  const { child, finished } = launch('sh', ['-c', script, program, ...args], { env });
  const isRunning = () => readFileSync(`/proc/${child.pid}/comm`, 'utf8').startsWith('didpress');
  const forbids = () => /^Max core file size +0 +0 /m.test(readFileSync(`/proc/${child.pid}/limits`, 'utf8'));
  await eventually(() => isRunning() && forbids(), `${program} to forbid core dumps`).finally(() => child.kill('SIGKILL'));
  await finished;
}

test('the search finds a secret however it is spelt', () => {
  const { secret } = new Key();
  const secrets = new Secrets().addBytes('it', secret);
  for (const encoding of ['latin1', 'hex', 'base64', 'base64url']) {
    for (const lead of ['', 'a', 'ab']) {
      assert.deepEqual(secrets.foundIn(Buffer.concat([Buffer.from(lead), secret, randomBytes(5)]).toString(encoding)), ['it']);
    }
  }
  assert.deepEqual(secrets.foundIn(randomBytes(4096)), []);
});

test('secrets stay secret', async (t) => {
  const site = await createSite(t);
  await site.start({ args: ['--workers', '1'] });
  await site.command('create', 'alice');
  const admin = await (await superAdmin(site)).login();
  const secrets = new Secrets().addPhrase('the first phrase', site.created.recovery_phrase);
  const mistyped = newPhrase();
  secrets.addPhrase('a refused phrase', mistyped);

  await t.test('a worker keeps none once it has answered', async (part) => {
    const [worker] = site.server.workers();
    let memory;
    for (const use of [exportKeys, makeCredentials, rotateSeeds]) {
      await use(admin, secrets);
      // One worker answers in turn, so by now it has finished with the request before.
      (await site.get('/api/vta/health')).expect(200);
      memory = memoryOf(worker);
      if (!memory) continue;
      assert.ok(memory.includes(site.did), 'this is not the memory of a worker');
      // Only the secrets so far: from glibc 2.41 a process holds its next random bytes, and so a key that is yet to be made.
      secrets.assertAbsent({ [`the worker after ${use.name}`]: memory });
    }
    if (!memory) part.skip('only root may read the memory of a worker');
  });

  await t.test('no refusal quotes one', async () => {
    secrets.assertAbsent({ 'a refusal': await refusalsOf(admin, mistyped) });
    const { credential } = await admin.ask('generate', { role: 'reader' });
    const key = (await admin.ask('get-key-secret', { key_id: `${site.did}#key-0` })).private_key_multibase;
    for (const args of [['acl', 'add', credential, '--role', 'reader'], ['seed', 'rotate', mistyped], ['key', 'show', key]]) {
      const { stderr } = await site.run(args);
      assert.match(stderr, /\(a secret, not shown\)/);
      new Secrets().addCredential('a credential', credential).addPhrase('a phrase', mistyped).addKey('a key', key).assertAbsent({ stderr });
    }
  });

  await t.test('neither program can dump core', async () => {
    const request = { REQUEST_METHOD: 'POST', REQUEST_URI: '/api/didcomm', CONTENT_LENGTH: '100', DIDPRESS_HOME: site.home };
    await assertForbidsCore(DIDPRESS_FCGI, [], { ...request, FIFO: join(site.folder, 'body') });
    await assertForbidsCore(site.program, ['verify', '-'], { FIFO: join(site.folder, 'input') });
  });

  await t.test('each export is recorded', async () => {
    const { key_id } = await admin.ask('create-key', { key_type: 'ed25519', context_id: 'app' });
    const before = await stateOf(site);
    await admin.ask('get-key-secret', { key_id });
    (await admin.rest('get-key-secret', { key_id })).done();
    secrets.addKey('a key of a later seed', (await site.command('key', 'export', key_id)).private_key_multibase);
    const records = (await stateOf(site)).records.filter(({ id }) => id > before.records.at(-1).id);
    assert.deepEqual(records.map(({ actor, subject }) => [actor, subject]), [admin.did, admin.did, 'command line'].map((actor) => [actor, key_id]));
  });

  await t.test('no file holds one: the database, its journal, the logs or the document root', async () => {
    await addSiteSecrets(site, admin, secrets);
    secrets.addText('a token', admin.token).addText('a refresh token', admin.session.data.refreshToken);
    const { 'secret.key': own, ...files } = readTree(site.home);
    assert.deepEqual(secrets.foundIn(own), ['secret.key']);
    assert.ok(files['didpress.db-wal'].length > 0);
    assert.ok(Object.values(files).some((text) => text.includes('path=/api/vta/keys/seeds/rotate')), 'there is no request log');
    // A value that runs over the end of a page is whole in the dump.
    secrets.assertAbsent({ ...files, 'the dump': await sqlite(site, '.dump'), ...site.server.output });
  });
});

const SPOILED = {
  missing: [(file) => rmSync(file), /secret\.key is missing.*put it back/],
  wrong: [(file) => writeFileSync(file, randomBytes(32).toString('hex')), /secret\.key is not the one.*put back/],
  damaged: [(file) => writeFileSync(file, ''), /secret\.key is damaged.*put back/],
};

/** Each operation that changes something or gives a key, with a body that would do so. */
const changes = (other) => Object.entries({
  'create-key': { key_type: 'ed25519', context_id: 'app' },
  'get-key-secret': { key_id: 'first' },
  'rename-key': { key_id: 'first', new_key_id: 'second' },
  'revoke-key': { key_id: 'first' },
  'rotate-seed': {},
  'create-context': { id: 'more', name: 'More' },
  'update-context': { id: 'app', name: 'Renamed' },
  'update-context-did': { id: 'app', did: other },
  'delete-context': { id: 'app', force: true },
  'create-acl': { did: new Key().did, role: 'reader' },
  'update-acl': { did: other, label: 'Renamed' },
  'delete-acl': { did: other },
  'update-config': { vta_name: 'Renamed' },
  generate: { role: 'reader' },
});

const COMMANDS = [
  ['key', 'export', 'first'], ['key', 'create', '--context', 'app'], ['seed', 'rotate', '--yes'], ['seed', 'show'],
  ['context', 'delete', 'app', '--force', '--yes'], ['credential', 'create', '--role', 'reader'], ['create', 'alice'],
  ['rotate', 'server'], ['config', 'max-dids', '3'],
];

test('without the right secret.key nothing changes, and the cause is told', async (t) => {
  const site = await createSite(t);
  await site.start({ args: ['--workers', '1'] });
  const admin = await (await superAdmin(site)).login();
  const other = await admin.grant('reader');
  await admin.ask('create-context', { id: 'app', name: 'An application' });
  (await admin.rest('create-key', { key_type: 'ed25519', context_id: 'app', key_id: 'first' })).done();
  const calls = changes(other.did);
  const right = readFileSync(secretFile(site));
  const exported = await admin.ask('get-key-secret', { key_id: 'first' });
  const before = await stateOf(site);

  for (const [state, [spoil, cause]] of Object.entries(SPOILED)) {
    await t.test(state, async () => {
      writeFileSync(secretFile(site), right, { mode: 0o600 });
      await admin.ask('get-config', {});
      spoil(secretFile(site));
      for (const call of calls) {
        const told = (await admin.rest(...call)).refused(500, /secret\.key.*nothing was changed/);
        assert.ok(!told.includes(site.home), told);
      }
      assert.match((await admin.post(await admin.pack(admin.message(...calls[0])))).expect(500).text, /secret\.key/);
      assert.match((await admin.request('POST', '/auth/challenge', { json: { did: admin.did } })).expect(500).text, /secret\.key/);
      // One check stands behind all three states, so one of them is enough for every command.
      for (const args of state === 'wrong' ? COMMANDS : COMMANDS.slice(0, 1)) {
        const { status, stdout, stderr } = await site.run(args);
        assert.deepEqual([status, stdout], [1, ''], `${args.join(' ')}: ${stderr}`);
        assert.match(stderr, cause, args.join(' '));
      }
      assertSameState(before, await stateOf(site), `a ${state} secret.key`);
      if (state === 'missing') assert.ok(!readdirSync(site.home).includes('secret.key'), 'a new one was made');
    });
  }

  writeFileSync(secretFile(site), right);
  assert.deepEqual(await admin.ask('get-key-secret', { key_id: 'first' }), exported);
});
