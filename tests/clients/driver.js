// Asks a server, whose port is the argument, through node-postgres. Prints the total for 2030 and 2050.
const assert = require("node:assert");
const { Client } = require("pg");

async function main() {
  const client = new Client({ host: "127.0.0.1", port: process.argv[2], user: "anyone", options: "-c elasticity=1" });
  await client.connect();
  const page = await client.query("SELECT year - $1 AS age FROM years ORDER BY 1 LIMIT $2", [2000, 2]);
  assert.deepEqual(page.rows, [{ age: 10 }, { age: 11 }]);
  await assert.rejects(client.query("SELECT year - $1 FROM years", [0.5]), /\$1::float8/);
  const sectors = await client.query("SELECT DISTINCT sector FROM damages WHERE sector = ANY($1)", [["Air Quality"]]);
  assert.deepEqual(sectors.rows, [{ sector: "Air Quality" }]);
  const total = "SELECT sum(annual_impacts) * ($2 + 0.5) AS total FROM totals WHERE year = ANY($1)";
  console.log(`total\n${(await client.query(total, [[2030, 2050], 0.5])).rows[0].total}`);
  await client.end();
}

main();
