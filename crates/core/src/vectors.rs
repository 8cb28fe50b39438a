//! Work on many numbers at once, in the widest vector instructions that the processor has.
//!
//! The system's `exp` and `ln` take one number at a time. Those here are series with no branch, which the compiler can turn into
//! vector code, and which are within two units in the last place of the system's. They never fuse a multiplication with an
//! addition, so every processor gives the same digits.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// Compiles a function for each width of vector. The first call picks the one for the processor that it runs on.
#[macro_export]
macro_rules! vectorized {
    ($function:item) => {
        #[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
        $function
    };
}
pub use crate::vectorized;

/// `ln 2`, as a part whose multiples by any exponent are exact, and the rest.
const LN_2_HIGH: f64 = 0.693_359_375;
const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;
/// Adding this rounds a number to a whole one, which is left in the sum's lowest bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;
const MANTISSA_BITS: u32 = 52;
const LANES: usize = 16;

/// With `x = k ln 2 + r`, this is `k` where a number keeps its exponent, and Taylor's series for `e^r - 1`.
#[inline(always)]
fn reduced_exp(x: f64) -> (u64, f64) {
    let rounded = x * LOG2_E + ROUNDER;
    let k = rounded - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 / 2.0 + r * (1.0 / 6.0)) + r2 * (1.0 / 24.0 + r * (1.0 / 120.0));
    let middle = (1.0 / 720.0 + r * (1.0 / 5_040.0)) + r2 * (1.0 / 40_320.0 + r * (1.0 / 362_880.0));
    let high =
        (1.0 / 3_628_800.0 + r * (1.0 / 39_916_800.0)) + r2 * (1.0 / 479_001_600.0 + r * (1.0 / 6_227_020_800.0));
    (rounded.to_bits() << MANTISSA_BITS, r + r2 * (low + r4 * (middle + r4 * high)))
}

/// For `|x| < 700`.
#[inline(always)]
fn usual_exp(x: f64) -> f64 {
    let (exponent, series) = reduced_exp(x);
    f64::from_bits((1.0 + series).to_bits().wrapping_add(exponent))
}

/// `e^x - 1`, for `-700 < x < 0`. It keeps its digits however near to zero `x` is.
#[inline(always)]
fn usual_exp_m1(x: f64) -> f64 {
    let (exponent, series) = reduced_exp(x);
    let power = f64::from_bits(const { 1.0_f64.to_bits() }.wrapping_add(exponent));
    power * series + (power - 1.0)
}

/// For a normal `x` above zero. With `x = 2^k (1 + f)` and `s = f / (2 + f)`, it is `k ln 2 + 2 (s + s³/3 + s⁵/5 + ...)`.
#[inline(always)]
fn usual_ln(x: f64) -> f64 {
    const ONE: u64 = 1.0_f64.to_bits();
    // The shift makes `1 + f` lie between the square roots of a half and of two.
    let exponent = x.to_bits().wrapping_add(const { ONE - FRAC_1_SQRT_2.to_bits() }) >> MANTISSA_BITS;
    let k = f64::from_bits(const { ROUNDER.to_bits() } | exponent) - (ROUNDER + 1023.0);
    let f = f64::from_bits(x.to_bits().wrapping_sub(exponent << MANTISSA_BITS).wrapping_add(ONE)) - 1.0;
    let s = f / (2.0 + f);
    let z = s * s;
    let z2 = z * z;
    let z4 = z2 * z2;
    let low = (2.0 / 3.0 + z * (2.0 / 5.0)) + z2 * (2.0 / 7.0 + z * (2.0 / 9.0));
    let middle = (2.0 / 11.0 + z * (2.0 / 13.0)) + z2 * (2.0 / 15.0 + z * (2.0 / 17.0));
    let tail = z * (low + z4 * (middle + z4 * (2.0 / 19.0 + z * (2.0 / 21.0))));
    // `2 s = f - s f`, and `f` is exact.
    k * LN_2_HIGH + (f - (s * (f - tail) - k * LN_2_LOW))
}

/// Applies `usual` to each value, and then `any` to the few for which that does not hold.
#[inline(always)]
fn apply(
    values: &mut [f64; LANES],
    is_usual: impl Fn(f64) -> bool,
    usual: impl Fn(f64) -> f64,
    any: impl Fn(f64) -> f64,
) {
    let given = *values;
    let mut are_usual = true;
    let mut lane = 0;
    // A `for` loop would take most of the time in a debug build.
    while lane < LANES {
        values[lane] = usual(given[lane]);
        are_usual &= is_usual(given[lane]);
        lane += 1;
    }
    if !are_usual {
        values
            .iter_mut()
            .zip(given)
            .filter(|(_, given)| !is_usual(*given))
            .for_each(|(value, given)| *value = any(given));
    }
}

vectorized! {
    pub fn exp(values: &mut [f64; LANES]) {
        apply(values, |x| x.abs() < 700.0, usual_exp, f64::exp);
    }
}

vectorized! {
    pub fn exp_m1(values: &mut [f64; LANES]) {
        apply(values, |x| (x > -700.0) & (x < 0.0), usual_exp_m1, f64::exp_m1);
    }
}

vectorized! {
    pub fn ln(values: &mut [f64; LANES]) {
        apply(values, |x| (f64::MIN_POSITIVE..f64::INFINITY).contains(&x), usual_ln, f64::ln);
    }
}

/// Has the processor start to load an item that will soon be wanted.
#[inline(always)]
pub fn prefetch<T>(items: &[T], index: usize) {
    let _address = items.as_ptr().wrapping_add(index);
    // SAFETY: every x86-64 processor has the instruction, which is only a hint and may be given any address.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// As `Vec::extend`, whose loop is not inlined, and so is not compiled for the caller's instructions.
#[inline(always)]
fn append(out: &mut Vec<f64>, values: impl ExactSizeIterator<Item = f64>) {
    let mut length = out.len();
    out.reserve(values.len());
    for (slot, value) in out.spare_capacity_mut().iter_mut().zip(values) {
        slot.write(value);
        length += 1;
    }
    // SAFETY: the length has grown by one for each slot that was written, in order, within the capacity.
    unsafe { out.set_len(length) }
}

vectorized! {
    pub fn extend_scaled(out: &mut Vec<f64>, values: &[f64], scale: f64) {
        append(out, values.iter().map(|value| value * scale));
    }
}

vectorized! {
    pub fn products(a: &[f64], b: &[f64]) -> Vec<f64> {
        let mut products = Vec::new();
        append(&mut products, a.iter().zip(b).map(|(a, b)| a * b));
        products
    }
}

vectorized! {
    pub fn sums(a: &[f64], b: &[f64]) -> Vec<f64> {
        let mut sums = Vec::new();
        append(&mut sums, a.iter().zip(b).map(|(a, b)| a + b));
        sums
    }
}

vectorized! {
    /// Raises each value to a power, as `e^(exponent × ln value)`. The error is about `exponent × ln value` units in the last place.
    pub fn raise(values: &mut [f64], exponent: f64) {
        // The logarithm of these is within 70 of zero.
        let is_usual = |x: f64| (1e-30..1e30).contains(&x) & (exponent.abs() < 10.0);
        let raise = |lanes: &mut [f64; LANES]| apply(lanes, is_usual, |x| usual_exp(exponent * usual_ln(x)), |x| x.powf(exponent));
        let (whole, rest) = values.as_chunks_mut();
        for lanes in whole {
            raise(lanes);
        }
        let mut last = [1.0; LANES];
        last[..rest.len()].copy_from_slice(rest);
        raise(&mut last);
        rest.copy_from_slice(&last[..rest.len()]);
    }
}

vectorized! {
    pub fn extend_with_ratios(out: &mut Vec<f64>, a: &[f64], b: &[f64]) {
        append(out, a.iter().zip(b).map(|(a, b)| a / b));
    }
}

vectorized! {
    /// Adds to `starts` the position of each cell that differs from the one before it.
    pub fn find_changes<T: PartialEq + Copy>(cells: &[T], starts: &mut Vec<usize>) {
        let (earlier, _) = cells.as_chunks::<32>();
        let (later, _) = cells.get(1..).unwrap_or_default().as_chunks::<32>();
        for (chunk, (earlier, later)) in earlier.iter().zip(later).enumerate() {
            let mut changes = (0..32).fold(0_u32, |changes, bit| changes | u32::from(earlier[bit] != later[bit]) << bit);
            while changes != 0 {
                starts.push(32 * chunk + changes.trailing_zeros() as usize + 1);
                changes &= changes - 1;
            }
        }
        starts.extend((32 * later.len() + 1..cells.len()).filter(|cell| cells[*cell] != cells[cell - 1]));
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::{LANES, exp, exp_m1, find_changes, ln};

    fn assert_close(ours: fn(&mut [f64; LANES]), system: fn(f64) -> f64, given: [f64; LANES]) {
        let mut values = given;
        ours(&mut values);
        for (x, value) in given.into_iter().zip(values) {
            let wanted = system(x);
            let is_close = value.to_bits().abs_diff(wanted.to_bits()) <= 2 || value.is_nan() && wanted.is_nan();
            assert!(is_close, "{x}: {value}, not {wanted}");
        }
    }

    #[test]
    fn each_is_within_two_units_in_the_last_place() {
        let mut random = rand::rngs::StdRng::seed_from_u64(0);
        for width in [1e-9, 1e-3, 0.5, 3.0, 750.0] {
            for _ in 0..2000 {
                let logs = std::array::from_fn(|_| random.random_range(-width..width));
                assert_close(exp, f64::exp, logs);
                assert_close(exp_m1, f64::exp_m1, logs);
                assert_close(ln, f64::ln, logs.map(f64::exp));
            }
        }
    }

    #[test]
    fn powers_are_as_the_system_has_them() {
        let given =
            [0.0, -2.0, 1.0, 1e-40, 1e300, f64::INFINITY].into_iter().chain((1..40).map(|n| 1.7_f64.powi(n - 20)));
        for exponent in [0.0, 0.4, -1.24, 2.0, 300.0] {
            let mut values: Vec<_> = given.clone().collect();
            super::raise(&mut values, exponent);
            for (value, wanted) in values.into_iter().zip(given.clone().map(|x| x.powf(exponent))) {
                assert!(value.to_bits().abs_diff(wanted.to_bits()) <= 32, "{value}, not {wanted}");
            }
        }
    }

    #[test]
    fn values_are_added_after_those_that_are_there() {
        let mut out = vec![1.0];
        super::extend_scaled(&mut out, &[1.0, 2.0], 3.0);
        super::extend_with_ratios(&mut out, &[8.0, 9.0], &[2.0]);
        assert_eq!(out, [1.0, 3.0, 6.0, 4.0]);
    }

    #[test]
    fn every_change_is_found_whatever_the_length() {
        for length in 0..100 {
            let cells: Vec<_> = (0..length).map(|cell| cell * cell / 90 % 3).collect();
            let mut starts = Vec::new();
            find_changes(&cells, &mut starts);
            assert!(starts.into_iter().eq((1..length).filter(|cell| cells[*cell] != cells[cell - 1])));
        }
    }

    #[test]
    fn unusual_numbers_are_as_the_system_has_them() {
        let odd = [0.0, -0.0, 1.0, -1.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 5e-324, f64::MAX, 709.5, -745.0];
        let given = std::array::from_fn(|lane| odd[lane % odd.len()]);
        assert_close(exp, f64::exp, given);
        assert_close(exp_m1, f64::exp_m1, given);
        assert_close(ln, f64::ln, given);
    }
}
