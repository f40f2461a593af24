// A hosting account with the bundle in its website, whose program is run as plain CGI.
import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseOutput, variablesOf } from './cgi.js';
import { encodeRequest } from './http.js';
import { Passkey } from './passkeys.js';
import { DIDPRESS_FCGI, run } from './programs.js';

export const BUNDLE = 'didpress.setup';
const PIECE_BYTES = 384 * 1024;
export const WEBSITE_RULES = '# The website’s own\r\nRewriteEngine On\r\nRewriteCond %{REQUEST_FILENAME} !-f\r\n'
  + 'RewriteCond %{REQUEST_FILENAME} !-d\r\nRewriteRule . /index.html [L]\r\n';

export const proofNameOf = (secret) => `proof-${createHash('sha256').update(Buffer.from(secret, 'hex')).digest('hex').slice(0, 32)}.txt`;

export class Account {
  secret = randomBytes(32).toString('hex');

  /** Set-up only copies the bundle's programs, so short files stand for them. */
  constructor(folder, website = 'public_html') {
    this.docroot = join(folder, website);
    this.bundle = join(this.docroot, BUNDLE);
    this.home = join(folder, `didpress-home-${website.replaceAll('/', '+')}`);
    this.rules = join(this.docroot, '.htaccess');
    mkdirSync(join(this.bundle, 'programs'), { recursive: true });
    writeFileSync(this.rules, WEBSITE_RULES);
    this.unpack('first');
  }

  unpack(release) {
    for (const name of ['didpress', 'didpress-fcgi']) writeFileSync(join(this.bundle, 'programs', name), `${name} ${release}`);
  }

  prove() {
    writeFileSync(join(this.bundle, proofNameOf(this.secret)), '');
    return this;
  }

  /** {env, input} for the endpoint. */
  invocation(step, json = {}, { secret = this.secret, method = 'POST' } = {}) {
    const { content, headers } = encodeRequest({ json, headers: { 'didpress-proof': secret, host: 'stranger.example' } });
    const variables = variablesOf(method, `/${BUNDLE}/run/setup.cgi?step=${step}`, headers);
    return { env: { DIDPRESS_BUNDLE: this.bundle, DOCUMENT_ROOT: this.docroot, ...variables }, input: content };
  }

  async send(step, json, options) {
    return parseOutput((await run(DIDPRESS_FCGI, [], this.invocation(step, json, options))).stdout, step);
  }

  async take(step, json) {
    return JSON.parse((await this.send(step, json)).expect(200).text);
  }

  /** Gives the page's verdict on a running install, and then what that install gives. */
  async judge(installing, works = true) {
    let hasEnded = false;
    const ending = installing.finally(() => { hasEnded = true; });
    while (!hasEnded) {
      await sleep(20);
      await this.send('verdict', { works });
    }
    return ending;
  }

  async words() {
    return (await this.take('phrase')).phrase.split(' ');
  }

  /**
   * Does what the page would, from wherever set-up stands. `before` is told of each step that is about to be taken.
   * With the bytes of a `backup` it restores that. Gives the passkey that it made.
   */
  async complete(before = async () => {}, backup = undefined) {
    const step = async (name, json) => {
      await before(name, json);
      return name === 'install' ? (await this.judge(this.send(name))).expect(200) : this.take(name, json);
    };
    const isNew = (await this.prove().take('state')).stage === 'new';
    if (isNew && !backup) await step('site', { url: 'https://example.org' });
    if (isNew && backup) {
      for (let offset = 0; offset < backup.length; offset += PIECE_BYTES) {
        await step('piece', { offset, data: backup.toString('hex', offset, offset + PIECE_BYTES) });
      }
      await step('restore');
    }
    const state = await this.take('state');
    if (state.install_due) {
      await step('rehearse');
      await step('install');
    }
    if (state.stage === 'unfinished' && !state.phrase_confirmed) await step('confirm', { words: await this.words() });
    const passkey = new Passkey({ url: 'https://example.org' });
    await step('passkey', { name: 'Laptop', credential: passkey.create(await this.take('passkey-options')) });
    if (state.stage === 'unfinished' && !state.has_did) await step('did', { upgrade: state.has_did_web });
    assert.match((await step('finish', { link: true })).url, /^https:\/\/example\.org\/console\/#/);
    return passkey;
  }
}
