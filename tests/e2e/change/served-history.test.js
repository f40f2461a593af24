// The document root and the database can part ways on an ordinary day. What was served is never taken back.
import assert from 'node:assert/strict';
import { chmodSync, copyFileSync, cpSync, existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { useCgi } from '../support/cgi.js';
import { Key, Log, SERVER, assertResolves, createSite, enrol, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { ManagedDid, newApiKey } from '../support/managed.js';
import { Current, Draft, openToWallets } from '../support/webplus.js';

const served = (site, name) => readFileSync(join(site.docroot, name), 'utf8');
const entryCount = (site, path) => served(site, `${path}/did.jsonl`).trimEnd().split('\n').length;
const problems = async (site, command = 'check') => JSON.parse((await site.run([command, '--json'])).stdout).problems.map(({ problem }) => problem).join('\n');

function setAside(site) {
  const folder = join(site.home, 'replaced');
  return existsSync(folder) ? readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8')) : [];
}

/** Copies the database, as a host's snapshot does, and gives the function that puts the copy back. */
function snapshotOf(site) {
  const database = join(site.home, 'didpress.db');
  const copy = join(site.folder, 'snapshot');
  copyFileSync(database, copy);
  return () => {
    for (const suffix of ['-wal', '-shm']) rmSync(database + suffix, { force: true });
    copyFileSync(copy, database);
  };
}

async function assertStopped(site, args, cure) {
  const { status, stdout, stderr } = await site.unchangedBy(() => site.run(args));
  assert.equal(status, 1, args.join(' '));
  assert.match(stdout + stderr, cure, args.join(' '));
}

test('a database that is put back shortens no served log', async (t) => {
  const site = useCgi(await createSite(t));
  const owner = await enrol(site);
  await site.command('create', 'bob');
  await site.command('create', 'people', '--method', 'webplus');
  const plusPath = (await site.command('list')).dids.find(({ path }) => path.startsWith('people/')).path;
  const first = await owner.host('alice');
  await owner.host('carol');
  const approved = await Log.create(site, 'witnessed', { witnesses: [new Key()] });
  const publishApproved = async (log) => site.command('publish', 'witnessed', site.file(log.text), '--witness', site.file(JSON.stringify([await log.approval()])));
  await publishApproved(approved);
  await openToWallets(site, 'wallets');
  const wallets = [await Draft.create(site, 'wallets').publish(), await Current.create(site, 'wallets').publish()];
  const managed = await ManagedDid.create(site, await newApiKey(site), { options: { path: 'managed' } });
  const putBack = snapshotOf(site);

  await site.command('rotate', 'bob');
  await site.command('rotate', plusPath);
  const second = await first.update({ services: [{ id: '#a', type: 'LinkedDomains', serviceEndpoint: 'https://a.example' }] });
  (await owner.publish('alice', second)).expect(204);
  await publishApproved(await approved.update());
  for (const wallet of wallets) await wallet.update().publish();
  const addService = (id) => managed.patch({ operation: 'addService', service: { id, type: 'LinkedDomains', serviceEndpoint: 'https://a.example' } });
  (await addService('#one')).expect(200);
  putBack();

  await t.test('check names each, and no change goes through beside one', async () => {
    assert.equal((await problems(site)).match(/has 2 entries.*"didpress rebuild"/g).length, 7);
    for (const args of [['update', 'bob', '--ttl', '60'], ['rotate', plusPath], ['disable', 'bob'], ['delete', 'bob', '--yes'], ['file', 'add', 'bob', site.file('x'), '--name', 'x.txt']]) {
      await assertStopped(site, args, /didpress rebuild/);
    }
    await site.unchangedBy(async () => {
      const rival = await first.update();
      assert.match((await owner.publish('alice', rival)).expect(409).json.error, /never shortened/);
      (await owner.publish('alice', first)).expect(409);
      (await addService('#rival')).expect(409);
    });
    assert.equal(await sqlite(site, 'SELECT max(entry_count) FROM dids'), '1\n');
  });

  await t.test('marks that came back with the database are not carried out', () => site.unchangedBy(async () => {
    await sqlite(site, "UPDATE served SET mark = 1 WHERE name LIKE 'witnessed/%'");
    await site.command('list');
    (await site.get('/api/health')).expect(503);
  }));

  await t.test('an upload that extends what is served is taken', async () => {
    const third = await second.update();
    (await owner.publish('alice', third)).expect(204);
    assert.equal(served(site, 'alice/did.jsonl'), third.text);
  });

  await t.test('rebuild takes the rest in, and every DID goes on from there', async () => {
    const { warnings } = await site.unchangedBy(() => site.command('rebuild'));
    assert.equal(warnings.filter((warning) => warning.includes('is taken in')).length, 6);
    await site.command('check');
    (await site.get('/api/health')).expect(200);
    await site.command('rotate', 'bob');
    await site.command('rotate', plusPath);
    (await addService('#two')).expect(200);
    assert.deepEqual(['bob', 'managed'].map((path) => entryCount(site, path)), [3, 3]);
    assert.deepEqual(setAside(site), []);
  });
});

test('a served file that differs from the database', async (t) => {
  const site = await createSite(t);
  const publish = (path, log, ...flags) => site.command('publish', path, site.file(log.text), ...flags);
  const plant = (name, text) => writeFileSync(join(site.docroot, name), text);
  const first = await Log.create(site, 'a');
  const ours = await first.update();
  await publish('a', ours);

  await t.test('another history, or another DID, stops every write until it is moved away', async () => {
    const rival = await first.update({ services: [{ id: '#a', type: 'LinkedDomains', serviceEndpoint: 'https://a.example' }] });
    for (const log of [rival, await Log.create(site, 'a')]) {
      plant('a/did.jsonl', log.text);
      for (const args of [['rebuild'], ['check'], ['delete', 'a', '--yes'], ['publish', 'a', site.file((await ours.update()).text)]]) {
        await assertStopped(site, args, /move it out of the document root/);
      }
    }
    rmSync(join(site.docroot, 'a/did.jsonl'));
    await site.command('rebuild');
    assert.equal(served(site, 'a/did.jsonl'), ours.text);
  });

  await t.test('newer entries that lack their proofs are left as they are', async () => {
    const log = await Log.create(site, 'w', { witnesses: [new Key()] });
    await publish('w', log, '--witness', site.file(JSON.stringify([await log.approval()])));
    plant('w/did.jsonl', (await log.update()).text);
    await assertStopped(site, ['rebuild'], /witness file beside it does not approve/);
    plant('w/did.jsonl', log.text);
  });

  await t.test('anything else is set aside in the home before it is replaced or removed', async () => {
    await site.command('file', 'add', 'a', site.file('first'), '--name', 'note.txt');
    const changed = { 'a/did.jsonl': `${ours.text}{"damaged`, 'a/note.txt': 'edited in place' };
    for (const [name, text] of Object.entries(changed)) plant(name, text);
    const { warnings } = await site.command('rebuild');
    assert.equal(warnings.filter((warning) => /kept in the site's home as replaced\/a\./.test(warning)).length, 2);
    assert.deepEqual([served(site, 'a/did.jsonl'), served(site, 'a/note.txt')], [ours.text, 'first']);
    plant('a/note.txt', 'edited again');
    await site.command('file', 'remove', 'a', 'note.txt', '--yes');
    assert.deepEqual(setAside(site).sort(), [...Object.values(changed), 'edited again'].sort());
    assert.equal(await sqlite(site, "SELECT count(*) FROM audit WHERE action = 'set-aside'"), '3\n');
  });

  await t.test('files that were only copied, and so have new times, are not', async () => {
    await site.command('file', 'add', 'a', site.file('first'), '--name', 'note.txt');
    const copy = join(site.folder, 'copy');
    cpSync(site.docroot, copy, { recursive: true });
    cpSync(copy, site.docroot, { recursive: true });
    await site.command('file', 'add', 'a', site.file('second'), '--name', 'note.txt');
    await site.command('delete', 'w', '--yes');
    assert.equal(setAside(site).length, 3);
  });
});

test('a site knows when it is not serving', async (t) => {
  const site = await startSite(t, { server: SERVER });
  const owner = await enrol(site);
  const plain = await owner.host('plain');
  (await owner.rest('PUT', '/files/plain/note.txt', { body: 'note' })).expect(204);
  const first = await Log.create(site, 'witnessed', { witnesses: [new Key()] });
  const second = await first.update();
  const proofs = (...logs) => Promise.all(logs.map((log) => log.approval())).then((list) => site.file(JSON.stringify(list)));
  await site.command('publish', 'witnessed', site.file(first.text), '--witness', await proofs(first, second));
  const files = site.snapshot();

  await t.test('health fails without the files, and each write serves all of its DID again', async () => {
    for (const folder of ['server', 'plain', 'witnessed']) rmSync(join(site.docroot, folder), { recursive: true });
    assert.match((await site.get('/api/health')).expect(503).json.error, /does not serve/);
    (await owner.publish('plain', plain)).expect(204);
    await assertResolves(site, plain);
    assert.equal(served(site, 'plain/note.txt'), 'note');
    await site.command('publish', 'witnessed', site.file(second.text));
    await assertResolves(site, second);
    await site.command('rebuild');
    (await site.get('/api/health')).expect(200);
    assert.deepEqual(Object.keys(site.snapshot()), Object.keys(files));
  });

  await t.test('a witness file that alone was lost comes back with the next write', async () => {
    rmSync(join(site.docroot, 'witnessed/did-witness.json'));
    await site.command('publish', 'witnessed', site.file(second.text));
    await assertResolves(site, second);
  });

  await t.test('a change that cannot be written says that it is stored', async () => {
    const next = await plain.update();
    chmodSync(join(site.docroot, 'plain'), 0o555);
    assert.match((await owner.publish('plain', next)).expect(500).json.error, /the change is stored, and will be served/);
    (await site.get('/api/health')).expect(503);
    chmodSync(join(site.docroot, 'plain'), 0o755);
    (await site.get('/api/health')).expect(200);
    await assertResolves(site, next);
  });

  await t.test('check and doctor name a whois that no longer verifies', async () => {
    const log = await Log.create(site, 'org');
    await site.command('publish', 'org', site.file(log.text), '--whois', site.file(await log.whois()));
    await site.command('check');
    await site.command('publish', 'org', site.file((await log.update({ verificationMethods: [{ ...log.document.verificationMethod[0], publicKeyMultibase: new Key().multikey, purpose: 'assertionMethod' }] })).text));
    assert.match(await problems(site), /whois no longer verifies/);
    const { findings } = JSON.parse((await site.run(['doctor', '--json'])).stdout);
    assert.deepEqual(findings.filter(({ check }) => check === 'whois').map(({ severity }) => severity), ['fault']);
  });
});
