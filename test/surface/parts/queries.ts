// The paths of `abci_query`: what their handlers take, and the declared requests and responses.
import * as t from "@babel/types";
import { builtExport } from "../reading/built.js";
import { membersOf } from "../reading/inheritance.js";
import { findInBuild, unreadable } from "../reading/modules.js";
import { byKey, linesOf, type Member, shapeOf, under } from "../reading/type-shapes.js";
import type { ReachedTypes } from "./types.js";

interface Handler {
  readonly pathField?: string;
  readonly provenKey?: unknown;
  answer(context: undefined, request: object): unknown;
}

export async function queryLines(types: ReachedTypes): Promise<string[]> {
  const queries = findInBuild("Queries");
  const declared = [...byKey(membersOf(queries, types.scope(queries.module)).members)];
  const lines = declared.flatMap(([key, [member]]) =>
    under(`/${key.replaceAll('"', "")} `, shapeLines(member!)),
  );
  for (const [name, handler] of Object.entries(builtExport<Record<string, Handler>>("QUERY_HANDLERS"))) {
    const facts = [
      "is answered",
      ...under("reads ", await fieldsReadBy(handler)),
      ...(handler.pathField ? [`takes ${handler.pathField} in its path`] : []),
      ...(handler.provenKey ? ["can be proven"] : []),
    ];
    lines.push(...under(`/${name} `, facts));
  }
  return lines;
}

/** A query is declared as `Query<Request, Response>`, or as an object with those two members. */
function shapeLines({ node, scope }: Member): string[] {
  const type = t.isTSPropertySignature(node) ? node.typeAnnotation?.typeAnnotation : undefined;
  const members = t.isTSTypeLiteral(type) ? type.members.filter((each) => t.isTSPropertySignature(each)) : [];
  const member = (name: string) => members.find(({ key }) => t.isIdentifier(key, { name }))?.typeAnnotation;
  const [request, response] = t.isTSTypeReference(type)
    ? (type.typeParameters?.params ?? [])
    : [member("request")?.typeAnnotation, member("response")?.typeAnnotation];
  if (!request || !response) return unreadable(scope.module, node);
  return [
    ...linesOf("request", shapeOf(request, { ...scope, isInput: true })),
    ...linesOf("response", shapeOf(response, scope)),
  ];
}

/**
 * The compiler does not hold a handler's schema to the declared request, so see which fields it asks for.
 * The staking handlers have no schema, and ask for none.
 */
async function fieldsReadBy(handler: Handler): Promise<string[]> {
  const fields: string[] = [];
  const request = new Proxy({}, { get: (_, field) => void fields.push(String(field)) });
  // With no state to read, the handler fails once it has parsed the request, if not before.
  await Promise.allSettled([(async () => handler.answer(undefined, request))()]);
  return fields;
}
