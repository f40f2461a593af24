// Commands that must be refused. A row is [arguments, exit status, message, options].
import assert from 'node:assert/strict';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'node:test';
import { DIDPRESS, Key, Laptop, Log, base58, base64url, createSite, didpress, run, scratchFolder } from '../support/index.js';
import { NO_AMBIENT, startOrigin } from '../support/origin.js';
import { scidOf } from '../support/watcher.js';
import { Current } from '../support/webplus.js';

const REFUSED = 1;
const USAGE = 2;

async function assertRows(t, runCommand, rows) {
  for (const [args, status, message, options] of rows) {
    await t.test(message.source, async () => {
      const result = await runCommand(args, options);
      const said = result.stdout + result.stderr;
      assert.match(said, message);
      assert.equal(result.status, status, said);
    });
  }
}

function plant(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

test('on a site', async (t) => {
  const site = await createSite(t);
  const assertRefused = (subtest, rows, runCommand = (args, options) => site.run(args, options)) =>
    site.unchangedBy(() => assertRows(subtest, runCommand, rows));
  const json = (value) => site.file(JSON.stringify(value));
  const missing = join(site.folder, 'missing');
  const { did, multikey } = new Key();

  await t.test('options that do not fit', (subtest) => assertRefused(subtest, [
    [['list', '--zzzzzzzz'], USAGE, /list has no option --zzzzzzzz\n/],
    [['acl', '--zzzzzzzz', 'list'], USAGE, /a command's options go after its name/],
    [['acl', 'update', did, '--context', 'shop', '--no-contexts'], USAGE, /--context or --no-contexts, not both/],
    [['backup', '-', '--json'], USAGE, /the backup itself is the output/],
    [['cgi', '--remove', '--fcgid'], USAGE, /--remove goes with neither --fcgid nor --endpoint/],
    [['context', 'update', 'shop'], USAGE, /say what to change/],
    [['history', 'server', '--witness', json([])], USAGE, /--witness goes with --log/],
    [['seed', 'show', 'first'], USAGE, /SEED is a number/],
    [['watch', 'token', '--revoke', '--output', missing], USAGE, /--output goes with --new/],
  ]));

  await t.test('things that are not there', (subtest) => assertRefused(subtest, [
    [['apikey', 'revoke', '0123456789abcdef'], REFUSED, /there is no API key 0123456789abcdef/],
    [['cgi', '--endpoint', json({})], REFUSED, /is not a program; give the path of didpress-fcgi/],
    [['info', ' '], REFUSED, /the path is empty/],
    [['queue', 'drop', '7'], REFUSED, /there is no job 7/],
    [['witness', 'allow', site.did], REFUSED, /this site has no witness/],
  ]));

  const gateways = Array.from({ length: 17 }, (_, number) => `https://gateway-${number}.invalid`);
  await t.test('settings', (subtest) => assertRefused(subtest, [
    [['config', 'zzzzzzzz'], REFUSED, /no setting "zzzzzzzz"; "didpress config" lists them/],
    [['config', 'url', 'https://other.invalid'], REFUSED, /the URL cannot change/],
    [['config', 'max-json-depth', '7'], REFUSED, /max-json-depth: it must be from 8 to \d+/],
    [['config', 'public-url', `${site.url}/api/vta?v=1`], REFUSED, /no space, query or fragment/],
    [['config', 'webplus-gateways', gateways.join(',')], REFUSED, /at most 16 gateways/],
    [['export', site.docroot], REFUSED, /is the document root itself/],
  ]));

  await t.test('changes to a DID', async (subtest) => {
    await site.command('create', 'former', '--no-signing-key');
    await site.command('move', 'former', 'alice');
    const frozen = await (await Log.create(site, 'frozen')).update({ updateKeys: [] });
    await site.command('publish', 'frozen', site.file(frozen.text));
    await assertRefused(subtest, [
      [['update', 'alice', '--document', json([])], REFUSED, /is not a DID document, which is a JSON object/],
      [['update', 'frozen', '--ttl', '1h'], REFUSED, /frozen has no update key, so it can never change/],
      [['move', 'server', 'bob'], REFUSED, /the site's own DID.*cannot be moved/],
      [['move', 'alice', 'alice'], REFUSED, /the DID already lives there/],
      [['move', 'former', 'bob'], REFUSED, /former has moved to alice/],
      [['whois', 'alice', json(frozen.presentation().verifiableCredential[0])], REFUSED, /no signing key of alice is held here/],
    ]);
  });

  const key = new Key();
  const privateKey = (secret) => base58(Buffer.concat([Buffer.from('8026', 'hex'), secret]));
  const credential = (more) =>
    ({ input: base64url({ did: key.did, privateKeyMultibase: privateKey(key.secret), vtaDid: site.did, ...more }) });
  await t.test('credentials', (subtest) => assertRefused(subtest, [
    [['credential', 'show', '-'], REFUSED, /far too long to be a credential/, { input: 'e'.repeat(65_537) }],
    [['credential', 'show', '-'], REFUSED, /"vtaDid" is not a DID/, credential({ vtaDid: site.url })],
    [['credential', 'show', '-'], REFUSED, /a private Ed25519 key has 32 bytes, not 31/,
      credential({ privateKeyMultibase: privateKey(key.secret.subarray(1)) })],
  ]));

  const mediator = (socket) => ['mediator', 'set',
    `did:peer:2.V${multikey}.S${base64url({ t: 'dm', s: [{ uri: 'https://mediator.invalid' }, { uri: socket }] })}`];
  await t.test('mediators', (subtest) => assertRefused(subtest, [
    [['mediator', 'set', `did:peer:2.V${multikey}.Sa`], REFUSED, /a service must be base64url without padding/],
    [mediator(`wss://mediator.invalid/${'a'.repeat(1024)}`), REFUSED, /a URL of over 1024 bytes/],
    [mediator('wsx://mediator.invalid'), REFUSED, /is not a wss:\/\/ URL/],
    [mediator('wss://mediator.invalid:65536'), REFUSED, /is not a host name, a port and a path/],
    [mediator('ws://mediator.invalid'), REFUSED, /has no TLS, which only localhost may do without/],
  ]));

  await t.test('backups', (subtest) => assertRefused(subtest, [
    [['restore', missing], REFUSED, /cannot read .*missing: No such file/],
    [['restore', site.docroot], REFUSED, /cannot read the backup: Is a directory/],
    [['restore', site.file(`didpress backup 1\n${'x'.repeat(200)}`)], REFUSED, /the backup's header is damaged/],
  ]));

  // Node passes arguments only as UTF-8, so the shell adds the last byte.
  const runEndingInLatin1 = (args) =>
    run('sh', ['-c', 'exec "$@" "$0$(printf \'\\351\')"', args.at(-1), DIDPRESS, ...args.slice(0, -1)], { env: { DIDPRESS_HOME: site.home } });
  await t.test('arguments that are not UTF-8', (subtest) => assertRefused(subtest, [
    [['config', 'vta-name', 'caf'], USAGE, /is not UTF-8; check the terminal's encoding/],
    [['init', '--home', join(site.folder, 'second'), '--url', site.url, '--docroot', missing], REFUSED, /needs a name in UTF-8/],
    [['nginx', '--json', '--socket', missing], REFUSED, /a path is not UTF-8, which JSON needs/],
  ], runEndingInLatin1));

  async function runBeside(args, [name, content]) {
    plant(join(site.docroot, name), content);
    try {
      return await site.unchangedBy(() => site.run(args));
    } finally {
      rmSync(join(site.docroot, name.split('/')[0]), { recursive: true });
    }
  }
  await t.test("a website's own files in the way", (subtest) => assertRefused(subtest, [
    [['cgi'], REFUSED, /\.htaccess is a link or a folder/, ['.htaccess/rules', '']],
    [['cgi'], REFUSED, /didpress\.d is a link or a file/, ['didpress.d', '']],
    [['cgi'], REFUSED, /didpress\.cgi was not written by didpress/, ['didpress.d/didpress.cgi', '#!/bin/sh\n']],
    [['cgi'], REFUSED, /\.htaccess: the marker on line 2 has no partner/, ['.htaccess', 'Options -Indexes\n# BEGIN didpress\n']],
    [['cgi'], REFUSED, /\.htaccess: it is UTF-16 or not text/, ['.htaccess', Buffer.from('Options -Indexes\n', 'utf16le')]],
    [['create', '--from', json({ id: 'did:web:did.example.org:shop' })], REFUSED, /is not the document of this did:web/,
      ['shop/did.json', JSON.stringify({ id: 'did:web:other.invalid' })]],
  ], runBeside));
});

test('on a plain HTTP site whose home is on the web, and which has two witnesses', async (t) => {
  const site = await createSite(t, { url: 'http://localhost:8080/ids' });
  site.docroot = join(site.folder, 'ids');
  await site.config('docroot', site.docroot);
  await site.command('witness', 'create');
  await site.command('witness', 'create');
  await site.unchangedBy(() => assertRows(t, (args) => site.run(args), [
    [['cgi'], REFUSED, /where anyone could download its keys/],
    [['nginx', '--acme-root', site.folder], USAGE, /is plain HTTP, so it has no certificate/],
    [['witness', 'allow', site.did], USAGE, /several witnesses; choose one with --witness/],
  ]));
});

test('with no site', async (t) => {
  const cwd = scratchFolder(t);
  const init = (home, ...more) => ['init', '--home', home, '--url', 'https://did.example.org', ...more];
  plant(join(cwd, 'wreck/didpress.db'), 'not a database'.repeat(100));
  await assertRows(t, (args, options) => didpress(args, { cwd, ...options }), [
    [init('home', 'did.jsonl'), USAGE, /logs, folders and --phrase-file go with --recover/],
    [['init', '--home', 'home', '--url', 'https://a%zz.invalid'], REFUSED, /the host has a broken %XX escape/],
    [init('home', '--recover', '-'), USAGE, /standard input cannot hold both a log and the phrase/],
    [init('home', '--recover', '--phrase-file', 'missing'), REFUSED, /cannot read the file of the recovery phrase/],
    [init('home', '--recover'), REFUSED, /too long to be a recovery phrase/, { input: 'a'.repeat(65_536) }],
    [init('wreck', '--recover'), REFUSED, /to recover without what is in .*wreck, choose another --home/,
      { input: `${'abandon '.repeat(23)}art\n` }],
    [['login', '--no-credential'], USAGE, /--no-credential needs the site/],
    [['login', 'credential.txt', '--recover'], USAGE, /are about your own identity, and take no argument/],
    [['login'], REFUSED, /there is no folder for your identity/, { env: { HOME: undefined, XDG_CONFIG_HOME: undefined } }],
  ]);
});

test('against a server that answers wrongly', async (t) => {
  const origin = await startOrigin(t);
  const laptop = new Laptop(t);
  await laptop.command('login');
  const [log, wallet] = [await Log.create(origin, 'alice'), Current.create(origin)];
  const place = `localhost%3A${origin.port}`;
  const usual = {
    '/api/server-info': { public_url: origin.url, server_did: `did:webvh:${scidOf(log)}:${place}:server`, limits: {} },
    '/api/auth/challenge': { sessionId: 'session', challenge: 'challenge' },
    '/api/auth/': { data: { accessToken: 'token' } },
    '/api/raw/alice': log.text,
  };

  /** `answers` are by route, whatever the query. `note` is what the laptop has kept about alice. */
  function runRemotely(args, { note, ...answers } = {}) {
    const textOf = (answer) => (typeof answer === 'object' ? JSON.stringify(answer) : answer);
    origin.files = new Proxy({ ...usual, ...answers }, { get: (routes, url) => textOf(routes[url.split('?')[0]]) });
    for (const kept of ['sites', 'dids']) rmSync(join(laptop.folder, kept), { recursive: true, force: true });
    if (note) plant(join(laptop.folder, 'dids', `${scidOf(log)}.json`), note);
    return laptop.run(args, { env: { ...NO_AMBIENT, DIDPRESS_SERVER: origin.url } });
  }

  plant(join(laptop.config, 'did.jsonl'), log.text);
  const update = (path) => ['update', path, '--add-alias', 'https://alias.invalid'];
  await assertRows(t, runRemotely, [
    [['list', '--server', `did:web:${place}:%zz:server`], USAGE, /the server's DID: /],
    [['list', '--server', `ftp://localhost:${origin.port}`], USAGE, /the server's URL: /],
    [['list'], REFUSED, /does not answer as a didpress site does/, { '/api/server-info': '<html>Welcome</html>' }],
    [['list'], REFUSED, /does not answer as a didpress site does; check the URL/, { '/api/server-info': { public_url: origin.url } }],
    [['list'], REFUSED, /answered the login with no usable token/, { '/api/auth/': {} }],
    [['info', 'alice'], REFUSED, /does not name the path/, { '/api/dids/alice': {} }],
    [['publish', 'alice', 'did.jsonl'], REFUSED, /did not say what became of the upload/, { '/api/dids/register': {} }],
    [['audit'], REFUSED, /is not the page that was asked for/, { '/api/audit': {} }],
    [['acl', 'update', 'alice', '--label', 'Alice'], REFUSED, /alice is not a DID, so it is not on the access list/],
    [['queue', 'drop', '7'], REFUSED, /there is no job 7/, { '/api/queue': { jobs: [] } }],
    [['apikey', 'create'], REFUSED, /does not name the API key/, { '/api/apikeys': {} }],
    [['apikey', 'create'], REFUSED, /run "didpress apikey revoke lost": the reply that held it was lost/, { '/api/apikeys': { id: 'lost' } }],
    [['credential', 'create', '--role', 'admin'], REFUSED, /run "didpress credential revoke did:key:\w+": the site's answer has no usable/,
      { '/api/vta/auth/credentials': { did: new Key().did, role: 'admin' } }],
    [update('alice'), REFUSED, /does not start with a did:webvh entry/, { '/api/raw/alice': log.text.replace('"scid":"Qm', '"scid":"') }],
    [update('alice'), REFUSED, /was written by a newer didpress/, { note: '{"format":2}' }],
    [update('alice'), REFUSED, /is damaged; it holds no key, and may be removed/, { note: '{"format":' }],
    [update(wallet.path), REFUSED, /the history that the site holds for \S+ does not verify/,
      { [`/api/raw/${wallet.path}`]: wallet.log.replace('2025-', '2024-') }],
    [update(wallet.path), REFUSED, /the site gave the history of another DID/, { [`/api/raw/${wallet.path}`]: Current.create(origin).log }],
  ]);
});
