import {
  ErrorCodes,
  MessageType,
  Position,
  Range,
  TextDocumentIdentifier,
  TextDocumentItem,
  VersionedTextDocumentIdentifier,
  type Message,
  type MessageWriter,
} from "vscode-languageserver/node";

type Fields = Record<string, unknown>;
type Refusal = [code: number, message: string];

function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isId(value: unknown): value is number | string {
  return typeof value === "number" || typeof value === "string";
}

function isChange(change: unknown): boolean {
  return isFields(change) && typeof change.text === "string" && (change.range === undefined || Range.is(change.range));
}

const hasDocument = ({ textDocument }: Fields): boolean => TextDocumentIdentifier.is(textDocument);

const VALID_PARAMS: ReadonlyMap<string, (params: Fields) => boolean> = new Map<string, (params: Fields) => boolean>([
  ["initialize", ({ capabilities }) => isFields(capabilities)],
  ["$/cancelRequest", ({ id }) => isId(id)],
  ["$/progress", ({ token }) => isId(token)],
  ["$/setTrace", ({ value }) => typeof value === "string"],
  ["textDocument/didOpen", ({ textDocument }) => TextDocumentItem.is(textDocument)],
  [
    "textDocument/didChange",
    ({ textDocument, contentChanges }) =>
      VersionedTextDocumentIdentifier.is(textDocument) &&
      Array.isArray(contentChanges) &&
      contentChanges.every(isChange),
  ],
  ["textDocument/didClose", hasDocument],
  ["textDocument/hover", (params) => hasDocument(params) && Position.is(params.position)],
  ["textDocument/inlayHint", (params) => hasDocument(params) && Range.is(params.range)],
  ["textDocument/codeAction", (params) => hasDocument(params) && Range.is(params.range)],
]);

/** Answers messages that are malformed or out of order, so that the server's handlers see none. */
export class Gate {
  private phase: "new" | "running" | "shut down" = "new";

  constructor(private readonly writer: MessageWriter) {}

  admits(message: unknown): message is Message {
    const { id, method, params }: Fields = isFields(message) ? message : {};
    if (typeof method !== "string" || !(id === undefined || isId(id))) {
      const isResponse = isFields(message) && method === undefined && ("result" in message || "error" in message);
      if (isResponse) this.log("A response came to no request.");
      else
        this.answer(isId(id) ? id : null, [
          ErrorCodes.InvalidRequest,
          "The message is neither a request nor a notification.",
        ]);
      return false;
    }
    const refusal = method === "exit" ? undefined : (this.outOfOrder(method) ?? this.badParams(method, params));
    if (refusal && id === undefined) this.log(refusal[1]);
    else if (refusal) this.answer(id ?? null, refusal);
    else if (id !== undefined && method === "initialize") this.phase = "running";
    else if (id !== undefined && method === "shutdown") this.phase = "shut down";
    return !refusal;
  }

  unreadable(reason: string): void {
    this.answer(null, [ErrorCodes.ParseError, reason]);
  }

  private outOfOrder(method: string): Refusal | undefined {
    if (this.phase === "shut down") return [ErrorCodes.InvalidRequest, `${method} came after shutdown.`];
    if (this.phase === "running")
      return method === "initialize" ? [ErrorCodes.InvalidRequest, "initialize came twice."] : undefined;
    return method === "initialize" ? undefined : [ErrorCodes.ServerNotInitialized, `${method} came before initialize.`];
  }

  private badParams(method: string, params: unknown): Refusal | undefined {
    const isValid = VALID_PARAMS.get(method)?.(isFields(params) ? params : {}) ?? true;
    return isValid ? undefined : [ErrorCodes.InvalidParams, `The parameters of ${method} are missing or malformed.`];
  }

  private answer(id: number | string | null, [code, message]: Refusal): void {
    this.send({ id, error: { code, message } });
  }

  /** A notification cannot be answered. */
  private log(message: string): void {
    this.send({ method: "window/logMessage", params: { type: MessageType.Error, message } });
  }

  private send(fields: Fields): void {
    void this.writer.write({ jsonrpc: "2.0", ...fields });
  }
}
