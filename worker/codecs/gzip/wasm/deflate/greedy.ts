// The parser of level 1. It takes the first match that one look-up finds, and needs no links.
import { INPUT, MAX_HASH_BITS, SHORT_HEADS } from "./memory";
import { slotMask } from "./links";
import { differences, extend, gapTo, setTokensEnd, tokensEnd } from "./parser";
import { MAX_MATCH, literalToken, matchToken } from "./tokens";

const HASHED_BYTES: u64 = 5;
const MULTIPLIER: u64 = (u64(0x9e3779b9) << 32) | 0x7f4a7c15;
const LEAST_LENGTH: u32 = 4;
/** A table of this many slots finds nearly all that a larger one would. */
const SLOTS: u32 = 32768;

function slotOf(position: u32, mask: u32): u32 {
  return u32(((load<u64>(position, INPUT) << (64 - 8 * HASHED_BYTES)) * MULTIPLIER) >> (63 - MAX_HASH_BITS)) & mask;
}

/** Adds the tokens from `start` to `stop` or a little further, and returns where they end. */
export function parseGreedily(start: u32, stop: u32, size: u32): u32 {
  const mask = slotMask & (2 * SLOTS - 1);
  let position = start;
  let token = tokensEnd;
  if (position === 0) {
    store<u32>(token, literalToken(position++));
    token += 4;
  }
  while (position < stop) {
    const slot = inline.always(slotOf(position, mask));
    const gap = inline.always(gapTo(load<u16>(slot, SHORT_HEADS), position));
    store<u16>(slot, position, SHORT_HEADS);
    if (load<u32>(position, INPUT) !== load<u32>(position - gap, INPUT - 1) || position + LEAST_LENGTH > size) {
      store<u32>(token, inline.always(literalToken(position++)));
      token += 4;
      continue;
    }
    let length = ctz(inline.always(differences(v128.load(position, INPUT), position, gap)));
    if (length === 16) length = min(inline.always(extend(position, gap)), MAX_MATCH);
    length = min(length, size - position);
    store<u32>(token, inline.always(matchToken(length, gap)));
    token += 4;
    store<u16>(inline.always(slotOf(position + 1, mask)), position + 1, SHORT_HEADS);
    position += length;
    store<u16>(inline.always(slotOf(position - 1, mask)), position - 1, SHORT_HEADS);
  }
  setTokensEnd(token);
  return position;
}
