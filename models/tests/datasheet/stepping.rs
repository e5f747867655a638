//! Skipping idle ticks must not change what the machine does.

use rstest::rstest;

use crate::rig::{Rig, config};

/// A seeded stream of numbers below a bound.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.0 >> 33) as usize % bound
    }
}

#[rstest]
fn skipping_matches_running_every_tick(
    #[values("ht16k33a", "ht16k33a held_key=repeats", "ht16k23", "ht16k24", "ht16c24")] spec: &str,
) {
    let (chip, mut dice) = (config(spec).chip, Dice(1));
    let mut rigs = [Rig::new(spec, ""), Rig::new(spec, "")];
    let mut changes = 0;
    for step in 0..3000 {
        let command = &chip.commands[dice.below(chip.commands.len())];
        let bytes = [command.bytes(dice.below(256) as u8), vec![dice.below(256) as u8]].concat();
        let (action, key, count) = (dice.below(8), dice.below(64), dice.below(8));
        let read = rigs.each_mut().map(|rig| {
            match action {
                0..=3 => rig.write(&bytes),
                4 if key < rig.pinout.keys.len() => rig.machine.board_mut().set_key(key as u8, count == 0),
                5 => rig.machine.board_mut().set_straps(key as u8),
                6 => return rig.read_bits(count),
                _ => {}
            }
            Vec::new()
        });
        assert_eq!(read[0], read[1], "step {step}");

        let [fast, slow] = rigs.each_mut().map(|rig| &mut rig.machine);
        let longest = [4, 100, 100, 3000][dice.below(4)];
        let mut left = dice.below(longest) as u64;
        while left > 0 {
            let before = (*fast.pins(), fast.unknown_pins());
            let ran = fast.advance(left);
            for _ in 0..ran {
                assert_eq!((*slow.pins(), slow.unknown_pins()), before, "step {step}: a change was skipped");
                // Touching the board makes the next tick run in full.
                slow.board_mut();
                slow.advance(1);
            }
            let after = (*fast.pins(), fast.unknown_pins());
            assert_eq!(
                (after, fast.own_address()),
                ((*slow.pins(), slow.unknown_pins()), slow.own_address()),
                "step {step}"
            );
            assert!(ran == left || after != before, "step {step}: it stopped with nothing changed");
            changes += u32::from(after != before);
            left -= ran;
        }
    }
    assert!(changes > 1000, "only {changes} changes were compared");
}
