//! The ways in which correct chips differ, as far as a controller can tell.

use ht16_base::time::{NS, Ps};
use ht16_i2c::OUTPUT_VALID;
use ht16_models::description::{Config, OptionKind, Settings};

#[derive(Clone, Debug)]
pub(super) struct Behaviour {
    /// Such as `the latest answer`.
    pub name: String,
    pub config: Config,
    pub address: u8,
    /// False for a bus with no chip on it.
    pub is_present: bool,
    /// From the fall of SCL to the chip's bit.
    pub delay: Ps,
    /// A tick of its oscillator, over the nominal one.
    pub slowness: f64,
    /// Chooses what RAM holds before it is written; 0 for zeros.
    pub noise: u8,
}

impl Behaviour {
    pub fn typical(config: &Config, address: u8) -> Self {
        let name = "a typical chip".to_owned();
        Self { name, config: *config, address, is_present: true, delay: 300 * NS, slowness: 1.0, noise: 0 }
    }

    fn named(&self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self.clone() }
    }

    pub fn absent(&self) -> Self {
        Self { is_present: false, ..self.named("no chip on the bus") }
    }

    /// Each differs from this one in one way.
    pub fn extremes(&self) -> Vec<Self> {
        let config = self.config;
        let frame = config.view(&Settings::new(config.chip)).frame.value;
        let mut extremes = vec![
            Self { delay: 0, ..self.named("the earliest answer") },
            Self { delay: OUTPUT_VALID, ..self.named("the latest answer") },
            Self { slowness: frame.limits_us.1 / frame.typical_us, ..self.named("the slowest oscillator") },
            Self { slowness: frame.limits_us.0 / frame.typical_us, ..self.named("the fastest oscillator") },
            Self { noise: 0xa7, ..self.named("noise in RAM") },
        ];
        for (index, (option, chosen)) in config.choices().enumerate() {
            if matches!(option.kind, OptionKind::Reading(_)) {
                extremes.extend((0..option.values.len()).filter(|&choice| choice != chosen).map(|choice| {
                    Self {
                        config: config.with(index, choice),
                        ..self.named(&format!("the reading {}={}", option.name, option.values[choice]))
                    }
                }));
            }
        }
        extremes
    }
}
