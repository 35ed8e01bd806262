// Where everything lies. No call depends on what an earlier one left there.

/** How far back a match may reach. */
export const WINDOW: u32 = 32768;
/** Symbols 0 to 255 are literals, 256 ends a block, and 257 to 285 are lengths. Padded to whole vectors. */
export const LITLEN_SYMBOLS: u32 = 288;
export const DISTANCE_SYMBOLS: u32 = 32;
/** A histogram, or a table of codes, has 32 bits for each symbol: first literals and lengths, then distances. */
export const SYMBOLS: u32 = LITLEN_SYMBOLS + DISTANCE_SYMBOLS;
export const DISTANCES_OFFSET: u32 = 4 * LITLEN_SYMBOLS;
export const TABLE_BYTES: u32 = 4 * SYMBOLS;

/** The compiler puts constant arrays, and those of the CRC, below this. */
const START: u32 = 16384;

/** The counts of the symbols in the open block, and in the tokens that were parsed after it. */
export const BLOCK_COUNTS: u32 = START;
export const RECENT_COUNTS: u32 = BLOCK_COUNTS + TABLE_BYTES;
export const CODES: u32 = RECENT_COUNTS + TABLE_BYTES;
export const FIXED_CODES: u32 = CODES + TABLE_BYTES;
export const EXTRA_BITS: u32 = FIXED_CODES + TABLE_BYTES;
/** For each match length, its part of a token. */
export const LENGTH_TOKENS: u32 = EXTRA_BITS + TABLE_BYTES;

/** A dynamic block's header: the code lengths in a row, their run-length form, and the code for that. */
export const HEADER_LENGTHS: u32 = LENGTH_TOKENS + TABLE_BYTES;
export const HEADER_ITEMS: u32 = HEADER_LENGTHS + TABLE_BYTES;
export const HEADER_COUNTS: u32 = HEADER_ITEMS + TABLE_BYTES;
export const HEADER_CODES: u32 = HEADER_COUNTS + 128;

/** Scratch space for building a Huffman code. */
export const UNSORTED: u32 = HEADER_CODES + 128;
export const SORTED: u32 = UNSORTED + TABLE_BYTES;
export const NODE_WEIGHTS: u32 = SORTED + TABLE_BYTES;
export const NODE_PARENTS: u32 = NODE_WEIGHTS + TABLE_BYTES;
export const PER_LENGTH: u32 = NODE_PARENTS + TABLE_BYTES;

/** For telling noise: the counts of a sample of bytes, and a hash table of words. */
export const SAMPLE_COUNTS: u32 = PER_LENGTH + 64;
export const ANCHOR_BITS: u32 = 11;
export const ANCHORS: u32 = SAMPLE_COUNTS + 4 * 256;

/** The input is linked and parsed in steps of this size, which stay in the processor's cache. */
export const STEP_BYTES: u32 = 2048;

/** For the optimal parser: the fading counts of symbols, the price of each symbol, and that of each match length. */
export const PRICE_COUNTS: u32 = ANCHORS + (4 << ANCHOR_BITS);
export const PRICES: u32 = PRICE_COUNTS + TABLE_BYTES;
export const LENGTH_PRICES: u32 = PRICES + TABLE_BYTES;
/** For each position of a step, the cheapest token there, and the price from there on. */
export const CHOICES: u32 = LENGTH_PRICES + TABLE_BYTES;
export const REMAINING: u32 = CHOICES + 4 * STEP_BYTES;

export const MAX_HASH_BITS: u32 = 16;
/** The low 16 bits of the latest position with each hash. */
export const SHORT_HEADS: u32 = REMAINING + 4 * STEP_BYTES + TABLE_BYTES;
export const LONG_HEADS: u32 = SHORT_HEADS + (2 << MAX_HASH_BITS);
/** Rings over the low 16 bits of a position: the position before it that had the same hash. */
export const SHORT_LINKS: u32 = LONG_HEADS + (2 << MAX_HASH_BITS);
export const LONG_LINKS: u32 = SHORT_LINKS + 2 * 65536;

export const MAX_TOKENS: u32 = 65536;
export const TOKENS: u32 = LONG_LINKS + 2 * 65536;

/** Hashes and comparisons read past the input's end, into this many zeros. */
export const INPUT_PADDING: u32 = 320;
/** The caller puts the input here. The output follows it. */
export const INPUT: u32 = TOKENS + 4 * MAX_TOKENS;
