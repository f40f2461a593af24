// Adding and changing a domain, and adding an agent, in a browser on shared hosting behind ModSecurity.
import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { handOver } from '../support/account.js';
import { MARKUP, Tab, launchBrowser } from '../support/browser.js';
import { codeOfLink } from '../support/console-rights.js';
import { Log, keyIdentity, startSite } from '../support/index.js';
import { sqlite } from '../support/ledger.js';

// Screenshots are for looking at, so they get ordinary text.
const extra = process.env.DIDPRESS_SCREENSHOTS ? '' : MARKUP;
const NEW_URL = 'https://id.example.net';

async function examine(tab, name) {
  await tab.assertInert(name);
  await tab.assertPresentable(name);
}

function makeFolder(site, name) {
  const folder = join(site.folder, name);
  mkdirSync(folder, { mode: 0o755 });
  handOver(folder);
  return folder;
}

const rulesIn = (folder) => readFileSync(join(folder, '.htaccess'), 'utf8');

async function refusedFolders(tab, site, ask) {
  makeFolder(site, '.ssh');
  makeFolder(site, 'home/inner');
  makeFolder(site, 'public_html/inner');
  symlinkSync(site.home, join(site.folder, 'to-home'));
  (await ask('domains', { url: NEW_URL })).expect(400, /give the folder/);
  await tab.visit('domains');
  await tab.press('Add a domain');
  for (const [folder, complaint] of [
    ['missing', /no folder/], ['/usr', /no folder/], ['..', /no folder/], ['.', /no folder|keys/],
    [site.home, /keys/], [join(site.home, 'inner'), /keys/], [join(site.folder, 'to-home'), /keys/], [join(site.folder, '.ssh'), /hidden/],
    [site.docroot, /already serves/], [join(site.docroot, 'inner'), /overlaps/],
  ]) {
    await tab.enter({ Address: NEW_URL, Folder: folder });
    await tab.press('Add');
    assert.match(await tab.page.getByRole('alert').textContent(), complaint, folder);
  }
  assert.equal((await site.command('domain', 'list')).domains.length, 1);
  assert.ok(!existsSync(join(site.folder, 'missing')));
}

async function adding(tab, site) {
  const folder = makeFolder(site, 'id.example.net');
  writeFileSync(join(folder, '.htaccess'), '# The website\n');
  handOver(folder);
  await tab.visit('domains');
  await tab.decide('Add a domain', { values: { Address: NEW_URL, Folder: `id.example.com${extra}` }, action: 'Add' });
  await tab.sees(`no folder "id.example.com${extra}"`);
  await examine(tab, 'domains dialog');
  await tab.enter({ Folder: folder });
  await tab.press('Add');
  await tab.notice(`Added ${NEW_URL}`);
  assert.match(rulesIn(folder), /# BEGIN didpress/);
  assert.match(rulesIn(folder), /# The website/);
  await examine(tab, 'domains');
  await tab.press('Log in there at id.example.net');
  assert.match(await tab.page.locator('dialog a').getAttribute('href'), /^https:\/\/id\.example\.net\/console\/#login=./);
}

async function agents(tab, site) {
  const [owner, witness] = [keyIdentity().did, keyIdentity().did];
  const folder = join(site.folder, 'id.example.net');
  await site.setUp('acl', 'add', owner, '--role', 'owner', '--label', `Training office${extra}`);
  await tab.visit('agents');
  await tab.decide('Add an agent', { values: { 'The agent’s witness': witness, Domain: { choose: 'id.example.net' }, Namespace: 'courses' }, action: 'Add' });
  const [, secret] = /agent:(\w+)@id\.example\.net/.exec(await tab.page.locator('dialog pre').textContent());
  assert.match(rulesIn(folder), /courses/);
  await examine(tab, 'agents dialog');
  await tab.press('Done');
  await tab.sees(`${NEW_URL}/courses`);
  assert.ok(!(await tab.page.content()).includes(secret));
  await examine(tab, 'agents');
  await tab.decide(`Remove ${witness}`, { action: 'Remove', notice: 'Removed' });
  assert.doesNotMatch(rulesIn(folder), /courses/);
}

async function choosing(tab, site, ask) {
  const url = 'https://branch.example';
  (await ask('domains', { url, folder: makeFolder(site, 'branch') })).expect(200);
  const didAt = async (path) => (await site.command('info', `${url}/${path}`)).did;
  await tab.visit('create');
  await tab.enter({ Domain: { choose: 'branch.example' }, Path: 'desk' });
  await tab.press('Create');
  await tab.notice('Created');
  assert.match(await didAt('desk'), /:branch\.example:desk$/);
  await tab.sees(await didAt('desk'));

  const log = await Log.create({ url }, 'laptop');
  await tab.visit('upload');
  await tab.drop({ 'did.jsonl': log.text });
  assert.equal(await tab.page.getByLabel('Domain', { exact: true }).inputValue(), 'branch.example');
  await tab.press('Verify and publish');
  await tab.notice('Verified and published');
  assert.equal(await didAt('laptop'), log.did);
  await tab.sees(log.did);

  const { did } = keyIdentity();
  await tab.visit('access');
  await tab.decide('Give access', { values: { DID: did, Label: 'Branch', Domains: MARKUP }, action: 'Add' });
  await tab.page.locator('dialog[open]').getByRole('alert').waitFor();
  await tab.assertInert('the domains of an access entry');
  await tab.enter({ Domains: 'branch.example' });
  await tab.press('Add');
  await tab.notice('Added');
  assert.deepEqual((await site.command('acl', 'list')).entries.find((entry) => entry.did === did).domains, ['branch.example']);

  // One who is held to a domain sees its totals alone, and they outlast a deletion as the site's do.
  const { token } = (await site.request('POST', '/api/console/session', { json: { code: codeOfLink(await site.command('console', '--owner', did)) } })).expect(200).json;
  const totals = async () => {
    const { totalUpdates, lifetimeUpdates } = (await site.get('/api/stats', { token })).expect(200).json;
    return [totalUpdates, lifetimeUpdates];
  };
  assert.deepEqual(await totals(), [2, 2]);
  await site.command('delete', `${url}/desk`, '--yes');
  assert.deepEqual(await totals(), [1, 2]);
  await site.command('delete', `${url}/laptop`, '--yes');
}

/** Each of these forms refuses the markup, and shows it only as text. */
async function markup(tab, site) {
  for (const [view, button, action, values] of [
    ['domains', 'Add a domain', 'Add', { Address: MARKUP, Folder: makeFolder(site, 'unused') }],
    ['agents', 'Add an agent', 'Add', { 'The agent’s witness': MARKUP }],
    ['agents', 'Add an agent', 'Add', { 'The agent’s witness': keyIdentity().did, Namespace: MARKUP }],
    ['invitations', 'Invite someone', 'Make the link', { Name: MARKUP, Domains: MARKUP }],
    ['witnessing', 'Register a witness', 'Register', { 'The witness’s DID': keyIdentity().did, 'Its site': `https://${MARKUP}` }],
    ['watching', 'Watch a DID', 'Watch', { DID: MARKUP }],
  ]) {
    await tab.visit(view);
    await tab.decide(button, { values, action });
    await tab.page.locator('dialog[open]').locator('[role=alert], input:invalid').first().waitFor();
    await tab.assertInert(button);
  }
}

async function moving(tab, site, ask) {
  for (const args of [['traders'], ['market/stalls'], ['archive', '--method', 'webplus']]) await site.setUp('create', ...args);
  const route = { from: site.url, to: NEW_URL };
  const first = (await ask('domains/move', { ...route, limit: 1 })).expect(200).json;
  assert.deepEqual([first.moving, first.left], [['traders'], 3]);
  const second = (await ask('domains/move', { ...route, limit: 2, next: first.next, dry_run: true })).expect(200).json;
  assert.deepEqual([second.moving, second.not_moved.map(({ code }) => code), second.left], [['market/stalls'], ['webplus'], 1]);

  await tab.visit('domain-move');
  await site.unchangedBy(async () => {
    await tab.press('Show what will move');
    await tab.sees('2 DIDs will move');
  });
  await tab.sees('never work at id.example.net');
  await examine(tab, 'domain move');

  // Steps of one DID, of which the host cuts the second short.
  let steps = 0;
  await tab.page.route('**/domains/move*', (request) => {
    if (++steps === 2) return request.abort();
    return request.continue({ postData: request.request().postData().replace('"limit":20', '"limit":1 ') });
  });
  await tab.enter({ 'The new domain shows this site': true });
  await tab.press('Move');
  await tab.sees('Press Move to go on');
  await tab.press('Move');
  await tab.heading('Moved 3 DIDs');
  await tab.page.unrouteAll();
  assert.equal(steps, 6);
  await examine(tab, 'domain moved');
  for (const path of ['traders', 'market/stalls', 'server']) assert.match((await site.command('info', `${NEW_URL}/${path}`)).did, /:id\.example\.net:/);
  assert.equal((await site.command('cgi')).changed, false);
  await tab.visit('issue');
  assert.deepEqual(await tab.page.getByLabel('Issued by').locator('option').allTextContents(), ['id.example.net/market/stalls', 'id.example.net/traders']);
}

async function removing(tab, site, ask) {
  const folder = makeFolder(site, 'spare');
  const url = 'https://spare.example';
  (await ask('domains', { url, folder })).expect(200);
  (await ask('rules')).expect(200);
  await site.setUp('create', 'stall', '--domain', 'spare.example');
  (await ask('domains/remove', { url })).expect(409, /disable it/);
  (await ask('domains/remove', { url: site.url }, { host: 'did.example.org' })).expect(409, /another domain/);
  await tab.visit('domains');
  await tab.decide('Close spare.example', { action: 'Close', notice: 'Closed' });
  await tab.decide('Remove spare.example', { warns: /This ends 1 DID/, values: { 'Type spare.example to confirm': MARKUP }, action: 'Remove' });
  await tab.sees('That is not spare.example');
  await tab.assertInert('a name that is typed to confirm');
  assert.ok(existsSync(join(folder, 'stall')));
  await tab.enter({ 'Type spare.example to confirm': 'spare.example' });
  await tab.press('Remove');
  await tab.notice('Removed');
  assert.deepEqual(['stall', '.htaccess', 'didpress.d'].filter((name) => existsSync(join(folder, name))), []);
}

/** Comes last, since it makes every login one by a passkey that was shown long ago. */
async function staleLogin(tab, site, ask) {
  await sqlite(site, "UPDATE sessions SET passkey = 'any', checked_at = 1");
  for (const name of ['', '/state', '/move', '/remove']) (await ask(`domains${name}`, {})).expect(403, /passkey-required/);
}

test('domains and agents need no shell', async (t) => {
  const site = await startSite(t, { server: 'apache-cgi', serve: { firewall: true }, config: { 'rate-limit': 0 } });
  const tab = await (await Tab.open(t, await launchBrowser(t), site)).logIn();
  const { token } = (await site.request('POST', '/api/console/session', { json: { code: codeOfLink(await site.command('console')) } })).expect(200).json;
  const ask = (name, json, headers) => site.request('POST', `/api/console/${name}`, { token, json, headers });
  for (const part of [refusedFolders, adding, agents, markup, moving, removing, choosing, staleLogin]) await t.test(part.name, () => part(tab, site, ask));
});
