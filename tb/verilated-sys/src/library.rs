//! A built and loaded design.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use cxx::UniquePtr;

use crate::layout::Layout;
use crate::record::Record;
use crate::{Coverage, Error, Fill, Halt, Harness, Instance, Port, PortId, Strobe, bridge, verilate};

/// A design from which any thread can make instances. Cloning it is cheap.
#[derive(Clone)]
pub struct Library {
    loaded: Arc<Loaded>,
    data_names: Vec<String>,
    /// The folder for logs, and how many it has.
    logs: Option<Arc<(PathBuf, AtomicUsize)>>,
}

pub(crate) struct Loaded {
    pub(crate) object: UniquePtr<bridge::SharedObject>,
    pub(crate) ports: Vec<Port>,
    pub(crate) layout: Layout,
    pub(crate) harness: Harness,
    /// The include folders, as `Setup::data_folders` in `cpp/model.h`.
    pub(crate) data_folders: Vec<u8>,
    pub(crate) coverage: Mutex<Result<Coverage, String>>,
    digest: String,
    included: Vec<PathBuf>,
    duplicates: Vec<String>,
}

impl Library {
    pub(crate) fn load(
        path: &Path,
        record: Record,
        layout: Layout,
        harness: &Harness,
        digest: String,
    ) -> Result<Self, Error> {
        let object =
            bridge::load(path.as_os_str().as_bytes()).map_err(|error| Error::Load(error.what().into()))?;
        let data_folders = layout
            .absolute_folders()
            .flat_map(|folder| [folder.as_os_str().as_bytes(), b"\0"].concat())
            .collect();
        let coverage = Mutex::new(Ok(Coverage::default()));
        let included = record.included.iter().filter_map(|name| layout.users_file(name)).collect();
        let duplicates = record.said.iter().filter_map(|line| line.strip_prefix(verilate::DUPLICATE));
        let duplicates = duplicates.map(|message| layout.restore(message)).collect();
        let ports = record.members.into_iter().map(|member| member.port).collect();
        let loaded = Loaded {
            object,
            ports,
            layout,
            harness: harness.clone(),
            data_folders,
            coverage,
            digest,
            included,
            duplicates,
        };
        let library = Self { loaded: Arc::new(loaded), data_names: Vec::new(), logs: None };
        Ok(Self { data_names: library.read_data()?, ..library })
    }

    /// Starts the design once, since only running it shows which files it reads.
    fn read_data(&self) -> Result<Vec<String>, Error> {
        let Ok(mut instance) = self.instantiate(Fill::Zeros, None) else { return Ok(Vec::new()) };
        instance.set_assertions(false);
        let outcome = instance.run(1, &mut Strobe { period: 1, countdown: 0 });
        let names = instance.data_names();
        drop(instance);
        *self.loaded.coverage.lock().unwrap_or_else(PoisonError::into_inner) = Ok(Coverage::default());
        match outcome {
            Err(halt) if halt.message.contains("$readmem") => Err(Error::Data(halt.message)),
            _ => Ok(names),
        }
    }

    /// The names of the files that `$readmem` reads up to the first clock, as the design spells them.
    pub fn data_names(&self) -> &[String] {
        &self.data_names
    }

    /// The files that the design read from its include folders.
    pub fn included_files(&self) -> &[PathBuf] {
        &self.loaded.included
    }

    /// A message for each module that the sources define a second time. The first definition is built.
    pub fn duplicates(&self) -> &[String] {
        &self.loaded.duplicates
    }

    /// The same design, for comparison with another simulator. Its instances start from zeros, whatever
    /// the fill, and write all that they print to `0.log`, `1.log` and so on in `folder`.
    pub fn logged(&self, folder: &Path) -> Self {
        Self { logs: Some(Arc::new((folder.to_owned(), AtomicUsize::new(0)))), ..self.clone() }
    }

    /// The top module's ports.
    pub fn ports(&self) -> &[Port] {
        &self.loaded.ports
    }

    /// The port of this name.
    pub fn port(&self, name: &str) -> Option<PortId> {
        self.loaded.ports.iter().position(|port| port.name == name).map(PortId)
    }

    /// A hash of the contents of the sources and of the files that they include.
    pub fn digest(&self) -> &str {
        &self.loaded.digest
    }

    /// Makes an instance with its inputs low. Nothing is evaluated yet, `initial` blocks included.
    ///
    /// `trace` is a VCD file to write and the time, in picoseconds, at which it starts.
    pub fn instantiate(&self, fill: Fill, trace: Option<(&Path, u64)>) -> Result<Instance, Halt> {
        let fill = if self.logs.is_some() { Fill::Zeros } else { fill };
        let next_log = |(folder, count): &(PathBuf, AtomicUsize)| {
            folder.join(format!("{}.log", count.fetch_add(1, Ordering::Relaxed)))
        };
        Instance::new(
            Arc::clone(&self.loaded),
            fill,
            trace,
            &self.logs.as_deref().map(next_log).unwrap_or_default(),
        )
    }

    /// The coverage of all instances dropped so far. It is empty unless the harness asked for it.
    pub fn coverage(&self) -> Result<Coverage, Error> {
        self.loaded.coverage.lock().unwrap_or_else(PoisonError::into_inner).clone().map_err(Error::Coverage)
    }
}

impl std::fmt::Debug for Library {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Library").field("digest", &self.loaded.digest).finish_non_exhaustive()
    }
}
