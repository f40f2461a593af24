// Long logs are compressed for clients that ask, by each kind of server, and everyone else gets the exact bytes.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gunzipSync, gzipSync } from 'node:zlib';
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

/** `log` is published, and has no compressed copy yet. */
async function checkCopy(t, site, log) {
  const [plain, copy] = ['', '.gz'].map((suffix) => join(site.docroot, PATH + suffix));
  const ask = (headers) => site.get(PATH, { headers: { ...GZIP, ...headers } });
  const compress = async () => {
    await site.command('work', '--once');
    assert.equal(gunzipSync(readFileSync(copy)).toString(), log.text);
  };
  const grow = () => site.command('publish', 'long', site.file((log = log.next()).text));
  const weak = (await ask()).headers.etag;

  await t.test('the worker compresses a long log once, and nginx sends that copy', async () => {
    await compress();
    const { ino } = statSync(copy);
    await compress();
    assert.equal(statSync(copy).ino, ino);
    assert.deepEqual(Object.keys(site.snapshot()).filter((name) => name.includes('.gz')), ['long/did.jsonl.gz']);
    const { bytes, headers } = (await ask()).expect(200);
    assert.deepEqual(bytes, readFileSync(copy));
    assert.deepEqual(['content-encoding', 'vary', 'content-type', 'cache-control', 'access-control-allow-origin'].map((name) => headers[name]),
      ['gzip', 'Accept-Encoding', 'text/jsonl', 'no-cache', '*']);
    assertExact(await ask({ 'accept-encoding': 'identity' }), log.text);
    assertExact((await ask({ range: 'bytes=1000-' })).expect(206), log.text.slice(1000));
    assertExact((await ask({ range: 'bytes=1000-', 'if-range': headers.etag })).expect(200), log.text);
    for (const suffix of ['.gz', '/.no-copy']) (await site.get(PATH + suffix)).expect(404);
  });

  await t.test('its ETag and the earlier one revalidate until the log grows', async () => {
    const tags = [weak, (await ask()).headers.etag];
    for (const tag of tags) (await ask({ 'if-none-match': tag })).expect(304);
    await grow();
    assert.ok(!existsSync(copy));
    assertCompressed(await ask(), log.text);
    await compress();
    for (const tag of tags) assert.equal(gunzipSync((await ask({ 'if-none-match': tag })).expect(200).bytes).toString(), log.text);
  });

  await t.test('check finds a copy that differs, and rebuild mends it', async () => {
    const { mtime } = statSync(copy);
    const good = readFileSync(copy);
    for (const wrong of [gzipSync(log.parent.text), gzipSync(`${log.text}\n`), good.subarray(0, -1), Buffer.concat([good, good])]) {
      writeFileSync(copy, wrong);
      utimesSync(copy, mtime, mtime);
      assert.match((await site.run(['check', '--json'])).stdout, /did\.jsonl\.gz differs from its log/);
    }
    await site.command('rebuild');
    assert.deepEqual(readFileSync(copy), good);
    await site.command('check');
  });

  await t.test('a copy that someone else put there is set aside, and ours never is', async () => {
    const folder = join(site.home, 'replaced');
    const kept = () => readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
    assert.equal(kept().length, 1, 'rebuild kept the copy that differed');
    rmSync(folder, { recursive: true });
    writeFileSync(copy, 'before a change');
    assert.match((await grow()).warnings.join(), /did\.jsonl\.gz was not as didpress had written it/);
    writeFileSync(copy, 'before the worker');
    await compress();
    utimesSync(copy, 1, 1);
    await grow();
    await compress();
    assert.deepEqual(kept().sort(), ['before a change', 'before the worker']);
    const { records } = await site.command('audit', '--action', 'set-aside');
    assert.deepEqual(records.map(({ subject }) => subject), Array(3).fill('long/did.jsonl.gz'));
  });

  await t.test('an export has no copy', async () => {
    const folder = join(site.folder, 'exported');
    await site.command('export', folder);
    assert.deepEqual([PATH, `${PATH}.gz`].map((name) => existsSync(join(folder, name))), [true, false]);
  });

  await t.test('an export into a former document root leaves no stale copy', async () => {
    const folder = join(site.folder, 'exported');
    const stale = join(folder, `${PATH}.gz`);
    for (const change of [grow, () => site.command('disable', 'long')]) {
      writeFileSync(stale, gzipSync(log.text));
      await change();
      await site.command('export', folder);
      assert.ok(!existsSync(stale));
    }
    await site.command('enable', 'long');
  });

  await t.test('after a restore it is still the log that is sent', async () => {
    const backup = join(site.folder, 'site.backup');
    await site.command('backup', backup);
    await grow();
    await compress();
    await site.command('restore', backup, '--plain', '--yes');
    assert.equal(gunzipSync((await ask()).expect(200).bytes).toString(), log.text);
  });

  await t.test('the copy of a log that was removed by hand goes too', async () => {
    rmSync(plain);
    await site.command('work', '--once');
    (await ask()).expect(404);
    await site.command('rebuild');
  });

  await t.test('a folder of that name is left alone', async () => {
    mkdirSync(copy);
    await grow();
    await site.command('work', '--once');
    assertCompressed(await ask(), log.text);
    rmSync(copy, { recursive: true });
  });

  await t.test('it goes with a disabled or deleted DID', async () => {
    await compress();
    await site.command('disable', 'long');
    (await ask()).expect(404);
    await site.command('enable', 'long');
    await compress();
    await site.command('delete', 'long', '--yes');
    assert.ok(!existsSync(join(site.docroot, 'long')));
  });
}

test('under nginx', async (t) => {
  const site = await startSite(t, { server: 'nginx' });
  await checkCopy(t, site, await checkCompression(t, site, site));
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
  await origin.follow(codeOf('operate/nginx.md', 'A host name', 'sh'), () => [...origin.frontFlags, '--socket', socketOf(site)]);
  await origin.start();
  const edge = await Machine.create(t, site, origin.tls);
  const code = codeOf('operate/scaling.md', 'Edges', 'sh').replace('origin.example.org', `${LOOPBACK}:${origin.port}`);
  await edge.follow(code.replace('> ', '> conf.d/'), () => [...edge.frontFlags, '--origin-ca', origin.tls.ca, '--cache', 'cache']);
  await edge.start();
  const log = await checkCompression(t, site, edge.front);

  await t.test('one copy serves every client in an outage', async () => {
    await origin.stop();
    assertCompressed(await edge.front.get(PATH, { headers: { 'accept-encoding': 'deflate, gzip' } }), log.text);
    assertExact(await edge.front.get(PATH, { headers: { 'accept-encoding': 'zstd' } }), log.text);
  });
});
