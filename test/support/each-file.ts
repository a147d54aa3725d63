// Files share a process, so that the package's modules, the built-ins and the circuits are loaded once.
// This runs before each of them, and puts back what the last one changed.
import { afterAll, vi } from "vitest";

// The helpers are read again, with empty state and hooks of their own. Node keeps the package.
vi.resetModules();
const { releaseBasePorts } = await import("../../bench/support/ports.js");

// The first hook to be added is the last to run, so every node has stopped by now.
afterAll(() => {
  releaseBasePorts();
  vi.restoreAllMocks().unstubAllEnvs().useRealTimers();
});
