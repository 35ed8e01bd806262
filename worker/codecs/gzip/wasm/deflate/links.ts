// Links each position to the latest one before it that starts with the same few bytes, as far as a hash can tell.
// This is a pass of its own, ahead of the parser: it has no branch to mispredict, and the parser can then look up
// any position, even one that it has not reached.
import { INPUT, LONG_HEADS, LONG_LINKS, MAX_HASH_BITS, SHORT_HEADS, SHORT_LINKS } from "./memory";

/** A long link is for this many bytes, and a short one for 3 or 4. */
export const LONG_BYTES: u32 = 7;

// V8 would build a constant vector anew in each round of a loop, but keeps one that it has loaded in a register.
const WORDS_AT_EACH_BYTE = memory.data<u8>([0, 1, 2, 3, 1, 2, 3, 4, 2, 3, 4, 5, 3, 4, 5, 6]);
const MULTIPLIERS = memory.data<u32>([0x9e3779b1, 0x85ebca6b, 0x2c1b3c6d]);
const HEADS = memory.data<u32>([SHORT_HEADS, LONG_HEADS]);

export let slotMask: u32 = 0;

/** A small input gets small tables, so that clearing them costs little. */
export function startLinks(size: u32): void {
  const bits = min(34 - clz(size | 15), MAX_HASH_BITS);
  slotMask = (2 << bits) - 2;
  memory.fill(SHORT_HEADS, 0, 2 << bits);
  memory.fill(LONG_HEADS, 0, 2 << bits);
}

/** A multiplier for a word of which only the first `bytes` count. */
function multiplier(index: u32, bytes: u32): v128 {
  return i32x4.splat(load<u32>(MULTIPLIERS + 4 * index) << (32 - 8 * bytes));
}

function headsOf(hashes: v128, mask: v128, table: v128): v128 {
  return i32x4.add(table, v128.and(i32x4.shr_u(hashes, 31 - MAX_HASH_BITS), mask));
}

/** Puts four positions at the addresses in `heads`, and links each to the one that was there. */
function linkFour(position: u32, heads: v128, links: u32): void {
  const first = i32x4.extract_lane(heads, 0);
  const second = i32x4.extract_lane(heads, 1);
  const third = i32x4.extract_lane(heads, 2);
  const fourth = i32x4.extract_lane(heads, 3);
  let earlier = v128.load16_lane(first, heads, 0);
  store<u16>(first, position);
  earlier = v128.load16_lane(second, earlier, 1);
  store<u16>(second, position + 1);
  earlier = v128.load16_lane(third, earlier, 2);
  store<u16>(third, position + 2);
  earlier = v128.load16_lane(fourth, earlier, 3);
  store<u16>(fourth, position + 3);
  v128.store64_lane(links + ((position & 0xffff) << 1), earlier, 0);
}

/** Links the positions from `start` up to `end`, both multiples of 4. */
export function linkPositions(start: u32, end: u32, shortBytes: u32): void {
  const spread = v128.load(WORDS_AT_EACH_BYTE);
  const mask = i32x4.splat(slotMask);
  const shortHeads = v128.load32_splat(HEADS);
  const longHeads = v128.load32_splat(HEADS, 4);
  const forShort = multiplier(0, shortBytes);
  const forWord = multiplier(1, 4);
  const forNextWord = multiplier(2, LONG_BYTES - 4);
  let words = i8x16.swizzle(v128.load(start, INPUT), spread);
  let nextWords = i8x16.swizzle(v128.load(start, INPUT + 4), spread);
  for (let position = start; position < end; position += 4) {
    const short = i32x4.mul(words, forShort);
    const long = i32x4.add(i32x4.mul(words, forWord), i32x4.mul(nextWords, forNextWord));
    words = nextWords;
    nextWords = i8x16.swizzle(v128.load(position, INPUT + 8), spread);
    inline.always(linkFour(position, inline.always(headsOf(short, mask, shortHeads)), SHORT_LINKS));
    inline.always(linkFour(position, inline.always(headsOf(long, mask, longHeads)), LONG_LINKS));
  }
}

export function shortLink(position: u32): u32 {
  return load<u16>((position & 0xffff) << 1, SHORT_LINKS);
}

export function longLink(position: u32): u32 {
  return load<u16>((position & 0xffff) << 1, LONG_LINKS);
}
