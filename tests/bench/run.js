// Runs the sections named, or all of them, and prints one Markdown table. A missed target is reported, not a failure.
import { readdirSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { Report } from './support/report.js';

const folder = new URL('sections/', import.meta.url);
const named = process.argv.slice(2);
const sections = named.length > 0 ? named : readdirSync(folder).map((file) => file.replace(/\.js$/, '')).sort();

console.log(`${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node.js ${process.versions.node}\n`);
console.log('| Work | Measured | Result | Target |\n|---|---|---|---|');
const report = new Report();
for (const name of sections) {
  try {
    await (await import(new URL(`${name}.js`, folder))).default(report);
  } catch (error) {
    console.error(`The section ${name} failed:`, error);
    process.exitCode = 1;
  } finally {
    await report.cleanUp();
  }
}
console.log(`\nTargets missed: ${report.missed}`);
