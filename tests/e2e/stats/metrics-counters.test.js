// Prometheus takes a counter that falls for one that began again, and so counts all of it twice.
import assert from 'node:assert/strict';
import test from 'node:test';
import { enrol, eventually, startSite } from '../support/index.js';
import { Mediator, startMediatorProcess } from '../support/mediator.js';

test('no counter falls', async (t) => {
  const site = await startSite(t, { config: { outbound: 'on' } });
  const owner = await enrol(site);
  let last = {};

  /** Every sample of every counter, none of which may be below its last reading. */
  async function read() {
    const { stdout } = await site.run(['metrics']);
    const names = [...stdout.matchAll(/^# TYPE (\w+) counter$/gm)].map(([, name]) => name);
    const samples = [...stdout.matchAll(/^((\w+)\S*) (\S+)$/gm)].filter(([, , name]) => names.includes(name));
    const now = Object.fromEntries(samples.map(([, sample, , value]) => [sample, Number(value)]));
    for (const [sample, value] of Object.entries(last)) assert.ok(now[sample] >= value, `${sample} went from ${value} to ${now[sample]}`);
    return (last = now);
  }

  await t.test('when a DID is deleted, though the statistics lose its counts', async () => {
    await owner.host('alice');
    (await site.get('/alice/did.jsonl')).expect(200);
    await eventually(async () => (await read()).didpress_resolves_total === 1, 'the resolve to be counted');
    assert.equal(last.didpress_updates_total, 2);
    await site.command('delete', 'alice', '--yes');
    await read();
    const { totalResolves, totalUpdates } = await owner.read('/stats');
    assert.deepEqual([totalResolves, totalUpdates], [0, 1]);
    await owner.host('bob');
    assert.equal((await read()).didpress_updates_total, 3);
  });

  await t.test('when an older backup is restored', async () => {
    const { file } = await site.command('backup', site.file(''), '--yes');
    await owner.host('carol');
    await site.command('delete', 'carol', '--yes');
    await site.command('restore', file, '--yes');
    assert.equal((await read()).didpress_updates_total, 4);
  });

  await t.test('when the endpoint or the mediator stops and starts again', async () => {
    await site.stop();
    const mediator = (await Mediator.start(t)).know(site);
    await site.command('mediator', 'set', mediator.did);
    for (const count of [1, 2]) {
      const running = startMediatorProcess(t, site);
      await eventually(async () => (await read()).didpress_mediator_connections_total === count, 'the connection to be counted');
      assert.equal((await site.command('mediator', 'status')).connections, 1);
      await running.stop();
      await read();
    }
  });
});
