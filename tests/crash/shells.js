// Starts programs from a few small shells. Node copies its whole address space for each child, which costs more than
// most of the commands that the crash tests run, and they run hundreds of thousands.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { childEnvironment, childrenOf, newFolder, removeFolder, runWith } from '../e2e/support/programs.js';

const END = randomUUID();
const ENDED = new RegExp(`${END} (\\d+)\n$`);
const idle = [];

const quoted = (text) => `'${String(text).replaceAll("'", "'\\''")}'`;

/** saboteur exits as a shell reports a kill, and no caller takes that status for a success. */
function signalOf(status) {
  const name = Object.keys(constants.signals).find((signal) => constants.signals[signal] === status - 128);
  return name && name !== 'SIGKILL' ? name : null;
}

class Shell {
  #child = spawn('/bin/sh', [], { env: childEnvironment() });
  #inputFile;

  constructor(folder) {
    this.#inputFile = join(folder, randomUUID());
    for (const stream of [this.#child.stdout, this.#child.stderr]) stream.setEncoding('utf8').unref();
    this.#child.stdin.unref();
    this.#child.unref();
  }

  /** The program writes to the shell's own output, so each stream is read up to a mark that carries the status. */
  #readToEnd(stream) {
    return new Promise((done) => {
      let text = '';
      stream.on('data', function add(piece) {
        text += piece;
        const ended = ENDED.exec(text.slice(-2 * END.length));
        if (!ended) return;
        stream.off('data', add);
        done({ text: text.slice(0, -ended[0].length), status: Number(ended[1]) });
      });
    });
  }

  async run(program, args, { env = {}, input, timeout }) {
    const source = input ? this.#inputFile : '/dev/null';
    if (input) writeFileSync(source, input);
    const settings = Object.entries(env).map(([name, value]) => (value === undefined ? `unset ${name};` : `export ${name}=${quoted(value)};`));
    const streams = Promise.all([this.#child.stdout, this.#child.stderr].map((stream) => this.#readToEnd(stream)));
    this.#child.stdin.write(`(${settings.join(' ')} exec ${[program, ...args].map(quoted).join(' ')}) <${quoted(source)}
      status=$?; echo ${END} $status; echo ${END} $status >&2\n`);

    // This timer is also what keeps Node running meanwhile.
    const timer = setTimeout(() => childrenOf(this.#child.pid).forEach(({ pid }) => process.kill(pid)), timeout);
    const [{ text: stdout, status }, { text: stderr }] = await streams;
    clearTimeout(timer);
    return { status, signal: signalOf(status), stdout, stderr };
  }
}

/** From now on `run` uses the shells, where it is given no option that only Node has. They keep the present umask. */
export function useShells() {
  const folder = newFolder();
  process.on('exit', () => removeFolder(folder));
  runWith((program, args, options) => {
    if (!Object.keys(options).every((name) => ['env', 'input', 'timeout'].includes(name))) return undefined;
    const shell = idle.pop() ?? new Shell(folder);
    return shell.run(program, args, options).finally(() => idle.push(shell));
  });
}
