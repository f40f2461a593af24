// docs/operate/nginx.md, followed against a real nginx with TLS.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { test } from 'node:test';
import { connect } from 'node:tls';
import { Agent as Issuer } from '../support/agents.js';
import { LOOPBACK, assertResolves, createSite, enrol, eventually, request, scratchFolder, startSite } from '../support/index.js';
import { routeAddresses } from '../support/interface.js';
import { Machine, certify, codeOf, put, socketOf } from '../support/machine.js';
import { makeTails, uploadTails } from '../support/tails.js';
import { Current, Draft, openToWallets } from '../support/webplus.js';

test('a host name of its own', async (t) => {
  const site = await startSite(t, { url: 'https://example.org:8443' });
  const machine = await Machine.create(t, site, await certify(site.folder, 'example.org'));
  await machine.follow(codeOf('operate/nginx.md', 'A host name', 'sh'), () => [...machine.frontFlags, '--socket', socketOf(site)]);
  machine.put('html/.well-known/acme-challenge/token', 'proof');
  await machine.start();

  const owner = await enrol(machine.front);
  await assertResolves(machine.front, await owner.host('alice'));
  await eventually(() => readFileSync(join(site.home, 'log/resolves.log'), 'utf8').includes('GET /alice/did.jsonl'), 'the resolve log');
  const plain = (path) => request(machine.httpPort, 'GET', path);
  assert.equal((await plain('/alice/did.jsonl?a=b')).expect(308).headers.location, 'https://example.org:8443/alice/did.jsonl?a=b');
  (await plain('/.well-known/acme-challenge/token')).expect(200, /^proof$/);
});

test('defaults, and flags that make no sense', async (t) => {
  const site = await createSite(t);
  const { configuration } = await site.command('nginx');
  for (const part of ['listen 443 ssl;', 'listen 80;', '"unix:/run/didpress/didpress.sock"', '/etc/letsencrypt/live/did.example.org/privkey.pem']) {
    assert.ok(configuration.includes(part), part);
  }
  assert.match((await site.command('nginx', '--edge', '--origin', 'http://[::1]/')).configuration, /server "\[::1\]:80"/);
  const local = await createSite(t, { url: 'http://localhost:8080' });
  assert.doesNotMatch((await local.command('nginx')).configuration, /ssl|listen 80;/);

  for (const [args, status, message] of [
    [['--snippet', '--edge'], 2, /does not go with/],
    [['--snippet', '--listen', '443'], 2, /does not go with/],
    [['--edge'], 2, /needs --origin/],
    [['--edge', '--origin', 'https://origin.example.org/ids'], 2, /no path/],
    [['--edge', '--origin', 'ftp://origin.example.org'], 2, /--origin takes/],
    [['--listen', '443; root /'], 2, /takes a port/],
    [['--listen', '65536'], 2, /takes a port/],
    [['--certificate', 'a.pem'], 2, /give both/],
    [['--socket', '/run/$a'], 1, /'\$'/],
    [['--socket', `/${'a'.repeat(200)}`], 1, /shorter/],
  ]) {
    const result = await site.run(['nginx', ...args]);
    assert.deepEqual([result.status, result.stdout], [status, ''], args.join(' '));
    assert.match(result.stderr, message);
  }
});

const FILES = ['index.html', 'data.json', 'robots.txt', 'composer.json', 'private/data.json', '.env', 'old/did.json', '.well-known/acme-challenge/token'];
const PATHS = [...FILES, '', 'private', 'no/such/page', 'missing.json', 'shop.php?a=b', 'api/orders', 'api/auth/session', 'api/files', 'api/logs', 'api/', 'auth/challenge', 'moved'];
const DENY_DOTS = 'location ~ /\\.(?!well-known/acme) { deny all; } location ~ /\\.well-known/did { deny all; }';

function website(machine, root, lines) {
  machine.put('sites-enabled/website', `server {
    listen ${LOOPBACK}:${machine.port} ssl; ssl_certificate ${machine.tls.certificate}; ssl_certificate_key ${machine.tls.key};
    root ${root}; add_header X-Website yes always; expires 1h; absolute_redirect off; client_max_body_size 1k;
    fastcgi_buffers 8 256k; fastcgi_buffer_size 256k; fastcgi_request_buffering off;
    ${lines}
    rewrite /moved$ /index.html permanent;
    rewrite ^/en(/.*)$ $1 last;
    location / { try_files $uri $uri/ /index.html; }
    location ~ /(composer\\.json|private/) { deny all; }
    location ~ \\.php$ { return 200 "php $uri $args"; }
    location ^~ /api/ { return 200 "the website's API"; }
  }`);
}

/** A POST that sends one byte of its body, and waits. */
async function stallRequest(machine, path) {
  const socket = connect({ host: LOOPBACK, port: machine.port, servername: 'example.org', ca: readFileSync(machine.tls.ca) });
  await once(socket, 'secureConnect');
  await new Promise((sent) => socket.write(`POST ${path} HTTP/1.1\r\nHost: example.org\r\nContent-Length: 100\r\n\r\n{`, sent));
  return socket;
}

async function survey(machine, base) {
  const replies = {};
  const agent = new Agent({ keepAlive: true });
  for (const path of PATHS.flatMap((name) => [`/${name}`, `${base}/${name}`])) {
    for (const method of ['GET', 'POST']) {
      const { status, text, headers } = await machine.request(method, path, { agent });
      if (!(machine.shared && path === `${base}/old/did.json`)) replies[`${method} ${path}`] = { status, text, ...headers, date: 0, expires: 0 };
    }
  }
  agent.destroy();
  return replies;
}

for (const [base, shared] of [['', false], ['', true], ['/v1.0/ids', false], ['/v1.0/ids', true]]) {
  test(`a snippet at ${base}/, with ${shared ? 'the website\'s' : 'its own'} document root`, async (t) => {
    const root = join(scratchFolder(t), 'html');
    mkdirSync(root + base, { recursive: true });
    const site = await startSite(t, { url: `https://example.org${base}`, docroot: shared ? root + base : undefined });
    const machine = Object.assign(await Machine.create(t, site, await certify(site.folder, 'example.org')), { shared });
    for (const name of FILES) for (const folder of [root, root + base]) put(folder, name);
    website(machine, root, DENY_DOTS);
    const before = await survey(await machine.start(), base);
    await machine.stop();

    await site.command('create', '/');
    const issuer = base ? null : await new Issuer(site).add(site.did, '--namespace', 'issuers');
    await machine.follow(codeOf('operate/nginx.md', 'Beside', 'sh'), (words) => (words.includes('--snippet') ? ['--socket', socketOf(site)] : []));
    const include = machine.local(codeOf('operate/nginx.md', 'Beside', 'nginx'));
    for (const [index, lines] of [DENY_DOTS + include, include + DENY_DOTS].entries()) {
      website(machine, root, lines);
      assert.deepEqual(await survey(await machine.start(), base), before);

      const { front } = machine;
      const owner = await enrol(front);
      await assertResolves(front, await owner.host(`alice${index}`, { twin: true }));
      for (const path of [base ? '/did.jsonl' : '/.well-known/did.jsonl', `/alice${index}/did.json`]) {
        const { headers } = (await front.get(path, { headers: { 'accept-encoding': 'gzip' } })).expect(200, /did:web/);
        assert.deepEqual([headers['cache-control'], headers['access-control-allow-origin']], ['no-cache', '*']);
        (await front.request('OPTIONS', path)).expect(204);
      }
      for (const name of ['did.jsonl', 'did-witness.json', 'whois.vp']) (await front.get(`/nobody/${name}`)).expect(404, /not found/);

      assert.ok((await owner.rest('PUT', `/files/alice${index}/schema.json`, { body: '{}' })).status < 300);
      const upload = (await front.get(`/alice${index}/schema.json`)).expect(200, /^\{\}$/);
      assert.equal(upload.headers['x-website'], shared ? 'yes' : undefined);

      if (issuer) {
        const { headers } = (await front.get('/?namespace=issuers&identifier=one')).expect(200, /\{SCID\}/);
        assert.deepEqual([headers['cache-control'], headers.expires], ['no-store', undefined]);
      }

      // This is more than nginx takes by default.
      const tails = makeTails(12_000);
      if (issuer) (await uploadTails(front, issuer.settings, tails)).expect(201);
      else await site.command('tails', 'add', site.file(tails.bytes));
      assert.ok((await front.get(`/server/tails/hash/${tails.hash}`)).expect(200).bytes.equals(tails.bytes));

      const page = (await front.get(`/alice${index}/index.html`)).expect(200, /Decentralized identifier/);
      assert.equal(page.headers['x-website'], shared ? 'yes' : undefined);
      assert.equal((await front.get(`/alice${index}/`)).headers['x-website'], 'yes');

      const stalled = await Promise.all(Array.from({ length: 8 }, () => stallRequest(machine, `${base}/api/didcomm`)));
      (await front.get('/api/health')).expect(200);
      for (const socket of stalled) socket.destroy();

      await openToWallets(site, 'wallets');
      for (const Format of [Draft, Current]) {
        const first = Format.create(site, 'wallets');
        (await first.send({ site: front })).expect(200);
        assert.equal((await front.get(first.address)).expect(200).text.trim(), first.text);
      }

      const agent = new Agent({ keepAlive: true });
      for (const route of await routeAddresses()) {
        assert.equal((await front.get(`${route}?did=x`, { agent })).headers['x-website'], undefined, `nginx/snippet.conf lacks ${route}`);
      }
      agent.destroy();
      const [hidden] = /\/\.didpress-(?!link)\w+/.exec(readFileSync(join(machine.folder, 'snippets/didpress.conf'), 'utf8'));
      for (const above of ['', '/en']) (await machine.request('GET', `${above}${hidden}${base}/private/data.json`)).expect(404);
      await machine.stop();
    }
  });
}
