// Taking a backup, and restoring it into an empty home.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { chmodSync, chownSync, existsSync, mkdirSync, readFileSync, readdirSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { gzipSync } from 'node:zlib';
import { plantFixture } from '../support/fixtures.js';
import { Client, DIDPRESS, Site, didpress, enrol, readTree, run, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';

const HEADER_SIZE = 121;

function emptySite(t) {
  const site = new Site({});
  t.after(() => site.dispose());
  return site;
}

async function assertRefused(result, pattern, expected = 1) {
  const { status, stderr } = await result;
  assert.match(stderr, pattern);
  assert.equal(status, expected);
}

test('a backup', async (t) => {
  const site = emptySite(t);
  await plantFixture(site.home, 2);
  await site.command('rebuild');
  const file = join(site.folder, 'site.backup');
  assert.match((await site.run(['backup', file])).stdout, /holds the site's secret keys/);
  const good = readFileSync(file);

  await t.test('is private, and is recorded', async () => {
    assert.equal(statSync(file).mode & 0o777, 0o600);
    assert.equal(await sqlite(site, 'SELECT backed_up_at > 0, action FROM milestones, audit ORDER BY audit.id DESC LIMIT 1'), '1|backup\n');
  });

  await t.test('gives back the files, the keys and what waited for witnesses', async () => {
    const copy = emptySite(t);
    assert.deepEqual((await copy.command('restore', file)).since, []);
    assert.deepEqual(copy.snapshot(), site.snapshot());
    for (const args of [['list'], ['acl', 'list'], ['config']]) assert.deepEqual(await copy.command(...args), await site.command(...args));
    assert.equal((await copy.command('journal')).journal, 'wal');
    await copy.command('rotate', 'kept');
    await copy.command('check');
  });

  await t.test('goes through a pipe, into another document root', async () => {
    const copy = emptySite(t);
    const docroot = join(copy.folder, 'web site');
    const script = '"$0" backup - --home "$1" | "$0" restore - --home "$2" --docroot "$3"';
    assert.equal((await run('sh', ['-c', script, DIDPRESS, site.home, copy.home, docroot])).status, 0);
    assert.deepEqual(readTree(docroot), site.snapshot());
    await copy.command('check');
  });

  await t.test('replaces no file of the website that it is restored into', async () => {
    const copy = emptySite(t);
    mkdirSync(join(copy.folder, 'web/kept/notes'), { recursive: true });
    copy.file('theirs', 'web/kept/notes/one.txt');
    await assertRefused(copy.run(['restore', file, '--docroot', join(copy.folder, 'web')]), /nothing was restored.*one\.txt/);
    assert.deepEqual(readTree(join(copy.folder, 'web')), { 'kept/notes/one.txt': 'theirs' });
    assert.deepEqual(readdirSync(copy.home), ['didpress.lock']);
  });

  await t.test('is written nowhere that would do harm', async () => {
    symlinkSync(site.docroot, join(site.folder, 'link'));
    for (const path of ['home/www/b', 'home/www/kept/b', 'link/b']) {
      await assertRefused(site.unchangedBy(() => site.run(['backup', join(site.folder, path)])), /in the document root/);
    }
    await assertRefused(site.run(['backup', join(site.home, 'secret.key'), '--yes']), /site's own/);
    await assertRefused(site.run(['backup', site.folder, '--yes']), /not a plain file/);
    await assertRefused(site.run(['backup', join(site.folder, 'no/b')]), /No such file/);
  });

  await t.test('replaces a file only when told to, and only with a whole backup', async () => {
    const earlier = site.file('earlier');
    const names = readdirSync(site.folder, { recursive: true });
    await assertRefused(site.run(['backup', earlier]), /--yes/, 2);
    const script = 'trap "" XFSZ; ulimit -f 200; exec "$0" backup "$1" --yes --home "$2"';
    assert.equal((await run('sh', ['-c', script, DIDPRESS, earlier, site.home])).status, 1);
    assert.equal(readFileSync(earlier, 'utf8'), 'earlier');
    assert.deepEqual(readdirSync(site.folder, { recursive: true }).filter((name) => !names.includes(name) && !/-(wal|shm)$/.test(name)), []);
    await site.command('backup', earlier, '--yes');
    assert.equal(statSync(earlier).mode & 0o777, 0o600);
  });

  const changed = (at, byte = good[at] ^ 1) => Buffer.from(good).fill(byte, at, at + 1);
  const summed = (bytes) => Buffer.concat([bytes.subarray(0, -64), createHash('blake2b512').update(bytes.subarray(0, -64)).digest()]);
  const otherDigit = good[60] === 0x30 ? 0x31 : 0x30;

  await t.test('that is damaged or foreign makes no home', async () => {
    const copy = emptySite(t);
    for (const [bytes, pattern] of [
      ['', /empty/],
      [good.subarray(HEADER_SIZE), /bare database/],
      [gzipSync(good), /gunzip/],
      [Buffer.from(good.toString('latin1').replaceAll('\n', '\r\n'), 'latin1'), /line ends/],
      [changed(16, 0x32), /newer release/],
      ...[40, HEADER_SIZE, good.length - 65, good.length - 1].map((length) => [good.subarray(0, length), /cut short/]),
      ...[35, HEADER_SIZE + 9000, good.length - 1].map((at) => [changed(at), /checksum/]),
      [changed(60, otherDigit), /checksum/],
      [Buffer.concat([good, Buffer.from('\n')]), /checksum/],
    ]) {
      await assertRefused(copy.run(['restore', copy.file(bytes)]), pattern);
      assert.ok(!existsSync(copy.home));
    }
  });

  await t.test('that is whole but unusable leaves a site as it was', async () => {
    const state = async () => [await sqlite(site, '.sha3sum'), readdirSync(site.home), site.snapshot()];
    const before = await state();
    for (const [bytes, pattern] of [
      [changed(HEADER_SIZE + 63, 99), /newer release/],
      [changed(HEADER_SIZE + 68), /not a didpress database/],
      [changed(60, otherDigit), /not the one that this database was made with/],
      [Buffer.from(good).fill(7, HEADER_SIZE + 8192, HEADER_SIZE + 12288), /damaged|malformed/],
    ]) {
      await assertRefused(site.run(['restore', site.file(summed(bytes)), '--yes']), pattern);
    }
    await assertRefused(site.run(['restore', file]), /--yes/, 2);
    assert.deepEqual(await state(), before);
  });

  await t.test('belongs to root, while the home stays its owner\'s', { skip: process.getuid() !== 0 && 'this needs root' }, async () => {
    const copy = emptySite(t);
    const again = join(site.folder, 'again.backup');
    chmodSync(site.folder, 0o700);
    chmodSync(copy.folder, 0o755);
    mkdirSync(copy.home);
    chownSync(copy.home, 65534, 65534);
    for (const args of [['restore', file], ['backup', again], ['restore', again, '--yes']]) await copy.command(...args);
    assert.equal(statSync(again).uid, 0);
    assert.equal((await run('find', [copy.home, '!', '-uid', '65534'])).stdout, '');
  });
});

test('backups taken during writes are consistent, and bring back access but no session', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  let log = await alice.host('alice');
  const files = [1, 2, 3].map((number) => join(site.folder, `${number}.backup`));
  let done = false;
  const taking = Promise.all(files.map((file) => didpress(['backup', file, '--home', site.home]))).finally(() => { done = true; });
  for (let count = 0; !done && count < 50; count++) (await alice.publish('alice', log = await log.update())).expect(204);
  assert.deepEqual((await taking).map(({ status }) => status), [0, 0, 0]);

  let copy;
  for (const file of files) {
    copy = Object.assign(emptySite(t), { did: site.did, document: site.document });
    await copy.command('restore', file);
    await copy.command('check');
    assert.ok(site.snapshot()['alice/did.jsonl'].startsWith(copy.snapshot()['alice/did.jsonl']));
  }
  const returning = new Client(await copy.start(), alice.identity);
  (await returning.rest('GET', '/dids', { token: alice.token })).expect(401);
  await returning.login();
  (await returning.publish('alice', await log.update())).expect(204);
});
