// The keys that the site holds, and their contexts. No private key is ever fetched.
import { call, get } from './api.js';
import { code, element, soft } from './dom.js';
import { brief, counted } from './format.js';
import { act, ask, field, filters } from './forms.js';
import { badge, button, card, pageHeading, pager, rowButton, table } from './widgets.js';

/** @typedef {{id: string, name: string, description: string | null, base_path: string}} Context */
/**
 * @typedef {{key_id: string, label: string | null, key_type: string, status: string, public_key: string,
 *   context_id: string | null}} Key
 */

const PAGE_SIZE = 25;
const SITE_CONTEXT = 'vta';

/**
 * @param {Context[]} contexts
 * @returns {[string, string][]}
 */
const choicesOf = (contexts) => contexts.map(({ id, name }) => [id, `${name} (${id})`]);

const createContext = () => ask({
  title: 'Add a context', action: 'Add',
  content: [
    field('id', 'Id', { required: true, hint: 'Lower-case letters, digits and hyphens.' }),
    field('name', 'Name', { required: true }),
    field('description', 'Description'),
  ],
  run: (values) => call('POST', 'vta/contexts', {}, { ...values, description: values.description || undefined })
    .then(() => 'Added the context.'),
});

/** @param {Context} context */
const editContext = ({ id, name, description }) => ask({
  title: `Edit the context ${id}`, action: 'Save',
  content: [
    field('name', 'Name', { required: true, value: name }),
    field('description', 'Description', { value: description ?? '' }),
  ],
  run: (values) => call('PATCH', 'vta/contexts/~id', { id }, values).then(() => 'Saved.'),
});

/** @param {Context} context */
const deleteContext = ({ id }) => act(async () => {
  const doomed = await get('vta/contexts/~id/delete-preview', { id });
  ask({
    title: `Delete the context ${id}`, action: 'Delete',
    loss: `${counted(doomed.keys.length, 'key')} and `
      + `${counted(doomed.acl_entries_removed.length, 'access entry', 'access entries')} go with it, and `
      + `${counted(doomed.acl_entries_updated.length, 'other entry loses', 'other entries lose')} this context.`,
    run: () => call('DELETE', 'vta/contexts/~id', { id, force: true }).then(() => 'Deleted the context.'),
  });
});

/** @param {Context[]} contexts */
const createKey = (contexts) => ask({
  title: 'Make a key', action: 'Make',
  content: [
    field('context_id', 'Context',
      { choices: choicesOf(contexts), value: contexts.find(({ id }) => id !== SITE_CONTEXT)?.id }),
    field('key_type', 'Type',
      { choices: [['ed25519', 'Ed25519, for signing'], ['x25519', 'X25519, for encryption'], ['p256', 'P-256']] }),
    field('key_id', 'Id', { hint: 'Optional. Without one, it is known by its derivation path.' }),
    field('label', 'Label'),
  ],
  run: (values) => call('POST', 'vta/keys', {}, Object.fromEntries(Object.entries(values).filter(([, value]) => value)))
    .then((key) => `Made the key ${key.key_id}.`),
});

/** @param {Key} key */
const renameKey = ({ key_id: id }) => ask({
  title: 'Rename a key', action: 'Rename',
  content: field('key_id', 'New id',
    { required: true, value: id, hint: 'Applications that ask for it by its old id will not find it.' }),
  run: (values) => call('PATCH', 'vta/keys/~id', { id }, values).then(() => 'Renamed.'),
});

/** @param {Key} key */
const revokeKey = ({ key_id: id }) => ask({
  title: `Revoke ${id}`, action: 'Revoke',
  loss: 'No application can fetch this key again. Copies that were already fetched keep working.',
  run: () => call('DELETE', 'vta/keys/~id', { id }).then(() => 'Revoked.'),
});

/** @param {Context[]} contexts */
const contextsCard = (contexts) => card('Contexts', button('Add a context', createContext), table(contexts, {
  Name: ({ name, description }) => [name, soft(description)],
  Id: ({ id }) => code(id),
  Path: (context) => code(context.base_path),
  Actions: (context) => [
    rowButton('Edit', context.id, () => editContext(context)),
    context.id !== SITE_CONTEXT && rowButton('Delete', context.id, () => deleteContext(context)),
  ],
}, 'Add a context for each application.'));

/** @param {Key[]} keys */
const keyTable = (keys) => table(keys, {
  Key: (key) => [code(key.key_id), key.label !== key.key_id && soft(key.label)],
  Context: (key) => element('span', { class: 'whole' }, key.context_id),
  'Public key': (key) => [brief(key.public_key), soft(key.key_type)],
  Status: ({ status }) => (status === 'active' ? badge('good', 'Active') : badge('bad', 'Revoked')),
  Actions: (key) => key.status === 'active'
    && [rowButton('Rename', key.key_id, () => renameKey(key)), rowButton('Revoke', key.key_id, () => revokeKey(key))],
}, 'There is no key here. Make one, or choose another context.');

/** @param {import('./place.js').Visit} visit */
export async function showKeys({ query }) {
  /** @type {[{contexts: Context[]}, {keys: Key[], total: number, offset: number}]} */
  const [{ contexts }, { keys, total, offset }] = await Promise.all([
    get('vta/contexts'), get('vta/keys', { context_id: query.context, offset: query.offset, limit: PAGE_SIZE }),
  ]);
  return [
    pageHeading('Keys', 'Every key derives from the site’s recovery phrase. Private keys are never shown here.'),
    contextsCard(contexts),
    card(counted(total, 'key'), button('Make a key', () => createKey(contexts), { class: 'primary' }),
      filters('keys', 'Filter',
        [field('context', 'In the context', { value: query.context, choices: [['', 'All'], ...choicesOf(contexts)] })]),
      keyTable(keys), pager('keys', query, 'offset', offset + PAGE_SIZE < total ? offset + PAGE_SIZE : null)),
  ];
}
