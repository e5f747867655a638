//! What a comparison can be told.

use std::str::FromStr;

use crate::error::{Error, bail, quoted};
use crate::time::Time;

/// How to compare. The default compares everything, exactly.
///
/// A name is a path, from which the scope that is compared may be left out.
/// Times are on A's axis.
#[derive(Debug, Clone, Default)]
pub struct DiffOptions {
    /// Compare only what lies in this scope of A.
    pub scope_a: Option<String>,
    /// Compare only what lies in this scope of B.
    pub scope_b: Option<String>,
    /// Signals or scopes that have another name in B.
    pub renames: Vec<Rename>,
    /// If not empty, compare only the names that fit one of these patterns, in which `*` and `?` are wild.
    pub only: Vec<String>,
    /// Leave out the names that fit one of these patterns.
    pub ignore: Vec<String>,
    /// The start of the window.
    pub from: Option<Time>,
    /// The end of the window, which belongs to it.
    pub to: Option<Time>,
    /// Added to B's times, after any alignment.
    pub offset: Time,
    /// Shift B so that this edge coincides.
    pub align: Option<Alignment>,
    /// How far apart two edges may be and still be the same edge.
    pub tolerance: Time,
    /// Where an unknown bit matches any bit.
    pub dont_care: DontCare,
}

/// The files in which an unknown bit matches any bit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DontCare {
    /// `x` equals only `x`.
    #[default]
    Neither,
    /// An `x` in A matches anything; one in B does not.
    A,
    /// The reverse.
    B,
    /// An `x` in either file matches anything.
    Both,
}

impl FromStr for DontCare {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_lowercase().as_str() {
            "a" => Ok(Self::A),
            "b" => Ok(Self::B),
            "both" => Ok(Self::Both),
            _ => bail!("expected a, b or both, found {}", quoted(text)),
        }
    }
}

/// A signal or scope under its two names, parsed from `NAME_IN_A=NAME_IN_B`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Rename(pub(super) [String; 2]);

impl FromStr for Rename {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once('=').map(|(a, b)| [a.trim(), b.trim()]) {
            Some(names) if !names.contains(&"") => Ok(Self(names.map(str::to_owned))),
            _ => bail!("expected NAME_IN_A=NAME_IN_B, found {}", quoted(text)),
        }
    }
}

/// The first edge of a one-bit signal, parsed from `NAME`, `NAME:rise` or `NAME:fall`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Alignment {
    pub(super) signal: String,
    pub(super) edge: Edge,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Edge {
    Rising,
    Falling,
    Either,
}

impl FromStr for Alignment {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (signal, edge) = text.rsplit_once(':').unwrap_or((text, ""));
        let edge = match edge.to_lowercase().as_str() {
            "" => Edge::Either,
            "rise" | "rising" | "posedge" => Edge::Rising,
            "fall" | "falling" | "negedge" => Edge::Falling,
            _ => bail!("expected NAME, NAME:rise or NAME:fall, found {}", quoted(text)),
        };
        Ok(Self { signal: signal.to_owned(), edge })
    }
}
