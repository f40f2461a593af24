// From an empty site to a first DID, for someone who has never heard of one.
import { call, get } from './api.js';
import { pagesHiddenBy } from './create.js';
import { code, element, fill, outsideLink, paragraph, row, soft } from './dom.js';
import { domainField, listDomains } from './domain-choice.js';
import { sentence } from './format.js';
import { ask, field, form } from './forms.js';
import { address, go } from './place.js';
import { card, copyButton, facts, items, link, message, pageHeading } from './widgets.js';

/** @typedef {import('./api.js').Login} Login */

const LONGEST_SEGMENT = 63;

const WHAT_IT_IS = 'A DID is a lasting name on the web, with keys that sign for you. Others look it up to check '
  + 'that a certificate, a message or a login really comes from you.';

/**
 * The site's own DID is there from the start, and is nobody's first.
 * @param {Login} login
 */
export async function firstRunCard(login) {
  /** @type {{dids: {did?: string}[]}} */
  const { dids } = await get('dids', { limit: 2 });
  return dids.every(({ did }) => did === login.site_did) && card('Start here', null, paragraph(WHAT_IT_IS),
    paragraph(dids.length > 0 ? 'So far this site has only its own.' : 'You can publish yours on this site.',
      ' Making one takes a minute, and the site looks after the keys.'),
    row(link('Make your first DID', address('start'), 'button primary')));
}

/** @param {string} name */
const shortNameOf = (name) => name.normalize('NFKD').replace(/\p{M}|['’]/gu, '').toLowerCase()
  .replace(/[^a-z0-9]+/g, '-').slice(0, LONGEST_SEGMENT).replace(/^-|-$/g, '');

/**
 * @param {string} path
 * @param {import('./forms.js').Values} values
 */
async function make(path, { name, website, domain }) {
  const edit = website ? { add_services: [{ id: '#website', type: 'LinkedDomains', serviceEndpoint: website }] } : {};
  const made = await call('POST', 'signing/create', { domain }, { path, edit });

  // The DID exists by now, so a failure here must not invite making it again.
  const failure = await call('POST', 'signing/whois/~id', { id: made.path, domain }, { claims: { name } })
    .then(() => [],
      (error) => [`Its name was not published. ${sentence(error)} Add it as the whois, on the DID’s page.`]);
  go({ text: 'Done. Your DID is published.', warnings: [...made.warnings ?? [], ...failure] },
    address('start', { path: made.path, domain }));
}

/** @param {import('./forms.js').Values} values */
async function makeUnlessItHides(values) {
  if (values.scope === 'root') return make('/', values);
  const { path } = values;
  const warnings = await pagesHiddenBy(values);
  if (warnings.length === 0) return make(path, values);
  return ask({
    title: 'This may hide a page of the website', action: 'Make it anyway',
    content: message('warn', warnings[0]), run: () => make(path, values),
  });
}

/** @param {import('./place.js').Visit} visit */
async function showQuestions({ login, isAdmin }) {
  const [domains, domain] = await Promise.all([listDomains(), domainField({ forNew: true })]);
  const scope = isAdmin && field('scope', 'Who is it for?', {
    choices: [['root', 'The whole organisation'], ['part', 'A team, a product or a person']],
  });
  const name = field('name', 'Name',
    { required: true, hint: 'As others know you, such as Harbour Trust. Anyone can read it.' });
  const short = field('path', 'Short name', {
    hint: 'It ends the address, so choose one that will last. Letters, digits, - and _.',
  });
  const preview = element('p', { 'aria-live': 'polite' });
  const node = form({
    content: [scope, name, short, domain,
      field('website', 'Website', { type: 'url', hint: 'Optional. Such as https://example.org.' }), preview],
    action: 'Make my DID', run: makeUnlessItHides, beside: link('Not now', address(''), 'button'),
  });
  const input = (/** @type {string} */ each) => /** @type {HTMLInputElement | null} */ (node.elements.namedItem(each));
  const path = /** @type {HTMLInputElement} */ (input('path'));
  let isChosen = false;

  /** @param {Event} [event] */
  function follow(event) {
    if (event?.target === path) isChosen = path.value !== '';
    else if (!isChosen) path.value = shortNameOf(input('name')?.value ?? '');
    const isRoot = input('scope')?.value === 'root';
    short.hidden = isRoot;
    path.required = !isRoot;
    const url = (domains.find((each) => each.name === input('domain')?.value) ?? domains[0])?.url ?? login.site_url;
    const ending = isRoot ? '' : `/${path.value.trim() || '…'}`;
    fill(preview, 'It will live at ', code(url.replace(/^.*?\/\//, '') + ending), '.');
  }
  node.addEventListener('input', follow);
  follow();
  return [
    pageHeading('Make your first DID', WHAT_IT_IS),
    element('section', {}, node),
    soft('Already have a DID from another tool? ', link('Upload its log', address('upload')), ' instead.'),
  ];
}

/** @param {import('./place.js').Visit} visit */
async function showResult({ login, isAdmin, query: { path, domain } }) {
  const { did, page_url: page } = await get('dids/~id', { id: path, domain });
  if (!did) return pageHeading('Nothing is published there yet', link('Make your first DID', address('start')));
  const steps = [
    !login.did && [link('Write down the recovery phrase', address('backup')),
      soft('Do this first. If this site is ever lost, those words bring back your keys.')],
    [link('Open this DID', address('did', { path, domain })), soft('Add files and services, or replace its keys.')],
    [link('Issue a credential', address('issue', { path, domain })),
      soft('A signed statement, such as a membership or a certificate, that anyone can check.')],
    isAdmin && [link('Invite someone', address('invitations')),
      soft('They can help run the site, or have DIDs of their own.')],
  ];
  return [
    pageHeading('Your DID is ready',
      'It is public. Give it to anyone who wants to check that something comes from you.'),
    card('Your DID', null, facts([
      ['To give out', [code(did), ' ', copyButton(did),
        soft('The long part in the middle is a fingerprint, which keeps anyone from forging its history.')]],
      ['What others see', page && outsideLink(page)],
    ])),
    card('What next', null, items(steps.filter(Boolean))),
  ];
}

/** @param {import('./place.js').Visit} visit */
export const showStart = (visit) => (visit.query.path ? showResult(visit) : showQuestions(visit));
