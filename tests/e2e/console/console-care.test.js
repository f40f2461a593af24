// The console loses no work, acts on no old page, and finds what is pasted.
import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import test from 'node:test';
import { MARKUP, Tab, launchBrowser } from '../support/browser.js';
import { enrol } from '../support/client.js';
import { Key, Log, keyIdentity, startSite } from '../support/index.js';

const cellsOf = (tab, column = 1) => tab.page.locator(`tbody td:nth-child(${column})`).allTextContents();
const entryOf = async (site, did) => (await site.command('acl', 'list')).entries.find((entry) => entry.did === did);
const noDialog = (tab) => tab.page.waitForFunction(() => !globalThis.document.querySelector('dialog'));
const back = (tab) => tab.page.evaluate(() => globalThis.history.back());

/** Holds the next such request. Gives {arrived}, which resolves to its route. */
async function hold(tab, url) {
  let take;
  const arrived = new Promise((resolve) => { take = resolve; });
  await tab.page.route(url, take, { times: 1 });
  return { arrived };
}

/** Opens a dialog, lets `meanwhile` change what it shows, and sees it refused. */
async function refusedAsStale(tab, site, { button, action, values = {}, meanwhile, says }) {
  if (action) await tab.press(button).then(() => tab.page.locator('dialog[open]').waitFor());
  await tab.enter(values);
  await meanwhile();
  await site.unchangedBy(() => tab.press(action ?? button).then(() => tab.sees(says)));
  await tab.assertInert(button);
  await tab.press('Show it as it is now');
  await noDialog(tab);
  await tab.page.locator('h1').waitFor();
}

async function staleAccess(tab, site) {
  const { did } = await enrol(site, 'admin', { flags: ['--label', 'Finance'] });
  const become = (role) => () => site.command('acl', 'update', did, '--role', role);
  await tab.visit('access');
  await refusedAsStale(tab, site, { button: 'Edit Finance', action: 'Save', values: { 'Most DIDs': '9' }, meanwhile: become('owner'), says: 'role is now "owner"' });
  await refusedAsStale(tab, site, { button: 'Invite Finance', meanwhile: become('admin'), says: 'role is now "admin"' });
  await refusedAsStale(tab, site, { button: 'Remove Finance', action: 'Remove', meanwhile: become('owner'), says: 'role is now "owner"' });
  await refusedAsStale(tab, site, { button: 'Edit Finance', action: 'Save', meanwhile: () => site.command('acl', 'update', did, '--label', MARKUP), says: /label is now .*planted/ });
}

async function staleByApi(site, admin, owner) {
  const put = (who, seen) => who.rest('PUT', `/acl/${owner.did}?seen=${encodeURIComponent(seen)}`, { json: { max_did_count: 50 } });
  const { code, changed } = (await put(admin, '{"role":"admin","label":"Web team","max_dids":1}')).expect(409).json;
  assert.deepEqual([code, changed], ['stale', ['role', 'max_dids']]);
  for (const bad of ['[', '[]']) (await put(admin, bad)).expect(400);
  (await put(owner, '{"role":"admin"}')).expect(403);
  (await put(admin, '{"role":"owner","domains":null}')).expect(200);
  assert.equal((await entryOf(site, owner.did)).max_dids, 50);
}

async function staleOthers(tab, site, admin) {
  const vta = async (method, path, json) => assert.ok((await admin.rest(method, `/vta/${path}`, { json })).status < 300);
  const makeKey = (id) => vta('POST', 'keys', { key_type: 'ed25519', context_id: 'till', key_id: id });
  await vta('POST', 'contexts', { id: 'till', name: 'Till' });
  await makeKey('receipts');
  await site.command('acl', 'add', keyIdentity().did, '--role', 'reader', '--context', 'till');
  await tab.visit('keys');
  await refusedAsStale(tab, site, { button: 'Edit till', action: 'Save', meanwhile: () => vta('PATCH', 'contexts/till', { name: 'Tills' }), says: 'name is now "Tills"' });
  await refusedAsStale(tab, site, { button: 'Revoke receipts', action: 'Revoke', says: 'the public key is now',
    meanwhile: () => vta('PATCH', 'keys/receipts', { key_id: 'old' }).then(() => makeKey('receipts')) });
  await refusedAsStale(tab, site, { button: 'Delete till', action: 'Delete', meanwhile: () => makeKey('new'), says: 'the number of keys is now 3' });
  await tab.decide('Delete till', { action: 'Delete', warns: /3 keys and 1 access entry/, notice: 'Deleted the context' });

  await tab.visit('settings');
  await refusedAsStale(tab, site, { button: 'Change public-list', action: 'Save', meanwhile: () => site.config('public-list', 'on'), says: 'value is now true' });
  await tab.decide('Change public-list', { action: 'Save', values: { Value: { choose: 'off' } }, notice: 'public-list is now off' });
}

async function unsaved(tab) {
  await tab.press('DIDs');
  await tab.heading('DIDs');
  await tab.press('Upload a log');
  await tab.enter({ Path: 'half-typed' });
  for (const leave of [() => tab.press('Access'), () => back(tab)]) {
    await leave();
    await tab.press('Keep editing');
    await tab.page.waitForURL(/#\/upload$/);
    assert.equal(await tab.page.getByLabel('Path').inputValue(), 'half-typed');
  }
  assert.equal(await tab.page.evaluate(() => globalThis.dispatchEvent(new Event('beforeunload', { cancelable: true }))), false);
  await back(tab);
  await tab.sees('You have not saved this');
  await tab.assertPresentable('unsaved edits');
  await tab.press('Discard it');
  await tab.heading('DIDs');

  await tab.press('Access');
  await tab.press('Give access');
  await back(tab);
  await tab.heading('DIDs');
  await noDialog(tab);
}

async function cancelling(tab, site) {
  const { did } = keyIdentity();
  await tab.visit('access');
  const reading = await hold(tab, '**/api/vta/contexts');
  await tab.decide('Give access', { action: 'Add', values: { DID: did, Contexts: 'vta' } });
  const read = await reading.arrived;
  await tab.press('Cancel');
  await noDialog(tab);
  await read.continue();
  await (await read.request().response()).finished();
  await tab.visit('access');
  assert.equal(await entryOf(site, did), undefined);

  const adding = await hold(tab, '**/api/acl');
  await tab.decide('Give access', { action: 'Add', values: { DID: did, Label: 'Late' } });
  const add = await adding.arrived;
  await tab.press('Cancel');
  await tab.sees('cannot be stopped');
  await add.continue();
  await tab.notice('too late to cancel');

  await tab.press('API keys');
  await tab.heading('API keys');
  const making = await hold(tab, '**/api/apikeys');
  await tab.decide('Make an API key', { action: 'Make' });
  const make = await making.arrived;
  await back(tab);
  await noDialog(tab);
  await make.continue();
  await tab.sees('Copy it now');
  await tab.press('Done');
  await tab.heading('Access');
}

async function usedLinks(tab) {
  for (const link of [tab.link, `${tab.base}/console/#join=${'ab'.repeat(32)}`]) {
    await tab.visit('dids');
    await tab.page.goto(link);
    await tab.notice(/has been used.*still logged in/);
    await tab.heading('Overview');
  }
}

async function ownLogin(tab, site) {
  const { did } = await enrol(site, 'owner', { flags: ['--label', 'Stepping down'] });
  await tab.logIn('--owner', did);
  await site.command('acl', 'update', did, '--role', 'admin');
  await tab.visit('access');
  await tab.decide('Edit Stepping down', { action: 'Save', values: { Role: { choose: 'owner' } }, notice: 'no longer an admin' });
  assert.match(await tab.page.locator('.who').textContent(), /^Owner/);
  assert.equal(await tab.page.getByRole('link', { name: 'Access' }).count(), 0);
  await site.command('acl', 'update', did, '--role', 'admin');
  await tab.visit('access');
  await tab.decide('Give access', { action: 'Add', values: { DID: 'x', Label: 'Typed' } });
  await tab.sees('is not a DID');
  await site.request('DELETE', '/api/console/session', { token: await tab.page.evaluate(() => Object.values(globalThis.sessionStorage)[0]) });
  await tab.press('Add');
  await tab.press('Back to it');
  assert.equal(await tab.page.getByLabel('Label').inputValue(), 'Typed');
}

async function mistyped(tab, site) {
  const { did } = await site.command('info', 'server');
  await tab.visit('access');
  await tab.press('Give access');
  await site.unchangedBy(async () => {
    for (const typed of [keyIdentity().did.slice(0, -1), keyIdentity().did.replace('key', 'kye'), did.replace(/:Qm./, ':Qm'), `${did}s`]) {
      await tab.enter({ DID: typed });
      await tab.press('Add');
      await tab.sees('looks mistyped');
    }
    await tab.enter({ DID: keyIdentity().did, Contexts: 'vtaa' });
    await tab.press('Add');
    await tab.sees('There is no context vtaa');
  });
  await tab.enter({ DID: 'did:web:partner.invalid', Contexts: '' });
  await tab.press('Add');
  await tab.notice('Added');
}

async function keyContext(tab, site) {
  for (const id of ['first', 'second']) await site.command('context', 'create', id, '--name', id);
  await tab.visit('keys?context=second');
  await tab.decide('Make a key', { action: 'Make', values: { Id: 'here' }, notice: 'Made the key here in second' });
  await tab.decide('Make a key', { action: 'Make', values: { Id: 'there', Context: { choose: 'first' } }, notice: 'Made the key there in first' });
  assert.equal(await tab.page.getByLabel('In the context').inputValue(), 'first');

  const pem = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
  await site.command('key', 'import', 'legacy', site.file(pem), '--context', 'first');
  await tab.visit('keys?context=first');
  assert.deepEqual(await tab.page.locator('tr', { hasText: 'only a backup brings it back' }).locator('td:first-child code').allTextContents(), ['legacy']);
}

async function uploads(tab, site) {
  const witnesses = [new Key(), new Key()];
  const [log, other] = await Promise.all([Log.create(site, 'team/shop', { witnesses, threshold: 2, twin: true }), Log.create(site, 'other')]);
  const { versionId, proof } = await log.approval();
  const [one, two] = proof.map((each) => JSON.stringify([{ versionId, proof: [each] }]));
  await tab.visit('upload');
  await tab.drop({ 'other.jsonl': other.text, 'did.jsonl': log.text, 'one.json': one, 'two.json': two, [`${MARKUP}.json`]: '{"id":"did:web:x"}' });
  await tab.drop({ 'photo.png': Buffer.from([0x89, 0x50, 0xc3]) });
  assert.deepEqual(await tab.page.locator('.dropped .badge').allTextContents(), ['Log', 'Log', 'Witness proofs', 'Witness proofs', 'Not used', 'Not used']);
  await site.unchangedBy(() => tab.press('Verify and publish').then(() => tab.sees('more than one log')));
  await tab.assertInert('dropped files');
  await tab.press('Remove other.jsonl');
  await tab.press('Verify and publish');
  await tab.notice('Verified and published');
  await tab.notice('photo.png was not used');
  assert.equal((await site.get('/team/shop/did.jsonl')).text, log.text);
  assert.equal(JSON.parse((await site.get('/team/shop/did-witness.json')).text).flatMap((each) => each.proof).length, 2);

  await tab.visit('upload?path=team/shop');
  await tab.drop({ 'did.jsonl': other.text });
  await tab.press('Verify and publish');
  await tab.sees('is not the one published at team/shop');
  assert.equal(await tab.page.getByText('Mend entry').count(), 0);

  // A file that was meant to replace the log, and cannot be read, must not leave the old one to be sent.
  await tab.drop({ 'did.jsonl': Buffer.from([0x7b, 0xc3]) });
  await tab.sees('not UTF-8');
  await tab.press('Verify and publish');
  await tab.sees('Choose a log');
}

async function finding(tab, site) {
  const { did, url } = await site.command('info', 'team/shop');
  const twin = did.replace(/webvh:[^:]+/, 'web');
  await site.command('create', '/');
  await site.command('create', 'team/shopping');
  const found = async (search) => tab.visit(`dids?search=${encodeURIComponent(search)}`).then(() => cellsOf(tab));
  for (const search of [url, `${site.url}/team/shop/?x#y`, url.replace('https://', ''), `${site.url}/team/shop/a/b.json`, ` ${twin}#key-0`]) {
    assert.deepEqual(await found(search), ['team/shop'], search);
  }
  for (const search of [site.url, `${site.url}/.well-known/did.jsonl`, twin.replace(':team:shop', '')]) assert.deepEqual(await found(search), ['.well-known'], search);
  for (const search of ['did:web:elsewhere.invalid:team:shop', 'https://elsewhere.invalid/team/shop']) assert.deepEqual(await found(search), [], search);

  const figures = () => tab.visit('').then(() => tab.page.locator('.figures div').filter({ hasText: 'Updates' }).textContent());
  const before = await figures();
  await site.command('delete', 'team/shop', '--yes');
  assert.equal(await figures(), before);
  for (const subject of [did, twin, url]) {
    await tab.visit(`audit?subject=${encodeURIComponent(subject)}`);
    assert.deepEqual(await cellsOf(tab, 2), ['delete', 'witness', 'publish', 'reserve'], subject);
  }
  await tab.visit('audit?actor=operations&action=update-access');
  assert.match((await tab.page.locator('tbody tr').allTextContents()).join(), /Web team.*Operations/);
  await tab.visit('audit?subject=Web+team&action=add-access');
  assert.equal((await cellsOf(tab)).length, 1);
}

async function widths(tab, site) {
  const path = `${'long'.repeat(15)}/${'path'.repeat(15)}end`;
  await site.command('create', path);
  for (const view of ['dids', 'access', 'audit', 'keys', 'settings']) {
    await tab.visit(view);
    if (view === 'dids') await tab.sees(path);
    for (const width of [780, 910, 1030]) {
      await tab.page.setViewportSize({ width, height: 800 });
      const faults = await tab.page.evaluate(() => [...globalThis.document.querySelectorAll('html, section, td')]
        .filter((node) => node.scrollWidth > node.clientWidth || node.clientWidth < 70).map((node) => node.textContent.slice(0, 40)));
      assert.deepEqual(faults, [], `${view} at ${width}`);
    }
  }
  await tab.page.setViewportSize({ width: 360, height: 800 });
  await tab.press('Menu');
  await tab.press('Access');
  await tab.heading('Access');
  assert.equal(await tab.page.getByRole('navigation').isVisible(), false);
}

test('the console takes care', async (t) => {
  const site = await startSite(t);
  const browser = await launchBrowser(t);
  const admin = await enrol(site, 'admin', { flags: ['--label', 'Operations'] });
  const owner = await enrol(site, 'owner', { flags: ['--label', 'Web team'] });
  const tab = await (await Tab.open(t, browser, site)).logIn();

  await t.test('an old Access page changes nothing, and says what is new', () => staleAccess(tab, site));
  await t.test('any client may say what it saw', () => staleByApi(site, admin, owner));
  await t.test('nor does an old page of keys or settings', () => staleOthers(tab, site, admin));
  await t.test('leaving asks about edits, and Back closes a dialog', () => unsaved(tab));
  await t.test('Cancel stops what it can, and says when it cannot', () => cancelling(tab, site));
  await t.test('a used link or invitation ends no login', () => usedLinks(tab));
  await t.test("one's own role shows, and edits outlast a login", async (inner) => ownLogin(await Tab.open(inner, browser, site), site));
  await t.test('a mistyped DID or context is refused', () => mistyped(tab, site));
  await t.test('a key lands in the context that is shown', () => keyContext(tab, site));
  await t.test('Upload accounts for every file, and sends what it shows', () => uploads(tab, site));
  await t.test('what is pasted is found, and totals outlast a deletion', () => finding(tab, site));
  await t.test('tables and long paths are whole at every width', () => widths(tab, site));
});
