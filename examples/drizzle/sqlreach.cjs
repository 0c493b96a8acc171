// For drizzle-kit on SQLite: declares the private views of "paths" as existing, and filters out its private tables.
// It takes their names from the migrations.
const { existsSync, readdirSync, readFileSync } = require("node:fs");
const { sqliteView } = require("drizzle-orm/sqlite-core");

const files = existsSync("drizzle") ? readdirSync("drizzle").filter((file) => file.endsWith(".sql")) : [];
const sql = files.map((file) => readFileSync(`drizzle/${file}`, "utf8")).join();
const created = (type) => [...sql.matchAll(new RegExp(`CREATE ${type} "(paths__\\w+)"`, "g"))].map((found) => found[1]);

for (const name of created("VIEW")) exports[name] = sqliteView(name, {}).existing();
exports.tablesFilter = created("TABLE").map((name) => `!${name}`);
