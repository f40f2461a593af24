// From the zip to a resolving DID on real Apache behind ModSecurity, and on to a second host, with a browser and a file
// manager alone. static.test.js makes the zip and runs this, naming the zip in DIDPRESS_ZIP.
//
// While you work on the pages, `bundle/pack.sh build /tmp/zip` is quicker: it packs the programs of an ordinary build.
import assert from 'node:assert/strict';
import { appendFileSync, chmodSync, existsSync, mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { handOver } from '../../e2e/support/account.js';
import { Tab, launchBrowser } from '../../e2e/support/browser.js';
import { BUNDLE, WEBSITE_RULES } from '../../e2e/support/bundle.js';
import { freePort, newFolder, readTree, removeFolder, resolve, run } from '../../e2e/support/index.js';
import { startApache } from '../../e2e/support/servers/apache.js';

const ZIP = process.env.DIDPRESS_ZIP;
const WEBSITE = { 'index.html': '<h1>Our bakery</h1>', 'README.txt': 'ours', '.htaccess': WEBSITE_RULES };
const TYPES = 'AddType text/javascript .js\nAddType text/css .css\n';
const PASSPHRASE = 'a long walk by the river';

/** An account with a website, at an address that stays the same from host to host. */
class Host {
  basePath = '';

  constructor(t, port) {
    const folder = newFolder();
    Object.assign(this, { port, folder, url: `http://localhost:${port}`, docroot: join(folder, 'public_html') });
    this.home = join(folder, 'didpress-home-public_html');
    mkdirSync(this.docroot);
    for (const [name, text] of Object.entries(WEBSITE)) writeFileSync(this.path(name), text);
    t.after(async () => {
      await this.server?.stop();
      removeFolder(folder);
    });
  }

  path(...names) {
    return join(this.docroot, ...names);
  }

  async unpack() {
    assert.equal((await run('unzip', ['-q', '-o', ZIP, '-d', this.docroot])).status, 0);
    handOver(this.folder);
  }

  async start({ directives = '', ...options } = {}) {
    await this.stop();
    this.server = await startApache(this, { setUp: false, firewall: true, port: this.port, directives: TYPES + directives, ...options });
  }

  async stop() {
    const { stderr = '' } = await this.server?.stop() ?? {};
    assert.deepEqual(stderr.split('\n').filter((line) => line.includes('ModSecurity: Access denied')), []);
  }

  makeFile(name) {
    writeFileSync(this.path(BUNDLE, name), '');
    handOver(this.path(BUNDLE, name));
  }

  async assertWebsiteWorks() {
    for (const path of ['/', '/our/story']) (await this.server.request('GET', path)).expect(200, /Our bakery/);
  }

  /** Whatever a reader can get is in the website's folder, so no secret may be there at all. */
  assertNothingToSteal(...secrets) {
    const key = join(this.home, 'secret.key');
    if (existsSync(key)) secrets.push(readFileSync(key), 'SQLite format 3');
    for (const name of readdirSync(this.docroot, { recursive: true })) {
      if (!statSync(this.path(name)).isFile() || name.startsWith(`${BUNDLE}/programs/`)) continue;
      for (const secret of secrets) assert.ok(!readFileSync(this.path(name)).includes(secret), `${name} holds a secret`);
    }
  }
}

/** A new device, with an authenticator of its own. */
async function openTab(t, browser, host) {
  const tab = await Tab.open(t, browser, host);
  const devtools = await tab.page.context().newCDPSession(tab.page);
  await devtools.send('WebAuthn.enable');
  await devtools.send('WebAuthn.addVirtualAuthenticator', {
    options: { protocol: 'ctap2', transport: 'internal', hasResidentKey: true, hasUserVerification: true, isUserVerified: true },
  });
  return tab;
}

async function openSetup(tab, host, heading) {
  await tab.page.goto(`${host.url}/${BUNDLE}/`);
  await tab.heading(heading);
}

async function prove(tab, host) {
  host.makeFile(await tab.page.locator('pre').textContent());
  await tab.press('I have made the file');
}

async function assertDidResolves(host, did) {
  const { meta, doc } = await resolve(host, did);
  assert.equal(meta.error, undefined);
  assert.equal(doc.id, did);
}

test('the bundle', async (t) => {
  const port = await freePort();
  const host = new Host(t, port);
  const browser = await launchBrowser(t);
  await host.unpack();
  await host.start();
  const [owner, stranger] = [await openTab(t, browser, host), await openTab(t, browser, host)];
  const backup = join(host.folder, 'downloaded');
  let did;
  let phrase = 'not yet shown';

  async function arriveAt(heading) {
    await owner.heading(heading);
    await owner.assertPresentable(`setup ${heading}`);
    host.assertNothingToSteal(phrase, ...await owner.page.evaluate(() => Object.values(globalThis.sessionStorage)));
  }

  async function assertStrangerIsRefused(heading) {
    await openSetup(stranger, host, heading);
    await stranger.press('I have made the file');
    await stranger.sees('The file is not there');
    assert.ok(!(await stranger.page.content()).includes(host.folder));
  }

  await t.test('adds one folder to the website, and its programs cannot be downloaded', async () => {
    assert.deepEqual(readdirSync(host.docroot).sort(), [...Object.keys(WEBSITE), BUNDLE].sort());
    for (const [name, text] of Object.entries(WEBSITE)) assert.equal(readFileSync(host.path(name), 'utf8'), text);
    (await host.server.request('GET', `/${BUNDLE}/programs/didpress`)).expect(403);
  });

  await t.test('names the cure for a host or an upload that is not right', async () => {
    const spoil = async (name, change, heading) => {
      const path = host.path(BUNDLE, name);
      const [content, { mode }] = [readFileSync(path), statSync(path)];
      change(path);
      await openSetup(owner, host, heading);
      await arriveAt(heading);
      writeFileSync(path, content);
      chmodSync(path, mode);
    };
    await spoil('run/setup.cgi', (path) => chmodSync(path, 0o644), 'The program is not allowed to start');
    await spoil('programs/processor', (path) => writeFileSync(path, 'vax\n'), 'This zip is for another kind of processor');
    await spoil('programs/didpress', (path) => writeFileSync(path, '\x7fELF\0'), 'The program is damaged, or may not run here');
    for (const [options, heading] of [
      [{ without: ['cgid'] }, 'Your host does not run CGI programs here'],
      [{ allowOverride: 'None' }, 'Your host does not run CGI programs here'],
      [{ allowOverride: 'FileInfo' }, 'Your host does not let this folder run programs'],
    ]) {
      await host.start(options);
      await openSetup(owner, host, heading);
    }
    await host.start({ without: ['rewrite'] });
    // The script mends these by itself.
    for (const name of ['didpress', 'didpress-fcgi']) chmodSync(host.path(BUNDLE, 'programs', name), 0o644);
  });

  await t.test('lets in only the tab whose file was made', async () => {
    writeFileSync(host.path('.htaccess'), '');
    await assertStrangerIsRefused('Show that this website is yours');
    await openSetup(owner, host, 'Show that this website is yours');
    await arriveAt('Show that this website is yours');
    await prove(owner, host);
    await arriveAt('Is this your website’s address?');
    await assertStrangerIsRefused('Show that this website is yours');
    assert.ok(!existsSync(host.home));
  });

  await t.test('takes back rules that have no effect, or that break the website', async () => {
    await owner.enter({ 'Your website’s address': 'www.example.org' });
    await owner.press('Use this address');
    await owner.sees('and begin there');
    await owner.enter({ 'Your website’s address': `${host.url}/` });
    await owner.press('Use this address');
    await owner.sees('could not be reached through the new rules');
    await arriveAt('didpress could not be connected');
    assert.equal(readFileSync(host.path('.htaccess'), 'utf8'), '');

    // This host refuses the block in any folder, which the trial finds before the website's file is touched.
    writeFileSync(host.path('.htaccess'), WEBSITE_RULES);
    await host.start({ directives: `<Directory "${host.path(BUNDLE, 'trial')}">\nAllowOverride Indexes\n</Directory>` });
    await owner.press('Try again');
    await owner.sees('your website was left as it is');

    // This one fails every request once the block is there, so no verdict gets through.
    const hasBlock = `filesize('${host.path('.htaccess')}') -gt 1000`;
    await host.start({ directives: `<If "${hasBlock}">\nRequire all denied\n</If>` });
    await owner.press('Try again');
    await owner.sees('is back as it was');
    assert.equal(readFileSync(host.path('.htaccess'), 'utf8'), WEBSITE_RULES);
    await host.assertWebsiteWorks();
  });

  await t.test('goes on after a reload, to a phrase, a passkey and a DID that resolves', async () => {
    await host.start();
    await owner.page.reload();
    await owner.heading('Write down your recovery phrase');
    const words = await owner.page.locator('.phrase li').allTextContents();
    phrase = words.join(' ');
    await arriveAt('Write down your recovery phrase');
    await owner.press('I have written it down');
    await arriveAt('Check what you wrote');
    const labels = await owner.page.locator('label').allTextContents();
    await owner.enter(Object.fromEntries(labels.map((label) => [label, words[label.split(' ')[1] - 1]])));
    await owner.press('Check');
    await arriveAt('Make a passkey');
    await owner.press('Make a passkey');
    await arriveAt('Make your first DID');
    await owner.press('Make the DID');
    await arriveAt('didpress is ready');
    did = await owner.page.locator('pre').textContent();
    await owner.press('Open the console');
    await owner.heading('Overview');
    await assertDidResolves(host, did);
    await host.assertWebsiteWorks();
    await assertStrangerIsRefused('didpress is already set up here');
  });

  await t.test('logs out, logs in by passkey, and downloads a backup', async () => {
    await owner.press('Log out');
    await owner.press('Log in with a passkey');
    await owner.heading('Overview');
    await owner.press('Backup');
    await owner.heading('Backup');
    await owner.enter({ Passphrase: PASSPHRASE, 'Passphrase again': PASSPHRASE });
    const [download] = await Promise.all([owner.page.waitForEvent('download'), owner.press('Download a backup')]);
    await download.saveAs(backup);
    host.assertNothingToSteal(phrase, readFileSync(backup).subarray(-64));
  });

  await t.test('is upgraded by unpacking a zip, which replaces nothing that set-up wrote', async () => {
    const outside = () => Object.entries(readTree(host.docroot)).filter(([name]) => !name.startsWith(BUNDLE));
    const before = outside();
    await host.unpack();
    // Bytes after a program's end make it another, and change nothing else.
    appendFileSync(host.path(BUNDLE, 'programs/didpress-fcgi'), 'newer');
    assert.deepEqual(outside(), before);
    await assertStrangerIsRefused('didpress is already set up here');
    await openSetup(owner, host, 'didpress is already set up here');
    await arriveAt('didpress is already set up here');
    await prove(owner, host);
    await arriveAt('Finish the upgrade');
    await owner.press('Upgrade');
    await owner.heading('didpress is upgraded');
    await owner.press('Open the console');
    await owner.heading('Overview');
    assert.equal(readFileSync(join(host.home, 'bin/didpress-fcgi')).subarray(-5).toString(), 'newer');
    assert.deepEqual(outside(), before);
  });

  await t.test('lets the owner back in from a device with no passkey', async (part) => {
    const device = await openTab(part, browser, host);
    await openSetup(device, host, 'didpress is already set up here');
    await prove(device, host);
    await device.press('Make a passkey');
    await device.press('Open the console');
    await device.heading('Overview');

    // A device replaces its passkey with a new one, so a name must be refused before the device is asked.
    await openSetup(device, host, 'didpress is already set up here');
    await prove(device, host);
    await device.enter({ 'A name for this passkey': ' ' });
    await device.press('Make a passkey');
    await device.sees('is one line of 1 to');
    await device.press('Not now');
    await device.press('Open the console');
    await device.press('Log out');
    await device.press('Log in with a passkey');
    await device.heading('Overview');
    assert.deepEqual(readdirSync(host.path(BUNDLE)).filter((name) => /^(proof|trial)/.test(name)), []);
  });

  await t.test('restores the backup on a second host', async (part) => {
    await host.stop();
    const second = new Host(part, port);
    await second.unpack();
    await second.start();
    const device = await openTab(part, browser, second);
    await openSetup(device, second, 'Show that this website is yours');
    await prove(device, second);
    await device.press('Restore a backup');
    await device.page.getByLabel('Backup file').setInputFiles(backup);
    await device.enter({ Passphrase: PASSPHRASE });
    await device.assertPresentable('setup restore');
    await device.press('Restore');
    await device.sees('give the page another address');
    await device.press('Continue');
    await device.press('Make a passkey');
    await device.press('Open the console');
    await device.heading('Overview');
    await assertDidResolves(second, did);
    assert.equal(readFileSync(second.path('.well-known/did.jsonl'), 'utf8'), readFileSync(host.path('.well-known/did.jsonl'), 'utf8'));
    await second.assertWebsiteWorks();
    second.assertNothingToSteal(phrase);
    await second.stop();
  });
});
