data/sub/c.js
