// A host for a watcher to poll, with ETags, and the watcher's side of a poll.
import { createHash } from 'node:crypto';
import { sqlite } from './ledger.js';
import { startOrigin } from './origin.js';
import { scidOf, watcherPath } from './watcher.js';

export const POLLING = { outbound: 'on', 'allowed-hosts': 'localhost', 'watch-open': 'on' };

/** An origin with `serve(path, content)`. `answered` lists its replies as "STATUS PATH". */
export async function startPolledOrigin(t) {
  const origin = await startOrigin(t);
  origin.answered = [];
  origin.files = new Proxy({}, {
    get: (files, path) => (request, response) => {
      if (files[path]) files[path](request, response);
      else response.writeHead(404).end('<html>Not Found</html>');
      origin.answered.push(`${response.statusCode} ${path}`);
    },
  });
  origin.serve = (path, content) => {
    const etag = `"${createHash('sha256').update(content).digest('hex')}"`;
    origin.files[path] = (request, response) =>
      (request.headers['if-none-match'] === etag ? response.writeHead(304).end() : response.writeHead(200, { etag }).end(content));
  };
  return origin;
}

export const sendNotice = async (site, log) => (await site.request('POST', watcherPath('log', { did: log.did }))).expect(202);

/** As if the time for the DID's next poll had come. A Retry-After still holds. */
export const makeDue = (site, log) => sqlite(site, `UPDATE jobs SET due_at = 0 WHERE subject = '${scidOf(log)}'`);
