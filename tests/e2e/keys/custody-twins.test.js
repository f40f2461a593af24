// Every operation of key custody, by DIDComm on one site and by REST on another, from the same phrase.
import assert from 'node:assert/strict';
import test from 'node:test';
import { CUSTODY_OPERATIONS, CustodyClient, keyIdentity, now, startSite, superAdmin } from '../support/index.js';

const PHRASE = `${'abandon '.repeat(11)}about`;
const TIME = '(a time)';
const SECONDS = '(seconds)';
const TIMES = { created_at: TIME, updated_at: TIME };

const ADMIN = keyIdentity();
const MEMBER = 'did:web:example.org%3A8443:people:alice';
const ODD_ID = `${MEMBER}#key/100%?+&a=b`;

const CONTEXT = { id: 'my-app', name: 'My application', did: null, description: null, base_path: "m/26'/2'/1'", ...TIMES };
const RENAMED = { ...CONTEXT, name: 'Café', description: 'Signs "receipts"' };
const ENTRY = { did: MEMBER, role: 'application', label: null, allowed_contexts: ['my-app'], created_at: SECONDS, created_by: ADMIN.did };
const PROMOTED = { ...ENTRY, role: 'initiator', label: 'Alice' };
const CONFIG = { vta_did: 'did:web:example.org', vta_name: 'Our community', public_url: 'https://vta.example.org' };

const PATH = "m/26'/2'/1'/0'";
const FIRST = { key_id: PATH, key_type: 'ed25519', derivation_path: PATH, public_key: 'z6MkgfbaDqN79u8eUBbsQbmiftCW1c3yxys3KgfoYS5qxSux', status: 'active', label: 'Receipts', origin: 'derived' };
const SECOND = { ...FIRST, key_id: "m/26'/2'/1'/1'", key_type: 'x25519', derivation_path: "m/26'/2'/1'/1'", public_key: 'z6LSgEZPc48Xode1X7wQpt1XhRoVUWwSWtRjArwKad8KhVDd', label: null };
const created = (key) => ({ ...key, created_at: TIME });
const stored = (key, more) => ({ ...key, context_id: 'my-app', seed_id: 1, ...TIMES, ...more });
const page = (keys, more) => ({ keys, total: keys.length, offset: 0, limit: 50, ...more });

/** [operation, request, result], in order. The keys were computed with @scure/bip39 and micro-key-producer. */
const SCRIPT = [
  ['rotate-seed', { mnemonic: PHRASE }, { previous_seed_id: 0, new_seed_id: 1 }],
  ['list-seeds', {}, {
    // `phrase_shown` is our addition; the clients ignore members that they do not know.
    seeds: [
      { id: 0, status: 'retired', created_at: TIME, retired_at: TIME, phrase_shown: true },
      { id: 1, status: 'active', created_at: TIME, retired_at: null, phrase_shown: true },
    ],
    active_seed_id: 1,
  }],

  ['create-context', { id: 'my-app', name: 'My application', description: null }, CONTEXT],
  ['get-context', { id: 'my-app' }, CONTEXT],
  ['update-context', { id: 'my-app', name: RENAMED.name, description: RENAMED.description, did: null }, RENAMED],
  ['update-context-did', { id: 'my-app', did: MEMBER }, { ...RENAMED, did: MEMBER }],
  ['update-context', { id: 'my-app', name: null, description: null, did: null }, { ...RENAMED, did: MEMBER }],
  ['list-contexts', {}, ({ contexts }) => {
    assert.deepEqual(contexts[0], { ...RENAMED, did: MEMBER });
    assert.deepEqual(contexts.slice(1).map(({ id, base_path: path }) => [id, path]), [['vta', "m/26'/2'/0'"]]);
  }],

  ['create-key', { key_type: 'ed25519', derivation_path: '', mnemonic: null, label: 'Receipts', context_id: 'my-app' }, created(FIRST)],
  ['create-key', { key_type: 'x25519', context_id: 'my-app', unknown: true }, created(SECOND)],
  ['get-key', { key_id: PATH }, stored(FIRST)],
  ['rename-key', { key_id: PATH, new_key_id: ODD_ID }, { key_id: ODD_ID, updated_at: TIME }],
  ['get-key-secret', { key_id: ODD_ID },
    { key_id: ODD_ID, key_type: 'ed25519', public_key_multibase: FIRST.public_key, private_key_multibase: 'z3u2SxvzCYsU9VQ5zvNnUtELJbvazj8wcJNijyjQba3cvBC7' }],
  ['revoke-key', { key_id: SECOND.key_id }, { key_id: SECOND.key_id, status: 'revoked', updated_at: TIME }],
  ['list-keys', { context_id: 'my-app', status: null }, page([stored(FIRST, { key_id: ODD_ID }), stored(SECOND, { status: 'revoked' })])],
  ['list-keys', { status: 'revoked' }, page([stored(SECOND, { status: 'revoked' })])],
  ['list-keys', { context_id: 'my-app', offset: 1, limit: 1 }, page([stored(SECOND, { status: 'revoked' })], { total: 2, offset: 1, limit: 1 })],
  ['list-keys', { context_id: 'my-app', offset: 9, limit: 10000 }, page([], { total: 2, offset: 9, limit: 10000 })],

  ['create-acl', { did: MEMBER, role: 'application', label: null, allowed_contexts: ['my-app'] }, ENTRY],
  ['get-acl', { did: MEMBER }, ENTRY],
  ['update-acl', { did: MEMBER, role: 'initiator', label: 'Alice', allowed_contexts: null }, PROMOTED],
  ['list-acl', { context: 'my-app' }, { entries: [PROMOTED] }],
  ['list-acl', {}, ({ entries }) => assert.deepEqual(entries.map(({ did }) => did), [ADMIN.did, MEMBER])],
  ['preview-delete-context', { id: 'my-app' },
    { id: 'my-app', keys: [ODD_ID, SECOND.key_id], webvh_dids: [], acl_entries_removed: [MEMBER], acl_entries_updated: [] }],
  ['delete-acl', { did: MEMBER }, { did: MEMBER, deleted: true }],
  ['delete-context', { id: 'my-app', force: true }, { id: 'my-app', deleted: true }],
  ['list-keys', { status: 'revoked' }, page([])],

  ['update-config', CONFIG, CONFIG],
  ['update-config', { vta_name: 'Ours', vta_did: null }, { ...CONFIG, vta_name: 'Ours' }],
  ['get-config', {}, { ...CONFIG, vta_name: 'Ours' }],
];

/** The result with each time checked and replaced by its mark, and the site's own DID by a word. */
function comparable(site, body, started) {
  return body && JSON.parse(JSON.stringify(body).replaceAll(site.did, '(the site)'), (name, value) => {
    if (!name.endsWith('_at') || value === null) return value;
    const inSeconds = Number.isInteger(value);
    if (!inSeconds) assert.match(value, /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/);
    const seconds = inSeconds ? value : Date.parse(value) / 1000;
    assert.ok(seconds >= started - 1 && seconds <= now() + 1, `${name} is ${value}`);
    return inSeconds ? SECONDS : TIME;
  });
}

test('each message and its REST twin give the result that the protocol describes, and the same one', async (t) => {
  const started = now();
  const newAdmin = async () => superAdmin(await startSite(t, { url: 'https://example.org/ids' }), ADMIN);
  const [messenger, caller] = await Promise.all([newAdmin(), newAdmin()]);
  const both = (name, request) => Promise.all([messenger.didcomm(name, request), caller.rest(name, request)]);

  for (const [name, request, expected] of SCRIPT) {
    await t.test(`${name} ${Object.keys(request).join(' ')}`, async () => {
      const [answer, reply] = await both(name, request);
      const result = comparable(messenger.site, answer.done(), started);
      if (typeof expected === 'function') expected(result);
      else assert.deepEqual(result, expected);
      assert.deepEqual(comparable(caller.site, reply.done(), started), CUSTODY_OPERATIONS[name][3] === 204 ? undefined : result);
    });
  }

  await t.test('generate gives a bundle that says what was configured, and whose holder can call', async () => {
    const outcomes = await both('generate', { role: 'application', label: 'Till', allowed_contexts: ['vta'] });
    for (const [index, { site }] of [messenger, caller].entries()) {
      const { credential, ...result } = outcomes[index].done();
      const holder = CustodyClient.fromCredential(site, credential);
      const { privateKeyMultibase, ...bundle } = holder.bundle;
      assert.deepEqual(result, { did: holder.did, role: 'application' });
      assert.deepEqual(bundle, { did: holder.did, vtaDid: CONFIG.vta_did, vtaUrl: CONFIG.public_url });
      assert.match(privateKeyMultibase, /^z3u2/);
      assert.deepEqual((await holder.rest('list-contexts')).done().contexts.map(({ id }) => id), ['vta']);
    }
  });

  assert.deepEqual(new Set([...SCRIPT.map(([name]) => name), 'generate']), new Set(Object.keys(CUSTODY_OPERATIONS)));
});
