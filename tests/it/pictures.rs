//! Charts.

use crate::sandbox::{EXAMPLE, Sandbox};

const HOSTILE: &str = "<img src=x onerror=alert(1)>&{{lead}}";

/// The text that a picture shows. Parsing it also proves it well formed.
pub fn texts(svg: &str) -> Vec<String> {
    let document = resvg::usvg::roxmltree::Document::parse(svg).unwrap();
    document
        .descendants()
        .filter(|node| node.has_tag_name("text"))
        .filter_map(|node| Some(node.text()?.trim().to_owned()))
        .collect()
}

#[test]
fn every_chart_has_its_units_and_labels() {
    let sandbox = Sandbox::new();
    let charts = [
        ("fan", "5th to 95th percentile"),
        ("ribbon", "Wildfire"),
        ("heatmap", "Coastal Properties"),
        ("degrees", "CONUS warming above 1986-2005 (°C)"),
        ("sectors", "Labor"),
        ("map", "Contiguous US"),
    ];
    for (kind, label) in charts {
        sandbox.run(&format!("plot {kind} {EXAMPLE} -o chart.svg")).ok();
        let texts = texts(&sandbox.read("chart.svg"));
        assert!(
            texts.iter().any(|text| text.starts_with("billions of 2015 dollars")) && texts.contains(&label.to_owned()),
            "{kind}: {texts:?}"
        );
    }
}

#[test]
fn a_png_has_ink_where_the_title_is() {
    let sandbox = Sandbox::new();
    sandbox.run("plot fan -o chart.png").ok();
    let picture = resvg::tiny_skia::Pixmap::load_png(sandbox.path("chart.png")).unwrap();
    assert_eq!(picture.width(), 1800);
    assert!(picture.pixels()[..1800 * 70].iter().filter(|pixel| pixel.red() < 100).count() > 1000);
}

#[test]
fn any_query_can_be_drawn_and_its_labels_stay_text() {
    let sandbox = Sandbox::new();
    let plot = |kind: &str, sql: &str| {
        sandbox.run(&format!("plot {kind} {} --unit deaths -o chart.svg", shlex::try_quote(sql).unwrap()))
    };
    plot("sectors", &format!("SELECT '{HOSTILE}', -5e6")).ok();
    let shown = texts(&sandbox.read("chart.svg"));
    assert!(shown.contains(&HOSTILE.to_owned()) && shown.contains(&"millions of deaths".to_owned()), "{shown:?}");
    plot("map", "SELECT * FROM (VALUES ('OH', 12.5), ('Texas', 0))").ok();
    assert_eq!(texts(&sandbox.read("chart.svg")).iter().filter(|text| *text == "no data").count(), 47);
    plot("fan", "SELECT 2050, 0").ok();
    plot("map", "SELECT 'Atlantis', 1").fails(1, &["Atlantis"]);
    plot("fan", "SELECT 'a', 'b'").fails(2, &["This chart needs"]);
    plot("fan", "SELECT year, annual_impacts FROM damages").fails(1, &["GROUP BY"]);
    plot("fan", "SELECT 1, 2 WHERE false").fails(1, &["no rows"]);
}

#[test]
#[ignore = "needs the Census Bureau's shapes"]
fn a_map_has_the_states_own_shapes_once_they_are_installed() {
    let sandbox = Sandbox::new();
    let plot = "plot map -o map.svg \"VALUES ('Texas', 12345), ('DC', 2)\"";
    sandbox.run(plot).ok().says(&["data install us-map"]);
    assert!(!sandbox.read("map.svg").contains("<polygon"));
    let folder = std::env::var("BYDEGREE_SHAPES").expect("set BYDEGREE_SHAPES to a folder with us-10m.json");
    sandbox.run(&format!("data install us-map --from '{folder}'")).ok();
    sandbox.run(plot).ok();
    let map = sandbox.read("map.svg");
    assert!(
        map.matches("<polygon").count() >= 49 && ["12,300", "DC 2", "no data"].iter().all(|text| map.contains(text))
    );
}
