import type { DebugProtocol } from "@vscode/debugprotocol";
import { FILTERS } from "../debug/filters";

export const CAPABILITIES: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsFunctionBreakpoints: true,
  supportsDataBreakpoints: true,
  supportsBreakpointLocationsRequest: true,
  supportsExceptionInfoRequest: true,
  supportsExceptionFilterOptions: true,
  supportsEvaluateForHovers: true,
  supportsDelayedStackTraceLoading: true,
  supportsSetVariable: true,
  supportsStepBack: true,
  supportsRestartRequest: true,
  supportsTerminateRequest: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: [".", "!"],
  exceptionBreakpointFilters: Object.entries(FILTERS).map(([filter, { label, description, isOn, isWait }]) => ({
    filter,
    label,
    description,
    default: isOn,
    supportsCondition: isWait,
    conditionDescription: isWait ? "The name of an object, such as queueLock" : undefined,
  })),
};
