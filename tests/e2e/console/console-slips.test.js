// The console bears with what people do besides the plain way: a closed file chooser, a second click, a late answer.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Tab, launchBrowser } from '../support/browser.js';
import { Key, enrol, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';

const dialogsOf = (tab) => tab.page.locator('dialog[open] h2').allTextContents();

/** Holds such requests from now on. Gives a function that lets them go, and says how many there were. */
async function hold(tab, url) {
  let count = 0;
  let release;
  const released = new Promise((resolve) => { release = resolve; });
  await tab.page.route(url, (route) => {
    count++;
    return released.then(() => route.continue());
  });
  return async (awaited) => {
    release();
    await awaited();
    await tab.page.unrouteAll({ behavior: 'wait' });
    return count;
  };
}

async function closedChooser(tab) {
  const devtools = await tab.page.context().newCDPSession(tab.page);
  await devtools.send('Page.enable');
  await devtools.send('Page.setInterceptFileChooserDialog', { enabled: true, cancel: true });
  await tab.visit('did?path=library');
  await tab.press('Add a whois');
  await tab.enter({ Name: 'Harbour Library' });
  const chooser = tab.page.getByLabel('Add credentials');
  await chooser.evaluate((input) => input.addEventListener('cancel', () => { globalThis.wasClosed = true; }));
  await chooser.click();
  await tab.page.waitForFunction(() => globalThis.wasClosed);
  assert.equal(await tab.page.locator('dialog[open]').count(), 1);
  assert.equal(await tab.page.getByLabel('Name', { exact: true }).inputValue(), 'Harbour Library');
  await tab.page.keyboard.press('Escape');
  await tab.page.locator('dialog').waitFor({ state: 'detached' });
}

async function doubleClicks(tab) {
  for (const [view, button, url, shows] of [
    ['access', 'Invite Branch', '**/api/invitations*', 'Whoever opens this first'],
    ['tokens', 'Make a token', '**/api/dids?*', 'For the DID'],
  ]) {
    await tab.visit(view);
    const release = await hold(tab, url);
    await tab.page.getByRole('button', { name: button, exact: true }).dblclick();
    assert.equal(await release(() => tab.sees(shows)), 1, button);
  }
}

async function leavingMeanwhile(tab) {
  await tab.visit('create');
  await tab.enter({ Path: 'annex' });
  const release = await hold(tab, '**/api/signing/create*');
  await Promise.all([tab.page.waitForRequest('**/api/signing/create*'), tab.press('Create')]);
  await tab.press('Access');
  await tab.sees('You have not saved this');
  await release(() => tab.page.locator('h1', { hasText: 'annex' }).waitFor());
  assert.deepEqual(await dialogsOf(tab), []);
  await tab.notice('Created');
}

async function leavingWhileIssuing(tab) {
  await tab.visit('issue');
  await tab.enter({ Type: 'Member', 'Value 1': 'Ada' });
  const release = await hold(tab, '**/api/credentials/file*');
  await Promise.all([tab.page.waitForRequest('**/api/credentials/file*'), tab.press('Issue')]);
  await tab.press('Cancel');
  await tab.sees('What you entered here will be lost');
  await release(() => tab.page.locator('h1', { hasText: 'Issued 1 credential' }).waitFor());
  assert.equal(await tab.page.locator('dialog[open]').count(), 0);
  await tab.page.waitForURL(/#\/issue$/);
  await tab.press('Done');
  await tab.sees('has not been downloaded');
  await tab.press('Discard it');
  await tab.heading('Credentials');
}

async function staleDraft(tab, site) {
  await tab.visit('did?path=library');
  await tab.change('Rotate keys', { action: null });
  await site.command('update', 'library', '--add-service', 'inbox,Inbox,https://library.example/inbox');
  await tab.press('Rotate');
  await tab.press('Show it as it is now');
  await tab.page.getByText('#inbox', { exact: true }).waitFor();
  assert.deepEqual(await dialogsOf(tab), []);
}

async function issuers(tab, site) {
  await site.command('move', 'shop', 'team/shop');
  await site.command('update', 'library', '--add-witness', new Key().did);
  await site.command('create', 'unborn', '--witness', new Key().did);
  await tab.visit('issue?path=library');
  const offered = await tab.page.getByLabel('Issued by').locator('option').allTextContents();
  assert.deepEqual(offered.filter((path) => path !== 'annex'), ['library', 'team/shop']);
  await tab.enter({ Type: 'Member', 'Value 1': 'Grace' });
  await tab.press('Issue');
  await tab.heading('Issued 1 credential');
  assert.equal((await site.command('vc', 'list')).credentials[0].path, 'library');
}

async function slashedPath(tab, site) {
  writeFileSync(join(site.docroot, 'about.html'), 'About us');
  writeFileSync(join(site.docroot, 'news.html'), 'News');
  for (const [view, values, action] of [
    ['create', { Path: '/about' }, 'Create'],
    ['start', { 'Who is it for?': { choose: 'part' }, Name: 'News', 'Short name': 'news/' }, 'Make my DID'],
  ]) {
    await tab.visit(view);
    await tab.enter(values);
    await tab.press(action);
    await tab.sees(/hides the website's page/);
    assert.deepEqual(await dialogsOf(tab), ['This may hide a page of the website'], view);
  }
}

/** A page that holds edits would ask first. */
const logIn = (tab, ...flags) => tab.visit('dids').then(() => tab.logIn(...flags));

async function movingBack(tab, site, owner) {
  await site.command('domain', 'add', 'https://id.example.net');
  await site.command('acl', 'update', owner.did, '--domain', new URL(site.url).host);
  await logIn(tab, '--owner', owner.did);
  await tab.visit('did?path=team/shop');
  await tab.press('Move');
  await tab.enter({ 'New path': 'shop' });
  await tab.press('Preview');
  await tab.sees(/It becomes|is taken/);
  assert.deepEqual(await dialogsOf(tab), ['Move team/shop', 'Move team/shop?']);
}

async function heldAdmin(tab, site) {
  const { did } = await enrol(site, 'admin', { flags: ['--label', 'Region', '--domain', 'id.example.net'] });
  assert.match((await site.run(['console', '--owner', did])).stderr, /not on the access list with the role owner/);
  await logIn(tab);
  await tab.visit('access');
  assert.deepEqual(await tab.page.locator('tr', { hasText: 'Region' }).getByRole('button').allTextContents(), ['Invite', 'Edit', 'Remove']);
}

async function endedLogin(tab, site) {
  await logIn(tab);
  await tab.visit('tokens');
  await site.command('console', '--end');
  const answered = tab.page.waitForResponse('**/api/dids?*').then((response) => response.finished());
  await tab.press('Make a token');
  await tab.page.locator('.gate').waitFor();
  await answered;
  // One more round trip, so that the page has dealt with the refusal.
  await tab.page.evaluate(() => fetch('icon.svg'));
  assert.deepEqual(await dialogsOf(tab), []);
}

async function buriedApproval(tab, site) {
  await sqlite(site, `INSERT INTO witness_requests (witness, scid, number, version_id, did, asker, created_at, status, review)
    SELECT 'witness', 'scid', 2, '2-' || value, '${site.did}', '${site.did}', 0, iif(value > 120, 'waiting', 'refused'), '{}'
    FROM generate_series(1, 121)`);
  await tab.visit('');
  await tab.sees('1 version waits for your approval');
}

async function backToEdits(tab, site) {
  await logIn(tab);
  await tab.visit('create');
  await tab.enter({ Path: 'kept' });
  await site.command('console', '--end');
  for (const way of ['Back to it', 'Discard it']) {
    await tab.press('Create');
    await tab.page.locator('main .message.bad').waitFor();
    assert.deepEqual(await dialogsOf(tab), ['Your login has ended']);
    await tab.press(way);
  }
  await tab.heading('Log in');
  assert.deepEqual(await tab.page.evaluate(() => Object.values(globalThis.sessionStorage)), []);
}

test('the console bears with slips', async (t) => {
  const site = await startSite(t, { config: { 'rate-limit': 0 } });
  const [browser, owner] = await Promise.all([launchBrowser(t), enrol(site, 'owner', { flags: ['--label', 'Branch'] })]);
  for (const path of ['library', 'shop']) await site.setUp('create', path, '--owner', owner.did);
  const tab = await (await Tab.open(t, browser, site)).logIn();

  await t.test('closing a file chooser leaves its dialog open', () => closedChooser(tab));
  await t.test('a double click acts once', () => doubleClicks(tab));
  await t.test('what is saved meanwhile is not called unsaved', () => leavingMeanwhile(tab));
  await t.test('credentials that arrive meanwhile are not discarded as mere edits', () => leavingWhileIssuing(tab));
  await t.test('a form of an old page goes with that page', () => staleDraft(tab, site));
  await t.test('a DID is offered while a change of it is pending, and only where it lives', () => issuers(tab, site));
  await t.test('a path that would hide a page is asked about, even with a slash at its end', () => slashedPath(tab, site));
  await t.test('an owner who is held to one domain can move a DID back', () => movingBack(tab, site, owner));
  await t.test('an admin who is held to a domain is offered no login link', () => heldAdmin(tab, site));
  await t.test('the overview finds an approval behind many old refusals', () => buriedApproval(tab, site));
  await t.test('a button that finds the login ended leads straight to logging in', () => endedLogin(tab, site));
  await t.test('after going back to edits, logging in is offered again', () => backToEdits(tab, site));
});
