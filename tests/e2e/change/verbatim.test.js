// An upload that is already in the served form is written as it came. No other may be.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Key, Log, enrol, startSite } from '../support/index.js';

const FORMS = {
  plain: (text) => text,
  unended: (text) => text.trimEnd(),
  'carriage-returns': (text) => text.replaceAll('\n', '\r\n'),
  'byte-order-mark': (text) => `\ufeff${text}`,
  'blank-line': (text) => text.replace('\n', '\n\n'),
  'blank-end': (text) => `${text}\n`,
  respelt: (text) => text.replace('"versionId":', '"versionId": '),
};

test('the served log is the stored one, and is counted in full, however an update is spelt', async (t) => {
  const site = await startSite(t);
  for (const [path, form] of Object.entries(FORMS)) {
    const owner = await enrol(site);
    const log = await (await owner.host(path)).update();
    await site.command('acl', 'update', owner.did, '--max-bytes', log.text.length - 1);
    (await owner.publish(path, form(log.text))).expect(403, /quota/);
    await site.command('acl', 'update', owner.did, '--max-bytes', log.text.length);
    (await owner.publish(path, form(log.text))).expect(204);
    assert.equal(site.snapshot()[`${path}/did.jsonl`], log.text, path);
  }
  await site.command('check');
});

test('entries that wait for witnesses stay out of the file', async (t) => {
  const site = await startSite(t);
  const owner = await enrol(site);
  const first = await Log.create(site, 'alice', { witnesses: [new Key()] });
  (await owner.reserve('alice')).expect(201);
  const json = { did_log: (await first.update()).text, witness: [await first.approval()] };
  (await owner.rest('PUT', '/dids/alice', { json })).expect(204);
  assert.equal(site.snapshot()['alice/did.jsonl'], first.text);
});
