// Writes to keys, logins and credentials.
import assert from 'node:assert/strict';
import { parseOutput, useCgi } from '../../e2e/support/cgi.js';
import { codeOfLink } from '../../e2e/support/console-rights.js';
import { Key } from '../../e2e/support/index.js';
import { Passkey } from '../../e2e/support/passkeys.js';
import { command, custody, perform, query, rest } from './shared.js';

/** A link is used up exactly when its session and token are stored. */
async function consoleLogin(site) {
  await site.config('challenge-lifetime', '1h');
  const action = rest('POST', '/api/console/session', { json: { code: codeOfLink(await site.command('console')) } }, 200);
  return {
    ...action,
    async settle(home, said) {
      const counts = await query(home, 'didpress.db', 'SELECT (SELECT count(*) FROM sessions), (SELECT count(*) FROM tokens)');
      assert.match(counts, said ? /^1\|1\n/ : /^(\d)\|\1\n/);
      parseOutput((await perform(action, home)).stdout, 'the same link again').expect(counts === '1|1\n' ? 401 : 200);
      return counts === '1|1\n' ? 'new' : 'old';
    },
  };
}

/** An invitation is used up exactly when its person, their passkey and their login are stored. */
async function acceptInvitation(site) {
  await site.config('challenge-lifetime', '1h');
  const json = await new Passkey(useCgi(site)).acceptance(await site.command('invitation', 'create', '--name', 'Ada'));
  const action = rest('POST', '/api/console/join', { json }, 200);
  return {
    ...action,
    async settle(home, said) {
      const counts = await query(home, 'didpress.db', `SELECT 1 - (SELECT count(*) FROM invitations),
        (SELECT count(*) FROM access WHERE label = 'Ada'), (SELECT count(*) FROM passkeys), (SELECT count(*) FROM sessions)`);
      assert.match(counts, said ? /^1\|1\|1\|1\n/ : /^(\d)(\|\1){3}\n/);
      parseOutput((await perform(action, home)).stdout, 'the same invitation again').expect(counts[0] === '1' ? 401 : 200);
      return counts[0] === '1' ? 'new' : 'old';
    },
  };
}

/** A passkey is revoked together with its login. */
async function revokePasskey(site) {
  const passkey = await Passkey.ofOperator(useCgi(site));
  await site.config('challenge-lifetime', '1h');
  return {
    ...rest('DELETE', `/api/passkeys/${passkey.id}?force=true`, { token: await passkey.logIn() }, 200),
    async settle(home, said) {
      const state = await query(home, 'didpress.db', 'SELECT revoked, refresh_hash IS NULL FROM passkeys JOIN sessions ON passkey = passkeys.id');
      assert.match(state, said ? /^1\|1\n/ : /^(\d)\|\1\n/);
      return state[0] === '1' ? 'new' : 'old';
    },
  };
}

const SECOND_PHRASE = `${'abandon '.repeat(11)}about`;

/** A DID that has a status list, and one credential on it. */
async function withCredential(site) {
  await site.command('create', 'club');
  return (await site.command('vc', 'issue', 'club', site.file('{"name": "Ada"}'), '--format', 'sd-jwt')).id;
}

/** A batch on a list that is served already changes no file, so its records tell old from new. */
async function issueBatch(site) {
  await withCredential(site);
  const action = command('vc', 'issue', 'club', site.file('name\nAda\nGrace\n', 'members.csv'), '--format', 'sd-jwt');
  return {
    ...action,
    async settle(home, said) {
      const state = await query(home, 'didpress.db', 'SELECT count(*) FROM credentials');
      assert.ok(Number(state) === 3 || (Number(state) === 1 && !said), `the batch is neither all nor none: ${state}`);
      return Number(state) === 3 ? 'new' : 'old';
    },
  };
}

export const KEYS = [
  { name: 'key', prepare: custody(() => ['key', 'create', '--context', 'app']) },
  { name: 'vc-issue', prepare: issueBatch },
  { name: 'vc-revoke', varies: true, prepare: async (site) => command('vc', 'revoke', await withCredential(site), '--yes') },
  { name: 'seed', prepare: custody((site) => ['seed', 'rotate', '--phrase-file', site.file(SECOND_PHRASE), '--yes']) },
  { name: 'context-delete', prepare: custody(() => ['context', 'delete', 'app', '--force', '--yes']) },
  { name: 'credential', prepare: custody(() => ['credential', 'create', '--role', 'reader', '--context', 'app']) },
  { name: 'key-import', prepare: custody((site) => ['key', 'import', 'old', site.file(JSON.stringify(new Key().privateJwk)), '--context', 'app']) },
  { name: 'key-sign', prepare: custody((site) => ['key', 'sign', "m/26'/2'/1'/0'", site.file('paid')]) },
  { name: 'apikey', prepare: custody(() => ['apikey', 'create', '--label', 'shop']) },
  { name: 'token', prepare: (site) => site.command('create', 'job').then(() => custody(() => ['token', 'create', '--path', 'job', '--allow', 'files'])(site)) },
  { name: 'console-login', prepare: consoleLogin },
  { name: 'invitation', prepare: acceptInvitation },
  { name: 'passkey-revoke', prepare: revokePasskey },
];
