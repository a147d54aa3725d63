// The chain runs this at the end of each block, and refuses any transaction that would change its accounts.
import type { AccountId } from "../protocol/ids.js";
import { assert, instruction, label, layout, program, u64, when } from "../sdk/index.js";

export const Clock = layout("Clock", { block_id: u64, timestamp: u64 });

/** Written every block, every 10 and every 50. A proof that reads a slower one stays valid for longer. */
export const CLOCK_ACCOUNTS: readonly [AccountId, AccountId, AccountId] = [
  label("/LEZ/ClockProgramAccount/0000001"),
  label("/LEZ/ClockProgramAccount/0000010"),
  label("/LEZ/ClockProgramAccount/0000050"),
];

export const clock = program(
  "clock",
  {
    Tick: instruction(
      {
        summary: "Records the next block. Only the chain itself can run it.",
        accounts: ["every_block", "every_10_blocks", "every_50_blocks"],
        args: { timestamp: u64 },
      },
      ({ every_block, every_10_blocks, every_50_blocks }, { timestamp }) => {
        assert(every_block.id.eq(CLOCK_ACCOUNTS[0]), "every_block is not that clock account");
        assert(every_10_blocks.id.eq(CLOCK_ACCOUNTS[1]), "every_10_blocks is not that clock account");
        assert(every_50_blocks.id.eq(CLOCK_ACCOUNTS[2]), "every_50_blocks is not that clock account");

        const last = every_block.read(Clock);
        const now = { block_id: last.block_id.add(1), timestamp: timestamp.max(last.timestamp) };
        every_block.write(Clock, now);
        when(now.block_id.mod(10).eq(0), () => every_10_blocks.write(Clock, now));
        when(now.block_id.mod(50).eq(0), () => every_50_blocks.write(Clock, now));
      },
    ),
  },
  { summary: "The latest block's number and time, for programs to read." },
);
