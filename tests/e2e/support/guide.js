// Reading the commands out of the manual, and typing them as its reader would.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startDistantSite } from './laptop.js';
import { BUILD_DIR, SOURCE_DIR, assertNoSanitizerReport, run, scratchFolder } from './programs.js';

export const PAGES = ['README.md', ...readdirSync(join(SOURCE_DIR, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md')).map((name) => `docs/${name}`)];

const CALL = /(?:^|[|&;] |sudo |^(?:\* ){5}\S+\/)didpress(?: |$)((?:'[^']*'|"[^"]*"|(?! (?:&|>|\| [a-z])).)*)/g;
const CONTINUED = /^ +\[/;

/** The lines of a page's shell blocks, fenced or indented, as [{place, heading, text}]. */
export function codeLines(page) {
  const lines = [];
  let heading = '';
  let fence;
  for (const [index, line] of readFileSync(join(SOURCE_DIR, page), 'utf8').split('\n').entries()) {
    if (line.startsWith('```')) fence = fence === undefined ? line.slice(3) : undefined;
    else if (fence === undefined && line.startsWith('#')) heading = line.replace(/^#+ /, '');
    else if (!line.trim() || !(fence === undefined ? line.startsWith('    ') : /^(sh)?$/.test(fence))) continue;
    else if (CONTINUED.test(line) && lines.length > 0) lines.at(-1).text += ` ${line.trim()}`;
    else lines.push({ place: `${page}:${index + 1}`, heading, text: line.trim().replace(/ {2,}# .*/, '') });
  }
  return lines;
}

/** The words after each `didpress` that a line runs. */
export const callsIn = (text) => [...text.matchAll(CALL)].map(([, words]) => words.match(/(?:'[^']*'|"[^"]*"|\S)+/g) ?? []);

/** A site that is served at its own URL, and may dial others like it. */
export const startLocalSite = (t) =>
  startDistantSite(t, { config: { outbound: 'on', 'allowed-hosts': 'localhost' }, serve: { args: ['--workers', '1'] } });

/** Someone at a shell in an empty home folder. The current folder and exported variables last from line to line. */
export class Reader {
  /** {placeholder: value}, put into each line in this order. */
  values = {};

  constructor(t, site) {
    this.folder = scratchFolder(t);
    this.saved = join(scratchFolder(t), 'environment');
    this.env = {
      HOME: this.folder, PWD: this.folder, PATH: `${BUILD_DIR}:${process.env.PATH}`, SHELL: '/bin/bash', no_proxy: '*',
      XDG_CONFIG_HOME: join(this.folder, '.config'), DIDPRESS_HOME: site?.home,
    };
  }

  write(name, content) {
    writeFileSync(join(this.env.PWD, name), content);
  }

  /** A host that is given no value becomes one that cannot be reached. */
  fill(text) {
    const filled = Object.entries(this.values).reduce((line, [name, value]) => line.replaceAll(name, value), text);
    assert.doesNotMatch(filled, /…/, 'a placeholder has no value');
    return filled.replace(/example\.(org|net|com)\b/g, 'example.invalid');
  }

  /** Runs a line that must exit with `status`. What is `typed` goes to it through a terminal. Gives its output. */
  async type(text, { status = 0, input, typed } = {}) {
    const line = typed === undefined ? text : 'script -qec "$TYPED_LINE" /dev/null';
    const script = `trap 'env -0 >"$SAVED_ENVIRONMENT"' EXIT\n${line}`;
    const env = { ...this.env, TYPED_LINE: text, SAVED_ENVIRONMENT: this.saved };
    const result = await run('bash', ['-o', 'pipefail', '-c', script], { cwd: this.env.PWD, env, input: typed ?? input });
    const output = result.stdout + result.stderr;
    assertNoSanitizerReport(output, text);
    assert.equal(result.status, status, `${text}\n${output}`);
    this.env = Object.fromEntries(readFileSync(this.saved, 'utf8').split('\0').filter(Boolean).map((pair) => pair.split(/=(.*)/s, 2)));
    return output;
  }
}

/**
 * Has a reader type lines in order, and gives the places of those that ran. `notes` is {start of a line: note}. A note
 * has the options of `type`, a pattern that the output `shows`, what to do `before`, `instead` or `after`, or why to `skip`.
 */
export async function follow(reader, lines, notes = {}) {
  assert.notEqual(lines.length, 0, 'the guide has no such commands');
  for (const start of Object.keys(notes)) assert.ok(lines.some(({ text }) => text.startsWith(start)), `no line starts with: ${start}`);
  const places = [];
  for (const { place, text } of lines) {
    const note = Object.entries(notes).find(([start]) => text.startsWith(start))?.[1] ?? {};
    if (note.skip) continue;
    await followLine(reader, text, note).catch((error) => assert.fail(`${place}: ${error.stack}`));
    places.push(place);
  }
  return places;
}

async function followLine(reader, text, { before, instead, after, shows = /^/, ...options }) {
  await before?.();
  const line = reader.fill(text);
  const output = await (instead ? instead(line) : reader.type(line, options));
  assert.match(output, shows);
  await after?.(output);
}
