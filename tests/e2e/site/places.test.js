// Where DIDs live: the root, sites under a port or a path, and paths above and below one another.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Log, assertResolves, enrol, startSite } from '../support/index.js';

const SITES = [
  ['https://did.example.org', 'did.example.org', '/.well-known'],
  ['https://did.example.org:8443', 'did.example.org%3A8443', '/.well-known'],
  ['https://example.org/ids', 'example.org:ids', ''],
  ['https://example.org:8443/api/v1/did', 'example.org%3A8443:api:v1:did', ''],
];

for (const [url, place, rootFolder] of SITES) {
  test(`a site at ${url}`, async (t) => {
    const site = await startSite(t, { url });
    const [alice, admin] = [await enrol(site), await enrol(site, 'admin')];
    assert.equal(site.twinDid, `did:web:${place}:server`);

    const headers = { host: 'elsewhere.example.org' };
    const reserved = (await alice.rest('POST', '/dids', { json: { path: 'alice' }, headers })).expect(201).json;
    assert.equal(reserved.didUrl, `${url}/alice/did.jsonl`);
    const log = await Log.create(site, 'alice');
    assert.ok(log.did.endsWith(`:${place}:alice`));
    await alice.ask('publish', { mnemonic: 'alice', did_log: log.text }, 'confirm');
    await assertResolves(site, log);

    assert.equal((await admin.reserve('.well-known')).expect(201).json.didUrl, `${url}${rootFolder}/did.jsonl`);
    (await admin.reserve('.well-known')).expect(409);
    const literal = await Log.create({ url: `${url}/.well-known` }, '.well-known');
    assert.ok(literal.did.endsWith(`:${place}:.well-known`));
    (await site.unchangedBy(() => admin.publish('.well-known', literal))).expect(400, /the log is for another place/);
    const root = await Log.create(site, '.well-known', { twin: true });
    assert.match((await admin.publish('.well-known', root)).expect(204).headers['didpress-warning'], /#files/);
    await assertResolves(site, root);
    assert.equal((await site.get(`${rootFolder}/did.json`)).expect(200).json.id, `did:web:${place}`);

    // The root DID is above everyone, and stands in no one's way.
    (await alice.reserve('later')).expect(201);
    (await admin.rest('DELETE', '/dids/.well-known')).expect(204);
    (await site.get(`${rootFolder}/did.jsonl`)).expect(404);
    await assertResolves(site, log);
  });
}

test('paths', async (t) => {
  const site = await startSite(t);
  const [alice, bob] = [await enrol(site), await enrol(site)];
  const inner = await alice.host('org/Team_1/alice');

  await t.test("a path above or below another owner's is unavailable, but not one beside it", async () => {
    for (const path of ['org', 'ORG/team_1', 'org/Team_1/alice/pet']) (await bob.reserve(path)).expect(409);
    for (const path of ['org/Team_1/bob', 'org/Team_1/alice2', 'org/TeamX1']) (await bob.reserve(path)).expect(201);
  });

  await t.test("deleting a DID spares its owner's DIDs below it", async () => {
    const below = await alice.host('org/Team_1/alice/pet');
    await assertResolves(site, inner);
    (await alice.rest('DELETE', '/dids/org/Team_1/alice')).expect(204);
    await assertResolves(site, below);
  });

  await t.test('reserved names are refused as the first segment only', async () => {
    for (const name of ['api', 'API', 'auth', 'dids', 'stats', 'acl', 'health', 'server', 'console', 'files', '.well-known']) {
      (await alice.reserve(`${name}/x`)).expect(400);
    }
    (await alice.reserve('x/api')).expect(201);
  });

  await t.test('the longest path works, and one byte more does not', async () => {
    const longest = Array(4).fill('p'.repeat(63)).join('/');
    await assertResolves(site, await alice.host(longest));
    (await alice.reserve(`q/${longest.slice(1)}`)).expect(400);
  });

  await t.test('a portable DID moves in from another host', async () => {
    const abroad = await Log.create({ url: 'https://old.example.org' }, 'nomad', { portable: true });
    const moved = await abroad.update({ address: 'did.example.org', paths: ['settled'] });
    (await alice.register('settled', moved)).expect(200);
    await assertResolves(site, moved);
  });
});
