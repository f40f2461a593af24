// The watcher's public routes and the push routes. Nothing is fetched here: see tests/unit/ops/test_watch.c.
import assert from 'node:assert/strict';
import test from 'node:test';
import { prepareDataForSigning, resolveDIDFromLog } from 'didwebvh-ts';
import { Key, Log, base58, startSite, verifier } from '../support/index.js';
import { assertSameState, sqlite, stateOf } from '../support/ledger.js';
import { ELSEWHERE, PUSH_TOKEN, plantPushToken, plantResource, pushing, scidOf, watcherPath } from '../support/watcher.js';

test('a watcher', async (t) => {
  const site = await startSite(t);
  await plantPushToken(site);
  const push = (log, more) => site.request('POST', '/api/sync/did', pushing(log, more));
  const ask = (method, route, log, more, options) => site.request(method, watcherPath(route, { scid: scidOf(log), ...more }), options);
  const notice = (did) => site.request('POST', watcherPath('log', { did }));
  const held = async (log) => (await ask('GET', 'log', log)).expect(200).text;
  const rows = async (sql, log) => (await sqlite(site, sql.replace('?', `'${scidOf(log)}'`))).split('\n').filter(Boolean);
  const pushed = async (path, options) => {
    const log = await Log.create(ELSEWHERE, path, options);
    (await push(log)).expect(204);
    return log;
  };

  /** A presentation as the watcher API's example has it. */
  async function presentation(log, key, more) {
    const document = { '@context': ['https://www.w3.org/ns/credentials/v2'], type: ['VerifiablePresentation'], holder: log.did };
    const proof = { type: 'DataIntegrityProof', cryptosuite: 'eddsa-jcs-2022', verificationMethod: key.kid,
      proofPurpose: 'authentication', challenge: scidOf(log), domain: `${site.url}/api/watcher`, ...more };
    return { ...document, proof: [{ ...proof, proofValue: base58(key.sign(await prepareDataForSigning(document, proof))) }] };
  }

  await t.test('serves a pushed log by SCID alone, and it only grows', async () => {
    const first = await site.unchangedBy(() => pushed('alice'));
    const second = await first.update();
    (await push(second, { log_content: `\uFEFF${second.text.replaceAll('\n', '\r\n').trimEnd()}` })).expect(204);
    const reply = (await ask('GET', 'log', first)).expect(200);
    assert.equal(reply.text, second.text);
    assert.equal(reply.headers['content-type'], 'text/jsonl');
    assert.equal(reply.headers['access-control-allow-origin'], '*');
    assert.deepEqual((await ask('GET', 'witness', first)).expect(200).json, []);
    (await site.get('/alice/did.jsonl')).expect(404);
    assert.notEqual((await site.get(`/api/1.0/identifiers/${first.did}`)).status, 200);

    assert.match((await push(first)).expect(204).headers['didpress-warning'], /ends at entry 1/);
    (await push(second, { log_content: (await second.update()).forgedText })).expect(400, /entry 3/);
    (await push(second, { log_content: '<html>' })).expect(400);
    assert.equal(await held(first), second.text);
    assert.deepEqual(await rows('SELECT kind FROM watch_alarms WHERE scid = ?', first), []);

    const rival = await first.update();
    (await push(rival, { log_content: rival.forgedText })).expect(400, /not the one in the copy/);
    for (const again of [rival, await rival.update()]) (await push(again)).expect(409, /two versions of entry 2/);
    assert.equal(await held(first), second.text);
    assert.deepEqual(await rows('SELECT kind, number, hex(seen_log) FROM watch_alarms WHERE scid = ?', first),
      [`fork|2|${Buffer.from(rival.text).toString('hex').toUpperCase()}`]);
  });

  await t.test('holds only what its witnesses approved, and didwebvh-ts accepts that', async () => {
    const witnesses = [new Key(), new Key(), new Key()];
    const first = await Log.create(ELSEWHERE, 'witnessed', { witnesses, threshold: 2 });
    const second = await first.update();
    const status = async (log, ...records) =>
      (await push(log, { witness_content: JSON.stringify(await Promise.all(records)) })).expect(204).headers['didpress-status'];
    assert.equal(await status(first), 'pending-witness');
    (await ask('GET', 'log', first)).expect(404);
    assert.equal(await status(second, first.approval(witnesses.slice(1)), second.approval([witnesses[0], new Key()])), 'pending-witness');
    assert.equal(await held(first), first.text);
    assert.equal(await status(second, second.approval(witnesses.slice(1))), 'published');
    assert.equal(await status(second, second.approval()), 'published');

    const witnessProofs = (await ask('GET', 'witness', first)).expect(200).json;
    assert.deepEqual(witnessProofs.map(({ proof }) => proof.length), [2, 3]);
    const entries = (await held(first)).trim().split('\n').map((line) => JSON.parse(line));
    const resolved = await resolveDIDFromLog(entries, { verifier, witnessProofs });
    assert.equal((resolved.didDocumentMetadata ?? resolved.meta).versionId, second.versionId);

    // A pending entry that was replaced is signed too.
    const rival = await first.update();
    (await push(rival)).expect(400, /approvals/);
    (await push(rival, { witness_content: JSON.stringify([await rival.approval()]) })).expect(409);
  });

  await t.test('of two rivals pushed at once, keeps one and raises the alarm', async () => {
    const first = await pushed('race');
    const rivals = [await first.update(), await first.update()];
    const statuses = (await Promise.all(rivals.map((log) => push(log)))).map(({ status }) => status);
    assert.deepEqual([...statuses].sort(), [204, 409]);
    assert.equal(await held(first), rivals[statuses.indexOf(204)].text);
  });

  await t.test('refuses bad requests and strangers, and changes nothing', async () => {
    const [log, unknown] = [await pushed('strict'), await Log.create(ELSEWHERE, 'unknown')];
    const before = await stateOf(site);
    for (const [method, route] of [['GET', 'log'], ['GET', 'witness'], ['GET', 'resource'], ['POST', 'resource'], ['DELETE', 'log'],
      ['POST', 'log/delete'], ['POST', 'resource/delete']]) {
      (await ask(method, route, unknown, { path: '/a.txt' })).expect(404);
      for (const scid of ['', "Qm' OR 1", log.did]) (await ask(method, route, log, { scid, path: '/a.txt' })).expect(400, /SCID/);
    }
    for (const path of ['', '/', '/../x', '/a/%2e%2e/x', '//host/x', 'https://host/x', '/a?b', `/${'a'.repeat(1025)}`]) {
      (await ask('POST', 'resource', log, { path })).expect(400);
    }
    (await ask('POST', 'resource/delete', log, { path: '/absent.txt' })).expect(404);
    for (const did of ['', 'did:web:origin.invalid', 'did:webvh:short:origin.invalid', `did:webvh:${scidOf(log)}`]) (await notice(did)).expect(400);
    (await notice(unknown.did)).expect(403, /watch add/);
    (await site.request('POST', '/api/sync/did', { ...pushing(unknown), token: 'ab'.repeat(32) })).expect(401);
    (await push(unknown, { log_content: unknown.forgedText })).expect(400);
    (await push(unknown, { source_url: undefined })).expect(400, /source_url/);
    (await site.get('/api/dids', { token: PUSH_TOKEN })).expect(401);
    assertSameState(before, await stateOf(site), 'a refusal');
  });

  await t.test('a notice that names another place moves nothing, and only a few wait', async () => {
    const log = await pushed('noticed');
    const at = (number) => `did:webvh:${scidOf(log)}:host-${number}.invalid`;
    for (const did of [log.did, at(1), at(2), at(3), at(4), at(4)]) assert.deepEqual((await notice(did)).expect(202).json, {});
    assert.equal((await notice(at(5))).expect(429).headers['retry-after'], '60');
    (await notice(log.did)).expect(202);
    assert.deepEqual(await rows('SELECT did, (SELECT count(*) FROM jobs WHERE subject = scid) FROM watched WHERE scid = ?', log), [`${log.did}|5`]);
  });

  await t.test('serves resources so that no browser runs them', async () => {
    const log = await pushed('files');
    for (const [stored, path, type] of [['page.html', '/page.html', 'application/octet-stream'], ['a/b%20c.PNG', 'a/b c.PNG', 'image/png'],
      ['whois', '/whois.vp', 'application/vp']]) {
      const content = Buffer.from('<script>{\0\xff}</script>', 'latin1');
      await plantResource(site, log, stored, content);
      const { bytes, headers } = (await ask('GET', 'resource', log, { path })).expect(200);
      assert.deepEqual([bytes, headers['content-type']], [content, type]);
      assert.match(headers['x-content-type-options'], /nosniff/);
      assert.match(headers['content-security-policy'], /sandbox/);
    }
  });

  await t.test('checks a proof when there is one, and leaves every deletion to the operator', async () => {
    const first = await pushed('leaving');
    const log = await first.update({ updateKey: new Key() });
    (await push(log)).expect(204);
    await plantResource(site, log, 'note.txt', 'kept');
    const good = await presentation(log, log.updateKey);
    const path = { path: '/note.txt' };
    for (const [json, reason] of [
      [await presentation(log, first.updateKey), /not an update key/],
      [await presentation(log, log.updateKey, { domain: 'https://other.invalid' }), /domain/],
      [await presentation(log, log.updateKey, { challenge: 'x' }), /challenge/],
      [await presentation(log, log.updateKey, { proofPurpose: 'assertionMethod' }), /proofPurpose/],
      [await presentation(log, log.updateKey, { expires: '2020-01-01T00:00:00Z' }), /expired/],
      [{ ...good, holder: 'did:web:other.invalid' }, /signature/],
    ]) {
      (await ask('POST', 'resource', log, path, { json })).expect(422, reason);
      (await ask('DELETE', 'log', log, {}, { json })).expect(400, reason);
    }
    const waiting = () => rows('SELECT path, proven_by FROM watch_deletions WHERE scid = ? ORDER BY id', log);
    assert.deepEqual(await waiting(), []);

    (await ask('POST', 'resource', log, path, { json: good })).expect(202);
    (await ask('DELETE', 'log', log)).expect(202);
    assert.deepEqual(await waiting(), ['|']);
    (await ask('POST', 'log/delete', log, {}, { json: good })).expect(202);
    (await ask('POST', 'log/delete', log, {}, { json: {} })).expect(202);
    const verificationMethod = `${log.did}#key-0`;
    (await ask('POST', 'resource/delete', log, path, { json: await presentation(log, log.signingKey, { verificationMethod }) })).expect(202);
    assert.deepEqual(await waiting(), [`|${log.updateKey.kid}`, `note.txt|${verificationMethod}`]);
    assert.equal(await held(log), log.text);
    (await ask('GET', 'resource', log, path)).expect(200, /^kept$/);

    const other = await pushed('withdrawn');
    const withdraw = (mnemonic) => site.request('POST', '/api/sync/delete', { token: PUSH_TOKEN, json: { mnemonic, source_url: `${ELSEWHERE.url}/` } });
    (await withdraw('never')).expect(404);
    (await withdraw('withdrawn')).expect(204);
    assert.deepEqual(await rows('SELECT proven_by FROM watch_deletions WHERE scid = ?', other), ['push token']);
    assert.equal(await held(other), other.text);
  });

  await t.test('once opened, takes on strangers within its quota', async () => {
    const [one, two] = [await Log.create(ELSEWHERE, 'one'), await Log.create(ELSEWHERE, 'two')];
    await site.config('watch-open', 'on');
    await site.config('watch-max-dids', Number(await sqlite(site, 'SELECT count(*) + 1 FROM watched')));
    (await notice(one.did)).expect(202);
    (await ask('GET', 'log', one)).expect(404, /fetched yet/);
    (await notice(two.did)).expect(403, /quota/);
    (await push(two)).expect(403, /quota/);

    // One that never gave a log yields its place.
    await sqlite(site, 'UPDATE watched SET added_at = added_at - 3600');
    (await notice(two.did)).expect(202);
    (await ask('GET', 'log', one)).expect(404, /not watched/);

    await site.config('watch-max-bytes', Number(await sqlite(site, 'SELECT sum(bytes) FROM watched')) + two.text.length);
    (await push(two)).expect(204);
    (await push(await two.update())).expect(403, /watch-max-bytes/);
    assert.equal(await held(two), two.text);
  });
});
