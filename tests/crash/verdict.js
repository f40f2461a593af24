// What must hold of a home after a write to it was interrupted.
import assert from 'node:assert/strict';
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { didpress } from '../e2e/support/index.js';
import { perform } from './scenarios/shared.js';
import { servedBy } from './stage.js';

// These come and go with any use of the database.
const COMPANIONS = /^didpress\.(db-wal|db-shm|db-journal|lock|turns)$/;

const entriesOf = (log) => log.trimEnd().split('\n').map((line) => JSON.parse(line));

function assertWitnessed(served, name) {
  const entries = entriesOf(served[name]);
  const threshold = entries.findLast(({ parameters }) => parameters.witness)?.parameters.witness.threshold ?? 0;
  const records = JSON.parse(served[join(dirname(name), 'did-witness.json')] ?? '[]');
  const proofs = records.filter(({ versionId }) => versionId === entries.at(-1).versionId).flatMap(({ proof }) => proof);
  assert.ok(proofs.length >= threshold, `${name} is served with ${proofs.length} of the ${threshold} proofs that it needs`);
}

/**
 * nginx sends a compressed copy without looking at its log. A resolver that has read the did.json of a draft did:webplus
 * goes on to the copies of its versions.
 */
export function assertCopiesServed(served) {
  for (const name of Object.keys(served).filter((found) => found.endsWith('did.jsonl.gz'))) {
    assert.ok(gunzipSync(Buffer.from(served[name], 'latin1')).toString('latin1') === served[name.slice(0, -3)], `${name} differs from its log`);
  }
  for (const [name, text] of Object.entries(served).filter(([found, content]) => found.endsWith('/did.json') && content.includes('"selfSignature"'))) {
    const { selfHash, versionId } = JSON.parse(text);
    for (const copy of [`selfHash/${selfHash}`, `versionId/${versionId}`]) {
      assert.equal(served[join(dirname(name), `did/${copy}.json`)], text, `${name} is served without its copy ${copy}`);
    }
  }
}

const varies = ({ scenario, before, after }, name) => scenario.varies && name in after && after[name] !== before[name];

/** A log whose new entries vary must still be the old one and as many whole entries more. */
const hasGrown = (log, old, grown) => log?.startsWith(old) && log.endsWith('\n') && entriesOf(log).length === entriesOf(grown).length;

function isWhole(name, text, old, grown) {
  // A status list is dated, and ends in its signature.
  if (/\.status(list)?\.jwt$/.test(name)) return /^[\w-]+\.[\w-]+\.[\w-]{86}$/.test(text);
  if (/(\.status\.json|whois\.vp|did-configuration\.json)$/.test(name)) return Boolean(JSON.parse(text)['@context']);
  return name.endsWith('index.html') ? text?.endsWith('</html>\n') : hasGrown(text, old, grown);
}

/** Each file is the old one or the new one, and each log has its proofs. Files that vary are judged after healing. */
function assertReadable(staged, served) {
  const { before, after } = staged;
  for (const name of Object.keys({ ...before, ...after, ...served })) {
    assert.ok([before[name], after[name]].includes(served[name]) ||
      (varies(staged, name) && (!(name in before) || isWhole(name, served[name], before[name], after[name]))), `${name} is neither old nor new`);
    if (name.endsWith('did.jsonl') && name in served) assertWitnessed(served, name);
  }
  assertCopiesServed(served);
}

function stateOf(staged, served) {
  const { before, after } = staged;
  const essence = (files) => Object.keys(files).sort().map((name) => [name, varies(staged, name) ? files[name] !== before[name] : files[name]]);
  if (isDeepStrictEqual(essence(served), essence(after))) return 'new';
  return isDeepStrictEqual(served, before) ? 'old' : 'mixed';
}

/** The files and folders of a home, each with its mode. */
export function inventory(home) {
  const names = readdirSync(home, { recursive: true }).filter((name) => !COMPANIONS.test(name));
  return new Map(names.map((name) => [name, statSync(join(home, name))]));
}

function assertTidy({ known }, home, killed) {
  for (const [name, status] of inventory(home)) {
    // A disk that refuses to remove an empty folder may keep it.
    if (status.isDirectory() && !killed && !known.has(name)) continue;
    assert.ok(known.has(name), `${name} was left behind`);
    assert.equal(status.mode.toString(8), known.get(name).mode.toString(8), `${name} has the wrong mode`);
  }
}

async function mustRun(home, ...args) {
  const { status, stdout, stderr } = await didpress([...args, '--home', home]);
  assert.equal(status, 0, `didpress ${args[0]} failed afterwards:\n${stdout}${stderr}`);
}

/** Where there was no site, the operator runs the command again. It refuses only if the first run made the site. */
async function runAgain({ action }, home) {
  const result = await perform(action, home);
  if (await action.succeeded(result)) return true;
  assert.match(result.stdout, /already holds a site|add --yes to go on/);
  return false;
}

/**
 * `staged` is a stage, with the inventory of its old and new homes as `known`. `said` is the write's result if it
 * reported success. Gives the state that the interruption left, "old" or "new".
 */
export async function judge(staged, home, { said, killed }) {
  const { scenario, action } = staged;
  const seen = servedBy(home);
  assertReadable(staged, seen);
  if (said) assert.equal(stateOf(staged, seen), 'new', 'it reported success, but the new files are not served');

  const redone = (scenario.noSite || scenario.mends) && !said && await runAgain(staged, home);
  // `check` mends as it goes, so a command that only reads must be seen to heal first.
  if (stateOf(staged, servedBy(home)) === 'mixed') {
    await mustRun(home, 'list');
    assert.notEqual(stateOf(staged, servedBy(home)), 'mixed', 'the next start did not heal the document root');
  }
  await mustRun(home, 'check');
  const healed = servedBy(home);
  const state = stateOf(staged, healed);
  assert.notEqual(state, 'mixed', 'the state is neither old nor new');
  for (const name of Object.keys({ ...seen, ...staged.before })) {
    if (seen[name] !== staged.before[name]) assert.equal(healed[name], seen[name], `a reader saw a change to ${name} that was undone`);
  }
  assertTidy(staged, home, killed);

  const found = await action.settle?.(home, said);
  if (action.settle) assert.equal(stateOf(staged, servedBy(home)), 'new', 'trying again did not bring the new state');
  return redone ? 'old' : found ?? state;
}
