// Callers whose DIDs are hosted elsewhere: on a server on loopback.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Client, Key, Log, hostedIdentity, startSite } from '../support/index.js';
import { setUpkeepDue, sqlite } from '../support/ledger.js';
import { startOrigin } from '../support/origin.js';

/** The same log, one entry on, with another #key-0. */
async function withNewSigningKey(log) {
  const signingKey = new Key();
  const { verificationMethod: [signing, agreeing], authentication, assertionMethod, keyAgreement } = log.document;
  const verificationMethods = [{ ...signing, publicKeyMultibase: signingKey.multikey }, agreeing];
  return new Log({ ...await log.update({ verificationMethods, authentication, assertionMethod, keyAgreement }), signingKey });
}

test('callers from elsewhere', async (t) => {
  const site = await startSite(t, { config: { outbound: 'on', 'allowed-hosts': 'localhost' } });
  const origin = await startOrigin(t);
  const clientOf = (log, did) => new Client(site, hostedIdentity(log, did));
  const lastError = (did) => sqlite(site, `SELECT last_error FROM jobs WHERE subject = '${did}'`);
  const assertToken = async (client, status) => (await client.rest('GET', '/dids')).expect(status);
  async function assertShutOut(client, reason) {
    const body = await client.pack(client.answer(await client.challenge()), 'signed');
    assert.match((await site.request('POST', '/api/auth/', { body })).expect(401).text, reason);
  }
  async function refresh(files) {
    Object.assign(origin.files, files);
    await sqlite(site, 'UPDATE jobs SET due_at = 0');
    await site.command('work', '--once');
  }
  async function findings() {
    await site.config('outbound', 'off');
    const report = JSON.parse((await site.run(['doctor', '--json'])).stdout);
    await site.config('outbound', 'on');
    return report.findings.filter(({ check }) => check.startsWith('caller'));
  }

  const first = await Log.create(origin, 'bob');
  const second = await first.update();
  const third = await withNewSigningKey(second);
  let bob = clientOf(first);

  await t.test('are told to wait until `work` has resolved them', async () => {
    origin.files['/bob/did.jsonl'] = first.text;
    assert.match((await site.run(['acl', 'add', first.did, '--role', 'owner'])).stderr, /hosted elsewhere.*didpress work/);
    await assertShutOut(bob, /has not been resolved yet/);
    assert.deepEqual(origin.asked, []);
    await site.command('work', '--once');
    await assertToken(await bob.login(), 200);
    await bob.ask('list-request', {}, 'list');
    await site.command('work', '--once');
    assert.deepEqual(origin.asked, ['/bob/did.jsonl']);
  });

  await t.test('keep their sessions through an entry that keeps their keys', async () => {
    await refresh({ '/bob/did.jsonl': second.text });
    await assertToken(bob, 200);
  });

  await t.test('gain nothing by a forged entry', async () => {
    await refresh({ '/bob/did.jsonl': third.forgedText });
    await assertShutOut(clientOf(third), /signature/);
    await assertToken(bob, 200);
  });

  await t.test('lose a key that they rotate out, and its sessions', async () => {
    await refresh({ '/bob/did.jsonl': third.text });
    await assertToken(bob, 401);
    await assertShutOut(bob, /signature/);
    bob = await clientOf(third).login();
  });

  await t.test('cannot be taken back to an older log, or over to a longer rival', async () => {
    for (const log of [second, await (await second.update()).update()]) {
      await refresh({ '/bob/did.jsonl': log.text });
      assert.match(await lastError(first.did), /older or a rewritten log/);
      await assertShutOut(clientOf(second), /signature/);
    }
    await assertToken(bob, 200);
  });

  await t.test('outlast a short outage of their host, but not a long one', async () => {
    await refresh({ '/bob/did.jsonl': (_, response) => response.writeHead(500).end() });
    await assertToken(bob, 200);
    await sqlite(site, 'UPDATE foreign_callers SET fetched_at = fetched_at - 6 * 3600 - 1');
    await assertToken(bob, 401);
    await assertShutOut(bob, /too long/);
    const [finding] = await findings();
    assert.equal(finding.severity, 'fault');
    assert.match(finding.problem, /cannot log in.*500/);
  });

  await t.test('do not outlast a host that keeps failing in any other way, nor a clock that was ahead', async () => {
    const reply = (status, headers) => (_, response) => response.writeHead(status, headers).end();
    const rows = [[reply(401), -6 * 3600 - 1], [reply(301, { location: '/' }), -6 * 3600 - 1], ['<html>For sale', -6 * 3600 - 1], [reply(500), 365 * 86400]];
    for (const [file, shift] of rows) {
      await refresh({ '/bob/did.jsonl': third.text });
      await assertToken(bob, 200);
      await sqlite(site, `UPDATE foreign_callers SET fetched_at = fetched_at + ${shift}`);
      await refresh({ '/bob/did.jsonl': file });
      await assertToken(bob, 401);
    }
  });

  await t.test('are shut out at once when object storage answers 403 for their log', async () => {
    await refresh({ '/bob/did.jsonl': third.text });
    await assertToken(bob, 200);
    await refresh({ '/bob/did.jsonl': (_, response) => response.writeHead(403).end('<Error><Code>AccessDenied</Code></Error>') });
    await assertToken(bob, 401);
    await assertShutOut(bob, /no longer served/);
  });

  await t.test('come back by themselves, even if their job was dropped', async () => {
    origin.files['/bob/did.jsonl'] = third.text;
    await sqlite(site, 'DELETE FROM jobs');
    setUpkeepDue(site, true);
    await site.command('work', '--once');
    await bob.login();
  });

  await t.test('end for good with their DID', async () => {
    await refresh({ '/bob/did.jsonl': (await third.deactivate()).text });
    await assertToken(bob, 401);
    await refresh({ '/bob/did.jsonl': third.text });
    await assertShutOut(bob, /deactivated/);
  });

  await t.test('are forgotten when they are taken off the list', async () => {
    await site.command('acl', 'remove', first.did, '--yes');
    assert.equal(await sqlite(site, 'SELECT count(*) FROM jobs', 'SELECT count(*) FROM foreign_callers'), '0\n0\n');
  });

  await t.test('may be a did:web, which ends when its document goes', async () => {
    const documentOf = (log) => JSON.stringify(log.document).replaceAll(log.did, log.twinDid);
    await site.allow(first.twinDid);
    await refresh({ '/bob/did.json': documentOf(first) });
    const before = await clientOf(first, first.twinDid).login();
    await refresh({ '/bob/did.json': documentOf(third) });
    await assertToken(before, 401);
    const after = await clientOf(third, first.twinDid).login();
    await refresh({ '/bob/did.json': undefined });
    await assertToken(after, 401);
    await assertShutOut(after, /no longer served/);
  });

  await t.test('are not fetched from a loopback address unless the operator has allowed the host', async () => {
    await site.config('allowed-hosts', '');
    origin.asked.length = 0;
    await refresh();
    assert.deepEqual(origin.asked, []);
    assert.match(await lastError(first.twinDid), /allowed-hosts/);
  });
});
