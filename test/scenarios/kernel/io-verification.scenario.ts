// Written with the WDK's pointer types, as a port would be.
import "ntsim/wdm";
import { complete, createDevice, deviceWith, filterOn } from "./support";

const MISMATCH = { expect: "irp-pending-mismatch" } as const;

function busyDevice(): PDEVICE_OBJECT {
  return deviceWith((_device: PDEVICE_OBJECT, irp: PIRP) => complete(irp, STATUS_DEVICE_BUSY));
}

function forwardAndForgive(lower: PDEVICE_OBJECT, irp: PIRP): NTSTATUS {
  const forgive = (_device: PDEVICE_OBJECT, done: PIRP): NTSTATUS => {
    done.IoStatus.Status = STATUS_SUCCESS;
    return STATUS_CONTINUE_COMPLETION;
  };
  IoCopyCurrentIrpStackLocationToNext(irp);
  IoSetCompletionRoutine(irp, forgive, NULL, TRUE, TRUE, TRUE);
  return IoCallDriver(lower, irp);
}

function withStack(body: (upper: PDEVICE_OBJECT, lower: PDEVICE_OBJECT) => VOID): VOID {
  loadDriver((driver: PDRIVER_OBJECT) => {
    const upper = createDevice(driver, {});
    body(upper, IoAttachDeviceToDeviceStack(upper, createDevice(driver, {})));
    return STATUS_SUCCESS;
  });
}

scenario("a dispatch routine fails the IRP and returns success", MISMATCH, () => {
  const device = deviceWith((_device, irp) => {
    complete(irp, STATUS_DELETE_PENDING);
    return STATUS_SUCCESS;
  });
  sendIrp(device, IRP_MJ_READ);
});

scenario("a filter returns success whatever the driver below says", MISMATCH, () => {
  const filter = filterOn(busyDevice(), (lower, irp) => {
    IoSkipCurrentIrpStackLocation(irp);
    IoCallDriver(lower, irp);
    return STATUS_SUCCESS;
  });
  sendIrp(filter, IRP_MJ_READ);
});

scenario("a completion routine changes the status behind its dispatch routine", MISMATCH, () => {
  sendIrp(filterOn(busyDevice(), forwardAndForgive), IRP_MJ_READ);
});

scenario("a filter that pends the IRP may change its status", () => {
  const filter = filterOn(busyDevice(), (lower, irp) => {
    IoMarkIrpPending(irp);
    forwardAndForgive(lower, irp);
    return STATUS_PENDING;
  });
  ASSERT(sendIrp(filter, IRP_MJ_READ).Status === STATUS_SUCCESS);
});

scenario("a filter that takes the IRP back may change its status", () => {
  const filter = filterOn(busyDevice(), (lower, irp) => {
    IoForwardIrpSynchronously(lower, irp);
    return complete(irp, STATUS_SUCCESS);
  });
  ASSERT(sendIrp(filter, IRP_MJ_READ).Status === STATUS_SUCCESS);
});

scenario("a device is deleted before it is detached", { expect: "freed-while-active" }, () => {
  withStack((upper) => IoDeleteDevice(upper));
});

scenario("the lower device may be deleted before the upper one detaches", () => {
  withStack((upper, lower) => {
    IoDeleteDevice(lower);
    IoDetachDevice(lower);
    IoDeleteDevice(upper);
    ASSERT(sendIrp(upper, IRP_MJ_READ).Status === STATUS_NO_SUCH_DEVICE);
  });
});
