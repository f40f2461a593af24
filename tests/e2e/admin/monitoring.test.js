// Health, the request log and metrics.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, renameSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { useCgi } from '../support/cgi.js';
import { Client, DIDPRESS_FCGI, createSite, eventually, launch, run, startSite } from '../support/index.js';

async function signIn(site, role) {
  const client = new Client(site);
  await site.allow(client.did, role);
  return client.login();
}

test('health fails when a write would, and recovers', async (t) => {
  const site = await startSite(t, { config: { 'lock-timeout': 1 } });
  const failure = async () => (await site.get('/api/health')).expect(503).json.error;
  const aside = join(site.folder, 'aside');
  await site.unchangedBy(async () => assert.equal((await site.get('/api/health')).expect(200).json.status, 'ok'));

  renameSync(site.docroot, aside);
  writeFileSync(site.docroot, '');
  assert.equal(await failure(), 'unavailable: the document root cannot be written');
  rmSync(site.docroot);
  renameSync(aside, site.docroot);

  renameSync(join(site.home, 'secret.key'), aside);
  assert.match(await failure(), /secret/);
  renameSync(aside, join(site.home, 'secret.key'));

  const holder = launch('flock', ['--no-fork', join(site.home, 'didpress.lock'), 'sh', '-c', 'echo held; exec sleep 60']);
  await eventually(() => holder.output.stdout, 'the lock to be taken');
  assert.match(await failure().finally(() => holder.child.kill()), /lock/);
  await holder.finished;
  (await site.get('/api/health')).expect(200);
});

test('health fails when no more can be written to the disk', async (t) => {
  const site = await startSite(t);
  (await site.get('/api/health')).expect(200);
  const env = { DIDPRESS_HOME: site.home, GATEWAY_INTERFACE: 'CGI/1.1', REQUEST_METHOD: 'GET', REQUEST_URI: '/api/health' };
  const { stdout } = await run('sh', ['-c', 'trap "" XFSZ; ulimit -f 8; exec "$0"', DIDPRESS_FCGI], { env });
  assert.match(stdout, /^Status: 50[03]/m);
});

test('each request is one line, with no secret and no forgery', async (t) => {
  const site = useCgi(await createSite(t));
  const file = join(site.home, 'log/requests.log');
  const client = await signIn(site, 'owner');
  await client.rest('GET', `/dids/nobody?token=${client.token}`);
  await site.request('GET', '/api/x', { env: { REQUEST_URI: '/api/x\ntime=forged status=200' } });
  const lines = readFileSync(file, 'utf8').trim().split('\n');
  assert.equal(lines.length, 4);
  assert.match(lines[2], new RegExp(`method=GET path=/api/dids/nobody status=404 .* caller=${client.did} refusal=not-found$`));
  assert.match(lines[3], /path=\/api\/x%0Atime%3Dforged%20status%3D200 status=40\d/);
  for (const secret of [client.token, client.session.data.refreshToken]) assert.ok(!lines.join().includes(secret));

  truncateSync(file, 16 * 1024 * 1024);
  await site.get('/api/health');
  await site.get('/api/health');
  assert.ok(existsSync(`${file}.1`) && statSync(file).size < 1000);
});

test('metrics are for admins and for the scraper, whose token opens nothing else', async (t) => {
  const site = await startSite(t);
  const [admin, owner] = [await signIn(site, 'admin'), await signIn(site, 'owner')];
  await owner.host('alice');
  (await site.get('/api/metrics')).expect(401);
  (await owner.rest('GET', '/metrics')).expect(403);
  const text = (await admin.rest('GET', '/metrics')).expect(200).bytes.toString();
  for (const line of text.trim().split('\n')) assert.match(line, /^(# (HELP|TYPE) didpress_\w+ .+|didpress_\w+(\{\w+="[^"]*"\})? [\d.e-]+)$/);
  for (const line of ['didpress_dids 2', 'didpress_healthy 1', 'didpress_requests_total{status="4xx"} 2']) {
    assert.ok(text.split('\n').includes(line), `${line} in ${text}`);
  }
  assert.match((await site.run(['metrics'])).stdout, /^didpress_dids 2$/m);

  const { token } = await site.command('metrics', '--new-token');
  (await site.get('/api/metrics', { token })).expect(200);
  (await site.get('/api/dids', { token })).expect(401);
  await site.command('metrics', '--new-token');
  (await site.get('/api/metrics', { token })).expect(401);
});
