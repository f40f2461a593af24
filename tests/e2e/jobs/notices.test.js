// Telling the watchers that a log names. They are played by a server on loopback.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Log, enrol, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { startOrigin } from '../support/origin.js';

test('watchers are told', async (t) => {
  const site = await startSite(t, { url: 'https://did.example.org:8443', config: { outbound: 'on', 'allowed-hosts': 'localhost' } });
  const alice = await enrol(site);
  const watchers = await startOrigin(t);
  const accept = () => 202;
  let answer = accept;
  watchers.files = new Proxy({}, {
    get: (_, url) => (request, response) => response.writeHead(request.method === 'POST' ? answer(url) : 405).end('{}'),
  });
  const at = (name) => `${watchers.url}/${name}`;
  const jobs = async () => JSON.parse(await sqlite(site, '.mode json', 'SELECT * FROM jobs') || '[]');
  const put = async (path, name) => (await alice.rest('PUT', `/files/${path}/${name}`, { body: 'text', type: 'text/plain' })).expect(204);
  const ofLog = (name, log) => `/${name}/log?did=${encodeURIComponent(log.did)}`;
  const ofFile = (name, log, path, verb = '') => `/${name}/resource${verb}?scid=${log.did.split(':')[2]}&path=${encodeURIComponent(path)}`;
  async function heard({ retry } = {}) {
    if (retry) await sqlite(site, 'UPDATE jobs SET due_at = 0');
    await site.command('work', '--once');
    return watchers.asked.splice(0);
  }
  let log;

  await t.test('of nothing when there are none, or none that speaks HTTP', async () => {
    await alice.host('plain');
    await put('plain', 'a.txt');
    await alice.host('other', { watchers: ['did:example:watcher'] });
    assert.deepEqual(await jobs(), []);
  });

  await t.test('of the log first, and once of whatever changed twice', async () => {
    log = await alice.host('alice', { watchers: [at('one/'), at('one')] });
    await put('alice', 'notes/a.txt');
    await put('alice', 'notes/a.txt');
    log = await log.update();
    (await alice.publish('alice', log)).expect(204);
    (await alice.rest('PUT', '/whois/alice', { body: await log.whois(), type: 'application/json' })).expect(204);
    assert.equal((await jobs()).length, 1);
    assert.match(ofLog('one', log), /%253A8443/);
    assert.deepEqual(await heard(), [ofLog('one', log), ofFile('one', log, 'notes/a.txt'), ofFile('one', log, 'whois')]);
    assert.deepEqual(await jobs(), []);
  });

  await t.test('of the files already there when newly listed, and of no more than the entry that drops them', async () => {
    await put('alice', 'b.txt');
    log = await log.update({ watchers: [at('two')] });
    (await alice.publish('alice', log)).expect(204);
    assert.deepEqual(await heard(),
      [ofLog('one', log), ofLog('two', log), ...['b.txt', 'notes/a.txt', 'whois'].map((name) => ofFile('two', log, name))]);
  });

  await t.test('of deletions, where a 404 is as good as done', async () => {
    await site.command('file', 'remove', 'alice', 'b.txt', '--yes');
    (await alice.rest('DELETE', '/whois/alice')).expect(204);
    answer = () => 404;
    assert.deepEqual(await heard(), ['b.txt', 'whois'].map((name) => ofFile('two', log, name, '/delete')));
    assert.deepEqual(await jobs(), []);
  });

  await t.test('again from where a failure stopped, while a refused file holds up no other', async () => {
    for (const name of ['c.txt', 'd.txt', 'e.txt', 'f.txt']) await put('alice', name);
    answer = (url) => (url.endsWith('d.txt') ? 500 : 202);
    assert.deepEqual(await heard(), ['c.txt', 'd.txt'].map((name) => ofFile('two', log, name)));
    assert.match((await jobs())[0].last_error, /d\.txt.*500/);
    answer = (url) => (url.endsWith('e.txt') ? 422 : 202);
    assert.deepEqual(await heard({ retry: true }), ['d.txt', 'e.txt', 'f.txt'].map((name) => ofFile('two', log, name)));
    assert.match((await jobs())[0].last_error, /e\.txt.*422/);
    answer = accept;
    assert.deepEqual(await heard({ retry: true }), []);
    assert.deepEqual(await jobs(), []);
  });

  await t.test('only once a disabled DID is served again', async () => {
    await site.command('disable', 'alice');
    await put('alice', 'g.txt');
    assert.deepEqual(await heard(), []);
    await site.command('enable', 'alice');
    assert.deepEqual(await heard(), [ofFile('two', log, 'g.txt')]);
  });

  await t.test('of more files than one run takes', async () => {
    await sqlite(site, `INSERT INTO notices (did_id, watcher, name) SELECT id, '${at('two')}', value || '.txt'
      FROM dids, generate_series(1, 120) WHERE path = 'alice'`);
    await put('alice', 'g.txt');
    assert.equal(new Set(await heard()).size, 121);
  });

  await t.test('of an entry when it is served, and not while it is pending', async () => {
    const witnessed = await Log.create(site, 'slow', { witnesses: [new Key()], watchers: [at('one')] });
    (await alice.reserve('slow')).expect(201);
    (await alice.publish('slow', witnessed)).expect(204);
    assert.deepEqual(await jobs(), []);
    (await alice.witness('slow', [await witnessed.approval()])).expect(204);
    assert.deepEqual(await heard(), [ofLog('one', witnessed)]);
  });

  await t.test('within bounds, however many a log lists and drops, and not after it is deleted', async () => {
    const many = (round) => [at('query?x='), ...Array.from({ length: 20 }, (_, index) => at(`${round}-${index}`))];
    let greedy = await alice.host('greedy', { watchers: many(0) });
    assert.equal((await jobs()).length, 16);
    for (const round of [1, 2, 3]) {
      greedy = await greedy.update({ watchers: many(round) });
      const { warnings } = await site.command('publish', 'greedy', site.file(greedy.text));
      assert.match(warnings.join('\n'), /query\?x= is not notified[^]*only the first 16/);
    }
    const urls = (await jobs()).map(({ url }) => url);
    assert.deepEqual(urls.sort(), [2, 3].flatMap((round) => many(round).slice(1, 17)).sort());
    await site.command('delete', 'greedy', '--yes');
    assert.equal(await sqlite(site, 'SELECT count(*) FROM jobs', 'SELECT count(*) FROM notices'), '0\n0\n');
  });

  await t.test('at a loopback address only when the operator has allowed the host', async () => {
    await site.config('allowed-hosts', '');
    await put('alice', 'h.txt');
    assert.deepEqual(await heard(), []);
    assert.match((await jobs())[0].last_error, /allowed-hosts/);
  });
});
