import { Adapter } from "./adapter";
import { Connection } from "./connection";

/** Serves one client on standard input and output, and ends the process when that client leaves. */
export function serve(): void {
  const exit = (): void => void process.stdout.write("", () => process.exit(0));
  const connection = new Connection(process.stdin, process.stdout);
  const adapter = new Adapter(connection, exit);
  connection.serve(adapter.handlers);
  // Requests that came just before the end are still to be answered.
  process.stdin.on("close", () => setImmediate(exit));
}
