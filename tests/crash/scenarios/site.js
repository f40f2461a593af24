// Writes to the site as a whole: making, moving, mending and restoring it, and its domains.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { databaseOf } from '../../e2e/support/dif-database.js';
import { DifIssuer } from '../../e2e/support/dif-issuer.js';
import { fixtureFormats, plantFixture } from '../../e2e/support/fixtures.js';
import { Key, plantMediator, readTree } from '../../e2e/support/index.js';
import { plantJob } from '../../e2e/support/ledger.js';
import { command, custody, furnish, onFurnished, perform, publishing, query, revise } from './shared.js';

/** A move is a row of writes, each of a kind that has its own scenario, so this one holds a single log. */
async function moveIn(site) {
  const issuer = new DifIssuer(encodeURIComponent(new URL(site.url).host), 'team/alice', new Key());
  return command('move-in', await databaseOf(site, { issuers: [issuer], resources: [], tails: [] }), '--owner', site.did);
}

/** The site's own DID is the only one, and the hardest: the primary domain changes with it. */
async function moveDomain(site) {
  const { url, docroot } = await site.command('domain', 'add', 'https://id.example.net');
  const action = command('domain', 'move', site.url, url, '--yes');
  return {
    ...action,
    async settle(home) {
      const result = await perform(action, home);
      assert.match(JSON.parse(result.stdout).site_did, /:id\.example\.net:server$/, result.stderr);
      const logIn = (folder) => readFileSync(join(folder.replace(site.home, home), 'server/did.jsonl'), 'utf8');
      assert.equal(logIn(docroot), logIn(site.docroot));
      assert.equal(logIn(docroot).trimEnd().split('\n').length, 2);
    },
  };
}

async function backupOf(site) {
  const file = join(site.folder, 'site.backup');
  await site.command('backup', file);
  return file;
}

/** The backup is of another site, so that the database is no use unless its secret comes with it. */
async function restoreOverSite(site, journal) {
  const file = await backupOf(site);
  await plantFixture(site.home, fixtureFormats().at(-1), journal);
  for (const { path } of (await site.command('list')).dids) if (path !== 'server') await site.command('delete', path, '--yes');
  return command('restore', file, '--yes');
}

/** Any command migrates. The served files stay as they are, so the formats tell old from new. */
async function migration(site, journal) {
  await plantFixture(site.home, 1, journal);
  const original = await query(site.home, 'didpress.db', '.sha3sum --schema');
  return {
    ...command('list'),
    async settle(home) {
      assert.equal(Number(await query(home, 'didpress.db', 'PRAGMA user_version')), fixtureFormats().at(-1));
      assert.equal(await query(home, 'didpress.db.format-1', '.sha3sum --schema'), original, 'the copy is not the old database');
    },
  };
}

/** The database was put back, so the served log is ahead of it; and a file was edited in place. */
async function rebuildOverChanges(site) {
  const log = await furnish(site);
  const [database, older] = [join(site.home, 'didpress.db'), join(site.folder, 'older')];
  cpSync(database, older);
  await site.command(...await publishing(site, await revise(log)));
  cpSync(older, database);
  writeFileSync(join(site.docroot, 'team/alice/notes/one.txt'), 'the only copy');
  return {
    ...command('rebuild'),
    settle(home) {
      const folder = join(home, 'replaced');
      assert.deepEqual(readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8')), ['the only copy']);
    },
  };
}

/** A removal takes several changes. Wherever it stops, running it again leaves nothing of the domain. */
async function removeDomain(site) {
  await site.command('domain', 'add', 'https://id.example.net');
  await site.command('create', 'team/alice', '--domain', 'id.example.net');
  const action = command('domain', 'remove', 'id.example.net', '--yes');
  return {
    ...action,
    async settle(home, said) {
      const stateOf = () => query(home, 'didpress.db', 'SELECT (SELECT count(*) FROM origins), (SELECT count(*) FROM dids)');
      const found = await stateOf();
      assert.match(found, said ? /^1\|1\n/ : /^(1\|1|2\|[12])\n/);
      if (found !== '1|1\n') assert.ok(action.succeeded(await perform(action, home)), 'trying again was refused');
      assert.equal(await stateOf(), '1|1\n');
      assert.deepEqual(readTree(join(home, 'www-id.example.net')), {});
      return found === '2|2\n' ? 'old' : 'new';
    },
  };
}

export const SITE = [
  { name: 'init', varies: true, noSite: true, prepare: (site, journal) => command('init', '--url', site.url, '--journal', journal) },
  { name: 'domain-move', varies: true, prepare: moveDomain },
  { name: 'move-in', prepare: moveIn },
  { name: 'rebuild', mends: true, prepare: rebuildOverChanges },
  { name: 'queue-drop', prepare: (site) => plantJob(site, 'alice').then((id) => custody(() => ['queue', 'drop', id, '--yes'])(site)) },
  { name: 'mediator-unset', varies: true, prepare: (site) => plantMediator(site).then(() => sleep(1000)).then(() => command('mediator', 'unset')) },
  { name: 'domain-add', prepare: custody(() => ['domain', 'add', 'https://id.example.net']) },
  { name: 'domain-disable', prepare: (site) => site.command('domain', 'add', 'https://id.example.net').then(() => custody(() => ['domain', 'disable', 'id.example.net'])(site)) },
  { name: 'domain-remove', prepare: removeDomain },
  { name: 'migration', prepare: migration },
  { name: 'restore', noSite: true, prepare: async (site) => command('restore', await furnish(site).then(() => backupOf(site))) },
  { name: 'restore-over', prepare: restoreOverSite },
  {
    // One file goes back and another goes, while the newer entry stays.
    name: 'restore-old',
    prepare: onFurnished(async (site, log) => {
      const file = await backupOf(site);
      await site.command(...await publishing(site, await revise(log)));
      await site.command('file', 'add', 'team/alice', site.file('second'), '--name', 'notes/one.txt');
      await site.command('file', 'add', 'team/alice', site.file('later'), '--name', 'later.txt');
      return ['restore', file, '--plain', '--yes'];
    }),
  },
];
