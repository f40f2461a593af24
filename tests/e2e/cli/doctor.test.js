// `didpress doctor` from outside: each fault is set up in a real nginx, and must be all that is found.
import assert from 'node:assert/strict';
import test from 'node:test';
import { HOST, namesOf, startClinic } from '../support/clinic.js';
import { createSite, enrol, startSite } from '../support/index.js';
import { NO_AMBIENT, makeCertificate, startOrigin } from '../support/origin.js';

const PAGE = 'default_type text/html; return 200 "<!doctype html><p>Welcome";';
const wordsOf = ({ report }) => report.findings.map(({ problem, cure }) => `${problem} ${cure}`).join('\n');

test('faults of the web server', async (t) => {
  const clinic = await startClinic(t);
  const { site, pass } = clinic;
  const owner = await enrol(site);
  const alice = await owner.host('alice');
  const logs = (rules) => `location ~ /did\\.jsonl$ { ${pass} ${rules} }`;
  const instead = (name, value) => logs(`proxy_hide_header ${name}; add_header ${name} "${value}" always;`);
  const date = (seconds) => new Date(Date.now() + seconds * 1000).toUTCString();
  const stranger = (await makeCertificate(t, [HOST])).caFile.replace(/ca\.pem$/, 'host');

  /** `ofDid` is what `doctor DID` must find, where that differs. */
  const row = (name, rules, found, { words = /^/, ofDid = found, ...options } = {}) => t.test(name, async () => {
    await clinic.open(rules, options);
    const [whole, one] = await Promise.all([clinic.examine(), clinic.examineDid(alice.did)]);
    assert.deepEqual(namesOf(whole), found, wordsOf(whole));
    assert.deepEqual(namesOf(one), ofDid, wordsOf(one));
    assert.match(wordsOf(whole), words);
  });
  const certified = async (name, options, found) => row(name, '', found, { certificate: await clinic.certify(options) });

  await row('a healthy site has no finding', '', []);
  await row('a certificate from an unknown authority', '', ['(skipped)', 'certificate-untrusted'],
    { certificate: `ssl_certificate ${stranger}.pem; ssl_certificate_key ${stranger}.key;` });
  await certified('an expired certificate', { from: -90, until: -1 }, ['(skipped)', 'certificate-expired']);
  await certified('a certificate for another name', { name: `www.${HOST}` }, ['(skipped)', 'certificate-name']);
  await certified('a certificate near its end', { from: -85, until: 5 }, ['certificate-expiring']);
  await certified('a short-lived certificate is no fault', { from: -1, until: 5 }, []);
  await certified('a certificate whose time has not come', { from: 1 }, ['(skipped)', 'clock']);

  await row('a redirect to www.', `return 301 https://www.${HOST}$request_uri;`, ['redirect'], { words: /adds or drops "www\."/ });
  await row('a redirect to https, behind a proxy', `return 301 https://${HOST}:${clinic.port}$request_uri;`, ['redirect'],
    { words: /X-Forwarded-Proto/ });
  await row('another redirect', 'location /alice/ { return 302 /login; }', ['redirect'], { words: /HTTP 302\) to \S+\/login/ });
  await row('dot-files denied, with no root DID', 'location ~ /\\. { deny all; }', ['well-known'], { ofDid: [] });
  await row('dot-files hidden, with no root DID', 'location ~ /\\. { return 404; }', ['well-known'], { ofDid: [] });
  await row('the cure for those', 'location ~ /\\.(?!well-known/) { deny all; }', []);
  await row('a page in place of a log', `location /alice/ { ${PAGE} }`, ['html-page']);
  await row('a page in place of a 404', `proxy_intercept_errors on; error_page 404 = @page; location @page { ${PAGE} }`, ['html-page']);
  await row('a password', 'location /alice/ { return 401; }', ['denied']);
  await row('a missing file', 'location /alice/ { return 404; }', ['missing']);
  await row('a server error', 'location /alice/ { return 500; }', ['status']);
  await row('a wrong media type', `location = /alice/did.jsonl { root ${site.docroot}; default_type application/octet-stream;
    add_header Access-Control-Allow-Origin *; add_header Cache-Control no-cache; }`, ['media-type'], { words: /as text\/jsonl/ });
  await row('no CORS header', logs('proxy_hide_header Access-Control-Allow-Origin;'), ['cors-missing']);
  await row('CORS for one origin', instead('Access-Control-Allow-Origin', 'https://example.org'), ['cors-missing']);
  await row('CORS for whoever asks is no fault', instead('Access-Control-Allow-Origin', '$http_origin'), []);
  await row('two CORS headers', 'add_header Access-Control-Allow-Origin *;', ['cors-doubled']);
  await row('two CORS headers in one line', instead('Access-Control-Allow-Origin', '*, *'), ['cors-doubled']);
  await row('a long cache life', instead('Cache-Control', 'public, Max-Age=60, s-maxage=86400'), ['cache-lifetime']);
  await row('a short one is a note', instead('Cache-Control', 'max-age=600'), ['(cache-lifetime)']);
  await row('a filter that alters bytes', logs('sub_filter_types *; sub_filter \'"versionTime":"2\' \'"versionTime":"1\';'), ['altered'],
    { ofDid: ['invalid'] });
  await row('a lost Authorization header', 'proxy_set_header Authorization "";', ['authorization'], { ofDid: [] });
  await row('no endpoint is a note', 'location /api/ { return 404; }', ['(no-endpoint)'], { ofDid: [] });
  await row('a script that is not run', 'location /api/ { return 200 "#!/bin/sh"; }', ['endpoint'], { ofDid: [] });
  await row('an endpoint that cannot write', 'location /api/health { return 503; }', ['endpoint-health'], { ofDid: [] });
  const other = await startSite(t);
  await row("another site's endpoint", `location /api/ { proxy_pass http://127.0.0.1:${other.server.port}; }`, ['endpoint'],
    { ofDid: [], words: /another site/ });
  await row('a home that the web can read', `location /home/ { root ${site.folder}; }`, ['home-exposed'],
    { ofDid: [], words: /download \S+\/home\/secret\.key/ });
  assert.deepEqual(clinic.asked().filter((line) => /^GET .*(secret\.key|didpress\.db)/.test(line)), []);

  await t.test('a clock that is out, and a cached Date that is not', async () => {
    const origin = await startOrigin(t);
    const rows = [[{ date: date(600) }, ['clock']], [{ date: date(-600) }, ['clock']], [{ date: date(-600), age: 600 }, []]];
    for (const [headers, found] of rows) {
      origin.files['/server/did.jsonl'] = async (request, response) => {
        const reply = await site.get('/server/did.jsonl');
        response.writeHead(200, { ...reply.headers, ...headers }).end(reply.text);
      };
      await clinic.open(`location = /server/did.jsonl { proxy_pass http://127.0.0.1:${origin.port}; proxy_pass_header Date; }`);
      assert.deepEqual(namesOf(await clinic.examine()), found);
    }
  });

  await t.test('a cache that does not revalidate', async () => {
    await owner.host('bob');
    await clinic.open(logs('proxy_cache files; proxy_ignore_headers Cache-Control; proxy_cache_valid 200 1h;'));
    assert.deepEqual(namesOf(await clinic.examine()), []);
    await site.command('disable', 'bob');
    assert.match(wordsOf(await clinic.examine()), /^\S+bob\/did\.jsonl is still served/);
    await site.command('enable', 'bob');
    (await owner.publish('alice', await alice.update())).expect(204);
    assert.deepEqual(namesOf(await clinic.examine()), ['stale-cache']);
    assert.deepEqual(namesOf(await clinic.examineDid(alice.did)), ['stale-cache']);
  });

  await t.test('a root DID under a blocked .well-known', async () => {
    const { did } = await site.command('create', '.well-known');
    await clinic.open();
    assert.deepEqual(namesOf(await clinic.examine()), []);
    await clinic.open('location ~ /\\. { deny all; }');
    assert.deepEqual(namesOf(await clinic.examine()), ['well-known']);
    assert.deepEqual(namesOf(await clinic.examineDid(did)), ['well-known']);
    await clinic.open('location /.well-known/ { return 404; }');
    assert.deepEqual(namesOf(await clinic.examine()), ['well-known']);
  });

  await row('a stopped endpoint', `location /api/ { fastcgi_pass unix:${site.folder}/stopped.sock; }`, ['endpoint'], { ofDid: [] });
  await clinic.close();

  await t.test('a stopped web server, in words for people', async () => {
    const { status, stdout, stderr } = await site.run(['doctor'], { env: clinic.env });
    assert.match(stdout, /^fault \[unreachable\]: .*server\/did\.jsonl.*\n {2}Start the web server/);
    assert.deepEqual([status, stderr], [1, 'error: found 1 fault\n']);
  });
});

test('a site under a path is sampled, the last changed first', async (t) => {
  const clinic = await startClinic(t, '/ids');
  const owner = await enrol(clinic.site);
  for (let i = 0; i < 8; i++) await owner.host(`user${i}`);
  assert.deepEqual(namesOf(await clinic.examine('--sample', '2')), []);
  const users = clinic.asked().filter((line) => /user\d\/did\.jsonl/.test(line));
  assert.ok(users.length <= 2 && users.includes('GET /ids/user7/did.jsonl'), users.join());
  assert.equal((await clinic.examine()).report.dids, 9);
  assert.deepEqual(namesOf(await clinic.examineDid(` ${clinic.site.twinDid}#key-0\n`)), []);
});

test('a site on localhost whose server sends http to https', async (t) => {
  const origin = await startOrigin(t);
  origin.files['/server/did.jsonl'] = (request, response) => response.writeHead(308, { location: `https://localhost${request.url}` }).end();
  const site = await createSite(t, { url: origin.url, config: { outbound: 'on' } });
  assert.match((await site.run(['doctor'], { env: NO_AMBIENT })).stdout, /fault \[redirect\].*\n.*sends http to https/);
});
