// The Tab key, pressed in real shells.
import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'node:test';
import { BUILD_DIR, SOURCE_DIR, didpress, run, scratchFolder } from '../support/index.js';

const SCRIPTS = join(SOURCE_DIR, 'publish/cli/completion');

// What follows "didpress" when Tab is pressed, and the last word afterwards.
const CASES = [
  ['pub', 'publish'],
  ['acl rem', 'remove'],
  ['--home list --json acl ad', 'add'],
  ['--home=x help acl upd', 'update'],
  ['publish alice --wit', '--witness'],
  ['acl add did:key:z6Mk --role ow', 'owner'],
  ['acl add did:key:z6Mk --role=ini', '--role=initiator'],
  ['config outb', 'outbound'],
  ['verify lo', 'log of alice.jsonl'],
  ['publish alice --witness=lo', '--witness=log of alice.jsonl'],
  ['publish team:a=b lo', 'log of alice.jsonl'],
  ['list --home si', 'site'],
  ['list --home=si', '--home=site'],
  ['publish lo', 'lo'],
  ['nonsense pub', 'pub'],
  ['verify -- --str', '--str'],
];

function optionsFor(t) {
  const cwd = scratchFolder(t);
  writeFileSync(join(cwd, 'log of alice.jsonl'), '');
  writeFileSync(join(cwd, 'site.txt'), '');
  mkdirSync(join(cwd, 'site'));
  const env = { HOME: cwd, XDG_CONFIG_HOME: cwd, XDG_DATA_HOME: cwd, INPUTRC: '/dev/null', TERM: 'vt100' };
  // Detached, so that an interactive shell cannot take the terminal of whoever runs the tests.
  return { cwd, detached: true, env: { ...env, PATH: `${BUILD_DIR}:${process.env.PATH}` } };
}

/** Each case is typed, then Tab, then Ctrl-A and `last`, so that the line is shown and not run. */
function keystrokes(setup) {
  const last = 'last() { for word; do :; done; echo "got"":${word%/}"; }';
  return [setup, last, ...CASES.map(([typed]) => `didpress ${typed}\t\x01last `), 'exit', ''].join('\n');
}

function assertCompleted(words) {
  assert.deepEqual(CASES.map(([typed], index) => [typed, words[index]]), CASES);
}

const shownWords = ({ stdout }) => stdout.match(/(?<=got:)[^\r\n]*/g) ?? [];

test('bash completes commands, options, values, files and folders', async (t) => {
  const input = keystrokes(`source '${SCRIPTS}/didpress'`);
  assertCompleted(shownWords(await run('bash', ['--norc', '-i'], { ...optionsFor(t), input })));
});

test('so does zsh', async (t) => {
  const input = keystrokes(`bindkey -e; fpath=('${SCRIPTS}' $fpath); autoload compinit; compinit -u -D`);
  assertCompleted(shownWords(await run('script', ['-qec', 'zsh -f -i', '/dev/null'], { ...optionsFor(t), input })));
});

test('so does fish', async (t) => {
  const script = `source $argv[1]
    for typed in $argv[2..-1]
      set -l offers (complete --do-complete "didpress $typed" | string split --fields 1 \\t)
      echo "got:$offers"
    end`;
  const args = ['--no-config', '-c', script, '--', `${SCRIPTS}/didpress.fish`, ...CASES.map(([typed]) => typed)];
  const offers = shownWords(await run('fish', args, optionsFor(t)));
  assertCompleted(offers.map((offer, index) => offer.replace(/\/$/, '') || CASES[index][0].split(' ').at(-1)));
});

test('every command is offered, and an odd line does no harm', async () => {
  const offered = async (...words) => {
    const { status, stdout, stderr } = await didpress(['__complete', ...words]);
    assert.deepEqual([status, stderr], [0, '']);
    return stdout.trimEnd().split('\n').slice(1).map((line) => line.split('\t')[0]);
  };
  const names = JSON.parse((await didpress(['help', '--json'])).stdout).commands.map(({ name }) => name);
  assert.deepEqual(await offered(''), names);
  assert.deepEqual(await offered(), names);
  for (const words of [['-='], ['--='], ['-=', '', '-'], ['help', 'x', 'y', ''], ['--json=x'], ['--server', '']]) {
    assert.deepEqual(await offered(...words), [], words.join(' '));
  }
});
