// did:webplus through the commands that did:webvh has: making, reading, resolving and keeping them.
import assert from 'node:assert/strict';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import canonicalize from 'canonicalize';
import { Site, createSite, didpress, eventually, newLaptop, readTree, startDistantSite, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { CURVES, Current, Draft, PURPOSES, hashOf, openToWallets } from '../support/webplus.js';

const OURS = { hash: 'sha3_256', base: 'u' };
const documentsAt = (site, path) => readFileSync(join(site.docroot, path, Current.file), 'utf8').trimEnd().split('\n').map((line) => JSON.parse(line));

/** Checks what the controller wrote, with none of the product's code. */
function assertChain(documents) {
  for (const [number, document] of documents.entries()) {
    const { proofs, ...unsigned } = JSON.parse(canonicalize(document).replaceAll(document.selfHash, hashOf(OURS)));
    assert.equal(hashOf(OURS, canonicalize({ ...unsigned, proofs })), document.selfHash);
    if (number === 0) continue;
    const [header, , signature] = proofs[0].split('.');
    const { kid } = JSON.parse(Buffer.from(header, 'base64url'));
    assert.deepEqual(documents[number - 1].updateRules, { hashedKey: hashOf(OURS, kid) });
    assert.ok(CURVES.Ed25519[0].verify(Buffer.from(signature, 'base64url'), Buffer.from(`${header}.${canonicalize(unsigned)}`),
      Buffer.from(kid.slice(1), 'base64url').subarray(2)));
  }
}

async function refused(site, args, reason, status = 1) {
  const result = await site.unchangedBy(() => site.run(args));
  assert.equal(result.status, status, result.stdout + result.stderr);
  assert.match(result.stderr, reason);
}

/** A DID of each format with two versions, of which the draft's are spelt with escapes and with indentation. */
async function furnish(site) {
  await openToWallets(site, 'wallets');
  const current = await (await Current.create(site, 'wallets').publish()).update().publish();
  const root = Draft.create(site, 'wallets', { hash: 'sha512' });
  const draft = root.update();
  (await root.send({ body: root.text.replaceAll('did:', 'did\\u003a') })).expect(200);
  (await draft.send({ body: JSON.stringify(draft.document, null, 2) })).expect(200);
  return [current, draft];
}

test("create, update, rotate and deactivate write today's format", async (t) => {
  const site = await createSite(t, { config: { strict: 'on' } });
  await site.unchangedBy(() => site.command('create', 'people', '--method', 'webplus', '--dry-run'));
  const { path, did } = await site.command('create', 'people', '--method', 'did:webplus');
  assert.equal(did, `did:webplus:did.example.org:${path.replace('/', ':')}`);
  assert.deepEqual((await site.command('update', path, '--add-key', 'p256', '--purpose', 'assertionMethod')).changes,
    ['Added the key #key-2, for assertions', 'Rotated the update key']);
  assert.deepEqual((await site.command('rotate', path)).changes, ['Rotated the update key']);
  await site.command('seed', 'rotate', '--phrase-file', site.file(`${'abandon '.repeat(11)}about`), '--yes');
  const rotated = await site.command('rotate', path, '--all');
  assert.deepEqual(rotated.document.verificationMethod.map(({ id }) => id.split('#')[1]), ['key-3', 'key-4', 'key-5']);
  assert.equal((await site.command('update', path, '--document', site.file(JSON.stringify(rotated.document)))).changed, false);

  await refused(site, ['key', 'revoke', `${did}#update-3`, '--yes'], /signs that DID's entries/);
  await refused(site, ['key', 'revoke', `${did}#key-3`, '--yes'], /in the document/);
  await refused(site, ['update', path, '--add-service', 'home,LinkedDomains,https://example.org'], /reference resolver.*strict/);
  await refused(site, ['update', path, '--ttl', '60'], /has no ttl/);
  await refused(site, ['move', path, 'elsewhere'], /cannot move/);
  await refused(site, ['create', 'x', '--method', 'web'], /webvh or webplus/, 2);

  const last = await site.command('deactivate', path, '--yes');
  assert.deepEqual([last.version_id, last.document.updateRules, ...PURPOSES.flatMap((name) => last.document[name])], ['4', {}]);
  await refused(site, ['rotate', path], /deactivated/);
  assertChain(documentsAt(site, path));

  await site.config('strict', 'off');
  const served = await site.command('create', '--method', 'webplus', '--service', 'home,LinkedDomains,https://example.org');
  assert.deepEqual([served.document.service[0].id, served.warnings.length], ['#home', 1]);

  // Each differs, since two like changes in one millisecond make one and the same version.
  await Promise.all(['a', 'b', 'c', 'd'].map((name) => site.command('update', served.path, '--add-service', `${name},LinkedDomains,https://example.org`)));
  assert.deepEqual(documentsAt(site, served.path).map(({ service }) => service.length), [1, 2, 3, 4, 5]);
});

test('list, info, history, the counts, check, rebuild and export know both formats', async (t) => {
  const site = await startSite(t);
  const versions = await furnish(site);
  for (const version of versions) {
    const { path, did, selfHash, history } = version;
    (await site.get(version.address)).expect(200);
    await eventually(async () => (await site.command('info', path)).stats.total_resolves === 1, 'the resolve to be counted');
    const { log, url, stats } = await site.command('info', path);
    assert.deepEqual([log.method, log.latest_version_id, log.self_hash, url, stats.total_updates], ['did:webplus', '1', selfHash, site.url + version.address, 2]);
    assert.equal((await site.command('list')).dids.find((row) => row.path === path).did, did);
    const told = (await site.command('history', path)).versions;
    assert.deepEqual(told.map(({ number, version_id: id }) => [number, id]), history.map((each) => [each.number, each.selfHash]));
    assert.match(told[1].changes.join(), /(Added|Changed) the key/);
    assert.equal((await site.command('verify', join(site.docroot, version.address))).version_count, 2);
    await refused(site, ['update', path, '--add-key', 'signing'], /not held here/);
    await refused(site, ['publish', 'alice', join(site.docroot, version.address)], /\S/);
  }
  const served = site.snapshot();
  const exported = join(site.folder, 'exported');
  await site.command('export', exported);
  for (const [name, text] of Object.entries(served)) assert.equal(readTree(exported)[name], text, name);

  writeFileSync(join(site.docroot, versions[1].path, 'did/versionId/0.json'), '{}');
  await refused(site, ['check'], /\S/);
  rmSync(join(site.docroot, 'wallets'), { recursive: true });
  await site.command('rebuild');
  assert.deepEqual(site.snapshot(), served);

  await sqlite(site, "UPDATE entries SET line = CAST(replace(CAST(line AS TEXT), '2025-', '2026-') AS BLOB) WHERE number = 2");
  const { stdout } = await site.run(['check', '--json']);
  assert.deepEqual(JSON.parse(stdout).problems.map(({ path }) => path), versions.map(({ path }) => path));
});

test('a restore or a recovery keeps every version that was served, and finds the keys', async (t) => {
  const site = await startSite(t);
  const ours = await site.command('create', 'people', '--method', 'webplus');
  const versions = await furnish(site);
  const backup = join(site.folder, 'site.backup');
  await site.command('backup', backup);
  for (const version of versions) await version.update().publish();
  await furnish(site);
  await site.command('rotate', ours.path);
  await site.stop();
  const served = site.snapshot();
  const loseDatabase = () => ['db', 'db-wal', 'db-shm'].forEach((end) => rmSync(join(site.home, `didpress.${end}`), { force: true }));
  const assertWhole = async () => {
    assert.deepEqual(site.snapshot(), served);
    assert.deepEqual((await site.command('list')).dids.map(({ version_count: count }) => count).sort(), [1, 2, 2, 2, 3, 3]);
    assert.deepEqual((await site.command('check')).problems, []);
    assert.equal((await site.command('key', 'show', `${ours.did}#update-1`)).status, 'active');
  };

  await site.command('restore', backup, '--yes');
  await assertWhole();
  loseDatabase();
  await site.command('restore', backup, '--yes');
  await assertWhole();

  const recovered = new Site({ url: site.url });
  t.after(() => recovered.dispose());
  const result = await recovered.command('init', '--url', site.url, '--recover', site.docroot, '--phrase-file', site.file(site.created.recovery_phrase));
  assert.deepEqual(recovered.snapshot(), served);
  assert.deepEqual(result.dids.filter(({ controlled }) => controlled).map(({ path }) => path), ['server', ours.path]);
  await recovered.command('rotate', ours.path);
});

test('resolve takes versions, fragments, purposes and the ending, from a host, a file and the route', async (t) => {
  const site = await startDistantSite(t);
  const ways = [
    async (url) => JSON.parse((await didpress(['resolve', url, '--json'])).stdout),
    async (url, { address }) => JSON.parse((await didpress(['resolve', url, '--json', '--log', join(site.docroot, address)])).stdout),
    async (url) => (await site.get(`/api/1.0/identifiers/${encodeURIComponent(url)}`, { headers: { accept: 'application/did-resolution' } })).json,
  ];
  for (const second of await furnish(site)) {
    const { did, history: [root] } = second;
    const key = root.document.verificationMethod[0];
    for (const way of ways) {
      const resolve = (ending) => way(did + ending, second);
      const newest = await resolve('');
      assert.deepEqual([newest.didDocument, newest.didDocumentMetadata.versionId], [second.document, '1']);
      for (const ending of ['?versionId=0', `?selfHash=${root.selfHash}`, `:0:${root.selfHash}`, '?versionTime=2025-01-01T00:00:00.5Z']) {
        assert.deepEqual((await resolve(ending)).didDocument, root.document, ending);
      }
      assert.deepEqual((await resolve(`?selfHash=${root.selfHash}&versionId=0#${key.id.split('#')[1]}`)).contentStream, key);
      assert.deepEqual((await resolve('#authentication')).contentStream, second.document.verificationMethod);
      for (const ending of ['?versionId=2', `:1:${root.selfHash}`, '?selfHash=none', '#none']) {
        assert.equal((await resolve(ending)).didResolutionMetadata.error, 'notFound', ending);
      }
    }
    await second.deactivate().publish();
    for (const way of ways) {
      const { didDocument, didDocumentMetadata } = await way(did, second);
      assert.deepEqual([didDocument, didDocumentMetadata.deactivated], [null, true]);
    }
    site.meddle = async (asked, pass) => pass().then((reply) => ({ ...reply, bytes: reply.text.replace('00:00:00.000Z', '00:00:00.001Z') }));
    assert.match((await ways[0](`${did}?versionId=1`)).didResolutionMetadata.problemDetails.detail, /version 0.*not the hash/);
    site.meddle = undefined;
  }
});

test('an owner makes and changes a did:webplus from afar', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site);
  const { path } = await laptop.command('create', 'mine', '--method', 'webplus');
  await laptop.command('rotate', path, '--key', 'key-0');
  await laptop.command('deactivate', path, '--yes');
  assert.equal((await laptop.command('history', path)).versions.length, 3);
  assertChain(documentsAt(site, path));
  assert.match((await laptop.run(['webplus', 'open', '/', '--owner', site.did])).stderr, /only an admin/);
});

test('gateways are told through the queue, and again after a failure', async (t) => {
  const gateway = await startDistantSite(t);
  gateway.meddle = () => ({ status: 500, bytes: '' });
  const site = await startSite(t, { url: 'https://did.example.org:8443', config: { outbound: 'on', 'webplus-gateways': `${gateway.url}/cache/` } });
  await refused(site, ['config', 'webplus-gateways', 'http://gateway.example.net'], /not an https:/);
  const [current, draft] = await furnish(site);
  await Draft.create(site, 'wallets').publish();
  assert.deepEqual(gateway.seen, []);
  await site.run(['work', '--once']);
  assert.equal((await site.command('queue', 'list')).jobs.length, 2);

  gateway.meddle = () => ({ status: 200, bytes: '' });
  gateway.seen.length = 0;
  await site.command('queue', 'retry');
  await site.command('work', '--once');
  assert.deepEqual(gateway.seen.map(({ method, url }) => `${method} ${url}`).sort(),
    [`POST /cache/update/${draft.did.replace('%', '%25')}`, `POST /cache/webplus/v1/update/${current.did.replace('%', '%25')}`]);
  assert.deepEqual((await site.command('queue', 'list')).jobs, []);
});

test('a dry run shows no proof, with which anyone could publish it', async (t) => {
  const site = await createSite(t);
  const { path } = await site.command('create', 'people', '--method', 'webplus');
  for (const args of [['deactivate', path], ['rotate', path], ['update', path, '--add-key', 'p256']]) {
    const { document } = await site.command(...args, '--dry-run');
    assert.deepEqual([document.versionId, document.proofs], [1, undefined]);
    assert.doesNotMatch((await site.run([...args, '--dry-run'])).stdout, /"eyJ/);
  }
});
