data/b.js
