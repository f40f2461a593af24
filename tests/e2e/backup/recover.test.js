// `didpress init --recover`: a site comes back from its phrase and its public logs.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'node:test';
import { Key, Log, assertResolves, createSite, readTree, scratchFolder } from '../support/index.js';

const OTHER_PHRASE = `${'abandon '.repeat(23)}art`;

function copyServed(site, name = 'copy') {
  const copy = join(site.folder, name);
  cpSync(site.docroot, copy, { recursive: true });
  return copy;
}

const loseHome = (site) => rmSync(site.home, { recursive: true });

function put(folder, name, content) {
  mkdirSync(dirname(join(folder, name)), { recursive: true });
  writeFileSync(join(folder, name), content);
}

async function recover(site, args, { status = 0, input = site.created.recovery_phrase, url = site.url } = {}) {
  const result = await site.run(['init', '--recover', '--url', url, ...args, '--json'], { input });
  assert.equal(result.status, status, result.stdout + result.stderr);
  return JSON.parse(result.stdout);
}

const controlled = ({ dids }) => Object.fromEntries(dids.map((row) => [row.path, row.controlled]));
const rowOf = ({ dids }, path) => dids.find((row) => row.path === path);

async function assertRotates(site, path) {
  const { did, version_id: versionId } = await site.command('rotate', path);
  await assertResolves(site, { did, versionId });
}

test('a lost site is served as before, and every DID that it made can rotate its key', async (t) => {
  const site = await createSite(t);
  await site.command('create', 'alice');
  await site.command('create', 'old');
  await site.command('create', '/');
  await site.command('create', 'alice/plain', '--no-pre-rotation');
  await site.command('create', 'ended');
  await site.command('rotate', 'alice');
  await site.command('rotate', 'alice/plain');
  await site.command('move', 'old', 'team/new');
  await site.command('deactivate', 'ended', '--yes');
  await site.command('file', 'add', 'alice', site.file('{}', 'member.json'));
  await site.command('file', 'add', '/', site.file('terms', 'terms.txt'));
  const guest = await Log.create(site, 'guest', { witnesses: [new Key()] });
  await site.command('publish', 'guest', site.file(guest.text), '--whois', site.file(await guest.whois()),
    '--witness', site.file(JSON.stringify([await guest.approval()])));
  const before = site.snapshot();
  const copy = copyServed(site);
  loseHome(site);

  const report = await recover(site, [copy]);
  assert.deepEqual([report.did, report.new_did, report.problems, report.warnings], [site.did, false, [], []]);
  assert.deepEqual(controlled(report), {
    server: true, '.well-known': true, alice: true, 'alice/plain': true, ended: false, guest: false, old: true,
    'team/new': true,
  });
  assert.deepEqual(site.snapshot(), before);
  assert.equal((await site.command('check')).ok, true);

  await site.config('outbound', 'off');
  await site.start();
  for (const path of ['alice', 'alice/plain', 'team/new', '/']) await assertRotates(site, path);
  await assertResolves(site, guest);
  assert.equal((await site.run(['rotate', 'guest'])).status, 1);
});

test('a log that is published later is controlled just the same', async (t) => {
  const site = await createSite(t);
  await site.command('create', 'alice');
  await site.command('rotate', 'alice');
  const copy = copyServed(site);
  loseHome(site);

  const report = await recover(site, []);
  assert.equal(report.new_did, true);
  assert.match(report.warnings.join(), /new DID of its own.*nor was there any other log/);
  await site.command('publish', 'alice', join(copy, 'alice/did.jsonl'));
  await site.config('outbound', 'off');
  await assertRotates(await site.start(), 'alice');
});

test('a document root that survived is adopted, and the website in it is left alone', async (t) => {
  const docroot = scratchFolder(t);
  const site = await createSite(t, { url: 'https://example.org/ids', docroot });
  const root = await Log.create(site, '.well-known');
  const first = await Log.create(site, 'alice', { twin: true });
  await site.command('publish', '/', site.file(root.text), '--whois', site.file(await root.whois()));
  await site.command('publish', 'alice', site.file(first.text));
  put(docroot, 'alice/photo.png', 'the website\'s');
  put(docroot, 'data.jsonl', '{}');
  loseHome(site);

  const report = await site.unchangedBy(() => recover(site, ['--docroot', docroot]));
  assert.deepEqual(controlled(report), { server: true, '.well-known': false, alice: false });
  assert.deepEqual([rowOf(report, '.well-known').files, rowOf(report, 'alice').files], [1, 0]);
  assert.match(rowOf(report, 'alice').warnings.join(), /not managed/);
  assert.equal(rowOf(await recover(site, [docroot.concat('/alice')]), 'alice').files, 1);

  const second = await first.update();
  await site.command('publish', 'alice', site.file(second.text));
  assert.equal(site.snapshot()['alice/did.jsonl'], second.text);
});

test('the longest copy wins, wherever it lies, and a fork is reported', async (t) => {
  const site = await createSite(t);
  const first = await Log.create(site, 'alice');
  const third = await (await first.update()).update();
  const fork = site.file((await first.update()).text);
  await site.command('publish', 'alice', site.file(first.text));
  const copy = copyServed(site);
  for (const name of ['didpress.db', 'secret.key']) rmSync(join(site.home, name));

  const saved = site.file(Buffer.from(`\ufeff${third.text.replaceAll('\n', '\r\n')}`, 'utf16le'));
  const report = await recover(site, [copy, fork, saved], { status: 1 });
  assert.equal(site.snapshot()['alice/did.jsonl'], third.text);
  assert.deepEqual(report.problems.map(({ file, path }) => [file, path]), [[fork, 'alice']]);
  assert.match(report.problems[0].message, /forks/);
});

test('one bad log or whois stops no other, no link is followed, and a second run adds what was mended', async (t) => {
  const site = await createSite(t);
  const copy = copyServed(site);
  const [alice, bob, linked] = await Promise.all(['alice', 'bob', 'linked'].map((path) => Log.create(site, path)));
  put(copy, 'alice/did.jsonl', alice.text);
  put(copy, 'alice/whois.vp', await alice.whois({ key: new Key() }));
  put(copy, 'alice/schemas/member.json', '{}');
  put(copy, 'alice/run.php', '<?php');
  put(copy, 'bob/did.jsonl', bob.forgedText);
  put(copy, 'carol/did.jsonl', '<html>Not Found</html>');
  put(site.folder, 'outside/did.jsonl', linked.text);
  symlinkSync(join(site.folder, 'outside'), join(copy, 'linked'));
  symlinkSync(site.file('secret'), join(copy, 'alice/secret.txt'));
  loseHome(site);

  const report = await recover(site, [copy], { status: 1 });
  assert.deepEqual(report.problems.map(({ file }) => file), ['bob', 'carol'].map((path) => `${copy}/${path}/did.jsonl`));
  assert.match(rowOf(report, 'alice').warnings.join('\n'), /whois.vp was not taken[^]*run.php was left out/);
  assert.doesNotMatch(rowOf(report, 'alice').warnings.join(), /index.html/);
  assert.deepEqual(Object.keys(site.snapshot()).sort(),
    ['alice/did.jsonl', 'alice/index.html', 'alice/schemas/member.json', 'server/did.json', 'server/did.jsonl', 'server/index.html']);

  put(copy, 'bob/did.jsonl', bob.text);
  put(copy, 'alice/schemas/member.json', 'a rerun replaces nothing');
  rmSync(join(copy, 'carol'), { recursive: true });
  assert.deepEqual(controlled(await recover(site, [copy])), { server: true, alice: false, bob: false });
  assert.equal(site.snapshot()['alice/schemas/member.json'], '{}');

  await site.command('delete', 'bob', '--yes');
  assert.match((await site.unchangedBy(() => recover(site, [copy]))).warnings.join(), /bob was deleted/);
});

test('a file in the way is reported, and the same command finishes once it is gone', async (t) => {
  const site = await createSite(t);
  const copy = copyServed(site);
  const logs = await Promise.all(Array.from({ length: 22 }, (_, i) => Log.create(site, `user-${i}`)));
  logs.forEach((log, i) => put(copy, `saved-${i}.jsonl`, log.text));
  loseHome(site);

  put(site.docroot, 'server/did.jsonl', 'torn');
  put(site.docroot, 'user-3/did.jsonl', 'torn');
  assert.match((await recover(site, [copy], { status: 1 })).error.message, /server\/did.jsonl.*move it away/);
  rmSync(join(site.docroot, 'server'), { recursive: true });
  assert.equal((await recover(site, [copy], { status: 1 })).dids.length, 22);
  rmSync(join(site.docroot, 'user-3'), { recursive: true });
  const report = await recover(site, [copy]);
  assert.deepEqual([report.did, report.dids.length], [site.did, 23]);
});

test('a wrong phrase, URL or source is refused with nothing made', async (t) => {
  const site = await createSite(t, { url: 'https://example.org/ids' });
  const copy = copyServed(site);
  const guest = site.file((await Log.create(site, 'guest')).text);
  const refusal = async (args, options) => (await recover(site, args, { status: 1, ...options })).error.message;
  assert.match(await site.unchangedBy(() => refusal([copy], { input: OTHER_PHRASE })), /another phrase/);
  assert.match(await refusal([copy], { url: 'example.org' }), /already holds the site/);
  loseHome(site);

  assert.match(await refusal([copy], { input: OTHER_PHRASE }), /not this site's/);
  assert.match(await refusal([copy], { input: OTHER_PHRASE.replace('art', 'zoo') }), /checksum/);
  assert.match(await refusal([copy], { input: '' }), /empty/);
  assert.match(await refusal([guest]), /made none of these logs/);
  assert.match(await refusal([copy], { url: 'example.org' }), /was at https:\/\/example.org\/ids,/);
  assert.match(await refusal([guest], { url: 'example.com' }), /never at https:\/\/example.com/);
  assert.match(await refusal([copy, `${copy}-typo`]), /copy-typo/);
  assert.match(await refusal([scratchFolder(t)]), /there is no did.jsonl/);
  const words = site.created.recovery_phrase;
  for (const args of [[words], words.split(' ')]) {
    assert.match((await recover(site, args, { status: 2 })).error.message, /^the recovery phrase is never an argument/);
  }
  assert.equal(existsSync(site.home), false);
});

test('the phrase is read as people save it, and is neither shown nor stored in the clear', async (t) => {
  const site = await createSite(t);
  const log = readFileSync(join(site.docroot, 'server/did.jsonl'));
  const phrase = site.created.recovery_phrase;
  const numbered = phrase.split(' ').map((word, i) => `${i + 1}. ${word.toUpperCase()}\r\n`).join('');
  for (const saved of [Buffer.from(`\ufeff${numbered}`, 'utf16le'), JSON.stringify(site.created), `"${phrase}"\n`]) {
    loseHome(site);
    assert.equal((await recover(site, ['--phrase-file', site.file(saved), '-'], { input: log })).did, site.did);
  }
  const { stdout, stderr } = await site.run(['init', '--recover', '--url', site.url], { input: phrase });
  assert.match(stdout, /^server +published +yes +did:webvh:/m);
  assert.match(stdout, /cannot bring back:[^]*access list[^]*owned[^]*settings[^]*witnesses[^]*tombstones/);
  assert.ok(![stdout, stderr, ...Object.values(readTree(site.home))].some((text) => text.includes(phrase)));
});
