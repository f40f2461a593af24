// The ways out of a full disk must work on one. The disk is a real, small tmpfs, in a namespace of this test's own.
import assert from 'node:assert/strict';
import { chmodSync, existsSync, mkdirSync, statSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Writer } from '../../limits/writer.js';
import { DIDPRESS, Site, didpress, eventually, launch, scratchFolder } from '../support/index.js';

/** A site whose home is on a disk of 12 MiB. `seen` is that disk as this process sees it. Null where namespaces are shut. */
async function siteOnSmallDisk(t) {
  const site = new Site({ server: 'nginx' });
  const disk = join(site.folder, 'disk');
  mkdirSync(disk);
  const holder = launch('unshare', ['--map-user=1000', '--map-group=1000', '--keep-caps', '--mount', 'sh', '-c',
    'mount -t tmpfs -o size=12m none "$0" && echo ready && exec sleep 600', disk]);
  t.after(() => site.dispose().finally(() => holder.child.kill()));
  await eventually(() => holder.output.stdout || holder.child.exitCode !== null, 'the disk');
  if (!holder.output.stdout) return null;

  Object.assign(site, { account: undefined, home: join(disk, 'home'), seen: `/proc/${holder.child.pid}/root${disk}` });
  site.program = site.file(`#!/bin/sh\nexec nsenter -t ${holder.child.pid} -U -m --preserve-credentials '${DIDPRESS}' "$@"\n`);
  chmodSync(site.program, 0o755);
  await site.command('init', '--url', site.url);
  await site.config('outbound', 'off');
  return site;
}

/** Takes all the room that is free, as a runaway log would. */
function fill(site) {
  assert.throws(() => writeFileSync(join(site.seen, 'filler'), Buffer.alloc(12 << 20), { flag: 'a' }), /ENOSPC/);
  assert.equal(statfsSync(site.seen).bavail, 0);
}

test('on a full disk', async (t) => {
  const site = await siteOnSmallDisk(t);
  if (!site) return t.skip('this system gives an ordinary user no mount namespace');
  const owner = 'did:web:owner.invalid';
  for (const path of ['kept', 'first', 'second', 'doubted']) await site.command('create', path);
  await site.command('file', 'add', 'kept', site.file('x'.repeat(900_000)), '--name', 'large.txt');
  await site.allow(owner);
  const long = new Writer(site, 'long');
  for (let i = 0; i < 1000; i++) long.add({ document: { notes: 'x'.repeat(1000) } });
  await site.command('publish', 'long', site.file(long.lines.join('\n')));

  await t.test('a change that needs room is refused whole', async () => {
    fill(site);
    const { status, stderr } = await site.run(['rotate', 'kept']);
    assert.deepEqual([status, /free some disk space/.test(stderr)], [1, true]);
    assert.equal((await site.command('info', 'kept')).version_count, 1);
  });

  await t.test('a backup to another disk is whole', async () => {
    const backup = join(site.folder, 'site.backup');
    assert.equal((await site.command('backup', backup)).dids, 6);
    const restored = await didpress(['restore', backup, '--home', scratchFolder(t), '--json']);
    assert.equal(JSON.parse(restored.stdout).dids, 6);
  });

  await t.test('serve starts, and serves', async () => {
    await site.start();
    (await site.get('/kept/did.jsonl')).expect(200);
    await site.stop();
  });

  await t.test('things can be taken away, again and again', async () => {
    for (const args of [['delete', 'first', '--yes'], ['delete', 'second', '--yes'], ['disable', 'doubted'], ['acl', 'remove', owner, '--yes'],
      ['file', 'remove', 'kept', 'large.txt', '--yes'], ['delete', 'long', '--yes']]) {
      fill(site);
      await site.command(...args);
    }
    assert.equal(existsSync(join(site.seen, 'home/www/long')), false);
    assert.equal(statSync(join(site.seen, 'home/didpress.spare')).size, 1 << 20);
    await site.command('rotate', 'kept');
    assert.equal((await site.command('check')).dids, 3);
  });
});
