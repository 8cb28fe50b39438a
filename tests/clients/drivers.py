"""Asks a server, whose port is the first argument, through the Python driver that the second names.

Each function prints the total for 2030 and 2050 at an elasticity of 1, which the caller checks.
"""

import asyncio
import sys

PORT = int(sys.argv[1])
URI = f"postgresql://anyone@127.0.0.1:{PORT}/bydegree?options=-c%20elasticity%3D1"
TOTAL = "SELECT sum(annual_impacts) AS total FROM totals WHERE year IN (2030, 2050)"
EVERY_TYPE = "SELECT year, sector, in_total, scenario, physical_impacts FROM damages WHERE year = 2050 ORDER BY 2, 4, 5, 3"


async def with_asyncpg():
    import asyncpg

    settings = {"elasticity": "1", "search_path": "report"}
    async with asyncpg.create_pool(
        host="127.0.0.1", port=PORT, user="anyone", min_size=1, max_size=1, server_settings=settings
    ) as pool:
        await pool.execute("SET elasticity = 0")
        assert await pool.fetchval("SELECT current_schema()") == "report"
        assert await pool.fetchval("SELECT power(1 + $1, $2)", 0.5, 2) == 2.25
        assert await pool.fetchval("SELECT array_agg(year) FROM years WHERE year = $1", 2050) == [2050]
        years = await pool.fetch("SELECT year FROM years ORDER BY 1 LIMIT $1 OFFSET $2", 2, 1)
        assert [row["year"] for row in years] == [2011, 2012]
        return await pool.fetchval("SELECT sum(annual_impacts) * $2 FROM totals WHERE year = ANY($1)", [2030, 2050], 1)


def asyncpg():
    return asyncio.run(with_asyncpg())


def pg8000():
    import pg8000.native

    connection = pg8000.native.Connection("anyone", host="127.0.0.1", port=PORT, startup_params={"elasticity": "1"})
    assert connection.run("SELECT year + :more FROM years ORDER BY 1 LIMIT :n", more=5, n=1) == [[2015]]
    query = "SELECT sum(annual_impacts / power(1 + :rate, year - 2020)) FROM totals WHERE year = ANY(:years)"
    return connection.run(query, rate=0.0, years=[2030, 2050])[0][0]


def adbc():
    import adbc_driver_postgresql.dbapi

    with adbc_driver_postgresql.dbapi.connect(URI) as connection, connection.cursor() as cursor:
        assert connection.adbc_get_table_schema("totals").names == ["scenario", "year", "annual_impacts"]
        objects = connection.adbc_get_objects(depth="columns", db_schema_filter="public", table_name_filter="totals")
        assert "annual_impacts" in str(objects.read_all().to_pylist())
        cursor.execute(EVERY_TYPE)
        assert [str(field.type) for field in cursor.fetch_arrow_table().schema] == [
            "int32", "string", "bool", "int64", "double",
        ]  # fmt: skip
        cursor.execute("SELECT sum(annual_impacts) FROM totals WHERE year IN ($1, $2)", (2030, 2050))
        return cursor.fetchone()[0]


def polars():
    import polars

    by_adbc, by_connectorx = (
        polars.read_database_uri(EVERY_TYPE, URI, engine=engine) for engine in ("adbc", "connectorx")
    )
    assert by_adbc.height > 100 and by_adbc.rows() == by_connectorx.rows()
    assert polars.read_database_uri(f"{TOTAL} GROUP BY year HAVING false", URI).height == 0
    return polars.read_database_uri(TOTAL, URI).item()


print("total", repr(globals()[sys.argv[2]]()), sep="\n")
