// Every step of every kind of write is made to fail, in each way that a process or a disk can.
//
// saboteur.c numbers the system calls that change the disk, and the write is run again for each call and each fault, on a
// fresh copy of the home. Stores to SQLite's mapped -shm file are not system calls, so they are not steps.
//
// Before didpress runs again, each served file must be the old or the new one, each log must have its proofs, a reported
// success must be served, and a failure must have a message. The next start is a command that only reads. After it the
// state must be the old or the new one, with nothing undone that a reader could see. No temporary file may be left, modes
// must be right under umask 077, `check` must be clean, and a repeated message must be acted on once.
//
// `make check-crash` uses kill, ENOSPC+ and EIO with the write-ahead log: at every step of the kinds in CRASH_WHOLE
// (`update` by default, or `all`), and in 24 runs of each other kind. `make crash` uses all five faults everywhere, with
// both journals. A build with the sanitizers tests a plain copy of itself in build/crash-build/, unless CRASH_BUILD names
// another build folder. To choose:
//
//   make check-crash CRASH_KINDS='update delete' CRASH_WHOLE=all CRASH_FAULTS='kill EIO+' CRASH_JOURNALS=rollback
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, statfsSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import test from 'node:test';
import { BUILD_DIR, run } from '../e2e/support/index.js';
import { SCENARIOS } from './scenarios.js';
import { useShells } from './shells.js';
import { stage } from './stage.js';
import { inventory, judge } from './verdict.js';

const SABOTEUR = join(BUILD_DIR, 'tests/crash/saboteur');
const KILLED = 128 + 9;

const chosen = (variable, usual) => (process.env[variable] || usual).trim().split(/\s+/);
const KINDS = chosen('CRASH_KINDS', SCENARIOS.map(({ name }) => name).join(' '));
const FAULTS = chosen('CRASH_FAULTS', 'kill ENOSPC+ EIO');
const JOURNALS = chosen('CRASH_JOURNALS', 'wal');
const WHOLE = chosen('CRASH_WHOLE', 'update');
const SAMPLE = 24;

// A mode that is set in a second step, and so can be missed, shows only under a strict mask.
process.umask(0o077);
useShells();

/** A folder in memory where there is room, since thousands of runs would otherwise wait on real syncs. */
function workFolder(t) {
  let parent = '/dev/shm';
  try {
    const { bavail, bsize } = statfsSync(parent);
    if (bavail * bsize < 32 * 1024 * 1024) parent = tmpdir();
  } catch {
    parent = tmpdir();
  }
  const folder = mkdtempSync(join(parent, 'didpress-'));
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Runs the write on a fresh copy of the old home: its result, and the `steps` that it reached. */
async function sabotage(staged, home, fault, step) {
  const { program, args, ...options } = staged.action.start(staged.copyTo(home));
  const trace = `${home}.trace`;
  const result = await run(SABOTEUR, [fault, String(step), trace, program, ...args], options);
  assert.ok([0, 1, KILLED].includes(result.status), `it ended with status ${result.status}\n${result.stderr}`);
  return { ...result, steps: readFileSync(trace, 'utf8').replaceAll(`${home}/`, '').split('\n').slice(0, -1) };
}

async function trial(staged, home, { fault, step }) {
  const result = await sabotage(staged, home, fault, step);
  const killed = result.status === KILLED;
  if (result.steps.length < step) return 'unreached';
  assert.equal(killed, fault === 'kill');
  const said = await staged.action.succeeded(result) ? result : undefined;
  if (!said && !killed) assert.match(result.stdout + result.stderr, /\S/, 'it failed without a word');
  const state = await judge(staged, home, { said, killed });
  return said ? 'succeeded' : state;
}

/** Every fault at every step; or a sample, spread over the steps that differ from the one before, with each fault in turn. */
function trialsFor({ name }, calls) {
  const steps = calls.map((call, index) => ({ call, step: index + 1 }));
  if (WHOLE.includes(name) || WHOLE.includes('all')) return FAULTS.flatMap((fault) => steps.map((step) => ({ fault, ...step })));
  const distinct = steps.filter(({ call }, index) => call !== calls[index - 1]);
  const count = Math.min(SAMPLE, distinct.length * FAULTS.length);
  return Array.from({ length: count }, (_, index) =>
    ({ fault: FAULTS[index % FAULTS.length], ...distinct[Math.floor(index * distinct.length / count)] }));
}

async function failEveryStep(t, scenario, journal) {
  const staged = await stage(t, scenario, journal);
  staged.known = new Map([...inventory(staged.site.home), ...inventory(staged.finished)]);
  const folder = workFolder(t);
  const { steps } = await sabotage(staged, join(folder, 'undisturbed'), 'kill', 0);
  assert.ok(steps.some((step) => /^f(data)?sync /.test(step)), 'the write was not seen to sync anything');

  const queue = trialsFor(scenario, steps);
  const tally = { steps: steps.length, runs: queue.length, old: 0, new: 0, succeeded: 0, unreached: 0 };
  const failures = [];
  await Promise.all(Array.from({ length: availableParallelism() + 1 }, async (_, worker) => {
    for (let next; (next = queue.shift());) {
      try {
        const outcome = await trial(staged, join(folder, `home-${worker}`), next);
        tally[outcome]++;
      } catch (error) {
        failures.push(`${next.fault} at step ${next.step} (${next.call}): ${error.message.trim().slice(0, 600)}`);
      }
    }
  }));
  assert.ok(failures.length === 0, `${failures.length} of ${tally.runs} runs failed:\n${failures.slice(0, 12).join('\n')}`);
  // Random keys can move a row to another page of the database, and so save a write or two.
  assert.ok(tally.unreached <= tally.runs / 5, `${tally.unreached} runs ended before their fault`);
  return tally;
}

const describe = (tally) => Object.entries(tally).map(([name, count]) => `${count} ${name}`).join(', ');

test('every step fails', async (t) => {
  const total = {};
  for (const journal of JOURNALS) {
    for (const kind of KINDS) {
      await t.test(`${kind}, ${journal} journal`, async (part) => {
        const scenario = SCENARIOS.find(({ name }) => name === kind) ?? assert.fail(`there is no scenario ${kind}`);
        const tally = await failEveryStep(part, scenario, journal);
        part.diagnostic(describe(tally));
        for (const [name, count] of Object.entries(tally)) total[name] = (total[name] ?? 0) + count;
      });
    }
  }
  t.diagnostic(`in all: ${describe(total)}`);
});
