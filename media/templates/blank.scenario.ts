import "ntsim/wdm";

// Type nt for snippets. F5 debugs.
scenario("my scenario", () => {
  DbgPrint("running at IRQL %d\n", KeGetCurrentIrql());
});
