// An installed copy needs nothing from the checkout.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { BUILD_DIR, SOURCE_DIR, assertResolves, createSite, enrol, readTree, run, scratchFolder } from '../support/index.js';

test('make install gives programs that host a DID on their own', async (t) => {
  const root = scratchFolder(t);
  const installed = await run('make', ['-C', BUILD_DIR, 'install', `DESTDIR=${root}`], { env: { MAKEFLAGS: undefined } });
  assert.equal(installed.status, 0, installed.stderr);
  const program = join(root, Object.keys(readTree(root)).find((name) => name.endsWith('bin/didpress')));

  const site = await createSite(t, { program });
  await site.start({ env: { PATH: '/usr/bin:/bin', DIDPRESS_BUILD: undefined } });
  await assertResolves(site, await (await enrol(site)).host('alice'));

  const workers = site.server.workers();
  assert.notEqual(workers.length, 0);
  for (const pid of workers) assert.ok(readFileSync(`/proc/${pid}/cmdline`, 'utf8').startsWith(root));
  for (const [name, content] of Object.entries(readTree(site.home))) {
    for (const folder of [BUILD_DIR, SOURCE_DIR]) assert.ok(!content.includes(folder), `${name} names ${folder}`);
  }
});
