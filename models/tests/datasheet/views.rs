//! What a view tells the datasheet judge: which requirement is behind each value, and the frame's limits.

use std::collections::BTreeSet;

use ht16_models::description::{CHIPS, CommandKind, Config, Drive, Job, OptionKind, Rule, View};
use rstest::rstest;

use crate::rig::{Rig, variants};

/// Every rule that a view names.
fn rules(view: &View) -> BTreeSet<&'static str> {
    let mut rules =
        vec![view.display.rule, view.layout.rule, view.layout.value.map, view.frame.rule, view.blink.rule];
    rules.extend(view.shared.iter().map(|pins| pins.rule));
    rules.extend(view.aux.iter().map(|(_, value)| value.rule));
    for (_, job) in &view.jobs {
        rules.push(job.rule);
        if let Job::Steady { select, .. } = job.value {
            rules.push(select);
        }
    }
    match view.drive {
        Drive::Led { sixteenths } => rules.push(sixteenths.rule),
        Drive::Lcd { bias, key_ticks, .. } => {
            rules.extend([bias.rule].into_iter().chain(key_ticks.map(|ticks| ticks.rule)))
        }
    }
    rules.into_iter().map(|Rule(id)| id).collect()
}

#[test]
fn every_rule_that_a_view_or_an_option_names_is_in_the_table() {
    for &chip in CHIPS {
        let mut named = BTreeSet::new();
        for option in chip.options {
            if let OptionKind::Reading(rule) | OptionKind::Open(rule) = option.kind {
                named.insert(rule.0);
            }
        }
        let (_, system) = chip.command_of(CommandKind::System).unwrap();
        for config in variants(Config::new(chip)) {
            // Settings pile up, so that each is also seen with the pins that earlier ones selected.
            let mut rig = Rig::of(&config);
            named.extend(rules(rig.machine.view()));
            for command in chip.commands.iter().chain(chip.commands) {
                for value in 0..=command.used {
                    for bytes in [system.bytes(0xff), command.bytes(value), system.bytes(0)] {
                        rig.write(&bytes);
                        named.extend(rules(rig.machine.view()));
                    }
                }
            }
        }
        let listed: BTreeSet<_> = chip.all_requirements().map(|requirement| requirement.rule.0).collect();
        // These defaults can never show: the command that makes them matter also overwrites them.
        let unseen = [("ht16k33a", "reset.blink"), ("ht16c24", "reset.display")];
        named.retain(|id| !unseen.contains(&(chip.name, id)));
        assert_eq!(named.difference(&listed).collect::<Vec<_>>(), [&""; 0], "{chip:?}");
    }
}

#[rstest]
#[case(
    "ht16k33a",
    "21",
    "frame.rate map.16x8 reset.blink reset.dimming reset.display reset.shared-pins scan.order"
)]
#[case(
    "ht16k33a",
    "21, 80, a2, e0",
    "blink.off dimming.steps display.off frame.rate int.select map.16x8 scan.order"
)]
#[case(
    "ht16k33a",
    "21, 83, a1",
    "blink.rate display.on frame.rate int.active-low map.16x8 reset.dimming scan.order"
)]
#[case(
    "ht16k23",
    "",
    "display.on frame.rate map.20x4 reset.display reset.key-period reset.mode reset.shared-pins"
)]
#[case(
    "ht16k23",
    "83, a7, f8",
    "display.on frame.rate int.active-high key.period lcd.bias map.16x8 scan.order"
)]
#[case(
    "ht16c24",
    "",
    "map.72x4 reset.analog reset.blink reset.display reset.frame reset.mode reset.shared-pins"
)]
#[case(
    "ht16c24",
    "82 08, 84 02, 86 00, 88 00, 8a 30",
    "blink.off display.off frame.rate lcd.bias map.60x16 scan.order vlcd.fields vlcd.pin"
)]
fn a_value_nobody_wrote_is_blamed_on_its_reset_rule(
    #[case] chip: &str,
    #[case] setup: &str,
    #[case] expected: &str,
) {
    assert_eq!(rules(Rig::new(chip, setup).machine.view()), expected.split(' ').collect());
}

#[rstest]
#[case("98, ea, 81", &["reset.outputs", "reset.outputs"])]
#[case("98, ea, c0, e0, 81", &["led.data", "buzzer.off"])]
#[case("a2, 98, ea, e4, 81", &["int.active-low", "reset.outputs", "buzzer.rate"])]
#[case("a2, 98, ea, e4, 81, 80", &["standby.int", "led.standby", "buzzer.standby"])]
fn the_jobs_of_an_ht16k24_name_their_rules(#[case] setup: &str, #[case] expected: &[&str]) {
    let rig = Rig::new("ht16k24", setup);
    assert_eq!(rig.machine.view().jobs.iter().map(|(_, job)| job.rule.0).collect::<Vec<_>>(), expected);
}

#[test]
fn shared_pins_are_grouped_by_what_keeps_them_segs() {
    let rig = Rig::new("ht16k24", "93, e8, 60");
    let view = rig.machine.view();
    let groups: Vec<_> =
        view.shared.iter().map(|pins| format!("{}: {}", pins.rule, rig.names(pins.value))).collect();
    assert_eq!(
        groups,
        [
            "reset.shared-pins: SEG11 SEG12 SEG13 SEG14 SEG19",
            "led.select: SEG22 SEG23",
            "buzzer.select: SEG9 SEG10"
        ]
    );
    assert_eq!(
        view.aux.iter().map(|(_, value)| value.rule.0).collect::<Vec<_>>(),
        ["reset.mode", "led.current", "reset.analog"]
    );
}

/// Rates are in hertz: typical, the widest limits, and those at 25 °C.
#[rstest]
#[case("ht16k33a", "", (594, 594), [105.2, 87.7, 131.6, 87.7, 131.6])]
#[case("ht16k23", "", (440, 440), [72.0, 58.0, 90.0, 58.0, 90.0])]
#[case("ht16k23", "a1, ff", (448, 560), [72.0, 58.0, 90.0, 58.0, 90.0])]
#[case("ht16k24", "a8, fb", (444, 480), [72.0, 50.0, 105.0, 68.5, 75.5])]
#[case("ht16c24", "", (400, 400), [80.0, 52.0, 124.0, 72.0, 88.0])]
#[case("ht16c24", "82 08, 86 01", (200, 200), [160.0, 104.0, 248.0, 144.0, 176.0])]
fn frame_limits(#[case] chip: &str, #[case] setup: &str, #[case] ticks: (u32, u32), #[case] rates: [f64; 5]) {
    let frame = Rig::new(chip, setup).machine.view().frame.value;
    let periods = [
        frame.typical_us,
        frame.limits_us.1,
        frame.limits_us.0,
        frame.room_limits_us.1,
        frame.room_limits_us.0,
    ];
    assert_eq!((frame.ticks, periods.map(|micros| (1e7 / micros).round() / 10.0)), (ticks, rates));
}
