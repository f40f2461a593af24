// All that an owner makes the site store is counted or capped, and an entry for safety always fits.
import assert from 'node:assert/strict';
import { lstatSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { MIB } from '../../limits/rig.js';
import { Writer, times } from '../../limits/writer.js';
import { Key, Log, assertResolves, enrol, startSite } from '../support/index.js';
import { enveloped, signJwt } from '../support/issuers.js';
import { plantFiles, sqlite } from '../support/ledger.js';

const QUOTA = MIB;
const RESULT = { accept: 'application/vnd.didpress+json' };

/** Bytes in the home and the document root, where a folder or a file takes at least a block. The two logs have fixed caps. */
async function roomTaken(site) {
  await sqlite(site, 'PRAGMA wal_checkpoint(TRUNCATE)');
  return readdirSync(site.home, { recursive: true }).filter((name) => !name.startsWith('log'))
    .reduce((sum, name) => sum + Math.max(4096, lstatSync(join(site.home, name)).size), 0);
}

/** Repeats a request until it is refused, and gives that reply. */
async function untilRefused(most, send) {
  for (let count = 0; count < most; count++) {
    const reply = await send(count);
    if (reply.status >= 400) return reply;
  }
  return assert.fail(`all ${most} requests were taken`);
}

test('no sequence grows the site by more than twice the quota', async (t) => {
  const site = await startSite(t, { config: { 'max-bytes': QUOTA, 'max-dids': 3 } });
  const sequence = (name, run) => t.test(name, async () => {
    const owner = await enrol(site);
    const before = await roomTaken(site);
    await run(owner);
    const growth = await roomTaken(site) - before;
    assert.ok(growth <= 2 * QUOTA, `it grew by ${growth} bytes`);
  });

  await sequence('remembered replies', async (owner) => {
    const edit = { add_services: [{ id: '#long', type: 'Note', serviceEndpoint: `https://example.org/${'x'.repeat(50_000)}` }] };
    const send = (route, json, key) => owner.rest('POST', `/signing/${route}`, { json, headers: { ...RESULT, 'idempotency-key': key } });
    (await send('create', { path: 'replies', edit }, 'first')).expect(200);
    for (let count = 0; count < 25; count++) (await send('update/replies', {}, `key-${count}`)).expect(200);
    (await send('update/replies', {}, 'key-24')).expect(200);

    // The oldest reply has made room, and its request is still not acted on twice.
    (await owner.rest('DELETE', '/dids/replies')).expect(204);
    (await send('create', { path: 'replies', edit }, 'first')).expect(409, /no longer kept/);
    assert.deepEqual(await owner.read('/dids'), []);
  });

  await sequence('empty files in folders of their own', async (owner) => {
    await owner.host('folders');
    const put = (name) => owner.rest('PUT', `/files/folders/${name}`, { body: '' });
    (await put(`${'d/'.repeat(16)}x.txt`)).expect(400, /17 levels deep, and the limit is 16/);
    (await owner.reserve(`folders${'/d'.repeat(16)}`)).expect(400, /limit is 16/);
    (await untilRefused(40, (count) => put(`${count}/${'d/'.repeat(14)}x.txt`))).expect(403, /files, folders and twins/);
    (await owner.rest('DELETE', `/files/folders/0/${'d/'.repeat(14)}x.txt`)).expect(204);
    (await put('fits.txt')).expect(204);
  });

  await sequence('a twin that is many times its entry', async (owner) => {
    const log = new Writer(site, 'twin');
    const nested = times(50, () => 0).reduce((inner) => [inner], times(30_000, () => 0));
    log.add({ document: { nested, alsoKnownAs: [log.did.replace('webvh:{SCID}', 'web')] } });
    (await owner.register('twin', log)).expect(403, /twins/);
  });

  await sequence('deleted DIDs', async (owner) => {
    const cycle = async (path) => {
      const reply = await owner.register(path, await Log.create(site, path));
      return reply.status === 200 ? owner.rest('DELETE', `/dids/${path}`) : reply;
    };
    (await untilRefused(24, (count) => cycle(`gone-${count}`))).expect(403, /still hold 23 paths.*purge/);
    (await cycle('gone-0')).expect(204);
    await site.command('delete', 'gone-1', '--purge', '--yes');
    (await cycle('gone-new')).expect(204);
  });

  // Nothing checks the proofs of an envelope, so it may have any number.
  await sequence('the past whois of one DID after another', async (owner) => {
    const proof = times(4000, (n) => ({ proofValue: `z${n}`.padEnd(200, 'x') }));
    for (let count = 0; count < 3; count++) {
      const log = await owner.host('envelopes');
      const token = await signJwt({ kid: `${log.did}#key-0`, key: log.signingKey }, log.presentation());
      const body = JSON.stringify({ ...enveloped(token, 'Presentation', 'vp+jwt'), proof });
      (await owner.rest('PUT', '/whois/envelopes', { body })).expect(204);
      (await owner.rest('DELETE', '/dids/envelopes')).expect(204);
    }
  });

  await sequence('a whois that is replaced again and again', async (owner) => {
    const log = await owner.host('replaced');
    const refused = await untilRefused(80, (count) => {
      const proof = times(16, (n) => ({ type: 'Unknown', proofValue: `z${count}-${n}`.padEnd(200, 'x') }));
      return owner.rest('PUT', '/whois/replaced', { body: JSON.stringify({ ...log.presentation(), proof }) });
    });
    refused.expect(429, /records today/);
    (await owner.rest('DELETE', '/whois/replaced')).expect(204);
  });

  await sequence('the status lists of one DID after another', async (owner) => {
    const path = 'lists';
    const issueEach = async () => {
      (await owner.rest('POST', '/signing/create', { json: { path } })).expect(200);
      const statuses = [];
      for (const format of ['di', 'jwt', 'sd-jwt']) {
        const json = { credential: { name: 'Ada' }, options: { path, format, type: 'Member' } };
        statuses.push((await owner.rest('POST', '/credentials/issue', { json })).status);
      }
      (await owner.rest('DELETE', `/dids/${path}`)).expect(204);
      return statuses;
    };
    assert.deepEqual([await issueEach(), await issueEach()], [[201, 201, 201], [201, 201, 429]]);
  });

  await sequence('the audit record', async (owner) => {
    const path = times(4, () => 'p'.repeat(60)).join('/');
    const log = await owner.host(path);
    const refused = await untilRefused(400, () => owner.rest('PUT', `/enable/${path}`));
    assert.ok(Number(refused.expect(429, /records today/).headers['retry-after']) > 0);

    // What protects the DID still goes through.
    await owner.login();
    (await owner.publish(path, await log.update({ updateKey: new Key() }))).expect(204);
    (await owner.rest('PUT', `/disable/${path}`)).expect(204);
    await sqlite(site, 'UPDATE allowances SET day = day - 1');
    (await owner.rest('PUT', `/enable/${path}`)).expect(204);
  });
});

test('an owner at their quota can replace a key and deactivate, and nothing else', async (t) => {
  const site = await startSite(t);
  const alice = await enrol(site);
  const witness = new Key();
  const plain = await alice.host('plain', { document: { note: 'x'.repeat(30_000) } });
  const witnessed = await alice.host('witnessed', { witnesses: [witness] });
  (await alice.witness('witnessed', [await witnessed.approval()])).expect(204);
  const { did } = (await alice.rest('POST', '/signing/create', { json: { path: 'signed' } })).expect(200).json;
  await site.setUp('acl', 'update', alice.did, '--max-bytes', 1);

  const services = [{ id: '#home', type: 'LinkedDomains', serviceEndpoint: 'https://example.org' }];
  (await alice.publish('plain', await plain.update())).expect(403, /quota is 1/);
  (await alice.publish('plain', await plain.update({ services, updateKey: new Key() }))).expect(403, /quota is 1/);
  const rotated = await plain.update({ updateKey: new Key() });
  (await alice.publish('plain', rotated)).expect(204);
  await assertResolves(site, rotated);

  // Rotating is no way to store without end, and using the reserve up does not block the other DIDs, or the end.
  (await alice.publish('plain', await rotated.update({ updateKey: new Key() }))).expect(403, /quota is 1/);
  (await alice.publish('plain', await rotated.deactivate())).expect(204);

  const next = await witnessed.update({ updateKey: new Key() });
  (await alice.publish('witnessed', next)).expect(204);
  (await alice.witness('witnessed', [await next.approval()])).expect(204);
  await assertResolves(site, next);

  (await alice.rest('POST', '/signing/update/signed', { json: { edit: { add_services: services } } })).expect(403, /quota is 1/);
  const { version_id: versionId } = (await alice.rest('POST', '/signing/rotate/signed', { json: { edit: { rotate_keys: ['*'] } } })).expect(200).json;
  await assertResolves(site, { did, versionId });
  (await alice.rest('POST', '/signing/deactivate/signed', { json: {} })).expect(200);
});

test('a file that lies deeper than a new one may is still served, replaced and moved', async (t) => {
  const site = await startSite(t);
  const name = `${'d/'.repeat(40)}x.txt`;
  await site.command('create', 'alice');
  await plantFiles(site, 'alice', [name]);
  await site.command('rebuild');
  (await site.get(`/alice/${name}`)).expect(200);
  await site.command('file', 'add', 'alice', site.file('newer'), '--name', name);
  await site.command('move', 'alice', 'moved');
  (await site.get(`/moved/${name}`)).expect(200, /newer/);
});
