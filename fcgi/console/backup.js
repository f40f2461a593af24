// Downloading a sealed backup, and writing down the recovery phrases.
import { call, get } from './api.js';
import { code, element, paragraph, row } from './dom.js';
import { size, time } from './format.js';
import { act, ask, field, form, openDialog } from './forms.js';
import { go } from './place.js';
import { saveFile } from './save-file.js';
import { badge, button, card, message, pageHeading, rowButton, table } from './widgets.js';

/** @typedef {{id: number, status: string, created_at: string, phrase_shown: boolean}} Seed */

/** @param {import('./forms.js').Values} values */
async function download({ passphrase, again }) {
  if (passphrase !== again) throw new Error('the two passphrases differ');
  /** @type {Blob} */
  const backup = await call('POST', 'console/backup', {}, { passphrase });
  const name = `${location.hostname}-${new Date().toISOString().slice(0, 10)}.backup`;
  saveFile(name, backup);
  go({ text: `Downloaded ${name} (${size(backup.size)}). Keep it and its passphrase apart.` });
}

const confirmPhrase = () => ask({
  title: 'Check your copy',
  action: 'Check',
  content: field('phrase', 'The phrase, as you wrote it down', { required: true }),
  run: ({ phrase }) => call('POST', 'console/phrase-kept', {}, { phrase })
    .then(({ seed }) => `That is the phrase of seed ${seed}.`),
});

/** @param {Seed} seed */
const showPhrase = ({ id }) => act(async () => {
  const { phrase } = await call('POST', 'console/phrase', {}, { seed: id });
  openDialog(`The phrase of seed ${id}`, (close) => [
    message('warn', 'Whoever reads this controls the DIDs made from it. Write it on paper, in this order.'),
    element('pre', {}, code(phrase.replace(/((?:\S+ ){3}\S+) /g, '$1\n'))),
    row(button('Check my copy', () => {
      close();
      confirmPhrase();
    }, { class: 'primary' }), button('Close', close)),
  ]);
});

export async function showBackup() {
  /** @type {[{seeds: Seed[]}, {records: {created_at: number}[]}]} */
  const [{ seeds }, { records }] =
    await Promise.all([get('vta/keys/seeds'), get('audit', { action: 'backup', limit: 1 })]);
  return [
    pageHeading('Backup', ['Last taken: ', time(records[0]?.created_at)]),
    card('The whole site', null, form({
      content: [
        paragraph('One file holds every DID, key and setting, sealed with a passphrase. Set-up restores it on '
          + 'any host. Without the passphrase, nobody can.'),
        field('passphrase', 'Passphrase',
          { type: 'password', required: true, hint: 'At least 12 characters. Five random words do well.' }),
        field('again', 'Passphrase again', { type: 'password', required: true }),
      ],
      action: 'Download a backup',
      run: download,
    })),
    card('Recovery phrases', null,
      paragraph('If every backup is lost, these and the published files bring back all but imported keys.'),
      table(seeds, {
        Seed: ({ id, status }) => `Seed ${id}, ${status}`,
        Made: (seed) => time(seed.created_at),
        Phrase: (seed) => (seed.phrase_shown ? badge('good', 'Has been shown') : badge('warn', 'Not written down')),
        Actions: (seed) => rowButton('Show the phrase', `of seed ${seed.id}`, () => showPhrase(seed)),
      }, null)),
  ];
}
