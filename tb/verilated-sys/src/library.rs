//! A built and loaded design.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use cxx::UniquePtr;

use crate::layout::Layout;
use crate::{Coverage, Error, Fill, Halt, Harness, Instance, Port, PortId, bridge};

/// A design from which any thread can make instances. Cloning it is cheap.
#[derive(Clone)]
pub struct Library(pub(crate) Arc<Loaded>);

pub(crate) struct Loaded {
    pub(crate) object: UniquePtr<bridge::SharedObject>,
    pub(crate) ports: Vec<Port>,
    pub(crate) layout: Layout,
    pub(crate) harness: Harness,
    /// The include folders, as `Setup::data_folders` in `cpp/model.h`.
    pub(crate) data_folders: Vec<u8>,
    pub(crate) coverage: Mutex<Result<Coverage, String>>,
    digest: String,
}

impl Library {
    pub(crate) fn load(
        path: &Path,
        ports: Vec<Port>,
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
        Ok(Self(Arc::new(Loaded {
            object,
            ports,
            layout,
            harness: harness.clone(),
            data_folders,
            coverage,
            digest,
        })))
    }

    /// The top module's ports.
    pub fn ports(&self) -> &[Port] {
        &self.0.ports
    }

    /// The port of this name.
    pub fn port(&self, name: &str) -> Option<PortId> {
        self.0.ports.iter().position(|port| port.name == name).map(PortId)
    }

    /// A hash of the contents of the sources and of the files that they include.
    pub fn digest(&self) -> &str {
        &self.0.digest
    }

    /// Makes an instance with its inputs low. Nothing is evaluated yet, `initial` blocks included.
    ///
    /// `trace` is a VCD file to write and the time, in picoseconds, at which it starts.
    pub fn instantiate(&self, fill: Fill, trace: Option<(&Path, u64)>) -> Result<Instance, Halt> {
        Instance::new(Arc::clone(&self.0), fill, trace)
    }

    /// The coverage of all instances dropped so far. It is empty unless the harness asked for it.
    pub fn coverage(&self) -> Result<Coverage, Error> {
        self.0.coverage.lock().unwrap_or_else(PoisonError::into_inner).clone().map_err(Error::Coverage)
    }
}

impl std::fmt::Debug for Library {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Library").field("digest", &self.0.digest).finish_non_exhaustive()
    }
}
