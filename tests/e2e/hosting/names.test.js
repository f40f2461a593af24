// Agent names: who gets one, and how each web server answers for it.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { useCgi } from '../support/cgi.js';
import { plantFixture } from '../support/fixtures.js';
import { Key, LOOPBACK, Log, Site, assertRefused, createSite, enrol, readTree, scratchFolder, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { Machine, certify, codeOf, put } from '../support/machine.js';
import { TaskClient } from '../support/trust-tasks.js';

const claims = (site, ...names) => ({ alsoKnownAs: names.map((name) => `${site.url}/@${name}`) });
const leadsTo = (site, name) => readTree(site.docroot)[`didpress.names/@${name}/.htaccess`]?.match(/410 (.*)/)[1];
const states = async (site) => Object.fromEntries((await site.command('name', 'list')).names.map(({ name, path, state }) => [name, `${path} ${state}`]));
const locationOf = async (front, path, headers) => (await front.get(path, { headers })).expect(302).headers.location;

async function assertRedirects(front, did) {
  for (const path of ['/@alice', '/@alice/', '/@alice/notes/did.jsonl', '/@alice?a=%0d%0a']) assert.equal(await locationOf(front, path), did, path);
  assert.match(await locationOf(front, '/@alice', { accept: 'text/html,*/*' }), /^(https:\/\/[^/]+)?\/team\/alice\/did\.jsonl$/);
}

describe('agent names', { concurrency: true }, () => {
  for (const server of [undefined, 'apache-cgi']) {
    const skip = server && !existsSync('/usr/sbin/apache2') && 'Apache is not installed';
    test(`${server ?? 'serve'} redirects with no reload, and keeps the DID as text`, { skip }, async (t) => {
      const site = await startSite(t, { server, url: 'https://did.example.org:8443' });
      const dids = {};
      for (const [name, path] of [['alice', 'team/alice'], ['', '/'], ['long', Array(4).fill('a'.repeat(63)).join('/')]]) {
        dids[name] = (await site.command('create', path, '--yes')).did;
        (await site.get(`/@${name}`)).expect(404);
        await site.command('name', 'add', `@${name}`, path);
        assert.equal(await locationOf(site, `/@${name}`), dids[name]);
      }
      assert.match(dids.alice, /%3A8443/);
      await assertRedirects(site, dids.alice);
      for (const path of ['/@Alice', '/@alic', '/@alice.x', '/@/alice', '/@alice%0a']) (await site.get(path)).expect(404);
      await site.command('disable', 'team/alice');
      (await site.get('/@alice')).expect(404);
      await site.command('enable', 'team/alice');
      await site.unchangedBy(async () => {
        rmSync(join(site.docroot, 'didpress.names'), { recursive: true });
        await site.command('rebuild');
      });
      await site.command('check');
      put(site.docroot, '@bob', 'theirs');
      await assertRefused(site, ['name', 'add', 'bob', '/'], 1, /website has a page/);
      if (server) {
        (await site.get('/@bob')).expect(200, /^theirs$/);
        put(site.docroot, '@long', 'theirs');
        (await site.get('/@long')).expect(200, /^theirs$/);
      }
      await site.command('name', 'remove', 'alice', '--yes');
      (await site.get('/@alice')).expect(404);
    });
  }

  test('beside a website, with no endpoint, only served names are taken', async (t) => {
    const site = await createSite(t);
    const { did } = await site.command('create', 'team/alice');
    const machine = await Machine.create(t, site, await certify(site.folder, 'did.example.org'));
    const [theirs, { certificate, key }] = [scratchFolder(t), machine.tls];
    await machine.follow(codeOf('operate/nginx.md', 'Beside', 'sh'), (words) => (words.includes('--snippet') ? ['--socket', join(site.folder, 'stopped')] : []));
    machine.put('sites-enabled/website', `server { listen ${LOOPBACK}:${machine.port} ssl; ssl_certificate ${certificate};
      ssl_certificate_key ${key}; root ${theirs}; location /@ { return 200 profile; } ${machine.local(codeOf('operate/nginx.md', 'Beside', 'nginx'))} }`);
    const { front } = await machine.start();
    (await front.get('/@alice')).expect(200, /^profile$/);
    await site.command('name', 'add', 'alice', 'team/alice');
    await assertRedirects(front, did);
    for (const path of ['/@bob', '/@', '/@Alice']) (await front.get(path)).expect(200, /^profile$/);
    put(theirs, '@alice/index.html', '');
    (await front.get('/@alice')).expect(200, /^profile$/);

    const folder = scratchFolder(t);
    assert.match((await site.command('export', folder)).warnings.join(), /cannot redirect to a DID/);
    assert.equal(readFileSync(join(folder, '_redirects'), 'utf8'), '/@alice /team/alice/did.jsonl 302\n');
    assert.ok(!existsSync(join(folder, 'didpress.names')));
  });

  test('uploads bind and free them, and a stranger inherits none', async (t) => {
    const site = useCgi(await createSite(t));
    const [ann, bob] = [await enrol(site), await enrol(site)];
    const first = await ann.host('ann', { document: claims(site, 'shop', 'admin', 'Big', '') });
    const backup = join(site.folder, 'backup');
    await site.command('backup', backup);
    let second = await bob.host('bob', { document: claims(site, 'shop', 'bob') });
    assert.deepEqual(await states(site), { bob: 'bob active', shop: 'ann active' });
    assert.equal(leadsTo(site, 'shop'), first.did);
    assert.equal((await ann.read('/dids/ann')).agentNames[0].name, 'shop');

    (await ann.publish('ann', await first.update(claims(site, 'other')))).expect(204);
    (await bob.publish('bob', second = await second.update(claims(site, 'shop', 'bob')))).expect(204);
    (await ann.rest('DELETE', '/dids/ann')).expect(204);
    await site.command('restore', backup, '--yes');
    assert.deepEqual(await states(site), { bob: 'bob active', other: 'ann freed', shop: 'ann freed' });
    assert.equal(leadsTo(site, 'shop'), undefined);
    await bob.login();
    const json = { mnemonic: 'bob', name: 'shop', state: 'active', didData: second.text };
    (await bob.rest('POST', '/agent-names/update', { json })).expect(409, /former owner/);

    await site.command('name', 'remove', 'shop', '--release', '--yes');
    await site.command('rebuild');
    assert.equal(leadsTo(site, 'shop'), undefined);
    const { record } = (await bob.rest('POST', '/agent-names/update', { json })).expect(200).json;
    assert.deepEqual(record.agentNames.map(({ name, enabled }) => [name, enabled]), [['bob', true], ['shop', true]]);
    assert.equal(leadsTo(site, 'shop'), second.did);

    await bob.host('many', { document: claims(site, ...Array.from({ length: 20 }, (_, at) => `name-${at}`)) });
    assert.equal((await site.command('name', 'list', 'many')).names.length, 16);

    const waiting = await Log.create(site, 'waits', { witnesses: [new Key()], document: claims(site, 'waits') });
    (await bob.register('waits', waiting)).expect(200);
    assert.equal((await states(site)).waits, undefined);
    // Deleting it now would leave no tombstone, so no quota would count a path that held names.
    const early = { mnemonic: 'waits', name: 'early', state: 'parked', didData: waiting.text };
    assert.match((await bob.rest('POST', '/agent-names/update', { json: early })).text, /no published log yet/);
    assert.equal((await states(site)).early, undefined);
    (await bob.witness('waits', await waiting.approval())).expect(204);
    assert.equal(leadsTo(site, 'waits'), waiting.did);
    await site.command('check');
  });

  test('the tasks set, park and remove a name', async (t) => {
    const site = useCgi(await createSite(t));
    const owner = await enrol(site);
    const tasks = new TaskClient(site, owner.identity);
    const plain = await owner.host('ann');
    await owner.host('other', { document: claims(site, 'taken') });
    const claiming = await plain.update(claims(site, 'ann'));
    const dropping = await claiming.update(claims(site, 'x'));
    const update = (log, state, name = 'ann') => ({ mnemonic: 'ann', name, state, didData: log.text });
    await site.unchangedBy(async () => {
      await tasks.refused('agent-name/update', update(plain, 'active'), 'alsoKnownAsMismatch');
      await tasks.refused('agent-name/update', update(claiming, 'parked'), 'alsoKnownAsMismatch');
      await tasks.refused('agent-name/update', update(claiming, 'active', 'taken'), 'nameTaken');
      await tasks.refused('agent-name/update', update(claiming, 'active', 'admin'), 'nameReserved');
      await tasks.refused('agent-name/update', update({ text: '{' }, 'active'), 'invalidDidData');
      await tasks.refused('agent-name/check', { name: 'Ann' }, 'invalidName');
    });
    const { record } = await tasks.ask('agent-name/update', update(claiming, 'active'));
    assert.equal(record.ext['vnd.affinidi.webvh'].agentNames[0].name, 'ann');
    assert.deepEqual(await tasks.ask('agent-name/resolve', { dids: [plain.did, 'did:x'] }), { entries: [{ did: plain.did, names: ['ann'] }] });
    await tasks.ask('agent-name/update', update(dropping, 'parked'));
    assert.deepEqual((await tasks.ask('agent-name/list', { mnemonic: 'ann' })).agentNames.map(({ enabled }) => enabled), [false]);
    assert.deepEqual(await tasks.ask('agent-name/check', { name: '@ann' }), { name: 'ann', domain: 'did.example.org', available: false, reserved: false });
    assert.equal(leadsTo(site, 'ann'), undefined);
    await tasks.ask('agent-name/remove', { mnemonic: 'ann', name: 'ann', didData: dropping.text });
    assert.equal((await tasks.ask('agent-name/check', { name: 'ann' })).available, true);
  });

  test('a name follows moves, outlives a recovery, and ends with its DID', async (t) => {
    const site = await createSite(t);
    await site.command('create', 'zed');
    await site.command('name', 'add', 'alice', 'zed');
    await site.command('create', 'abe');
    assert.match((await site.command('update', 'abe', '--add-alias', `${site.url}/@alice`)).warnings.join(), /belongs to another DID/);
    const { did } = await site.command('move', 'zed', 'zoe', '--yes');
    assert.equal(leadsTo(site, 'alice'), did);

    const phrase = site.created.recovery_phrase;
    for (const name of ['didpress.db', 'didpress.db-wal', 'didpress.db-shm', 'secret.key']) rmSync(join(site.home, name), { force: true });
    await site.succeed(['init', '--recover', '--url', site.url, '--json'], { input: phrase });
    assert.deepEqual(await states(site), { alice: 'zoe active' });

    await site.command('domain', 'add', 'https://example.net');
    const moved = await site.command('move', 'zoe', 'https://example.net/zoe', '--yes');
    assert.equal(leadsTo(site, 'alice'), moved.did);
    await site.command('name', 'add', 'alice', 'zoe', '--domain', 'example.net');
    await site.command('check');
    await site.command('deactivate', 'zoe', '--domain', 'example.net', '--yes');
    assert.equal(leadsTo(site, 'alice'), undefined);
    await site.command('check');
  });

  test('a claim that was stored before there were names is held, and not served unasked', async (t) => {
    const site = new Site({});
    t.after(() => site.dispose());
    await plantFixture(site.home, 7);
    const aliases = JSON.stringify(claims(site, 'early', 'admin').alsoKnownAs);
    await sqlite(site, `UPDATE entries SET line = CAST(json_set(CAST(line AS TEXT), '$.state.alsoKnownAs', json('${aliases}')) AS BLOB)
      WHERE (did_id, number) = (SELECT id, served_count FROM dids WHERE path = 'kept')`);
    assert.deepEqual(await states(site), { early: 'kept active' });
    assert.equal(leadsTo(site, 'early'), undefined);
  });
});
