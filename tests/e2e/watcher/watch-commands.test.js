// The operator's side of the watcher. Logs are pushed, and nothing is fetched.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Key, Log, assertRefused, eventually, newLaptop, startDistantSite, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { ELSEWHERE, plantPushToken, plantResource, pushFork, pushing, scidOf, watcherPath } from '../support/watcher.js';

const ids = (rows) => rows.map(({ id }) => id);

async function forked(site, path) {
  const first = await Log.create(ELSEWHERE, path);
  return { scid: scidOf(first), ...await pushFork(site, first) };
}

test('the watch commands', async (t) => {
  const site = await startDistantSite(t);
  const laptop = await newLaptop(t, site, 'admin');
  const push = (log, more) => site.request('POST', '/api/sync/did', pushing(log, more));
  const ask = (method, route, log, more) => site.request(method, watcherPath(route, { scid: scidOf(log), ...more }));
  const text = async (...args) => (await site.run(['watch', ...args])).stdout;
  const refused = (args, status, message) => assertRefused(site, ['watch', ...args], status, message);

  await t.test('token lets a host push, until it is replaced or revoked', async () => {
    const log = await Log.create(ELSEWHERE, 'pushed');
    const pushWith = (token) => site.request('POST', '/api/sync/did', { ...pushing(log), token });
    const { token } = await laptop.command('watch', 'token', '--new');
    await refused(['token'], 2, /--new or --revoke/);
    await refused(['token', '--new', '--output', site.file('taken')], 1, /never replaced/);
    (await pushWith(token)).expect(204);
    const next = (await text('token', '--new')).trim();
    (await pushWith(token)).expect(401);
    (await pushWith(next)).expect(204);
    assert.deepEqual(await laptop.command('watch', 'token', '--revoke'), { revoked: true });
    (await pushWith(next)).expect(401);
    await site.command('watch', 'remove', log.did, '--yes');
    await plantPushToken(site);
  });

  await t.test('add, list, show and remove', async () => {
    const [one, two] = [await Log.create(ELSEWHERE, 'one'), await Log.create(ELSEWHERE, 'two')];
    const added = await site.command('watch', 'add', ` ${one.did}\n`);
    assert.deepEqual([added.added, added.did, added.log_url], [true, one.did, `${ELSEWHERE.url}/one/did.jsonl`]);
    (await push(two)).expect(204);
    const table = await text('list');
    assert.match(table, new RegExp(`^unfetched +0 +- +yes +${one.did}$`, 'm'));
    assert.match(table, new RegExp(`^held +1 +\\S+ +no +${two.did}$`, 'm'));
    const again = await laptop.command('watch', 'add', two.did);
    assert.deepEqual([again.added, again.chosen], [false, true]);

    const first = await site.command('watch', 'list', '--limit', 1);
    const rest = await laptop.command('watch', 'list', '--after', first.next);
    assert.deepEqual([first.watches[0].scid, rest.watches[0].scid, rest.next], [...[one, two].map(scidOf).sort(), null]);
    assert.match(await text('show', scidOf(two)), new RegExp(`^Version +${two.versionId}\nHeld +1 version and 0 resources`, 'm'));

    await refused(['add', 'did:web:origin.invalid'], 1, /did:webvh/);
    await refused(['show', "x' OR 1"], 1, /neither a did:webvh nor an SCID/);
    await refused(['remove', two.did], 2, /--yes/);
    assert.equal((await laptop.command('watch', 'remove', two.did, '--yes')).version_id, two.versionId);
    (await ask('GET', 'log', two)).expect(404);
    assert.match((await laptop.refusal('watch', 'show', two.did)).message, /not watched/);
    assert.deepEqual((await site.command('queue', 'list')).jobs.map(({ subject }) => subject), [scidOf(one)]);
  });

  await t.test("an alarm's evidence is saved, verifies, and outlasts the clearing", async () => {
    const first = await Log.create(ELSEWHERE, 'forked', { witnesses: [new Key()] });
    const [held, seen] = [await first.update(), await first.update()];
    for (const [log, status] of [[held, 204], [seen, 409]]) {
      (await push(log, { witness_content: JSON.stringify([await log.approval()]) })).expect(status);
    }
    const { alarms: [alarm], next } = await laptop.command('watch', 'alarms', first.did);
    assert.deepEqual([alarm.kind, alarm.number, alarm.did, next], ['fork', 2, first.did, null]);
    const id = String(alarm.id);
    assert.match(await text('alarms'), new RegExp(`^ *${id} +fork +2 +\\S+Z +- +${first.did}$`, 'm'));
    assert.match(await text('evidence', id), /^Finding .*two versions of entry 2/m);
    await refused(['remove', first.did, '--yes'], 1, /open alarm/);

    await laptop.command('watch', 'clear', id);
    assert.deepEqual((await site.command('watch', 'alarms')).alarms, []);
    assert.deepEqual(ids((await laptop.command('watch', 'alarms', '--all')).alarms), [alarm.id]);

    const folder = join(laptop.config, 'evidence');
    await laptop.command('watch', 'evidence', id, '--output', folder);
    for (const [name, log] of Object.entries({ held, seen })) {
      assert.equal(readFileSync(join(folder, `${name}.jsonl`), 'utf8'), log.text);
      const verdict = await laptop.run(['verify', `evidence/${name}.jsonl`, '--witness', `evidence/${name}-witness.json`]);
      assert.equal(verdict.status, 0, verdict.stderr);
    }
    assert.equal(JSON.parse(readFileSync(join(folder, 'alarm.json'))).message, alarm.message);
    await refused(['evidence', id, '--output', folder], 1, /never replaced/);
    assert.equal(readdirSync(folder).length, 5);
    await refused(['clear', '99'], 1, /no alarm 99/);
    assert.match((await laptop.run(['watch', 'evidence', '../queue'])).stderr, /ID must be a number/);
  });

  await t.test('a deletion waits, and only an approved one happens', async () => {
    const log = await Log.create(ELSEWHERE, 'unwanted');
    (await push(log)).expect(204);
    await plantResource(site, log, 'note.txt', 'kept');
    const note = { path: '/note.txt' };
    (await ask('POST', 'resource/delete', log, note)).expect(202);
    (await ask('POST', 'log/delete', log)).expect(202);
    assert.match(await text('deletions'), /note\.txt .* nobody\n.* the whole copy .* nobody\n$/);
    const [file, whole] = ids((await laptop.command('watch', 'deletions')).deletions).map(String);

    await refused(['approve', whole], 2, /--yes/);
    await laptop.command('watch', 'refuse', whole);
    await refused(['approve', whole], 1, /no deletion \d+ is waiting/);
    (await ask('GET', 'resource', log, note)).expect(200);
    await laptop.command('watch', 'approve', file, '--yes');
    (await ask('GET', 'resource', log, note)).expect(404);
    (await ask('GET', 'log', log)).expect(200);
  });

  await t.test('doctor and the metrics tell of alarms, failing fetches and deletions', async () => {
    const findings = async () => JSON.parse((await site.run(['doctor', '--json'])).stdout).findings
      .filter(({ check }) => check.startsWith('watch')).map(({ check, severity }) => `${severity} ${check}`);
    const gauges = async () => (await site.run(['metrics'])).stdout.match(/(?<=^didpress_watch_)(alarms|deletions|\w*dids) \d+/gm);
    assert.deepEqual(await findings(), []);
    const { held } = await forked(site, 'examined');
    (await ask('POST', 'log/delete', held)).expect(202);
    await sqlite(site, "UPDATE watched SET last_error = 'the host answered 500' WHERE version_id IS NULL");
    assert.deepEqual(await findings(), ['fault watch-alarm', 'note watch-failing', 'note watch-deletions']);
    assert.deepEqual(await gauges(), ['alarms 1', 'dids 4', 'unfetched_dids 1', 'failing_dids 1', 'deletions 1']);
    await site.command('watch', 'clear', ...ids((await site.command('watch', 'alarms')).alarms));
    assert.deepEqual(await findings(), ['note watch-failing', 'note watch-deletions']);
    assert.equal((await gauges())[0], 'alarms 0');
  });
});

test('the after-alarm command', async (t) => {
  const site = await startSite(t);
  await plantPushToken(site);
  const at = (name) => join(site.home, name);
  const lines = (name) => (existsSync(at(name)) ? readFileSync(at(name), 'utf8').split('\n').filter(Boolean) : []);
  const announced = async () => (await site.command('work', '--once')).alarms_announced;

  await t.test('runs for each open alarm until it succeeds, and one failure keeps back no other', async () => {
    const [stuck, other] = [await forked(site, 'stuck'), await forked(site, 'other'), await forked(site, 'cleared')];
    await site.command('watch', 'clear', 3);
    assert.equal(await announced(), 0);
    writeFileSync(at('refuse-1'), '');
    await site.config('after-alarm', 'test ! -e "refuse-$DIDPRESS_ALARM_ID" && cat >> input && '
      + 'echo "$DIDPRESS_ALARM_KIND $DIDPRESS_ALARM_SCID $DIDPRESS_ALARM_DID" >> told');
    await assertRefused(site, ['work', '--once'], 1, /after-alarm command ended with exit status 1 for alarm 1/);
    rmSync(at('refuse-1'));
    assert.deepEqual([await announced(), await announced()], [1, 0]);
    assert.deepEqual(lines('told'), [other, stuck].map(({ scid, held }) => `fork ${scid} ${held.did}`));
    assert.deepEqual(lines('input').map((line) => JSON.parse(line)), (await site.command('watch', 'alarms')).alarms.reverse());
  });

  await t.test("gets a stranger's text as text, however long", async () => {
    const { scid } = await forked(site, 'odd');
    const words = '$(touch ran) `touch ran`; touch ran "';
    await sqlite(site, `UPDATE watch_alarms SET message = '${words}' || char(10, 27) || hex(zeroblob(100000)) WHERE scid = '${scid}'`);
    await site.config('after-alarm', 'printf "%s" "$DIDPRESS_ALARM_MESSAGE" > message');
    assert.equal(await announced(), 1);
    assert.deepEqual([lines('message'), existsSync(at('ran'))], [[`${words}??`.padEnd(700, '0')], false]);
  });

  await t.test('is stopped when it hangs, and a second worker does not run it meanwhile', async () => {
    await forked(site, 'hung');
    await site.config('after-alarm-timeout', '1s');
    await site.config('after-alarm', 'sleep 600 | cat');
    await assertRefused(site, ['work', '--once'], 1, /stopped after 1 s/);
    await site.config('after-alarm-timeout', '1m');
    await site.config('after-alarm', `echo run >> runs && '${site.program}' work --once`);
    assert.deepEqual([await announced(), lines('runs')], [1, ['run']]);
  });

  await t.test('is run by serve', async () => {
    await site.config('after-alarm', 'echo "$DIDPRESS_ALARM_SCID" >> served');
    await site.stop();
    await site.start({ work: true });
    const { scid } = await forked(site, 'served');
    await eventually(() => lines('served').includes(scid), 'the command to run');
  });
});
