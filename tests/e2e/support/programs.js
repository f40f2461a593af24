// Finding and running the programs under test.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const SOURCE_DIR = fileURLToPath(new URL('../../..', import.meta.url));
export const BUILD_DIR = resolve(process.env.DIDPRESS_BUILD || join(SOURCE_DIR, 'build'));
export const DIDPRESS = join(BUILD_DIR, 'didpress');
export const DIDPRESS_FCGI = join(BUILD_DIR, 'didpress-fcgi');

/** Makes the tests' sites. Under the sanitizers that would take a fifth of their time, so CI names a plain build. */
export const SETUP_DIDPRESS = process.env.DIDPRESS_SETUP_PROGRAM || DIDPRESS;

/** The folder of outside vectors, and the options that skip a test when there is none. */
export const VECTORS = process.env.DIDPRESS_VECTORS;
export const NEEDS_VECTORS = { skip: VECTORS ? false : 'DIDPRESS_VECTORS is not set' };

// However it is started, no child uses the resolver's cache of whoever runs the tests. A test of it names a folder.
process.env.DIDPRESS_CACHE = 'off';

const RUN_TIMEOUT_MS = 120_000;
const SANITIZER_REPORT = /^.*(ERROR: \w+Sanitizer|SUMMARY: \w+Sanitizer|:\d+:\d+: runtime error: )[^]*/m;

/** A sanitizer exits with 1, as a refusal does, so only its text tells them apart. */
export function assertNoSanitizerReport(text, source) {
  const report = SANITIZER_REPORT.exec(text);
  if (report) assert.fail(`a sanitizer reported on ${source}:\n${report[0].slice(0, 6000)}`);
}

/** Our environment, less what would point a child at a real site. A value of undefined removes a variable. */
export function childEnvironment(extra = {}) {
  const own = { DIDPRESS_HOME: undefined, DIDPRESS_SERVER: undefined, DIDPRESS_TOKEN: undefined, XDG_CONFIG_HOME: '/nonexistent' };
  return { ...process.env, ...own, UBSAN_OPTIONS: 'print_stacktrace=1', ...extra };
}

/** Starts a program. `output` fills as it runs, and `finished` gives {status, signal, stdout, stderr}. */
export function launch(program, args, { env, input, ...options } = {}) {
  const child = spawn(program, args, { env: childEnvironment(env), ...options });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  }
  // A program may rightly exit without reading its input.
  child.stdin.on('error', () => {}).end(input);
  const finished = new Promise((done, reject) => {
    child.on('error', reject).on('close', (status, signal) => done({ status, signal, ...output }));
  });
  return { child, output, finished };
}

let otherRunner;

/** Gives `run` another way to start programs. It gives what `finished` would, or undefined to leave that one to Node. */
export function runWith(runner) {
  otherRunner = runner;
}

/** Runs a program to its end: {status, stdout, stderr}. A crash or a sanitizer report fails the test. */
export async function run(program, args, options) {
  const timed = { timeout: RUN_TIMEOUT_MS, ...options };
  const result = await (otherRunner?.(program, args, timed) ?? launch(program, args, timed).finished);
  const command = [program, ...args].join(' ');
  assertNoSanitizerReport(result.stderr, command);
  assert.equal(result.signal, null, `${command} was ended by ${result.signal}\n${result.stderr}`);
  return result;
}

/** For strace, which must also trace prctl. Only root could otherwise look into a program that makes itself non-dumpable. */
export const KEEP_DUMPABLE = ['-e', 'inject=prctl:retval=0'];

export const didpress = (args, options) => run(DIDPRESS, args, options);

export function newFolder() {
  return realpathSync(mkdtempSync(join(tmpdir(), 'didpress-')));
}

/** DIDPRESS_KEEP leaves every test's files in place, to look at. */
export function removeFolder(folder) {
  if (process.env.DIDPRESS_KEEP) console.log(`kept ${folder}`);
  else rmSync(folder, { recursive: true, force: true });
}

/** An empty folder that goes when test `t` ends. */
export function scratchFolder(t) {
  const folder = newFolder();
  t.after(() => removeFolder(folder));
  return folder;
}

/** Polls until `probe` gives something truthy, and returns that. */
export async function eventually(probe, what, timeoutMs = 30_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    const value = await probe();
    if (value) return value;
    assert.ok(Date.now() < deadline, `gave up waiting for ${what}`);
    await sleep(20);
  }
}

/** The living children of a process, as [{pid, name}]. */
export function childrenOf(parent) {
  return readdirSync('/proc').filter((name) => /^\d+$/.test(name)).flatMap((pid) => {
    let stat;
    try {
      stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    } catch {
      return []; // it has just ended
    }
    const [, name, state, parentPid] = /\((.*)\) (\S) (\d+)/s.exec(stat) ?? [];
    return Number(parentPid) === parent && state !== 'Z' ? [{ pid: Number(pid), name }] : [];
  });
}
