// What the sections of the benchmark share: timing side by side, and rows of ratios.

export const QUICK = Boolean(process.env.BENCH_QUICK);

export function median(values) {
  const sorted = [...values].sort((left, right) => left - right);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** How many seconds `action` takes. */
export async function timed(action) {
  const start = process.hrtime.bigint();
  await action();
  return Number(process.hrtime.bigint() - start) / 1e9;
}

/**
 * Calls each of {name: (round) => a measurement} in turn, `rounds` times over, so that whatever disturbs the machine
 * disturbs them alike. Gives {name: its median}.
 */
export async function sideBySide(rounds, sides) {
  const samples = Object.fromEntries(Object.keys(sides).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const [name, measure] of Object.entries(sides)) samples[name].push(await measure(round));
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

export function duration(seconds) {
  const [scale, unit] = seconds < 1e-3 ? [1e6, 'µs'] : seconds < 1 ? [1e3, 'ms'] : [1, 's'];
  return `${Number((seconds * scale).toPrecision(3))} ${unit}`;
}

/** A section is a module whose default export is `async (report) => {}`. */
export class Report {
  #cleanups = [];
  missed = 0;

  /** As a test's `t.after`, so that a report can be given to the harness in a test's place. */
  after(cleanup) {
    this.#cleanups.push(cleanup);
  }

  async cleanUp() {
    while (this.#cleanups.length > 0) await this.#cleanups.pop()();
  }

  /** Prints a row of the table. `measured` says what the ratio is made of; with no bound it is only for scale. */
  row({ work, measured, ratio, unit = '×', atMost, atLeast }) {
    const bound = atMost ?? atLeast;
    const met = atMost === undefined ? ratio >= atLeast : ratio <= atMost;
    if (bound !== undefined && !met) this.missed++;
    const target = bound === undefined ? '' : `${atMost === undefined ? '≥' : '≤'} ${bound} ${unit}${met ? '' : ', **missed**'}`;
    console.log(`| ${work} | ${measured} | ${Number(ratio.toPrecision(3))} ${unit} | ${target} |`);
  }
}
