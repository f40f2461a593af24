// `make limits`: what the inputs of edges.js and growth.js cost. It checks their verdicts and prints the rest.
import { EDGES } from './edges.js';
import { GROWTH } from './growth.js';
import { Rig, SANITIZED, expectOutcome } from './rig.js';

const only = new RegExp(process.argv[2] ?? '');
const cleanups = [];
const rig = await Rig.open({ after: (cleanup) => cleanups.push(cleanup) }, { measure: true });

const shown = ({ wall, cpu, megabytes }) => `${wall.toFixed(2)} s (CPU ${cpu.toFixed(2)}) ${String(megabytes).padStart(3)} MB`;

async function costOf(attempt, size, refusal) {
  expectOutcome(await attempt(rig, size), refusal);
  return rig.cost;
}

async function row(name, measure) {
  if (!only.test(name)) return;
  const result = await measure().catch((error) => {
    process.exitCode = 1;
    return `FAILED: ${error.message}`;
  });
  console.log(`${name.padEnd(58)} ${result}`);
}

try {
  if (SANITIZED) console.log('This build has sanitizers, which multiply both time and memory.\n');
  console.log(`${'Limit'.padEnd(58)} ${'At it'.padEnd(27)} Just past it`);
  for (const { limit, road, attempt, refusal } of EDGES) {
    await row(`${limit}: ${road}`, async () => `${shown(await costOf(attempt, 0))}    ${shown(await costOf(attempt, 1, refusal))}`);
  }
  console.log(`\n${'Input'.padEnd(58)} ${'Cost'.padEnd(27)} CPU against a quarter of it (linear is 4, quadratic 16)`);
  for (const { input, count, attempt, refusal } of GROWTH) {
    await row(`${count} ${input}`, async () => {
      const [quarter, whole] = [await costOf(attempt, count / 4, refusal), await costOf(attempt, count, refusal)];
      return `${shown(whole)}    ${quarter.cpu < 0.02 ? 'too quick to tell' : (whole.cpu / quarter.cpu).toFixed(1)}`;
    });
  }
} finally {
  for (const cleanup of cleanups) await cleanup();
}
