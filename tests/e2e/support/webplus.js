// A did:webplus wallet for both formats. It shares no code with the product: hashes and signatures are @noble's.
import { ed25519, ed25519ph } from '@noble/curves/ed25519';
import { ed448 } from '@noble/curves/ed448';
import { p256, p384, p521 } from '@noble/curves/nist';
import { secp256k1 } from '@noble/curves/secp256k1';
import { blake3 } from '@noble/hashes/blake3';
import { sha224, sha256, sha384, sha512 } from '@noble/hashes/sha2';
import { sha3_224, sha3_256, sha3_384, sha3_512 } from '@noble/hashes/sha3';
import { base58 } from '@scure/base';
import canonicalize from 'canonicalize';

export const PURPOSES = ['authentication', 'assertionMethod', 'keyAgreement', 'capabilityInvocation', 'capabilityDelegation'];

export const HASHES = {
  blake3: [blake3, '1e20', 'E'], sha224: [sha224, '93201c'], sha256: [sha256, '1220', 'I'], sha384: [sha384, '2030'],
  sha512: [sha512, '1340', '0G'], sha3_224: [sha3_224, '171c'], sha3_256: [sha3_256, '1620'], sha3_384: [sha3_384, '1530'],
  sha3_512: [sha3_512, '1440'],
};

export const CURVES = {
  Ed25519: [ed25519, 'ed01'], Ed448: [ed448, '8324'], ES256K: [secp256k1, 'e701', sha256], ES256: [p256, '8024', sha256],
  ES384: [p384, '8124', sha384], ES512: [p521, '8224', sha512],
};

export const base64url = (bytes) => Buffer.from(bytes).toString('base64url');

function multibase(base, header, bytes) {
  const whole = Buffer.concat([Buffer.from(header, 'hex'), bytes]);
  return base + (base === 'u' ? base64url(whole) : base58.encode(whole));
}

/** `base` is "u", "z" or "draft". With no text it gives the placeholder. */
export function hashOf({ hash, base }, text) {
  const [compute, header, prefix] = HASHES[hash];
  const digest = text === undefined ? new Uint8Array(compute.outputLen) : compute(Buffer.from(text));
  return base === 'draft' ? prefix + base64url(digest) : multibase(base, header, digest);
}

export class Signer {
  constructor(alg = 'Ed25519', base = 'u', secret = CURVES[alg][0].utils.randomPrivateKey()) {
    const [curve, header, digest] = CURVES[alg];
    Object.assign(this, { alg, curve, digest, secret, public: curve.getPublicKey(secret) });
    this.kid = multibase(base, header, this.public);
    this.verifier = `D${base64url(this.public)}`;
  }

  get rule() {
    return { key: this.kid };
  }

  sign(message, highS) {
    if (!this.digest) return this.curve.sign(message, this.secret);
    const { r, s } = this.curve.sign(this.digest(message), this.secret, { lowS: true });
    return new this.curve.Signature(r, highS ? this.curve.CURVE.n - s : s).toCompactRawBytes();
  }

  /** `header` overrides members of the JWS header. */
  prove(payload, { header, highS } = {}) {
    const encoded = base64url(JSON.stringify({ alg: this.alg, kid: this.kid, crit: ['b64'], b64: false, ...header }));
    return `${encoded}..${base64url(this.sign(Buffer.from(`${encoded}.${payload}`), highS))}`;
  }
}

const timeOf = (number) => new Date(Date.UTC(2025, 0, 1, 0, 0, number)).toISOString();

/**
 * One version, which never changes. Options of both formats:
 *   hash, base   as hashOf takes them; an update keeps those of the version before
 *   before       changes the document, with placeholders in it, before it is signed
 *   after        changes the finished document
 */
class Version {
  static create(site, prefix = '', options = {}) {
    const { host, pathname } = new URL(site.url);
    const place = [host.replace(':', '%3A'), ...`${pathname}/${prefix}`.split('/').filter(Boolean)].join(':');
    return new this({ site, prefix, stem: `did:webplus:${place}:`, history: [] }, { ...this.defaults, ...options });
  }

  update(options) {
    return new this.constructor(this, { hash: this.hasher.hash, base: this.hasher.base, ...options });
  }

  constructor(previous, options) {
    const { site, prefix, stem, history } = previous;
    Object.assign(this, { site, prefix, stem, hasher: { hash: options.hash, base: options.base }, number: history.length });
    const placeholder = hashOf(this.hasher);
    const document = {
      id: previous.did ?? stem + placeholder,
      selfHash: placeholder,
      ...(previous.did && { prevDIDDocumentSelfHash: previous.selfHash }),
      validFrom: timeOf(this.number),
      versionId: this.number,
    };
    this.fill(document, previous, options);
    options.before?.(document);
    this.sign(document, previous, options);
    this.selfHash = hashOf(this.hasher, canonicalize(document));
    this.document = JSON.parse(JSON.stringify(document).replaceAll(placeholder, this.selfHash));
    this.did = previous.did ?? stem + this.selfHash;
    options.after?.(this.document);
    this.text = canonicalize(this.document);
    this.history = [...history, this];
    this.path = [prefix, this.did.slice(stem.length)].filter(Boolean).join('/');
  }

  get log() {
    return this.history.map(({ text }) => `${text}\n`).join('');
  }

  get address() {
    return `/${this.path}/${this.constructor.file}`;
  }

  /** As a wallet does: POST for a root and PUT for the rest, with no Content-Type. */
  send({ method = this.number === 0 ? 'POST' : 'PUT', address = this.address, site = this.site, ...options } = {}) {
    return site.request(method, address, { body: this.text, ...options });
  }

  async publish() {
    (await this.send()).expect(200);
    return this;
  }
}

const methodOf = (id, controller, key) =>
  ({ id, type: 'JsonWebKey2020', controller, publicKeyJwk: { kid: id, kty: 'OKP', crv: 'Ed25519', x: base64url(key.public) } });

/** Further options: `key`, which may sign next, or whole `rules`; `signers`; and `proof`, the options of Signer.prove. */
export class Current extends Version {
  static defaults = { hash: 'blake3', base: 'u' };
  static file = 'did-documents.jsonl';

  fill(document, previous, { key = new Signer(), rules = key.rule }) {
    this.key = key;
    const id = `${document.id}?selfHash=${document.selfHash}&versionId=${this.number}#0`;
    Object.assign(document, Object.fromEntries(PURPOSES.map((purpose) => [purpose, ['#0']])),
      { updateRules: rules, verificationMethod: [methodOf(id, document.id, new Signer())] });
  }

  sign(document, previous, { signers = previous.key ? [previous.key] : [], proof }) {
    const payload = canonicalize(document);
    if (signers.length > 0) document.proofs = signers.map((signer) => signer.prove(payload, proof));
  }

  deactivate() {
    return this.update({ rules: {} });
  }
}

/** Further options: `keys`, of which the first may sign next; `signer`; and `scheme`, the curve that signs. */
export class Draft extends Version {
  static defaults = { hash: 'blake3', base: 'draft' };
  static file = 'did.json';

  fill(document, previous, { keys = [new Signer()], signer = previous.key ?? keys[0] }) {
    Object.assign(this, { key: keys[0], signer });
    const listed = keys.map(({ verifier }) => `#${verifier}`);
    Object.assign(document, Object.fromEntries(PURPOSES.map((purpose) => [purpose, listed])), {
      capabilityInvocation: listed.slice(0, 1),
      verificationMethod: keys.map((key) => methodOf(`${document.id}#${key.verifier}`, document.id, key)),
      selfSignatureVerifier: signer.verifier,
      selfSignature: `0B${'A'.repeat(86)}`,
    });
  }

  sign(document, previous, { scheme = ed25519ph }) {
    document.selfSignature = `0B${base64url(scheme.sign(Buffer.from(canonicalize(document)), this.signer.secret))}`;
  }

  deactivate() {
    return this.update({ keys: [] });
  }
}

/** Opens a path to wallets, for the site itself unless `flags` name an owner. */
export const openToWallets = (site, path = '/', ...flags) =>
  site.command('webplus', 'open', path, ...(flags.includes('--owner') ? flags : ['--owner', site.did, ...flags]));
