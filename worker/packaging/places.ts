// The places that depend on the format: those of documents, and those that rpm's directory macros name.
import { quote } from "../common/errors.ts";
import { directoryMacroIn, withDebianDirectories } from "../linux/directory-macros.ts";
import { roleOf } from "../model/roles.ts";
import type { Declared } from "../plan/layout/manifest.ts";
import { JOINED_LICENSE } from "./steps/licenses.ts";
import type { StepContext } from "./steps/step.ts";

/** Where pkg_docs puts a file. Not knowing the package, it names the directory after its own target. */
const DOCUMENT = /usr\/share\/doc\/[^/]+\/(.+)$/s;

export interface Places {
  readonly move: (declared: Declared) => Declared;
  /** `origin` opens a warning. */
  readonly expand: (path: string, origin: string) => string;
}

export function placesFor({ request, format, identity, options }: StepContext): Places {
  const told = new Set<string>();
  function expand(path: string, origin: string): string {
    if (!path.includes("%") || format.hasOwnMacros) return path;
    const architecture = identity?.architecture ?? options.architecture ?? "all";
    if (format.installs || options.relocateTo !== undefined) {
      return withDebianDirectories(path, identity?.name ?? options.project ?? "", architecture);
    }
    const macro = directoryMacroIn(path);
    if (macro && !told.has(origin) && told.add(origin)) {
      request.report.warn(
        `${origin}: ${macro} in ${quote(path)} is packed as a name; only a deb, an rpm, layers and a relocatable archive give it a meaning`,
      );
    }
    return path;
  }

  function placeDocument(dest: string, type: string): string {
    // Debian's zsh does not look where other systems' does.
    if (type === "completion" && format.installs && !format.hasOwnMacros) {
      return dest.replace("usr/share/zsh/site-functions/", "usr/share/zsh/vendor-completions/");
    }
    const name = identity && format.installs === "package" ? identity.name : options.project;
    if (name === undefined) return dest;
    return dest.replace(DOCUMENT, (_, file: string) => {
      if (type !== "license" || !format.licensePath) return `usr/share/doc/${name}/${file}`;
      const path = format.licensePath(name, file);
      return path.endsWith(`/${file}`) ? path : `${path}${JOINED_LICENSE}${file}`;
    });
  }

  function move(declared: Declared): Declared {
    const { origin } = declared;
    const document = roleOf(declared, "document");
    const dest = document ? placeDocument(declared.dest, document.type) : expand(declared.dest, origin);
    const target = declared.target && expand(declared.target, origin);
    return dest === declared.dest && target === declared.target ? declared : { ...declared, dest, target };
  }
  return { move, expand };
}
