// Runs calls on rp2040js, an emulator of the RP2040 that counts a Cortex-M0+'s cycles by itself.
// rp2040.py gives the job on standard input, and takes what each call did from standard output.
const fs = require("fs");
const { RP2040 } = require("rp2040js");

const RAM = 0x20000000;
const RETURN = 0x10fffff0; // in flash, beyond any image

const job = JSON.parse(fs.readFileSync(0, "utf8"));
const chip = new RP2040();
const core = chip.core;

chip.flash.set(Buffer.from(job.flash, "hex"));

function run(call) {
  const before = core.cycles;
  let instructions = 0;

  chip.sram.set(Buffer.from(call.input, "hex"), job.input - RAM);
  call.arguments.forEach((word, n) => (core.registers[n] = word));
  core.SP = RAM + chip.sram.length;
  core.LR = RETURN | 1;
  core.PC = call.address;
  for (; core.PC !== RETURN; instructions++) {
    core.executeInstruction();
  }
  const result = core.registers[0];
  const frames = chip.sram.subarray(job.frames - RAM).subarray(0, result * job.frame_bytes);

  return { result, instructions, cycles: core.cycles - before, frames: Buffer.from(frames).toString("hex") };
}

console.log(JSON.stringify(job.calls.map(run)));
