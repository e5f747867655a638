//! A whole outcome: the failures, a table for each design, and the verdict.

use super::diagnostic::failure;
use super::style::{Style, WIDTH, ink};
use super::timeline::pictures;
use crate::outcome::RequirementStatus::{Failed, NotApplicable, NotExercised, Passed, Waived};
use crate::outcome::{Outcome, RequirementOutcome, Status, TargetOutcome};
use crate::report::text::{counted, printable, put};
use crate::report::wording;

/// How many requirements with holes are named, and how many holes of each.
const MOST_WITH_HOLES: usize = 6;
const MOST_HOLES: usize = 2;
const MOST_WARNINGS: usize = 50;

/// The failures come first, so that the tables and the verdict are what stays on the screen.
pub(crate) fn outcome(outcome: &Outcome, style: Style) -> String {
    let designs: Vec<_> = wording::designs(outcome).collect();
    let mut out: String = outcome.targets.iter().map(|target| pictures(target, style)).collect();
    out.extend(designs.iter().map(|variants| failures(variants, style)));
    for variants in &designs {
        let requirements = wording::at_worst(variants);
        out += &table(variants, style);
        if variants.iter().any(|target| target.verdict != Status::Empty) {
            out += &groups(&requirements, style);
            out += &exceptions(variants, &requirements, style);
            out += &coverage(variants, style);
            out += &notes(variants, designs.len() > 1, style);
        }
        out.push('\n');
    }
    let verdict = wording::verdict(outcome);
    let word = style.paint(verdict_ink(verdict), wording::verdict_word(verdict).to_uppercase());
    put!(out, "{word}: {}", printable(&wording::headline(outcome)));
    out
}

fn verdict_ink(verdict: Status) -> anstyle::Style {
    match verdict {
        Status::Passed => ink::GOOD,
        Status::Failed => ink::BAD,
        Status::Incomplete | Status::Empty => ink::DOUBTFUL,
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
                put!(out, "{} {}", style.paint(ink::STRONG, "also broken in:"), others.join("; "));
            }
            out.push('\n');
        }
    }
    out
}

/// A row for each variant. The columns that are seldom needed are left out where they would be all zeros.
fn table(variants: &[TargetOutcome], style: Style) -> String {
    let first = &variants[0];
    let judges =
        format!("{} judge{}", first.judges.join(" and "), if first.judges.len() == 1 { "" } else { "s" });
    let module = (!first.top.is_empty()).then(|| format!("module {}", first.top));
    let defines = (!first.defines.is_empty()).then(|| format!("defines {}", first.defines.join(" ")));
    let about: Vec<_> = [module, Some(judges), defines].into_iter().flatten().collect();
    let mut out = String::new();
    put!(out, "{}: {}", style.paint(ink::STRONG, printable(&first.target)), printable(&about.join(", ")));

    let mut columns: Vec<(&str, Vec<String>)> = Vec::new();
    for status in [Passed, Failed, Waived, NotApplicable, NotExercised] {
        let counts: Vec<_> =
            variants.iter().map(|target| wording::count(&target.requirements, status)).collect();
        if !matches!(status, Waived | NotApplicable) || counts.iter().any(|&count| count > 0) {
            let heading = if status == NotApplicable { "n/a" } else { wording::status_words(status) };
            columns.push((heading, counts.iter().map(usize::to_string).collect()));
        }
    }
    if variants.iter().any(|target| target.cases() > 0) {
        columns.push(("cases", variants.iter().map(|target| target.cases().to_string()).collect()));
    }
    columns.push(("simulated", variants.iter().map(wording::simulated).collect()));
    let line = |row: Option<usize>| -> String {
        let cell = |(heading, cells): &(&str, Vec<String>)| {
            let width = cells.iter().map(String::len).fold(heading.len(), usize::max);
            format!("  {:>width$}", row.map_or(*heading, |row| &cells[row]))
        };
        columns.iter().map(cell).collect()
    };
    let width =
        variants.iter().map(|target| target.variant.chars().count()).fold("variant".len(), usize::max);
    put!(
        out,
        "  {}",
        style.paint(ink::FAINT, format!("{:width$}  {:10}{}", "variant", "verdict", line(None)))
    );
    for (row, target) in variants.iter().enumerate() {
        let verdict = wording::target_verdict(target);
        let word = style.paint(verdict_ink(verdict), format!("{:10}", wording::verdict_word(verdict)));
        put!(out, "  {:width$}  {word}{}", printable(&target.variant), line(Some(row)));
    }
    out
}

/// How many requirements of each group passed, of those that apply.
fn groups(requirements: &[&RequirementOutcome], style: Style) -> String {
    let mut applying: Vec<_> =
        requirements.iter().copied().filter(|one| one.status != NotApplicable).collect();
    applying.sort_by_key(|requirement| requirement.group());
    let cell = |group: &[&RequirementOutcome]| {
        let (ink, mark) = match group.iter().map(|requirement| requirement.status).max() {
            Some(Failed) => (ink::BAD, '!'),
            Some(Waived) => (ink::DOUBTFUL, '~'),
            Some(NotExercised) => (ink::DOUBTFUL, '?'),
            _ => (ink::FAINT, ' '),
        };
        let passed = wording::count(group.iter().copied(), Passed);
        let text = format!("{:>10} {passed:>2}/{}{mark}", printable(group[0].group()), group.len());
        style.paint(ink, format!("{text:16}"))
    };
    let cells: Vec<_> = applying.chunk_by(|a, b| a.group() == b.group()).map(cell).collect();
    cells.chunks(6).map(|row| format!("  {}\n", row.concat().trim_end())).collect()
}

/// Names each requirement that did not pass.
fn exceptions(variants: &[TargetOutcome], requirements: &[&RequirementOutcome], style: Style) -> String {
    let ids = |status| requirements.iter().filter(move |one| one.status == status).map(|one| one.id.as_str());
    let list = |label, ink, status| labelled(label, ink, &Vec::from_iter(ids(status)).join(", "), style);
    let mut out = list("! failed:", ink::BAD, Failed);
    for id in ids(Waived) {
        let reason = variants.iter().find_map(|target| target.waiver(id)).map_or("", |waiver| &waiver.reason);
        out += &labelled("~ waived:", ink::DOUBTFUL, &format!("{id}: {reason}"), style);
    }
    out += &list("? not exercised:", ink::DOUBTFUL, NotExercised);
    out += &labelled("omits:", ink::STRONG, &variants[0].omits.join(", "), style);
    out + &list("not applicable:", ink::STRONG, NotApplicable)
}

/// How much was compared, the bins with the holes in requirements that passed, and the lines and toggles.
fn coverage(variants: &[TargetOutcome], style: Style) -> String {
    let mut out = labelled("compared:", ink::STRONG, &wording::compared(variants).unwrap_or_default(), style);
    let (filled, all) = wording::bins(variants);
    if all > 0 {
        let mut with_holes: Vec<&RequirementOutcome> = Vec::new();
        for one in variants.iter().flat_map(|target| &target.requirements) {
            if one.status == Passed
                && !one.holes.is_empty()
                && with_holes.iter().all(|known| known.id != one.id)
            {
                with_holes.push(one);
            }
        }
        let named =
            with_holes.iter().map(|one| format!("{} ({})", one.id, wording::some_of(&one.holes, MOST_HOLES)));
        out += &labelled("bins:", ink::STRONG, &format!("{filled} of {all} filled"), style);
        out += &labelled("holes:", ink::DOUBTFUL, &wording::some_of(named, MOST_WITH_HOLES), style);
    }
    for (target, coverage) in variants.iter().filter_map(|target| Some((target, target.coverage.as_ref()?))) {
        let [lines, toggles] = coverage.totals().map(|(reached, all)| format!("{reached}/{all}"));
        let text = format!("{lines} lines, {toggles} toggles ({})", target.variant);
        out += &labelled("coverage:", ink::STRONG, &text, style);
    }
    out
}

/// What was seen at open points, remarks and warnings. If `brief`, the notes of a clone that passed are only counted.
fn notes(variants: &[TargetOutcome], brief: bool, style: Style) -> String {
    let notes = distinct(variants.iter().flat_map(|target| &target.notes));
    let mut out = String::new();
    // A clone that passes the exact judge makes our choices, which are documented.
    let exact =
        |t: &TargetOutcome| t.verdict == Status::Passed && t.judges.iter().any(|judge| judge == "exact");
    if brief && variants.iter().all(exact) && !notes.is_empty() {
        let text = format!("{} on open points in the report", counted(notes.len(), "note"));
        put!(out, "  {}", style.paint(ink::FAINT, text));
    } else {
        for note in notes {
            out += &labelled(
                &format!("note[{}]:", printable(&note.requirement)),
                ink::STRONG,
                &note.text,
                style,
            );
        }
    }
    for remark in distinct(variants.iter().flat_map(wording::remarks)) {
        out += &labelled("note:", ink::STRONG, &remark, style);
    }
    let warnings = distinct(variants.iter().flat_map(|target| &target.warnings));
    for warning in warnings.iter().take(MOST_WARNINGS) {
        out += &labelled("warning:", ink::DOUBTFUL, warning, style);
    }
    if warnings.len() > MOST_WARNINGS {
        let more = format!("and {} more, in the report", warnings.len() - MOST_WARNINGS);
        out += &labelled("warning:", ink::DOUBTFUL, &more, style);
    }
    out
}

fn distinct<T: PartialEq>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for item in items {
        if !distinct.contains(&item) {
            distinct.push(item);
        }
    }
    distinct
}

/// A label, and text wrapped beside it; nothing if there is no text.
fn labelled(label: &str, ink: anstyle::Style, text: &str, style: Style) -> String {
    if text.is_empty() {
        return String::new();
    }
    let mut out = format!("  {}", style.paint(ink, label));
    let mut column = 2 + label.len();
    for word in text.split_whitespace().map(printable) {
        let length = 1 + word.chars().count();
        if column + length > WIDTH {
            out += "\n     ";
            column = 5;
        }
        out.extend([" ", &word]);
        column += length;
    }
    out + "\n"
}
