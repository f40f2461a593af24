// A clock that has jumped ahead must not date an entry unasked. Putting the site's last activity back is the same to it.
import assert from 'node:assert/strict';
import test from 'node:test';
import { enrol, startSite } from '../support/index.js';
import { setUpkeepDue, sqlite } from '../support/ledger.js';
import { MANAGED, ManagedDid, newApiKey } from '../support/managed.js';

const DAY = 86_400;
const restFor = (site, days) => sqlite(site, `UPDATE activity SET last_at = strftime('%s') - ${days * DAY}`);
const ownTime = (days = 0) => ({ 'didpress-time': new Date(Date.now() + days * DAY * 1000).toISOString() });

test('far ahead of its last activity, the site asks before it signs', async (t) => {
  const site = await startSite(t);
  const admin = await enrol(site, 'admin');
  const apiKey = await newApiKey(site);
  const managed = await ManagedDid.create(site, apiKey);
  await site.command('create', 'a');
  await site.command('create', 'plus', '--method', 'webplus');
  const plus = (await site.command('list')).dids.find(({ path }) => path.startsWith('plus/')).path;

  await t.test('a command asks, and other use of the site does not answer for it', async () => {
    await restFor(site, 365);
    await site.command('config', 'max-dids', 30);
    setUpkeepDue(site, true);
    (await site.get('/api/health')).expect(200);
    for (const args of [['rotate', 'a'], ['rotate', plus], ['create', 'b'], ['move', 'a', 'b'], ['update', 'a', '--ttl', '60']]) {
      const { status, stderr } = await site.unchangedBy(() => site.run(args));
      assert.deepEqual([status, /365 days after it was last in use[^]*add --yes/.test(stderr)], [2, true], stderr);
    }
    await site.command('rotate', 'a', '--yes');
    await site.command('create', 'b');
  });

  await t.test('a request is asked for its own time', async () => {
    await restFor(site, 365);
    const rotate = (headers) => admin.rest('POST', '/signing/rotate/b', { json: {}, headers });
    await site.unchangedBy(async () => {
      assert.match((await rotate()).expect(409).json.error, /Didpress-Time/);
      assert.match((await rotate(ownTime(-365))).expect(409).json.error, /your own clock is behind/);
      (await site.request('POST', MANAGED, { token: apiKey, json: { keyType: 'Ed25519' } })).expect(409);
      (await managed.patch({ operation: 'addService', service: { id: '#a', type: 'A', serviceEndpoint: 'https://a.example' } })).expect(409);
    });
    (await rotate(ownTime())).expect(200);
    await ManagedDid.create(site, apiKey);
  });

  await t.test('a shorter rest is no cause, and nor is any with the setting off', async () => {
    await restFor(site, 95);
    await site.command('create', 'c');
    await site.config('clock-jump', 0);
    await restFor(site, 365);
    await site.command('create', 'd');
  });

  await t.test('check and doctor name an entry whose date is still to come', async () => {
    await sqlite(site, `UPDATE entries SET time = time + ${365 * DAY} WHERE did_id = (SELECT id FROM dids WHERE path = 'd')`);
    const { problems } = JSON.parse((await site.run(['check', '--json'])).stdout);
    assert.deepEqual(problems.map(({ path, problem }) => [path, /still to come/.test(problem)]), [['d', true]]);
    const { findings } = JSON.parse((await site.run(['doctor', '--json'])).stdout);
    assert.ok(findings.some(({ check, severity }) => check === 'clock' && severity === 'fault'));
  });
});
