// Uploading a log that was signed elsewhere, with its witness proofs and whois.
import { ownerField } from './access.js';
import { Refusal, call, get } from './api.js';
import { announce } from './did-actions.js';
import { code, element, fill, paragraph, soft } from './dom.js';
import { counted, sentence } from './format.js';
import { field, form } from './forms.js';
import { entriesOf, kindOf, pathOf, readDropped } from './upload-files.js';
import { badge, items, message, pageHeading } from './widgets.js';

/** @typedef {Partial<Record<ReturnType<typeof kindOf>, import('./upload-files.js').Dropped>>} Chosen */
/** @typedef {{index: number, reason: string}} Fault */

const NEIGHBOURS = 3;
const KINDS = { did_log: 'Log', witness: 'Witness proofs', whois: 'Whois' };

/**
 * The entries round the fault, or the last few.
 * @param {import('./upload-files.js').Entry[]} entries
 * @param {Fault} [fault]
 */
function entryList(entries, fault) {
  const start = Math.max(0, (fault?.index ?? entries.length - NEIGHBOURS) - NEIGHBOURS);
  const shown = entries.slice(start, start + 2 * NEIGHBOURS).map((entry, offset) => [
    element('b', {}, `Entry ${start + offset + 1} `), code(entry ? String(entry.versionId ?? '') : 'not JSON'),
    start + offset === fault?.index && message('bad', fault.reason),
  ]);
  const after = entries.length - start - shown.length;
  return items([
    ...(start > 0 ? [soft(counted(start, 'earlier entry', 'earlier entries'))] : []),
    ...shown,
    ...(after > 0 ? [soft(counted(after, 'later entry', 'later entries'))] : []),
  ]);
}

/**
 * @param {Chosen} chosen
 * @param {Fault} [fault]
 */
const summary = (chosen, fault) => element('div', { class: 'field' },
  Object.entries(chosen)
    .map(([kind, { name }]) => paragraph(badge('', KINDS[/** @type {keyof Chosen} */ (kind)]), ' ', name)),
  chosen.did_log && entryList(entriesOf(chosen.did_log.text), fault));

/**
 * @param {unknown} error
 * @param {Chosen} chosen
 * @returns {Fault | undefined}
 */
function faultOf(error, chosen) {
  if (!(error instanceof Refusal) || !error.entry || !chosen.did_log) return undefined;
  const index = error.entry - 1;
  return index < entriesOf(chosen.did_log.text).length ? { index, reason: sentence(error) } : undefined;
}

/**
 * @param {Chosen} chosen
 * @param {import('./forms.js').Values} values
 */
async function send(chosen, { path, owner }) {
  const parts = { did_log: chosen.did_log?.text ?? null, witness: chosen.witness?.text, whois: chosen.whois?.text };
  const id = path.replace(/^\/+|\/+$/g, '') || '.well-known';
  const isTaken = await get('dids/~id', { id }).then(() => true, (error) => {
    if (error instanceof Refusal && error.status === 404 && chosen.did_log) return false;
    throw error;
  });
  return isTaken
    ? call('PUT', 'dids/~id', { id }, parts)
    : call('POST', 'dids/register', {}, { ...parts, path: id, owner: owner || undefined });
}

/** @param {(files: File[]) => unknown} take */
function dropZone(take) {
  const picker = element('input', { type: 'file', multiple: true, hidden: true, change: () => {
    take([...picker.files ?? []]);
    // Or choosing the same file again, once it is mended, would go unnoticed.
    picker.value = '';
  } });
  const zone = element('div', { class: 'drop' },
    paragraph('Drop did.jsonl here, with did-witness.json and whois.vp if it has them.'),
    element('button', { type: 'button', click: () => picker.click() }, 'Choose files'), picker);
  for (const name of /** @type {const} */ (['dragover', 'dragleave', 'drop'])) {
    zone.addEventListener(name, (event) => {
      event.preventDefault();
      zone.classList.toggle('over', name === 'dragover');
      if (name === 'drop') take([...event.dataTransfer?.files ?? []]);
    });
  }
  return zone;
}

/** @param {import('./place.js').Visit} visit */
export async function showUpload({ login, isAdmin, query }) {
  /** @type {Chosen} */
  const chosen = {};
  const shown = element('div');
  const pathField = field('path', 'Path',
    { required: true, value: query.path, hint: 'The place that the DID names. It is filled in from the log.' });
  const pathInput = /** @type {HTMLInputElement} */ (pathField.querySelector('input'));
  const zone = dropZone((files) => Promise.all(files.map(readDropped)).then((dropped) => {
    for (const file of dropped) chosen[kindOf(file)] = file;
    pathInput.value = query.path || pathOf(entriesOf(chosen.did_log?.text ?? ''), login.site_url) || pathInput.value;
    fill(shown, summary(chosen));
  }, (error) => fill(shown, message('bad', sentence(error)))));

  /** @param {import('./forms.js').Values} values */
  async function run(values) {
    if (Object.keys(chosen).length === 0) throw new Error('Choose a file first.');
    try {
      announce(await send(chosen, values), 'Verified and published.');
    } catch (error) {
      const fault = faultOf(error, chosen);
      fill(shown, summary(chosen, fault));
      throw fault ? new Error(`Nothing was published. Mend entry ${fault.index + 1}, and drop the file again.`) : error;
    }
  }
  const content = [
    zone, shown, pathField,
    isAdmin && !query.path && await ownerField(login.did ? 'You' : 'The site', 'For a path that is new.'),
  ];
  return [
    pageHeading('Upload a log', 'For a DID whose keys you hold. The site verifies every entry before it serves any.'),
    element('section', {}, form({ content, action: 'Verify and publish', run })),
  ];
}
