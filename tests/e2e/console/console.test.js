// The console's tasks, done by keyboard in a browser and confirmed from outside it.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import test from 'node:test';
import { MARKUP, Tab, launchBrowser, originOf } from '../support/browser.js';
import { makeBusy } from '../support/busy-site.js';
import { Key, LOOPBACK, Log, assertEveryVersionResolves, entriesAt, eventually, keyIdentity, plantMediator, startSite, closeServer } from '../support/index.js';
import { sqlite } from '../support/ledger.js';

const rowsOf = (tab) => tab.page.locator('tbody tr td:first-child').allTextContents();

async function lifeOfDid(tab, site) {
  await tab.press('Create a DID');
  await tab.enter({ Path: 'api' });
  await tab.press('Create');
  await tab.sees(/site itself uses/);
  await tab.enter({ Path: 'team/new', Website: 'https://new.example/' });
  writeFileSync(join(site.docroot, 'team.html'), 'the website');
  await tab.press('Create');
  await tab.sees(/hides the website's page \/team/);
  await tab.press('Create anyway');
  await tab.notice('Created');

  await tab.press('Edit as JSON');
  await tab.press('Preview');
  await tab.sees('Change something first');
  const text = await tab.page.getByLabel('DID document').inputValue();
  await tab.enter({ 'DID document': text.slice(1) });
  await tab.press('Preview');
  await tab.sees('The document is not JSON');
  await tab.enter({ 'DID document': text.replace('new.example', 'newer.example') });
  await tab.press('Preview');
  await tab.sees('Changed the service #website');
  assert.deepEqual((await tab.page.locator('del, ins').allTextContents()).map((line) => line.replace(/ +/g, ' ')),
    ['- "serviceEndpoint": "https://new.example/"', '+ "serviceEndpoint": "https://newer.example/"']);
  assert.equal(entriesAt(site, 'team/new').length, 1);
  await tab.press('Publish');
  await tab.notice('Published');

  await tab.change('Rotate keys', { action: 'Rotate', values: { 'Replace the document’s own keys too': true }, notice: 'Rotated' });
  await assertEveryVersionResolves(site, 'team/new', 3);
  assert.notDeepEqual(...entriesAt(site, 'team/new').slice(1).map(({ state }) => state.verificationMethod));
  await tab.decide('Disable', { notice: 'Disabled' });
  (await site.get('/team/new/did.jsonl')).expect(404);
  await tab.press('Enable');
  await tab.notice('Enabled');

  // Enter, pressed twice in haste, meets Cancel.
  await site.unchangedBy(() => tab.press('Delete').then(() => tab.page.keyboard.press('Enter')));
  await tab.decide('Deactivate', { warns: /can never change again/, notice: 'Deactivated' });
  assert.equal((await site.command('info', 'team/new')).status, 'deactivated');
  await tab.decide('Delete', { warns: /erases 4 versions/, notice: 'Deleted team/new' });
  (await site.get('/team/new/did.jsonl')).expect(404);
}

async function uploads(tab, site) {
  const first = await Log.create(site, 'dropped', { witnesses: [new Key()] });
  const second = await first.update();
  await tab.visit('upload');
  await tab.drop({ 'forged.jsonl': second.forgedText });
  await site.unchangedBy(() => tab.press('Verify and publish').then(() => tab.sees('Mend entry 2')));
  assert.match(await tab.page.getByRole('listitem').filter({ hasText: second.versionId }).getByRole('alert').textContent(), /signature/);

  await tab.drop({ 'saved-on-windows.jsonl': Buffer.from(`\ufeff${second.text.replaceAll('\n', '\r\n')}`, 'utf16le'), 'a.json': JSON.stringify([await first.approval()]) });
  await tab.press('Verify and publish');
  await tab.notice('once its witnesses approve');
  await tab.sees('1 entry is stored but not served');
  await tab.press('Upload');
  const [chooser] = await Promise.all([tab.page.waitForEvent('filechooser'), tab.press('Choose files')]);
  await chooser.setFiles([site.file(JSON.stringify([await second.approval()]), 'proofs'), site.file(await second.whois(), 'about')]);
  await tab.sees('Witness proofs');
  await tab.press('Verify and publish');
  await tab.notice('Verified and published');
  assert.equal((await site.get('/dropped/did.jsonl')).text, second.text);
  (await site.get('/dropped/whois.vp')).expect(200);
}

async function searches(tab, site) {
  await sqlite(site, `WITH RECURSIVE many (n) AS (SELECT 100 UNION ALL SELECT n + 1 FROM many LIMIT 60)
    INSERT INTO dids (path, owner, created_at, updated_at) SELECT 'bulk-' || n, '${site.did}', 1, 1 FROM many`);
  await tab.visit('dids');
  await tab.enter({ 'Path, DID or URL': 'BULK' });
  await tab.page.keyboard.press('Enter');
  await tab.page.waitForURL(/search=BULK/);
  await tab.sees('bulk-149');
  await tab.press('Next page');
  await tab.sees('bulk-159');
  assert.equal((await rowsOf(tab)).length, 10);
  await tab.visit(`dids?search=${(await site.command('info', 'acme/shop')).did}`);
  assert.deepEqual(await rowsOf(tab), ['acme/shop']);
  await tab.visit('dids?search=%25');
  await tab.sees('No DID matches');
}

async function access(tab, site) {
  const { did } = keyIdentity();
  await tab.visit('access');
  await tab.decide('Give access', { action: 'Add', values: { DID: did, Label: 'Guest', 'Most DIDs': '3' }, notice: 'Added' });
  await tab.decide('Edit Guest', { action: 'Save', values: { 'Most DIDs': '', 'Most MiB stored': '1.5' }, notice: 'Saved' });
  const entry = (await site.command('acl', 'list')).entries.find((each) => each.did === did);
  assert.deepEqual([entry.role, entry.max_dids, entry.max_bytes], ['owner', null, 1572864]);
  await tab.press('Login link Guest');
  const code = (await tab.page.locator('dialog pre').textContent()).split('#login=')[1];
  const { token } = (await site.request('POST', '/api/console/session', { json: { code } })).expect(200).json;
  assert.equal((await site.get('/api/console/session', { token })).json.did, did);
  await tab.press('Done');

  await tab.visit('apikeys');
  await tab.decide('Make an API key', { action: 'Make', values: { Label: 'Kiosk', Owner: { choose: did } } });
  const key = await tab.page.locator('dialog pre').textContent();
  const create = () => site.request('POST', '/api/v1/dids', { token: key, json: {} });
  (await create()).expect(201);
  await tab.press('Done');
  await tab.decide('Revoke Kiosk', { action: 'Revoke', warns: /no more DIDs/, notice: 'Revoked' });
  (await create()).expect(401);

  await tab.visit('access');
  await tab.decide('Remove Guest', { action: 'Remove', warns: /logins, passkeys and API keys end/, notice: 'Removed' });
  (await site.get('/api/console/session', { token })).expect(403);
}

async function keys(tab, site) {
  await tab.visit('keys?context=');
  await tab.decide('Add a context', { action: 'Add', values: { Id: 'till', Name: 'Till' }, notice: 'Added the context' });
  await tab.visit('keys?context=till');
  await tab.decide('Edit till', { action: 'Save', values: { Name: 'Tills' }, notice: 'Saved' });
  await tab.decide('Make a key', { action: 'Make', values: { Context: { choose: 'till' }, Id: 'a/b#c' }, notice: 'Made the key' });
  await tab.decide('Rename a/b#c', { action: 'Rename', values: { 'New id': 'receipts' }, notice: 'Renamed' });
  await tab.decide('Revoke receipts', { action: 'Revoke', warns: /No application can fetch/, notice: 'Revoked' });
  assert.deepEqual((await site.command('key', 'list', '--context', 'till')).keys.map((key) => [key.key_id, key.status]), [['receipts', 'revoked']]);
  await tab.decide('Delete till', { action: 'Delete', warns: /1 key and 0 access entries/, notice: 'Deleted the context' });
  assert.deepEqual((await site.command('context', 'list')).contexts.map(({ id }) => id).sort(), ['billing', 'vta']);
}

async function attention(tab, site) {
  await tab.visit('');
  assert.deepEqual(await tab.page.getByRole('region', { name: 'Needs attention' }).locator('.badge').allTextContents(), ['Alarm', 'Failed', 'Pending', 'Decide', 'Decide', 'Quota']);
  assert.ok(await tab.page.locator('svg.resolves rect').count() > 90);
  await tab.press('Week');
  await tab.sees(/in an hour/);

  await tab.press('1 DID has entries that wait for witnesses');
  await tab.press('acme/labs');
  await tab.decide('Drop pending entries', { action: 'Drop', warns: /1 entry/, notice: 'Dropped' });

  const [approved, refused] = (await site.command('witness', 'requests')).requests;
  await tab.visit('witnessing');
  await tab.decide(`Review ${approved.version_id}`, { action: 'Approve', warns: /never a rival/, notice: 'Approved' });
  await tab.decide(`Refuse ${refused.version_id}`, { action: 'Refuse', values: { Reason: MARKUP }, notice: 'Refused' });
  await tab.sees(MARKUP);
  await tab.press(`Review ${refused.version_id}`);
  await tab.sees(`An admin has refused this version: “${MARKUP}”`);
  await tab.assertInert('a refusal’s reason');
  await tab.press('Cancel');
  assert.deepEqual((await site.command('witness', 'requests')).requests.map(({ status }) => status), ['approved', 'refused']);

  await tab.visit('watching');
  await tab.decide('Clear alarm 1', { action: 'Clear', warns: /no new alarm/, notice: 'Cleared' });
  await tab.decide('Delete as in request 1', { action: 'Delete', warns: /whole copy/, notice: 'Deleted' });
  const [{ did }] = (await site.command('watch', 'list')).watches;
  await tab.decide(`Stop watching ${did}`, { action: 'Stop watching', warns: /2 versions/, notice: 'No longer watched' });
  await tab.sees('No DID is watched');
  await tab.decide('Watch a DID', { action: 'Watch', values: { DID: did }, notice: 'Added' });
  assert.deepEqual((await site.command('watch', 'list')).watches.map((watch) => watch.version_count), [0]);

  await tab.visit('queue?failing=true');
  await tab.press(/^Retry job/);
  await tab.notice('It is due now');
  await tab.decide(/^Drop job/, { action: 'Drop', warns: /will not be done/, notice: 'Dropped' });
  await tab.visit('');
  assert.deepEqual(await tab.page.getByRole('region', { name: 'Needs attention' }).locator('.badge').allTextContents(), ['Quota']);

  await tab.press('Audit record');
  await tab.enter({ Actor: 'console', Action: 'drop-job' });
  await tab.press('Filter');
  await tab.page.waitForFunction(() => globalThis.document.querySelectorAll('tbody tr').length === 1);
}

async function failures(tab) {
  await tab.page.route('**/api/dids?*', (route) => route.abort());
  await tab.visit('dids');
  await tab.sees('The site did not answer');
  await tab.page.unroute('**/api/dids?*');
  await tab.press('Try again');
  await tab.heading('DIDs');
  await tab.visit('did?path=checkout');
  await tab.sees(/cannot be edited.*managed/);
  assert.equal(await tab.page.getByRole('button', { name: /Rotate|Deactivate/ }).count(), 0);
}

async function mediatorState(tab, site) {
  await plantMediator(site);
  await eventually(async () => (await site.command('mediator', 'status')).last_error, 'the process to try');
  await tab.visit('');
  await tab.sees(/The site is not connected: .*outbound/);
  assert.match(await tab.page.getByRole('region', { name: 'Mediator' }).textContent(), /connecting.*did:web:mediator.invalid/);
}

async function asOwner(tab, site, owner) {
  await tab.logIn('--owner', owner.did);
  assert.deepEqual(await tab.page.getByRole('navigation').getByRole('link').allTextContents(), ['Overview', 'DIDs', 'Credentials', 'Verify', 'Well-known files', 'Passkeys', 'API keys', 'Tokens']);
  assert.equal(await tab.page.evaluate(() => globalThis.document.activeElement.textContent), 'Overview');
  await tab.page.keyboard.press('Tab');
  await tab.page.keyboard.press('Enter');
  await tab.enter({ Path: 'acme/own', Method: { choose: 'webplus' } });
  await tab.page.getByLabel('Path').press('Enter');
  await tab.notice('Created');
  await tab.change('Rotate keys', { action: 'Rotate', notice: 'Rotated' });
  await tab.visit('dids');
  assert.deepEqual((await rowsOf(tab)).map((path) => path.split('/', 2).join('/')), ['acme', 'acme/devices', 'acme/labs', 'acme/own', 'acme/shop']);
  await tab.visit('did?path=acme');
  await tab.sees('did not make it for you');
  await tab.visit('did?path=checkout');
  await tab.heading('This could not be shown');
  await tab.visit('audit');
  await tab.heading('There is no such page for you');

  await site.command('console', '--end', '--owner', owner.did);
  await tab.press('DIDs');
  await tab.sees('Your login has ended');
  await tab.page.goto(tab.link);
  await tab.sees('This link has been used');
}

async function fromElsewhere(t, tab, site) {
  const other = createServer((request, response) => response.end());
  await new Promise((resolve) => other.listen(0, LOOPBACK, resolve));
  t.after(() => closeServer(other));
  const token = await tab.page.evaluate(() => Object.values(globalThis.sessionStorage)[0]);
  await tab.page.goto(`http://${LOOPBACK}:${other.address().port}/`);
  const outcomes = await site.unchangedBy(() => tab.page.evaluate(([url, stolen]) => Promise.all([
    { mode: 'no-cors', credentials: 'include' }, { headers: { authorization: `Bearer ${stolen}` } },
  ].map((options) => fetch(url, { method: 'POST', body: '{"path":"forged"}', ...options }).then(({ type }) => type, () => 'blocked'))),
  [`${originOf(site)}${site.basePath}/api/signing/create`, token]));
  assert.deepEqual(outcomes, ['opaque', 'blocked']);
  assert.deepEqual(await tab.page.context().cookies(), []);

  await tab.page.goto(`${tab.base}/console/`);
  await tab.press('Log out');
  await tab.sees('You have logged out');
  (await site.get('/api/dids', { token })).expect(401);
}

async function lateRefusal(tab) {
  const { page } = await tab.logIn();
  const held = new Promise((hold) => page.route(/\/api\/audit/, hold, { times: 1 }));
  await tab.press('Audit record');
  const route = await held;
  await tab.press('Log out');
  await tab.sees('You have logged out');
  await tab.logIn();
  await route.continue();
  const response = await route.request().response();
  await response.finished();
  assert.equal(response.status(), 401);
  await tab.visit('dids');
  await tab.heading('DIDs');
}

async function slowView(tab) {
  const held = new Promise((hold) => tab.page.route(/\/api\/audit/, hold, { times: 1 }));
  await tab.press('Audit record');
  const route = await held;
  await tab.page.getByRole('button', { name: 'Log out' }).focus();
  await route.continue();
  await tab.heading('Audit record');
  assert.equal(await tab.page.locator(':focus').textContent(), 'Log out');
}

test('the console', async (t) => {
  const site = await startSite(t, { url: 'https://did.example.org/ids' });
  const [browser, { owner }] = await Promise.all([launchBrowser(t), makeBusy(site)]);
  const tab = await (await Tab.open(t, browser, site)).logIn();
  assert.doesNotMatch(tab.page.url(), /login/);

  await t.test('a DID is created, edited, rotated, disabled, deactivated and deleted', () => lifeOfDid(tab, site));
  await t.test('a dropped log is refused at its bad entry, and taken as people save it', () => uploads(tab, site));
  await t.test('DIDs are searched and paged', () => searches(tab, site));
  await t.test('access, quotas, links and API keys', () => access(tab, site));
  await t.test('keys and contexts', () => keys(tab, site));
  await t.test('all that needs attention is dealt with', () => attention(tab, site));
  await t.test('a failure says what to do, and a managed DID offers no signing', () => failures(tab));
  await t.test("the mediator's state shows", () => mediatorState(tab, site));
  await t.test('an owner sees only their own', async (inner) => asOwner(await Tab.open(inner, browser, site), site, owner));
  await t.test('another origin cannot use the login, and logging out ends it', (inner) => fromElsewhere(inner, tab, site));
  await t.test('a late refusal of an earlier login does not end the next', () => lateRefusal(tab));
  await t.test('a view that loads slowly leaves the keyboard where its user has moved it', () => slowView(tab));
});
