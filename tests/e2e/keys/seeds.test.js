// Seed generations: rotating, showing the phrase, and what recovery and restore make of them.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { DIDPRESS, assertRefused, assertResolves, childEnvironment, createSite, eventually, newLaptop, run, startDistantSite }
  from '../support/index.js';
import { sqlite } from '../support/ledger.js';

const OWN_PHRASE = `${'abandon '.repeat(11)}about`;
const UNUSED_PHRASE = `${'zoo '.repeat(11)}wrong`;

const lines = async (site, sql) => (await sqlite(site, sql)).trim().split('\n').filter(Boolean);

/** The seed of each update key that a DID has had or is committed to. */
const updateSeeds = async (site, did) =>
  (await lines(site, `SELECT seed FROM keys WHERE id LIKE '${did}#update-%' ORDER BY id`)).map(Number);
const statuses = async (site) => (await site.command('seed', 'list')).seeds.map((seed) => seed.status);
const rotateTo = (site, phrase) => site.command('seed', 'rotate', '--yes', '--phrase-file', site.file(phrase));
const redirected = (home, line) => run('sh', ['-c', `"$0" --home "$1" ${line}`, DIDPRESS, home]);
const loseHome = (site) => rmSync(site.home, { recursive: true });
const loseDatabase = (site) => {
  for (const name of ['didpress.db', 'didpress.db-wal', 'didpress.db-shm', 'secret.key']) rmSync(join(site.home, name), { force: true });
};

async function recover(site, input, ...args) {
  const { status, stdout, stderr } = await site.run(['init', '--recover', '--url', site.url, ...args, '--json'], { input });
  assert.equal(status, 0, stdout + stderr);
  return JSON.parse(stdout);
}

test('a new seed gives DIDs no key until its phrase was shown', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site, 'admin');
  const unshown = async () => JSON.parse((await site.run(['doctor', '--json'])).stdout).findings
    .filter(({ check }) => check === 'phrase').map(({ cure }) => /seed show (\d+)/.exec(cure)[1]);
  const rotation = await laptop.run(['seed', 'rotate', '--yes', '--json']);
  assert.deepEqual(JSON.parse(rotation.stdout), { previous_seed_id: 0, new_seed_id: 1 });
  assert.match(rotation.stderr, /didpress seed show/);
  const { seeds, active_seed_id: active } = await laptop.command('seed', 'list');
  assert.deepEqual([active, ...seeds.map((seed) => [seed.status, seed.phrase_shown, seed.retired_at])],
    [1, ['retired', true, seeds[1].created_at], ['active', false, null]]);

  assert.match((await laptop.run(['seed', 'show'])).stderr, /never sent over the network/);
  assert.equal((await redirected(site.home, 'seed show >/dev/full')).status, 1);
  assert.deepEqual(await unshown(), ['1']);
  const { did } = await site.command('create', 'alice');
  assert.deepEqual(await updateSeeds(site, did), [0, 0]);

  assert.match((await site.run(['seed', 'show'])).stdout, /^ *([a-z]+ ){23}[a-z]+\n$/);
  assert.deepEqual(await unshown(), []);
  const { version_id: versionId } = await site.command('rotate', 'alice');
  assert.deepEqual(await updateSeeds(site, did), [0, 0, 1]);
  await assertResolves(site, { did, versionId });

  await t.test('bad input retires nothing', async () => {
    const rotate = (phrase) => ['seed', 'rotate', '--yes', '--phrase-file', site.file(phrase)];
    await assertRefused(site, rotate(OWN_PHRASE.replace('about', 'zoo')), 1, /checksum/);
    await assertRefused(site, rotate(site.created.recovery_phrase), 1, /already exists, as seed 0/);
    await assertRefused(site, rotate(`${OWN_PHRASE}\n\n${UNUSED_PHRASE}`), 1, /one recovery phrase is wanted/);
    await assertRefused(site, ['seed', 'rotate'], 2, /--yes/);
    await assertRefused(site, ['seed', 'show', '2'], 1, /no seed 2/);
    await site.command('acl', 'update', laptop.did, '--context', 'vta');
    assert.match((await laptop.refusal('seed', 'rotate', '--yes')).message, /super admin/);
    assert.deepEqual(await statuses(site), ['retired', 'active']);
  });
});

test('a phrase that init could not show can be read later', async (t) => {
  const site = await createSite(t);
  assert.equal((await site.command('seed', 'show')).recovery_phrase, site.created.recovery_phrase);
  site.home = join(site.folder, 'other');
  assert.match((await redirected(site.home, `init --url ${site.url} >/dev/full`)).stderr, /didpress seed show/);
  assert.equal((await site.command('seed', 'list')).seeds[0].phrase_shown, false);
  const { recovery_phrase: phrase } = await site.command('seed', 'show');
  loseDatabase(site);
  assert.equal((await recover(site, phrase)).new_did, false);
});

test('recovery after rotations', async (t) => {
  const site = await createSite(t);
  const first = site.created.recovery_phrase;
  await site.command('context', 'create', 'shop');
  await site.command('context', 'create', 'mail');
  const { did } = await site.command('create', 'alice');
  await rotateTo(site, OWN_PHRASE);
  const older = await site.command('key', 'create', '--context', 'mail');
  await site.command('rotate', 'alice');
  await site.command('seed', 'rotate', '--yes');
  const shown = await site.command('seed', 'show');
  const last = shown.recovery_phrase;
  const newer = await site.command('key', 'create', '--context', 'mail', '--type', 'x25519');
  await site.command('rotate', 'alice');
  assert.deepEqual(await updateSeeds(site, did), [0, 0, 1, 2]);
  const copy = join(site.folder, 'copy');
  cpSync(site.docroot, copy, { recursive: true });
  const numbers = ({ seeds }) => seeds.map(({ id, active }) => (active ? `${id} active` : id));
  const alice = ({ dids }) => dids.find(({ path }) => path === 'alice');

  await t.test('needs the first phrase, and names a wrong one by its place', async () => {
    loseHome(site);
    for (const [input, message] of [[`${last}\n${OWN_PHRASE}`, /give the first phrase too/],
      [`${first}\n${OWN_PHRASE.replace('about', 'abuot')}\n`, /phrase 2: word 12 /]]) {
      const { status, stderr } = await site.run(['init', '--recover', '--url', site.url, copy], { input });
      assert.equal(status, 1);
      assert.match(stderr, message);
    }
  });

  await t.test('says when a phrase is missing, and takes it on a second run', async () => {
    const partial = alice(await recover(site, first, copy));
    assert.equal(partial.controlled, false);
    assert.match(partial.warnings.join(), /later seed/);
    const report = await recover(site, `${last}\r\n${first}\r${OWN_PHRASE}`);
    assert.deepEqual([numbers(report), alice(report).controlled], [['2 active', 0, 1], true]);
  });

  await t.test('warns when the logs leave the order open', async () => {
    loseHome(site);
    const report = await recover(site, [UNUSED_PHRASE, last, OWN_PHRASE, first].join('\n\n'), copy);
    assert.deepEqual(numbers(report), [1, '3 active', 2, 0]);
    assert.match(report.warnings.join(), /order given/);
  });

  await t.test('asks at a terminal until no phrase is left', async () => {
    loseHome(site);
    const line = `'${DIDPRESS}' init --recover --url ${site.url} --home '${site.home}' '${copy}'`;
    const child = spawn('script', ['-qec', line, '/dev/null'], { env: childEnvironment({ SHELL: '/bin/sh' }), timeout: 60_000 });
    const closed = once(child, 'close');
    let screen = '';
    child.stdout.on('data', (text) => (screen += text));
    for (const [index, answer] of [last, `${OWN_PHRASE}\n`, first, ''].entries()) {
      await eventually(() => screen.split('):').length > index + 1, 'a prompt');
      child.stdin.write(`${answer}\n`);
    }
    assert.deepEqual(await closed, [0, null], screen);
    assert.match(screen, /phrase 1 is seed 2, the active one/);
    assert.doesNotMatch(screen, /abandon abandon/);
  });

  await t.test('takes the phrases in any order, and gives back every key', async () => {
    loseHome(site);
    const report = await recover(site, OWN_PHRASE, copy, '--phrase-file', site.file(JSON.stringify(shown) + JSON.stringify(site.created)),
      '--phrase-file', '-', '--phrase-file', site.file(first));
    assert.deepEqual([report.did, numbers(report), report.warnings], [site.did, ['2 active', 0, 1], []]);
    await site.config('outbound', 'off');
    const { version_id: versionId } = await site.command('rotate', 'alice');
    assert.deepEqual(await updateSeeds(site, did), [0, 0, 1, 2, 2]);
    await assertResolves(await site.start(), { did, versionId });

    assert.deepEqual(await lines(site, "SELECT id FROM contexts UNION ALL SELECT id FROM keys WHERE context <> 'vta'"), ['vta']);
    await site.command('context', 'create', 'shop');
    await site.command('context', 'create', 'mail');
    for (const [key, seed] of [[older, 1], [newer, 2]]) {
      const again = await site.command('key', 'create', '--context', 'mail', '--type', key.key_type, '--path', key.derivation_path, '--seed', seed);
      assert.equal(again.public_key, key.public_key);
    }
    assert.equal((await site.command('key', 'create', '--context', 'mail')).derivation_path, "m/26'/2'/2'/2'");
  });
});

test('an old backup', async (t) => {
  const site = await createSite(t);
  const backup = join(site.folder, 'site.backup');
  const restore = () => site.command('restore', backup, '--yes');
  const newKey = (context, ...flags) => site.command('key', 'create', '--context', context, ...flags);
  await site.command('context', 'create', 'shop');
  await site.command('context', 'create', 'undone');
  await newKey('shop', 'leaked');
  await site.command('backup', backup);
  await rotateTo(site, OWN_PHRASE);
  await site.command('create', 'alice');

  await t.test('keeps later seeds, keys and revocations, and gives no number twice', async () => {
    await site.command('key', 'revoke', 'leaked', '--yes');
    await site.command('context', 'create', 'mail');
    await site.command('context', 'create', 'brief');
    const later = await newKey('mail', 'later');
    await newKey('shop', '--path', "m/26'/2'/1'/1'");
    await newKey('undone');
    for (const id of ['brief', 'undone']) await site.command('context', 'delete', id, '--force', '--yes');
    rmSync(join(site.home, 'secret.key'));

    const { since, warnings } = await restore();
    assert.deepEqual([since.map(({ subject, change }) => `${subject} ${change}`), warnings], [[
      'mail context', 'undone context', 'later key', 'leaked key', "m/26'/2'/1'/1' key", 'seed 1 seed', 'alice added'], []]);
    assert.deepEqual(await statuses(site), ['retired', 'active']);
    assert.equal((await site.command('key', 'show', 'leaked')).status, 'revoked');
    const kept = await site.command('key', 'show', 'later');
    assert.deepEqual([kept.public_key, kept.context_id, kept.seed_id], [later.public_key, 'mail', 1]);
    assert.equal((await newKey('shop')).derivation_path, "m/26'/2'/1'/2'");
    assert.equal((await newKey('undone')).derivation_path, "m/26'/2'/2'/1'");
    assert.equal((await site.command('context', 'create', 'next')).base_path, "m/26'/2'/5'");
    await site.command('update', 'alice', '--ttl', '60');
  });

  await t.test('with the database lost, is given the later phrase', async () => {
    loseDatabase(site);
    await restore();
    await assertRefused(site, ['rotate', 'alice', '--dry-run'], 1, /not held here/);
    await recover(site, `${OWN_PHRASE}\n${site.created.recovery_phrase}`);
    await site.command('rotate', 'alice', '--dry-run');
  });

  await t.test('over a new site at the same URL, keeps that seed for its DIDs but not as the active one', async () => {
    loseHome(site);
    await site.command('init', '--url', site.url);
    await site.command('create', 'bob');
    await restore();
    assert.deepEqual(await statuses(site), ['active', 'retired']);
    const { did } = await site.command('rotate', 'bob');
    assert.deepEqual(await updateSeeds(site, did), [1, 1, 0]);
  });
});
