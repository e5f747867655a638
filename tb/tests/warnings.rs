//! The warnings for drivers, from `run`, `replay` and the driver adapter.

use std::collections::BTreeSet;

use embedded_hal::i2c::I2c;
use ht16_cosim::driver::Lockstep;
use ht16_models::description::{CHIPS, Chip, CommandKind, Config, Settings};
use rstest::rstest;

use crate::scratch::{Ran, Scratch};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Each warning's line, or 0 if it has none, and its id.
fn warned(ran: &Ran) -> Vec<(u32, &str)> {
    let warnings = ran.err.lines().filter(|line| line.starts_with("warning: "));
    let line = |warning: &str| warning.split(':').nth(2).unwrap().parse().unwrap_or(0);
    warnings
        .map(|warning| (line(warning), warning.rsplit_once('[').unwrap().1.trim_end_matches(']')))
        .collect()
}

fn ids(ran: &Ran) -> Vec<&str> {
    warned(ran).into_iter().map(|(_, id)| id).collect()
}

/// Runs a command on one of the inputs that were made from users' reports.
fn reported(command: &str, file: &str, options: &str) -> Ran {
    let scratch = Scratch::new();
    std::fs::copy(format!("{ROOT}/tb/tests/data/mistakes/{file}"), scratch.path(file)).unwrap();
    scratch.run(&format!("{command} {file} {options}"))
}

/// Runs steps that are parted by `|`. The first is on line 2.
fn run(chip: &str, steps: &str, options: &str) -> (Scratch, Ran) {
    let scratch = Scratch::new();
    scratch.write("a.seq", &format!("chip {chip}\n{}", steps.replace('|', "\n")));
    let ran = scratch.run(&format!("run a.seq {options}"));
    (scratch, ran)
}

#[rstest]
// The bench's keys have diodes, so the ghost that this file expects is not read.
#[case("ghost-keys", 1, &[(6, "ghost-key"), (6, "shorted-scan-lines")], "KS0/K1 would read as pressed")]
#[case("led-ghost", 0, &[(7, "ghost-led")], "COM0/ROW4 would light up with COM0/ROW3")]
#[case("eighteen-bytes", 0, &[(4, "write-wraps")], "17 of 17 overwrites address 00, which held ff, with 00")]
#[case("fast-poll", 0, &[(7, "fast-key-poll")], "(2 times)")]
#[case("unshifted-address", 0, &[(3, "shifted-address")], "38, which is the chip's address 70 shifted")]
#[case("no-display-on", 0, &[(4, "display-never-on")], "send `81`")]
#[case(
    "mux-same-address",
    0,
    &[(6, "second-device"), (10, "undefined-command"), (11, "left-in-standby"), (13, "command-in-standby")],
    "the standby command is at line 11"
)]
fn a_reported_mistake_is_named(
    #[case] name: &str,
    #[case] status: i32,
    #[case] warnings: &[(u32, &str)],
    #[case] text: &str,
) {
    let ran = reported("run", &format!("{name}.seq"), "");
    assert_eq!((ran.status, &warned(&ran)[..]), (status, warnings), "{ran:?}");
    assert!(ran.err.contains(text), "{}", ran.err);
}

#[test]
fn run_shows_brightness_and_blink() {
    let ran = reported("run", "dim-nibbles.seq", "--deny-warnings");
    ran.ends(0, "At the end: 16x8, dimming 1/16\n");
    run("ht16k33a", "write 21|write 00 00*16|write e7|write 83", "")
        .1
        .ends(0, "dimming 8/16, blinking at 2 Hz");
}

#[test]
fn two_devices_at_one_address_are_refused() {
    reported("run", "shared-address-other.seq", "")
        .ends(2, "other.seq:4: `other` puts a second device at 70");
    run("ht16k33a", "strap 0x72|write 01 to=72 other", "").1.ends(2, "a.seq:3: ");
}

#[test]
fn a_bus_at_one_megahertz_is_too_fast() {
    let ran = reported("replay", "one-mhz.csv", "--chip ht16k33a");
    assert_eq!((ran.status, ids(&ran)), (0, vec!["bus-too-fast"]), "{ran:?}");
    assert!(
        ran.err.contains("1000 kHz, so the bus is over 400 kHz") && ran.err.contains("(3 times)"),
        "{ran:?}"
    );
}

#[test]
fn a_capture_with_no_set_up_points_to_power_on() {
    reported("replay", "no-init.csv", "--chip ht16k33a").ends(0, "--start power-on");
    let ran = reported("replay", "no-init.csv", "--chip ht16k33a --start power-on");
    ran.ends(0, "At the end: standby, as the oscillator has not been started");
    assert_eq!((ids(&ran), ran.out.contains("--start")), (vec!["never-woken", "data-in-standby"], false));
}

#[rstest]
#[case("run", "eighteen-bytes.seq", "", "write-wraps")]
#[case("replay", "one-mhz.csv", "--chip ht16k33a", "bus-too-fast")]
fn warnings_can_be_denied_and_allowed(
    #[case] command: &str,
    #[case] file: &str,
    #[case] chip: &str,
    #[case] id: &str,
) {
    let with = |options: &str| reported(command, file, &format!("{chip} --deny-warnings {options}"));
    with("--allow ghost-key").ends(1, "FAILED: 1 warning, with --deny-warnings");
    let allowed = with(&format!("--allow {id}"));
    assert_eq!((allowed.status, &*allowed.err), (0, ""));
    with("--allow typo").ends(2, "invalid value 'typo'");
}

/// The writes that any chip's driver needs, from its description.
struct Writes {
    wake: String,
    sleep: String,
    on: String,
    off: String,
    /// The RAM pointer at address 0.
    ram: String,
    /// The bytes of RAM after power-on.
    size: u8,
}

impl Writes {
    fn of(chip: &'static Chip) -> Self {
        let line =
            |bytes: Vec<u8>| bytes.iter().fold("write".to_owned(), |line, byte| format!("{line} {byte:02x}"));
        let of_kind = |kind, value| line(chip.command_of(kind).unwrap().1.bytes(value));
        let view = |index: usize, value: u8| {
            let mut settings = Settings::new(chip);
            settings.set(index, value);
            Config::new(chip).view(&settings)
        };
        let values = chip.commands.iter().enumerate().flat_map(|(index, command)| {
            let keep_awake = if command.kind == CommandKind::System { chip.oscillator_bit } else { 0 };
            [1, 2].map(|bit| (index, command, keep_awake, bit))
        });
        let (_, display, off, bit) =
            { values }.find(|&(index, _, _, bit)| view(index, bit).display.value).unwrap();
        Self {
            wake: of_kind(CommandKind::System, chip.oscillator_bit),
            sleep: of_kind(CommandKind::System, 0),
            on: line(display.bytes(off | bit)),
            off: line(display.bytes(off)),
            ram: of_kind(CommandKind::RamPointer, 0),
            size: view(0, 0).wrap_after.0 + 1,
        }
    }
}

#[test]
fn each_cause_is_found_on_every_chip_by_run_and_by_replay_alike() {
    for chip in CHIPS {
        let Writes { wake, sleep, on, off, ram, size } = Writes::of(chip);
        let lit = format!("{wake}|{ram} 01 00*{}|{on}", size - 1);
        let mut cases = vec![
            (lit.clone(), None),
            (format!("{lit}|{off}|{sleep}"), None),
            (format!("{wake}|{ram} 00*{}|{on}", size + 3), None),
            (format!("{ram} 01"), Some((2, "never-woken"))),
            (format!("{wake}|{ram} 01"), Some((3, "display-never-on"))),
            (format!("{lit}|{sleep}|{ram} 02"), Some((5, "left-in-standby"))),
            (format!("{lit}|{off}|{ram} 02"), Some((5, "left-switched-off"))),
            (format!("{lit}|{ram} 03 00*{size}"), Some((5, "write-wraps"))),
            (format!("{lit}|write 00 to={:02x} nack", chip.address >> 1), Some((5, "shifted-address"))),
            (
                format!("{lit}|write 00 to={:02x} nack", chip.address << 1 & 0x7f),
                Some((5, "shifted-address")),
            ),
            (format!("{lit}|write to={0:02x} nack|write 00 to={0:02x} other", chip.address >> 1), None),
            (format!("{lit}|write 01|write 02|write 04"), Some((5, "second-device"))),
        ];
        if let Some((keypad, (_, pointer))) = chip.keypad.zip(chip.command_of(CommandKind::KeyPointer)) {
            let poll =
                |wait| format!("|write {:02x} read {}|wait {wait}", pointer.opcode, keypad.len).repeat(3);
            cases.push((format!("{wake}{}", poll("5ms")), Some((5, "fast-key-poll"))));
            cases.push((format!("{wake}{}", poll("20ms")), None));
        }
        for (steps, cause) in cases {
            let (scratch, ran) = run(chip.name, &steps, "--vcd a.vcd");
            let found = warned(&ran);
            assert!(
                cause.map_or(found.is_empty(), |cause| found.contains(&cause)),
                "{chip:?} {steps}\n{ran:?}"
            );
            let replayed = scratch.run(&format!("replay a.vcd --chip {} --start power-on", chip.name));
            assert_eq!((ran.status, replayed.status, ids(&ran)), (0, 0, ids(&replayed)), "{chip:?} {steps}");
        }
    }
}

#[test]
fn drivers_from_the_field_get_no_warning_but_for_what_a_datasheet_leaves_open() {
    for chip in CHIPS {
        let files = glob::glob(&format!("{}/vectors/{1}/{1}-*.seq", glob::Pattern::escape(ROOT), chip.name));
        for file in files.unwrap().map(Result::unwrap) {
            // One follows its datasheet's flowchart, and one switches the display on before it fills RAM.
            let options = "--deny-warnings --allow before-first-wake,unwritten-ram";
            Scratch::new().run(&format!("run '{}' {options}", file.display())).ends(0, "PASSED");
        }
    }
    assert!(std::fs::exists(format!("{ROOT}/vectors/ht16k33a/ht16k33a-smbus-count-byte.seq")).unwrap());
}

#[rstest]
#[case::a_shifted_picture("write 21|write 00 10 01 02 00*14|write 81", &[(3, "write-wraps")], "SMBus")]
#[case::a_wrong_strap("write 21 to=71 nack|write 81 to=71 nack", &[(2, "wrong-address")], "(2 times)")]
#[case::one_id_once("write 21|write c5|write c6", &[(3, "undefined-command")], "(2 times)")]
#[case::a_lost_set_up(
    "write 21|write 00 00*16|write 81|power cycle|write 00 01",
    &[(6, "never-woken"), (6, "data-in-standby")],
    "send `21`"
)]
#[case::early_data("bus 400khz data_lead=100ns|write 21", &[(3, "bus-timing")], "tHD:DAT")]
#[case::a_ghost_drawn_later(
    "write 21|write 00 00*16|write 81|press KS2/K1|press KS2/K3|write 0e 20",
    &[(7, "ghost-led")],
    "COM7/ROW3 would light up with COM7/ROW5"
)]
#[case::keys_apart("write 21|write 00 ff*16|write 81|press KS0/K1|press KS1/K2|press KS1/K3", &[], "")]
#[case::woken_by_a_key("write 21|write 00 00*16|write 81|write 20|wait 30ms|press KS0/K1|wait 60ms|write 00 01", &[], "")]
fn other_traffic_gets_these_warnings(
    #[case] steps: &str,
    #[case] warnings: &[(u32, &str)],
    #[case] text: &str,
) {
    let (_, ran) = run("ht16k33a", steps, "");
    assert!(ran.status == 0 && warned(&ran) == warnings && ran.err.contains(text), "{ran:?}");
}

#[test]
fn a_dark_panel_is_explained_where_a_pixel_is_expected_but_not_where_play_ends_early() {
    let with = |step| run("ht16k33a", &format!("write 21|write 00 01 00*15|{step}|write 81"), "").1;
    assert_eq!(ids(&with("expect lit COM0/ROW0")), ["display-never-on"]);
    let early = with("write 00 read 1 = 02");
    assert_eq!((early.status, ids(&early)), (1, vec![]));
    let meant = run("ht16k33a", "write 21|write 00 01 00*15|write 81|write 20", "--deny-warnings").1;
    meant.ends(0, "At the end: standby, as line 5 put the chip into standby");
}

/// A capture of one byte to `address`, with SCL low and high for these nanoseconds, sampled at that period.
fn capture(address: u8, acked: bool, (low, high): (u64, u64), sample: u64) -> String {
    let byte = |byte: u8| (0..8).rev().map(move |bit| byte >> bit & 1).chain([u8::from(!acked)]);
    let (mut rows, mut time, mut sda) = (vec![(0, 1, 1), (10_000, 1, 0)], 15_000, 0);
    for bit in byte(address << 1).chain(byte(0x21)).chain([0]) {
        rows.extend([(time, 0, sda), (time + low / 2, 0, bit), (time + low, 1, bit)]);
        (time, sda) = (time + low + high, bit);
    }
    rows.extend([(time + 5_000, 1, 1), (time + 10_000, 1, 1)]);
    let row = |&(time, scl, sda): &(u64, u8, u8)| format!("0.{:09},{scl},{sda}\n", time / sample * sample);
    format!("Time [s],SCL,SDA\n{}", rows.iter().map(row).collect::<String>())
}

#[rstest]
#[case::legal((1_400, 1_100), 50, "")]
#[case::legal_but_sampled_slowly((1_310, 1_190), 500, "")]
#[case::a_short_low_half((1_100, 1_400), 50, "tLOW was 1.100 us, under 1.300 us [bus-timing]")]
#[case::too_little_to_tell((1_250, 1_250), 250, "")]
#[case::a_little_too_fast((1_300, 1_000), 500, "[bus-too-fast]")]
fn timing_is_judged_as_far_as_the_samples_tell(
    #[case] halves: (u64, u64),
    #[case] sample: u64,
    #[case] text: &str,
) {
    let scratch = Scratch::new();
    scratch.write("bus.csv", &capture(0x70, true, halves, sample));
    let ran = scratch.run("replay bus.csv --chip ht16k33a");
    assert!(ran.status == 0 && ran.err.contains(text) && ids(&ran).is_empty() == text.is_empty(), "{ran:?}");
}

#[test]
fn a_capture_that_calls_only_a_shifted_address_says_so() {
    let scratch = Scratch::new();
    for (acked, hint) in [(false, true), (true, false)] {
        scratch.write("bus.csv", &capture(0x39, acked, (5_000, 5_000), 500));
        let ran = scratch.run("replay bus.csv --chip ht16k33a");
        ran.ends(2, "no traffic");
        assert_eq!(ran.err.contains("39, which is the chip's address 72 shifted right"), hint, "{}", ran.err);
    }
}

#[test]
fn a_rust_driver_gets_the_same_warnings() {
    let warnings = Lockstep::new("ht16k33a").unwrap().run(|bus| {
        [&[0x21][..], &[0x00, 0x06], &[0xc5], &[0xc5]]
            .iter()
            .for_each(|bytes| bus.write(0x70, bytes).unwrap());
        bus.warnings()
    });
    let warnings = warnings.unwrap();
    let found: Vec<_> = warnings.iter().map(|warning| (warning.id(), warning.count())).collect();
    assert_eq!(found, [("display-never-on".to_owned(), 1), ("undefined-command".to_owned(), 2)]);
    assert!(warnings[0].to_string().starts_with("transfer 2 at "), "{}", warnings[0]);
}

#[test]
fn the_manual_lists_every_id_and_no_other() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/warnings.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let listed: BTreeSet<_> =
        rows.filter(|word| word.starts_with(|first: char| first.is_ascii_lowercase())).collect();
    let help = Scratch::new().run("run --help").out;
    let (_, allow) = help.split_once("--allow <ID>").unwrap();
    let known = allow.split_once("[possible values: ").unwrap().1.split_once(']').unwrap().0;
    assert_eq!(listed, known.split(',').map(str::trim).collect());
}

#[rstest]
#[case::twelve_thirty_four(
    "7seg",
    "06 00 db 00 02 00 4f 00 66 00",
    "
      _      _
  |   _|  .  _|  |_|
  |  |_ . .  _|    |
"
)]
// Z, T with its point, N and a minus, by the segments' places in Adafruit's library.
#[case::letters(
    "14seg",
    "09 0c 01 52 36 21 c0 00 00 00",
    r"
 ---    ---
   /     |    |\  |
                      - -
 /       |    |  \|
 ---        .
"
)]
fn digits_are_drawn_in_the_backpacks_wiring(#[case] kind: &str, #[case] ram: &str, #[case] drawing: &str) {
    let (scratch, ran) = run(
        "ht16k33a",
        &format!("write 21|write 00 {ram} 00*6|write 81"),
        &format!("--panel {kind} --vcd a.vcd"),
    );
    ran.ends(0, drawing);
    scratch.run(&format!("replay a.vcd --chip ht16k33a --panel {kind}")).ends(0, drawing);
}

#[test]
fn an_lcd_has_no_usual_digits() {
    run("ht16c24", "write 84 03", "--panel 7seg").1.ends(2, "drives an LCD");
}
