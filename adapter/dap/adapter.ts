import { Breakpoints } from "../debug/breakpoints";
import type { FrameAddress, RowAddress } from "../debug/inspect/addresses";
import { threadIdOf } from "../debug/inspect/threads";
import { EditWatch } from "../debug/edit-watch";
import { type LaunchOptions, load } from "../debug/launch";
import { refuse } from "../debug/refusal";
import type { CustomEvents } from "../debug/requests";
import { Session, type SessionListener } from "../debug/session";
import type { Stop } from "../debug/stop";
import type { Site } from "../kernel/code";
import { findingTitle } from "../report/finding-report";
import { printable } from "../report/text";
import type { Arguments } from "./arguments";
import { breakpointRequests, describeBreakpoint } from "./breakpoint-requests";
import { CAPABILITIES } from "./capabilities";
import { Client } from "./client";
import type { Connection, Handlers } from "./connection";
import { customRequests } from "./custom-requests";
import { Handles } from "./handles";
import { inspectionRequests } from "./inspection-requests";
import { motionRequests } from "./motion-requests";
import { Output } from "./output";
import { fileKey, toPath } from "./paths";

/** One client's conversation: its life cycle, and the session's events in the protocol's terms. */
export class Adapter implements SessionListener {
  readonly breakpoints = new Breakpoints();
  readonly frames = new Handles<FrameAddress>("frame");
  readonly rows = new Handles<RowAddress>("variable");
  readonly locations = new Handles<Site>("location");
  /** Set while answering a request that by its nature resumes the run, for which the protocol wants no event. */
  expectsResume = false;
  launched: Session | undefined = undefined;
  private initialized: Client | undefined = undefined;
  private isConfigured = false;
  private hasTerminated = false;
  private edits: EditWatch | undefined = undefined;
  private readonly lines: Output;

  constructor(
    private readonly connection: Connection,
    private readonly exit: () => void,
  ) {
    this.lines = new Output(connection, () => this.client);
  }

  get client(): Client {
    return this.initialized ?? refuse("Send initialize first.");
  }

  get session(): Session {
    return this.launched ?? refuse("No scenario has been launched.");
  }

  get handlers(): Handlers {
    return {
      initialize: (args) => {
        if (this.initialized) refuse("The adapter is initialized already.");
        this.initialized = new Client(args);
        this.connection.event("initialized");
        return CAPABILITIES;
      },
      launch: (args) => {
        if (this.launched) refuse("A scenario is launched already. Restart it instead.");
        this.begin(launchOptions(args));
      },
      attach: () => refuse('There is nothing to attach to. Use "request": "launch".'),
      configurationDone: () => {
        if (this.client) this.isConfigured = true;
        this.startIfReady();
      },
      restart: (args) => {
        const { options } = this.session.launch;
        const given = args.object("arguments");
        this.begin(
          given.has("program") ? { ...launchOptions(given), noDebug: given.flag("noDebug", options.noDebug) } : options,
        );
      },
      terminate: () => this.terminate(),
      disconnect: () => {
        this.terminate();
        this.connection.afterResponse(this.exit);
      },
      ...breakpointRequests(this),
      ...motionRequests(this),
      ...inspectionRequests(this),
      ...customRequests(this),
    };
  }

  resumed(): void {
    for (const handles of [this.frames, this.rows, this.locations]) handles.expire();
    if (!this.expectsResume)
      this.connection.event("continued", { threadId: threadIdOf(this.session.focus), allThreadsContinued: true });
  }

  stopped({ reason, context, description, breakpointIds }: Stop): void {
    for (const text of this.edits?.newWarnings() ?? []) this.output({ kind: "problem", text });
    this.lines.flush();
    const shown = description && printable(description);
    this.connection.event("stopped", {
      reason,
      description: shown,
      text: reason === "exception" ? shown : undefined,
      threadId: threadIdOf(context),
      allThreadsStopped: true,
      hitBreakpointIds: breakpointIds,
    });
    this.announceChange();
  }

  changed(part: "threads" | "variables"): void {
    if (this.client.takesInvalidated)
      this.connection.event("invalidated", { areas: [part === "threads" ? "all" : part] });
    this.announceChange();
  }

  output: SessionListener["output"] = (line) => this.lines.add(line);

  exited(exitCode: number): void {
    this.lines.flush();
    this.connection.event("exited", { exitCode });
    this.terminate();
  }

  /** A program that cannot be loaded leaves the old session as it is. */
  private begin(options: LaunchOptions): void {
    const { client, breakpoints } = this;
    const launch = load(options);
    client.noteProgram(options.program);
    this.launched?.close();
    this.lines.flush();
    breakpoints.attach(launch.scenario.file, fileKey);
    this.edits = new EditWatch(launch.scenario.file);
    this.expectsResume = this.launched === undefined;
    this.launched = new Session(launch, breakpoints, this);
    this.hasTerminated = false;
    for (const breakpoint of breakpoints.all)
      this.connection.event("breakpoint", { reason: "changed", breakpoint: describeBreakpoint(breakpoint, client) });
    this.startIfReady();
  }

  private startIfReady(): void {
    if (!this.isConfigured || this.launched?.state !== "new") return;
    this.launched.start();
    this.expectsResume = false;
  }

  private terminate(): void {
    this.launched?.close();
    this.lines.flush();
    if (!this.hasTerminated) this.connection.event("terminated");
    this.hasTerminated = true;
  }

  private announceChange(): void {
    const { playback, hasCause } = this.session;
    const { now, kernel } = playback;
    const found = kernel.outcome?.kind === "finding" ? kernel.outcome.finding : undefined;
    const finding = found && { rule: found.rule, title: findingTitle(found) };
    this.connection.event("ntsim/changed", { now, hasCause, finding } satisfies CustomEvents["ntsim/changed"]);
  }
}

function launchOptions(args: Arguments): LaunchOptions {
  if (!args.has("program")) refuse('Name the scenario\'s file in the launch configuration: "program": "${file}".');
  return {
    program: toPath(args.text("program")),
    scenario: args.optionalText("scenario"),
    schedule: args.optionalText("schedule"),
    stopOnEntry: args.flag("stopOnEntry"),
    noDebug: args.flag("noDebug"),
    limits: args.object("limits").all,
  };
}
