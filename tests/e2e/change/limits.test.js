// Quotas, size limits and reservations that run out.
import assert from 'node:assert/strict';
import test from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Key, Log, assertResolves, enrol, expectProblem, startSite } from '../support/index.js';

test('quotas', async (t) => {
  const site = await startSite(t, { config: { 'max-dids': 2 } });

  await t.test('reservations count, even when made at once, and a delete frees one', async () => {
    const alice = await enrol(site);
    const replies = await Promise.all([1, 2, 3, 4, 5].map(() => alice.reserve()));
    assert.deepEqual(replies.map(({ status }) => status).sort(), [201, 201, 403, 403, 403]);
    (await alice.register('more', await Log.create(site, 'more'))).expect(403, /"quota exceeded: /);
    (await alice.rest('DELETE', `/dids/${replies.find(({ status }) => status === 201).json.mnemonic}`)).expect(204);
    (await alice.reserve()).expect(201);
  });

  await t.test('an entry overrides the default, and admins are exempt', async () => {
    for (const client of [await enrol(site, 'owner', { flags: ['--max-dids', 3] }), await enrol(site, 'admin')]) {
      for (let count = 0; count < 3; count++) (await client.reserve()).expect(201);
    }
  });

  await t.test('bytes count everything stored, and a replacement only once', async () => {
    const alice = await enrol(site, 'owner', { flags: ['--max-bytes', 10_000] });
    const log = await alice.host('measured');
    const put = (name, size) => alice.rest('PUT', `/files/measured/${name}`, { body: 'x'.repeat(size) });
    for (let round = 0; round < 2; round++) (await put('big.txt', 7500)).expect(204);
    const next = await log.update();
    await site.unchangedBy(async () => {
      (await put('more.txt', 3000)).expect(403, /"quota exceeded: /);
      (await alice.publish('measured', next)).expect(403, /"quota exceeded: /);
    });
    (await alice.rest('DELETE', '/files/measured/big.txt')).expect(204);
    (await alice.publish('measured', next)).expect(204);
  });

  await t.test('pending entries count too', async () => {
    const alice = await enrol(site, 'owner', { flags: ['--max-bytes', 2500] });
    const log = await alice.host('waiting', { witnesses: [new Key()] });
    expectProblem(await alice.send('publish', { mnemonic: 'waiting', did_log: (await log.update()).text }), 'size-exceeded');
  });
});

test('sizes', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const padded = (size) => ({ services: [{ id: '#notes', type: 'Notes', serviceEndpoint: `https://example.org/${'x'.repeat(size)}` }] });
  let log = await alice.host('alice');

  await t.test('a log of megabytes is taken over both protocols', async () => {
    log = await log.update(padded(700_000));
    (await alice.publish('alice', log)).expect(204);
    log = await log.update();
    await alice.ask('publish', { mnemonic: 'alice', did_log: log.text }, 'confirm');
    await assertResolves(site, log);
  });

  await t.test('an entry over 1 MiB and a file over 4 MiB are refused, with the limit named', () => site.unchangedBy(async () => {
    const replies = [
      await alice.publish('alice', await log.update(padded(1_100_000))),
      await alice.rest('PUT', '/files/alice/big.txt', { body: 'x'.repeat(4 * 1024 * 1024 + 1) }),
    ];
    replies[0].expect(413, /1048576|1 MiB/);
    replies[1].expect(413, /4194304|4 MiB/);
  }));

  await t.test('without a valid token, a body may have 256 KiB', async () => {
    const body = ' '.repeat(256 * 1024 + 1);
    for (const route of ['/didcomm', '/auth/challenge']) (await alice.rest('POST', route, { body, token: undefined })).expect(413);
  });
});

test('a reservation expires, and a published or pending DID does not', async (t) => {
  const site = await startSite(t);
  const [alice, bob] = [await enrol(site), await enrol(site)];
  const kept = await alice.host('kept');
  await alice.host('pending', { witnesses: [new Key()] });
  await site.config('reservation-lifetime', 1);
  (await alice.reserve('idle')).expect(201);
  await sleep(2100);

  (await alice.publish('idle', await Log.create(site, 'idle'))).expect(404);
  assert.deepEqual((await alice.read('/dids')).map(({ mnemonic }) => mnemonic), ['kept', 'pending']);
  (await bob.reserve('idle')).expect(201);
  await assertResolves(site, kept);
});
