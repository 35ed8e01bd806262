// Decides what stays within a budget.
//
// A package is read from start to end, so dropping the least recently used item would drop each one just before its
// next use. Here an item that has been dropped comes back only in the place of one that has gone unused for longer
// than it has itself. Work that outgrows the budget then keeps one steady part of it.

/** Of dropped items, only this many times of last use are kept. */
const MAX_GHOSTS = 2 ** 16;

export interface Use {
  readonly size: number;
  /** In milliseconds since 1970. */
  readonly usedAt: number;
}

export interface ResidencyHooks {
  drop(key: string, usedAt: number): void;
  forget?(key: string): void;
}

export const now = (): number => performance.timeOrigin + performance.now();

export class Residency {
  /** Both in the order of their last use. */
  readonly #items = new Map<string, Use>();
  readonly #ghosts = new Map<string, number>();
  readonly #hooks: ResidencyHooks;
  #usedBytes = 0;

  constructor(hooks: ResidencyHooks) {
    this.#hooks = hooks;
  }

  get usedBytes(): number {
    return this.#usedBytes;
  }

  has(key: string): boolean {
    return this.#items.has(key);
  }

  touch(key: string): void {
    const use = this.#items.get(key);
    if (use && this.#items.delete(key)) this.#items.set(key, { size: use.size, usedAt: now() });
  }

  /** Takes in an item as the newest, whatever the budget. One of no size is a ghost. */
  note(key: string, use: Use): void {
    if (use.size === 0) return this.#haunt(key, use.usedAt);
    this.remove(key);
    this.#ghosts.delete(key);
    this.#items.set(key, use);
    this.#usedBytes += use.size;
  }

  remove(key: string): void {
    const use = this.#items.get(key);
    if (!use) return;
    this.#items.delete(key);
    this.#usedBytes -= use.size;
  }

  /** Makes space for an item and notes it, or tells that it is not to be kept. */
  admit(key: string, size: number, budget: number): boolean {
    if (size > budget) return false;
    const lastUse = this.#ghosts.get(key) ?? Infinity;
    let excess = this.#usedBytes + size - budget;
    for (const use of excess > 0 ? this.#items.values() : []) {
      if (use.usedAt > lastUse) {
        this.#haunt(key, now());
        return false;
      }
      if ((excess -= use.size) <= 0) break;
    }
    this.trim(budget - size);
    this.note(key, { size, usedAt: now() });
    return true;
  }

  trim(budget: number): void {
    for (const [key, { usedAt }] of this.#usedBytes > budget ? this.#items : []) {
      this.remove(key);
      this.#hooks.drop(key, usedAt);
      this.#haunt(key, usedAt);
      if (this.#usedBytes <= budget) return;
    }
  }

  #haunt(key: string, usedAt: number): void {
    this.#ghosts.delete(key);
    this.#ghosts.set(key, usedAt);
    if (this.#ghosts.size <= MAX_GHOSTS) return;
    const oldest = this.#ghosts.keys().next().value!;
    this.#ghosts.delete(oldest);
    this.#hooks.forget?.(oldest);
  }
}
