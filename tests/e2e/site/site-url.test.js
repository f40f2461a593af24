// A site's URL becomes part of its DIDs for good, so whatever takes one refuses what no resolver could use.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Key, createSite, didpress, scratchFolder } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { startOrigin } from '../support/origin.js';

const UNFIT = [
  ['https://-a.example.org', /begin or end with '-'/],
  ['https://a.example-.org', /begin or end with '-'/],
  ['https://xn--.example.org', /begin or end with '-'/],
  ['https://xn--a.example.org', /not the xn-- form/],
  ['https://example.org/a\nb', /control character/],
  ['https://example.org/a%0Ab', /control character/],
  ['https://example.org/a\u0085b', /control character/],
  [`https://example.org/${'a'.repeat(2048)}`, /shorter path/],
];

test('a URL that is unfit for DIDs', async (t) => {
  const folder = scratchFolder(t);
  const site = await createSite(t);

  await t.test('makes no site', async () => {
    const home = join(folder, 'home');
    for (const [url, reason] of UNFIT) {
      const { status, stderr } = await didpress(['init', '--home', home, '--url', url]);
      assert.match(stderr, reason);
      assert.deepEqual([status, existsSync(home)], [1, false]);
    }
    const recovery = await didpress(['init', '--recover', '--home', home, '--url', UNFIT[0][0], site.docroot], { input: site.created.recovery_phrase });
    assert.match(recovery.stderr, UNFIT[0][1]);
    assert.deepEqual([recovery.status, existsSync(home)], [1, false]);
  });

  await t.test('is told from one that is only unusual', async () => {
    for (const host of ['xn--bcher-kva.example', 'xn--ls8h.example', 'xn--fa-hia.example', 'r3--a.1b.example']) {
      const { stdout } = await didpress(['init', '--json', '--home', join(folder, host), '--url', `https://${host}\r\n`]);
      assert.equal(JSON.parse(stdout).url, `https://${host}`);
    }
  });

  await t.test('is no place to move to, nor that of a witness or a server', async () => {
    await site.command('create', 'alice');
    for (const [url, reason] of [UNFIT[0], UNFIT[4]]) {
      for (const args of [['move', 'alice', url], ['witness', 'register', new Key().did, '--url', url]]) {
        assert.match((await site.unchangedBy(() => site.run(args))).stderr, reason);
      }
    }
    const server = await startOrigin(t);
    const env = { XDG_CONFIG_HOME: folder };
    assert.match((await didpress(['login', '--server', `${server.url}/a\nb`], { env })).stderr, /control character/);
  });

  await t.test('does not lock up a site that already has it', async () => {
    await sqlite(site, "UPDATE origins SET url = 'https://-a.example.org/a%0Ab'");
    assert.match((await site.command('create', 'bob')).did, /:-a\.example\.org:a%0Ab:bob$/);
    await site.command('rotate', 'bob');
  });
});
