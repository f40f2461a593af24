// Choosing one of the site's DIDs in a form, and naming one in a table.
import { get } from './api.js';
import { domainField } from './domain-choice.js';
import { soft } from './dom.js';
import { field } from './forms.js';
import { address } from './place.js';
import { link, state } from './widgets.js';

/** @typedef {{path: string, domain?: string}} Place */
/** @typedef {Place & {did: string | null, status: string, version_count: number, moved_to?: string}} Listed */

/** A longer list is no help, and the path is typed instead. */
const MOST_CHOICES = 200;

/** @param {Partial<Place>} place */
const valueOf = ({ path, domain }) => `${domain ?? ''} ${path}`.trim();

/** @param {Place} place */
const nameOf = ({ path, domain }) =>
  (path === '.well-known' ? `${domain ?? 'The domain'} itself` : [domain, path].filter(Boolean).join('/'));

/**
 * One whose next version waits for witnesses is served meanwhile, and can sign.
 * @param {Listed} listed
 */
const livesThere = ({ status, version_count: count, moved_to: movedTo }) =>
  ['published', 'pending-witness'].includes(status) && count > 0 && !movedTo;

/**
 * Fields that choose a published did:webvh other than the site's own, or false when there is none.
 * @param {import('./place.js').Visit} visit Its query's `path` and `domain` are chosen at first.
 * @param {string} label
 * @param {string} [hint]
 */
export async function didFields({ login, query }, label, hint) {
  /** @type {{dids: Listed[]}} */
  const { dids } = await get('dids', { limit: MOST_CHOICES + 1 });
  if (dids.length > MOST_CHOICES) {
    return [field('path', label, { required: true, value: query.path, hint: `The DID’s path. ${hint ?? ''}` }),
      await domainField({ value: query.domain })];
  }
  const fit = dids.filter((listed) =>
    listed.did?.startsWith('did:webvh:') && listed.did !== login.site_did && livesThere(listed));
  return fit.length > 0 && [field('place', label,
    { hint, value: valueOf(query), choices: fit.map((listed) => [valueOf(listed), nameOf(listed)]) })];
}

/**
 * @param {import('./forms.js').Values} values
 * @returns {Place}
 */
export function chosenDid({ place, path, domain }) {
  if (place === undefined) return { path, domain };
  const [last, first] = place.split(' ').reverse();
  return { path: last, domain: first };
}

export const noDid = () => state('This needs a DID first. ', link('Create a DID', address('create')));

/** @param {Place} place */
export const didLink = ({ path, domain }) =>
  [link(nameOf({ path }), address('did', { path, domain })), domain && soft(domain)];
