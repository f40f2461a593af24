// `vc verify` on what other people's libraries issue. Every host here is a server of the test's own, on loopback.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { deflateSync, gzipSync } from 'node:zlib';
import { createVerifiableCredentialJwt, createVerifiablePresentationJwt } from 'did-jwt-vc';
import { secp256k1 } from '@noble/curves/secp256k1';
import { Key, Log, NEEDS_VECTORS, VECTORS, base64url, createSite, didpress, now, placeOf, readTree, scratchFolder } from '../support/index.js';
import {
  FUTURE, PAST, V1, V2, allowing, assertVerdicts, bitstringList, enveloped, issueDi, issueJwt, jwkParty, partyOf, presentDi, publicJwk,
  runVerify, sdJwt, signJwt, statusEntry, unsigned,
} from '../support/issuers.js';
import { runResolve, startOrigin } from '../support/origin.js';
import { Current } from '../support/webplus.js';

const [issuer, holder, stranger] = [new Key(), new Key(), new Key()].map((key) => partyOf(key));
const aboutHolder = { credentialSubject: { id: holder.did, name: 'Zoë' } };
const ASKED = ['--challenge', 'c1', '--audience', 'https://shop.example'];
const oldStyle = ({ did, key }) => ({ did, alg: 'EdDSA', signer: (data) => key.sign(data).toString('base64url') });
const oldBody = { '@context': [V1], type: ['VerifiableCredential'], credentialSubject: { name: 'Zoë' } };
const partyOfLog = (log, did = log.did) => partyOf(log.signingKey, did);

function withClaims(token, change) {
  const [header, claims, signature] = token.split('.');
  return [header, base64url({ ...JSON.parse(Buffer.from(claims, 'base64url')), ...change }), signature].join('.');
}

function saver(t) {
  const folder = scratchFolder(t);
  return (name, content) => {
    writeFileSync(join(folder, name), typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
    return join(folder, name);
  };
}

test('Data Integrity', async () => {
  const good = await issueDi(issuer, { validUntil: FUTURE });
  const rdf = { ...good.proof, cryptosuite: 'eddsa-rdfc-2022' };
  const [report] = await assertVerdicts([
    [good, 'valid'],
    [issueDi(issuer, { '@context': [V1], issuer: { id: issuer.did }, issuanceDate: PAST }), 'valid'],
    [{ ...good, proof: [rdf, good.proof] }, 'valid'],
    [{ ...good, credentialSubject: { name: 'Zoe' } }, 'invalid', /^proof failed: the signature does not verify$/],
    [{ ...good, proof: { ...good.proof, created: PAST } }, 'invalid', /^proof failed/],
    [{ ...good, proof: [good.proof, { ...good.proof, created: PAST }] }, 'invalid', /^proof failed/],
    [{ ...good, proof: { ...good.proof, proofPurpose: 'authentication' } }, 'invalid', /purpose of its proof is "authentication"/],
    [{ ...good, proof: { ...good.proof, expires: PAST } }, 'invalid', /its proof expired/],
    [unsigned(issuer), 'invalid', /it has no proof/],
    [issueDi(issuer, { validUntil: PAST }), 'invalid', /^dates failed: it expired at 2020-01-01T00:00:00Z$/],
    [issueDi(issuer, { validFrom: FUTURE }), 'invalid', /^dates failed: it is not valid until 2999/],
    [issueDi({ ...stranger, did: issuer.did }), 'invalid', /^key failed: .* not a key of its issuer[^\n]*$/],
    [issueDi({ ...issuer, key: stranger.key }), 'invalid', /^proof failed/],
    [{ ...good, proof: rdf }, 'unchecked', /^proof unchecked: cannot check this kind of proof: eddsa-rdfc-2022$/],
    [{ ...good, proof: { type: 'Ed25519Signature2020' } }, 'unchecked', /cannot check this kind of proof: Ed25519Signature2020/],
    [issueDi(partyOf(issuer.key, 'did:example:123')), 'unchecked', /^key unchecked: cannot resolve did:example:123/],
    [{ ...good, type: 'Note' }, 'invalid', /^form failed: it is not a credential/],
    [7, 'invalid', /neither a JSON object nor a JWT/],
  ]);
  assert.deepEqual([report.kind, report.format, report.issuer, report.claims], ['credential', 'di', issuer.did, { name: 'Zoë' }]);
  await assertVerdicts([[good, 'valid'], [issueDi(stranger), 'invalid', /^issuer failed/]], ['--issuer', issuer.did]);
});

test('JWTs, with every kind of key', async () => {
  const good = await issueJwt(issuer);
  const rsa = jwkParty('rsa', { modulusLength: 2048 });
  const curves = Object.entries({ ES256: 'P-256', ES384: 'P-384', ES512: 'P-521' }).map(([alg, namedCurve]) => [alg, jwkParty('ec', { namedCurve })]);
  const signed = await Promise.all([['RS256', rsa], ['PS384', rsa], ...curves].map(([alg, party]) => issueJwt(party, {}, { alg })));
  const koblitz = jwkParty('ec', { namedCurve: 'secp256k1' });
  const secret = Buffer.from(koblitz.key.privateKey.export({ format: 'jwk' }).d, 'base64url');
  const signer = (data) => Buffer.from(secp256k1.sign(createHash('sha256').update(data).digest(), secret).toCompactRawBytes()).toString('base64url');
  const old = (claims, party = oldStyle(issuer)) => createVerifiableCredentialJwt({ sub: holder.did, nbf: now(), vc: oldBody, ...claims }, party);
  const headed = (header) => `${base64url(header)}.${good.split('.')[1]}.`;
  await assertVerdicts([
    ...[good, enveloped(good), ...signed, old(), old({}, { did: koblitz.did, alg: 'ES256K', signer })].map((each) => [each, 'valid']),
    ...[good, ...signed, await old()].map((each) => [withClaims(each, { more: 1 }), 'invalid', /^proof failed: the signature does not verify/]),
    [old({ exp: now() - 1 }), 'invalid', /^dates failed: it expired/],
    [old({}, oldStyle({ ...issuer, key: stranger.key })), 'invalid', /^proof failed/],
    [issueJwt(issuer, { validUntil: PAST }), 'invalid', /^dates failed/],
    [issueJwt(issuer, { validUntil: 'next week' }), 'invalid', /"validUntil" is not a date/],
    [issueJwt({ ...stranger, did: issuer.did }), 'invalid', /^key failed/],
    [issueJwt(stranger, { issuer: issuer.did, iss: stranger.did }), 'invalid', /its "iss", .* is not its "issuer"/],
    [issueJwt(issuer, { ...aboutHolder, sub: stranger.did }), 'invalid', /its "sub", .* is not the id of its subject/],
    [headed({ alg: 'none' }), 'invalid', /it is not signed/],
    [headed({ alg: 'HS256', kid: issuer.kid }), 'invalid', /not a signature/],
    [headed({ alg: 'ML-DSA-44', kid: issuer.kid }), 'unchecked', /cannot check this kind of proof/],
    [{ ...unsigned(stranger), ...enveloped(good) }, 'invalid', /nobody signs an envelope/],
    [{ ...enveloped(good), type: ['Diploma', 'EnvelopedVerifiableCredential'] }, 'invalid', /nobody signs an envelope/],
    [{ credential: good, credentialSubject: { name: 'Eve' } }, 'invalid', /it is not a credential/],
    [{ credential: good, verifiableCredential: unsigned(issuer) }, 'invalid', /it is not a credential/],
    [`${good}~`, 'invalid', /"typ" is not an SD-JWT's/],
    [issueJwt(issuer, { vc: oldBody }), 'invalid', /may have no "vc"/],
    [issueJwt(issuer, { '@context': [V1], vc: { ...oldBody, expirationDate: PAST } }), 'unchecked', /disagree on "expirationDate"/],
    [signJwt(issuer, { iss: issuer.did, credentialStatus: statusEntry('https://lists.invalid/1', 1), vc: oldBody }), 'unchecked', /disagree on "credentialStatus"/],
    [issueJwt(issuer, { credentialSubject: undefined, sub: holder.did }), 'invalid', /has no "credentialSubject"/],
    ...Object.entries({ id: 'no URL', type: ['VerifiableCredential', 7], credentialSubject: [{ name: 'Zoë' }, {}], evidence: {} })
      .map(([name, value]) => [issueJwt(issuer, { [name]: value }), 'invalid', new RegExp(`^form failed: \\w+ "${name}" must be`)]),
    [enveloped('AAAA', 'Credential', 'vc+cose;base64'), 'unchecked', /cannot check an envelope/],
  ]);
});

test('SD-JWTs and their key binding', async (t) => {
  const origin = await startOrigin(t);
  const named = { did: `${origin.url}/school`, kid: 'k1' };
  const jwks = { keys: [{ ...publicJwk(stranger.key), kid: 'k0' }, { ...publicJwk(issuer.key), kid: 'k1' }] };
  origin.files['/.well-known/jwt-vc-issuer/school'] = JSON.stringify({ issuer: named.did, jwks });
  origin.files['/.well-known/jwt-vc-issuer'] = JSON.stringify({ issuer: origin.url, jwks_uri: `${origin.url}/jwks` });
  origin.files['/.well-known/jwt-vc-issuer/other'] = origin.files['/.well-known/jwt-vc-issuer/school'];
  origin.files['/jwks'] = JSON.stringify(jwks);
  const library = sdJwt(issuer.key, holder.key);
  const claims = { name: 'Zoë', age: 30, address: { town: 'Ely' }, cards: ['a', 'b'] };
  const issue = (more, { did, kid } = issuer) => library.issue(
    { iss: did, vct: 'Member', iat: now(), cnf: { jwk: publicJwk(holder.key) }, ...claims, ...more },
    { _sd: ['name', 'age', 'address'], address: { _sd: ['town'] }, cards: { _sd: [1] }, _sd_decoy: 2 }, { header: { kid } });
  const good = await issue();
  const [token, first] = good.split('~');
  const digestOf = (disclosure) => createHash('sha256').update(disclosure).digest('base64url');
  async function byHand(disclosed, more = {}) {
    const disclosure = base64url(['salt', ...disclosed]);
    const _sd = Array(more.twice ? 2 : 1).fill(digestOf(disclosure));
    return `${await signJwt(issuer, { iss: issuer.did, vct: 'Member', _sd, ...more }, { typ: 'dc+sd-jwt' })}~${disclosure}~`;
  }
  const [whole, none] = await assertVerdicts([
    [good, 'valid'],
    [`${token}~`, 'valid'],
    [issue({}, named), 'valid'],
    [issue({}, { did: origin.url }), 'valid'],
    [byHand(['name', 'Zoë']), 'valid'],
    [issue({}, { ...named, kid: 'k0' }), 'invalid', /^proof failed/],
    [issue({}, { ...named, kid: 'k9' }), 'invalid', /does not list k9 among its keys/],
    [issue({}, { ...named, did: `${origin.url}/other` }), 'unchecked', /the "issuer" in .* is not/],
    [issue({ exp: now() - 1 }), 'invalid', /^dates failed/],
    [token, 'invalid', /cut short/],
    [`${token}~${base64url(['salt', 'age', 99])}~`, 'invalid', /a disclosure that no digest names/],
    [`${good}${first}~`, 'invalid', /given twice/],
    [byHand(['name', 'Zoë'], { twice: true }), 'invalid', /occurs twice/],
    [byHand(['name', 'Zoë'], { name: 'Eve' }), 'invalid', /already there/],
    [byHand(['_sd', []]), 'invalid', /a name that no claim may have/],
    [byHand(['an item']), 'invalid', /stands where one of a claim belongs/],
    [byHand(['exp', now() + 60]), 'invalid', /"exp" may not be selectively disclosed/],
    [byHand(['aka_vcts', ['urn:x:other']]), 'invalid', /"aka_vcts" may not be selectively disclosed/],
    [byHand(['jwk', {}], { _sd: [], cnf: { _sd: [digestOf(base64url(['salt', 'jwk', {}]))] } }), 'invalid', /"cnf" may not be selectively disclosed/],
    [byHand(['name', 'Zoë'], { cnf: { _sd: ['a decoy'] } }), 'valid'],
    [byHand(['name', 'Zoë'], { ...unsigned(issuer), vct: undefined }), 'invalid', /a string in "vct"/],
    [`${withClaims(token, { _sd_alg: 'md5' })}~`, 'unchecked', /hashed with "md5"/],
  ], [], allowing(origin));
  assert.deepEqual(Object.keys(claims).map((name) => whole.claims[name]), Object.values(claims));
  assert.deepEqual([none.claims.name, none.claims.cards, none.claims._sd], [undefined, ['a'], undefined]);
  const withheld = await runVerify(`${await issueJwt(issuer, { _sd: ['a digest'] }, { typ: 'vc+sd-jwt' })}~`);
  assert.match(withheld.stderr, /may have withheld a status/);

  const present = (more, by = library, what = good) =>
    by.present(what, { name: true }, { kb: { payload: { iat: now(), nonce: 'c1', aud: 'https://shop.example', ...more } } });
  const shown = await present();
  await assertVerdicts([
    [shown, 'valid'],
    [good, 'invalid', /^holder failed: .* has no key-binding JWT/],
    [present({ nonce: 'c0' }), 'invalid', /answers the challenge "c0", not "c1"/],
    [present({ aud: 'https://other.example' }), 'invalid', /was made for "https:\/\/other.example"/],
    [present({ aud: ['https://shop.example', 'https://other.example'] }), 'invalid', /one string each/],
    [present({}, library, await issue({ aud: ['https://shop.example'] })), 'valid'],
    [present({}, library, await issue({ aud: 'https://other.example' })), 'invalid', /meant it for "https:\/\/other.example"/],
    [present({}, library, await issue({ cnf: { jwk: holder.key.privateJwk } })), 'invalid', /gives away the holder's private key/],
    [present({ iat: now() - 3600 }), 'invalid', /more than 15 minutes ago/],
    [present({}, sdJwt(issuer.key, stranger.key)), 'invalid', /key-binding JWT: the signature does not verify/],
    [good + shown.split('~').at(-1), 'invalid', /for other disclosures/],
    [present({}, library, await issue({ cnf: undefined })), 'invalid', /bound it to no holder's key/],
  ], ['--nonce', 'c1', '--domain', 'https://shop.example']);
});

test('presentations', async () => {
  const [own, token] = [await issueDi(issuer, aboutHolder), await issueJwt(issuer, aboutHolder)];
  const request = { challenge: 'c1', domain: 'https://shop.example' };
  const good = await presentDi(holder, [own], request);
  const asJwt = (verifiableCredential, by = holder) => signJwt(by, {
    '@context': [V2], type: 'VerifiablePresentation', holder: by.did, verifiableCredential, nonce: 'c1', aud: [request.domain],
  }, { typ: 'vp+jwt' });
  const bound = await sdJwt(issuer.key, holder.key).issue({ iss: issuer.did, vct: 'Member', cnf: { jwk: publicJwk(holder.key) } });
  const old = await createVerifiableCredentialJwt({ sub: holder.did, vc: oldBody }, oldStyle(issuer));
  const stolen = await presentDi(stranger, [own], request);
  await assertVerdicts([
    [good, 'valid'],
    [enveloped(await asJwt([enveloped(token), own, enveloped(bound, 'Credential', 'dc+sd-jwt')]), 'Presentation', 'vp+jwt'), 'valid'],
    [createVerifiablePresentationJwt({ vp: { '@context': [V1], type: ['VerifiablePresentation'], verifiableCredential: [old] } },
      oldStyle(holder), request), 'valid'],
    [asJwt([unsigned(holder, aboutHolder)]), 'valid'],
    [asJwt([unsigned(issuer, aboutHolder)]), 'invalid', /it has no proof/],
    [asJwt([bound], stranger), 'invalid', /bound to another key/],
    [asJwt([await issueDi(issuer)]), 'unchecked', /names no subject/],
    [asJwt([own, { ...own, validFrom: PAST }]), 'invalid', /^proof failed/],
    [asJwt([good]), 'invalid', /it is not a credential/],
    [stolen, 'invalid', /^holder failed: it is about/],
    [presentDi({ ...stranger, did: holder.did }, [own], request), 'invalid', /not a key of its holder/],
    [presentDi(holder, [own], { ...request, challenge: 'c0' }), 'invalid', /answers the challenge "c0"/],
    [presentDi(holder, [own], { challenge: 'c1' }), 'invalid', /names no audience/],
    [presentDi(holder, [own], { purpose: { update: (proof) => ({ ...proof, ...request, proofPurpose: 'authentication', domain: [request.domain, 'other'] }) } }),
      'invalid', /made for several domains/],
    [{ ...good, verifiableCredential: [] }, 'invalid', /^proof failed/],
    [own, 'invalid', /is not in a presentation/],
  ], ASKED);
  await assertVerdicts([[good, 'valid'], [presentDi(stranger, [], request), 'invalid', /its holder is/]], ['--holder', holder.did]);
  await assertVerdicts([[asJwt([unsigned(holder, aboutHolder)]), 'invalid', /it has no proof/]], ['--issuer', holder.did]);
  const unasked = await runVerify(stolen);
  assert.match(unasked.stdout, /Credential 1: valid[^]*The presentation is valid\.\n$/);
  assert.match(unasked.stderr, /may be a replayed copy[^]*credential 1: it is about .* who presents it/);
});

test('status lists', async (t) => {
  const origin = await startOrigin(t);
  const at = (name) => `${origin.url}/${name}`;
  const serve = async (name, list) => (origin.files[`/${name}`] = typeof list === 'string' ? list : JSON.stringify(list));
  const list = (name, purpose = 'revocation') => bitstringList(at(name), purpose, 7);
  const encoded = async (name, bytes) => {
    const base = await list(name);
    return issueDi(issuer, { ...base, credentialSubject: { ...base.credentialSubject, encodedList: `u${gzipSync(bytes).toString('base64url')}` } });
  };
  const tokenList = (name, by = issuer, more = {}) => signJwt(by,
    { sub: at(name), iat: now(), status_list: { bits: 2, lst: deflateSync(Buffer.from([0b11100100])).toString('base64url') }, ...more }, { typ: 'statuslist+jwt' });
  const revocations = await issueDi(issuer, await list('r'));
  const lists = {
    r: revocations,
    s: await issueJwt(issuer, await list('s', 'suspension')),
    m: await issueJwt(issuer, await list('m', 'message')),
    swapped: revocations,
    altered: { ...await issueDi(issuer, await list('altered')), credentialSubject: (await bitstringList(at('altered'), 'revocation')).credentialSubject },
    foreign: await issueDi(stranger, await list('foreign')),
    stale: await issueDi(issuer, { ...await list('stale'), validUntil: PAST }),
    short: await encoded('short', Buffer.alloc(16)),
    bomb: await encoded('bomb', Buffer.alloc(17 << 20)),
    old: await issueJwt(issuer, { id: at('old'), type: ['VerifiableCredential', 'StatusList2021Credential'],
      credentialSubject: { statusPurpose: 'revocation', encodedList: revocations.credentialSubject.encodedList.slice(1) } }),
    t: await tokenList('t'),
    tforeign: await tokenList('tforeign', stranger),
    tstale: await tokenList('tstale', issuer, { exp: now() - 1 }),
    tundated: await tokenList('tundated', issuer, { iat: undefined }),
    tswapped: await tokenList('t'),
  };
  await Promise.all(Object.entries(lists).map(([name, each]) => serve(name, each)));
  const on = (...credentialStatus) => issueJwt(issuer, { credentialStatus });
  const onToken = (name, idx) => sdJwt(issuer.key, holder.key).issue({ iss: issuer.did, vct: 'Member', status: { status_list: { idx, uri: at(name) } } });
  const revoked = await issueDi(issuer, { credentialStatus: statusEntry(at('r'), 7) });
  const live = await on(statusEntry(at('r'), 0), statusEntry(at('s'), 8, 'suspension'));
  await assertVerdicts([
    [live, 'valid'],
    [revoked, 'invalid', /^status failed: its issuer has revoked it$/],
    [on(statusEntry(at('r'), 6), statusEntry(at('s'), 7, 'suspension')), 'invalid', /^status failed: its issuer has suspended it$/],
    [on({ ...statusEntry(at('old'), 7), type: 'StatusList2021Entry' }), 'invalid', /has revoked it/],
    [on(statusEntry(at('r'), '-1')), 'invalid', /a whole number/],
    [withClaims(await on(statusEntry(at('never'), 0)), { more: 1 }), 'invalid', /its list is not looked at/],
    ...Object.entries({
      s: /is not one of revocation/, swapped: /says that it is the list at/, altered: /signature does not verify/, foreign: /is not the credential's/,
      stale: /it expired/, short: /fewer than the 131072/, bomb: /inflates to more than/, missing: /was not found/, t: /not of the type/,
    }).map(([name, pattern]) => [on(statusEntry(at(name), 0)), 'unchecked', pattern]),
    [on(statusEntry(at('r'), 131072)), 'unchecked', /has no entry 131072/],
    [on({ type: 'RevocationList2020Status' }), 'unchecked', /cannot check this kind of status/],
    [on(statusEntry(at('m'), 0, 'message')), 'valid'],
    [on(statusEntry(at('m'), 7, 'message')), 'unchecked', /its status is 1/],
    [onToken('tundated', 0), 'unchecked', /"iat"/],
    [onToken('t', 0), 'valid'],
    [onToken('t', 1), 'invalid', /has revoked it/],
    [onToken('t', 2), 'invalid', /has suspended it/],
    [onToken('t', 3), 'unchecked', /its status is 3/],
    [onToken('tforeign', 0), 'unchecked', /not a key of its issuer/],
    [onToken('tstale', 0), 'unchecked', /it expired/],
    [onToken('tswapped', 0), 'unchecked', /says that it is the list at/],
  ], [], allowing(origin));
  assert.deepEqual(origin.asked.filter((path) => ['/r', '/never'].includes(path)), ['/r']);

  origin.asked.length = 0;
  const save = saver(t);
  await assertVerdicts([[live, 'unchecked', /loopback address/]]);
  await assertVerdicts([[revoked, 'invalid', /has revoked it/], [live, 'unchecked', /^[^\n]*\/s is not fetched under --offline[^\n]*$/]],
    ['--offline', '--status-list', save('r.json', revocations)], allowing(origin));
  assert.deepEqual(origin.asked, []);
  await assertVerdicts([[live, 'valid']], ['--server', origin.url]);
});

test('issuers on the web', async (t) => {
  const origin = await startOrigin(t);
  const save = saver(t);
  const serve = (path, log) => (origin.files[`/${path}/did.jsonl`] = log.text);
  const [log, ended, mover, dropper, forged] =
    await Promise.all(['a', 'ended', 'mover', 'dropper', 'forged'].map((path) => Log.create(origin, path, { portable: true })));
  const move = (from, path) => from.update({ ...placeOf(origin, path), alsoKnownAs: [from.did] });
  const [moved, left] = [await move(mover, 'moved'), await move(dropper, 'left')];
  Object.entries({ a: log, ended: await ended.deactivate(), mover: moved, moved, dropper: left, left: await left.update({ assertionMethod: [] }) })
    .forEach(([path, each]) => serve(path, each));
  origin.files['/forged/did.jsonl'] = forged.forgedText;

  const web = log.twinDid.replace(/a$/, 'web');
  const method = (name, more) => ({ id: `#${name}`, type: 'JsonWebKey', controller: web, publicKeyJwk: publicJwk(issuer.key), ...more });
  const document = {
    id: web,
    verificationMethod: [method('good', { expires: FUTURE }), method('login'), method('old', { expires: PAST }), method('lost', { revoked: PAST })],
    assertionMethod: [`${web}#good`, '#old', '#lost', method('embedded'), method('leaked', { publicKeyJwk: issuer.key.privateJwk }),
      method('wraps', { publicKeyJwk: { ...publicJwk(issuer.key), key_ops: ['wrapKey'] } })],
    authentication: ['#login'],
  };
  origin.files['/web/did.json'] = JSON.stringify(document);
  origin.files['/controller'] = JSON.stringify({ id: `${origin.url}/controller`, assertionMethod: [method('key-0')] });
  const byWeb = (name) => issueDi(partyOf(issuer.key, web, `${web}#${name}`));

  const plus = Current.create(origin, 'plus', { before: ({ verificationMethod }) => Object.assign(verificationMethod[0].publicKeyJwk, publicJwk(issuer.key)) });
  const byPlus = partyOf(issuer.key, plus.did, plus.document.verificationMethod[0].id);
  origin.files[plus.address] = plus.log;
  await assertVerdicts([
    [issueDi(partyOfLog(log)), 'valid'],
    [issueJwt(partyOfLog(log), {}, { kid: '#key-0' }), 'valid'],
    [issueDi(partyOfLog(mover)), 'valid'],
    [byWeb('good'), 'valid'],
    [byWeb('embedded'), 'valid'],
    [issueDi(partyOf(issuer.key, `${origin.url}/controller`)), 'valid'],
    [issueJwt(byPlus), 'valid'],
    [issueDi(partyOfLog(dropper)), 'invalid', /does not list .*#key-0 under assertionMethod/],
    [issueDi(partyOfLog(ended)), 'invalid', /has been deactivated/],
    [issueDi({ ...partyOfLog(mover), did: log.did }), 'invalid', /not a key of its issuer/],
    [byWeb('login'), 'invalid', /does not list .*#login under assertionMethod/],
    [byWeb('leaked'), 'invalid', /private half of #leaked is published/],
    [byWeb('wraps'), 'invalid', /#wraps is not for signing/],
    [byWeb('old'), 'invalid', /#old expired at 2020/],
    [byWeb('lost'), 'invalid', /#lost was revoked at 2020/],
    [issueDi(partyOfLog(forged)), 'unchecked', /cannot resolve/],
    [issueDi(partyOfLog(log, log.twinDid)), 'unchecked', /did.json was not found/],
  ], [], allowing(origin));

  origin.asked.length = 0;
  await assertVerdicts([[issueDi(partyOfLog(log)), 'unchecked', /loopback address/]]);
  await assertVerdicts([
    ...[issueDi(partyOfLog(log)), issueDi(partyOfLog(log, log.twinDid)), issueDi(partyOfLog(mover)), byWeb('good'), issueJwt(byPlus)].map((each) => [each, 'valid']),
    [issueDi(partyOfLog(ended)), 'invalid', /has been deactivated/],
  ], [...['a', 'moved', 'ended'].flatMap((path) => ['--log', save(`${path}.jsonl`, origin.files[`/${path}/did.jsonl`])]),
    '--log', save('plus.jsonl', plus.log), '--document', save('did.json', document)], allowing(origin));
  assert.deepEqual(origin.asked, []);
  assert.match((await runVerify(await byWeb('good'), ['--log', save('forged.jsonl', forged.forgedText)])).stderr, /the log .*forged.jsonl: .*entry 1/);

  await t.test('a whois', async () => {
    const verify = (whois, ...more) => {
      origin.files['/a/whois.vp'] = whois;
      return runResolve([`${log.did}/whois`, '--verify', ...more]);
    };
    const about = (id, more) => issueDi(issuer, { credentialSubject: { id }, ...more });
    const holding = async (...all) => log.whois({ more: { verifiableCredential: JSON.parse(JSON.stringify(await Promise.all(all))) } });
    const good = await verify(await holding(about(log.twinDid)));
    assert.deepEqual([good.status, good.stderr], [0, '']);
    const twins = JSON.parse((await verify(await log.whois({ holder: log.twinDid }), '--json')).stdout);
    assert.deepEqual([twins.verdict, twins.credentials[0].self_asserted], ['valid', true]);
    for (const [whois, pattern] of [
      [await holding(about(log.did, { validUntil: PAST })), /not valid; credential 1: dates: it expired/],
      [await holding(about(holder.did)), /holds no credential about/],
      [await mover.whois(), /its holder is/],
      [await log.whois({ key: stranger.key }), /signature does not verify/],
    ]) {
      const { status, stderr } = await verify(whois);
      assert.match(stderr, pattern);
      assert.equal(status, 1);
    }
    assert.equal((await runResolve([log.did, '--verify'])).status, 2);
  });
});

test("a site's own DIDs are read without fetching", async (t) => {
  const origin = await startOrigin(t);
  const site = await createSite(t, { url: origin.url });
  const log = await Log.create(site, 'a', { twin: true });
  await site.command('publish', 'a', site.file(log.text));
  const cases = [await issueDi(partyOfLog(log)), await issueJwt(partyOfLog(log, log.twinDid))];
  await assertVerdicts(cases.map((each) => [each, 'valid']), ['--home', site.home], allowing(origin));
  await site.command('publish', 'a', site.file((await log.deactivate()).text));
  await assertVerdicts(cases.map((each) => [each, 'invalid', /has been deactivated/]), ['--home', site.home], allowing(origin));
  assert.deepEqual(origin.asked, []);
});

test('what a site issues is verified on it without fetching, and from its files elsewhere', async (t) => {
  const origin = await startOrigin(t);
  const site = await createSite(t, { url: origin.url });
  await site.command('create', 'club');
  const claims = site.file('{"name": "Zoë"}', 'claims.json');
  const issued = [];
  for (const flags of [[], ['--as-web'], ['--format', 'jwt'], ['--format', 'sd-jwt']]) {
    issued.push(await site.command('vc', 'issue', 'club', claims, '--type', 'Member', ...flags));
  }
  const assertAll = (args, ...outcome) => assertVerdicts(issued.map((each) => [each, ...outcome]), args, allowing(origin));
  await assertAll(['--home', site.home], 'valid');
  for (const { id } of issued) await site.command('vc', 'revoke', id, '--yes');
  await assertAll(['--home', site.home], 'invalid', /^status failed: its issuer has revoked it$/);
  assert.deepEqual(origin.asked, []);
  for (const [name, content] of Object.entries(readTree(site.docroot))) origin.files[`/${name}`] = content;
  await assertAll([], 'invalid', /^status failed: its issuer has revoked it$/);
});

test('a long batch gets the same reports on several threads as on one', async (t) => {
  const origin = await startOrigin(t);
  const kinds = [];
  for (const name of ['first', 'second']) {
    const log = await Log.create(origin, name);
    const url = `${origin.url}/${name}/list`;
    origin.files[`/${name}/did.jsonl`] = log.text;
    origin.files[`/${name}/list`] = await issueJwt(partyOfLog(log), await bitstringList(url, 'revocation', 1));
    kinds.push(await Promise.all([0, 1].map(async (index) => JSON.stringify(await issueDi(partyOfLog(log), { credentialStatus: statusEntry(url, index) })))));
  }
  const late = [...kinds[1], await issueJwt(issuer), '{'];
  const lines = Array.from({ length: 240 }, (_, index) => (index < 200 ? kinds[0][index % 2] : late[index % 4])).join('\n');
  const on = async (DIDPRESS_THREADS) => JSON.parse((await runVerify(lines, ['--json'], { ...allowing(origin), DIDPRESS_THREADS })).stdout);
  const shared = await on('4');
  assert.deepEqual([shared.valid, shared.invalid, shared.unchecked, origin.asked.length], [120, 120, 0, 4]);
  assert.deepEqual(shared, await on('1'));
});

test('files as people have them', async (t) => {
  const save = saver(t);
  const [json, token] = [await issueDi(issuer), await issueJwt(issuer)];
  const files = [
    Buffer.from(`\ufeff${JSON.stringify(json, null, 2).replaceAll('\n', '\r\n')}`, 'utf16le'),
    token.replace(/.{64}/g, '$&\r\n'),
    { id: 'x', credential: token },
    { verifiableCredential: json },
    `${JSON.stringify(json)}\n\n${token}\n{"cut":\n${withClaims(token, { more: 1 })}\n`,
  ].map((content, index) => save(`${index}`, content));
  const many = await didpress(['vc', 'verify', ...files], { env: allowing() });
  assert.match(many.stdout, /^\S+4, line 4: not valid; form: .*\n\S+4, line 5: not valid; proof: .*\n6 valid, 2 not valid, 0 could not be checked\.\n$/);
  assert.equal(many.status, 1);

  const one = await runVerify({ ...json, proof: { type: 'BbsBlsSignature2020' } });
  assert.match(one.stdout, /proof +NOT CHECKED: cannot check/);
  assert.match(one.stderr, /^error: the credential could not be checked; proof: /);
  assert.doesNotMatch(one.stdout + one.stderr, /valid/);
  for (const [input, pattern] of [['', /empty/], ['[]', /empty list/], ['Dear Zoë, hello.', /neither JSON nor a JWT/]]) {
    const { status, stderr } = await runVerify(input);
    assert.match(stderr, pattern);
    assert.equal(status, 1);
  }
});

test('the published vectors', NEEDS_VECTORS, async (t) => {
  const read = (name) => JSON.parse(readFileSync(join(VECTORS, 'credentials', name), 'utf8'));
  // Their issuer is a URL and their key a did:key, so the proof holds and its tie to the issuer does not.
  await assertVerdicts(['eddsa-jcs-2022/signedJCS.json', 'ecdsa-jcs-2019-p256/signedJCSECDSAP256.json'].map(read).flatMap((signed) => [
    [signed, 'invalid', /^key failed: [^\n]*not a key of its issuer[^\n]*$/],
    [{ ...signed, name: 'Altered' }, 'invalid', /proof failed: the signature does not verify/],
  ]), ['--offline']);

  const save = saver(t);
  const [cases, flags] = [[], ['--offline']];
  for (const [number, { bits, lst, statuses }] of read('token-status-lists.json').entries()) {
    const uri = `https://lists.invalid/${number}`;
    flags.push('--status-list', save(`${number}.jwt`, await signJwt(issuer, { sub: uri, iat: now(), status_list: { bits, lst } }, { typ: 'statuslist+jwt' })));
    for (const [index, value] of [...Object.entries(statuses).slice(0, 12), [1, statuses[1] ?? 0]]) {
      const outcomes = [['valid'], ['invalid', /revoked/], ['invalid', /suspended/]];
      cases.push([issueJwt(issuer, { status: { status_list: { uri, idx: Number(index) } } }), ...outcomes[value] ?? ['unchecked', new RegExp(`status is ${value},`)]]);
    }
  }
  await assertVerdicts(cases, flags);
});
