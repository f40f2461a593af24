// History only grows, and only at the place that it names.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Log, assertResolves, enrol, expectProblem, startSite, toJsonl } from '../support/index.js';

test('a log that may not replace the served one is refused over both protocols', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const first = await alice.host('alice', { twin: true });
  const second = await first.update();
  const third = await second.update();
  (await alice.publish('alice', second)).expect(204);
  (await alice.reserve('empty')).expect(201);

  const fork = await first.update();
  const tampered = structuredClone(third.entries);
  tampered[0].state.alsoKnownAs.push('https://elsewhere.example.org');
  const cases = [
    ['a fork', 'alice', fork.text],
    ['a longer fork', 'alice', (await fork.update()).text],
    ['a truncation', 'alice', first.text],
    ['a new DID for the same place', 'alice', (await Log.create(site, 'alice')).text],
    ['a changed old entry under a good new one', 'alice', toJsonl(tampered)],
    ['only the new entry', 'alice', toJsonl(third.entries.slice(2))],
    ['a log cut off inside a line', 'alice', third.text.slice(0, -40)],
    ["another path's log", 'empty', second.text],
    ["another host's log", 'empty', (await Log.create({ url: 'https://other.example.org' }, 'empty')).text],
    ["another port's log", 'empty', (await Log.create({ url: `${site.url}:8443` }, 'empty')).text],
    ['a log whose path differs in case', 'empty', (await Log.create(site, 'Empty')).text],
    ['JSON that is no log', 'empty', '{"hello":"world"}'],
    ['nothing', 'empty', ''],
    ['a bad signature', 'alice', third.forgedText, 'proof-invalid'],
  ];
  for (const [name, path, text, code = 'invalid-log'] of cases) {
    await t.test(name, () => site.unchangedBy(async () => {
      assert.match((await alice.publish(path, text)).expect(400).json.error, /^validation error: \S/);
      expectProblem(await alice.send('publish', { mnemonic: path, did_log: text }), code);
    }));
  }

  await t.test('the same log again changes nothing', async () => {
    (await site.unchangedBy(() => alice.publish('alice', second))).expect(204);
    assert.equal((await alice.read('/dids/alice')).versionCount, 2);
  });

  await t.test('the true next entry is taken, however the file was saved', async () => {
    (await alice.publish('alice', `\ufeff${third.text.replaceAll('\n', '\r\n')}\r\n`)).expect(204);
    assert.equal((await site.get('/alice/did.jsonl')).text, third.text);
    await assertResolves(site, third);
  });
});

test('of rival updates sent at once, exactly one is taken', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const first = await alice.host('alice');
  const rivals = await Promise.all([1, 2, 3, 4, 5, 6].map(() => first.update()));
  const replies = await Promise.all(rivals.map((log) => alice.publish('alice', log)));
  assert.deepEqual(replies.map(({ status }) => status).sort(), [204, 400, 400, 400, 400, 400]);
  await assertResolves(site, rivals[replies.findIndex(({ status }) => status === 204)]);
});

test('a deleted DID leaves a tombstone', async (t) => {
  const site = await startSite(t);
  const [alice, stranger, admin] = [await enrol(site), await enrol(site), await enrol(site, 'admin')];
  const first = await alice.host('alice');
  const second = await first.update();
  (await alice.publish('alice', second)).expect(204);
  (await alice.rest('DELETE', '/dids/alice')).expect(204);

  await t.test('a stranger cannot take the path, in any case', async () => {
    for (const path of ['alice', 'ALICE']) {
      assert.equal((await stranger.rest('POST', '/dids/check', { json: { path } })).json.available, false);
      (await stranger.reserve(path)).expect(409);
    }
  });

  await t.test('its owner can, but not with a shortened or forked log', async () => {
    (await alice.reserve('alice')).expect(201);
    await site.unchangedBy(async () => {
      (await alice.publish('alice', first)).expect(400);
      (await alice.publish('alice', await first.update())).expect(400);
      expectProblem(await alice.send('publish', { mnemonic: 'alice', did_log: first.text }), 'invalid-log');
    });
  });

  await t.test('nor by deleting the reservation, or by force', async () => {
    (await alice.rest('DELETE', '/dids/alice')).expect(204);
    (await stranger.reserve('alice')).expect(409);
    (await alice.register('alice', first, { force: true })).expect(400);
    (await admin.register('alice', first, { force: true })).expect(400);
  });

  await t.test('nor after another DID has come and gone there', async () => {
    await alice.host('alice');
    (await alice.reserve('alice', { force: true })).expect(201);
    (await alice.publish('alice', first)).expect(400);
  });

  await t.test('the whole log may come back', async () => {
    const third = await second.update();
    (await alice.publish('alice', third)).expect(204);
    await assertResolves(site, third);
  });

  await t.test('once an admin purges it, anyone may take the path', async () => {
    (await alice.rest('DELETE', '/dids/alice')).expect(204);
    (await admin.rest('DELETE', '/tombstones/alice')).expect(204);
    await assertResolves(site, await stranger.host('alice'));
  });

  await t.test('a path that was only reserved is free for anyone again', async () => {
    (await alice.reserve('brief')).expect(201);
    assert.equal((await alice.ask('delete', { mnemonic: 'brief' }, 'delete-confirm')).did_id, null);
    (await stranger.reserve('brief')).expect(201);
  });
});
