//! The manual's pages of requirements, in Markdown.

use ht16_models::description::Chip;

use super::{Entry, of_clone, of_controller};
use crate::report::text::put;

const KINDS: &str = "\
A *stated* requirement binds every clone. An *open* one marks a point that the datasheet leaves to the designer. A *reading*
is stated, but real chips are reported to differ, and an option selects which. *Bench* is the bench's own demand.
Bytes and addresses are hexadecimal.";

/// The page for a clone of `chip`, or for a design that drives it.
pub(crate) fn page(chip: &'static Chip, is_controller: bool) -> String {
    let mut page = String::new();
    let flag = if is_controller { " --controller" } else { "" };
    put!(page, "<!-- Written by `ht16-cosim explain --chip {}{flag} --markdown`. -->", chip.name);
    if is_controller {
        put!(page, "# Requirements on a controller\n");
        put!(
            page,
            "They are the same for every chip. The sections are those of the {}'s datasheet.",
            chip.title
        );
    } else {
        put!(page, "# Requirements of the {}\n\n{KINDS}", chip.title);
    }
    put!(page, "`ht16-cosim explain ID` says how each is checked.\n");
    table(&mut page, &if is_controller { of_controller(chip) } else { of_clone(chip) });
    if !is_controller {
        put!(page, "\n## What a digital simulation cannot check\n\n| what | section |\n| --- | --- |");
        for (what, section) in chip.unchecked {
            put!(page, "| {} | {section} |", cell(what));
        }
    }
    page
}

fn table(page: &mut String, entries: &[Entry]) {
    put!(page, "| id | kind | requirement | section |\n| --- | --- | --- | --- |");
    for Entry { requirement: it, .. } in entries {
        put!(page, "| `{}` | {} | {} | {} |", it.id, it.kind, cell(&it.text), it.section);
    }
}

fn cell(text: &str) -> String {
    text.replace('|', r"\|")
}
