// What the scenarios of several subjects are built from.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { variablesOf } from '../../e2e/support/cgi.js';
import { DIDPRESS, DIDPRESS_FCGI, Key, Log, encodeRequest, run } from '../../e2e/support/index.js';

/** The action of running a command. */
export function command(...args) {
  return {
    start: (home) => ({ program: DIDPRESS, args: [...args, '--json', '--home', home] }),
    succeeded: ({ status }) => status === 0,
  };
}

/** Runs an action undisturbed. */
export function perform(action, home) {
  const { program, args, ...options } = action.start(home);
  return run(program, args, options);
}

export const witnessed = (site) => Log.create(site, 'team/alice', { twin: true, witnesses: [new Key(), new Key()] });
export const proofsOf = async (site, log) => site.file(JSON.stringify([await log.approval()]));
export const publishing = async (site, log) => ['publish', 'team/alice', site.file(log.text), '--witness', await proofsOf(site, log)];

/** A DID with every kind of file. */
export async function furnish(site) {
  const log = await witnessed(site);
  await site.command(...await publishing(site, log), '--whois', site.file(await log.whois()));
  await site.command('file', 'add', 'team/alice', site.file('first'), '--name', 'notes/one.txt');
  return log;
}

/** The next entry, which also changes the twin. */
export const revise = (log) =>
  log.update({ services: [{ id: '#home', type: 'LinkedDomains', serviceEndpoint: 'https://example.org' }] });

export const onFurnished = (makeArgs) => async (site) => command(...await makeArgs(site, await furnish(site)));

/** The action of sending a request to the CGI endpoint. */
export function rest(method, target, options, status) {
  const { content, headers } = encodeRequest(options);
  const variables = variablesOf(method, target, headers);
  return {
    start: (home) => ({ program: DIDPRESS_FCGI, args: [], env: { DIDPRESS_HOME: home, ...variables }, input: content }),
    succeeded: ({ stdout }) => stdout.startsWith(`Status: ${status} `) && /\}\s*$/.test(stdout),
  };
}

export async function query(home, name, sql) {
  const { status, stdout, stderr } = await run('sqlite3', ['-init', '/dev/null', '-readonly', join(home, name), sql]);
  assert.equal(status, 0, stderr);
  return stdout;
}

// What key custody, API keys and the queue store, less what differs from run to run.
const CUSTODY_STATE = `SELECT id, path, seed, context, revoked FROM keys ORDER BY id; SELECT * FROM key_spans;
  SELECT number, id, next_key FROM contexts; SELECT id, retired_at IS NULL, phrase_known FROM seeds;
  SELECT role, contexts FROM access ORDER BY 1, 2; SELECT label, revoked FROM apikeys; SELECT path, allow, revoked FROM scoped_tokens; SELECT id, attempts FROM jobs;
  SELECT did, url FROM witness_contacts; SELECT scid FROM watched; SELECT count(*) FROM watched_entries;
  SELECT path FROM openings; SELECT witness FROM agents; SELECT id FROM watch_deletions; SELECT url, is_default, disabled_at IS NULL FROM origins; SELECT action FROM audit ORDER BY id`;

/** A write that changes no served file, so the tables and the audit record tell old from new. */
export const custody = (makeArgs) => async (site) => {
  await site.command('context', 'create', 'app');
  await site.command('key', 'create', '--context', 'app');
  await site.command('credential', 'create', '--role', 'application', '--context', 'app');
  const action = command(...makeArgs(site));
  const rehearsal = join(site.folder, 'rehearsal');
  cpSync(site.home, rehearsal, { recursive: true, verbatimSymlinks: true });
  const stateOf = (home) => query(home, 'didpress.db', CUSTODY_STATE);
  const before = await stateOf(rehearsal);
  await perform(action, rehearsal);
  const after = await stateOf(rehearsal);
  assert.notEqual(after, before);
  return {
    ...action,
    async settle(home, said) {
      const state = await stateOf(home);
      if (state === after) return 'new';
      assert.equal(state, before, 'the tables are neither old nor new');
      assert.ok(!said, 'it reported success, but nothing is stored');
      await perform(action, home);
      assert.equal(await stateOf(home), after, 'trying again did not bring the new state');
      return 'old';
    },
  };
};
