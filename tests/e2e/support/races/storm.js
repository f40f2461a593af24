// Writers of every kind, readers and a killer, all at once on one site.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Key, assertResolves, createSite, enrol, eventually } from '../index.js';
import { Channels, UNHINDERED, lockHolder } from './channels.js';
import { Reader } from './reader.js';
import { ROUNDS, Subject, assertDone } from './rounds.js';

const WORKERS = 4;
const SPARED_WORKERS = 2;
const WITNESS_COUNTS = [0, 1, 0, 2];
const READERS = 2;
const ENTRIES_PER_DID = 16;
const MOST_ATTEMPTS = 50;
const MOST_MISSES = 10_000;
const RESOLVED_AT_END = 8;

const pick = (items) => items[Math.floor(Math.random() * items.length)];
const fingerprint = (text) => createHash('sha256').update(text).digest('hex');

export class Storm {
  /** `writes` counts those answered with success, and `holderKills` the kills of a process seen holding the lock. */
  tally = { writes: 0, fastcgi: 0, cgi: 0, command: 0, refused: 0, busy: 0, unanswered: 0, rivalries: 0, kills: 0,
    workerKills: 0, holderKills: 0, reads: 0, notModified: 0, dids: 0 };

  #lanes = [];
  #retired = [];
  #failed = false;
  #misses = 0;

  /** `processShare` is the part of the writes that start a process: half as CGI, half as commands. */
  static async start(t, { processShare }) {
    const site = await createSite(t, { config: { ...UNHINDERED, 'max-dids': 1e9, 'max-bytes': 1e12 } });
    await site.start({ args: ['--workers', String(WORKERS)] });
    const storm = Object.assign(new Storm(), { site, processShare, channels: new Channels(site) });
    await eventually(() => site.server.workers().length === WORKERS, 'the workers to start');
    storm.pool = site.server.pool();
    storm.spared = site.server.workers().slice(0, SPARED_WORKERS);
    for (const count of WITNESS_COUNTS) {
      const lane = { owner: await enrol(site), witnesses: Array.from({ length: count }, () => new Key()) };
      await storm.#takeNewDid(lane);
      storm.#lanes.push(lane);
    }
    return storm;
  }

  /** Repeats a write whose writer was killed, as a client would. */
  #send = async (write) => {
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const channel = Math.random() < this.processShare ? pick(['cgi', 'command']) : 'fastcgi';
      const outcome = await this.channels.send(channel, write);
      const verdict = outcome.code === 'busy' ? 'busy' : outcome.verdict;
      for (const name of verdict === 'done' ? ['writes', channel] : [verdict]) this.tally[name]++;
      if (verdict === 'done' || verdict === 'refused') return outcome;
    }
    return assert.fail(`no answer in ${MOST_ATTEMPTS} attempts at ${write.request[1]}`);
  };

  async #takeNewDid(lane) {
    const subject = new Subject(this.site, lane.owner, `did-${++this.tally.dids}`, lane.witnesses);
    assertDone(await this.#send(subject.publishing(subject.answered)));
    if (lane.subject) this.#retire(lane.subject);
    lane.subject = subject;
  }

  #retire({ path, answered: { did, versionId, text }, notes, answeredNote }) {
    const lastNotes = [...notes].filter(([, number]) => number === answeredNote).map(([note]) => fingerprint(note));
    this.#retired.push({ path, did, versionId, log: fingerprint(text), lastNotes });
  }

  async #write(lane, reader) {
    if (lane.subject.answered.number >= ENTRIES_PER_DID) await this.#takeNewDid(lane);
    await pick(ROUNDS)(lane.subject, this.#send, this.tally);
    await reader.read(lane.subject);
  }

  /** A kill at a random moment seldom lands inside a write, so every other one waits for a holder of the lock. */
  async #kill() {
    await sleep(Math.random() * 8);
    assert.ok(++this.#misses < MOST_MISSES, "no writer could be caught holding the site's lock");
    const aimed = this.tally.holderKills * 2 < this.tally.kills;
    const holder = lockHolder(this.site);
    if (aimed && (!holder || this.spared.includes(holder))) return;
    const workers = this.#mortalWorkers();
    const victim = aimed ? holder : pick([...workers, ...[...this.channels.running].map(({ pid }) => pid)]);
    const child = [...this.channels.running].find(({ pid, killed }) => pid === victim && !killed);
    if (child) {
      if (!child.kill('SIGKILL')) return;
      await eventually(() => !this.channels.running.has(child), 'a killed writer to end');
      if (child.signalCode !== 'SIGKILL') return; // it had already finished
    } else if (workers.includes(victim)) {
      process.kill(victim, 'SIGKILL');
      await eventually(() => !this.#mortalWorkers().includes(victim), 'a killed worker to end');
      this.tally.workerKills++;
    } else {
      return;
    }
    this.#misses = 0;
    this.tally.kills++;
    if (victim === holder) this.tally.holderKills++;
  }

  /** Quicker than server.workers(), which reads all of /proc while the holder of the lock moves on. */
  #mortalWorkers() {
    const isWorker = (child) => {
      try {
        return /\(didpress-fcgi\) [^Z]/.test(readFileSync(`/proc/${child}/stat`, 'utf8'));
      } catch {
        return false; // it has just ended
      }
    };
    const children = readFileSync(`/proc/${this.pool}/task/${this.pool}/children`, 'utf8').split(' ').filter(Boolean).map(Number);
    return children.filter((child) => !this.spared.includes(child) && isWorker(child));
  }

  /** Goes on until the tally has at least these counts. The kills are spread evenly over the writes. */
  async rage({ writes, kills }) {
    const { tally } = this;
    const repeat = async (step) => {
      try {
        while (!this.#failed && (tally.writes < writes || tally.kills < kills)) await step();
      } catch (error) {
        this.#failed = true;
        throw error;
      }
    };
    const newReader = () => new Reader(this.site, tally);
    const ends = await Promise.allSettled([
      ...this.#lanes.map((lane) => {
        const reader = newReader();
        return repeat(() => this.#write(lane, reader));
      }),
      ...Array.from({ length: READERS }, newReader).map((reader) => repeat(() => reader.read(pick(this.#lanes).subject))),
      repeat(() => (tally.kills < kills * Math.min(1, tally.writes / writes) ? this.#kill() : sleep(5))),
    ]);
    const failure = ends.find(({ status }) => status === 'rejected');
    if (failure) throw failure.reason;
  }

  /** Every answered write is served, nothing else is left behind, and the database agrees. */
  async assertSettled() {
    const { site } = this;
    for (const { subject } of this.#lanes.splice(0)) this.#retire(subject);
    for (const { path, log, lastNotes } of this.#retired) {
      const served = (name) => fingerprint(readFileSync(join(site.docroot, path, name)));
      assert.equal(served('did.jsonl'), log, `${path} is not at its last answered version`);
      if (lastNotes.length > 0) assert.ok(lastNotes.includes(served('note.txt')), `${path} lost its last note`);
      const strays = readdirSync(join(site.docroot, path)).filter((name) => !['did.jsonl', 'did-witness.json', 'index.html', 'note.txt'].includes(name));
      assert.deepEqual(strays, [], `files were left in ${path}`);
    }
    await site.command('check');
    for (const did of this.#retired.slice(-RESOLVED_AT_END)) await assertResolves(site, did);
    assert.deepEqual(this.spared.filter((pid) => !site.server.workers().includes(pid)), [], 'a worker died by itself');
    const { stderr } = await site.stop();
    assert.doesNotMatch(stderr.replace(/^.*ended with .*(KILL|Killed|signal 9).*$/gm, ''), /ended with/, 'a worker died by itself');
  }
}
