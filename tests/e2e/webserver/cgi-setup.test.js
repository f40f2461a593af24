// `didpress cgi`: what it writes, and what real Apache makes of it beside a website.
import assert from 'node:assert/strict';
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import { handOver } from '../support/account.js';
import { useCgi } from '../support/cgi.js';
import { SOURCE_DIR, Site, createSite, enrol, run } from '../support/index.js';
import { routeAddresses } from '../support/interface.js';

const WORDPRESS = String.raw`ErrorDocument 404 /index.html
Header set Access-Control-Allow-Origin https://example.org
<FilesMatch "\.(json|jsonl|cgi)$">
Header set Cache-Control max-age=600
</FilesMatch>
# BEGIN WordPress
RewriteEngine On
RewriteBase /
RewriteCond %{HTTP_HOST} =example.org
RewriteRule (.*) https://www.example.org/$1 [R=301,L]
RewriteRule ^index\.html$ - [L]
RewriteCond %{REQUEST_FILENAME} !-f
RewriteCond %{REQUEST_FILENAME} !-d
RewriteRule . /index.html [L]
# END WordPress
`;
const WEBSITE = { '.htaccess': WORDPRESS, 'index.html': 'the blog', 'api.html': 'about our API', 'data/prices.json': '{}',
  'data/did.json.html': 'about did.json', '.well-known/acme-challenge/token': 'proof', '.well-known/security.txt': 'Contact' };

const apacheSite = (t, options) => createSite(t, { server: 'apache-cgi', ...options });
const rulesOf = (site) => readFileSync(join(site.docroot, '.htaccess'), 'utf8');

function plant(site, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(site.docroot, name)), { recursive: true });
    writeFileSync(join(site.docroot, name), content);
  }
  handOver(site.docroot);
}

/** Node joins a header that comes twice, so these comparisons find doubles too. */
function expectFileHeaders(reply, type) {
  assert.equal(reply.headers['access-control-allow-origin'], '*', reply.asked);
  assert.equal(reply.headers['cache-control'], 'no-cache', reply.asked);
  assert.equal(reply.headers['x-content-type-options'], 'nosniff', reply.asked);
  if (type) assert.equal(reply.headers['content-type'], type, reply.asked);
}

async function refused(site, pattern, ...flags) {
  const { status, stderr } = await site.unchangedBy(() => site.run(['cgi', ...flags]));
  assert.equal(status, 1, stderr);
  assert.match(stderr, pattern);
}

for (const server of ['apache-cgi', 'apache-fcgid']) {
  test(`${server}: the page's commands work under a strict umask`, async (t) => {
    const site = new Site({ url: 'https://example.org', server });
    t.after(() => site.dispose());
    site.home = join(site.folder, 'didpress-home');
    plant(site, WEBSITE);
    symlinkSync(dirname(site.program), join(site.folder, 'bin'));
    handOver(site.folder);
    const page = readFileSync(join(SOURCE_DIR, 'docs/operate/shared-hosting.md'), 'utf8');
    const blocks = [...page.matchAll(/```sh\n(.*?)```/gs)].map((match) => match[1]);
    const script = `umask 077\n${blocks.slice(0, server === 'apache-cgi' ? 1 : 2).join('')}`;
    const { status, stderr } = await run('/bin/bash', ['-ec', script], { ...site.account, env: { HOME: site.folder } });
    assert.equal(status, 0, stderr);
    const modes = ['didpress.d', 'didpress.d/didpress.cgi', 'didpress.d/.htaccess']
      .map((name) => statSync(join(site.docroot, name)).mode & 0o7777);
    assert.deepEqual(modes, [0o755, 0o755, 0o644]);

    await site.config('outbound', 'off');
    await site.start({ setUp: false });
    expectFileHeaders((await site.get('/alice/did.jsonl')).expect(200, /:example\.org:alice"/), 'text/jsonl');
    (await site.get('/api/health')).expect(200, /"status"/);
    if (server === 'apache-fcgid') assert.equal(site.server.workers().length, 1);
  });

  test(`${server}: beside a website with a catch-all, a redirect and MultiViews`, async (t) => {
    const site = await apacheSite(t, { server, url: 'https://example.org' });
    plant(site, WEBSITE);
    await site.command('create', '/');
    await site.start();
    const owner = await enrol(site);
    await owner.host('team/alice');
    (await owner.rest('PUT', '/files/team/alice/a/b/note.txt', { body: 'hello' })).expect(204);
    (await owner.rest('PUT', '/files/team/alice/terms.jsonld', { body: '{}' })).expect(204);
    plant(site, { 'files/card.jwt': 'a.b.c', 'team/alice/.didpress-tmp': 'half', 'team/alice/whois.vp': '{}' });

    const headers = { host: 'example.org', 'accept-encoding': 'gzip' };
    for (const [path, type] of Object.entries({ '/team/alice/did.jsonl': 'text/jsonl', '/.well-known/did.jsonl': 'text/jsonl',
      '/server/did.json': 'application/did+json', '/team/alice/whois.vp': 'application/vp',
      '/team/alice/a/b/note.txt': 'text/plain; charset=utf-8', '/team/alice/terms.jsonld': 'application/ld+json' })) {
      const uploaded = /\.(txt|jsonld)$/.test(path);
      if (uploaded) (await site.get(path, { headers })).expect(301);
      const reply = (await site.get(path, { headers: { ...headers, ...(uploaded && { host: 'www.example.org' }) } })).expect(200);
      expectFileHeaders(reply, type);
      assert.deepEqual(type === 'text/jsonl' ? gunzipSync(reply.bytes) : reply.bytes, readFileSync(join(site.docroot, path)));
      expectFileHeaders((await site.get(path, { headers: { 'if-none-match': reply.headers.etag } })).expect(304));
      const preflight = (await site.request('OPTIONS', path)).expect(204);
      expectFileHeaders(preflight);
      assert.equal(preflight.headers['access-control-allow-headers'], '*');
      (await site.request('POST', path, { body: 'x' })).expect(path.endsWith('/did.json') ? 400 : 405);
    }
    expectFileHeaders((await site.get('/files/card.jwt')).expect(200), 'application/jwt');
    for (const path of ['/did.jsonl', '/nobody/did.jsonl', '/team/did.jsonl', '/data/did.json', '/index/did.jsonl',
      '/index.html/did.jsonl', '/team/alice/did-witness.json', '/team/alice/did.jsonl/did.jsonl']) {
      expectFileHeaders((await site.get(path, { headers })).expect(404, /nothing is published/));
    }
    for (const path of ['/team/alice/.didpress-tmp', '/team/alice/gone.json', '/didpress.d/', '/didpress.d/didpress.cgi']) {
      (await site.get(path)).expect(404);
    }

    const health = (await site.get('/api/health', { headers })).expect(200, /"status"/);
    assert.equal(health.headers['cache-control'], 'no-store');
    assert.equal(health.headers['access-control-allow-origin'], undefined);
    assert.equal((await site.get(`/api/1.0/identifiers/${site.did}`)).expect(200).headers['access-control-allow-origin'], '*');
    (await site.get('/auth/challenge?did=x', { headers })).expect(400, /INVALID_DID/);

    const survey = () => Promise.all(['/', '/a-post', '/api', '/api/orders', '/api/auth/session', '/api/logout', '/auth/challenge',
      '/data/prices.json',
      '/data/gone.json', '/files/gone.pdf', '/.well-known/acme-challenge/token', '/.well-known/security.txt']
      .flatMap((path) => [{}, headers].map(async (sent) => {
        const reply = await site.get(path, { headers: sent });
        return [path, reply.status, { ...reply.headers, date: '', etag: '' }, reply.text];
      })));
    const beside = await survey();
    await site.command('cgi', '--remove');
    assert.deepEqual(beside, await survey());
  });
}

for (const path of ['/~ann', '/~ann/ids', '/dép']) {
  test(`a site at ${path}, with an awkward home`, async (t) => {
    const site = await apacheSite(t, { url: `https://example.org${path}`, ...(path === '/dép' && { server: 'apache-fcgid' }) });
    if (site.docroot !== decodeURI(site.docroot)) {
      renameSync(site.docroot, decodeURI(site.docroot));
      await site.config('docroot', site.docroot = decodeURI(site.docroot));
    }
    renameSync(site.home, site.home += ' "it\'s" $HOME');
    await site.start({ directives: path === '/dép' ? `Alias "${path}" "${site.docroot}"` : '' });
    await (await enrol(site)).host('alice');
    for (const prefix of [site.basePath, site.basePath.replace('~', '%7E')]) {
      expectFileHeaders((await site.server.request('GET', `${prefix}/alice/did.jsonl`)).expect(200), 'text/jsonl');
      (await site.server.request('GET', `${prefix}/api/server-info`)).expect(200, /did:webvh/);
    }
  });
}

test('every route of the endpoint is taken from the website', async (t) => {
  const site = await apacheSite(t);
  plant(site, WEBSITE);
  await site.start();
  const routes = await routeAddresses();
  for (const route of routes) {
    const reply = await site.get(`${route}?did=x`);
    assert.equal(reply.headers['cache-control'], 'no-store', `${route} does not reach the endpoint`);
  }
});

test('a host that forbids Options loses the API, and neither the website nor the DIDs', async (t) => {
  const site = await apacheSite(t);
  plant(site, WEBSITE);
  await site.start({ allowOverride: 'FileInfo' });
  (await site.get('/a-post')).expect(200, /the blog/);
  expectFileHeaders((await site.get('/server/did.jsonl')).expect(200), 'text/jsonl');
  (await site.get('/api/health')).expect(500);
});

test('the limits that the page lists for mod_fcgid and MultiViews, and their cures', async (t) => {
  const site = await (await apacheSite(t, { server: 'apache-fcgid' })).start({ requestCap: null, without: ['cgid'] });
  const post = () => site.request('POST', '/api/didcomm', { body: 'x'.repeat(140_000) });
  (await post()).expect(500);
  await site.stop();
  await site.start({ requestCap: null });
  (await post()).expect(400);

  const headers = { accept: 'application/json' };
  plant(site, { 'api.html': 'about our API' });
  (await site.get('/api/health', { headers })).expect(406);
  assert.match((await site.command('cgi')).warnings.join(), /api\.html.*Options -MultiViews/);
  plant(site, { '.htaccess': `${rulesOf(site)}Options -MultiViews\n` });
  (await site.get('/api/health', { headers })).expect(200);
  assert.deepEqual((await site.command('cgi')).warnings, []);
});

test('the cure that is named for rewrite rules in api/ works', async (t) => {
  const site = await apacheSite(t);
  const orders = 'orders$ /api/shop.txt [L]\n';
  plant(site, { 'api/shop.txt': 'the shop', 'api/.htaccess': `RewriteEngine On\nRewriteOptions InheritBefore\nRewriteRule ^${orders}` });
  await site.start();

  // Inherited rules are matched against the path below api/, so inheriting is no cure.
  (await site.server.request('GET', '/api/health')).expect(404);
  assert.match((await site.command('cgi')).warnings.join(), /hide the API; move them/);
  plant(site, { 'api/.htaccess': '', '.htaccess': `${rulesOf(site)}RewriteRule ^api/${orders}` });
  (await site.get('/api/health')).expect(200, /"status"/);
  (await site.get('/api/orders')).expect(200, /the shop/);
  assert.deepEqual((await site.command('cgi')).warnings, []);
});

test('a DID in a folder of the website opens none of the files that its rules guard', async (t) => {
  const site = await apacheSite(t);
  plant(site, { '.htaccess': 'RewriteEngine On\nRewriteRule ^(server|members)/ - [F]\n', 'server/config.json': 'private', 'members/2024/list.pdf': 'private' });
  await site.start();
  await (await enrol(site)).host('members');
  for (const path of ['/server/did.jsonl', '/members/did.jsonl']) (await site.get(path)).expect(200);
  for (const path of ['/members/2024/list.pdf', '/server/config.json']) (await site.get(path)).expect(403);
});

test('the cure that is named for an upload that the website hides works', async (t) => {
  const site = await apacheSite(t);
  const catchAll = 'RewriteRule ^ /front.txt [END]\n';
  plant(site, { '.htaccess': `RewriteEngine On\n${catchAll}`, 'front.txt': 'the website' });
  await site.start();
  const owner = await enrol(site);
  await owner.host('alice');
  (await owner.rest('PUT', '/files/alice/note.txt', { body: 'hello' })).expect(204);
  (await site.get('/alice/note.txt')).expect(200, /the website/);

  plant(site, { '.htaccess': rulesOf(site).replace('# END didpress\n', '$&RewriteRule ^alice/ - [L]\n') });
  expectFileHeaders((await site.get('/alice/note.txt')).expect(200, /^hello$/), 'text/plain; charset=utf-8');
});

test('--fcgid on a host without the module falls back on CGI', async (t) => {
  const site = await (await apacheSite(t)).start({ flags: ['--fcgid'] });
  (await site.get('/api/health')).expect(200, /"status"/);
});

test('an .htaccess keeps every byte and its mode, and gets them back', async (t) => {
  const site = await apacheSite(t);
  for (const original of [WORDPRESS, WORDPRESS.trimEnd(), WORDPRESS.replaceAll('\n', '\r\n'), `\uFEFF${WORDPRESS}`]) {
    plant(site, { '.htaccess': original });
    chmodSync(join(site.docroot, '.htaccess'), 0o640);
    const before = site.snapshot();
    const { copy } = await site.command('cgi');
    assert.equal(readFileSync(copy, 'utf8'), original);
    assert.equal(dirname(copy), site.home);
    assert.equal(rulesOf(site).replace(/(?<=^\uFEFF?)# BEGIN didpress.*# END didpress\r?\n/s, ''), original);
    assert.doesNotMatch(rulesOf(site), original.includes('\r') ? /[^\r]\n/ : /\r/);
    assert.equal(statSync(join(site.docroot, '.htaccess')).mode & 0o777, 0o640);
    assert.equal((await site.unchangedBy(() => site.command('cgi'))).changed, false);

    const plain = site.snapshot();
    await site.command('cgi', '--fcgid');
    assert.deepEqual(Object.keys(plain).filter((name) => plain[name] !== site.snapshot()[name]), ['.htaccess']);
    await site.command('cgi', '--remove');
    assert.deepEqual(site.snapshot(), before);
  }
});

test('the block returns to the top, and a file of our making goes with it', async (t) => {
  const site = await apacheSite(t);
  await site.command('cgi');
  const block = rulesOf(site);
  await site.command('cgi', '--remove');
  assert.ok(!existsSync(join(site.docroot, '.htaccess')) && !existsSync(join(site.docroot, 'didpress.d')));
  plant(site, { '.htaccess': `${WORDPRESS}${block}rewriteengine  off\n`, 'api/.htaccess': 'RewriteEngine On\n' });
  assert.match((await site.command('cgi')).warnings.join('\n'), /RewriteEngine Off[^]*hide the API/);
  assert.equal(rulesOf(site), `${block}${WORDPRESS}rewriteengine  off\n`);
});

test('what cannot be done safely is refused with nothing written', async (t) => {
  const site = await apacheSite(t, { url: 'https://example.org/ids' });
  await refused(site, /not a program/, '--endpoint', site.folder);
  symlinkSync(site.file(WORDPRESS), join(site.docroot, '.htaccess'));
  await refused(site, /is a link/);
  renameSync(join(site.docroot, '.htaccess'), join(site.folder, 'link'));
  plant(site, { '.htaccess': `# mine\n# BEGIN didpress\n${WORDPRESS}` });
  await refused(site, /line 2 has no partner/);
  await refused(site, /line 2 has no partner/, '--remove');
  plant(site, { '.htaccess': Buffer.from(`\uFEFF${WORDPRESS}`, 'utf16le') });
  await refused(site, /UTF-16/);
  plant(site, { '.htaccess': WORDPRESS, 'didpress.d/didpress.cgi': 'theirs' });
  await refused(site, /not written by didpress/);
  await refused(site, /not written by didpress/, '--remove');
  renameSync(site.home, site.home = join(site.folder, 'public_html/home'));
  await refused(site, /anyone could download its keys/);
});

test('a renamed Authorization header counts, also when the body is too large', async (t) => {
  const site = useCgi(await createSite(t));
  const env = (token) => ({ REDIRECT_HTTP_AUTHORIZATION: `Bearer ${token}` });
  (await site.get('/api/dids', { env: env((await enrol(site)).token) })).expect(200);
  (await site.request('POST', '/api/didcomm', { body: 'x'.repeat(300_000), env: env('expired') })).expect(401);
});
