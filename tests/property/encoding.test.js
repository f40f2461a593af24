// Our base58 and base64url against the npm package @scure/base.
import { base58, base64urlnopad } from '@scure/base';
import { assertAgrees, property, times } from './support.js';

const STRAYS = [...'0OIl+/=-_ \n\0é1AQz'];

/** Up to 240 bytes, often with the leading zeros that base58 spells apart. */
function randomBytes(random) {
  const length = random.below(random.pick([4, 70, 237]));
  return Buffer.concat([Buffer.alloc(random.below(4)), random.below(8) ? random.bytes(length) : Buffer.alloc(length, 255)]);
}

function damage(random, text) {
  const at = random.pick([random.below(text.length + 1), text.length]);
  return text.slice(0, at) + random.pick(['', ...STRAYS]) + text.slice(at + random.below(2));
}

for (const [name, theirs] of Object.entries({ base58, base64url: base64urlnopad })) {
  property(`${name} is written alike`, (random) =>
    assertAgrees(`to-${name}`, times(2000, () => randomBytes(random)), theirs.encode));

  property(`${name} is read alike, and damaged text is refused alike`, (random) => {
    const texts = times(2000, () => theirs.encode(randomBytes(random)));
    return assertAgrees(`from-${name}`, [...texts, ...texts.map((text) => damage(random, text))], theirs.decode);
  });
}
