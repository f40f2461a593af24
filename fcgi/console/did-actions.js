// What can be done to a DID besides editing it.
import { call } from './api.js';
import { paragraph, row } from './dom.js';
import { counted } from './format.js';
import { act, ask, field } from './forms.js';
import { address, go } from './place.js';
import { button, card } from './widgets.js';

/** @typedef {import('./did.js').Detail} Detail */

/**
 * Tells of a new entry, at its DID.
 * @param {{path: string, status: string, changed: boolean, warnings: string[]}} result
 * @param {string} done
 */
export function announce({ path, status, changed, warnings }, done) {
  const waits = status === 'pending-witness';
  const text = waits ? 'Stored. It will be served once its witnesses approve.' : done;
  go({ text: changed ? text : 'The site had all of that already, so nothing changed.', warnings },
    address('did', { path }));
}

/** @param {Detail} did */
const rotate = ({ path }) => ask({
  title: `Rotate the keys of ${path}`,
  action: 'Rotate',
  loss: 'The present update key is retired, by an entry that stays in the log.',
  content: field('all', 'Replace the document’s own keys too',
    { type: 'checkbox', hint: 'Whatever logs in or signs with the old ones stops working.' }),
  run: async ({ all }) =>
    announce(await call('POST', 'signing/rotate/~id', { id: path }, { edit: all ? { rotate_keys: ['*'] } : {} }),
      'Rotated.'),
});

/** @param {Detail} did */
const deactivate = ({ path }) => ask({
  title: `Deactivate ${path}`,
  action: 'Deactivate',
  loss: 'The DID ends: it can never change again, and resolvers will say that it is not to be used.',
  content: paragraph('Its history stays published. To take it offline for a while, disable it instead.'),
  run: async () => announce(await call('POST', 'signing/deactivate/~id', { id: path }), 'Deactivated.'),
});

/** @param {Detail} did */
const disable = ({ path }) => ask({
  title: `Disable ${path}`,
  action: 'Disable',
  content: paragraph('The DID stops resolving until it is enabled again. Nothing is lost.'),
  run: () => call('PUT', 'disable/~id', { id: path }).then(() => 'Disabled. Nothing of it is served.'),
});

/** @param {Detail} did */
const enable = ({ path }) =>
  act(async () => go({ text: 'Enabled.', warnings: (await call('PUT', 'enable/~id', { id: path })).warnings }));

/** @param {Detail} did */
const dropPending = ({ path, pending_count: count }) => ask({
  title: `Drop what is pending at ${path}`,
  action: 'Drop',
  loss: `${counted(count, 'entry', 'entries')} that the witnesses have not approved will be lost.`,
  run: () => call('POST', 'rollback/~id', { id: path }).then(() => 'Dropped.'),
});

/** @param {Detail} did */
const remove = ({ path, version_count: count, files }) => ask({
  title: `Delete ${path}`,
  action: 'Delete',
  loss: `The site erases ${counted(count, 'version')}, ${counted(files.length, 'file')} and the counts. `
    + 'The DID stops resolving, and what it signed can no longer be verified.',
  content: paragraph('To end a DID and keep its history verifiable, deactivate it instead.'),
  run: () => call('DELETE', 'dids/~id', { id: path }).then(() => go({ text: `Deleted ${path}.` }, address('dids'))),
});

/**
 * @param {Detail} did
 * @param {string | null} obstacle Why the site will not sign for it
 */
export function actionsCard(did, obstacle) {
  const isOrdinary = did.path !== 'server';
  const danger = { class: 'danger' };
  const why = did.version_count > 0 && obstacle;
  return card('Manage', null, why && paragraph('It cannot be edited, rotated or deactivated here. ', why), row(
    !obstacle && button('Rotate keys', () => rotate(did)),
    isOrdinary && (did.disabled ? button('Enable', () => enable(did)) : button('Disable', () => disable(did))),
    did.pending && button('Drop pending entries', () => dropPending(did), danger),
    isOrdinary && !obstacle && button('Deactivate', () => deactivate(did), danger),
    isOrdinary && button('Delete', () => remove(did), danger),
  ));
}
