// Callers. An identity is {did, signing, agreement}, the last two being {kid, key}.
import { Key } from './keys.js';

function identity(did, [signingFragment, signingKey], [agreementFragment, agreementKey]) {
  return {
    did,
    signing: { kid: `${did}#${signingFragment}`, key: signingKey },
    agreement: { kid: `${did}#${agreementFragment}`, key: agreementKey },
  };
}

export function keyIdentity(signing = new Key()) {
  const agreement = signing.toAgreement();
  return identity(signing.did, [signing.multikey, signing], [agreement.multikey, agreement]);
}

export function peerIdentity() {
  const signing = new Key();
  const agreement = new Key('X25519');
  return identity(`did:peer:2.V${signing.multikey}.E${agreement.multikey}`, ['key-1', signing], ['key-2', agreement]);
}

/** The subject of a Log, under its did:webvh or under the `did` given, such as its twin. */
export function hostedIdentity(log, did = log.did) {
  return identity(did, ['key-0', log.signingKey], ['key-1', log.agreementKey]);
}
