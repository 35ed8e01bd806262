// Lists a directory that is an input: a tree artifact or a source directory.
import { parentOf } from "../../common/paths.ts";
import { sortByBytes } from "../../common/text.ts";
import { cacheKind } from "../../runtime/cache-kind.ts";
import type { Request } from "../../runtime/request.ts";
import { surveyAll } from "../../runtime/survey.ts";
import { type TreeItem, Walk, type WalkOptions, isDirectory } from "./walk.ts";

export type { TreeItem, WalkOptions };

/** What a kept item costs besides its names. */
const ITEM_BYTES = 120;

/** The names in a tree, and nothing that a file's content or mode could change. */
interface Names {
  readonly paths: readonly string[];
  /** None for a directory. */
  readonly sources: readonly (string | undefined)[];
}

const TREES = cacheKind<Names>("tree");

/** Lists a tree in no particular order, without its root. It follows symlinks. */
export function walkTree(request: Request, root: string, options: WalkOptions = {}): Promise<TreeItem[]> {
  return new Walk(request, root, options).run();
}

async function fromNames(request: Request, { paths, sources }: Names): Promise<Omit<TreeItem, "viaLink">[]> {
  const contents = await surveyAll(request, sources);
  return paths.map((path, index) => {
    const source = sources[index];
    const content = contents[index] ?? (source === undefined ? undefined : request.disk.measure(source));
    return { path, content, target: undefined };
  });
}

/**
 * Lists a tree in order. With `directoriesEndInSlash`, a directory sorts as if its path did.
 *
 * If the files on disk were just those that a request listed, a later request with the same list need not look: a
 * sandbox would show it those files and no others.
 */
export async function listTree(
  request: Request,
  root: string,
  directoriesEndInSlash: boolean,
  options: WalkOptions,
): Promise<{ items: Omit<TreeItem, "viaLink">[]; followsFromInputs: boolean }> {
  const { inputs, memory, report } = request;
  const { origin: _, ...choices } = options;
  const mayKeep = memory.keepsPlans && isPlainRelative(root) && !Object.values(choices).some(Boolean);
  const cache = mayKeep ? memory.cache : undefined;
  const key = cache ? JSON.stringify([inputs.listId, request.disk.root, root, directoriesEndInSlash]) : "";
  const known = cache?.get(TREES, key);
  if (cache) report.countLookup("trees", known !== undefined);
  if (known) return { items: await fromNames(request, known), followsFromInputs: true };

  const found = await walkTree(request, root, options);
  sortByBytes(found, (item) => (directoriesEndInSlash && isDirectory(item) ? `${item.path}/` : item.path));
  if (!cache) return { items: found, followsFromInputs: false };
  const names = { paths: found.map(({ path }) => path), sources: found.map(({ content }) => content?.path) };
  const files = names.sources.filter((source) => source !== undefined);
  // The list does not name an empty tree, so nothing says that it stays empty.
  const followsFromInputs =
    files.length > 0 &&
    !liesInListedDirectory(request, root) &&
    files.length === inputs.countBelow(root) &&
    found.every((item) => isListed(request, item));
  if (followsFromInputs) {
    cache.set(TREES, key, names, found.length * ITEM_BYTES + files.reduce((sum, { length }) => sum + 2 * length, 0));
  }
  return { items: found, followsFromInputs };
}

/** As Bazel spells its inputs. The list says nothing about a tree that is named in another way. */
function isPlainRelative(path: string): boolean {
  return !/(?:^|\/)\.{0,2}(?:\/|$)|[\\:]/.test(path);
}

/** There a file is allowed without being listed, and so can come and go unseen. */
function liesInListedDirectory({ inputs }: Request, root: string): boolean {
  for (let path = root; path !== ""; path = parentOf(path)) if (inputs.lists(path)) return true;
  return false;
}

function isListed({ inputs }: Request, { content }: TreeItem): boolean {
  return !content || content.digest !== undefined || inputs.lists(content.path);
}
