//! Finding a signal or a channel by the name that a user types.

use crate::error::{Result, bail, printable, quoted};

/// Most names that a message lists.
const LISTED: usize = 16;

/// A dotted path, and what it leads to. Several paths may lead to the same thing.
pub(crate) type Named<'a, T> = (&'a str, T);

/// Finds `name` as a whole path or as the end of one. Letter case only settles a tie.
pub(crate) fn find<'a, T: Copy + PartialEq>(
    all: impl Iterator<Item = Named<'a, T>>,
    name: &str,
) -> Result<Option<Named<'a, T>>> {
    let mut found: Vec<_> = all.filter(|(path, _)| ends_in(path, name)).collect();
    keep_best(&mut found, |path| (depth(path), !path.ends_with(name)));
    only(&found, name)
}

/// Vivado joins the levels of a path with slashes, and a user may type either.
fn ends_in(path: &str, name: &str) -> bool {
    fn backwards(text: &str) -> impl Iterator<Item = char> {
        text.chars().rev().flat_map(char::to_lowercase).map(|c| if c == '/' { '.' } else { c })
    }
    let mut path = backwards(path);
    backwards(name).all(|c| path.next() == Some(c)) && path.next().is_none_or(|before| before == '.')
}

/// Keeps the candidates of the lowest rank.
pub(crate) fn keep_best<T, R: Ord>(found: &mut Vec<Named<'_, T>>, rank: impl Fn(&str) -> R) {
    let best = found.iter().map(|(path, _)| rank(path)).min();
    found.retain(|(path, _)| Some(rank(path)) == best);
}

/// The candidate, unless there are several that lead to different things.
pub(crate) fn only<'a, T: Copy + PartialEq>(
    found: &[Named<'a, T>],
    name: &str,
) -> Result<Option<Named<'a, T>>> {
    if found.iter().any(|(_, target)| *target != found[0].1) {
        bail!("{} could be any of {}", quoted(name), list(found.iter().map(|(path, _)| *path)));
    }
    Ok(found.first().copied())
}

pub(crate) fn depth(path: &str) -> usize {
    path.matches('.').count()
}

pub(crate) fn leaf(path: &str) -> &str {
    path.rsplit('.').next().unwrap_or(path)
}

/// The first few names, for a message.
pub(crate) fn list<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: Vec<_> = names.collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=LISTED => printable(&names.join(", ")),
        count => format!("{} and {} more", printable(&names[..LISTED].join(", ")), count - LISTED),
    }
}

/// Whether `name` fits a pattern in which `*` is any text and `?` any character, in either letter case.
pub(crate) fn fits(pattern: &str, name: &str) -> bool {
    let (pattern, name) = (pattern.as_bytes(), name.as_bytes());
    let (mut p, mut n) = (0, 0);
    let mut retry = None;
    while n < name.len() {
        match pattern.get(p) {
            Some(b'*') => {
                p += 1;
                retry = Some((p, n + 1));
            }
            Some(c) if *c == b'?' || c.eq_ignore_ascii_case(&name[n]) => (p, n) = (p + 1, n + 1),
            _ => {
                let Some(from) = retry else { return false };
                (p, n) = from;
                retry = Some((p, n + 1));
            }
        }
    }
    pattern[p..].iter().all(|c| *c == b'*')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_outermost_signal_of_a_name_is_found() {
        let all = [("tb.dut.scl", 0), ("tb.SCL", 1), ("tb.xscl", 2)];
        assert_eq!(find(all.into_iter(), "scl"), Ok(Some(all[1])));
        assert_eq!(find(all.into_iter(), "DUT.scl"), Ok(Some(all[0])));
        assert_eq!(find(all.into_iter(), "cl"), Ok(None));
    }

    #[test]
    fn a_tie_is_an_error_unless_both_are_one_net() {
        let error = find([("a.scl", 0), ("b.scl", 1)].into_iter(), "scl").unwrap_err();
        assert_eq!(error.to_string(), "`scl` could be any of a.scl, b.scl");
        assert!(find([("a.scl", 0), ("b.scl", 0)].into_iter(), "scl").is_ok());
    }

    #[test]
    fn patterns_take_brackets_literally() {
        assert!(fits("*.MEM[?]", "dut.mem[3]") && fits("a*b*", "aabab") && fits("*", ""));
        assert!(!fits("mem[01]", "mem0") && !fits("a*b", "abc") && !fits("clk", "dut.clk"));
    }
}
