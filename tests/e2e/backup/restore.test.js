// Restoring an old backup where the site has moved on.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Client, Key, Log, assertResolves, createSite, enrol, expectType, now, startSite } from '../support/index.js';

const changesIn = ({ since }) => Object.fromEntries(since.map(({ subject, change }) => [subject, change]));

async function backUp(site) {
  const file = join(site.folder, 'site.backup');
  await site.command('backup', file);
  return file;
}

function loseDatabase(site) {
  for (const name of ['didpress.db', 'didpress.db-wal', 'didpress.db-shm', 'secret.key']) rmSync(join(site.home, name), { force: true });
}

/** The library dates an entry ahead only while its own clock is put forward. */
async function updateAhead(log, seconds) {
  const updated = new Date((now() + seconds) * 1000).toISOString().replace('.000', '');
  const RealDate = Date;
  globalThis.Date = new Proxy(RealDate, { construct: (_, given) => new RealDate(...(given.length > 0 ? given : [updated])) });
  try {
    return await log.update({ updated });
  } finally {
    globalThis.Date = RealDate;
  }
}

/** A running site that has changed in every way since its backup. */
async function movedOn(t) {
  const site = await startSite(t);
  const alice = await enrol(site);
  const logs = {};
  for (const path of ['grown', 'undone', 'retired', 'reused']) logs[path] = await alice.host(path, { twin: true });
  const first = await alice.host('watched', { witnesses: [new Key()] });
  const proofs = [await first.approval()];
  (await alice.witness('watched', proofs)).expect(204);
  (await alice.publish('watched', await first.update({ alsoKnownAs: ['https://example.org/dropped'] }))).expect(204);
  await site.command('create', 'ours');
  await site.config('max-log-bytes', '1KiB');
  const file = await backUp(site);

  await site.config('max-log-bytes', '1MiB');
  logs.watched = await first.update();
  (await alice.publish('watched', logs.watched)).expect(204);
  (await alice.witness('watched', [await logs.watched.approval()])).expect(204);
  for (const path of ['grown', 'retired']) (await alice.publish(path, logs[path] = await logs[path].update())).expect(204);
  for (const path of ['undone', 'retired', 'reused']) await site.command('delete', path, '--yes');
  logs.reused = await alice.host('reused');
  const bob = await enrol(site);
  logs.fresh = await bob.host('fresh');
  await site.command('file', 'add', 'fresh', site.file('new'), '--name', 'new.txt');
  await site.command('rotate', 'ours');
  return { site, alice, bob, logs, file };
}

const GAINS = { grown: 'extended', watched: 'extended', ours: 'extended', fresh: 'added', reused: 'added' };

async function assertKept({ site, alice, logs }, before) {
  const after = site.snapshot();
  for (const name of Object.keys(before)) assert.equal(after[name], before[name], name);
  await site.command('check');
  await site.config('max-log-bytes', '1MiB');
  (await alice.rest('GET', '/dids')).expect(401);
  await alice.login();
  const next = await logs.grown.update();
  (await alice.publish('grown', next)).expect(204);
  for (const log of [next, logs.watched, logs.reused, logs.fresh, logs.undone]) await assertResolves(site, log);
  assert.match((await site.command('rotate', 'ours')).version_id, /^3-/);
}

test('over a running site, what its database has gained is kept', async (t) => {
  const story = await movedOn(t);
  const { site, bob, logs, file } = story;
  const before = site.snapshot();
  rmSync(join(site.docroot, 'grown'), { recursive: true });
  const result = await site.command('restore', file, '--yes');
  assert.deepEqual(changesIn(result), { ...GAINS, undone: 'undeleted', retired: 'deleted', 'max-log-bytes': 'setting', [bob.did]: 'access' });
  assert.ok(existsSync(join(result.displaced, 'didpress.db')) && existsSync(join(result.displaced, 'secret.key')));
  assert.deepEqual(Object.keys(site.snapshot()).filter((name) => !(name in before)), ['undone/did.json', 'undone/did.jsonl', 'undone/index.html']);
  assert.equal((await site.command('info', 'fresh')).owner, bob.did);
  await assertKept(story, before);
  const older = site.file(`${logs.retired.text.split('\n')[0]}\n`);
  assert.equal((await site.run(['publish', 'retired', older])).status, 1);
});

test('with the database lost under running workers, what the document root has gained is kept', async (t) => {
  const story = await movedOn(t);
  const before = story.site.snapshot();
  loseDatabase(story.site);
  const result = await story.site.command('restore', story.file);
  assert.deepEqual(changesIn(result), { ...GAINS, undone: 'missing', retired: 'missing' });
  await assertKept(story, before);
});

test('a forged log is not kept, and a rival history stops the restore', async (t) => {
  const site = await createSite(t);
  const first = await Log.create(site, 'alice');
  const second = await first.update();
  await site.command('publish', 'alice', site.file(second.text));
  const file = await backUp(site);
  const served = join(site.docroot, 'alice/did.jsonl');

  writeFileSync(served, (await first.update({ alsoKnownAs: ['https://example.org/rival'] })).text);
  const refused = await site.unchangedBy(() => site.run(['restore', file, '--yes']));
  assert.match(refused.stderr, /nothing was restored.*alice\/did\.jsonl cannot be joined/);

  writeFileSync(served, (await second.update()).forgedText);
  assert.match((await site.command('restore', file, '--yes')).warnings.join(), /was not kept/);
  assert.equal(readFileSync(served, 'utf8'), second.text);
});

test('a served log that is dated ahead of the clock is kept, by a restore and by a recovery', async (t) => {
  const site = await createSite(t);
  const first = await Log.create(site, 'alice');
  await site.command('publish', 'alice', site.file(first.text));
  const file = await backUp(site);
  const ahead = await updateAhead(first, 3600);
  writeFileSync(join(site.docroot, 'alice/did.jsonl'), ahead.text);

  const recover = ['init', '--recover', '--url', site.url, '--phrase-file', site.file(site.created.recovery_phrase)];
  for (const [lost, args] of [[true, ['restore', file]], [false, ['restore', file, '--yes', '--plain']], [true, recover]]) {
    if (lost) loseDatabase(site);
    assert.match((await site.command(...args)).warnings.join(), /alice\/did\.jsonl ends in an entry dated .* correct the clock/);
    assert.equal(site.snapshot()['alice/did.jsonl'], ahead.text);
    assert.equal((await site.command('info', 'alice')).version_count, 2);
  }
});

test('a damaged database is set aside unread', async (t) => {
  const site = await createSite(t);
  const file = await backUp(site);
  const database = join(site.home, 'didpress.db');
  const sound = readFileSync(database);
  for (const wreck of [Buffer.from('not a database, nor anything like one'), Buffer.alloc(0), Buffer.from(sound).fill(7, 8192)]) {
    writeFileSync(database, wreck);
    const { displaced, warnings } = await site.unchangedBy(() => site.command('restore', file, '--yes'));
    assert.match(warnings.join(), /was damaged/);
    assert.deepEqual(readFileSync(join(displaced, 'didpress.db')), wreck);
    await site.command('check');
  }
});

test('running workers become the other site that is restored over theirs', async (t) => {
  const [site, other] = [await startSite(t), await createSite(t)];
  await (await enrol(site)).host('kept');
  const carol = new Client(site);
  await other.allow(carol.did);
  await site.command('restore', await backUp(other), '--yes');
  Object.assign(site, { did: other.did, document: other.document });
  await carol.login();
  for (let count = 0; count < 8; count++) expectType(await carol.send('request'), 'offer');
  assert.equal(site.snapshot()['server/did.jsonl'], other.snapshot()['server/did.jsonl']);
  await site.command('check');
});

for (const lost of [false, true]) {
  test(`nothing from after the backup can be replayed, with the database ${lost ? 'lost' : 'displaced'}`, async (t) => {
    const site = await startSite(t);
    const alice = await enrol(site);
    const file = await backUp(site);
    const login = await alice.pack(alice.answer(await alice.challenge()), 'signed');
    (await site.request('POST', '/api/auth/', { body: login })).expect(200);
    await alice.host('alice');
    const deletion = await alice.pack(alice.message('delete', { mnemonic: 'alice' }, { created_time: now() - 2 }));
    expectType(await alice.exchange(deletion), 'delete-confirm');
    const successor = await alice.host('alice');

    if (lost) loseDatabase(site);
    await site.command('restore', file, '--yes');
    await site.command('owner', 'alice', alice.did);
    await alice.login();
    if (lost) assert.match((await alice.post(deletion)).expect(400).json.error, /before this site was restored/);
    else expectType(await alice.exchange(deletion), 'delete-confirm');
    await assertResolves(site, successor);
    assert.notEqual((await site.request('POST', '/api/auth/', { body: login })).status, 200);
  });
}

test('a log whose numbers are read as reals is checked, backed up and restored like any other', async (t) => {
  const site = await createSite(t);
  for (const [path, document, spell] of [['real', {}, (text) => text.replace('"threshold":1', '"threshold":1.0')], ['huge', { serial: 1e19 }, String]]) {
    const log = await Log.create(site, path, { witnesses: [new Key()], document });
    await site.command('publish', path, site.file(spell(log.text)), '--witness', site.file(JSON.stringify([await log.approval()])));
  }
  await site.command('check');
  const file = await backUp(site);
  await site.unchangedBy(() => site.command('restore', file, '--yes'));
  await site.unchangedBy(() => site.command('rebuild'));
});
