// A deflate encoder (RFC 1951) in AssemblyScript. `node tools/build-wasm.mjs` compiles it.
import { prepareCrc } from "../crc";
import { outputAt, padToByte, startOutput } from "./bits";
import { prepareFixedCodes, putBlock, putStored } from "./blocks";
import { parseGreedily } from "./greedy";
import { linkPositions, startLinks } from "./links";
import {
  BLOCK_COUNTS,
  INPUT,
  INPUT_PADDING,
  MAX_TOKENS,
  RECENT_COUNTS,
  STEP_BYTES,
  TABLE_BYTES,
  TOKENS,
  WINDOW,
} from "./memory";
import { parseOptimally, startPrices } from "./optimal";
import { parse, setTokensEnd, tokensEnd } from "./parser";
import { addRecentToBlock, recentTokensDiffer } from "./split";
import { blockIsNoise, endOfNoise, looksBinary } from "./survey";
import { countTokens, prepareTokens } from "./tokens";
import { clear } from "./vectors";

export { crc32 } from "../crc";

/** How far past the end of a step the parser may look up links. */
const LINKS_AHEAD: u32 = 288;
/** Fewer tokens say too little about whether the data has changed. */
const TOKENS_TO_JUDGE: u32 = 1024;

const OPTIMAL_LEVEL: u32 = 7;

export function freeAddress(): u32 {
  return INPUT;
}

export function outputAddress(size: u32): u32 {
  return INPUT + size + INPUT_PADDING;
}

/** To be called once, when the memory reaches `freeAddress`. */
export function prepare(): void {
  prepareTokens();
  prepareFixedCodes();
  prepareCrc();
}

function putBlocks(size: u32, level: u32, isLast: bool): void {
  const toJudge = level === 1 ? 4 * TOKENS_TO_JUDGE : TOKENS_TO_JUDGE;
  let linked: u32 = 0;
  let position: u32 = 0;
  // The open block, and the recent tokens after it, which may join it or start the next.
  let blockStart: u32 = 0;
  let recentStart: u32 = 0;
  let recentTokens = TOKENS;
  while (position < size) {
    const stop = min(position + STEP_BYTES, size);
    if (level === 1) {
      position = parseGreedily(position, stop, size);
    } else {
      const linkEnd = (min(stop + LINKS_AHEAD, size) + 3) & ~3;
      // Matches of 3 bytes pay in programs. In text they only hide longer ones.
      const isBinary = looksBinary(linked, linkEnd);
      linkPositions(linked, linkEnd, isBinary ? 3 : 4);
      linked = linkEnd;
      position =
        level < OPTIMAL_LEVEL
          ? parse(position, stop, size, level)
          : parseOptimally(position, stop, size, isBinary ? 1 : level - 4);
    }
    if (tokensEnd - recentTokens < 4 * toJudge && position < size) continue;

    countTokens(recentTokens, tokensEnd);
    const isFull = tokensEnd - TOKENS > 4 * (MAX_TOKENS - 2 * STEP_BYTES - toJudge);
    if (recentTokens > TOKENS && (isFull || recentTokensDiffer())) {
      putBlock(blockStart, recentStart, recentTokens, false);
      clear(BLOCK_COUNTS, TABLE_BYTES);
      memory.copy(TOKENS, recentTokens, tokensEnd - recentTokens);
      setTokensEnd(TOKENS + tokensEnd - recentTokens);
      blockStart = recentStart;
    }
    addRecentToBlock();

    const noiseEnd = blockIsNoise(position - blockStart, (tokensEnd - TOKENS) / 4) ? endOfNoise(position, size) : 0;
    if (noiseEnd > position) {
      putStored(blockStart, noiseEnd, isLast && noiseEnd === size);
      if (noiseEnd === size) return;
      clear(BLOCK_COUNTS, TABLE_BYTES);
      setTokensEnd(TOKENS);
      blockStart = position = noiseEnd;
      if (position > linked + WINDOW) linked = (position - WINDOW) & ~3;
    }
    recentStart = position;
    recentTokens = tokensEnd;
  }
  putBlock(blockStart, size, tokensEnd, isLast);
}

/**
 * Compresses the `size` bytes at `freeAddress` to `outputAddress`, and returns the address of the output's end.
 * Unless `isLast`, the output ends with an empty stored block, and more blocks may follow it.
 */
export function deflate(size: u32, level: u32, isLast: bool): u32 {
  memory.fill(INPUT + size, 0, INPUT_PADDING);
  startOutput(outputAddress(size));
  startLinks(size);
  clear(BLOCK_COUNTS, TABLE_BYTES);
  clear(RECENT_COUNTS, TABLE_BYTES);
  setTokensEnd(TOKENS);
  if (level >= OPTIMAL_LEVEL) startPrices();
  if (level === 0) putStored(0, size, isLast);
  else putBlocks(size, level, isLast);
  if (!isLast) putStored(size, size, false);
  padToByte();
  return outputAt;
}
