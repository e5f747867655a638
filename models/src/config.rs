//! Choosing a variant of a chip, and what follows from its package, its readings and its choices at open points.

use crate::chip::{Chip, ChipOption, Config, MAX_OPTIONS, OptionKind};
use crate::omits::Omits;
use crate::pinout::Pinout;
use crate::rule::{Requirement, Rule};
use crate::view::{Job, Settings, View};

impl Config {
    /// The chip with every option at its default.
    pub const fn new(chip: &'static Chip) -> Self {
        Self { chip, omits: Omits::NOTHING, choices: [0; MAX_OPTIONS] }
    }

    /// Sets a package or a reading by name, in any letter case. The error says what would have been accepted.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let named =
            || self.chip.options.iter().enumerate().filter(|(_, o)| !matches!(o.kind, OptionKind::Open(_)));
        let Some((index, option)) = named().find(|(_, option)| option.name.eq_ignore_ascii_case(name)) else {
            let names: Vec<_> = named().map(|(_, option)| option.name).collect();
            let known = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            return Err(format!("the {} has no option `{name}`; it has {known}", self.chip.title));
        };
        let Some(choice) = option.values.iter().position(|known| known.eq_ignore_ascii_case(value)) else {
            return Err(format!(
                "`{}` cannot be `{value}`; use one of {}",
                option.name,
                option.values.join(", ")
            ));
        };
        *self = self.with(index, choice);
        Ok(())
    }

    /// The same with `chip.options[option]` at `values[choice]`.
    #[must_use]
    pub fn with(mut self, option: usize, choice: usize) -> Self {
        self.choices[option] = choice as u8;
        self
    }

    /// Each option with the index of its value.
    pub fn choices(&self) -> impl Iterator<Item = (&'static ChipOption, usize)> + '_ {
        self.chip.options.iter().zip(self.choices.iter().map(|&choice| usize::from(choice)))
    }

    /// Whether the chip has this option, and at this value.
    pub fn is(&self, name: &str, value: &str) -> bool {
        self.choices().any(|(option, choice)| option.name == name && option.values[choice] == value)
    }

    /// The pins, keys and straps that this variant has.
    pub fn pinout(&self) -> Pinout {
        self.omits.narrow((self.chip.pinout)(self))
    }

    /// Leaves out what one word of a manifest's `omits` names. Set the package first.
    pub fn omit(&mut self, word: &str) -> Result<(), String> {
        self.omits.add(word, &(self.chip.pinout)(self))
    }

    /// What is left out, in the words of a manifest's `omits`.
    pub fn omitted(&self) -> Vec<String> {
        self.omits.words(&(self.chip.pinout)(self))
    }

    /// Whether this variant has the pins, keys and straps that a requirement is about.
    pub fn applies(&self, requirement: &Requirement) -> bool {
        if requirement.rule == Rule::RESET_SHARED_PINS && self.omits.pins != 0 {
            return self.view(&Settings::new(self.chip)).shared.iter().any(|group| group.value != 0);
        }
        self.omits.leaves(requirement, &self.pinout())
    }

    /// What the settings ask of the pins that this variant has.
    pub fn view(&self, settings: &Settings) -> View {
        let mut view = (self.chip.view)(self, settings);
        if self.omits != Omits::NOTHING {
            let kept = !self.omits.pins;
            view.segments &= kept;
            view.shared.iter_mut().for_each(|group| group.value &= kept);
            view.jobs.retain(|(pin, job)| {
                kept >> pin & 1 == 1 && !(self.omits.keys && matches!(job.value, Job::Interrupt { .. }))
            });
            let mut keys = (self.chip.pinout)(self).keys.into_iter();
            view.key_bits.retain(|_| keys.next().is_some_and(|key| self.omits.has_key(key.link)));
        }
        view
    }
}

/// Prints as a sequence's `chip` line has it: the name, then each package or reading that is not the default.
impl std::fmt::Display for Config {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.chip.name)?;
        self.choices()
            .filter(|(option, choice)| *choice != 0 && !matches!(option.kind, OptionKind::Open(_)))
            .try_for_each(|(option, choice)| write!(f, " {}={}", option.name, option.values[choice]))
    }
}
