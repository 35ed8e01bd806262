/** One kind of value in the cache. Its keys are its own. */
export interface CacheKind<Value> {
  readonly prefix: string;
  /** Whether its values, which are JSON data, are kept between processes too. */
  readonly lasts: boolean;
  /** Never set: it ties the kind to its type. */
  readonly value?: (value: Value) => Value;
}

export function cacheKind<Value extends NonNullable<unknown>>(name: string, { lasts = false } = {}): CacheKind<Value> {
  return { prefix: name && `${name}:`, lasts };
}
