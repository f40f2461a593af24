// The order of set-up. The program says what is left to do, so a page that is loaded again goes on from there.
import { keepLogin } from './console/api.js';
import { code, element, paragraph } from './console/dom.js';
import { createPasskey } from './console/webauthn.js';
import { checkHost } from './host.js';
import { acknowledge, install } from './install.js';
import { ask, complaint, field, show } from './page.js';
import { BUNDLE, HERE, StepError, forgetSecret, proofName, send } from './program.js';
import { restore } from './restore.js';

/**
 * @typedef {{stage: 'new' | 'unfinished' | 'done', install_due: boolean, home: string, url: string,
 *   phrase_confirmed: boolean, has_did: boolean, has_did_web: boolean}} State
 */

const WORDS_ASKED = 3;

/** @returns {Promise<State>} */
const readState = () => send('state');

/** @param {boolean} isSetUp */
async function prove(isSetUp) {
  try {
    return await readState();
  } catch (error) {
    if (!(error instanceof StepError && error.status === 401)) throw error;
  }
  const name = await proofName();
  return ask(isSetUp ? 'didpress is already set up here' : 'Show that this website is yours', [
    isSetUp
      ? paragraph(element('a', { href: `${HERE}/console/` }, 'Log in to the console'), '. To finish an upgrade, or if ',
        'you have lost every passkey, first show that this website is yours.')
      : paragraph('Anyone can open this page, but only you can add a file to your website.'),
    element('ol', {},
      element('li', {}, 'Keep this tab open, and go to your host’s file manager.'),
      element('li', {}, 'Open the folder ', code(decodeURIComponent(BUNDLE.pathname.split('/').at(-2) ?? '')), '.'),
      element('li', {}, 'Make an empty file with this name, or ',
        element('a', { href: 'data:text/plain,', download: name }, 'download it'), ' and upload it there.',
        element('pre', {}, name))),
    paragraph('Never make such a file because someone else asks you to. It would let them in.'),
  ], { 'I have made the file': readState });
}

/** @param {string} url */
const pageAt = (url) => `${url}/${BUNDLE.pathname.split('/').at(-2)}/`;

/** @param {string} typed */
function addressOf(typed) {
  const whole = /^https?:\/\//i.test(typed.trim()) ? typed.trim() : `${location.protocol}//${typed.trim()}`;
  try {
    return new URL(whole).href.replace(/\/+$/, '');
  } catch {
    throw new Error(`that is not an address; it should look like ${HERE}`);
  }
}

/**
 * @param {State} state
 * @returns {Promise<void>}
 */
async function makeSite(state) {
  const { home } = state;
  const address = field('Your website’s address', { value: HERE, required: true, inputmode: 'url' });
  const made = await ask('Is this your website’s address?', [
    paragraph('A DID is a name for your organisation that others can check. This address becomes part of each of ',
      'yours, so choose the one that you will keep: with or without “www”, and not a temporary one from your host.'),
    address.node,
    paragraph('Your keys will be kept in ', code(home), ', outside your website.'),
  ], {
    async 'Use this address'() {
      const url = addressOf(address.input.value);
      // Passkeys belong to the address at which they were made, and this shows that it leads here.
      if (url !== HERE) throw new Error(`to use that address, open ${pageAt(url)} and begin there`);
      return (await send('site', { url })).warnings;
    },
    'Restore a backup': async () => null,
  });
  const warnings = made ?? await restore();
  return warnings ? acknowledge(warnings) : makeSite(state);
}

async function confirmPhrase() {
  /** @type {string[]} */
  const words = (await send('phrase')).phrase.split(' ');
  for (let isConfirmed = false; !isConfirmed;) {
    await ask('Write down your recovery phrase', [
      paragraph('If your host ever loses your files, these words bring back the keys of your DIDs. ',
        'Write them on paper, in order, and keep it safe. Anyone who has them can act as you.'),
      element('ol', { class: 'phrase' }, words.map((word) => element('li', {}, word))),
    ], { 'I have written it down'() {} });
    const share = words.length / WORDS_ASKED;
    const fields = new Map(Array.from({ length: WORDS_ASKED }, (_, part) => Math.floor((part + Math.random()) * share))
      .map((index) => [index, field(`Word ${index + 1}`, { required: true })]));
    isConfirmed = await ask('Check what you wrote', [
      paragraph('Type these words from your paper.'), [...fields.values()].map(({ node }) => node),
    ], {
      Check: () => send('confirm', { words: words.map((_, index) => fields.get(index)?.input.value ?? null) })
        .then(() => true),
      'Show the phrase again': () => false,
    });
  }
}

/**
 * Gives whether one was made, which also logs this tab in.
 * @param {string} [more]
 */
function makePasskey(more) {
  const name = field('A name for this passkey', { value: 'My computer', required: true });
  return ask('Make a passkey', [
    paragraph('You log in with a passkey, not a password. Your device keeps it, and asks for your fingerprint, ',
      'face or PIN. Without one, each login needs a new file in your website.'),
    more && paragraph(more), name.node,
  ], {
    async 'Make a passkey'() {
      // The device replaces a passkey that it has for this site, so a bad name must be refused first.
      const options = await send('passkey-options', { origin: location.origin, name: name.input.value });
      const credential = await createPasskey(options);
      keepLogin((await send('passkey', { name: name.input.value, credential })).token);
      return true;
    },
    'Not now': () => false,
  });
}

/** @param {State} state */
async function makeDid({ has_did_web: hasDidWeb }) {
  const path = field('Name (optional)');
  /** @type {Record<string, () => any>} */
  const actions = hasDidWeb
    ? { 'Upgrade it': () => send('did', { upgrade: true }) }
    : { 'Make the DID': () => send('did', { path: path.input.value.trim() }) };
  /** @type {{did: string, warnings: string[]} | null} */
  const made = await ask(hasDidWeb ? 'Your website has a DID already' : 'Make your first DID', hasDidWeb
    ? [paragraph('It is a did:web. Upgrading gives it a history that others can check. Its keys and services carry ',
      'over, its old name keeps working, and a copy of its file is kept.')]
    : [paragraph('Leave the name empty for your organisation’s own DID. Or give a short one, such as ', code('alice'),
      ', for a person or a team. You can make more later.'), path.node],
  { ...actions, 'Not now': () => /** @type {any} */ (null) });
  await acknowledge(made?.warnings ?? []);
  return made?.did;
}

/** @param {State} state */
const isElsewhere = ({ url }) => new URL(url).origin !== location.origin;

/**
 * @param {string} title
 * @param {boolean} isLoggedIn
 * @param {import('./console/dom.js').Content[]} content
 */
async function finish(title, isLoggedIn, ...content) {
  const { url } = await ask(title, [...content, paragraph('From now on, log in at ', code(`${HERE}/console/`), '.')],
    { 'Open the console': () => send('finish', { link: !isLoggedIn }) });
  forgetSecret();
  location.assign(url ?? `${HERE}/console/`);
}

async function run() {
  const { problem, isSetUp } = await checkHost();
  if (problem) {
    const [title, ...cure] = problem;
    await ask(title, cure, { 'Check again'() {} });
    return location.reload();
  }
  let state = await prove(isSetUp);
  if (state.stage === 'done' && state.install_due) {
    await ask('Finish the upgrade', [paragraph('The programs in the zip are not the ones in use. Installing them ',
      'keeps your DIDs, keys and settings. It is wise to download a backup in the console first.')], { Upgrade() {} });
    await install();
    return finish('didpress is upgraded', false);
  }
  if (state.stage === 'new') {
    await makeSite(state);
    state = await readState();
  }
  if (state.install_due) await install();
  if (isElsewhere(state)) {
    return show('Go on at your website’s own address', paragraph('These DIDs live at ', code(state.url),
      '. Once that address leads to this host, open ',
      element('a', { href: pageAt(state.url) }, pageAt(state.url)), '.'));
  }
  if (state.stage === 'done') {
    return finish('You are back in', await makePasskey('Afterwards, revoke the lost ones in the console.'));
  }
  if (!state.phrase_confirmed) await confirmPhrase();
  const isLoggedIn = await makePasskey();
  const did = !state.has_did && await makeDid(state);
  return finish('didpress is ready', isLoggedIn, did && [paragraph('This is your DID:'), element('pre', {}, did)]);
}

run().catch(async (error) => {
  await ask('Set-up stopped', [complaint(error), paragraph('What you have done so far is kept.')],
    { 'Try again'() {} });
  location.reload();
});
