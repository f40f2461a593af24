// The document root may be someone's live website.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import test from 'node:test';
import { Log, assertResolves, enrol, readTree, scratchFolder, startSite } from '../support/index.js';

test('a shared document root', async (t) => {
  const [docroot, outside] = [scratchFolder(t), scratchFolder(t)];
  function plant(name, content = `foreign ${name}`) {
    mkdirSync(dirname(join(docroot, name)), { recursive: true });
    writeFileSync(join(docroot, name), content);
  }
  const foreign = ['index.html', 'shared/about.txt', 'shared/notes.json', 'taken/did.jsonl', 'legacy/did.json', 'plain'];
  foreign.forEach((name) => plant(name));
  writeFileSync(join(outside, 'precious.txt'), 'precious');
  symlinkSync(outside, join(docroot, 'linked'));
  mkdirSync(join(docroot, 'aimed'));
  symlinkSync(join(outside, 'precious.txt'), join(docroot, 'aimed/did.jsonl'));

  const site = await startSite(t, { docroot });
  const alice = await enrol(site);

  for (const path of ['taken', 'legacy', 'plain', 'plain/below', 'linked', 'linked/below', 'aimed']) {
    await t.test(`publishing at ${path} is refused, and keeps nothing`, () => site.unchangedBy(async () => {
      (await alice.register(path, await Log.create(site, path, { twin: true }))).expect(409);
      (await alice.rest('GET', `/dids/${path}`)).expect(404);
    }));
  }

  await t.test('a DID can share a folder, but not replace or delete what else is in it', () => site.unchangedBy(async () => {
    await assertResolves(site, await alice.host('shared'));
    (await alice.rest('PUT', '/files/shared/notes.json', { body: '{}' })).expect(409);
    (await alice.rest('DELETE', '/files/shared/notes.json')).expect(404);
    (await alice.rest('DELETE', '/dids/shared')).expect(204);
  }));

  await t.test('a folder that is swapped for a link later is not followed', async () => {
    const log = await alice.host('swapped');
    rmSync(join(docroot, 'swapped'), { recursive: true });
    symlinkSync(outside, join(docroot, 'swapped'));
    assert.ok((await alice.publish('swapped', await log.update())).status >= 400);
    await assertResolves(site, await alice.host('bystander'));
    rmSync(join(docroot, 'swapped'));
    await site.command('rebuild');
    await assertResolves(site, log);
  });

  await t.test('rebuild restores our files byte for byte, and only ours', () => site.unchangedBy(async () => {
    for (const folder of ['server', 'bystander']) rmSync(join(docroot, folder), { recursive: true });
    assert.equal((await site.run(['check'])).status, 1);
    await site.command('rebuild');
    assert.equal((await site.command('check')).ok, true);
  }));

  for (const name of foreign) assert.equal(readFileSync(join(docroot, name), 'utf8'), `foreign ${name}`);
  assert.deepEqual(readTree(outside), { 'precious.txt': 'precious' });
});
