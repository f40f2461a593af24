// Signed logs: damage never changes what one says, and verifying it in parts is verifying it whole.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import canonicalize from 'canonicalize';
import { Key, base58 } from '../e2e/support/keys.js';
import { toJsonl, witnessRule } from '../e2e/support/webvh.js';
import { call, property, times } from './support.js';

const sha256 = (text) => createHash('sha256').update(text).digest();
const multihash = (text) => base58(Buffer.concat([Buffer.from([0x12, 0x20]), sha256(text)])).slice(1);
const timeOf = (number) => new Date(Date.UTC(2024, 0, number)).toISOString().replace('.000', '');

function proofOf(document, key) {
  const proof = { type: 'DataIntegrityProof', cryptosuite: 'eddsa-jcs-2022', verificationMethod: key.kid,
    created: timeOf(1), proofPurpose: 'assertionMethod' };
  const message = Buffer.concat([proof, document].map((part) => sha256(canonicalize(part))));
  return { ...proof, proofValue: base58(key.sign(message)) };
}

/** Signs whatever it is told to, which no library would, and depends on nothing but the seed. */
class Author {
  entries = [];

  constructor(random) {
    this.random = random;
    this.keys = times(3, () => new Key('Ed25519', random.bytes(32)));
    this.key = this.keys[0];
  }

  append(parameters, state, signer = this.key) {
    const number = this.entries.length + 1;
    let entry = { versionId: this.entries.at(-1)?.versionId ?? '{SCID}', versionTime: timeOf(number), parameters, state };
    if (number === 1) entry = JSON.parse(JSON.stringify(entry).replaceAll('{SCID}', multihash(canonicalize(entry))));
    entry.versionId = `${number}-${multihash(canonicalize(entry))}`;
    this.entries.push({ ...entry, proof: [proofOf(entry, signer)] });
  }

  begin(more) {
    const parameters = { method: 'did:webvh:1.0', scid: '{SCID}', updateKeys: [this.key.multikey], ...more };
    this.append(parameters, { id: 'did:webvh:{SCID}:example.org', note: ['é\u001f', 1e21, 0.5] });
  }

  /** A change of any kind. A few break a rule that only earlier entries reveal. */
  change() {
    const { random, keys, committed } = this;
    const { state } = this.entries.at(-1);
    const parameters = random.pick([
      {}, { ttl: random.below(9000) }, { watchers: ['https://example.org/watch'] }, { watchers: [] }, { witness: {} },
      { witness: witnessRule(1 + random.below(2), keys.slice(random.below(2))) },
      random.below(4) ? {} : random.pick([{ deactivated: true }, { portable: false }, { portable: true }]),
    ]);
    const next = committed ?? (random.below(3) ? this.key : random.pick(keys));
    if (committed || next !== this.key) parameters.updateKeys = [next.multikey];
    if (committed || random.below(4) === 0) {
      this.committed = random.below(3) ? random.pick(keys) : undefined;
      parameters.nextKeyHashes = this.committed ? [multihash(this.committed.multikey)] : [];
    }
    const moved = { id: `${state.id}:moved`, alsoKnownAs: [state.id] };
    const signer = random.below(20) ? (committed ?? this.key) : random.pick(keys);
    this.append(parameters, random.below(8) ? state : moved, signer);
    this.key = next;
  }
}

/** At every offset: one bit flipped, a random byte, the byte dropped, and a byte put before it. */
function damaged(random, text) {
  const bytes = Buffer.from(text);
  const splice = (at, dropped, ...added) =>
    Buffer.concat([bytes.subarray(0, at), Buffer.from(added), bytes.subarray(at + dropped)]);
  return [...bytes].flatMap((byte, at) => [
    splice(at, 1, byte ^ (1 << random.below(8))),
    splice(at, 1, byte ^ (1 + random.below(255))),
    splice(at, 1),
    splice(at, 0, random.pick([0, 10, 32, 48, 49, 92, random.below(256)])),
  ]);
}

function witnessedLog(random) {
  const author = new Author(random);
  const [, next, witness] = author.keys;
  author.begin({ nextKeyHashes: [multihash(next.multikey)], witness: witnessRule(1, [witness]) });
  author.append({ updateKeys: [next.multikey], nextKeyHashes: [], ttl: 60 }, author.entries[0].state, next);
  const { versionId } = author.entries.at(-1);
  return { entries: author.entries, records: [{ versionId, proof: [proofOf({ versionId }, witness)] }] };
}

property('a log with one byte changed is refused, or says what it said', async (random) => {
  const { entries, records } = witnessedLog(random);
  const logs = [toJsonl(entries), ...damaged(random, toJsonl(entries))];
  const results = await call('verify', logs.map((log) => [log, JSON.stringify(records)]));
  assert.ok(results[0], 'the undamaged log verifies');
  results.forEach((result, index) => {
    if (result) assert.equal(canonicalize(JSON.parse(result)), canonicalize(entries), `accepted:\n${logs[index]}`);
  });
  return logs.length;
});

property('a witness file with one byte changed is refused, or says what it said', async (random) => {
  const { entries, records } = witnessedLog(random);
  const files = [JSON.stringify(records), ...damaged(random, JSON.stringify(records))];
  const results = await call('verify', files.map((file) => [toJsonl(entries), file]));
  assert.ok(results[0], 'the undamaged file verifies');
  results.forEach((result, index) => {
    if (result) assert.deepEqual(JSON.parse(files[index]), records);
  });
  return files.length;
});

property('resuming from a stored state equals verifying whole', async (random) => {
  const logs = times(150, () => {
    const author = new Author(random);
    author.begin({ portable: random.below(4) > 0 });
    times(1 + random.below(9), () => author.change());
    return author.entries;
  });
  const stopping = async (wanted) => {
    const stops = (log) => Buffer.from(times(log.length, (index) => index + 1).filter(wanted));
    const results = await call('resume', logs.map((log) => [toJsonl(log), stops(log)]));
    // A stored state remembers only the last change of keys, so a refusal may not know which entry retired one.
    return results.map((result) => JSON.parse(`${result}`.replace(/entry \d+ retired/, 'is not an update key')));
  };
  const whole = await stopping(() => false);
  const valid = whole.filter(({ error }) => error === null).length;
  assert.ok(valid > 40 && valid < 140, `both verdicts must be well tried, but ${valid} logs are valid`);
  for (const wanted of [() => true, () => random.below(3) === 0]) {
    (await stopping(wanted)).forEach((resumed, index) => assert.deepEqual(resumed, whole[index]));
  }
  return 2 * logs.length;
});
