// The keys that the site holds, and their contexts. No private key is ever fetched.
import { call, get, saw } from './api.js';
import { code, soft } from './dom.js';
import { brief, counted } from './format.js';
import { act, ask, field, filters } from './forms.js';
import { address, go } from './place.js';
import { badge, button, card, pageHeading, pager, rowButton, table } from './widgets.js';

/** @typedef {{id: string, name: string, description: string | null, base_path: string}} Context */
/**
 * @typedef {{key_id: string, label: string | null, key_type: string, status: string, public_key: string,
 *   context_id: string | null, origin: string}} Key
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
  run: (values) =>
    call('PATCH', 'vta/contexts/~id', { id, ...saw({ name, description }, 'name', 'description') }, values)
      .then(() => 'Saved.'),
});

/** @param {Context} context */
const deleteContext = ({ id }) => act(async () => {
  const doomed = await get('vta/contexts/~id/delete-preview', { id });
  const seen = saw({ ...doomed, key_count: doomed.keys.length }, 'key_count', 'acl_entries_removed');
  ask({
    title: `Delete the context ${id}`, action: 'Delete',
    loss: `${counted(doomed.keys.length, 'key')} and `
      + `${counted(doomed.acl_entries_removed.length, 'access entry', 'access entries')} go with it, and `
      + `${counted(doomed.acl_entries_updated.length, 'other entry loses', 'other entries lose')} this context.`,
    run: () => call('DELETE', 'vta/contexts/~id', { id, force: true, ...seen }).then(() => 'Deleted the context.'),
  });
});

/**
 * @param {Context[]} contexts
 * @param {string} [shown] The one that the page is narrowed to
 */
const createKey = (contexts, shown) => ask({
  title: 'Make a key', action: 'Make',
  content: [
    field('context_id', 'Context',
      { required: true, choices: [['', 'Choose one'], ...choicesOf(contexts)], value: shown }),
    field('key_type', 'Type',
      { choices: [['ed25519', 'Ed25519, for signing'], ['x25519', 'X25519, for encryption'], ['p256', 'P-256']] }),
    field('key_id', 'Id', { hint: 'Optional. Without one, it is known by its derivation path.' }),
    field('label', 'Label'),
  ],
  run: (values) => call('POST', 'vta/keys', {}, Object.fromEntries(Object.entries(values).filter(([, value]) => value)))
    .then((key) => go({ text: `Made the key ${key.key_id} in ${values.context_id}.` },
      address('keys', { context: values.context_id }))),
});

/** @param {Key} key */
const renameKey = ({ key_id: id, ...key }) => ask({
  title: 'Rename a key', action: 'Rename',
  content: field('key_id', 'New id',
    { required: true, value: id, hint: 'Applications that ask for it by its old id will not find it.' }),
  run: (values) =>
    call('PATCH', 'vta/keys/~id', { id, ...saw(key, 'public_key', 'status') }, values).then(() => 'Renamed.'),
});

/** @param {Key} key */
const revokeKey = ({ key_id: id, ...key }) => ask({
  title: `Revoke ${id}`, action: 'Revoke',
  loss: 'No application can fetch this key again. Copies that were already fetched keep working.',
  run: () => call('DELETE', 'vta/keys/~id', { id, ...saw(key, 'public_key') }).then(() => 'Revoked.'),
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
  Key: (key) => [
    code(key.key_id), key.label !== key.key_id && soft(key.label),
    key.origin === 'imported' && soft('Imported, so only a backup brings it back'),
  ],
  Context: (key) => key.context_id,
  'Public key': (key) => [brief(key.public_key), soft(key.key_type)],
  Status: ({ status }) => (status === 'active' ? badge('good', 'Active') : badge('bad', 'Revoked')),
  Actions: (key) => key.status === 'active'
    && [rowButton('Rename', key.key_id, () => renameKey(key)), rowButton('Revoke', key.key_id, () => revokeKey(key))],
}, 'There is no key here. Make one, or choose another context.');

/** @param {import('./place.js').Visit} visit */
export async function showKeys({ query }) {
  /** @type {{contexts: Context[]}} */
  const { contexts } = await get('vta/contexts');
  // The address may name a context that has been deleted.
  const context = contexts.find(({ id }) => id === query.context)?.id;
  /** @type {{keys: Key[], total: number, offset: number}} */
  const { keys, total, offset } =
    await get('vta/keys', { context_id: context, offset: query.offset, limit: PAGE_SIZE });
  const chooser = field('context', 'In the context',
    { value: context, choices: [['', 'All'], ...choicesOf(contexts)] });
  const create = () => createKey(contexts, chooser.querySelector('select')?.value);
  return [
    pageHeading('Keys', 'Keys that are made here derive from the recovery phrase. Private keys are never shown.'),
    contextsCard(contexts),
    card(counted(total, 'key'), button('Make a key', create, { class: 'primary' }),
      filters('keys', 'Filter', [chooser]),
      keyTable(keys), pager('keys', query, 'offset', offset + PAGE_SIZE < total ? offset + PAGE_SIZE : null)),
  ];
}
