import { BUG_CHECKS } from "../kernel/bug-checks";
import { NtException } from "../kernel/exceptions";
import { Ref } from "../kernel/ref";
import { isSuccess, STATUSES } from "../kernel/status";
import { alias, type ApiGroup, constant, constants, routine, structure } from "./define";
import { anything, integer, optional } from "./parameters";

const USING_STATUSES = "https://learn.microsoft.com/windows-hardware/drivers/kernel/using-ntstatus-values";

export const basics: ApiGroup = {
  title: "Basic types",
  definitions: [
    alias("BOOLEAN", "boolean", "TRUE or FALSE."),
    alias("NTSTATUS", "number", "A status, as an unsigned number."),
    ...["LONG", "ULONG", "USHORT", "UCHAR", "SIZE_T", "ULONG_PTR"].map((name) =>
      alias(name, "number", "A whole number."),
    ),
    ...["LONGLONG", "ULONGLONG", "LARGE_INTEGER"].map((name) =>
      alias(name, "bigint", "A 64-bit number, such as -10_000n."),
    ),
    alias("VOID", "void", "No value."),
    alias("PVOID", "unknown", "A pointer to anything."),
    constant("TRUE", true, "The same as `true`.", "boolean"),
    constant("FALSE", false, "The same as `false`.", "boolean"),
    constant("NULL", null, "The same as `null`.", "null"),
    constant("MINLONG", 0x80000000, "The bits of the lowest 32-bit number."),
    constant("MAXLONG", 0x7fffffff, "The highest signed 32-bit number."),
    constant("MAXULONG", 0xffffffff, "The highest unsigned 32-bit number."),
    structure("Ref", "<T> {\n  value: T;\n}", "Stands for a pointer to a variable. Make one with `ref`."),
    routine({
      name: "ref",
      doc: "Makes a variable that can be passed by pointer: an out-parameter, or the target of an interlocked routine.",
      typeParameters: "<T>",
      parameters: [optional(anything("initial", "T"))],
      returns: "Ref<T>",
      run: (kernel, initial) => kernel.host.made(new Ref(initial)),
    }),
    {
      entry: {
        kind: "class",
        name: "NtException",
        doc: "A raised status, which `catch` receives where C has `__except`.",
        definition: "extends Error {\n  constructor(status: NTSTATUS);\n  readonly status: NTSTATUS;\n}",
      },
      value: NtException,
    },
    routine({
      name: "UNREFERENCED_PARAMETER",
      doc: "Does nothing. It marks a parameter as unused on purpose.",
      parameters: [anything("Parameter")],
      page: null,
    }),
  ],
};

export const statuses: ApiGroup = {
  title: "Statuses",
  definitions: [
    routine({
      name: "NT_SUCCESS",
      doc: "Whether a status is no warning and no error. STATUS_TIMEOUT, STATUS_ALERTED and STATUS_PENDING all pass.",
      parameters: [integer("Status", "NTSTATUS")],
      returns: "BOOLEAN",
      page: USING_STATUSES,
      run: (_kernel, status) => isSuccess(status),
    }),
    routine({
      name: "NT_ERROR",
      doc: "Whether a status is an error: from 0xC0000000 up.",
      parameters: [integer("Status", "NTSTATUS")],
      returns: "BOOLEAN",
      page: USING_STATUSES,
      run: (_kernel, status) => status >>> 30 === 3,
    }),
    ...constants("NTSTATUS", STATUSES),
  ],
};

export const bugCheckCodes: ApiGroup = { title: "Bug check codes", definitions: constants("number", BUG_CHECKS) };
