// A worker's resident memory, shared libraries included: idle, at the peak of the largest requests, and afterwards.
import { readFileSync, writeFileSync } from 'node:fs';
import { expectType } from '../../e2e/support/index.js';
import { newOwner, writeLog } from '../support/populate.js';

const MIB = 2 ** 20;
const IDLE_MEGABYTES = 10;

const LOGS = {
  'small entries': { entries: 12_000, padding: 450 },
  'entries of 1 MiB': { entries: 16, padding: MIB - 2000 },
};

const overDidcomm = (kind) => async (owner, path, log) => {
  const body = await owner.pack(owner.message('publish', { mnemonic: path, did_log: log }), kind);
  return { body, send: async () => expectType(await owner.exchange(body), 'confirm') };
};

const ROADS = {
  'REST': (owner, path, body) => ({ body, send: async () => (await owner.publish(path, body)).expect(204) }),
  'REST, inside JSON': (owner, path, log) => {
    const body = JSON.stringify({ path, did_data: log });
    return { body, send: async () => (await owner.rest('POST', '/dids/register', { body })).expect(200) };
  },
  'authcrypt': overDidcomm('authcrypt'),
  'signed authcrypt': overDidcomm('authcrypt-signed'),
};

const CASES = [['small entries', 'REST'], ['small entries', 'authcrypt'], ...Object.keys(ROADS).map((road) => ['entries of 1 MiB', road])];

const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

/** The one worker has finished with a request, tidying included, once it answers the next. */
async function memoryOf(site) {
  (await site.get('/api/health')).expect(200);
  const status = readFileSync(`/proc/${site.server.workers()[0]}/status`, 'utf8');
  const field = (name) => 1024 * Number(new RegExp(`${name}:\\s*(\\d+)`).exec(status)[1]);
  return { resident: field('VmRSS'), own: field('RssAnon'), peak: field('VmHWM') };
}

function reportIdle(report, work, { resident, own }) {
  report.row({ work, measured: `${megabytes(own)} its own, the rest shared libraries`, ratio: resident / 1e6, unit: 'MB',
    atMost: IDLE_MEGABYTES });
}

export default async function memory(report) {
  const owner = await newOwner(report);
  const { site } = owner;
  await site.start({ args: ['--workers', '1'] });
  await owner.login();
  await owner.host('warm');
  await owner.ask('info-request', { mnemonic: 'warm' }, 'info');
  reportIdle(report, 'An idle worker, after REST and DIDComm requests', await memoryOf(site));

  let worst = { resident: 0 };
  async function measure(work, body, send) {
    const before = await memoryOf(site);
    writeFileSync(`/proc/${site.server.workers()[0]}/clear_refs`, '5'); // forgets the last peak
    await send();
    const after = await memoryOf(site);
    report.row({ work: `Its peak above idle: ${work}`,
      measured: `${megabytes(after.peak - before.resident)} / a request of ${megabytes(body.length)}`,
      ratio: (after.peak - before.resident) / body.length, atMost: 4 });
    if (after.resident > worst.resident) worst = after;
  }

  for (const [index, [shape, road]] of CASES.entries()) {
    const path = `long-${index}`;
    const { body, send } = await ROADS[road](owner, path, await writeLog(site, path, LOGS[shape].entries, LOGS[shape].padding));
    (await owner.reserve(path)).expect(201);
    await measure(`a 16 MiB log of ${shape}, by ${road}`, body, send);
  }
  const body = JSON.stringify({ path: 'free', more: Array.from({ length: 150_000 }, () => ({ text: 'x'.repeat(200) })) });
  await measure('a 32 MB body of 150,000 JSON objects', body, async () => (await owner.rest('POST', '/dids/check', { body })).expect(200));
  reportIdle(report, 'The most that it kept after one of those', worst);
}
