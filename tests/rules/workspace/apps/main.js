console.log(require("a"), require("own"), require("fs").readFileSync(`${__dirname}/data.txt`, "utf8").trim());
