// What can be done to a DID as a whole.
import { call, saw } from './api.js';
import { announce, confirmEntry, draftDialog, explainConflict, sign } from './did-change.js';
import { about, isSites, placeName } from './did-record.js';
import { bullets, code, element, paragraph } from './dom.js';
import { domainField, listDomains } from './domain-choice.js';
import { counted } from './format.js';
import { act, ask, field } from './forms.js';
import { address, go } from './place.js';
import { button, card, facts, message } from './widgets.js';

/** @typedef {import('./did-record.js').Did} Did */

/**
 * @param {Did} did
 * @param {string} fate
 */
function credentialsAtStake({ live }, fate) {
  const count = live.reduce((sum, key) => sum + key.count, 0);
  return count > 0 && message('warn', `It has issued ${counted(count, 'live credential')}, which ${fate}.`);
}

/**
 * @param {string} lead
 * @param {import('./did-record.js').Place[]} places
 */
const otherPlaces = (lead, places) => places.length > 0 && [paragraph(lead), bullets(places.map(placeName))];

/** @param {Did} did */
const deactivate = (did) => ask({
  title: `Deactivate ${did.path}`,
  action: 'Deactivate',
  loss: 'The DID ends: it can never change again, and resolvers will say that it is not to be used.',
  content: [
    paragraph('Its history stays published. To take it offline for a while, disable it instead.'),
    credentialsAtStake(did, 'will stop verifying'),
  ],
  run: async () => announce({ ...await sign(did, 'deactivate', {}), domain: did.domain }, 'Deactivated.'),
});

/**
 * Acts on every place of the DID, so it carries what the page saw of the others too.
 * @param {Did} did
 * @param {'disable' | 'enable'} verb
 * @returns {Promise<{warnings: string[]}>}
 */
const switchEverywhere = (did, verb) => call('PUT', `${verb}/~id`, {
  ...about(did), everywhere: true,
  ...saw({
    ...did, other_places: did.places.length, disabled_places: did.places.filter((each) => each.disabled).length,
  }, 'did', 'disabled', 'version_count', 'other_places', 'disabled_places'),
});

/** @param {Did} did */
const disable = (did) => ask({
  title: `Disable ${did.path}`,
  action: 'Disable',
  content: [
    paragraph('The DID stops resolving until it is enabled again. Nothing is lost.'),
    otherPlaces('It is disabled at its other places too:', did.places),
    credentialsAtStake(did, 'cannot be verified meanwhile'),
  ],
  async run() {
    const { warnings } = await switchEverywhere(did, 'disable');
    go({ text: 'Disabled. Nothing of it is served here.', warnings });
  },
});

/** @param {Did} did */
const enable = (did) => act(async () =>
  go({ text: 'Enabled.', warnings: (await switchEverywhere(did, 'enable')).warnings }));

/** @param {Did} did */
export const dropPending = (did) => ask({
  title: `Drop what is pending at ${did.path}`,
  action: 'Drop',
  loss: `${counted(did.pending_count, 'entry', 'entries')} that the witnesses have not approved will be lost.`,
  content: otherPlaces('What waits with it is dropped too, at:', did.places.filter((place) => place.pending_count > 0)),
  run: () => call('POST', 'rollback/~id', { ...about(did), everywhere: true, ...saw(did, 'version_id') })
    .then(() => 'Dropped.'),
});

/** @param {Did} did */
const remove = (did) => ask({
  title: `Delete ${did.path}`,
  action: 'Delete',
  loss: `The site erases ${counted(did.version_count, 'version')}, ${counted(did.files.length, 'file')} `
    + 'and the counts. '
    + (did.moved_to ? 'The DID’s name at this place stops resolving, and what it signed under that name'
      : 'The DID stops resolving, and what it signed') + ' can no longer be verified.',
  content: [
    !did.obstacle && paragraph('To end a DID and keep its history verifiable, deactivate it instead.'),
    otherPlaces('Its other places stay, and are deleted on their own pages:', did.places),
    !did.moved_to && credentialsAtStake(did, 'will stop verifying'),
  ],
  run: () => call('DELETE', 'dids/~id',
    { ...about(did), ...saw(did, 'did', 'version_count', 'pending_count', 'content_size') })
    .then(() => go({ text: `Deleted ${did.path}.` }, address('dids'))),
});

/**
 * @param {Did} did
 * @param {string} destination
 * @param {string[]} warnings Of the new path
 */
async function previewMove(did, destination, warnings) {
  const send = (dryRun = false) => call('POST', 'signing/move/~id', about(did),
    { destination, expected_version: did.version_id, dry_run: dryRun }).catch((error) => explainConflict(did, error));
  const preview = await send(true);
  const staysInDomain = (preview.domain ?? did.domain) === did.domain;
  const finish = `The new DID resolves only once that site serves the log. Fetch ${preview.former_url}`
    + `${did.threshold ? ' and the did-witness.json beside it' : ''}, and publish it there as ${preview.url}.`;
  confirmEntry(did, { ...preview, warnings: [...warnings, ...preview.warnings] }, {
    title: `Move ${did.path}?`,
    action: 'Move',
    note: [
      paragraph('It becomes ', code(preview.did), '. The old name goes on leading to it.'),
      !preview.delivered && message('warn', finish),
      did.whois && staysInDomain
        && message('warn', 'The whois speaks of the old name and stays behind. Add a new one afterwards.'),
    ],
    async run() {
      const result = await send();
      announce({ ...result, path: result.managed_at, domain: result.domain ?? did.domain },
        result.delivered ? 'Moved.' : `Moved. ${finish}`);
    },
  });
}

/** @param {Did} did */
async function move(did) {
  draftDialog(`Move ${did.path}`, [
    paragraph('The DID gets a new name, and keeps its history and keys.'),
    await domainField({ value: did.domain, forNew: true }),
    field('to', 'New path',
      { required: true, hint: 'A path on this site, or the whole address of a place on another.' }),
  ], async ({ to, domain = did.domain }) => {
    if (to.includes('://')) return previewMove(did, to, []);
    const { available, warnings = [] } = to === '/' ? { available: true }
      : await call('POST', 'dids/check', { domain }, { path: to });
    const isFormer = did.places.some((place) => place.path === to && place.domain === domain);
    if (!available && !isFormer) throw new Error(`The path ${to} is taken. Choose another.`);
    const other = domain !== did.domain && (await listDomains()).find(({ name }) => name === domain);
    return previewMove(did, other ? `${other.url}/${to.replace(/^\//, '')}` : to, warnings);
  });
}

/**
 * Why it cannot move, when the site does sign for it.
 * @param {Did} did
 */
function whyItStays(did) {
  if (!did.isWebvh) return 'A did:webplus cannot move.';
  if (!did.portable) return 'It is not portable, so it cannot move.';
  if (did.disabled) return 'It can move once it is enabled.';
  return did.pending_count > 0 && 'It can move once nothing is pending.';
}

/** @param {Did} did */
export function actionsCard(did) {
  if (isSites(did)) {
    return card('Manage', null,
      paragraph('Every login needs the site’s own DID, so it cannot be moved, disabled, ended or deleted.'));
  }
  const danger = { class: 'danger' };
  const places = [did, ...did.places];
  /** @type {(label: string, run: (did: Did) => unknown, text: string, look?: {}) => import('./dom.js').Content} */
  const offer = (label, run, text, look) =>
    element('div', { class: 'offer' }, text, button(label, () => run(did), look));
  return card('Manage', null, facts([
    !did.obstacle && ['New address', whyItStays(did)
      || offer('Move', () => act(() => move(did)), 'Give it another path, here or on another site.')],
    places.some((place) => place.disabled) && ['Back online', did.may_enable
      ? offer('Enable', enable, 'Serve it again.') : 'An admin disabled it, so only an admin can enable it.'],
    places.some((place) => !place.disabled) && did.obstacle !== 'reserved'
      && ['Offline for now', offer('Disable', disable, 'Stop serving it, and keep everything.')],
    !did.obstacle && ['End for good', offer('Deactivate', deactivate, 'Its history stays published.', danger)],
    ['Erase', offer('Delete', remove, 'Remove all that the site holds at this path.', danger)],
  ]));
}
