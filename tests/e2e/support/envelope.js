// DIDComm messages and their envelopes, by didcomm-node.
import { randomUUID } from 'node:crypto';
import didcomm from 'didcomm-node';
import { base64url, jwkOfMultikey, now } from './keys.js';

const { Message } = didcomm;

export const WEBVH = 'https://affinidi.com/webvh/1.0';
export const TRUST_TASKS = 'https://trusttasks.org/spec';

/** How each kind of envelope is made. */
const KINDS = {
  plaintext: {},
  signed: { sign: true },
  authcrypt: { encrypt: true, authenticate: true },
  'authcrypt-signed': { encrypt: true, authenticate: true, sign: true },
  'protected-sender': { encrypt: true, authenticate: true, protect: true },
  'all-three': { encrypt: true, authenticate: true, protect: true, sign: true },
  anoncrypt: { encrypt: true },
  'anoncrypt-signed': { encrypt: true, sign: true },
};

/** A header set to undefined is left out. */
export function newMessage(from, to, type, body = {}, headers = {}) {
  const message = { id: `urn:uuid:${randomUUID()}`, typ: 'application/didcomm-plain+json', type, from, to: [to] };
  return JSON.parse(JSON.stringify({ ...message, created_time: now(), body, ...headers }));
}

/** A document as didcomm-node wants it: with full ids, and keys as JWKs since it does not know Multikey. */
export function libraryDocument(did, signing, agreement) {
  const verificationMethod = [signing, agreement].map(({ kid, multikey }) =>
    ({ id: kid, type: 'JsonWebKey2020', controller: did, publicKeyJwk: jwkOfMultikey(multikey) }));
  return { id: did, verificationMethod, authentication: [signing.kid], keyAgreement: [agreement.kid], service: [] };
}

export function siteDocument(site, did) {
  const { document } = site;
  const [signing, agreement] = [document.authentication[0], document.keyAgreement[0]].map((id) => ({
    kid: did + id.slice(id.indexOf('#')),
    multikey: document.verificationMethod.find((method) => method.id === id).publicKeyMultibase,
  }));
  return libraryDocument(did, signing, agreement);
}

function resolvers(site, identity) {
  const keys = [identity.signing, identity.agreement];
  const documents = [
    libraryDocument(identity.did, ...keys.map(({ kid, key }) => ({ kid, multikey: key.multikey }))),
    siteDocument(site, site.did),
    siteDocument(site, site.twinDid),
  ];
  const secrets = new Map(keys.map(({ kid, key }) => [kid, { id: kid, type: 'JsonWebKey2020', privateKeyJwk: key.privateJwk }]));
  return [
    { resolve: async (did) => documents.find(({ id }) => id === did) ?? null },
    { get_secret: async (id) => secrets.get(id) ?? null, find_secrets: async (ids) => ids.filter((id) => secrets.has(id)) },
  ];
}

/** The text of `message` in an envelope of one of the KINDS. `options` go to pack_encrypted. */
export async function pack(site, identity, message, kind = 'authcrypt', options = {}) {
  const { sign, encrypt, authenticate, protect = false } = KINDS[kind];
  if (!sign && !encrypt) return JSON.stringify(message);
  const known = resolvers(site, identity);
  const [text] = encrypt
    ? await new Message(message).pack_encrypted(message.to?.[0] ?? site.did, authenticate ? identity.did : null,
      sign ? identity.did : null, ...known, { forward: false, protect_sender: protect, ...options })
    : await new Message(message).pack_signed(identity.did, ...known);
  return text;
}

/** The message, with what the library says of its envelope as `envelope`. */
export async function unpack(site, identity, text) {
  const [message, envelope] = await Message.unpack(text, ...resolvers(site, identity), {});
  return { ...message.as_value(), envelope };
}

/** A general JWS made by hand, for the forms and the lies that the library will not write. */
export function signByHand(key, message, { header, protectedHeader }) {
  const payload = base64url(message);
  const encoded = base64url({ typ: 'application/didcomm-signed+json', alg: 'EdDSA', ...protectedHeader });
  const signature = key.sign(`${encoded}.${payload}`).toString('base64url');
  return { payload, signatures: [{ protected: encoded, signature, header }] };
}
