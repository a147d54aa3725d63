// What programs that watch a node depend on: its events, its metrics and the dev node's RPC methods.
import * as t from "@babel/types";
import { pino } from "pino";
import type { Registry } from "prom-client";
import { builtExport } from "../reading/built.js";
import { findInSource, nodesIn, sourceModules, unreadable } from "../reading/modules.js";
import { callsIn, StringReader } from "../reading/strings.js";

const stringsIn = (name: string) =>
  findInSource(name)
    .nodes.flatMap(nodesIn)
    .flatMap((node) => (t.isStringLiteral(node) ? [node.value] : []));

export function eventLines(): string[] {
  const calls = callsIn(sourceModules(/stakingEvent/));
  const staking = calls.filter(({ node }) => t.isIdentifier(node.callee, { name: "stakingEvent" }));
  return [
    ...stringsIn("TxEventKey").map((key) => `${builtExport<string>("TX_EVENT")}.${key}`),
    ...staking.flatMap((call) => {
      const fields = call.node.arguments[1];
      if (!t.isObjectExpression(fields)) return unreadable(call.module, call.node);
      const keys = fields.properties.map((field) =>
        t.isObjectProperty(field) && t.isIdentifier(field.key)
          ? field.key.name
          : unreadable(call.module, field),
      );
      return new StringReader(calls).argument(call, 0).flatMap((type) => attributeLines(type, keys));
    }),
  ];
}

/** The keys as they are sent, which need not be the names of the fields. */
function attributeLines(type: string, fields: readonly string[]): string[] {
  type Make = (type: string, fields: object) => { attributes: { key: string; index: boolean }[] };
  const filled = Object.fromEntries(fields.map((field) => [field, new Uint8Array(32)]));
  return builtExport<Make>("stakingEvent")(type, filled).attributes.flatMap(({ key, index }) => [
    `${type}.${key}`,
    ...(index ? [`${type}.${key} is indexed`] : []),
  ]);
}

export function metricLines(): string[] {
  const registry = builtExport<(stats: () => void) => Registry>("newRegistry")(() => {});
  builtExport<(...parts: object[]) => void>("observed")({}, registry, pino({ enabled: false }));
  // The others are prom-client's own, and depend on the system.
  const own = registry.getMetricsAsArray().filter(({ name }) => name.startsWith("nssa_"));
  return own.flatMap((metric) => {
    const { name, type, labelNames } = metric as typeof metric & { labelNames: string[] };
    return [`${name} is a ${type}`, ...labelNames.map((label) => `${name} has the label ${label}`)];
  });
}

export function devnodeLines(): string[] {
  const methods = builtExport<ReadonlyMap<string, { params: string[] }>>("METHODS");
  return [...methods].flatMap(([name, { params }]) => [
    name,
    ...params.map((param, index) => `${name} takes ${param} as $${index + 1}`),
  ]);
}
