// didpress verifies, hosts and resolves what the other implementations write.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Key, base58, createSite, now, startSite, toJsonl } from '../e2e/support/index.js';
import { assertAllAgree, download, witnessFlag } from './agreement.js';
import { PEERS, PYTHON } from './peers.js';

const didAt = (path) => `did:webvh:{SCID}:did.example.org:${path}`;

function documentAt(path, more) {
  const id = didAt(path);
  return {
    '@context': ['https://www.w3.org/ns/did/v1', 'https://w3id.org/security/multikey/v1'],
    id,
    verificationMethod: [{ id: `${id}#key-0`, type: 'Multikey', controller: id, publicKeyMultibase: new Key().multikey }],
    authentication: [`${id}#key-0`],
    ...more,
  };
}

const CHANGED = documentAt('alice', {
  service: [{ id: `${didAt('alice')}#shop`, type: 'LinkedDomains', serviceEndpoint: 'https://example.org/café/😀' }],
});

/** Steps as peers.js describes them. One with no document keeps the last. */
const HISTORIES = {
  'an update, a rotation and a deactivation': [{}, { document: CHANGED }, { rotate: true }, {}, { deactivated: true }],
  'pre-rotation, ended before deactivation': [{ commit: true }, { commit: true, document: CHANGED }, {}, { deactivated: true }],
  'pre-rotation switched on later': [{}, { commit: true }, { commit: true }, { commit: true, document: CHANGED }],
  'watchers and ttl': [{ watchers: ['https://watcher.example.org'], ttl: 300 }, { ttl: 60 }, { watchers: [] }],
  'witnesses, replaced and cleared': [{ witnesses: 2 }, { document: CHANGED }, { witnesses: 1 }, {}, { witnesses: 0 }, {}],
  'witnesses brought in later': [{}, { witnesses: 2 }, { document: CHANGED }],
  'a move': [{ portable: true, document: documentAt('old') }, { document: documentAt('alice', { alsoKnownAs: [didAt('old')] }) }],
};

async function write(site, peer, history) {
  let document = documentAt('alice');
  const start = now() - 3600;
  const steps = history.map((step, index) => {
    document = step.document ?? document;
    return { ...step, document, time: new Date((start + index) * 1000).toISOString().replace('.000', '') };
  });
  const files = { log: join(site.folder, 'did.jsonl'), witness: join(site.folder, 'did-witness.json') };
  await peer.write(files, steps);
  return existsSync(files.witness) ? files : { log: files.log };
}

const entriesOf = ({ log }) => readFileSync(log, 'utf8').trimEnd().split('\n').map((line) => JSON.parse(line));

async function assertHosted(t, peer, history) {
  const site = await startSite(t);
  const written = await write(site, peer, history);
  await site.command('verify', written.log, ...witnessFlag(written));
  assert.equal((await site.command('publish', 'alice', written.log, ...witnessFlag(written))).status, 'published');
  const served = await download(site, 'alice');
  assert.equal(served.entries.length, history.length);
  assert.deepEqual(served.entries, entriesOf(written));
  await assertAllAgree(site, served);
}

for (const peer of PEERS) {
  for (const [name, history] of Object.entries(HISTORIES)) {
    test(`${peer.name} writes ${name}`, (t) => assertHosted(t, peer, history));
  }

  // Agreement would mean little if a driver left out the checks.
  test(`${peer.name} refuses a wrong signature, and times only a valid log`, async (t) => {
    const site = await createSite(t);
    const files = await write(site, peer, [{}, { document: CHANGED }]);
    const entries = entriesOf(files);
    const timed = await peer.time(files, 3);
    assert.equal(timed.versionId, entries[1].versionId);
    assert.equal(timed.seconds.filter((seconds) => seconds > 0).length, 3);

    entries[1].proof[0].proofValue = base58(new Key().sign('something else'));
    const forged = { log: site.file(toJsonl(entries)) };
    assert.match((await peer.resolve(forged, [entries[1].state.id]))[0].error, /signature/i);
    await assert.rejects(peer.time(forged, 1), /signature/i);
  });

  test(`${peer.name} refuses a log that lacks approvals`, async (t) => {
    const site = await createSite(t);
    const files = await write(site, peer, [{ witnesses: 1 }]);
    const [{ state, versionId }] = entriesOf(files);
    assert.equal((await peer.time(files, 1)).versionId, versionId);
    assert.match((await peer.resolve({ ...files, witness: site.file('[]') }, [state.id]))[0].error, /witness/i);
  });
}

// didwebvh-rs reads such an entry, but will not write one.
test(`${PYTHON.name} writes a deactivation under pre-rotation`, (t) =>
  assertHosted(t, PYTHON, [{ commit: true }, { deactivated: true }]));
