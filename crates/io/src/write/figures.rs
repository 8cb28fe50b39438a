//! How a number is shown in a workbook or a document: to the digits that a reader needs.

use bydegree_core::numbers::with_commas;

/// Excel's format for each number of decimals, and then for a number too small for those.
pub const FORMATS: [&str; 4] = ["#,##0", "#,##0.00", "0.0000", "0.00E+00"];

/// The position of a number's format. Its value is kept whole beneath that.
pub fn format_of(number: f64) -> usize {
    match number.abs() {
        size if size >= 1e15 => 3,
        size if size >= 1e3 || size == 0.0 => 0,
        1.0.. => 1,
        1e-3.. => 2,
        _ => 3,
    }
}

/// The number as that format shows it.
pub fn shown(number: f64) -> String {
    match format_of(number) {
        3 => format!("{number:.2e}"),
        format => with_commas(&format!("{:.*}", 2 * format, number + 0.0)),
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_number_is_shown_as_zero_or_with_idle_digits() {
        let shown = [-1_234_567.89, 193.0, 0.012_345, 4e-7, -0.0].map(super::shown);
        assert_eq!(shown, ["-1,234,568", "193.00", "0.0123", "4.00e-7", "0"]);
    }
}
