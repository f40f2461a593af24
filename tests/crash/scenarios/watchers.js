// Writes that concern witnesses and watchers.
import assert from 'node:assert/strict';
import { parseOutput, useCgi } from '../../e2e/support/cgi.js';
import { Key, Log, enrol } from '../../e2e/support/index.js';
import { ELSEWHERE, plantPushToken, pushing } from '../../e2e/support/watcher.js';
import { command, custody, perform, query, rest } from './shared.js';

/** The contact and the job for the entry that waits are stored together. Nothing works the queue. */
async function registerWitness(site) {
  const { did } = new Key();
  await site.command('create', 'alice', '--witness', did);
  return custody(() => ['witness', 'register', did])(site);
}

/** Once a proof has left, its rival is refused. Until then either may be signed, but never both. */
async function witnessProof(site) {
  const witness = await site.command('witness', 'create');
  const asker = await enrol(useCgi(site));
  const first = await Log.create(site, 'alice');
  await site.command('witness', 'allow', first.did, '--asker', asker.did);
  const asking = async () => {
    const { versionId, text } = await first.update({ witness: { threshold: 1, witnesses: [{ id: witness.did }] } });
    return rest('POST', `/api/proof/${witness.witness_id}`, { token: asker.token, json: { versionId, did_log: text } }, 200);
  };
  const [action, rival] = [await asking(), await asking()];
  return {
    ...action,
    async settle(home, said) {
      const statuses = [];
      for (const each of [rival, action]) statuses.push(parseOutput((await perform(each, home)).stdout, 'asking again').status);
      const stored = Boolean(said) || statuses[0] !== 200;
      assert.deepEqual(statuses, stored ? [409, 200] : [200, 409]);
      return stored ? 'new' : 'old';
    },
  };
}

/** An entry is stored exactly when its watcher is owed word of it. */
async function notice(site) {
  const first = await Log.create(site, 'team/alice');
  await site.command('publish', 'team/alice', site.file(first.text));
  const action = command('publish', 'team/alice', site.file((await first.update({ watchers: ['https://watcher.invalid'] })).text));
  return {
    ...action,
    async settle(home) {
      const counts = await query(home, 'didpress.db', `SELECT served_count, (SELECT count(*) FROM notices), (SELECT count(*) FROM jobs)
        FROM dids WHERE path = 'team/alice'`);
      assert.ok(['1|0|0\n', '2|1|1\n'].includes(counts), `the tables are neither old nor new: ${counts}`);
      assert.ok(action.succeeded(await perform(action, home)), 'trying again was refused');
    },
  };
}

/** A watched DID, its entries, their proofs and the job that polls it are stored together. */
async function watchPush(site) {
  await plantPushToken(site);
  const log = await (await Log.create(ELSEWHERE, 'alice', { witnesses: [new Key()] })).update();
  const { start } = rest('POST', '/api/sync/did', pushing(log, { witness_content: JSON.stringify([await log.approval()]) }));
  const action = { start, succeeded: ({ stdout }) => stdout.startsWith('Status: 204 ') };
  return {
    ...action,
    async settle(home, said) {
      const counts = await query(home, 'didpress.db', `SELECT (SELECT total(version_count) FROM watched),
        (SELECT count(*) FROM watched_entries), (SELECT count(*) FROM watched_proofs), (SELECT count(*) FROM jobs)`);
      if (counts === '2.0|2|1|1\n') return 'new';
      assert.equal(counts, '0.0|0|0|0\n', 'the tables are neither old nor new');
      assert.ok(!said, 'it reported success, but nothing is stored');
      assert.ok(action.succeeded(await perform(action, home)), 'trying again was refused');
      return 'old';
    },
  };
}

/** An alarm, its evidence and its audit record are stored together, and the copy stays as it was. */
async function watchAlarm(site) {
  await plantPushToken(site);
  const first = await Log.create(ELSEWHERE, 'alice');
  const [kept, rival] = [await first.update(), await first.update()];
  (await useCgi(site).request('POST', '/api/sync/did', pushing(kept))).expect(204);
  const action = rest('POST', '/api/sync/did', pushing(rival), 409);
  const stateOf = (home) => query(home, 'didpress.db', `SELECT version_id, (SELECT total(length(seen_log)) FROM watch_alarms),
    (SELECT count(*) FROM audit WHERE action = 'watch-alarm') FROM watched`);
  const raised = `${kept.versionId}|${rival.text.length}.0|1\n`;
  return {
    ...action,
    async settle(home, said) {
      const state = await stateOf(home);
      if (state === raised) return 'new';
      assert.equal(state, `${kept.versionId}|0.0|0\n`, 'the tables are neither old nor new');
      assert.ok(!said, 'it reported a fork, but no alarm is stored');
      await perform(action, home);
      assert.equal(await stateOf(home), raised, 'seeing the fork again raised no alarm');
      return 'old';
    },
  };
}

/** The request, the copy and the job that polls it go together. */
async function watchDeletion(site) {
  await plantPushToken(site);
  const log = await Log.create(ELSEWHERE, 'alice');
  for (const route of ['did', 'delete']) await perform(rest('POST', `/api/sync/${route}`, pushing(log)), site.home);
  return custody(() => ['watch', 'approve', '1', '--yes'])(site);
}

export const WATCHERS = [
  { name: 'register-witness', prepare: registerWitness },
  { name: 'proof', prepare: witnessProof },
  { name: 'notice', prepare: notice },
  { name: 'watch-push', prepare: watchPush },
  { name: 'watch-alarm', prepare: watchAlarm },
  { name: 'watch-deletion', prepare: watchDeletion },
];
