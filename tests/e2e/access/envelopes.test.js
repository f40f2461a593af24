// Which envelopes prove a caller, and how each is answered.
import assert from 'node:assert/strict';
import test from 'node:test';
import didcomm from 'didcomm-node';
import {
  Client, Key, WEBVH, enrol, expectProblem, expectType, hostedIdentity, libraryDocument, now, peerIdentity, signByHand,
  siteDocument, startSite, unpack,
} from '../support/index.js';

/** Posts an envelope that must be turned away, by status or by problem report, and reserve nothing. */
async function assertDoesNotAct(client, envelope, options) {
  const listing = () => client.site.command('list');
  const before = await listing();
  const reply = await client.post(typeof envelope === 'string' ? envelope : JSON.stringify(envelope), options);
  if (reply.status === 200) {
    const answer = reply.json.type ? reply.json : await unpack(client.site, client.identity, reply.text);
    assert.match(answer.type, /problem-report/);
  } else {
    assert.ok([400, 401, 403].includes(reply.status), `got ${reply.status} ${reply.text}`);
  }
  assert.deepEqual(await listing(), before);
}

test('envelopes', async (t) => {
  const site = await startSite(t);
  const [alice, bob] = [await enrol(site), await enrol(site)];
  const request = (headers) => alice.message('request', {}, headers);

  const proving = [
    ['signed'], ['authcrypt'], ['authcrypt-signed'], ['protected-sender'], ['all-three'],
    ...['Xc20pEcdhEsA256kw', 'A256gcmEcdhEsA256kw', 'A256cbcHs512EcdhEsA256kw'].map((cipher) => ['anoncrypt-signed', cipher]),
  ];
  for (const [kind, cipher] of proving) {
    await t.test(`${kind} ${cipher ?? ''} acts, and is answered in kind`, async () => {
      const message = request();
      const reply = (await alice.post(await alice.pack(message, kind, cipher && { enc_alg_anon: cipher }))).expect(200);
      const answer = await unpack(site, alice.identity, reply.text);
      expectType(answer, 'offer');
      assert.deepEqual([answer.from, answer.to, answer.thid], [site.did, [alice.did], message.id]);
      assert.deepEqual([answer.envelope.authenticated, answer.envelope.encrypted], [true, kind !== 'signed']);
      assert.equal(answer.envelope.non_repudiation, /signed|all/.test(kind));
      assert.equal(reply.headers['content-type'], `application/didcomm-${kind === 'signed' ? 'signed' : 'encrypted'}+json`);
    });
  }

  await t.test("the library's default packing, which follows the site's services, needs no mediator", async () => {
    const { signing, agreement } = alice.identity;
    // The library reads one endpoint for each service, and no other type of service.
    const service = site.document.service.filter(({ type }) => type === 'DIDCommMessaging')
      .flatMap((each) => each.serviceEndpoint.map((endpoint) => ({ ...each, serviceEndpoint: { routingKeys: [], ...endpoint } })));
    assert.deepEqual(service.map(({ serviceEndpoint }) => serviceEndpoint.uri), [site.urlOf('api/didcomm')]);
    const documents = {
      [site.did]: { ...siteDocument(site, site.did), service },
      [alice.did]: libraryDocument(alice.did, ...[signing, agreement].map(({ kid, key }) => ({ kid, multikey: key.multikey }))),
    };
    const secrets = {
      get_secret: async (id) => ({ id, type: 'JsonWebKey2020', privateKeyJwk: agreement.key.privateJwk }),
      find_secrets: async (ids) => ids.filter((id) => id === agreement.kid),
    };
    const [text] = await new didcomm.Message(request()).pack_encrypted(site.did, alice.did, null, { resolve: async (did) => documents[did] }, secrets, {});
    expectType(await alice.exchange(text), 'offer');
  });

  await t.test('a JWS may be flattened, and have its kid in either header', async () => {
    const { key, kid } = alice.identity.signing;
    for (const headers of [{ header: { kid } }, { protectedHeader: { kid } }, { protectedHeader: { kid: `${alice.did}#key-0` } }]) {
      const { payload, signatures: [signature] } = signByHand(key, alice.message('list-request'), headers);
      const reply = await alice.post(JSON.stringify({ payload, ...signature }));
      expectType(await unpack(site, alice.identity, reply.expect(200).text), 'list');
      const [signed] = reply.json.signatures;
      assert.equal(JSON.parse(Buffer.from(signed.protected, 'base64url')).kid, signed.header.kid);
    }
  });

  await t.test("a message to the site's did:web twin is answered by the twin", async () => {
    const answer = await alice.send('list-request', {}, { headers: { to: [site.twinDid] } });
    expectType(answer, 'list');
    assert.equal(answer.from, site.twinDid);
  });

  const { key, kid } = alice.identity.signing;
  const altered = async (member) => {
    const envelope = JSON.parse(await alice.pack(request()));
    return { ...envelope, [member]: (envelope[member][0] === 'A' ? 'B' : 'A') + envelope[member].slice(1) };
  };
  const twice = signByHand(key, request(), { header: { kid } });
  const refused = [
    ['plaintext, even with a token', await alice.pack(request(), 'plaintext')],
    ['anoncrypt, even with a token', await alice.pack(request(), 'anoncrypt')],
    ['authcrypt without a token', await alice.pack(request()), { token: undefined }],
    ['a signature without a token', await alice.pack(request(), 'signed'), { token: undefined }],
    ["authcrypt with another's token", await alice.pack(request()), { token: bob.token }],
    ["a signature with another's token", await alice.pack(request(), 'signed'), { token: bob.token }],
    ['a `from` that is not the signer', signByHand(bob.identity.signing.key, request(), { header: { kid: bob.identity.signing.kid } })],
    ['a signature by another key', signByHand(new Key(), request(), { header: { kid } })],
    ['two kids that differ', signByHand(key, request(), { header: { kid }, protectedHeader: { kid: bob.identity.signing.kid } })],
    ['alg "none"', signByHand(key, request(), { header: { kid }, protectedHeader: { alg: 'none' } })],
    ['two signatures', { ...twice, signatures: [...twice.signatures, ...twice.signatures] }],
    ['a signed message meant for someone else', await alice.pack(request({ to: [bob.did] }), 'signed')],
    ['a signed message inside a JWE without `to`', await alice.pack(request({ to: undefined }), 'anoncrypt-signed')],
    ['a stale message', await alice.pack(request({ created_time: now() - 3600 }))],
    ['a message from the future', await alice.pack(request({ created_time: now() + 3600 }))],
    ['an expired message', await alice.pack(request({ expires_time: now() - 3600 }))],
    ['altered ciphertext', await altered('ciphertext')],
    ['an altered tag', await altered('tag')],
    ['text that is not JSON', 'hello'],
  ];
  for (const [name, envelope, options] of refused) {
    await t.test(`${name} does not act`, () => assertDoesNotAct(alice, envelope, options));
  }
});

test('callers', async (t) => {
  const site = await startSite(t);
  const keeper = await enrol(site);
  const log = await keeper.host('agent', { twin: true });
  const identities = {
    'did:peer:2': peerIdentity(),
    'a hosted did:webvh': hostedIdentity(log),
    'a hosted did:web twin': hostedIdentity(log, log.twinDid),
  };
  for (const [name, identity] of Object.entries(identities)) {
    await t.test(`${name} logs in and acts`, async () => {
      const client = await enrol(site, 'owner', { identity });
      for (const kind of ['signed', 'authcrypt']) await client.ask('request', {}, 'offer', { kind });
      assert.deepEqual((await client.read('/dids')).map(({ owner }) => owner), [identity.did, identity.did]);
    });
  }

  await t.test('a hosted DID cannot use a key that it has retired', async () => {
    const client = await new Client(site, hostedIdentity(log)).login();
    (await keeper.publish('agent', await log.update({ authentication: [], keyAgreement: [] }))).expect(204);
    for (const kind of ['signed', 'authcrypt']) await assertDoesNotAct(client, await client.pack(client.message('request'), kind));
  });

  await t.test('authcrypt logs in with no challenge; no other envelope does', async () => {
    const client = new Client(site);
    await site.allow(client.did);
    for (const kind of ['plaintext', 'signed', 'anoncrypt', 'anoncrypt-signed']) {
      await assertDoesNotAct(client, await client.pack(client.message(`${WEBVH}/authenticate`), kind));
    }
    const tokens = await client.ask(`${WEBVH}/authenticate`, {}, `${WEBVH}/authenticate-response`);
    assert.ok(tokens.session_id && tokens.refresh_token);
    assert.ok(now() < tokens.access_expires_at && tokens.access_expires_at < tokens.refresh_expires_at);
    client.token = tokens.access_token;
    await client.ask('list-request', {}, 'list');
  });

  await t.test('a stranger who logs in by authcrypt is unauthorized', async () => {
    expectProblem(await new Client(site).send(`${WEBVH}/authenticate`), 'unauthorized');
  });
});
