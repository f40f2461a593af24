// `didpress history`, on logs that didwebvh-ts wrote.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Log, createSite, didpress, witnessRule } from '../support/index.js';

const SITE = { url: 'https://did.example.org' };
const service = (name, url = `https://example.org/${name}`) => ({ id: `#${name}`, type: 'Inbox', serviceEndpoint: url });

async function told(text) {
  const { status, stdout, stderr } = await didpress(['history', '--log', '-', '--json'], { input: text });
  assert.equal(status, 0, stderr);
  return JSON.parse(stdout).versions;
}

const lastChanges = async (log) => (await told(log.text)).at(-1).changes;

test('each version is told in plain words', async (t) => {
  const site = await createSite(t);
  const first = await Log.create(site, 'alice', { portable: true });
  const second = await first.update({ services: [service('inbox'), service('old')], updateKey: new Key() });
  const third = await second.update({
    services: [service('inbox', 'https://example.org/new')],
    alsoKnownAs: ['https://example.org/alice'],
    watchers: ['https://watcher.example.org'],
  });
  const last = await third.deactivate();
  await site.command('publish', 'alice', site.file(last.text));

  const history = await site.command('history', '/alice/');
  assert.equal(history.did, last.did);
  assert.deepEqual(
    history.versions.map((version) => [version.number, version.version_id, version.version_time, version.pending]),
    last.entries.map((entry, index) => [index + 1, entry.versionId, entry.versionTime, false]));
  assert.deepEqual(history.versions.map(({ changes }) => changes), [
    ['Created the DID', 'Added the key #key-0, for authentication and assertions',
      'Added the key #key-1, for key agreement', 'Added the controller (the DID itself)', 'Turned portability on'],
    ['Added the service #inbox', 'Added the service #old', 'Rotated the update key'],
    ['Removed the service #old', 'Changed the service #inbox', 'Added the alias https://example.org/alice',
      'Added the watcher https://watcher.example.org'],
    ['Deactivated the DID'],
  ]);
  assert.deepEqual(await told(`\ufeff${last.text.replaceAll('\n', '\r\n')}`), history.versions);
  const { stdout } = await site.run(['history', 'alice']);
  assert.match(stdout, new RegExp(`^Version 4 .* ${last.versionId}\n {4}Deactivated the DID\n$`, 'm'));
});

test('a change of purposes, and an entry that changes nothing', async () => {
  const log = await Log.create(SITE, 'alice');
  assert.deepEqual(await lastChanges(await log.update({ assertionMethod: [] })),
    ['Changed the purposes of the key #key-0 to authentication']);
  const idle = await log.update();
  assert.deepEqual(await lastChanges(idle), []);
  assert.match((await didpress(['history', '--log', '-'], { input: idle.text })).stdout, /Changed nothing\n$/);
});

test('a long list is summarised, and a stranger\'s text is cut short and made harmless', async () => {
  const log = await Log.create(SITE, 'alice');
  const many = await lastChanges(await log.update({ services: Array.from({ length: 3000 }, (_, i) => service(`s${i}`)) }));
  assert.deepEqual(many.slice(4), ['Added the service #s4', 'Added 2995 more services']);
  assert.deepEqual(await lastChanges(await log.update({ alsoKnownAs: [`a:\u001b[2J\n${'é'.repeat(500)}`] })),
    [`Added the alias a:?[2J?${'é'.repeat(96)}...`]);
});

test('entries that wait for witnesses are marked', async (t) => {
  const site = await createSite(t);
  const witnesses = [new Key(), new Key()];
  const first = await Log.create(site, 'alice', { witnesses });
  const second = await first.update({ witness: witnessRule(1, witnesses.slice(1)) });
  const log = site.file(second.text, 'did.jsonl');
  const pending = ({ versions }) => versions.map((version) => version.pending);
  assert.deepEqual(pending(await site.command('history', '--log', log)), [true, true]);

  const proofs = site.file(JSON.stringify([await first.approval()]), 'did-witness.json');
  await site.command('publish', 'alice', log, '--witness', proofs);
  const history = await site.command('history', 'alice');
  assert.deepEqual(pending(history), [false, true]);
  assert.deepEqual(history.versions[1].changes,
    [`Removed the witness ${witnesses[0].did}`, 'Set the witness threshold to 1 of 1']);
  assert.deepEqual({ ...await site.command('history', '--log', log), managed: false }, history);
  assert.match((await site.run(['history', 'alice'])).stdout, /^Version 2 .* pending: waits for witnesses$/m);
});

test('a bad entry ends the history, after the versions before it', async () => {
  const log = await (await Log.create(SITE, 'alice')).update();
  const { status, stdout } = await didpress(['history', '--log', '-', '--json'], { input: log.forgedText });
  const { versions, error } = JSON.parse(stdout);
  assert.deepEqual([status, versions.length], [1, 1]);
  assert.match(error.message, /entry 2/);
});

test('it wants one of a path and a log', async (t) => {
  const site = await createSite(t);
  assert.equal((await site.run(['history'])).status, 2);
  assert.equal((await site.run(['history', 'server', '--log', '-'])).status, 2);
  assert.equal((await site.run(['history', 'nobody'])).status, 1);
});

test('a move does not make every key look new', async (t) => {
  const site = await createSite(t);
  await site.command('create', 'old');
  const { did } = await site.command('move', 'old', 'new');
  const { changes } = (await site.command('history', 'new')).versions[1];
  assert.deepEqual(changes.filter((change) => !change.includes(' the alias ')),
    [`Moved the DID to ${did}`, 'Rotated the update key']);
});
