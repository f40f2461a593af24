// The access list, and owners' quotas.
import { call, get, saw } from './api.js';
import { code, element, soft } from './dom.js';
import { listDomains } from './domain-choice.js';
import { number, size, timeText } from './format.js';
import { act, ask, field, showOnce } from './forms.js';
import { makeInvitation } from './invitations.js';
import { address, go } from './place.js';
import { button, message, pageHeading, rowButton, table } from './widgets.js';

/**
 * @typedef {{owner: string, label: string | null, dids: number, bytes: number, max_dids: number,
 *   max_bytes: number}} Usage
 */
/**
 * @typedef {{did: string, role: string, label: string | null, contexts: string[], max_dids: number | null,
 *   max_bytes: number | null, domains?: string[]}} Access
 */
/** @typedef {{me: string | null, hasDomains: boolean}} Scene What the forms depend on */

const MIB = 1024 * 1024;

/** @type {[string, string][]} */
const ROLES = [
  ['owner', 'Owner: hosts DIDs within a quota'],
  ['admin', 'Admin: everything, or all within the contexts'],
  ['initiator', 'Initiator: grants access to keys'],
  ['application', 'Application: uses keys'],
  ['reader', 'Reader: sees keys and contexts'],
  ['monitor', 'Monitor: the least of the key roles'],
];

/**
 * @param {string} nobody What choosing no owner means
 * @param {string} [hint]
 */
export async function ownerField(nobody, hint) {
  /** @type {Usage[]} */
  const owners = (await get('usage')).owners;
  /** @type {[string, string][]} */
  const choices = owners.map(({ owner, label }) => [owner, label ? `${label} (…${owner.slice(-6)})` : owner]);
  return field('owner', 'Owner', { hint, choices: [['', nobody], ...choices] });
}

/**
 * @param {Scene} scene
 * @param {Access} [entry]
 */
const fieldsOf = ({ me, hasDomains }, entry) => [
  entry?.did === me && message('warn', 'This is your own access. Only another admin can give back what you give up.'),
  !entry && field('did', 'DID',
    { required: true, hint: 'The one that they log in with. didpress login prints it on their computer.' }),
  field('label', 'Label', { value: entry?.label ?? '' }),
  field('role', 'Role', { choices: ROLES, value: entry?.role }),
  field('contexts', 'Contexts', {
    value: entry?.contexts.join(', '),
    hint: 'For the roles that reach keys, with commas between. An admin with none may do everything.',
  }),
  (hasDomains || Boolean(entry?.domains)) && field('domains', 'Domains', {
    value: entry?.domains?.join(', '),
    hint: 'The hosts that they are held to, with commas between. Empty for all.',
  }),
  field('dids', 'Most DIDs',
    { type: 'number', value: String(entry?.max_dids ?? ''), hint: 'For an owner. Empty for the site’s default.' }),
  field('mebibytes', 'Most MiB stored',
    { type: 'number', value: typeof entry?.max_bytes === 'number' ? String(entry.max_bytes / MIB) : '' }),
];

/** @param {string} [typed] */
const listOf = (typed) => typed?.split(/[\s,]+/).filter(Boolean);

/** @param {import('./forms.js').Values} values */
const grantOf = ({ did, label, role, contexts, domains, dids, mebibytes }) => ({
  did, label, role,
  contexts: listOf(contexts),
  domains: listOf(domains),
  max_did_count: dids ? Number(dids) : 'default',
  max_total_size: mebibytes ? Math.round(Number(mebibytes) * MIB) : 'default',
});

/** @param {Access} entry */
const nameOf = ({ label, did }) => label || did;

/** @param {Access} entry */
const sawRights = (entry) => saw(entry, 'role', 'contexts', 'domains');

/**
 * The site takes any name, since a context may be made later. Here one that is not known is more likely a slip.
 * @param {string} typed
 * @param {string[]} held
 */
async function requireContexts(typed, held = []) {
  const added = listOf(typed)?.filter((name) => !held.includes(name)) ?? [];
  /** @type {{id: string}[]} */
  const known = added.length > 0 ? (await get('vta/contexts')).contexts : [];
  const unknown = added.find((name) => !known.some(({ id }) => id === name));
  if (unknown) throw new Error(`There is no context ${unknown}. Check its spelling, or add it on the Keys page first.`);
}

/** @param {Scene} scene */
const add = (scene) => ask({
  title: 'Give access', action: 'Add', content: fieldsOf(scene),
  async run(values) {
    await requireContexts(values.contexts);
    await call('POST', 'acl', {}, { ...grantOf(values), check_did: true });
    return 'Added.';
  },
});

/**
 * @param {Scene} scene
 * @param {Access} entry
 */
const edit = (scene, entry) => ask({
  title: `Access of ${nameOf(entry)}`, action: 'Save', content: fieldsOf(scene, entry),
  async run(values) {
    await requireContexts(values.contexts, entry.contexts);
    const seen = saw(entry, 'role', 'label', 'contexts', 'domains', 'max_dids', 'max_bytes');
    const saved = await call('PUT', 'acl/~id', { id: entry.did, ...seen }, grantOf(values));
    if (entry.did !== scene.me) go({ text: 'Saved. It holds from their next request.' });
    else if (saved.role === 'admin' && !saved.domains) go({ text: 'Saved.' });
    else go({ text: 'Saved. You are no longer an admin of the whole site.' }, address(''));
  },
});

/** @param {Access} entry */
const remove = (entry) => ask({
  title: `Remove ${nameOf(entry)}`, action: 'Remove',
  loss: 'Their logins, passkeys and API keys end at once, even if they are added again. Their DIDs stay.',
  run: () => call('DELETE', 'acl/~id', { id: entry.did, ...sawRights(entry) }).then(() => 'Removed.'),
});

/** @param {Access} entry */
const makeLink = (entry) => act(async () => {
  const made = await call('POST', 'console/links', {}, { owner: entry.did });
  showOnce(`Login link for ${nameOf(entry)}`,
    `Whoever opens this first is logged in as them, so send it privately. It expires at ${timeText(made.expires_at)}.`,
    made.url);
});

/**
 * @param {number} used
 * @param {number} allowed
 * @param {(amount: number) => string} format
 * @param {string} label
 */
const gauge = (used, allowed, format, label) => [
  element('span', { class: 'whole' }, `${format(used)} of ${format(allowed)}`),
  element('meter', { value: used, max: allowed, high: 0.799 * allowed, optimum: 0, 'aria-label': label }),
];

/** @param {import('./place.js').Visit} visit */
export async function showAccess({ login }) {
  /** @type {[{entries: Access[]}, {owners: Usage[]}, unknown[]]} */
  const [{ entries }, { owners }, domains] = await Promise.all([get('acl'), get('usage'), listDomains()]);
  const scene = { me: login.did, hasDomains: domains.length > 1 };
  const usages = new Map(owners.map((usage) => [usage.owner, usage]));
  const rows = entries.map((entry) => ({ ...entry, usage: usages.get(entry.did) }));
  return [
    pageHeading('Access', 'Who may use the site, and how much.',
      button('Give access', () => add(scene), { class: 'primary' })),
    element('section', {}, table(rows, {
      Who: ({ label, did }) => [label, soft(code(did))],
      Role: ({ role, contexts, domains: held }) => [
        element('span', { class: 'whole' }, role),
        contexts.length > 0 && soft(`in ${contexts.join(', ')}`), held && soft(`on ${held.join(', ')}`),
      ],
      DIDs: ({ usage }) => usage && gauge(usage.dids, usage.max_dids, number, 'DIDs used'),
      Stored: ({ usage }) => usage && gauge(usage.bytes, usage.max_bytes, size, 'Storage used'),
      Actions: (entry) => [
        entry.role === 'owner' && rowButton('Login link', nameOf(entry), () => makeLink(entry)),
        (entry.usage || (entry.role === 'admin' && entry.contexts.length === 0)) &&
          rowButton('Invite', nameOf(entry), () => act(() => makeInvitation({ did: entry.did }, sawRights(entry)))),
        rowButton('Edit', nameOf(entry), () => edit(scene, entry)),
        entry.did !== login.did && rowButton('Remove', nameOf(entry), () => remove(entry)),
      ],
    }, 'Nobody has access yet but the command line. Give access to let someone host DIDs here.')),
  ];
}
