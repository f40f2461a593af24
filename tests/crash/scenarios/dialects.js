// Writes to a DID through each of the endpoint's dialects.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { Agent, entryBody, whoisBody } from '../../e2e/support/agents.js';
import { parseOutput, useCgi, variablesOf } from '../../e2e/support/cgi.js';
import { DIDPRESS_FCGI, Key, Log, encodeRequest, enrol, expectType, unpack } from '../../e2e/support/index.js';
import { MANAGED, ManagedDid, newApiKey } from '../../e2e/support/managed.js';
import { Current, Draft, openToWallets } from '../../e2e/support/webplus.js';
import { enrolForTasks } from '../../e2e/support/trust-tasks.js';
import { custody, perform, query, rest } from './shared.js';

/** The action of posting a message to the CGI endpoint. Its sender sends it again, and must be answered as if once. */
async function didcomm(site, makeMessage, answerType) {
  const alice = await enrol(useCgi(site));
  const body = await alice.pack(await makeMessage(alice));
  const { content, headers } = encodeRequest({ body, type: 'application/didcomm-encrypted+json', token: alice.token });
  const variables = variablesOf('POST', '/api/didcomm', headers);
  const answerIn = ({ stdout }) => unpack(site, alice.identity, parseOutput(stdout, 'the message').expect(200).text);
  const action = {
    start: (home) => ({ program: DIDPRESS_FCGI, args: [], env: { DIDPRESS_HOME: home, ...variables }, input: content }),
    succeeded: async (result) => /^Status: 200 .*\}\s*$/s.test(result.stdout) && (await answerIn(result)).type.endsWith(answerType),
    async settle(home, said) {
      const repeat = await answerIn(await perform(action, home));
      expectType(repeat, answerType);
      if (said) assert.equal(repeat.id, (await answerIn(said)).id, 'the repeat got a reply of its own');
    },
  };
  return action;
}

const MANAGED_REQUEST = { keyType: 'Ed25519', options: { path: 'team/alice' } };

/** The DID, its being managed and the use of the API key are stored together. */
async function managedCreate(site) {
  const action = rest('POST', MANAGED, { token: await newApiKey(site), json: MANAGED_REQUEST }, 201);
  return {
    ...action,
    // Its keys are handed out even when its files could not be written, and the reply then says so.
    succeeded: (result) => action.succeeded(result) && !result.stdout.includes('will be served once'),
    async settle(home) {
      const counts = await query(home, 'didpress.db', `SELECT (SELECT count(*) FROM dids WHERE path <> 'server'),
        (SELECT count(*) FROM managed), (SELECT count(last_used_at) FROM apikeys)`);
      if (counts === '1|1|1\n') return 'new';
      assert.equal(counts, '0|0|0\n', 'the tables are neither old nor new');
      assert.ok(action.succeeded(await perform(action, home)), 'trying again was refused');
      return 'old';
    },
  };
}

/** The challenge is used up exactly when the entry is stored, so the same request again works only if it was not. */
async function managedChange(site) {
  const did = await ManagedDid.create(useCgi(site), await newApiKey(site), MANAGED_REQUEST);
  const headers = { authorization: await did.authorize() };
  const freshen = (home) => execFileSync('sqlite3',
    ['-init', '/dev/null', join(home, 'didpress.db'), "UPDATE managed_challenges SET expires_at = strftime('%s') + 290"]);
  const service = { id: '#home', type: 'LinkedDomains', serviceEndpoint: 'https://example.org' };
  const action = rest('PATCH', `${MANAGED}/${did.did}`, { headers, json: { operation: 'addService', service } }, 200);
  return {
    ...action,
    freshen,
    async settle(home) {
      freshen(home);
      const stored = await query(home, 'didpress.db', "SELECT entry_count FROM dids WHERE path = 'team/alice'") === '2\n';
      parseOutput((await perform(action, home)).stdout, 'the same request again').expect(stored ? 401 : 200);
    },
  };
}

/** An agent sends a first entry, a later one or a whois, and then the same again, which must succeed. */
const byAgent = (what) => async (site) => {
  const { did: owner } = new Key();
  await site.allow(owner);
  const agent = await new Agent(useCgi(site)).add(owner);
  const first = await (what === 'first' ? agent.draft('issuers/one') : agent.create('issuers/one'));
  const json = what === 'whois' ? await whoisBody(first) : await entryBody(what === 'first' ? first : await first.update());
  const status = what === 'first' ? 201 : 200;
  const action = rest('POST', what === 'whois' ? '/issuers/one/whois' : '/issuers/one', { json }, status);
  return { ...action, settle: async (home) => void parseOutput((await perform(action, home)).stdout, 'the same request again').expect(status) };
};

async function addAgent(site) {
  const { did } = new Key();
  await site.allow(did);
  return custody(() => ['agent', 'add', did, '--owner', did])(site);
}

/** A wallet sends a root, or the version after it, which it can send again only if it was not stored. */
const wallet = (Format, updates) => async (site) => {
  await openToWallets(useCgi(site), 'wallets');
  await site.config('webplus-gateways', 'https://gateway.invalid');
  const root = Format.create(site, 'wallets');
  const version = updates ? (await root.publish()).update() : root;
  const { start } = rest(updates ? 'PUT' : 'POST', version.address, { body: version.text });
  const action = { start, succeeded: ({ stdout }) => stdout.startsWith('Status: 200 ') };
  return {
    ...action,
    async settle(home) {
      const count = await query(home, 'didpress.db', `SELECT count(*) FROM entries WHERE version_id LIKE '%-${version.selfHash}'`);
      parseOutput((await perform(action, home)).stdout, 'the same request again').expect(updates && count === '1\n' ? 400 : 200);
    },
  };
};

/** A DID that the site makes for an owner is stored together with its being theirs to change. */
async function signedCreate(site) {
  await site.config('access-lifetime', '1h');
  await site.config('public-list', 'on');
  const { token } = await enrol(useCgi(site));
  const action = rest('POST', '/api/signing/create', { token, json: { path: 'team/alice' } }, 200);
  return {
    ...action,
    async settle(home) {
      const counts = await query(home, 'didpress.db', "SELECT (SELECT count(*) FROM dids WHERE path <> 'server'), (SELECT count(*) FROM commissions)");
      assert.match(counts, /^(\d)\|\1\n/);
      if (counts === '0|0\n') assert.ok(action.succeeded(await perform(action, home)), 'trying again was refused');
      return counts === '1|1\n' ? 'new' : 'old';
    },
  };
}

export const DIALECTS = [
  { name: 'managed-create', varies: true, prepare: managedCreate },
  { name: 'managed-change', varies: true, prepare: managedChange },
  { name: 'agent-add', prepare: addAgent },
  { name: 'agent-first', prepare: byAgent('first') },
  { name: 'agent-update', prepare: byAgent('update') },
  { name: 'agent-whois', prepare: byAgent('whois') },
  { name: 'webplus-open', prepare: custody((site) => ['webplus', 'open', 'wallets', '--owner', site.did]) },
  { name: 'webplus-root', prepare: wallet(Current, false) },
  { name: 'webplus-update', prepare: wallet(Current, true) },
  { name: 'webplus-draft', prepare: wallet(Draft, true) },
  { name: 'signed-create', varies: true, prepare: signedCreate },
  {
    // Acted on twice, it would be answered with not-found.
    name: 'didcomm',
    prepare: (site) => didcomm(site, async (alice) => {
      await alice.host('alice', { twin: true });
      return alice.message('delete', { mnemonic: 'alice' });
    }, 'delete-confirm'),
  },
  {
    // Its id and its change are stored together: a copy either does the work, or is refused with the work done.
    name: 'trust-task',
    async prepare(site) {
      const alice = await enrolForTasks(useCgi(site));
      await alice.ask('did/register', { path: 'alice', method: 'webvh', didData: (await Log.create(site, 'alice')).text });
      const documents = new Map();
      let latest;

      // After a power cut the home is a copy of the one that was last written to.
      const send = (home) => rest('POST', '/api/trust-tasks', { json: documents.get(home) ?? latest }, 200).start(home);
      return {
        succeeded: ({ stdout }) => /^Status: 200 /.test(stdout),

        // A document is good for five minutes, which a long run outlasts.
        start(home) {
          latest = alice.document('did/delete', { mnemonic: 'alice' });
          documents.set(home, latest);
          return send(home);
        },
        async settle(home, said) {
          const { stdout } = await perform({ start: send }, home);
          assert.match(stdout, said ? /^Status: 409 / : /^Status: (200|409) /);
        },
      };
    },
  },
];
