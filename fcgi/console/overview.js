// How the site, or one owner's part of it, is doing.
import { get } from './api.js';
import { code, element } from './dom.js';
import { counted, number, size, time } from './format.js';
import { warnOfRules } from './health.js';
import { address } from './place.js';
import { activityCard } from './plot.js';
import { firstRunCard } from './start.js';
import { badge, card, facts, items, link, pageHeading, state } from './widgets.js';

/** @typedef {import('./access.js').Usage} Usage */
/** @typedef {[tone: 'warn' | 'bad', kind: string, text: string, href: string]} Concern */

const MOST_COUNTED = 100;
const NEARLY_FULL = 0.8;

/**
 * @type {{route: string, member: string, query?: {}, tone: 'warn' | 'bad', kind: string, words: [string, string],
 *   href: string, forOwners?: boolean}[]}
 */
const LISTS = [
  { route: 'watch-alarms', member: 'alarms', tone: 'bad', kind: 'Alarm', href: address('watching'),
    words: ['alarm about a watched DID is open', 'alarms about watched DIDs are open'] },
  { route: 'queue', member: 'jobs', query: { failing: true }, tone: 'bad', kind: 'Failed',
    href: address('queue', { failing: true }),
    words: ['outbound job is failing', 'outbound jobs are failing'] },
  { route: 'dids', member: 'dids', query: { pending: true }, tone: 'warn', kind: 'Pending',
    href: address('dids', { pending: true }), forOwners: true,
    words: ['DID has entries that wait for witnesses', 'DIDs have entries that wait for witnesses'] },
  { route: 'watch-deletions', member: 'deletions', tone: 'warn', kind: 'Decide', href: address('watching'),
    words: ['request to delete a watched copy waits for you', 'requests to delete watched copies wait for you'] },
  { route: 'witness-requests', member: 'requests', tone: 'warn', kind: 'Decide', href: address('witnessing'),
    words: ['version waits for your approval as a witness', 'versions wait for your approval as a witness'] },
];

/**
 * @param {typeof LISTS[number]} list
 * @param {string} [after]
 * @returns {Promise<Concern[]>}
 */
async function concernsOf(list, after) {
  const { route, member, query, tone, kind, words, href } = list;
  const page = await get(route, { ...query, limit: MOST_COUNTED, after });
  /** @type {{status?: string}[]} */
  const found = page[member];
  const count = found.filter(({ status }) => status !== 'approved' && status !== 'refused').length;

  // Refused requests are kept, and may fill whole pages ahead of one that waits.
  if (count === 0 && page.next) return concernsOf(list, page.next);
  return count > 0
    ? [[tone, kind, `${found.length === MOST_COUNTED ? 'At least ' : ''}${counted(count, ...words)}`, href]]
    : [];
}

/**
 * @param {Usage} usage
 * @param {boolean} isAdmin
 * @returns {Concern[]}
 */
function quotaConcerns({ owner, label, dids, bytes, max_dids: maxDids, max_bytes: maxBytes }, isAdmin) {
  const amounts = [
    dids > 0 && dids >= NEARLY_FULL * maxDids && `${number(dids)} of ${counted(maxDids, 'DID')}`,
    bytes > 0 && bytes >= NEARLY_FULL * maxBytes && `${size(bytes)} of ${size(maxBytes)}`,
  ].filter(Boolean).join(' and ');
  if (!amounts) return [];
  return [isAdmin ? ['warn', 'Quota', `${label || owner} uses ${amounts}`, address('access')]
    : ['warn', 'Quota', `You use ${amounts}. Delete something, or ask an admin for more`, address('dids')]];
}

/**
 * @typedef {{mediator: string | null, state: string, since: number | null, handled: number, dropped: number,
 *   last_error: string | null}} Mediation
 */

/**
 * @param {Mediation | null} status
 * @returns {Concern[]}
 */
function mediatorConcerns(status) {
  if (!status?.mediator || status.state === 'connected') return [];
  const text = status.state === 'stopped'
    ? 'Its messages get no answer until didpress-mediator is started'
    : `The site is not connected: ${status.last_error ?? 'it is starting'}`;
  return [['bad', 'Mediator', text, '']];
}

/** @param {Mediation | null} status */
const mediatorCard = (status) => status?.mediator
  && card('Mediator', badge(status.state === 'connected' ? 'good' : 'bad', status.state), facts([
  ['DID', code(status.mediator)],
  ['Since', status.since && time(status.since)],
  ['Messages', status.since && `${number(status.handled)} handled, ${number(status.dropped)} dropped`],
  ['Last error', status.last_error],
]));

/** @param {Usage[]} owners */
async function siteFigures(owners) {
  const stats = await get('stats');
  return [
    ['DIDs', number(stats.total_dids)], ['Owners', number(owners.length)],
    ['Resolves', number(stats.lifetime_resolves ?? stats.total_resolves)],
    ['Updates', number(stats.lifetime_updates ?? stats.total_updates)],
  ];
}

/** @param {Usage} usage */
const ownFigures = (usage) => [
  [`DIDs, of ${number(usage.max_dids)}`, number(usage.dids)],
  [`Stored, of ${size(usage.max_bytes)}`, size(usage.bytes)],
];

/** @param {import('./place.js').Visit} visit */
export async function showOverview({ login, isAdmin }) {
  /** @type {[{owners: Usage[]}, Mediation | null, ...Concern[][]]} */
  const [{ owners }, mediation, ...listed] = await Promise.all([get('usage'), isAdmin ? get('mediator') : null,
    ...LISTS.filter(({ forOwners }) => isAdmin || forOwners).map((list) => concernsOf(list))]);
  const concerns = [
    ...mediatorConcerns(mediation), ...listed.flat(), ...owners.flatMap((usage) => quotaConcerns(usage, isAdmin)),
  ];
  const figures = isAdmin ? await siteFigures(owners) : ownFigures(owners[0]);
  return [
    pageHeading('Overview', null, link('Create a DID', address('create'), 'button primary')),
    !login.did && await warnOfRules(),
    await firstRunCard(login),
    element('dl', { class: 'figures' },
      figures.map(([name, value]) => element('div', {}, element('dt', {}, name), element('dd', {}, value)))),
    card('Needs attention', null, concerns.length > 0
      ? items(concerns.map(([tone, kind, text, href]) =>
        element('div', { class: 'concern' }, badge(tone, kind), href ? link(text, href) : text)))
      : state('Nothing needs you now.')),
    activityCard('timeseries', { owner: isAdmin ? undefined : login.did }),
    mediatorCard(mediation),
  ];
}
