// An application that uses managed DIDs: it has an API key, keeps the keys that it is given, and signs challenges.
import assert from 'node:assert/strict';
import { createECDH, createHash, createPrivateKey, randomBytes, sign as signWithNode } from 'node:crypto';
import { generateKeyPairFromSeed, sign } from '@stablelib/ed25519';
import { multibaseDecode } from 'didwebvh-ts';
import { Key, base58 } from './keys.js';
import { resolve } from './resolver.js';

export const MANAGED = '/api/v1/dids';

/** For each kind of key: its verification method's type, and the multicodec prefixes of its two halves. */
export const KEY_TYPES = {
  'Ed25519': { method: 'Ed25519VerificationKey2020', publicPrefix: 'ed01', privatePrefix: '8026' },
  'X25519': { method: 'X25519KeyAgreementKey2020', publicPrefix: 'ec01', privatePrefix: '8226' },
  'P-256': { method: 'EcdsaSecp256r1VerificationKey2019', publicPrefix: '8024', privatePrefix: '8626', curve: 'prime256v1' },
  'secp256k1': { method: 'EcdsaSecp256k1VerificationKey2019', publicPrefix: 'e701', privatePrefix: '8126', curve: 'secp256k1' },
};

export const multikeyOf = (prefix, bytes) => base58(Buffer.concat([Buffer.from(prefix, 'hex'), bytes]));

/** The generator of BLS12-381's G2, compressed: the public key whose secret is 1. */
export const BLS_KEY = multikeyOf('eb01', Buffer.from(
  '93e02b6052719f607dacd3a088274f65596bd0d09920b61ab5da61bbdc7f5049334cf11213945d57e5ac7d055d042b7e' +
  '024aa2b2f08f0a91260805272dc51051c6e47ad4fa403b02b4510b647ae3d1770bac0326a805bbefd48056c8c121bdb8', 'hex'));

/** A key pair whose public half is worked out here, from the secret alone. */
export class HeldKey {
  constructor(type = 'Ed25519', secret = randomBytes(32)) {
    Object.assign(this, { type, secret, keyId: undefined });
    this.publicKey = KEY_TYPES[type].curve
      ? multikeyOf(KEY_TYPES[type].publicPrefix, this.#point('compressed'))
      : new Key(type, secret).multikey;
  }

  /** From the {keyId, publicKey, privateKey} of a reply. Asserts that the halves belong together. */
  static from({ keyId, publicKey, privateKey }) {
    const bytes = Buffer.from(multibaseDecode(privateKey).bytes);
    const type = Object.keys(KEY_TYPES).find((name) => KEY_TYPES[name].privatePrefix === bytes.toString('hex', 0, 2));
    assert.ok(type && bytes.length === 34, `the private key of ${keyId} is not a multicodec prefix and 32 bytes`);
    const key = Object.assign(new HeldKey(type, bytes.subarray(2)), { keyId, privateKey });
    assert.equal(key.publicKey, publicKey);
    return key;
  }

  #point(form) {
    const pair = createECDH(KEY_TYPES[this.type].curve);
    pair.setPrivateKey(this.secret);
    return pair.getPublicKey(null, form);
  }

  /** As a request brings it. */
  get method() {
    return { type: KEY_TYPES[this.type].method, publicKeyMultibase: this.publicKey };
  }

  /** Ed25519 by @stablelib/ed25519, which wants the seed and the public key together; ECDSA as JWS has it. */
  sign(challenge) {
    const message = new TextEncoder().encode(challenge);
    if (!KEY_TYPES[this.type].curve) return sign(generateKeyPairFromSeed(this.secret).secretKey, message);
    const point = this.#point('uncompressed');
    const [d, x, y] = [this.secret, point.subarray(1, 33), point.subarray(33)].map((bytes) => bytes.toString('base64url'));
    const key = createPrivateKey({ key: { kty: 'EC', crv: this.type, d, x, y }, format: 'jwk' });
    return signWithNode('sha256', message, { key, dsaEncoding: 'ieee-p1363' });
  }
}

/** The value of an Authorization header. */
export const authorizationOf = (did, signature, scheme = 'DIDAuth') =>
  `${scheme} ${btoa(`${did}.${Buffer.from(signature).toString('base64url')}`)}`;

/** Asserts a refusal in the API's own format, and gives its {code, message, details}. */
export function expectError(reply, status, code, pattern = /\S/) {
  const { error } = reply.expect(status).json;
  assert.equal(error.code, code, reply.text);
  assert.match(error.message, pattern);
  assert.equal(typeof error.details, 'object', reply.text);
  return error;
}

/** Makes `owner` an owner, with `flags` for `acl add`, and gives an API key of theirs. */
export async function newApiKey(site, owner = new Key().did, ...flags) {
  await site.allow(owner, 'owner', ...flags);
  return (await site.command('apikey', 'create', '--owner', owner)).key;
}

export const postManaged = (site, apiKey, json) => site.request('POST', MANAGED, { token: apiKey, json });

// A resolver adds these two services to what the log says.
function withoutImplicitServices({ service = [], ...document }) {
  return { ...document, service: service.filter(({ id }) => !/#(files|whois)$/.test(id)) };
}

export function assertSameDocument(actual, expected) {
  assert.deepEqual(withoutImplicitServices(actual), withoutImplicitServices(expected));
}

export class ManagedDid {
  /** `created` is the reply to a create. `key` signs for it, and a test may put another there. */
  constructor(site, created) {
    const held = (key) => (key?.privateKey ? HeldKey.from(key) : undefined);
    Object.assign(this, { site, created, did: created.did });
    this.key = held(created.keys.authentication);
    this.recoveryKey = held(created.keys.recovery);
    this.path = this.did.split(':').slice(3 + site.basePath.split('/').length).join('/');
  }

  static async create(site, apiKey, body = { keyType: 'Ed25519' }) {
    return new ManagedDid(site, (await postManaged(site, apiKey, body)).expect(201).json);
  }

  /** `rest` follows the DID in the URL: "/history", "?versionId=1". Gives a Reply, as do the changes below. */
  get(rest = '', options) {
    return this.site.get(`${MANAGED}/${this.did}${rest}`, options);
  }

  async challenge() {
    return (await this.site.get(`/auth/challenge?did=${encodeURIComponent(this.did)}`)).expect(200).json;
  }

  /** An Authorization header over the open challenge. */
  async authorize(key = this.key, scheme = 'DIDAuth') {
    return authorizationOf(this.did, key.sign((await this.challenge()).challenge), scheme);
  }

  /** `proof` is {key, scheme}, or a ready {authorization}. */
  async send(method, rest, json, proof = {}) {
    const authorization = proof.authorization ?? await this.authorize(proof.key, proof.scheme);
    return this.site.request(method, `${MANAGED}/${this.did}${rest}`, { json, headers: { authorization } });
  }

  /** The proof of the recovery key. */
  get byRecoveryKey() {
    return { key: this.recoveryKey, scheme: 'RecoveryKey' };
  }

  patch(body, proof) {
    return this.send('PATCH', '', body, proof);
  }

  addService(name = randomBytes(4).toString('hex'), proof = {}) {
    const service = { id: `#${name}`, type: 'LinkedDomains', serviceEndpoint: 'https://example.com' };
    return this.patch({ operation: 'addService', service }, proof);
  }

  rotate(body, proof) {
    return this.send('POST', '/keys/rotate', body, proof);
  }

  recover(body, proof = this.byRecoveryKey) {
    return this.send('POST', '/recover', body, proof);
  }

  deactivate(body = { confirm: true }, proof = {}) {
    return this.send('DELETE', '', body, proof);
  }

  /** The lines of the log that the web server gives. */
  async servedLines() {
    return (await this.site.get(`/${this.path}/did.jsonl`)).expect(200).text.trimEnd().split('\n');
  }

  /**
   * Asserts that didwebvh-ts resolves the served log to the document that the API gives, and that `result`, the body
   * of the last change's reply, speaks of the newest entry. Gives the document.
   */
  async assertResolves(result = {}) {
    const { didDocument, didDocumentMetadata } = (await this.get()).expect(200).json;
    const { doc, meta } = await resolve(this.site, this.did);
    assert.equal(meta.error, undefined, `${this.did} does not resolve: ${meta.problemDetails?.detail}`);
    assert.equal(didDocumentMetadata.versionId, parseInt(meta.versionId, 10));
    assertSameDocument(doc, didDocument);
    if (result.didDocument) assertSameDocument(doc, result.didDocument);
    if (result.transactionHash) await this.assertNewestEntry(result);
    return didDocument;
  }

  async assertNewestEntry({ transactionHash, blockNumber }) {
    const lines = await this.servedLines();
    assert.equal(transactionHash, `0x${createHash('sha256').update(lines.at(-1)).digest('hex')}`);
    assert.equal(blockNumber, lines.length);
  }
}
