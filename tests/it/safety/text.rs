//! A user's text is never a formula, markup or a terminal's command.

use crate::sandbox::Sandbox;

const TEMPS: &str = "scenario,year,temp_c_conus\n=1+1,2090,3\n@two,2090,4\n";
const IDS: &str = "SELECT DISTINCT scenario FROM drivers ORDER BY 1";

#[test]
fn a_file_is_guarded_and_reads_back_as_it_was_and_a_pipe_is_raw() {
    let sandbox = Sandbox::new();
    let query = "SELECT * FROM (VALUES ('=1+1', -1), ('''=2', -2), ('''90s', -3), ('-', -4)) AS t(\"@id\", n)";
    let raw = "@id,n\n=1+1,-1\n'=2,-2\n'90s,-3\n-,-4\n";
    sandbox.sql("-o out.csv", query).ok().says(&["note: out.csv", "\"@id\"", "--raw-text"]);
    assert_eq!(sandbox.read("out.csv"), "'@id,n\n'=1+1,-1\n''=2,-2\n'90s,-3\n'-,-4\n");
    sandbox
        .sql("", &format!("COPY ({query}) TO 'out.tsv.gz'; COPY ({query}) TO 'copy.csv' OPTIONS (raw_text true)"))
        .ok();
    sandbox.sql("--raw-text -o raw.csv", query).ok();
    let printed =
        [("", query), ("-o /dev/stdout --format csv", query), ("", "FROM 'out.csv'"), ("", "FROM 'out.tsv.gz'")];
    for text in printed.map(|(flags, query)| sandbox.sql(flags, query).ok().stdout) {
        assert_eq!(text, raw);
    }
    assert_eq!([sandbox.read("raw.csv"), sandbox.read("copy.csv")], [raw; 2]);
    assert!(!sandbox.sql("-o plain.csv", "SELECT 'a', -1 AS n").ok().stderr.contains("formula"));
    sandbox.sql("--raw-text --spreadsheet-safe", query).fails(2, &["cannot be used with"]);
}

#[test]
fn guarded_ids_are_the_same_scenarios_and_a_reports_downloads_are_guarded() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", TEMPS);
    sandbox.sql("--temp t.csv -o again.csv", "SELECT scenario, year, temp_c AS temp_c_conus FROM drivers").ok();
    assert_eq!(sandbox.sql("--temp again.csv", IDS).rows().concat(), ["=1+1", "@two"]);
    sandbox.run("report --temp t.csv --reference @two -o page.html").ok();
    let page = sandbox.read("page.html");
    let links = page.split("href=\"data:text/csv;charset=utf-8,").skip(1).map(|link| link.split('"').next().unwrap());
    let csv: String = links.map(|link| percent_encoding::percent_decode_str(link).decode_utf8_lossy()).collect();
    assert!(csv.contains("'=1+1") && !csv.replace("'=1+1", "").contains("=1+1"), "{csv:.500}");
}

#[test]
fn no_message_or_table_passes_on_an_escape_sequence() {
    let sandbox = Sandbox::new();
    sandbox.write("ids.csv", TEMPS.replace("@two", "\x1b]0;title\x07"));
    sandbox.write("bad.csv", "year,temp_c_conus\n2050,1\n2090,\x1b[2J\n");
    for command in
        ["inspect --temp ids.csv", "run --temp bad.csv", &format!("sql --temp ids.csv --format markdown '{IDS}'")]
    {
        let outcome = sandbox.run(command);
        let shown = outcome.stdout + &outcome.stderr;
        assert!(shown.contains("\\u{1b}") && !shown.contains(['\x1b', '\x07']), "{shown:?}");
    }
}
