// 1,000 requests through a mediator that doubles them, cuts the socket and voids tokens, to a process that is killed.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import test from 'node:test';
import { createSite, eventually, keyIdentity, newMessage } from '../support/index.js';
import { PING, Party } from '../support/mediator-party.js';
import { DIDPRESS_MEDIATOR, Mediator, startMediatorProcess } from '../support/mediator.js';

const REQUESTS = 1000;
const CREATE_KEY = 'https://firstperson.network/protocols/key-management/1.0/create-key';
const SANITIZED = readFileSync(DIDPRESS_MEDIATOR).includes('__asan_init');

const kilobytesOf = ({ child }, name) => Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]);

test('each request takes effect exactly once, and is answered', async (t) => {
  const site = await createSite(t, { config: { outbound: 'on' } });
  const mediator = (await Mediator.start(t, { doubles: true, lifetime: 4 })).know(site);
  const client = new Party(keyIdentity()).know(site);
  await site.command('mediator', 'set', mediator.did);
  await site.command('context', 'create', 'app');
  await site.allow(client.did, 'admin');

  let running = startMediatorProcess(t, site);
  function kill() {
    mediator.cut(site.did);
    running.stop('SIGKILL').then(() => (running = startMediatorProcess(t, site)));
  }

  // A reply has left, so its outcome is committed, and the deletion that follows it is never seen. Giving false
  // loses the reply too. The last process lives long enough to show what it keeps.
  const memory = [];
  const faults = {
    30: kill,
    70: () => kill() ?? false,
    110: () => mediator.cut(site.did) ?? false,
    200: kill,
    260: () => mediator.expire(),
    330: () => kill() ?? false,
    400: () => mediator.cut(site.did),
    500: () => memory.push(kilobytesOf(running, 'RssAnon')),
  };
  let replies = 0;
  mediator.onPassing = () => faults[++replies]?.();

  const ids = [];
  for (let index = 0; index < REQUESTS; index++) {
    const message = newMessage(client.did, site.did, CREATE_KEY, { key_type: 'ed25519', context_id: 'app', label: `${index}` });
    ids.push(message.id);
    mediator.deliver(site.did, await client.seal(message));
    if (index % 10 === 0) mediator.deliver(site.did, await client.seal(message));
    if (index % 200 === 199) await mediator.drained(site.did);
  }
  memory.push(kilobytesOf(running, 'RssAnon'), kilobytesOf(running, 'VmHWM'));

  const answers = new Map();
  for (const text of mediator.queueOf(client.did).values()) {
    const { thid, body } = await client.open(text);
    assert.deepEqual(answers.get(thid) ?? body, body, 'a repeat got another outcome');
    answers.set(thid, body);
  }
  const { keys } = await site.command('key', 'list', '--context', 'app', '--limit', 2 * REQUESTS);
  assert.equal(keys.length, REQUESTS);
  const idOfLabel = new Map(keys.map((key) => [key.label, key.key_id]));
  assert.deepEqual(ids.map((id) => answers.get(id)?.key_id), ids.map((id, index) => idOfLabel.get(`${index}`)));
  assert.equal(idOfLabel.size, REQUESTS);

  t.diagnostic(`${replies} replies, ${mediator.openedAt.length} sockets; its own memory went from ${memory[0]} to ${memory[1]} kB, and all of it peaked at ${memory[2]} kB`);
  assert.ok(SANITIZED || (memory[1] - memory[0] < 1024 && memory[2] < 19_531), `its memory was ${memory} kB`);
});

test('the memory that the largest messages take is given back', { skip: SANITIZED && 'the sanitizer keeps what is freed' }, async (t) => {
  const site = await createSite(t, { config: { outbound: 'on' } });
  const mediator = (await Mediator.start(t)).know(site);
  const client = new Party(keyIdentity()).know(site);
  await site.command('mediator', 'set', mediator.did);
  await site.allow(client.did, 'admin');
  const running = startMediatorProcess(t, site);
  for (let index = 0; index < 4; index++) {
    mediator.deliver(site.did, await client.seal(newMessage(client.did, site.did, PING, { padding: 'x'.repeat(700_000) })));
  }
  await mediator.drained(site.did);
  assert.equal(mediator.queueOf(client.did).size, 4);
  await eventually(() => kilobytesOf(running, 'RssAnon') < 5000, 'its own memory to fall below 5 MB');
  t.diagnostic(`its own memory is ${kilobytesOf(running, 'RssAnon')} kB, and all of it peaked at ${kilobytesOf(running, 'VmHWM')} kB`);
});
