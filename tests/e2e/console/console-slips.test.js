// The console bears with what people do besides the plain way: a closed file chooser, a second click, a late answer.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Tab, launchBrowser } from '../support/browser.js';
import { Key, enrol, startSite } from '../support/index.js';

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

/** A page that holds edits would ask first. */
const logIn = (tab, ...flags) => tab.visit('dids').then(() => tab.logIn(...flags));

test('the console bears with slips', async (t) => {
  const site = await startSite(t, { config: { 'rate-limit': 0 } });
  const [browser, owner] = await Promise.all([launchBrowser(t), enrol(site, 'owner', { flags: ['--label', 'Branch'] })]);
  for (const path of ['library', 'shop']) await site.setUp('create', path, '--owner', owner.did);
  const tab = await (await Tab.open(t, browser, site)).logIn();

  await t.test('closing a file chooser leaves its dialog open', () => closedChooser(tab));
  await t.test('a double click acts once', () => doubleClicks(tab));
});
