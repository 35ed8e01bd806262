/** The attributes that ask for the step. pkg_binary sets the last two. */
export const BINARY_ATTRIBUTES = ["strip", "runpath", "binary", "library"] as const;
