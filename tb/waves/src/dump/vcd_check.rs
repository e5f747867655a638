//! Checks a VCD from end to end.
//!
//! Left alone, `wellen` skips undeclared identifiers, time that runs backwards and the rest of the
//! `$enddefinitions` line, all without an error, and refuses some harmless headers.

use rustc_hash::FxHashMap;

use super::tokens::Tokens;
use crate::error::{Error, Result, bail, quoted};
use crate::grid::Grid;
use crate::signal::{MAX_WIDTH, SignalKind};
use crate::source::Source;
use crate::time::{Time, scaled_decimal};

const MAX_SCOPE_DEPTH: usize = 256;
const MAX_DECLARATION_BYTES: usize = 4096;
const MAX_DECLARATIONS: usize = 1 << 22;
const LOGIC_LEVELS: &[u8] = b"01xzXZuwlhUWLH-";

/// What the check learnt.
pub(super) struct Checked {
    pub(super) tidy_header: String,
    pub(super) body_start: u64,
    pub(super) timescale: Option<Time>,
    /// The first and the last time step.
    pub(super) ticks: (u64, u64),
    pub(super) grid: Grid,
}

pub(super) fn check(source: &Source) -> Result<Checked> {
    let mut tokens = Tokens::new(source.text_reader()?);
    let mut header = Header::read(&mut tokens).map_err(|e| e.at_line(tokens.line))?;
    let (body_start, mut grid) = (tokens.offset()?, Grid::default());
    let ticks = check_values(&mut tokens, &mut header, &mut grid).map_err(|e| e.at_line(tokens.line))?;
    Ok(Checked { tidy_header: header.tidy(), body_start, timescale: header.timescale, ticks, grid })
}

#[derive(Default)]
struct Header {
    timescale: Option<Time>,
    declarations: Vec<Declaration>,
    kinds: FxHashMap<Vec<u8>, SignalKind>,
    depth: usize,
}

enum Declaration {
    Scope(String),
    Upscope,
    Var { id: String, name: String },
}

impl Header {
    fn read(tokens: &mut Tokens) -> Result<Self> {
        let mut header = Self::default();
        while tokens.advance()? {
            match &tokens.word[..] {
                b"$timescale" => header.set_timescale(&words(tokens)?.concat())?,
                b"$scope" => header.enter_scope(&words(tokens)?)?,
                b"$upscope" => header.leave_scope(&words(tokens)?)?,
                b"$var" => header.declare(&words(tokens)?)?,
                b"$enddefinitions" => match words(tokens)?.first() {
                    None => return Ok(header),
                    Some(word) => bail!("expected `$end` after `$enddefinitions`, found {}", quoted(word)),
                },
                b"$date" | b"$version" | b"$comment" | b"$attrbegin" | b"$attrend" | b"$timezero" => {
                    tokens.command(|_| Ok(()))?;
                }
                // sigrok-cli's `META samplerate: 2000000`.
                b"META" => _ = tokens.advance()? && tokens.advance()?,
                _ => bail!("expected a declaration or `$enddefinitions`, found {}", quoted(&tokens.word)),
            }
            if header.declarations.len() > MAX_DECLARATIONS {
                bail!("the header has more than the limit of {MAX_DECLARATIONS} declarations");
            }
        }
        bail!("the file ends early: there is no `$enddefinitions`")
    }

    fn set_timescale(&mut self, text: &str) -> Result<()> {
        let time = text.parse().ok().filter(|time| (Time(1)..=Time::SECOND.times(100)).contains(time));
        if time.is_none() {
            bail!("the timescale {} is not a time from 1fs to 100s", quoted(text));
        }
        if self.timescale.is_some() && self.timescale != time {
            bail!("the file has two different timescales");
        }
        self.timescale = time;
        Ok(())
    }

    fn enter_scope(&mut self, words: &[String]) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_SCOPE_DEPTH {
            bail!("scopes are nested deeper than the limit of {MAX_SCOPE_DEPTH}");
        }
        self.declarations.push(Declaration::Scope(words.get(1..).unwrap_or_default().join("_")));
        Ok(())
    }

    fn leave_scope(&mut self, words: &[String]) -> Result<()> {
        if self.depth == 0 || !words.is_empty() {
            bail!("expected `$upscope $end` to close an open `$scope`");
        }
        self.depth -= 1;
        self.declarations.push(Declaration::Upscope);
        Ok(())
    }

    fn declare(&mut self, words: &[String]) -> Result<()> {
        let [kind, width, id, name @ ..] = words else { bail!("expected `$var TYPE WIDTH ID NAME $end`") };
        if name.is_empty() || name.iter().any(|word| word == "$var") || !id.is_ascii() {
            bail!("expected `$var TYPE WIDTH ID NAME $end`");
        }
        let kind = match (kind.as_str(), width.parse()) {
            ("real" | "realtime" | "shortreal" | "real_parameter", _) => SignalKind::Real,
            ("port", _) => bail!("extended VCD is not read; dump with $dumpvars in place of $dumpports"),
            ("string", _) => SignalKind::Text,
            ("event", _) | (_, Ok(0)) => SignalKind::Event,
            (_, Ok(width @ 1..=MAX_WIDTH)) => SignalKind::Bits(width),
            _ => bail!("the width {} is not a number up to the limit of {MAX_WIDTH}", quoted(width)),
        };
        if let Some(earlier) = self.kinds.insert(id.clone().into(), kind).filter(|earlier| *earlier != kind) {
            bail!("the identifier {} is declared as {earlier} and as {kind}", quoted(id));
        }
        self.declarations.push(Declaration::Var { id: id.clone(), name: name.join(" ") });
        Ok(())
    }

    fn tidy(&self) -> String {
        let lines = self.declarations.iter().map(|declaration| match declaration {
            Declaration::Scope(name) => format!("$scope module {name} $end\n"),
            Declaration::Upscope => "$upscope $end\n".to_owned(),
            Declaration::Var { id, name } => match self.kinds[id.as_bytes()] {
                SignalKind::Bits(width) => format!("$var wire {width} {id} {name} $end\n"),
                SignalKind::Real => format!("$var real 64 {id} {name} $end\n"),
                SignalKind::Text => format!("$var string 1 {id} {name} $end\n"),
                SignalKind::Event => format!("$var event 1 {id} {name} $end\n"),
            },
        });
        lines.chain(["$enddefinitions $end\n".to_owned()]).collect()
    }

    fn check_value(&mut self, value: &[u8], id: &[u8]) -> Result<()> {
        let Some(kind) = self.kinds.get_mut(id) else {
            bail!("the value {} is for {}, which no `$var` declares", quoted(value), quoted(id));
        };
        let fits = match (*kind, value) {
            // PyMTL writes `b0b101`.
            (
                SignalKind::Bits(width),
                [b'b' | b'B', b'0', b'b', bits @ ..] | [b'b' | b'B', bits @ ..] | bits,
            ) => {
                let whole = bits.len() == width as usize;
                let extensible =
                    bits.len() < width as usize && bits.first().is_some_and(|b| b"01xzXZ".contains(b));
                (whole || extensible) && bits.iter().all(|bit| LOGIC_LEVELS.contains(bit))
            }
            (SignalKind::Real, [b'r' | b'R', number @ ..]) => {
                str::from_utf8(number).is_ok_and(|number| number.parse::<f64>().is_ok())
            }
            // MyHDL declares its enumerations as reals.
            (SignalKind::Text | SignalKind::Real, [b's' | b'S', ..]) => {
                *kind = SignalKind::Text;
                true
            }
            (SignalKind::Event, [_]) => true,
            _ => false,
        };
        if !fits {
            bail!("{} is not a value for {}, which is {kind}", quoted(value), quoted(id));
        }
        Ok(())
    }
}

/// The words of a declaration, up to its `$end`.
fn words(tokens: &mut Tokens) -> Result<Vec<String>> {
    let (mut words, mut bytes) = (Vec::new(), 0);
    tokens.command(|word| {
        bytes += word.len();
        if bytes > MAX_DECLARATION_BYTES {
            bail!("a declaration is longer than the limit of {MAX_DECLARATION_BYTES} characters");
        }
        words.push(String::from_utf8_lossy(word).into_owned());
        Ok(())
    })?;
    Ok(words)
}

/// Returns the first and the last time step.
fn check_values(tokens: &mut Tokens, header: &mut Header, grid: &mut Grid) -> Result<(u64, u64)> {
    let (mut first_tick, mut tick) = (None, 0);
    let (mut any_value, mut in_dump) = (false, false);
    let mut value = Vec::new();
    while tokens.advance()? {
        match &tokens.word[..] {
            [b'#', digits @ ..] => {
                let next = time_step(digits)
                    .ok_or_else(|| Error::new(format!("{} is not a time step", quoted(&tokens.word))))?;
                if next < tick {
                    bail!("time runs backwards, from #{tick} to #{next}");
                }
                first_tick.get_or_insert(if any_value { 0 } else { next });
                grid.add(header.timescale.unwrap_or(Time::NANOSECOND).times(next));
                // Some tools never close `$dumpvars`.
                (tick, in_dump) = (next, false);
            }
            [b'b' | b'B' | b'r' | b'R' | b's' | b'S', ..] => {
                std::mem::swap(&mut value, &mut tokens.word);
                if !tokens.advance()? {
                    bail!("the file ends early: the value {} has no identifier", quoted(&value));
                }
                header.check_value(&value, &tokens.word)?;
                any_value = true;
            }
            [level, id @ ..] if LOGIC_LEVELS.contains(level) && !id.is_empty() => {
                header.check_value(&[*level], id)?;
                any_value = true;
            }
            b"$dumpvars" | b"$dumpall" | b"$dumpon" | b"$dumpoff" => in_dump = true,
            b"$end" => in_dump = false,
            b"$comment" => {
                tokens.command(|_| Ok(()))?;
                // `wellen` would read on past `text$end`, and take values for part of the comment.
                if tokens.word != b"$end" {
                    bail!("expected a space before `$end`");
                }
            }
            word => bail!("expected a time or a value with its identifier, found {}", quoted(word)),
        }
    }
    if in_dump {
        bail!("the file ends early, in the middle of a dump of all values");
    }
    if !any_value {
        bail!("the file ends early: it holds no values");
    }
    Ok((first_tick.unwrap_or(0), tick))
}

/// Migen writes `#5.0`.
fn time_step(digits: &[u8]) -> Option<u64> {
    const EXACT_IN_F64: i128 = 1 << 53;
    let text = str::from_utf8(digits).ok()?;
    text.parse().ok().or_else(|| {
        let tick = scaled_decimal(text, 0).filter(|tick| (0..EXACT_IN_F64).contains(tick))?;
        (text.parse() == Ok(tick as f64)).then_some(tick as u64)
    })
}
