// What the tasks about DIDs, domains and the access list do, and what they refuse.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Key, Log, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { TT, TaskClient, enrolForTasks } from '../support/trust-tasks.js';

const HOST = 'did.example.org';
const SECOND = 'id.example.net';
const EXT = 'vnd.affinidi.webvh';
const acl = (name) => `${TT}acl/${name}/0.1`;
const upload = (path, log, more) => ({ path, method: 'webvh', didData: log.text, ...more });
const paths = ({ records }) => records.map(({ mnemonic }) => mnemonic);

test('tasks', async (t) => {
  const site = await startSite(t, { config: { 'rate-limit': 0, 'anonymous-rate-limit': 0 } });
  const [owner, other, admin] = [await enrolForTasks(site), await enrolForTasks(site), await enrolForTasks(site, 'admin')];
  const fetchLog = (path) => site.request('GET', `/${path}/did.jsonl`);

  await t.test('a served history is never rewritten, shortened or rolled back', async () => {
    const first = await Log.create(site, 'alice');
    const second = await first.update();
    const { record } = await owner.ask('did/register', upload('alice', second));
    const { createdAt, updatedAt, ...rest } = record;
    for (const time of [createdAt, updatedAt]) assert.match(time, /^[\d-]{10}T[\d:]{8}Z$/);
    assert.deepEqual(rest, {
      mnemonic: 'alice', owner: owner.did, versionCount: 2, didId: first.did, didUrl: `${site.url}/alice/did.jsonl`, method: 'webvh', domain: HOST, disabled: false, totalResolves: 0,
    });
    await owner.refused('did/register', upload('alice', first), 'invalidLog');
    await owner.refused('did/register', upload('alice', await first.update({ watchers: ['https://watcher.example.org'] })), 'invalidLog');
    await owner.refused('did/register', upload('alice', await Log.create(site, 'alice'), { force: true }), 'invalidLog');
    await owner.refused('did/rollback', { mnemonic: 'alice', targetVersion: 1 }, 'invalidTargetVersion', /never dropped/);
    await owner.refused('did/rollback', { mnemonic: 'alice', targetVersion: 3 }, 'invalidTargetVersion');
    assert.equal((await owner.ask('did/rollback', { mnemonic: 'alice', targetVersion: 2 })).removedVersions, 0);
    assert.equal((await fetchLog('alice')).text, second.text);
  });

  await t.test('a rollback drops what waits for witnesses', async () => {
    const first = await Log.create(site, 'wit', { witnesses: [new Key()] });
    const { versionId, proof } = await first.approval();
    await owner.ask('did/register', upload('wit', first));
    await owner.ask(`${TT}webvh/witness/publish/0.1`, { mnemonic: 'wit', witness: { versionId, proof: proof[0] } });
    assert.equal((await owner.ask('did/register', upload('wit', await first.update()))).record.versionCount, 2);
    const { record, removedVersions } = await owner.ask('did/rollback', { mnemonic: 'wit', targetVersion: 1 });
    assert.deepEqual([record.versionCount, removedVersions], [1, 1]);
    const log = await owner.ask('did/log', { mnemonic: 'wit', raw: true });
    assert.deepEqual([log.logContent, log.witnessContent], [first.text, (await site.request('GET', '/wit/did-witness.json')).text]);
    assert.deepEqual(Object.keys(await owner.ask('did/log', { mnemonic: 'wit' })).sort(), ['entries', 'method', 'mnemonic']);
  });

  await t.test('a reservation has no log, and bad values are named', async () => {
    await owner.ask('did/check-name', { path: 'empty', reserve: true });
    const told = async (caller, mnemonic) => (await caller.refused('did/log', { mnemonic }, 'notFound')).message.replace(mnemonic, '');
    for (const [caller, mnemonic] of [[other, 'alice'], [owner, 'empty']]) assert.equal(await told(caller, mnemonic), await told(owner, 'absent'));
    assert.deepEqual(Object.keys(await owner.ask('did/info', { mnemonic: 'empty' })), ['record']);
    await owner.refused('did/set-state', { mnemonic: 'empty', state: 'off' }, 'malformedRequest', /"active" or "suspended"/);
    await owner.refused('did/change-owner', { mnemonic: 'empty', newOwner: new Key().did }, 'targetNotAuthorized');
    await other.refused('did/register', upload('empty/below', await Log.create(site, 'empty/below')), 'pathTaken');
    await owner.refused('did/check-name', { path: 'bob', reserve: true, domain: 'example.com' }, 'unknownDomain');
    for (const limit of [0, 1001, '5']) await owner.refused('did/list', { limit }, 'malformedRequest', /limit/);
    await owner.refused('did/list/0.2', { cursor: 'alice' }, 'malformedRequest', /nextCursor/);
    await other.refused('did/list/0.2', { owner: owner.did }, 'did-management/did/list:forbidden');
  });

  await t.test('a log that would not fit in a reply is refused, and its URL named', async () => {
    let log = await Log.create(site, 'long', { document: { note: 'x'.repeat(200_000) } });
    log = await (await log.update()).update();
    await owner.ask('did/register', upload('long', log));
    assert.equal((await owner.ask('did/log', { mnemonic: 'long' })).entries.length, 3);
    await owner.refused('did/log', { mnemonic: 'long', raw: true }, 'taskFailed', /fetch https:.*long\/did.jsonl/);
    await owner.ask('did/delete', { mnemonic: 'long' });
  });

  await t.test('an admin adds a domain, always in a folder of the home', async () => {
    for (const name of ['../www', `${SECOND}/..`, '%2e%2e', `https://${SECOND}`, '..', '']) {
      await admin.refused('domain/create', { name }, 'invalidName');
    }
    await admin.refused('domain/create', { name: SECOND, docroot: '/tmp' }, 'malformedRequest');
    const { entry: { createdAt, ...entry } } = await admin.ask('domain/create', { name: SECOND, label: 'Sales' });
    assert.ok(Date.now() - Date.parse(createdAt) < 600_000);
    assert.deepEqual(entry, { name: SECOND, status: 'active', label: 'Sales', defaultDomain: false });
    assert.equal((await site.command('domain', 'list')).domains[1].docroot, join(site.home, `www-${SECOND}`));
    await admin.refused('domain/create', { name: SECOND.toUpperCase() }, 'domainExists');
  });

  const onSecond = await Log.create({ url: `https://${SECOND}` }, 'alice');
  await t.test('the default domain takes what names none', async () => {
    assert.equal((await admin.ask('domain/set-default', { name: SECOND })).previousDefault, HOST);
    assert.equal((await owner.ask('me/domains')).default, SECOND);
    assert.equal((await owner.ask('did/register', upload('alice', onSecond))).record.didUrl, `https://${SECOND}/alice/did.jsonl`);
    for (const name of [SECOND, HOST]) await admin.refused('domain/set-state', { name, state: 'disabled' }, 'isDefault');
    await admin.refused('domain/purge', { name: SECOND }, 'isDefault');
    await admin.ask('domain/set-default', { name: HOST });
  });

  await t.test('cursors and offsets reach each DID once, across domains', async () => {
    const all = await owner.ask('did/list');
    assert.deepEqual([paths(all).sort(), all.total], [['alice', 'alice', 'empty', 'wit'], 4]);
    const seen = [];
    let cursor;
    do {
      const page = await owner.ask('did/list/0.2', { limit: 1, owner: owner.did, cursor });
      assert.equal(page.records.length, 1);
      seen.push(...page.records);
      cursor = page.nextCursor;
    } while (cursor);
    assert.deepEqual(seen, all.records);
    assert.deepEqual((await owner.ask('did/list', { limit: 2, offset: 1 })).records, all.records.slice(1, 3));
    assert.deepEqual(paths(await owner.ask('did/list/0.2', { domain: SECOND })), ['alice']);
  });

  const guest = new TaskClient(site);
  const grant = (more) => ({ entry: { subject: guest.did, role: 'owner', ...more } });
  await t.test('a grant holds someone to a domain, and they learn nothing of another', async () => {
    const ext = { [EXT]: { domains: { kind: 'allowed', domains: [SECOND] }, quota: { maxDidCount: 3 } } };
    assert.deepEqual((await admin.ask(acl('grant'), grant({ ext }))).entry.ext, ext);
    const domainsOnly = { [EXT]: { domains: ext[EXT].domains } };
    assert.deepEqual((await admin.ask(acl('grant'), grant({ ext: domainsOnly }))).entry.ext, ext, 'the quota was lifted unasked');
    const { entry } = await admin.ask(acl('grant'), grant({ label: 'Guest' }));
    assert.deepEqual([entry.label, entry.ext], ['Guest', ext]);
    assert.deepEqual(await admin.ask(acl('show'), { subject: guest.did }), { entry });
    const mine = await guest.ask('me/domains');
    assert.deepEqual([mine.default, mine.domains.map(({ name }) => name)], [SECOND, [SECOND]]);
    const told = async (domain) => (await guest.refused('did/info', { mnemonic: 'wit', domain }, 'unknownDomain')).message.replace(domain, '');
    assert.equal(await told(HOST), await told('nowhere.example.org'));
  });

  await t.test('a grant that would give more than it says is refused', async () => {
    await admin.refused(acl('grant'), grant({ expiresAt: '2040-01-01T00:00:00Z' }), 'malformedRequest', /expiresAt/);
    await admin.refused(acl('grant'), grant({ ext: { [EXT]: { domains: { kind: 'allowed', domains: [] } } } }), 'malformedRequest');
    await admin.refused(acl('grant'), grant({ ext: [{ [EXT]: { quota: { maxDidCount: 1 } } }] }), 'malformedRequest', /"ext" must be an object/);
    await admin.refused(acl('grant'), grant({ role: 'admin' }), 'permissionDenied', /change its role/);
    await admin.refused(acl('grant'), grant({ role: 'service' }), 'roleNotRecognized');
    await admin.refused(acl('change-role'), { subject: guest.did, fromRole: 'admin', toRole: 'reader' }, 'stateMismatch');
    await admin.refused(acl('change-role'), { subject: admin.did, fromRole: 'admin', toRole: 'owner' }, 'taskFailed', /last/);
    await admin.refused(acl('revoke'), { subject: admin.did }, 'lastAuthorityProtected');
  });

  await t.test('the access list comes in pages, and by filters', async () => {
    const subjects = ({ entries }) => entries.map(({ subject }) => subject);
    const first = await admin.ask(acl('list'), { role: 'owner', pageSize: 2 });
    const second = await admin.ask(acl('list'), { role: 'owner', pageSize: 2, cursor: first.cursor });
    assert.deepEqual([first.truncated, second.truncated], [true, false]);
    assert.deepEqual([...subjects(first), ...subjects(second)], [owner.did, other.did, guest.did].sort());
    assert.ok(!subjects(await admin.ask(acl('list'), { scope: `domain:${HOST}` })).includes(guest.did));
    assert.deepEqual(subjects(await admin.ask(acl('list'), { scope: 'domain:nowhere.example.org' })), []);
    assert.ok(subjects(await admin.ask(acl('list'), { scope: `domain:${SECOND.toUpperCase()}` })).includes(guest.did));
    assert.deepEqual(subjects(await admin.ask(acl('list'), { subjectPrefix: guest.did })), [guest.did]);
  });

  await t.test("taking someone's last domain removes them, and does not free them", async () => {
    await admin.ask(acl('grant'), grant({ scopes: [`domain:${HOST}`, `domain:${SECOND}`] }));
    const revoke = (domain) => admin.ask(acl('revoke'), { subject: guest.did, scopes: [`domain:${domain}`] });
    assert.deepEqual((await revoke(HOST)).entry.ext[EXT].domains.domains, [SECOND]);
    assert.deepEqual(await revoke(SECOND), { entry: null });
    assert.deepEqual(await admin.ask(acl('show'), { subject: guest.did }), { entry: null });
    await admin.refused(acl('revoke'), { subject: guest.did }, 'subjectNotPresent');
  });

  await t.test('a disabled domain takes no new DID, stays so after a restore, and only then is purged', async () => {
    const served = join(site.home, `www-${SECOND}/alice/did.jsonl`);
    const backup = join(site.folder, 'backup.tar');
    await site.command('backup', backup);
    await admin.refused('domain/purge', { name: SECOND }, 'notDisabled');
    assert.ok((await admin.ask('domain/set-state', { name: SECOND, state: 'disabled' })).entry.disabledAt);
    assert.deepEqual((await admin.ask('domain/list', { status: 'disabled' })).domains.map(({ name }) => name), [SECOND]);
    await owner.refused('did/check-name', { path: 'new', reserve: true, domain: SECOND }, 'taskFailed', /disabled/);
    await admin.refused('domain/set-default', { name: SECOND }, 'domainDisabled');
    await owner.ask('did/register', upload('alice', await onSecond.update(), { domain: SECOND }));
    await site.command('restore', backup, '--yes');
    assert.ok(existsSync(served));
    const ahead = { issuedAt: new Date(Date.now() + 5000).toISOString() };
    (await admin.post(admin.document('domain/purge', { name: SECOND }, ahead))).expect(200);
    assert.ok(!existsSync(served));
    assert.equal((await site.command('domain', 'list')).domains.length, 1);
  });

  await t.test('a page of long records ends before a reply is too large', async () => {
    await sqlite(site, `WITH RECURSIVE each(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM each WHERE n < 600)
      INSERT INTO dids (path, owner, created_at, updated_at) SELECT 'many' || n, 'did:example:' || hex(zeroblob(1000)), 1, 1 FROM each`);
    const reply = await admin.post(admin.document('did/list/0.2', {}, { issuedAt: new Date(Date.now() + 5000).toISOString() }));
    assert.ok(reply.expect(200).text.length < 600_000);
    assert.equal(reply.json.payload.nextCursor, `after:${reply.json.payload.records.at(-1).mnemonic}`);
  });

  await t.test('domains are listed by name', async () => {
    await site.command('domain', 'add', 'https://a.example.net');
    for (const task of ['me/domains', 'domain/list']) {
      const reply = await admin.post(admin.document(task, {}, { issuedAt: new Date(Date.now() + 5000).toISOString() }));
      assert.deepEqual(reply.expect(200).json.payload.domains.map(({ name }) => name), ['a.example.net', HOST]);
    }
  });

  await t.test('discovery goes by patterns', async () => {
    const find = async (patterns) => (await guest.ask(`${TT}trust-task-discovery/0.1`, { patterns })).supportedTypes;
    assert.deepEqual(await find(['acl/*']), ['grant', 'revoke', 'change-role', 'show', 'list'].map(acl));
    assert.equal((await find(['did-management/did/list', 'acl'])).length, 2);
  });
});
