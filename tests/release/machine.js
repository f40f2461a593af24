// A throwaway copy of this machine: its files under an overlay, with its own processes and only a loopback network.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { childrenOf, eventually, newFolder, removeFolder, run } from '../e2e/support/index.js';

const ENVIRONMENT = ['PATH=/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin', 'HOME=/root', 'LANG=C.UTF-8', 'DEBIAN_FRONTEND=noninteractive'];

// The first process stays a shell, which reaps the daemons. It ends, and the machine with it, when its input does.
const BOOT = `set -e
  mount -t tmpfs scratch "$1"; cd "$1"; mkdir upper work root
  mount -t overlay overlay -o lowerdir=/,upperdir=upper,workdir=work root
  for folder in tmp run dev root; do mount -t tmpfs -o mode=755 empty root/$folder; done
  chmod 1777 root/tmp; chmod 700 root/root; mkdir root/run/lock
  for device in null zero random urandom; do touch root/dev/$device; mount --bind /dev/$device root/dev/$device; done
  ln -s /proc/self/fd root/dev/fd
  mount -t proc proc root/proc
  ip link set lo up
  exec chroot root sh -c 'exec 3<&0; echo ready; read -r line <&3 & wait $!'`;

/** Gives {attempt, sh}, which run a script as root inside, or a text that says why there can be no such machine. */
export async function startMachine(t) {
  const folder = newFolder();
  const holder = spawn('unshare', ['--mount', '--net', '--pid', '--ipc', '--kill-child', 'sh', '-c', BOOT, 'sh', folder]);
  const closed = once(holder, 'close');
  let output = '';
  for (const stream of [holder.stdout, holder.stderr]) stream.on('data', (text) => (output += text));
  t.after(async () => {
    holder.stdin.destroy();
    await closed;
    removeFolder(folder);
  });
  await eventually(() => output, 'the machine');
  if (output !== 'ready\n') return `no overlay can be mounted here: ${output.trim()}`;

  const [{ pid }] = childrenOf(holder.pid);
  const enter = ['--target', `${pid}`, '--mount', '--net', '--pid', '--ipc', '--root', '--wd', 'env', '-i', ...ENVIRONMENT];
  const attempt = (script, input) => run('nsenter', [...enter, 'bash', '-e', '-o', 'pipefail', '-c', `cd /root\n${script}`], { input });
  const sh = async (script, input) => {
    const { status, stdout, stderr } = await attempt(script, input);
    assert.equal(status, 0, `${script}\n${stdout.slice(-2000)}\n${stderr.slice(-2000)}`);
    return stdout.trim();
  };
  return { attempt, sh };
}
