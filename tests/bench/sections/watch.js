// What a watcher's poll costs, counted and not timed, against another site under nginx.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { BUILD_DIR, Key, Log, run, startSite } from '../../e2e/support/index.js';
import { startDistantSite } from '../../e2e/support/laptop.js';
import { POLLING, makeDue } from '../../e2e/support/polled.js';
import { scidOf, watcherPath } from '../../e2e/support/watcher.js';

const ENTRIES = 20;
const WITNESSES = 2;

/** Gives {replies, conditional, signatures}, once the watcher is seen to hold `log`. */
async function poll(watcher, host, log) {
  const cost = { replies: [], conditional: 0 };
  host.meddle = async ({ url, headers }, pass) => {
    const reply = await pass();
    cost.replies.push(`${url.split('/').at(-1)} ${reply.status}`);
    if (headers['if-none-match']) cost.conditional++;
    return reply;
  };
  await makeDue(watcher, log);
  const { status, stderr } = await run(join(BUILD_DIR, 'tests/bench/tally-command'), ['work', '--once', '--home', watcher.home]);
  assert.equal(status, 0, stderr);
  assert.equal((await watcher.get(watcherPath('log', { scid: scidOf(log) }))).expect(200).text, log.text);
  return { ...cost, signatures: stderr.split('+').length - 1 };
}

function addRows(report, work, { replies, conditional, signatures }, bounds = {}) {
  const measured = `${replies.join(', ')}; ${conditional} conditional`;
  report.row({ work: `${work}: requests`, measured, ratio: replies.length, unit: 'sent', atMost: bounds.requests });
  report.row({ work: 'Its signature checks', measured: 'calls of the Ed25519 check', ratio: signatures, unit: 'made', atMost: bounds.signatures });
}

export default async function watch(report) {
  const host = await startDistantSite(report);
  const watcher = await startSite(report, { config: POLLING });
  const publish = async (log, ...more) =>
    host.command('publish', 'alice', host.file(log.text), '--witness', host.file(JSON.stringify([await log.approval()])), ...more);

  let log = await Log.create(host, 'alice', { witnesses: Array.from({ length: WITNESSES }, () => new Key()) });
  while (log.entries.length < ENTRIES) log = await log.update();
  await publish(log, '--whois', host.file(await log.whois()));
  await watcher.command('watch', 'add', log.did);

  const first = await poll(watcher, host, log);
  assert.ok(first.signatures >= ENTRIES + WITNESSES, 'signature checks are not being counted');
  addRows(report, `First fetch of ${ENTRIES} entries with ${WITNESSES} witnesses and a whois`, first);
  addRows(report, 'Poll it unchanged', await poll(watcher, host, log), { requests: 1, signatures: 0 });
  log = await log.update();
  await publish(log);
  addRows(report, 'Poll it with one entry more', await poll(watcher, host, log), { signatures: 1 + WITNESSES });
}
