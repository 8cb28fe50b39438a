//! The money that GDP is counted in.

use super::phrase::{Phrase, Word};

const DOLLARS: [&str; 7] = ["dollars", "dollar", "usd", "prices", "ppp", "lcu", "currency"];
const FILLERS: [&str; 9] = ["us", "u", "s", "international", "intl", "int", "open", "local", "market"];
const OTHER_MONEY: [&str; 12] =
    ["eur", "euro", "euros", "gbp", "pounds", "yen", "jpy", "yuan", "cny", "rmb", "cad", "inr"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Money {
    /// Each year's own prices.
    Current,
    OfYear(i32),
    Foreign,
}

fn is_current(phrase: &Phrase, word: Word) -> bool {
    let next = word.past(1, &FILLERS);
    match word.text() {
        "nominal" => !phrase.has(&["real", "constant", "chained", "deflated"]),
        "current" => next.is(&DOLLARS) || !phrase.is_prose() && next.is(&["", "gdp"]),
        // The World Bank's codes, such as NY.GDP.MKTP.CD.
        "cd" | "cn" => word.past(-1, &["pp"]).is(&["mktp"]),
        _ => false,
    }
}

fn year_of_prices(phrase: &Phrase, word: Word) -> Option<i32> {
    let before = word.past(-1, &["open", "of", "year", "is"]);
    let is_beside_money = word.past(1, &FILLERS).is(&DOLLARS)
        || before.is(&["constant", "chained", "price", "dollar"])
        || word.step(-1).is(&DOLLARS)
        || before.is(&["prices", "base"]);
    let is_in_span = word.step(1).year().is_some() || word.step(-1).year().is_some();
    word.year().filter(|year| *year >= 1950 && (is_beside_money || !phrase.is_prose()) && !is_in_span)
}

pub fn stated(phrase: &Phrase) -> Option<Money> {
    if phrase.words().any(|word| is_current(phrase, word)) {
        return Some(Money::Current);
    } else if phrase.has(&OTHER_MONEY) {
        return Some(Money::Foreign);
    }
    phrase.words().find_map(|word| year_of_prices(phrase, word)).map(Money::OfYear)
}

#[cfg(test)]
mod tests {
    use super::super::phrase::LabelKind::{Name, Title, Unit};
    use super::{Money, Phrase, stated};

    #[test]
    fn the_year_of_prices_is_told_from_other_years() {
        for (kind, text, wanted) in [
            (Unit, "billion US$2005/yr", Some(Money::OfYear(2005))),
            (Name, "GDP, PPP (current international $)", Some(Money::Current)),
            (Name, "NY.GDP.MKTP.CD", Some(Money::Current)),
            (Title, "Billions of chained (2017) dollars", Some(Money::OfYear(2017))),
            (Title, "GDP under current policies, 2024 edition", None),
            (Title, "GDP in dollars, 2010-2100", None),
            (Title, "GDP (€ million)", Some(Money::Foreign)),
        ] {
            assert_eq!(stated(&Phrase::new(kind, text)), wanted, "{text}");
        }
    }
}
