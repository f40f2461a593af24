// Judging the DIDs that the commands make.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { didpress } from './programs.js';
import { resolve } from './resolver.js';
import { Log } from './webvh.js';

export const servedText = (site, name) => readFileSync(join(site.docroot, name), 'utf8');
export const entriesAt = (site, path) => servedText(site, `${path}/did.jsonl`).trimEnd().split('\n').map((line) => JSON.parse(line));

/** Asserts that the served log has `count` entries, passes `verify --strict`, and that didwebvh-ts resolves each. */
export async function assertEveryVersionResolves(site, path, count) {
  const entries = entriesAt(site, path);
  assert.equal(entries.length, count);
  const verdict = await didpress(['verify', join(site.docroot, path, 'did.jsonl'), '--strict']);
  assert.equal(verdict.status, 0, verdict.stderr);
  const did = entries.at(-1).state.id;
  for (const { versionId, state } of entries) {
    const { doc, meta } = await resolve(site, did, { versionId });
    assert.equal(meta.error, undefined, `${versionId}: ${meta.problemDetails?.detail}`);
    assert.equal(meta.versionId, versionId);
    assert.deepEqual([doc.id, doc.verificationMethod], [state.id, state.verificationMethod]);
  }
  const newest = await resolve(site, did);
  assert.deepEqual([newest.meta.error, newest.meta.versionId], [undefined, entries.at(-1).versionId]);
  return newest;
}

/** Publishes the proofs of some Keys for the entry that a command's result describes. */
export async function approve(site, { path, version_id: versionId }, witnesses) {
  const record = await new Log({ entries: [{ versionId }] }).approval(witnesses);
  return site.command('publish', path, '--witness', site.file(JSON.stringify([record])));
}

/** Asserts that a command fails with this status and message, and leaves the served files as they were. */
export async function assertRefused(site, args, status, message, options) {
  const result = await site.unchangedBy(() => site.run([...args, '--json'], options));
  assert.equal(result.status, status, `${args.join(' ')}\n${result.stdout}${result.stderr}`);
  const answer = JSON.parse(result.stdout);
  assert.match(answer.error.message, message);
  return { ...result, ...answer };
}

/** Names a mediator in the site's own DID, as `mediator set` would but with no login. */
export async function plantMediator(site, did = 'did:web:mediator.invalid') {
  const document = entriesAt(site, 'server').at(-1).state;
  document.service.push({ id: `${site.did}#mediator`, type: 'DIDCommMessaging', serviceEndpoint: [{ uri: did }] });
  await site.command('update', 'server', '--document', site.file(JSON.stringify(document)));
}
