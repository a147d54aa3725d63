import { choose, constant, currentTrace, fail, type Node, node } from "../compiler/trace.js";
import { nodeOf, Traced } from "../compiler/traced.js";
import { at } from "../protocol/errors.js";
import { joinBranches, runSynchronously, traceBranch } from "./control.js";
import { checkKeys, type Encoded, readFields, type TracedValues } from "./fields.js";
import type { Layout, Union } from "./layout.js";
import { carry, type Merged, merge, shapeOf } from "./merge.js";
import { type Bool, condition } from "./values.js";

export type Cases<Member extends Layout, Result> = {
  readonly [M in Member as M["name"]]: (data: TracedValues<M["types"]>) => Result;
};

type CommonFields<Member extends Layout> = {
  readonly [Name in keyof Member["types"]]: NonNullable<Member["types"][Name]["forms"]>["read"];
};

/** The fields that every layout of the union has, and ways to tell the layouts apart. */
export type UnionValue<Member extends Layout> = OneOf<Member> &
  Pick<CommonFields<Member>, keyof Member["types"]>;

/** A layout's tag, as a word that is already at hand if there is one. */
export function tagOf({ tag }: Layout): Node {
  return currentTrace().scope.tags.get(tag) ?? constant(tag);
}

export function readLayout(layout: Layout, { words, blobs }: Encoded): Readonly<Record<string, Traced>> {
  return Object.freeze(readFields(layout.fields, { words: words.slice(1), blobs }));
}

export class OneOf<Member extends Layout> extends Traced {
  readonly #union: Union<Member>;
  readonly #data: Encoded;

  constructor(union: Union<Member>, data: Encoded) {
    super([at(data.words, 0)]);
    this.#union = union;
    this.#data = data;
    const records = union.members.map((member) => ({
      isIt: this.#has(member),
      fields: readLayout(member, data),
    }));
    for (const [name, first] of Object.entries(at(records, 0).fields)) {
      const arms = records.map(({ isIt, fields }) => ({
        isIt,
        value: Object.hasOwn(fields, name) && fields[name],
      }));
      if (name in this || !arms.every(({ value }) => value && shapeOf(value) === shapeOf(first))) continue;
      const common = arms.reduceRight((rest, { isIt, value }) => ({
        isIt,
        value: merge((a, b) => choose(isIt, a, b), carry(value), carry(rest.value)) as Traced,
      }));
      Object.defineProperty(this, name, { value: common.value, enumerable: true });
    }
  }

  #has(member: Member): Node {
    return node("eq", nodeOf(this), constant(member.tag));
  }

  is(member: Member): Bool {
    if (!this.#union.members.includes(member)) fail(`${member.name} is no ${this.#union.name}.`);
    return condition(this.#has(member));
  }

  /** Whether the two are in the same layout. */
  isSameKind(other: OneOf<Member>): Bool {
    return condition(node("eq", nodeOf(this), nodeOf(other)));
  }

  /** Runs the case for the layout that the data is in, as `when` does, and gives what it returns. */
  match<Result>(cases: Cases<Member, Result>): Merged<Result> {
    const { members, name } = this.#union;
    checkKeys(
      cases,
      members.map((member) => member.name),
      `A match on a ${name}`,
    );
    const bodies = cases as unknown as Record<string, (data: object) => unknown>;
    const branches = members.map((member) => {
      const body = bodies[member.name] as (data: object) => unknown;
      const run = (): unknown => runSynchronously(() => body(readLayout(member, this.#data)), body);
      return traceBranch(this.#has(member), run, [member.tag, nodeOf(this)]);
    });
    return joinBranches(branches) as Merged<Result>;
  }
}
