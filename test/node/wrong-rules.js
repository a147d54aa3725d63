// Loaded into a node's processes, it stands for a release whose blocks give another state than its network's.
import { Ledger } from "../../dist/ledger/ledger.js";

const { finish } = Ledger.prototype;
Ledger.prototype.finish = function finishWrongly() {
  this.state.set(Uint8Array.of(0x7f), Uint8Array.of(1));
  return finish.call(this);
};
