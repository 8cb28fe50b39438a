//! Every release's sectors are described and explained, and so are FUND's tables.

use bydegree::Home;

use super::checks::session_of;
use super::{RELEASES, full, home};
use crate::descriptions::assert_all_described;
use crate::explain::check_every_sector;
use crate::sandbox::assert_near;

#[tokio::test]
#[ignore = "needs the reference data"]
async fn the_last_line_is_the_views_value_in_every_sector_of_every_release() {
    let home = tokio::task::spawn_blocking(home).await.unwrap();
    for ((pack, _), sectors) in RELEASES.into_iter().zip([25, 25, 31]) {
        let mut options = crate::sandbox::options();
        options.packs = vec![pack.into()];
        options.home = Home::at(home);
        assert_eq!(check_every_sector(options).await, sectors);
    }
}

#[tokio::test]
#[ignore = "needs the reference data"]
async fn every_sector_and_variant_is_described() {
    for pack in RELEASES.map(|(pack, _)| pack).into_iter().chain(["report"]) {
        let session = session_of(pack).await;
        for sector in session.pack().sectors() {
            let text = session.pack().describe_sector(sector).unwrap();
            let mut variants = text
                .lines()
                .skip_while(|line| !line.starts_with("Variants"))
                .skip(1)
                .take_while(|line| !line.is_empty());
            assert!(
                text.contains("Leaves out") && variants.all(|line| line.contains(": ") || line.starts_with("  Main")),
                "{text}"
            );
            assert!(!text.contains("not in totals") || text.contains("Overlaps"), "{text}");
        }
    }
}

#[test]
#[ignore = "needs the reference data"]
fn the_built_in_packs_notice_is_true_and_a_note_on_overlap_stops_once_it_is_mended() {
    let sandbox = full();
    let query = "SELECT own.annual_impacts / whole.annual_impacts,
            (SELECT sum(annual_impacts) FROM damages WHERE in_total AND year = 2090 AND sector LIKE 'ATS%') / (whole.annual_impacts - own.annual_impacts)
        FROM report.totals AS own JOIN totals AS whole USING (year) WHERE year = 2090";
    let shares = sandbox.sql("--pack fredi-3.4 --pack report", query).numbers();
    assert!((0.25..0.4).contains(&shares[0]) && shares[1] > 0.5, "{shares:?}");
    let notes = |flags: &str| sandbox.sql(&format!("--pack fredi-5.0 {flags}"), "SELECT * FROM totals").ok().stderr;
    assert!(
        notes("").contains("Suicide counts")
            && !notes("--variants 'ATS Temperature-Related Mortality=none'").contains("Suicide")
    );
}

#[test]
#[ignore = "needs the reference data"]
fn funds_tables_are_described_and_converted() {
    let sandbox = full();
    assert!(assert_all_described(&sandbox, "--fund", "'fund'", &[]) > 150);
    sandbox.write("index.csv", "year,index\n1995,50\n2007,80\n2020,100\n");
    let query = "SELECT sum(social_cost), (SELECT sum(income) FROM fund.regions WHERE year = 2000), (SELECT sum(temp) FROM fund.world) FROM fund.social_costs";
    for (model, factors) in [("", [2.0, 2.0, 1.0]), ("--fund-iwg", [1.25, 1.25 * 1.3839, 1.0])] {
        let of = |flags: &str| sandbox.sql(&format!("--fund-last-year 2060 {model} {flags}"), query).numbers();
        let wanted: Vec<_> = of("").into_iter().zip(factors).map(|(value, factor)| value * factor).collect();
        assert_near(
            &of("--dollar-year 2020 --price-index \"SELECT * FROM 'index.csv' UNION ALL SELECT 2015, 90\""),
            &wanted,
            1e-9,
        );
    }
}
