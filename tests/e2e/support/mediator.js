// A small mediator on loopback, with the login, the socket and the pickup of Affinidi's, and ways to misbehave.
import assert from 'node:assert/strict';
import { createHash, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { join } from 'node:path';
import { WebSocketServer } from 'ws';
import { newMessage } from './envelope.js';
import { LOOPBACK, closeServer } from './http.js';
import { Key, now } from './keys.js';
import { ATM, FORWARD, PICKUP, PROBLEM, Party, attach, detach } from './mediator-party.js';
import { BUILD_DIR, assertNoSanitizerReport, eventually, launch } from './programs.js';

export const DIDPRESS_MEDIATOR = join(BUILD_DIR, 'didpress-mediator');

const refusal = (status, text) => Object.assign(new Error(text), { status });

function servicesAt(base) {
  const endpoints = [base, `${base.replace('http', 'ws')}/ws`].map((uri) => ({ uri, accept: ['didcomm/v2'] }));
  return [{ id: '#service', type: 'DIDCommMessaging', serviceEndpoint: endpoints }, { id: '#auth', type: 'Authentication', serviceEndpoint: `${base}/authenticate` }];
}

function identityAt(origin, method) {
  const [signing, agreement] = [new Key(), new Key('X25519')];
  const service = servicesAt(`${origin}/mediator/v1`);
  const did = method === 'web' ? `did:web:${encodeURIComponent(new URL(origin).host)}`
    : `did:peer:2.V${signing.multikey}.E${agreement.multikey}${service.map((each) => `.S${Buffer.from(JSON.stringify(each)).toString('base64url')}`).join('')}`;
  const verificationMethod = [signing, agreement].map(({ multikey }, index) => ({ id: `${did}#key-${index + 1}`, type: 'Multikey', controller: did, publicKeyMultibase: multikey }));
  const document = { id: did, verificationMethod, authentication: [`${did}#key-1`], keyAgreement: [`${did}#key-2`], service };
  return { did, document, signing: { kid: `${did}#key-1`, key: signing }, agreement: { kid: `${did}#key-2`, key: agreement } };
}

export class Mediator extends Party {
  /** All of these may be changed while it runs. */
  lifetime = 900;
  direct = true;
  live = true;
  doubles = false;
  closed = false;
  answersPings = true;
  rotatesRefreshTokens = true;
  socketPath = '/mediator/v1/ws';
  maxBytes = 1024 * 1024;
  /** Is given each reply or request that it is to queue. It may give false, to lose it. */
  onPassing = () => true;
  onLogin = () => {};

  counts = { logins: 0, refreshes: 0, pings: 0, forwards: 0, expired: 0 };
  openedAt = [];
  #queues = new Map();
  #sockets = new Map();
  #grants = new Map();

  /** Options: tls as {cert, key}, method "web", and any of the members above. */
  static async start(t, { tls, method, ...options } = {}) {
    const server = tls ? createSecureServer(tls) : createServer();
    await once(server.listen(0, LOOPBACK), 'listening');
    const { port } = server.address();
    const mediator = Object.assign(new Mediator(identityAt(`${tls ? 'https' : 'http'}://localhost:${port}`, method)), { port, server }, options);
    const sockets = new WebSocketServer({ noServer: true, autoPong: false });
    server.on('request', (incoming, outgoing) => mediator.#answerHttp(incoming, outgoing));
    server.on('upgrade', (incoming, stream, head) => {
      const grant = mediator.#grantOf(incoming);
      if (incoming.url !== mediator.socketPath) stream.end('HTTP/1.1 404 Not Found\r\n\r\n');
      else if (!grant || incoming.headers.origin || incoming.headers['sec-websocket-protocol']) stream.end('HTTP/1.1 403 Forbidden\r\n\r\n');
      else sockets.handleUpgrade(incoming, stream, head, (socket) => mediator.#adopt(socket, grant));
    });
    t.after(() => {
      for (const socket of sockets.clients) socket.terminate();
      closeServer(server);
    });
    return mediator;
  }

  /** {id: envelope}, oldest first. */
  queueOf(did) {
    return this.#queues.get(did) ?? this.#queues.set(did, new Map()).get(did);
  }

  /** Queues any text for a DID, and pushes it if that is listening. */
  deliver(did, text) {
    this.queueOf(did).set(createHash('sha256').update(text).digest('hex'), text);
    const socket = this.#sockets.get(did);
    for (let copy = 0; this.live && socket?.isLive && copy < (this.doubles ? 2 : 1); copy++) socket.send(text);
  }

  drained(did) {
    return eventually(() => this.queueOf(did).size === 0, 'the queue to empty', 120_000);
  }

  listening(did) {
    return eventually(() => this.#sockets.get(did)?.isLive, `${did} to listen`);
  }

  /** Ends a DID's socket at once, and ignores what was on its way. */
  cut(did) {
    this.#sockets.get(did)?.terminate();
    this.#sockets.delete(did);
  }

  /** Voids every token, as a restart would. */
  expire() {
    this.#grants.clear();
    for (const socket of this.#sockets.values()) socket.close(1008, 'token expired');
  }

  #grantOf(incoming) {
    const grant = this.#grants.get(`access ${incoming.headers.authorization?.replace('Bearer ', '')}`);
    return grant?.until > now() ? grant : undefined;
  }

  #issue(kind, did) {
    const secret = randomUUID();
    this.#grants.set(`${kind} ${secret}`, { did, until: now() + this.lifetime });
    return secret;
  }

  async #logIn(text, type, kind, member) {
    const message = await this.open(text);
    assert.deepEqual([message.type, message.to, message.expires_time > now()], [type, [this.did], true]);
    const name = `${kind} ${message.body[member]}`;
    if (this.#grants.get(name)?.did !== message.from) throw refusal(401, `unknown ${kind}`);
    this.counts[kind === 'refresh' ? 'refreshes' : 'logins']++;
    this.onLogin();
    const access = { access_token: this.#issue('access', message.from), access_expires_at: now() + this.lifetime };
    if (kind === 'refresh' && !this.rotatesRefreshTokens) return access;
    this.#grants.delete(name);
    return { ...access, refresh_token: this.#issue('refresh', message.from), refresh_expires_at: now() + 85_500 };
  }

  async #dataFor(incoming, text) {
    const route = incoming.url.replace('/mediator/v1', '');
    assert.equal(incoming.headers['content-type'], 'application/json');
    if (route === '/authenticate') return this.#logIn(text, ATM, 'challenge', 'challenge');
    if (route === '/authenticate/refresh') return this.#logIn(text, `${ATM}/refresh`, 'refresh', 'refresh_token');
    if (route === '/authenticate/challenge') {
      if (this.closed) throw refusal(403, 'DID is not known');
      return { challenge: this.#issue('challenge', JSON.parse(text).did), session_id: randomUUID() };
    }
    if (route !== '/inbound' || !this.#grantOf(incoming)) throw refusal(401, 'no token');
    const answer = await this.#take(this.#grantOf(incoming).did, text);
    return answer ? { Ephemeral: answer } : 'Forwarded';
  }

  async #answerHttp(incoming, outgoing) {
    const text = Buffer.concat(await incoming.toArray()).toString();
    const [httpCode, body] = incoming.url === '/.well-known/did.json' ? [200, this.identity.document]
      : await this.#dataFor(incoming, text).then((data) => [200, { data }], (error) => [error.status ?? 400, { message: error.message }]);
    outgoing.writeHead(httpCode, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  }

  #adopt(socket, { did, until }) {
    this.#sockets.get(did)?.close(1008, 'duplicate channel');
    this.#sockets.set(did, socket);
    this.openedAt.push(Date.now());
    const expiry = setTimeout(() => ++this.counts.expired && socket.close(1008, 'token expired'), (until - now()) * 1000).unref();
    let turn = Promise.resolve();
    socket.on('error', () => {}).on('close', () => {
      clearTimeout(expiry);
      socket.isLive = false;
    });
    socket.on('ping', (data) => ++this.counts.pings && this.answersPings && socket.pong(data));
    socket.on('message', (frame) => (turn = turn.then(async () => {
      if (this.#sockets.get(did) !== socket) return;
      const answer = await this.#take(did, String(frame), socket).catch((error) => this.#say(did, PROBLEM, { code: 'e.p.refused', comment: '{1}', args: [error.message] }));
      if (answer && socket.isLive) socket.send(answer);
    })));
  }

  #say(did, type, body, headers) {
    return this.seal(newMessage(this.did, did, type, body, headers));
  }

  #pass(sender, recipient, text) {
    if (this.onPassing(sender, text) !== false) this.deliver(recipient, text);
  }

  /** Gives the answer, if one is due. */
  async #take(did, text, socket) {
    if (text.length > this.maxBytes) throw refusal(413, 'the message is too large');
    const recipient = JSON.parse(text).recipients[0].header.kid.split('#')[0];
    if (recipient !== this.did) {
      if (!this.direct) throw refusal(403, 'direct delivery is off');
      return this.#pass(did, recipient, text);
    }
    const message = await this.open(text);
    assert.equal(message.from, did);
    if (message.type !== FORWARD) return this.#pickUp(did, message, socket);
    this.counts.forwards++;
    return this.#pass(did, message.body.next, detach(message.attachments[0]));
  }

  #pickUp(did, { id, type, body, return_route: returnRoute }, socket) {
    assert.equal(returnRoute, 'all');
    const queue = this.queueOf(did);
    if (type === `${PICKUP}/live-delivery-change`) socket.isLive = body.live_delivery;
    if (type === `${PICKUP}/messages-received`) for (const each of body.message_id_list) queue.delete(each);
    if (type === `${PICKUP}/delivery-request` && queue.size > 0) {
      assert.ok(body.recipient_did === did && body.limit >= 1 && body.limit <= 100);
      const attachments = [...queue].slice(0, body.limit).map(([hash, text]) => attach(text, { id: hash }));
      return this.#say(did, `${PICKUP}/delivery`, { recipient_did: did }, { thid: id, attachments });
    }
    const totalBytes = [...queue.values()].reduce((sum, text) => sum + text.length, 0);
    return this.#say(did, `${PICKUP}/status`, { recipient_did: did, message_count: queue.size, total_bytes: totalBytes }, { thid: id });
  }
}

/** Runs didpress-mediator until test `t` ends, or until `stop`, which gives its result. */
export function startMediatorProcess(t, site, env) {
  const started = launch(DIDPRESS_MEDIATOR, ['--home', site.home], { env });
  started.stop = async (signal = 'SIGTERM') => {
    started.child.kill(signal);
    const result = await started.finished;
    assertNoSanitizerReport(result.stderr, 'didpress-mediator');
    return result;
  };
  t.after(() => started.stop());
  return started;
}
