//! A clone's manifest. Parsing reads no other file.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};
use ht16_models::description::{Config, OptionKind, chip_named};
use toml::de::DeTable;

use super::document::{Document, Entry, Located, check_keys};
use super::value::Value;
use super::waiver::{self, Waiver};
use super::{bundled, signals};

const CLOCK_HZ: RangeInclusive<i64> = 4_000_000..=100_000_000;
const LIMIT_MIB: u64 = 1;
const KEYS: [&str; 14] = [
    "format",
    "chip",
    "package",
    "top",
    "sources",
    "include_dirs",
    "clock_hz",
    "omits",
    "parameters",
    "defines",
    "ports",
    "ties",
    "readings",
    "waivers",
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
    waivers: Vec<Waiver>,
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
        let document = Document::new(text, path);
        let table = DeTable::parse(text).map_err(|cause| {
            let error = document
                .error(cause.span().unwrap_or(0..0), format_args!("not valid TOML: {}", cause.message()));
            if cause.message().contains("escape") { error.help("write paths with `/`") } else { error }
        })?;
        let entries = document.entries(table.get_ref());
        let find = |key: &str| entries.iter().find(|entry| entry.key.eq_ignore_ascii_case(key));
        find("format").map_or(Ok(()), check_format)?;
        check_keys(&entries, &KEYS, "key")?;
        let required = |key: &str, example: &str| {
            let missing = || Error::in_file(path, format_args!("`{key}` is missing"));
            find(key).ok_or_else(|| {
                missing().help(format_args!("add `{key} = {example}` above the first [table]"))
            })
        };
        let list = |key, what| find(key).map_or(Ok(Vec::new()), |entry| entry.texts(what));
        let table = |key| find(key).map_or(Ok(Vec::new()), Entry::table);

        let chip = required("chip", "\"ht16k33a\"")?;
        let mut config = Config::new(chip_named(chip.text()?.trim()).map_err(|cause| chip.error(cause))?);
        for option in find("package").into_iter().chain(&table("readings")?) {
            config.set(option.key, option.value()?.vhdl().trim()).map_err(|cause| option.error(cause))?;
        }
        for word in list("omits", "words")? {
            config.omit(&word.value).map_err(|cause| Error::at_line(path, word.line, cause))?;
        }
        let top = required("top", "\"my_module\"")?;
        let sources = required("sources", "[\"rtl/*.v\"]")?;
        if sources.texts("paths")?.is_empty() {
            return Err(sources.error("`sources` is empty"));
        }
        let manifest = Self {
            path: path.to_owned(),
            config,
            bundled: false,
            top: top.located(top.identifier(top.text()?)?),
            sources: sources.texts("paths")?,
            include_dirs: list("include_dirs", "paths")?,
            clock_hz: clock_hz(required("clock_hz", "12_000_000")?)?,
            parameters: table("parameters")?.iter().map(parameter).collect::<Result<_, _>>()?,
            defines: table("defines")?.iter().map(Entry::named_value).collect::<Result<_, _>>()?,
            ports: mappings(&table("ports")?, &config)?,
            ties: table("ties")?.iter().map(tie).collect::<Result<_, _>>()?,
            waivers: waiver::read(&table("waivers")?)?,
        };
        manifest.check_waivers(&waiver::clone_ids(config.chip))?;
        Ok(manifest)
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

    /// The lines of `[waivers]`, in their order.
    pub fn waivers(&self) -> &[Waiver] {
        &self.waivers
    }

    /// Refuses a waiver that matches none of `ids`.
    pub fn check_waivers(&self, ids: &[&str]) -> Result<(), Error> {
        self.waivers.iter().try_for_each(|waiver| waiver.check(ids, &self.path))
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

fn check_format(format: &Entry) -> Result<(), Error> {
    match format.integer() {
        Ok(1) => Ok(()),
        Ok(_) => Err(format.error("this version of ht16-cosim reads only `format = 1`")),
        Err(error) => Err(error.help("write `format = 1`, without quotes")),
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
