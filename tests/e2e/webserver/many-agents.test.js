// The agents' namespaces may be more than nginx reads in one word, or Apache in one line.
import test from 'node:test';
import { Agent } from '../support/agents.js';
import { LOOPBACK, createSite, request } from '../support/index.js';
import { sqlite } from '../support/ledger.js';
import { Machine, put } from '../support/machine.js';

test('a website outlasts any number of agents', async (t) => {
  const site = await createSite(t, { url: 'https://example.org', server: 'apache-cgi' });
  put(site.docroot, 'index.html', 'the website');
  const agent = await new Agent(site).add(site.did, '--namespace', 'issuers');
  await sqlite(site, `INSERT INTO agents SELECT value, '', 'tenant-' || value, '${site.did}', '00', 0 FROM generate_series(100, 500)`);

  await t.test('under Apache', async () => {
    await site.start();
    (await site.get('/index.html')).expect(200, /the website/);
    await agent.create('issuers/one');
  });

  await t.test('under nginx', async (each) => {
    const machine = await Machine.create(each, site);
    const print = async (flag) => (await site.command('nginx', flag)).configuration;
    machine.put('conf.d/didpress.conf', await print('--http'));
    machine.put('sites-enabled/website', `server { listen ${LOOPBACK}:${machine.port}; root ${site.docroot};\n${await print('--snippet')}}`);
    await machine.start();
    (await request(machine.port, 'GET', '/')).expect(200, /the website/);
  });
});
