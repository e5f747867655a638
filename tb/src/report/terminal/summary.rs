//! A whole outcome: the failures, a table for each chip, and the verdict.

use super::{Ink, Style, WIDTH, failure};
use crate::outcome::{Outcome, RequirementStatus, Status, TargetOutcome};
use crate::report::tally::{self, Tally};
use crate::report::text::{counted, printable, put};

/// The failures come first, so that the tables and the verdict are what stays on the screen.
pub(crate) fn outcome(outcome: &Outcome, style: Style) -> String {
    let mut out = String::new();
    let chips: Vec<_> = outcome.targets.chunk_by(|a, b| a.target == b.target).collect();
    for variants in &chips {
        out += &failures(variants, style);
    }
    let name_width = outcome.targets.iter().map(|target| target.variant.chars().count()).max().unwrap_or(0);
    for variants in &chips {
        out += &table(variants, name_width.max("variant".len()), style);
        out += &groups(variants, style);
        out += &notes(variants, chips.len() > 1, style);
        out.push('\n');
    }
    let verdict = tally::verdict(outcome);
    let word = style.paint(ink(verdict), tally::verdict_word(verdict).to_uppercase());
    put!(out, "{word}: {}", tally::headline(outcome));
    out
}

fn ink(verdict: Status) -> Ink {
    match verdict {
        Status::Passed => Ink::GOOD,
        Status::Failed => Ink::BAD,
        Status::Incomplete => Ink::DOUBTFUL,
    }
}

/// Variants share their sources, so a requirement that several break is shown in full only once.
fn failures(variants: &[TargetOutcome], style: Style) -> String {
    let mut out = String::new();
    let mut shown = Vec::new();
    for (index, target) in variants.iter().enumerate() {
        for found in &target.failures {
            if shown.contains(&&found.requirement) {
                continue;
            }
            shown.push(&found.requirement);
            out += &failure(target, found, style);
            let breaks =
                |other: &&TargetOutcome| other.failures.iter().any(|f| f.requirement == found.requirement);
            let others: Vec<_> =
                variants[index + 1..].iter().filter(breaks).map(|t| printable(&t.variant)).collect();
            if !others.is_empty() {
                put!(out, "{} {}", style.paint(Ink::STRONG, "also broken in:"), others.join("; "));
            }
            out.push('\n');
        }
    }
    out
}

/// A row for each variant.
fn table(variants: &[TargetOutcome], width: usize, style: Style) -> String {
    let first = &variants[0];
    let mut out = String::new();
    let judges =
        format!("{} judge{}", first.judges.join(" and "), if first.judges.len() == 1 { "" } else { "s" });
    let name = style.paint(Ink::STRONG, printable(&first.target));
    put!(out, "{name}: {}", printable(&format!("module {}, {judges}", first.top)));
    let heading =
        format!("{:width$}  verdict     passed  failed  not exercised   cases  simulated", "variant");
    put!(out, "  {}", style.paint(Ink::FAINT, heading));
    for target in variants {
        let Tally { passed, failed, not_exercised } = Tally::of(target);
        let verdict = tally::target_verdict(target);
        put!(
            out,
            "  {:width$}  {}  {passed:6}  {failed:6}  {not_exercised:13}  {:6}  {:>9}",
            printable(&target.variant),
            style.paint(ink(verdict), format!("{:10}", tally::verdict_word(verdict))),
            tally::cases(target),
            tally::simulated(target),
        );
    }
    out
}

/// The passed requirements of each group, then the others by name. Each counts at its worst in any variant.
fn groups(variants: &[TargetOutcome], style: Style) -> String {
    use RequirementStatus::{Failed, NotApplicable, NotExercised, Passed};
    let severity = |status| [NotApplicable, Passed, NotExercised, Failed].iter().position(|&s| s == status);
    let mut worst: Vec<(&str, RequirementStatus)> = Vec::new();
    for requirement in variants.iter().flat_map(|target| &target.requirements) {
        match worst.iter_mut().find(|(id, _)| *id == requirement.id) {
            Some((_, status)) => {
                *status = std::cmp::max_by_key(*status, requirement.status, |&s| severity(s))
            }
            None => worst.push((&requirement.id, requirement.status)),
        }
    }
    let mut groups: Vec<(&str, Tally)> = Vec::new();
    for &(id, status) in worst.iter().filter(|(_, status)| *status != NotApplicable) {
        let index = groups.iter().position(|(name, _)| *name == tally::group(id)).unwrap_or_else(|| {
            groups.push((tally::group(id), Tally::default()));
            groups.len() - 1
        });
        groups[index].1.add(status);
    }

    groups.sort_by_key(|&(name, _)| name);

    let cell = |&(name, tally): &(&str, Tally)| {
        let (ink, mark) = match tally {
            Tally { failed: 1.., .. } => (Ink::BAD, '!'),
            Tally { not_exercised: 1.., .. } => (Ink::DOUBTFUL, '?'),
            _ => (Ink::FAINT, ' '),
        };
        let text = format!("{:>10} {:>2}/{}{mark}", printable(name), tally.passed, tally.total());
        style.paint(ink, format!("{text:16}"))
    };
    let mut out = String::new();
    for row in groups.chunks(6) {
        put!(out, "  {}", row.iter().map(cell).collect::<String>().trim_end());
    }
    for (status, ink, label) in
        [(Failed, Ink::BAD, "! failed:"), (NotExercised, Ink::DOUBTFUL, "? not exercised:")]
    {
        let ids: Vec<_> = worst.iter().filter(|(_, s)| *s == status).map(|(id, _)| *id).collect();
        if !ids.is_empty() {
            out += &labelled(label, ink, &ids.join(", "), style);
        }
    }
    out
}

/// What was seen at open points, and the coverage. If `brief`, the notes of a clone that passed are only counted.
fn notes(variants: &[TargetOutcome], brief: bool, style: Style) -> String {
    let mut notes = Vec::new();
    for note in variants.iter().flat_map(|target| &target.notes) {
        if !notes.contains(&note) {
            notes.push(note);
        }
    }
    let mut out = String::new();
    // A clone that passes the exact judge makes our choices, which are documented.
    let exact =
        |t: &TargetOutcome| t.verdict == Status::Passed && t.judges.iter().any(|judge| judge == "exact");
    if brief && variants.iter().all(exact) && !notes.is_empty() {
        let text = format!("{} on open points in the report", counted(notes.len(), "note"));
        put!(out, "  {}", style.paint(Ink::FAINT, text));
    } else {
        for note in notes {
            out += &labelled(
                &format!("note[{}]:", printable(&note.requirement)),
                Ink::STRONG,
                &note.text,
                style,
            );
        }
    }
    for (target, coverage) in variants.iter().filter_map(|target| Some((target, target.coverage.as_ref()?))) {
        let [lines, toggles] = tally::coverage(coverage).map(|(reached, all)| format!("{reached}/{all}"));
        let text = format!("{lines} lines, {toggles} toggles ({})", target.variant);
        out += &labelled("coverage:", Ink::STRONG, &text, style);
    }
    out
}

/// A label, and text wrapped beside it.
fn labelled(label: &str, ink: Ink, text: &str, style: Style) -> String {
    let mut out = format!("  {}", style.paint(ink, label));
    let mut column = 2 + label.len();
    for word in printable(text).split_whitespace() {
        let length = 1 + word.chars().count();
        if column + length > WIDTH {
            out += "\n     ";
            column = 5;
        }
        out.extend([" ", word]);
        column += length;
    }
    out + "\n"
}
