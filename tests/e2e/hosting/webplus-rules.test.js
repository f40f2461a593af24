// The rules of did:webplus, each broken alone in a document that is otherwise hashed and signed right.
import assert from 'node:assert/strict';
import test from 'node:test';
import { ed25519, ed25519ph } from '@noble/curves/ed25519';
import { startSite } from '../support/index.js';
import { CURVES, Current, Draft, HASHES, PURPOSES, Signer, base64url, hashOf, openToWallets } from '../support/webplus.js';

const before = (change) => ({ before: change });
const after = (change) => ({ after: change });
const method = (change) => before(({ verificationMethod: [first] }) => change(first));
const renamed = (change) => method((first) => (first.id = first.publicKeyJwk.kid = change(first.id)));
const set = (members) => before((document) => Object.assign(document, members));
const without = (name) => before((document) => delete document[name]);
const nested = (depth) => (depth === 1 ? new Signer().rule : { any: [nested(depth - 1)] });
const OTHER_HASH = { u: hashOf({ hash: 'blake3', base: 'u' }, 'other'), draft: hashOf({ hash: 'blake3', base: 'draft' }, 'other') };
const { rule } = new Signer();

/** Rows are [what, options, status, reason]. These hold for a root and for an update. */
const inAnyVersion = (base) => [
  ['a change after hashing', after((document) => (document.validFrom = '2025-06-01T00:00:00Z')), 400, /not the hash of this document/],
  ['no validFrom', without('validFrom'), 422, /validFrom/],
  ['a validFrom that is no time', set({ validFrom: '2025-02-30T00:00:00Z' }), 422, /validFrom/],
  ['ten digits of a second', set({ validFrom: '2025-06-01T00:00:00.1000000000Z' }), 422, /validFrom/],
  ['a versionId in quotes', before((document) => (document.versionId = String(document.versionId))), 422, /versionId/],
  ['a versionId past 32 bits', before((document) => (document.versionId += 2 ** 32)), 422, /versionId/],
  ['a null previous hash', set({ prevDIDDocumentSelfHash: null }), 422, /never null/],
  ["a selfHash of the other format", after((document) => (document.selfHash = OTHER_HASH[base === 'u' ? 'draft' : 'u'])), 422, /own format/],
  ['a purpose that names no key', set({ authentication: ['#nobody'] }), 400, /names #nobody/],
  ['a purpose with a whole DID URL', before((document) => (document.authentication = [document.verificationMethod[0].id])), 422, /#fragment/],
  ['a key with no kid', method((first) => delete first.publicKeyJwk.kid), 422, /kid/],
  ['a kid that is not the id', method((first) => (first.publicKeyJwk.kid += 'x')), 400, /must equal its "id"/],
  ["a key under another DID", renamed((id) => id.replace('did.example.org', 'other.example.org')), 400, /its "id" must be/],
  ['one key twice', before(({ verificationMethod: all }) => all.push(all[0])), 400, /an earlier one/],
];

const inRoots = (base) => [
  ['a time before 1970', set({ validFrom: '1969-12-31T23:59:59Z' }), 400, /before 1970/],
  ['a previous hash', set({ prevDIDDocumentSelfHash: OTHER_HASH[base] }), 400, /begins with its root/],
  ['the versionId 1', set({ versionId: 1 }), 400, /only a root/],
  ['a selfHash that the DID does not end in', after((document) => (document.selfHash = OTHER_HASH[base])), 400, /must end in the selfHash/],
  ['another host', after((document) => (document.id = document.id.replace('did.', 'other.'))), 400, /this is the URL of/],
  ['a path that climbs', after((document) => (document.id = document.id.replace('.org:', '.org:..:'))), 422, /path segment/],
  ['an escape in its path', after((document) => (document.id = document.id.replace('.org:', '.org:%61:'))), 422, /only escape/],
];

const inUpdates = (base) => [
  ['no previous hash', without('prevDIDDocumentSelfHash'), 400, /prevDIDDocumentSelfHash" must be/],
  ['a wrong previous hash', set({ prevDIDDocumentSelfHash: OTHER_HASH[base] }), 400, /prevDIDDocumentSelfHash" must be/],
  ['a skipped versionId', set({ versionId: 2 }), 400, /next versionId is 1 and not 2/],
  ['the same instant, spelt otherwise', set({ validFrom: '2025-01-01T00:00:00Z' }), 400, /must be later/],
  ['an earlier time', set({ validFrom: '2024-12-31T23:59:59.999Z' }), 400, /must be later/],
];

const IN_DRAFTS = [
  ['a missing purpose', without('keyAgreement'), 422, /keyAgreement/],
  ['updateRules', set({ updateRules: rule }), 400, /never changes format/],
  ['a plain Ed25519 signature', { scheme: ed25519 }, 400, /does not verify/],
  ['a secp256k1 signature', after((document) => (document.selfSignature = document.selfSignature.replace(/^0B/, '0C'))), 422, /Ed25519 signature/],
  ['a signer that is not authorised', { signer: new Signer() }, 400, /not in the capabilityInvocation/],
  ['a foreign controller', method((first) => (first.controller = 'did:example:1')), 400, /controller/],
  ['a fragment that is not the key', method((first) => (first.publicKeyJwk.x = new Signer().verifier.slice(1))), 400, /must be D and then/],
  ['an EC key', method((first) => Object.assign(first.publicKeyJwk, { kty: 'EC', crv: 'secp256k1', y: 'AA' })), 400, /only Ed25519/],
  ['a member added after signing', after((document) => (document.service = [])), 400, /not the hash/],
];

const signed = (options) => ({ signers: [new Signer()], ...options });

const IN_CURRENT = [
  ['a selfSignature', set({ selfSignature: 'x' }), 400, /never changes format/],
  ['an offset in its time', set({ validFrom: '2025-06-01T00:00:00+00:00' }), 400, /must end in Z/],
  ['microseconds', set({ validFrom: '2025-06-01T00:00:00.0001Z' }), 400, /milliseconds/],
  ['a small t', set({ validFrom: '2025-06-01t00:00:00Z' }), 422, /validFrom/],
  ['a bare key id', renamed((id) => id.replace(/\?.*#/, '#')), 400, /its "id" must be/],
  ['another versionId in a key id', renamed((id) => id.replace(/versionId=\d/, 'versionId=7')), 400, /its "id" must be/],
  ['another selfHash in a key id', after(({ verificationMethod: [first] }) =>
    (first.id = first.publicKeyJwk.kid = first.id.replace(/selfHash=[^&]+/, `selfHash=${OTHER_HASH.u}`))), 400, /its "id" must be/],
  ['no updateRules', without('updateRules'), 422, /updateRules/],
  ['an unknown rule', { rules: { none: [rule] } }, 422, /a rule is an object/],
  ['two kinds in one rule', { rules: { ...rule, any: [rule] } }, 422, /a rule is an object/],
  ['a weight outside a threshold', { rules: { any: [{ ...rule, weight: 2 }] } }, 422, /a rule is an object/],
  ['an empty rule within another', { rules: { any: [{}] } }, 422, /a rule is an object/],
  ['a key that is none', { rules: { key: 'uAAAA' } }, 422, /multibase/],
  ['a hashedKey that is no hash', { rules: { hashedKey: rule.key } }, 422, /multibase hash/],
  ['an empty all', { rules: { all: [] } }, 400, /is empty/],
  ['an empty any', { rules: { any: [] } }, 400, /is empty/],
  ['a zero threshold', { rules: { atLeast: 0, of: [rule] } }, 400, /at least 1/],
  ['a zero weight', { rules: { atLeast: 1, of: [{ ...rule, weight: 0 }] } }, 400, /at least 1/],
  ['a weight past 32 bits', { rules: { atLeast: 1, of: [{ ...rule, weight: 2 ** 32 }] } }, 422, /weight/],
  ['rules 17 deep', { rules: nested(17) }, 400, /nested more than 16 deep/],
  ['257 rules', { rules: { any: Array(256).fill(rule) } }, 400, /more than 256 rules/],
  ['33 proofs', { signers: Array(33).fill(new Signer()) }, 400, /at most 32 proofs/],
  ['a proof that is no JWS', { signers: [{ prove: () => 'a.b.c' }] }, 400, /not a detached JWS/],
  ['a proof of other bytes', { signers: [{ prove: () => new Signer().prove('other') }] }, 400, /does not verify/],
  ['the alg EdDSA', signed({ proof: { header: { alg: 'EdDSA' } } }), 400, /"alg" must be Ed25519/],
  ['an encoded payload', signed({ proof: { header: { b64: undefined } } }), 400, /"b64":false/],
  ['an unknown critical header', signed({ proof: { header: { crit: ['b64', 'exp'] } } }), 400, /"crit"/],
  ['a DID URL as kid', signed({ proof: { header: { kid: 'did:key:z6Mk#0' } } }), 400, /"kid" must be/],
  ['a high s on secp256k1', { signers: [new Signer('ES256K')], proof: { highS: true } }, 400, /low s/],
];

const FORMATS = [
  [Draft, 'draft', IN_DRAFTS, [], [
    ['only the new key as signer', ((key) => ({ keys: [key], signer: key }))(new Signer()), 400, /of the version before/],
  ]],
  [Current, 'u', IN_CURRENT, [
    ['a placeholder as controller', after(({ verificationMethod: [first], selfHash }) =>
      (first.controller = first.controller.replace(selfHash, hashOf(Current.defaults)))), 400, /placeholder/],
  ], [
    ['no proof', { signers: [] }, 400, /do not meet the updateRules/],
    ['only the new key as signer', ((key) => ({ key, signers: [key] }))(new Signer()), 400, /do not meet the updateRules/],
  ]],
];

test('did:webplus rules', async (t) => {
  const site = await startSite(t, { config: { 'max-dids': 1000 } });
  await openToWallets(site);
  const refuse = async (version, status, reason, options) => (await site.unchangedBy(() => version.send(options))).expect(status, reason);

  for (const [Format, base, own, ownRoots, ownUpdates] of FORMATS) {
    const root = await Format.create(site).publish();
    for (const [what, options, status, reason] of [...inAnyVersion(base), ...own, ...inRoots(base), ...ownRoots]) {
      await t.test(`${Format.name}: a root with ${what}`, () => refuse(Format.create(site, '', options), status, reason));
    }
    for (const [what, options, status, reason] of [...inAnyVersion(base), ...own, ...inUpdates(base), ...ownUpdates]) {
      await t.test(`${Format.name}: an update with ${what}`, () => refuse(root.update(options), status, reason));
    }
    await t.test(`${Format.name}: a body that is no document`, async () => {
      for (const body of ['', '{', '[]', '{"id":1}', root.text.replace('{', '{"versionId":0,')]) await refuse(root, 422, /\S/, { body });
    });
    await t.test(`${Format.name}: nothing follows a deactivation, which stays served`, async () => {
      const last = await root.deactivate().publish();
      await refuse(last.update({ signer: root.key, signers: [root.key] }), 400, /deactivated in version 1/);
      assert.ok((await site.get(last.address)).expect(200).text.includes(last.text));
      assert.equal((await site.command('info', last.path)).status, 'deactivated');
    });
  }

  await t.test('a draft key that is listed, but not for capabilityInvocation, may not sign', async () => {
    const keys = [new Signer(), new Signer()];
    await refuse(Draft.create(site, '', { keys, signer: keys[1] }), 400, /of this root/);
    await refuse((await Draft.create(site, '', { keys }).publish()).update({ signer: keys[1] }), 400, /of the version before/);
  });

  await t.test('the draft compares instants to the nanosecond, in any zone, and signs extra members', async () => {
    const root = await Draft.create(site, '', set({ validFrom: '2025-01-01T02:00:00.000000001+02:00', note: 'ü' })).publish();
    await refuse(root.update(set({ validFrom: '2025-01-01T00:00:00.000000001Z' })), 400, /must be later/);
    await root.update(set({ validFrom: '2025-01-01t00:00:00.000000002z' })).publish();
  });

  await t.test('a draft in the member order of 2023 is taken, but not with a member which that order leaves unsigned', async () => {
    const order = ['id', 'selfHash', 'selfSignature', 'selfSignatureVerifier', 'validFrom', 'versionId', 'verificationMethod', ...PURPOSES,
      'type', 'controller', 'publicKeyJwk', 'kid', 'kty', 'crv', 'x'];
    const root = Draft.create(site);
    const placeholder = hashOf(Draft.defaults);
    const blank = { ...JSON.parse(root.text.replaceAll(root.selfHash, placeholder)), selfSignature: `0B${'A'.repeat(86)}` };
    const signature = ed25519ph.sign(Buffer.from(JSON.stringify(blank, order)), root.signer.secret);
    const unhashed = JSON.stringify({ ...blank, selfSignature: `0B${base64url(signature)}` }, order);
    const selfHash = hashOf(Draft.defaults, unhashed);
    const [address, body] = [`/${selfHash}/did.json`, unhashed.replaceAll(placeholder, selfHash)];
    for (const neighbour of ['"validFrom"', '"controller"', '"kty"']) {
      await refuse(root, 400, /not the hash/, { address, body: body.replace(neighbour, `"note":1,${neighbour}`) });
    }
    (await root.send({ address, body })).expect(200);
  });

  await t.test("today's format takes canonical bytes alone", async () => {
    const root = Current.create(site);
    for (const body of [`${root.text}\n`, JSON.stringify(root.document), `\ufeff${root.text}`]) await refuse(root, 422, /\S/, { body });
  });

  await t.test('every hash in every base, changing from version to version', async () => {
    let version = await Current.create(site, '', { hash: 'sha3_512', base: 'z' }).publish();
    for (const hash of Object.keys(HASHES)) {
      for (const base of ['u', 'z']) {
        const key = new Signer('Ed25519', base);
        await Current.create(site, '', { hash, base }).publish();
        version = await version.update({ hash, base, key, rules: { hashedKey: hashOf({ hash, base }, key.kid) } }).publish();
      }
    }
    let draft = await Draft.create(site, '', { hash: 'sha512' }).publish();
    for (const hash of ['sha256', 'blake3']) draft = await draft.update({ hash }).publish();
  });

  await t.test('every type of key in both bases signs, and a signature by another of its type does not', async () => {
    let version = await Current.create(site).publish();
    for (const alg of Object.keys(CURVES)) {
      for (const base of ['u', 'z']) {
        version = await version.update({ key: new Signer(alg, base), proof: { highS: /^ES\d+$/.test(version.key.alg) } }).publish();
        await refuse(version.update({ signers: [new Signer(alg, base)], proof: { header: { kid: version.key.kid } } }), 400, /does not verify/);
      }
    }
    await version.update().publish();
  });

  await t.test('each kind of rule, just short of being met and just met', async () => {
    const [a, b, c] = [new Signer(), new Signer('ES256'), new Signer('Ed448')];
    const otherBase = new Signer('Ed25519', 'z', a.secret);
    const most = 2 ** 32 - 1;
    for (const [rules, short, enough] of [
      [a.rule, [otherBase], [a, c]],
      [{ hashedKey: hashOf(Current.defaults, a.kid) }, [otherBase], [a]],
      [{ any: [a.rule, b.rule] }, [c], [b]],
      [{ all: [a.rule, b.rule] }, [a, a, c], [b, a]],
      [{ atLeast: 2, of: [a.rule, b.rule, c.rule] }, [a, a], [a, c]],
      [{ atLeast: 3, of: [{ ...a.rule, weight: 2 }, b.rule, c.rule] }, [b, c], [a, c]],
      [{ atLeast: most, of: [{ ...a.rule, weight: most - 1 }, { all: [b.rule, c.rule], weight: most }] }, [a, b], [a, b, c]],
      [{ any: [nested(15), { all: [a.rule] }] }, [b], Array(32).fill(a)],
    ]) {
      const root = await Current.create(site, '', { rules }).publish();
      await refuse(root.update({ signers: short }), 400, /do not meet/);
      await root.update({ signers: enough }).publish();
    }
  });

  await t.test('what only the reference refuses earns a warning, and a refusal when the site is strict', async () => {
    const oddities = [
      [set({ service: [] }), /member "service"/],
      [method((first) => (first.controller = 'did:example:1')), /another controller/],
      [without('keyAgreement'), /five purposes/],
      [set({ proofs: [] }), /empty list/],
      [{ rules: { atLeast: 1, of: [{ ...rule, weight: 1 }] } }, /weight 1/],
    ];
    assert.equal((await Current.create(site).send()).expect(200).headers['didpress-warning'], undefined);
    for (const [options, reason] of oddities) assert.match((await Current.create(site, '', options).send()).expect(200).headers['didpress-warning'], reason);
    await site.config('strict', 'on');
    for (const [options, reason] of oddities) await refuse(Current.create(site, '', options), 400, reason);
  });

  assert.deepEqual((await site.command('check')).problems, []);
});
