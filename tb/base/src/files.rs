//! Reading users' text files, and writing files whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;

use crate::Error;
use crate::text::decode_text;

/// Reads a text file of at most `limit_mib` MiB, however an editor saved it.
pub fn read_text(path: &Path, limit_mib: u64) -> Result<String, Error> {
    let limit = limit_mib << 20;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::in_file(path, format_args!("cannot read it: {cause}")))?;
    if bytes.len() as u64 > limit {
        return Err(Error::in_file(
            path,
            format_args!("the file is larger than the limit of {limit_mib} MiB"),
        ));
    }
    Ok(decode_text(&bytes).map_err(|cause| Error::in_file(path, cause))?.into_owned())
}

/// Writes a file through a temporary one beside it, making its folder if need be. It replaces any file of that name.
pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let write = || {
        // Renaming over a device or a pipe, such as /dev/stdout, would replace it.
        if fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            let mut stream = BufWriter::new(File::create(path)?);
            return fill(&mut stream).and_then(|()| stream.flush());
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // Made by `File`, not by `tempfile`, so that it gets the usual permissions.
        let create = |path: &Path| File::create_new(path);
        let mut temporary =
            BufWriter::new(tempfile::Builder::new().prefix(".ht16-").make_in(folder, create)?);
        fill(&mut temporary)?;
        temporary.into_inner()?.persist(path)?;
        Ok(())
    };
    write().map_err(|cause| Error::in_file(path, format_args!("cannot write it: {cause}")))
}

/// As [`write_with`], for contents that are at hand.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    write_with(path, |out| out.write_all(contents.as_ref()))
}

/// Prints results. A reader that has gone away, such as `head`, is no error.
pub fn print(text: impl std::fmt::Display) -> Result<(), Error> {
    let mut out = io::stdout().lock();
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format_args!("cannot write to standard output: {cause}")))
        }
        _ => Ok(()),
    }
}
