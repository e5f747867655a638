//! Tells the delays that a cycle-based simulation may leave out from those on which a design rests.

use std::fs;
use std::path::Path;

use ht16_base::Error;
use verilated_sys::{Delay, Fill, Library, Source, Spec, Strobe};

use super::sources::Sources;
use super::tokens::{self, Token};
use super::tools;

const GATES: [&str; 14] = [
    "and", "nand", "or", "nor", "xor", "xnor", "not", "buf", "bufif0", "bufif1", "notif0", "notif1", "nmos",
    "pmos",
];
const NETS: [&str; 7] = ["assign", "wire", "tri", "tri0", "tri1", "wand", "wor"];
const PRINTERS: [&str; 5] = ["$display", "$write", "$info", "$dump", "$monitor"];

/// Where a delay stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Setting {
    /// In a block that a clock edge starts. It only moves a change within the clock period.
    Clocked,
    /// In combinational logic.
    Logic,
    /// In a process that nothing but time moves on: an oscillator or a power-on pulse.
    Timer,
    /// In such a process, but one that has nothing left to do except print.
    Idle,
}

/// The design's delays, each with its setting.
#[derive(Clone, Debug, Default)]
pub(super) struct Delays(Vec<(Delay, Setting)>);

impl Delays {
    /// `included` are the texts that the sources include.
    pub(super) fn of_verilog(spec: &Spec, included: &[Source]) -> Result<Self, Error> {
        let users = || spec.files().chain(included).filter(|source| !source.generated);
        if !users().any(|source| may_have_delay(&tokens::verilog(&source.text))) {
            return Ok(Self::default());
        }
        let delays = tools::builder()?.delays(spec).map_err(tools::explained)?;
        let mut found = Vec::new();
        for same_file in delays.chunk_by(|one, other| one.file == other.file) {
            let known =
                users().find(|source| source.path == same_file[0].file).map(|source| source.text.clone());
            let text = known.or_else(|| fs::read(&same_file[0].file).ok()).unwrap_or_default();
            let tokens = tokens::verilog(&text);
            found.extend(same_file.iter().map(|delay| (delay.clone(), setting(&tokens, delay.line))));
        }
        Ok(Self(found))
    }

    pub(super) fn with_vhdl(mut self, sources: &Sources) -> Self {
        self.0.extend(sources.translation.iter().flat_map(|translation| translation.delays.clone()));
        self
    }

    /// Refuses the first delay that cannot be left out at this clock rate.
    pub(super) fn check(&self, clock_hz: u32) -> Result<(), Error> {
        let period_ps = 1_000_000_000_000 / u64::from(clock_hz.max(1));
        for (delay, setting) in &self.0 {
            let why = match (setting, delay.picoseconds) {
                (Setting::Idle, _) | (_, Some(0)) => continue,
                (Setting::Timer, _) => {
                    "it times a process of its own, as an oscillator or a power-on pulse does".into()
                }
                (_, None) => "its length is known only at run time".into(),
                (_, Some(length)) if length >= period_ps => {
                    format!(
                        "it lasts {} ns, and a clock period only {} ns",
                        length as f64 / 1e3,
                        period_ps as f64 / 1e3
                    )
                }
                _ => continue,
            };
            return Err(refusal(&delay.file, delay.line, &why));
        }
        Ok(())
    }

    /// Refuses a ring oscillator, which without its delays would be taken for a combinational loop.
    /// Any other delay in logic gets a warning, since a pulse that is made of one vanishes.
    pub(super) fn check_logic(&self, library: &Library) -> Result<Option<String>, Error> {
        let in_logic =
            |(delay, setting): &&(Delay, Setting)| *setting == Setting::Logic && delay.picoseconds != Some(0);
        let mut delays = self.0.iter().filter(in_logic).map(|(delay, _)| delay);
        let Some(first) = delays.next() else { return Ok(None) };
        if rings(library) {
            return Err(refusal(&first.file, first.line, "without its delays, the logic never settles"));
        }
        let others = match delays.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        let place = format!("{}:{}", first.file.display(), first.line);
        Ok(Some(format!("{place}: the simulation leaves out this delay{others} in combinational logic")))
    }
}

fn refusal(file: &Path, line: usize, why: &str) -> Error {
    Error::at_line(file, line, format_args!("the design rests on this delay, which the bench cannot simulate: {why}"))
        .help("count clocks instead, or take the clock or the reset from an input; a macro in [defines] can choose between the two")
}

/// Whether the logic fails to settle in reset or just after it, on an idle bus.
fn rings(library: &Library) -> bool {
    let Ok(mut instance) = library.instantiate(Fill::Zeros, None) else { return false };
    instance.set_assertions(false);
    ["scl_i", "sda_i", "rst_n"].into_iter().any(|name| {
        library.port(name).into_iter().for_each(|port| instance.set(port, 1));
        let halt = (0..64).find_map(|_| instance.run(1, &mut Strobe { period: 2, countdown: 0 }).err());
        halt.is_some_and(|halt| halt.message.contains("never settles"))
    })
}

/// Any `#` but one between a module's name and its parameters. It spares most designs a run of Verilator.
fn may_have_delay(tokens: &[Token]) -> bool {
    const BEFORE_STATEMENT: [&str; 8] =
        ["begin", "end", "else", "always", "initial", "forever", "fork", "endcase"];
    (2..tokens.len().saturating_sub(1)).any(|at| {
        let before = tokens[at - 1];
        let names_module = before.is_word()
            && !BEFORE_STATEMENT.iter().chain(&NETS).chain(&GATES).any(|word| before.text == *word)
            && ![":", "@"].contains(&tokens[at - 2].text);
        tokens[at].text == "#" && !(names_module && tokens[at + 1].text == "(")
    })
}

fn setting(tokens: &[Token], line: usize) -> Setting {
    let first = tokens.partition_point(|token| token.line < line);
    let after = tokens.partition_point(|token| token.line <= line);
    // A macro may hide the `#`, and one line may hold several delays.
    let mut marks: Vec<usize> = (first..after).filter(|&at| tokens[at].text == "#").collect();
    if marks.is_empty() {
        marks.push(after.saturating_sub(1));
    }
    let settings: Vec<_> = marks.into_iter().map(|mark| setting_at(tokens, mark)).collect();
    [Setting::Timer, Setting::Logic, Setting::Clocked]
        .into_iter()
        .find(|worst| settings.contains(worst))
        .unwrap_or(Setting::Idle)
}

fn setting_at(tokens: &[Token], mark: usize) -> Setting {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    for at in (0..=mark).rev() {
        match text(at) {
            "always" | "always_ff" if text(at + 1) == "@" => {
                let mut events =
                    tokens[at..].iter().take_while(|token| ![")", "*", ";"].contains(&token.text));
                let has_edge = events.any(|token| token.text.ends_with("edge"));
                return if has_edge { Setting::Clocked } else { Setting::Logic };
            }
            "always_comb" | "always_latch" => return Setting::Logic,
            "initial" if only_prints(&tokens[mark..]) => return Setting::Idle,
            "always" | "initial" | "forever" => return Setting::Timer,
            // A task takes the setting of its callers, who in a design are clocked.
            "task" | "define" => return Setting::Clocked,
            word if NETS.contains(&word) || GATES.contains(&word) && ["#", "("].contains(&text(at + 1)) => {
                return Setting::Logic;
            }
            _ => {}
        }
    }
    Setting::Clocked
}

/// Whether the rest of an `initial` block, from a delay on, has no effect on the design.
fn only_prints(rest: &[Token]) -> bool {
    const NEXT_ITEM: [&str; 9] =
        ["initial", "always", "always_ff", "always_comb", "assign", "wire", "reg", "logic", "endmodule"];
    let mut depth = 0;
    rest.iter().take_while(|token| !NEXT_ITEM.contains(&token.text)).all(|token| {
        depth += i32::from(token.text == "(") - i32::from(token.text == ")");
        let acts = token.text.starts_with('$') && !PRINTERS.iter().any(|task| token.text.starts_with(task));
        depth > 0 || !(acts || ["=", "+", "-", "release"].contains(&token.text))
    })
}
