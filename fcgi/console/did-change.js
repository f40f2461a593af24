// Changing a DID. Nothing is signed until it has been shown, and then only on top of the version that the page saw.
import { Refusal, call, get } from './api.js';
import { about, fragmentOf, listOf, pageOf } from './did-record.js';
import { difference } from './difference.js';
import { bullets, element, paragraph } from './dom.js';
import { counted, sentence } from './format.js';
import { act, ask, field, form, openDialog } from './forms.js';
import { go } from './place.js';
import { button, message } from './widgets.js';

/** @typedef {import('./did-record.js').Did} Did */
/** @typedef {import('./dom.js').Content} Content */
/**
 * @typedef {import('./did-record.js').Place & {did: string, status: string, changed: boolean, warnings: string[],
 *   changes: string[], document: Record<string, any>, former_document: Record<string, any>,
 *   retired?: import('./did-record.js').LiveKey[], reissue?: {id: string}[]}} Signed
 */

const MOST_LISTED = 10;

/**
 * Tells of a new entry, at its DID.
 * @param {import('./did-record.js').Place & {status: string, changed: boolean, warnings: string[]}} result
 * @param {string} done
 */
export function announce({ status, changed, warnings, ...place }, done) {
  const waits = status === 'pending-witness';
  const text = waits ? 'Stored. It will be served once its witnesses approve.' : done;
  go({ text: changed ? text : 'The site had all of that already, so nothing changed.', warnings }, pageOf(place));
}

/**
 * Turns a refusal that came of a newer version into one that says what that version did.
 * @param {Did} did
 * @param {unknown} error
 * @returns {Promise<never>}
 */
export async function explainConflict(did, error) {
  if (!(error instanceof Refusal) || error.status !== 409) throw error;
  if ((await get('signing/contents/~id', about(did))).version_id === did.version_id) throw error;
  /** @type {import('./did.js').Version[]} */
  const versions = (await get('timeline/~id', about(did))).versions;
  const seen = versions.findIndex((each) => [each.version_id, String(each.number)].includes(did.version_id ?? ''));
  const changes = versions.slice(0, Math.max(seen, 0)).reverse().flatMap((each) => each.changes);
  throw new Refusal(['This DID has changed since you looked, so nothing was done', ...changes.slice(0, MOST_LISTED)]
    .join('. '), 409, undefined, 'stale');
}

/**
 * @param {Did} did
 * @param {string} verb
 * @param {object} edit
 * @returns {Promise<Signed>}
 */
export const sign = (did, verb, edit, dryRun = false) =>
  call('POST', `signing/${verb}/~id`, about(did),
    { edit: { ...edit, expected_version: did.version_id }, dry_run: dryRun })
    .catch((error) => explainConflict(did, error));

/** @param {import('./did-record.js').LiveKey} live */
export const signedBy = ({ count, has_lost: hasLost, resources }) => [
  hasLost ? 'credentials whose records may have been lost' : count > 0 && counted(count, 'live credential'),
  resources && counted(resources, 'attested resource'),
].filter(Boolean).join(' and ');

/** @param {Signed} result */
const fateOfCredentials = ({ retired = [], reissue = [] }) => [
  retired.map((live) => message('good', `#${live.key} has signed ${signedBy(live)}. What it signed stays valid: `
    + 'the key stays listed as retired, and signs nothing more.')),
  reissue.length > 0 && message('warn',
    `${counted(reissue.length, 'live credential')} will stop verifying, and must be issued again:`,
    bullets(reissue.slice(0, MOST_LISTED).map(({ id }) => id)),
    reissue.length > MOST_LISTED && `And ${reissue.length - MOST_LISTED} more.`),
];

/**
 * The site warns of these, and signs them only because a script may mean it. A person must say so.
 * @param {Did} did
 * @param {Signed} result
 */
function consentToBuiltIn(did, { document, former_document: former }) {
  const has = (/** @type {Record<string, any>} */ each, /** @type {string} */ name) =>
    listOf(each.service).some((service) => fragmentOf(service?.id) === `#${name}`);
  return ['files', 'whois'].filter((name) => did.isWebvh && has(document, name) && !has(former, name)).map((name) =>
    field(name, `Replace the built-in #${name} service`, { type: 'checkbox', required: true }));
}

/**
 * The question that follows a draftDialog, which it closes once the deed is done.
 * @param {Omit<Parameters<typeof ask>[0], 'run'> & {run: () => Promise<unknown>}} plan
 */
export const askOfDraft = (plan) => ask({
  ...plan,
  async run() {
    await plan.run();
    document.querySelector('dialog.draft')?.remove();
  },
});

/**
 * Asks whether to sign what a dry run gave.
 * @param {Did} did
 * @param {Signed} result
 * @param {{run: () => Promise<unknown>, title?: string, action?: string, note?: Content}} plan
 */
export function confirmEntry(did, result, { run, title, action = 'Publish', note }) {
  askOfDraft({
    title: title ?? `Publish this change to ${did.path}?`,
    action,
    loss: 'The new version stays in the public history, even if a later one takes it back.',
    content: [
      bullets(result.changes), element('div', {}, note), element('div', {}, ...fateOfCredentials(result)),
      result.warnings.map((warning) => message('warn', sentence(warning))),
      consentToBuiltIn(did, result),
      Boolean(did.threshold) && paragraph('It is served once the DID’s witnesses have approved it.'),
      JSON.stringify(result.former_document) !== JSON.stringify(result.document)
        && element('details', { open: result.changes.length < 3 }, element('summary', {}, 'In the document'),
          difference(result.former_document, result.document)),
    ],
    run,
  });
}

/**
 * Shows what an edit would do, and signs it if told to.
 * @param {Did} did
 * @param {object} edit
 * @param {{verb?: string, done?: string, title?: string, action?: string, note?: Content}} [options]
 */
export async function propose(did, edit, { verb = 'update', done = 'Published.', ...wording } = {}) {
  const preview = await sign(did, verb, edit, true);
  if (!preview.changed) throw new Error('This is the DID as it stands. Change something first.');
  confirmEntry(did, preview, {
    ...wording,
    async run() {
      const result = await sign(did, verb, edit);
      const lost = result.reissue?.length;
      announce({ ...result, domain: did.domain }, lost ? `${done} Issue ${counted(lost, 'credential')} again.` : done);
    },
  });
}

/**
 * The same for a button that has nothing to ask first.
 * @param {Parameters<typeof propose>} plan
 */
export const proposeNow = (...plan) => act(() => propose(...plan));

/**
 * A form that stays open beneath its preview, so that Cancel there leads back to what was typed.
 * @param {string} title
 * @param {Content} content
 * @param {(values: import('./forms.js').Values) => Promise<unknown>} run
 */
export function draftDialog(title, content, run) {
  const dialog = openDialog(title, () => form({
    content, action: 'Preview', run,
    beside: button('Cancel', () => dialog.dispatchEvent(new Event('cancel'))),
  }));
  dialog.className = 'draft';
  return dialog;
}
