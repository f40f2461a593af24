// What the writers of a storm do to one DID. A new kind of write joins the race tests as a row of ROUNDS.
import assert from 'node:assert/strict';
import { approving, publishing, storing } from './channels.js';
import { Version } from './quick-log.js';

/** A DID under fire: all that was sent for it, and the newest that was answered. */
export class Subject {
  versions = [];
  notes = new Map();
  answeredNote = 0;

  constructor(site, owner, path, witnesses) {
    Object.assign(this, { owner, path, answered: Version.first(site, path, witnesses) });
    this.versions.push(this.answered);
  }

  next(version = this.answered) {
    this.versions.push(version.next());
    return this.versions.at(-1);
  }

  byText(text) {
    return this.versions.findLast((version) => version.text === text);
  }

  publishing(version, options) {
    return publishing(this.owner, this.path, version, options);
  }

  /** Every note has the same size, which is when a web server's ETag is weakest. */
  noting(number, author) {
    const text = `${author} ${String(number).padStart(8, '0')}\n`.repeat(500);
    this.notes.set(text, number);
    return storing(this.owner, this.path, 'note.txt', text);
  }
}

export function assertDone({ verdict, code, message }) {
  assert.equal(verdict, 'done', `a sound write was refused with ${code}: ${message}`);
}

function assertOutrun({ code, message }) {
  assert.equal(code, 'invalid-log', `the loser of a race was refused with ${code}: ${message}`);
}

async function update(subject, send) {
  const version = subject.next();
  assertDone(await send(subject.publishing(version)));
  subject.answered = version;
}

async function rivalUpdates(subject, send, tally) {
  const rivals = [subject.next(), subject.next()];
  const outcomes = await Promise.all(rivals.map((version) => send(subject.publishing(version))));
  const winners = rivals.filter((version, index) => outcomes[index].verdict === 'done');
  assert.equal(winners.length, 1, `of two rival updates of ${subject.path}: ${outcomes.map(({ message }) => message ?? 'done')}`);
  assertOutrun(outcomes.find(({ verdict }) => verdict !== 'done'));
  subject.answered = winners[0];
  tally.rivalries++;
}

/** The shorter log may come too late, but must not be written over the longer. */
async function overtakingUpdates(subject, send) {
  const shorter = subject.next();
  const longer = subject.next(shorter);
  const [first, second] = await Promise.all([shorter, longer].map((version) => send(subject.publishing(version))));
  if (first.verdict !== 'done') assertOutrun(first);
  assertDone(second);
  subject.answered = longer;
}

async function logBesideProofs(subject, send) {
  const version = subject.next();
  const writes = [subject.publishing(version, { approved: false })];
  writes.push(version.approval ? approving(subject.owner, subject.path, version) : writes[0]);
  (await Promise.all(writes.map(send))).forEach(assertDone);
  subject.answered = version;
}

async function rivalFiles(subject, send) {
  const number = subject.answeredNote + 1;
  (await Promise.all(['a', 'b', 'c'].map((author) => send(subject.noting(number, author))))).forEach(assertDone);
  subject.answeredNote = number;
}

const updateBesideFiles = (subject, send) => Promise.all([update(subject, send), rivalFiles(subject, send)]);

/** Each takes a Subject, a function that sends a write until it is answered, and the tally. */
export const ROUNDS = [update, rivalUpdates, overtakingUpdates, logBesideProofs, rivalFiles, updateBesideFiles];
