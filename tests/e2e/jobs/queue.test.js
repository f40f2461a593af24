// The outbound queue, driven by notices to watchers that are servers of the test's own.
import assert from 'node:assert/strict';
import test from 'node:test';
import { childrenOf, createSite, eventually, launch, newLaptop, now, startDistantSite } from '../support/index.js';
import { plantJob, sqlite } from '../support/ledger.js';
import { NO_AMBIENT, makeCertificate, runResolve, startDoh, startOrigin } from '../support/origin.js';

/** A watcher that answers as `peer.answer` does, or keeps the reply in `peer.held`. */
async function startPeer(t, options) {
  const peer = await startOrigin(t, options);
  peer.held = [];
  peer.answers = (status, headers, body) => {
    peer.answer = (response) => response.writeHead(status, headers).end(body);
  };
  peer.hangs = () => {
    peer.answer = (response) => peer.held.push(response);
  };
  peer.answers(202);
  peer.files = new Proxy({}, { get: () => (request, response) => peer.answer(response) });
  return peer;
}

test('the outbound queue', async (t) => {
  const site = await startDistantSite(t);
  let count = 0;
  const order = async (...peers) => {
    const path = `did-${++count}`;
    await site.command('create', path, ...peers.flatMap(({ url }) => ['--watcher', url]));
    return path;
  };
  const jobs = async (...flags) => (await site.command('queue', 'list', ...flags)).jobs;
  const work = async (env) => {
    const { status, stdout, stderr } = await site.run(['work', '--once', '--json'], { env: { ...NO_AMBIENT, ...env } });
    assert.deepEqual([status, stderr], [0, '']);
    const result = JSON.parse(stdout);
    return [result.jobs_done, result.jobs_failed];
  };
  const startWorker = (inner) => {
    const worker = launch(site.program, ['work', '--once', '--json', '--home', site.home], site.account);
    inner.after(() => worker.child.kill('SIGKILL'));
    return worker;
  };
  const step = (name, body) => t.test(name, async (inner) => {
    await sqlite(site, 'DELETE FROM jobs; DELETE FROM resting_hosts');
    await body(inner, await startPeer(inner));
  });

  await step('jobs wait while outbound is off, and reach loopback only where that is allowed', async (inner, peer) => {
    await order(peer);
    assert.deepEqual(await work(), [0, 0]);
    assert.match((await site.run(['queue', 'list'])).stderr, /outbound on/);
    await site.config('outbound', 'on');
    await site.config('allowed-hosts', `localhost:${site.server.port}`);
    assert.deepEqual(await work(), [0, 1]);
    assert.match((await jobs())[0].last_error, /the loopback address .*add localhost to the setting allowed-hosts/);
    assert.deepEqual(peer.asked, []);

    assert.match((await site.run(['config', 'allowed-hosts', peer.url])).stderr, /is not a host/);
    await site.config('allowed-hosts', 'localhost');
    assert.deepEqual(await site.command('queue', 'retry'), { retried: 1 });
    assert.deepEqual(await work(), [1, 0]);
    assert.equal(peer.asked.length, 1);
    assert.deepEqual(await jobs(), []);
  });

  await step('a name is judged by the address that it leads to, and a proxy is no way round', async (inner, proxy) => {
    const certificate = await makeCertificate(inner, ['localhost', 'watcher.test']);
    const doh = await startDoh(inner, certificate);
    const peer = await startPeer(inner, { certificate, host: 'watcher.test' });
    await site.config('doh-url', doh.url);
    await order(peer);
    assert.deepEqual(await work({ CURL_CA_BUNDLE: certificate.caFile, https_proxy: proxy.url, no_proxy: 'localhost' }), [0, 1]);
    assert.match((await jobs())[0].last_error, /the loopback address 127\.0\.0\.1; .*add watcher\.test/);
    assert.ok(doh.names.has('watcher.test'), 'the name was left to the proxy');
    assert.deepEqual(peer.asked, []);
    await site.config('allowed-hosts', 'localhost, watcher.test');
    await site.command('queue', 'retry');
    assert.deepEqual(await work({ CURL_CA_BUNDLE: certificate.caFile }), [1, 0]);
    await site.config('doh-url', '');
  });

  await step('a failure backs off, shows its cause, and is given up at last', async (inner, peer) => {
    peer.answers(500, {}, JSON.stringify({ error: 'disk \u001b[31mfull' }));
    await order(peer);
    const began = now();
    assert.deepEqual([await work(), await work()], [[0, 1], [0, 0]]);
    const [job] = await jobs('--failing');
    assert.match(job.last_error, /answered 500: disk \?\[31mfull/);
    assert.ok(job.attempts === 1 && job.due_at >= began + 9 && job.due_at <= now() + 20, JSON.stringify(job));

    peer.answers(302, { location: `${peer.url}/elsewhere` });
    await sqlite(site, 'UPDATE jobs SET due_at = 1, attempts = 5');
    await work();
    const [later] = await jobs();
    assert.match(later.last_error, /302, and no redirect is followed/);
    assert.ok(later.due_at >= began + 319 && !peer.asked.includes('/elsewhere'));

    await sqlite(site, 'UPDATE jobs SET due_at = 1, asked_at = 1, failing_since = 1');
    await work();
    assert.deepEqual(await jobs(), []);
    assert.match(await sqlite(site, "SELECT detail FROM audit WHERE action = 'give-up-job'"), /^notify: .*302/);
  });

  await step("Retry-After holds all of a host's jobs, new ones too", async (inner, peer) => {
    peer.answers(429, { date: 'Sun, 06 Nov 1994 08:00:00 GMT', 'retry-after': 'Sun, 06 Nov 1994 10:00:00 GMT' });
    const path = await order(peer);
    const began = now();
    await work();
    await order(peer);
    await site.command('update', path, '--ttl', '60');
    assert.deepEqual(await work(), [0, 0]);
    const held = await jobs();
    assert.deepEqual(held.map(({ due_at: due }) => due >= began + 7199 && due <= now() + 7200), [true, true]);
    peer.answers(202);
    await site.command('queue', 'retry', held[0].id);
    assert.deepEqual(await work(), [2, 0]);
  });

  await step('a silent host delays no other, a second worker leaves it alone, and an order meanwhile is kept', async (inner, silent) => {
    const living = await startPeer(inner);
    silent.hangs();
    const path = await order(silent, living);
    const worker = startWorker(inner);
    await eventually(() => silent.held.length === 1 && living.asked.length === 1, 'both to be told');
    await site.command('update', path, '--ttl', '60');
    await work();
    await eventually(() => living.asked.length === 2, 'the second notice');
    assert.equal(silent.asked.length, 1);
    silent.answers(202);
    silent.answer(silent.held[0]);
    assert.equal((await worker.finished).status, 0);
    assert.deepEqual([silent.asked.length, living.asked.length, await jobs()], [2, 2, []]);
  });

  await step('a job whose process dies is a failure, and one whose worker dies is due at once', async (inner, peer) => {
    peer.hangs();
    await order(peer);
    const first = startWorker(inner);
    await eventually(() => peer.held.length === 1, 'the notice');
    process.kill(childrenOf(first.child.pid)[0].pid, 'SIGKILL');
    assert.equal((await first.finished).status, 0);
    assert.match((await jobs())[0].last_error, /ended by signal 9/);

    await site.command('queue', 'retry');
    const second = startWorker(inner);
    await eventually(() => peer.held.length === 2, 'the notice again');
    second.child.kill('SIGKILL');
    await second.finished;
    peer.answers(202);
    assert.deepEqual(await work(), [1, 0]);
  });

  await step('jobs that have failed leave room for those that have not', async (inner, living) => {
    const silent = [await startPeer(inner), await startPeer(inner)];
    for (const peer of silent) peer.hangs();
    await site.config('parallel-jobs', 2);
    await order(...silent);
    await sqlite(site, 'UPDATE jobs SET attempts = 1');
    startWorker(inner);
    const asked = () => silent.flatMap((peer) => peer.asked).length;
    await eventually(asked, 'a retry');
    await order(living);
    await eventually(() => living.asked.length, 'the new job');
    assert.equal(asked(), 1);
  });

  await step('doctor and the metrics tell of a stalled queue', async () => {
    await plantJob(site, 'old');
    await sqlite(site, `UPDATE jobs SET due_at = ${now() - 3600}, attempts = 9, failing_since = 1, last_error = 'no answer'`);
    const { status, stdout } = await site.run(['doctor', '--sample', '0', '--json']);
    const found = JSON.parse(stdout).findings.filter(({ check }) => check.startsWith('queue'));
    assert.deepEqual(found.map(({ check, severity }) => [check, severity]), [['queue-stalled', 'fault'], ['queue-failing', 'note']]);
    assert.equal(status, 1);
    assert.match(found[1].problem, /no answer/);
    assert.match((await site.run(['metrics'])).stdout, /queue_jobs 1\n[^]*queue_failing_jobs 1\n[^]*queue_delay_seconds 3[56]\d\d\n/);
  });

  await step('it is listed in pages, retried and dropped from afar', async (inner) => {
    const laptop = await newLaptop(inner, site, 'admin');
    const ids = [await plantJob(site, 'one'), await plantJob(site, 'two')];
    const first = await laptop.command('queue', 'list', '--limit', '1');
    const second = await laptop.command('queue', 'list', '--after', String(first.next));
    assert.deepEqual([...first.jobs, ...second.jobs, second.next], [...await jobs(), null]);
    assert.deepEqual(await laptop.command('queue', 'retry', ids[0]), { retried: 1 });
    assert.equal((await laptop.command('queue', 'drop', ids[0], '--yes')).subject, 'one');
    assert.match((await laptop.refusal('queue', 'drop', ids[0], '--yes')).message, /there is no job/);
    assert.match((await site.run(['queue', 'retry', '0'])).stderr, /ID must be a number/);
    assert.deepEqual((await jobs()).map(({ subject }) => subject), ['two']);
  });
});

test('serve runs the queue, and replaces a worker that dies', async (t) => {
  const peer = await startPeer(t);
  const site = await createSite(t, { config: { outbound: 'on', 'allowed-hosts': `localhost:${peer.port}` } });
  await site.start({ work: true, args: ['--workers', '1'] });
  process.kill(childrenOf(site.server.child.pid).find(({ name }) => name === 'didpress').pid, 'SIGKILL');
  await site.command('create', 'alice', '--watcher', peer.url);
  await eventually(() => peer.asked.length, 'the notice');
});

test("resolve lets a document's service lead to a private address only on the DID's own host", async (t) => {
  const peer = await startPeer(t);
  peer.answers(200, {}, 'inside');
  const site = await createSite(t);
  const { did } = await site.command('create', 'alice', '--service', `files,relativeRef,${peer.url}/`);
  const args = [`${did}/note.txt`, '--log', `${site.docroot}/alice/did.jsonl`];
  assert.match((await runResolve(args)).stderr, /the loopback address/);
  assert.deepEqual(peer.asked, []);
  assert.equal((await runResolve(args, { DIDPRESS_ALLOWED_HOSTS: `localhost:${peer.port}` })).stdout, 'inside');
});
