// This site as a witness: what waits for the operator, and whom each witness serves.
import { call, get } from './api.js';
import { versionList } from './did.js';
import { code, element, paragraph, soft } from './dom.js';
import { brief, number, time } from './format.js';
import { act, ask, field } from './forms.js';
import { badge, button, card, facts, items, message, pageHeading, pager, rowButton, table } from './widgets.js';

/**
 * @typedef {{request_id: string | number, did: string, version_id: string, asker: string, created_at: number,
 *   status: string, reason: string | null}} Request
 */
/** @typedef {{witness_id: string, did: string, label: string | null, proofs_signed: number}} Witness */

const PAGE_SIZE = 50;

/** @param {Request} request */
const review = ({ request_id: id }) => act(async () => {
  const asked = await get('witness-requests/~id', { id });
  ask({
    title: 'Approve this version?', action: 'Approve',
    loss: 'The witness will sign it, and never a rival of it.',
    content: [
      asked.caution && message('bad', asked.caution),
      facts([['DID', code(asked.did)], ['Asked by', code(asked.asker)]]),
      versionList(asked.versions),
      element('details', {}, element('summary', {}, 'The document'),
        element('pre', {}, JSON.stringify(asked.document, null, 2))),
    ],
    run: () => call('POST', 'witness-requests/~id/approve', { id })
      .then(() => 'Approved. It is signed when it is next asked for.'),
  });
});

/** @param {Request} request */
const refuse = ({ request_id: id, version_id: version }) => ask({
  title: 'Refuse this version', action: 'Refuse',
  content: [paragraph(code(version)), field('reason', 'Reason', { hint: 'The one who asked is told this.' })],
  run: ({ reason }) =>
    call('POST', 'witness-requests/~id/refuse', { id }, { reason: reason || undefined }).then(() => 'Refused.'),
});

const createWitness = () => ask({
  title: 'Add a witness', action: 'Add', content: field('label', 'Label'),
  run: ({ label }) => call('POST', 'witnesses', {}, { label: label || undefined })
    .then(({ did }) => `Added ${did}. A DID names it by that.`),
});

/** @param {Witness} witness */
const grant = ({ witness_id: id }) => act(async () => {
  /** @type {{grants: {did: string, asker: string}[]}} */
  const { grants } = await get('witnesses/~id/grants', { id });
  ask({
    title: 'DIDs that this witness serves', action: 'Allow',
    content: [
      grants.length > 0
        ? items(grants.map(({ did, asker }) => [code(did), soft('asked by ', code(asker))]))
        : paragraph('None yet, so it signs nothing.'),
      field('did', 'Another DID', { required: true }),
      field('asker', 'Who may ask', { hint: 'The DID of the site that hosts it. Empty for a DID of this site.' }),
    ],
    run: ({ did, asker }) =>
      call('POST', 'witnesses/~id/grants', { id }, { did, asker: asker || undefined }).then(() => 'Allowed.'),
  });
});

/** @param {Request[]} requests */
const requestTable = (requests) => table(requests, {
  DID: ({ did, asker, version_id: version }) =>
    [code(did), soft(`Version ${version.split('-')[0]}, asked by `, brief(asker))],
  Asked: (request) => time(request.created_at),
  Status: ({ status, reason }) =>
    [badge(status === 'approved' ? 'good' : status === 'refused' ? 'bad' : 'warn', status), soft(reason)],
  Actions: (request) => [
    request.status !== 'approved' && rowButton('Review', request.version_id, () => review(request)),
    request.status !== 'refused' && rowButton('Refuse', request.version_id, () => refuse(request)),
  ],
}, ['Nothing waits for you. Versions wait here when the setting ', code('witness-review'), ' is on.']);

/** @param {import('./place.js').Visit} visit */
export async function showWitnessing({ query }) {
  /** @type {[{requests: Request[], next: number | null}, {witnesses: Witness[], next: number | null}]} */
  const [asked, own] = await Promise.all([
    get('witness-requests', { after: query.requests, limit: PAGE_SIZE }),
    get('witnesses', { after: query.witnesses, limit: PAGE_SIZE }),
  ]);
  return [
    pageHeading('Witnessing', 'A witness signs a DID’s new versions, so that a stolen key is not enough to change it.'),
    card('Approvals', null, requestTable(asked.requests), pager('witnessing', query, 'requests', asked.next)),
    card('This site’s witnesses', button('Add a witness', createWitness), table(own.witnesses, {
      Witness: ({ label, did }) => [label, soft(code(did))],
      Signed: (witness) => number(witness.proofs_signed),
      Actions: (witness) => rowButton('DIDs served', `by ${witness.label || witness.did}`, () => grant(witness)),
    }, 'There is none. Add one to witness for others.'), pager('witnessing', query, 'witnesses', own.next)),
  ];
}
