// The resolver's cache: what it saves, and that the answer is the one given without it.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, mkdirSync, readFileSync, readdirSync, rmSync, statSync, truncateSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Key, Log, base58, now, scratchFolder } from '../support/index.js';
import { allowing, issueDi, partyOf, runVerify } from '../support/issuers.js';
import { runResolve, startOrigin } from '../support/origin.js';

const sha256 = (text) => createHash('sha256').update(text).digest();

/** A host that gives ETags, and a user with an empty cache. */
async function begin(t, options) {
  const origin = await startOrigin(t);
  const base = scratchFolder(t);
  const folder = join(base, 'didpress');
  const env = { DIDPRESS_CACHE: undefined, XDG_CACHE_HOME: base };
  const log = await Log.create(origin, 'alice', options);
  const replies = [];
  const serve = (text, name = 'did.jsonl') => {
    const etag = `"${sha256(text).toString('hex')}"`;
    origin.files[`/alice/${name}`] = (request, response) => {
      replies.push(request.headers['if-none-match'] === etag ? 304 : 200);
      response.writeHead(replies.at(-1), { etag }).end(text);
    };
  };
  /** Also gives `replies`, the statuses that the host sent. */
  const resolve = async (query = '', ...flags) => {
    replies.length = 0;
    return { ...await runResolve([log.did + query, '--json', ...flags], env), replies: [...replies] };
  };
  const agreed = async (query = '', ...flags) => {
    const plain = await resolve(query, '--no-cache');
    const cached = await resolve(query, ...flags);
    assert.deepEqual([cached.status, cached.stdout], [plain.status, plain.stdout]);
    return cached;
  };
  serve(log.text);
  return { origin, base, folder, env, log, replies, serve, resolve, agreed, file: () => join(folder, readdirSync(folder)[0]) };
}

/** Changes the head of a cache's file, and puts the right hash before it. */
function rewrite(file, change) {
  const [, line, ...rest] = readFileSync(file, 'utf8').split('\n');
  const head = JSON.parse(line);
  change(head);
  const text = `${JSON.stringify(head)}\n`;
  const hash = base58(Buffer.concat([Buffer.from([0x12, 0x20]), sha256(text)])).slice(1);
  writeFileSync(file, `${hash} ${String(text.length).padStart(8, '0')}\n${text}${rest.join('\n')}`);
}

test('a log that grows, spoils, shrinks and forks', async (t) => {
  const { log, serve, resolve, agreed, file, folder } = await begin(t);
  await resolve('', '--no-cache');
  assert.ok(!existsSync(folder));
  assert.deepEqual((await resolve()).replies, [200]);
  assert.deepEqual([statSync(folder).mode & 0o777, statSync(file()).mode & 0o777], [0o700, 0o600]);
  assert.deepEqual((await agreed()).replies, [304]);

  const second = await log.update({ updateKey: new Key() });
  const third = await second.update();
  serve(third.text);
  assert.equal((await agreed()).stderr, '');
  for (const query of [`?versionId=${second.versionId}`, `?versionTime=${log.entries[0].versionTime}`]) {
    assert.equal((await agreed(query)).status, 0);
  }

  for (const text of [(await third.update()).forgedText, third.forgedText, `${third.text}{"versionId`]) {
    serve(text);
    const { status, stderr } = await agreed();
    assert.equal(status, 1);
    assert.doesNotMatch(stderr, /seen before/);
  }

  serve(second.text);
  assert.match((await agreed()).stderr, new RegExp(`cut short: it ends at version 2, and ${third.versionId} was seen before`));
  serve((await second.update({ alsoKnownAs: ['https://example.org'] })).text);
  assert.match((await agreed()).stderr, /has forked/);
  assert.ok((await resolve()).stderr.includes(`remove ${file()}`), 'it goes on warning');
  serve((await third.deactivate()).text);
  assert.doesNotMatch((await agreed()).stderr, /seen before/);
});

test('a last line that had no end may be spoilt by what is added', async (t) => {
  const { log, serve, agreed } = await begin(t);
  const unended = log.text.trimEnd();
  const next = (await log.update()).text.slice(log.text.length);
  for (const added of [next, `x\n${next}`, `\n${next}`]) {
    serve(unended);
    assert.equal((await agreed()).status, 0);
    serve(unended + added);
    await agreed();
  }
});

test('approvals are counted anew each time', async (t) => {
  const { log, serve, agreed } = await begin(t, { witnesses: [new Key()] });
  const second = await log.update();
  const [early, late] = [await log.approval(), await second.approval()];
  const approve = (...records) => serve(JSON.stringify(records), 'did-witness.json');
  serve(second.text);
  approve(early);
  assert.equal((await agreed()).status, 1);
  approve(early, late);
  assert.equal((await agreed('', '--within-ttl')).status, 0);
  assert.deepEqual((await agreed()).replies, [304, 304]);
  assert.deepEqual((await agreed('', '--within-ttl')).replies, []);
  approve({ ...early, versionId: late.versionId });
  assert.equal((await agreed()).status, 1, 'a proof that held for one version does not hold for another');
});

test('a witness file that changes under the same ETag spoils no verdict', async (t) => {
  // A pruned file keeps its size, and nginx makes its ETag of that and a time, which a build tool may have fixed.
  const { origin, log, serve, agreed } = await begin(t, { witnesses: [new Key()] });
  const approve = async (version) => {
    const text = JSON.stringify([await version.approval()]);
    origin.files['/alice/did-witness.json'] = (request, response) =>
      response.writeHead(request.headers['if-none-match'] ? 304 : 200, { etag: '"1-1f4"' }).end(text);
  };
  await approve(log);
  await agreed();
  const second = await log.update();
  serve(second.text);
  await approve(second);
  assert.equal((await agreed()).status, 0);

  const third = await second.update();
  serve(third.text);
  assert.equal((await agreed()).status, 1);
  await approve(third);
  assert.equal((await agreed()).status, 0);
});

test('--within-ttl spares the request, and no refusal', async (t) => {
  const { resolve, file } = await begin(t);
  await resolve();
  assert.deepEqual((await resolve('', '--within-ttl')).replies, []);
  assert.equal((await resolve('', '--within-ttl', '--public-only')).status, 1);
  for (const age of [3601, -600]) {
    utimesSync(file(), now() - age, now() - age);
    assert.deepEqual((await resolve('', '--within-ttl')).replies, [304]);
  }
  assert.deepEqual((await resolve('', '--within-ttl')).replies, []);
});

test('a cache that cannot be trusted is passed over', async (t) => {
  const { folder, resolve, file, env, base } = await begin(t);
  const { stdout } = await resolve();
  const good = readFileSync(file(), 'latin1');
  const mark = (head) => (head.checkpoint.state.ttl = 7);
  rewrite(file(), mark);
  assert.equal(JSON.parse((await resolve()).stdout).didDocumentMetadata.ttl, '7', 'the state is taken from the cache');

  const rows = [
    ['a changed head', () => writeFileSync(file(), good.replace('"portable":false', '"portable":true '), 'latin1'), [200]],
    ['a changed log', () => writeFileSync(file(), good.replace('#key-1', '#key-2'), 'latin1'), [304, 200]],
    ['a torn file', () => truncateSync(file(), good.length - 9), [304, 200]],
    ['an empty file', () => truncateSync(file()), [200]],
    ['another release', () => rewrite(file(), (head) => mark(head) && (head.writer = 'didpress 0.0.1, cache 1')), [200]],
    ['a clock put back', () => rewrite(file(), (head) => (head.checkpoint.state.versionTime = '2999-01-01T00:00:00Z')), [304]],
    ['a folder that others can write', () => chmodSync(folder, 0o777), [200]],
    ['no place for a folder', () => (env.XDG_CACHE_HOME = file()), [200]],
  ];
  for (const [name, spoil, replies] of rows) {
    writeFileSync(file(), good, 'latin1');
    spoil();
    const result = await resolve();
    assert.deepEqual([result.stdout, result.stderr, result.replies], [stdout, '', replies], name);
  }

  env.XDG_CACHE_HOME = base;
  rmSync(folder, { recursive: true });
  for (const result of await Promise.all([1, 2, 3, 4].map(() => resolve()))) assert.equal(result.stdout, stdout);
  assert.equal(readdirSync(folder).length, 1);
  assert.deepEqual((await resolve()).replies, [304]);
});

test('the oldest files go when there are too many, or too much', async (t) => {
  const { folder, resolve } = await begin(t);
  mkdirSync(folder, { mode: 0o700 });
  for (let age = 1; age <= 1001; age++) {
    const path = join(folder, `Qm${age}`);
    writeFileSync(path, '');
    if (age <= 2) truncateSync(path, 40 << 20);
    utimesSync(path, now() - 10 * age, now() - 10 * age);
  }
  await resolve();
  assert.deepEqual([1, 2, 999, 1000].map((age) => existsSync(join(folder, `Qm${age}`))), [true, false, true, false]);
});

test('vc verify uses it too', async (t) => {
  const { origin, log, env, replies, serve } = await begin(t);
  const credential = await issueDi(partyOf(log.signingKey, log.did));
  const verify = async (...flags) => (await runVerify(credential, flags, { ...allowing(origin), ...env })).status;
  assert.deepEqual([await verify(), await verify(), await verify('--within-ttl')], [0, 0, 0]);
  assert.deepEqual(replies, [200, 304]);
  assert.notEqual(await verify('--within-ttl', '--offline'), 0);
  serve((await log.deactivate()).text);
  assert.equal(await verify(), 1);
});
