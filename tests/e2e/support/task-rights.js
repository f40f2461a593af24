// Who may send each Trust Task. tasks/task-rights.test.js crosses every row with every kind of caller.
//
// A row is [task, who may, options]. Everyone else is refused, and nothing changes. The options:
//   given, records, subject, note   as in rights.js, with more steps in TASK_GIVEN
//   send     (scene, caller) => the payload
//   gets     the code that those who may are refused with, where the task cannot succeed
//   own      the task's code for a listed caller who may not, when it is not permissionDenied
//   held     what one who is held to another domain gets when they name none: a code, or null for a response
import { parking } from './name-rights.js';
import { TT } from './trust-tasks.js';

const ADMINS = ['admin'];
const OWNER = ['owner', ...ADMINS];
const HOSTS = ['another owner', ...OWNER];
export const STRANGERS = ['stranger', 'removed'];
export const TASK_CALLERS = [...STRANGERS, 'application', 'initiator', 'context admin', 'held owner', 'held admin', ...HOSTS];

export const TASK_GIVEN = {
  async domain(scene) {
    scene.domain = `${scene.path}.example.net`;
    await scene.tasks.admin.ask('domain/create', { name: scene.domain });
  },
  async closed({ tasks, domain }) {
    await tasks.admin.ask('domain/set-state', { name: domain, state: 'disabled' });
  },
};

const mnemonic = ({ path }) => ({ mnemonic: path });
const ofDid = (more, options) => ({ given: ['hosted'], send: (scene) => ({ ...mnemonic(scene), ...more?.(scene) }), ...options });
const registration = ({ path, log }) => ({ path, method: 'webvh', didData: log.text });
const changing = (records, held = 'taskFailed') => ({ own: 'notOwner', held, records });
const ofDomain = (more, records, given = ['domain']) =>
  ({ given, send: ({ domain }) => ({ name: domain, ...more }), records, subject: ({ domain }) => `https://${domain}` });
const ofEntry = (send, records, given = ['stranger', 'listed']) => ({ given, send, records, subject: ({ did }) => did });
const toInstance = { send: ({ site }) => ({ domain: new URL(site.url).host, instanceId: 'edge' }), gets: 'unknownInstance', held: 'unknownDomain' };

export const TASKS = [
  ['server/info', TASK_CALLERS],
  [`${TT}trust-task-discovery/0.1`, TASK_CALLERS],

  ['did/check-name', HOSTS, { send: ({ path }) => ({ path }), held: null }],
  ['did/check-name', HOSTS, { note: 'reserving', send: ({ path, site }) => ({ path, reserve: true, domain: new URL(site.url).host }), records: ['reserve'], held: 'unknownDomain' }],
  ['did/register', HOSTS, { given: ['log'], send: registration, records: ['reserve', 'publish'], held: 'hostMismatch' }],
  ['did/register', ['owner'], { note: "at the owner's path", given: ['hosted', 'update'], send: registration, records: ['publish'], held: 'hostMismatch' }],
  ['did/register', OWNER, { note: 'by force', given: ['hosted', 'update'], send: (scene) => ({ ...registration(scene), force: true }), held: 'hostMismatch',
    records: { owner: ['publish'], admin: ['change-owner', 'publish'] } }],
  ['did/info', OWNER, ofDid(null, { held: 'notFound' })],
  ['did/log', OWNER, ofDid(() => ({ raw: true }), { own: 'notFound', held: 'notFound' })],
  ['did/list', HOSTS, { held: null }],
  ['did/list/0.2', HOSTS, { held: null }],
  ['did/delete', OWNER, ofDid(null, changing(['delete'], 'alreadyDeleted'))],
  ['did/change-owner', OWNER, ofDid(({ other }) => ({ newOwner: other.did }), changing(['change-owner']))],
  ['did/set-state', OWNER, ofDid(() => ({ state: 'suspended' }), changing(['disable']))],
  ['did/rollback', OWNER, ofDid(() => ({ targetVersion: 0 }), { ...changing(['rollback']), given: ['pending'] })],
  [`${TT}webvh/witness/publish/0.1`, OWNER, ofDid(({ proofs: [{ versionId, proof }] }) => ({ witness: { versionId, proof: proof[0] } }),
    { ...changing(['witness'], 'slotNotFound'), given: ['pending'] })],

  [`${TT}webvh/witness/sign/0.1`, OWNER, { given: ['witness', 'granted'], records: ['witness-version'], subject: ({ log }) => log.did,
    send: ({ witness, log }) => ({ witnessId: witness.witness_id, versionId: log.versionId, logContent: log.text }) }],

  ['agent-name/check', HOSTS, { send: () => ({ name: 'alice' }), held: null }],
  ['agent-name/resolve', HOSTS, { send: () => ({ dids: [] }), held: null }],
  ['agent-name/list', OWNER, ofDid(null, changing([], 'notFound'))],
  ['agent-name/update', OWNER, ofDid(parking, changing(['park-name'], 'notFound'))],
  ['agent-name/remove', OWNER, ofDid((scene) => ({ ...parking(scene), state: undefined }),
    { ...changing(['remove-name'], 'notFound'), given: ['hosted', 'parked name'] })],

  ['me/domains', HOSTS, { held: null }],
  ['domain/list', ADMINS],
  ['domain/create', ADMINS, { send: ({ path }) => ({ name: `${path}.example.net` }), records: ['add-domain'], subject: ({ path }) => `https://${path}.example.net` }],
  ['domain/update', ADMINS, ofDomain({ label: 'Sales' }, ['label-domain'])],
  ['domain/set-state', ADMINS, ofDomain({ state: 'disabled' }, ['disable-domain'])],
  ['domain/set-default', ADMINS, { send: ({ site }) => ({ name: new URL(site.url).host }), records: ['default-domain'], subject: ({ site }) => site.url }],
  ['domain/purge', ADMINS, ofDomain({}, ['remove-domain'], ['domain', 'closed'])],
  ['domain/assign', ADMINS, toInstance],
  ['domain/unassign', ADMINS, toInstance],

  [`${TT}acl/list/0.1`, ADMINS],
  [`${TT}acl/show/0.1`, ADMINS, { send: ({ owner }) => ({ subject: owner.did }) }],
  [`${TT}acl/grant/0.1`, ADMINS, ofEntry(({ did }) => ({ entry: { subject: did, role: 'admin' } }), ['add-access'], ['stranger'])],
  [`${TT}acl/change-role/0.1`, ADMINS, ofEntry(({ did }) => ({ subject: did, fromRole: 'owner', toRole: 'admin' }), ['update-access'])],
  [`${TT}acl/revoke/0.1`, ADMINS, ofEntry(({ did }) => ({ subject: did }), ['remove-access'])],
];
