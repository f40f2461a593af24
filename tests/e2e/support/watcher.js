// Calling a site as a watcher, and its rows of rights.js.
import { createHash } from 'node:crypto';
import { base58 } from './keys.js';
import { sqlite } from './ledger.js';
import { Log } from './webvh.js';

/** Only ever a name: these sites have `outbound` off. */
export const ELSEWHERE = { url: 'https://origin.invalid' };

export const scidOf = (log) => log.entries[0].parameters.scid;
export const watcherPath = (route, query) => `/api/watcher/${route}?${new URLSearchParams(query)}`;

export const PUSH_TOKEN = '5a'.repeat(32);

/** Makes PUSH_TOKEN the site's, with no audit record. */
export function plantPushToken(site) {
  const hash = base58(Buffer.concat([Buffer.from([0x12, 0x20]), createHash('sha256').update(PUSH_TOKEN).digest()])).slice(1);
  return sqlite(site, `INSERT OR REPLACE INTO site_tokens VALUES ('push', '${hash}')`);
}

/** The options of a request to /api/sync/did. */
export const pushing = (log, more) => ({
  token: PUSH_TOKEN,
  json: { mnemonic: log.did.split(':').at(-1), did_id: log.did, log_content: log.text, source_url: ELSEWHERE.url, updated_at: 1, disabled: false, ...more },
});

/** As if it had been fetched. */
export const plantResource = (site, log, path, content) => sqlite(site,
  `INSERT INTO watched_resources (scid, path, content) VALUES ('${scidOf(log)}', '${path}', x'${Buffer.from(content).toString('hex')}')`);

const about = (route, more) => ({ log }) => watcherPath(route, { scid: scidOf(log), ...more });
const NOTE = { path: '/note.txt' };

const idIn = async (table, { site, log }) => (await sqlite(site, `SELECT id FROM ${table} WHERE scid = '${scidOf(log)}'`)).trim();

/** Pushes two rivals that follow `first`, which raises an alarm. */
export async function pushFork(site, first) {
  const [held, seen] = [await first.update(), await first.update()];
  (await site.request('POST', '/api/sync/did', pushing(held))).expect(204);
  (await site.request('POST', '/api/sync/did', pushing(seen))).expect(409);
  return { held, seen };
}

export const WATCHER_GIVEN = {
  async elsewhere(scene) {
    scene.log = await Log.create(ELSEWHERE, scene.path);
  },
  async pushed(scene) {
    await WATCHER_GIVEN.elsewhere(scene);
    await WATCHER_GIVEN['push token'](scene);
    (await scene.site.request('POST', '/api/sync/did', pushing(scene.log))).expect(204);
  },
  'push token': ({ site }) => plantPushToken(site),
  async forked(scene) {
    await pushFork(scene.site, scene.log);
    scene.id = await idIn('watch_alarms', scene);
  },
  mirrored: ({ site, log }) => plantResource(site, log, 'note.txt', 'kept'),
  async unwanted(scene) {
    (await scene.site.request('POST', about('log/delete')(scene))).expect(202);
    scene.id = await idIn('watch_deletions', scene);
  },
  async 'unwanted file'(scene) {
    (await scene.site.request('POST', about('resource/delete', NOTE)(scene))).expect(202);
  },
};

const ADMINS = ['admin'];
const scid = ({ log }) => scidOf(log);
const ofWatch = { given: ['pushed'], at: scid, subject: scid };
const ofAlarm = { given: ['pushed', 'forked'], at: ({ id }) => id, subject: scid };
const ofDeletion = { ...ofAlarm, given: ['pushed', 'unwanted'] };
const ofToken = { given: ['push token'], subject: ({ site }) => site.url };

const OPERATOR_ROUTES = [
  ['POST /api/watches', ADMINS, 200,
    { given: ['elsewhere'], send: ({ log }) => ({ json: { did: log.did } }), subject: scid, records: ['watch-add'] }],
  ['GET /api/watches', ADMINS, 200],
  ['GET /api/watches/{watch}', ADMINS, 200, ofWatch],
  ['DELETE /api/watches/{watch}', ADMINS, 204, { ...ofWatch, records: ['watch-remove'] }],
  ['GET /api/watch-alarms', ADMINS, 200],
  ['GET /api/watch-alarms/{id}', ADMINS, 200, ofAlarm],
  ['POST /api/watch-alarms/{id}/clear', ADMINS, 200, { ...ofAlarm, records: ['watch-clear'] }],
  ['GET /api/watch-deletions', ADMINS, 200],
  ['POST /api/watch-deletions/{id}/approve', ADMINS, 200, { ...ofDeletion, records: ['watch-deletion-approve'] }],
  ['POST /api/watch-deletions/{id}/refuse', ADMINS, 200, { ...ofDeletion, records: ['watch-deletion-refuse'] }],
  ['POST /api/watch-token', ADMINS, 200, { ...ofToken, records: ['watch-token'] }],
  ['DELETE /api/watch-token', ADMINS, 204, { ...ofToken, records: ['watch-token-revoke'] }],
];

/** Anyone may ask for a deletion, and asking again changes nothing. No login stands in for the push token. */
export function watcherRoutes(everyone) {
  const noToken = { given: ['pushed'], send: ({ log }) => ({ json: pushing(log).json }), refused: () => '401 unauthorized' };
  return [
    ['GET /api/watcher/log', everyone, 200, { given: ['pushed'], address: about('log') }],
    ['GET /api/watcher/witness', everyone, 200, { given: ['pushed'], address: about('witness') }],
    ['GET /api/watcher/resource', everyone, 200, { given: ['pushed', 'mirrored'], address: about('resource', NOTE) }],
    ['POST /api/watcher/log', [], 202,
      { note: 'of a DID not watched', given: ['elsewhere'], address: ({ log }) => watcherPath('log', { did: log.did }), refused: () => '403 forbidden' }],
    ['POST /api/watcher/resource', [], 202,
      { note: 'of a DID not watched', given: ['elsewhere'], address: about('resource', NOTE), refused: () => '404 not found' }],
    ['POST /api/watcher/log/delete', everyone, 202, { given: ['pushed', 'unwanted'], address: about('log/delete') }],
    ['DELETE /api/watcher/log', everyone, 202, { given: ['pushed', 'unwanted'], address: about('log') }],
    ['POST /api/watcher/resource/delete', everyone, 202,
      { given: ['pushed', 'mirrored', 'unwanted file'], address: about('resource/delete', NOTE) }],
    ['POST /api/sync/did', [], 204, noToken],
    ['POST /api/sync/delete', [], 204, noToken],
    ...OPERATOR_ROUTES,
  ];
}
