//! A short language for what is done to a [`Predictor`] and what it must then promise.
//!
//! Steps are parted by `;`. One with `=` asks for something, and names the answer. Times are in hundredths of a frame.

use super::*;
use crate::pins::ones;

/// Plays a script to a chip, such as `ht16k33a held_key=repeats`.
#[track_caller]
pub(super) fn play(variant: &str, script: &str) {
    let mut words = variant.split(' ');
    let chip = words.next().unwrap();
    let mut rig = Rig::new(chip, &words.map(|option| option.split_once('=').unwrap()).collect::<Vec<_>>());
    rig.predictor.remarks.clear();
    for (index, step) in script.split(';').map(str::trim).enumerate() {
        let (step, expected) =
            step.split_once('=').map_or((step, None), |(step, rest)| (step, Some(rest.trim())));
        let words: Vec<_> = step.split_whitespace().collect();
        let answer = rig.step(words[0], &words[1..]);
        assert!(
            expected.is_none_or(|expected| expected == answer),
            "step {}, `{step}`: `{answer}`",
            index + 1
        );
    }
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ")
}

/// The set bits, and then with `?` the unknown ones.
fn bits(set: u128, unknown: u128) -> String {
    joined(ones(set).map(|bit| bit.to_string()).chain(ones(unknown).map(|bit| format!("?{bit}"))))
}

impl Rig {
    fn step(&mut self, verb: &str, words: &[&str]) -> String {
        let bytes = || words.iter().map(|word| u8::from_str_radix(word, 16).unwrap()).collect::<Vec<_>>();
        let number = || words[0].parse::<u8>().unwrap();
        match verb {
            "write" => _ = self.write(&bytes()),
            "wait" => _ = self.wait(words[0].parse().unwrap()),
            "press" | "release" => self.predictor.set_key(number(), verb == "press"),
            "strap" => self.predictor.set_straps(bytes()[0]),
            "begin-read" => self.predictor.addressed(true),
            "read" => return self.read_on(number().into()),
            "poll" => {
                self.point_at(CommandKind::KeyPointer);
                self.read_on(self.key_bytes());
            }
            _ => return self.ask(verb, words),
        }
        String::new()
    }

    /// Changes nothing that is promised.
    fn ask(&mut self, question: &str, words: &[&str]) -> String {
        let number = || words[0].parse::<usize>().unwrap();
        let predictor = &mut self.predictor;
        match question {
            "keys" => {
                let word = |part: fn(Bits) -> u8| {
                    self.peek(CommandKind::KeyPointer)
                        .iter()
                        .rev()
                        .fold(0, |word, byte| word << 8 | u128::from(part(byte.bits)))
                };
                bits(word(|bits| bits.value), word(|bits| bits.unknown))
            }
            "why" => self.peek(CommandKind::KeyPointer)[number() / 8].rules[number() % 8].to_string(),
            "why-flag" => self.peek(CommandKind::FlagPointer)[0].rules[0].to_string(),
            "flag" => format!("{:?}", predictor.flag()),
            "subject" => predictor.promise().subject(),
            "awake" => predictor.view().map_or("open".to_owned(), |view| view.awake.to_string()),
            "wakes-in" => {
                joined(predictor.wakes_at().map(|at| (at - self.now) * 100 / predictor.frame().1.1))
            }
            "woken-by" => joined(predictor.woken_by()),
            "levels-stated" => predictor.asleep_levels_stated().to_string(),
            "answers" => {
                let (certainty, rule) = predictor.answers(u8::from_str_radix(words[0], 16).unwrap());
                format!("{certainty:?} {rule}")
            }
            "lit" => bits(predictor.picture().lit[number()], 0),
            "touched" => bits(predictor.touched.take().map_or(0, |rows| rows[number()]), 0),
            "remarks" => joined(predictor.take_remarks().map(|remark| match remark {
                Remark::Unusual(rule) => rule.to_string(),
                Remark::Open(rule) => format!("({rule})"),
                Remark::Advice(advice) => format!("{advice:?}"),
            })),
            _ => panic!("no such step: {question}"),
        }
    }

    fn key_bytes(&self) -> usize {
        self.predictor.config.chip.keypad.unwrap().len.into()
    }

    fn point_at(&mut self, kind: CommandKind) -> &mut Self {
        self.write(&self.predictor.config.chip.command_of(kind).unwrap().1.bytes(0))
    }

    /// What a read would give now, had the chip taken its pointer.
    fn peek(&self, kind: CommandKind) -> Vec<Prediction> {
        let mut predictor = self.predictor.clone();
        predictor.pointer =
            Some(if kind == CommandKind::KeyPointer { Pointer::Keys(0) } else { Pointer::Flag });
        predictor.addressed(true);
        let byte = |_| {
            let promise = predictor.promise();
            predictor.byte_read(true);
            promise
        };
        (0..self.key_bytes()).map(byte).collect()
    }
}
