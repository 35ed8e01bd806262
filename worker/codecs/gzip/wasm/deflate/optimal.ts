// The parser of levels 7 to 9. From the end of a step backwards, it finds the cheapest way on from each position, at
// the prices that the recent tokens suggest.
import { longLink, shortLink } from "./links";
import { CHOICES, DISTANCES_OFFSET, EXTRA_BITS, INPUT, LENGTH_PRICES, LENGTH_TOKENS } from "./memory";
import { PRICE_COUNTS, PRICES, REMAINING, TABLE_BYTES } from "./memory";
import { differences, extend, gapTo, setTokensEnd, tokensEnd } from "./parser";
import { MAX_MATCH, MIN_MATCH, literalToken, matchToken } from "./tokens";
import { sumOfFloats } from "./vectors";
import { log2 } from "./split";

/** Prices are in sixteenths of a bit. */
const BIT: u32 = 16;
/** What each byte is worth that a match covers past the end of the step. */
const OVERSHOOT_WORTH: u32 = 2 * BIT;
const NEVER: u32 = 1 << 28;
/** The share of the counts that outlasts a step. */
const DECAY: f32 = 0.8;
/** Within a match of this length, no other is looked for. */
const LONG_ENOUGH: u32 = 20;

/** Until there are tokens, short matches are taken to be common. */
export function startPrices(): void {
  for (let at: u32 = 0; at < TABLE_BYTES; at += 4) {
    store<f32>(at, at < 4 * 256 ? 1 : at < 4 * 268 ? 12 : at < DISTANCES_OFFSET ? 2 : 4, PRICE_COUNTS);
  }
}

function priceAlphabet(start: u32, end: u32): void {
  const unseen = f32x4.splat(0.2);
  let sums = f32x4.splat(0);
  for (let at = start; at < end; at += 16) sums = f32x4.add(sums, f32x4.add(v128.load(at, PRICE_COUNTS), unseen));
  const logOfTotal = log2(f32x4.splat(sumOfFloats(sums)));
  for (let at = start; at < end; at += 16) {
    const counts = v128.load(at, PRICE_COUNTS);
    // No code is shorter than a bit.
    const bits = f32x4.max(f32x4.sub(logOfTotal, log2(f32x4.add(counts, unseen))), f32x4.splat(1));
    const extra = i32x4.mul(v128.load(at, EXTRA_BITS), i32x4.splat(BIT));
    v128.store(at, i32x4.add(i32x4.trunc_sat_f32x4_s(f32x4.mul(bits, f32x4.splat(f32(BIT)))), extra), PRICES);
    v128.store(at, f32x4.mul(counts, f32x4.splat(DECAY)), PRICE_COUNTS);
  }
}

function setPrices(): void {
  priceAlphabet(0, DISTANCES_OFFSET);
  priceAlphabet(DISTANCES_OFFSET, TABLE_BYTES);
  for (let length: u32 = 0; length <= MAX_MATCH; length++) {
    const price = load<u32>(4 * (load<u32>(4 * length, LENGTH_TOKENS) & 511), PRICES);
    store<u32>(4 * length, length < MIN_MATCH ? NEVER : price, LENGTH_PRICES);
  }
}

// A choice is a way on in one number, so that `min` picks the cheaper of two. From the top it holds the price of all
// that remains of the step, the length and the gap.
function choiceOf(offset: u32, length: u32, gap: u32): u64 {
  const bits = 30 - clz(gap | 2);
  const price =
    load<u32>(4 * (2 * bits + (gap >> bits)), PRICES + DISTANCES_OFFSET) +
    load<u32>(4 * length, LENGTH_PRICES) +
    load<u32>(4 * (offset + length), REMAINING);
  return (u64(price) << 32) | ((length << 16) | gap);
}

function choiceAt(bytes: v128, position: u32, offset: u32, most: u32, link: u32): u64 {
  const gap = inline.always(gapTo(link, position));
  const length = min(ctz(inline.always(differences(bytes, position, gap))), most);
  return inline.always(choiceOf(offset, length, gap));
}

function choose(start: u32, stop: u32, size: u32, depth: u32): void {
  for (let past: u32 = 0; past <= MAX_MATCH; past++) {
    store<u32>(4 * (stop - start + past), (MAX_MATCH - past) * OVERSHOOT_WORTH, REMAINING);
  }
  // The best match at the next position, which may reach back to this one.
  let length: u32 = 0;
  let gap: u32 = 0;
  for (let position = stop - 1; position >= start; position--) {
    const offset = position - start;
    const most = min(size - position, MAX_MATCH);
    const byte = load<u8>(position, INPUT);
    const reachesBack = u32(gap < position) & u32(byte === load<u8>(position + (INPUT - 1) - gap));
    length = select<u32>(min(length + 1, most), 0, reachesBack);
    let best = inline.always(choiceOf(offset, length, gap));
    if (length < LONG_ENOUGH) {
      const bytes = v128.load(position, INPUT);
      best = min(best, inline.always(choiceAt(bytes, position, offset, most, inline.always(shortLink(position)))));
      let link = position;
      let tries = depth;
      do {
        link = inline.always(longLink(link));
        best = min(best, inline.always(choiceAt(bytes, position, offset, most, link)));
      } while (--tries > 0);
      length = u32(best) >> 16;
      gap = u32(best) & 0xffff;
      // One comparison sees no further.
      if (length === 16) {
        length = min(inline.always(extend(position, gap)), most);
        best = min(best, inline.always(choiceOf(offset, length, gap)));
      }
    }
    const literal = u64(load<u32>(4 * u32(byte), PRICES) + load<u32>(4 * offset + 4, REMAINING)) << 32;
    best = min(best, literal);
    store<u32>(4 * offset, u32(best >> 32), REMAINING);
    store<u32>(4 * offset, u32(best), CHOICES);
  }
}

function count(at: u32): void {
  store<f32>(at, load<f32>(at, PRICE_COUNTS) + 1, PRICE_COUNTS);
}

/** Adds the tokens from `start` to `stop` or a little further, and returns where they end. */
export function parseOptimally(start: u32, stop: u32, size: u32, depth: u32): u32 {
  let position = start;
  let token = tokensEnd;
  if (position === 0) {
    store<u32>(token, literalToken(position++));
    token += 4;
  }
  const first = position;
  setPrices();
  choose(first, stop, size, depth);
  for (; position < stop; token += 4) {
    const choice = load<u32>(4 * (position - first), CHOICES);
    const length = choice >> 16;
    const made =
      length === 0 ? inline.always(literalToken(position)) : inline.always(matchToken(length, choice & 0xffff));
    store<u32>(token, made);
    inline.always(count(4 * (made & 511)));
    if (length > 0) inline.always(count(4 * ((made >> 14) & 31) + DISTANCES_OFFSET));
    position += max(length, 1);
  }
  setTokensEnd(token);
  return position;
}
