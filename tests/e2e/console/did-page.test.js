// A DID's page: each thing in a DID is changed by its form, and each kind of DID offers only what can be done.
import assert from 'node:assert/strict';
import test from 'node:test';
import { MARKUP, Tab, launchBrowser } from '../support/browser.js';
import { Key, Log, assertEveryVersionResolves, enrol, entriesAt, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';

// Screenshots are for looking at, so they get ordinary text.
const extra = process.env.DIDPRESS_SCREENSHOTS ? '' : MARKUP;
const inUrl = extra.replaceAll(' ', '');

const documentAt = (site, path) => entriesAt(site, path).at(-1).state;
const fragments = (list = []) => list.map((item) => (item.id ?? item).split('#')[1]);
const buttonsOf = (tab) => tab.page.locator('main button:not([aria-pressed], [aria-live])').allTextContents();
const choose = (tab, label, name, content) => tab.page.getByLabel(label, { exact: true }).setInputFiles({ name, mimeType: 'application/json', buffer: Buffer.from(content) });

async function examine(tab, name) {
  await tab.assertInert(name);
  await tab.assertPresentable(name);
}

async function withFile(tab, button, file, values, action, notice) {
  await tab.press(button);
  await choose(tab, ...file);
  await tab.enter(values);
  await tab.press('Preview');
  await tab.page.locator('dialog[open]').nth(1).waitFor();
  await tab.assertInert(button);
  await tab.press(action);
  await tab.notice(notice);
}

/** A form that cannot take the markup refuses it, and shows it only as text. */
async function refusesMarkup(tab, site, button, values) {
  await tab.press(button);
  await tab.enter(values);
  const [alert, preview] = [tab.page.locator('dialog[open]').getByRole('alert'), tab.page.locator('dialog[open]').nth(1)];
  await site.unchangedBy(() => tab.press('Preview').then(() => alert.or(preview).first().waitFor()));
  assert.equal(await preview.count(), 0, `${button} took ${JSON.stringify(values)}`);
  await tab.assertInert(button);
  await tab.visit(new URL(tab.page.url()).hash.slice(2));
}

async function lists(tab, site) {
  await tab.visit('did?path=library');
  await site.unchangedBy(() => tab.change('Add a service',
    { values: { Name: 'website', Type: `LinkedDomains${extra}`, Address: 'https://library.example/' }, shows: 'Added the service #website', action: null }));

  // Cancel leads back to what was typed.
  await tab.press('Cancel');
  await tab.press('Preview');
  await tab.press('Publish');
  await tab.notice('Published');
  await tab.change('Change #website', { values: { Address: `https://library.example/home${inUrl}` }, shows: 'Changed the service' });
  await tab.change('Add an alias', { values: { Alias: 'https://social.example/@library' } });
  await tab.change('Add a watcher', { values: { Address: 'https://watcher.example/api/watcher' } });
  await tab.change('Add a name', { values: { Name: 'books' }, shows: '/@books will lead to this DID', notice: '@books leads to this DID' });
  const { service, alsoKnownAs } = documentAt(site, 'library');
  assert.deepEqual(service.map(({ type, serviceEndpoint }) => [type, serviceEndpoint]), [[`LinkedDomains${extra}`, `https://library.example/home${inUrl}`]]);
  assert.deepEqual(alsoKnownAs.slice(1), ['https://social.example/@library', `${site.url}/@books`]);

  await tab.press('Add a service');
  await tab.enter({ Name: 'website', Address: 'https://other.example/' });
  await tab.press('Preview');
  await tab.sees('There is a service #website already');
  await tab.enter({ Name: 'files' });
  await tab.press('Preview');
  await tab.sees(/#files replaces the built-in one/);
  await site.unchangedBy(() => tab.press('Publish'));
  assert.equal(await tab.page.locator('input:invalid').getAttribute('name'), 'files');
  const told = await site.command('update', 'library', '--add-service', 'whois,Page,https://other.example/', '--dry-run');
  assert.match(told.warnings.join(), /#whois replaces the built-in one/);
}

async function removals(tab, site) {
  const [alias, watcher] = [`https://social.example/${inUrl}`, `https://watcher.example/${inUrl}`];
  const { alsoKnownAs } = documentAt(site, 'library');
  await tab.visit('did?path=library');
  await tab.change('Add an alias', { values: { Alias: alias } });
  await tab.sees(alias);
  await tab.assertInert('an alias');
  await tab.change(`Remove ${alias}`, {});
  await tab.change('Add a watcher', { values: { Address: watcher } });
  await tab.sees(watcher);
  await tab.assertInert('a watcher');
  await tab.change(`Remove ${watcher}`, {});
  assert.deepEqual(entriesAt(site, 'library').at(-1).parameters.watchers, ['https://watcher.example/api/watcher']);
  await tab.change('Add a name', { values: { Name: 'loans' }, notice: '@loans leads to this DID' });
  await tab.change('Remove @loans', { action: 'Remove', notice: 'Removed @loans' });
  (await site.get('/@loans')).expect(404);
  assert.deepEqual(documentAt(site, 'library').alsoKnownAs, alsoKnownAs);

  for (const [button, values] of [
    ['Add a name', { Name: MARKUP }], ['Add a witness', { Witness: MARKUP }], ['Move', { 'New path': MARKUP }],
    ['Add a key', { Kind: { choose: 'own' }, 'Public key': MARKUP }],
    ['Add a service', { Name: MARKUP, Address: 'https://library.example/' }],
  ]) await refusesMarkup(tab, site, button, values);

  // Another site may have any path, which a DID spells in percent-encoding.
  await tab.change('Move', { values: { 'New path': `https://elsewhere.invalid/${MARKUP}` }, shows: /It becomes did:webvh:\S*%3Cimg%20id/, action: null });
  await tab.assertInert('a move');
}

async function files(tab, site) {
  // With no name typed, the file's own is used.
  for (const [own, Name] of [['a.json', `${MARKUP}.json`], [`${MARKUP}.json`, '']]) {
    await tab.visit('did?path=library');
    await tab.press('Add a file');
    await choose(tab, 'File', own, '{}');
    await tab.enter({ Name });
    await tab.press('Preview');
    await tab.sees(`Publish ${MARKUP}.json?`);
    await site.unchangedBy(async () => {
      await tab.press('Publish');
      await tab.page.getByRole('alert').waitFor();
    });
    await tab.assertInert('a file’s name');
  }

  await tab.visit('did?path=library');
  await withFile(tab, 'Add a file', ['File', `a${extra}.json`, '{"days":21}'], { Name: 'terms/loans.json' }, 'Publish', 'Published terms/loans.json');
  assert.equal((await site.get('/library/terms/loans.json')).text, '{"days":21}');
  await withFile(tab, 'Add a resource', ['JSON file', 'card.json', `\ufeff${JSON.stringify({ title: `Card${extra}` })}\r\n`],
    { Name: `Library card${extra}`, Type: `schema${extra}` }, 'Sign and publish', 'Published the resource');
  await tab.sees(`Library card${extra}`);

  const credential = { '@context': ['https://www.w3.org/ns/credentials/v2'], type: ['VerifiableCredential', `RegisteredCharity${extra}`], issuer: 'did:web:charities.example', credentialSubject: { id: documentAt(site, 'library').id } };
  await withFile(tab, 'Add a whois', ['Add credentials', 'charity.json', JSON.stringify(credential)], { Name: 'Library' }, 'Sign and publish', 'Published the whois');
  await tab.change('Change the whois', { values: { Name: `Harbour Library${extra}`, Website: `https://library.example/${inUrl}` }, action: 'Sign and publish' });
  const [own, ...kept] = JSON.parse((await site.get('/library/whois.vp')).text).verifiableCredential;
  assert.deepEqual([own.credentialSubject.name, kept], [`Harbour Library${extra}`, [credential]]);
}

async function keys(tab, site) {
  await site.command('vc', 'issue', 'library', site.file('{"card":1041}', 'claims.json'), '--type', 'Member');
  await tab.visit('did?path=library');
  await tab.change('Add a key', { values: { Kind: { choose: 'own' }, 'Public key': new Key().did, 'Signing credentials': true } });
  await tab.change('Purposes of #key-2', { values: { 'Using granted rights': true } });
  const added = documentAt(site, 'library');
  assert.deepEqual([added.authentication, added.assertionMethod, added.capabilityInvocation].map(fragments), [['key-0', 'key-2'], ['key-0'], ['key-2']]);
  await examine(tab, 'did page');

  await tab.press('Rotate keys');
  await tab.sees('#key-0: the box above is not ticked');
  await tab.enter({ 'Replace the document’s own keys too': true });
  await tab.sees('#key-0: its 1 live credential and 1 attested resource will stay valid');
  await tab.sees('#key-2: the site does not hold it');
  await examine(tab, 'did rotate');
  await tab.press('Preview');
  await tab.sees('What it signed stays valid');
  await examine(tab, 'did rotate preview');
  await tab.press('Rotate');
  await tab.notice('Rotated');
  assert.deepEqual(fragments(documentAt(site, 'library').verificationMethod).sort(), ['key-0', 'key-2', 'key-3', 'key-4']);
  await tab.change('Remove #key-0', { values: { 'It may have been stolen': true }, shows: '1 live credential will stop verifying', notice: 'Issue 1 credential again' });
  await tab.change('Replace #key-4', { values: {} });
  assert.deepEqual(fragments(documentAt(site, 'library').verificationMethod).sort(), ['key-2', 'key-3', 'key-5']);
}

async function stale(tab, site) {
  await tab.visit('did?path=library');
  await tab.change('Remove #website', { shows: 'Removed the service', action: null });
  await site.command('update', 'library', '--add-service', 'inbox,Inbox,https://library.example/inbox');
  await site.unchangedBy(() => tab.press('Publish').then(() => tab.sees(/changed since you looked.*Added the service #inbox/)));
  await tab.press('Show it as it is now');
  await tab.change('Remove #inbox', {});

  await site.command('file', 'add', 'library', site.file('{"days":7,"renewals":2}', 'new.json'), '--name', 'terms/loans.json');
  await site.unchangedBy(() => tab.decide('Delete terms/loans.json', { action: 'Delete' }).then(() => tab.sees('changed since you looked')));
  await tab.sees(/its size in bytes is now \d+/);
  await tab.press('Cancel');
  await site.unchangedBy(() => tab.decide('Delete', {}).then(() => tab.sees('changed since you looked')));
  await tab.visit('did?path=library');
  await tab.decide('Delete terms/loans.json', { action: 'Delete', notice: 'Deleted terms' });
  await tab.decide(`Delete Library card${extra}`, { action: 'Delete', notice: 'Deleted Library card' });
  await tab.change('Change the whois', { values: { Name: 'Old Library' }, action: null });
  await site.command('whois', 'library', '--name', 'The New Harbour Library');
  await site.unchangedBy(() => tab.press('Sign and publish').then(() => tab.sees('changed since you looked')));
  await tab.visit('did?path=library');
  await tab.decide('Delete the whois', { action: 'Delete', notice: 'Deleted the whois' });
  await tab.change('Park @books', { action: 'Park', notice: 'Parked' });
  const info = await site.command('info', 'library');
  assert.deepEqual([info.files, info.resource_count, info.agent_names[0].enabled], [[], undefined, false]);
  await assertEveryVersionResolves(site, 'library', info.version_count);
}

async function moves(tab, site, owner) {
  const statuses = () => Promise.all(['shop', 'store'].map(async (path) => (await site.get(`/${path}/did.jsonl`)).status));
  await tab.logIn('--owner', owner.did);
  await tab.visit('did?path=shop');
  await tab.change('Move', { values: { 'New path': 'store' }, shows: /It becomes did:webvh:.*:store/, action: 'Move', notice: 'Moved' });
  await tab.heading('store');
  await tab.visit('did?path=shop');
  await tab.sees('This DID has moved');
  assert.deepEqual(await buttonsOf(tab), ['Disable', 'Delete']);
  await examine(tab, 'did moved');
  await tab.decide('Disable', { notice: 'Disabled' });
  assert.deepEqual(await statuses(), [404, 404]);

  // Each of these acts on both places, so a change at either refuses an old page.
  (await owner.rest('PUT', '/enable/store')).expect(204);
  await site.unchangedBy(() => tab.press('Enable').then(() => tab.sees('other places that are disabled is now 0')));
  await tab.visit('did?path=shop');
  (await owner.rest('PUT', '/enable/shop')).expect(204);
  await site.unchangedBy(() => tab.decide('Disable', {}).then(() => tab.sees('it is now enabled')));
  await tab.press('Show it as it is now');
  await tab.page.locator('dialog').waitFor({ state: 'detached' });
  await tab.visit('dids');
  assert.deepEqual(await tab.page.locator('tbody tr', { has: tab.page.locator('.badge', { hasText: 'Moved' }) }).getByRole('link').allTextContents(), ['shop']);
  await tab.visit('did?path=shop');
  assert.deepEqual(await tab.page.locator('.badge', { hasText: /^(Moved|Published)$/ }).allTextContents(), ['Moved']);
  await tab.decide('Disable', { notice: 'Disabled' });
  await tab.press('Enable');
  await tab.notice('Enabled');
  assert.deepEqual(await statuses(), [200, 200]);

  // A script gets the one place that it names, as it always has.
  assert.match((await site.command('disable', 'store')).warnings.join(), /didpress disable shop/);
  assert.deepEqual(await statuses(), [200, 404]);
  await site.command('disable', 'store', '--everywhere');
  assert.deepEqual(await statuses(), [404, 404]);
  await tab.visit('did?path=store');
  await tab.sees('only an admin can enable it');
  assert.deepEqual((await buttonsOf(tab)).filter((label) => /Enable|Disable|Move/.test(label)), []);
  await site.command('enable', 'shop', '--everywhere');

  await site.command('domain', 'add', 'https://id.example.net');
  await tab.visit('did?path=store');
  await tab.change('Move', { values: { Domain: { choose: 'id.example.net' }, 'New path': 'market' }, action: 'Move', notice: 'Moved' });
  await tab.heading('market');
  await tab.change('Move', { values: { 'New path': 'https://elsewhere.invalid/market' }, shows: 'only once that site serves the log', action: 'Move', notice: 'publish it there' });
  await tab.sees('It is still changed here');
}

async function pending(tab, site) {
  const witness = new Key();
  await tab.logIn();
  await site.command('create', 'desk');
  await tab.visit('did?path=desk');
  await tab.press('Add a witness');
  await tab.enter({ Witness: witness.did });
  await tab.press('Preview');
  await tab.press('Publish');
  await tab.sees('does not know where to reach it');
  await tab.decide('Drop pending entries', { action: 'Drop', notice: 'Dropped' });

  const { did } = await site.command('witness', 'create');
  await site.command('witness', 'register', did);
  await site.command('witness', 'allow', (await site.command('create', 'archive', '--witness', did)).did);
  await site.command('work', '--once');
  assert.equal((await site.command('info', 'archive')).status, 'published');
  await site.command('move', 'archive', 'vault');
  await sqlite(site, 'DELETE FROM jobs');
  await tab.visit('did?path=archive');
  await tab.sees('the request was dropped from the queue');
  await tab.sees('Once its witnesses approve, this DID becomes');
  await examine(tab, 'did pending');
  await tab.decide('Drop pending entries', { action: 'Drop', notice: 'Dropped' });
  for (const path of ['archive', 'vault']) assert.equal((await site.command('info', path)).pending_count, 0);
  await tab.change(`Remove ${did}`, { notice: 'once its witnesses approve' });
  await tab.sees('In the queue');
}

async function approvals(tab, site) {
  const own = [(await site.command('witness', 'create')).did, (await site.command('witness', 'create')).did];
  for (const witness of own) await site.command('witness', 'register', witness);
  const { did } = await site.command('create', 'ledger', ...own.flatMap((witness) => ['--witness', witness]), '--threshold', '1');
  const afterWork = () => site.run(['work', '--once']).then(() => tab.visit('did?path=ledger'));
  await afterWork();
  await tab.sees('the last try failed');
  for (const witness of own) await site.command('witness', 'allow', did, '--witness', witness);
  await site.command('witness', 'register', own[0]);
  await afterWork();
  await tab.sees('Each change needs 1 of 2 witnesses');

  await site.config('witness-review', 'on');
  await tab.change('Set approvals needed', { values: { 'Approvals needed': '2' }, notice: 'once its witnesses approve' });
  await tab.sees('Each change needs 2 of 2 witnesses');
  await afterWork();
  await tab.sees('its operator has yet to decide');
  await site.config('witness-review', 'off');

  const abroad = new Key().did;
  await site.command('witness', 'register', abroad, '--url', 'https://partner.invalid', '--label', `Partner${extra}`);
  await site.command('create', 'branch', '--witness', abroad);
  await tab.visit('did?path=branch');
  await tab.sees('while the setting “outbound” is off');
  await tab.sees(`Partner${extra}`);
  await tab.assertInert('a pending entry');
}

async function kinds(tab, site, owner) {
  (await owner.register('laptop', await Log.create(site, 'laptop'))).expect(200);
  await tab.visit('did?path=laptop');
  await tab.sees('Its keys are not on this site');
  assert.deepEqual(await buttonsOf(tab), ['Add a file', 'Add a resource', 'Disable', 'Delete']);
  await tab.visit('did?path=server');
  await tab.sees('the site’s own DID');
  assert.deepEqual((await buttonsOf(tab)).filter((label) => /Replace|Disable|Delete/.test(label)), []);

  await tab.visit('create');
  await tab.enter({ Path: 'devices', Method: { choose: 'webplus' }, Website: 'https://library.example/' });
  await site.unchangedBy(() => tab.press('Create').then(() => tab.sees('No later change mends that')));
  await tab.press('Cancel');
  await tab.enter({ Website: '' });
  await tab.press('Create');
  await tab.notice('Created');
  await tab.sees('A did:webplus cannot move');
  assert.deepEqual((await buttonsOf(tab)).filter((label) => label.startsWith('Add')), ['Add a key', 'Add a service', 'Add an alias']);
  await tab.change('Replace #key-0', { values: {} });
  await tab.decide('Deactivate', { notice: 'Deactivated' });
  await tab.sees('which is final');
  assert.deepEqual(await buttonsOf(tab), ['Disable', 'Delete']);
}

test("a DID's page", async (t) => {
  const site = await startSite(t);
  const [browser, owner] = await Promise.all([launchBrowser(t), enrol(site, 'owner', { flags: ['--label', 'Harbour Library'] })]);
  for (const path of ['library', 'shop']) await site.command('create', path, '--owner', owner.did);
  const tab = await (await Tab.open(t, browser, site)).logIn();

  await t.test('services, aliases, watchers and names', () => lists(tab, site));
  await t.test('each of those is removed again, and markup stays text', () => removals(tab, site));
  await t.test('files, attested resources and the whois', () => files(tab, site));
  await t.test('keys, and what becomes of their credentials', () => keys(tab, site));
  await t.test('an old page changes nothing, and says what has changed', () => stale(tab, site));
  await t.test('each kind of DID offers what can be done, and says why not the rest', () => kinds(tab, site, owner));
  await t.test('what is pending gives its true reason, and a move is dropped at both ends', () => pending(tab, site));
  await t.test('the approvals needed, and witnesses that fail, deliberate or cannot be asked', () => approvals(tab, site));
  await t.test('an owner moves a DID, and disables it at every place', () => moves(tab, site, owner));
});
