// Set-up in the browser is cut off within each of its steps, and can be begun again. Its writes go to a website's
// folder as well as to a home that may not exist yet, so it is not a row of scenarios.js.
//
// `make check-crash CRASH_KINDS=setup CRASH_WHOLE=setup` cuts it off at every call.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Account, WEBSITE_RULES } from '../e2e/support/bundle.js';
import { parseOutput, variablesOf } from '../e2e/support/cgi.js';
import { encodeRequest } from '../e2e/support/http.js';
import { BUILD_DIR, DIDPRESS_FCGI, didpress, run, scratchFolder } from '../e2e/support/index.js';

const SABOTEUR = join(BUILD_DIR, 'tests/crash/saboteur');
const FAULTS = (process.env.CRASH_FAULTS || 'kill ENOSPC+ EIO').trim().split(/\s+/);
const isListed = (variable) => /\b(all|setup)\b/.test(process.env[variable] ?? '');
const SAMPLE = 6;
const ROOT_LOG = '.well-known/did.jsonl';

process.umask(0o077);

const skip = Boolean(process.env.CRASH_KINDS) && !isListed('CRASH_KINDS');

async function assertLogsIn(account, passkey) {
  const ask = async (route, json) => {
    const { content, headers } = encodeRequest({ json });
    const env = { DIDPRESS_HOME: account.home, ...variablesOf('POST', `/api/console/${route}`, headers) };
    return parseOutput((await run(DIDPRESS_FCGI, [], { env, input: content })).stdout, route).expect(200).json;
  };
  assert.ok((await ask('login', { credential: passkey.get(await ask('login/options', {})) })).token);
}

/** With a `backup`, which is {bytes, log}, only the steps of restoring are cut off. */
async function cutOffSteps(t, backup) {
  const folder = scratchFolder(t);
  const live = join(folder, 'account');
  const account = new Account(live);
  const copy = (from, to) => {
    rmSync(to, { recursive: true, force: true });
    cpSync(from, to, { recursive: true, preserveTimestamps: true });
  };
  const steps = [];
  await account.complete((name, json) => {
    if (backup && !['piece', 'restore'].includes(name)) return;
    const before = join(folder, String(steps.length));
    copy(live, before);
    steps.push({ name, json, before });
  }, backup?.bytes);

  async function sabotage({ name, json, before }, fault, call) {
    copy(before, live);
    const trace = join(folder, 'trace');
    const running = run(SABOTEUR, [fault, String(call), trace, DIDPRESS_FCGI], account.invocation(name, json));
    await (name === 'install' ? account.judge(running) : running);
    return readFileSync(trace, 'utf8').split('\n').slice(0, -1);
  }

  // A backup's pieces are all alike.
  for (const step of steps.filter(({ name }, index) => name !== steps[index + 1]?.name)) {
    await t.test(`after its step ${step.name} is cut off`, async () => {
      const { length } = await sabotage(step, 'kill', 0);
      assert.ok(length > 0, 'it was not seen to write');
      const trials = isListed('CRASH_WHOLE')
        ? FAULTS.flatMap((fault) => Array.from({ length }, (_, index) => [fault, index + 1]))
        : Array.from({ length: SAMPLE }, (_, index) => [FAULTS[index % FAULTS.length], Math.ceil((index + 0.5) * length / SAMPLE)]);
      for (const [fault, call] of trials) {
        const what = `${fault} at call ${call} (${(await sabotage(step, fault, call))[call - 1]})`;
        assert.ok(readFileSync(account.rules, 'utf8').endsWith(WEBSITE_RULES), `${what} spoilt .htaccess`);
        await account.complete(undefined, backup?.bytes).then((passkey) => assertLogsIn(account, passkey))
          .catch((error) => assert.fail(`${what}: ${error.message}`));
        if (backup) assert.equal(readFileSync(join(account.docroot, ROOT_LOG), 'utf8'), backup.log, what);
        assert.ok(!existsSync(join(account.home, 'backup.upload')), `${what} left the upload`);
        const { status, stdout } = await didpress(['check', '--home', account.home]);
        assert.equal(status, 0, `${what}: ${stdout}`);
        assert.match(stdout, /checked 2 DIDs/, what);
        assert.equal((await account.prove().take('state')).stage, 'done', what);
      }
    });
  }
}

test('set-up can be begun again', { skip }, (t) => cutOffSteps(t));

test('so can one that restores a backup', { skip }, async (t) => {
  const folder = scratchFolder(t);
  const former = new Account(folder);
  await former.complete();
  const file = join(folder, 'site.backup');
  assert.equal((await didpress(['backup', file, '--home', former.home])).status, 0);
  await cutOffSteps(t, { bytes: readFileSync(file), log: readFileSync(join(former.docroot, ROOT_LOG), 'utf8') });
});
