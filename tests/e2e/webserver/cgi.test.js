// The endpoint as plain CGI.
import assert from 'node:assert/strict';
import test from 'node:test';
import { useCgi } from '../support/cgi.js';
import { assertResolves, createSite, enrol, expectType } from '../support/index.js';

test('plain CGI', async (t) => {
  const site = useCgi(await createSite(t, { url: 'https://example.org/ids' }));
  const alice = await enrol(site);
  let log = await alice.host('alice');

  await t.test('sessions and replies outlive the process that made them', async () => {
    log = await log.update();
    const envelope = await alice.pack(alice.message('publish', { mnemonic: 'alice', did_log: log.text }));
    const first = await alice.exchange(envelope);
    assert.equal(expectType(first, 'confirm').version_count, 2);
    assert.equal((await alice.exchange(envelope)).id, first.id);
    assert.equal((await alice.read('/dids?limit=1'))[0].didId, log.did);
  });

  await t.test('only CONTENT_LENGTH bytes are read, and fewer is an error', async () => {
    const body = '{"path":"free"}';
    const env = { CONTENT_LENGTH: String(body.length) };
    (await alice.rest('POST', '/dids/check', { body: `${body} and more`, type: 'application/json', env })).expect(200);
    const next = await log.update();
    const cut = { body: next.text, env: { CONTENT_LENGTH: String(next.text.length + 1500) } };
    (await site.unchangedBy(() => alice.rest('PUT', '/dids/alice', cut))).expect(400);
  });

  await t.test('a length that is too great is refused before any body comes', async () => {
    (await alice.rest('PUT', '/dids/alice', { env: { CONTENT_LENGTH: String(32 * 1024 * 1024 + 1) } })).expect(413);
    for (const length of ['-1', 'many']) (await alice.rest('PUT', '/dids/alice', { env: { CONTENT_LENGTH: length } })).expect(400);
  });

  await t.test('a home that holds no site gives an error that does not name it', async () => {
    const reply = await site.get('/api/health', { env: { DIDPRESS_HOME: site.folder } });
    assert.ok(reply.status >= 500 && !reply.text.includes(site.folder));
  });

  await t.test('what it wrote resolves', async () => assertResolves(await site.start(), log));
});
