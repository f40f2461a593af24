// `didpress resolve`, on logs that didwebvh-ts wrote.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { resolveDIDFromLog } from 'didwebvh-ts';
import { DIDPRESS, Key, Log, didpress, placeOf, run, scratchFolder, verifier } from '../support/index.js';
import { NO_AMBIENT, runResolve, startOrigin } from '../support/origin.js';
import { Writer } from '../../limits/writer.js';

async function resultOf(status, ...args) {
  const outcome = await runResolve([...args, '--json']);
  assert.equal(outcome.status, status, outcome.stderr);
  return JSON.parse(outcome.stdout);
}

const errorOf = async (...args) => (await resultOf(1, ...args)).didResolutionMetadata.error;
const versionOf = async (...args) => (await resultOf(0, ...args)).didDocumentMetadata.versionId;

test("the specification's international name maps to its xn-- host", async () => {
  const host = 'https://xn--jp-cd2fp15c.xn--fsq.jp';
  // didwebvh-ts writes only the xn-- form.
  const log = new Writer({ url: host }, 'user');
  log.did = `did:webvh:{SCID}:${encodeURIComponent('jp納豆.例.jp')}:${encodeURIComponent('用户')}`;
  log.add();

  // The implicit service shows the mapping with nothing fetched.
  const { status, stdout, stderr } = await run(DIDPRESS, ['resolve', log.did, '--log', '-'], { input: log.text, env: { ...NO_AMBIENT, DIDPRESS_HOME: '/nonexistent' } });
  assert.equal(status, 0, stderr);
  const files = JSON.parse(stdout).service.find((service) => service.id.endsWith('#files'));
  assert.equal(files.serviceEndpoint, `${host}/%E7%94%A8%E6%88%B7/`);
});

test('resolving from a host', async (t) => {
  const origin = await startOrigin(t);
  const first = await Log.create(origin, 'alice', { portable: true, watchers: ['https://watcher.example'] });
  const second = await first.update({ updateKey: new Key() });
  const services = [{ id: '#docs', type: 'Documents', serviceEndpoint: `${origin.url}/docs` }];
  const log = await second.update({ services });
  const { did } = log;
  origin.files['/alice/did.jsonl'] = log.text;

  await t.test('every version, asked for in every way, is what didwebvh-ts resolves', async () => {
    const apart = ({ service, ...rest }) =>
      [rest, service.map(({ id, serviceEndpoint }) => `${id.split('#')[1]} ${serviceEndpoint.replace(/^https?:|\/$/g, '')}`).sort()];
    for (const [index, { versionId, versionTime }] of log.entries.entries()) {
      const theirs = await resolveDIDFromLog(log.entries, { verifier, versionId });
      for (const query of [`versionId=${versionId}`, `versionNumber=${index + 1}`, `versionTime=${versionTime}`]) {
        const ours = await resultOf(0, `${did}?${query}`);
        assert.deepEqual(apart(ours.didDocument), apart(theirs.doc));
        for (const name of ['versionId', 'created', 'scid', 'portable', 'deactivated']) {
          assert.equal(ours.didDocumentMetadata[name], theirs.meta[name], name);
        }
        assert.deepEqual(ours.didDocumentMetadata.watchers, ['https://watcher.example']);
        assert.equal(ours.didDocumentMetadata.updated, log.entries.at(-1).versionTime);
      }
    }
    assert.ok(!origin.asked.includes('/alice/did-witness.json'), 'a log without witnesses needs no witness file');
  });

  await t.test('without --json it prints the document, the object or the file', async () => {
    const printed = async (rest) => (await runResolve([did + rest])).stdout;
    Object.assign(origin.files, { '/alice/whois.vp': await log.whois(), '/alice/a/b.txt': 'one\r\n', '/docs/c%20d.txt': 'two' });
    assert.equal(JSON.parse(await printed('')).id, did);
    assert.deepEqual(JSON.parse(await printed('#key-1')), log.document.verificationMethod[1]);
    assert.equal(JSON.parse(await printed('#whois')).serviceEndpoint, `${origin.url}/alice/whois.vp`);
    assert.equal(await printed('/whois'), origin.files['/alice/whois.vp']);
    assert.equal(await printed('/a/b.txt'), 'one\r\n');
    assert.equal(await printed('?service=docs&relativeRef=%2Fc%2520d.txt'), 'two');
    assert.equal(await printed('?service=docs'), `${origin.url}/docs\n`);
    assert.equal(await errorOf(`${did}/missing.txt`), 'notFound');
  });

  await t.test('a binary file comes out byte for byte', async () => {
    const bytes = (origin.files['/alice/all.png'] = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)));
    const piped = await run('sh', ['-c', '"$0" resolve "$1" | base64 -w0', DIDPRESS, `${did}/all.png`],
      { env: { ...NO_AMBIENT, DIDPRESS_HOME: '/nonexistent' } });
    assert.equal(piped.stdout, bytes.toString('base64'));
    const { contentStream, contentMetadata } = await resultOf(0, `${did}/all.png`);
    assert.deepEqual(Buffer.from(contentStream, contentMetadata.encoding), bytes);
  });

  await t.test('a path that would leave its endpoint is refused before anything is fetched', async () => {
    origin.asked.length = 0;
    for (const rest of ['/../bob/a.txt', '/%2e%2e/a', '?service=docs&relativeRef=..%2Fa', `?service=docs&relativeRef=${origin.url}/a`]) {
      assert.equal(await errorOf(did + rest), 'invalidDidUrl', rest);
    }
    assert.deepEqual(origin.asked, []);
  });

  await t.test('a log copied to another place does not resolve there', async () => {
    origin.files['/mallory/did.jsonl'] = log.text;
    assert.equal(await errorOf(did.replace(/alice$/, 'mallory')), 'invalidDid');
  });

  await t.test('a forged last entry spoils only the newest version', async () => {
    origin.files['/alice/did.jsonl'] = log.forgedText;
    assert.equal(await errorOf(did), 'invalidDid');
    assert.equal(await versionOf(`${did}?versionId=${second.versionId}`), second.versionId);
    assert.deepEqual([await errorOf(`${did}?versionNumber=3`), await errorOf(`${did}?versionNumber=4`)], ['invalidDid', 'notFound']);
  });

  await t.test('a malformed SCID is refused before anything is fetched, with the details of the problem', async () => {
    origin.asked.length = 0;
    const { error, problemDetails } = (await resultOf(1, did.replace(/:Qm\w+/, ':abc'))).didResolutionMetadata;
    assert.deepEqual([error, origin.asked], ['invalidDid', []]);
    assert.match(problemDetails.type, /#INVALID_DID$/);
    assert.ok(problemDetails.title);
  });

  await t.test('an entry may be five minutes ahead of our clock', async () => {
    for (const [ahead, error] of [[200, undefined], [400, 'invalidDid']]) {
      const early = await Log.createAhead(origin, 'early', ahead);
      origin.files['/early/did.jsonl'] = early.text;
      assert.equal((await resultOf(error ? 1 : 0, early.did)).didResolutionMetadata.error, error);
    }
  });

  await t.test('a DID that has moved resolves under its new name, and its own #whois comes first', async () => {
    const whois = { id: '#whois', type: 'LinkedVerifiablePresentation', serviceEndpoint: `${origin.url}/elsewhere.vp` };
    const moved = await log.update({ ...placeOf(origin, 'moved'), alsoKnownAs: [did], services: [whois] });
    Object.assign(origin.files, { '/moved/did.jsonl': moved.text, '/elsewhere.vp': await moved.whois() });
    assert.match(moved.did, /:moved$/);
    assert.equal(await versionOf(moved.did), moved.versionId);
    assert.equal((await runResolve([`${moved.did}/whois`])).stdout, origin.files['/elsewhere.vp']);
  });

  await t.test('a deactivated DID has no document, and its older versions are flagged', async () => {
    origin.files['/alice/did.jsonl'] = (await log.deactivate()).text;
    const gone = await resultOf(1, did);
    assert.deepEqual([gone.didDocument, gone.didDocumentMetadata.deactivated, gone.didResolutionMetadata], [null, true, {}]);
    const older = await resultOf(0, `${did}?versionNumber=1`);
    assert.deepEqual([older.didDocument.id, older.didDocumentMetadata.deactivated], [did, true]);
  });

  await t.test('witness proofs are fetched, and count up to the version that they name', async () => {
    const one = await Log.create(origin, '.well-known', { witnesses: [new Key(), new Key()] });
    const two = await one.update();
    origin.files['/.well-known/did.jsonl'] = two.text;
    assert.equal(await errorOf(`${two.did}?versionNumber=1`), 'invalidDid');
    origin.files['/.well-known/did-witness.json'] = JSON.stringify([await one.approval()]);
    assert.equal(await errorOf(two.did), 'invalidDid');
    assert.equal(await versionOf(`${two.did}?versionNumber=1`), one.versionId);
    origin.files['/.well-known/did-witness.json'] = JSON.stringify([await two.approval()]);
    assert.equal((await resultOf(0, two.did)).didDocumentMetadata.witness.threshold, '2');

    origin.files['/.well-known/did-witness.json'] = JSON.stringify([{ versionId: one.versionId }, await two.approval()]);
    assert.equal(await versionOf(two.did), two.versionId);
    origin.files['/.well-known/did-witness.json'] = JSON.stringify([await one.approval([one.witnesses[0]]), await two.approval([one.witnesses[1]])]);
    assert.equal(await errorOf(two.did), 'invalidDid');
    assert.equal(await versionOf(`${two.did}?versionNumber=1`), one.versionId);
  });

  await t.test('did:web and did:key', async () => {
    origin.files['/alice/did.json'] = origin.files['/bob/did.json'] = `\ufeff${JSON.stringify({ id: log.twinDid })}`;
    assert.deepEqual((await resultOf(0, log.twinDid)).didDocument, { id: log.twinDid });
    assert.equal(await errorOf(log.twinDid.replace(/alice$/, 'bob')), 'invalidDid');
    const key = new Key();
    assert.equal((await resultOf(0, key.kid)).contentStream.publicKeyMultibase, key.multikey);
    assert.equal(await errorOf('did:key:z6Mk'), 'invalidDid');
  });
});

test('resolving from a file fetches nothing', async (t) => {
  const origin = await startOrigin(t);
  const folder = scratchFolder(t);
  const saved = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const one = await Log.create(origin, 'alice', { witnesses: [new Key()] });
  const two = await one.update();
  const file = saved('did.jsonl', Buffer.from(`\ufeff${JSON.stringify(two.entries, null, 2)}`, 'utf16le'));
  const proofs = JSON.stringify([await two.approval()]);

  assert.match((await runResolve(['--log', file])).stderr, /--witness FILE/);
  assert.equal(await versionOf('--log', file, '--witness', saved('proofs.json', proofs)), two.versionId);
  const piped = await didpress(['resolve', two.did, '--log', '-', '--witness', join(folder, 'proofs.json')], { input: two.text });
  assert.equal(JSON.parse(piped.stdout).id, two.did);
  saved('did-witness.json', proofs);
  assert.equal(await versionOf('?versionNumber=1', '--log', file), one.versionId);
  assert.equal(await errorOf(`${two.did}:other`, '--log', file), 'invalidDid');
  assert.equal(await errorOf('--log', join(folder, 'missing')), 'notFound');
  assert.match((await runResolve(['--log', saved('did.json', JSON.stringify(two.document))])).stderr, /DID document/);
  assert.equal((await runResolve([])).status, 2);
  assert.deepEqual(origin.asked, []);
});
