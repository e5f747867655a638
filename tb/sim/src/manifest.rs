//! A clone's manifest. Parsing reads no other file.

use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use ht16_base::{Error, files, nearest};
use ht16_models::description::{Config, OptionKind, chip_named};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::value::{Value, is_identifier};
use super::{bundled, signals};

const CLOCK_HZ: RangeInclusive<i64> = 4_000_000..=100_000_000;
const LIMIT_MIB: u64 = 1;
const KEYS: [&str; 12] = [
    "format",
    "chip",
    "package",
    "top",
    "sources",
    "include_dirs",
    "clock_hz",
    "parameters",
    "defines",
    "ports",
    "ties",
    "readings",
];

/// Says which chip a clone is, where its sources are and how its ports are named.
#[derive(Clone, Debug)]
pub struct Manifest {
    path: PathBuf,
    config: Config,
    bundled: bool,
    pub(super) top: Located<String>,
    pub(super) sources: Vec<Located<String>>,
    pub(super) include_dirs: Vec<Located<String>>,
    pub(super) clock_hz: u32,
    pub(super) parameters: Vec<(String, Value)>,
    pub(super) defines: Vec<(String, Value)>,
    pub(super) ports: Vec<Located<Mapping>>,
    /// Inputs of the clone that are held at a constant.
    pub(super) ties: Vec<Located<(String, u64)>>,
}

/// A value and the line that gave it.
#[derive(Clone, Debug)]
pub(super) struct Located<T> {
    pub(super) value: T,
    pub(super) line: usize,
}

/// One line of `[ports]`.
#[derive(Clone, Debug)]
pub(super) struct Mapping {
    pub(super) signal: &'static str,
    pub(super) port: String,
    pub(super) inverted: bool,
}

impl Manifest {
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::parse(&files::read_text(path, LIMIT_MIB)?, path)
    }

    /// `path` names the manifest in messages, and its folder is where relative paths start.
    pub fn parse(text: &str, path: &Path) -> Result<Self, Error> {
        let document = Document { path, line_ends: text.match_indices('\n').map(|(at, _)| at).collect() };
        let table = DeTable::parse(text).map_err(|cause| {
            let error = document
                .error(cause.span().unwrap_or(0..0), format_args!("not valid TOML: {}", cause.message()));
            if cause.message().contains("escape") { error.help("write paths with `/`") } else { error }
        })?;
        let entries = document.entries(table.get_ref());
        let find = |key: &str| entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(key));
        if let Some(format) = find("format").filter(|format| format.integer().ok() != Some(1)) {
            return Err(format.error("this version of ht16-cosim reads only `format = 1`"));
        }
        check_keys(&entries, &KEYS, "key")?;
        let required = |key: &str, example: &str| {
            let missing = || Error::in_file(path, format_args!("`{key}` is missing"));
            find(key).ok_or_else(|| {
                missing().help(format_args!("add `{key} = {example}` above the first [table]"))
            })
        };
        let list = |key| find(key).map_or(Ok(Vec::new()), Entry::texts);
        let table = |key| find(key).map_or(Ok(Vec::new()), Entry::table);

        let chip = required("chip", "\"ht16k33a\"")?;
        let mut config = Config::new(chip_named(chip.text()?.trim()).map_err(|cause| chip.error(cause))?);
        for option in find("package").into_iter().chain(&table("readings")?) {
            config.set(option.key, option.value()?.vhdl().trim()).map_err(|cause| option.error(cause))?;
        }
        let top = required("top", "\"my_module\"")?;
        let sources = required("sources", "[\"rtl/*.v\"]")?;
        if sources.texts()?.is_empty() {
            return Err(sources.error("`sources` is empty"));
        }
        Ok(Self {
            path: path.to_owned(),
            config,
            bundled: false,
            top: top.located(top.identifier(top.text()?)?),
            sources: sources.texts()?,
            include_dirs: list("include_dirs")?,
            clock_hz: clock_hz(required("clock_hz", "12_000_000")?)?,
            parameters: table("parameters")?.iter().map(parameter).collect::<Result<_, _>>()?,
            defines: table("defines")?.iter().map(Entry::named_value).collect::<Result<_, _>>()?,
            ports: mappings(&table("ports")?, &config)?,
            ties: table("ties")?.iter().map(tie).collect::<Result<_, _>>()?,
        })
    }

    /// Our own clone. Its package and readings are parameters named after the options.
    pub fn bundled(config: &Config) -> Result<Self, Error> {
        let (text, path) = bundled::manifest(config.chip.name)?;
        let mut manifest = Self { config: *config, bundled: true, ..Self::parse(text, &path)? };
        for (option, choice) in config.choices() {
            let value = match option.kind {
                OptionKind::Package => option.values[choice].parse().map_err(Error::new)?,
                OptionKind::Reading(_) => choice as i64,
                OptionKind::Open(_) => continue,
            };
            let name = option.name.to_uppercase();
            manifest.parameters.retain(|parameter| parameter.0 != name);
            manifest.parameters.push((name, Value::Integer(value)));
        }
        Ok(manifest)
    }

    /// The chip, with the package and readings applied.
    pub fn config(&self) -> &Config {
        &self.config
    }

    /// The chip's name for a bundled clone, and else the top module's.
    pub fn name(&self) -> &str {
        if self.bundled { self.config.chip.name } else { &self.top.value }
    }

    pub fn is_bundled(&self) -> bool {
        self.bundled
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }

    pub(super) fn error_at(&self, line: usize, cause: impl Display) -> Error {
        Error::at_line(&self.path, line, cause)
    }
}

fn clock_hz(entry: &Entry) -> Result<u32, Error> {
    match entry.integer()? {
        rate if CLOCK_HZ.contains(&rate) => Ok(rate as u32),
        rate => {
            Err(entry.error(format_args!("`clock_hz` is {rate}; it must be from 4_000_000 to 100_000_000")))
        }
    }
}

fn parameter(entry: &Entry) -> Result<(String, Value), Error> {
    match entry.named_value()? {
        (name, Value::Text(text)) if text.contains(['"', '\\']) => {
            Err(entry.error(format_args!("the parameter `{name}` cannot hold a quote or a backslash")))
        }
        parameter => Ok(parameter),
    }
}

fn mappings(entries: &[Entry], config: &Config) -> Result<Vec<Located<Mapping>>, Error> {
    if let Some(entry) = entries.iter().find(|entry| entry.integer().is_ok()) {
        let error = entry.error(format_args!("`{}` must be the name of a port, in quotes", entry.key));
        return Err(error.help("to hold an input of the clone at a constant, list it under [ties]"));
    }
    let names: Vec<_> = signals::mappable(config.chip).iter().map(|signal| signal.name).collect();
    let signals = check_keys(entries, &names, "standard port")?;
    let mapping = |(entry, signal): (&Entry, &'static str)| {
        let text = entry.text()?.trim();
        let inverse = text.strip_prefix(['!', '~']);
        let port = entry.identifier(inverse.unwrap_or(text))?;
        Ok(entry.located(Mapping { signal, port, inverted: inverse.is_some() }))
    };
    entries.iter().zip(signals).map(mapping).collect()
}

fn tie(entry: &Entry) -> Result<Located<(String, u64)>, Error> {
    let level = match entry.value()? {
        Value::Boolean(high) => u64::from(high),
        _ => entry.integer()?.try_into().map_err(|_| entry.wrong_type("0 or more"))?,
    };
    Ok(entry.located((entry.identifier(entry.key)?, level)))
}

/// Returns the known key that each entry has, in any letter case.
fn check_keys(entries: &[Entry], known: &[&'static str], kind: &str) -> Result<Vec<&'static str>, Error> {
    let mut keys = Vec::new();
    for entry in entries {
        let Some(key) = known.iter().find(|key| key.eq_ignore_ascii_case(entry.key)) else {
            let guess =
                nearest(entry.key, known.iter().copied()).map(|key| format!("; did you mean `{key}`?"));
            let error =
                entry.error(format_args!("unknown {kind} `{}`{}", entry.key, guess.unwrap_or_default()));
            return Err(error.help(format_args!("the {kind}s are {}", known.join(", "))));
        };
        if keys.contains(key) {
            return Err(entry.error(format_args!("`{key}` is given twice")));
        }
        keys.push(*key);
    }
    Ok(keys)
}

struct Document<'a> {
    path: &'a Path,
    line_ends: Vec<usize>,
}

impl Document<'_> {
    fn line(&self, span: Range<usize>) -> usize {
        self.line_ends.partition_point(|&end| end < span.start) + 1
    }

    fn error(&self, span: Range<usize>, cause: impl Display) -> Error {
        Error::at_line(self.path, self.line(span), cause)
    }

    /// In the order of the file.
    fn entries<'a>(&'a self, table: &'a DeTable<'a>) -> Vec<Entry<'a>> {
        let mut entries: Vec<_> =
            table.iter().map(|(key, value)| Entry { document: self, key: key.get_ref(), value }).collect();
        entries.sort_by_key(|entry| entry.value.span().start);
        entries
    }
}

/// A key and its value.
struct Entry<'a> {
    document: &'a Document<'a>,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Entry<'a> {
    fn error(&self, cause: impl Display) -> Error {
        self.document.error(self.value.span(), cause)
    }

    fn wrong_type(&self, wanted: &str) -> Error {
        self.error(format_args!("`{}` must be {wanted}", self.key))
    }

    fn located<T>(&self, value: T) -> Located<T> {
        Located { value, line: self.document.line(self.value.span()) }
    }

    fn identifier(&self, name: &str) -> Result<String, Error> {
        let name = name.trim();
        let odd = || self.error(format_args!("`{}` is not a plain HDL name", name.escape_debug()));
        is_identifier(name).then(|| name.to_owned()).ok_or_else(odd)
    }

    fn text(&self) -> Result<&'a str, Error> {
        self.value.get_ref().as_str().ok_or_else(|| self.wrong_type("text in quotes"))
    }

    /// `12e6` is a whole number too.
    fn integer(&self) -> Result<i64, Error> {
        match self.value() {
            Ok(Value::Integer(number)) => Ok(number),
            Ok(Value::Real(number)) if number.fract() == 0.0 && number.abs() < 1e15 => Ok(number as i64),
            _ => Err(self.wrong_type("a whole number")),
        }
    }

    fn value(&self) -> Result<Value, Error> {
        let value = match self.value.get_ref() {
            DeValue::Integer(number) => {
                i64::from_str_radix(number.as_str(), number.radix()).ok().map(Value::Integer)
            }
            DeValue::Float(number) => {
                number.as_str().parse().ok().filter(|real: &f64| real.is_finite()).map(Value::Real)
            }
            DeValue::Boolean(set) => Some(Value::Boolean(*set)),
            DeValue::String(text) if !text.contains(char::is_control) => Some(Value::Text(text.to_string())),
            _ => None,
        };
        value.ok_or_else(|| self.wrong_type("a number of up to 64 bits, true, false or one line of text"))
    }

    fn named_value(&self) -> Result<(String, Value), Error> {
        Ok((self.identifier(self.key)?, self.value()?))
    }

    /// A list of texts, or a single one.
    fn texts(&self) -> Result<Vec<Located<String>>, Error> {
        let items = self.value.get_ref().as_array().map_or(std::slice::from_ref(self.value), |items| items);
        let text = |value| {
            let item = Entry { value, ..*self };
            item.text()
                .map(|text| item.located(text.to_owned()))
                .map_err(|_| item.wrong_type("a list of paths in quotes"))
        };
        items.iter().map(text).collect()
    }

    fn table(&self) -> Result<Vec<Entry<'a>>, Error> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.wrong_type("a [table]"))?;
        let entries = self.document.entries(table);
        // TOML puts a key under the last table above it. As a macro, `package` would be silently lost.
        match entries
            .iter()
            .find(|entry| ["package", "clock_hz", "include_dirs", "sources"].contains(&entry.key))
        {
            Some(stray) if !self.key.eq_ignore_ascii_case("parameters") || stray.key != "clock_hz" => {
                Err(stray
                    .error(format_args!("`{}` stands under [{}]", stray.key, self.key))
                    .help("move it above the first [table]"))
            }
            _ => Ok(entries),
        }
    }
}
