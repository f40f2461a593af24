// Cuts the power after each system call of each kind of write, on the model of power-disk.js.
//
// Each write is recorded with strace and replayed on the model, which must end equal to the real disk, so a system call
// that it does not know fails the test. The model leaves out modes and times, and always loses SQLite's -shm file.
//
// The power is also cut after the first byte of the answer, and after the exit. Of the unsynced changes, a cut keeps in
// turn none, all, only names, only data, only the last, all but the first, names with torn data, and random subsets, which
// POWER_SEED chooses. The writer is also killed just before a sync, and the power cut at each step of the start that heals.
//
// Before didpress runs, each served file must be the old or the new one, each log must verify with the witness file beside
// it, and an answered write must be served. After the next start the state must be the old or the new one, and the new if
// it was answered or a reader could see any of it. No temporary file may be left, `check` must be clean, and a repeated
// message must be acted on once.
//
// `make check-power` starts didpress again on only a sample of the disks. It cuts once for a row of writes to one file,
// and cuts a write of over 30 syncs only at some steps. It kills only `update` and `restore-over`, and runs only `update`
// with the rollback journal.
// `make power` cuts each write after every call, restarts on every disk, and kills the writer before every sync. Kills
// times cuts grow as a square, so it cuts the start that heals as briefly as `check-power` does, and spreads about 30
// kills over the syncs of served files.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import test, { after as afterAll } from 'node:test';
import { DIDPRESS } from '../e2e/support/index.js';
import { Disk, readImage } from './power-disk.js';
import { Judge, servedIn } from './power-judge.js';
import { record } from './power-trace.js';
import { SCENARIOS } from './scenarios.js';
import { useShells } from './shells.js';
import { stage } from './stage.js';

const SEED = process.env.POWER_SEED ?? '1';
const THOROUGH = Boolean(process.env.POWER_THOROUGH);
const RANDOM_FATES = THOROUGH ? 4 : 1;
// A brief run cuts a write with more syncs than this only at some of its steps.
const SYNCS_CUT_WHOLE = 30;
const ALL_LOST = 'nothing unsynced kept';
const TORN = 'names kept and data torn';

const totals = { cuts: 0, disks: 0, restarts: 0 };

useShells();

const digest = (...parts) => parts.reduce((hash, part) => hash.update(part).update('\0'), createHash('sha1')).digest('hex');

function seeded(label) {
  let state = parseInt(digest(SEED, label).slice(0, 8), 16) || 1;
  return () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
}

function fatesAt(label) {
  const fates = {
    [ALL_LOST]: () => false,
    'everything kept': () => true,
    'only names kept': ({ kind }) => kind === 'name',
    'only data kept': ({ kind }) => kind === 'data',
    'only the last change kept': ({ index, count }) => index === count - 1,
    'all but the first change kept': ({ index }) => index > 0,
  };
  const random = seeded(label);
  const coin = () => random() < 0.5;
  fates[TORN] = ({ kind }) => kind === 'name' || coin;
  for (let round = 1; round <= RANDOM_FATES; round++) fates[`random subset ${round}`] = () => coin() && (random() < 0.75 || coin);
  return Object.entries(fates);
}

// Most files are the very same Buffer from one disk to the next.
const digests = new WeakMap();
function fingerprint(entries) {
  return digest(...entries.flatMap(([path, content]) => {
    if (content && !digests.has(content)) digests.set(content, digest(content));
    return [path, content ? digests.get(content) : 'folder'];
  }));
}

/**
 * Gives a function that cuts the power in every way, and judges each disk that it has not met. Starting didpress is
 * what costs time, so a brief run does it for two disks with each set of served files, one of which has lost all that
 * it could, for a torn one before each sync of the database, and for every disk after a rename in the home itself.
 */
function cutter(judge) {
  const met = new Set();
  const isFirst = (key) => !met.has(key) && met.add(key);
  return async (disk, label, answered, { beforeCommit, afterMove } = {}) => {
    totals.cuts++;
    const verdicts = await Promise.allSettled(fatesAt(label).map(async ([fateName, fate], place) => {
      const image = disk.image(fate);
      const name = `${answered} ${fingerprint([...image])}`;
      const served = servedIn(image);
      const chosen = THOROUGH || afterMove || (beforeCommit && fateName === TORN) ||
        isFirst(`served ${answered} ${fateName === ALL_LOST} ${digest(JSON.stringify(served))}`);
      const [reads, starts] = [isFirst(`read ${name}`), chosen && isFirst(`started ${name}`)];
      try {
        if (reads) {
          totals.disks++;
          await judge.asReader(served, answered);
        }
        if (!starts) return;
        totals.restarts++;
        await judge.asOperator(image, answered, place);
      } catch (error) {
        throw new Error(`${error.message}\ncut ${label}, with ${fateName} (POWER_SEED=${SEED})`, { cause: error });
      }
    }));
    const failure = verdicts.find(({ status }) => status === 'rejected');
    if (failure) throw failure.reason;
  };
}

const isSync = (call) => Boolean(call?.name.endsWith('sync'));
const isDatabaseSync = (call) => isSync(call) && call.args[0].path.includes('didpress.db');
const isWrite = (call) => call?.name === 'pwrite64';
const isAnswer = ({ name, args }) => name === 'write' && args[0].fd === 1;

/** Odd, so that it does not fall in step with calls that come in pairs. */
const strideOf = (calls) => Math.ceil(calls.filter(isSync).length / SYNCS_CUT_WHOLE) | 1;

/** Cuts after each call. The first byte of output counts as the answer; with none, the exit does. */
async function cutThrough(cut, disk, calls, { prefix = '', answers = true, brief = !THOROUGH } = {}) {
  let answered = false;
  let chances = 0;
  const stride = brief ? strideOf(calls) : 1;
  for (const [index, call] of calls.entries()) {
    const answer = answers && !answered && isAnswer(call);
    answered ||= answer;
    const step = answer ? 'the answer' : disk.play(call);
    // A brief run cuts only at the end of a row of writes to one file.
    const goesOn = brief && !answer && isWrite(call) && isWrite(calls[index + 1]) && call.args[0].path === calls[index + 1].args[0].path;
    const beforeCommit = answers && isDatabaseSync(calls[index + 1]);
    const afterMove = /^rename\w* (?!www\/)/.test(step);
    if (!step || goesOn || !(answer || beforeCommit || afterMove || chances++ % stride === 0)) continue;
    await cut(disk, `${prefix}after call ${index}, ${step}`, answered, { beforeCommit, afterMove });
  }
  if (answers) await cut(disk, 'after the exit', true);
}

function assertModelMatches(disk) {
  const digested = (image) => [...image].map((entry) => `${entry[0]} ${fingerprint([entry])}`);
  assert.deepEqual(digested(disk.image(() => true)), digested(readImage(disk.root)), 'the model has missed a system call');
}

async function recordWrite(t, scenario, journal) {
  const staged = await stage(t, scenario, journal);
  const home = staged.copyTo(join(staged.site.folder, 'recorded'));
  const first = readImage(home);
  const { program, args, ...options } = staged.action.start(home);
  const result = await record(program, args, options);
  assert.ok(await staged.action.succeeded(result), `the write fails under strace: ${result.stderr}`);
  const judge = new Judge(staged, servedIn(readImage(home)), result);
  return { judge, calls: result.calls, newDisk: () => new Disk(home, first) };
}

/** A writer that is killed just before a sync leaves what the next start can read, but a power cut can still take. */
async function killThenCut({ judge, calls, newDisk }, index) {
  const disk = newDisk();
  for (const call of calls.slice(0, index)) disk.play(call);
  disk.endProcess();
  disk.root = judge.boot(disk.image(() => true));
  const next = await record(DIDPRESS, ['list', '--home', disk.root]);
  await cutThrough(cutter(judge), disk, next.calls, { prefix: `in the next start after a kill at call ${index}, `, answers: false, brief: true });
}

/** The syncs in the home itself make a commit safe, so they come first. Those of served files are much alike. */
function syncsToKill({ name }, calls) {
  const syncs = calls.filter(isSync);
  const isServed = ({ args }) => args[0].path.includes('/www');
  const stride = strideOf(syncs.filter(isServed));
  if (THOROUGH) return syncs.filter((call, number) => !isServed(call) || number % stride === 0);
  if (name === 'restore-over') return syncs.filter(({ args }) => args[0].path.endsWith('recorded/didpress.db-wal'));
  return name === 'update' ? syncs.filter((call) => !isServed(call)) : [];
}

for (const journal of ['wal', 'rollback']) {
  for (const scenario of SCENARIOS.filter(({ name }) => THOROUGH || journal === 'wal' || name === 'update')) {
    test(`a power cut during ${scenario.name}, journal ${journal}`, async (t) => {
      const write = await recordWrite(t, scenario, journal);
      const disk = write.newDisk();
      await cutThrough(cutter(write.judge), disk, write.calls);
      assertModelMatches(disk);
      for (const call of syncsToKill(scenario, write.calls)) await killThenCut(write, write.calls.indexOf(call));
    });
  }
}

afterAll(() => console.log(`power: ${totals.cuts} cuts, ${totals.disks} different disks, ${totals.restarts} restarts`));
