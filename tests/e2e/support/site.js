// A throwaway site: its home folder, its commands and its web server.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, readdirSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { AS_ORDINARY_USER, handOver, reachableProgram } from './account.js';
import { checkDescribed } from './described.js';
import { DIDPRESS, SETUP_DIDPRESS, assertNoSanitizerReport, newFolder, removeFolder, run } from './programs.js';
import { docrootOf } from './servers/apache.js';

/** A module of servers/, whose start(site) gives {port, request, stopEndpoint, stop}. */
export const SERVER = process.env.DIDPRESS_TEST_SERVER || 'nginx';

export const ON_APACHE = SERVER.startsWith('apache');

/** Every file and link under a folder, as {"alice/did.jsonl": content}, with bytes kept as Latin-1. */
export function readTree(folder, prefix = '') {
  const tree = {};
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    const name = prefix + entry.name;
    if (entry.isDirectory()) Object.assign(tree, readTree(path, `${name}/`));
    else if (entry.isSymbolicLink()) tree[name] = `-> ${readlinkSync(path)}`;
    else if (entry.isFile()) tree[name] = readFileSync(path, 'latin1');
  }
  return tree;
}

/** Such a tree less the public pages, whose layout no release promises to keep. */
export const withoutPages = (tree) => Object.fromEntries(Object.entries(tree).filter(([name]) => !name.endsWith('index.html')));

export class Site {
  #files = 0;

  constructor({ url = 'https://did.example.org', program, server = process.env.DIDPRESS_TEST_SERVER }) {
    this.url = url;
    this.serverName = server || SERVER;
    this.account = server ? AS_ORDINARY_USER : undefined;
    this.program = program ?? (server ? reachableProgram() : DIDPRESS);
    this.setupProgram = program ?? (server ? reachableProgram(SETUP_DIDPRESS) : SETUP_DIDPRESS);
    this.basePath = new URL(url).pathname.replace(/\/$/, '');
    this.folder = newFolder();
    this.home = join(this.folder, 'home');
    this.docroot = this.serverName.startsWith('apache') ? docrootOf(this) : join(this.home, 'www');
    this.server = null;
  }

  /** Runs a command on this site, whatever comes of it: {status, stdout, stderr}. */
  run(args, { program = this.program, ...options } = {}) {
    return run(program, [...args, '--home', this.home], { ...this.account, ...options });
  }

  /** Runs a command that must succeed, and gives its JSON. */
  command(...args) {
    return this.succeed(args);
  }

  /** The same for a command that only sets the scene, and that other tests run for its own sake. */
  setUp(...args) {
    return this.succeed(args, { program: this.setupProgram });
  }

  async succeed(args, options) {
    const { status, stdout, stderr } = await this.run([...args.map(String), '--json'], options);
    assert.equal(status, 0, `didpress ${args.join(' ')} failed:\n${stdout}${stderr}`);
    return JSON.parse(stdout);
  }

  config(name, value) {
    return this.command('config', name, value);
  }

  /** Puts a DID on the access list; `flags` go to `acl add`. */
  allow(did, role = 'owner', ...flags) {
    return this.command('acl', 'add', did, '--role', role, ...flags);
  }

  /** Writes a file beside the home, for a command to read, and gives its path. */
  file(content, name = `input-${++this.#files}`) {
    const path = join(this.folder, name);
    writeFileSync(path, content);
    if (this.account) handOver(path);
    return path;
  }

  /** The public address of a path or file of the site. */
  urlOf(path) {
    return `${this.url}/${path}`;
  }

  snapshot() {
    return readTree(this.docroot);
  }

  /** Runs `action`, and asserts that the served files stay byte for byte as they were. */
  async unchangedBy(action) {
    const before = this.snapshot();
    const result = await action();
    assert.deepEqual(this.snapshot(), before, 'the served files changed');
    return result;
  }

  async start(options) {
    const { start } = await import(`./servers/${this.serverName}.js`);
    this.server = await start(this, options);
    return this;
  }

  /** Stops the server, if it runs, and fails on any sanitizer report from it. */
  async stop(signal) {
    const server = this.server;
    if (!server) return undefined;
    this.server = null;
    const result = await server.stop(signal);
    assertNoSanitizerReport(result.stderr, 'the server');
    const logs = join(this.home, 'log');
    for (const [name, text] of Object.entries(existsSync(logs) ? readTree(logs) : {})) {
      assertNoSanitizerReport(text, `log/${name}`);
    }
    return result;
  }

  /** `path` counts from the site's URL: "/api/health". The options are those of encodeRequest in http.js. */
  async request(method, path, options) {
    const reply = await this.server.request(method, this.basePath + path, options);
    checkDescribed(method, path, reply);
    return reply;
  }

  get(path, options) {
    return this.request('GET', path, options);
  }

  async dispose() {
    try {
      await this.stop();
    } finally {
      removeFolder(this.folder);
    }
  }
}

/**
 * A site that lasts as long as test `t`. Options: url, docroot, program, config as {name: value}, and server. When that
 * or DIDPRESS_TEST_SERVER names a server, it and the site's commands run as an ordinary user.
 */
export async function createSite(t, options = {}) {
  const site = new Site(options);
  t.after(() => site.dispose());
  site.docroot = options.docroot ?? site.docroot;
  const apart = site.docroot !== join(site.home, 'www');
  if (site.account) {
    if (apart) mkdirSync(site.docroot, { recursive: true });
    for (const folder of apart ? [site.folder, site.docroot] : [site.folder]) handOver(folder);
  }
  site.created = await site.setUp('init', '--url', site.url, ...(apart ? ['--docroot', site.docroot] : []));
  site.did = site.created.did;
  site.document = JSON.parse(readFileSync(join(site.docroot, 'server/did.jsonl'), 'utf8')).state;
  site.twinDid = site.did.replace(/^did:webvh:[^:]+:/, 'did:web:');
  for (const [name, value] of Object.entries({ outbound: 'off', ...options.config })) await site.setUp('config', name, value);
  return site;
}

/** The same, being served. `serve` holds the options of the server's `start`. */
export async function startSite(t, options) {
  return (await createSite(t, options)).start(options?.serve);
}
