// A caller of a site's endpoint, over REST and DIDComm.
import assert from 'node:assert/strict';
import { WEBVH, newMessage, pack, unpack } from './envelope.js';
import { keyIdentity } from './identity.js';
import { Log } from './webvh.js';

export class Client {
  constructor(site, identity = keyIdentity()) {
    Object.assign(this, { site, identity, did: identity.did, token: undefined });
  }

  /** `route` counts from /api: "/dids/alice". Gives a Reply. */
  rest(method, route, options) {
    return this.site.request(method, `/api${route}`, { token: this.token, ...options });
  }

  /** The JSON of a GET that must succeed. */
  async read(route) {
    return (await this.rest('GET', route)).expect(200).json;
  }

  async challenge(body = { did: this.did }) {
    return (await this.site.request('POST', '/api/auth/challenge', { json: body })).expect(200).json;
  }

  /** The message that answers a challenge. */
  answer({ sessionId, challenge }, headers) {
    return this.message(`${WEBVH}/authenticate`, { challenge, session_id: sessionId }, headers);
  }

  /** Logs in by signing a challenge. The whole reply is kept as `session`. */
  async login() {
    const body = await this.pack(this.answer(await this.challenge()), 'signed');
    this.session = (await this.site.request('POST', '/api/auth/', { body })).expect(200).json;
    this.token = this.session.data.accessToken;
    return this;
  }

  reserve(path, more) {
    return this.rest('POST', '/dids', { json: { path, ...more } });
  }

  /** `log` is a Log or text. */
  publish(path, log) {
    return this.rest('PUT', `/dids/${path}`, { body: log.text ?? log, type: 'text/plain' });
  }

  register(path, log, more) {
    return this.rest('POST', '/dids/register', { json: { path, did_data: log.text, ...more } });
  }

  witness(path, proofs) {
    return this.rest('PUT', `/witness/${path}`, { body: JSON.stringify(proofs), type: 'text/plain' });
  }

  /** Writes a new Log, with the options of Log.create, and publishes it at a free path. */
  async host(path, options) {
    const log = await Log.create(this.site, path, options);
    (await this.reserve(path)).expect(201);
    (await this.publish(path, log)).expect(204);
    return log;
  }

  /** `type` is a whole URI, or the end of one of the hosting protocol's: "publish". */
  message(type, body, headers) {
    return newMessage(this.did, this.site.did, type.includes(':') ? type : `${WEBVH}/did/${type}`, body, headers);
  }

  pack(message, kind, options) {
    return pack(this.site, this.identity, message, kind, options);
  }

  /** Posts an envelope, and gives the Reply. */
  post(envelope, options) {
    return this.rest('POST', '/didcomm', { body: envelope, type: 'application/didcomm-encrypted+json', ...options });
  }

  /** Posts an envelope that must be answered, and gives the answer unpacked. */
  async exchange(envelope, options) {
    return unpack(this.site, this.identity, (await this.post(envelope, options)).expect(200).text);
  }

  /** Sends a message by authcrypt, or in another `kind` of envelope, and gives the answer. */
  async send(type, body, { kind, headers } = {}) {
    const message = this.message(type, body, headers);
    const answer = await this.exchange(await this.pack(message, kind));
    assert.ok([message.id, message.thid].includes(answer.thid), `the answer is in thread ${answer.thid}`);
    return answer;
  }

  /** Sends a hosting message, asserts the type of the answer, and gives its body. */
  async ask(type, body, answerType, options) {
    return expectType(await this.send(type, body, options), answerType);
  }
}

export function expectType(answer, type) {
  const uri = type.includes(':') ? type : `${WEBVH}/did/${type}`;
  assert.equal(answer.type, uri, `wanted ${uri}, got ${answer.type} ${JSON.stringify(answer.body)}`);
  return answer.body;
}

/** `code` is what follows "e.p.did.". */
export function expectProblem(answer, code, commentPattern = /\S/) {
  const body = expectType(answer, 'problem-report');
  assert.equal(body.code, `e.p.did.${code}`, `wanted ${code}, got ${JSON.stringify(body)}`);
  assert.match(body.comment, commentPattern);
  return body;
}

/** Puts a caller on the access list and logs them in. `flags` go to `acl add`. */
export async function enrol(site, role = 'owner', { identity, flags = [] } = {}) {
  const client = new Client(site, identity);
  await site.setUp('acl', 'add', client.did, '--role', role, ...flags);
  return client.login();
}
