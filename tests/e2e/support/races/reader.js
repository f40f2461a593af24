// A resolver with a cache, which holds all that it fetches against what was signed and what has been answered.
import assert from 'node:assert/strict';

export class Reader {
  #caches = new WeakMap();

  constructor(site, tally) {
    Object.assign(this, { site, tally });
  }

  /** A conditional GET, by ETag or by date: {text, before, how}. */
  async #fetch(subject, name) {
    if (!this.#caches.has(subject)) this.#caches.set(subject, {});
    const cache = this.#caches.get(subject);
    const held = cache[name];
    const headers = held && (Math.random() < 0.5 ? { 'if-none-match': held.headers.etag } : { 'if-modified-since': held.headers['last-modified'] });
    const reply = await this.site.get(`/${subject.path}/${name}`, { headers });
    this.tally.reads++;
    if (reply.status === 304) this.tally.notModified++;
    else cache[name] = reply.expect(200);
    return { text: cache[name].text, before: held?.text ?? '', how: `${reply.asked} (${reply.status})` };
  }

  async readLog(subject) {
    const { answered } = subject;
    const { text, before, how } = await this.#fetch(subject, 'did.jsonl');
    const version = subject.byText(text);
    assert.ok(version, `${how} is no log that was sent:\n${text.slice(-600)}`);
    assert.ok(text.startsWith(before), `${how} lost entries that it had served`);
    assert.ok(version.includes(answered), `${how} ends at ${version.versionId}, after ${answered.versionId} was answered`);
    if (version.approval) await this.#readProofs(subject, version);
  }

  /** The log may have grown meanwhile, and this reader cannot use a proof of an entry that it has not seen. */
  async #readProofs(subject, version) {
    const { text, how } = await this.#fetch(subject, 'did-witness.json');
    const served = new Set(JSON.parse(text).flatMap(({ versionId, proof }) => proof.map(({ proofValue }) => versionId + proofValue)));
    const signed = ({ versionId, approval }) => approval.proof.every(({ proofValue }) => served.has(versionId + proofValue));
    assert.ok(signed(version), `${how} falls short of ${version.versionId}, which was served before it`);
  }

  async readNote(subject) {
    const { answeredNote } = subject;
    if (answeredNote === 0) return;
    const { text, before, how } = await this.#fetch(subject, 'note.txt');
    const number = subject.notes.get(text);
    assert.ok(number, `${how} is no file that was sent: ${text.slice(0, 100)}`);
    assert.ok(number >= answeredNote, `${how} is note ${number}, after ${answeredNote} was answered`);
    assert.ok(number >= (subject.notes.get(before) ?? 0), `${how} went back to note ${number}`);
  }

  async read(subject) {
    await this.readLog(subject);
    await this.readNote(subject);
  }
}
