//! `explain`: one requirement, or the list of a chip's.

use ht16_base::{Error, files};
use ht16_models::description::chip_named;

use super::Verdict;
use crate::jobs::catalogue::{self, Entry};
use crate::report::text::put;

const LINE_WIDTH: usize = 100;
const LABEL_WIDTH: usize = 11;

/// Prints a requirement, its datasheet section and how it is checked
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ht16-cosim explain dimming.steps
  ht16-cosim explain key.clear --chip ht16k23
  ht16-cosim explain --chip ht16c24")]
pub(crate) struct Args {
    /// The requirement, such as bus.ack; if left out, the chip's are listed
    #[arg(required_unless_present = "chip")]
    id: Option<String>,
    /// Only this chip's
    #[arg(long)]
    chip: Option<String>,
    /// Lists what is asked of a design that drives the chip
    #[arg(long, conflicts_with = "id")]
    controller: bool,
    /// Lists them as a page of Markdown
    #[arg(long, conflicts_with = "id")]
    markdown: bool,
}

pub(crate) fn run(args: Args) -> Result<Verdict, Error> {
    let chip = args.chip.as_deref().map(chip_named).transpose().map_err(Error::new)?;
    let text = match (chip, &args.id) {
        (Some(chip), None) if args.markdown => catalogue::page(chip, args.controller),
        (Some(chip), None) if args.controller => list(&catalogue::of_controller(chip)),
        (Some(chip), None) => list(&catalogue::of_clone(chip)),
        (_, id) => {
            let found = catalogue::find(id.as_deref().unwrap_or_default(), chip)?;
            found.iter().map(|(entry, chips)| describe(entry, chips)).collect::<Vec<_>>().join("\n")
        }
    };
    files::print(text)?;
    Ok(Verdict::Agreed)
}

fn list(entries: &[Entry]) -> String {
    let width = entries.iter().map(|entry| entry.requirement.id.len()).max().unwrap_or_default();
    let mut text = String::new();
    for Entry { requirement, .. } in entries {
        put!(text, "{:width$}  {}", requirement.id, requirement.text);
    }
    text
}

fn describe(Entry { requirement, method, bins }: &Entry, chips: &[&str]) -> String {
    let kind = match requirement.kind.as_str() {
        "stated" => "stated by the datasheet",
        "open" => "left open by the datasheet",
        "reading" => {
            "stated by the datasheet, but real chips are reported to differ; an option selects which"
        }
        _ => "asked by the bench",
    };
    let mut text = format!("{} ({})\n", requirement.id, chips.join(", "));
    let fields = [
        ("says", requirement.text.as_str()),
        ("kind", kind),
        ("section", &requirement.section),
        ("checked", method),
        ("bins", &bins.join("; ")),
    ];
    for (label, value) in fields.into_iter().filter(|(_, value)| !value.is_empty()) {
        let mut line = format!("  {label:0$}", LABEL_WIDTH - 3);
        for word in value.split(' ') {
            if line.chars().count() + word.chars().count() >= LINE_WIDTH {
                put!(text, "{line}");
                line = " ".repeat(LABEL_WIDTH - 1);
            }
            line = format!("{line} {word}");
        }
        put!(text, "{line}");
    }
    text
}
