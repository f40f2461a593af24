// Which hosts the commands that take a DID may dial. Every one here is a server of the test's own, on loopback.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { Log, didpress, placeOf, scratchFolder } from '../support/index.js';
import { NO_AMBIENT, runResolve, startOrigin } from '../support/origin.js';

test("a typed DID's host and port are trusted, and no other", async (t) => {
  const [own, other] = [await startOrigin(t), await startOrigin(t)];
  const service = [{ id: '#next-door', type: 'Files', serviceEndpoint: `${other.url}/` }];
  const log = await Log.create(own, 'alice', { portable: true, document: { service } });
  Object.assign(own.files, { '/alice/did.jsonl': log.text, '/alice/did.json': JSON.stringify({ id: log.twinDid }), '/alice/a.txt': 'own' });
  Object.assign(other.files, { '/a.txt': 'other', '/moved/a.txt': 'moved' });

  async function assertGuarded(origin, args, env) {
    origin.asked.length = 0;
    const { status, stderr } = await runResolve(args, env);
    assert.match(stderr, /leads to the loopback address.*allowed-hosts/);
    assert.deepEqual([status, origin.asked], [1, []]);
  }

  await t.test('as typed', async () => {
    assert.equal((await runResolve([`${log.did}/a.txt`])).stdout, 'own');
  });

  await t.test('--public-only guards it too, unless its host and port are allowed', async () => {
    const webplus = `did:webplus:localhost%3A${own.port}:uHiAgZ9Z9FJ38ZGeQRZoFxxXfbpvRsg2DuPXJ5vzR1Uy3HQ`;
    for (const did of [log.did, log.twinDid, webplus]) await assertGuarded(own, ['--public-only', did]);
    await assertGuarded(own, ['--public-only', log.did], { DIDPRESS_ALLOWED_HOSTS: `localhost:${other.port}` });
    const allowed = await runResolve(['--public-only', `${log.did}/a.txt`], { DIDPRESS_ALLOWED_HOSTS: `localhost:${own.port}` });
    assert.equal(allowed.stdout, 'own');
  });

  await t.test('and so does doctor', async () => {
    own.asked.length = 0;
    const { status, stdout } = await didpress(['doctor', '--public-only', log.did], { env: { ...NO_AMBIENT, DIDPRESS_HOME: '/nonexistent' } });
    assert.match(stdout, /loopback address[^]*Leave out --public-only/);
    assert.deepEqual([status, own.asked], [1, []]);
  });

  await t.test('a service on another port of that host is guarded', async () => {
    const url = `${log.did}?service=next-door&relativeRef=/a.txt`;
    await assertGuarded(other, [url]);
    assert.equal((await runResolve([url], { DIDPRESS_ALLOWED_HOSTS: `localhost:${other.port}` })).stdout, 'other');
  });

  await t.test('the DID of a log in a file is guarded, unless it is typed too', async () => {
    const file = join(scratchFolder(t), 'did.jsonl');
    writeFileSync(file, log.text);
    await assertGuarded(own, ['/a.txt', '--log', file]);
    assert.equal((await runResolve([`${log.did}/a.txt`, '--log', file])).stdout, 'own');
  });

  await t.test('the place that a DID moved to is guarded', async () => {
    const moved = await log.update({ ...placeOf(other, 'moved'), alsoKnownAs: [log.did], services: [] });
    own.files['/alice/did.jsonl'] = moved.text;
    await assertGuarded(other, [`${log.did}/a.txt`]);
  });
});
