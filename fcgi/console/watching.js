// Watched DIDs, the alarms about them, and requests to delete their copies.
import { call, get } from './api.js';
import { cronCard, switchButton } from './background.js';
import { difference } from './difference.js';
import { code, paragraph, row, soft } from './dom.js';
import { counted, number, sentence, size, time } from './format.js';
import { act, ask, field, openDialog, showOnce } from './forms.js';
import { address, go } from './place.js';
import { saveFile } from './save-file.js';
import { badge, button, card, copyButton, facts, link, pageHeading, pager, rowButton, table } from './widgets.js';

/**
 * @typedef {{scid: string, did: string, version_count: number, checked_at: number | null, last_error: string | null,
 *   open_alarms: number, chosen: boolean, deactivated: boolean, log_url: string, resources: number, bytes: number,
 *   added_at: number, changed_at: number | null}} Watch
 */
/**
 * @typedef {{id: number, did: string, kind: string, number: number, message: string, raised_at: number,
 *   cleared_at: number | null}} Alarm
 */
/**
 * @typedef {{id: number, did: string, path: string | null, requested_at: number, proven_by: string | null}} Deletion
 */

const PAGE_SIZE = 50;

const add = () => ask({
  title: 'Watch a DID', action: 'Watch',
  content: field('did', 'DID', { required: true, hint: 'A did:webvh that lives on another site.' }),
  run: ({ did }) =>
    call('POST', 'watches', {}, { did }).then(() => 'Added. Its history is fetched when cron next runs.'),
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
  const { held_log: held, held_witness: heldProofs, seen_log: seen, seen_witness: seenProofs, ...alarm } =
    await get('watch-alarms/~id', { id });
  const files = Object.entries({
    'held.jsonl': held, 'held-witness.json': heldProofs, 'seen.jsonl': seen, 'seen-witness.json': seenProofs,
    'alarm.json': JSON.stringify(alarm, null, 2),
  }).filter(([, text]) => text);
  openDialog(`Evidence of alarm ${id}`, (close) => [
    paragraph(sentence(message)),
    soft(`Entry ${entry} as it is held here (-), and as it was seen later (+).`),
    difference(entryIn(held, entry), entryIn(seen, entry)),
    paragraph('Save the files to show someone else. They are erased when the DID is no longer watched.'),
    paragraph(row(files.map(([name, text]) =>
      button(name, () => saveFile(`alarm-${id}-${name}`, text), { 'aria-label': `Save ${name}` })))),
    row(button('Close', close)),
  ]);
});

/** @param {Watch} watch */
const fetchAgain = ({ did }) => act(() => call('POST', 'watches', {}, { did })
  .then(() => go({ text: 'Its history and files are fetched afresh when cron next runs.' })));

/** @param {Watch} watch */
const showDetails = (watch) => openDialog('A watched DID', (close) => [
  facts([
    ['DID', code(watch.did)],
    ['Fetched from', code(watch.log_url)],
    ['Watched because', watch.chosen ? 'An admin chose it' : 'Someone asked, so it counts in the quota for strangers'],
    ['Since', time(watch.added_at)],
    ['Last changed', time(watch.changed_at)],
    ['The copy', [counted(watch.version_count, 'version'), counted(watch.resources, 'file'), size(watch.bytes)]
      .join(', ')],
    ['Last error', watch.last_error],
  ]),
  row(button(watch.chosen ? 'Fetch again' : 'Choose it, and fetch again', () => {
    close();
    fetchAgain(watch);
  }), link('Its alarms', address('watching', { all: true, watch: watch.scid }), 'button'), button('Close', close)),
]);

/** @param {boolean} hasToken */
const makeToken = (hasToken) => ask({
  title: hasToken ? 'Replace the push token' : 'Make a push token', action: hasToken ? 'Replace' : 'Make',
  loss: hasToken ? 'The present token stops working at once.' : undefined,
  content: paragraph('A host that has it can send this site copies of its DIDs, and do nothing else.'),
  async run() {
    const { token } = await call('POST', 'watch-token');
    showOnce('The push token', 'Copy it now. The site keeps no copy, and cannot show it again.', token);
  },
});

const revokeToken = () => ask({
  title: 'Revoke the push token', action: 'Revoke', loss: 'No host can push until it has a new one. The copies stay.',
  run: () => call('DELETE', 'watch-token').then(() => 'Revoked.'),
});

/**
 * @param {import('./api.js').Login} login
 * @param {{is_open: boolean, has_token: boolean}} watcher
 */
function watcherCard(login, { is_open: isOpen, has_token: hasToken }) {
  const url = `${login.site_url}/api/watcher`;
  return card('This site as a watcher for others', null, facts([
    ['Its address', [code(url), ' ', copyButton(url),
      soft('A DID lists this among its watchers, and then tells it of changes.')]],
    ['Who is watched', row(isOpen ? 'Any DID that asks, within a quota' : 'Only those chosen or pushed',
      switchButton(login, 'watch-open', isOpen, isOpen
        ? ['Close to strangers', 'No new DID is watched on a stranger’s word. Those that are watched stay.']
        : ['Open to anyone', 'Anyone can then make this site fetch and keep a DID, within a quota.']))],
    ['Push token', row(hasToken ? 'There is one' : 'There is none',
      button(hasToken ? 'Replace the token' : 'Make a token', () => makeToken(hasToken)),
      hasToken && button('Revoke the token', revokeToken))],
  ]));
}

/** @param {Alarm} alarm */
const clear = ({ id }) => ask({
  title: `Clear alarm ${id}`, action: 'Clear',
  loss: 'Seeing the same again raises no new alarm. The evidence stays, among the cleared alarms.',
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
function standing({ open_alarms: alarms, last_error: error, version_count: count, deactivated }) {
  if (alarms > 0) return badge('bad', 'Alarm');
  if (error) return badge('warn', 'Failing');
  if (deactivated) return badge('', 'Deactivated');
  return count > 0 ? badge('good', 'Copy held') : badge('warn', 'Waits for cron');
}

/**
 * @param {Alarm[]} alarms
 * @param {boolean} all
 */
const alarmTable = (alarms, all) => table(alarms, {
  Kind: ({ kind, cleared_at: cleared }) => badge(cleared ? '' : 'bad', kind),
  What: ({ did, message }) => [sentence(message), soft(code(did))],
  Raised: (alarm) =>
    [time(alarm.raised_at), alarm.cleared_at && soft('Cleared ', time(alarm.cleared_at))],
  Actions: (alarm) => [
    rowButton('Evidence', `of alarm ${alarm.id}`, () => showEvidence(alarm)),
    !alarm.cleared_at && rowButton('Clear', `alarm ${alarm.id}`, () => clear(alarm)),
  ],
}, all ? 'No alarm has been raised.' : 'No alarm is open.');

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
  Actions: (watch) => [
    rowButton('Details', `of ${watch.did}`, () => showDetails(watch)),
    rowButton('Stop watching', watch.did, () => remove(watch)),
  ],
}, 'No DID is watched. Watch one that you rely on, to learn if its history is ever rewritten.');

/** @param {import('./place.js').Visit} visit */
export async function showWatching({ query, login }) {
  const all = query.all === 'true';
  const [alarms, deletions, watches, cron] = await Promise.all([
    get('watch-alarms', { after: query['watch-alarms'], limit: PAGE_SIZE, all: all || undefined, watch: query.watch }),
    ...['watch-deletions', 'watches'].map((route) => get(route, { after: query[route], limit: PAGE_SIZE })),
    cronCard(login, 'watch', ['fetch', 'fetches'],
      'Watched DIDs are fetched only when cron runs. Without it, a rewritten history raises no alarm.'),
  ]);
  return [
    pageHeading('Watching', 'Verified copies of DIDs that live elsewhere.',
      button('Watch a DID', add, { class: 'primary' })),
    card(query.watch ? 'Alarms of one DID' : 'Alarms',
      link(all ? 'Show only open alarms' : 'Show cleared alarms too',
        address('watching', { all: !all || undefined }), 'button'),
      alarmTable(alarms.alarms, all), pager('watching', query, 'watch-alarms', alarms.next)),
    deletions.deletions.length > 0 && card('Requests to delete', null, deletionTable(deletions.deletions),
      pager('watching', query, 'watch-deletions', deletions.next)),
    card('Watched DIDs', null, watchTable(watches.watches), pager('watching', query, 'watches', watches.next)),
    watcherCard(login, watches.watcher),
    cron,
  ];
}
