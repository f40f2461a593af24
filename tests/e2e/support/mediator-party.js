// Either end of a conversation with a mediator. The cryptography is didcomm-node's.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { ed25519 } from '@noble/curves/ed25519';
import { base58 as base58Codec } from '@scure/base';
import didcomm from 'didcomm-node';
import { WebSocket } from 'ws';
import { libraryDocument, newMessage, siteDocument } from './envelope.js';
import { LOOPBACK, request } from './http.js';
import { keyIdentity } from './identity.js';
import { base58, now } from './keys.js';
import { eventually } from './programs.js';

export const ATM = 'https://affinidi.com/atm/1.0/authenticate';
export const PICKUP = 'https://didcomm.org/messagepickup/3.0';
export const FORWARD = 'https://didcomm.org/routing/2.0/forward';
export const PROBLEM = 'https://didcomm.org/report-problem/2.0/problem-report';
export const PING = 'https://didcomm.org/trust-ping/2.0/ping';

export const attach = (text, more) => ({ data: { base64: Buffer.from(text).toString('base64url') }, ...more });
export const detach = ({ data }) => Buffer.from(data.base64, 'base64url').toString();

function selfDescribed(did) {
  if (did.startsWith('did:key:')) {
    const multikey = did.slice('did:key:'.length);
    const twin = base58(Buffer.concat([Buffer.from([0xec, 0x01]), ed25519.utils.toMontgomery(base58Codec.decode(multikey.slice(1)).slice(2))]));
    return libraryDocument(did, ...[multikey, twin].map((each) => ({ kid: `${did}#${each}`, multikey: each })));
  }
  const keys = did.split('.').filter((part) => /^[VE]z/.test(part)).map((part, index) => ({ kid: `${did}#key-${index + 1}`, multikey: part.slice(1) }));
  return did.startsWith('did:peer:2') ? libraryDocument(did, ...['z6Mk', 'z6LS'].map((start) => keys.find(({ multikey }) => multikey.startsWith(start)))) : null;
}

export class Party {
  #documents = new Map();

  constructor(identity) {
    Object.assign(this, { identity, did: identity.did });
    this.know(identity);
  }

  /** A Site, or an identity. */
  know(other) {
    const keys = other.signing && [other.signing, other.agreement].map(({ kid, key }) => ({ kid, multikey: key.multikey }));
    this.#documents.set(other.did, keys ? libraryDocument(other.did, ...keys) : siteDocument(other, other.did));
    return this;
  }

  get #resolvers() {
    const { kid, key } = this.identity.agreement;
    return [
      { resolve: async (did) => this.#documents.get(did) ?? this.#documents.set(did, selfDescribed(did)).get(did) },
      { get_secret: async (id) => (id === kid ? { id, type: 'JsonWebKey2020', privateKeyJwk: key.privateJwk } : null), find_secrets: async (ids) => ids.filter((id) => id === kid) },
    ];
  }

  async seal(message, { anonymous = false } = {}) {
    const wrapped = new didcomm.Message(message);
    const [text] = await wrapped.pack_encrypted(message.to[0], anonymous ? null : this.did, null, ...this.#resolvers, { forward: false });
    wrapped.free();
    return text;
  }

  /** The message, which must be authcrypted. */
  async open(text) {
    const [wrapped, { authenticated }] = await didcomm.Message.unpack(text, ...this.#resolvers, { unwrap_re_wrapping_forward: false });
    const message = wrapped.as_value();
    wrapped.free();
    assert.ok(authenticated);
    return message;
  }
}

/** A client of a site, as cnm and pnm are: a did:key with a socket to the site's mediator, which is {did, port}. */
export class MediatedClient extends Party {
  received = [];

  static async connect(t, mediator, site, { forwards = false, identity = keyIdentity() } = {}) {
    const client = Object.assign(new MediatedClient(identity).know(site), { mediator, site, forwards });
    if (mediator.identity) client.know(mediator.identity);
    const post = async (route, options) => (await request(mediator.port, 'POST', `/mediator/v1/authenticate${route}`, options)).expect(200).json.data;
    const challenge = await post('/challenge', { json: { did: client.did } });
    const { access_token: token } = await post('', { type: 'application/json', body: await client.#toMediator(ATM, challenge) });
    client.socket = new WebSocket(`ws://${LOOPBACK}:${mediator.port}/mediator/v1/ws`, { headers: { authorization: `Bearer ${token}` } });
    t.after(() => client.socket.terminate());
    client.socket.on('message', async (frame) => client.received.push(await client.open(String(frame))));
    await once(client.socket, 'open');
    client.socket.send(await client.#toMediator(`${PICKUP}/live-delivery-change`, { live_delivery: true }, { return_route: 'all' }));
    await eventually(() => client.received.shift(), 'live delivery to start');
    return client;
  }

  #toMediator(type, body, headers) {
    return this.seal(newMessage(this.did, this.mediator.did, type, body, { expires_time: now() + 60, ...headers }));
  }

  message(type, body, headers) {
    return newMessage(this.did, this.site.did, type, body, headers);
  }

  async post(envelope) {
    this.socket.send(this.forwards ? await this.#toMediator(FORWARD, { next: this.site.did }, { attachments: [attach(envelope)] }) : envelope);
  }

  answerTo({ id, type }) {
    return eventually(() => this.received.find(({ thid, pthid }) => (thid ?? pthid) === id), `an answer to ${type}`);
  }

  async send(type, body, headers) {
    const message = this.message(type, body, headers);
    await this.post(await this.seal(message));
    return this.answerTo(message);
  }

  /** The body of an answer that must be no problem report. */
  async ask(type, body) {
    const answer = await this.send(type, body);
    assert.doesNotMatch(answer.type, /problem-report/, JSON.stringify(answer.body));
    return answer.body;
  }
}
