// What a shared host's disk and habits ask of us: the rollback journal, and files that survive a strict umask.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { endianness } from 'node:os';
import { join } from 'node:path';
import test from 'node:test';
import { useCgi } from '../support/cgi.js';
import { DIDPRESS, KEEP_DUMPABLE, Log, createSite, didpress, enrol, run, scratchFolder, startSite } from '../support/index.js';

const NFS_MAGIC = endianness() === 'LE' ? '6969000000000000' : '0000000000006969';

/** What the database's own header says, by section 1.3.3 of SQLite's file format. */
const journalOf = (home) => ({ 1: 'rollback', 2: 'wal' })[readFileSync(join(home, 'didpress.db'))[19]];

/** Runs a command to which every disk says that it is NFS. Gives also `calls`, with the files that it opened. */
async function onNetworkDisk(t, home, ...args) {
  const trace = join(scratchFolder(t), 'trace');
  const result = await run('strace', ['-o', trace, '-e', 'trace=statfs,openat,prctl', ...KEEP_DUMPABLE, '-e', `inject=statfs:poke_exit=@arg2=${NFS_MAGIC}`,
    DIDPRESS, ...args, '--home', home], { env: { ASAN_OPTIONS: 'detect_leaks=0' } });
  return { ...result, calls: readFileSync(trace, 'utf8') };
}

test('init chooses the journal by the disk, or as told', async (t) => {
  const init = ['init', '--url', 'https://did.example.org'];
  const [network, forced, refused] = [1, 2, 3].map(() => scratchFolder(t));
  await onNetworkDisk(t, network, ...init);
  await didpress([...init, '--journal', 'rollback', '--home', forced]);
  assert.deepEqual([network, forced].map(journalOf), ['rollback', 'rollback']);
  assert.match((await onNetworkDisk(t, refused, ...init, '--journal', 'wal')).stderr, /network disk/);
  assert.equal((await didpress([...init, '--journal', 'fast', '--home', refused])).status, 2);
  assert.deepEqual(readdirSync(refused), []);
});

test('a home that is moved onto a network disk keeps the writes in its log, and uses no shared memory', async (t) => {
  const site = await startSite(t);
  const log = await (await enrol(site)).host('alice');
  const moved = join(scratchFolder(t), 'home');
  cpSync(site.home, moved, { recursive: true, filter: (path) => statSync(path).isFile() || statSync(path).isDirectory() });
  assert.ok(statSync(join(moved, 'didpress.db-wal')).size > 0);

  const { stdout, stderr, calls } = await onNetworkDisk(t, moved, 'info', 'alice');
  assert.ok(stdout.includes(log.did), stderr);
  assert.doesNotMatch(calls, /-shm/);
  assert.deepEqual([journalOf(moved), existsSync(join(moved, 'didpress.db-wal'))], ['rollback', false]);
  assert.equal((await onNetworkDisk(t, moved, 'check')).status, 0);
  assert.match((await onNetworkDisk(t, moved, 'journal', 'wal')).stderr, /network disk/);

  await t.test('the journal is not switched under a running worker', async () => {
    assert.match((await site.run(['journal', 'rollback'])).stderr, /stop didpress-fcgi/);
    assert.equal(journalOf(site.home), 'wal');
    await site.stop();
    for (const journal of ['rollback', 'rollback', 'wal']) {
      assert.deepEqual(await site.command('journal', journal), { journal, network_disk: false });
      assert.equal(journalOf(site.home), journal);
    }
    assert.equal((await site.command('check')).dids, 2);
  });
});

test('CGI writers and readers at once, with the rollback journal', async (t) => {
  const site = useCgi(await createSite(t));
  await site.command('journal', 'rollback');
  const owner = await enrol(site);
  await Promise.all(['a', 'b', 'c', 'd', 'e', 'f'].map(async (path) => {
    let log = await owner.host(path);
    for (let round = 0; round < 3; round++) {
      log = await log.update();
      const [reply] = await Promise.all([owner.rest('PUT', `/dids/${path}`, { body: log.text }), owner.read('/dids')]);
      reply.expect(204);
    }
    assert.equal(readFileSync(join(site.docroot, path, 'did.jsonl'), 'utf8'), log.text);
  }));
  assert.deepEqual([(await site.command('check')).dids, journalOf(site.home)], [7, 'rollback']);
});

test('under umask 077 the web server can read all that is served, and no secret', async (t) => {
  const usual = process.umask(0o077);
  t.after(() => process.umask(usual));
  const website = join(scratchFolder(t), 'public_html');
  const site = useCgi(await createSite(t, { docroot: join(website, 'ids'), config: { 'always-twin': 'on' } }));
  await site.command('create', '/');
  await site.command('publish', 'staff/bob', site.file((await Log.create(site, 'staff/bob')).text));
  const alice = await enrol(site);
  await alice.host('people/alice');
  assert.ok((await alice.rest('PUT', '/files/people/alice/note.txt', { body: 'hello', type: 'text/plain' })).status < 300);

  const modeOf = (path) => (statSync(path).mode & 0o777).toString(8);
  const assertReadable = (path) => {
    const isFolder = statSync(path).isDirectory();
    assert.equal(modeOf(path), isFolder ? '755' : '644', path);
    if (isFolder) readdirSync(path).forEach((name) => assertReadable(join(path, name)));
  };
  assertReadable(website);
  await site.config('docroot', join(website, 'other/place'));
  assertReadable(website);
  assert.deepEqual(['.', 'didpress.db', 'secret.key'].map((name) => modeOf(join(site.home, name))), ['755', '600', '600']);
});
