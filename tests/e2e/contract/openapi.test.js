// The description of the API. support/described.js holds the replies of all the other tests to it.
import assert from 'node:assert/strict';
import test from 'node:test';
import { Validator } from '@seriousme/openapi-schema-validator';
import { checkDescribed } from '../support/described.js';
import { DIDPRESS_FCGI, run, startSite } from '../support/index.js';

test('/api/openapi.json is valid OpenAPI 3.1, and has exactly the routes of the endpoint', async (t) => {
  const site = await startSite(t, { url: 'https://example.org/ids' });
  const description = (await site.get('/api/openapi.json')).expect(200).json;
  const validator = new Validator();
  assert.deepEqual(await validator.validate(structuredClone(description)), { valid: true });
  assert.equal(validator.version, '3.1');
  assert.deepEqual(description.servers, [{ url: site.url }]);

  const operations = Object.entries(description.paths).flatMap(([path, methods]) => Object.entries(methods).map(([method, operation]) => ({ path, method, ...operation })));
  const { routes } = JSON.parse((await run(DIDPRESS_FCGI, ['--describe'])).stdout);
  assert.deepEqual(operations.map(({ method, path }) => `${method.toUpperCase()} ${path}`).sort(),
    routes.map(({ method, pattern }) => `${method} ${pattern.replace('+}', '}')}`).sort());
  assert.equal(new Set(operations.map(({ operationId }) => operationId)).size, operations.length);
  for (const { path, parameters = [] } of operations) {
    assert.deepEqual(parameters.filter((each) => each.in === 'path').map(({ name }) => `{${name}}`), path.match(/\{.*?\}/g) ?? []);
  }
});

test('a reply that departs from the description fails its test', () => {
  const headers = { 'x-frame-options': 'DENY', 'content-type': 'application/json' };
  const check = (status, body, path = '/api/health') => checkDescribed('GET', path, { status, headers, text: JSON.stringify(body) });
  check(200, { status: 'ok', version: '1' });
  assert.throws(() => check(200, { status: 'ok' }), /must have required property 'version'/);
  assert.throws(() => check(200, { status: 'ok', version: 1 }), /must be string/);
  assert.throws(() => check(200, { status: 'ok', version: '1', extra: 1 }), /additional properties extra/);
  assert.throws(() => check(201, {}), /says nothing/);
  assert.throws(() => check(403, { reason: 'no' }), /must have required property 'error'/);
  assert.throws(() => check(200, {}, '/api/unheard-of'), /lacks GET/);
});
