//! A snapshot as text.

use std::fmt::Write;

use ht16_models::state::PinState;

use super::fold::{Item, fold};
use super::{Entry, FORMAT, MAGIC, Run, Snapshot, micros};

const WIDTH: usize = 120;

impl Snapshot {
    pub fn to_text(&self) -> String {
        let mut text = format!(
            "{MAGIC} {FORMAT}\n\
             # STATE:TIME, in microseconds. H is high, L low, Z not driven, 1 to 4 a ladder step; (...)*N repeats.\n\
             chip {}\n",
            self.chip
        );
        self.entries.iter().for_each(|entry| entry.write(&mut text));
        text + "\nend\n"
    }
}

impl Entry {
    fn write(&self, text: &mut String) {
        _ = writeln!(text, "\nsequence {}", self.name);
        self.steps.iter().for_each(|step| _ = writeln!(text, "> {step}"));
        // Pins with the same waveform share a line.
        let mut lines: Vec<(Vec<String>, &[Run])> = Vec::new();
        for (name, runs) in &self.pins {
            match lines.iter_mut().find(|(_, known)| known == runs) {
                Some((names, _)) => names.push(name.clone()),
                None => lines.push((vec![name.clone()], runs)),
            }
        }
        for (mut words, runs) in lines {
            words.push("=".to_owned());
            spell(&fold(runs), &mut words);
            wrap(&words, text);
        }
    }
}

fn spell(items: &[Item], words: &mut Vec<String>) {
    for item in items {
        match item {
            Item::Run(Run { state, ns }) => words.push(format!("{}:{}", letter(*state), micros(*ns))),
            Item::Repeat(body, count) => {
                let first = words.len();
                spell(body, words);
                words[first].insert(0, '(');
                let last = words.len() - 1;
                words[last] += &format!(")*{count}");
            }
        }
    }
}

fn letter(state: PinState) -> char {
    match state {
        PinState::Floating => 'Z',
        PinState::LOW => 'L',
        PinState::HIGH => 'H',
        PinState::Level(level) => char::from(b'0' + level),
    }
}

/// A line that goes on is indented.
fn wrap(words: &[String], text: &mut String) {
    let mut column = 0;
    for word in words {
        let gap = match column {
            0 => "",
            _ if column + 1 + word.len() > WIDTH => "\n    ",
            _ => " ",
        };
        column = word.len() + if gap.len() > 1 { gap.len() - 1 } else { column + gap.len() };
        text.extend([gap, word]);
    }
    text.push('\n');
}
