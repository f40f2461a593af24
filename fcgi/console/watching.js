// Watched DIDs, the alarms about them, and requests to delete their copies.
import { call, get } from './api.js';
import { difference } from './difference.js';
import { code, paragraph, row, soft } from './dom.js';
import { counted, number, sentence, time } from './format.js';
import { act, ask, field, openDialog } from './forms.js';
import { go } from './place.js';
import { badge, button, card, pageHeading, pager, rowButton, table } from './widgets.js';

/**
 * @typedef {{scid: string, did: string, version_count: number, checked_at: number | null, last_error: string | null,
 *   open_alarms: number}} Watch
 */
/** @typedef {{id: number, did: string, kind: string, number: number, message: string, raised_at: number}} Alarm */
/**
 * @typedef {{id: number, did: string, path: string | null, requested_at: number, proven_by: string | null}} Deletion
 */

const PAGE_SIZE = 50;

const add = () => ask({
  title: 'Watch a DID', action: 'Watch',
  content: field('did', 'DID', { required: true, hint: 'A did:webvh that lives on another site.' }),
  run: ({ did }) =>
    call('POST', 'watches', {}, { did }).then(() => 'Added. Its log is fetched with the next outbound work.'),
});

/** @param {Watch} watch */
const remove = ({ scid, did, version_count: count }) => ask({
  title: 'Stop watching', action: 'Stop watching', content: paragraph(code(did)),
  loss: `The copy of ${counted(count, 'version')} is erased, with its files and the evidence of past alarms.`,
  run: () => call('DELETE', 'watches/~id', { id: scid }).then(() => 'No longer watched.'),
});

/**
 * @param {string | null} log
 * @param {number} entry
 */
function entryIn(log, entry) {
  const line = log?.split('\n')[entry - 1] || 'null';
  try {
    return JSON.parse(line);
  } catch {
    return line;
  }
}

/** @param {Alarm} alarm */
const showEvidence = ({ id, number: entry, message }) => act(async () => {
  const evidence = await get('watch-alarms/~id', { id });
  openDialog(`Evidence of alarm ${id}`, (close) => [
    paragraph(sentence(message)),
    soft(`Entry ${entry} as it is held here (-), and as it was seen later (+). `, code('didpress watch evidence'),
      ' saves both logs whole.'),
    difference(entryIn(evidence.held_log, entry), entryIn(evidence.seen_log, entry)),
    row(button('Close', close)),
  ]);
});

/** @param {Alarm} alarm */
const clear = ({ id }) => ask({
  title: `Clear alarm ${id}`, action: 'Clear', loss: 'Seeing the same again raises no new alarm. The evidence stays.',
  run: () => call('POST', 'watch-alarms/~id/clear', { id }).then(() => 'Cleared.'),
});

/** @param {Deletion} deletion */
const approve = ({ id, did, path }) => ask({
  title: 'Delete as asked', action: 'Delete', content: paragraph(code(did)),
  loss: path ? `The copy of ${path} is erased.` : 'The whole copy of this DID is erased, and it is no longer watched.',
  run: () => call('POST', 'watch-deletions/~id/approve', { id }).then(() => 'Deleted.'),
});

/** @param {Deletion} deletion */
const refuse = ({ id }) =>
  act(() => call('POST', 'watch-deletions/~id/refuse', { id }).then(() => go({ text: 'Refused. The copy stays.' })));

/** @param {Watch} watch */
function standing({ open_alarms: alarms, last_error: error, version_count: count }) {
  if (alarms > 0) return badge('bad', 'Alarm');
  if (error) return badge('warn', 'Failing');
  return count > 0 ? badge('good', 'Consistent') : badge('', 'Not fetched');
}

/** @param {Alarm[]} alarms */
const alarmTable = (alarms) => table(alarms, {
  Kind: ({ kind }) => badge('bad', kind),
  What: ({ did, message }) => [sentence(message), soft(code(did))],
  Raised: (alarm) => time(alarm.raised_at),
  Actions: (alarm) => [
    rowButton('Evidence', `of alarm ${alarm.id}`, () => showEvidence(alarm)),
    rowButton('Clear', `alarm ${alarm.id}`, () => clear(alarm)),
  ],
}, 'No alarm is open.');

/** @param {Deletion[]} deletions */
const deletionTable = (deletions) => table(deletions, {
  What: ({ did, path }) => [path ?? 'The whole copy', soft(code(did))],
  From: ({ proven_by: prover }) => (prover ? code(prover) : badge('warn', 'Unproven')),
  Asked: (deletion) => time(deletion.requested_at),
  Actions: (deletion) => [
    rowButton('Delete', `as in request ${deletion.id}`, () => approve(deletion)),
    rowButton('Refuse', `request ${deletion.id}`, () => refuse(deletion)),
  ],
}, 'No request waits.');

/** @param {Watch[]} watches */
const watchTable = (watches) => table(watches, {
  DID: ({ did, last_error: error }) => [code(did), soft(error)],
  Status: standing,
  Versions: (watch) => number(watch.version_count),
  Checked: (watch) => time(watch.checked_at),
  Actions: (watch) => rowButton('Stop watching', watch.did, () => remove(watch)),
}, 'No DID is watched. Watch one that you rely on, to learn if its history is ever rewritten.');

/** @param {import('./place.js').Visit} visit */
export async function showWatching({ query }) {
  const [alarms, deletions, watches] = await Promise.all(['watch-alarms', 'watch-deletions', 'watches']
    .map((route) => get(route, { after: query[route], limit: PAGE_SIZE })));
  return [
    pageHeading('Watching', 'Verified copies of DIDs that live elsewhere.',
      button('Watch a DID', add, { class: 'primary' })),
    card('Alarms', null, alarmTable(alarms.alarms), pager('watching', query, 'watch-alarms', alarms.next)),
    deletions.deletions.length > 0 && card('Requests to delete', null, deletionTable(deletions.deletions),
      pager('watching', query, 'watch-deletions', deletions.next)),
    card('Watched DIDs', null, watchTable(watches.watches), pager('watching', query, 'watches', watches.next)),
  ];
}
