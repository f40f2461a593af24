// What people hand to the commands that make and change DIDs: documents, editors, credentials, files and mistakes.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync, statSync } from 'node:fs';
import { describe, test } from 'node:test';
import { prepareDataForSigning, multibaseDecode } from 'didwebvh-ts';
import { DIDPRESS, Key, Log, assertRefused, base58, createSite, entriesAt, run, scratchFolder, servedText, verifier }
  from '../support/index.js';

const utf16 = (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
const linesOf = (document) => JSON.stringify(document, null, 2).split('\n');

/** Applies a unified diff, checking its context and line numbers. */
function patched(lines, diff) {
  const out = [];
  let at = 0;
  for (const line of diff) {
    const hunk = /^@@ -(\d+),\d+ \+(\d+),\d+ @@$/.exec(line);
    if (hunk) {
      while (at < hunk[1] - 1) out.push(lines[at++]);
      assert.equal(out.length + 1, Number(hunk[2]));
      continue;
    }
    if (line[0] !== '+') assert.equal(lines[at++], line.slice(1));
    if (line[0] !== '-') out.push(line.slice(1));
  }
  return [...out, ...lines.slice(at)];
}

describe('input to the controller', { concurrency: true }, () => {
  test('a dry run shows a true diff, and writes nothing', async (t) => {
    const site = await createSite(t);
    const list = Array.from({ length: 3000 }, (_, i) => `item ${i}`);
    const { document } = await site.command('create', 'alice', '--document', site.file(JSON.stringify({ list })));
    const dry = (...args) => site.unchangedBy(() => site.command(...args, '--dry-run'));
    for (const [changed, signs] of [
      [list, 0],
      [list.filter((_, i) => i % 400 !== 7), 8],
      [list.map((item, i) => ([5, 12, 20, 21, 2000].includes(i) ? 'other' : item)), 10],
      [['first', ...list.slice(1, 50), list[0], ...list.slice(50)], 3],
      [[...list].reverse(), 6000], // past the cost of a shortest diff
    ]) {
      const { diff } = await dry('update', 'alice', '--document', site.file(JSON.stringify({ ...document, list: changed })));
      assert.deepEqual(patched(linesOf(document), diff), linesOf({ ...document, list: changed }));
      assert.equal(diff.filter((line) => /^[-+]/.test(line)).length, signs);
    }
    const made = await dry('create', 'bob');
    assert.deepEqual(patched([], made.diff), linesOf(made.document));
    for (const args of [['rotate', 'alice'], ['move', 'alice', 'bob'], ['deactivate', 'alice']]) {
      assert.match((await dry(...args)).version_id, /^2-/);
    }
    assert.equal((await site.command('list')).total, 2);
    const { stdout } = await site.run(['update', 'alice', '--add-service', 'home,Site,https://example.org', '--dry-run']);
    assert.match(stdout, /^Status +dry run[^]*^Changes .*#home[^]*^\+ +"serviceEndpoint": "https:\/\/example.org"$/m);
  });

  test('the editor gets the document, and refused edits are kept', async (t) => {
    const site = await createSite(t);
    const TMPDIR = scratchFolder(t);
    const editor = (script) => ({ env: { TMPDIR, VISUAL: `sh ${site.file(script)}`, EDITOR: 'false' } });
    const insert = (text) => `sed -i '1a ${text}' "$1"`;
    const edit = ['update', 'alice', '--edit'];
    await site.command('create', 'alice');

    const typed = await run('script', ['-qec', `'${DIDPRESS}' update alice --home '${site.home}'`, '/dev/null'],
      { env: { SHELL: '/bin/sh', TMPDIR, VISUAL: undefined, EDITOR: `sh ${site.file(insert('"note": "one",'))}` } });
    assert.deepEqual([typed.status, entriesAt(site, 'alice')[1].state.note], [0, 'one']);
    assert.equal(JSON.parse((await site.run([...edit, '--json'], editor('echo chatter'))).stdout).changed, false);
    await assertRefused(site, edit, 1, /set VISUAL or EDITOR/, { env: { TMPDIR, VISUAL: 'no-such-editor' } });
    assert.deepEqual(readdirSync(TMPDIR), []);

    for (const [script, message] of [
      [insert('"mine": broken'), /line 2/],
      [insert('"service": "mine",'), /service/],
      [`${insert('"mine": 1,')}; exit 3`, /exit status 3/],
    ]) {
      const { edits_file: file, stderr } = await assertRefused(site, edit, 1, message, editor(script));
      assert.deepEqual([readFileSync(file, 'utf8').includes('"mine"'), stderr.includes(file)], [true, true]);
      assert.equal(statSync(file).mode & 0o777, 0o600);
    }
    const rival = `'${DIDPRESS}' update alice --home '${site.home}' --add-alias https://example.org/rival`;
    const late = JSON.parse((await site.run([...edit, '--json'], editor(`${insert('"mine": 1,')}; ${rival}`))).stdout);
    assert.deepEqual([late.error.code, JSON.parse(readFileSync(late.edits_file)).mine], ['conflict', 1]);
    assert.equal(entriesAt(site, 'alice').length, 3);

    const tried = JSON.parse((await site.run([...edit, '--json', '--dry-run'], editor(insert('"mine": 2,')))).stdout);
    const applied = await site.run(['update', 'alice', '--document', '-'], { input: utf16(readFileSync(tried.edits_file, 'utf8')) });
    assert.deepEqual([applied.status, entriesAt(site, 'alice')[3].state.mine], [0, 2]);
  });

  test('whois signs a presentation of JSON and JWT credentials', async (t) => {
    const site = await createSite(t);
    const { did, document } = await site.command('create', 'alice');
    const issuer = new Key();
    const credential = { '@context': ['https://www.w3.org/ns/credentials/v2'], type: ['VerifiableCredential'], issuer: issuer.did, credentialSubject: { id: did, name: 'Zoë' } };
    const jwt = issuer.signCompact({ typ: 'vc+jwt' }, credential);
    const json = site.file(utf16(JSON.stringify(credential, null, 2)));
    const result = await site.run(['whois', 'alice', json, '-'], { input: utf16(`${jwt.replace(/.{64}/g, '$&\n')}\n`) });
    assert.ok(result.stdout.includes(site.urlOf('alice/whois.vp')), result.stderr);

    const { proof: { proofValue, ...options }, ...presentation } = JSON.parse(servedText(site, 'alice/whois.vp'));
    const [plain, enveloped] = presentation.verifiableCredential;
    assert.deepEqual([presentation.holder, plain, enveloped.id], [did, credential, `data:application/vc+jwt,${jwt}`]);
    const key = multibaseDecode(document.verificationMethod[0].publicKeyMultibase).bytes.slice(2);
    assert.ok(await verifier.verify(multibaseDecode(proofValue).bytes, await prepareDataForSigning(presentation, options), key));

    await site.command('whois', 'alice', `${site.docroot}/alice/whois.vp`, site.file(JSON.stringify([jwt])));
    assert.equal(JSON.parse(servedText(site, 'alice/whois.vp')).verifiableCredential.length, 3);
    for (const [content, message] of [
      [JSON.stringify(document), /not a credential/], ['[]', /not a credential/], ['<html>', /HTML/],
      ['hello', /neither JSON nor one JWT/], [`${jwt}\n${jwt}`, /neither JSON nor one JWT/],
    ]) await assertRefused(site, ['whois', 'alice', json, site.file(content)], 1, message);
    await site.command('whois', 'alice', '--remove', '--yes');
    assert.equal(site.snapshot()['alice/whois.vp'], undefined);
  });

  test('files are added, listed, carried by a move and removed', async (t) => {
    const site = await createSite(t);
    await site.command('create', 'alice');
    const image = Buffer.from([0x89, 0x50, 0, 0xff, 0x0d, 0x0a]);
    assert.equal((await site.command('file', 'add', 'alice', site.file(image, 'logo.png'))).url, site.urlOf('alice/logo.png'));
    const piped = await site.run(['file', 'add', 'alice', '-', '--name', 'schemas/a.json'], { input: utf16('{"é":1}') });
    assert.match(piped.stderr, /served as UTF-8/);
    assert.match((await site.run(['file', 'list', 'alice'])).stdout, /^FILE .*\nlogo\.png +6 bytes .*\nschemas\/a\.json /);
    await assertRefused(site, ['file', 'add', 'alice', '-'], 2, /--name/);
    await assertRefused(site, ['file', 'add', 'alice', site.file('x', 'x.php')], 1, /cannot be served safely/);
    await assertRefused(site, ['file', 'add', 'alice', site.file('<html>', 'x.json')], 1, /HTML/);

    await site.command('move', 'alice', 'bob');
    assert.deepEqual([site.snapshot()['bob/logo.png'], servedText(site, 'bob/schemas/a.json')], [image.toString('latin1'), '{"é":1}']);
    await site.command('file', 'remove', 'bob', ' logo.png ', '--yes');
    assert.deepEqual((await site.command('file', 'list', 'bob')).files.map(({ name }) => name), ['schemas/a.json']);
    assert.equal(site.snapshot()['bob/logo.png'], undefined);
  });

  test('a refusal names its cause and changes nothing', async (t) => {
    const site = await createSite(t);
    const foreign = await (await Log.create(site, 'foreign')).update();
    await site.command('publish', 'foreign', site.file(foreign.text));
    for (const args of [['ended'], ['alice'], ['fixed', '--no-portable']]) await site.command('create', ...args);
    await site.command('deactivate', 'ended', '--yes');
    const secret = base58(Buffer.concat([Buffer.from([0x80, 0x26]), new Key().secret]));
    const documentOf = (value) => site.file(JSON.stringify(value));

    for (const [args, status, message] of [
      [['create'], 2, /needs PATH/],
      [['create', 'alice'], 1, /already holds a DID/],
      [['create', 'api'], 1, /site itself uses/],
      [['create', 'bob', '--witness', 'did:web:example.org'], 1, /did:key/],
      [['create', 'bob', '--witness', new Key().did, '--threshold', '2'], 1, /threshold/],
      [['create', '--from', documentOf({ id: 'did:web:elsewhere.example.org' })], 1, /does not live on this site/],
      [['create', '--from', site.file('<html>Not found')], 1, /HTML/],
      [['update', 'alice'], 2, /say what to change/],
      [['update', 'alice', '--twin', '--no-twin'], 2, /cannot go together/],
      [['update', 'alice', '--add-service', 'home,https://example.org'], 2, /ID,TYPE,ENDPOINT/],
      [['update', 'alice', '--add-key', 'rsa'], 2, /signing, agreement or p256/],
      [['update', 'alice', '--add-key', secret], 1, /private key/],
      [['update', 'alice', '--add-key', 'agreement', '--purpose', 'authentication'], 1, /cannot serve/],
      [['update', 'alice', '--purpose', 'authentication'], 2, /no key is being added/],
      [['update', 'alice', '--ttl', 'soon'], 2, /--ttl/],
      [['update', 'alice', '--remove-key', 'key-9'], 1, /it has #key-0, #key-1/],
      [['update', 'alice', '--document', site.file(foreign.text)], 1, /is a log, not a DID document/],
      [['update', 'alice', '--document', documentOf(foreign.document)], 1, /"id"/],
      [['update', 'nobody', '--ttl', '60'], 1, /nobody/],
      [['update', 'ended', '--ttl', '60'], 1, /deactivated/],
      [['rotate', 'foreign'], 1, /key/],
      [['move', 'fixed', 'bob'], 1, /not portable/],
      [['move', 'alice', 'fixed'], 1, /another DID/],
      [['deactivate', 'alice'], 2, /add --yes/],
      [['deactivate', 'server', '--yes'], 1, /site's own DID/],
      [['whois', 'alice'], 2, /CREDENTIAL/],
    ]) {
      const { stdout, stderr } = await assertRefused(site, args, status, message);
      assert.ok(!(stdout + stderr).includes(secret));
    }
    assert.equal((await site.command('list')).total, 5);
  });
});
