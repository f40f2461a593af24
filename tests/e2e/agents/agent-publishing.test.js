// What an ACA-Py agent may publish, and all that is refused.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import test from 'node:test';
import { Agent, PADDING, entryBody, whoisBody } from '../support/agents.js';
import { Key, Log, ON_APACHE, createSite, eventually, run, startSite } from '../support/index.js';
import { assertSameState, sqlite, stateOf } from '../support/ledger.js';

const templatePath = (path) => `/?namespace=${path.replace('/', '&identifier=')}`;

test('a whois that went before the site had an agent, or with its DID, is not brought back', async (t) => {
  const site = await createSite(t);
  const owner = new Key().did;
  await site.allow(owner);
  const log = await Log.create(site, 'issuers/one');
  const bodies = await Promise.all([1, 2, 3].map((n) => whoisBody(log, { more: { id: `urn:whois:${n}` } })));
  const publish = ({ verifiablePresentation }, ...flags) =>
    site.command('publish', 'issuers/one', site.file(log.text), '--whois', site.file(JSON.stringify(verifiablePresentation)), ...flags);
  await publish(bodies[0], '--owner', owner);
  await publish(bodies[1]);
  await new Agent(site).add(owner, '--namespace', 'issuers');
  await site.command('delete', 'issuers/one', '--yes');
  await publish(bodies[2], '--owner', owner, '--yes');
  await site.start();
  const changed = [];
  for (const json of bodies.slice(0, 2)) changed.push((await site.request('POST', '/issuers/one/whois', { json })).expect(200).json.changed);
  assert.deepEqual(changed, [false, false]);
});

test('agents', async (t) => {
  const site = await startSite(t);
  const [owner, other] = [new Key().did, new Key().did];
  await site.allow(owner);
  await site.allow(other, 'owner', '--max-dids', 2);
  const [agent, roamer] = [new Agent(site), new Agent(site)];
  const post = (path, json) => site.request('POST', `/${path}`, { json });

  /** Runs `action`, and asserts that neither the database nor the served files change. */
  async function inVain(action) {
    const before = await stateOf(site);
    await action();
    assertSameState(before, await stateOf(site), 'the request');
  }
  const refused = async (reply, cause) => assert.match((await reply).expect(400).json.detail, cause);

  await t.test('no route exists until an agent is added, and serve then needs no restart', async () => {
    const isOurs = async () => (await site.get(templatePath('issuers/one'))).text.includes('{SCID}');
    assert.equal(await isOurs(), false);
    await inVain(async () => assert.doesNotMatch((await agent.send('issuers/one', await agent.draft('issuers/one'))).text, /detail/));
    const { settings } = await agent.add(owner, '--namespace', 'issuers');
    assert.deepEqual([settings.server_url, settings.rules_changed], [site.url, true]);
    await roamer.add(other);
    if (ON_APACHE) await site.command('cgi');
    await eventually(isOurs, 'the rules to follow');
    await eventually(async () => (await post('free/one', {})).status === 400, 'the rules to take any namespace');
    assert.equal((await agent.add(owner, '--namespace', 'issuers')).settings.tails_upload_url, settings.tails_upload_url);
  });

  let log;
  await t.test('a DID is created and updated, and repeats change nothing', async () => {
    await inVain(async () => {
      const { state, parameters } = (await site.get('/?namespace=issuers&alias=one')).expect(200).json;
      assert.equal(state.id, 'did:webvh:{SCID}:did.example.org:issuers:one');
      assert.deepEqual(parameters.witness, { threshold: 1, witnesses: [{ id: agent.witness.did }] });
    });
    const first = await agent.create('issuers/one');
    log = await first.update();
    assert.deepEqual((await agent.send('issuers/one', log)).expect(200).json, log.entries[1]);
    assert.equal((await site.get('/issuers/one/did.jsonl')).text, log.text);
    assert.equal((await site.command('info', 'issuers/one')).owner, owner);
    await inVain(async () => {
      (await agent.send('issuers/one', first)).expect(201);
      (await agent.send('issuers/one', log)).expect(200);
      (await site.get(templatePath('issuers/one'))).expect(409, /detail/);
      await refused(agent.send('issuers/one', await first.update()), /forks/);
    });
  });

  await t.test('what is not proven is refused with its cause', () => inVain(async () => {
    const [next, draft] = [await log.update(), await agent.draft('issuers/two')];
    const forged = async (of) => ({ ...await entryBody(of), logEntry: JSON.parse(of.forgedText.trim().split('\n').at(-1)) });
    const misapproved = await entryBody(draft);
    misapproved.witnessSignature.proof[0].proofValue = (await log.approval()).proof[0].proofValue;
    for (const [path, body, cause] of [
      ['issuers/two', await forged(draft), /signature|proof/],
      ['issuers/two', misapproved, /signature|proof/],
      ['issuers/two', { logEntry: draft.entries[0], witnessSignature: null }, /proof of its witness/],
      ['issuers/two', await entryBody(await new Agent(site).draft('issuers/two')), /no witness that is known/],
      ['issuers/two', await entryBody(await Log.create(site, 'issuers/two')), /witness_threshold/],
      ['issuers/two', await entryBody(await draft.update()), /first entry first/],
      ['issuers/two', await entryBody(await roamer.draft('issuers/two')), /another owner's/],
      ['issuers/three', await entryBody(draft), /another place/],
      ['free/two', await entryBody(await agent.draft('free/two')), /no witness that is known/],
      ['issuers/one', await entryBody(await agent.draft('issuers/one')), /taken/],
      ['issuers/one', await forged(next), /signature|proof/],
      ['issuers/one', { logEntry: next.entries[2], witnessSignature: null }, /witness/],
      ['issuers/one', await entryBody(await next.update()), /out of order/],
      ['issuers/one', [], /logEntry|object/],
      ['issuers/one/whois', await whoisBody(log, { key: new Key() }), /signature|proof/],
      ['issuers/one/whois', { verifiablePresentation: log.presentation() }, /proof/],
      ['issuers/one/whois', {}, /verifiablePresentation/],
    ]) await refused(post(path, body), cause);
    await refused(site.request('POST', '/issuers/one', { body: '{', type: 'application/json' }), /JSON/);
    await refused(post('issuers/one', { logEntry: 'x'.repeat(300_000) }), /bytes|large/);
    await refused(site.get(templatePath('api/x')), /api/);
    await refused(site.get(templatePath('issuers/..')), /identifier/);
  }));

  await t.test('an older whois never replaces a newer, by whichever route it came', async () => {
    const bodies = await Promise.all([1, 2, 3, 4].map((n) => whoisBody(log, { more: { id: `urn:whois:${n}` } })));
    const publish = ({ verifiablePresentation }) =>
      site.command('publish', 'issuers/one', site.file(log.text), '--whois', site.file(JSON.stringify(verifiablePresentation)));
    for (const body of bodies.slice(0, 2)) assert.equal((await post(`issuers/one/whois${PADDING}`, body)).expect(200).json.changed, true);
    for (const body of bodies.slice(2)) await publish(body);
    await inVain(async () => {
      for (const body of bodies) assert.equal((await post('issuers/one/whois', body)).expect(200).json.changed, false);
    });
    assert.equal((await site.get('/issuers/one/whois.vp')).json.id, 'urn:whois:4');
    await site.command('whois', 'issuers/one', '--remove', '--yes');
    await inVain(async () => (await post('issuers/one/whois', bodies[3])).expect(200, /replaced or removed/));
  });

  await t.test('few signatures are kept of one whois, and an agent replaces it only while more can be', async () => {
    const kept = async () => Number(await sqlite(site, 'SELECT count(*) FROM agent_whois'));
    const before = await kept();
    const proof = { type: 'Unknown', more: Array.from({ length: 100 }, (_, n) => ({ proofValue: `z${n}` })), proofValue: 'zOwn' };
    await site.command('publish', 'issuers/one', site.file(log.text), '--whois', site.file(JSON.stringify({ ...log.presentation(), proof })));
    await site.command('whois', 'issuers/one', '--remove', '--yes');
    assert.equal(await kept(), before + 1);

    await sqlite(site, `WITH RECURSIVE n (i) AS (SELECT ${before + 2} UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
      INSERT INTO agent_whois SELECT scid, 'filler' || i FROM n, dids WHERE path = 'issuers/one'`);
    const body = await whoisBody(log, { more: { id: 'urn:whois:last' } });
    await refused(post('issuers/one/whois', body), /replaced 10000 times/);
    await sqlite(site, "DELETE FROM agent_whois WHERE signature GLOB 'filler*'");
    assert.equal((await post('issuers/one/whois', body)).expect(200).json.changed, true);
  });

  await t.test("the owner's quota holds, and a deleted DID is not brought back", async () => {
    const first = await roamer.create('free/one');
    await roamer.create('free/two');
    await inVain(async () => refused(roamer.send('free/three', await roamer.draft('free/three')), /quota|at most|limit/));
    await site.command('delete', 'free/one', '--yes');
    await inVain(() => refused(roamer.send('free/one', first), /deleted/));
  });

  await t.test("a DID that is disabled, or another owner's, takes nothing", async () => {
    const next = await log.update();
    await site.command('disable', 'issuers/one');
    await inVain(() => refused(agent.send('issuers/one', next), /disabled/));
    await site.command('enable', 'issuers/one');
    const { did: third } = new Key();
    await site.allow(third);
    await site.command('owner', 'issuers/one', third);
    await inVain(() => refused(agent.send('issuers/one', next), /another owner/));
    await site.command('owner', 'issuers/one', owner);
  });

  await t.test("the owner's rate holds, and repeats do not spend it", async () => {
    await site.config('rate-limit', 1);
    for (let i = 0; i < 3; i++) (await agent.send('issuers/one', log)).expect(200);
    let reply;
    // A minute may end between two requests.
    for (let i = 0; i < 4 && reply?.status !== 400; i++) reply = await agent.send(`issuers/r${i}`, await agent.draft(`issuers/r${i}`));
    await refused(reply, /minute|too many/);
    await site.config('rate-limit', 0);
  });

  await t.test('a removed agent is refused, also after a restore', async () => {
    const backup = join(site.folder, 'site.backup');
    await site.command('backup', backup);
    await site.command('agent', 'remove', agent.witness.did, '--yes');
    assert.doesNotMatch((await site.command('restore', backup, '--yes')).warnings.join(), /may publish again/);
    assert.deepEqual((await site.command('agent', 'list')).agents.map(({ witness }) => witness), [roamer.witness.did]);
    await inVain(async () => refused(agent.send('issuers/one', await log.update()), /no agent/));
    assert.equal((await site.get('/issuers/one/did.jsonl')).text, log.text);

    // On another host nothing shows the removal.
    const { stdout, stderr } = await run(site.program, ['restore', backup, '--yes', '--json', '--home', join(site.folder, 'second-host'), '--docroot', join(site.folder, 'second-www')], site.account);
    const named = JSON.parse(stdout).warnings.flatMap((warning) => /didpress agent remove (did:key:\w+)/.exec(warning)?.[1] ?? []);
    assert.deepEqual(named.sort(), [agent.witness.did, roamer.witness.did].sort(), stderr);
  });
});

test('agent add says what it cannot use', async (t) => {
  const site = await createSite(t, { url: 'https://example.org/ids' });
  const [witness, owner] = [new Key().did, new Key().did];
  await site.allow(owner);
  for (const url of ['https://port.example.org:8443', 'https://ids.example.net']) await site.setUp('domain', 'add', url);
  const usable = ['--domain', 'ids.example.net'];
  for (const [args, cause] of [
    [[witness, '--owner', owner], /has a path/],
    [[witness, '--owner', owner, '--domain', 'port.example.org:8443'], /has a port/],
    [['did:web:example.org', '--owner', owner, ...usable], /did:key/],
    [[witness, '--owner', new Key().did, ...usable], /access list/],
    [[witness, '--owner', owner, '--namespace', 'a/b', ...usable], /namespace/],
  ]) {
    const { status, stderr } = await site.run(['agent', 'add', ...args]);
    assert.notEqual(status, 0);
    assert.match(stderr, cause);
  }
  assert.equal((await new Agent(site).add(owner, ...usable)).settings.server_url, 'https://ids.example.net');

  await site.start();
  const ask = (host, base) => site.server.request('GET', base + templatePath('a/b'), { headers: { host } });
  if (!ON_APACHE) (await ask('ids.example.net', '')).expect(200, /\{SCID\}:ids\.example\.net:a:b/);
  assert.doesNotMatch((await ask('example.org', '/ids')).text, /SCID/);
});
