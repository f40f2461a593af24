// What `verify` and `resolve` must refuse, with no site. A row is [arguments, exit status, message, options].
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { DIDPRESS, Key, Log, run, scratchFolder, toJsonl } from '../support/index.js';
import { NO_AMBIENT, startOrigin } from '../support/origin.js';
import { Current, Draft } from '../support/webplus.js';

const REFUSED = 1;
const USAGE = 2;

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

async function assertRows(t, rows) {
  for (const [args, status, message, { input, onTerminal, env } = {}] of rows) {
    await t.test(message.source, async () => {
      const options = { input, env: { ...NO_AMBIENT, DIDPRESS_HOME: '/nonexistent', SHELL: '/bin/sh', ...env } };
      const result = onTerminal
        ? await run('script', ['-qec', [DIDPRESS, ...args].map(quoted).join(' '), '/dev/null'], options)
        : await run(DIDPRESS, args, options);
      const said = result.stdout + result.stderr;
      assert.match(said, message);
      assert.equal(result.status, status, said);
    });
  }
}

test('documents', async (t) => {
  const origin = await startOrigin(t);
  const service = (name, serviceEndpoint) => ({ id: `#${name}`, type: 'LinkedDomains', serviceEndpoint });
  const log = await Log.create(origin, 'alice', {
    document: {
      service: [
        service('nowhere', { origins: [] }),
        service('named', `https://alice@localhost:${origin.port}`),
        service('spaced', `${origin.url}/a b`),
        service('secure', `https://localhost:${origin.port}`),
      ],
    },
  });
  const wallet = Current.create(origin);
  const stranger = Current.create(origin);
  const folder = scratchFolder(t);
  const emptyFile = join(folder, 'empty');
  writeFileSync(emptyFile, '');

  const changed = (members) => ({ input: toJsonl([{ ...log.entries[0], ...members }]) });
  const agreementKey = new Key('X25519');
  await t.test('that do not verify', (subtest) => assertRows(subtest, [
    [['verify', '-'], REFUSED, /entry 1 is for a did:tdw DID/, changed({ state: { id: log.did.replace('webvh', 'tdw') } })],
    [['verify', '-'], REFUSED, /entry 2 is not a JSON object/, { input: `${log.text}[1]\n` }],
    [['verify', '-'], REFUSED, /a proof must be a JSON object/, changed({ proof: ['signed'] })],
    [['verify', '-'], REFUSED, /must name an Ed25519 key/, changed({ proof: [{ ...log.entries[0].proof[0], verificationMethod: agreementKey.kid }] })],
    [['verify', '-', '--witness', emptyFile], REFUSED, /the witness file is empty/, { input: log.text }],
    [['verify', '-', '--witness', emptyFile], REFUSED, /a did:webplus, which has no witnesses/, { input: wallet.log }],
    [['verify', '-'], REFUSED, /version 1: the "id" must stay did:webplus:/, { input: wallet.log + stranger.update().text }],
    [['verify', '-'], REFUSED, /a later version of a draft did:webplus/, { input: Draft.create(origin).update().text }],
  ]));

  await t.test('named by a malformed DID URL', (subtest) => assertRows(subtest, [
    [['resolve', log.did, '--timeout', '2h'], USAGE, /--timeout must be from a second to an hour/],
    [['resolve', `${log.did}#${'a'.repeat(16_384)}`], REFUSED, /the DID URL is longer than 16384 characters/],
    [['resolve', `${log.did}#key\u0007`], REFUSED, /the DID URL holds a control character/],
    [['resolve', `${log.did}?service=a%07`], REFUSED, /service holds a control character/],
    [['resolve', `${log.did}?service=a%zz`], REFUSED, /service has a broken %XX escape/],
    [['resolve', `${log.did}/logo.png?service=files`], REFUSED, /either a path, or service and relativeRef/],
    [['resolve', `${log.did}?selfHash=${wallet.selfHash}`], REFUSED, /only a did:webplus takes the parameter selfHash/],
    [['resolve', log.twinDid, '--log', '-'], REFUSED, /has no log; leave out the log/, { input: log.text }],
    [['resolve', `${log.twinDid}:%zz`], REFUSED, /%zz.* broken %XX escape/],
    [['resolve', `${wallet.did}?versionNumber=1`], REFUSED, /a did:webplus has no versionNumber/],
    [['resolve', `${wallet.did}:0:${wallet.selfHash}?versionId=1`], REFUSED, /ending and its parameters name different versions/],
    [['resolve', `${wallet.did}:0:${wallet.selfHash}?selfHash=${stranger.selfHash}`], REFUSED, /its parameters name different versions/],
    [['resolve', wallet.did.replace('%3A', '%3a')], REFUSED, /the %3A, in capitals, before a port/],
    [['resolve', wallet.did.replace(wallet.selfHash, 'alice')], REFUSED, /is not did:webplus:HOST/],
  ]));

  const padding = Object.fromEntries(Array.from({ length: 66 }, (_, number) => [`x-padding-${number}`, 'a'.repeat(4096)]));
  Object.assign(origin.files, {
    '/alice/did.jsonl': log.text,
    '/alice/did.json': '{}',
    '/alice/logo.png': Buffer.from([0x89, 0x50, 0x4e, 0x47, 0]),
    '/alice/padded.txt': (request, response) => response.writeHead(200, padding).end(),
    [wallet.address]: '',
    [stranger.address]: wallet.log,
  });
  const atService = (name) => ['resolve', `${log.did}?service=${name}&relativeRef=/logo.png`];
  await t.test('that their host serves wrongly', (subtest) => assertRows(subtest, [
    [['resolve', log.twinDid], REFUSED, /is not a DID document: it has no "id"/],
    [['resolve', wallet.did], REFUSED, /the host sent an empty log/],
    [['resolve', stranger.did], REFUSED, /that is the history of another DID/],
    [['resolve', `${log.did}/padded.txt`], REFUSED, /the reply's headers are too large/],
    [atService('nowhere'), REFUSED, /the service "nowhere" has no URL for its endpoint/],
    [atService('named'), REFUSED, /with a plain ASCII host and no user name/],
    [atService('spaced'), REFUSED, /it is not an https:\/\/ URL \(/],
    [atService('secure'), REFUSED, /the trusted certificates cannot be read/, { env: { CURL_CA_BUNDLE: join(folder, 'missing') } }],
  ]));

  await t.test('that a terminal cannot carry', (subtest) => assertRows(subtest, [
    [['resolve', `${log.did}/logo.png`], REFUSED, /the file is not text; save it with > FILE/, { onTerminal: true }],
    [['restore', '-', '--home', join(folder, 'home')], USAGE, /a backup cannot be typed/, { onTerminal: true }],
  ]));
});
