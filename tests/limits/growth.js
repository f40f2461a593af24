// Inputs that would cost quadratic time or much memory if read naively. attempt(rig, count) sends one with `count` of
// something, and the outcome must be `refusal`, or success when there is none.
import { Key, base64url, witnessRule } from '../e2e/support/index.js';
import { Current } from '../e2e/support/webplus.js';
import { MIB } from './rig.js';
import { Writer, proofOf, randomMultikey, times } from './writer.js';

/** `write` fills a log, and may give a witness file to go with it. */
const publishing = (write) => async (rig, count) => {
  const path = await rig.newPath();
  const log = new Writer(rig.site, path);
  const { witness } = write(log, count);
  return rig.command('publish', path, rig.site.file(log.text), ...(witness ? ['--witness', rig.site.file(JSON.stringify(witness))] : []));
};

/** The document is also made into a did:web twin, which walks all of it. */
const publishingDocument = (members) => publishing((log, count) => {
  const document = members(count);
  const twin = log.did.replace('webvh:{SCID}', 'web');
  return log.add({ document: { ...document, alsoKnownAs: [...document.alsoKnownAs ?? [], twin] } });
});

const publishingNumbers = (number) => publishingDocument((count) => ({ numbers: times(count, number) }));

function addEntries(log, count) {
  times(count, () => log.add());
  return log;
}

const approval = ({ versionId }, keys) => ({ versionId, proof: keys.map((key) => proofOf(key, { versionId })) });
const anonymously = (rig, route, json) => rig.rest('POST', route, { json, token: undefined });

export const fillingBody = (write) => (rig, count) =>
  rig.rest('POST', '/dids', { body: `${`{"a":${write(count)},"b":"`.padEnd(32 * MIB - 2, 'x')}"}` });

export const GROWTH = [
  { input: 'entries', count: 4000, attempt: publishing(addEntries) },
  {
    input: 'update keys, then a quarter as many entries', count: 16_000,
    attempt: publishing((log, count) => addEntries(log.add({ updateKeys: times(count, randomMultikey) }), count / 4)),
  },
  {
    input: 'proofs on an entry with as many update keys', count: 2400,
    attempt: publishing((log, count) => log.add({ updateKeys: times(count, randomMultikey), proofs: count })),
  },
  {
    input: 'witnesses, who all approve', count: 2000,
    attempt: publishing((log, count) => {
      const keys = times(count, () => new Key());
      return { witness: [approval(log.add({ parameters: { witness: witnessRule(count, keys) } }), keys)] };
    }),
  },
  {
    input: 'witnesses, then as many entries with a proof each', count: 2000,
    attempt: publishing((log, count) => {
      const key = new Key();
      log.add({ parameters: { witness: witnessRule(1, [...times(count, () => ({ did: `did:key:${randomMultikey()}` })), key]) } });
      return { witness: times(count, () => approval(log.add(), [key])) };
    }),
  },
  { input: 'watchers', count: 32_000, attempt: publishing((log, count) => log.add({ parameters: { watchers: times(count, (n) => `https://${n}.example`) } })) },
  {
    input: 'verification methods', count: 8000,
    attempt: publishingDocument((count) => ({
      verificationMethod: times(count, (n) => ({ id: `#${n}`, type: 'Multikey', publicKeyMultibase: randomMultikey() })),
      authentication: times(count, (n) => `#${n}`),
    })),
  },
  {
    input: 'services', count: 14_000,
    attempt: publishingDocument((count) => ({ service: times(count, (n) => ({ id: `#${n}`, type: 'T', serviceEndpoint: 'https://example.org' })) })),
  },
  { input: 'aliases', count: 48_000, attempt: publishingDocument((count) => ({ alsoKnownAs: times(count, (n) => `did:example:${n}`) })) },
  { input: 'members of an object', count: 80_000, attempt: publishingDocument((count) => Object.fromEntries(times(count, (n) => [`m${n}`, 0]))) },
  { input: 'subnormal numbers', count: 40_000, attempt: publishingNumbers((n) => 2.2e-308 - n * 1.234567e-314) },
  { input: 'huge numbers', count: 40_000, attempt: publishingNumbers((n) => Number.MAX_VALUE / (1 + n / 7)) },
  { input: 'base58 digits in an update key', count: 1_000_000, attempt: publishing((log, count) => log.add({ updateKeys: ['z'.repeat(count)] })) },
  {
    input: 'base58 digits in a signature', count: 1_000_000, refusal: [1, /proofValue|signature/],
    attempt: publishing((log, count) => {
      log.lines[0] = log.add().lines[0].replace('"proofValue":"', `$&${'z'.repeat(count)}`);
      return log;
    }),
  },
  {
    input: "base58 digits in a stranger's key", count: 80_000, refusal: [400, /key id may be at most/],
    attempt: (rig, count) => anonymously(rig, '/didcomm', {
      payload: base64url({}),
      signatures: [{ protected: base64url({ alg: 'EdDSA' }), signature: 'A'.repeat(86), header: { kid: `did:key:${'z'.repeat(count)}#${'z'.repeat(count)}` } }],
    }),
  },
  {
    input: 'recipients', count: 20_000, refusal: [400, /1 to 64/],
    async attempt(rig, count) {
      const envelope = JSON.parse(await rig.admin.pack(rig.admin.message('list-request', {})));
      return rig.rest('POST', '/didcomm', { json: { ...envelope, recipients: Array(count).fill(envelope.recipients[0]) } });
    },
  },
  {
    input: 'addressees', count: 100_000,
    attempt: (rig, count) => rig.didcomm('list-request', { limit: 1 }, { headers: { to: [rig.site.did, ...times(count, (n) => `did:example:${n}`)] } }),
  },
  {
    input: 'wildcards in a query for features', count: 400_000,
    attempt: (rig, count) => rig.didcomm('https://didcomm.org/discover-features/2.0/queries', { queries: [{ 'feature-type': 'protocol', match: `${'*'.repeat(count)}?` }] }),
  },
  {
    input: 'keys of a did:webplus', count: 1600,
    attempt(rig, count) {
      const root = Current.create(rig.site, '', {
        before(document) {
          const [method] = document.verificationMethod;
          const named = (id) => ({ ...method, id, publicKeyJwk: { ...method.publicKeyJwk, kid: id } });
          document.verificationMethod = times(count, (n) => named(method.id.replace(/#0$/, `#${n}`)));
          document.authentication = times(count, (n) => `#${n}`);
        },
      });
      return rig.command('publish', root.path, rig.site.file(root.log));
    },
  },
  { input: 'query parameters', count: 1000, attempt: (rig, count) => rig.rest('GET', `/dids?limit=1&${times(count, (n) => `p${n}=`).join('&')}`) },
  { input: 'segments in a URL', count: 4000, refusal: [400, /path/], attempt: (rig, count) => rig.rest('PUT', `/dids${'/a'.repeat(count)}`, { body: '{}' }) },
  { input: 'segments in a path', count: 4_000_000, refusal: [400, /255/], attempt: (rig, count) => rig.rest('POST', '/dids', { json: { path: `${'a/'.repeat(count)}a` } }) },
  { input: 'blank lines as a log', count: 16 * MIB, refusal: [1, /empty|no entr/], attempt: publishing((log, count) => log.lines.push('\n'.repeat(count - 1))) },
  { input: 'members in a body that text fills to 32 MiB', count: 596_000, attempt: fillingBody((count) => `{${times(count, (n) => `"${n}":""`)}}`) },
  { input: 'values in a body', count: 16_000_000, refusal: [413, /600000 values/], attempt: (rig, count) => rig.rest('POST', '/dids', { body: `{"a":[${'0,'.repeat(count)}0]}` }) },
];
