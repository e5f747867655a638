//! The `.seq` writer.

use ht16_i2c::Answer;
use ht16_models::description::{Chip, CommandKind, Pinout};

use super::{FORMAT, Fill, Sequence, Step, bus_line, segment_name, transfer_line, words};

/// The lines before the first step: `format` and `chip`.
const HEADER_LINES: usize = 2;
/// Comments line up after the longest step that is no longer than this.
const WIDEST_ALIGNED: usize = 40;

impl Sequence {
    /// The sequence as a `.seq` file, with each command decoded in a comment.
    pub fn to_text(&self) -> String {
        let pinout = self.config.pinout();
        let lines: Vec<_> =
            self.steps.iter().map(|step| (self.step_text(&pinout, step), self.comment(step))).collect();
        let commented = lines.iter().filter(|(_, comment)| comment.is_some());
        let width =
            commented.map(|(line, _)| line.len()).filter(|&len| len <= WIDEST_ALIGNED).max().unwrap_or(0);

        let mut text = format!("format {FORMAT}\n{}\n", self.chip_line());
        for (line, comment) in lines {
            text += &match comment {
                Some(comment) => format!("{line:width$}  # {comment}\n"),
                None => line + "\n",
            };
        }
        text
    }

    /// The line of [`Self::to_text`] that holds the step of this index, from 1. Past the end, it is the last line.
    pub fn line_of(&self, step: usize) -> usize {
        HEADER_LINES + self.steps.len().min(step.saturating_add(1))
    }

    /// One step as a line, with no comment.
    pub fn step_text(&self, pinout: &Pinout, step: &Step) -> String {
        let key = |key: u8| &pinout.keys[usize::from(key)].name;
        match step {
            Step::Transfer(transfer) => {
                let command =
                    transfer.write.iter().flatten().next().and_then(|&first| self.config.chip.command(first));
                transfer_line::text(
                    transfer,
                    1 + usize::from(command.is_some_and(|(_, command)| command.two_bytes)),
                )
            }
            Step::Bus(timing) => bus_line::text(*timing),
            Step::Wait(length) => format!("wait {}", words::time_text(*length)),
            Step::WaitFrames(hundredths) => {
                format!("wait {}frames", words::decimal((*hundredths).into(), 100))
            }
            Step::Settle => "settle".to_owned(),
            Step::Press(number) => format!("press {}", key(*number)),
            Step::Release(number) => format!("release {}", key(*number)),
            Step::Strap(address) => format!("strap {address:#04x}"),
            Step::PowerCycle => "power cycle".to_owned(),
            Step::ExpectLit(pixels) if pixels.is_empty() => "expect lit none".to_owned(),
            Step::ExpectLit(pixels) => pixels.iter().fold("expect lit".to_owned(), |line, &(com, pin)| {
                line + &format!(" COM{com}/{}", segment_name(pinout, pin).unwrap_or(pinout.name(pin)))
            }),
            Step::ExpectPin { name, state } => format!("expect pin {name} {state}"),
            Step::Set { port, value } => format!("set {port} {}", words::value_text(*value)),
            Step::ExpectPort { port, value } => format!("expect port {port} {}", words::value_text(*value)),
        }
    }

    fn chip_line(&self) -> String {
        let mut line = format!("chip {}", self.config);
        if self.address != self.config.chip.address {
            line += &format!(" address={:#04x}", self.address);
        }
        match self.fill {
            fill if fill == Fill::default() => line,
            Fill::Zeros => line + " registers=zeros",
            Fill::Ones => line + " registers=ones",
            Fill::Noise(seed) => format!("{line} registers=noise:{seed}"),
        }
    }

    fn comment(&self, step: &Step) -> Option<String> {
        let Step::Transfer(transfer) = step else { return None };
        let bytes = transfer.write.as_ref().filter(|_| transfer.answer == Answer::Ack)?;
        let described = describe_write(self.config.chip, bytes);
        Some(if transfer.cut.is_some() { described + ", cut short" } else { described })
    }
}

/// Says in a few words what the bytes of a write ask of a chip, such as `dimming 4/16`.
pub fn describe_write(chip: &Chip, bytes: &[u8]) -> String {
    let Some(&first) = bytes.first() else { return "address only".to_owned() };
    let Some((_, command)) = chip.command(first) else { return format!("undefined command {first:02x}") };
    let Some([value, rest @ ..]) = bytes.get(usize::from(command.two_bytes)..) else {
        return format!("{}, without its second byte", command.name);
    };
    let described = (command.describe)(value & command.used);
    let kind = if command.kind == CommandKind::RamPointer { "data" } else { "trailing" };
    match rest.len() {
        0 => described,
        1 => format!("{described}, 1 {kind} byte"),
        count => format!("{described}, {count} {kind} bytes"),
    }
}
