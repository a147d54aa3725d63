import { mkdirSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus, platform, release, totalmem } from "node:os";
import { join } from "node:path";
import { bestSchnorr } from "../src/app/verifier/schnorr.js";
import type { Sizes } from "./sizes.js";
import type { Scope } from "./support/scope.js";

const REPORT_VERSION = 1;

export interface Target {
  readonly bound: "at least" | "at most" | "under";
  readonly value: number;
}

export const atLeast = (value: number): Target => ({ bound: "at least", value });
export const atMost = (value: number): Target => ({ bound: "at most", value });
export const under = (value: number): Target => ({ bound: "under", value });

export interface Figure {
  readonly id: string;
  readonly label: string;
  readonly value: number;
  readonly unit: string;
  readonly target?: Target | undefined;
}

export function figure(id: string, label: string, value: number, unit: string, target?: Target): Figure {
  if (!Number.isFinite(value)) throw new Error(`${label}: nothing was measured.`);
  return { id, label, value, unit, target };
}

export interface Findings {
  readonly figures: readonly Figure[];
  /** The counts and samples behind the figures. */
  readonly details: object;
}

export interface Measure {
  readonly name: string;
  readonly method: string;
  /** Left out unless it is asked for. */
  readonly isOptional?: boolean;
  run(scope: Scope, sizes: Sizes): Promise<Findings>;
}

export interface Result extends Findings {
  readonly name: string;
  readonly method: string;
  readonly seconds: number;
}

export function isMet({ value, target }: Figure): boolean | undefined {
  if (!target) return undefined;
  if (target.bound === "at least") return value >= target.value;
  return target.bound === "at most" ? value <= target.value : value < target.value;
}

export function formatNumber(value: number): string {
  return value.toLocaleString(
    "en-US",
    value < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 },
  );
}

/** In Markdown, with its columns lined up. */
export function formatTable(figures: readonly Figure[]): string {
  const head = ["Measure", "Figure", "Target", "Result"];
  const rows = figures.map((row) => {
    const { label, value, unit, target } = row;
    const amount = (number: number): string => `${formatNumber(number)} ${unit}`.trimEnd();
    const judged = target
      ? [`${target.bound} ${amount(target.value)}`, isMet(row) ? "met" : "missed"]
      : ["", ""];
    return [label, amount(value), ...judged];
  });
  const widths = head.map((_, column) => Math.max(...[head, ...rows].map((row) => row[column]?.length ?? 0)));
  return [head, widths.map((width) => "-".repeat(width)), ...rows]
    .map((row) => `| ${row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join(" | ")} |`)
    .join("\n");
}

export interface Run {
  readonly startedAt: Date;
  readonly isQuick: boolean;
  readonly sizes: Sizes;
  readonly cometbft: string;
  /** Over the minute before the run. Much above 0, other work shared the machine. */
  readonly loadAverage: number;
}

/** Gives the file's path. */
export function writeReport(folder: string, run: Run, results: readonly Result[]): string {
  const report = {
    version: REPORT_VERSION,
    startedAt: run.startedAt,
    isQuick: run.isQuick,
    machine: {
      cpu: cpus()[0]?.model,
      cores: availableParallelism(),
      memoryBytes: totalmem(),
      system: `${platform()} ${release()}`,
      node: process.version,
      cometbft: run.cometbft,
      signatures: bestSchnorr().backend,
      loadAverage: run.loadAverage,
    },
    sizes: run.sizes,
    measures: results.map((result) => ({
      ...result,
      figures: result.figures.map((row) => ({ ...row, isMet: isMet(row) })),
    })),
  };
  const path = join(folder, `${run.startedAt.toISOString().replace(/:|\.\d+/g, "")}.json`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, `${JSON.stringify(report, undefined, 2)}\n`);
  return path;
}
