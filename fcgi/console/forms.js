// Forms, in a page or in a dialog. A refusal is shown in the form, with what was typed still there.
import { Stopped, perform, stop } from './action.js';
import { Refusal } from './api.js';
import { code, element, fill, paragraph, row } from './dom.js';
import { sentence } from './format.js';
import { address, go } from './place.js';
import { guardUnsaved } from './unsaved.js';
import { button, copyButton, message } from './widgets.js';

/** @typedef {import('./dom.js').Content} Content */
/** @typedef {Record<string, string>} Values A ticked box is "on", and text is trimmed. */
/**
 * @typedef {{hint?: string, value?: string, type?: string, required?: boolean,
 *   choices?: [string, string][]}} FieldOptions
 */

let fieldCount = 0;

/**
 * @param {import('./dom.js').Attributes} common
 * @param {FieldOptions} options
 */
function control(common, { value = '', type = 'text', choices }) {
  if (choices) {
    return element('select', common,
      choices.map(([each, label]) => element('option', { value: each, selected: each === value }, label)));
  }
  if (type === 'textarea') return Object.assign(element('textarea', { ...common, spellcheck: 'false' }), { value });
  if (type === 'checkbox') return element('input', { ...common, type, checked: value === 'on' });
  const numeric = type === 'number' && { min: 0, step: 'any' };
  return element('input',
    { ...common, ...numeric, type, value, autocomplete: 'off', autocapitalize: 'off', spellcheck: 'false' });
}

/**
 * @param {string} name
 * @param {string} label
 * @param {FieldOptions} [options]
 */
export function field(name, label, options = {}) {
  const id = `field-${++fieldCount}`;
  const input = control({ id, name, required: options.required, 'aria-describedby': options.hint && `${id}-hint` },
    options);
  const caption = element('label', { for: id }, label);
  return element('div', { class: 'field' }, options.type === 'checkbox' ? [input, ' ', caption] : [caption, input],
    options.hint && element('p', { id: `${id}-hint`, class: 'soft' }, options.hint));
}

/** @param {HTMLFormElement} node */
const valuesOf = (node) =>
  Object.fromEntries([...new FormData(node)].map(([name, value]) => [name, String(value).trim()]));

/**
 * @param {unknown} error
 * @param {() => unknown} discard Gives up what was entered
 */
const problemOf = (error, discard) => message('bad', sentence(error),
  error instanceof Refusal && error.code === 'stale' && paragraph(button('Show it as it is now', () => {
    discard();
    go();
  })));

/** @param {unknown} error */
function showProblem(error) {
  // The page says by itself that the login has ended.
  if (error instanceof Refusal && error.status === 401) return;
  openDialog('That did not work', (close) => [problemOf(error, close), row(button('Close', close))]);
}

/**
 * Leaving the page asks first while the form holds edits.
 * @param {object} plan
 * @param {Content} plan.content
 * @param {string} plan.action The button's label
 * @param {(values: Values) => Promise<unknown>} plan.run
 * @param {string} [plan.look]
 * @param {Content} [plan.beside] Other buttons
 * @param {() => boolean} [plan.unsaved] Whether it holds edits, where its fields do not tell
 */
export function form({ content, action, run, look = 'primary', beside, unsaved }) {
  const problem = element('div', { class: 'problem' });
  const submit = element('button', { class: look }, action);
  const node = element('form', {}, content, problem, row(submit, beside));
  const entered = () => JSON.stringify(valuesOf(node));
  let saved = entered();
  let [isTouched, isRunning, isDiscarded] = [false, false, false];
  /** @type {HTMLDialogElement | undefined} The question that its action has gone on to ask */
  let question;
  node.addEventListener('input', () => {
    isTouched = true;
  });
  guardUnsaved(node, (afterAction) => !isDiscarded && !(afterAction && (isRunning || question?.open))
    && (unsaved ? unsaved() : isTouched && entered() !== saved));

  function discard() {
    isDiscarded = true;
    node.closest('dialog')?.close();
  }

  node.addEventListener('submit', async (event) => {
    event.preventDefault();
    if (isRunning) return;
    const [sent, dialogs] = [entered(), [...document.querySelectorAll('dialog')]];
    isRunning = true;
    fill(problem);
    // Not `disabled`, which would drop the keyboard's focus.
    fill(submit, 'Working…').ariaDisabled = 'true';
    try {
      await perform(() => run(valuesOf(node)));
      question = [...document.querySelectorAll('dialog')].find((dialog) => !dialogs.includes(dialog));
      if (!question) saved = sent;
      fill(problem);
    } catch (error) {
      if (error instanceof Stopped) node.closest('dialog')?.close();
      else if (node.isConnected) fill(problem, problemOf(error, discard));
      else showProblem(error);
    }
    isRunning = false;
    fill(submit, action).ariaDisabled = null;
  });
  return node;
}

/**
 * A dialog stays until its action has ended, so that closing it never hides a change.
 * @param {HTMLDialogElement} dialog
 */
function cancel(dialog) {
  const action = dialog.querySelector('button[aria-disabled]') && stop();
  const problem = dialog.querySelector('.problem');
  if (!action) dialog.close();
  else if (action.isLate && problem) {
    fill(problem, element('div', { role: 'alert' },
      message('warn', 'The site already has this request, so it cannot be stopped. Waiting for the answer…')));
  }
}

/**
 * Fields that narrow a view's list.
 * @param {string} view
 * @param {string} action
 * @param {HTMLElement[]} fields
 */
export function filters(view, action, fields) {
  const node = element('form', { class: 'filters', role: 'search' }, fields, element('button', {}, action));
  node.addEventListener('submit', (event) => {
    event.preventDefault();
    go(undefined, address(view, valuesOf(node)));
  });
  return node;
}

/**
 * @param {string} title
 * @param {(close: () => void) => Content} build
 */
export function openDialog(title, build) {
  const dialog = element('dialog', { 'aria-label': title });
  dialog.addEventListener('close', () => dialog.remove());
  dialog.addEventListener('cancel', (event) => {
    // A file chooser that is closed sends the same event, and that one bubbles.
    if (event.target !== dialog) return;
    event.preventDefault();
    cancel(dialog);
  });
  document.body.append(fill(dialog, element('h2', {}, title), build(() => dialog.close())));
  dialog.showModal();
  // The focus may be on a button at the end, and reading starts at the top.
  dialog.scrollTop = 0;
  return dialog;
}

/**
 * Asks, and acts. When `run` gives text, the view is shown afresh with that as its notice.
 * @param {object} plan
 * @param {string} plan.title
 * @param {string} plan.action
 * @param {Content} [plan.content]
 * @param {string} [plan.loss] What cannot be had back. Cancel then has the focus.
 * @param {(values: Values) => Promise<string | void>} plan.run
 */
export function ask({ title, action, content, loss, run }) {
  const dialog = openDialog(title, (close) => form({
    content: [loss && message('warn', `${loss} This cannot be undone.`), element('div', {}, content)],
    action,
    look: loss ? 'danger' : 'primary',
    beside: button('Cancel', () => cancel(dialog), { autofocus: Boolean(loss) }),
    async run(values) {
      const text = await run(values);
      if (text) go({ text });
      close();
    },
  }));
}

/**
 * @param {string} title
 * @param {string} about
 * @param {string} secret
 */
export function showOnce(title, about, secret) {
  openDialog(title,
    (close) => [paragraph(about), element('pre', {}, code(secret)), row(copyButton(secret), button('Done', close))])
    .addEventListener('close', () => go());
}

/**
 * For a button that needs no asking.
 * @param {() => Promise<unknown>} run
 */
export const act = (run) => run().catch(showProblem);
