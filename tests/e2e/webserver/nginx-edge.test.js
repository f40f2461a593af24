// docs/operate/scaling.md, followed with an origin and two edges, all real nginx with TLS.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Key, LOOPBACK, assertResolves, enrol, eventually, startSite } from '../support/index.js';
import { Machine, certify, codeOf, socketOf } from '../support/machine.js';
import { childrenOf } from '../support/programs.js';
import { attest, nameOf } from '../support/resources.js';

const EXPIRY_MS = 2100;

async function startEdge(t, origin, ca = origin.tls.ca) {
  const edge = await Machine.create(t, origin.site, origin.tls);
  const code = codeOf('operate/scaling.md', 'Edges', 'sh').replace('origin.example.org', `${LOOPBACK}:${origin.port}`);
  await edge.follow(code, () => [...edge.frontFlags, '--origin-ca', ca, '--cache', 'cache']);
  edge.put('conf.d/edge.conf', readFileSync(join(edge.folder, 'edge.conf')));
  edge.put('conf.d/others.conf', 'expires 1h;');
  return edge.start();
}

const sees = (edge, path, log) => eventually(async () => (await edge.front.get(`/${path}/did.jsonl`)).text === log.text, `the log of ${path}`);

for (const url of ['https://example.org', 'https://example.org/~ann/ids']) {
  test(`two edges in front of ${url}`, async (t) => {
    const site = await startSite(t, { url });
    const origin = await Machine.create(t, site, await certify(site.folder, 'example.org'));
    await origin.follow(codeOf('operate/nginx.md', 'A host name', 'sh'), () => [...origin.frontFlags, '--socket', socketOf(site)]);
    await origin.start();
    const edges = [await startEdge(t, origin), await startEdge(t, origin)];
    const [one, two] = edges;
    const owner = await enrol(one.front);
    let plain = await owner.host('plain', { twin: true });
    let witnessed = await owner.host('team/witnessed', { witnesses: [new Key()] });
    const gone = await owner.host('gone', { twin: true });
    const approve = async () => (await owner.witness('team/witnessed', [await witnessed.approval()])).expect(204);
    async function advance() {
      witnessed = await witnessed.update();
      (await owner.publish('team/witnessed', witnessed)).expect(204);
      await approve();
    }
    await approve();

    await t.test('files are cached and revalidated, and the API never', async () => {
      const ask = (path, headers) => one.front.get(path, { headers });
      for (const wanted of ['HIT', 'REVALIDATED']) {
        await eventually(async () => (await ask('/plain/did.json')).headers['x-cache-status'] === wanted, wanted);
      }
      const { headers } = (await ask('/plain/did.jsonl', { 'accept-encoding': 'gzip' })).expect(200, /versionId/);
      assert.deepEqual([headers['content-type'], headers['cache-control'], headers['access-control-allow-origin']], ['text/jsonl', 'no-cache', '*']);
      (await ask('/plain/did.jsonl', { 'if-none-match': headers.etag })).expect(304);
      for (const name of ['did.jsonl', 'did-witness.json', 'did.json']) {
        assert.equal((await ask(`/nobody/${name}`)).expect(404).headers['access-control-allow-origin'], '*');
        (await one.front.request('OPTIONS', `/plain/${name}`)).expect(204);
      }
      for (const path of ['/api/server-info', '/api/dids/plain/did.jsonl', '/api/files/plain/a.json']) {
        assert.equal((await ask(path)).headers['x-cache-status'], undefined);
      }
    });

    if (url === 'https://example.org') await t.test('an agent name leads to its DID', async () => {
      const { did } = await owner.host('named', { document: { alsoKnownAs: [`${url}/@named`] } });
      assert.equal((await two.front.get('/@named')).expect(302).headers.location, did);
      assert.equal((await two.front.get('/@named', { headers: { accept: 'text/html' } })).expect(302).headers.location, '/named/did.jsonl');
    });

    await t.test('an attested resource is cached, as JSON', async () => {
      (await owner.rest('POST', '/resources/plain', { json: { resource: attest(plain, {}) } })).expect(200);
      const ask = () => one.front.get(`/plain/${nameOf({})}`);
      await eventually(async () => (await ask()).headers['x-cache-status'] === 'HIT', 'HIT');
      const { headers } = (await ask()).expect(200, /AttestedResource/);
      assert.deepEqual([headers['content-type'], headers['access-control-allow-origin']], ['application/json', '*']);
    });

    await t.test('both serve an update and a deletion', async () => {
      for (const edge of edges) for (const log of [plain, witnessed, gone]) await assertResolves(edge.front, log);
      for (const edge of edges) (await edge.front.get('/gone/did.json')).expect(200);
      plain = await plain.update();
      (await owner.publish('plain', plain)).expect(204);
      (await owner.rest('DELETE', '/dids/gone')).expect(204);
      for (const edge of edges) {
        await sees(edge, 'plain', plain);
        await assertResolves(edge.front, plain);
        for (const name of ['did.jsonl', 'did.json']) await eventually(async () => (await edge.front.get(`/gone/${name}`)).status === 404, 'a 404');
      }
    });

    if (url === 'https://example.org') await t.test('no resolver gets an expired copy while the origin answers another', async () => {
      plain = await plain.update();
      (await owner.publish('plain', plain)).expect(204);
      await sleep(EXPIRY_MS);

      // Pausing the origin stands for the distance to it.
      const workers = childrenOf(origin.nginx.child.pid);
      for (const { pid } of workers) process.kill(pid, 'SIGSTOP');
      const replies = Promise.all(['did.jsonl', 'did.jsonl', 'did.json', 'did.json'].map((name) => one.front.get(`/plain/${name}`)));
      await sleep(300);
      for (const { pid } of workers) process.kill(pid, 'SIGCONT');
      const fresh = await replies;
      assert.deepEqual(fresh.filter(({ headers }) => headers['x-cache-status'] === 'UPDATING').map(({ asked }) => asked), []);
      assert.deepEqual(fresh.slice(0, 2).map(({ text }) => text), [plain.text, plain.text]);
      await sees(two, 'plain', plain);
    });

    await t.test('proofs are never behind the origin\'s log', async () => {
      await assertResolves(two.front, witnessed);
      await advance();
      assert.ok((await two.front.get('/team/witnessed/did-witness.json')).text.includes(witnessed.versionId));
    });

    await t.test('an origin with a certificate from another CA is not believed', async () => {
      const { ca } = await certify(join(site.folder, 'other'), 'example.org');
      (await (await startEdge(t, origin, ca)).front.get('/plain/did.jsonl')).expect(502);
    });

    await t.test('both resolve with the origin stopped, though nobody asked for the newest proofs', async () => {
      await advance();
      for (const edge of edges) await sees(edge, 'team/witnessed', witnessed);
      await sleep(EXPIRY_MS);
      await origin.stop();
      for (const { front } of edges) {
        for (const log of [plain, witnessed]) await assertResolves(front, log);
        assert.equal((await front.get('/plain/did.jsonl')).headers['x-cache-status'], 'STALE');
        assert.ok((await front.get('/team/witnessed/did-witness.json')).text.includes(witnessed.versionId));
        for (const name of ['did.jsonl', 'did.json']) (await front.get(`/gone/${name}`)).expect(404);
        for (const path of ['/api/server-info', '/unseen/did.jsonl']) (await front.get(path)).expect(502);
      }
    });
  });
}
