// Long logs are compressed for clients that ask, by each kind of server, and everyone else gets the exact bytes.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { LOOPBACK, createSite, eventually, startSite } from '../support/index.js';
import { Machine, certify, codeOf, socketOf } from '../support/machine.js';
import { Version } from '../support/races/quick-log.js';

const GZIP = { 'accept-encoding': 'gzip, br' };
const LONG_BYTES = 16384;
const PATH = '/long/did.jsonl';

function assertExact(reply, text) {
  assert.equal(reply.headers['content-encoding'], undefined);
  assert.equal(reply.headers['content-length'], String(text.length));
  assert.equal(reply.text, text);
}

function assertCompressed(reply, text) {
  const { headers, bytes } = reply.expect(200);
  assert.deepEqual([headers['content-encoding'], headers.vary, headers['content-type']], ['gzip', 'Accept-Encoding', 'text/jsonl']);
  assert.deepEqual([headers['cache-control'], headers['access-control-allow-origin']], ['no-cache', '*']);
  assert.match(headers.etag, /^W\/"/);
  assert.equal(gunzipSync(bytes).toString(), text);
  assert.ok(bytes.length < text.length / 2, `${bytes.length} of ${text.length} bytes`);
}

/** Publishes to `site` and asks `front`. Gives the log as it is left. */
async function checkCompression(t, site, front, { seesSize = true } = {}) {
  const publish = (path, { text }) => site.command('publish', path, site.file(text));
  const ask = (headers) => front.get(PATH, { headers });
  let log = Version.first(site, 'long');
  while (log.text.length < LONG_BYTES) log = log.next();
  await publish('long', log);

  await t.test('a client that asks gets it compressed, through a proxy too', async () => {
    for (const headers of [GZIP, { ...GZIP, via: '1.1 proxy' }]) assertCompressed(await ask(headers), log.text);
  });

  await t.test('other clients get the exact bytes', async () => {
    for (const headers of [{}, { 'accept-encoding': 'identity' }, { 'accept-encoding': 'gzip;q=0' }]) {
      const reply = (await ask(headers)).expect(200);
      assertExact(reply, log.text);
      assert.equal(reply.headers.vary, 'Accept-Encoding');
    }
  });

  await t.test('a range counts the exact bytes', async () => {
    for (const start of [0, 1000]) {
      assertExact((await ask({ ...GZIP, range: `bytes=${start}-` })).expect(206), log.text.slice(start));
    }
  });

  await t.test('small files are left as they are', async () => {
    for (const name of seesSize ? ['server/did.json', 'server/did.jsonl'] : ['server/did.json']) {
      assertExact(await front.get(`/${name}`, { headers: GZIP }), site.snapshot()[name]);
    }
  });

  await t.test('either ETag revalidates until the log grows', async () => {
    const conditions = [];
    for (const headers of [GZIP, {}]) conditions.push({ ...GZIP, 'if-none-match': (await ask(headers)).headers.etag });
    for (const headers of conditions) (await ask(headers)).expect(304);
    log = log.next();
    await publish('long', log);
    if (front !== site) await eventually(async () => (await ask()).text === log.text, 'the new log');
    for (const headers of conditions) assertCompressed(await ask(headers), log.text);
  });
  return log;
}

test('under nginx', async (t) => {
  const site = await startSite(t, { server: 'nginx' });
  await checkCompression(t, site, site);
});

for (const [host, directives] of [['nothing', ''], ['everything', 'SetOutputFilter DEFLATE']]) {
  test(`under an Apache that compresses ${host}`, async (t) => {
    const site = await createSite(t, { server: 'apache-cgi' });
    await site.start({ directives });
    await checkCompression(t, site, site, { seesSize: false });
  });
}

test('at an edge', async (t) => {
  const site = await startSite(t, { url: 'https://example.org' });
  const origin = await Machine.create(t, site, await certify(site.folder, 'example.org'));
  await origin.follow(codeOf('nginx.md', 'A host name', 'sh'), () => [...origin.frontFlags, '--socket', socketOf(site)]);
  await origin.start();
  const edge = await Machine.create(t, site, origin.tls);
  const code = codeOf('scaling.md', 'Edges', 'sh').replace('origin.example.org', `${LOOPBACK}:${origin.port}`);
  await edge.follow(code.replace('> ', '> conf.d/'), () => [...edge.frontFlags, '--origin-ca', origin.tls.ca, '--cache', 'cache']);
  await edge.start();
  const log = await checkCompression(t, site, edge.front);

  await t.test('one copy serves every client in an outage', async () => {
    await origin.stop();
    assertCompressed(await edge.front.get(PATH, { headers: { 'accept-encoding': 'deflate, gzip' } }), log.text);
    assertExact(await edge.front.get(PATH, { headers: { 'accept-encoding': 'zstd' } }), log.text);
  });
});
