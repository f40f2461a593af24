// Authcrypt by hand, with X25519 and A256CBC-HS512, for what didcomm-node will not do: the short key derivation of
// affinidi-messaging-didcomm 0.13, and envelopes that lie about their sender.
import assert from 'node:assert/strict';
import * as crypto from 'node:crypto';
import { Key, base64url, jwkOfMultikey } from './keys.js';

const ALGORITHM = 'ECDH-1PU+A256KW';
const WRAP_IV = Buffer.alloc(8, 0xa6);

const encode = (bytes) => Buffer.from(bytes).toString('base64url');
const decode = (text) => Buffer.from(text, 'base64url');
const through = (cipher, bytes) => Buffer.concat([cipher.update(bytes), cipher.final()]);
const sha256 = (...parts) => crypto.createHash('sha256').update(Buffer.concat(parts)).digest();
const counted = (bytes) => Buffer.concat([bigEndian(bytes.length), bytes]);

function bigEndian(number, size = 4) {
  return Buffer.from(number.toString(16).padStart(size * 2, '0'), 'hex');
}

function agree({ privateKey }, jwk) {
  return crypto.diffieHellman({ privateKey, publicKey: crypto.createPublicKey({ key: jwk, format: 'jwk' }) });
}

/** The Concat KDF. The "short" form leaves out the length of the tag; the "standard" one has it. */
function wrappingKey(form, secrets, { apu, apv }, tag) {
  const parties = [Buffer.from(ALGORITHM), decode(apu), decode(apv)].map(counted);
  return sha256(bigEndian(1), ...secrets, ...parties, bigEndian(256), { short: tag, standard: counted(tag) }[form]);
}

function tagOf(contentKey, header, iv, ciphertext) {
  const authenticated = Buffer.concat([Buffer.from(header), iv, ciphertext, bigEndian(header.length * 8, 8)]);
  return crypto.createHmac('sha512', contentKey.subarray(0, 32)).update(authenticated).digest().subarray(0, 32);
}

function siteKey({ document }) {
  const [kid] = document.keyAgreement;
  return { kid, jwk: jwkOfMultikey(document.verificationMethod.find(({ id }) => id === kid).publicKeyMultibase) };
}

/** The text of `message`, encrypted to the site from `sender`, which is {kid, key}. */
export function sealByHand(site, sender, message, form) {
  const { kid, jwk } = siteKey(site);
  const ephemeral = new Key('X25519');
  const header = {
    typ: 'application/didcomm-encrypted+json',
    alg: ALGORITHM,
    enc: 'A256CBC-HS512',
    skid: sender.kid,
    apu: encode(sender.kid),
    apv: encode(sha256(Buffer.from(kid))),
    epk: jwkOfMultikey(ephemeral.multikey),
  };
  const [contentKey, iv] = [64, 16].map((size) => crypto.randomBytes(size));
  const ciphertext = through(crypto.createCipheriv('aes-256-cbc', contentKey.subarray(32), iv), JSON.stringify(message));
  const tag = tagOf(contentKey, base64url(header), iv, ciphertext);
  const key = wrappingKey(form, [agree(ephemeral, jwk), agree(sender.key, jwk)], header, tag);
  const wrapped = through(crypto.createCipheriv('id-aes256-wrap', key, WRAP_IV), contentKey);
  return JSON.stringify({
    protected: base64url(header),
    recipients: [{ header: { kid }, encrypted_key: encode(wrapped) }],
    iv: encode(iv),
    ciphertext: encode(ciphertext),
    tag: encode(tag),
  });
}

/** What the site encrypted to `recipient`. It throws unless the key was derived in that `form`. */
export function openByHand(site, recipient, text, form) {
  const jwe = JSON.parse(text);
  const header = JSON.parse(decode(jwe.protected));
  const { kid, jwk } = siteKey(site);
  assert.deepEqual([header.alg, header.enc, header.skid], [ALGORITHM, 'A256CBC-HS512', kid]);
  const [iv, ciphertext, tag] = [jwe.iv, jwe.ciphertext, jwe.tag].map(decode);
  const key = wrappingKey(form, [agree(recipient.key, header.epk), agree(recipient.key, jwk)], header, tag);
  const wrapped = decode(jwe.recipients.find((one) => one.header.kid === recipient.kid).encrypted_key);
  const contentKey = through(crypto.createDecipheriv('id-aes256-wrap', key, WRAP_IV), wrapped);
  assert.deepEqual(tagOf(contentKey, jwe.protected, iv, ciphertext), tag);
  return JSON.parse(through(crypto.createDecipheriv('aes-256-cbc', contentKey.subarray(32), iv), ciphertext));
}
