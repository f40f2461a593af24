// Issuing, finding, revoking and verifying credentials, with well-known files and tokens, in a browser.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import test from 'node:test';
import { MARKUP, Tab, launchBrowser } from '../support/browser.js';
import { startSite } from '../support/index.js';

// Screenshots are for looking at, so they get ordinary text.
const extra = process.env.DIDPRESS_SCREENSHOTS ? '' : MARKUP;
const quoted = (text) => `"${text.replaceAll('"', '""')}"`;

/** As a spreadsheet in Europe saves it: Windows-1252, semicolons and CRLF. */
const SHEET = Buffer.from(['member;number;level', `${quoted(`Café Müller${extra}`)};007;Gold`, 'Harbour Books;012;Silver', '',
  `${extra && '='}Mill Lane Bakery;031;Gold`, ''].join('\r\n'), 'latin1');

async function examine(tab, name) {
  await tab.assertInert(name);
  await tab.assertPresentable(name);
}

async function download(tab, button) {
  const [file] = await Promise.all([tab.page.waitForEvent('download'), tab.press(button)]);
  return readFileSync(await file.path(), 'utf8');
}

const choose = (tab, name, buffer) => tab.page.getByLabel('Spreadsheet').setInputFiles({ name, mimeType: 'text/csv', buffer });
const listed = async (site) => (await site.command('vc', 'list')).credentials;

async function verify(tab, text, verdict) {
  await tab.visit('verify');
  await tab.enter({ 'The credential': text });
  await tab.press('Verify');
  await tab.page.locator('.answer').getByText(verdict, { exact: true }).waitFor();
}

async function fromSheet(tab, site, kept) {
  await tab.visit('issue-many');
  await tab.enter({ Type: 'MembershipCredential' });
  await choose(tab, 'bad.csv', Buffer.from('member\nOne,Two\n'));
  await tab.sees('bad.csv: row 2');
  await tab.press('Issue');
  await tab.sees('look at its preview first');
  await choose(tab, 'ids.csv', Buffer.from('id,member\ndid:example:1,One\nno address,Two\n'));
  await tab.sees('This makes 2 credentials');
  await tab.press('Issue');
  await tab.page.getByRole('alert').getByText('row 3').waitFor();
  assert.deepEqual(await listed(site), []);

  await tab.visit('issue-many');
  await tab.enter({ Type: 'MembershipCredential' });
  await choose(tab, `members${extra}.csv`, SHEET);
  await tab.sees(`Café Müller${extra}`);
  await examine(tab, 'issue from a spreadsheet');
  await tab.press('Issue');
  await tab.heading('Issued 3 credentials');
  await examine(tab, 'issued');
  await tab.press('Done');
  await tab.sees('has not been downloaded');
  await tab.press('Keep editing');
  const text = await download(tab, 'Download all');
  kept.lines = text.trimEnd().split('\n');
  assert.deepEqual(JSON.parse(kept.lines[0]).credentialSubject, { member: `Café Müller${extra}`, number: '007', level: 'Gold' });
  assert.equal((await site.command('vc', 'verify', site.file(text))).valid, 3);
  assert.ok((await download(tab, 'Download the list of ids')).endsWith(`"5","${extra && "'="}Mill Lane Bakery","${JSON.parse(kept.lines[2]).id}"\r\n`));
  assert.equal(await download(tab, 'Download row 3'), `${kept.lines[1]}\n`);
  await tab.press('Done');
  await tab.heading('Credentials');
}

async function fromForm(tab, site) {
  const fillIn = async () => {
    await tab.visit('issue');
    await tab.press('Add a detail');
    await tab.enter({ Type: 'TrainingCredential', 'Value 1': `Harbour Books${extra}`, 'Detail 3': `course${extra}`, 'Value 3': 'First aid', 'End date': '2090-06-30' });
  };
  await fillIn();
  await examine(tab, 'issue');
  await tab.page.getByText('For a particular wallet').press('Enter');
  await tab.enter({ Format: { choose: 'sd-jwt' } });
  await tab.press('Issue');
  await tab.heading('Issued 1 credential');
  const { claims } = await site.command('vc', 'verify', site.file(await download(tab, 'Download')));
  assert.deepEqual([claims.name, claims[`course${extra}`], claims.exp], [`Harbour Books${extra}`, 'First aid', Date.parse('2090-06-30T23:59:59Z') / 1000]);

  await fillIn();
  await tab.press('Issue');
  await tab.heading('Issued 1 credential');
  await tab.decide('Take back', { notice: 'Taken back' });
  await fillIn();
  await tab.page.route('**/credentials/file*', (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await tab.press('Issue');
  await tab.sees('was taken back');
  assert.equal((await listed(site)).length, 4);
}

async function standing(tab, site, { lines }) {
  const { id } = JSON.parse(lines[0]);
  await tab.visit('credentials');
  await tab.enter({ 'Id or type': id.slice(-12).toUpperCase() });
  await tab.press('Search');
  await tab.page.waitForFunction(() => globalThis.document.querySelectorAll('tbody tr').length === 1);
  for (const [action, notice, status] of [['Suspend', 'Suspended', 'suspended'], ['Resume', 'Resumed', 'valid'], ['Revoke', 'Revoked', 'revoked']]) {
    await tab.decide(`${action} ${id}`, { action, notice });
    assert.equal((await listed(site)).find((each) => each.id === id).status, status);
  }
  for (const [query, count] of [['status=revoked', 1], ['status=valid&search=member', 2], ['status=expired', 0], [`search=${encodeURIComponent(MARKUP)}`, 0], ['', 4]]) {
    await tab.visit(`credentials?${query}`);
    assert.equal(await tab.page.locator('tbody tr').count(), count, query);
    await tab.assertInert(query);
  }
  await examine(tab, 'credentials');
}

async function verifying(tab, site, { lines }) {
  await verify(tab, lines[1], 'Valid');
  await examine(tab, 'verify');
  await tab.enter({ 'The credential': 'something else' });
  assert.equal(await tab.page.locator('.answer').textContent(), '');
  await verify(tab, lines[1].replace('Silver', 'Gold'), 'Not valid');
  await verify(tab, lines[0], 'Not valid');
  await examine(tab, 'verify revoked');
  await verify(tab, lines[1].replaceAll('did.example.org', 'elsewhere.invalid'), 'Could not be checked');
  await tab.sees('https://elsewhere.invalid/traders/did.jsonl');
  assert.equal(await tab.page.locator('.answer .message.good').count(), 0);
  await examine(tab, 'verify unchecked');
  await verify(tab, lines.join('\r\n'), '2 valid, 1 not valid, 0 could not be checked.');
  await tab.enter({ 'The credential': `${lines[1]}\n`.repeat(101) });
  await tab.press('Verify');
  await tab.sees('over 100 credentials');

  await verify(tab, lines[1].replace('MembershipCredential', 'VerifiableDiploma'), 'Not valid');
  assert.equal(await tab.page.locator('.answer dd').first().textContent(), 'VerifiableDiploma');

  await tab.visit('verify');
  await tab.page.getByText('If you asked the holder').press('Enter');
  const planted = JSON.stringify({ ...JSON.parse(lines[1]), issuer: MARKUP, type: ['VerifiableCredential', MARKUP] });
  await tab.enter({ 'The credential': planted, 'Your challenge': MARKUP, 'Your name or URL': MARKUP });
  await tab.press('Verify');
  await tab.page.locator('.answer').getByText('Not valid', { exact: true }).waitFor();
  await tab.assertInert('a credential full of markup');
}

async function markupInForm(tab) {
  for (const values of [{ Type: MARKUP }, { Type: 'Member', 'The holder’s DID': MARKUP }]) {
    await tab.visit('issue');
    await tab.page.getByText('For a particular wallet or verifier').press('Enter');
    await tab.enter({ ...values, 'Value 1': 'Harbour Books' });
    await tab.page.locator('main form button.primary').press('Enter');
    await tab.page.getByRole('alert').or(tab.page.locator('dialog[open]')).or(tab.page.getByRole('button', { name: /^Download/ })).first().waitFor();
    await tab.assertInert(Object.keys(values).at(-1));
  }
}

async function wellKnown(tab, site) {
  await tab.visit('well-known');
  for (const name of ['did-configuration', 'jwks']) {
    await tab.decide(`Add a DID to ${name}`, { action: 'Add' });
    await tab.page.getByRole('link', { name: `${site.url}/.well-known/${name}.json` }).waitFor();
    (await site.get(`/.well-known/${name}.json`)).expect(200);
  }
  await examine(tab, 'well-known');
  await tab.decide('Remove traders from jwks', { action: 'Remove', notice: 'Removed' });
  (await site.get('/.well-known/jwks.json')).expect(404);
}

async function tokens(tab, site) {
  await tab.visit('tokens');
  await tab.decide('Make a token', { values: { Label: `Membership system${extra}` }, action: 'Make' });
  await tab.sees('Tick at least one');
  await tab.enter({ 'Issue credentials': true });
  await examine(tab, 'tokens dialog');
  await tab.press('Make');
  const token = await tab.page.locator('dialog pre').textContent();
  (await site.get('/api/credentials', { token })).expect(200);
  await tab.press('Done');
  await tab.sees(`Membership system${extra}`);
  assert.ok(!(await tab.page.content()).includes(token));
  await examine(tab, 'tokens');
  await tab.decide(`Revoke Membership system${extra}`, { action: 'Revoke', notice: 'Revoked' });
  (await site.get('/api/credentials', { token })).expect(401);
}

async function largeSheets(tab) {
  const wide = `${Array.from({ length: 30 }, (_, column) => `c${column}`)}\n${`${Array(30).fill(1)}\n`.repeat(9000)}`;
  await tab.visit('issue-many');
  for (const [text, complaint] of [[`a\n${'1\n'.repeat(10_001)}`, 'at most 10000 credentials'], [wide, 'at most 250000 filled cells'], ['PK\x03\x04', /CSV/]]) {
    await choose(tab, 'members.xlsx', Buffer.from(text));
    await tab.page.getByRole('alert').getByText(complaint).waitFor();
  }
}

test('credentials in the console', async (t) => {
  const site = await startSite(t, { config: { 'rate-limit': 0 } });
  const [browser] = await Promise.all([launchBrowser(t), site.setUp('create', 'traders')]);
  const tab = await (await Tab.open(t, browser, site)).logIn();
  const kept = {};
  for (const part of [fromSheet, fromForm, standing, verifying, wellKnown, tokens, markupInForm, largeSheets]) await t.test(part.name, () => part(tab, site, kept));
});
