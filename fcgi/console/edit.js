// Editing a document. Nothing is signed until its difference has been shown.
import { call, get } from './api.js';
import { announce } from './did-actions.js';
import { difference } from './difference.js';
import { bullets, element } from './dom.js';
import { sentence } from './format.js';
import { ask, field, form } from './forms.js';
import { address } from './place.js';
import { button, link, message, pageHeading } from './widgets.js';

/**
 * @param {string} text
 * @returns {Record<string, unknown>}
 */
function parse(text) {
  let value;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw new Error(`The document is not JSON: ${sentence(error)}`);
  }
  if (value?.constructor !== Object) throw new Error('The document must be one JSON object.');
  return value;
}

/**
 * @param {HTMLTextAreaElement} editor
 * @param {string} did
 */
const addService = (editor, did) => ask({
  title: 'Add a service',
  action: 'Add',
  content: [
    field('name', 'Name', { required: true, hint: 'One word, such as website or inbox.' }),
    field('type', 'Type', { required: true, value: 'LinkedDomains' }),
    field('serviceEndpoint', 'Endpoint', { required: true, type: 'url' }),
  ],
  async run({ name, ...rest }) {
    const edited = parse(editor.value);
    edited.service = [edited.service ?? [], { id: `${did}#${name.replace(/^#/, '')}`, ...rest }].flat();
    editor.value = JSON.stringify(edited, null, 2);
  },
});

/**
 * @param {string} path
 * @param {object} edit
 */
async function preview(path, edit) {
  const result = await call('POST', 'signing/update/~id', { id: path }, { edit, dry_run: true });
  if (!result.changed) throw new Error('This is the document as it stands. Change something first.');
  ask({
    title: `Publish this change to ${path}?`,
    action: 'Publish',
    loss: 'The new version stays in the public history, even if a later one takes it back.',
    content: [
      bullets(result.changes), difference(result.former_document, result.document),
      result.warnings.length > 0 && message('warn', bullets(result.warnings)),
    ],
    run: async () => announce(await call('POST', 'signing/update/~id', { id: path }, { edit }), 'Published.'),
  });
}

/** @param {import('./place.js').Visit} visit */
export async function showEdit({ query: { path } }) {
  const current = await get('signing/document/~id', { id: path });
  const content = field('text', 'DID document',
    { type: 'textarea', required: true, value: JSON.stringify(current.document, null, 2) });
  const editor = /** @type {HTMLTextAreaElement} */ (content.querySelector('textarea'));
  return [
    pageHeading(`Edit ${path}`, 'You will see the difference before anything is published.',
      button('Add a service', () => addService(editor, current.did))),
    element('section', {}, form({
      content,
      action: 'Preview',
      beside: link('Cancel', address('did', { path }), 'button'),
      run: async ({ text }) => preview(path, { document: parse(text), expected_version: current.version_id }),
    })),
  ];
}
