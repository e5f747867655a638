//! Manifests and file lists as text.

use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rstest::rstest;

use super::*;
use crate::file_list;

const FULL: &str = r#"format = 1
chip = "HT16K33"
package = 24
top = "my_k33"
sources = ["rtl/*.v", 'list.f']
include_dirs = ["rtl"]
clock_hz = 12e6
[parameters]
CLK_HZ = 12_000_000
[defines]
RATIO = 1.5
[ports]
rst_n = "!i_rst"
[ties]
test = false
[readings]
held_key = "repeats"
[clocks]
"in[3]" = 62_500
[waivers]
"bus.spike" = "The pad filters them."
key."*" = "Not yet."
"#;

fn parse(text: &str) -> Result<Manifest, Error> {
    Manifest::parse(text, Path::new("m.toml"))
}

#[test]
fn options_reach_the_config() {
    let manifest = parse(FULL).unwrap();
    assert_eq!(manifest.config().to_string(), "ht16k33a package=24 held_key=repeats");
    assert_eq!((manifest.name(), manifest.required_clock_hz()), ("my_k33", Ok(12_000_000)));
}

#[rstest]
#[case("format = 1", "format = 2\nnew = 1", "m.toml:1: this version of ht16-cosim reads only")]
#[case("HT16K33", "ht16k99", "m.toml:2: there is no chip `ht16k99`")]
#[case("HT16K33", "ht16k23", "m.toml:3: the HT16K23 has no option `package`")]
#[case("= 24", "= 22", "m.toml:3: `package` cannot be `22`")]
#[case("\"my_k33\"", "\"a); $system(\"", "m.toml:4: `a); $system(` is not a plain HDL name")]
#[case("top = \"my_k33\"", "", "m.toml: `top` is missing")]
#[case("top =", "TOP = \"a\"\ntop =", "m.toml:5: `top` is given twice")]
#[case("'list.f'", "\n3", "m.toml:6: `sources` must be a list of paths")]
#[case("include_dirs", "include_dir", "m.toml:6: unknown key `include_dir`; did you mean `include_dirs`?")]
#[case("12e6", "3_999_999", "m.toml:7: `clock_hz` is 3999999")]
#[case("12e6", "200_000_001", "m.toml:7: `clock_hz` is 200000001")]
#[case("12e6", "12 MHz", "m.toml:7: not valid TOML")]
#[case("12_000_000", "[1]", "m.toml:9: `CLK_HZ` must be a number")]
#[case("12_000_000", "'a\"b'", "m.toml:9: the parameter `CLK_HZ` cannot hold a quote")]
#[case("RATIO", "package", "m.toml:11: `package` stands under [defines]")]
#[case("rst_n", "rstn", "m.toml:13: unknown standard port `rstn`; did you mean `rst_n`?")]
#[case("\"!i_rst\"", "1", "list it under [ties]")]
#[case("false", "-1", "m.toml:15: `test` must be 0 or more")]
#[case("repeats", "twice", "m.toml:17: `held_key` cannot be `twice`")]
#[case(
    "format = 1",
    "format = \"1\"",
    "m.toml:1: `format` must be a whole number\n  help: write `format = 1`, without"
)]
#[case("format = 1", "role = \"master\"", "m.toml:1: `role` must be \"clone\" or \"controller\"")]
#[case("format = 1", "omits = [\"keys\",\n\"key\"]", "m.toml:2: `key` cannot be omitted")]
#[case("format = 1", "omits = [\"ROW12\"]", "m.toml:1: `ROW12` cannot be omitted")]
#[case("RATIO = 1.5", "omits = \"keys\"", "m.toml:11: `omits` stands under [defines]")]
#[case("!i_rst", "{a, b[1:}", "m.toml:13: `{a, b[1:}` is not a port")]
#[case("!i_rst", "2'd4", "m.toml:13: `2\\'d4` is not a port")]
#[case("62_500", "0", "m.toml:19: `in[3]` is 0; it must be from 1 to 200_000_000")]
#[case("\"The pad filters them.\"", "\" \"", "m.toml:21: the waiver `bus.spike` has no reason")]
#[case("\"The pad filters them.\"", "true", "m.toml:21: the waiver `bus.spike` has no reason")]
#[case(
    "bus.spike",
    "bus.spikes",
    "m.toml:21: the waiver `bus.spikes` matches no requirement; did you mean `bus.spike`?"
)]
#[case("key.\"", "buzzer.\"", "m.toml:22: the waiver `buzzer.*` matches no requirement")]
fn a_wrong_manifest_is_explained(#[case] right: &str, #[case] wrong: &str, #[case] expected: &str) {
    let message = parse(&FULL.replacen(right, wrong, 1)).unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[rstest]
#[case("bus.spike", true)]
#[case("BUS.*", true)]
#[case("*.sp*e", true)]
#[case("*", true)]
#[case("bus.s*p", false)]
#[case("bus.spike*spike", false)]
#[case("bus", false)]
fn a_waiver_matches_a_whole_id(#[case] pattern: &str, #[case] matches: bool) {
    let manifest = parse(&manifest(
        "ht16k33a",
        "\"a.v\"",
        &format!("role = \"controller\"\n[waivers]\n\"{pattern}\" = \"x\""),
    ));
    assert_eq!(manifest.unwrap().waivers()[0].matches("bus.spike"), matches);
}

#[test]
fn deep_nesting_is_refused() {
    assert!(parse(&FULL.replace("!i_rst", &"{".repeat(100_000))).is_err());
    assert!(parse(&FULL.replace("!i_rst", "{999{{999{{999{a}}}}}}")).is_err());
    assert!(parse(&format!("a = {}", "[".repeat(100_000))).is_err());
}

pub(super) fn cases(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Noise seldom gets past a parser's first check, so this damages a valid text in a few places too.
pub(super) fn damaged(valid: &'static str) -> impl Strategy<Value = String> {
    let patch = prop_oneof![
        prop::collection::vec(any::<u8>(), 0..4),
        "[-+\"'!=$({/*\\[\\]\n.0-9e_ é]{0,4}".prop_map(Vec::from)
    ];
    let edited = prop::collection::vec((0..valid.len(), 0..6usize, patch), 1..4).prop_map(move |edits| {
        let mut bytes = Vec::from(valid);
        for (at, length, patch) in edits {
            bytes.splice(at.min(bytes.len())..(at + length).min(bytes.len()), patch);
        }
        bytes
    });
    prop_oneof![9 => edited, 1 => any::<Vec<u8>>()]
        .prop_map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

proptest! {
    #![proptest_config(cases(4000))]

    #[test]
    fn any_manifest_is_read_or_refused_by_name(text in damaged(FULL)) {
        prop_assert!(parse(&text).err().is_none_or(|error| error.to_string().starts_with("m.toml:")));
    }

    #[test]
    fn any_file_list_is_read_or_refused_by_name(text in damaged("-f a.f /* b */ \"c d.v\"\n+define+E=1 -Ig ${PATH}/h.v // i")) {
        let parsed = file_list::parse(&text, Path::new("l.f"), |_| false);
        prop_assert!(parsed.err().is_none_or(|error| error.to_string().starts_with("l.f:")));
    }
}
