//! A list of numbers for each group, which grows without copying what it has.
//!
//! A few numbers at a time are copied to the end of their group's list. But with 10,000 scenarios by year, each batch has
//! dozens for every group. Such a batch is put in order of group once, and each list keeps its slice of it.

use datafusion::arrow::buffer::ScalarBuffer;
use datafusion::logical_expr::EmitTo;

/// A slice takes the room of three numbers, so it pays only for lists that get about this many at once.
pub const SLICE_FROM: usize = 16;

#[derive(Debug, Default)]
pub struct Lists {
    copied: Vec<Vec<f64>>,
    /// It ends at the last group that has any.
    sliced: Vec<Vec<ScalarBuffer<f64>>>,
    bytes: usize,
}

impl Lists {
    pub fn set_count(&mut self, groups: usize) {
        self.copied.resize_with(groups, Vec::new);
    }

    pub fn count(&self) -> usize {
        self.copied.len()
    }

    /// Growing by a half wastes less than doubling, and these are most of a query's memory.
    #[inline]
    pub fn push(&mut self, group: usize, more: &[f64]) {
        let values = &mut self.copied[group];
        if values.capacity() - values.len() < more.len() {
            self.bytes -= values.capacity() * size_of::<f64>();
            values.reserve_exact(more.len().max(values.len() / 2 + 4));
            self.bytes += values.capacity() * size_of::<f64>();
        }
        values.extend_from_slice(more);
    }

    /// The rest of the slice's buffer must go to other lists of these, or it would not be counted in [`Self::bytes`].
    pub fn push_slice(&mut self, group: usize, slice: ScalarBuffer<f64>) {
        if self.sliced.len() <= group {
            self.sliced.resize_with(group + 1, Vec::new);
        }
        self.bytes += bytes_of(&slice);
        self.sliced[group].push(slice);
    }

    /// Adds rows of `N` numbers to the lists of their groups.
    pub fn push_in_bulk<const N: usize>(&mut self, groups: &[usize], columns: [&[f64]; N]) {
        let mut next = vec![0; self.count()];
        groups.iter().for_each(|group| next[*group] += N);
        let mut total = 0;
        for slot in &mut next {
            total += std::mem::replace(slot, total);
        }
        let mut sorted = vec![0.0; total];
        for (row, group) in groups.iter().enumerate() {
            sorted[next[*group]..][..N].copy_from_slice(&columns.map(|column| column[row]));
            next[*group] += N;
        }
        let sorted = ScalarBuffer::from(sorted);
        let mut start = 0;
        for (group, end) in next.into_iter().enumerate() {
            if start < end {
                self.push_slice(group, sorted.slice(start, end - start));
            }
            start = end;
        }
    }

    /// Drops a list's first numbers, among those that were added by [`Self::push`].
    pub fn drop_first(&mut self, group: usize, count: usize) {
        if let Some(values) = self.copied.get_mut(group) {
            values.drain(..count.min(values.len()));
        }
    }

    fn slices(&self, group: usize) -> impl Iterator<Item = &[f64]> {
        let sliced = self.sliced.get(group).into_iter().flatten().map(|slice| &slice[..]);
        std::iter::once(&self.copied[group][..]).chain(sliced)
    }

    pub fn length(&self, group: usize) -> usize {
        self.slices(group).map(<[f64]>::len).sum()
    }

    pub fn copy_to(&self, group: usize, out: &mut Vec<f64>) {
        out.reserve(self.length(group));
        self.slices(group).for_each(|slice| out.extend_from_slice(slice));
    }

    /// As [`Self::copy_to`], and frees the list.
    pub fn move_to(&mut self, group: usize, out: &mut Vec<f64>) {
        let copied = std::mem::take(&mut self.copied[group]);
        self.bytes -= copied.capacity() * size_of::<f64>();
        if out.capacity() == 0 {
            *out = copied
        } else {
            out.extend(copied)
        }
        out.reserve(self.length(group));
        for slice in self.sliced.get_mut(group).map(std::mem::take).unwrap_or_default() {
            self.bytes -= bytes_of(&slice);
            out.extend_from_slice(&slice);
        }
    }

    /// Adds each of another's lists to the group that is given for it.
    pub fn absorb(&mut self, other: Self, groups: impl Iterator<Item = usize>) {
        let mut sliced = other.sliced.into_iter();
        for (copied, group) in other.copied.into_iter().zip(groups) {
            self.push(group, &copied);
            sliced.next().into_iter().flatten().for_each(|slice| self.push_slice(group, slice));
        }
    }

    /// Takes out the first lists, or all.
    pub fn take(&mut self, emit_to: EmitTo) -> Self {
        let copied = emit_to.take_needed(&mut self.copied);
        let sliced: Vec<_> = self.sliced.drain(..copied.len().min(self.sliced.len())).collect();
        let bytes = copied.iter().map(|values| values.capacity() * size_of::<f64>()).sum::<usize>()
            + sliced.iter().flatten().map(bytes_of).sum::<usize>();
        self.bytes -= bytes;
        Self { copied, sliced, bytes }
    }

    pub fn bytes(&self) -> usize {
        self.bytes + (self.copied.capacity() + self.sliced.len()) * size_of::<Vec<f64>>()
    }
}

fn bytes_of(slice: &ScalarBuffer<f64>) -> usize {
    size_of_val(slice) + size_of_val(&slice[..])
}

#[cfg(test)]
mod tests {
    use super::{EmitTo, Lists};

    fn drained(mut lists: Lists) -> Vec<Vec<f64>> {
        let mut all = vec![Vec::new(); lists.count()];
        all.iter_mut().enumerate().for_each(|(group, values)| lists.move_to(group, values));
        assert_eq!(lists.bytes, 0);
        all
    }

    #[test]
    fn rows_stay_whole_and_in_their_groups_however_they_came() {
        let mut lists = Lists::default();
        lists.set_count(4);
        lists.push(2, &[0.0, 0.5]);
        lists.push_in_bulk(&[2, 0, 2], [&[1.0, 2.0, 3.0], &[1.5, 2.5, 3.5]]);
        lists.push(3, &[4.0, 4.5]);
        assert_eq!(drained(lists.take(EmitTo::First(2))), [vec![2.0, 2.5], vec![]]);
        assert_eq!(drained(lists.take(EmitTo::All)), [vec![0.0, 0.5, 1.0, 1.5, 3.0, 3.5], vec![4.0, 4.5]]);
        assert_eq!(lists.bytes(), 0);
    }
}
