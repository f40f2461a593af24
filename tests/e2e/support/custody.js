// A client of the key-custody protocol, by DIDComm and by REST. It follows the protocol and what cnm and pnm send.
import assert from 'node:assert/strict';
import { multibaseDecode } from 'didwebvh-ts';
import { openByHand, sealByHand } from './authcrypt.js';
import { newMessage, pack, unpack } from './envelope.js';
import { keyIdentity } from './identity.js';
import { Key } from './keys.js';

export const PROBLEM_REPORT = 'https://didcomm.org/report-problem/2.0/problem-report';
export const AUTHENTICATE = 'https://affinidi.com/atm/1.0/authenticate';

/** By the last word of its message type: an operation's family, then its twin's method, route and status. */
export const CUSTODY_OPERATIONS = {
  'create-key': ['key', 'POST', '/keys', 201],
  'get-key': ['key', 'GET', '/keys/{key_id}', 200],
  'list-keys': ['key', 'GET', '/keys', 200],
  'rename-key': ['key', 'PATCH', '/keys/{key_id}', 200],
  'revoke-key': ['key', 'DELETE', '/keys/{key_id}', 200],
  'get-key-secret': ['key', 'GET', '/keys/{key_id}/secret', 200],
  'list-seeds': ['seed', 'GET', '/keys/seeds', 200],
  'rotate-seed': ['seed', 'POST', '/keys/seeds/rotate', 200],
  'create-context': ['context', 'POST', '/contexts', 201],
  'get-context': ['context', 'GET', '/contexts/{id}', 200],
  'list-contexts': ['context', 'GET', '/contexts', 200],
  'update-context': ['context', 'PATCH', '/contexts/{id}', 200],
  'delete-context': ['context', 'DELETE', '/contexts/{id}', 204],
  'preview-delete-context': ['context', 'GET', '/contexts/{id}/delete-preview', 200],
  'update-context-did': ['context', 'PUT', '/contexts/{id}/did', 200],
  'create-acl': ['acl', 'POST', '/acl', 201],
  'get-acl': ['acl', 'GET', '/acl/{did}', 200],
  'list-acl': ['acl', 'GET', '/acl', 200],
  'update-acl': ['acl', 'PATCH', '/acl/{did}', 200],
  'delete-acl': ['acl', 'DELETE', '/acl/{did}', 204],
  'get-config': ['vta', 'GET', '/config', 200],
  'update-config': ['vta', 'PATCH', '/config', 200],
  generate: ['credential', 'POST', '/auth/credentials', 201],
};

/** The status that goes with each prefix of an error. */
const STATUSES = {
  'validation error': 400,
  'key derivation error': 400,
  'authentication error': 401,
  unauthorized: 401,
  forbidden: 403,
  'not found': 404,
  conflict: 409,
  'internal error': 500,
};

export const custodyType = (name) =>
  `https://firstperson.network/protocols/${CUSTODY_OPERATIONS[name][0]}-management/1.0/${name}`;

/** The clients escape these four characters, and no others. */
const escapeSegment = (text) => text.replace(/[%#?/]/g, encodeURIComponent);

/**
 * The REST request, as [method, route, options], that says what a DIDComm body says. Apache refuses %2F in a path, so
 * there an id with a slash goes in the query, which the real clients cannot do.
 */
export function twinOf(site, name, body) {
  const [, method, pattern] = CUSTODY_OPERATIONS[name];
  const { [pattern.match(/\{(\w+)\}/)?.[1]]: id, ...rest } = body;
  const aside = site.serverName.startsWith('apache') && id?.includes('/');
  const route = pattern.replace(/\{\w+\}/, () => (aside ? '~id' : escapeSegment(id)));
  const hasBody = method !== 'GET' && method !== 'DELETE';
  const parameters = Object.entries({ ...(aside && { id }), ...(!hasBody && rest) });
  const query = String(new URLSearchParams(parameters.filter(([, value]) => value !== null && value !== undefined)));
  const json = name === 'rename-key' ? { key_id: rest.new_key_id } : rest;
  return [method, query ? `${route}?${query}` : route, hasBody ? { json } : {}];
}

/** What came of a call by either road: `body`, or `error` with the `status` that its text stands for. */
export class Outcome {
  constructor(asked, { body, error, status }) {
    Object.assign(this, { asked, body, error, status });
  }

  static ofAnswer(name, answer) {
    const asked = `${name} over DIDComm`;
    if (answer.type !== PROBLEM_REPORT) {
      assert.equal(answer.type, `${custodyType(name)}-result`);
      return new Outcome(asked, { body: answer.body });
    }
    const { code, comment } = answer.body;
    assert.match(code, /^e\.p\./);
    return new Outcome(asked, { error: comment, status: STATUSES[comment.split(':')[0]] });
  }

  static ofReply(name, reply) {
    if (reply.status >= 400) return new Outcome(reply.asked, { error: reply.json.error, status: reply.status });
    reply.expect(CUSTODY_OPERATIONS[name][3]);
    return new Outcome(reply.asked, { body: reply.status === 204 ? undefined : reply.json });
  }

  /** Asserts success, and gives the body. A 204 has none. */
  done() {
    assert.equal(this.error, undefined, `${this.asked}: ${this.error}`);
    return this.body;
  }

  /** Asserts a refusal whose text has that status's prefix and matches `pattern`, and gives the text. */
  refused(status, pattern = /: \S/) {
    assert.equal(this.status, status, `${this.asked}: wanted ${status}, got ${this.status} ${this.error ?? JSON.stringify(this.body)}`);
    assert.equal(STATUSES[this.error.split(':')[0]], status, `${this.asked}: ${status} does not go with "${this.error}"`);
    assert.match(this.error, pattern);
    return this.error;
  }
}

/** The methods that take a `name` take a key of CUSTODY_OPERATIONS, and the body as DIDComm has it. */
export class CustodyClient {
  constructor(site, identity = keyIdentity()) {
    Object.assign(this, { site, identity, did: identity.did, token: undefined });
  }

  /** The holder of a credential bundle. What the bundle says is kept as `bundle`. */
  static fromCredential(site, credential) {
    assert.match(credential, /^[\w-]+$/, 'a bundle is unpadded base64url');
    const bundle = JSON.parse(Buffer.from(credential, 'base64url'));
    const key = new Key('Ed25519', Buffer.from(multibaseDecode(bundle.privateKeyMultibase).bytes.slice(-32)));
    assert.equal(key.did, bundle.did);
    return Object.assign(new CustodyClient(site, keyIdentity(key)), { bundle });
  }

  /** `type` is a name or a whole URI. Like those of the real clients, the message has no time. */
  message(type, body, headers) {
    const uri = type.includes(':') ? type : custodyType(type);
    return newMessage(this.did, this.site.did, uri, body, { created_time: undefined, ...headers });
  }

  /** `kind` is one of envelope.js, or "short": authcrypt with the key derivation of the 0.4 clients. */
  async pack(message, kind = 'authcrypt') {
    if (kind === 'short') return sealByHand(this.site, this.identity.agreement, message, 'short');
    return pack(this.site, this.identity, message, kind);
  }

  /** Posts an envelope, with no token, and gives the Reply. */
  post(envelope) {
    return this.site.request('POST', '/api/didcomm', { body: envelope, type: 'application/didcomm-encrypted+json' });
  }

  /** Sends a message, and gives the answer, which must be addressed to us, in its thread and in the same form. */
  async exchange(message, kind) {
    const { text } = (await this.post(await this.pack(message, kind))).expect(200);
    const answer = kind === 'short'
      ? openByHand(this.site, this.identity.agreement, text, 'short')
      : await unpack(this.site, this.identity, text);
    assert.deepEqual([answer.from, answer.to, answer.thid], [this.site.did, [this.did], message.id]);
    return answer;
  }

  /** Gives an Outcome. */
  async didcomm(name, body, { kind, headers } = {}) {
    return Outcome.ofAnswer(name, await this.exchange(this.message(name, body, headers), kind));
  }

  /** Gives an Outcome. It logs in first, if it has no token. */
  async rest(name, body = {}) {
    if (!this.token) await this.login();
    return Outcome.ofReply(name, await this.request(...twinOf(this.site, name, body)));
  }

  /** The result of a DIDComm call that must succeed. */
  async ask(name, body) {
    return (await this.didcomm(name, body)).done();
  }

  /** Asserts that both roads refuse a call, in the same words. */
  async refused(name, body, status, pattern) {
    const text = (await this.didcomm(name, body)).refused(status, pattern);
    assert.equal((await this.rest(name, body)).refused(status, pattern), text);
  }

  /** `route` counts from /api/vta. Gives a Reply. */
  request(method, route, options) {
    return this.site.request(method, `/api/vta${route}`, { token: this.token, ...options });
  }

  /** Gets a challenge, and gives the message that answers it. */
  async challenged() {
    const reply = await this.request('POST', '/auth/challenge', { json: { did: this.did }, token: undefined });
    const { sessionId, data } = reply.expect(200).json;
    return this.message(AUTHENTICATE, { challenge: data.challenge, session_id: sessionId });
  }

  /** Posts an envelope to the login route or another that takes one, and gives the Reply. */
  present(envelope, route = '/auth/') {
    return this.request('POST', route, { body: envelope, type: 'text/plain', token: undefined });
  }

  /** The whole reply is kept as `session`. */
  async login(kind) {
    this.session = (await this.present(await this.pack(await this.challenged(), kind))).expect(200).json;
    this.token = this.session.data.accessToken;
    return this;
  }

  /** Puts a new caller on the access list, and gives their client. */
  async grant(role, contexts = []) {
    const client = new CustodyClient(this.site);
    await this.ask('create-acl', { did: client.did, role, allowed_contexts: contexts });
    return client;
  }
}

/** A new admin with no context limit. */
export async function superAdmin(site, identity) {
  const client = new CustodyClient(site, identity);
  await site.allow(client.did, 'admin');
  return client;
}
