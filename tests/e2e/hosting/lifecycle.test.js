// The whole life of a witnessed DID, once over each protocol, as an outside resolver sees it.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Log, assertResolves, enrol, now, startSite } from '../support/index.js';

function assertRecent(seconds) {
  assert.ok(Number.isInteger(seconds) && Math.abs(seconds - now()) < 300, `${seconds} is not a recent Unix time`);
}

async function assertGone(site, path) {
  for (const name of ['did.jsonl', 'did-witness.json', 'whois.vp', 'did.json']) {
    (await site.get(`/${path}/${name}`)).expect(404);
  }
  assert.equal((await site.command('check')).ok, true);
}

test('over DIDComm: log in, reserve, publish, witness, update, add a whois, read and delete', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);

  const offer = await alice.ask('request', { path: 'alice' }, 'offer');
  assert.equal(offer.mnemonic, 'alice');
  assert.equal(offer.did_url, site.urlOf('alice/did.jsonl'));
  assert.equal(offer.server_did, site.did);

  const witnesses = [new Key(), new Key()];
  const first = await Log.create(site, 'alice', { witnesses, twin: true });
  const second = await first.update({ updateKey: new Key(), watchers: ['https://watcher.example.org'] });
  for (const log of [first, second]) {
    const confirmed = await alice.ask('publish', { mnemonic: 'alice', did_log: log.text }, 'confirm');
    assert.equal(confirmed.did_id, log.did);
    assert.equal(confirmed.did_url, offer.did_url);
    assert.equal(confirmed.version_id, log.versionId);
    assert.equal(confirmed.version_count, log.entries.length);
    assert.equal(confirmed.status, 'pending-witness');
    if (log === second) {
      const logOf = async (more) => (await alice.ask('info-request', { mnemonic: 'alice', include_log: true, ...more }, 'info')).did_log;
      assert.deepEqual([await logOf(), await logOf({ include_pending: true })], [first.text, second.text]);
    }

    const witnessed = await alice.ask('witness-publish', { mnemonic: 'alice', witness: [await log.approval()] }, 'witness-confirm');
    assert.equal(witnessed.mnemonic, 'alice');
    assert.equal(witnessed.witness_url, site.urlOf('alice/did-witness.json'));
    assert.equal(witnessed.status, 'published');
    await assertResolves(site, log);
  }

  const whois = await second.whois();
  await alice.ask('publish', { mnemonic: 'alice', did_log: second.text, whois: JSON.parse(whois) }, 'confirm');
  assert.deepEqual((await site.get('/alice/whois.vp')).expect(200).json, JSON.parse(whois));

  const info = await alice.ask('info-request', { mnemonic: 'alice' }, 'info');
  assert.deepEqual([info.mnemonic, info.did_id, info.did_url, info.owner, info.version_count],
    ['alice', second.did, offer.did_url, alice.did, 2]);
  [info.created_at, info.updated_at, info.stats.last_updated_at].forEach(assertRecent);
  assert.ok(info.content_size >= second.text.length);
  assert.equal(info.stats.total_updates, 2);
  assert.ok(Number.isInteger(info.stats.total_resolves) && 'last_resolved_at' in info.stats);
  const metadata = {
    log_entry_count: 2, latest_version_id: second.versionId, latest_version_time: second.entries[1].versionTime,
    method: 'did:webvh:1.0', portable: false, pre_rotation: false, witnesses: true, witness_count: 2,
    witness_threshold: 2, watchers: true, watcher_count: 1, deactivated: false,
  };
  for (const [name, value] of Object.entries(metadata)) {
    assert.equal(info.log_metadata[name], value, name);
    // The protocol's document has one spelling, and the service that clients were written against has the other.
    assert.equal(info.log_metadata[name.replace(/_(.)/g, (_, letter) => letter.toUpperCase())], value, name);
  }

  const { dids } = await alice.ask('list-request', {}, 'list');
  assert.deepEqual(dids.map((did) => [did.mnemonic, did.did_id, did.version_count]), [['alice', second.did, 2]]);
  [dids[0].created_at, dids[0].updated_at].forEach(assertRecent);
  assert.ok(Number.isInteger(dids[0].total_resolves));

  const deleted = await alice.ask('delete', { mnemonic: 'alice' }, 'delete-confirm');
  assert.deepEqual([deleted.mnemonic, deleted.did_id], ['alice', second.did]);
  assert.deepEqual((await alice.ask('list-request', {}, 'list')).dids, []);
  await assertGone(site, 'alice');
});

test('over REST: log in, reserve, publish, witness, update, add a whois, read and delete', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);

  const reserved = (await alice.reserve('team/alice')).expect(201).json;
  assert.deepEqual([reserved.mnemonic, reserved.didUrl], ['team/alice', site.urlOf('team/alice/did.jsonl')]);

  const first = await Log.create(site, 'team/alice', { witnesses: [new Key()], twin: true });
  const second = await first.update({ updateKey: new Key() });
  for (const log of [first, second]) {
    assert.equal((await alice.publish('team/alice', log)).expect(204).headers['didpress-status'], 'pending-witness');
    const witnessed = (await alice.witness('team/alice', [await log.approval()])).expect(204);
    assert.equal(witnessed.headers['didpress-status'], 'published');
    assert.equal((await site.get('/team/alice/did.jsonl')).text, log.text);
    await assertResolves(site, log);
  }

  const whois = await second.whois();
  (await alice.rest('PUT', '/whois/team/alice', { body: whois })).expect(204);
  assert.deepEqual((await site.get('/team/alice/whois.vp')).expect(200).json, JSON.parse(whois));

  const detail = await alice.read('/dids/team/alice');
  assert.deepEqual([detail.mnemonic, detail.didId, detail.owner, detail.versionCount, detail.disabled],
    ['team/alice', second.did, alice.did, 2, false]);
  [detail.createdAt, detail.updatedAt].forEach(assertRecent);
  // `method` was set by the first entry alone, and must be inherited.
  assert.deepEqual([detail.log.method, detail.log.latestVersionId, detail.log.witnessThreshold],
    ['did:webvh:1.0', second.versionId, 1]);
  assert.deepEqual((await alice.read('/dids')).map((entry) => [entry.mnemonic, entry.didId]), [['team/alice', second.did]]);

  (await alice.rest('DELETE', '/dids/team/alice')).expect(204);
  (await alice.rest('GET', '/dids/team/alice')).expect(404);
  await assertGone(site, 'team/alice');
});

test("DIDs, the site's own included, still resolve with the endpoint stopped", async (t) => {
  const site = await startSite(t);
  const log = await (await enrol(site)).host('alice');
  const own = JSON.parse((await site.get('/server/did.jsonl')).text);
  await site.server.stopEndpoint();
  await assertResolves(site, log);
  await assertResolves(site, { did: site.did, versionId: own.versionId });
});

test('a deactivated DID stays served, and says so', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const log = await (await alice.host('alice', { twin: true })).deactivate();
  (await alice.publish('alice', log)).expect(204);
  assert.equal((await assertResolves(site, log)).meta.deactivated, true);
  assert.equal((await alice.read('/dids/alice')).log.deactivated, true);
  // did:web has no other way to say it.
  (await site.get('/alice/did.json')).expect(404);
});
