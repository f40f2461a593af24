// Our RFC 8785 against the npm package canonicalize.
import canonicalize from 'canonicalize';
import { assertAgrees, property, times } from './support.js';

const agrees = (texts) => assertAgrees('canonical', texts, (text) => canonicalize(JSON.parse(text)));

// Around each place where escaping, the length in UTF-8, or the order in UTF-16 changes.
const CODE_POINTS = [[0, 0x20], [0x20, 0x7f], [0x61, 0x64], [0x7e, 0xa1], [0x7fe, 0x802], [0x2027, 0x202a],
  [0xd7fe, 0xd800], [0xe000, 0xe002], [0xfffd, 0x10002], [0x10000, 0x110000]];

function randomDouble(random) {
  const number = random.bytes(8).readDoubleBE();
  return Number.isFinite(number) ? number : randomDouble(random);
}

function neighbours(number) {
  const [bits] = new BigInt64Array(Float64Array.of(number).buffer);
  const near = new Float64Array(BigInt64Array.from([-2n, -1n, 0n, 1n, 2n], (step) => bits + step).buffer);
  return [...near].filter(Number.isFinite).flatMap((each) => [each, -each]);
}

function randomDecimal(random) {
  const digits = `${1 + random.below(9)}${times(random.below(24), () => random.below(10)).join('')}`;
  return random.pick(['', '-']) + random.pick([digits, `0.${digits}`, `${digits}.0`, `${digits}E${random.below(80) - 50}`]);
}

function randomText(random) {
  return String.fromCodePoint(...times(random.below(6), () => {
    const [from, to] = random.pick(CODE_POINTS);
    return from + random.below(to - from);
  }));
}

function spell(random, text) {
  const escaped = text.replace(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  return random.below(3) ? JSON.stringify(text) : `"${escaped}"`;
}

function randomJson(random, depth) {
  const space = () => random.pick(['', '', ' ', '\r\n\t']);
  const child = () => space() + randomJson(random, depth - 1) + space();
  // Jansson refuses a NUL in a member's name.
  const names = () => [...new Set(times(random.below(8), () => randomText(random).replaceAll('\0', '')))];
  const leaves = [
    () => random.pick(['null', 'true', 'false', '-0', '-0.0', '0']),
    () => String(randomDouble(random)),
    () => randomDecimal(random),
    () => spell(random, randomText(random)),
  ];
  const branches = [
    () => `[${times(random.below(5), child)}]`,
    () => `{${names().map((name) => `${space()}${spell(random, name)}:${child()}`)}}`,
  ];
  return random.pick(depth > 0 && random.below(4) ? branches : leaves)();
}

property('doubles of random bits', (random) => agrees(times(50_000, () => randomDouble(random).toExponential(17))));

property('powers of two and ten, and their neighbours', () => {
  const powers = [...times(2098, (n) => 2 ** (n - 1074)), ...times(632, (n) => Number(`1e${n - 323}`)), Number.MAX_VALUE];
  return agrees(powers.flatMap(neighbours).map((number) => number.toExponential(17)));
});

property('decimals, and whole numbers past 53 and 63 bits', (random) => {
  const edges = [53n, 63n, 64n].flatMap((bits) => times(9, (step) => 2n ** bits + BigInt(step - 4)));
  return agrees([...edges.flatMap((edge) => [`${edge}`, `-${edge}`]), ...times(20_000, () => randomDecimal(random))]);
});

property('random documents', (random) => agrees(times(3000, () => randomJson(random, 3))));
