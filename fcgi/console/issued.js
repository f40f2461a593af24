// Credentials that were just signed. The site keeps no claims, so this page has the only copy.
import { bullets, code, element, fill, paragraph, row } from './dom.js';
import { counted } from './format.js';
import { ask } from './forms.js';
import { address, go } from './place.js';
import { saveFile } from './save-file.js';
import { guardUnsaved } from './unsaved.js';
import { button, card, link, message, pageHeading, rowButton, table } from './widgets.js';

/** @typedef {{id: string, place: number, label: string | null, text: string}} Signed */

const SHOWN_ROWS = 200;

/**
 * A spreadsheet would run a cell that begins as a formula does.
 * @param {string | number | null} value
 */
const cellOf = (value) => `"${String(value ?? '').replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;

/** @param {Signed[]} credentials */
const listOf = (credentials) => `\ufeffrow,about,credential id\r\n${
  credentials.map(({ place, label, id }) => `${[place, label, id].map(cellOf).join(',')}\r\n`).join('')}`;

/** @param {(string | null)[]} parts */
const stemOf = (...parts) => parts.filter(Boolean).join('-').replace(/[^\p{L}\p{N}]+/gu, '-').slice(0, 80);

/**
 * @param {HTMLElement} page
 * @param {{credentials: Signed[], warnings: string[], type: string, takeBack: () => Promise<unknown>}} issued
 */
export function handOver(page, { credentials, warnings, type, takeBack }) {
  const isOne = credentials.length === 1;
  const isJson = credentials[0].text.startsWith('{');
  const stem = stemOf(type, new Date().toISOString().slice(0, 10));
  const left = new Set(credentials);
  const progress = element('div', { 'aria-live': 'polite' }, message('warn',
    `Download ${isOne ? 'it' : 'them'} now. The site does not keep what a credential says, so this is the only copy.`));

  /**
   * @param {string} name
   * @param {Signed[]} some
   */
  function save(name, some) {
    const ending = isJson ? ['json', 'jsonl'][Number(some.length > 1)] : 'txt';
    saveFile(`${name}.${ending}`, some.map(({ text }) => `${text}\n`).join(''));
    for (const credential of some) left.delete(credential);
    if (left.size === 0) fill(progress, message('good', 'Downloaded. Check that the file is there before you leave.'));
  }

  /** @param {Signed} credential */
  const saveOne = (credential) => save(stemOf(type, credential.label), [credential]);

  const undo = () => ask({
    title: 'Take back what was just issued', action: 'Take back',
    loss: `This revokes and forgets ${counted(credentials.length, 'credential')}, whether downloaded or not.`,
    async run() {
      await takeBack();
      left.clear();
      go({ text: 'Taken back.' }, address('credentials'));
    },
  });

  // Someone who was about to leave was asked only about what they had typed, and now has more to lose.
  /** @type {HTMLDialogElement | null} */ (document.querySelector('dialog.unsaved'))?.close();
  fill(page,
    pageHeading(`Issued ${counted(credentials.length, 'credential')}`, type),
    warnings.length > 0 && message('warn', bullets(warnings)),
    element('section', {}, progress,
      paragraph(isOne
        ? ['Give the file to the person that it is about. To revoke it, you need its id: ', code(credentials[0].id)]
        : 'The file has one credential on each line. Keep the list of ids too: it says whose each is, for when you '
          + 'have to revoke one.'),
      row(button(isOne ? 'Download' : 'Download all', () => (isOne ? saveOne(credentials[0]) : save(stem, credentials)),
        { class: 'primary' }),
      !isOne && button('Download the list of ids', () => saveFile(`${stem}-ids.csv`, listOf(credentials))),
      link('Done', address('credentials'), 'button'), button('Take back', undo, { class: 'danger' }))),
    !isOne && card(credentials.length > SHOWN_ROWS ? `The first ${SHOWN_ROWS}, one by one` : 'One by one', null,
      table(credentials.slice(0, SHOWN_ROWS), {
        Row: ({ place }) => place,
        About: ({ label }) => label,
        Id: ({ id }) => code(id),
        Actions: (credential) => rowButton('Download', `row ${credential.place}`, () => saveOne(credential)),
      }, null)));
  guardUnsaved(progress, () => left.size > 0,
    'What you issued has not been downloaded. The site keeps no copy, so it will be lost if you leave.');
  page.querySelector('h1')?.focus();
}
