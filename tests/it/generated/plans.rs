//! The whole plans of the benchmark's questions, so that a change to any of them is reviewed.

use bydegree::Session;
use bydegree::datafusion::arrow::util::display::array_value_to_string;
use itertools::Itertools;

use crate::sandbox::ROOT;

#[tokio::test]
async fn the_benchmarks_plans_are_as_reviewed() {
    let mut options = crate::sandbox::options();
    options.inputs.temp = Some(format!("{ROOT}/data/example/temp.csv").into());
    options.threads = std::num::NonZeroUsize::new(2);
    let session = Session::open(options).await.unwrap();
    let mut text = "# The plans of benches/questions. To refresh: BYDEGREE_BLESS=1 cargo test generated\n".to_owned();
    for file in
        std::fs::read_dir(format!("{ROOT}/benches/questions")).unwrap().map(|entry| entry.unwrap().path()).sorted()
    {
        let question = std::fs::read_to_string(file).unwrap();
        let lines = question.lines().filter(|line| !line.is_empty() && !line.starts_with("--"));
        let query = format!("EXPLAIN {}", lines.format("\n"));
        let plans = session.sql(&query).await.unwrap().collect().await.unwrap().remove(0);
        let physical = array_value_to_string(plans.column(1), plans.num_rows() - 1).unwrap();
        text += &format!("\nquery T\n{query}\n----\n{}\n", physical.trim_end());
    }
    super::settle("tests/slt/plans.slt", &text);
}
