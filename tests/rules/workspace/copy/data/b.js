export const name = "b.js";
