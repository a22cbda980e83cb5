import type * as t from "@babel/types";
import { whyForbidden } from "./globals";
import type { Scope } from "./scopes";

/** Why a scenario cannot use this piece of syntax here, if it cannot. */
export function whyUnsupported(node: t.Node, { thisScope }: Scope): string | undefined {
  if ("async" in node && node.async) return whyForbidden("async");
  switch (node.type) {
    case "AwaitExpression":
      return whyForbidden("await");
    case "ForOfStatement":
      return node.await ? whyForbidden("await") : undefined;
    case "Import":
      return whyForbidden("import()");
    case "TSImportEqualsDeclaration":
    case "TSExportAssignment":
      return whyForbidden("require");
    case "MetaProperty":
      if (node.meta.name === "import") return whyForbidden("import.meta");
      return thisScope.bindings.has("new.target") ? undefined : "new.target works only in a class's constructor.";
    case "Super":
      return thisScope.home ? undefined : "super works only in a class. Call the other object's method by name.";
    case "VariableDeclaration":
      return node.kind.endsWith("using") ? `${node.kind} is not supported. Use try and finally.` : undefined;
    case "Decorator":
      return "Decorators are not supported. Wrap the function in an ordinary call.";
    default:
      return undefined;
  }
}
