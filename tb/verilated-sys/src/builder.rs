//! From a [`Spec`] to a loaded [`Library`], by way of the cache.

use std::path::PathBuf;

use crate::cache::{self, Key};
use crate::compile::{self, Compilation};
use crate::layout::Layout;
use crate::record::Record;
use crate::verilate::{self, Plan, Purpose};
use crate::{Cache, Delay, Error, Harness, Library, Port, Spec, Toolchain};

/// Builds designs.
#[derive(Clone, Debug)]
pub struct Builder {
    toolchain: Toolchain,
    cache: Cache,
}

impl Builder {
    /// A builder with these tools and this cache.
    pub fn new(toolchain: Toolchain, cache: Cache) -> Self {
        Self { toolchain, cache }
    }

    /// The tools that it runs.
    pub fn toolchain(&self) -> &Toolchain {
        &self.toolchain
    }

    /// The top module's ports. No C++ is compiled.
    pub fn ports(&self, spec: &Spec) -> Result<Vec<Port>, Error> {
        Ok(self
            .record(spec, Purpose::Survey, &Layout::of(spec))?
            .members
            .into_iter()
            .map(|member| member.port)
            .collect())
    }

    /// The names of the ports that [`ports`](Self::ports) leaves out, since they are not plain vectors.
    pub fn opaque_ports(&self, spec: &Spec) -> Result<Vec<String>, Error> {
        Ok(self.record(spec, Purpose::Survey, &Layout::of(spec))?.opaque)
    }

    /// The files that the design reads from its include folders. No C++ is compiled.
    pub fn included_files(&self, spec: &Spec) -> Result<Vec<PathBuf>, Error> {
        let layout = Layout::of(spec);
        Ok(self
            .record(spec, Purpose::Survey, &layout)?
            .included
            .iter()
            .filter_map(|name| layout.users_file(name))
            .collect())
    }

    /// The text of each `$info` that runs at elaboration. No C++ is compiled.
    pub fn notes(&self, spec: &Spec) -> Result<Vec<String>, Error> {
        let record = self.record(spec, Purpose::Survey, &Layout::of(spec))?;
        let placed = record.said.iter().filter_map(|line| line.strip_prefix(verilate::NOTE));
        Ok(placed.map(|line| line.split_once(": ").map_or("", |(_, text)| text).to_owned()).collect())
    }

    /// The `#` delays of the elaborated design, all of which a build leaves out. No C++ is compiled.
    pub fn delays(&self, spec: &Spec) -> Result<Vec<Delay>, Error> {
        let layout = Layout::of(spec);
        let record = self.record(spec, Purpose::Delays, &layout)?;
        Ok(record.delays.iter().filter_map(|delay| Delay::parse(delay, &layout)).collect())
    }

    /// Builds the design, unless the cache has it, and loads it.
    pub fn build(&self, spec: &Spec, harness: &Harness) -> Result<Library, Error> {
        if harness.clock_hz == 0 {
            return Err(Error::Harness("the clock rate is 0 Hz".into()));
        }
        let layout = Layout::of(spec);
        let record = self.record(spec, Purpose::Build(harness), &layout)?;
        let object = self.cache.entry(record.object.as_deref().unwrap_or_default());
        let sources = Key::default().with_all(spec.files().map(|source| &source.text));
        let digest = record.with_included_contents(sources, &layout).hex();
        Library::load(&object, record, layout, harness, digest)
    }

    fn record(&self, spec: &Spec, purpose: Purpose, layout: &Layout) -> Result<Record, Error> {
        let arguments = verilate::arguments(spec, purpose, layout);
        let key = compile::recipe(&self.toolchain)
            .with_all(&arguments)
            .with_all(spec.files().map(|source| &source.text))
            .with(format!("{purpose:?}"));
        let name = format!("record-{}.txt", key.hex());
        if let Some(record) = self.recall(&name, layout) {
            return Ok(record);
        }

        let folder = self.cache.scratch()?;
        let scratch = folder.path();
        layout.create(spec, scratch)?;
        let mut record = verilate::run(&self.toolchain.verilator, &arguments, layout, scratch)?;
        if let Purpose::Build(harness) = purpose {
            let plan = Plan::read(scratch)?;
            let compilation = Compilation { toolchain: &self.toolchain, cache: &self.cache, scratch, plan };
            record.object = Some(compilation.shared_object(&record.members, harness)?);
        }
        cache::write(&scratch.join(&name), record.to_text())?;
        self.cache.publish(&scratch.join(&name), &name)?;
        Ok(record)
    }

    fn recall(&self, name: &str, layout: &Layout) -> Option<Record> {
        let text = self.cache.has(name).then(|| cache::read(&self.cache.entry(name)).ok())??;
        Record::parse(&text).filter(|record| {
            record.is_current(layout) && record.object.iter().all(|name| self.cache.has(name))
        })
    }
}
