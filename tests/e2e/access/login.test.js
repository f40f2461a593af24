// Challenge login, refresh and tokens: what must not get in.
import assert from 'node:assert/strict';
import test from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Client, WEBVH, base64url, enrol, expectProblem, keyIdentity, now, startSite } from '../support/index.js';

const logIn = async (client, message, kind = 'signed') =>
  client.site.request('POST', '/api/auth/', { body: await client.pack(message, kind) });

async function refresh(client, token, kind = 'signed') {
  const message = client.message(`${WEBVH}/authenticate/refresh`, { refresh_token: token });
  return client.site.request('POST', '/api/auth/refresh', { body: await client.pack(message, kind) });
}

test('login', async (t) => {
  const site = await startSite(t);
  const [alice, bob] = [await enrol(site), await enrol(site)];

  await t.test('a DID outside the access list gets no challenge', async () => {
    (await site.request('POST', '/api/auth/challenge', { json: { did: keyIdentity().did } })).expect(403, /"forbidden: /);
  });

  await t.test('a challenge is answered once, even by copies sent together', async () => {
    const answer = alice.answer(await alice.challenge());
    const replies = await Promise.all([1, 2, 3, 4].map(() => logIn(alice, answer)));
    assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 401, 401, 401]);
  });

  await t.test('only by its own DID, with its own text', async () => {
    const challenge = await alice.challenge();
    (await logIn(bob, bob.answer(challenge))).expect(401);
    (await logIn(alice, alice.answer({ ...challenge, challenge: '0'.repeat(64) }))).expect(401);
    (await logIn(alice, alice.answer({ ...challenge, sessionId: (await alice.challenge()).sessionId }))).expect(401);
    (await logIn(alice, alice.answer({}))).expect(401);
  });

  await t.test('never in plaintext or bare anoncrypt', async () => {
    for (const kind of ['plaintext', 'anoncrypt']) (await logIn(alice, alice.answer(await alice.challenge()), kind)).expect(401);
  });

  await t.test('not in an answer that was meant for another site', async () => {
    (await logIn(alice, alice.answer(await alice.challenge(), { to: ['did:web:other.example.org'] }))).expect(401);
  });

  await t.test('a clock that is a little slow or fast is no obstacle; an hour is', async () => {
    for (const [skew, status] of [[-45, 200], [45, 200], [-3600, 401]]) {
      (await logIn(alice, alice.answer(await alice.challenge(), { created_time: now() + skew }))).expect(status);
    }
  });

  await t.test('refresh needs the sender whose session it is', async () => {
    const { refreshToken } = alice.session.data;
    (await refresh(bob, refreshToken)).expect(401);
    (await refresh(alice, refreshToken, 'plaintext')).expect(401);
    (await refresh(alice, alice.token)).expect(401);
    (await alice.rest('GET', '/dids', { token: refreshToken })).expect(401);
  });

  await t.test('a token that was altered is refused', async () => {
    const unsignedJwt = `${base64url({ alg: 'none' })}.${base64url({ aud: 'WebVH', sub: alice.did, role: 'admin' })}.`;
    for (const token of [alice.token.slice(0, -1), `${alice.token}0`, alice.session.sessionId, unsignedJwt]) {
      (await alice.rest('GET', '/dids', { token })).expect(401);
    }
  });

  await t.test('a token stops working the moment its access is removed', async () => {
    const next = await (await bob.host('bob')).update();
    const challenge = await bob.challenge();
    await site.command('acl', 'remove', bob.did, '--yes');
    await site.unchangedBy(async () => {
      const replies = [
        await bob.publish('bob', next),
        await bob.rest('DELETE', '/dids/bob'),
        await refresh(bob, bob.session.data.refreshToken),
        await logIn(bob, bob.answer(challenge)),
      ];
      for (const { status, asked } of replies) assert.ok([401, 403].includes(status), `${asked} gave ${status}`);
      expectProblem(await bob.send('delete', { mnemonic: 'bob' }), 'unauthorized');
    });
    await site.allow(bob.did);
    (await bob.rest('GET', '/dids')).expect(401);
  });
});

test('challenges, access tokens and refresh tokens expire', async (t) => {
  const site = await startSite(t);
  const alice = new Client(site);
  await site.allow(alice.did);
  await site.config('access-lifetime', 1);
  const { refreshToken } = (await alice.login()).session.data;
  await site.config('refresh-lifetime', 1);
  const brief = await enrol(site);
  await site.config('challenge-lifetime', 1);
  const challenge = await alice.challenge();
  await site.config('access-lifetime', 900);
  await sleep(2100);

  (await logIn(alice, alice.answer(challenge))).expect(401);
  (await refresh(brief, brief.session.data.refreshToken)).expect(401);
  (await alice.rest('GET', '/dids')).expect(401);
  alice.token = (await refresh(alice, refreshToken)).expect(200).json.data.accessToken;
  (await alice.rest('GET', '/dids')).expect(200);
});
