// Answering through a mediator: setting it up, the connection, and what becomes of each kind of message.
import assert from 'node:assert/strict';
import { createECDH } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { openByHand, sealByHand } from '../support/authcrypt.js';
import { Log, WEBVH, assertResolves, childrenOf, createSite, eventually, keyIdentity, launch, newMessage, now, pack, run, scratchFolder, startSite, unpack } from '../support/index.js';
import { certify } from '../support/machine.js';
import { multikeyOf } from '../support/managed.js';
import { FORWARD, MediatedClient, PING, PROBLEM, attach } from '../support/mediator-party.js';
import { DIDPRESS_MEDIATOR, Mediator, startMediatorProcess } from '../support/mediator.js';

const KEYS = 'https://firstperson.network/protocols/key-management/1.0';
const CREATE_KEY = [`${KEYS}/create-key`, { key_type: 'ed25519', context_id: 'app' }];

const statusOf = (site) => site.command('mediator', 'status');
const until = (site, wanted, what) => eventually(async () => wanted(await statusOf(site)), what);
const keyCount = async (site) => (await site.command('key', 'list', '--context', 'app')).total;

async function connected(t, { config, ...options } = {}) {
  const site = await createSite(t, { config: { outbound: 'on', ...config } });
  const mediator = (await Mediator.start(t, options)).know(site);
  await site.command('mediator', 'set', mediator.did);
  await site.command('context', 'create', 'app');
  const running = startMediatorProcess(t, site);
  const client = await MediatedClient.connect(t, mediator, site);
  await site.allow(client.did, 'admin');
  await mediator.listening(site.did);
  return { site, mediator, running, client };
}

test('one command sets a mediator, `serve` connects, and a client creates a key and publishes a DID', async (t) => {
  const site = await startSite(t, { config: { outbound: 'on' } });
  const mediator = (await Mediator.start(t, { method: 'web', closed: true })).know(site);
  const refused = async (did, reason) => assert.match((await site.unchangedBy(() => site.run(['mediator', 'set', did]))).stderr, reason);
  await refused(mediator.did, /ask the mediator's admin for an account.*403: DID is not known/);
  await refused(keyIdentity().did, /it is no mediator/);
  await refused('https://mediator.invalid', /is not a DID/);
  assert.equal((await statusOf(site)).state, 'unset');

  mediator.closed = false;
  assert.equal((await site.command('mediator', 'set', ` ${mediator.did}\n`)).changed, true);
  assert.equal((await site.command('mediator', 'set', mediator.did)).changed, false);
  const messaging = (await site.get('/server/did.json')).json.service.filter(({ type }) => type === 'DIDCommMessaging');
  assert.deepEqual(messaging.map(({ id, serviceEndpoint }) => [id.split('#')[1], serviceEndpoint]), [
    ['mediator', [{ uri: mediator.did, accept: ['didcomm/v2'] }]],
    ['didcomm', [{ uri: `${site.url}/api/didcomm`, accept: ['didcomm/v2'] }]],
  ], 'senders take the first');
  await mediator.listening(site.did);
  const second = await run(DIDPRESS_MEDIATOR, ['--home', site.home]);
  assert.deepEqual([second.status, /a site can have only one/.test(second.stderr)], [1, true]);

  assert.equal((await site.get('/api/vta/health')).json.mediator_did, mediator.did);

  const client = await MediatedClient.connect(t, mediator, site);
  await site.allow(client.did, 'admin');
  await site.command('context', 'create', 'app');
  assert.match((await client.ask(...CREATE_KEY)).public_key, /^z6Mk/);
  const log = await Log.create(site, 'alice');
  await client.ask(`${WEBVH}/did/request`, { path: 'alice' });
  assert.equal((await client.ask(`${WEBVH}/did/publish`, { mnemonic: 'alice', did_log: log.text })).did_id, log.did);
  await assertResolves(site, log);
  const { access_token: token } = await client.ask(`${WEBVH}/authenticate`, {});
  await mediator.drained(site.did);
  assert.match((await site.get('/api/metrics', { token })).text, /didpress_mediator_connected 1\n[^]*didpress_mediator_handled_total 4\n/);
  assert.match(readFileSync(join(site.home, 'log/requests.log'), 'utf8'), new RegExp(`address=mediator .*caller=${client.did} message=${KEYS}/create-key`));

  await site.command('mediator', 'unset');
  await eventually(() => !childrenOf(site.server.child.pid).some(({ name }) => name.startsWith('didpress-medi')), 'the process to end');
  assert.doesNotMatch((await site.get('/server/did.json')).text, /#mediator/);
  assert.equal((await site.command('mediator', 'unset')).changed, false);
  assert.equal((await site.command('audit', 'server', '--action', 'publish', '--actor', 'command line')).records.length, 3);
  assert.equal((await run(DIDPRESS_MEDIATOR, ['--home', site.home])).status, 0);
});

test('messages', async (t) => {
  const { site, mediator, running, client } = await connected(t, { config: { 'lock-timeout': 1 } });
  const settled = () => client.ask(PING).then(() => mediator.drained(site.did));

  await t.test('one with the short key derivation, or with a signature inside, is answered in kind', async (subtest) => {
    const replies = [];
    const { onPassing } = mediator;
    subtest.after(() => Object.assign(mediator, { onPassing }));
    // The client's library cannot open the short form, so the replies are kept from it.
    mediator.onPassing = (_, text) => {
      replies.push(text);
      return false;
    };
    const replyTo = (envelope) => {
      mediator.deliver(site.did, envelope);
      return eventually(() => replies.shift(), 'a reply');
    };
    const request = () => client.message(`${WEBVH}/did/list-request`, {});
    const { agreement } = client.identity;
    const short = openByHand(site, agreement, await replyTo(sealByHand(site, agreement, request(), 'short')), 'short');
    const signed = await unpack(site, client.identity, await replyTo(await pack(site, client.identity, request(), 'authcrypt-signed')));
    assert.deepEqual([short.type, signed.type, signed.envelope.non_repudiation], [`${WEBVH}/did/list`, `${WEBVH}/did/list`, true]);
  });

  await t.test('the access list is read for each', async () => {
    await site.command('acl', 'update', client.did, '--role', 'owner');
    assert.match((await client.send(...CREATE_KEY)).body.comment, /^forbidden/);
    await site.command('acl', 'remove', client.did, '--yes');
    assert.equal((await client.send(`${WEBVH}/did/request`, {})).body.code, 'e.p.did.unauthorized');
    await site.allow(client.did, 'admin');
    assert.equal(await keyCount(site), 0);
  });

  await t.test('one that waited for days is acted on, and a repeat gets the first outcome', async () => {
    const message = client.message(...CREATE_KEY, { created_time: now() - 6 * 86_400 });
    for (const copy of [1, 2]) {
      await client.post(await client.seal(message));
      await eventually(() => client.received.filter(({ thid }) => thid === message.id).length === copy, 'an answer');
    }
    assert.deepEqual(...client.received.slice(-2));
    assert.equal(await keyCount(site), 1);
  });

  await t.test('a forward is unwrapped to a depth of three, and its wrapper lends no rights', async () => {
    const wrap = (text, depth, next = site.did) => (depth === 0 ? text
      : client.seal(client.message(FORWARD, { next }, { attachments: [depth % 2 ? attach(text) : { data: { json: JSON.parse(text) } }] }), { anonymous: depth === 2 })
        .then((wrapped) => wrap(wrapped, depth - 1)));
    const deep = client.message(PING);
    await client.post(await wrap(await client.seal(deep), 3));
    await client.answerTo(deep);

    const stranger = await MediatedClient.connect(t, mediator, site);
    const theirs = stranger.message(...CREATE_KEY);
    await client.post(await wrap(await stranger.seal(theirs), 1));
    assert.match((await stranger.answerTo(theirs)).body.comment, /^forbidden/);
    await client.post(await wrap(await client.seal(client.message(...CREATE_KEY)), 4));
    await client.post(await wrap(await client.seal(client.message(...CREATE_KEY)), 1, stranger.did));
    await settled();
    assert.match(running.output.stderr, /more than 3 forwards[^]*forward to someone else/);
    assert.equal(await keyCount(site), 1);
  });

  await t.test('what cannot be opened or proves nobody is logged and deleted, and a problem report is not answered', async () => {
    const create = () => newMessage(client.did, site.did, ...CREATE_KEY);
    const junk = ['not json', '{}', (await client.seal(create())).replace('"tag":"', '"tag":"A'), await client.seal({ ...create(), created_time: now() - 8 * 86_400 }),
      ...await Promise.all(['plaintext', 'signed', 'anoncrypt-signed'].map((kind) => pack(site, client.identity, create(), kind)))];
    const [before, answers] = [await statusOf(site), client.received.length];
    for (const text of junk) mediator.deliver(site.did, text);
    await client.post(await client.seal(client.message(PROBLEM, { code: 'e.p.xfer', comment: 'line\nbreak' })));
    await settled();
    await until(site, ({ dropped }) => dropped === before.dropped + junk.length, 'the count');
    assert.equal(client.received.length, answers + 1);
    assert.match(running.output.stderr, /reports a problem: e.p.xfer: line\?break/);
    assert.equal(await keyCount(site), 1);
  });

  await t.test('one that meets a busy site stays at the mediator, and is done later', async () => {
    const holder = launch('flock', ['-o', join(site.home, 'didpress.lock'), 'sh', '-c', 'echo held; exec sleep 3 >/dev/null 2>&1']);
    await eventually(() => holder.output.stdout, 'the lock to be held');
    assert.ok((await client.ask(...CREATE_KEY)).key_id);
    assert.match(running.output.stderr, /a message waits at the mediator/);
    assert.equal(await keyCount(site), 2);
  });

  await t.test('one whose reply the mediator refused is answered when the same envelope comes again', async () => {
    const ping = client.message(PING);
    const envelope = await client.seal(ping);
    const { refused } = await statusOf(site);
    mediator.direct = false;
    mediator.deliver(site.did, envelope);
    await until(site, (status) => status.refused > refused, 'the refusal');
    await mediator.drained(site.did);
    mediator.direct = true;
    mediator.deliver(site.did, envelope);
    await client.answerTo(ping);
  });

  await t.test('where direct replies are refused, the doctor says so, and a setting forwards them', async () => {
    Object.assign(mediator, { direct: false });
    client.forwards = true;
    const { refused } = await statusOf(site);
    await client.post(await client.seal(client.message(PING)));
    await until(site, ({ last_error: error, refused: count }) => count > refused && /the mediator reports e.p.refused: direct delivery is off/.test(error), 'the refusal');
    await site.config('outbound', 'off');
    await until(site, ({ state }) => state === 'connecting', 'it to hang up');
    assert.match((await site.run(['doctor'])).stdout, /mediator-unreachable.*outbound/);
    await site.config('mediator-forwards', 'on');
    await site.config('outbound', 'on');
    await client.ask(PING);
  });

  await t.test('a reply that is too large becomes a problem report', async () => {
    const log = await Log.create(site, 'large', { document: { padding: 'x'.repeat(16_000) } });
    await site.command('publish', 'large', site.file(log.text));
    mediator.maxBytes = 32_768;
    await site.config('mediator-max-bytes', mediator.maxBytes);
    const { body } = await client.send(`${WEBVH}/did/info-request`, { mnemonic: 'large', include_log: true });
    assert.deepEqual([body.code, /too large for the mediator/.test(body.comment)], ['e.p.me.res.too-large', true]);
  });

  await t.test('once it is stopped, the doctor says so', async () => {
    assert.equal((await running.stop()).status, 0);
    await site.config('outbound', 'off');
    assert.match((await site.run(['doctor'])).stdout, /fault \[mediator-stopped\]/);
  });
});

test('it fetches at intervals, pings, and reconnects before the token expires, with a refresh token that is never replaced', async (t) => {
  const { site, mediator, client, running } = await connected(t, { config: { 'mediator-interval': 1 } });
  const ping = client.message(PING);
  mediator.queueOf(site.did).set('pushed to nobody', await client.seal(ping));
  await client.answerTo(ping);
  await eventually(() => mediator.counts.pings > 0, 'a ping');

  const { logins } = mediator.counts;
  Object.assign(mediator, { answersPings: false, lifetime: 5, rotatesRefreshTokens: false });
  await eventually(() => /was cut, or went silent/.test(running.output.stderr), 'the silence to be noticed');
  mediator.answersPings = true;
  await eventually(() => mediator.counts.refreshes === 2, 'a renewal');
  assert.equal(mediator.counts.logins, logins);
  await client.ask(PING);
  assert.equal(mediator.counts.expired, 0);
});

test('it backs off while connections do not last, and logs in anew when its tokens are void', async (t) => {
  const { site, mediator, running } = await connected(t);
  const waits = [];
  for (const end of [() => mediator.expire(), () => mediator.cut(site.did)]) {
    const [start, count] = [Date.now(), mediator.openedAt.length];
    end();
    await eventually(() => mediator.openedAt.length > count, 'a new socket');
    await mediator.listening(site.did);
    waits.push(mediator.openedAt.at(-1) - start);
  }
  assert.match(running.output.stderr, /code 1008: token expired; trying again in about 1 s\n.*about 2 s/);
  assert.ok(waits[0] >= 840 && waits[1] >= 1690, `it waited ${waits}`);
});

test('a message that was being stored as it connected does not wait for the interval', async (t) => {
  const { site, mediator, client } = await connected(t, { config: { 'mediator-interval': 3600 } });
  await client.ask(PING);
  const ping = client.message(PING);
  mediator.queueOf(site.did).set('pushed to nobody', await client.seal(ping));
  await client.answerTo(ping);
});

test("it follows a mediator's document, and the site's choice of mediator", async (t) => {
  const site = await createSite(t, { config: { outbound: 'on' } });
  const first = (await Mediator.start(t, { method: 'web' })).know(site);
  const { document } = first.identity;

  await t.test('one with no #auth service, whose X25519 key is not its first', async () => {
    const publicKeyMultibase = multikeyOf('8024', createECDH('prime256v1').generateKeys(null, 'compressed'));
    document.verificationMethod.unshift({ id: `${first.did}#p256`, type: 'Multikey', controller: first.did, publicKeyMultibase });
    document.keyAgreement.unshift(`${first.did}#p256`);
    document.service = document.service.filter(({ id }) => id !== '#auth');
    await site.command('mediator', 'set', first.did);
    assert.equal(first.counts.logins, 1);
  });

  // By the login, the process has read the document with the old URL.
  first.onLogin = () => {
    first.socketPath = '/moved';
    document.service[0].serviceEndpoint[1].uri = `ws://localhost:${first.port}/moved`;
  };
  const running = startMediatorProcess(t, site);

  await t.test('a socket that moves while the login still works', async () => {
    await first.listening(site.did);
    assert.match(running.output.stderr, /socket to the mediator did not open/);
  });

  await t.test('another mediator takes the place of the first, with no restart', async () => {
    const second = (await Mediator.start(t)).know(site);
    assert.equal((await site.command('mediator', 'set', second.did)).changed, true);
    const messaging = JSON.parse(site.snapshot()['server/did.json']).service.filter(({ type }) => type === 'DIDCommMessaging');
    assert.deepEqual(messaging.map(({ serviceEndpoint }) => serviceEndpoint[0].uri), [second.did, site.urlOf('api/didcomm')]);
    await second.listening(site.did);
  });
});

test('a mediator that reads only the short key derivation gets that', async (t) => {
  const site = await createSite(t, { config: { outbound: 'on' } });
  const mediator = await Mediator.start(t);
  mediator.open = (text) => openByHand(site, mediator.identity.agreement, text, 'short');
  await site.command('mediator', 'set', mediator.did);
  assert.equal(mediator.counts.logins, 1);
});

test("the socket's certificate is checked, name and all", async (t) => {
  const site = await createSite(t, { config: { outbound: 'on' } });
  const [good, misnamed, untrusted] = await Promise.all(['localhost', 'other.invalid', 'localhost'].map((name) => certify(scratchFolder(t), name)));
  const read = ({ certificate, key }) => ({ cert: readFileSync(certificate), key: readFileSync(key) });
  const env = { CURL_CA_BUNDLE: site.file([good, misnamed].map(({ ca }) => readFileSync(ca, 'utf8')).join('')) };
  const mediator = (await Mediator.start(t, { tls: read(good) })).know(site);
  assert.match((await site.run(['mediator', 'set', mediator.did])).stderr, /certificate/);
  assert.equal((await site.run(['mediator', 'set', mediator.did], { env })).status, 0);

  // The login sees the good certificate, and the socket after it another.
  for (const shown of [misnamed, untrusted, good]) {
    mediator.server.setSecureContext(read(good));
    mediator.onLogin = () => mediator.server.setSecureContext(read(shown));
    const running = startMediatorProcess(t, site, env);
    if (shown === good) await mediator.listening(site.did);
    else await eventually(() => /socket to the mediator did not open/.test(running.output.stderr), 'a refusal');
    assert.equal(mediator.openedAt.length, shown === good ? 1 : 0);
    if (shown === good) {
      mediator.cut(site.did);
      await mediator.listening(site.did);
    }
    await running.stop();
  }
});
