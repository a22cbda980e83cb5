import path from "node:path";
import * as vscode from "vscode";
import type { Choice, SteeringChoices } from "../../adapter/debug/requests";
import { printable } from "../../adapter/report/text";
import { withoutIcons, withoutLinks } from "../plain-text";
import { ask, type Sessions, showRefusal } from "./sessions";

const MESSAGE_MILLISECONDS = 6000;

/** `threadId` is the row of the Call Stack that was clicked. Gives what was done, or nothing if the user backed out. */
type Command = (session: vscode.DebugSession, threadId?: number) => Promise<{ message: string } | undefined>;

const commands: Record<string, Command> = {
  async runOnly(session, threadId) {
    threadId ??= await pick((await choices(session)).runOnly, "The only thread to run", "No thread can run now.");
    return threadId === undefined ? undefined : ask(session, "ntsim/runOnly", { threadId });
  },
  async freeze(session, threadId) {
    threadId ??= await pick((await choices(session)).freeze, "The thread to freeze", "Every thread is frozen.");
    return threadId === undefined ? undefined : ask(session, "ntsim/freeze", { threadId });
  },
  async thaw(session, threadId) {
    threadId ??= await pick((await choices(session)).thaw, "The thread to thaw", "No thread is frozen.");
    return threadId === undefined ? undefined : ask(session, "ntsim/thaw", { threadId });
  },
  thawAll: (session) => ask(session, "ntsim/thaw", {}),
  fireTimer: (session) => ask(session, "ntsim/fireTimer", {}),
  async raiseInterrupt(session) {
    const vector = await pick((await choices(session)).vectors, "The interrupt to raise", "No ISR is connected.");
    return vector === undefined ? undefined : ask(session, "ntsim/raiseInterrupt", { vector });
  },
  async queueApc(session) {
    const { threads, apcRoutines } = await choices(session);
    const threadId = await pick(threads, "The thread that gets the APC", "Every thread has ended.");
    const kinds = threads.find(({ value }) => value === threadId)?.apcKinds;
    const kind = kinds && (await pick(kinds.map(named), "The kind of APC"));
    if (threadId === undefined || !kind) return undefined;
    const empty = { value: "", label: "Nothing", description: "an empty routine" };
    const routine = await pick([empty, ...apcRoutines.map(named)], "What the APC runs");
    if (routine === undefined) return undefined;
    return ask(session, "ntsim/queueApc", { threadId, kind, routine: routine || undefined });
  },
  async alertThread(session) {
    const threadId = await pick((await choices(session)).threads, "The thread to alert", "Every thread has ended.");
    return threadId === undefined ? undefined : ask(session, "ntsim/alertThread", { threadId });
  },
  async copySchedule(session) {
    const { schedule, warning } = await ask(session, "ntsim/schedule", {});
    await vscode.env.clipboard.writeText(schedule);
    if (warning) void vscode.window.showWarningMessage(withoutLinks(warning));
    return { message: `Copied the schedule ${schedule}` };
  },
  goToCause: (session) => ask(session, "ntsim/goToCause", {}),
  async exportTrace(session) {
    // Asked first, since the session may end while the dialog is open.
    const { json } = await ask(session, "ntsim/chromeTrace", {});
    const file = await vscode.window.showSaveDialog({
      defaultUri: vscode.Uri.file(
        String(session.configuration.program).replace(/(\.scenario)?\.\w+$|$/, ".trace.json"),
      ),
      filters: { "Chrome trace": ["json"] },
    });
    if (!file) return undefined;
    await vscode.workspace.fs.writeFile(file, Buffer.from(json));
    return { message: `Saved ${path.basename(file.fsPath)}. Perfetto opens it.` };
  },
};

export function registerSessionCommands(sessions: Sessions): vscode.Disposable {
  const run = async (command: Command, thread: unknown, row?: { sessionId?: string }): Promise<void> => {
    const session = row?.sessionId ? sessions.withId(row.sessionId) : sessions.active;
    if (!session) throw new Error("This command needs an ntsim debug session. Press F5 on a scenario.");
    const done = await command(session, typeof thread === "number" ? thread : undefined);
    if (done) vscode.window.setStatusBarMessage(asLabel(done.message), MESSAGE_MILLISECONDS);
  };
  return vscode.Disposable.from(
    ...Object.entries(commands).map(([name, command]) =>
      vscode.commands.registerCommand(`ntsim.${name}`, (thread, row) => run(command, thread, row).catch(showRefusal)),
    ),
  );
}

async function choices(session: vscode.DebugSession): Promise<SteeringChoices> {
  const offered = await ask(session, "ntsim/steeringChoices", {});
  if (offered.unavailable) throw new Error(offered.unavailable);
  return offered;
}

async function pick<Value>(
  offered: readonly Choice<Value>[],
  placeHolder: string,
  whyNone?: string,
): Promise<Value | undefined> {
  if (offered.length === 0) throw new Error(whyNone);
  const items = offered.map(({ value, label, description }) => ({
    value,
    label: asLabel(label),
    description: asLabel(description),
  }));
  return (await vscode.window.showQuickPick(items, { placeHolder }))?.value;
}

function named<Value extends string>(value: Value): Choice<Value> {
  return { value, label: value, description: "" };
}

function asLabel(text: string): string {
  return withoutIcons(printable(text));
}
