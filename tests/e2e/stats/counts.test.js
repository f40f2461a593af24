// Resolves, from a request through nginx's access log to the statistics.
import assert from 'node:assert/strict';
import { appendFileSync, copyFileSync, existsSync, readFileSync, renameSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { enrol, eventually, startSite } from '../support/index.js';

async function siteWithAlice(t, options) {
  const site = await startSite(t, options);
  const owner = await enrol(site);
  const history = await owner.host('alice', { twin: true });
  return {
    site,
    owner,
    history,
    log: join(site.home, 'log/resolves.log'),
    async resolve(times) {
      for (let i = 0; i < times; i++) (await site.get('/alice/did.jsonl')).expect(200);
    },
    async reach(count) {
      const total = async () => (await owner.read('/stats/alice')).totalResolves;
      await eventually(async () => (await total()) >= count, `${count} resolves`);
      assert.equal(await total(), count);
    },
  };
}

for (const url of ['https://example.org', 'https://example.org/ids']) {
  test(`answered GETs of a log or its twin count, at ${url}`, async (t) => {
    const { site, owner, history, log, reach } = await siteWithAlice(t, { url });
    (await owner.publish('alice', await history.update())).expect(204);
    (await site.request('HEAD', '/alice/did.jsonl')).expect(200);
    (await site.request('OPTIONS', '/alice/did.jsonl')).expect(204);
    (await site.get('/alice/did-witness.json')).expect(404);
    (await site.get('/bob/did.jsonl')).expect(404);

    const { etag } = (await site.get('/alice/did.jsonl?versionId=1')).expect(200).headers;
    (await site.get('/alice/did.jsonl', { headers: { 'if-none-match': etag } })).expect(304);
    (await site.get('/alice/did.jsonl', { headers: { range: 'bytes=0-9' } })).expect(206);
    (await site.get('//%61lice/did.json')).expect(200);
    await reach(4);

    assert.equal((await owner.read('/stats/alice')).totalUpdates, 2);
    assert.equal((await owner.read('/stats')).totalResolves, 4);
    assert.equal((await owner.read('/dids'))[0].totalResolves, 4);
    const series = await owner.read('/timeseries/alice?range=1h');
    assert.equal(series.length, 13);
    assert.equal(series.reduce((sum, point) => sum + point.resolves, 0), 4);
    assert.doesNotMatch(readFileSync(log, 'utf8'), /127\.0\.0\.1|witness|api/);
  });
}

test('each resolve counts once across rotation and a restart', async (t) => {
  const { site, log, resolve, reach } = await siteWithAlice(t);
  await resolve(3);
  await reach(3);

  await resolve(2);
  renameSync(log, `${log}.2`);
  await resolve(2);
  await eventually(() => existsSync(log), 'nginx to open a new log');
  await reach(7);

  await resolve(1);
  await reach(8);
  copyFileSync(log, `${log}.1`);
  truncateSync(log);
  await resolve(5);
  await site.stop();
  await site.start();
  await reach(13);
});

test('serve rotates a log that has grown, and loses no line', async (t) => {
  const { log, resolve, reach } = await siteWithAlice(t);
  await resolve(1);
  await reach(1);

  const line = `${readFileSync(log, 'utf8').trim()} ${'x'.repeat(1000)}\n`;
  appendFileSync(log, line.repeat(17_000));
  await resolve(2);
  await eventually(() => existsSync(`${log}.1`) && existsSync(log), 'the log to be rotated');
  await resolve(3);
  await reach(17_006);
  assert.ok(statSync(log).size < 1000);
});

test('with no access log set, nothing is written or counted', async (t) => {
  const { site, owner, log, resolve } = await siteWithAlice(t, { config: { 'access-log': '' } });
  await resolve(2);
  const { totalResolves, resolvesCounted } = await owner.read('/stats/alice');
  assert.deepEqual([totalResolves, resolvesCounted], [0, false]);
  await site.stop();
  assert.equal(existsSync(log), false);
});
