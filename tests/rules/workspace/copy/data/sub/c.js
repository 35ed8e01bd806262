export const name = "sub/c.js";
