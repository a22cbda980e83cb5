import {
  CodeActionKind,
  createConnection,
  MarkupKind,
  StreamMessageWriter,
  TextDocuments,
  TextDocumentSyncKind,
  type Connection,
  type Hover,
  type InitializeResult,
  type Position,
} from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { isForNtsim } from "../../adapter/check/scenarios";
import { CheckedDocument } from "./checked-document";
import { Gate } from "./gate";
import { explainAt, explainWordAt } from "./hover";
import { TolerantReader } from "./reader";

const TYPING_PAUSE_MS = 150;

const INITIALIZE_RESULT: InitializeResult = {
  serverInfo: { name: "ntsim" },
  capabilities: {
    textDocumentSync: TextDocumentSyncKind.Incremental,
    hoverProvider: true,
    inlayHintProvider: true,
    codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
  },
};

function hover(checked: CheckedDocument, position: Position): Hover | undefined {
  const { document, source } = checked;
  const offset = document.offsetAt(position);
  const found = source ? explainAt(source, offset) : explainWordAt(document.getText(), offset);
  return found && { contents: { kind: MarkupKind.Markdown, value: found.markdown }, range: checked.rangeOf(found) };
}

class Server {
  private readonly documents = new TextDocuments(TextDocument);
  private readonly checked = new WeakMap<TextDocument, CheckedDocument>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  /** The documents that the client has had diagnostics for, which must be cleared when they stop being ours. */
  private readonly published = new Set<string>();

  constructor(private readonly connection: Connection) {}

  listen(): void {
    const { connection, documents } = this;
    connection.onInitialize(() => INITIALIZE_RESULT);
    connection.onHover(({ textDocument, position }) => {
      const checked = this.check(textDocument.uri);
      return checked && hover(checked, position);
    });
    connection.languages.inlayHint.on(({ textDocument, range }) => this.check(textDocument.uri)?.inlayHints(range));
    connection.onCodeAction(({ textDocument, range }) => this.check(textDocument.uri)?.codeActions(range));
    documents.onDidChangeContent(({ document }) => this.publishSoon(document));
    documents.onDidClose(({ document }) => this.publishSoon(document));
    documents.listen(connection);
    connection.listen();
  }

  private check(uri: string): CheckedDocument | undefined {
    const document = this.documents.get(uri);
    if (!document || !isForNtsim(uri, document.getText())) return undefined;
    const checked = this.checked.get(document) ?? new CheckedDocument(document);
    this.checked.set(document, checked);
    return checked;
  }

  private publishSoon(document: TextDocument): void {
    const { uri } = document;
    this.checked.delete(document);
    clearTimeout(this.timers.get(uri));
    this.timers.set(
      uri,
      setTimeout(
        () => void this.publish(uri).catch((error: Error) => this.connection.console.error(error.message)),
        TYPING_PAUSE_MS,
      ),
    );
  }

  private async publish(uri: string): Promise<void> {
    this.timers.delete(uri);
    const wasOurs = this.published.delete(uri);
    const checked = this.check(uri);
    if (checked) this.published.add(uri);
    if (checked || wasOurs)
      await this.connection.sendDiagnostics({
        uri,
        version: checked?.document.version,
        diagnostics: checked?.diagnostics() ?? [],
      });
  }
}

/** Serves on stdio until the client sends `exit` or goes away. */
export function serve(): void {
  const writer = new StreamMessageWriter(process.stdout);
  const reader = new TolerantReader(process.stdin, new Gate(writer));
  // The grace lets the answers to the last messages go out.
  process.stdin.on("end", () => setTimeout(() => process.exit(), 2 * TYPING_PAUSE_MS));
  process.stdout.on("error", () => process.exit(1));
  new Server(createConnection(reader, writer)).listen();
}
