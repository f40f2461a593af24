// Resolving through our nginx site, with counting on, beside bare nginx on the same file.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LOOPBACK, childrenOf, createSite, eventually, freePort, launch, request, run } from '../../e2e/support/index.js';
import { Version } from '../../e2e/support/races/quick-log.js';
import { QUICK, duration, median } from '../support/report.js';

const ROUNDS = QUICK ? 5 : 11;
const LONG_ENTRIES = 1000;
const SHORT_LOG = '/server/did.jsonl';
const LONG_LOG = '/long/did.jsonl';

/** One worker, which leaves a processor to wrk, and the http block of Debian's nginx.conf without its log. */
async function startNginx(report, site, servers) {
  const temporary = ['client_body', 'fastcgi', 'proxy', 'scgi', 'uwsgi'].map((name) => `${name}_temp_path ${name};`);
  const configuration = join(site.folder, 'nginx.conf');
  writeFileSync(configuration, `daemon off; ${process.getuid() === 0 ? 'user root;' : ''} pid nginx.pid; events {}
    http { ${temporary.join(' ')} access_log off; sendfile on; tcp_nopush on; ${servers.join('\n')} }`);
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const { child, finished } = launch('nginx', ['-p', site.folder, '-c', configuration, '-e', 'stderr'], { env });
  report.after(() => child.kill() && finished);
  await eventually(() => existsSync(join(site.folder, 'nginx.pid')) && childrenOf(child.pid).length > 0, 'nginx to start');
  return childrenOf(child.pid)[0].pid;
}

const processorSeconds = (pid) => Number(readFileSync(`/proc/${pid}/schedstat`, 'utf8').split(' ')[0]) / 1e9;

/** A second of load: {rate} in requests a second, and {cost} in seconds of the worker's processor time for each. */
async function load(worker, port, path, flags = []) {
  const before = processorSeconds(worker);
  const { status, stdout, stderr } = await run('wrk', ['-t1', '-c16', '-d1s', ...flags, `http://${LOOPBACK}:${port}${path}`]);
  assert.ok(status === 0 && !/Non-2xx|Socket errors/.test(stdout), stdout + stderr);
  const requests = Number(/(\d+) requests in/.exec(stdout)[1]);
  return { rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]), cost: (processorSeconds(worker) - before) / requests };
}

/** Ratios are taken within each round, whose loads are only seconds apart. */
async function compareResolving(report, worker, ports) {
  const rounds = [];
  for (let round = 0; round < ROUNDS; round++) {
    const sides = Object.entries(ports);
    rounds.push({});
    for (const [side, port] of round % 2 ? sides.reverse() : sides) rounds[round][side] = await load(worker, port, SHORT_LOG);
  }
  const typical = (pick) => median(rounds.map(pick));
  for (const [side, name, atLeast] of [['bare', 'bare nginx', 0.95], ['tuned', 'bare nginx without `sendfile`']]) {
    const [rates, costs] = ['rate', 'cost'].map((figure) => ['ours', side].map((who) => typical((round) => round[who][figure])));
    report.row({ work: `Resolve with counting on, against ${name}`, atLeast,
      measured: `${rates.map((rate) => Math.round(rate).toLocaleString('en')).join(' against ')} a second`,
      ratio: typical((round) => round.ours.rate / round[side].rate) });
    report.row({ work: 'The same, as nginx\'s processor time for a request', measured: costs.map(duration).join(' against '),
      ratio: typical((round) => round.ours.cost / round[side].cost) });
  }
}

async function compareLongLog(report, worker, ports) {
  const work = `A log of ${LONG_ENTRIES.toLocaleString('en')} entries`;
  const [ours, bare] = [await load(worker, ports.ours, LONG_LOG), await load(worker, ports.bare, LONG_LOG)];
  report.row({ work: `${work}: nginx's processor time, against bare nginx`,
    measured: `${duration(ours.cost)} against ${duration(bare.cost)}`, ratio: ours.cost / bare.cost });

  const size = async (headers) => (await request(ports.ours, 'GET', LONG_LOG, { headers })).expect(200).bytes.length;
  const [plain, packed] = [await size({}), await size({ 'accept-encoding': 'gzip' })];
  const { cost } = await load(worker, ports.ours, LONG_LOG, ['-c1', '-H', 'Accept-Encoding: gzip']);
  report.row({ work: `${work}: its size, compressed`, ratio: packed / plain,
    measured: `${Math.round(packed / 1000)} of ${Math.round(plain / 1000)} kB, in ${duration(cost)}` });
}

export default async function serve(report) {
  const site = await createSite(report, { url: 'http://localhost' });
  let log = Version.first(site, 'long');
  while (log.number < LONG_ENTRIES) log = log.next();
  await site.command('publish', 'long', site.file(log.text));

  const ports = { ours: await freePort(), bare: await freePort(), tuned: await freePort() };
  const ours = await site.run(['nginx', '--listen', `${LOOPBACK}:${ports.ours}`, '--socket', join(site.folder, 'unused.sock')]);
  assert.equal(ours.status, 0, ours.stderr);
  const bare = (port, extra = '') => `server { listen ${LOOPBACK}:${port}; root "${site.docroot}"; ${extra} }`;
  const worker = await startNginx(report, site, [ours.stdout, bare(ports.bare), bare(ports.tuned, 'sendfile off;')]);

  await compareResolving(report, worker, ports);
  assert.ok(statSync(join(site.home, 'log/resolves.log')).size > 0, 'no resolve was logged');
  await compareLongLog(report, worker, ports);
}
