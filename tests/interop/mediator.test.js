// The round trip through affinidi-messaging-mediator, as its own test harness runs it on loopback.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import test from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { BUILD_DIR, Laptop, Log, WEBVH, assertResolves, eventually, launch, startDistantSite } from '../e2e/support/index.js';
import { MediatedClient, PING } from '../e2e/support/mediator-party.js';
import { startMediatorProcess } from '../e2e/support/mediator.js';

const CREATE_KEY = ['https://firstperson.network/protocols/key-management/1.0/create-key', { key_type: 'ed25519', context_id: 'app' }];

async function startRealMediator(t) {
  const { child, output } = launch(join(BUILD_DIR, 'interop/mediator/bin/standalone'), [], { env: { TEST_MEDIATOR_LISTEN: '127.0.0.1:0' } });
  t.after(() => child.kill());
  const [, did, port] = await eventually(() => /MEDIATOR_DID=(\S+)\nMEDIATOR_HTTP=.*?:(\d+)/.exec(output.stdout), 'the mediator to start');
  return { did, port: Number(port) };
}

async function roundTrip(t, forwards) {
  const mediator = await startRealMediator(t);
  const site = await startDistantSite(t, { config: { outbound: 'on', 'mediator-forwards': forwards ? 'on' : 'off' } });
  await site.command('context', 'create', 'app');
  await site.command('mediator', 'set', mediator.did);
  // The mediator routes forwards by the site's document, and holds the one from before it was named there.
  await setTimeout(1500);
  const client = await MediatedClient.connect(t, mediator, site, { forwards });
  await site.allow(client.did, 'admin');

  await t.test('a client creates a key and publishes a DID', async () => {
    await client.ask(PING);
    assert.match((await client.ask(...CREATE_KEY)).public_key, /^z6Mk/);
    const log = await Log.create(site, 'alice');
    await client.ask(`${WEBVH}/did/request`, { path: 'alice' });
    await client.ask(`${WEBVH}/did/publish`, { mnemonic: 'alice', did_log: log.text });
    await assertResolves(site, log);
  });

  await t.test('the remote commands reach the site', async () => {
    const laptop = new Laptop(t);
    await site.allow((await laptop.command('login')).did);
    const { status, stderr } = await laptop.run(['create', 'bob', '--server', site.did], { env: { DIDPRESS_ALLOWED_HOSTS: 'localhost' } });
    assert.equal(status, 0, stderr);
    (await site.get('/bob/did.jsonl')).expect(200);
  });

  await t.test('what came while the site was away is fetched, and what was answered is gone', async () => {
    // The mediator goes on resolving the site's DID.
    const served = await site.get('/server/did.jsonl');
    site.meddle = ({ url }) => (url.endsWith('did.jsonl') ? served : { status: 404 });
    await site.stop();
    const waiting = Array.from({ length: 30 }, () => client.message(...CREATE_KEY));
    for (const message of waiting) await client.post(await client.seal(message));
    startMediatorProcess(t, site);
    for (const message of waiting) assert.ok((await client.answerTo(message)).body.key_id);
    assert.equal((await site.command('key', 'list', '--context', 'app')).total, 31);
    const { handled, dropped, refused } = await site.command('mediator', 'status');
    assert.deepEqual({ dropped, refused }, { dropped: 0, refused: 0 });
    assert.ok(handled <= 31, `${handled} were handled`);
  });
}

test('affinidi-messaging-mediator, directly', (t) => roundTrip(t, false));
test('affinidi-messaging-mediator, in forwards', (t) => roundTrip(t, true));
