//! The twin of `sql/averaged_impacts.sql`.

use super::scaled_impacts::Piece;
use bydegree_fold::Line;

/// The mean of the models that have a value in a bin, if any has.
pub fn mean(pieces: impl Iterator<Item = Piece>) -> Option<Piece> {
    let mut sum = Line::default();
    let mut is_extrapolated = false;
    let mut count = 0.0;
    for piece in pieces {
        sum.value += piece.line.value;
        sum.slope += piece.line.slope;
        is_extrapolated |= piece.is_extrapolated;
        count += 1.0;
    }
    (count > 0.0).then(|| Piece { line: Line { value: sum.value / count, slope: sum.slope / count }, is_extrapolated })
}
