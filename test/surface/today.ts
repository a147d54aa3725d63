import { type Surface, sortedLines } from "./compare.js";
import { commandLines } from "./parts/commands.js";
import { errorLines } from "./parts/errors.js";
import { exportLines } from "./parts/exports.js";
import { devnodeLines, eventLines, metricLines } from "./parts/node.js";
import { queryLines } from "./parts/queries.js";
import { routeLines } from "./parts/routes.js";
import { environmentLines, makeLines } from "./parts/shell.js";
import { ReachedTypes } from "./parts/types.js";

/** The surface of src/ and of its build, which must be up to date. */
export async function todaysSurface(): Promise<Surface> {
  const types = new ReachedTypes();
  const parts = {
    exports: exportLines(types),
    queries: await queryLines(types),
    routes: routeLines(types),
    types: types.lines(),
    commands: await commandLines(),
    errors: errorLines(),
    events: eventLines(),
    metrics: metricLines(),
    devnode: devnodeLines(),
    make: makeLines(),
    environment: environmentLines(),
  };
  return Object.fromEntries(Object.entries(parts).map(([part, lines]) => [part, sortedLines(lines)]));
}
