// Verifying, publishing and managing logs that didwebvh-ts wrote, from the command line.
import assert from 'node:assert/strict';
import { Buffer } from 'node:buffer';
import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Key, Log, createSite, didpress, enrol, startSite } from '../support/index.js';

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
const witnessFile = async (log) => JSON.stringify([await log.approval()]);

async function refusal(site, ...args) {
  const { status, stdout, stderr } = await site.unchangedBy(() => site.run([...args, '--json']));
  assert.equal(status, 1, stdout + stderr);
  const { error } = JSON.parse(stdout);
  assert.ok(stderr.includes(error.message));
  return error;
}

test('publish serves a log, and info, list and delete follow it', async (t) => {
  const site = await createSite(t);
  const first = await Log.create(site, 'alice');
  const log = await first.update();
  const published = await site.command('publish', '/alice/', site.file(first.text));
  assert.deepEqual([published.did, published.status, published.url], [log.did, 'published', site.urlOf('alice/did.jsonl')]);
  assert.ok((await site.run(['publish', 'alice', '-'], { input: log.text })).stdout.includes(log.versionId));
  assert.match((await site.run(['publish', 'alice', site.file(log.text)])).stdout, /nothing was new/);
  assert.equal(site.snapshot()['alice/did.jsonl'], log.text);

  const whois = await log.whois({ more: { verifiableCredential: [{ credentialSubject: { id: log.did } }] } });
  assert.equal((await site.command('publish', 'alice', '--whois', site.file(whois))).proof_checked, true);
  assert.deepEqual(JSON.parse(site.snapshot()['alice/whois.vp']), JSON.parse(whois));

  assert.equal((await site.command('info', 'alice')).version_count, 2);
  assert.match((await site.run(['info', 'alice'])).stdout, new RegExp(`^Version +${log.versionId}$`, 'm'));
  assert.match((await site.run(['list'])).stdout, /^PATH .*\nalice +published +2 .*\nserver +published +1 .*\n$/);

  assert.equal((await site.command('delete', 'alice', '--yes')).did, log.did);
  assert.equal(site.snapshot()['alice/did.jsonl'], undefined);
  assert.equal((await refusal(site, 'info', 'alice')).code, 'not-found');
  assert.equal((await refusal(site, 'publish', 'alice', site.file(first.text))).code, 'invalid-log');
  assert.equal((await site.command('delete', 'alice', '--purge', '--yes')).purged, 1);
  await site.command('publish', 'alice', site.file(first.text));
  const both = await site.command('delete', 'alice', '--purge', '-y');
  assert.deepEqual([both.deleted, both.purged], [true, 1]);
  assert.equal((await refusal(site, 'delete', 'alice', '--purge', '-y')).code, 'not-found');
});

test('a refused publish changes nothing, and takes no path', async (t) => {
  const site = await createSite(t);
  const log = await Log.create(site, 'alice');
  for (const [args, code] of [
    [['alice', site.file(log.forgedText)], 'proof-invalid'],
    [['bob', site.file(log.text)], 'invalid-log'],
    [['alice', site.file('')], 'invalid-log'],
    [['alice', join(site.folder, 'absent')], 'not-found'],
    [['../alice', site.file(log.text)], 'path-invalid'],
    [['alice', site.file(log.text), '--witness', site.file('<html></html>')], 'witness-invalid'],
  ]) {
    assert.equal((await refusal(site, 'publish', ...args)).code, code, args.join(' '));
  }
  assert.equal((await site.run(['publish', 'alice', '-', '--witness', '-'], { input: log.text })).status, 2);
  assert.equal((await site.command('list')).total, 1);
  await refusal(site, 'delete', 'server', '--yes');
});

test('a limit counts the text, however it is encoded', async (t) => {
  const site = await createSite(t);
  const log = await Log.create(site, 'alice', { document: { note: 'x'.repeat(5000) } });
  await site.config('max-log-bytes', log.text.length - 100);
  assert.equal((await refusal(site, 'publish', 'alice', site.file(log.text))).code, 'too-large');
  await site.config('max-log-bytes', log.text.length + 100);
  await site.command('publish', 'alice', site.file(utf16(log.text)));
  assert.equal(site.snapshot()['alice/did.jsonl'], log.text);

  const huge = site.file('');
  truncateSync(huge, 2 ** 32);
  assert.match((await refusal(site, 'verify', huge)).message, /limit of 16 MiB/);
});

test('entries wait for their witnesses, and rollback drops only those', async (t) => {
  const site = await createSite(t);
  const first = await Log.create(site, 'alice', { witnesses: [new Key()] });
  const waiting = await site.unchangedBy(() => site.run(['publish', 'alice', site.file(first.text)]));
  assert.match(waiting.stdout, /pending-witness[^]*didpress publish alice --witness/);
  assert.ok((await site.run(['info', 'alice'])).stdout.includes(first.witnesses[0].did));
  assert.match((await site.run(['delete', 'alice'])).stderr, /deletes alice, its log of 1 entry/);
  await site.command('publish', 'alice', '--witness', site.file(await witnessFile(first)));
  assert.equal(site.snapshot()['alice/did.jsonl'], first.text);
  assert.equal((await refusal(site, 'rollback', 'alice', '--yes')).code, 'invalid');

  assert.equal((await site.command('publish', 'alice', site.file((await first.update()).text))).pending_count, 1);
  assert.equal((await site.unchangedBy(() => site.command('rollback', 'alice', '--yes'))).pending_count, 0);
  const second = await first.update();
  await site.command('publish', 'alice', site.file(second.text), '--witness', site.file(await witnessFile(second)));
  assert.equal(site.snapshot()['alice/did.jsonl'], second.text);
});

test('disable, enable and owner leave the log as it was', async (t) => {
  const site = await createSite(t);
  const [first, second] = [new Key().did, new Key().did];
  await site.allow(first);
  await site.allow(second);
  for (const path of ['team', 'team/bob']) {
    await site.command('publish', path, site.file((await Log.create(site, path)).text), '--owner', first);
  }
  const paths = async (owner) => (await site.command('list', '--owner', owner)).dids.map(({ path }) => path);
  await site.unchangedBy(async () => {
    await site.command('disable', 'team');
    assert.equal(site.snapshot()['team/did.jsonl'], undefined);
    await site.command('enable', 'team');
    assert.equal((await refusal(site, 'owner', 'team', second)).code, 'conflict');
    assert.deepEqual(await paths(first), ['team', 'team/bob']);
    assert.ok((await site.run(['owner', 'team', second, '--nested'])).stdout.includes(`team/bob now belongs to ${second}`));
    assert.deepEqual([await paths(first), await paths(second)], [[], ['team', 'team/bob']]);
  });
});

test('list gives each DID once, across pages', async (t) => {
  const site = await startSite(t);
  const admin = await enrol(site, 'admin');
  const expected = [...Array.from({ length: 1020 }, (_, i) => `p${1000 + i}`), 'server'];
  for (const path of expected.slice(0, -1)) await admin.reserve(path);
  const paths = async (...flags) => (await site.command('list', ...flags)).dids.map(({ path }) => path);
  assert.deepEqual(await paths(), expected);
  assert.deepEqual(await paths('--after', 'p1004', '--limit', 1010), expected.slice(5, 1015));
  assert.deepEqual(await paths('--after', 'p1020'), expected.slice(21));
  assert.deepEqual(await paths('--limit', 0), []);
  const lines = (await site.run(['list'])).stdout.trimEnd().split('\n');
  assert.deepEqual(lines.map((line) => line.split(' ')[0]), ['PATH', ...expected]);
});

test('verify needs no site, and takes a log as people save it', async () => {
  const log = await (await Log.create({ url: 'https://example.org' }, 'alice')).update();
  const verify = (input) => didpress(['verify', '-', '--json', '--home', '/nonexistent'], { input });
  for (const input of [log.text, utf16(log.text.replaceAll('\n', '\r\n\r\n')), JSON.stringify(log.entries, null, 2)]) {
    const { valid, did, version_id: versionId, version_count: count } = JSON.parse((await verify(input)).stdout);
    assert.deepEqual([valid, did, versionId, count], [true, log.did, log.versionId, 2]);
  }
  const forged = await verify(log.forgedText);
  assert.deepEqual([forged.status, JSON.parse(forged.stdout).valid], [1, false]);
  assert.match(forged.stderr, /entry 2/);
});

test('verify --strict refuses what is otherwise a warning', async () => {
  const { text: input } = await Log.create({ url: 'http://localhost:8080' }, 'alice');
  const lenient = await didpress(['verify', '-'], { input });
  assert.equal(lenient.status, 0);
  assert.match(lenient.stderr, /^warning: .*localhost/m);
  const strict = await didpress(['verify', '-', '--strict'], { input });
  assert.deepEqual([strict.status, strict.stdout], [1, '']);
});

test('verify reads the witness file beside a log only when the log needs one', async (t) => {
  const site = await createSite(t);
  const log = await Log.create(site, 'alice', { witnesses: [new Key()] });
  const file = site.file(log.text);
  assert.match((await refusal(site, 'verify', file)).message, /--witness FILE/);
  const beside = site.file(await witnessFile(log), 'did-witness.json');
  assert.equal((await site.command('verify', file)).witness_file, beside);
  await refusal(site, 'verify', file, '--witness', site.file('[]'));

  site.file('not JSON', 'did-witness.json');
  assert.ok((await refusal(site, 'verify', file)).message.includes(beside));
  await site.command('verify', file, '--witness', site.file(await witnessFile(log)));
  await site.command('verify', site.file((await Log.create(site, 'bob')).text));
});
