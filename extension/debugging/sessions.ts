import type { DebugProtocol } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import type { CustomEvents, CustomRequests } from "../../adapter/debug/requests";
import { withoutLinks } from "../plain-text";

/** The protocol sends no `continued` event after these. */
const RESUMING_REQUESTS = ["continue", "next", "stepIn", "stepOut", "stepBack", "reverseContinue"];

/** A new object after every change, so that an answer which comes late can be recognized. */
type Stop = CustomEvents["ntsim/changed"];

/** Follows the debug session that has the focus, if it is one of ntsim's. */
export class Sessions implements vscode.Disposable {
  private readonly changes = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changes.event;
  private readonly stops = new WeakMap<vscode.DebugSession, Stop>();
  private readonly live = new Map<string, vscode.DebugSession>();
  private readonly subscriptions = vscode.Disposable.from(
    this.changes,
    vscode.debug.onDidChangeActiveDebugSession(() => this.changes.fire()),
    vscode.debug.onDidTerminateDebugSession((session) => {
      this.live.delete(session.id);
      this.changes.fire();
    }),
    vscode.debug.registerDebugAdapterTrackerFactory("ntsim", {
      createDebugAdapterTracker: (session) => {
        this.live.set(session.id, session);
        return { onDidSendMessage: (message) => this.observe(session, message) };
      },
    }),
  );

  get active(): vscode.DebugSession | undefined {
    return this.withId(vscode.debug.activeDebugSession?.id ?? "");
  }

  /** Undefined unless the active session stands still. */
  get stop(): Stop | undefined {
    return this.active && this.stops.get(this.active);
  }

  withId(id: string): vscode.DebugSession | undefined {
    return this.live.get(id);
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  private observe(session: vscode.DebugSession, message: Partial<DebugProtocol.Event & DebugProtocol.Response>): void {
    const { event, command = "", success, body } = message;
    if (event === "ntsim/changed") this.stops.set(session, body);
    else if (event === "continued" || (success && RESUMING_REQUESTS.includes(command))) this.stops.delete(session);
    else return;
    if (session === this.active) this.changes.fire();
  }
}

export async function ask<Name extends keyof CustomRequests>(
  session: vscode.DebugSession,
  name: Name,
  args: CustomRequests[Name]["arguments"],
): Promise<CustomRequests[Name]["body"]> {
  return session.customRequest(name, args);
}

export function showRefusal(error: unknown): void {
  void vscode.window.showWarningMessage(withoutLinks(error instanceof Error ? error.message : String(error)));
}
