// The outside did:webplus DIDs, each sent through nginx to a site made for its URL.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { didpress, startSite } from '../support/index.js';
import { openToWallets } from '../support/webplus.js';

const VECTORS = process.env.DIDPRESS_VECTORS;
const REFUSED = { 'made-bad-signer': { from: 1, reason: /not in the capabilityInvocation/ } };

function readVectors(format) {
  const folder = join(VECTORS, 'webplus', format);
  return readdirSync(folder).filter((name) => !['SOURCE.md', 'not-dids'].includes(name)).map((name) => {
    const files = readdirSync(join(folder, name)).sort().map((file) => join(folder, name, file));
    const texts = files.flatMap((file) => readFileSync(file, 'utf8').trimEnd().split('\n'));
    const [host, ...segments] = JSON.parse(texts[0]).id.split(':').slice(2);
    const url = `${host.startsWith('localhost') ? 'http' : 'https'}://${host.replace('%3A', ':')}`;
    return { name, format, url, texts, newest: files.at(-1), base: `/${segments.join('/')}` };
  });
}

async function sendVector(site, { name, format, texts, base, newest }) {
  const address = `${base}/${format === 'draft' ? 'did.json' : 'did-documents.jsonl'}`;
  const accepted = texts.slice(0, REFUSED[name]?.from);
  for (const [number, body] of texts.entries()) {
    const reply = await site.request(number ? 'PUT' : 'POST', address, { body });
    if (number < accepted.length) assert.equal(reply.expect(200).headers['didpress-warning'], undefined);
    else reply.expect(400, REFUSED[name].reason);
  }
  const served = async (path) => (await site.get(path)).expect(200).text;
  assert.equal(await served(address), format === 'draft' ? accepted.at(-1) : readFileSync(newest, 'utf8'));
  for (const [number, text] of format === 'draft' ? accepted.entries() : []) {
    assert.equal(await served(`${base}/did/versionId/${number}.json`), text);
    assert.equal(await served(`${base}/did/selfHash/${JSON.parse(text).selfHash}.json`), text);
  }
  const { status, stdout } = await didpress(['verify', newest, '--strict', '--json']);
  assert.deepEqual([status, JSON.parse(stdout).format], name in REFUSED ? [1, undefined] : [0, format]);
}

test('outside did:webplus vectors', { skip: !VECTORS && 'DIDPRESS_VECTORS is not set' }, async (t) => {
  const vectors = ['draft', 'current'].flatMap(readVectors);
  assert.ok(vectors.length >= 22, `only ${vectors.length} DIDs were found`);
  for (const url of new Set(vectors.map((vector) => vector.url))) {
    const site = await startSite(t, { url });
    await openToWallets(site);
    for (const vector of vectors.filter((each) => each.url === url)) await t.test(`${vector.format}/${vector.name}`, () => sendVector(site, vector));
    assert.deepEqual((await site.command('check')).problems, []);
    await site.stop();
  }
});
