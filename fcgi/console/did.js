// One DID: its facts, what waits, and its history.
import { Refusal, get } from './api.js';
import { actionsCard } from './did-actions.js';
import { ownerNames, statusOf } from './dids.js';
import { bullets, code, element, fill, outsideLink, paragraph, soft } from './dom.js';
import { counted, sentence, size, time } from './format.js';
import { act } from './forms.js';
import { address } from './place.js';
import { activityCard } from './plot.js';
import { badge, button, card, copyButton, facts, items, link, pageHeading, state, table } from './widgets.js';

/**
 * @typedef {object} Detail
 * @property {string} path
 * @property {string | null} did
 * @property {string} url
 * @property {string | null} page_url
 * @property {string} owner
 * @property {string} status
 * @property {boolean} managed
 * @property {boolean} disabled
 * @property {number} version_count
 * @property {number} pending_count
 * @property {number} content_size
 * @property {number} created_at
 * @property {number | null} expires_at
 * @property {{total_resolves: number}} stats
 * @property {{deactivated: boolean, pre_rotation?: boolean, witness_count?: number, witness_threshold?: number,
 *   watcher_urls?: string[]} | null} log
 * @property {{threshold: number, approved: string[], witnesses: {did: string, state: string, label?: string,
 *   last_error?: string}[]} | null} pending
 * @property {{name: string, url: string, size: number}[]} files
 */
/**
 * @typedef {{number: number, version_id: string, version_time: string, pending?: boolean, changes: string[]}} Version
 */

/** @type {Record<string, string>} */
const WITNESS_STATES = {
  unregistered: 'Not asked, as the site does not know where to reach it. '
    + 'Upload its proof, or have an admin register it.',
  paused: 'Not asked while the DID is disabled.',
  queued: 'About to be asked.',
  deciding: 'Asked, and its operator is deciding.',
  failing: 'Could not be asked; the site keeps trying.',
};

/** @param {Version[]} versions */
export const versionList = (versions) => items(versions.map((version) => [
  element('b', {}, `Version ${version.number} `), version.pending && badge('warn', 'Pending'), ' ',
  element('span', { class: 'soft' }, time(version.version_time)),
  bullets(version.changes.length > 0 ? version.changes : ['Changed nothing']), soft(code(version.version_id)),
]));

/**
 * @param {string} path
 * @param {number} [before]
 * @returns {Promise<HTMLElement>}
 */
async function history(path, before) {
  /** @type {{versions: Version[], next: number | null}} */
  const { versions, next } = await get('timeline/~id', { id: path, before });
  if (versions.length === 0) return state('Nothing is published here yet. Upload a log.');
  const rest = element('div', { tabindex: -1 });
  if (next) {
    fill(rest, button('Show earlier versions',
      () => act(async () => fill(rest, await history(path, next)).focus({ preventScroll: true }))));
  }
  return element('div', {}, versionList(versions), rest);
}

/** @param {Detail} did */
const pendingCard = ({ pending, pending_count: count }) => pending && card('Waiting for witnesses', null,
  paragraph(`${counted(count, 'entry is', 'entries are')} stored but not served, `
    + `with ${pending.approved.length} of ${counted(pending.threshold, 'approval')} needed.`),
  items(pending.witnesses.map((witness) => [
    code(witness.did), witness.label && ` (${witness.label})`,
    soft(WITNESS_STATES[witness.state], ' ', witness.last_error),
  ])));

/**
 * @param {Detail} did
 * @param {import('./dom.js').Content} owner
 */
const factsCard = (did, owner) => card('Details', null, facts([
  ['DID', did.did && [code(did.did), ' ', copyButton(did.did)]],
  ['Owner', owner],
  ['Log', did.version_count > 0 && !did.disabled && outsideLink(did.url)],
  ['Public page', did.page_url && outsideLink(did.page_url)],
  ['Size', `${counted(did.version_count, 'version')}, ${size(did.content_size)} with its files`],
  ['Pre-rotation', did.log?.pre_rotation !== undefined && (did.log.pre_rotation ? 'On' : 'Off')],
  ['Witnesses', did.log?.witness_count && `${did.log.witness_threshold} of ${did.log.witness_count} must approve`],
  [
    'Watchers',
    did.log?.watcher_urls?.length && did.log.watcher_urls.map((url) => element('div', {}, outsideLink(url))),
  ],
  ['Created', time(did.created_at)],
  ['Reserved until', did.expires_at && time(did.expires_at)],
]));

/**
 * The site's reason for not signing for a DID, or null when it will.
 * @param {string} path
 */
const signingObstacle = (path) => get('signing/document/~id', { id: path }).then(() => null, (error) => {
  if (error instanceof Refusal && [400, 403, 404, 409].includes(error.status)) return sentence(error);
  throw error;
});

/** @param {import('./place.js').Visit} visit */
export async function showDid(visit) {
  const { path } = visit.query;
  /** @type {Detail} */
  const did = await get('dids/~id', { id: path });
  const [versions, obstacle, nameOf] = await Promise.all([history(path), signingObstacle(path), ownerNames(visit)]);
  const takesLogs = !did.managed && !did.log?.deactivated;
  return [
    pageHeading(did.path, statusOf(did), takesLogs && link('Upload', address('upload', { path }), 'button'),
      !obstacle && link('Edit', address('edit', { path }), 'button primary')),
    pendingCard(did),
    factsCard(did, nameOf(did.owner)),
    did.files.length > 0 && card('Files', null,
      table(did.files, { Name: (file) => outsideLink(file.url, file.name), Size: (file) => size(file.size) }, null)),
    did.version_count > 0 && activityCard('timeseries/~id', { id: path }),
    card('History', null, versions),
    actionsCard(did, obstacle),
  ];
}
