// Turns the input into tokens, at levels 2 to 6.
//
// A match starts from the better of the two positions that its first bytes are linked to. Anything better, here or one or
// two bytes on, must also cover the bytes just past that match's end. So the search goes on among the positions that
// are linked to those bytes, which are far fewer than those linked to the start.
import { LONG_BYTES, longLink, shortLink } from "./links";
import { INPUT, TOKENS, WINDOW } from "./memory";
import { MAX_MATCH, MIN_MATCH, literalToken, matchToken } from "./tokens";

// A match's worth is in bits, roughly: so many for each byte that it covers, and one more for half the distance.
const BYTE_WORTH: u32 = 4;
/** What putting a literal before a match costs. */
const DELAY_COST: u32 = 6;
/** Below this, literals are cheaper: 3 bytes from far back. */
const LEAST_WORTH: u32 = 32;
/** From this level on, the search past a match follows two links instead of one. */
const THOROUGH_LEVEL: u32 = 4;

export let tokensEnd: u32 = TOKENS;

export function setTokensEnd(end: u32): void {
  tokensEnd = end;
}

/**
 * The distance to a link, less one. A link that is too old, or a hash's collision, comes out as some other distance
 * within the window, which is harmless: only the bytes that are compared make a match.
 */
export function gapTo(link: u32, position: u32): u32 {
  return (position - 1 - link) & (WINDOW - 1);
}

/** A bit for each of 16 bytes that differs from the one `gap + 1` before it, and set bits above those. */
export function differences(bytes: v128, position: u32, gap: u32): u32 {
  return ~i8x16.bitmask(i8x16.eq(bytes, v128.load(position + (INPUT - 1) - gap)));
}

/** The length of a match whose first 16 bytes are known to be good. It may pass `MAX_MATCH` by up to 14. */
export function extend(position: u32, gap: u32): u32 {
  let length: u32 = 16;
  let same: u32;
  do {
    same = ctz(inline.always(differences(v128.load(position + length, INPUT), position + length, gap)));
    length += same;
  } while (same === 16 && length < MAX_MATCH);
  return length;
}

function worthOf(length: u32, gap: u32): u32 {
  return length * BYTE_WORTH + clz(gap | 8);
}

// A choice is a match in one number, so that `max` picks the better of two without a branch. From the top it holds
// the worth, the number of literals that go before the match, and the gap.
const WORTH_SHIFT: u32 = 17;
const DELAY_SHIFT: u32 = 15;
const GAP_MASK: u32 = WINDOW - 1;

function choiceOf(end: u32, gap: u32): u32 {
  return (inline.always(worthOf(end, gap)) << WORTH_SHIFT) | gap;
}

function delayOf(choice: u32): u32 {
  return (choice >> DELAY_SHIFT) & 3;
}

/** The match's length with the literals before it. */
function endOf(choice: u32): u32 {
  const worth = (choice >> WORTH_SHIFT) + DELAY_COST * inline.always(delayOf(choice));
  return (worth - inline.always(worthOf(0, choice & GAP_MASK))) / BYTE_WORTH;
}

/** The whole match at the distance from `tail` to `link`. It starts after any of the first two bytes that differ. */
function laterChoice(bytes: v128, position: u32, tail: u32, link: u32): u32 {
  const gap = inline.always(gapTo(link, tail));
  const differing = inline.always(differences(bytes, position, gap));
  const delay = min(differing & 3, 2);
  let end = ctz(differing & ~3);
  if (end === 16) end = inline.always(extend(position, gap));
  const choice = inline.always(choiceOf(end, gap)) - delay * ((DELAY_COST << WORTH_SHIFT) - (1 << DELAY_SHIFT));
  // Seen from `position`, that distance may reach back past the start of the input.
  return select<u32>(choice, 0, gap < position);
}

/** The best match that goes on for two bytes after one of `length`, or whatever the links lead to instead. */
function searchPast(position: u32, length: u32, level: u32): u32 {
  const bytes = v128.load(position, INPUT);
  const tail = position + max(length + 2, LONG_BYTES + 1) - LONG_BYTES;
  const link = inline.always(longLink(tail));
  const choice = inline.always(laterChoice(bytes, position, tail, link));
  if (level < THOROUGH_LEVEL) return choice;
  return max(choice, inline.always(laterChoice(bytes, position, tail, inline.always(longLink(link)))));
}

/**
 * Adds the tokens from `start` to `stop` or a little further, and returns where they end. It looks up links as far as
 * `MAX_MATCH` past `stop`, but none past `size`.
 */
export function parse(start: u32, stop: u32, size: u32, level: u32): u32 {
  let position = start;
  let token = tokensEnd;
  if (position === 0) {
    store<u32>(token, literalToken(position++));
    token += 4;
  }
  while (position < stop) {
    const bytes = v128.load(position, INPUT);
    const link = inline.always(longLink(position));
    const shortGap = inline.always(gapTo(inline.always(shortLink(position)), position));
    const longGap = inline.always(gapTo(link, position));
    const shortLength = ctz(inline.always(differences(bytes, position, shortGap)));
    const longLength = ctz(inline.always(differences(bytes, position, longGap)));
    if (max(shortLength, longLength) < MIN_MATCH) {
      store<u32>(token, inline.always(literalToken(position++)));
      token += 4;
      continue;
    }

    const isLonger = inline.always(worthOf(longLength, longGap)) > inline.always(worthOf(shortLength, shortGap));
    let gap = select<u32>(longGap, shortGap, isLonger);
    let length = select<u32>(longLength, shortLength, isLonger);
    if (length === 16) length = inline.always(extend(position, gap));
    let worth = inline.always(worthOf(length, gap));

    while (length < MAX_MATCH && position + length + 2 < size) {
      const later = inline.always(searchPast(position, length, level));
      if (later >> WORTH_SHIFT <= worth) break;
      const delay = inline.always(delayOf(later));
      store<u32>(token, inline.always(literalToken(position)));
      store<u32>(token, inline.always(literalToken(position + 1)), 4);
      token += 4 * delay;
      position += delay;
      gap = later & GAP_MASK;
      length = inline.always(endOf(later)) - delay;
      worth = inline.always(worthOf(length, gap));
      if (position >= stop) break;
    }

    // The zeros after the input may have matched too.
    length = min(min(length, MAX_MATCH), size - position);
    if (length < MIN_MATCH || worth < LEAST_WORTH) {
      store<u32>(token, inline.always(literalToken(position++)));
    } else {
      store<u32>(token, inline.always(matchToken(length, gap)));
      position += length;
    }
    token += 4;
  }
  tokensEnd = token;
  return position;
}
