// What `didpress doctor` finds on the site's own disk, where it may not dial out.
import assert from 'node:assert/strict';
import { appendFileSync, chmodSync, chownSync, renameSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { namesOf } from '../support/clinic.js';
import { createSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { startOrigin } from '../support/origin.js';

const NOBODY = 65534;

test('faults of the home', async (t) => {
  const origin = await startOrigin(t);
  const site = await createSite(t, { url: origin.url });
  const at = (name) => join(site.home, name);
  const assertFound = async (names, words = /^/) => {
    const { status, stdout } = await site.run(['doctor', '--json']);
    assert.deepEqual(namesOf({ status, report: JSON.parse(stdout) }), ['(skipped)', ...names].sort(), stdout);
    assert.match(stdout, words);
  };

  await t.test('with outbound off, nothing is fetched and it says so', async () => {
    await assertFound([], /outside checks were skipped/);
    const { status, stderr } = await site.run(['doctor', site.did]);
    assert.match(stderr, /every check was skipped/);
    assert.deepEqual([status, origin.asked], [1, []]);
  });

  await t.test('a backup that has grown old is noted, until the next', async () => {
    await sqlite(site, 'UPDATE milestones SET backed_up_at = 1700000000');
    await assertFound(['(backup)'], /2023-11-14/);
    await site.command('backup', join(site.folder, 'site.backup'));
    await assertFound([]);
  });

  for (const [name, mode] of [['secret.key', 0o640], ['didpress.db', 0o644], ['.', 0o777], ['www', 0o777],
    ['www/server', 0o700], ['www/server/did.jsonl', 0o600], ['www/server/did.jsonl', 0o666]]) {
    await t.test(`${name} with mode ${mode.toString(8)}`, async () => {
      const before = statSync(at(name)).mode;
      chmodSync(at(name), mode);
      await assertFound(['file-mode'], new RegExp(`has mode ${mode.toString(8)}`));
      chmodSync(at(name), before);
    });
  }

  await t.test('a key of another user', { skip: process.getuid() !== 0 && 'only root can give a file away' }, async () => {
    const { uid, gid } = statSync(at('secret.key'));
    chownSync(at('secret.key'), uid === NOBODY ? 0 : NOBODY, gid);
    await assertFound(['file-owner']);
    chownSync(at('secret.key'), uid, gid);
  });

  await t.test('a clock that has gone back', async () => {
    const tomorrow = new Date(Date.now() + 86_400_000);
    utimesSync(at('secret.key'), tomorrow, tomorrow);
    await assertFound(['clock']);
    utimesSync(at('secret.key'), new Date(), new Date());
  });

  await t.test('an edited file, and its cure', async () => {
    appendFileSync(at('www/server/did.jsonl'), '\r\n');
    await site.unchangedBy(() => assertFound(['altered'], /didpress rebuild/));
    await site.command('rebuild');
    await assertFound([]);
  });

  await t.test('wrong usage', async () => {
    for (const [args, status, words] of [[['alice'], 1, /not a did:webvh or did:web/], [['--timeout', '0'], 2, /--timeout/],
      [['--sample', 'many'], 2, /--sample/], [[site.did, '--sample', '3'], 2, /whole site/]]) {
      const result = await site.run(['doctor', ...args]);
      assert.match(result.stderr, words);
      assert.equal(result.status, status);
    }
  });

  await t.test('a home that has come to lie in the document root', async () => {
    renameSync(at('www/server'), join(site.folder, 'server'));
    renameSync(at('www'), at('www.old'));
    symlinkSync(site.folder, at('www'));
    await assertFound(['home-exposed']);
  });
});
