// A site as a witness: what it signs, for whom, and that it never signs two rivals.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Client, Key, Log, assertRefused, assertResolves, createSite, enrol, newLaptop, startDistantSite, toJsonl, witnessRule }
  from '../support/index.js';
import { sqlite } from '../support/ledger.js';

const ELSEWHERE = { url: 'https://elsewhere.example.org' };
const shop = (id) => ({ services: [{ id, type: 'LinkedDomains', serviceEndpoint: 'https://example.com' }] });

/** didwebvh-ts extends only a log whose approvals it has, so a key of our own meets the threshold for it. */
function witnessedLog(witness, path, host = ELSEWHERE) {
  const standIn = new Key();
  return Log.create(host, path, { witnesses: [standIn], witness: witnessRule(1, [standIn, witness]) });
}
const next = (log, options) => log.update({ witness: log.entries[0].parameters.witness, ...options });

/** A witness of `site`, its admin and an asker who has no role. */
async function furnish(site) {
  const admin = await enrol(site, 'admin');
  const witness = (await admin.rest('POST', '/witnesses', { json: { label: 'first' } })).expect(201).json;
  const asker = new Client(site);
  const route = `/witnesses/${witness.witness_id}`;
  const allow = async (log, who = asker) =>
    (await admin.rest('POST', `${route}/grants`, { json: { did: log.did, asker: who.did } })).expect(201).json;
  const post = (json, who = asker) => who.rest('POST', `/proof/${witness.witness_id}`, { json });
  const ask = (log, text = log.text) => post({ version_id: log.versionId, did_log: text });
  async function served(path, host) {
    const log = await witnessedLog(witness, path, host);
    await allow(log);
    if (!asker.token) await asker.login();
    return log;
  }
  return { admin, witness, asker, route, allow, post, ask, served };
}

test('a witness', async (t) => {
  const site = await startDistantSite(t);
  const { admin, witness, asker, route, allow, post, ask, served } = await furnish(site);
  const decide = (id, verb, json) => admin.rest('POST', `/witness-requests/${id}/${verb}`, { json });

  await t.test('gives a proof that didwebvh-ts accepts, in both spellings, and the same again', async () => {
    const log = await Log.create(site, 'alice', { witness: witnessRule(1, [witness]) });
    await allow(log);
    await asker.login();
    const signed = (await post({ versionId: log.versionId, didLog: log.text })).expect(200).json;
    assert.deepEqual([signed.version_id, signed.versionId, signed.witnessId], [log.versionId, log.versionId, witness.witness_id]);
    (await admin.register('alice', log)).expect(200, /pending-witness/);
    (await admin.witness('alice', [{ versionId: log.versionId, proof: [signed.proof] }])).expect(204);
    await assertResolves(site, log);

    await sqlite(site, 'UPDATE witness_versions SET signed_at = 1700000000');
    assert.equal((await post({ version_id: log.versionId })).expect(200).json.proof.created, '2023-11-14T22:13:20Z');
    const { witnesses: [listed] } = await admin.read('/witnesses');
    assert.deepEqual(listed, await admin.read(route));
    assert.deepEqual([listed.did, listed.label, listed.proofs_signed, listed.proofsSigned], [`did:key:${listed.witnessId}`, 'first', 1, 1]);
  });

  await t.test('signs nothing that it has not verified', async () => {
    const first = await served('unverified');
    const second = await next(first);
    (await post({ version_id: second.versionId })).expect(400, /send the whole log/);
    (await ask(second, second.forgedText)).expect(400, /proof-invalid/);
    (await ask(first, second.forgedText)).expect(400, /proof-invalid/);
    (await ask(second, first.text)).expect(400, /has no version/);
    (await ask(second, (await next(first)).text)).expect(400, /has no version/);
    for (const text of ['', ' \n', '[]', '{}', 'null', '<html>', toJsonl([second.entries[1]])]) (await ask(second, text)).expect(400);
    for (const json of [{}, { version_id: 2 }, { version_id: 'two' }, { version_id: first.versionId, versionId: second.versionId }]) {
      (await post(json)).expect(400);
    }
    const unnamed = await Log.create(ELSEWHERE, 'unnamed', { witnesses: [new Key()] });
    await allow(unnamed);
    (await ask(unnamed)).expect(400, /never names/);

    // What it has signed is not taken on trust either.
    (await ask(first)).expect(200);
    (await ask(second, first.forgedText + toJsonl([second.entries[1]]))).expect(400, /proof-invalid/);
    (await ask(second, `\ufeff${second.entries.map((entry) => JSON.stringify(entry, null, 2)).join('\n').replaceAll('\n', '\r\n')}`)).expect(200);
  });

  await t.test('verifies only what is new', async () => {
    const serviceEndpoint = JSON.parse(`${'{"a":'.repeat(12)}1${'}'.repeat(12)}`);
    const deep = await next(await served('incremental'), { services: [{ id: '#deep', type: 'Deep', serviceEndpoint }] });
    const third = await next(deep, shop('#shallow'));
    (await ask(deep)).expect(200);

    // Read again, entry 2 would now be refused.
    await site.config('max-json-depth', '8');
    (await ask(third)).expect(200);
    (await ask(third, third.text.replace('{"', '{ "'))).expect(400, /entry 2/);
    await site.config('max-json-depth', '64');
  });

  await t.test('needs no log for a version that came earlier, or is hosted here', async () => {
    const first = await served('held');
    const second = await next(first);
    const third = await next(second);
    (await ask(first, third.text)).expect(200);
    for (const log of [third, second]) (await post({ version_id: log.versionId })).expect(200);
    (await ask(await next(third))).expect(200);

    const hosted = await next(await served('hosted', site));
    (await admin.register('hosted', hosted)).expect(200, /pending-witness/);
    (await post({ version_id: hosted.versionId })).expect(200);
  });

  await t.test('signs one of several rivals that come at once, and no descendant of the others', async () => {
    const first = await served('rivals');
    const rivals = [];
    for (let i = 0; i < 6; i++) rivals.push(await next(first));
    const statuses = (await Promise.all(rivals.map((log) => ask(log)))).map(({ status }) => status);
    assert.deepEqual([...statuses].sort(), [200, 409, 409, 409, 409, 409]);
    const [winner, loser] = [200, 409].map((status) => rivals[statuses.indexOf(status)]);
    (await ask(await next(loser))).expect(409, new RegExp(`approved version ${winner.versionId}`));
    (await ask(await next(winner))).expect(200);
    (await ask(loser)).expect(409);
    (await ask(loser, winner.text)).expect(400);
    (await ask(first)).expect(200);

    (await admin.rest('DELETE', `${route}/grants/${first.did}`)).expect(204);
    (await ask(winner)).expect(403);
    await allow(first);
    (await ask(loser)).expect(409);
  });

  await t.test('an asker may ask about their own DIDs, and do nothing else', async () => {
    const other = new Client(site);
    (await other.rest('POST', '/auth/challenge', { json: { did: other.did } })).expect(403);
    const [theirs, ours] = [await witnessedLog(witness, 'theirs'), await served('ours')];
    await allow(theirs, other);
    await other.login();
    (await post({ version_id: ours.versionId, did_log: ours.text }, other)).expect(403, /witness allow/);
    (await ask(ours)).expect(200);
    (await post({ version_id: ours.versionId }, other)).expect(400);
    (await other.rest('POST', `/proof/${new Key().multikey}`, { json: { version_id: theirs.versionId } })).expect(404);
    for (const path of ['/dids', '/stats', '/witnesses', '/witness-requests', '/vta/config', '/vta/keys', '/vta/auth/sessions']) {
      (await other.rest('GET', path)).expect(403);
    }
    (await other.rest('POST', '/vta/auth/challenge', { json: { did: other.did } })).expect(403);
    assert.equal((await other.send('list-request', {})).body.code, 'e.p.did.unauthorized');

    (await admin.rest('DELETE', `${route}/grants/${theirs.did}?asker=`)).expect(404);
    (await admin.rest('DELETE', `${route}/grants/${theirs.did}?asker=${other.did}`)).expect(204);
    await allow(theirs, other);
    (await post({ version_id: theirs.versionId, did_log: theirs.text }, other)).expect(401, /revoked/);
    for (const json of [{}, { did: 'did:web:example.org', asker: other.did }, { did: theirs.did }, { did: theirs.did, asker: 'bob' }]) {
      (await admin.rest('POST', `${route}/grants`, { json })).expect(400);
    }
  });

  await t.test('with witness-review, waits for an operator who sees all that the proof would approve', async () => {
    const first = await served('reviewed');
    (await ask(first)).expect(200);
    await site.config('witness-review', 'on');
    (await ask(first)).expect(200);
    const stolen = await next(first, { updateKey: new Key() });
    const disguised = await next(stolen, shop('#harmless'));
    const reply = (await ask(disguised)).expect(202);
    const id = reply.json.request_id;
    assert.deepEqual([reply.headers['retry-after'], reply.json.status, reply.json.proof], ['60', 'waiting', undefined]);
    assert.equal((await post({ version_id: disguised.versionId })).expect(202).json.request_id, id);
    const { stdout } = await site.run(['witness', 'review', String(id)]);
    assert.match(stdout, new RegExp(`Follows +${first.versionId}.*Version 2.*update key.*Version 3.*#harmless`, 's'));
    assert.deepEqual((await admin.read(`/witness-requests/${id}`)).document, disguised.document);
    assert.match((await admin.rest('GET', '/metrics')).text, /^didpress_witness_requests 1$/m);
    assert.match((await site.run(['doctor'])).stdout, /your decision on 1 version/);
    await assertRefused(site, ['witness', 'approve', String(id)], 2, /--yes/);

    (await decide((await ask(stolen)).expect(202).json.request_id, 'refuse', { reason: 'not ours' })).expect(200);
    (await decide(id, 'approve')).expect(200);
    for (const log of [stolen, disguised]) (await ask(log)).expect(409, /refused version 2-\w+: not ours/);

    const [honest, rival] = [await next(first), await next(first)];
    for (const log of [honest, rival]) (await decide((await ask(log)).expect(202).json.request_id, 'approve')).expect(200);
    (await ask(honest)).expect(200);
    (await ask(rival)).expect(409, /never signs a rival/);
    (await decide(999, 'approve')).expect(404);
    (await decide('first', 'approve')).expect(400);
  });

  await t.test('a long run is summed up, and a flood of requests is bounded', async () => {
    const logs = [await served('long')];
    while (logs.length < 23) logs.push(await next(logs.at(-1), logs.length === 2 ? shop('#early') : {}));
    let id;
    for (const log of logs.slice(5)) id = (await ask(log)).expect(202).json.request_id;
    const { versions } = await admin.read(`/witness-requests/${id}`);
    assert.deepEqual([versions.length, versions[1].first, versions[1].number, versions.at(-1).number], [21, 2, 4, 23]);
    assert.match(versions[1].changes.join(), /#early/);
    const { requests } = await admin.read('/witness-requests');
    assert.equal(requests.filter(({ did }) => did === logs[0].did).length, 16);
    const page = await admin.read('/witness-requests?limit=10');
    const rest = await admin.read(`/witness-requests?after=${page.next}`);
    assert.deepEqual([[...page.requests, ...rest.requests], rest.next], [requests, null]);
    (await admin.rest('DELETE', `${route}/grants/${logs[0].did}`)).expect(204);
    (await admin.rest('GET', `/witness-requests/${id}`)).expect(404);
  });

  await t.test('the commands work from afar, and find the hosting site under its path', async () => {
    const host = await startDistantSite(t, { path: '/ids' });
    const laptop = await newLaptop(t, site, 'admin');
    const log = await witnessedLog(witness, 'team/bob', host);
    const grant = await laptop.command('witness', 'allow', log.did);
    assert.equal(grant.asker, host.did);
    assert.deepEqual((await laptop.command('witness', 'grants')).grants.at(-1), grant);
    const id = String((await post({ version_id: log.versionId, did_log: log.text }, admin)).expect(202).json.request_id);
    assert.equal((await laptop.command('witness', 'refuse', id, '--reason', 'early')).reason, 'early');
    assert.equal((await laptop.command('witness', 'approve', id, '--yes')).status, 'approved');
    assert.deepEqual((await laptop.command('witness', 'disallow', log.did, '--asker', host.did)).askers, [host.did]);
    await assertRefused(site, ['witness', 'allow', log.did], 1, /--asker/);
    assert.equal((await site.command('witness', 'allow', (await witnessedLog(witness, 'own', site)).did)).asker, site.did);
    await site.config('witness-review', 'off');
  });

  await t.test('its key is held fast, and deleting the witness forgets nothing', async () => {
    const first = await served('deleted');
    const [signed, rival] = [await next(first), await next(first)];
    (await ask(signed)).expect(200);
    const key = `/vta/keys/${encodeURIComponent(`${witness.did}#${witness.witness_id}`)}`;
    assert.equal((await admin.read(key)).derivation_path, "m/26'/5'/0'");
    (await admin.rest('GET', `${key}/secret`)).expect(409, /witness delete/);
    (await admin.rest('DELETE', key)).expect(409, /witness delete/);

    (await admin.rest('DELETE', route)).expect(204);
    (await ask(signed)).expect(403);
    assert.notEqual((await admin.rest('POST', '/witnesses')).expect(201).json.did, witness.did);
    for (const status of [201, 409]) (await admin.rest('POST', '/witnesses', { json: { key: witness.did } })).expect(status);
    await allow(first);
    await asker.login();
    (await ask(rival)).expect(409);

    (await admin.rest('DELETE', route)).expect(204);
    (await admin.rest('DELETE', key)).expect(200);
    (await admin.rest('POST', '/witnesses', { json: { key: witness.did } })).expect(409, /revoked/);
  });
});

test('a witness that is restored or recovered', async (t) => {
  const site = await (await createSite(t)).start();
  const [empty, early] = ['empty', 'early'].map((name) => join(site.folder, `${name}.backup`));
  await site.command('backup', empty);
  const { witness, asker, ask, served } = await furnish(site);
  const first = await served('alice');
  (await ask(first)).expect(200);
  await site.command('backup', early);
  const [signed, rival] = [await next(first), await next(first)];
  (await ask(signed)).expect(200);
  const third = await next(signed);

  async function onNewDisk(rebuild) {
    await site.stop();
    for (const name of ['didpress.db', 'didpress.db-wal', 'didpress.db-shm', 'secret.key']) rmSync(join(site.home, name), { force: true });
    await rebuild();
    await site.start();
    await asker.login();
  }

  async function assertAsksOperatorOnce() {
    (await ask(rival)).expect(202);
    const id = (await ask(third)).expect(202).json.request_id;
    assert.match((await site.command('witness', 'review', id)).caution, /may have forgotten/);
    await site.command('witness', 'approve', id, '--yes');
    (await ask(third)).expect(200);
    (await ask(await next(third))).expect(200);
    (await ask(rival)).expect(409);
  }

  await t.test('over the live site, it keeps what it signed, even if the backup has no witness', async () => {
    for (const backup of [early, empty]) {
      await site.command('restore', backup, '--yes');
      await asker.login();
      (await ask(rival)).expect(409);
    }
    (await ask(third)).expect(200);
  });

  await t.test('from a backup alone, it cannot know, so the operator decides once', async () => {
    await onNewDisk(() => site.command('restore', early, '--yes'));
    await site.command('restore', early, '--yes');
    await asker.login();
    await assertAsksOperatorOnce();
  });

  await t.test('and so it is from the phrase, which gives the key again', async () => {
    await onNewDisk(async () => {
      const { status, stderr } = await site.run(['init', '--recover', '--url', site.url], { input: site.created.recovery_phrase });
      assert.equal(status, 0, stderr);
      await site.config('outbound', 'off');
      await assertRefused(site, ['witness', 'create', '--key', new Key().did], 1, /not a witness key/);
      assert.match((await site.command('witness', 'create', '--key', witness.did)).warnings[0], /may have signed/);
      await site.command('witness', 'allow', first.did, '--asker', asker.did);
    });
    await assertAsksOperatorOnce();
  });
});
