// Decides where a block ends, from an estimate of what its symbols will cost.
import { BLOCK_COUNTS, DISTANCES_OFFSET, RECENT_COUNTS, TABLE_BYTES } from "./memory";
import { sumOfFloats, sumOfIntegers } from "./vectors";

/** About what a new block's header costs, with a margin for chance. */
const NEW_BLOCK_BITS: u32 = 150;
const BITS_PER_SYMBOL: u32 = 3;

/** The float's exponent plus a polynomial of its mantissa. */
export function log2(floats: v128): v128 {
  const exponent = f32x4.convert_i32x4_s(i32x4.sub(i32x4.shr_u(floats, 23), i32x4.splat(127)));
  const fraction = f32x4.mul(
    f32x4.convert_i32x4_s(v128.and(floats, i32x4.splat(0x7fffff))),
    f32x4.splat(1.0 / 0x800000),
  );
  let log = f32x4.add(f32x4.mul(fraction, f32x4.splat(0.1563861)), f32x4.splat(-0.5772507));
  log = f32x4.add(f32x4.mul(fraction, log), f32x4.splat(1.4208645));
  return f32x4.add(f32x4.mul(fraction, log), exponent);
}

/** n log2(n) in each lane. */
function timesLog(counts: v128): v128 {
  const floats = f32x4.convert_i32x4_s(counts);
  return f32x4.mul(floats, inline.always(log2(floats)));
}

function joiningTerm(block: v128, recent: v128): v128 {
  const apart = f32x4.add(inline.always(timesLog(block)), inline.always(timesLog(recent)));
  return f32x4.sub(inline.always(timesLog(i32x4.add(block, recent))), apart);
}

/** How many bits of entropy one alphabet gains if the block and the recent tokens share a code. */
function costOfJoining(start: u32, end: u32): f32 {
  let blockTotal = i32x4.splat(0);
  let recentTotal = i32x4.splat(0);
  let terms = f32x4.splat(0);
  for (let at = start; at < end; at += 16) {
    const block = v128.load(at, BLOCK_COUNTS);
    const recent = v128.load(at, RECENT_COUNTS);
    blockTotal = i32x4.add(blockTotal, block);
    recentTotal = i32x4.add(recentTotal, recent);
    terms = f32x4.add(terms, inline.always(joiningTerm(block, recent)));
  }
  const totals = joiningTerm(i32x4.splat(sumOfIntegers(blockTotal)), i32x4.splat(sumOfIntegers(recentTotal)));
  return f32x4.extract_lane(totals, 0) - sumOfFloats(terms);
}

function recentSymbols(): u32 {
  let used = i32x4.splat(0);
  for (let at: u32 = 0; at < TABLE_BYTES; at += 16)
    used = i32x4.sub(used, i32x4.gt_s(v128.load(at, RECENT_COUNTS), i32x4.splat(0)));
  return sumOfIntegers(used);
}

export function recentTokensDiffer(): bool {
  return (
    costOfJoining(0, DISTANCES_OFFSET) + costOfJoining(DISTANCES_OFFSET, TABLE_BYTES) >
    f32(NEW_BLOCK_BITS + BITS_PER_SYMBOL * recentSymbols())
  );
}

export function addRecentToBlock(): void {
  for (let at: u32 = 0; at < TABLE_BYTES; at += 16) {
    v128.store(at, i32x4.add(v128.load(at, BLOCK_COUNTS), v128.load(at, RECENT_COUNTS)), BLOCK_COUNTS);
    v128.store(at, i32x4.splat(0), RECENT_COUNTS);
  }
}
