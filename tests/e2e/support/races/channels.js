// The three ways to write to a site: a FastCGI worker, a CGI process and the command line.
import assert from 'node:assert/strict';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { launchCgi } from '../cgi.js';
import { assertNoSanitizerReport, launch } from '../programs.js';

export const CHANNELS = ['fastcgi', 'cgi', 'command'];

/** The settings under which nothing but a race can refuse a write. */
export const UNHINDERED = { 'rate-limit': 0, 'anonymous-rate-limit': 0, 'access-lifetime': 604_800 };

// A write is its REST request, and the arguments of its command. {input} stands for a file with that content.
const proofsOf = (version) => JSON.stringify([version.approval]);

export const publishing = (owner, path, version, { approved = Boolean(version.approval) } = {}) => ({
  owner,
  request: ['POST', '/dids/register', { json: { path, did_data: version.text, ...(approved && { witness: [version.approval] }) } }],
  args: ['publish', path, { input: version.text }, '--owner', owner.did, ...(approved ? ['--witness', { input: proofsOf(version) }] : [])],
});

export const approving = (owner, path, version) => ({
  owner,
  request: ['PUT', `/witness/${path}`, { body: proofsOf(version) }],
  args: ['publish', path, '--witness', { input: proofsOf(version) }],
});

export const storing = (owner, path, name, body) => ({
  owner,
  request: ['PUT', `/files/${path}/${name}`, { body }],
  args: ['file', 'add', path, { input: body }, '--name', name],
});

/** The process that holds a site's write lock at this moment, if any. */
export function lockHolder(site) {
  const { ino } = statSync(join(site.home, 'didpress.lock'));
  const holder = new RegExp(`^\\d+: FLOCK +ADVISORY +WRITE (\\d+) \\w+:\\w+:${ino} `, 'm').exec(readFileSync('/proc/locks', 'utf8'));
  return holder ? Number(holder[1]) : undefined;
}

function outcomeOfReply(reply) {
  if (reply.status === 502) return { verdict: 'unanswered' };
  if (reply.status < 300) return { verdict: 'done' };
  return { verdict: 'refused', code: reply.json.code, message: reply.json.error, reply };
}

function outcomeOfCommand({ status, stdout, stderr }) {
  if (status === 0) return { verdict: 'done' };
  assert.equal(status, 1, stdout + stderr);
  return { verdict: 'refused', ...JSON.parse(stdout).error };
}

export class Channels {
  /** The CGI and command processes that are running. */
  running = new Set();

  constructor(site) {
    this.site = site;
  }

  /** Gives {verdict, code, message}. The verdict is done, refused, or unanswered when the writer was killed. */
  send(channel, write) {
    return this[channel](write);
  }

  async fastcgi({ owner, request }) {
    return outcomeOfReply(await owner.rest(...request));
  }

  cgi({ owner, request: [method, route, options] }) {
    const started = launchCgi(this.site, method, `/api${route}`, { token: owner.token, ...options });
    return this.#follow(started, (result) => outcomeOfReply(started.replyOf(result)));
  }

  async command({ args }) {
    const words = args.map((word) => (word.input === undefined ? word : this.site.file(word.input)));
    try {
      return await this.#follow(launch(this.site.program, [...words, '--home', this.site.home, '--json']), outcomeOfCommand);
    } finally {
      for (const path of words.filter((word, index) => word !== args[index])) rmSync(path, { force: true });
    }
  }

  async #follow({ child, finished }, outcomeOf) {
    this.running.add(child);
    const result = await finished.finally(() => this.running.delete(child));
    assertNoSanitizerReport(result.stderr, child.spawnargs.join(' '));
    if (result.signal === 'SIGKILL' && child.killed) return { verdict: 'unanswered' };
    assert.equal(result.signal, null, `a writer was ended by ${result.signal}\n${result.stderr}`);
    return outcomeOf(result);
  }
}
