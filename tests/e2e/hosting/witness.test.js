// Entries that wait for witnesses.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Log, assertResolves, enrol, expectProblem, startSite } from '../support/index.js';

const statusOf = (reply) => reply.expect(204).headers['didpress-status'];

test('witnessed DIDs', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const witnesses = [new Key(), new Key(), new Key()];
  const [one, two, three] = witnesses;

  async function hostApproved(path, threshold = 2) {
    const log = await alice.host(path, { witnesses, threshold });
    assert.equal(statusOf(await alice.witness(path, [await log.approval()])), 'published');
    return log;
  }

  await t.test('a first entry is not served until its threshold is met, one upload at a time', async () => {
    const log = await site.unchangedBy(() => alice.host('gradual', { witnesses, threshold: 2, twin: true }));
    for (let repeat = 0; repeat < 2; repeat++) {
      const reply = await site.unchangedBy(async () => alice.witness('gradual', [await log.approval([one])]));
      assert.equal(statusOf(reply), 'pending-witness');
    }
    assert.equal(statusOf(await alice.witness('gradual', [await log.approval([three])])), 'published');
    await assertResolves(site, log);
  });

  await t.test('log, then proofs: the approved version is served meanwhile', async () => {
    const first = await hostApproved('log-first');
    const second = await first.update();
    assert.equal(statusOf(await site.unchangedBy(() => alice.publish('log-first', second))), 'pending-witness');
    await assertResolves(site, first);
    assert.equal(statusOf(await alice.witness('log-first', [await second.approval([one, two])])), 'published');
    await assertResolves(site, second);
  });

  await t.test('proofs, then log: the proofs are held unserved', async () => {
    const second = await (await hostApproved('proofs-first')).update();
    (await site.unchangedBy(async () => alice.witness('proofs-first', [await second.approval()]))).expect(204);
    assert.equal(statusOf(await alice.publish('proofs-first', second)), 'published');
    await assertResolves(site, second);
  });

  await t.test('both in one message', async () => {
    const log = await Log.create(site, 'together', { witnesses });
    await alice.ask('request', { path: 'together' }, 'offer');
    const body = { mnemonic: 'together', did_log: log.text, witness: [await log.approval()] };
    assert.equal((await alice.ask('publish', body, 'confirm')).status, 'published');
    await assertResolves(site, log);
  });

  await t.test('proofs may be the array, one record, or bare proofs for the newest entry', async () => {
    let log = await hostApproved('shapes');
    for (const shape of [(record) => [record], (record) => record, ({ proof }) => ({ proof })]) {
      log = await log.update();
      (await alice.publish('shapes', log)).expect(204);
      await alice.ask('witness-publish', { mnemonic: 'shapes', witness: shape(await log.approval()) }, 'witness-confirm');
      await assertResolves(site, log);
    }
  });

  await t.test('an approval carries the entries before it, and not those after', async () => {
    const third = await (await (await hostApproved('several')).update()).update();
    const fourth = await third.update();
    (await alice.publish('several', fourth)).expect(204);
    assert.equal(statusOf(await alice.witness('several', [await third.approval()])), 'pending-witness');
    await assertResolves(site, third);
  });

  await t.test('a pending entry can be replaced, and its proofs do not count for the rival', async () => {
    const first = await hostApproved('replaced');
    const [draft, rival] = [await first.update(), await first.update()];
    (await alice.publish('replaced', draft)).expect(204);
    (await alice.witness('replaced', [await draft.approval([one])])).expect(204);
    assert.equal(statusOf(await alice.publish('replaced', rival)), 'pending-witness');
    assert.equal(statusOf(await alice.witness('replaced', [await rival.approval([two])])), 'pending-witness');
    assert.equal(statusOf(await alice.witness('replaced', [await rival.approval([three])])), 'published');
    await assertResolves(site, rival);
  });

  await t.test('rollback drops pending entries, and never a served one', async () => {
    const first = await hostApproved('rolled');
    const second = await first.update();
    (await alice.publish('rolled', second)).expect(204);
    (await alice.witness('rolled', [await second.approval()])).expect(204);
    await site.unchangedBy(async () => {
      (await alice.publish('rolled', await second.update())).expect(204);
      assert.equal((await alice.rest('POST', '/rollback/rolled')).expect(200).json.versionCount, 2);
      (await alice.rest('POST', '/rollback/rolled')).expect(400);
    });
    assert.equal((await site.command('info', 'rolled')).pending_count, 0);
  });

  await t.test('an entry cannot be dropped once too few witnesses are free to sign a rival', async () => {
    const first = await hostApproved('committed', 3);
    const second = await first.update();
    (await alice.publish('committed', second)).expect(204);
    (await alice.witness('committed', [await second.approval([one])])).expect(204);
    for (const reply of [await alice.rest('POST', '/rollback/committed'), await alice.publish('committed', await first.update())]) {
      assert.ok([400, 409].includes(reply.status), `${reply.asked} gave ${reply.status}`);
      assert.match(reply.json.error, /witness/);
    }
    (await alice.witness('committed', [await second.approval([two, three])])).expect(204);
    await assertResolves(site, second);
  });

  await t.test('no upload can break a served log', async () => {
    const log = await hostApproved('sturdy');
    const forged = await log.approval([one]);
    forged.proof[0].proofValue = (await log.approval([two])).proof[0].proofValue;
    await site.unchangedBy(async () => {
      for (const witness of [[forged], [], {}, { proof: [] }, 'text', null]) {
        expectProblem(await alice.send('witness-publish', { mnemonic: 'sturdy', witness }), 'witness-invalid');
        (await alice.witness('sturdy', witness)).expect(400);
      }
    });
    (await alice.witness('sturdy', [await log.approval([one])])).expect(204);
    await assertResolves(site, log);
  });

  await t.test('the proofs of strangers approve nothing', async () => {
    const log = await alice.host('strangers', { witnesses, threshold: 1 });
    await site.unchangedBy(async () => alice.witness('strangers', [await log.approval([new Key()])]));
    assert.equal((await site.command('info', 'strangers')).status, 'pending-witness');
  });

  assert.equal((await site.command('check')).ok, true);
});
