//! Finds the scope of a dump that holds the DUT's ports.

use std::collections::BTreeMap;

use ht16_base::{Error, nearest};
use ht16_models::description::Config;
use ht16_sim::{Bit, PortMap, standard_ports};
use ht16_waves::DecodeOptions;

use super::names::{self, Named, is_scope};
use super::request::Request;

/// The top module of the vector players, which has the standard ports whatever the clone has.
const PLAYER: &str = "ht16_player";
/// How many scopes a message lists.
const LISTED: usize = 8;

type Scopes<'w> = BTreeMap<&'w str, Vec<Named<'w>>>;

/// Some signals of a dump, and the ports that they stand for.
pub(super) struct Scope<'w> {
    pub path: String,
    pub signals: Vec<Named<'w>>,
    pub map: PortMap,
    /// What a bench of ours dumps beside the ports.
    pub bench_signals: Vec<Named<'w>>,
}

impl<'w> Scope<'w> {
    pub fn find(request: &Request<'w>) -> Result<Self, Error> {
        let mut scopes = names::by_scope(request.wave);
        if request.ports.is_empty()
            && let Some(own) = player(request, &scopes).or_else(|| recorded(request, &scopes))
        {
            return own;
        }
        let file = request.wave.name();
        if let Some(wanted) = request.scope {
            let all: Vec<_> = scopes.keys().copied().collect();
            let exact = all.contains(&wanted);
            scopes.retain(|path, _| if exact { *path == wanted } else { is_scope(path, wanted) });
            if scopes.is_empty() {
                let guess = nearest(wanted, all.clone()).map(|path| format!("; did you mean `{path}`?"));
                let cause = format!("{file}: there is no scope `{wanted}`{}", guess.unwrap_or_default());
                return Err(Error::new(cause).help(format_args!("its scopes are {}", list(&all))));
            }
        }

        let (mut renamed, expressions) = names::renames(request.wave, request.scope, request.ports)?;
        if request.is_capture() {
            renamed.extend(unnamed_bus(request, &renamed));
        }
        let (mut fitting, mut misfits) = (Vec::new(), Vec::new());
        for (path, mut signals) in scopes {
            let likeness = likeness(request, path, &signals);
            let replaces = |new: &Named, old: &Named| {
                new.name.eq_ignore_ascii_case(&old.name) || new.position.is_none() && new.signal == old.signal
            };
            signals.retain(|old| !renamed.iter().any(|new| replaces(new, old)));
            let own = signals.len();
            signals.extend(renamed.iter().cloned());
            match Self::fit(request, path, signals, &expressions) {
                Ok(scope) => fitting.push((own, scope)),
                Err(why) => misfits.push((likeness, path, why)),
            }
        }
        // Where --ports names every signal, each scope is the same.
        if fitting.iter().all(|(own, scope)| scope.used(&request.config).all(|port| port >= *own)) {
            fitting.truncate(1);
        }
        let fitting = fitting.into_iter().map(|(_, scope)| scope).collect();
        choose(request, fitting)?.ok_or_else(|| {
            let Some((_, path, why)) = misfits.into_iter().max_by_key(|(likeness, ..)| *likeness) else {
                return Error::new(format_args!("{file}: it has no signals"));
            };
            let place = if path.is_empty() { String::new() } else { format!(" in the scope `{path}`") };
            Error::new(format_args!("{file}: a signal is missing{place}: {why}"))
                .help("dump the design's ports, or say which signals they are with --ports NAME=SIGNAL")
        })
    }

    fn fit(
        request: &Request,
        path: &str,
        signals: Vec<Named<'w>>,
        expressions: &[String],
    ) -> Result<Self, Error> {
        let ports: Vec<_> = signals.iter().map(Named::for_matching).collect();
        let by_name = || PortMap::named(&request.config, expressions, &ports);
        let map = match request.manifest.filter(|_| request.ports.is_empty()) {
            // A capture has the few pins that were probed.
            Some(manifest) if request.is_capture() => PortMap::find(manifest, &ports).or_else(|_| by_name()),
            Some(manifest) => PortMap::find(manifest, &ports),
            None => by_name(),
        }?;
        Ok(Self { path: path.to_owned(), signals, map, bench_signals: Vec::new() })
    }

    /// The place in `signals` of each bit that stands for one of a port.
    fn used(&self, config: &Config) -> impl Iterator<Item = usize> {
        let own = config.chip.ports.iter().flat_map(|port| [Some(port.name), port.pad]).flatten();
        let names = own.chain(["rst_n", "scl", "scl_i", "sda", "sda_i", "sda_oe", "sda_o"]);
        let bits = names.collect::<std::collections::BTreeSet<_>>().into_iter();
        bits.filter_map(|name| self.map.bits(name)).flatten().filter_map(|bit| match bit {
            Bit::Port { port, .. } => Some(*port),
            _ => None,
        })
    }

    fn contains(&self, other: &Self) -> bool {
        self.path.is_empty() || other.path.strip_prefix(&self.path).is_some_and(|rest| rest.starts_with('.'))
    }

    /// Whether it is a top level, with or without Verilator's scope around it.
    fn is_root(&self) -> bool {
        !self.path.trim_start_matches("TOP.").contains('.')
    }
}

/// One of the scopes that fit, which are in the order of their paths.
///
/// A testbench's wires and an inner module's ports are often named as the DUT's, so scopes inside one another are
/// one candidate. The outermost of them is taken, since a wrapper can have faults of its own, unless it is a
/// testbench that shows less than the module in it.
fn choose<'w>(request: &Request, mut fitting: Vec<Scope<'w>>) -> Result<Option<Scope<'w>>, Error> {
    let shown = |scope: &Scope| scope.used(&request.config).count();
    if request.manifest.is_none() || !request.ports.is_empty() {
        // Any I2C block has a bus, so only scopes with pins count, if there are any.
        let has_pins = |scope: &Scope| {
            let mut ports = request.config.chip.ports.iter().flat_map(|port| [Some(port.name), port.pad]);
            ports.any(|name| name.is_some_and(|name| scope.map.bits(name).is_some()))
        };
        if fitting.iter().any(has_pins) {
            fitting.retain(has_pins);
        }
    }
    if !fitting.windows(2).all(|pair| pair[0].contains(&pair[1])) {
        let paths: Vec<_> = fitting.iter().map(|scope| scope.path.as_str()).collect();
        let cause = format!("{}: {} scopes fit: {}", request.wave.name(), paths.len(), list(&paths));
        return Err(
            Error::new(cause).help(format_args!("choose one, as in --scope {}", paths[paths.len() - 1]))
        );
    }
    let top = request.manifest.map(|manifest| manifest.name());
    let named_top = fitting.iter().position(|scope| top.is_some_and(|top| is_scope(&scope.path, top)));
    let inside_testbench =
        matches!(&fitting[..], [outer, inner, ..] if outer.is_root() && shown(inner) >= shown(outer));
    Ok(fitting.into_iter().nth(named_top.unwrap_or(inside_testbench.into())))
}

/// How likely a scope that does not fit is to be the one that was meant.
fn likeness(request: &Request, path: &str, signals: &[Named]) -> (bool, usize) {
    let ports = standard_ports(request.config.chip);
    let stems: Vec<_> = ports.iter().filter_map(|port| port.name.split('_').next()).collect();
    let has = |stem: &&&str| signals.iter().any(|signal| signal.name.to_lowercase().contains(**stem));
    let is_top = request.manifest.is_some_and(|manifest| is_scope(path, manifest.name()));
    (is_top, stems.iter().filter(has).count())
}

/// The bus of a capture, as `decode` finds it, unless --ports names a line of it.
fn unnamed_bus<'w>(request: &Request<'w>, renamed: &[Named]) -> Vec<Named<'w>> {
    let is_bus =
        |named: &Named| ["scl", "sda"].iter().any(|line| named.name.to_lowercase().starts_with(line));
    let lines = (!renamed.iter().any(is_bus)).then(|| request.wave.bus_lines(&DecodeOptions::default()).ok());
    let named = lines.flatten().into_iter().flatten().zip(["scl", "sda"]);
    // A channel with the manifest's name for the line must keep it.
    named.map(|((signal, at), name)| Named { position: Some(at), ..Named::new(name, signal) }).collect()
}

/// The scope of a vector player, unless another was asked for.
fn player<'w>(request: &Request, scopes: &Scopes<'w>) -> Option<Result<Scope<'w>, Error>> {
    let (path, all) = scopes.iter().find(|(path, _)| is_scope(path, PLAYER))?;
    request.scope.is_none_or(|wanted| is_scope(path, wanted)).then(|| {
        let ports = standard_ports(request.config.chip);
        let (signals, others) =
            all.iter().cloned().partition(|named| ports.iter().any(|port| port.name == named.name));
        with_standard_ports(request, path, signals, others)
    })
}

/// The scopes of a VCD that `run` or `check` wrote.
fn recorded<'w>(request: &Request, scopes: &Scopes<'w>) -> Option<Result<Scope<'w>, Error>> {
    let (bus, pins) = (scopes.get("bus")?, scopes.get("clone")?);
    let reset = scopes.get("bench")?.iter().find(|named| named.name == "reset")?;
    request.scope.is_none_or(|wanted| wanted == "clone").then(|| {
        let input = |named: &Named<'w>| match named.name.as_str() {
            line @ ("scl" | "sda") => Named::new(&format!("{line}_i"), named.signal),
            _ => named.clone(),
        };
        let reset = Named { inverted: true, ..Named::new("rst_n", reset.signal) };
        let signals = bus.iter().map(input).chain(pins.iter().cloned()).chain([reset]).collect();
        with_standard_ports(request, "clone", signals, scopes.get("keys").cloned().unwrap_or_default())
    })
}

fn with_standard_ports<'w>(
    request: &Request,
    path: &str,
    signals: Vec<Named<'w>>,
    bench_signals: Vec<Named<'w>>,
) -> Result<Scope<'w>, Error> {
    let ports: Vec<_> = signals.iter().map(Named::for_matching).collect();
    let map = PortMap::standard(&request.config, &ports).map_err(|why| {
        let (file, chip) = (request.wave.name(), request.config.chip.title);
        Error::new(format_args!("{file}: it is not a dump of an {chip}: {why}"))
    })?;
    Ok(Scope { path: path.to_owned(), signals, map, bench_signals })
}

fn list(paths: &[&str]) -> String {
    let shown: Vec<_> = paths.iter().take(LISTED).map(|path| format!("`{path}`")).collect();
    shown.join(", ") + if paths.len() > LISTED { ", ..." } else { "" }
}
