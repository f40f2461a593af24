// The parts that the views are laid out with.
import { element, fill, paragraph, row } from './dom.js';
import { sentence } from './format.js';
import { address } from './place.js';

/** @typedef {import('./dom.js').Content} Content */
/** @typedef {'good' | 'warn' | 'bad' | ''} Tone */

/**
 * @param {string} title
 * @param {Content} about
 * @param {Content[]} actions
 */
export const pageHeading = (title, about, ...actions) =>
  element('div', { class: 'heading' },
    element('div', {}, element('h1', { tabindex: -1 }, title), about && paragraph(about)), row(...actions));

/**
 * @param {string} title
 * @param {Content} actions
 * @param {Content[]} content
 */
export const card = (title, actions, ...content) =>
  element('section', { 'aria-label': title },
    element('div', { class: 'heading' }, element('h2', {}, title), actions && row(actions)), ...content);

/** @param {Content[]} content */
export const state = (...content) => element('p', { class: 'state' }, ...content);

/**
 * @param {Tone} tone
 * @param {Content[]} content
 */
export const message = (tone, ...content) =>
  element('div', { class: `message ${tone}`, role: tone === 'bad' && 'alert' }, ...content);

/**
 * @param {Tone} tone
 * @param {string} text
 */
export const badge = (tone, text) => element('span', { class: `badge ${tone}` }, text);

/**
 * It ignores a press until the promise of the one before has settled, so that a double click acts once.
 * @param {string} label
 * @param {() => unknown} click
 * @param {import('./dom.js').Attributes} [more]
 */
export function button(label, click, more = {}) {
  let isBusy = false;
  async function press() {
    if (isBusy) return;
    isBusy = true;
    try {
      await click();
    } finally {
      isBusy = false;
    }
  }
  return element('button', { type: 'button', click: press, ...more }, label);
}

/**
 * A button in a table, which tells a screen reader its row.
 * @param {string} label
 * @param {string} subject
 * @param {() => unknown} click
 */
export const rowButton = (label, subject, click) => button(label, click, { 'aria-label': `${label} ${subject}` });

/**
 * @param {string} label
 * @param {string} href A place in the console
 */
export const link = (label, href, look = '') => element('a', { href, class: look || undefined }, label);

/** @param {string} text */
export function copyButton(text) {
  const copy = button('Copy', async () => {
    // There is no clipboard on plain HTTP, and a browser may withhold it.
    const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
    copy.textContent = copied ? 'Copied' : 'Select it to copy';
  }, { 'aria-live': 'polite' });
  return copy;
}

/** @param {([string, Content] | false)[]} pairs Those with no value are left out. */
export const facts = (pairs) => element('dl', { class: 'facts' }, pairs.map((pair) =>
  pair && Boolean(pair[1]) && element('div', {}, element('dt', {}, pair[0]), element('dd', {}, pair[1]))));

/** @param {Content[]} lines */
export const items = (lines) => element('ul', { class: 'items' }, lines.map((line) => element('li', {}, line)));

/**
 * @template T
 * @param {T[]} records
 * @param {Record<string, (record: T) => Content>} columns One named "Actions" shows no heading.
 * @param {Content} empty What to do when there are none
 */
export function table(records, columns, empty) {
  if (records.length === 0) return state(empty);
  const named = Object.entries(columns);
  const head = named.map(([name]) =>
    element('th', { scope: 'col' }, element('span', { class: name === 'Actions' && 'unseen' }, name)));
  const rows = records.map((record) => element('tr', {}, named.map(([name, cell]) =>
    element('td', { 'data-label': name === 'Actions' ? '' : name },
      element('div', { class: name === 'Actions' && 'row' }, cell(record))))));
  return element('table', {}, element('thead', {}, element('tr', {}, head)), element('tbody', {}, rows));
}

/**
 * Pages are places, so the browser's Back goes to the one before.
 * @param {string} view
 * @param {Record<string, string>} query
 * @param {string} name Of the parameter that says where a page starts
 * @param {string | number | null | undefined} next
 */
export const pager = (view, query, name, next) => Boolean(query[name] || next) && element('div', { class: 'row pager' },
  Boolean(query[name]) && link('First page', address(view, { ...query, [name]: undefined }), 'button'),
  Boolean(next) && link('Next page', address(view, { ...query, [name]: next }), 'button'));

/**
 * @param {unknown} error
 * @param {() => unknown} retry
 */
export const failure = (error, retry) => [message('bad', sentence(error)), button('Try again', retry)];

/**
 * Loads into a box, with its own states. Of two loads at once, the later one is shown.
 * @param {HTMLElement} box
 * @param {() => Promise<Content>} load
 */
export async function loadInto(box, load) {
  const waiting = state('Loading…');
  fill(box, waiting);
  const content = await load().catch((error) => failure(error, () => loadInto(box, load)));
  if (waiting.parentNode === box) fill(box, content);
}
