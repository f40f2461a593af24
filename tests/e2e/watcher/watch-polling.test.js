// The watcher's job, against hosts on loopback.
import assert from 'node:assert/strict';
import test from 'node:test';
import { DIDPRESS, Key, Log, now, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { POLLING, makeDue, sendNotice, startPolledOrigin } from '../support/polled.js';
import { eventually, launch } from '../support/programs.js';
import { scidOf, watcherPath } from '../support/watcher.js';
import { placeOf } from '../support/webvh.js';

const failWith = (status, headers) => (_, response) => response.writeHead(status, headers).end();

test('polling', async (t) => {
  const site = await startSite(t, { config: POLLING });
  const origin = await startPolledOrigin(t);
  const ask = (method, route, log, more) => site.request(method, watcherPath(route, { scid: scidOf(log), ...more }));
  const held = async (log) => (await ask('GET', 'log', log)).expect(200).text;
  const announce = async (log, path) => (await ask('POST', 'resource', log, { path })).expect(202);
  const select = async (sql, log) => (await sqlite(site, sql.replace('?', `'${scidOf(log)}'`))).trim();
  const lastError = (log) => select('SELECT last_error FROM watched WHERE scid = ?', log);
  const alarms = (log) => select('SELECT kind FROM watch_alarms WHERE scid = ?', log);
  const jobs = (log) => select('SELECT url, attempts FROM jobs WHERE subject = ?', log);

  /** Gives what the origin answered. */
  async function work() {
    origin.answered = [];
    await site.command('work', '--once');
    return origin.answered;
  }
  const poll = (log) => makeDue(site, log).then(work);
  async function watch(path, options) {
    const log = await Log.create(origin, path, options);
    origin.serve(`/${path}/did.jsonl`, log.text);
    await sendNotice(site, log);
    await work();
    return log;
  }

  // So that no job of an earlier case comes due in a later one.
  t.beforeEach(() => sqlite(site, 'DELETE FROM jobs; DELETE FROM resting_hosts'));

  await t.test('fetches on notice and on schedule, and asks once about an unchanged DID', async () => {
    await site.config('watch-interval', 7200);
    const first = await watch('alice');
    assert.deepEqual(origin.answered, ['200 /alice/did.jsonl', '404 /alice/did-witness.json', '404 /alice/whois.vp']);
    assert.equal(await held(first), first.text);
    assert.equal(await select("SELECT due_at - strftime('%s') BETWEEN 7000 AND 7200 FROM jobs WHERE subject = ?", first), '1');
    assert.deepEqual(await work(), []);
    assert.deepEqual(await poll(first), ['304 /alice/did.jsonl']);

    const second = await first.update();
    origin.serve('/alice/did.jsonl', second.text);
    await poll(first);
    assert.equal(await held(first), second.text);
    await sendNotice(site, first);
    assert.deepEqual(await work(), ['304 /alice/did.jsonl']);
  });

  await t.test('asks once of a host with no ETag, and trusts no date that may be reused', async () => {
    const log = await watch('dated');
    const conditions = [];
    const [old, date] = [new Date(0).toUTCString(), new Date().toUTCString()];
    for (const modified of [date, old, old]) {
      origin.files['/dated/did.jsonl'] = ({ headers }, response) => {
        conditions.push(headers['if-modified-since']);
        response.writeHead(200, { date, 'last-modified': modified }).end(log.text);
      };
      assert.deepEqual(await poll(log), ['200 /dated/did.jsonl']);
    }
    assert.deepEqual(conditions, [undefined, undefined, old]);
  });

  await t.test('asks for the witness file while entries await approval, and no longer', async () => {
    const log = await watch('witnessed', { witnesses: [new Key(), new Key()] });
    (await ask('GET', 'log', log)).expect(404);
    assert.deepEqual(await poll(log), ['304 /witnessed/did.jsonl', '404 /witnessed/did-witness.json']);
    origin.serve('/witnessed/did-witness.json', JSON.stringify([await log.approval(log.witnesses.slice(1))]));
    await poll(log);
    assert.deepEqual(await poll(log), ['304 /witnessed/did.jsonl', '304 /witnessed/did-witness.json']);
    assert.match(await lastError(log), /approv/);
    origin.files['/witnessed/did-witness.json'] = failWith(500);
    await poll(log);
    assert.match(await lastError(log), /did-witness.json: .*500/);

    origin.serve('/witnessed/did-witness.json', JSON.stringify([await log.approval()]));
    await poll(log);
    assert.deepEqual([await held(log), await lastError(log)], [log.text, '']);
    assert.deepEqual(await poll(log), ['304 /witnessed/did.jsonl']);
  });

  await t.test('fetches files when they are announced or the log grows', async () => {
    const log = await watch('files');
    const copy = async (path) => (await ask('GET', 'resource', log, { path })).expect(200).text;
    const whois = await log.whois();
    origin.serve('/files/whois.vp', whois);
    origin.serve('/files/note.txt', 'first');
    origin.files['/files/late.txt'] = failWith(500);
    for (const path of ['/whois', '/note.txt', '/late.txt', '/absent.txt']) await announce(log, path);
    await work();
    assert.deepEqual([await copy('/whois'), await copy('/note.txt')], [whois, 'first']);
    assert.match(await lastError(log), /late.txt: .*500/);
    assert.equal(await jobs(log), `${origin.url}/files/did.jsonl|0`);
    origin.serve('/files/late.txt', 'late');
    assert.deepEqual(await poll(log), ['304 /files/did.jsonl', '200 /files/late.txt']);
    assert.deepEqual(await poll(log), ['304 /files/did.jsonl']);
    assert.equal(await lastError(log), '');

    origin.serve('/files/note.txt', 'second');
    origin.serve('/files/whois.vp', await log.whois({ key: new Key() }));
    delete origin.files['/files/late.txt'];
    origin.serve('/files/did.jsonl', (await log.update()).text);
    await poll(log);
    assert.deepEqual([await copy('/whois'), await copy('/note.txt'), await copy('/late.txt')], [whois, 'second', 'late']);
    assert.deepEqual(await poll(log), ['304 /files/did.jsonl']);
    assert.match(await lastError(log), /whois is not kept/);
  });

  await t.test('finishes a poll that was killed between the log and a file', async () => {
    const first = await watch('killed');
    const second = await first.update();
    origin.serve('/killed/did.jsonl', second.text);
    await announce(first, '/note.txt');
    const worker = launch(DIDPRESS, ['work', '--once', '--home', site.home]);
    origin.files['/killed/note.txt'] = () => worker.child.kill('SIGKILL');
    assert.equal((await worker.finished).signal, 'SIGKILL');
    assert.equal(await held(first), second.text);
    origin.serve('/killed/note.txt', 'kept');
    await eventually(async () => (await work()).length > 0, 'the killed job to let go of its host');
    (await ask('GET', 'resource', first, { path: '/note.txt' })).expect(200, /^kept$/);

    origin.serve('/killed/note.txt', 'changed with no notice');
    await site.command('watch', 'add', first.did);
    await work();
    (await ask('GET', 'resource', first, { path: '/note.txt' })).expect(200, /no notice/);
  });

  await t.test('follows a move that the origin or a notice tells of, and tries a false one once', async () => {
    const first = await watch('here', { portable: true });
    const second = await first.update(placeOf(origin, 'there'));
    for (const path of ['here', 'there']) origin.serve(`/${path}/did.jsonl`, second.text);
    await poll(first);
    assert.equal(await jobs(first), `${origin.url}/there/did.jsonl|0`);

    const third = await second.update(placeOf(origin, 'yonder'));
    await sendNotice(site, third);
    assert.deepEqual(await work(), ['404 /yonder/did.jsonl']);
    assert.deepEqual([await jobs(first), await lastError(first)], [`${origin.url}/there/did.jsonl|0`, '']);
    origin.serve('/yonder/did.jsonl', third.text);
    await sendNotice(site, third);
    await work();
    assert.equal(await held(first), third.text);
    assert.deepEqual(await poll(first), ['304 /yonder/did.jsonl']);
  });

  await t.test('keeps its copy and files when the origin goes, serves rubbish or is rewritten', async () => {
    const first = await watch('gone');
    const second = await first.update();
    origin.serve('/gone/did.jsonl', second.text);
    await poll(first);
    for (const [reply, reason] of [[failWith(410), /410/], [failWith(302, { location: '/alice/did.jsonl' }), /no redirect/],
      [(_, response) => response.end('<html>For sale</html>'), /HTML/], [failWith(304), /304/]]) {
      origin.files['/gone/did.jsonl'] = reply;
      await poll(first);
      assert.match(await lastError(first), reason);
    }
    assert.deepEqual([await alarms(first), await jobs(first)], ['', `${origin.url}/gone/did.jsonl|4`]);

    origin.serve('/gone/did.jsonl', (await first.update()).text);
    await announce(first, '/note.txt');
    assert.deepEqual(await work(), ['200 /gone/did.jsonl', '404 /gone/did-witness.json']);
    assert.deepEqual(await poll(first), ['304 /gone/did.jsonl']);
    assert.deepEqual([await alarms(first), await held(first)], ['fork', second.text]);
    assert.match(await lastError(first), /two versions of entry 2/);
  });

  await t.test('takes a shorter log for a stale cache until it has lasted', async () => {
    const first = await watch('cached');
    const second = await first.update();
    const serve = (log) => {
      origin.serve('/cached/did.jsonl', log.text);
      return poll(first);
    };
    const passAnHour = () =>
      select("UPDATE watched SET memo = json_replace(memo, '$.behind.since', json_extract(memo, '$.behind.since') - 3600) WHERE scid = ?", first);
    await serve(second);
    await serve(first);
    await passAnHour();
    for (const log of [second, first, first]) await serve(log);
    assert.equal(await alarms(first), '');
    assert.match(await lastError(first), /ends at entry 1/);
    await passAnHour();
    await poll(first);
    assert.deepEqual([await alarms(first), await held(first)], ['shortened', second.text]);
  });

  await t.test('waits as long as the origin asks, notice or not', async () => {
    const log = await watch('busy');
    origin.files['/busy/did.jsonl'] = failWith(429, { 'retry-after': '5000' });
    await poll(log);
    await sendNotice(site, log);
    assert.deepEqual(await work(), []);
    assert.ok((await site.command('queue', 'list')).jobs[0].due_at > now() + 4800);
  });

  await t.test('goes on polling the log while another host keeps its files waiting', async () => {
    const store = await startPolledOrigin(t);
    const log = await watch('split', { document: { service: [{ id: '#files', type: 'relativeRef', serviceEndpoint: `${store.url}/` }] } });
    store.files['/note.txt'] = failWith(503, { 'retry-after': '5000' });
    await announce(log, '/note.txt');
    await work();
    assert.deepEqual(await poll(log), ['304 /split/did.jsonl']);
    assert.deepEqual(store.answered, ['503 /note.txt']);

    await site.config('allowed-hosts', `localhost:${origin.port}`);
    await select("UPDATE watched SET memo = json_remove(memo, '$.resources.not_before') WHERE scid = ?", log);
    await poll(log);
    assert.match(await lastError(log), /note.txt: .*loopback/);
    assert.equal(store.answered.length, 1);
  });

  await t.test('does not dial a loopback host that is not allowed', async () => {
    await site.config('allowed-hosts', '');
    const log = await watch('guarded');
    assert.deepEqual(origin.answered, []);
    assert.match(await lastError(log), /loopback/);
  });
});
