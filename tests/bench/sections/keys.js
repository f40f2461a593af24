// Creating and listing keys over REST, on a site that holds many against one that holds few.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { CustodyClient, superAdmin } from '../../e2e/support/custody.js';
import { createSite } from '../../e2e/support/index.js';
import { addKeys } from '../support/populate.js';
import { QUICK, duration, sideBySide, timed } from '../support/report.js';

const FEW = 100;
const MANY = QUICK ? 10_000 : 100_000;
const ROUNDS = QUICK ? 30 : 200;
const PAGE = 50;

async function prepare(report, size) {
  const site = await createSite(report, { config: { 'rate-limit': 0 } });
  const admin = await superAdmin(await site.start());
  for (const id of ['large', 'small']) (await admin.rest('create-context', { id, name: id })).done();
  await site.stop();
  await addKeys(site, 'large', size * 0.8);
  await addKeys(site, 'small', size * 0.2);
  execFileSync('sync', ['-f', site.home]);
  await site.start({ args: ['--workers', '1'] });
  const member = new CustodyClient(site);
  (await admin.rest('create-acl', { did: member.did, role: 'application', allowed_contexts: ['large', 'small'] })).done();
  return { admin, member: await member.login() };
}

async function page(client, filter, { last = false, limit = PAGE } = {}) {
  const list = async (more) => (await client.rest('list-keys', { ...filter, ...more })).done();
  const offset = last ? (await list({ limit: 0 })).total - limit : 0;
  return timed(async () => assert.equal((await list({ offset, limit })).keys.length, limit));
}

/** Creating comes last, since it makes the small site larger. */
const REQUESTS = {
  'The first page of keys': ({ admin }) => page(admin),
  'The last page of keys': ({ admin }) => page(admin, {}, { last: true }),
  'The last page of one context\'s active keys': ({ admin }) => page(admin, { context_id: 'large', status: 'active' }, { last: true }),
  'The first 10 revoked keys': ({ admin }) => page(admin, { status: 'revoked' }, { limit: 10 }),
  'The first page for a caller with two contexts': ({ member }) => page(member),
  'The last page for that caller': ({ member }) => page(member, {}, { last: true }),
  'Create a key': ({ admin }) => timed(async () => (await admin.rest('create-key', { key_type: 'ed25519', context_id: 'large' })).done()),
};

export default async function keys(report) {
  const [small, large] = [await prepare(report, FEW), await prepare(report, MANY)];
  for (const [work, measure] of Object.entries(REQUESTS)) {
    const { few, many } = await sideBySide(ROUNDS, { few: () => measure(small), many: () => measure(large) });
    report.row({ work: `${work}, ${MANY.toLocaleString('en')} keys against ${FEW}`,
      measured: `${duration(many)} / ${duration(few)}`, ratio: many / few, atMost: 1.5 });
  }
}
