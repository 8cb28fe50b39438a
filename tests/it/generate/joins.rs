//! Random queries that join a view to population, to itself, or to small tables and subqueries.

use rand::Rng;

use super::Generator;

/// What a query may be made of, once its tables are chosen.
struct Parts {
    from: String,
    keys: Vec<&'static str>,
    filters: Vec<&'static str>,
    values: Vec<&'static str>,
    others: Vec<&'static str>,
}

/// Each has scenario, year, sector, region, state and annual_impacts.
const SIDES: [&str; 6] = [
    "variant_damages",
    "damages",
    "interpolated_impacts",
    "(SELECT * FROM damages WHERE NOT extrapolated)",
    "(SELECT scenario, year, sector, region, state, sum(annual_impacts) AS annual_impacts FROM damages GROUP BY 1, 2, 3, 4, 5)",
    "(SELECT scenario, year, sector, region, state, sum(CASE WHEN year > 2012 THEN annual_impacts * sqrt(year - 2012) END) AS annual_impacts
      FROM damages WHERE in_total GROUP BY 1, 2, 3, 4, 5)",
];

const PEOPLE: [&str; 8] = [
    "population AS p ON (d.scenario = p.scenario AND d.year = p.year AND d.state = p.state)",
    "population AS p ON (d.scenario = p.scenario AND d.year = p.year AND d.state = p.state AND d.region = p.region AND p.pop > 2)",
    "population AS p ON (d.scenario = p.scenario AND d.year = p.year AND d.region = p.region)",
    "(SELECT * FROM population WHERE state <> 'Iowa' AND year > 2011) AS p ON (d.scenario = p.scenario AND d.year = p.year AND d.state = p.state)",
    "(SELECT * FROM population WHERE state = 'Ohio') AS p ON (d.scenario = p.scenario AND d.year = p.year)",
    "(SELECT scenario, year, region, sum(pop) AS pop FROM population GROUP BY 1, 2, 3) AS p
        ON (d.scenario = p.scenario AND d.year = p.year AND d.region = p.region)",
    "(SELECT scenario, year, region, sum(pop) AS pop FROM population WHERE pop > 2 GROUP BY 1, 2, 3) AS p
        ON (d.scenario = p.scenario AND d.year = p.year AND d.region = p.region)",
    "(SELECT scenario, year, 'all' AS region, sum(pop) AS pop FROM population WHERE state <> 'Utah' GROUP BY 1, 2) AS p
        ON (d.scenario = p.scenario AND d.year = p.year)",
];

const SUBQUERIES: [&str; 14] = [
    "d.sector IN (SELECT sector FROM kinds)",
    "d.sector NOT IN (SELECT sector FROM kinds)",
    "d.sector NOT IN (SELECT sector FROM kinds WHERE rank = 2)",
    "d.state NOT IN (SELECT sector FROM kinds WHERE rank > 9)",
    "NOT EXISTS (SELECT 1 FROM kinds AS k WHERE k.sector = d.sector AND k.rank * 1006 < d.year)",
    "EXISTS (SELECT 1 FROM categories AS k WHERE k.sector = d.sector AND k.share * 4030 < d.year)",
    "d.scenario IN (SELECT scenario FROM members)",
    "d.scenario IN (SELECT scenario FROM drivers WHERE year = 2010 ORDER BY gdp_usd, scenario LIMIT 1)",
    "(d.scenario, d.year) IN (SELECT scenario, year FROM drivers ORDER BY year DESC, scenario LIMIT 25)",
    "(d.sector, d.year) IN (VALUES ('A', 2011), ('Sea', 2015), ('A', 2016))",
    "d.year IN (SELECT value / 2e0 FROM range(4000, 4100))",
    "d.year = (SELECT max(year) FROM drivers)",
    "d.year > (SELECT year FROM drivers WHERE year < 0)",
    "d.year < 2012 OR d.sector IN (SELECT sector FROM kinds)",
];

impl Generator {
    fn join_people(&mut self, parts: &mut Parts) {
        parts.from += &format!(" {} {}", self.pick(&["JOIN", "JOIN", "LEFT JOIN"]), self.pick(&PEOPLE));
        parts.keys.extend(["p.region", "pop > 3"]);
        parts.filters.extend(["pop < 4", "p.region <> 'Midwest'"]);
        parts.values = vec!["d.annual_impacts / pop", "1e5 * d.annual_impacts / pop", "d.annual_impacts * pop", "pop"];
        parts.values.extend(["d.annual_impacts / pop / pop", "d.annual_impacts / sqrt(pop)"]);
        parts.values.push("CASE WHEN d.year < 2015 THEN d.annual_impacts / pop ELSE 0 END");
        parts.others.extend(["max(pop)", "count(pop)", "min(d.annual_impacts / pop)"]);
    }

    fn join_itself(&mut self, parts: &mut Parts) {
        let labels = self.pick(&[
            "d.sector = o.sector AND d.state = o.state",
            "d.state = o.state AND d.sector = 'A' AND o.sector <> 'A'",
            "d.sector = o.sector AND d.region = o.region AND d.state < o.state",
            "d.sector = o.sector AND nullif(d.state, 'Ohio') = nullif(o.state, 'Ohio')",
        ]);
        // With no label among the keys, the rows are joined.
        let labels = if self.random.random_bool(0.2) { "d.sector = 'A' AND o.state = 'Ohio'" } else { labels };
        let other = self.pick(&SIDES);
        let years = self.pick(&["d.year = o.year", "d.year = o.year", "d.year = o.year + 1", "d.year + 3 = o.year"]);
        parts.from += &format!(" JOIN {other} AS o ON (d.scenario = o.scenario AND {years} AND {labels})");
        parts.keys.extend(["o.sector", "o.state", "o.year"]);
        parts.filters.extend(["o.annual_impacts > 0.123", "o.sector = 'A' OR d.year < 2014"]);
        parts.values.extend(["o.annual_impacts", "d.annual_impacts - 3 * o.annual_impacts"]);
        parts.others.extend(["max(o.annual_impacts)", "count(o.annual_impacts)"]);
    }

    fn join_table(&mut self, parts: &mut Parts) {
        let kind = self.pick(&["JOIN", "LEFT JOIN", "RIGHT JOIN", "FULL JOIN"]);
        let table = self.pick(&[
            "(SELECT sector AS id, family AS label, rank AS w FROM kinds) AS t ON (t.id = d.sector",
            "(SELECT sector AS id, category AS label, share AS w FROM categories) AS t ON (t.id = d.sector",
            "(SELECT scenario AS id, parity AS label, odds AS w FROM members) AS t ON (t.id = d.scenario",
            "(SELECT value AS id, value % 2 AS label, value - 2000 AS w FROM range(2005, 2040)) AS t ON (t.id = d.year",
            "(SELECT year AS id, 1 AS label, max(temp_c) AS w FROM drivers GROUP BY 1) AS t ON (t.id = d.year",
            "(SELECT count(*) AS label, sum(odds) AS w FROM members) AS t ON (true",
        ]);
        parts.from +=
            &format!(" {kind} {table}{})", self.pick(&["", "", " AND t.w * 1006 < d.year", " AND d.sector <> 'A'"]));
        parts.keys.extend(["label", "coalesce(d.sector, 'none')"]);
        parts.filters.extend(["label IS NULL", "d.year IS NULL OR d.year < 2014"]);
        parts.values.extend(["d.annual_impacts * w", "w * 1e0", "coalesce(d.annual_impacts, 0)"]);
        parts.others.extend(["count(d.year)", "count(w)", "sum(coalesce(d.year, 1))", "max(label)"]);
    }

    pub fn joining_query(&mut self) -> String {
        let mut parts = Parts {
            from: format!("{} AS d", self.pick(&SIDES)),
            keys: vec!["d.scenario", "d.year", "d.year / 4", "d.sector", "d.region", "d.state"],
            filters: vec!["d.year >= 2013", "d.sector <> 'B'"],
            values: vec!["d.annual_impacts"],
            others: vec!["count(*)", "sum(1)", "min(d.annual_impacts)", "count(DISTINCT d.scenario)"],
        };
        let mut joins = [Self::join_people, Self::join_itself, Self::join_table].to_vec();
        for _ in 0..self.pick(&[1, 1, 2]) {
            joins.swap_remove(self.random.random_range(0..joins.len()))(self, &mut parts);
        }
        let mut filters = self.some(&parts.filters, 1);
        filters.extend(self.some(&SUBQUERIES, 1));
        let condition = filters.iter().fold("true".to_owned(), |all, filter| format!("{all} AND ({filter})"));
        let keys = self.some(&parts.keys, 2);
        let shown: String = keys.iter().enumerate().map(|(index, key)| format!("{key} AS k{index}, ")).collect();
        let names: String = (0..keys.len()).map(|index| format!("k{index}, ")).collect();
        let listed: String =
            keys.iter().filter(|key| !["d.scenario", "d.year"].contains(key)).map(|key| format!(", {key}")).collect();
        let value = self.pick(&parts.values);
        let from = format!("FROM {} WHERE {condition}", parts.from);
        let of_sums = |sets: String| {
            let sums = format!("SELECT {shown}d.year AS y, sum({value}) AS total {from} GROUP BY {sets}");
            format!("SELECT {names}y, avg(total), count(*), count(total) FROM ({sums}) GROUP BY {names}y")
        };
        match self.random.random_range(0..6) {
            0 => of_sums(format!("d.scenario, d.year{listed}")),
            1 if !listed.is_empty() => {
                of_sums(format!("GROUPING SETS ((d.scenario, d.year{listed}), (d.scenario, d.year))"))
            }
            2 => format!("SELECT {shown}d.year % 3 AS y, median({value}) {from} GROUP BY {names}y"),
            _ => {
                let calls =
                    format!("{}({value}) AS v, {} AS other", self.pick(&["sum", "avg"]), self.pick(&parts.others));
                let grouping = if keys.is_empty() { String::new() } else { format!("GROUP BY {}", keys.join(", ")) };
                format!("SELECT {shown}{calls} {from} {grouping}")
            }
        }
    }
}
