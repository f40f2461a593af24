// A message that changes something is acted on once, and a repeat gets the first reply.
import assert from 'node:assert/strict';
import test from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { assertResolves, enrol, expectProblem, expectType, readTree, startSite } from '../support/index.js';

const essence = ({ id, type, thid, body }) => ({ id, type, thid, body });

test('replay', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const count = async () => (await alice.read('/dids')).length;

  /** Deletes a DID by message, hosts another in its place, and replays the delete after `meanwhile`. */
  async function replayDelete(path, headers, meanwhile) {
    await alice.host(path);
    const envelope = await alice.pack(alice.message('delete', { mnemonic: path }, headers));
    const first = await alice.exchange(envelope);
    expectType(first, 'delete-confirm');
    const successor = await alice.host(path);
    await meanwhile?.();
    assert.deepEqual(essence(await site.unchangedBy(() => alice.exchange(envelope))), essence(first));
    await assertResolves(site, successor);
  }

  await t.test('a replayed delete spares the DID that came after', () => replayDelete('plain'));

  await t.test('so does one with no created_time, after a restart and a new login', () =>
    replayDelete('timeless', { created_time: undefined }, async () => {
      await site.stop();
      await site.start();
      await alice.login();
    }));

  await t.test('the same id in a new envelope is a repeat', async () => {
    const message = alice.message('request');
    const first = await alice.exchange(await alice.pack(message));
    assert.deepEqual(essence(await alice.exchange(await alice.pack(message, 'signed'))), essence(first));
  });

  await t.test('copies that arrive at once reserve one path', async () => {
    for (let round = 0; round < 3; round++) {
      const before = await count();
      const envelope = await alice.pack(alice.message('request'));
      const answers = await Promise.all([1, 2, 3, 4, 5, 6].map(() => alice.exchange(envelope)));
      expectType(answers[0], 'offer');
      for (const answer of answers) assert.deepEqual(essence(answer), essence(answers[0]));
      assert.equal(await count(), before + 1);
    }
  });

  await t.test('a refused message does not succeed when replayed later', async () => {
    const envelope = await alice.pack(alice.message('delete', { mnemonic: 'later' }));
    expectProblem(await alice.exchange(envelope), 'mnemonic-not-found');
    await alice.host('later');
    expectProblem(await site.unchangedBy(() => alice.exchange(envelope)), 'mnemonic-not-found');
  });

  await t.test('two senders may use the same id', async () => {
    const headers = { id: 'one' };
    const mine = await alice.ask('request', {}, 'offer', { headers });
    const theirs = await (await enrol(site)).ask('request', {}, 'offer', { headers });
    assert.notEqual(theirs.mnemonic, mine.mnemonic);
  });

  await t.test('neither a remembered reply nor a token is stored in the clear', async () => {
    const answer = await alice.send('https://affinidi.com/webvh/1.0/authenticate');
    const stored = Object.values(readTree(site.home)).join('');
    for (const secret of [answer.body.access_token, answer.body.refresh_token, alice.token]) {
      assert.ok(secret && !stored.includes(secret));
    }
  });

  await site.config('message-window', 3);
  await t.test('after the window, a replay still does nothing', async () => {
    await alice.host('late');
    const envelopes = await Promise.all([{}, { created_time: undefined }].map((headers) =>
      alice.pack(alice.message('delete', { mnemonic: 'late' }, headers))));
    for (const envelope of envelopes) {
      expectType(await alice.exchange(envelope), 'delete-confirm');
      await alice.host('late');
    }
    await sleep(4100);
    await site.unchangedBy(async () => {
      await alice.post(envelopes[0]);
      expectType(await alice.exchange(envelopes[1]), 'delete-confirm');
    });
  });
});
