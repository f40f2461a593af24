// Logs that other implementations wrote: each gets its listed verdict, and each valid one can be hosted.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { NEEDS_VECTORS, VECTORS, assertResolves, createSite, didpress } from '../support/index.js';

const SWIYU_BASE_PATH = '/api/v1/did';

const linesOf = (file) => readFileSync(file, 'utf8').trim().split('\n');

function sample(name, verdict) {
  assert.match(verdict, /^(in)?valid$/, name);
  const log = join(VECTORS, name, 'did.jsonl');
  const witness = join(VECTORS, name, 'did-witness.json');
  const entries = linesOf(log).map((line) => JSON.parse(line));
  const { versionId, state: { id: did } } = entries.at(-1);

  const [host, ...segments] = did.split(':').slice(3);
  const basePath = name.includes('swiyu') ? SWIYU_BASE_PATH : '';
  const path = segments.map((segment) => `/${segment}`).join('').slice(basePath.length + 1);
  return {
    name, entries, did, versionId,
    valid: verdict === 'valid',
    files: existsSync(witness) ? [log, '--witness', witness] : [log],
    url: `https://${decodeURIComponent(host)}${basePath}`,
    path: path || '.well-known',
  };
}

function suiteSamples() {
  return linesOf(join(VECTORS, 'webvh-suite/expected.tsv')).slice(1).map((line) => {
    const [scenario, producer, verdict, reason, , lastVersionId] = line.split('\t');
    const found = sample(`webvh-suite/${scenario}/${producer}`, verdict);
    if (found.valid) assert.equal(found.versionId, lastVersionId);
    return { ...found, lacksApprovals: /has \d+ approval/.test(reason) };
  });
}

function wildSamples() {
  const [heading, , ...rows] = linesOf(join(VECTORS, 'webvh-wild/SOURCE.md'))
    .filter((line) => line.startsWith('|'))
    .map((line) => line.split('|').slice(1).map((cell) => cell.trim()));
  assert.equal(rows.length, readdirSync(join(VECTORS, 'webvh-wild')).length - 1, 'a log has no verdict');
  return rows.map((row) => sample(`webvh-wild/${row[0]}`, row[heading.indexOf('Verdict')]));
}

async function checkValid(t, log) {
  const verified = await didpress(['verify', ...log.files]);
  assert.equal(verified.status, 0, verified.stdout + verified.stderr);

  const site = await createSite(t, { url: log.url });
  assert.equal((await site.command('publish', log.path, ...log.files)).status, 'published');
  await site.start();
  const served = (await site.get(`/${log.path}/did.jsonl`)).expect(200).text;
  assert.deepEqual(served.trim().split('\n').map((line) => JSON.parse(line)), log.entries);
  await assertResolves(site, log);

  await site.server.stopEndpoint();
  await assertResolves(site, log);
}

async function checkInvalid(t, log) {
  const verified = await didpress(['verify', ...log.files]);
  assert.equal(verified.status, 1);
  assert.match(verified.stdout + verified.stderr, /entry \d+/);

  const site = await createSite(t, { url: log.url });
  if (!log.lacksApprovals) {
    assert.equal((await site.unchangedBy(() => site.run(['publish', log.path, ...log.files]))).status, 1);
    return;
  }
  // Such an entry is held for the proofs that may yet come, and the one before it is served.
  assert.equal((await site.command('publish', log.path, ...log.files)).status, 'pending-witness');
  await assertResolves(await site.start(), { did: log.did, versionId: log.entries.at(-2).versionId });
}

for (const [title, load] of [['the cross-implementation suite', suiteSamples], ['logs found in the wild', wildSamples]]) {
  test(title, NEEDS_VECTORS, async (t) => {
    const logs = load();
    assert.notEqual(logs.length, 0);
    for (const log of logs) {
      await t.test(`${log.name} is ${log.valid ? 'published and resolves' : 'invalid, and not served'}`,
        (subtest) => (log.valid ? checkValid : checkInvalid)(subtest, log));
    }
  });
}
