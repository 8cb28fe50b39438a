//! The rate above which a tract is in the top third. A sample says roughly where it is, so that few rates are ranked.

use itertools::Itertools;

/// Every so many rates make a sample.
const STRIDE: usize = 64;

/// Moves the items that pass a test to the start of `kept`, and says how many. It has no branch to be mispredicted.
#[inline(always)]
pub fn keep<T: Copy>(items: impl Iterator<Item = (T, bool)>, kept: &mut [T]) -> usize {
    let mut count = 0;
    for (item, passes) in items {
        kept[count] = item;
        count += usize::from(passes);
    }
    count
}

/// Two rates of a sample, between which the answer nearly always lies.
fn bracket(rates: &[f64]) -> Option<(f64, f64)> {
    let mut sample = rates.iter().step_by(STRIDE).copied().filter(|rate| !rate.is_nan()).collect_vec();
    let middle = 2 * sample.len() / 3;
    // About three standard errors of the sample's rank.
    let margin = 3 * sample.len().isqrt() / 2 + 1;
    let first = middle.checked_sub(margin).filter(|_| middle + margin < sample.len())?;
    let (below, &mut high, _) = sample.select_nth_unstable_by(middle + margin, f64::total_cmp);
    Some((*below.select_nth_unstable_by(first, f64::total_cmp).1, high))
}

crate::vectors::vectorized! {
    /// How many rates are below `low`, and how many are known at all.
    fn tally(rates: &[f64], low: f64) -> (usize, usize) {
        (rates.iter().filter(|rate| **rate < low).count(), rates.iter().filter(|rate| !rate.is_nan()).count())
    }
}

/// NaN stands for a rate that is not known.
pub fn cut_off(rates: &[f64], scratch: &mut Vec<f64>) -> f64 {
    scratch.resize(scratch.len().max(rates.len()), 0.0);
    for (low, high) in bracket(rates).into_iter().chain([(f64::NEG_INFINITY, f64::INFINITY)]) {
        let (below, known) = tally(rates, low);
        let within = keep(rates.iter().map(|rate| (*rate, (*rate >= low) & (*rate <= high))), scratch);
        let rank = known.checked_sub(1).and_then(|last| (2 * last / 3).checked_sub(below));
        if let Some(rank) = rank.filter(|rank| *rank < within) {
            return *scratch[..within].select_nth_unstable_by(rank, f64::total_cmp).1;
        }
    }
    f64::INFINITY
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{STRIDE, cut_off};

    #[test]
    fn it_is_the_rate_two_thirds_up_even_where_the_sample_misleads() {
        let shapes: [fn(usize) -> f64; 4] = [
            |tract| (tract as f64).sin(),
            |tract| (tract % 3) as f64,
            |tract| if tract % 5 == 0 { f64::NAN } else { (tract as f64).cos() },
            |tract| if tract % STRIDE == 0 { -(tract as f64) } else { tract as f64 },
        ];
        for (shape, count) in shapes.into_iter().cartesian_product([0, 1, 2, 100, 20_000]) {
            let rates = (0..count).map(shape).collect_vec();
            let known = rates.iter().copied().filter(|rate| !rate.is_nan()).sorted_by(f64::total_cmp).collect_vec();
            let wanted = known.len().checked_sub(1).map_or(f64::INFINITY, |last| known[2 * last / 3]);
            assert_eq!(cut_off(&rates, &mut Vec::new()), wanted);
        }
    }
}
