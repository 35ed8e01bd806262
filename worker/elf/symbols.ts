import { type ElfFile, RESERVED_INDEXES, type Row, type Section, SYMBOL_ROW } from "./file.ts";
import type { Overlay } from "./pieces.ts";

type SymbolRow = Row<typeof SYMBOL_ROW>;

const SYMBOLS_A_READ = 1 << 16;

/** Overlays that change the symbols of some sections, which `isMeant` knows by their indexes. */
export function changeSymbols(
  file: ElfFile,
  table: Section,
  isMeant: (section: number) => boolean,
  change: (symbol: SymbolRow) => Partial<SymbolRow>,
): Overlay[] {
  const { symbolBytes } = file;
  const overlays: Overlay[] = [];
  for (let done = 0; done + symbolBytes <= table.size; done += SYMBOLS_A_READ * symbolBytes) {
    const block = file.read(table.start + done, Math.min(SYMBOLS_A_READ * symbolBytes, table.size - done));
    let isChanged = false;
    for (let at = 0; at + symbolBytes <= block.length; at += symbolBytes) {
      const section = file.field(SYMBOL_ROW.section, block, at);
      if (section >= RESERVED_INDEXES || !isMeant(section)) continue;
      const row = block.subarray(at, at + symbolBytes);
      row.set(file.changed(SYMBOL_ROW, row, change(file.decode(SYMBOL_ROW, row))));
      isChanged = true;
    }
    if (isChanged) overlays.push([table.start + done, block]);
  }
  return overlays;
}
