// A refused upload says which entry is at fault, in a member that the console reads.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Log, enrol, startSite } from '../support/index.js';

test('a refusal names the faulty entry of a did:webvh or a did:webplus, counted from 1', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const first = await alice.host('alice');
  const second = await first.update();
  const third = await second.update();
  (await alice.publish('alice', second)).expect(204);
  const entryOf = async (path, text) => (await alice.publish(path, text)).expect(400).json.entry;

  assert.equal(await entryOf('alice', (await Log.create(site, 'alice')).text), 1);
  assert.equal(await entryOf('alice', (await first.update()).text), 2);
  assert.equal(await entryOf('alice', third.forgedText), 3);
  assert.equal(await entryOf('alice', third.text.slice(0, -40)), 3);
  assert.equal(await entryOf('alice', first.text), undefined);

  const { path } = await site.command('create', 'plus', '--method', 'webplus', '--owner', alice.did);
  const root = (await site.get(`/${path}/did-documents.jsonl`)).text;
  assert.equal(await entryOf(path, root + root), 2);
});
