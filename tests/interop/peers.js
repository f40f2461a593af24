/*
 * The drivers of other implementations, which `make interop-drivers` builds. Both work on files alone, print
 * JSON, and take the same command line:
 *
 *   resolve LOG [WITNESS]       reads a list of DID URLs, and gives {document, metadata} or {error} for each
 *   time LOG [WITNESS] ROUNDS   resolves the newest version once to warm up, then gives {versionId, seconds},
 *                               with the time of each round
 *   write LOG WITNESS           reads a list of steps, and writes an entry for each, with keys of its own.
 *                               WITNESS is written only when there are witnesses
 *
 * A step has `time` and `document`, in which {SCID} is filled in. It may have the parameters `portable`, `ttl`,
 * `watchers` and `deactivated`, and:
 *
 *   rotate      replace the update key
 *   commit      commit to the next update key; pre-rotation ends with the first step that does not
 *   witnesses   how many new witnesses take over, all of whom must approve
 */
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { BUILD_DIR, SOURCE_DIR, run } from '../e2e/support/programs.js';

const pathsOf = ({ log, witness }) => (witness ? [log, witness] : [log]);

/** `files` is {log, witness}, the second optional. */
class Peer {
  constructor(name, program, ...args) {
    Object.assign(this, { name, program, args });
  }

  async #ask(args, input) {
    const { status, stdout, stderr } = await run(this.program, [...this.args, ...args], { input: JSON.stringify(input) });
    assert.equal(status, 0, `${this.name} could not ${args[0]}:\n${stderr}`);
    return JSON.parse(stdout);
  }

  resolve(files, didUrls) {
    return this.#ask(['resolve', ...pathsOf(files)], didUrls);
  }

  time(files, rounds) {
    return this.#ask(['time', ...pathsOf(files), String(rounds)]);
  }

  write(files, steps) {
    return this.#ask(['write', files.log, files.witness], steps);
  }
}

export const RUST = new Peer('didwebvh-rs', join(BUILD_DIR, 'interop/didwebvh-rs'));
export const PYTHON =
  new Peer('did-webvh', join(BUILD_DIR, 'interop/venv/bin/python'), join(SOURCE_DIR, 'tests/interop/python/driver.py'));
export const PEERS = [RUST, PYTHON];
