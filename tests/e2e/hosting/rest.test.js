// What each REST route answers to those who may call it.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Client, Log, ON_APACHE, assertResolves, enrol, startSite } from '../support/index.js';

function assertHas(object, names) {
  for (const name of names.split(' ')) assert.ok(name in object, `${name} is missing from ${JSON.stringify(object)}`);
}

test('REST routes', async (t) => {
  const site = await startSite(t);
  const [alice, bob, admin] = [await enrol(site), await enrol(site), await enrol(site, 'admin')];
  const paths = async (client, query = '') => (await client.read(`/dids${query}`)).map(({ mnemonic }) => mnemonic);
  const log = await (await alice.host('alice', { twin: true })).update();
  (await alice.publish('alice', log)).expect(204);

  await t.test('health is public, and no reply may be cached or framed', async () => {
    const { json, headers } = (await site.get('/api/health')).expect(200);
    assert.equal(json.status, 'ok');
    assert.match(json.version, /^\d+\.\d+/);
    assert.deepEqual([headers['cache-control'], headers['x-content-type-options'], headers['x-frame-options']],
      ['no-store', 'nosniff', 'DENY']);
  });

  await t.test('check', async () => {
    const check = (path) => alice.rest('POST', '/dids/check', { json: { path } });
    for (const [path, available] of [['free', true], ['alice', false]]) {
      const reply = (await check(path)).expect(200).json;
      assert.deepEqual([reply.path, reply.available], [path, available]);
    }
    for (const path of ['a b', '.well-known', 'api']) (await check(path)).expect(400, /"validation error: /);
  });

  await t.test('a reservation has nulls, and no log to read', async () => {
    const { mnemonic } = (await bob.reserve(null)).expect(201).json;
    (await bob.reserve(mnemonic)).expect(409, /"conflict: /);
    const detail = await bob.read(`/dids/${mnemonic}`);
    assert.deepEqual([detail.didId, detail.log, detail.versionCount], [null, null, 0]);
    for (const route of ['log', 'raw']) (await bob.rest('GET', `/${route}/${mnemonic}`)).expect(404, /"not found: /);
    (await bob.rest('DELETE', `/dids/${mnemonic}`)).expect(204);
    (await bob.publish(mnemonic, await Log.create(site, mnemonic))).expect(404);
  });

  await t.test('"check" and "register" can be paths too', async () => {
    for (const path of ['check', 'register']) {
      const { did } = await bob.host(path);
      assert.equal((await bob.read(`/dids/${path}`)).didId, did);
    }
  });

  await t.test('list, with paging; `owner` counts for admins only', async () => {
    assertHas((await alice.read('/dids'))[0], 'mnemonic owner createdAt updatedAt versionCount didId totalResolves disabled');
    const bobs = `?owner=${encodeURIComponent(bob.did)}`;
    assert.deepEqual(await paths(alice, bobs), ['alice']);
    assert.deepEqual(await paths(admin, bobs), ['check', 'register']);
    assert.deepEqual((await paths(admin)).slice(0, 3), ['alice', 'check', 'register']);
    assert.deepEqual(await paths(admin, '?limit=2&offset=1'), ['check', 'register']);
    assert.deepEqual(await paths(admin, '?offset=100'), []);
    (await admin.rest('GET', '/dids?limit=many')).expect(400);
  });

  await t.test('detail, log and raw', async () => {
    assertHas((await alice.read('/dids/alice')).log, 'logEntryCount latestVersionId latestVersionTime method portable ' +
      'preRotation deactivated ttl witnesses witnessCount witnessThreshold watchers watcherCount watcherUrls');
    const unsigned = ({ versionId, versionTime, parameters, state }) => ({ versionId, versionTime, parameters, state });
    assert.deepEqual((await alice.read('/log/alice')).map(unsigned), log.entries.map(unsigned));
    const raw = (await alice.rest('GET', '/raw/alice')).expect(200);
    assert.deepEqual([raw.text, raw.headers['content-type']], [log.text, 'text/plain; charset=utf-8']);
  });

  await t.test('disable takes the files away, and enable brings them back', () => site.unchangedBy(async () => {
    (await alice.rest('PUT', '/disable/alice')).expect(204);
    for (const name of ['did.jsonl', 'did.json']) (await site.get(`/alice/${name}`)).expect(404);
    assert.equal((await alice.read('/dids/alice')).disabled, true);
    (await alice.rest('PUT', '/enable/alice')).expect(204);
  }));

  await t.test('stats, time series, services and config', async () => {
    const stats = await bob.read('/stats/alice');
    assertHas(stats, 'totalResolves lastResolvedAt lastUpdatedAt');
    assert.equal(stats.totalUpdates, 2);
    assertHas(await bob.read('/stats'), 'totalDids totalResolves totalUpdates');
    for (const [query, points] of [['?range=1h', 13], ['', 97], ['?range=7d', 169], ['?range=30d', 181]]) {
      assert.equal((await bob.read(`/timeseries${query}`)).length, points);
    }
    assert.equal((await bob.read('/timeseries/alice')).reduce((sum, { updates }) => sum + updates, 0), 2);
    assert.deepEqual((await bob.read('/services')).watcherUrls, []);
    const config = await admin.read('/config');
    assertHas(config, 'features server log store auth limits');
    assert.deepEqual([config.serverDid, config.publicUrl], [site.did, site.url]);
  });

  await t.test('register takes each spelling of the log, and leaves nothing when it refuses', async () => {
    let next = await Log.create(site, 'at-once');
    (await alice.register('at-once', { text: next.forgedText })).expect(400);
    (await alice.rest('GET', '/dids/at-once')).expect(404);
    for (const [name, form] of [['did_data', 'entries'], ['didData', 'text'], ['did_log', 'text']]) {
      next = await next.update();
      (await alice.rest('POST', '/dids/register', { json: { path: 'at-once', [name]: next[form] } })).expect(200);
      await assertResolves(site, next);
    }
  });

  await t.test("an admin takes another's path only by force", async () => {
    const usurper = await Log.create(site, 'at-once');
    (await site.unchangedBy(() => admin.register('at-once', usurper))).expect(403);
    (await admin.register('at-once', usurper, { force: true })).expect(200);
    await assertResolves(site, usurper);
  });

  await t.test('a change of owner moves the rights and no file', () => site.unchangedBy(async () => {
    (await alice.rest('PUT', '/owner/alice', { json: { new_owner: new Client(site).did } })).expect(400);
    (await alice.rest('PUT', '/owner/alice', { json: { new_owner: bob.did } })).expect(200);
    (await alice.rest('GET', '/dids/alice')).expect(403);
    assert.equal((await bob.read('/dids/alice')).owner, bob.did);
  }));

  await t.test('the access list', async () => {
    const carol = new Client(site);
    const route = `/acl/${encodeURIComponent(carol.did)}`;
    const label = "Zoë's \"team\"'); DROP TABLE acl; --";
    const json = { did: carol.did, role: 'owner', label, max_did_count: 1 };
    const added = (await admin.rest('POST', '/acl', { json })).expect(201).json;
    assert.deepEqual([added.did, added.role, added.label, added.max_did_count, added.max_total_size], [carol.did, 'owner', label, 1, null]);
    (await admin.rest('POST', '/acl', { json })).expect(409);
    (await admin.rest('POST', '/acl', { json: { did: 'not a DID', role: 'owner' } })).expect(400);

    const updated = (await admin.rest('PUT', route, { json: { label: null, max_total_size: 5000 } })).expect(200).json;
    assert.deepEqual(updated, { ...added, max_total_size: 5000 });
    assert.deepEqual((await admin.read('/acl')).entries.find(({ did }) => did === carol.did), updated);

    const hers = await (await carol.login()).host('carol');
    (await admin.rest('DELETE', route)).expect(204);
    (await admin.rest('DELETE', route)).expect(404);
    (await admin.rest('DELETE', `/acl/${admin.did}`)).expect(409);
    await assertResolves(site, hers);
  });

  await t.test('malformed requests get a JSON error', async () => {
    const cases = [
      // On shared hosting, an address that is not one of our routes stays the website's.
      ...(ON_APACHE ? [] : [[404, 'GET', '/no-such-route'], [404, 'GET', '/~id?id=dids']]),
      [405, 'PATCH', '/dids/alice'],
      [400, 'GET', '/dids/a%20b'],
      [400, 'POST', '/dids', { body: '{"path":', type: 'application/json' }],
      [400, 'POST', '/dids', { body: Buffer.from('{"path":"\xff"}', 'latin1'), type: 'application/json' }],
      [400, 'POST', '/dids/check', { body: '['.repeat(100_000), type: 'application/json' }],
    ];
    for (const [status, ...route] of cases) assert.match((await bob.rest(...route)).expect(status).json.error, /\S/);
  });
});
