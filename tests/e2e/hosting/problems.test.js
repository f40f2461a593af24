// Each problem code of the hosting protocol, for each message that its table names, and the general protocols.
import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Key, Log, TRUST_TASKS, WEBVH, assertResolves, enrol, expectProblem, expectType, startSite } from '../support/index.js';

test('problem reports', async (t) => {
  const site = await startSite(t);
  const [alice, admin] = [await enrol(site), await enrol(site, 'admin')];
  const cramped = await enrol(site, 'owner', { flags: ['--max-dids', 1, '--max-bytes', 500] });
  const log = await alice.host('alice');
  const next = await log.update();
  const witness = [await log.approval([new Key()])];
  await alice.ask('request', { path: 'reserved' }, 'offer');
  await cramped.ask('request', { path: 'cramped' }, 'offer');
  const tight = await enrol(site);
  const witnessed = await tight.host('tight', { witnesses: [new Key()] });
  await site.command('acl', 'update', tight.did, '--max-bytes', witnessed.text.length + 10);

  const about = (mnemonic) => [
    ['publish', { mnemonic, did_log: next.text }],
    ['witness-publish', { mnemonic, witness }],
    ['info-request', { mnemonic }],
    ['delete', { mnemonic }],
  ];
  const requests = (...paths) => paths.map((path) => ['request', { path }]);
  const cases = [
    ['unauthorized', cramped, about('alice')],
    ['unauthorized', await enrol(site, 'application'), [...requests('free'), ['list-request', {}]]],
    ['unauthorized', alice, requests('.well-known')],
    ['quota-exceeded', cramped, requests('second', undefined)],
    ['path-unavailable', alice, requests('alice', 'ALICE', 'cramped', 'cramped/below')],
    ['path-invalid', alice, requests('a b', 'a/../b', 'a//b', 'a.b', 'é', 'api', 'x'.repeat(64), 'a\u0000b', 7, '/', '/x', 'x/', ' x')],
    ['mnemonic-not-found', alice, [...about('nobody'), ...about('/alice'), ...about('/')]],
    ['invalid-log', alice, [['publish', { mnemonic: 'alice', did_log: 'not a log' }], ['publish', { mnemonic: 'alice' }]]],
    ['proof-invalid', alice, [['publish', { mnemonic: 'alice', did_log: next.forgedText }]]],
    ['size-exceeded', cramped, [['publish', { mnemonic: 'cramped', did_log: (await Log.create(site, 'cramped')).text }]]],
    ['witness-invalid', alice, [['witness-publish', { mnemonic: 'alice', witness: {} }], ['witness-publish', { mnemonic: 'alice' }]]],
    ['witness-invalid', tight, [['witness-publish', { mnemonic: 'tight', witness: [await witnessed.approval()] }]]],
    ['not-published', alice, [['witness-publish', { mnemonic: 'reserved', witness }], ['info-request', { mnemonic: 'reserved', include_log: true }]]],
    ['unknown-type', alice, [['no-such-message', {}]]],
  ];
  for (const [code, client, messages] of cases) {
    for (const [type, body] of messages) {
      await t.test(`${code} for ${type} ${JSON.stringify(body.path ?? body.mnemonic) ?? ''}`, async () => {
        expectProblem(await site.unchangedBy(() => client.send(type, body)), code);
      });
    }
  }

  await t.test('info on a reservation has nulls where the log would be', async () => {
    const info = await alice.ask('info-request', { mnemonic: 'reserved' }, 'info');
    assert.deepEqual([info.did_id, info.log_metadata, info.version_count], [null, null, 0]);
  });

  await t.test("a client's own problem report is taken, and not answered with another", async () => {
    const report = alice.message('problem-report', { code: 'e.p.did.internal-error', comment: 'our fault' });
    assert.equal((await alice.post(await alice.pack(report))).expect(202).text, '');
  });

  await t.test('a request without a path gets two random words', async () => {
    assert.match((await alice.ask('request', {}, 'offer')).mnemonic, /^[a-z]{3,8}-[a-z]{3,8}$/);
  });

  await t.test("only an admin's list heeds `owner`", async () => {
    const paths = async (client, body) => (await client.ask('list-request', body, 'list')).dids.map((did) => did.mnemonic);
    assert.deepEqual(await paths(cramped, { owner: alice.did }), ['cramped']);
    assert.deepEqual(await paths(admin, { owner: cramped.did }), ['cramped']);
  });

  await t.test("an admin who names no owner gets their own DIDs, and everyone's under the later URI", async () => {
    await admin.ask('request', { path: 'own' }, 'offer');
    const paths = async (type) => (await admin.send(type, {})).body.dids.map((did) => did.mnemonic);
    assert.deepEqual(await paths('list-request'), ['own']);
    const everyones = await paths(`${TRUST_TASKS}/did-management/did/list/0.1`);
    for (const path of ['own', 'alice', 'cramped']) assert.ok(everyones.includes(path), path);
  });

  await t.test("info gives the log's ttl", async () => {
    await site.command('create', 'brief', '--ttl', 300);
    assert.equal((await admin.ask('info-request', { mnemonic: 'brief' }, 'info')).log_metadata.ttl, 300);
  });

  await t.test('a log dated a minute ahead is refused, and one dated a moment ahead is held until then', async () => {
    await alice.ask('request', { path: 'early' }, 'offer');
    const publish = ({ text }) => alice.send('publish', { mnemonic: 'early', did_log: text });
    const far = await Log.createAhead(site, 'early', 60);
    expectProblem(await site.unchangedBy(() => publish(far)), 'invalid-log', /in the future/);
    const near = await Log.createAhead(site, 'early', 2);
    expectType(await publish(near), 'confirm');
    assert.ok(Date.now() >= Date.parse(near.entries[0].versionTime), 'it was confirmed before its time');
    await assertResolves(site, near);
  });

  await t.test('a problem report names the failed thread as its parent', async () => {
    const message = alice.message('info-request', { mnemonic: 'nobody' });
    const answer = await alice.exchange(await alice.pack(message));
    expectProblem(answer, 'mnemonic-not-found');
    assert.equal(answer.pthid, message.id);
  });

  await t.test('an answer stays in the thread that the client names', async () => {
    assert.equal((await alice.send('list-request', {}, { headers: { thid: 'earlier' } })).thid, 'earlier');
  });

  await t.test('trust-ping', async () => {
    const answer = await alice.send('https://didcomm.org/trust-ping/2.0/ping', { response_requested: true });
    expectType(answer, 'https://didcomm.org/trust-ping/2.0/ping-response');
  });

  await t.test('discover-features', async () => {
    const disclosed = async (match) => (await alice.ask('https://didcomm.org/discover-features/2.0/queries',
      { queries: [{ 'feature-type': 'protocol', match }] }, 'https://didcomm.org/discover-features/2.0/disclose')).disclosures;
    assert.ok((await disclosed('*')).some(({ id }) => id.startsWith(WEBVH)));
    assert.deepEqual((await disclosed('https://didcomm.org/trust-ping/*')).map((found) => [found.id, found['feature-type'], found.feature_type]),
      [['https://didcomm.org/trust-ping/2.0', 'protocol', 'protocol']]);
  });
});

test("something in the document root's way is the site's fault, not the log's", async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const log = await alice.host('alice', { witnesses: [new Key()] });
  const witness = [await log.approval()];
  const obstacle = join(site.docroot, 'alice');
  writeFileSync(obstacle, 'a file where the folder should go');

  for (const [type, body] of [['publish', { did_log: log.text }], ['witness-publish', {}]]) {
    const answer = await site.unchangedBy(() => alice.send(type, { mnemonic: 'alice', witness, ...body }));
    assert.ok(!expectProblem(answer, 'internal-error', /in the way/).comment.includes(site.folder));
  }
  rmSync(obstacle);
  await alice.ask('witness-publish', { mnemonic: 'alice', witness }, 'witness-confirm');
  await assertResolves(site, log);
});
