// A site for `didpress doctor` to examine: a second nginx, whose rules a test may bend, has its public URL.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { LOOPBACK, freePort } from './http.js';
import { NO_AMBIENT, makeCertificate } from './origin.js';
import { didpress, eventually, launch, run, scratchFolder } from './programs.js';
import { startSite } from './site.js';

export const HOST = 'ids.example.test';
const DAY_MS = 86_400_000;
const NGINX = existsSync('/usr/sbin/nginx') ? '/usr/sbin/nginx' : 'nginx';

const stamp = (days) => new Date(Date.now() + days * DAY_MS).toISOString().replace(/[-:T]|\.\d+/g, '');

/** The findings of a run as "check" for a fault and "(check)" for a note, once its exit status is seen to agree. */
export function namesOf({ status, report }) {
  const faulty = report.findings.some(({ severity }) => severity === 'fault');
  assert.deepEqual([status, report.ok], [Number(faulty), !faulty]);
  for (const { problem, cure } of report.findings) assert.ok(problem && cure);
  return [...new Set(report.findings.map(({ check, severity }) => (severity === 'fault' ? check : `(${check})`)))].sort();
}

class Clinic {
  #front = null;

  /** A certificate and its key from our CA, as the lines that nginx needs. `from` and `until` are in days from now. */
  async certify({ name = HOST, from = -1, until = 89 } = {}) {
    const cwd = scratchFolder(this.t);
    writeFileSync(join(cwd, 'index'), '');
    writeFileSync(join(cwd, 'ca.cnf'), '[ca]\ndefault_ca=own\n[own]\ndatabase=index\nnew_certs_dir=.\nrand_serial=yes\nserial=serial\n'
      + 'default_md=sha256\npolicy=any\ncopy_extensions=copy\n[any]\ncommonName=supplied\n');
    for (const args of [
      ['req', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-subj', `/CN=${name}`,
        '-addext', `subjectAltName=DNS:${name}`, '-keyout', 'key', '-out', 'request'],
      ['ca', '-batch', '-config', 'ca.cnf', '-cert', this.caFile, '-keyfile', this.caFile.replace(/pem$/, 'key'),
        '-startdate', stamp(from), '-enddate', stamp(until), '-in', 'request', '-out', 'cert'],
    ]) {
      const { status, stderr } = await run('openssl', args, { cwd });
      assert.equal(status, 0, stderr);
    }
    return `ssl_certificate ${cwd}/cert; ssl_certificate_key ${cwd}/key;`;
  }

  async close() {
    this.#front?.child.kill();
    await this.#front?.finished;
    this.#front = null;
  }

  /** Starts nginx afresh, with `rules` in its server block. What they do not catch goes to `pass`: the site's own server. */
  async open(rules = '', { certificate = this.certificate, fallback = this.pass } = {}) {
    await this.close();
    const at = (name) => join(this.folder, name);
    for (const name of ['pid', 'cache']) rmSync(at(name), { recursive: true, force: true });
    writeFileSync(at('nginx.conf'), `daemon off; master_process off; pid pid; error_log stderr; events {}
      http {
        ${['client_body', 'fastcgi', 'proxy', 'scgi', 'uwsgi'].map((name) => `${name}_temp_path ${name};`).join(' ')}
        proxy_cache_path cache keys_zone=files:1m;
        access_log ${at('access.log')};
        server { listen ${LOOPBACK}:${this.port} ssl; ${certificate} ${rules} location / { ${fallback} } }
      }`);
    const front = launch(NGINX, ['-p', this.folder, '-c', at('nginx.conf'), '-e', 'stderr']);
    this.#front = front;
    await eventually(() => existsSync(at('pid')) || front.child.exitCode !== null, 'nginx to start');
    assert.equal(front.child.exitCode, null, front.output.stderr);
  }

  /** The request lines that have reached the public URL. */
  asked() {
    return [...readFileSync(join(this.folder, 'access.log'), 'utf8').matchAll(/"([A-Z]+ \S+)/g)].map((match) => match[1]);
  }

  /** Examines the site: {status, report}. */
  async examine(...args) {
    const { status, stdout } = await this.site.run(['doctor', '--json', ...args], { env: this.env });
    return { status, report: JSON.parse(stdout) };
  }

  /** Examines a DID from where there is no site. */
  async examineDid(did) {
    const { status, stdout } = await didpress(['doctor', did, '--json'], { env: { ...this.env, DIDPRESS_HOME: '/nonexistent' } });
    return { status, report: JSON.parse(stdout) };
  }
}

/** The URL of a proxy that joins every host name to one loopback port, so that no name is looked up. */
async function startTunnel(t, port) {
  const proxy = createServer().on('connect', (request, client) => {
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    pipeline(client, connect({ port, host: LOOPBACK, noDelay: true }), client, () => {});
  });
  await once(proxy.listen(0, LOOPBACK), 'listening');
  t.after(() => proxy.close());
  return `http://${LOOPBACK}:${proxy.address().port}`;
}

export async function startClinic(t, path = '') {
  const clinic = new Clinic();
  t.after(() => clinic.close());
  const authority = await makeCertificate(t, ['localhost']);
  const port = await freePort();
  const site = await startSite(t, { url: `https://${HOST}:${port}${path}`, config: { outbound: 'on' } });
  Object.assign(clinic, {
    t, site, port,
    folder: scratchFolder(t),
    caFile: authority.caFile,
    pass: `proxy_pass http://${LOOPBACK}:${site.server.port};`,
    env: { ...NO_AMBIENT, CURL_CA_BUNDLE: authority.caFile, https_proxy: await startTunnel(t, port) },
  });
  clinic.certificate = await clinic.certify();
  await clinic.open();
  return clinic;
}
