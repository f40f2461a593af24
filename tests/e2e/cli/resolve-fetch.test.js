// How `didpress resolve` fetches: redirects, caps, TLS, DNS over HTTPS, and the site's say in it.
import assert from 'node:assert/strict';
import test from 'node:test';
import { gzipSync } from 'node:zlib';
import { Log, createSite } from '../support/index.js';
import { NO_AMBIENT, makeCertificate, runResolve, startDoh, startOrigin } from '../support/origin.js';

const LOG_LIMIT = 16 << 20;

function assertFailed({ status, stdout }, error, words) {
  const { didResolutionMetadata: metadata } = JSON.parse(stdout);
  assert.match(metadata.problemDetails.detail, words);
  assert.deepEqual([status, metadata.error], [1, error]);
}

function assertResolved({ status, stdout, stderr }, log) {
  assert.equal(status, 0, stderr);
  assert.equal(JSON.parse(stdout).id, log.did);
}

test('hosts that misbehave', async (t) => {
  const origin = await startOrigin(t);
  const log = await Log.create(origin, 'alice');
  const oversize = Buffer.alloc(LOG_LIMIT + 1, ' ');
  const reply = (status, headers, body) => (request, response) => response.writeHead(status, headers).end(body);
  const drip = (request, response) => {
    const timer = setInterval(() => response.write(' '), 100);
    response.on('close', () => clearInterval(timer));
  };
  origin.files['/elsewhere'] = log.text;

  const rows = [
    ['a redirect', reply(301, { location: '/elsewhere' }), 'notFound', /redirects \(HTTP 301\) to \/elsewhere/],
    ['no file', undefined, 'notFound', /HTTP 404/],
    ['no file, as object storage says it', reply(403, {}, '<Error/>'), 'notFound', /HTTP 403/],
    ['a server error', reply(503, {}, log.text), 'internalError', /HTTP 503/],
    ['an error page with status 200', '<!doctype html><p>Oops', 'invalidDid', /HTML/],
    ['an empty file', '', 'invalidDid', /empty/],
    ['too much, announced', reply(200, { 'content-length': oversize.length }, oversize), 'invalidDid', /larger than the limit/],
    ['too much, unannounced', reply(200, { 'transfer-encoding': 'chunked' }, oversize), 'invalidDid', /reply is larger/],
    ['too much, once unpacked', reply(200, { 'content-encoding': 'gzip' }, gzipSync(oversize)), 'invalidDid', /reply is larger/],
    ['a reply cut short', reply(200, { 'content-length': 9999, connection: 'close' }, log.text), 'internalError', /remaining|missing/],
    ['a reply that never ends', drip, 'internalError', /time limit of 1 s/, ['--timeout', '1s']],
  ];
  for (const [name, file, error, words, flags = []] of rows) {
    await t.test(name, async () => {
      origin.files['/alice/did.jsonl'] = file;
      assertFailed(await runResolve([log.did, '--json', ...flags]), error, words);
    });
  }
  assert.ok(!origin.asked.includes('/elsewhere'));

  await t.test('a compressed log is read, and localhost is never asked of a proxy', async () => {
    const proxy = await startOrigin(t);
    origin.files['/alice/did.jsonl'] = reply(200, { 'content-encoding': 'gzip' }, gzipSync(log.text));
    assertResolved(await runResolve([log.did], { http_proxy: proxy.url, all_proxy: proxy.url }), log);
    assert.deepEqual(proxy.asked, []);
  });
});

test('TLS and DNS over HTTPS', async (t) => {
  const certificate = await makeCertificate(t, ['localhost', 'ids.example.test']);
  const trust = { CURL_CA_BUNDLE: certificate.caFile };
  const doh = await startDoh(t, certificate);
  const secure = await startOrigin(t, { certificate, host: 'ids.example.test' });
  const log = await Log.create(secure, 'alice');
  secure.files['/alice/did.jsonl'] = log.text;

  await t.test('a private CA is trusted only when it is named', async () => {
    const plain = await startOrigin(t);
    const service = [{ id: '#files', type: 'relativeRef', serviceEndpoint: `https://localhost:${secure.port}/` }];
    const local = await Log.create(plain, 'bob', { document: { service } });
    plain.files['/bob/did.jsonl'] = local.text;
    secure.files['/a.txt'] = 'over TLS';
    const allowed = { DIDPRESS_ALLOWED_HOSTS: `localhost:${secure.port}` };
    assertFailed(await runResolve([`${local.did}/a.txt`, '--json'], allowed), 'internalError', /certificate is not trusted/);
    for (const variable of ['CURL_CA_BUNDLE', 'SSL_CERT_FILE']) {
      assert.equal((await runResolve([`${local.did}/a.txt`], { ...allowed, [variable]: certificate.caFile })).stdout, 'over TLS');
    }
  });

  await t.test('DIDPRESS_DOH_URL, with no site', async () => {
    const env = { ...trust, DIDPRESS_DOH_URL: doh.url };
    assertResolved(await runResolve([log.did], env), log);
    assert.deepEqual([...doh.names], ['ids.example.test']);
    const otherName = log.did.replace('ids.example.test', 'other.example.test');
    assertFailed(await runResolve([otherName, '--json'], env), 'internalError', /certificate/);
    assertFailed(await runResolve([log.did, '--json'], { DIDPRESS_DOH_URL: doh.url }), 'internalError', /DNS over HTTPS/);
  });

  await t.test('the settings doh-url and outbound', async () => {
    const site = await createSite(t, { config: { 'doh-url': doh.url } });
    const resolve = (...flags) => site.run(['resolve', log.did, ...flags], { env: { ...NO_AMBIENT, ...trust } });
    secure.asked.length = 0;
    assertFailed(await resolve('--json'), 'internalError', /config outbound on/);
    assert.deepEqual(secure.asked, []);
    await site.config('outbound', 'on');
    assertResolved(await resolve(), log);
    assert.match((await site.run(['config', 'doh-url', 'localhost'])).stderr, /https:\/\/ URL/);
  });
});

test('a hosted DID that cannot be fetched comes with the command that shows it offline', async (t) => {
  const origin = await startOrigin(t);
  const site = await createSite(t, { url: origin.url, config: { outbound: 'on' } });
  const { stderr } = await site.run(['resolve', site.did]);
  const [, file] = /HTTP 404.*didpress resolve --log '(.*)'/.exec(stderr) ?? assert.fail(stderr);
  assertResolved(await site.run(['resolve', '--log', file]), site);
});
