//! Judges the captured chip's answers, allowing for all that a capture cannot show.
//!
//! The chip may have been set up before the capture in any mode, any key may have been pressed at any time, and a key
//! may have ended any standby. So several chips are followed, and a byte is wrong only if none of them could send it.

use ht16_base::time::Ps;
use ht16_models::description::{Chip, CommandKind, Config, OptionKind, Settings, View};
use ht16_models::predictor::{Pace, Prediction, Predictor};
use ht16_models::state::Bits;
use ht16_scoreboard::ack_word;
use ht16_waves::Segment;

use super::setup::{Setup, Start};
use crate::jobs::warnings::traffic;

/// An answer that the datasheet rules out.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Objection {
    pub subject: String,
    pub expected: String,
    pub seen: String,
    /// Whether it is a byte read whose wrong bits are all 0.
    pub pulled_low: bool,
}

/// How much of the chip's side could be judged.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Judged {
    pub acknowledges: usize,
    pub bytes_read: usize,
    /// The bytes read that could have had any value.
    pub open_bytes: usize,
}

pub(super) struct CaptureScoreboard {
    chip: &'static Chip,
    /// The chips that fit the capture so far; never empty.
    candidates: Vec<Predictor>,
    /// The bits of key data that some key can set in some mode. Where the keys of a mode lie in it can be an open point.
    key_bits: u64,
    /// The last command, which for a pointer says what a read returns.
    command: Option<(CommandKind, u8)>,
    pub judged: Judged,
}

fn view_at_power_on(config: &Config) -> View {
    config.view(&Settings::new(config.chip))
}

/// One variant for each pair of addresses at which the pointers may wrap.
fn wrap_variants(config: Config) -> Vec<Config> {
    let mut variants = vec![config];
    let open = config.chip.options.iter().enumerate().filter(|(_, o)| matches!(o.kind, OptionKind::Open(_)));
    for (index, option) in open {
        let choices = |config: Config| (0..option.values.len()).map(move |choice| config.with(index, choice));
        variants = variants.into_iter().flat_map(choices).collect();
        variants.dedup_by_key(|config| view_at_power_on(config).wrap_after);
    }
    variants
}

/// For each mode but the first, a command that selects it.
fn other_modes(config: &Config) -> Vec<Vec<u8>> {
    let mut known = vec![view_at_power_on(config).layout.value];
    let is_new = |(bytes, view): (Vec<u8>, View)| {
        let new = !known.contains(&view.layout.value);
        known.extend(new.then_some(view.layout.value));
        new.then_some(bytes)
    };
    traffic::single_settings(config).filter_map(is_new).collect()
}

impl CaptureScoreboard {
    pub fn new(setup: &Setup, start: Start) -> Self {
        let config = setup.config;
        // What looks like power-on may be a reset of the controller alone.
        let modes = if setup.start == Some(Start::PowerOn) { Vec::new() } else { other_modes(&config) };
        let pace = Pace::any(&view_at_power_on(&config).frame.value);
        let mut candidates = Vec::new();
        for variant in wrap_variants(config) {
            for mode in [Vec::new()].into_iter().chain(modes.iter().cloned()) {
                let writes = [&[traffic::system(&config, true), mode], &setup.assumed[..]].concat();
                candidates.push(traffic::predictor_after(&variant, config.chip.address, pace, &writes));
            }
        }
        let key_bits = view_at_power_on(&config).key_bits.iter().flatten().map(|bit| 1 << bit).sum();
        for predictor in &mut candidates {
            predictor.lose_track_of_keys();
            if start == Start::PowerOn {
                traffic::tell(predictor, &traffic::system(&config, false));
            }
        }
        Self { chip: config.chip, candidates, key_bits, command: None, judged: Judged::default() }
    }

    /// Judges a segment to the chip, which came `time` after the first.
    pub fn hear(&mut self, time: Ps, segment: &Segment) -> Vec<Objection> {
        let refusal = self.judge_acknowledges(segment);
        let predicted = |predictor: &mut Predictor| {
            predictor.advance(time);
            let predictions = traffic::hear(predictor, segment);
            predictor.take_remarks().for_each(drop);
            predictions
        };
        let predictions: Vec<_> = self.candidates.iter_mut().map(predicted).collect();
        if let Some((kind, value, _)) = traffic::command(self.chip, &traffic::written(segment)) {
            self.command = Some((kind, value));
        }
        // What is read from a chip that did not answer is only the pull-up.
        refusal.map_or_else(|| self.judge_read(segment, &predictions), |refusal| vec![refusal])
    }

    fn judge_acknowledges(&mut self, segment: &Segment) -> Option<Objection> {
        let sent = if segment.is_read() { &segment.bytes[..1] } else { &segment.bytes };
        self.judged.acknowledges += sent.len();
        let subject = match sent.iter().position(|byte| !byte.acked)? {
            0 => format!("address {:02x}", sent[0].value >> 1),
            index => format!("the acknowledge of byte {:02x}", sent[index].value),
        };
        Some(Objection {
            subject,
            expected: ack_word(true).to_owned(),
            seen: ack_word(false).to_owned(),
            pulled_low: false,
        })
    }

    /// `predictions` has a list for each candidate. Those that the read contradicts are dropped, unless all are.
    fn judge_read(&mut self, segment: &Segment, predictions: &[Vec<Prediction>]) -> Vec<Objection> {
        let (mut fitting, mut objections) = ((0..predictions.len()).collect::<Vec<_>>(), Vec::new());
        for (index, byte) in traffic::received(segment).iter().enumerate() {
            let unseen = self.set_by_keys(index);
            let bits = |candidate: usize| {
                let Bits { value, unknown } = predictions[candidate][index].bits;
                Bits { value: value & !unseen, unknown: unknown | unseen }
            };
            let fits = |candidate: &usize| bits(*candidate).differing(byte.value) == 0;
            self.judged.bytes_read += 1;
            self.judged.open_bytes += usize::from(fitting.iter().any(|&one| bits(one) == Bits::UNKNOWN));
            if fitting.iter().any(fits) {
                fitting.retain(fits);
            } else {
                let (subject, expected) =
                    (predictions[fitting[0]][index].subject(), bits(fitting[0]).to_string());
                let pulled_low = bits(fitting[0]).differing(byte.value) & byte.value == 0;
                objections.push(Objection {
                    subject,
                    expected,
                    seen: format!("{:02x}", byte.value),
                    pulled_low,
                });
            }
        }
        let mut numbers = 0..;
        self.candidates.retain(|_| numbers.next().is_some_and(|number| fitting.contains(&number)));
        objections
    }

    /// The bits that a key can set in the byte of a read after `index` others.
    fn set_by_keys(&self, index: usize) -> u8 {
        match (self.command, self.chip.keypad) {
            (Some((CommandKind::KeyPointer, first)), Some(keypad)) => {
                let byte = (usize::from(first.min(keypad.len - 1)) + index) % usize::from(keypad.len);
                self.key_bits.to_le_bytes()[byte]
            }
            (Some((CommandKind::FlagPointer, _)), Some(keypad)) => keypad.flag_set,
            _ => 0,
        }
    }
}
