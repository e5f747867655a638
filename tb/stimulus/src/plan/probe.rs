//! Short sequences that tell which choice a clone has made at an open point.

use ht16_models::description::{Config, View};

use super::background::Activity;
use super::clocking::Clocking;
use super::script::{LATENCY, Script};
use crate::sequence::Sequence;

/// A part of the view that an option can change, and the steps that bring it to light.
struct Aspect {
    differs: fn(&View, &View) -> bool,
    reveal: fn(&mut Script),
}

const ASPECTS: [Aspect; 4] = [
    Aspect {
        differs: |a, b| a.wrap_after.0 != b.wrap_after.0,
        reveal: |s| {
            let (len, beyond) = (s.ram_len(), beyond_any_wrap(s));
            s.draw().write_noise(len - 1, beyond).read_back();
        },
    },
    Aspect {
        differs: |a, b| a.wrap_after.1 != b.wrap_after.1,
        reveal: |s| {
            let (len, beyond) = (s.ram_len(), beyond_any_wrap(s));
            s.draw().read_ram(len - 1, beyond);
        },
    },
    Aspect { differs: |a, b| a.segments != b.segments, reveal: |s| _ = s.draw().display(true).settle() },
    Aspect {
        differs: |a, b| a.key_bits != b.key_bits,
        reveal: |s| {
            let keys = s.keys();
            s.frames(LATENCY).tap(&keys).read_keys();
        },
    },
];

/// Enough bytes to go from the mode's last address past the chip's last one, and two more.
fn beyond_any_wrap(s: &Script) -> usize {
    usize::from(s.chip.ram_len - s.ram_len()) + 3
}

/// A sequence that passes the datasheet judge only if the clone has `config`'s value of this open option.
///
/// It is the smallest change from power-on after which that value asks for something that no other value does.
pub fn probe(config: &Config, option_name: &str) -> Sequence {
    let (index, (option, chosen)) = (config.choices().enumerate())
        .find(|(_, (option, _))| option.name == option_name)
        .expect("the bench probes only options of this chip");
    let awake = |config: Config| {
        let mut script = Script::new(config, Clocking::typical(config.chip));
        script.wake();
        script
    };
    let mut script = awake(*config);
    let rivals = (0..option.values.len()).filter(|&choice| choice != chosen);
    let rivals: Vec<_> = rivals.map(|choice| awake(config.with(index, choice))).collect();
    let moves = script.moves();
    let tells_apart = |aspect: &Aspect, setting| {
        rivals.iter().all(|rival| (aspect.differs)(&script.view_after(setting), &rival.view_after(setting)))
    };
    let found = (ASPECTS.iter())
        .find_map(|aspect| Some((aspect, *moves.iter().find(|&&setting| tells_apart(aspect, setting))?)));
    // A DUT that omits the pins in question has made no choice, and passes with any.
    if let Some((aspect, setting)) = found {
        (aspect.reveal)(script.set(setting));
    }
    script.finish()
}

/// A sequence in which a DUT never blinks if a command that changes nothing restarts its blink. `None` if the chip has none.
pub fn blink_probe(config: &Config, clocking: Clocking) -> Option<Sequence> {
    let mut s = Script::new(*config, clocking);
    let fastest = *s.blink_periods().first()?;
    s.show().blink(Some(fastest)).frames(LATENCY + 200);
    // The longest half that the judge lets pass, by the datasheet's limits or by the DUT's own pace.
    let frame = s.view().frame.value;
    let slowness = (frame.limits_us.1 / frame.typical_us / clocking.slowness(config.chip)).max(1.1);
    s.amid(&[Activity::SetUp], |s| _ = s.blink_wait(fastest, 0.54 * slowness).frames(400));
    Some(s.finish())
}
