// A did:webplus wallet and resolver against the web server: writes to a DID's own URL, its files, and Range.
import assert from 'node:assert/strict';
import test from 'node:test';
import { startSite } from '../support/index.js';
import { Current, Draft, openToWallets } from '../support/webplus.js';

/** Follows a log as the reference resolver does: it takes any 2xx body for the bytes that it asked for. */
class Follower {
  held = '';

  /** `overlap` is 1 for releases that ask again for the last line break, and 0 for older ones. */
  constructor(site, address, overlap) {
    Object.assign(this, { site, address, overlap });
  }

  async catchUp() {
    const from = Math.max(this.held.length - this.overlap, 0);
    const reply = await this.site.get(this.address, { headers: { range: `bytes=${from}-`, 'accept-encoding': 'gzip, br' } });
    assert.equal(reply.headers['content-encoding'], undefined);
    if (reply.status === 416) {
      assert.equal(reply.headers['content-range'], `bytes */${from}`);
    } else {
      this.held = this.held.slice(0, from) + reply.expect(206).text;
      assert.equal(reply.headers['content-range'], `bytes ${from}-${this.held.length - 1}/${this.held.length}`);
    }
    return reply.status;
  }
}

for (const url of ['https://did.example.org', 'https://did.example.org:8443/ids']) {
  test(`did:webplus at ${url}`, async (t) => {
    const site = await startSite(t, { url });
    await openToWallets(site, 'wallets');

    await t.test('a client that fetches by Range, in both ways, follows a growing log', async () => {
      let version = await Current.create(site, 'wallets', { hash: 'sha3_512' }).publish();
      const followers = [0, 1].map((overlap) => new Follower(site, version.address, overlap));
      while (version.log.length < 20_000) {
        for (const follower of followers) {
          assert.equal(await follower.catchUp(), 206);
          assert.equal(await follower.catchUp(), follower.overlap ? 206 : 416);
          assert.equal(follower.held, version.log);
        }
        version = await version.update().publish();
      }
      const beyond = await site.get(version.address, { headers: { range: 'bytes=999999-' } });
      assert.equal(beyond.expect(416).headers['content-range'], `bytes */${version.log.length}`);

      const { text, headers } = (await site.get(version.address, { headers: { 'accept-encoding': 'gzip' } })).expect(200);
      assert.equal(text, version.log);
      assert.deepEqual([headers['content-type'], headers['cache-control'], headers['access-control-allow-origin'], headers['content-range']],
        ['application/jsonl', 'no-cache', '*', undefined]);
    });

    await t.test('a draft DID has did.json and two copies of each version, as they were sent', async () => {
      const root = Draft.create(site, 'wallets/deep');
      const next = root.update();
      const spaced = `${JSON.stringify(next.document, null, 2)}\r\n`;
      assert.equal((await root.send()).expect(200).text, '');
      (await next.send({ body: spaced })).expect(200);
      for (const [name, text] of [['did.json', spaced], ['did/versionId/0.json', root.text], ['did/versionId/1.json', spaced],
        [`did/selfHash/${root.selfHash}.json`, root.text], [`did/selfHash/${next.selfHash}.json`, spaced]]) {
        const reply = (await site.get(`/${root.path}/${name}`)).expect(200);
        assert.deepEqual([reply.text, reply.headers['content-type'], reply.headers['access-control-allow-origin']], [text, 'application/did+json', '*']);
      }
      for (const name of ['did/versionId/2.json', 'did-documents.jsonl']) (await site.get(`/${root.path}/${name}`)).expect(404);
    });

    for (const Format of [Draft, Current]) {
      await t.test(`${Format.name}: repeats, stale versions, rivals and wrong addresses`, async () => {
        const root = Format.create(site, 'wallets');
        const next = root.update();
        const refuse = async (version, reason, options) => (await site.unchangedBy(() => version.send(options))).expect(400, reason);
        (await site.get(root.address)).expect(404);
        await refuse(next, /no such DID/);
        await root.publish();
        await refuse(next, /send version 1 with PUT/, { method: 'POST' });
        await refuse(root, /next versionId is 1/, { method: 'PUT' });
        await next.publish();
        (await site.unchangedBy(() => root.send())).expect(200);
        await refuse(next, /next versionId is 2/);
        await refuse(root.update(), /next versionId is 2/);

        const otherFile = Format === Draft ? Current.file : Draft.file;
        await refuse(root, /whose documents go to/, { address: `/${root.path}/${otherFile}` });
        await refuse(root, /does not end in the root hash/, { address: `/wallets/alice/${Format.file}` });
        await refuse(root, /this is the URL of/, { address: Format.create(site, 'wallets').address });

        const rivals = Array.from({ length: 6 }, () => next.update());
        const replies = await Promise.all(rivals.map((rival) => rival.send()));
        assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 400, 400, 400, 400, 400]);
        assert.ok((await site.get(root.address)).text.includes(rivals[replies.findIndex(({ status }) => status === 200)].text));
      });

      await t.test(`${Format.name}: a page on another origin may write, and read why it was refused`, async () => {
        const root = Format.create(site, 'closed');
        const { headers } = (await site.request('OPTIONS', root.address)).expect(204);
        assert.match(headers['access-control-allow-methods'], /POST, PUT/);
        const refusal = (await root.send()).expect(403, /webplus open/);
        assert.deepEqual([refusal.headers['access-control-allow-origin'], refusal.headers['content-type']], ['*', 'text/plain; charset=utf-8']);
        (await root.send({ method: 'DELETE' })).expect(405);
        (await root.send({ body: ' '.repeat(256 * 1024 + 1) })).expect(413);
      });
    }
  });
}
