// API keys.
import { ownerField } from './access.js';
import { call, get } from './api.js';
import { ownerNames } from './dids.js';
import { code, element } from './dom.js';
import { time } from './format.js';
import { act, ask, field, showOnce } from './forms.js';
import { button, pageHeading, rowButton, table } from './widgets.js';

/**
 * @typedef {{id: string, owner: string, label: string | null, created_at: number, last_used_at: number | null}} ApiKey
 */

/** @param {boolean} isAdmin */
const create = (isAdmin) => act(async () => ask({
  title: 'Make an API key',
  action: 'Make',
  content: [
    field('label', 'Label', { hint: 'What will use it.' }),
    isAdmin && await ownerField('A new owner', 'The DIDs that it creates count against this owner’s quota.'),
  ],
  async run({ label, owner }) {
    const { key } = await call('POST', 'apikeys', {}, { label: label || undefined, owner: owner || undefined });
    showOnce('The new API key', 'Copy it now. The site keeps no copy, and cannot show it again.', key);
  },
}));

/** @param {ApiKey} key */
const revoke = ({ id, label }) => ask({
  title: `Revoke ${label || id}`, action: 'Revoke',
  loss: 'Whatever uses this key can create no more DIDs. Those that it created stay.',
  run: () => call('DELETE', 'apikeys/~id', { id }).then(() => 'Revoked.'),
});

/** @param {import('./place.js').Visit} visit */
export async function showApiKeys(visit) {
  /** @type {[{keys: ApiKey[]}, Awaited<ReturnType<typeof ownerNames>>]} */
  const [{ keys }, nameOf] = await Promise.all([get('apikeys'), ownerNames(visit)]);
  return [
    pageHeading('API keys', 'A key lets an application create DIDs, and do nothing else.',
      button('Make an API key', () => create(visit.isAdmin), { class: 'primary' })),
    element('section', {}, table(keys, {
      Label: ({ label }) => label,
      Id: ({ id }) => code(id),
      ...(visit.isAdmin && { Owner: ({ owner }) => nameOf(owner) }),
      Made: (key) => time(key.created_at),
      'Last used': (key) => time(key.last_used_at),
      Actions: (key) => rowButton('Revoke', key.label || key.id, () => revoke(key)),
    }, 'There is no API key. Make one for each application that creates DIDs.')),
  ];
}
