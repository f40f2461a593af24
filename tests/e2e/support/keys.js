// Key pairs, from Node's own cryptography.
import { createHash, createPrivateKey, createPublicKey, randomBytes, sign, verify } from 'node:crypto';
import { MultibaseEncoding, multibaseDecode, multibaseEncode } from 'didwebvh-ts';

const CURVES = {
  Ed25519: { codec: [0xed, 0x01], pkcs8Prefix: '302e020100300506032b657004220420' },
  X25519: { codec: [0xec, 0x01], pkcs8Prefix: '302e020100300506032b656e04220420' },
};

export const base58 = (bytes) => multibaseEncode(bytes, MultibaseEncoding.BASE58_BTC);
export const base64url = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
export const now = () => Math.floor(Date.now() / 1000);

const publicJwk = (crv, bytes) => ({ kty: 'OKP', crv, x: Buffer.from(bytes).toString('base64url') });

export function jwkOfMultikey(multikey) {
  const { bytes } = multibaseDecode(multikey);
  return publicJwk(Object.keys(CURVES).find((curve) => CURVES[curve].codec[0] === bytes[0]), bytes.slice(2));
}

export class Key {
  constructor(curve = 'Ed25519', secret = randomBytes(32)) {
    const { codec, pkcs8Prefix } = CURVES[curve];
    const key = Buffer.concat([Buffer.from(pkcs8Prefix, 'hex'), secret]);
    this.secret = secret;
    this.privateKey = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
    this.privateJwk = this.privateKey.export({ format: 'jwk' });
    this.multikey = base58(Buffer.concat([Buffer.from(codec), Buffer.from(this.privateJwk.x, 'base64url')]));
    this.did = `did:key:${this.multikey}`;
    this.kid = `${this.did}#${this.multikey}`;
  }

  /** The X25519 key that a did:key derives from this Ed25519 one. */
  toAgreement() {
    return new Key('X25519', createHash('sha512').update(this.secret).digest().subarray(0, 32));
  }

  sign(bytes) {
    return sign(null, Buffer.from(bytes), this.privateKey);
  }

  /** A compact JWS. */
  signCompact(header, payload) {
    const signed = `${base64url({ alg: 'EdDSA', ...header })}.${base64url(payload)}`;
    return `${signed}.${this.sign(signed).toString('base64url')}`;
  }
}

/** didwebvh-ts leaves checking signatures to its caller. */
export const verifier = {
  verify: async (signature, message, publicKey) =>
    verify(null, message, createPublicKey({ key: publicJwk('Ed25519', publicKey), format: 'jwk' }), signature),
};
