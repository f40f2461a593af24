// Three sites under nginx keep one DID honest: one hosts it, two witness it, and one of those watches it.
// Nothing runs their queues but `didpress serve`.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Log, assertResolves, enrol, eventually, servedText, startDistantSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';

const PEER = { serve: { work: true }, config: { outbound: 'on', 'allowed-hosts': 'localhost' } };

test('three sites host, witness and watch one DID', async (t) => {
  const [host, north, south] = await Promise.all([1, 2, 3].map(() => startDistantSite(t, PEER)));
  const witnesses = await Promise.all([north, south].map((site) => site.command('witness', 'create')));
  const alice = await enrol(host);
  const served = async () => (await host.get('/alice/did.jsonl')).text;
  const watched = async (route, query = '') => (await south.get(`/api/watcher/${route}?scid=${log.did.split(':')[2]}${query}`)).text;
  const lastErrors = () => sqlite(host, 'SELECT url, last_error FROM jobs');

  // A pause after a failure is cut short, and that is all the help that the sites get.
  const soon = (probe, what) => eventually(async () => {
    await sqlite(host, 'UPDATE jobs SET due_at = 0 WHERE attempts > 0');
    return probe();
  }, what);

  /** Only the witness sites have their keys, so didwebvh-ts is shown the proofs that the host serves. */
  const update = (from, options) => from.update({ witnessProofs: JSON.parse(servedText(host, 'alice/did-witness.json')), ...options });

  async function assertGoesLive() {
    await soon(async () => await served() === log.text, `${log.versionId} to be served`);
    await assertResolves(host, log);
    await soon(async () => await watched('log') === log.text, `the watcher to have ${log.versionId}`);
  }

  const witness = { threshold: 2, witnesses: witnesses.map(({ did }) => ({ id: did })) };
  const first = await Log.create(host, 'alice', { witness, watchers: [`${south.url}/api/watcher`] });
  let log = first;

  await t.test('with one command for each part', async () => {
    for (const [index, site] of [north, south].entries()) {
      await site.command('witness', 'allow', log.did);
      await host.command('witness', 'register', witnesses[index].did, '--url', site.url);
    }
    await south.command('watch', 'add', log.did);
    (await alice.reserve('alice')).expect(201);
    (await alice.publish('alice', log)).expect(204);
    await assertGoesLive();
  });

  await t.test('an update goes live with no further command, and the watcher has it and its files', async () => {
    log = await update(log, { witness, updateKey: new Key() });
    assert.equal((await alice.publish('alice', log)).expect(204).headers['didpress-status'], 'pending-witness');
    await assertGoesLive();
    const signers = JSON.parse(await watched('witness')).find(({ versionId }) => versionId === log.versionId).proof;
    assert.deepEqual(signers.map(({ verificationMethod }) => verificationMethod.split('#')[0]).sort(), witnesses.map(({ did }) => did).sort());

    const whois = await log.whois();
    (await alice.rest('PUT', '/files/alice/notes/a.txt', { body: 'a note', type: 'text/plain' })).expect(204);
    (await alice.rest('PUT', '/whois/alice', { body: whois, type: 'application/json' })).expect(204);
    await soon(async () => await watched('resource', '&path=notes%2Fa.txt') === 'a note' && await watched('resource', '&path=whois') === whois,
      'the watcher to have the files');
  });

  let rival;
  await t.test('with a witness down the old version resolves, and the update completes when it returns', async () => {
    const before = log;
    log = await update(before, { witness });
    rival = await update(before, { witness, updateKey: new Key() });
    north.meddle = () => undefined;
    (await alice.publish('alice', log)).expect(204);
    await eventually(async () => new RegExp(`${north.url}.*\\|.`).test(await lastErrors()) &&
      await sqlite(host, 'SELECT count(*) FROM proofs WHERE number = 3') === '1\n', 'one approval and one failure');
    assert.equal((await host.command('info', 'alice')).pending_count, 1);
    await assertResolves(host, before);
    assert.equal(await watched('log'), before.text);

    north.meddle = undefined;
    await assertGoesLive();
  });

  await t.test('shown two rival entries, a witness signs one', async () => {
    const admin = await enrol(north, 'admin');
    await north.command('witness', 'allow', log.did, '--asker', admin.did);
    const ask = ({ versionId, text }) => admin.rest('POST', `/proof/${witnesses[0].witness_id}`, { json: { version_id: versionId, did_log: text } });
    (await ask(log)).expect(200);
    (await ask(rival)).expect(409);
    const twins = [await update(log, { witness }), await update(log, { witness })];
    assert.deepEqual((await Promise.all(twins.map(ask))).map(({ status }) => status).sort(), [200, 409]);
  });

  await t.test('shown a rewritten origin, the watcher keeps its copy and raises the alarm', async () => {
    host.meddle = ({ url }, pass) => (url.startsWith('/alice/did.jsonl') ? { status: 200, bytes: Buffer.from(rival.text) } : pass());
    (await south.request('POST', `/api/watcher/log?did=${encodeURIComponent(log.did)}`)).expect(202);
    await eventually(async () => await sqlite(south, 'SELECT count(*) FROM watch_alarms') !== '0\n', 'an alarm');
    const { alarms } = await south.command('watch', 'alarms');
    assert.deepEqual(alarms.map(({ did, number }) => ({ did, number })), [{ did: log.did, number: 3 }]);
    assert.equal(await watched('log'), log.text);
  });
});
