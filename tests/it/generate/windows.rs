//! Random windows, joins and aggregates of sums, most of which keep scenarios apart.

use super::Generator;

/// Each has scenario, year, label and x, and a row at most for each of the first three together.
const SUMS: [&str; 9] = [
    "SELECT scenario, year, sector AS label, sum(annual_benefits) AS x FROM benefits WHERE year > 2011 GROUP BY 1, 2, 3",
    "SELECT scenario, year, sector AS label, sum(annual_impacts) AS x FROM damages WHERE extrapolated GROUP BY 1, 2, 3",
    "SELECT scenario, year, sector AS label, sum(annual_impacts) AS x FROM damages GROUP BY 1, 2, 3",
    "SELECT scenario, year, state AS label, sum(physical_impacts) AS x FROM impacts WHERE year % 3 <> 1 GROUP BY 1, 2, 3",
    "SELECT scenario, year, 'all' AS label, annual_impacts AS x FROM totals",
    "SELECT scenario, year / 2 AS year, region AS label, avg(annual_impacts) AS x FROM variant_damages GROUP BY 1, 2, 3",
    "SELECT scenario, year, 'all' AS label, CASE WHEN temp_c < 3 THEN temp_c END AS x FROM drivers",
    "SELECT scenario, year, state AS label, pop AS x FROM population",
    "SELECT scenario, year, sector AS label, max(annual_impacts) AS x FROM damages JOIN members USING (scenario) GROUP BY 1, 2, 3",
];

/// These orders have no ties, so that any frame has one answer.
const WINDOWS: [&str; 4] = [
    "PARTITION BY scenario, label ORDER BY year",
    "PARTITION BY year, scenario ORDER BY label DESC",
    "PARTITION BY scenario ORDER BY year DESC, label",
    "PARTITION BY year, label ORDER BY scenario",
];

impl Generator {
    fn window_call(&mut self) -> String {
        let function = self.pick(&["sum(x)", "sum(x)", "avg(x)", "count(x)", "max(x)", "median(x)", "sum(year)"]);
        let filter = self.pick(&["", "", "", " FILTER (WHERE year > 2012)"]);
        let window = self.pick(&WINDOWS);
        let frame = self.pick(&[
            "",
            "ROWS UNBOUNDED PRECEDING",
            "ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING",
            "ROWS BETWEEN 3 PRECEDING AND 2 PRECEDING",
            "ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING",
            "ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING",
        ]);
        let other =
            self.pick(&["lag(x)", "lead(x, 2, 0e0)", "row_number()", "first_value(x)", "cume_dist()", "ntile(3)"]);
        let loose =
            self.pick(&["scenario", "scenario, year", "scenario ORDER BY year", "scenario ORDER BY label DESC"]);
        let calls = [
            format!("{function}{filter} OVER ({window} {frame})"),
            format!("{function}{filter} OVER (PARTITION BY {loose})"),
            format!("{other} OVER ({window})"),
        ];
        self.pick(&calls.each_ref()).clone()
    }

    /// Two sums, joined in any way, or one that is used twice or for each of some levels.
    pub fn pairing_query(&mut self) -> String {
        let (left, right) = (self.pick(&SUMS), self.pick(&SUMS));
        let kind = self.pick(&["", "", "LEFT", "RIGHT", "FULL"]);
        let scenarios = self.pick(&["a.scenario = b.scenario"; 4].into_iter().chain(["true"]).collect::<Vec<_>>());
        let years =
            self.pick(&["a.year = b.year", "a.year = b.year", "a.year = b.year - 2", "a.year / 3 = b.year / 3"]);
        let labels =
            self.pick(&["true", "a.label = b.label", "a.label = b.label AND a.x > 0.123", "a.label < b.label"]);
        let condition = format!("{scenarios} AND {years} AND {labels}");
        let keys = self.pick(&["a.scenario", "b.scenario, a.year", "a.label, b.year"]);
        let (shared, levels) = (
            self.pick(&["scenario", "year", "label, scenario"]),
            self.pick(&["(0.123), (7.1)", "(0.123), (0.123)", "(NULL), (-1.1), (2.1)"]),
        );
        let queries = [
            format!("SELECT * FROM ({left}) AS a {kind} JOIN ({right}) AS b ON {condition}"),
            format!("SELECT {keys}, sum(a.x * b.x), count(*), count(b.x) FROM ({left}) AS a {kind} JOIN ({right}) AS b ON {condition} GROUP BY {keys}"),
            format!("SELECT * FROM ({left}) AS a WHERE {} EXISTS (SELECT 1 FROM ({right}) AS b WHERE {condition})", self.pick(&["", "NOT"])),
            format!("WITH m AS (SELECT {shared}, median(x) AS x FROM ({left}) GROUP BY ALL) SELECT * FROM m UNION ALL SELECT * FROM m"),
            format!("SELECT level, {shared}, avg(CASE WHEN x > level THEN 1e0 ELSE 0e0 END), count(*), max(x * level) FILTER (WHERE x > level)
                FROM ({left}), (VALUES {levels}) AS levels (level) GROUP BY ALL"),
        ];
        self.pick(&queries.each_ref()).clone()
    }

    pub fn window_query(&mut self) -> String {
        let (sums, condition) =
            (self.pick(&SUMS), self.pick(&["true", "true", "x > 0.123", "label <> 'A' OR year > 2013"]));
        let calls = format!("{} AS a, {} AS b", self.window_call(), self.window_call());
        let rows = format!("SELECT *, {calls} FROM ({sums}) WHERE {condition}");
        let keys = self.pick(&["scenario", "scenario, year", "label, scenario", "year, label", "year / 4"]);
        let totals = "sum(a), avg(b), count(*), min(year) FILTER (WHERE x > 0.123)";
        let queries = [
            format!("SELECT {keys}, {totals} FROM ({rows}) GROUP BY {keys}"),
            format!("SELECT {keys}, sum(x * x), median(x), count(DISTINCT label) FROM ({sums}) GROUP BY {keys}"),
            rows,
        ];
        self.pick(&queries.each_ref()).clone()
    }
}
