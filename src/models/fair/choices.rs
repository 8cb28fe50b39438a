//! The SSPs and the members that a user names.

use itertools::Itertools;

use super::release::SSPS;
use bydegree_core::error::{Error, Result, did_you_mean, require};
use bydegree_io::header::bare;

/// An SSP's position, whether it is written as `ssp245` or as `SSP2-4.5`.
fn ssp(name: &str) -> Option<usize> {
    let key = Some(bare(name)).filter(|_| !name.contains(['/', '(', '*']))?;
    let key = if ["ssp534", "ssp534os"].contains(&&*key) { "ssp534over".into() } else { key };
    SSPS.iter().position(|known| bare(known) == key)
}

pub fn ssp_named(flag: &str, name: &str) -> Result<usize> {
    ssp(name).ok_or_else(|| {
        // Of two that are as near, the one of the same storyline is the likelier.
        let key = bare(name);
        let likeliest_last = SSPS.into_iter().sorted_by_key(|known| key.starts_with(&known[..4]));
        let hint = did_you_mean(&key, likeliest_last);
        Error::Usage(format!("{flag}: there is no SSP named \"{name}\".{hint} The SSPs are: {}", SSPS.join(", ")))
    })
}

#[derive(Debug, PartialEq)]
pub enum Wanted<'a> {
    Ssp(usize),
    Source(&'a str),
}

/// What one value of `--emissions` asks for. `is_source` says whether some text is known to be a file, a frame or a query.
pub fn pathways<'a>(given: &'a str, is_source: impl Fn(&str) -> bool) -> Result<Vec<Wanted<'a>>> {
    let is_name = |text: &str| ssp(text).is_some() || text.eq_ignore_ascii_case("all");
    if !is_name(given) && is_source(given) {
        return Ok(vec![Wanted::Source(given)]);
    }
    let mut wanted = Vec::new();
    for part in given.split(',').map(str::trim) {
        let extension = part.rsplit_once('.').map(|(_, extension)| extension);
        let is_path =
            part.contains(['/', '\\', '*']) || extension.is_some_and(|text| text.starts_with(char::is_alphabetic));
        if part.eq_ignore_ascii_case("all") {
            wanted.extend((0..SSPS.len()).map(Wanted::Ssp));
        } else if !is_name(part) && (is_path || is_source(part)) {
            wanted.push(Wanted::Source(part));
        } else {
            wanted.push(Wanted::Ssp(ssp_named("--emissions", part)?));
        }
    }
    // A glob or an address may have commas of its own.
    let is_one_source = wanted.iter().all(|part| matches!(part, Wanted::Source(_))) && given.contains(['{', '?']);
    Ok(if is_one_source { vec![Wanted::Source(given)] } else { wanted })
}

/// The rows of the members that `--members` asks for, among those with these ids. No id is as small as their count.
pub fn members(given: &[u32], ids: &[i64]) -> Result<Vec<usize>> {
    match *given {
        [] => return Ok((0..ids.len()).collect()),
        [count] if (1..=ids.len()).contains(&(count as usize)) => return Ok((0..count as usize).collect()),
        _ => require(given.iter().all_unique(), "--members names a member twice")?,
    }
    let row = |member: &u32| {
        ids.iter().position(|id| *id == i64::from(*member)).ok_or_else(|| {
            let nearest = ids.iter().min_by_key(|id| id.abs_diff(i64::from(*member))).unwrap_or(&0);
            Error::Usage(format!(
                "--members takes a count from 1 to {}, or members' ids. There is no member {member}; the nearest is {nearest}. The table fair.members lists them",
                ids.len()
            ))
        })
    };
    given.iter().map(row).collect()
}

#[cfg(test)]
mod tests {
    use super::Wanted::{Source, Ssp};
    use super::{members, pathways};

    #[test]
    fn names_are_told_from_sources() {
        let wanted = |text| pathways(text, |text| text == "a, b");
        assert_eq!(wanted("SSP2-4.5, ssp534,mine.csv").unwrap(), [Ssp(2), Ssp(6), Source("mine.csv")]);
        assert_eq!(wanted("a, b").unwrap(), [Source("a, b")]);
        assert_eq!(wanted("all").unwrap().len(), 8);
        assert!(wanted("ssp126,SSP2-4.6").unwrap_err().to_string().contains("Did you mean \"ssp245\"?"));
    }

    #[test]
    fn one_small_number_is_a_count_and_any_other_an_id() {
        let ids = [20, 30, 40];
        assert_eq!(
            [&[2][..], &[30], &[40, 20]].map(|given| members(given, &ids).unwrap()),
            [&[0, 1][..], &[1], &[2, 0]]
        );
        assert!(members(&[0], &ids).is_err() && members(&[20, 20], &ids).is_err());
        assert!(members(&[31], &ids).unwrap_err().to_string().contains("the nearest is 30"));
    }
}
