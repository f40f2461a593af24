// A revocation stands, whatever becomes of its DID or of the database.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, test } from 'node:test';
import { Key, Log, assertRefused, createSite, readTree } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { FORMATS, assertStatuses, bodyOf, entryOf, fileOf, issueMany, keyIdOf, listsIn } from '../support/status-lists.js';

const revoke = (site, { id }) => site.command('vc', 'revoke', id, '--yes');
const statesOf = async (site, ...args) => (await site.command('vc', 'list', ...args)).credentials.map(({ status }) => status).reverse();
const listOf = ({ credential }) => entryOf(credential).urls[0];

async function club(t) {
  const site = await createSite(t);
  await site.command('create', 'club');
  return { site, folder: join(site.docroot, 'club') };
}

/** `early` are issued before `copy` is called, and `late` after it, on a list of their own. */
async function outgrow(t, copy) {
  const { site, folder } = await club(t);
  const early = await issueMany(site, 'club', 3);
  await site.command('vc', 'suspend', early[2].id);
  await copy(site);
  const late = await issueMany(site, 'club', 2, { flags: ['--format', 'sd-jwt'] });
  for (const each of [early[0], late[0]]) await revoke(site, each);
  await site.command('vc', 'suspend', early[1].id);
  await site.command('vc', 'resume', early[2].id);

  async function assertKept() {
    assertStatuses(folder, [...early, ...late], ['revoked', 'suspended', 'valid', 'revoked', 'valid']);
    await site.command('vc', 'revoke', '--file', fileOf(site, late[1]), '--yes');
    assertStatuses(folder, late, ['revoked', 'revoked']);
    assert.notEqual(listOf((await issueMany(site, 'club', 1))[0]), listOf(early[0]), 'an index could be given twice');
    await site.command('check');
  }
  return { site, folder, early, late, assertKept };
}

const backupOf = (site) => join(site.folder, 'site.backup');
const backUp = (site) => site.command('backup', backupOf(site));
const copyDatabase = (site) => sqlite(site, `.backup ${join(site.folder, 'old.db')}`);

function loseDatabase(site) {
  for (const name of readdirSync(site.home).filter((each) => each.startsWith('didpress.db'))) rmSync(join(site.home, name));
}

function putBack(site) {
  loseDatabase(site);
  cpSync(join(site.folder, 'old.db'), join(site.home, 'didpress.db'));
}

describe('status lists', { concurrency: 4 }, () => {
  test('a suspension can be lifted, and a revocation cannot', async (t) => {
    const { site, folder } = await club(t);
    for (const format of FORMATS) {
      const issued = await issueMany(site, 'club', 2, { flags: ['--format', format] });
      await site.command('vc', 'suspend', '--file', fileOf(site, issued[0]));
      assertStatuses(folder, issued, ['suspended', 'valid']);
      await revoke(site, issued[0]);
      assertStatuses(folder, issued, ['revoked', 'valid']);
    }
    const [first] = await issueMany(site, 'club', 1);
    await assertRefused(site, ['vc', 'revoke', first.id], 2, /--yes/);
    await revoke(site, first);
    await assertRefused(site, ['vc', 'resume', first.id], 1, /final/);
    await assertRefused(site, ['vc', 'suspend', 'urn:x:none'], 1, /no credential of yours/);
    await assertRefused(site, ['vc', 'suspend', '--file', site.file('hello')], 1, /not one credential/);

    const served = site.snapshot();
    rmSync(join(folder, basename(listOf(first))));
    assert.equal((await revoke(site, first)).changed, false);
    assert.deepEqual(site.snapshot(), served);
    rmSync(folder, { recursive: true });
    await site.command('rebuild');
    assert.deepEqual(site.snapshot(), served);
  });

  test('they follow a DID through a rotation and a move', async (t) => {
    const { site, folder } = await club(t);
    const issued = [...await issueMany(site, 'club', 1), ...await issueMany(site, 'club', 1, { flags: ['--as-web', '--format', 'jwt'] })];
    const signers = () => issued.map(({ credential }) => keyIdOf(listsIn(folder, credential)[1]));
    const expected = issued.map(({ credential }) => `${bodyOf(credential).issuer}#key-2`);
    await site.command('rotate', 'club', '--key', 'key-0');
    assert.deepEqual(signers(), expected);
    await site.command('move', 'club', 'guild');
    for (const each of issued) await revoke(site, each);
    assertStatuses(folder, issued, ['revoked', 'revoked']);
    assert.deepEqual(signers(), expected);
    await assertRefused(site, ['vc', 'issue', 'club', site.file('{"name": "Ada"}')], 1, /has moved/);
    assert.match(listOf((await issueMany(site, 'guild', 1))[0]), /\/guild\/revocation-/);
    assert.deepEqual(await statesOf(site, 'guild'), ['revoked', 'revoked', 'valid']);
  });

  test('a rotation that waits for its witness holds up issuing, and the lists follow once it is approved', async (t) => {
    const site = await createSite(t);
    const witness = new Key();
    const approve = async ({ version_id: versionId }) => site.command('publish', 'club', '--witness',
      site.file(JSON.stringify([await new Log({ entries: [{ versionId }] }).approval([witness])])));
    await approve(await site.command('create', 'club', '--witness', witness.did));
    const [{ credential }] = await issueMany(site, 'club', 1);
    const signer = () => keyIdOf(listsIn(join(site.docroot, 'club'), credential)[0]);
    const pending = await site.command('rotate', 'club', '--key', 'key-0');
    await assertRefused(site, ['vc', 'issue', 'club', site.file('{"name": "Ada"}')], 1, /waits for witnesses takes away #key-0/);
    assert.match(signer(), /#key-0$/);
    await approve(pending);
    assert.match(signer(), /#key-2$/);
  });

  test('they stay on the domain that a DID has left', async (t) => {
    const { site, folder } = await club(t);
    const issued = await issueMany(site, 'club', 2, { flags: ['--as-web'] });
    const { url, docroot } = await site.command('domain', 'add', 'https://id.example.net');
    await site.command('domain', 'move', site.url, url, '--yes');
    await site.command('rotate', 'club', '--key', 'key-0');
    await revoke(site, issued[0]);
    assertStatuses(folder, issued, ['revoked', 'valid']);
    const { assertionMethod } = JSON.parse(readFileSync(join(folder, 'did.json'), 'utf8'));
    assert.ok(assertionMethod.includes(keyIdOf(listsIn(folder, issued[0].credential)[0])));
    const later = await issueMany(site, 'club', 1);
    assert.ok(listOf(later[0]).startsWith(`${url}/club/`));
    assertStatuses(join(docroot, 'club'), later, ['valid']);
    assert.deepEqual(await statesOf(site, 'club'), ['revoked', 'valid', 'valid']);
    await site.command('domain', 'remove', site.url, '--yes');
    assert.deepEqual(await statesOf(site), ['valid']);
    await site.command('check');
  });

  test('they go and come back with a DID that is disabled or deleted', async (t) => {
    const { site, folder } = await club(t);
    const issued = await issueMany(site, 'club', 3);
    const again = ['vc', 'issue', 'club', site.file('{"name": "Ada"}')];
    await backUp(site);
    await site.command('disable', 'club');
    assert.match((await revoke(site, issued[0])).warnings[0], /disabled/);
    await assertRefused(site, again, 1, /disabled/);
    assert.deepEqual(Object.keys(site.snapshot()).filter((name) => name.startsWith('club/')), []);
    await site.command('enable', 'club');
    await site.command('delete', 'club', '--yes');
    assert.equal(await sqlite(site, 'SELECT count(*) FROM credentials'), '0\n');
    await site.command('restore', backupOf(site), '--yes');
    assertStatuses(folder, issued, ['revoked', 'valid', 'valid']);
    assert.deepEqual(await statesOf(site), ['revoked', 'valid', 'valid']);
    await site.command('deactivate', 'club', '--yes');
    await assertRefused(site, again, 1, /deactivated/);
    await revoke(site, issued[1]);
    assertStatuses(folder, issued, ['revoked', 'revoked', 'valid']);
  });

  test('a restore keeps what the displaced database knew', async (t) => {
    const { site, folder, assertKept } = await outgrow(t, backUp);
    rmSync(folder, { recursive: true });
    const { since } = await site.command('restore', backupOf(site), '--plain', '--yes');
    assert.deepEqual(since.map(({ subject, change, kept }) => [subject, change, kept]), [['club', 'status', true]]);
    assert.deepEqual(await statesOf(site), ['revoked', 'suspended', 'valid', 'revoked', 'valid']);
    await assertKept();
  });

  test('a restore keeps what only the served lists know, also after a rotation', async (t) => {
    const { site, assertKept } = await outgrow(t, backUp);
    await site.command('rotate', 'club', '--key', 'key-0');
    loseDatabase(site);
    await site.command('restore', backupOf(site), '--yes');
    assert.deepEqual(await statesOf(site), ['revoked', 'suspended', 'valid']);
    await assertKept();
  });

  for (const isLost of [false, true]) {
    test(`a rotation keeps the key for what was issued after the backup, with the database ${isLost ? 'lost' : 'displaced'}`, async (t) => {
      const { site, folder } = await club(t);
      await issueMany(site, 'club', 1, { flags: ['--expires', '1d'] });
      await backUp(site);
      const [{ credential }] = await issueMany(site, 'club', 1, { flags: ['--expires', '2100-01-01T00:00:00Z'] });
      if (isLost) loseDatabase(site);
      await site.command('restore', backupOf(site), '--yes');
      await site.command('rotate', 'club', '--key', 'key-0');
      const { state } = JSON.parse(readFileSync(join(folder, 'did.jsonl'), 'utf8').trimEnd().split('\n').at(-1));
      const { expires } = state.verificationMethod.find(({ id }) => id === keyIdOf(credential));
      assert.match(expires, isLost ? /^9999/ : /^2100/);
    });
  }

  test('a database that was put back writes over no revocation, and rebuild takes them in', async (t) => {
    const { site, folder, early, assertKept } = await outgrow(t, copyDatabase);
    putBack(site);
    assert.match((await site.run(['disable', 'club'])).stderr, /revocation that the database lacks; "didpress rebuild"/);
    await site.command('rebuild');
    await site.command('enable', 'club');
    await assertKept();

    // What the DID did not sign revokes nothing.
    const file = join(folder, basename(listOf(early[0])));
    const forged = JSON.parse(readFileSync(file, 'utf8'));
    forged.credentialSubject.encodedList = bodyOf(listsIn(folder, early[0].credential)[1]).credentialSubject.encodedList;
    writeFileSync(file, JSON.stringify(forged));
    await site.command('rebuild');
    assertStatuses(folder, early, ['revoked', 'suspended', 'valid']);
  });

  test('a credential that the database has forgotten is revoked by its file', async (t) => {
    const { site, folder } = await club(t);
    await issueMany(site, 'club', 1);
    await copyDatabase(site);
    const forgotten = await issueMany(site, 'club', 1);
    putBack(site);
    await site.command('vc', 'revoke', '--file', fileOf(site, forgotten[0]), '--yes');
    assertStatuses(folder, forgotten, ['revoked']);
    assert.notEqual(listOf((await issueMany(site, 'club', 1))[0]), listOf(forgotten[0]));
  });

  test('a recovery adopts the lists, from the document root or from an export', async (t) => {
    const { site, folder, assertKept } = await outgrow(t, () => {});
    const copy = join(site.folder, 'export');
    const recover = (...sources) => site.succeed(['init', '--recover', '--url', site.url, ...sources], { input: site.created.recovery_phrase });
    await site.command('export', copy);
    assert.match(readFileSync(join(copy, '_headers'), 'utf8'), /^\/\*\.statuslist\.jwt\n {2}Content-Type: application\/statuslist\+jwt$/m);
    const served = readTree(folder);
    loseDatabase(site);
    await recover();
    assert.deepEqual(readTree(folder), served);
    rmSync(site.home, { recursive: true });
    await recover(copy);
    assert.deepEqual(readTree(folder), served);
    await assertKept();
  });

  test('an export takes back no revocation', async (t) => {
    const { site, early, late } = await outgrow(t, (own) => cpSync(own.home, join(own.folder, 'old'), { recursive: true }));
    const copy = join(site.folder, 'export');
    await site.command('export', copy);
    rmSync(site.home, { recursive: true });
    cpSync(join(site.folder, 'old'), site.home, { recursive: true });
    const exported = readTree(join(copy, 'club'));
    assert.match((await site.run(['export', copy, '--json'])).stdout, /revocation that the database lacks/);
    assert.deepEqual(readTree(join(copy, 'club')), exported);
    cpSync(join(copy, 'club'), join(site.docroot, 'club'), { recursive: true });
    await site.command('rebuild');
    await site.command('export', copy);
    assertStatuses(join(copy, 'club'), [early[0], late[0]], ['revoked', 'revoked']);
  });
});
