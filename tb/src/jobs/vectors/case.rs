//! A sequence to export, under a name that every simulator and file system can take.

use ht16_stimulus::sequence::Sequence;

const LONGEST_NAME: usize = 96;

pub(crate) struct Case {
    /// Also the stem of its files, so it has only small letters, digits, `_`, `-` and `/`.
    name: String,
    pub(super) sequence: Sequence,
}

impl Case {
    pub fn new(name: &str, sequence: Sequence) -> Self {
        Self { name: Self::spelling(name), sequence }
    }

    /// A letter outside ASCII is spelt by its code, as `u4eae`, since Icarus Verilog opens no file with one in its name.
    pub fn spelling(name: &str) -> String {
        let spell = |letter: char| match letter {
            _ if letter.is_ascii_alphanumeric() || "-/".contains(letter) => letter.to_string(),
            _ if letter.is_ascii() => "_".to_owned(),
            _ => format!("u{:04x}", u32::from(letter)),
        };
        let mut name: String = name.to_lowercase().chars().map(spell).collect();
        name.truncate(LONGEST_NAME);
        name
    }

    /// The same with a number after its name, if one of `others` has that.
    pub fn apart_from(mut self, others: &[Self]) -> Self {
        let stem = self.name.clone();
        for number in 2.. {
            if others.iter().all(|other| other.name != self.name) {
                break;
            }
            self.name = format!("{stem}-{number}");
        }
        self
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}
