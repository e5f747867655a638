//! What one run of Verilator found out, kept so that the same inputs need no second run.

use crate::cache::Key;
use crate::layout::Layout;
use crate::ports::Member;

#[derive(Clone, Debug, Default)]
pub(crate) struct Record {
    pub(crate) members: Vec<Member>,
    /// The names of the ports that are not plain vectors.
    pub(crate) opaque: Vec<String>,
    /// The files that Verilator found for itself, in `Layout`'s names.
    pub(crate) included: Vec<String>,
    /// The fingerprints and names of those, and of the absent files that would have been found instead.
    pub(crate) consulted: Vec<(String, String)>,
    /// Verilator's messages that `verilate::KEPT` lists, in `Layout`'s names.
    pub(crate) said: Vec<String>,
    /// The delays that a run with timing found, each as `Delay::parse` takes it.
    pub(crate) delays: Vec<String>,
    /// The cache entry of the shared object, if one was built.
    pub(crate) object: Option<String>,
}

impl Record {
    pub(crate) fn is_current(&self, layout: &Layout) -> bool {
        self.consulted.iter().all(|(fingerprint, name)| layout.fingerprint(name) == *fingerprint)
    }

    pub(crate) fn with_included_contents(&self, key: Key, layout: &Layout) -> Key {
        let users = self.included.iter().filter(|name| layout.users_file(name).is_some());
        key.with_all(users.map(|name| layout.fingerprint(name)))
    }

    pub(crate) fn to_text(&self) -> String {
        let members = self.members.iter().map(|member| format!("port {}\n", member.declaration));
        let opaque = self.opaque.iter().map(|name| format!("opaque {name}\n"));
        let included = self.included.iter().map(|name| format!("included {name}\n"));
        let consulted = self.consulted.iter().map(|(print, name)| format!("consulted {print} {name}\n"));
        let object = self.object.iter().map(|name| format!("object {name}\n"));
        let said = self.said.iter().map(|line| format!("said {line}\n"));
        let delays = self.delays.iter().map(|delay| format!("delay {delay}\n"));
        members
            .chain(opaque)
            .chain(included)
            .chain(consulted)
            .chain(said)
            .chain(delays)
            .chain(object)
            .chain(["end\n".into()])
            .collect()
    }

    /// Returns nothing for a damaged record, which is then made again.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let mut record = Self::default();
        for line in text.strip_suffix("end\n")?.lines() {
            match line.split_once(' ')? {
                ("port", declaration) => record.members.push(Member::parse(declaration)?),
                ("opaque", name) => record.opaque.push(name.into()),
                ("included", name) => record.included.push(name.into()),
                ("consulted", rest) => {
                    let (fingerprint, name) = rest.split_once(' ')?;
                    record.consulted.push((fingerprint.into(), name.into()));
                }
                ("said", line) => record.said.push(line.into()),
                ("delay", delay) => record.delays.push(delay.into()),
                ("object", name) => record.object = Some(name.into()),
                _ => return None,
            }
        }
        Some(record)
    }
}
