// Resolving with didwebvh-ts, which fetches a DID's https address. Here that leads to the site's own server.
import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { resolveDID } from 'didwebvh-ts';
import { verifier } from './keys.js';

const resolving = new AsyncLocalStorage();

// Replaced for good, so that no library can reach a real host that a sample log names.
globalThis.fetch = async (address) => {
  const site = resolving.getStore();
  const url = new URL(address);
  assert.ok(site && url.host === new URL(site.url).host, `a test tried to fetch ${url}`);
  const reply = await site.server.request('GET', url.pathname);
  return new Response(reply.bytes, { status: reply.status });
};

/** {did, doc, meta}; a failure is in meta.error. */
export function resolve(site, did, options) {
  return resolving.run(site, () => resolveDID(did, { verifier, ...options }));
}

/** Asserts that the DID of `log`, or any {did, versionId}, resolves to that version. */
export async function assertResolves(site, { did, versionId }) {
  const result = await resolve(site, did);
  assert.equal(result.meta.error, undefined, `${did} does not resolve: ${result.meta.problemDetails?.detail}`);
  assert.equal(result.meta.versionId, versionId);
  return result;
}
