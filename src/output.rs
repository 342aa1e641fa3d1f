//! Output files are written whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use proveout_controls::folder_of;
use tempfile::NamedTempFile;

use crate::Error;

/// How to tell an earlier output from someone's other file.
pub(crate) struct Format {
    extension: &'static str,
    opening: &'static [u8],
}

pub(crate) const JSON: Format = Format { extension: "json", opening: b"{" };
pub(crate) const XML: Format =
    Format { extension: "xml", opening: b"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites" };
pub(crate) const TOML: Format = Format { extension: "toml", opening: b"program" };
pub(crate) const CSV: Format = Format { extension: "csv", opening: b"job," };
pub(crate) const STL: Format = Format { extension: "stl", opening: b"Proveout" };
pub(crate) const GLTF: Format = Format { extension: "glb", opening: b"glTF" };
pub(crate) const PNG: Format = Format { extension: "png", opening: b"\x89PNG" };
pub(crate) const GIF: Format = Format { extension: "gif", opening: b"GIF8" };
pub(crate) const HTML: Format = Format { extension: "html", opening: b"<!doctype html><!-- Proveout" };

fn starts_with(path: &Path, opening: &[u8]) -> bool {
    let mut start = vec![0; opening.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == opening
}

/// With the permissions of an ordinary new file.
fn draft_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().make_in(folder, |name| File::options().read(true).write(true).create_new(true).open(name))
}

/// Never over any file.
pub(crate) fn write_new(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let written = draft_in(folder_of(path)).and_then(|mut draft| {
        draft.write_all(bytes)?;
        draft.persist_noclobber(path).map(|_| ()).map_err(io::Error::from)
    });
    written.map_err(|why| match why.kind() {
        io::ErrorKind::AlreadyExists => {
            Error::new(format!("{} exists and was not written over: name another file with -o", path.display()))
        }
        _ => Error::new(format!("cannot write {}: {why}", path.display())),
    })
}

/// A reader that has gone, as `head` does, is no failure.
pub(crate) fn unless_closed(result: io::Result<()>) -> Result<(), Error> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print(text: &str) -> Result<(), Error> {
    unless_closed(write!(anstream::stdout(), "{text}"))
}

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    serde_json::to_writer_pretty(&mut *out, value).map_err(io::Error::from).and_then(|()| writeln!(out))
}

/// Encoders wrap the errors of writing in their own, so a closed pipe is noted here.
struct Watched<W> {
    out: W,
    is_closed: bool,
}

impl<W> Watched<W> {
    fn note<T>(&mut self, result: io::Result<T>) -> io::Result<T> {
        result.inspect_err(|error| self.is_closed |= error.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes);
        self.note(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.out.flush();
        self.note(flushed)
    }
}

/// To standard output, if the path is `-`.
pub(crate) fn write_or_print(
    path: &Path,
    format: Format,
    inputs: &[PathBuf],
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    if is_standard(path) {
        let mut out = Watched { out: io::stdout().lock(), is_closed: false };
        let filled = fill(&mut out);
        if out.is_closed { Ok(()) } else { unless_closed(filled) }
    } else {
        write_whole(path, format, inputs, |file| fill(file))
    }
}

pub(crate) fn write_whole(
    path: &Path,
    Format { extension, opening }: Format,
    inputs: &[PathBuf],
    fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>,
) -> Result<(), Error> {
    let real = fs::canonicalize(path).ok();
    if real.is_some() && inputs.iter().any(|input| fs::canonicalize(input).ok() == real) {
        return Err(Error::new(format!(
            "{} is in use by this job and was not written over: choose another name",
            path.display()
        )));
    }
    // The run may have stopped before it read this file, so its name must do as well.
    let is_own_kind = path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension));
    if !is_own_kind && fs::metadata(path).is_ok_and(|it| it.is_file() && it.len() > 0) && !starts_with(path, opening) {
        return Err(Error::new(format!(
            "{} holds something else and was not written over: choose another name",
            path.display()
        )));
    }
    let written = || {
        // A device or pipe cannot be replaced, only written to.
        let is_special = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
        let target = real.as_deref().unwrap_or(path);
        let folder = folder_of(target);
        let folder = if is_special { std::env::temp_dir() } else { folder.to_owned() };
        fs::metadata(&folder)?;
        let mut draft = draft_in(&folder)?;
        if let Some(old) = fs::metadata(target).ok().filter(|_| !is_special) {
            // Not every file system has them.
            let _ = draft.as_file().set_permissions(old.permissions());
        }
        let mut writer = BufWriter::new(draft.as_file());
        fill(&mut writer).and_then(|()| writer.flush())?;
        drop(writer);
        if is_special {
            draft.as_file_mut().rewind()?;
            return io::copy(draft.as_file_mut(), &mut File::options().write(true).open(path)?).map(|_| ());
        }
        draft.persist(target).map(|_| ()).map_err(io::Error::from)
    };
    written().map_err(|why| Error::new(format!("cannot write {}: {why}", path.display())))
}
