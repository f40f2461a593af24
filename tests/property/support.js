// Seeded randomness, and calling the library through driver.c.
import assert from 'node:assert/strict';
import { createCipheriv, createHash, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import test from 'node:test';
import { BUILD_DIR, run } from '../e2e/support/programs.js';

const SEED = process.env.DIDPRESS_SEED === 'random' ? randomUUID() : process.env.DIDPRESS_SEED || '1';

class Random {
  #stream;

  constructor(seed) {
    this.#stream = createCipheriv('aes-256-ctr', createHash('sha256').update(seed).digest(), Buffer.alloc(16));
  }

  bytes(count) {
    return this.#stream.update(Buffer.alloc(count));
  }

  below(limit) {
    return this.bytes(4).readUInt32BE() % limit;
  }

  pick(items) {
    return items[this.below(items.length)];
  }
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Calls `body` with the Random of this name. A failure names the seed. */
export async function seeded(name, body) {
  try {
    return await body(new Random(`${SEED} ${name}`));
  } catch (cause) {
    throw new Error(`repeat this with DIDPRESS_SEED=${SEED}`, { cause });
  }
}

/** A test whose `body` takes a Random and returns how many cases it tried. */
export function property(name, body) {
  test(name, async (t) => t.diagnostic(`${await seeded(name, body)} cases`));
}

/** Runs an operation on each case (an argument, or a list of them). Gives a Buffer for each, or null if refused. */
export async function call(operation, cases) {
  const lineOf = (item) => [operation, ...[item].flat().map((part) => Buffer.from(part).toString('hex'))].join(' ');
  const input = cases.map((item) => `${lineOf(item)}\n`).join('');
  const { status, stdout, stderr } = await run(join(BUILD_DIR, 'tests/property/driver'), [], { input });
  assert.equal(status, 0, stderr);
  const lines = stdout.split('\n').slice(0, -1);
  assert.equal(lines.length, cases.length);
  return lines.map((line) => (line === 'refused' ? null : Buffer.from(line, 'hex')));
}

/** The operation must give what `judge` does, and refuse where it throws. Returns the number of cases. */
export async function assertAgrees(operation, cases, judge) {
  const results = await call(operation, cases);
  cases.forEach((item, index) => {
    let expected = null;
    try {
      expected = Buffer.from(judge(item));
    } catch {
      // It refuses.
    }
    const agreed = expected && results[index] ? expected.equals(results[index]) : expected === results[index];
    if (!agreed) assert.fail(`${operation} of ${JSON.stringify(item)} gave ${results[index]}, not ${expected}`);
  });
  return cases.length;
}
