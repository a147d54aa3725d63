// The types of arguments and account data, deployed with the code so that any wallet can use the program.

export const INTEGER_BITS = { u8: 8, u32: 32, u64: 64, u128: 128 } as const;

export type FieldType =
  | { readonly kind: keyof typeof INTEGER_BITS | "bool" }
  /** Two words each. An absent optional id is all zeros. */
  | { readonly kind: "id" | "optional-id" | "program-id" | "bytes32" }
  /** The variant's index. */
  | { readonly kind: "enum"; readonly variants: readonly string[] }
  /** Held in a blob: as it is when alone there, else after its u32 length. */
  | { readonly kind: "text" | "bytes"; readonly blob: number };

export interface FieldDescription {
  readonly name: string;
  readonly type: FieldType;
}

/** Account data whose first word is `tag`, and whose other words and blob hold `fields`. */
export interface Layout {
  readonly name: string;
  readonly tag: bigint;
  readonly fields: readonly FieldDescription[];
}

export function wordsOf(type: FieldType): 0 | 1 | 2 {
  switch (type.kind) {
    case "text":
    case "bytes":
      return 0;
    case "id":
    case "optional-id":
    case "program-id":
    case "bytes32":
      return 2;
    default:
      return 1;
  }
}

export function wordCount(fields: readonly FieldDescription[]): number {
  return fields.reduce((count, { type }) => count + wordsOf(type), 0);
}

export function fieldsInBlob(fields: readonly FieldDescription[], blob: number): FieldDescription[] {
  return fields.filter(({ type }) => "blob" in type && type.blob === blob);
}
