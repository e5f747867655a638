//! `explain`, and the manual's pages that it writes.

use std::fs;
use std::path::Path;

use ht16_models::description::CHIPS;
use rstest::rstest;

use crate::scratch::Scratch;

#[rstest]
#[case("explain dimming.steps", 0, "dimming.steps (HT16K33A)")]
#[case("explain DIMMING.steps", 0, "on-time of each LED")]
#[case("explain bus.abort --chip ht16k23", 0, "STOP in bit 8 of an address")]
#[case("explain controller.stop", 0, "Each transfer ends with a STOP")]
#[case("explain --chip ht16c24", 0, "lcd.bias")]
#[case("explain --chip ht16c24 --controller", 0, "controller.bus-free")]
#[case("explain diming.steps", 2, "did you mean `dimming.steps`?")]
#[case("explain dimming.steps --chip ht16c24", 2, "one of the HT16K33A")]
#[case("explain bus.ack --chip ht16k99", 2, "no chip `ht16k99`")]
#[case("explain", 2, "<ID>")]
fn it_prints_a_requirement_or_says_why_not(#[case] line: &str, #[case] status: i32, #[case] text: &str) {
    Scratch::new().run(line).ends(status, text);
}

#[test]
fn the_manuals_pages_are_those_that_the_code_writes() {
    let clones = CHIPS.iter().map(|chip| (chip.name, format!("--chip {}", chip.name)));
    for (name, options) in clones.chain([("controller", format!("--chip {} --controller", CHIPS[0].name))]) {
        let page = format!("docs/requirements/{name}.md");
        let stored =
            fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(&page)).unwrap_or_default();
        let line = format!("explain {options} --markdown");
        assert!(Scratch::new().run(&line).out == stored, "run: scripts/run {line} >{page}");
    }
}
