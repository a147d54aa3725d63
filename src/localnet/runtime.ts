import type { Localnet, RuntimeName } from "./localnet.js";

/** A node, by its number, or the explorer. */
export type Service = number | "explorer";

/** What runs a localnet's homes. The homes, ports and logs are the same under each. */
export interface Runtime {
  readonly name: RuntimeName;
  running(net: Localnet): Promise<Service[]>;
  /** Returns once `running` lists them, or they have ended. */
  start(net: Localnet, services: readonly Service[]): Promise<void>;
  stop(net: Localnet, services: readonly Service[]): Promise<void>;
}

export const allServices = (net: Localnet): Service[] => [...net.node_ids.keys(), "explorer"];
