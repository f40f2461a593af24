// Root at work on a home that another user owns.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, copyFileSync, cpSync, existsSync, mkdirSync, readFileSync, readdirSync, statSync,
  symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { DIDPRESS, DIDPRESS_FCGI, childrenOf, didpress, eventually, launch, run, scratchFolder } from '../support/index.js';

const AS_ROOT = { skip: process.getuid() !== 0 && 'this needs root' };
const OWNER = 65534;
const URL = ['--url', 'https://did.example.org'];

/** An empty home of OWNER's, and a folder that only root can enter, in which commands run. */
function arrange(t) {
  const folder = scratchFolder(t);
  const [home, desk] = [join(folder, 'home'), join(folder, 'desk')];
  chmodSync(folder, 0o755);
  mkdirSync(desk, { mode: 0o700 });
  mkdirSync(home);
  chownSync(home, OWNER, OWNER);
  const attempt = (args, env) => didpress([...args, '--home', home, '--json'], { cwd: desk, env });
  const command = async (args, env) => {
    const result = await attempt(args, env);
    assert.equal(result.status, 0, result.stderr);
    return JSON.parse(result.stdout);
  };
  return { folder, home, desk, attempt, command };
}

function assertAllOwners(...folders) {
  assert.equal(execFileSync('find', [...folders, '!', '-uid', `${OWNER}`, '-o', '-gid', '0'], { encoding: 'utf8' }), '');
}

test('it reads root\'s files, runs root\'s editor, and leaves only files of the owner', AS_ROOT, async (t) => {
  const { home, desk, command } = arrange(t);
  await command(['init', ...URL]);
  await command(['create', 'alice']);
  writeFileSync(join(desk, 'note.txt'), 'hello', { mode: 0o600 });
  await command(['file', 'add', 'alice', 'note.txt']);
  assert.equal(readFileSync(join(home, 'www/alice/note.txt'), 'utf8'), 'hello');

  const VISUAL = 'echo "$(id -u) $HOME" > editor; sed -i \'1a "note": "edited",\'';
  await command(['update', 'alice', '--edit'], { VISUAL, HOME: desk, TMPDIR: desk });
  assert.match(readFileSync(join(home, 'www/alice/did.jsonl'), 'utf8'), /"note":"edited"/);
  assert.equal(readFileSync(join(desk, 'editor'), 'utf8'), `0 ${desk}\n`);
  assert.deepEqual(readdirSync(desk).sort(), ['editor', 'note.txt']);
  await command(['rebuild']);
  assertAllOwners(home);
});

test('a new document root is the owner\'s, and one that they cannot write is refused', AS_ROOT, async (t) => {
  const { folder, home, attempt, command } = arrange(t);
  const refused = await attempt(['init', ...URL, '--docroot', join(folder, 'desk')]);
  assert.equal(refused.status, 1);
  assert.match(refused.stderr, /may not write in .*desk.*setfacl/);
  assert.deepEqual(readdirSync(home), []);

  const [first, second] = [join(folder, 'web/ids'), join(folder, 'other')];
  await command(['init', ...URL, '--docroot', first]);
  await command(['config', 'docroot', second]);
  assert.ok(existsSync(join(second, 'server/did.jsonl')));
  assertAllOwners(home, first, second);
  assert.equal(statSync(join(folder, 'web')).uid, 0);
});

test('an export is root\'s in root\'s folder, and the after-change command is never root\'s', AS_ROOT, async (t) => {
  const { home, desk, command } = arrange(t);
  await command(['init', ...URL]);
  await command(['export', 'copy']);
  assert.equal(statSync(join(desk, 'copy/server/did.jsonl')).uid, 0);
  await command(['export', join(home, 'pages/ids')]);
  await command(['config', 'after-change', 'grep ^Uid: /proc/self/status > ran']);
  await command(['create', 'alice']);
  assert.equal(readFileSync(join(home, 'ran'), 'utf8'), `Uid:${`\t${OWNER}`.repeat(4)}\n`);
  assertAllOwners(home);
});

test('root\'s login at another site stays root\'s, though this one\'s policy holds', AS_ROOT, async (t) => {
  const { home, desk, command } = arrange(t);
  await command(['init', ...URL]);
  await command(['config', 'outbound', 'off']);
  const env = { DIDPRESS_HOME: home, HOME: desk, XDG_CONFIG_HOME: undefined };
  const { stderr } = await didpress(['login', '--server', 'http://localhost:1'], { env });
  assert.match(stderr, /outbound/);
  assert.equal(statSync(join(desk, '.config/didpress/identity')).uid, 0);
});

test('a site is recovered from copies that only root can read', AS_ROOT, async (t) => {
  const lost = arrange(t);
  const { recovery_phrase: phrase } = await lost.command(['init', ...URL]);
  await lost.command(['create', 'alice']);
  const { home, desk, command } = arrange(t);
  cpSync(join(lost.home, 'www'), join(desk, 'saved'), { recursive: true });
  writeFileSync(join(desk, 'phrase'), phrase, { mode: 0o600 });
  await command(['init', '--recover', ...URL, '--phrase-file', 'phrase', join(desk, 'saved')]);
  assert.deepEqual(readFileSync(join(home, 'www/alice/did.jsonl')), readFileSync(join(desk, 'saved/alice/did.jsonl')));
  assertAllOwners(home);
});

test('a database that is not the owner\'s is refused, with the cure', AS_ROOT, async (t) => {
  const { folder, home, attempt, command } = arrange(t);
  await command(['init', ...URL]);
  copyFileSync(DIDPRESS, join(folder, 'didpress'));
  const stranger = await run(join(folder, 'didpress'), ['list', '--home', home], { uid: OWNER - 1, gid: OWNER - 1 });
  assert.match(stranger.stderr, /belongs to another user; run this with sudo/);

  chownSync(join(home, 'didpress.db'), 0, 0);
  assert.match((await attempt(['list'])).stderr, /may not write its database; run: chown -R/);
});

test('the owner\'s link does not lead root to write where the owner cannot', AS_ROOT, async (t) => {
  const { home, desk, attempt } = arrange(t);
  symlinkSync(desk, join(home, 'www'));
  assert.equal((await attempt(['init', ...URL])).status, 1);
  assert.deepEqual(readdirSync(desk), []);
});

test('serve keeps no way back to root', AS_ROOT, async (t) => {
  const { folder, home, command } = arrange(t);
  await command(['init', ...URL]);
  copyFileSync(DIDPRESS, join(folder, 'didpress'));
  copyFileSync(DIDPRESS_FCGI, join(folder, 'didpress-fcgi'));
  const server = launch(join(folder, 'didpress'), ['serve', '--home', home, '--listen', '127.0.0.1:0']);
  t.after(() => server.child.kill());
  await eventually(() => server.output.stdout || server.child.exitCode !== null, 'the server');
  assert.match(server.output.stdout, /^Serving/, server.output.stderr);
  const children = childrenOf(server.child.pid);
  for (const { pid } of [server.child, ...children, ...children.flatMap((child) => childrenOf(child.pid))]) {
    assert.match(readFileSync(`/proc/${pid}/status`, 'utf8'), new RegExp(`^Uid:(\\t${OWNER}){4}$`, 'm'));
  }
  assertAllOwners(home);
  server.child.kill();
  assert.equal((await server.finished).status, 0);
});
