//! The `write` and `read` steps.

use ht16_i2c::{Answer, Line, Spike, Transfer};

use super::limits::MAX_TRANSFER_BYTES;
use super::words;
use super::words::{Parsed, Words, quoted};

const OPTIONS: [&str; 8] = ["to", "nack", "other", "cut", "nostart", "nostop", "pause", "spike"];

/// Reads a line whose next word is `write` or `read`.
pub(super) fn read(words: &mut Words) -> Parsed<Transfer> {
    let mut transfer = Transfer::default();
    if words.accept("write") {
        transfer.write = Some(values(words, words::byte)?);
    }
    if words.accept("read") {
        transfer.read = Some(read_part(words)?);
    }
    let mut given = Vec::new();
    while let Some(name) = words.next() {
        if name != "spike" && given.contains(&name) {
            return Err(format!("`{name}` is given twice"));
        }
        given.push(name);
        option(name, words, &mut transfer)?;
    }
    if given.contains(&"nack") && given.contains(&"other") {
        return Err("`nack` says that nobody answers, and `other` that another device does".to_owned());
    }
    if transfer.answer == Answer::OtherDevice && transfer.address.is_none() {
        return Err("`other` needs the device's address, such as `to=3c`".to_owned());
    }
    let clocks = transfer.played_clocks();
    let named = transfer.spikes.iter().map(|spike| spike.clock).chain(transfer.pause.map(|(clock, _)| clock));
    match named.max() {
        Some(clock) if clock >= clocks => {
            Err(format!("the transfer has no clock {clock}; its clocks are 0 to {}", clocks - 1))
        }
        _ => Ok(transfer),
    }
}

fn read_part(words: &mut Words) -> Parsed<Vec<Option<u8>>> {
    let what = "the number of bytes to read";
    let count = words::count(words.require(what)?, what, 1, MAX_TRANSFER_BYTES as u64)? as usize;
    if !words.accept("=") {
        return Ok(vec![None; count]);
    }
    let expected =
        values(
            words,
            |word| if matches!(word, "xx" | "0xxx") { Ok(None) } else { words::byte(word).map(Some) },
        )?;
    if expected.len() != count {
        return Err(format!("`read {count}` needs as many values after `=`, but has {}", expected.len()));
    }
    Ok(expected)
}

/// Values, each perhaps with a `*` and a count, up to the next keyword.
fn values<T: Clone>(words: &mut Words, value: impl Fn(&str) -> Parsed<T>) -> Parsed<Vec<T>> {
    let mut values = Vec::new();
    while let Some(word) = words.peek().filter(|word| *word != "read" && !OPTIONS.contains(word)) {
        words.next();
        let (one, count) = word.split_once('*').unwrap_or((word, "1"));
        let one = value(one).map_err(|cause| match word {
            "=" => "`=` belongs after `read` and its count".to_owned(),
            "xx" => "`xx` stands only for a byte that is read".to_owned(),
            _ if word.len() > 2 && word.chars().all(|c| c.is_alphabetic()) => {
                words::unknown(word, "a byte or an option", &[&["read"], &OPTIONS[..]].concat())
            }
            _ => cause,
        })?;
        let count = words::count(count, "the count after `*`", 1, MAX_TRANSFER_BYTES as u64)? as usize;
        if values.len() + count > MAX_TRANSFER_BYTES {
            return Err(format!("the transfer is longer than the limit of {MAX_TRANSFER_BYTES} bytes"));
        }
        values.resize(values.len() + count, one);
    }
    Ok(values)
}

fn option(name: &str, words: &mut Words, transfer: &mut Transfer) -> Parsed<()> {
    let clock = |word| words::count(word, "the clock's number", 0, u32::MAX.into()).map(|clock| clock as u32);
    match name {
        "to" => transfer.address = Some(words::address(words.value_of(name)?)?),
        "nack" => transfer.answer = Answer::Nack,
        "other" => transfer.answer = Answer::OtherDevice,
        "nostart" => transfer.no_start = true,
        "nostop" => transfer.keep_bus = true,
        "cut" => {
            let clocks = words::count(words.value_of(name)?, "`cut`", 1, transfer.clocks().into())?;
            transfer.cut = Some(clocks as u32);
        }
        "pause" => {
            let value = words.value_of(name)?;
            let Some((at, length)) = value.split_once(':') else {
                return Err(format!("{} is not a pause; write it as `pause=9:2ms`", quoted(value)));
            };
            let (length, half) = length.split_once(':').unwrap_or((length, "low"));
            if !["high", "low"].contains(&half) {
                return Err(words::unknown(half, "a half of a clock", &["high", "low"]));
            }
            transfer.pause = Some((clock(at)?, words::time(length)?));
            transfer.pause_high = half == "high";
        }
        "spike" => {
            let value = words.value_of(name)?;
            let [line @ ("scl" | "sda"), at, half @ ("high" | "low")] =
                value.split(':').collect::<Vec<_>>()[..]
            else {
                return Err(format!("{} is not a spike; write it as `spike=sda:12:high`", quoted(value)));
            };
            let line = if line == "scl" { Line::Scl } else { Line::Sda };
            transfer.spikes.push(Spike { clock: clock(at)?, line, scl_high: half == "high" });
        }
        "write" | "read" => {
            return Err(format!("`{name}` cannot stand here; end the line with `nostop` and begin another"));
        }
        _ => return Err(words::unknown(name, "an option of a transfer", &OPTIONS)),
    }
    Ok(())
}

pub(super) fn text(transfer: &Transfer, command_len: usize) -> String {
    let mut words = Vec::new();
    if let Some(bytes) = &transfer.write {
        let (command, data) = bytes.split_at(command_len.min(bytes.len()));
        words.push("write".to_owned());
        words.extend(command.iter().map(|byte| format!("{byte:02x}")));
        words.extend(runs(data, |byte| format!("{byte:02x}")));
    }
    if let Some(expected) = &transfer.read {
        words.push(format!("read {}", expected.len()));
        if expected.iter().any(Option::is_some) {
            words.push("=".to_owned());
            words.extend(runs(expected, |byte| byte.map_or("xx".to_owned(), |byte| format!("{byte:02x}"))));
        }
    }
    words.extend(transfer.address.map(|address| format!("to={address:02x}")));
    match transfer.answer {
        Answer::Ack => {}
        Answer::Nack => words.push("nack".to_owned()),
        Answer::OtherDevice => words.push("other".to_owned()),
    }
    words.extend(transfer.cut.map(|clocks| format!("cut={clocks}")));
    words.extend(transfer.no_start.then(|| "nostart".to_owned()));
    words.extend(transfer.keep_bus.then(|| "nostop".to_owned()));
    let half = if transfer.pause_high { ":high" } else { "" };
    words.extend(
        transfer.pause.map(|(clock, length)| format!("pause={clock}:{}{half}", words::time_text(length))),
    );
    words.extend(transfer.spikes.iter().map(|spike| {
        let line = if spike.line == Line::Scl { "scl" } else { "sda" };
        format!("spike={line}:{}:{}", spike.clock, if spike.scl_high { "high" } else { "low" })
    }));
    words.join(" ")
}

/// The values, with three or more equal ones as `00*13`.
fn runs<T: PartialEq>(values: &[T], show: impl Fn(&T) -> String) -> impl Iterator<Item = String> {
    values.chunk_by(T::eq).flat_map(move |run| match run.len() {
        ..3 => run.iter().map(&show).collect(),
        count => vec![format!("{}*{count}", show(&run[0]))],
    })
}
