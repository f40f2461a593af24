// What an admin has disabled stays disabled until an admin says otherwise.
import assert from 'node:assert/strict';
import test from 'node:test';
import { useCgi } from '../support/cgi.js';
import { plantFixture } from '../support/fixtures.js';
import { Site, createSite, enrol, expectProblem, placeOf } from '../support/index.js';
import { codeOfLink } from '../support/console-rights.js';
import { sqlite } from '../support/ledger.js';

test('an owner and the DID that an admin disabled', async (t) => {
  const site = useCgi(await createSite(t));
  const [owner, admin] = [await enrol(site), await enrol(site, 'admin')];
  const log = await owner.host('alice', { portable: true });
  const isServed = (path) => `${path}/did.jsonl` in site.snapshot();

  await t.test('the owner cannot enable it, even after disabling it themselves', async () => {
    (await owner.rest('PUT', '/disable/alice')).expect(204);
    (await admin.rest('PUT', '/disable/alice')).expect(204);
    (await owner.rest('PUT', '/disable/alice')).expect(204);
    assert.match((await owner.rest('PUT', '/enable/ALICE')).expect(403).text, /only an admin can enable/);
    assert.ok(!isServed('alice'));
  });

  await t.test('once an admin has enabled it, it is the owner\'s to switch again', async () => {
    (await admin.rest('PUT', '/enable/alice')).expect(204);
    for (const verb of ['disable', 'enable']) (await owner.rest('PUT', `/${verb}/alice`)).expect(204);
    assert.ok(isServed('alice'));
    await site.command('disable', 'alice');
  });

  await t.test('nor can the owner reserve it anew, or delete it and publish it again', async () => {
    await site.unchangedBy(async () => {
      assert.match((await owner.reserve('alice', { force: true })).expect(409).text, /an admin disabled alice/);
      (await owner.rest('DELETE', '/dids/alice')).expect(204);
      assert.match((await owner.register('alice', log)).expect(409).text, /an admin disabled alice/);
      expectProblem(await owner.send('request', { path: 'alice' }), 'path-unavailable', /an admin disabled alice/);
    });
  });

  await t.test('a purge frees the path', async () => {
    (await admin.rest('DELETE', '/tombstones/alice')).expect(204);
    (await owner.register('alice', log)).expect(200);
    assert.ok(isServed('alice'));
  });

  await t.test('nor can the owner move it to a new path, or back to an old one', async () => {
    await site.command('disable', 'alice');
    const moved = await log.update(placeOf(site, 'elsewhere'));
    assert.match((await owner.register('elsewhere', moved)).expect(403).text, /an admin disabled this DID at alice/);
    await site.command('enable', 'alice');
    for (const path of ['elsewhere', 'alice']) (await owner.register(path, moved)).expect(200);

    await site.command('disable', 'elsewhere');
    assert.match((await owner.publish('alice', await moved.update(placeOf(site, 'alice')))).expect(403).text, /at elsewhere/);
  });
});

test('in a site of format 7, a disable is an admin\'s unless the audit record shows the owner alone', async (t) => {
  const site = useCgi(new Site({}));
  t.after(() => site.dispose());
  await plantFixture(site.home, 7);
  const owner = (await sqlite(site, "SELECT owner FROM dids WHERE path = 'commissioned'")).trim();
  const deeds = {
    commissioned: [['command line', 'disable'], ['command line', 'enable'], [owner, 'disable']],
    off: [[owner, 'disable']],
    kept: [],
  };
  for (const [path, records] of Object.entries(deeds)) {
    await sqlite(site, `UPDATE dids SET disabled = 1, owner = '${owner}' WHERE path = '${path}'`, ...records.map(([actor, action]) =>
      `INSERT INTO audit (time, actor, action, subject) VALUES (1, '${actor}', '${action}', '${path}')`));
  }
  const code = codeOfLink(await site.command('console', '--owner', owner));
  const { token } = (await site.request('POST', '/api/console/session', { json: { code } })).json;
  for (const [path, status] of [['commissioned', 204], ['off', 403], ['kept', 403]]) {
    (await site.request('PUT', `/api/enable/${path}`, { token })).expect(status);
  }
});
