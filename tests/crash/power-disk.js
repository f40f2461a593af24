// A disk that keeps only what POSIX promises. A file's data is safe once the file is synced, and a name once its
// folder is; neither sync does the other's work. All else may be lost at a power cut, in any combination, and a write
// may be torn at any sector. A rename within one folder happens wholly or not at all.
import assert from 'node:assert/strict';
import { lstatSync, mkdirSync, readFileSync, readdirSync, readlinkSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';

const SECTOR = 512;

// A symbolic link is made whole with its name. It is modelled as a file that holds this, and then its target.
const LINK = '\0link to ';
const linkTo = (target) => Buffer.from(LINK + target);

// SQLite writes its index of the write-ahead log through a memory map, and the spare room holds only noise. Each is
// made anew when it is missing.
const isVolatile = (name) => name.endsWith('-shm') || name.endsWith('didpress.spare');

/** Everything under a folder, as Map {"a/b" => Buffer, "a" => null}, with each folder before what it holds. */
export function readImage(root, prefix = '', image = new Map()) {
  for (const name of readdirSync(join(root, prefix)).sort().filter((found) => !isVolatile(found))) {
    const path = join(prefix, name);
    try {
      const full = join(root, path);
      image.set(path, lstatSync(full).isSymbolicLink() ? linkTo(readlinkSync(full)) : readFileSync(full));
    } catch (error) {
      if (error.code !== 'EISDIR') throw error;
      readImage(root, path, image.set(path, null));
    }
  }
  return image;
}

/** Fills an empty folder. Modes are not modelled: every file is its owner's to write, and only served ones are public. */
export function writeImage(root, image) {
  for (const [path, content] of image) {
    if (content?.toString('latin1', 0, LINK.length) === LINK) symlinkSync(content.subarray(LINK.length), join(root, path));
    else if (content) writeFileSync(join(root, path), content, { mode: /(^|\/)www\//.test(path) ? 0o644 : 0o600 });
    else mkdirSync(join(root, path));
  }
}

/**
 * A file's content after some changes, each a write {offset, data} or a new {size}. A write's `sectors` says of each
 * one whether it got to the disk. One that did not keeps what it held, or reads as zeros.
 */
function contentAfter(content, changes) {
  const endOf = ({ offset, data, size }) => size ?? offset + data.length;
  const result = Buffer.concat([content], changes.reduce((most, change) => Math.max(most, endOf(change)), content.length));
  let length = content.length;
  for (const change of changes) {
    const { offset, data, size, sectors } = change;
    if (size < length) result.fill(0, size, length);
    length = size ?? Math.max(length, endOf(change));
    if (data && !sectors) data.copy(result, offset);
    for (let start = 0; data && sectors && start < data.length;) {
      const end = Math.min(data.length, start + SECTOR - (offset + start) % SECTOR);
      if (sectors()) data.copy(result, offset + start, start, end);
      start = end;
    }
  }
  return result.subarray(0, length);
}

/** A folder's names after some changes, each a list of `entries` [name, node]. A node of null removes its name. */
function namesAfter(names, changes) {
  const result = new Map(names);
  for (const [name, node] of changes.flatMap(({ entries }) => entries)) {
    if (node) result.set(name, node);
    else result.delete(name);
  }
  return result;
}

const newFile = (content = Buffer.alloc(0)) => ({ safe: content, now: content });
const newFolder = () => ({ safe: new Map(), now: new Map() });
const isFolder = (node) => node.safe instanceof Map;
const stateAfter = (state, changes) => (state instanceof Map ? namesAfter : contentAfter)(state, changes);

export class Disk {
  #top = newFolder();
  #unsynced = [];
  #open = new Map();

  /** A disk on which all of `image` is safe, mounted at `root`. */
  constructor(root, image) {
    this.root = root;
    for (const [path, content] of image) {
      const parent = this.#find(join(root, dirname(path)));
      const node = content ? newFile(content) : newFolder();
      for (const names of [parent.safe, parent.now]) names.set(basename(path), node);
    }
  }

  /** Takes in a recorded call. If it changed or synced anything here, gives a description of it. */
  play({ name, args, result }) {
    const at = (index) => resolve(args[index].path, args[index + 1].toString());
    const plain = (index) => resolve(args[index].toString());
    const file = this.#open.get(args[0].fd ?? Number(name === 'read' ? args[0] : NaN));
    const target = {
      open: () => this.#opened(plain(0), args[1], result.fd),
      openat: () => this.#opened(at(0), args[2], result.fd),
      creat: () => this.#opened(plain(0), 'O_CREAT|O_TRUNC', result.fd),
      close: () => void this.#open.delete(args[0].fd),
      read: () => void (file && (file.offset += result)),
      lseek: () => void (file && (file.offset = result)),
      write: () => file && this.#append(file, args[1].subarray(0, result)),
      pwrite64: () => file && this.#write(file, Number(args[3]), args[1].subarray(0, result)),
      ftruncate: () => file && this.#truncate(file, Number(args[1])),
      fsync: () => file && this.#sync(file),
      fdatasync: () => file && this.#sync(file),
      // It only starts the writing, so the data stays in doubt.
      sync_file_range: () => undefined,
      rename: () => this.#rename(plain(0), plain(1)),
      renameat: () => this.#rename(at(0), at(2)),
      renameat2: () => this.#rename(at(0), at(2)),
      link: () => this.#name(plain(1), this.#find(plain(0))),
      linkat: () => this.#name(at(2), this.#find(at(0))),
      symlinkat: () => this.#name(at(1), newFile(linkTo(args[0].toString()))),
      unlink: () => this.#name(plain(0), null),
      unlinkat: () => this.#name(at(0), null),
      rmdir: () => this.#name(plain(0), null),
      mkdir: () => this.#name(plain(0), newFolder()),
      mkdirat: () => this.#name(at(0), newFolder()),
    }[name]();
    return target && `${name} ${relative(this.root, target) || '.'}`;
  }

  /** The process is gone, but the machine runs on: what it left unsynced stays in doubt. */
  endProcess() {
    this.#open.clear();
  }

  /**
   * What a power cut now could leave. `fate` is asked about each unsynced change, as {kind, index, count} with a kind
   * of "name" or "data", and gives true to keep it, false to lose it, or a function that decides sector by sector.
   */
  image(fate) {
    const survivors = new Map(this.#unsynced.map(({ node }) => [node, []]));
    const harmed = new Set();
    for (const [index, { node, change }] of this.#unsynced.entries()) {
      const kept = fate({ kind: isFolder(node) ? 'name' : 'data', index, count: this.#unsynced.length });
      if (kept) survivors.get(node).push(kept === true ? change : { ...change, sectors: kept });
      if (kept !== true) harmed.add(node);
    }
    const states = new Map([...survivors].filter(([, changes]) => changes.length > 0)
      .map(([node, changes]) => [node, harmed.has(node) ? stateAfter(node.safe, changes) : node.now]));
    const image = new Map();
    const list = (folder, prefix) => {
      for (const [name, node] of [...states.get(folder) ?? folder.safe].sort(([a], [b]) => (a < b ? -1 : 1))) {
        image.set(prefix + name, isFolder(node) ? null : states.get(node) ?? node.safe);
        if (isFolder(node)) list(node, `${prefix}${name}/`);
      }
    };
    list(this.#top, '');
    return image;
  }

  #holds(path) {
    return `${path}/`.startsWith(`${this.root}/`) && !isVolatile(path);
  }

  #find(path) {
    if (!this.#holds(path)) return undefined;
    return relative(this.root, path).split('/').filter(Boolean).reduce((node, name) => node?.now.get(name), this.#top);
  }

  #change(node, change) {
    node.now = stateAfter(node.now, [change]);
    this.#unsynced.push({ node, change });
  }

  /** Changes some names of one folder at a stroke. */
  #setNames(folder, entries) {
    this.#change(this.#find(folder), { entries: entries.map(([path, node]) => [basename(path), node]) });
  }

  #name(path, node) {
    if (!this.#holds(path)) return undefined;
    this.#setNames(dirname(path), [[path, node]]);
    return path;
  }

  #rename(from, to) {
    if (!this.#holds(to)) return this.#name(from, null);
    const node = this.#find(from) ?? assert.fail(`${from} came from outside the modelled disk`);
    if (dirname(from) === dirname(to)) this.#setNames(dirname(to), [[from, null], [to, node]]);
    else for (const [path, named] of [[to, node], [from, null]]) this.#name(path, named);
    return to;
  }

  #opened(path, flags, fd) {
    this.#open.delete(fd);
    if (!this.#holds(path) || flags.includes('O_TMPFILE')) return undefined;
    const created = !this.#find(path) && this.#name(path, newFile());
    const file = { path, node: this.#find(path), offset: 0, appends: flags.includes('O_APPEND') };
    this.#open.set(fd, file);
    return created || (flags.includes('O_TRUNC') ? this.#truncate(file, 0) : undefined);
  }

  #append(file, data) {
    const offset = file.appends ? file.node.now.length : file.offset;
    file.offset = offset + data.length;
    return this.#write(file, offset, data);
  }

  #write({ node, path }, offset, data) {
    this.#change(node, { offset, data });
    return path;
  }

  #truncate({ node, path }, size) {
    this.#change(node, { size });
    return path;
  }

  #sync({ node, path }) {
    node.safe = node.now;
    this.#unsynced = this.#unsynced.filter((change) => change.node !== node);
    return path;
  }
}
