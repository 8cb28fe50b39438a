//! The cost for each row of the functions and of the fold's strategies, on one core and the built-in pack.

use std::path::Path;

use bydegree::{Options, Session};

use crate::measure::median_seconds;

const KERNELS: [(&str, &str); 10] = [
    ("reading a column from memory", "SELECT sum(temp_c) FROM held"),
    ("degree_lookup", "SELECT sum(degree_lookup(temp_c, [1, 2, 3, 4, 5, 6], [1, 4, 9, 16, 25, 36], 30)) FROM held"),
    (
        "sea_level_lookup",
        "SELECT sum(sea_level_lookup(slr_cm, [0, 30, 50, 100, 150, 200, 250], [0, 1, 2, 5, 9, 14, 20])) FROM held",
    ),
    ("vsl", "SELECT sum(vsl(9.8e6, gdp_percap, 54400, 0.4)) FROM held"),
    ("quantile by year", "SELECT year, quantile(temp_c, 0.95) FROM held GROUP BY year"),
    ("files to temperature and sea level", "SELECT sum(slr_cm) FROM drivers"),
    ("files to every driver", "SELECT sum(slr_cm + gdp_percap) FROM drivers"),
    ("files to totals: each row", "SELECT max(annual_impacts) FROM totals"),
    ("files to totals: by scenario", "SELECT scenario, sum(annual_impacts) FROM totals GROUP BY 1"),
    ("files to totals: moments", "SELECT year, sum(annual_impacts) FROM totals GROUP BY 1"),
];

pub fn print(folder: &Path) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().expect("a runtime");
    let mut options = Options::default();
    let file = |name: &str| Some(folder.join(format!("{name}.parquet")).display().to_string().into());
    (options.inputs.temp, options.inputs.gdp, options.inputs.pop) = (file("temp_baseline"), file("gdp"), file("pop"));
    (options.max_year, options.elasticity, options.threads) = (Some(2300), Some(1.0), std::num::NonZeroUsize::new(1));
    let session = runtime.block_on(Session::open(options)).expect("a session");
    let count = |sql: &str| {
        runtime.block_on(async {
            session
                .sql(sql)
                .await
                .expect(sql)
                .collect()
                .await
                .expect(sql)
                .iter()
                .map(|batch| batch.num_rows())
                .sum::<usize>()
        })
    };
    count("CREATE TABLE held AS SELECT * FROM drivers");
    let rows = count("SELECT year FROM held") as f64;
    println!("\n| kernels | ns for each scenario and year |\n|---|--:|");
    for (name, sql) in KERNELS {
        println!("| {name} | {:.1} |", median_seconds(7, || _ = count(sql)) * 1e9 / rows);
    }
}
