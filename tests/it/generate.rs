//! Random packs, scenarios and queries, from a seed.

use std::fmt::Write;

use bydegree::Options;
use rand::rngs::StdRng;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};

use crate::sandbox::Sandbox;

pub const MAX_YEAR: i32 = 2019;
const PLACES: [(&str, &str); 3] = [("Midwest", "Ohio"), ("Midwest", "Iowa"), ("Southwest", "Utah")];

pub struct Generator {
    random: StdRng,
}

macro_rules! line {
    ($text:expr, $($format:tt)+) => { writeln!($text, $($format)+).unwrap() };
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { random: StdRng::seed_from_u64(seed) }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.random).unwrap()
    }

    fn chance(&mut self, p: f64) -> bool {
        self.random.random_bool(p)
    }

    fn value(&mut self) -> f64 {
        if self.chance(0.1) { 0.0 } else { self.random.random_range(-2.0..10.0) }
    }

    fn some<'a>(&mut self, choices: &[&'a str], most: usize) -> Vec<&'a str> {
        let count = self.random.random_range(0..=most);
        choices.choose_multiple(&mut self.random, count).copied().collect()
    }

    /// Curves that end early, sea levels that tie, places without curves, two impact years, and terms that change with the year.
    pub fn pack(&mut self, sandbox: &Sandbox) -> String {
        let mut variants = "sector,variant,sector_primary,in_total\n".to_owned();
        let mut series = "sector,variant,impact_type,model_type,physical_measure,per_person,exposure,damage_adjustment,extend_from_c,extend_to_c,bounded,sea_family\n".to_owned();
        let mut valuations = "sector,variant,impact_type,first_year,last_year,coefficient,price,driver,base_year,exponent,by_elasticity\n".to_owned();
        let mut curves = "sector,variant,impact_type,impact_year,place,model,degrees_c,value\n".to_owned();
        let mut sea_impacts = "sector,variant,impact_type,place,path_cm,year,value\n".to_owned();
        let mut sea_extremes = "sector,variant,impact_type,place,year,intercept,slope\n".to_owned();
        for (sector, variant) in
            [("A", "No Adaptation"), ("A", "Some Adaptation"), ("B", "N/A"), ("C", "N/A"), ("Sea", "N/A")]
        {
            line!(
                variants,
                "{sector},{variant},{},{}",
                variant != "Some Adaptation",
                variant != "Some Adaptation" && self.chance(0.85)
            );
            for impact_type in &["x", "y"][..self.random.random_range(1..=2)] {
                let key = format!("{sector},{variant},{impact_type}");
                let is_sea = sector == "Sea";
                let measure = self.pick(&["", "deaths"]);
                let per_person = self.chance(0.5);
                let exposure = self.pick(&["", "local"]);
                let adjustment = self.pick(&["", "trend"]);
                let from = self.pick(&[0, 3]);
                let to = self.pick(&[4, 6]);
                let bounded = self.chance(0.3);
                line!(
                    series,
                    "{key},{},{measure},{per_person},{exposure},{adjustment},{from},{to},{bounded},{}",
                    if is_sea { "SLR" } else { "GCM" },
                    if is_sea { "f" } else { "" }
                );
                for years in self.pick(&[&[","][..], &[",2014", "2015,"], &[",", "2013,2016"]]) {
                    let driver = self.pick(&[",", "gdp_percap,2010", "gdp_usd,2014", "pop,2025", "gdp_percap,"]);
                    let price = self.pick(&["", "trend", "local"]);
                    let exponent = self.pick(&[0.0, 0.5, 1.0]);
                    let by_elasticity = self.chance(0.3);
                    line!(valuations, "{key},{years},{},{price},{driver},{exponent},{by_elasticity}", self.value());
                }
                let impact_years = self.pick(&[&[""][..], &["2012", "2017"]]);
                let first = self.random.random_range(0..PLACES.len());
                for (_, place) in &PLACES[first..] {
                    if is_sea {
                        for (path, year) in [0, 30, 50, 100].into_iter().flat_map(|path| [(path, 2011), (path, 2018)]) {
                            line!(
                                sea_impacts,
                                "{key},{place},{path},{year},{}",
                                if path == 0 { 0.0 } else { self.value() }
                            );
                        }
                        if self.chance(0.5) {
                            line!(sea_extremes, "{key},{place},2015,{},{}", self.value(), self.value());
                        }
                        continue;
                    }
                    for model in &["m1", "m2", "m3"][..self.random.random_range(1..=3)] {
                        let degrees = self.pick(&[&[1.0][..], &[1.0, 2.0], &[0.5, 2.0, 3.0], &[1.0, 2.5, 4.0]]);
                        for (year, degree) in
                            impact_years.iter().flat_map(|year| degrees.iter().map(move |degree| (year, degree)))
                        {
                            line!(curves, "{key},{year},{place},{model},{degree},{}", self.value());
                        }
                    }
                }
            }
        }
        let mut scalars =
            format!("scalar,place,year,value\ntrend,,2012,{}\ntrend,,2016,{}\n", self.value(), self.value());
        let mut places = "region,state\n".to_owned();
        for (region, state) in PLACES {
            line!(places, "{region},{state}");
            line!(scalars, "local,{state},2005,{}\nlocal,{state},2030,{}", self.value(), self.value());
        }
        let sea_levels = "sea_family,path_cm,year,slr_cm\nf,0,2010,0\nf,30,2011,2\nf,30,2016,4\nf,50,2011,2\nf,50,2013,5\nf,50,2016,6\nf,100,2011,2\nf,100,2013,5\nf,100,2016,9\n".to_owned();
        let tables = [
            ("places", places),
            ("variants", variants),
            ("series", series),
            ("valuations", valuations),
            ("scalars", scalars),
            ("curves", curves),
            ("sea_levels", sea_levels),
            ("sea_impacts", sea_impacts),
            ("sea_extremes", sea_extremes),
        ];
        for (name, text) in tables {
            sandbox.write(&format!("pack/{name}.csv"), text);
        }
        sandbox.write("pack/pack.toml", "format_version = 1\nname = \"random\"\ndollar_year = 2015\n");
        sandbox.path("pack").display().to_string()
    }

    /// A file of rows in random order, some of whose values sit exactly on the pack's points.
    fn input(
        &mut self,
        header: &str,
        ids: &[String],
        places: &[&str],
        mut value: impl FnMut(&mut Self) -> f64,
    ) -> String {
        let mut lines = Vec::new();
        for (id, place) in ids.iter().flat_map(|id| places.iter().map(move |place| (id, place))) {
            for year in (2010..=MAX_YEAR + 2).filter(|year| *year == 2010 || self.chance(0.6)).collect::<Vec<_>>() {
                lines.push(format!("{id},{place}{year},{}\n", value(self)));
            }
        }
        lines.shuffle(&mut self.random);
        format!("{header}\n{}", lines.concat())
    }

    /// Options for a random pack and ensemble. The tables `attributes` and `categories` are written too.
    pub fn options(&mut self, sandbox: &Sandbox) -> Options {
        let prefix = self.pick(&["", "s"]);
        let ids: Vec<_> = (1..=self.pick(&[2, 5, 7])).map(|id| format!("{prefix}{id}")).collect();
        let temp = |generator: &mut Self| {
            if generator.chance(0.5) {
                generator.pick(&[-1.0, 0.0, 1.0, 2.0, 3.0, 4.0, 6.0, 7.0])
            } else {
                generator.random.random_range(-0.5..6.5)
            }
        };
        let mut options = Options::default();
        options.packs = vec![self.pack(sandbox)];
        options.max_year = Some(MAX_YEAR);
        options.elasticity = Some(self.pick(&[0.0, 0.4, 1.0]));
        options.threads = std::num::NonZeroUsize::new(self.pick(&[1, 2, 3]));
        options.inputs.temp = Some(sandbox.write("temp.csv", self.input("scenario,year,temp_c", &ids, &[""], temp)));
        options.inputs.policy =
            Some(sandbox.write("policy.csv", self.input("scenario,year,temp_c", &ids, &[""], temp)));
        options.inputs.gdp = Some(sandbox.write(
            "gdp.csv",
            self.input("scenario,year,gdp", &ids, &[""], |generator| generator.random.random_range(5.0..50.0)),
        ));
        options.inputs.pop = Some(sandbox.write(
            "pop.csv",
            self.input("scenario,state,year,pop", &ids, &["Ohio,", "IA,", "utah,"], |generator| {
                generator.random.random_range(1.0..5.0)
            }),
        ));
        if self.chance(0.7) {
            let height = |generator: &mut Self| generator.pick(&[-1.0, 0.0, 1.5, 2.0, 4.0, 5.0, 5.5, 6.0, 9.0, 12.0]);
            options.inputs.slr =
                Some(sandbox.write("slr.csv", self.input("scenario,year,slr_cm", &ids, &[""], height)));
        }
        sandbox.write(
            "attributes.csv",
            format!("scenario,kind,w\n{prefix}1,hot,0.5\n{prefix}2,cool,NA\n{prefix}2,hot,2\n{prefix}4,cool,3\n"),
        );
        sandbox.write("categories.csv", "sector,category,share\nA,health,0.25\nA,money,0.75\nSea,money,1\n");
        options
    }

    pub fn query(&mut self) -> String {
        let view = self.pick(&[
            "impacts",
            "impacts",
            "damages",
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
        ];
        let mut weights = vec!["1", "discount_factor(year, 0.03, 2012)", "nullif(year, 2014)", "-2.5"];
        let mut others = vec!["count(*)", "max(year)", "count(DISTINCT scenario)", "avg(year)"];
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
            values.push("physical_impacts");
            others.push("count(physical_impacts)");
        }
        if view.ends_with("impacts") || view == "damages" {
            keys.extend(["region", "state", "model_type", "extrapolated", "driver_value > 2"]);
            filters.extend(["state <> 'Iowa'", "NOT extrapolated", "driver_value < 3", "annual_impacts > 0.123"]);
            others.extend(["avg(driver_value)", "max(annual_impacts)", "bool_or(extrapolated)"]);
        }
        keys.extend((view == "impacts").then_some(["model", "impact_year"]).into_iter().flatten());
        if self.chance(0.3) {
            from += " JOIN drivers USING (scenario, year)";
            filters.push("temp_c > 1");
            weights.extend(["1 / gdp_usd", "gdp_percap"]);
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
            columns.push(format!(
                "{function}({}){filter} AS v{index}",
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
        match (self.random.random_range(0..6), keys.len()) {
            (0, 1..) => format!(
                "WITH inner_query AS ({query}) SELECT k0, avg(v0), sum(v0 * 3), count(*), count(v0) FROM inner_query GROUP BY k0"
            ),
            (1, 1..) => format!("SELECT k{0}, sum(v0) FROM ({query}) GROUP BY k{0}", keys.len() - 1),
            (2, _) => format!("{query} HAVING count(*) > 2"),
            _ => query,
        }
    }
}
