//! Folds the repeats in a waveform.

use super::Run;

/// The longest stretch, in items, that is looked for again.
const LONGEST_PERIOD: usize = 160;
/// How deep repeats may lie within repeats.
pub(super) const MAX_DEPTH: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Item {
    Run(Run),
    Repeat(Vec<Item>, usize),
}

pub(super) fn fold(runs: &[Run]) -> Vec<Item> {
    fold_items(runs.iter().copied().map(Item::Run).collect(), MAX_DEPTH)
}

/// At each place, takes the repeat that covers most, and of those the one with the shortest body.
fn fold_items(items: Vec<Item>, depth: usize) -> Vec<Item> {
    let (mut folded, mut rest) = (Vec::new(), &items[..]);
    while let Some(first) = rest.first() {
        let count = |period| rest.chunks(period).take_while(|chunk| *chunk == &rest[..period]).count();
        let periods = (2..=LONGEST_PERIOD.min(rest.len() / 2)).rev().filter(|_| depth > 0);
        let repeats = periods.map(|period| (period, count(period))).filter(|(_, count)| *count > 1);
        let (period, count) = repeats.max_by_key(|(period, count)| period * count).unwrap_or((1, 1));
        folded.push(match count {
            1 => first.clone(),
            _ => Item::Repeat(fold_items(rest[..period].to_vec(), depth - 1), count),
        });
        rest = &rest[period * count..];
    }
    folded
}
