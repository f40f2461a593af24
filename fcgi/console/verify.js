// Checking a credential that someone has shown. The site fetches nothing, so some cannot be checked here.
import { call } from './api.js';
import { bullets, code, element, fill, paragraph, soft } from './dom.js';
import { number, sentence } from './format.js';
import { act, field, form } from './forms.js';
import { address } from './place.js';
import { badge, card, facts, items, link, message, pageHeading } from './widgets.js';

/** @typedef {import('./dom.js').Content} Content */
/**
 * @typedef {{verdict: string, checks: {check: string, outcome: string, detail: string}[], warnings: string[],
 *   kind?: string, id?: string, types?: unknown[], issuer?: string, holder?: string, claims?: unknown,
 *   credentials?: Report[]}} Report
 */

const LARGEST_FILE = 1024 * 1024;
const COMMON_TYPES = ['VerifiableCredential', 'VerifiablePresentation'];

/** @type {Record<string, [import('./widgets.js').Tone, string, string]>} */
const VERDICTS = {
  valid: ['good', 'Valid', 'Its issuer signed exactly this, and it is in force. Anyone can be an issuer, so read who.'],
  unchecked: ['warn', 'Could not be checked', 'Do not rely on it. It may be forged or revoked.'],
  invalid: ['bad', 'Not valid', 'Do not rely on it.'],
};

/** @type {Record<string, [import('./widgets.js').Tone, string]>} */
const OUTCOMES = { passed: ['good', 'Passed'], unchecked: ['warn', 'Not checked'], failed: ['bad', 'Failed'] };

/** @type {Record<string, string>} */
const CHECKS = {
  form: 'Its form', proof: 'The signature', key: 'The signer’s key', dates: 'The dates', issuer: 'The issuer',
  status: 'Its standing', holder: 'The holder',
};

/** @param {unknown} value */
const textOf = (value) => (typeof value === 'string' ? value : JSON.stringify(value));

/** @param {unknown} claims */
const claimsOf = (claims) => Boolean(claims) && (typeof claims === 'object' && !Array.isArray(claims)
  ? bullets(Object.entries(Object(claims)).map(([name, value]) => `${name}: ${textOf(value)}`))
  : textOf(claims));

/**
 * What a credential says of itself counts only once it is valid, and the labels say so.
 * @param {Report} report
 * @param {string} title
 * @returns {Content}
 */
function reportCard(report, title) {
  const [tone, word, meaning] = VERDICTS[report.verdict];
  const isValid = report.verdict === 'valid';
  const { id, issuer, holder } = report;
  const fault = report.checks.find(({ outcome }) => outcome === 'failed');
  return card(title, null,
    element('div', { class: `message ${tone}` }, element('b', {}, word), '. ',
      fault && `${sentence(fault.detail)} `, meaning),
    report.warnings.length > 0 && message('warn', bullets(report.warnings)),
    facts([
      ['Type', report.types?.map(textOf).filter((type) => !COMMON_TYPES.includes(type)).join(', ')],
      [isValid ? 'Issued by' : 'Names as issuer', issuer && code(issuer)],
      [isValid ? 'Presented by' : 'Names as holder', holder && code(holder)],
      [isValid ? 'Says' : 'Says, unproven', claimsOf(report.claims)],
      ['Id', id && [code(id), issuer && soft(link('Look for it among ours', address('credentials', { search: id })))]],
    ]),
    items(report.checks.map(({ check, outcome, detail }) =>
      element('div', {}, badge(...OUTCOMES[outcome]), ' ', CHECKS[check] ?? check, soft(sentence(detail))))),
    element('div', {}, report.credentials?.map((inner, index) =>
      element('div', {}, reportCard(inner, `${title}, credential ${index + 1}`)))));
}

/** @param {{results: Report[], not_fetched: string[]}} answer */
function answerOf({ results, not_fetched: missing }) {
  /** @param {string} verdict */
  const count = (verdict) => number(results.filter((report) => report.verdict === verdict).length);
  return [
    results.length > 1 && paragraph(element('b', {},
      `${count('valid')} valid, ${count('invalid')} not valid, ${count('unchecked')} could not be checked.`)),
    element('div', {}, results.map((report, index) =>
      element('div', {}, reportCard(report, results.length > 1 ? `Result ${index + 1}` : 'Result')))),
    missing.length > 0 && card('What could not be fetched', null,
      paragraph('This site fetches nothing while it answers you, and does not hold these files:'), bullets(missing),
      paragraph('On a computer with didpress, ', code('didpress vc verify FILE'), ' fetches them and checks it.')),
  ];
}

export async function showVerify() {
  const answer = element('div', { tabindex: -1, class: 'answer' });
  const pasted = field('text', 'The credential',
    { type: 'textarea', required: true, hint: 'JSON, a JWT or an SD-JWT.' });
  const area = /** @type {HTMLTextAreaElement} */ (pasted.querySelector('textarea'));
  const chooser = field('file', 'Or open its file', { type: 'file' });
  area.className = 'short';
  chooser.addEventListener('change', () => act(async () => {
    const file = chooser.querySelector('input')?.files?.[0];
    if (file && file.size > LARGEST_FILE) throw new Error(`${file.name} is over 1 MiB; verify less at once`);
    if (file) area.value = await file.text();
    area.dispatchEvent(new Event('input', { bubbles: true }));
  }));

  // A verdict must never stand beside other text than it was given for.
  let edits = 0;
  const node = form({
    content: [pasted, chooser, element('details', { class: 'more' },
      element('summary', {}, 'If you asked the holder to prove that it is theirs'),
      field('challenge', 'Your challenge', { hint: 'What you gave them to sign.' }),
      field('audience', 'Your name or URL', { hint: 'Whom they had to sign it for.' }))],
    action: 'Verify',
    unsaved: () => false,
    async run({ text, challenge, audience }) {
      const asked = edits;
      fill(answer);
      const result = await call('POST', 'credentials/verify', {},
        { text, challenge: challenge || undefined, audience: audience || undefined });
      if (asked === edits) fill(answer, answerOf(result)).focus();
    },
  });
  node.addEventListener('input', () => {
    edits++;
    fill(answer);
  });
  return [
    pageHeading('Verify a credential', 'Those from this site are checked in full. Those from other sites usually '
      + 'cannot be, since this page fetches nothing.'),
    element('section', {}, node), answer,
  ];
}
