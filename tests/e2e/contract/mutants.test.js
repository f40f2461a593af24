// `make mutants` is too slow for every change, so this keeps its table true to the source.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { MUTANTS } from '../../crash/mutant-table.js';
import { SOURCE_DIR } from '../support/index.js';

test('every mutant still applies, and names a test that exists', () => {
  assert.ok(MUTANTS.length > 0);
  for (const { name, source, edit: [from], test: { program, file } } of MUTANTS) {
    assert.ok(readFileSync(join(SOURCE_DIR, source), 'utf8').includes(from), `${name}: ${source} no longer has "${from}"`);
    assert.ok(existsSync(join(SOURCE_DIR, program ? `${program}.c` : join('tests', file))), `${name}: its test is gone`);
  }
});
