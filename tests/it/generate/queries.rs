//! Random queries of the views.

use rand::Rng;

use super::Generator;

impl Generator {
    pub fn query(&mut self) -> String {
        let view = self.pick(&[
            "impacts",
            "impacts",
            "variant_damages",
            "damages",
            "damages",
            "interpolated_impacts",
            "averaged_impacts",
            "national_damages",
            "totals",
            "benefits",
        ]);
        let mut keys = vec!["scenario", "scenario", "year", "year", "year / 4"];
        let mut filters = vec![
            "year >= 2013",
            "year IN (2011, 2017)",
            "year > 2050",
            "CAST(scenario AS VARCHAR) NOT LIKE '%2'",
            "year < (SELECT max_year FROM settings)",
            "year IN (2090, 2091, 2300)",
            "scenario NOT IN (SELECT scenario FROM drivers WHERE year = 2020 AND temp_c > 1)",
            "scenario NOT IN (SELECT CASE WHEN kind = 'hot' THEN scenario END FROM attributes WHERE kind <> 'cold')",
            "year < 2013 OR scenario IN (SELECT scenario FROM attributes WHERE kind = 'hot') OR year IN (SELECT 2050)",
        ];
        // A benefit of nothing is a difference of two sums, and a large weight would magnify the plain view's rounding of it.
        let [years, income] = match view {
            "benefits" => ["nullif(year, 2014) / 2e3", "gdp_percap / 1e5"],
            _ => ["nullif(year, 2014)", "gdp_percap"],
        };
        let mut weights = vec!["1", "discount_factor(year, 0.03, 2012)", years, "-2.5"];
        let mut others = vec![
            "count(*)",
            "max(year)",
            "count(DISTINCT scenario)",
            "avg(year)",
            "sum(1)",
            "sum(year % 7) FILTER (WHERE year > 2050)",
        ];
        keys.push("scenario IN (SELECT scenario FROM attributes WHERE kind = 'hot')");
        let benefits = "(SELECT *, annual_benefits AS annual_impacts, physical_benefits AS physical_impacts FROM benefits) AS renamed";
        let mut from = if view == "benefits" { benefits } else { view }.to_owned();
        let mut values = vec!["annual_impacts"];
        if view != "totals" {
            keys.extend(["sector", "impact_type", "in_total", "sector = 'A' OR year < 2014"]);
            filters.extend([
                "in_total",
                "sector <> 'B'",
                "sector = 'A' OR year < 2014",
                "physical_impacts IS NOT NULL",
                "physical_measure = 'deaths'",
            ]);
            weights.extend([
                "length(sector)",
                "CASE WHEN sector = 'A' AND year > 2012 THEN 2 END",
                "CASE WHEN impact_type = 'x' THEN 1 ELSE 0 END",
            ]);
            values.extend([
                "physical_impacts",
                "(annual_impacts + 3 * physical_impacts)",
                "(CASE WHEN physical_measure = 'deaths' THEN 10 * physical_impacts ELSE annual_impacts END)",
            ]);
            filters.push("year = 2020 OR sector NOT IN (SELECT sector FROM categories)");
            others.extend([
                "count(physical_impacts)",
                "sum(CASE WHEN in_total THEN 1 ELSE 0 END)",
                "sum(CASE WHEN sector = 'A' THEN year END)",
                "string_agg(DISTINCT sector, ',' ORDER BY sector)",
                "sum(CASE WHEN sector = 'A' AND year > 2030 OR year > 2060 THEN annual_impacts * sqrt(year - 2030) END)",
                "sum(CASE WHEN sector = 'A' AND year > 2030 THEN annual_impacts * sqrt(year - 2030) ELSE 0 END)",
            ]);
        }
        if view.ends_with("impacts") || view.ends_with("damages") && view != "national_damages" {
            keys.extend(["region", "state", "model_type", "extrapolated", "driver_value > 2"]);
            filters.extend(["state <> 'Iowa'", "NOT extrapolated", "driver_value < 3", "annual_impacts > 0.123"]);
            others.extend(["avg(driver_value)", "max(annual_impacts)", "bool_or(extrapolated)"]);
        }
        keys.extend((view == "impacts").then_some(["model", "impact_year"]).into_iter().flatten());
        if self.chance(0.3) {
            from += " JOIN drivers USING (scenario, year)";
            filters.push("temp_c > 1");
            others.extend([
                "avg(CASE WHEN temp_c > 2 THEN annual_impacts * sqrt(temp_c - 2) END)",
                "sum(CASE WHEN temp_c > 2 THEN annual_impacts * sqrt(temp_c - 2) ELSE 0 END)",
                "max(annual_impacts / gdp_usd)",
                "sum(abs(annual_impacts) * temp_c)",
            ]);
            weights.extend(["1 / gdp_usd", income]);
        }
        if self.chance(0.3) {
            from += self.pick(&[" JOIN attributes USING (scenario)", " LEFT JOIN attributes USING (scenario)"]);
            keys.push("kind");
            weights.push("w");
        }
        if view != "totals" && self.chance(0.2) {
            from += self.pick(&[" JOIN categories USING (sector)", " LEFT JOIN categories USING (sector)"]);
            keys.push("category");
            weights.push("share");
        }
        let mut keys = self.some(&keys, 4);
        let divisor = if from.contains("drivers") { "max(gdp_usd)" } else { "min(nullif(year, 2014))" };
        let is_divided = self.chance(0.15);
        keys.extend(["scenario", "year"].iter().filter(|_| is_divided));
        keys.sort_unstable();
        keys.dedup();
        let mut columns: Vec<_> = keys.iter().enumerate().map(|(index, key)| format!("{key} AS k{index}")).collect();
        let calls = self.random.random_range(1..=2);
        for index in 0..calls {
            let function = self.pick(&["sum", "sum", "avg"]);
            let value = self.pick(&values);
            let weight = self.pick(&weights);
            let argument = self.pick(&[
                "{v} * ({w})",
                "{v} * ({w})",
                "coalesce({v} * ({w}), 0)",
                "CASE WHEN year < 2016 THEN {v} * ({w}) ELSE {v} / 2 END",
            ]);
            let filter =
                if self.chance(0.2) { format!(" FILTER (WHERE {})", self.pick(&filters[..4])) } else { String::new() };
            let division = if is_divided { format!(" / {divisor}") } else { String::new() };
            columns.push(format!(
                "{function}({}){filter}{division} AS v{index}",
                argument.replace("{v}", value).replace("{w}", weight)
            ));
        }
        columns.extend(self.some(&others, 1).iter().map(|other| format!("{other} AS other")));
        let condition =
            self.some(&filters, 2).iter().fold("true".to_owned(), |all, filter| format!("{all} AND ({filter})"));
        let grouping = match keys.len() {
            0 => String::new(),
            _ if self.chance(0.1) => format!("GROUP BY ROLLUP ({})", keys.join(", ")),
            _ => format!("GROUP BY {}", keys.join(", ")),
        };
        let query = format!("SELECT {} FROM {from} WHERE {condition} {grouping}", columns.join(", "));
        match (self.random.random_range(0..if is_divided { 2 } else { 6 }), keys.len()) {
            (0, 1..) => format!(
                "WITH inner_query AS ({query}) SELECT k0, avg(v0), sum(v0 * 3), count(*), count(v0) FROM inner_query GROUP BY k0"
            ),
            (1, 1..) => format!("SELECT k{0}, sum(v0) FROM ({query}) GROUP BY k{0}", keys.len() - 1),
            (2, _) => format!("{query} HAVING count(*) > 2"),
            _ => query,
        }
    }
}
