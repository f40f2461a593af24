// Writing did:webvh logs, witness proofs and presentations with didwebvh-ts.
import { createDID, createDocumentSigner, deactivateDID, prepareDataForSigning, signWitnessProofEntry, updateDID }
  from 'didwebvh-ts';
import { Key, base58, now, verifier } from './keys.js';

// Each entry must be later than the last, so logs begin in the past and no test has to wait.
const FIRST_ENTRY_AGE = 86_400;

const timestamp = (seconds) => new Date(seconds * 1000).toISOString().replace('.000', '');

function signerOf(key, kid = key.kid) {
  return {
    getVerificationMethodId: () => kid,
    sign: async ({ document, proof }) => ({ proofValue: base58(key.sign(await prepareDataForSigning(document, proof))) }),
  };
}

function documentTemplate({ address, paths }, { signingKey, agreementKey }, more) {
  // The library's own {DID} placeholder would be hashed into the SCID, which then never verifies.
  const id = ['did:webvh:{SCID}', encodeURIComponent(address), ...paths].join(':');
  const method = (fragment, key) =>
    ({ id: `${id}#${fragment}`, type: 'Multikey', controller: id, publicKeyMultibase: key.multikey });
  return {
    '@context': ['https://www.w3.org/ns/did/v1', 'https://w3id.org/security/multikey/v1'],
    id,
    controller: id,
    verificationMethod: [method('key-0', signingKey), method('key-1', agreementKey)],
    authentication: [`${id}#key-0`],
    assertionMethod: [`${id}#key-0`],
    keyAgreement: [`${id}#key-1`],
    ...more,
  };
}

/** The options that place a DID at a path of a site. */
export function placeOf(site, path) {
  const { host, pathname } = new URL(path === '.well-known' ? site.url : `${site.url}/${path}`);
  return { address: host, paths: pathname.replaceAll('~', '%7E').split('/').filter(Boolean) };
}

/** The `witness` parameter for some Keys. */
export const witnessRule = (threshold, keys) => ({ threshold, witnesses: keys.map(({ did }) => ({ id: did })) });

export const toJsonl = (entries) => entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');

/** A log and its keys. It never changes: updating one twice makes a fork. */
export class Log {
  #updates = 0;

  /** {entries, updateKey, signingKey, agreementKey, witnesses, threshold}. */
  constructor(fields) {
    Object.assign(this, fields);
  }

  /** Options: twin, witnesses (Keys), threshold, document (more members), and those of createDID. */
  static async create(site, path, { twin, witnesses = [], threshold = witnesses.length, document, ...options } = {}) {
    const keys = { updateKey: new Key(), signingKey: new Key(), agreementKey: new Key('X25519') };
    const { log } = await createDID({
      ...placeOf(site, path),
      didDocument: documentTemplate(placeOf(site, path), keys, document),
      created: timestamp(now() - FIRST_ENTRY_AGE),
      updateKeys: [keys.updateKey.multikey],
      signer: signerOf(keys.updateKey),
      verifier,
      alsoKnownAsWeb: twin,
      ...(witnesses.length > 0 && { witness: witnessRule(threshold, witnesses) }),
      ...options,
    });
    return new Log({ ...keys, entries: log, witnesses, threshold });
  }

  /** Dated some seconds from now, which the library does only while its own clock is put forward. */
  static async createAhead(site, path, seconds) {
    const created = timestamp(now() + seconds);
    const RealDate = Date;
    globalThis.Date = new Proxy(RealDate, { construct: (_, given) => new RealDate(...(given.length > 0 ? given : [created])) });
    try {
      return await Log.create(site, path, { created });
    } finally {
      globalThis.Date = RealDate;
    }
  }

  get did() {
    return this.document.id;
  }

  get twinDid() {
    return this.did.replace(/^did:webvh:[^:]+:/, 'did:web:');
  }

  get document() {
    return this.entries.at(-1).state;
  }

  get versionId() {
    return this.entries.at(-1).versionId;
  }

  get text() {
    return toJsonl(this.entries);
  }

  /** One entry more. Options: updateKey (a Key to rotate to), and those of updateDID. */
  async update({ updateKey = this.updateKey, ...options } = {}) {
    const { log } = await updateDID({
      log: this.entries,
      updated: timestamp(Date.parse(this.entries.at(-1).versionTime) / 1000 + ++this.#updates),
      signer: signerOf(this.updateKey),
      verifier,
      ...(updateKey !== this.updateKey && { updateKeys: [updateKey.multikey] }),
      ...(this.witnesses.length > 0 && { witness: witnessRule(this.threshold, this.witnesses) }),
      // The library first resolves the log so far, and would otherwise fetch these.
      witnessProofs: this.witnesses.length > 0 ? [await this.approval()] : [],
      ...options,
    });
    return new Log({ ...this, entries: log, updateKey });
  }

  /** For a log without witnesses. */
  async deactivate() {
    const { log } = await deactivateDID({ log: this.entries, signer: signerOf(this.updateKey), verifier });
    return new Log({ ...this, entries: log });
  }

  /** The text of this log with a well-formed but wrong signature on its newest entry. */
  get forgedText() {
    const entries = structuredClone(this.entries);
    entries.at(-1).proof[0].proofValue = base58(this.updateKey.sign('something else'));
    return toJsonl(entries);
  }

  /** One record of did-witness.json, for the newest entry. */
  approval(witnesses = this.witnesses) {
    return signWitnessProofEntry({
      versionId: this.versionId,
      witnesses: witnesses.map(({ did }) => ({ id: did })),
      witnessSignersByDid: Object.fromEntries(witnesses.map((key) => [key.did, signerOf(key)])),
    });
  }

  /** An unsigned Verifiable Presentation, with the one credential about the DID that a whois must hold. */
  presentation(holder = this.did) {
    const context = () => ({ '@context': ['https://www.w3.org/ns/credentials/v2'] });
    const credential = { ...context(), type: ['VerifiableCredential'], issuer: this.did, credentialSubject: { id: this.did } };
    return { ...context(), type: ['VerifiablePresentation'], holder, verifiableCredential: [credential] };
  }

  /** The text of a whois.vp with an eddsa-jcs-2022 proof. `more` adds members to the presentation. */
  async whois({ holder = this.did, key = this.signingKey, more } = {}) {
    const kid = `${holder}#key-0`;
    const sign = createDocumentSigner(signerOf(key, kid), kid);
    return JSON.stringify(await sign({ ...this.presentation(holder), ...more }));
  }
}
