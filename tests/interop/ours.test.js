// The other implementations resolve what the controller's commands write.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Log, startSite } from '../e2e/support/index.js';
import { assertAllAgree, assertTypeScriptAccepts, download, witnessFlag } from './agreement.js';

const SERVICE = ['--add-service', 'home,LinkedDomains,https://example.org/'];
const WATCHER = 'https://watcher.example.org';

/** Runs commands on one DID, following it when it moves. `witnesses` approve whatever waits for them. */
async function perform(site, path, commands, witnesses = []) {
  for (const [name, ...rest] of commands) {
    const result = await site.command(name, path, ...rest);
    if (name === 'move') [path] = rest;
    if (result.status !== 'pending-witness') continue;
    const approval = await new Log({ entries: [{ versionId: result.version_id }] }).approval(witnesses);
    await site.command('publish', path, '--witness', site.file(JSON.stringify([approval])));
  }
  const files = await download(site, path);
  assert.equal(files.entries.length, commands.length);
  await site.command('verify', files.log, ...witnessFlag(files), '--strict');
  await assertAllAgree(site, files);
  await assertTypeScriptAccepts(site, files);
  return files.entries;
}

const LIFE = [['update', ...SERVICE], ['rotate', '--all'], ['move', 'team/alice'], ['update', '--ttl', 60], ['deactivate', '--yes']];

const commitments = (entries) => entries.map(({ parameters }) => parameters.nextKeyHashes?.length ?? 0);

test('a DID with the defaults, from creation to deactivation', async (t) => {
  const entries = await perform(await startSite(t), 'alice', [['create'], ...LIFE]);
  assert.deepEqual(commitments(entries), [1, 1, 1, 1, 1, 0]);
});

test('the same without pre-rotation', async (t) => {
  const entries = await perform(await startSite(t), 'alice', [['create', '--no-pre-rotation'], ...LIFE]);
  assert.deepEqual(commitments(entries), [0, 0, 0, 0, 0, 0]);
  assert.deepEqual(entries.at(-1).parameters.updateKeys, []);
});

test('pre-rotation switched on later, off, and on again', async (t) => {
  const entries = await perform(await startSite(t), 'alice', [
    ['create', '--no-pre-rotation'], ['update', '--pre-rotation'], ['update', ...SERVICE], ['update', '--no-pre-rotation'],
    ['update', '--ttl', 60], ['update', '--pre-rotation'], ['move', 'bob'], ['deactivate', '--yes'],
  ]);
  assert.deepEqual(commitments(entries), [0, 1, 1, 0, 0, 1, 1, 0]);
});

test('a DID with everything switched off', async (t) => {
  const off = ['--no-pre-rotation', '--no-portable', '--no-twin', '--no-signing-key', '--no-agreement-key'];
  await perform(await startSite(t), 'alice', [['create', ...off], ['update', ...SERVICE], ['rotate'], ['deactivate', '--yes']]);
});

test('watchers and ttl set, changed and cleared, and portability given up', async (t) => {
  const entries = await perform(await startSite(t), 'alice', [
    ['create', '--watcher', WATCHER, '--ttl', 300], ['update', '--ttl', 86_400], ['update', '--remove-watcher', WATCHER],
    ['update', '--no-portable'],
  ]);
  assert.deepEqual(entries.map(({ parameters }) => parameters.watchers), [[WATCHER], undefined, [], undefined]);
});

test('witnesses from the start, replaced, and there at a move and at the end', async (t) => {
  const keys = [new Key(), new Key(), new Key()];
  const [first, second, third] = keys.map(({ did }) => did);
  await perform(await startSite(t), 'alice', [
    ['create', '--witness', first, '--witness', second, '--threshold', 2], ['rotate'],
    ['update', '--remove-witness', first, '--add-witness', third, '--threshold', 1], ['move', 'bob'], ['deactivate', '--yes'],
  ], keys);
});

test('witnesses brought in later, and cleared', async (t) => {
  const key = new Key();
  const entries = await perform(await startSite(t), 'alice', [
    ['create'], ['update', '--add-witness', key.did], ['update', ...SERVICE], ['update', '--remove-witness', key.did], ['rotate'],
  ], [key]);
  assert.deepEqual(entries[3].parameters.witness, {});
});

test('an upgraded did:web', async (t) => {
  const site = await startSite(t);
  const id = 'did:web:did.example.org:alice';
  const { kty, crv, x } = new Key().privateJwk;
  const former = site.file(JSON.stringify({
    '@context': ['https://www.w3.org/ns/did/v1', 'https://w3id.org/security/suites/jws-2020/v1'],
    id,
    verificationMethod: [{ id: `${id}#owner`, type: 'JsonWebKey2020', controller: id, publicKeyJwk: { kty, crv, x } }],
    authentication: [`${id}#owner`],
    service: [{ id: '#shop', type: 'LinkedDomains', serviceEndpoint: 'https://example.org/café' }],
  }));
  const entries = await perform(site, 'alice', [['create', '--from', former], ...LIFE]);
  assert.equal(entries[0].state.verificationMethod[0].publicKeyJwk.x, x);
});

test('the root DID', async (t) => {
  await perform(await startSite(t), '.well-known', [['create'], ['update', ...SERVICE]]);
});

test('a site with a port and a path', async (t) => {
  const site = await startSite(t, { url: 'https://did.example.org:8443/ids' });
  await perform(site, 'alice', [['create'], ['move', 'bob']]);
});

test('the DID of the site itself', async (t) => {
  const site = await startSite(t);
  await assertAllAgree(site, await download(site, 'server'));
});
