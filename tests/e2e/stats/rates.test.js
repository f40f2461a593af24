// Rate limits, and what strangers cannot do to the disk or to known callers.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { useCgi } from '../support/cgi.js';
import { Client, WEBVH, createSite, enrol, startSite } from '../support/index.js';

const PING = 'https://didcomm.org/trust-ping/2.0/ping';

async function statusesOf(count, send) {
  const statuses = [];
  while (statuses.length < count) statuses.push((await send()).status);
  return statuses;
}

function expectLimited(reply, pattern = /"code": ?"rate-limited"/) {
  reply.expect(429, pattern);
  assert.ok(reply.headers['retry-after'] >= 1 && reply.headers['retry-after'] <= 60, reply.headers['retry-after']);
  return reply;
}

test('a caller has one bucket for every worker, protocol and token', async (t) => {
  const site = await startSite(t);
  const [alice, bob] = [await enrol(site), await enrol(site)];
  await site.config('rate-limit', 2);
  assert.deepEqual(await statusesOf(3, () => alice.rest('GET', '/dids')), [200, 200, 429]);
  await alice.login();
  expectLimited(await alice.reserve('alice'), /2 requests a minute from one caller/);
  const envelope = await alice.pack(alice.message('request', { path: 'alice' }));
  expectLimited(await alice.post(envelope));
  (await bob.rest('GET', '/dids')).expect(200);
  useCgi(site);
  expectLimited(await alice.rest('GET', '/dids'));

  await site.config('rate-limit', 0);
  assert.equal((await alice.exchange(envelope)).body.mnemonic, 'alice', 'a limited message can be sent again');
});

test('waiting as told is enough', async (t) => {
  const site = await startSite(t, { config: { 'anonymous-rate-limit': 30 } });
  let reply;
  for (let count = 0; count < 500 && reply?.status !== 429; count++) reply = await site.get('/api/server-info');
  await sleep(1000 * expectLimited(reply).headers['retry-after']);
  (await site.get('/api/server-info')).expect(200);
});

test('strangers are limited by address', async (t) => {
  const site = useCgi(await createSite(t));
  const alice = await enrol(site);
  await site.config('anonymous-rate-limit', 2);
  await site.config('rate-limit', 2);
  const from = (address) => ({ env: { REMOTE_ADDR: address } });
  const ask = (address) => site.request('POST', '/api/auth/challenge', { json: { did: alice.did }, ...from(address) });
  const rates = join(site.home, 'didpress.rates');

  await t.test('an IPv6 network is one address, and a mapped IPv4 address is itself', async () => {
    const expected = [
      ['2001:db8::1', 200], ['2001:DB8:0:0:ffff::2', 200], ['2001:db8::3%eth0', 429], ['2001:db8:0:1::1', 200],
      ['192.0.2.1', 200], ['::ffff:192.0.2.1', 200], ['192.0.2.1', 429], ['::ffff:192.0.2.2', 200],
      ['unix:', 200], [undefined, 200],
    ];
    for (const [address, status] of expected) assert.equal((await ask(address)).status, status, address);
  });

  await t.test('bad tokens count, and each API refuses in its own shape', async () => {
    assert.deepEqual(await statusesOf(3, () => site.get('/api/dids', { token: 'bad', ...from('192.0.2.3') })), [401, 401, 429]);
    const reply = expectLimited(await site.get(`/api/1.0/identifiers/${site.did}`, from('192.0.2.3')), /didResolutionMetadata/);
    assert.equal(reply.headers['access-control-allow-origin'], '*');
  });

  await t.test("neither challenges in a caller's name nor replays of their messages lock them out", async () => {
    const challenge = await alice.challenge();
    const seen = await alice.pack(alice.message(PING, {}));
    assert.deepEqual(await statusesOf(3, () => ask('192.0.2.4')), [200, 200, 429]);
    assert.deepEqual(await statusesOf(3, () => alice.post(seen, { token: undefined, ...from('192.0.2.5') })), [200, 200, 429]);
    const body = await alice.pack(alice.answer(challenge), 'signed');
    (await site.request('POST', '/api/auth/', { body, ...from('192.0.2.6') })).expect(200);
    assert.deepEqual(await statusesOf(2, () => alice.rest('GET', '/dids', from('192.0.2.4'))), [200, 200]);
    assert.ok(statSync(rates).size <= 256 * 1024);
  });

  await t.test('a damaged file mends itself, and an unusable one limits nobody', async () => {
    writeFileSync(rates, Buffer.alloc(256 * 1024, 0x7f));
    assert.deepEqual(await statusesOf(3, () => ask('192.0.2.4')), [200, 200, 429]);
    rmSync(rates);
    mkdirSync(rates);
    assert.deepEqual(await statusesOf(3, () => ask('192.0.2.4')), [200, 200, 200]);
  });
});

test('with the default limits', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);

  await t.test('a burst of 2,000 requests passes', async () => {
    const bursts = await Promise.all([1, 2, 3, 4].map(() => statusesOf(500, () => alice.rest('GET', '/dids'))));
    assert.deepEqual([...new Set(bursts.flat())], [200]);
  });

  await t.test('strangers write nothing to the database', async () => {
    const stored = () => ['didpress.db', 'didpress.db-wal'].map((name) => readFileSync(join(site.home, name)));
    const before = stored();
    for (let round = 0; round < 5; round++) {
      const stranger = new Client(site);
      await stranger.challenge({ did: alice.did });
      for (const type of [PING, `${WEBVH}/authenticate`, `${WEBVH}/authenticate/refresh`, 'request', 'unknown']) {
        const body = await stranger.pack(stranger.message(type, { refresh_token: 'x' }));
        for (const route of ['/didcomm', '/auth/', '/auth/refresh']) assert.ok((await stranger.rest('POST', route, { body })).status < 500);
      }
    }
    assert.ok(stored().every((content, index) => content.equals(before[index])), 'the database changed');
  });
});

test('the request log keeps two files of 16 MiB, and short lines', async (t) => {
  const site = useCgi(await createSite(t));
  const log = join(site.home, 'log/requests.log');
  for (let round = 0; round < 3; round++) {
    await site.get(`/api/${'x'.repeat(8000)}`);
    assert.ok(statSync(log).size < 1024);
    truncateSync(log, 16 * 1024 * 1024);
    await site.get('/api/health');
    assert.ok(statSync(`${log}.1`).size < 16 * 1024 * 1024 + 1024);
    assert.throws(() => statSync(`${log}.2`), /ENOENT/);
  }
});
