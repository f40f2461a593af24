// The page beside each log, and the list of them. page-looks.test.js has them in a browser.
import assert from 'node:assert/strict';
import { appendFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Key, Log, enrol, scratchFolder, servedText, startSite } from '../support/index.js';
import { Current, Draft, openToWallets } from '../support/webplus.js';

const pageOf = async (site, path) => (await site.get(`/${path}/index.html`)).expect(200).text;
const linksOf = (page) => [...page.matchAll(/href="([^":]*)"/g)].map((match) => match[1]);

test('a page follows its DID', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const witness = new Key();
  const first = await Log.create(site, 'alice', { twin: true, witnesses: [witness] });
  (await alice.register('alice', first, { witness: [await first.approval()] })).expect(200);
  const reply = (await site.get('/alice/')).expect(200);
  assert.match(reply.headers['content-type'], /^text\/html/);
  assert.match((await site.get('/alice')).headers.location, /alice\/$/);
  assert.equal((await alice.read('/dids/alice')).pageUrl, site.urlOf('alice/index.html'));
  for (const text of [first.did, '>Active<', first.signingKey.multikey, witness.did, 'Created the DID', `didpress resolve ${first.did}`, "default-src 'none'"]) {
    assert.ok(reply.text.includes(text), text);
  }
  assert.doesNotMatch(reply.text, /<script|src=/);
  assert.deepEqual(linksOf(reply.text), ['did.jsonl', 'did-witness.json', 'did.json']);

  const second = await first.update({ services: [{ id: '#inbox', type: 'Inbox', serviceEndpoint: ['https://a.example/?a&b', 'javascript:alert(1)', 'data:text/html,\u202e\0'] }] });
  await site.unchangedBy(() => alice.publish('alice', second));
  (await alice.witness('alice', [await second.approval()])).expect(204);
  assert.match(await pageOf(site, 'alice'), /<a href="https:\/\/a.example\/\?a&amp;b".*<br>javascript:alert\(1\)<br>data:text\/html,&#xFFFD;&#xFFFD;<[^]*Added the service #inbox/);

  (await alice.rest('PUT', '/whois/alice', { body: await second.whois() })).expect(204);
  assert.match(await pageOf(site, 'alice'), /<h2>Whois[^]*href="whois.vp"/);
  (await alice.rest('DELETE', '/whois/alice')).expect(204);
  assert.doesNotMatch(await pageOf(site, 'alice'), /whois/i);
  await site.command('check');
  await site.command('disable', 'alice');
  assert.ok(!existsSync(join(site.docroot, 'alice')));
});

test('the root DID, a did:webplus, and DIDs that moved or ended have pages too', async (t) => {
  const site = await startSite(t);
  const root = await Log.create(site, '.well-known');
  await site.command('publish', '/', site.file(root.text), '--whois', site.file(await root.whois()));
  assert.deepEqual(linksOf(await pageOf(site, '.well-known')), ['did.jsonl', '../whois.vp']);
  await site.command('publish', '/', site.file((await root.deactivate()).text));
  assert.match(await pageOf(site, '.well-known'), />Deactivated</);
  await site.command('create', 'old');
  await site.command('move', 'old', 'new');
  assert.match(await pageOf(site, 'old'), />Moved</);

  await openToWallets(site, 'wallets');
  for (const Format of [Draft, Current]) {
    const { path } = await (await Format.create(site, 'wallets').publish()).update().publish();
    const page = await pageOf(site, path);
    assert.match(page, /<h1>did.example.org\/wallets<[^]*<h2>Keys[^]*Version 1<[^]*Version 0</);
    assert.deepEqual(linksOf(page), [Format.file]);
  }
  await site.command('check');
});

test('a long history shows its latest part, told as `history` tells it', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const watchers = ['https://one.example'];
  let log = await Log.create(site, 'alice', { watchers });
  const late = { 20: { watchers: [...watchers, 'https://two.example'] }, 24: { updateKey: new Key() }, 27: { watchers: [] } };
  for (let number = 2; number <= 28; number++) log = await log.update(late[number]);
  (await alice.register('alice', log)).expect(200);
  assert.match(await pageOf(site, 'alice'), /Version 28<[^]*Rotated the update key[^]*Added the watcher https:..two[^]*Version 19<.*\n<\/ol>.*The latest 10 of 28/);

  const told = (await site.command('history', 'alice')).versions.map(({ changes }) => changes).reverse();
  const newest = await alice.read('/timeline/alice');
  const oldest = await alice.read(`/timeline/alice?before=${newest.next}`);
  assert.deepEqual([...newest.versions, ...oldest.versions].map(({ changes }) => changes), told);
  assert.equal(oldest.next, null);
});

test('a page that we did not write is never replaced or removed', async (t) => {
  const site = await startSite(t);
  for (const name of ['theirs/index.html', 'script/index.php']) {
    mkdirSync(join(site.docroot, name, '..'));
    writeFileSync(join(site.docroot, name), 'mine');
  }
  for (const path of ['theirs', 'script', 'edited']) await site.command('create', path);
  appendFileSync(join(site.docroot, 'edited/index.html'), '<p>mine');
  const edited = servedText(site, 'edited/index.html');
  assert.equal((await site.command('info', 'theirs')).page_url, null);
  assert.ok(!existsSync(join(site.docroot, 'script/index.html')));
  await site.unchangedBy(() => site.command('check').then(() => site.command('rebuild')));

  const copy = scratchFolder(t);
  await site.command('export', copy);
  writeFileSync(join(copy, 'edited/index.html'), 'mine');
  await site.command('export', copy);
  for (const path of ['theirs', 'script', 'edited']) await site.command('delete', path, '--yes');
  await site.command('export', copy);
  assert.deepEqual([servedText(site, 'theirs/index.html'), servedText(site, 'edited/index.html'), servedText({ docroot: copy }, 'edited/index.html')], ['mine', edited, 'mine']);
});

test('settings turn the pages off and the list on', async (t) => {
  const site = await startSite(t);
  await site.command('create', 'alice');
  assert.ok(!existsSync(join(site.docroot, 'dids')));
  await site.config('public-list', 'on');
  await site.command('create', 'bob');
  await site.command('disable', 'alice');
  assert.deepEqual(linksOf(await pageOf(site, 'dids')), ['../bob/index.html', '../server/index.html']);

  const page = await pageOf(site, 'bob');
  rmSync(join(site.docroot, 'bob/index.html'));
  assert.match((await site.run(['check', '--json'])).stdout, /bob\/index.html is missing/);
  await site.command('rebuild');
  assert.equal(await pageOf(site, 'bob'), page);

  await site.config('public-list', 'off');
  await site.config('public-pages', 'off');
  await site.command('create', 'carol');
  assert.deepEqual(Object.keys(site.snapshot()).filter((name) => name.endsWith('.html')), []);
  await site.command('check');
});
