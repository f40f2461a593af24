// A plain HTTP client. Unlike fetch, it sends the path and the headers exactly as given, and only to loopback.
import assert from 'node:assert/strict';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { createServer } from 'node:net';

export const LOOPBACK = '127.0.0.1';
const TIMEOUT_MS = 60_000;

export function freePort() {
  return new Promise((resolve, reject) => {
    const server = createServer().on('error', reject).listen(0, LOOPBACK, () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

export class Reply {
  /** `headers` has lower-case names; `asked` says what the request was, for messages. */
  constructor(status, headers, bytes, asked) {
    Object.assign(this, { status, headers, bytes, asked });
  }

  get text() {
    return this.bytes.toString('utf8');
  }

  get json() {
    return JSON.parse(this.text);
  }

  /** Asserts the status, and that the body matches `pattern` if there is one. */
  expect(status, pattern) {
    assert.equal(this.status, status, `${this.asked}: wanted ${status}, got ${this.status} ${this.text.slice(0, 600)}`);
    if (pattern) assert.match(this.text, pattern);
    return this;
  }
}

/** `body` goes with no Content-Type unless `type` gives one; `json` is serialised and labelled. */
export function encodeRequest({ body, json, type, token, headers } = {}) {
  const content = json === undefined ? body : JSON.stringify(json);
  const contentType = type ?? (json === undefined ? undefined : 'application/json');
  return {
    content,
    headers: {
      ...(content !== undefined && { 'content-length': Buffer.byteLength(content) }),
      ...(contentType && { 'content-type': contentType }),
      ...(token && { authorization: `Bearer ${token}` }),
      ...headers,
    },
  };
}

/** With `options.tls`, which is {ca, servername}, it goes over HTTPS. Only with `options.agent` is a connection kept. */
export function request(port, method, path, options) {
  const { content, headers } = encodeRequest(options);
  return new Promise((resolve, reject) => {
    const send = options?.tls ? httpsRequest : httpRequest;
    const outgoing = send({ ...options?.tls, host: LOOPBACK, port, method, path, headers, agent: options?.agent ?? false, timeout: TIMEOUT_MS });
    outgoing.on('response', (incoming) => {
      const chunks = [];
      incoming.on('data', (chunk) => chunks.push(chunk)).on('error', reject).on('end', () => {
        resolve(new Reply(incoming.statusCode, incoming.headers, Buffer.concat(chunks), `${method} ${path}`));
      });
    });
    outgoing.on('timeout', () => outgoing.destroy(new Error(`${method} ${path} got no answer`)));
    outgoing.on('error', reject).end(content);
  });
}

/** Ends a server of the test's own, with the connections that are kept open. */
export function closeServer(server) {
  server.close();
  server.closeAllConnections();
}
