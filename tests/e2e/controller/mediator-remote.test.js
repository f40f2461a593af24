// The commands, reaching a site whose API is behind a firewall through its mediator.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Key, Laptop, approve, entriesAt, now, startDistantSite } from '../support/index.js';
import { MediatedClient } from '../support/mediator-party.js';
import { Mediator } from '../support/mediator.js';

const CALL = 'urn:didpress:protocols/api/1.0/request';

test('the remote commands work through the mediator', async (t) => {
  const site = await startDistantSite(t, { path: '/ids', config: { outbound: 'on' } });
  const mediator = (await Mediator.start(t, { doubles: true })).know(site);
  site.meddle = ({ url }, pass) => (url === '/ids/server/did.jsonl' ? pass() : undefined);
  const laptop = new Laptop(t, { url: site.did });
  const plain = laptop.run.bind(laptop);
  laptop.run = (args) => plain(args, { env: { DIDPRESS_ALLOWED_HOSTS: 'localhost' } });

  assert.match((await laptop.refusal('login')).message, /names no mediator/);
  await site.command('mediator', 'set', mediator.did);
  await mediator.listening(site.did);
  assert.match((await plain(['list'])).stderr, /loopback/);
  assert.match((await plain(['list', '--server', site.did.replace(/server$/, 'alice')])).stderr, /not a site's own DID/);
  const stranger = JSON.parse((await laptop.run(['login', '--json'])).stdout);
  assert.equal(stranger.acl_command, `didpress acl add ${stranger.did} --role owner`);
  await site.allow(stranger.did);
  assert.deepEqual(await laptop.command('login').then(({ logged_in: done, server }) => [done, server]), [true, site.did]);

  await t.test('a DID is made and changed, with its witness file read the same way', async () => {
    const witness = new Key();
    await laptop.command('create', 'alice');
    await laptop.command('file', 'add', 'alice', site.file(Buffer.from([0, 255, 10])), '--name', 'raw.png');
    await laptop.command('move', 'alice', 'moved');
    assert.deepEqual([...(await site.get('/moved/raw.png')).bytes], [0, 255, 10]);
    await approve(site, await laptop.command('create', 'bob', '--witness', witness.did), [witness]);
    await approve(site, await laptop.command('rotate', 'bob'), [witness]);
    assert.equal(entriesAt(site, 'bob').length, 2);
  });

  await t.test("the caller has their own rights, and the site's refusals", async () => {
    assert.equal((await laptop.refusal('acl', 'list')).code, 'forbidden');
    assert.equal((await laptop.refusal('info', 'nothing')).code, 'not-found');
    await site.command('acl', 'update', stranger.did, '--role', 'admin');
    const [status, list] = await Promise.all([laptop.command('mediator', 'status'), laptop.command('list')]);
    assert.deepEqual([status.state, list.total], ['connected', 4]);
  });

  await t.test('replies that nobody collected do not hide a new one', async () => {
    let reply;
    mediator.onPassing = (sender, text) => void (reply = sender === site.did ? text : reply);
    await laptop.command('list');
    for (let copy = 0; copy < 25; copy++) mediator.queueOf(stranger.did).set(`left ${copy}`, reply);
    assert.equal((await laptop.command('list')).total, 4);
  });

  await t.test('a mediator that takes only forwards gets them, and one that is too large is refused', async () => {
    mediator.direct = false;
    await site.config('mediator-forwards', 'on');
    await laptop.command('context', 'create', 'app');
    assert.match((await laptop.refusal('file', 'add', 'moved', site.file('x'.repeat(900_000)), '--name', 'big.txt')).message, /more than the mediator takes/);
    await mediator.drained(site.did);
  });

  await t.test('a call is acted on once, only while fresh, and only on routes that know a repeat', async () => {
    const client = await MediatedClient.connect(t, mediator, site, { forwards: true });
    await site.allow(client.did, 'admin');
    const call = (method, route, json = {}) => ({ method, route, content: Buffer.from(JSON.stringify(json)).toString('base64url') });
    const message = client.message(CALL, call('POST', '/api/vta/keys', { key_type: 'ed25519', context_id: 'app' }));
    for (const copy of [message, message]) await client.post(await client.seal(copy));
    assert.equal((await client.answerTo(message)).body.status, 200);
    assert.match((await client.send(CALL, message.body, { created_time: now() - 600 })).body.comment, /too far from this site's time/);
    assert.match((await client.send(CALL, message.body, { created_time: undefined })).body.comment, /needs a created_time/);
    assert.equal((await site.command('key', 'list', '--context', 'app')).total, 1);
    for (const route of ['/api/didcomm', '/api/v1/dids', '/api/auth/challenge', '/api/sync/did']) assert.equal((await client.ask(CALL, call('POST', route))).status, 403);
    assert.equal((await client.ask(CALL, call('GET', '/../secret.key'))).status, 404);
  });

  assert.deepEqual([...new Set(site.seen.map(({ url }) => url))], ['/ids/server/did.jsonl']);
});
