// Writes to a DID's log and files from the command line.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Log, placeOf } from '../../e2e/support/index.js';
import { plantFiles } from '../../e2e/support/ledger.js';
import { Version } from '../../e2e/support/races/quick-log.js';
import { attest } from '../../e2e/support/resources.js';
import { makeTails } from '../../e2e/support/tails.js';
import { command, onFurnished, perform, proofsOf, publishing, query, revise, witnessed } from './shared.js';

/** More files than one batch holds, in two folders. */
const inBatches = (verb) => onFurnished(async (site) => {
  await site.command('disable', 'team/alice');
  await plantFiles(site, 'team/alice', Array.from({ length: 66 }, (_, index) => `many/${index % 2}/${index}.txt`));
  if (verb === 'disable') await site.command('enable', 'team/alice');
  return [verb, 'team/alice'];
});

/** A write to a long log, which has its compressed copy unless that is the write. */
const onLongLog = (makeArgs) => async (site) => {
  let log = Version.first(site, 'long');
  while (log.text.length < 16384) log = log.next();
  await site.command('publish', 'long', site.file(log.text));
  await site.command('work', '--once');
  assert.ok('long/did.jsonl.gz' in site.snapshot());
  return command(...makeArgs(site, log));
};

/** `update` on a log that is long enough to be written in pieces. */
async function updateInPieces(site) {
  const services = ['a', 'b', 'c'].flatMap((id) => ['--service', `${id},Padding,https://example.org/${'x'.repeat(95_000)}`]);
  await site.command('create', 'long', '--no-twin', ...services);
  await site.command('work', '--once');
  assert.ok('long/did.jsonl.gz' in site.snapshot());
  return command('update', 'long', ...['a', 'b', 'c'].flatMap((id) => ['--remove-service', id]));
}

function withoutCopy(site) {
  rmSync(join(site.docroot, 'long/did.jsonl.gz'));
  return ['work', '--once'];
}

/** An entry at a DID's new place, which changes the did.json of its old place too. */
async function updateAfterMove(site) {
  const first = await Log.create(site, 'alice', { twin: true, portable: true });
  const alsoKnownAs = [first.twinDid, first.did];
  const moved = await first.update({ ...placeOf(site, 'team/alice'), alsoKnownAs });
  for (const path of ['team/alice', 'alice']) await site.command('publish', path, site.file(moved.text));
  const services = [{ id: '#home', type: 'LinkedDomains', serviceEndpoint: 'https://example.org' }];
  return command('publish', 'team/alice', site.file((await moved.update({ alsoKnownAs, services })).text));
}

/** Both places of a DID that has moved go offline, or come back, in one write. */
const everywhere = (verb) => async (site) => {
  await updateAfterMove(site);
  if (verb === 'enable') await site.command('disable', 'alice', '--everywhere');
  return command(verb, 'team/alice', '--everywhere');
};

/** A move that waits for its witness is dropped at both ends. The served files stay, so the tables tell. */
async function dropPendingMove(site) {
  const { did: witness } = await site.command('witness', 'create');
  await site.command('witness', 'register', witness);
  await site.command('witness', 'allow', (await site.command('create', 'alice', '--witness', witness)).did);
  await site.command('work', '--once');
  await site.command('move', 'alice', 'team/alice');
  const action = command('rollback', 'alice', '--everywhere', '--yes');
  return {
    ...action,
    async settle(home, said) {
      const waiting = async () => Number(await query(home, 'didpress.db', 'SELECT count(*) FROM dids WHERE entry_count > served_count'));
      const found = await waiting();
      assert.ok(found === 0 || (found === 2 && !said), `${found} places wait`);
      if (found > 0) await perform(action, home);
      assert.equal(await waiting(), 0);
      return found > 0 ? 'old' : 'new';
    },
  };
}

/** An entry that frees one agent name and binds another. */
async function swapNames(site) {
  const first = await Log.create(site, 'alice', { document: { alsoKnownAs: [`${site.url}/@old`] } });
  await site.command('publish', 'alice', site.file(first.text));
  return command('publish', 'alice', site.file((await first.update({ alsoKnownAs: [`${site.url}/@new`] })).text));
}

/** A rotation that keeps the old key for its credential, and signs the whois, a list and a linkage again. */
async function retireKey(site) {
  await site.command('create', 'alice', '--service', `home,LinkedDomains,${site.url}`);
  await site.command('vc', 'issue', 'alice', site.file('{"name": "Bob"}', 'claims.json'));
  await site.command('whois', 'alice', '--name', 'Alice');
  await site.command('well-known', 'add', 'did-configuration', 'alice');
  return command('rotate', 'alice', '--key', 'key-0');
}

export const LOGS = [
  { name: 'create', varies: true, prepare: () => command('create', 'team/alice') },
  { name: 'publish', prepare: async (site) => command(...await publishing(site, await witnessed(site))) },
  { name: 'update', prepare: onFurnished(async (site, log) => publishing(site, await revise(log))) },
  {
    name: 'witness',
    prepare: onFurnished(async (site, log) => {
      const next = await revise(log);
      assert.equal((await site.command('publish', 'team/alice', site.file(next.text))).status, 'pending-witness');
      return ['publish', 'team/alice', '--witness', await proofsOf(site, next)];
    }),
  },
  {
    name: 'whois',
    prepare: onFurnished(async (site, log) =>
      ['publish', 'team/alice', '--whois', site.file(await log.whois({ more: { id: 'urn:example:second' } }))]),
  },
  {
    name: 'file',
    prepare: onFurnished((site) => ['file', 'add', 'team/alice', site.file('text '.repeat(2000)), '--name', 'more/two.txt']),
  },
  {
    name: 'resource',
    prepare: onFurnished(async (site, log) => {
      const adding = (links) => ['file', 'add', 'team/alice', site.file(JSON.stringify(attest(log, { tag: 'registry' }, { links }))), '--attested'];
      await site.command(...adding(1));
      return adding(2);
    }),
  },
  { name: 'well-known', prepare: onFurnished(() => ['well-known', 'add', 'jwks', 'team/alice']) },
  { name: 'agent-name', prepare: swapNames },
  { name: 'tails', prepare: onFurnished((site) => ['tails', 'add', site.file(makeTails(2100).bytes)]) },
  { name: 'retire', varies: true, prepare: retireKey },
  { name: 'moved', prepare: updateAfterMove },
  { name: 'delete', prepare: onFurnished(() => ['delete', 'team/alice', '--yes']) },
  { name: 'disable', prepare: onFurnished(() => ['disable', 'team/alice']) },
  { name: 'disable-everywhere', prepare: everywhere('disable') },
  { name: 'enable-everywhere', prepare: everywhere('enable') },
  { name: 'rollback-everywhere', prepare: dropPendingMove },
  { name: 'enable-batches', prepare: inBatches('enable') },
  { name: 'disable-batches', prepare: inBatches('disable') },
  { name: 'compress', prepare: onLongLog(withoutCopy) },
  { name: 'compressed-update', prepare: onLongLog((site, log) => ['publish', 'long', site.file(log.next().text)]) },
  { name: 'compressed-delete', prepare: onLongLog(() => ['delete', 'long', '--yes']) },
  { name: 'in-pieces', varies: true, prepare: updateInPieces },
];
