import { alias, type Definition, opaque, structure } from "../define";

const lines = (...members: string[]): string => members.join("\n  ");

export const driverTypes: Definition[] = [
  opaque(
    "DRIVER_OBJECT",
    "A loaded driver. DriverEntry fills in its routines.",
    lines(
      "/** By IRP_MJ_ code. A request with no routine fails with STATUS_INVALID_DEVICE_REQUEST. */",
      "readonly MajorFunction: DRIVER_DISPATCH[];",
      "DriverUnload: DRIVER_UNLOAD | null;",
      "readonly DriverExtension: { AddDevice: DRIVER_ADD_DEVICE | null };",
      "/** The newest of its devices, or NULL. */",
      "readonly DeviceObject: DEVICE_OBJECT;",
    ),
  ),
  structure(
    "DEVICE_OBJECT",
    `<T = any> {\n  ${lines(
      'readonly __type: "DEVICE_OBJECT";',
      "readonly DeviceExtension: T;",
      "readonly DriverObject: DRIVER_OBJECT;",
      "/** The driver's next device, or NULL. */",
      "readonly NextDevice: DEVICE_OBJECT;",
      "readonly AttachedDevice: DEVICE_OBJECT | null;",
      "readonly DeviceType: number;",
      "readonly Dpc: KDPC;",
      "Characteristics: number;",
      "Flags: number;",
      "StackSize: number;",
      "CurrentIrp: IRP | null;",
    )}\n}`,
    "A device, which receives IRPs. T is the type of its extension.",
  ),
  alias("UNICODE_STRING", "string", "A name or a path."),
  alias("DRIVER_INITIALIZE", "(DriverObject: DRIVER_OBJECT, RegistryPath: UNICODE_STRING) => NTSTATUS", "DriverEntry."),
  alias(
    "DRIVER_ADD_DEVICE",
    "(DriverObject: DRIVER_OBJECT, PhysicalDeviceObject: DEVICE_OBJECT) => NTSTATUS",
    "AddDevice.",
  ),
  alias("DRIVER_UNLOAD", "(DriverObject: DRIVER_OBJECT) => void", "DriverUnload."),
  alias(
    "DRIVER_DISPATCH",
    "(DeviceObject: DEVICE_OBJECT, Irp: IRP) => NTSTATUS",
    "A dispatch routine. It runs in the requester's thread.",
  ),
];

export const irpTypes: Definition[] = [
  opaque(
    "IRP",
    "An I/O request. It belongs to one driver at a time.",
    lines(
      "readonly IoStatus: IO_STATUS_BLOCK;",
      "readonly RequestorMode: KPROCESSOR_MODE;",
      "/** In a completion routine: whether the driver below marked the IRP pending. */",
      "readonly PendingReturned: BOOLEAN;",
      "/** Set by IoCancelIrp at any moment. Reading it is no data race. */",
      "Cancel: BOOLEAN;",
      "readonly CancelIrql: KIRQL;",
      "readonly CancelRoutine: DRIVER_CANCEL | null;",
      "readonly AssociatedIrp: { SystemBuffer: any };",
      "UserBuffer: any;",
      "readonly StackCount: number;",
      "readonly CurrentLocation: number;",
      "readonly Tail: { readonly Overlay: { readonly ListEntry: LIST_ENTRY; readonly DriverContext: any[]; Thread: KTHREAD | null } };",
    ),
  ),
  structure(
    "IO_STACK_LOCATION",
    `{\n  ${lines(
      "MajorFunction: number;",
      "MinorFunction: number;",
      "Flags: number;",
      "readonly Control: number;",
      "readonly Parameters: {",
      "  readonly Read: { Length: number; Key: number; ByteOffset: bigint };",
      "  readonly Write: { Length: number; Key: number; ByteOffset: bigint };",
      "  readonly DeviceIoControl: { OutputBufferLength: number; InputBufferLength: number; IoControlCode: number; Type3InputBuffer: any };",
      "  readonly Others: { Argument1: any; Argument2: any; Argument3: any; Argument4: any };",
      "};",
      "DeviceObject: DEVICE_OBJECT;",
      "FileObject: FILE_OBJECT;",
    )}\n}`,
    "What an IRP asks of one driver in the stack.",
  ),
  alias("FILE_OBJECT", "any", "Whatever the requester passed as `fileObject`, or NULL."),
  alias(
    "DRIVER_CANCEL",
    "(DeviceObject: DEVICE_OBJECT, Irp: IRP) => void",
    "A cancel routine. It starts out holding the cancel spin lock.",
  ),
  alias(
    "IO_COMPLETION_ROUTINE",
    "<T = any> = (DeviceObject: DEVICE_OBJECT, Irp: IRP, Context: T) => NTSTATUS",
    "A completion routine. It may run at DISPATCH_LEVEL, and its DeviceObject is NULL if the driver made the IRP.",
  ),
];
