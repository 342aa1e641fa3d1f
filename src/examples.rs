//! The example jobs, which are built in.

use std::fs;
use std::path::{Path, PathBuf};

use include_dir::{Dir, include_dir};

use crate::Error;
use crate::job::is_toml;

static FOLDERS: Dir = include_dir!("$CARGO_MANIFEST_DIR/test-parts");

#[derive(Clone, Debug)]
pub struct Example {
    /// That of its folder. Several jobs may share one.
    pub name: &'static str,
    pub job_file: &'static str,
    /// The job file's first line.
    pub about: &'static str,
    folder: &'static Dir<'static>,
}

impl Example {
    pub fn all() -> Vec<Self> {
        let files = FOLDERS.dirs().flat_map(|folder| folder.files().map(move |file| (folder, file)));
        let examples = files.filter(|(_, file)| is_toml(file.path())).filter_map(|(folder, file)| {
            let about = file.contents_utf8()?.lines().next()?.trim_start_matches(['#', ' ']);
            Some(Self { name: folder.path().to_str()?, job_file: file.path().file_name()?.to_str()?, about, folder })
        });
        examples.collect()
    }

    /// Writes those of its files that are not there yet. Returns the ones that are, and differ.
    pub fn write(&self, folder: &Path) -> Result<Vec<PathBuf>, Error> {
        fs::create_dir_all(folder)
            .map_err(|why| Error::new(format!("cannot make the folder {}: {why}", folder.display())))?;
        let mut kept = Vec::new();
        for file in self.folder.files() {
            let path = folder.join(file.path().file_name().unwrap_or_default());
            match fs::read(&path) {
                Ok(there) => kept.extend((there != file.contents()).then_some(path)),
                Err(_) => crate::output::write_new(&path, file.contents())?,
            }
        }
        Ok(kept)
    }
}
