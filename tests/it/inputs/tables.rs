//! `--table` drops no row in silence.

use crate::sandbox::{Outcome, Sandbox};

fn count(text: &str) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", text);
    sandbox.sql("--table t=t.csv", "SELECT count(*) FROM t")
}

#[test]
fn every_row_is_kept_or_spoken_of() {
    for (text, phrase) in [
        ("Model,Variable,2030\nm,Energy,1\nm,Energy|Coal,2\nm,Energy|Gas,3\n", ""),
        (",value\n0,1.5\n1,2.5\n2,3.5\n", ""),
        ("# x,y\n1,2\n3,4\n5,6\n", ""),
        ("iso,x\nNA,1\nUS,2\nCA,3\n", ""),
        (
            "\"Source\",\"Bank\",\n\n\"Updated\",\"2024\",\n\na,b,c,d,e\n1,2,3,4,5\n1,2,3,4,5\n1,2,3,4,5\n",
            "text above the header was skipped",
        ),
        (
            " RUN: 1\n UNITS = K ,\n YEARS GLOBAL NH\n 1765 0.0 0.1\n 1766 0.1 0.1\n 1767 0.1 0.1\n",
            "text above the header",
        ),
        ("1,2\n3,4\n5,6\n7,8\n", "the first row is of numbers"),
    ] {
        assert_eq!(count(text).says(&[phrase]).numbers(), [3.0], "{text}");
    }
    count("name,x\na,1\n\"b,2\nc,3\nd,4\n").fails(1, &["line 3", "quotation mark"]);
}
