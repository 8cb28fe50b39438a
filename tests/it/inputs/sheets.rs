//! Workbooks of several sheets.

use rust_xlsxwriter::Workbook;

use super::{read, values};
use crate::sandbox::{Outcome, Sandbox};

/// Each sheet is its name, and its cells as CSV.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (name, text) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

fn read_sheets(flags: &str, sheets: &[(&str, &str)]) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("in.xlsx", workbook(sheets));
    read(&sandbox, flags)
}

#[test]
fn a_table_may_go_on_in_another_sheet() {
    let first = "Sea level (mm)\nscenario,year,height\nlow,2020,60\nlow,2090,400\nhigh,2020,70";
    for second in ["scenario,year,height\nhigh,2090,900", "high,2090,900\nhigh,2100,990"] {
        let outcome = read_sheets("--slr in.xlsx", &[("Sheet1", first), ("Sheet2", second)]);
        assert_eq!(values(outcome.says(&["read as one table"])), "high=90.0 low=40.0");
    }
    let by_years = [("early", "scenario,2010,2050\nlow,0.5,1"), ("late", "scenario,2060,2090\nlow,1.5,2")];
    assert_eq!(values(read_sheets("--temp in.xlsx", &by_years)), "low=2.0");
    let [a, b] = ["a", "b"].map(|model| format!("Model,Scenario,2050,2090\n{model},low,1,2"));
    assert_eq!(
        values(read_sheets("--temp in.xlsx", &[("data", &a), ("data2", &b), ("meta", "Model,note\na,x")])),
        "a=2.0 b=2.0"
    );
}

#[test]
fn rival_sheets_are_listed_and_may_be_picked() {
    let rivals = [
        ("Low", "year,temp\n2090,1"),
        ("High", "year,temp\n2090,3"),
        ("Economy", "year,GDP (trillions)\n2010,16\n2090,70"),
    ];
    read_sheets("--temp in.xlsx", &rivals).fails(1, &["\"Low\", \"High\".", "--temp-pick sheet=Low"]);
    assert_eq!(
        values(read_sheets("--temp in.xlsx --temp-pick sheet=low --temp-pick sheet=High", &rivals)),
        "High=3.0 Low=1.0"
    );
    assert_eq!(values(read_sheets("--gdp in.xlsx", &rivals)), "1=70.0");
    read_sheets("--temp in.xlsx --temp-pick sheet=Mid", &rivals).fails(1, &["\"Mid\"", "\"High\""]);
    let limits = ["Lower 95", "Median", "Upper 95"].map(|name| (name, "year,pop\n2010,3e8"));
    read_sheets("--pop in.xlsx", &limits).fails(1, &["--pop-pick sheet=Median"]);
}

#[test]
fn a_sheets_name_is_a_label() {
    assert_eq!(values(read_sheets("--slr in.xlsx", &[("Sea level (m)", "year,a\n2090,0.5")])), "1=50.0");
    read_sheets("--temp in.xlsx", &[("vs 1850-1900", "year,temp\n2090,3")])
        .fails(1, &["sheet's name", "--temp-rebase"]);
    read_sheets("--gdp in.xlsx", &[("China", "year,gdp_usd\n2010,7e12")]).fails(1, &["China"]);
}
