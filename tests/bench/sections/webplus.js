// What one more version of a did:webplus costs, on a short history and on a long one.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { variablesOf } from '../../e2e/support/cgi.js';
import { BUILD_DIR, encodeRequest, run, startSite } from '../../e2e/support/index.js';
import { Current, Draft } from '../../e2e/support/webplus.js';
import { QUICK, duration, sideBySide, timed } from '../support/report.js';

const LONG = QUICK ? 100 : 1000;
const ROUNDS = QUICK ? 5 : 21;

async function hostHistory(site, Format, length) {
  let version = Format.create(site);
  while (version.history.length < length) version = version.update();
  await site.command('publish', version.path, site.file(version.log));
  return version;
}

async function countSignatures(site, version) {
  const { content, headers } = encodeRequest({ body: version.text });
  const env = { DIDPRESS_HOME: site.home, ...variablesOf('PUT', version.address, headers) };
  const { stdout, stderr } = await run(join(BUILD_DIR, 'tests/bench/tally'), [], { input: content, env });
  assert.match(stdout, /^Status: 200 /);
  return stderr.split('+').length - 1;
}

export default async function webplus(report) {
  const site = await startSite(report);
  for (const Format of [Current, Draft]) {
    const heads = [await hostHistory(site, Format, 1), await hostHistory(site, Format, LONG)];
    const extend = (side) => () => {
      heads[side] = heads[side].update();
      return timed(() => heads[side].publish());
    };
    const { short, long } = await sideBySide(ROUNDS, { short: extend(0), long: extend(1) });
    const work = `did:webplus, ${Format.name.toLowerCase()} format: one more version after ${LONG}`;
    report.row({ work, measured: `${duration(long)}; on a short history ${duration(short)}`, ratio: long / short });
    const checks = await countSignatures(site, heads[1].update());
    assert.ok(checks > 0, 'signature checks are not being counted');
    report.row({ work: 'Its signature checks', measured: 'calls of the Ed25519 check', ratio: checks, unit: 'made', atMost: 1 });
  }
}
