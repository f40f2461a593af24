// An export that was sent by FTP to real Apache, on a host that runs no scripts.
import assert from 'node:assert/strict';
import { chmodSync, mkdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { handOver } from '../support/account.js';
import { createSite, readTree } from '../support/index.js';
import { asLiteSpeed, asOpenLiteSpeed } from '../support/litespeed.js';
import { startApache } from '../support/servers/apache.js';

const WEBSITE = 'ErrorDocument 403 "the website\'s"\r\n<IfModule mod_rewrite.c>\r\nRewriteEngine On\r\nRewriteCond %{REQUEST_FILENAME} !-f\r\n'
  + 'RewriteRule . /index.html [L]\r\n</IfModule>\r\n<IfModule mod_headers.c>\r\nHeader set Cache-Control max-age=600\r\n</IfModule>\r\n';

/** [names, type], where the first that fits a name holds. */
const KINDS = [
  [/\/did\.jsonl$/, 'text/jsonl'], [/\/did\.json$/, 'application/did+json'], [/did-documents\.jsonl$/, 'application/jsonl'],
  [/whois\.vp$/, 'application/vp'], [/\.status\.json$/, 'application/json'], [/\.status\.jwt$/, 'application/vc+jwt'],
  [/\.statuslist\.jwt$/, 'application/statuslist+jwt'], [/resources\/zQm/, 'application/json'],
  [/tails\/hash\//, 'application/octet-stream'], [/^alice\/.*\.jsonld$/, 'application/ld+json'], [/^files\/Logo\.WEBP$/, 'image/webp'],
  [/^alice\/.*\.txt$/, 'text/plain; charset=utf-8'], [/jwks\.json$/, 'application/json'], [/jwt-vc-issuer/, 'application/json'],
  [/atproto-did$/, 'text/plain'],
];

async function fill(site) {
  const json = site.file('{"name": "x"}');
  for (const args of [
    ['create', 'alice', '--key', 'p256'], ['create', '/'], ['create', 'people', '--method', 'webplus'], ['whois', 'alice', '--name', 'Alice'],
    ['file', 'add', 'alice', json, '--name', 'terms/v1.jsonld'], ['file', 'add', 'alice', json, '--name', 'note.txt'],
    ['file', 'add', '/', json, '--name', 'Logo.WEBP'], ['file', 'add', 'alice', json, '--attested', '--type', 'schema'],
    ...['di', 'jwt', 'sd-jwt'].map((format) => ['vc', 'issue', 'alice', json, '--format', format, '--type', 'Member']),
    ['tails', 'add', site.file(Buffer.concat([Buffer.from([0, 2]), Buffer.alloc(384, 1)]))], ['name', 'add', 'alice', 'alice'],
    ['well-known', 'add', 'jwks', 'alice'], ['well-known', 'add', 'atproto-did', '/'],
    ['well-known', 'add', 'jwt-vc-issuer', 'alice'], ['well-known', 'add', 'jwt-vc-issuer', '/'],
  ]) await site.setUp(...args);
}

test('the .htaccess of an export', async (t) => {
  const site = await createSite(t, { server: 'apache-cgi' });
  await fill(site);
  const folder = join(site.folder, 'upload');
  const rules = join(folder, '.htaccess');
  mkdirSync(join(folder, 'files'), { recursive: true });
  for (const [name, content] of [['.htaccess', WEBSITE], ['index.html', 'the website'], ['files/theirs.txt', 'theirs']]) writeFileSync(join(folder, name), content);
  chmodSync(rules, 0o640);
  handOver(folder);
  assert.equal((await site.command('export', folder)).new_htaccess, undefined);
  const written = readFileSync(rules, 'utf8');
  const names = Object.keys(readTree(folder));

  async function serve(each, without = [], directives = '') {
    const host = Object.assign(Object.create(site), { docroot: folder });
    const server = await startApache(host, { setUp: false, without: ['cgid', ...without], allowOverride: 'FileInfo', directives });
    each.after(() => server.stop());
    return (path, method = 'GET', headers = {}) => server.request(method, `/${path}`, { headers });
  }

  async function assertServed(get, { cors, charset = true }) {
    for (const [pattern, type] of KINDS) {
      const found = names.filter((name) => pattern.test(name));
      assert.ok(found.length > 0, `nothing is exported for ${pattern}`);
      for (const name of found) {
        const { headers } = (await get(name)).expect(200);
        assert.equal(headers['content-type'], charset ? type : type.split(';')[0], name);
        if (cors) assert.deepEqual([headers['access-control-allow-origin'], headers['cache-control']?.split(',')[0]], ['*', 'no-cache'], name);
      }
    }
    const { headers } = (await get('files/theirs.txt')).expect(200);
    assert.deepEqual([headers['content-type'], headers['access-control-allow-origin']], ['text/plain', undefined]);
  }

  await t.test('keeps the website\'s lines and mode, and is written once', async () => {
    assert.match(written, /^# BEGIN didpress\r\n/);
    assert.ok(written.endsWith(`# END didpress\r\n${WEBSITE}`));
    assert.equal(statSync(rules).mode & 0o777, 0o640);
    assert.equal((await site.command('export', folder)).written, 0);
    assert.doesNotMatch(readFileSync(join(folder, '.didpress-export'), 'utf8'), /htaccess/);
  });

  await t.test('serves each kind, and keeps the catch-all away', async (each) => {
    const get = await serve(each);
    await assertServed(get, { cors: true });
    assert.equal((await get('alice/did.jsonl')).headers['cache-control'], 'no-cache');
    assert.equal((await get('nobody/did.jsonl')).expect(404).headers['access-control-allow-origin'], '*');
    assert.equal((await get('alice/did.jsonl', 'OPTIONS')).expect(204).headers['access-control-allow-headers'], '*');
    assert.match((await get('@alice')).expect(302).headers.location, /\/alice\/did\.jsonl$/);
    assert.match((await get('.well-known/jwt-vc-issuer')).expect(301).headers.location, /issuer\/$/);
    assert.equal((await get('.well-known/jwt-vc-issuer/')).expect(200).json.issuer, site.url);
    assert.equal((await get('about')).expect(200, /the website/).headers['cache-control'], 'max-age=600');
  });

  await t.test('on a host that compresses everything, and redirects for what is missing', async (each) => {
    const get = await serve(each, [], 'SetOutputFilter DEFLATE\nErrorDocument 404 http://localhost/');
    const name = names.find((one) => one.endsWith('did-documents.jsonl'));
    const log = readFileSync(join(folder, name), 'utf8');
    const from = (start) => get(name, 'GET', { 'accept-encoding': 'gzip', range: `bytes=${start}-` });
    assert.equal((await get(name, 'GET', { 'accept-encoding': 'gzip' })).expect(200).text, log);
    assert.equal((await from(10)).expect(206).text, log.slice(10));
    assert.equal((await from(log.length)).expect(416).headers['content-range'], `bytes */${log.length}`);
    assert.equal((await get('alice/did.jsonl', 'GET', { 'accept-encoding': 'gzip', range: 'bytes=10-' })).expect(206).headers['content-encoding'], undefined);
    (await get('nobody/did.jsonl')).expect(404);
  });

  for (const without of [['rewrite'], ['headers'], ['rewrite', 'headers', 'setenvif']]) {
    await t.test(`without ${without.join(', ')}`, async (each) => assertServed(await serve(each, without), { cors: !without.includes('headers') }));
  }

  await t.test('the parts that are for LiteSpeed suffice, as Apache runs them', async (each) => {
    const get = await serve(each);
    writeFileSync(rules, asLiteSpeed(written));
    await assertServed(get, { cors: true, charset: false });
    writeFileSync(rules, asOpenLiteSpeed(written));
    await assertServed(get, { cors: false, charset: false });
  });

  await t.test('so do those of the rules for an endpoint', async () => {
    await site.start();
    const file = join(site.docroot, '.htaccess');
    const own = readFileSync(file, 'utf8');
    for (const [read, origin] of [[asLiteSpeed, '*'], [asOpenLiteSpeed, undefined]]) {
      writeFileSync(file, read(own));
      for (const [pattern, type] of KINDS) {
        const name = names.findLast((each) => pattern.test(each) && !each.includes('issuer.d'));
        const { headers } = (await site.get(`/${name}`)).expect(200);
        assert.deepEqual([headers['content-type'], headers['access-control-allow-origin']], [type.split(';')[0], origin], name);
      }
    }
    const name = join(site.docroot, 'didpress.names/@alice/.htaccess');
    writeFileSync(name, asOpenLiteSpeed(readFileSync(name, 'utf8')));
    assert.match((await site.get('/@alice')).expect(302).headers.location, /\/alice\/did\.jsonl$/);
  });

  await t.test('one that cannot take the rules is left alone', async () => {
    const broken = `# BEGIN didpress\n${WEBSITE}`;
    writeFileSync(rules, broken);
    assert.match((await site.command('export', folder)).warnings.join(), /\.htaccess\.didpress: the marker on line 1/);
    assert.equal(readFileSync(rules, 'utf8'), broken);
    rmSync(rules);
    symlinkSync('index.html', rules);
    assert.match((await site.command('export', folder)).warnings.join(), /\.htaccess\.didpress: it is a link/);
    assert.equal(readFileSync(join(folder, 'index.html'), 'utf8'), 'the website');
    rmSync(rules);
    assert.match((await site.run(['export', folder])).stdout, /If the host has one there too/);
    assert.equal(readTree(folder)['.htaccess.didpress'], undefined);
  });
});
