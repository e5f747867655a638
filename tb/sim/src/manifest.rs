//! A design's manifest. Parsing reads no other file.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use ht16_base::{Error, files};
use ht16_models::description::{Config, OptionKind, chip_named};
use toml::de::DeTable;

use super::document::{Document, Entry, Located, check_keys, grouped, quoted, unplaced};
use super::expression::{self, Part, Select};
use super::signals::Role;
use super::value::Value;
use super::waiver::{self, Waiver};
use super::{bundled, signals};

pub(super) const MIN_CLOCK_HZ: u32 = 4_000_000;
pub(super) const MAX_CLOCK_HZ: u32 = 200_000_000;
const LIMIT_MIB: u64 = 1;
const KEYS: [&str; 16] = [
    "format",
    "role",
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
    "clocks",
    "readings",
    "waivers",
];

/// Says which chip a design is or drives, where its sources are and how its ports are named.
#[derive(Clone, Debug)]
pub struct Manifest {
    path: PathBuf,
    config: Config,
    role: Role,
    bundled: bool,
    pub(super) top: Located<String>,
    pub(super) sources: Vec<Located<String>>,
    pub(super) include_dirs: Vec<Located<String>>,
    /// A design with an oscillator of its own needs none, and nor does a dump.
    clock_hz: Option<u32>,
    pub(super) parameters: Vec<(String, Value)>,
    pub(super) defines: Vec<(String, Value)>,
    pub(super) ports: Vec<Located<Mapping>>,
    /// Inputs of the clone that are held at a constant.
    pub(super) ties: Vec<Located<(Select, u64)>>,
    /// Further clock inputs, with their rates.
    pub(super) clocks: Vec<Located<(Select, u32)>>,
    waivers: Vec<Waiver>,
}

/// One line of `[ports]`.
#[derive(Clone, Debug)]
pub(super) struct Mapping {
    pub(super) signal: &'static str,
    /// Highest first.
    pub(super) parts: Vec<Part>,
    pub(super) text: String,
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

        let role = find("role").map_or(Ok(Role::Clone), role)?;
        let chip = required("chip", "\"ht16k33a\"")?;
        let mut config = Config::new(chip_named(chip.text()?.trim()).map_err(|cause| chip.error(cause))?);
        for option in find("package").into_iter().chain(&table("readings")?) {
            config.set(option.key, option.value()?.vhdl().trim()).map_err(|cause| option.error(cause))?;
        }
        for word in list("omits", "words")? {
            if role == Role::Controller && !word.value.trim().eq_ignore_ascii_case("reset") {
                let cause =
                    format!("a controller can omit only `reset`, not `{}`", word.value.escape_debug());
                return Err(Error::at_line(path, word.line, cause));
            }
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
            role,
            bundled: false,
            top: top.located(top.identifier(top.text()?)?),
            sources: sources.texts("paths")?,
            include_dirs: list("include_dirs", "paths")?,
            clock_hz: find("clock_hz").map(|entry| rate(entry, MIN_CLOCK_HZ)).transpose()?,
            parameters: table("parameters")?.iter().map(parameter).collect::<Result<_, _>>()?,
            defines: table("defines")?.iter().map(Entry::named_value).collect::<Result<_, _>>()?,
            ports: mappings(&table("ports")?, &config, role)?,
            ties: table("ties")?.iter().map(tie).collect::<Result<_, _>>()?,
            clocks: table("clocks")?.iter().map(clock).collect::<Result<_, _>>()?,
            waivers: waiver::read(&table("waivers")?)?,
        };
        if role == Role::Clone {
            manifest.check_waivers(&waiver::clone_ids(config.chip))?;
        }
        Ok(manifest)
    }

    /// A manifest of nothing but `NAME=EXPRESSION` lines for `[ports]`, as a command line gives them.
    pub(super) fn of_ports(config: &Config, lines: &[impl AsRef<str>]) -> Result<Self, Error> {
        let mut text = format!("chip = \"{}\"\ntop = \"dump\"\nsources = \"\"\n[ports]", config.chip.name);
        for line in lines.iter().map(AsRef::as_ref) {
            let wrong = || Error::new(format_args!("--ports: `{}` is not NAME=SIGNAL", line.escape_debug()));
            let (name, expression) = line.split_once('=').ok_or_else(wrong)?;
            text += &format!("\n{} = {}", quoted(name.trim()), quoted(expression));
        }
        let mut manifest =
            Self::parse(&text, Path::new("--ports")).map_err(|error| unplaced(error, "--ports"))?;
        (1..).zip(&mut manifest.ports).for_each(|(number, entry)| entry.line = number);
        Ok(Self { config: *config, ..manifest })
    }

    /// Our own clone. It has its assertions on, and its package and readings are parameters named after the options.
    pub fn bundled(config: &Config) -> Result<Self, Error> {
        let (text, path) = bundled::manifest(config.chip.name)?;
        let mut manifest = Self { config: *config, bundled: true, ..Self::parse(text, &path)? };
        manifest.defines.push(("HT16_ASSERTIONS".into(), Value::Boolean(true)));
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

    pub fn role(&self) -> Role {
        self.role
    }

    /// The lines of `[waivers]`, in their order.
    pub fn waivers(&self) -> &[Waiver] {
        &self.waivers
    }

    /// Refuses a waiver that matches none of `ids`. Parsing does so for a clone.
    pub fn check_waivers(&self, ids: &[&str]) -> Result<(), Error> {
        self.waivers.iter().try_for_each(|waiver| waiver.check(ids, &self.path))
    }

    pub fn is_bundled(&self) -> bool {
        self.bundled
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn required_clock_hz(&self) -> Result<u32, Error> {
        let missing = || Error::in_file(&self.path, "`clock_hz` is missing");
        self.clock_hz.ok_or_else(|| missing().help("add `clock_hz = 12_000_000` above the first [table]"))
    }

    /// The ports of which a bit or a slice is named.
    pub(super) fn selected_ports(&self) -> impl Iterator<Item = &str> {
        let mapped = self.ports.iter().flat_map(|entry| &entry.value.parts).filter_map(|part| match part {
            Part::Bits { select, .. } => Some(select),
            Part::Constant(_) => None,
        });
        let held =
            self.ties.iter().map(|tie| &tie.value.0).chain(self.clocks.iter().map(|clock| &clock.value.0));
        mapped.chain(held).filter(|select| select.indices.is_some()).map(|select| select.port.as_str())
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

fn role(entry: &Entry) -> Result<Role, Error> {
    match entry.text()?.trim().to_lowercase().as_str() {
        "clone" => Ok(Role::Clone),
        "controller" => Ok(Role::Controller),
        _ => Err(entry.wrong_type("\"clone\" or \"controller\"")),
    }
}

fn rate(entry: &Entry, least: u32) -> Result<u32, Error> {
    let rate = entry.integer()?;
    u32::try_from(rate).ok().filter(|rate| (least..=MAX_CLOCK_HZ).contains(rate)).ok_or_else(|| {
        let (least, most) = (grouped(least), grouped(MAX_CLOCK_HZ));
        entry.error(format_args!("`{}` is {rate}; it must be from {least} to {most}", entry.key))
    })
}

fn clock(entry: &Entry) -> Result<Located<(Select, u32)>, Error> {
    Ok(entry.located((Select::parse(entry.key).map_err(|cause| entry.error(cause))?, rate(entry, 1)?)))
}

fn parameter(entry: &Entry) -> Result<(String, Value), Error> {
    match entry.named_value()? {
        (name, Value::Text(text)) if text.contains(['"', '\\']) => {
            Err(entry.error(format_args!("the parameter `{name}` cannot hold a quote or a backslash")))
        }
        parameter => Ok(parameter),
    }
}

fn mappings(entries: &[Entry], config: &Config, role: Role) -> Result<Vec<Located<Mapping>>, Error> {
    if let Some(entry) = entries.iter().find(|entry| entry.integer().is_ok()) {
        let error = entry.error(format_args!("`{}` must be the name of a port, in quotes", entry.key));
        return Err(error.help("to hold an input of the clone at a constant, list it under [ties]"));
    }
    let names: Vec<_> = signals::mappable(config, role).iter().map(|signal| signal.name).collect();
    let signals = check_keys(entries, &names, "standard port")?;
    let mapping = |(entry, signal): (&Entry, &'static str)| {
        let text = entry.text()?.trim();
        let parts = expression::parse(text).map_err(|cause| entry.error(cause))?;
        Ok(entry.located(Mapping { signal, parts, text: text.to_owned() }))
    };
    entries.iter().zip(signals).map(mapping).collect()
}

fn tie(entry: &Entry) -> Result<Located<(Select, u64)>, Error> {
    let level = match entry.value()? {
        Value::Boolean(high) => u64::from(high),
        _ => entry.integer()?.try_into().map_err(|_| entry.wrong_type("0 or more"))?,
    };
    Ok(entry.located((Select::parse(entry.key).map_err(|cause| entry.error(cause))?, level)))
}
