// Writes did:webvh logs at a constant cost for each entry. didwebvh-ts verifies the whole log before every update.
import { createHash } from 'node:crypto';
import { Key, base58, now } from '../keys.js';
import { placeOf, witnessRule } from '../webvh.js';

const FIRST_ENTRY_AGE = 86_400;
const SHA256_MULTIHASH = Buffer.from([0x12, 0x20]);

/** RFC 8785, for the ASCII names and small integers that these entries hold. */
function canonical(value) {
  if (Array.isArray(value)) return `[${value.map(canonical)}]`;
  if (typeof value !== 'object') return JSON.stringify(value);
  return `{${Object.keys(value).sort().map((name) => `"${name}":${canonical(value[name])}`)}}`;
}

const digest = (value) => createHash('sha256').update(canonical(value)).digest();
const hashOf = (value) => base58(Buffer.concat([SHA256_MULTIHASH, digest(value)])).slice(1);
const timestamp = (seconds) => new Date(seconds * 1000).toISOString().replace('.000', '');

function proofOf(document, key, created) {
  const options = { type: 'DataIntegrityProof', cryptosuite: 'eddsa-jcs-2022', verificationMethod: key.kid, created,
    proofPurpose: 'assertionMethod' };
  return { ...options, proofValue: base58(key.sign(Buffer.concat([digest(options), digest(document)]))) };
}

/** One version of a DID: `text` is its whole log, and `approval` its record for did-witness.json, if it has witnesses. */
export class Version {
  #updates = 0;

  /** `entry` has the versionId of the one before it, or the SCID. */
  constructor(signers, entry, parent) {
    Object.assign(this, { signers, parent, state: entry.state, did: entry.state.id, time: Date.parse(entry.versionTime) / 1000 });
    this.number = (parent?.number ?? 0) + 1;
    const versionId = (this.versionId = `${this.number}-${hashOf(entry)}`);
    const unsigned = { ...entry, versionId };
    const proof = [proofOf(unsigned, signers.updateKey, entry.versionTime)];
    this.text = `${parent?.text ?? ''}${JSON.stringify({ ...unsigned, proof })}\n`;
    const approvals = signers.witnesses.map((key) => proofOf({ versionId }, key, entry.versionTime));
    this.approval = approvals.length > 0 ? { versionId, proof: approvals } : undefined;
  }

  /** All of `witnesses` must approve each entry. */
  static first(site, path, witnesses = []) {
    const updateKey = new Key();
    const { address, paths } = placeOf(site, path);
    const draft = {
      versionId: '{SCID}',
      versionTime: timestamp(now() - FIRST_ENTRY_AGE),
      parameters: { method: 'did:webvh:1.0', scid: '{SCID}', updateKeys: [updateKey.multikey],
        ...(witnesses.length > 0 && { witness: witnessRule(witnesses.length, witnesses) }) },
      state: { '@context': ['https://www.w3.org/ns/did/v1'], id: ['did:webvh:{SCID}', encodeURIComponent(address), ...paths].join(':') },
    };
    return new Version({ updateKey, witnesses }, JSON.parse(JSON.stringify(draft).replaceAll('{SCID}', hashOf(draft))));
  }

  /** Calling it twice makes two rivals of the same size. */
  next() {
    const versionTime = timestamp(this.time + ++this.#updates);
    return new Version(this.signers, { versionId: this.versionId, versionTime, parameters: {}, state: this.state }, this);
  }

  /** Whether this is `other`, or comes after it in the same history. */
  includes(other) {
    return this === other || (this.number > other.number && this.parent.includes(other));
  }
}
