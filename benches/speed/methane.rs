//! The methane module: R's default run, and the national total of the RFF ensemble's economies.

use std::path::Path;

use crate::measure::{self, Bench, Timing};

/// `fan` is the time of that question.
pub fn print(bench: &Bench, reference: &Path, fan: Timing) {
    bench.time(&format!("data install fredi-methane --from {}/fredi-methane/release", reference.display()), "", 1);
    let rff = reference.join("rff").display().to_string();
    let paths = format!(
        "SELECT scenario, year, 1900 + 100 * \"temp_C_global\" AS ch4_ppbv FROM '{rff}/temp_baseline.parquet' ORDER BY 1, 2"
    );
    bench.time("sql -o ch4.parquet", &paths, 1);
    let flags = format!(
        "methane --ch4 ch4.parquet --gdp {rff}/gdp.parquet --pop {rff}/pop.parquet --max-year 2300 --extend flat -o out.parquet --sql"
    );
    let by_year =
        "SELECT year, avg(annual_impacts), median(annual_impacts) FROM methane.totals GROUP BY year ORDER BY year";
    let rows = [
        ("fan".to_owned(), fan),
        ("R's default table".into(), bench.time("methane -o out.parquet", "", 5)),
        ("national total of 10,000 scenarios".into(), bench.time(&flags, by_year, 5)),
    ];
    measure::print("methane", &rows, Some(0));
}
