// An ordinary account, as a shared host gives one. Tests that run as root borrow the ids of `nobody`.
import { chmodSync, copyFileSync, lchownSync, lstatSync, readdirSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { DIDPRESS, DIDPRESS_FCGI, newFolder } from './programs.js';

const NOBODY = 65534;
const IS_ROOT = process.getuid() === 0;

/** Options for `run` and `launch`. */
export const AS_ORDINARY_USER = IS_ROOT ? { uid: NOBODY, gid: NOBODY, cwd: '/' } : {};

/** Makes a file, or a folder and all in it, the account's. */
export function handOver(path) {
  if (!IS_ROOT) return;
  lchownSync(path, NOBODY, NOBODY);
  if (lstatSync(path).isDirectory()) for (const name of readdirSync(path)) handOver(join(path, name));
}

function anyoneMayRun(path) {
  return (statSync(path).mode & 0o001) !== 0 && (path === '/' || anyoneMayRun(dirname(path)));
}

const copies = new Map();

/** A built `didpress`, or a copy of both programs when the build is in a folder that only root may enter. */
export function reachableProgram(program = DIDPRESS) {
  if (!IS_ROOT || anyoneMayRun(program)) return program;
  if (copies.has(program)) return copies.get(program);
  const folder = newFolder();
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  chmodSync(folder, 0o755);
  for (const name of [DIDPRESS, DIDPRESS_FCGI].map((built) => basename(built))) {
    copyFileSync(join(dirname(program), name), join(folder, name));
    chmodSync(join(folder, name), 0o755);
  }
  copies.set(program, join(folder, basename(DIDPRESS)));
  return copies.get(program);
}
