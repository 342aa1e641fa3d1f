//! A text file, and the files that a program may call.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::decoding::{clean_text, harmless};

const LARGEST_FILE_BYTES: u64 = 1 << 30;
/// Besides its own kind and files with no ending, a program may read only these.
const CALLABLE: [&str; 20] = [
    "h", "i", "d", "pr", "pnt", "t", "nc", "ncc", "ngc", "cnc", "tap", "gcode", "eia", "iso", "min", "sub", "prg",
    "ptp", "fnc", "pim",
];

#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    /// As reports show it.
    pub name: String,
    /// Every line ends in a bare line feed. The tab is the only other control character.
    pub text: String,
    /// Where called files are looked for after this file's own folder.
    pub job_folders: Vec<PathBuf>,
}

/// The folder that holds a file, also where the path names none.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Refuses a file that has no end.
pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let (stated, mut bytes) = (file.metadata()?.len(), Vec::new());
    if stated <= LARGEST_FILE_BYTES {
        bytes.reserve_exact(stated as usize + 1);
        file.take(LARGEST_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    }
    if stated.max(bytes.len() as u64) > LARGEST_FILE_BYTES {
        return Err(io::Error::other("it is larger than 1 GiB; split it"));
    }
    Ok(bytes)
}

impl SourceFile {
    pub fn read(path: &Path) -> io::Result<Self> {
        Ok(Self::from_bytes(path, read_bytes(path)?))
    }

    pub fn from_bytes(path: &Path, bytes: Vec<u8>) -> Self {
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
        let name = name.replace(['\n', '\t'], " ").chars().filter_map(harmless).collect();
        Self { path: path.to_owned(), name, text: clean_text(bytes), job_folders: Vec::new() }
    }

    /// Reads one of [`Self::neighbours`].
    pub(crate) fn read_called(&self, path: &Path) -> Result<Self, String> {
        let file = Self::read(path).map_err(|why| format!("cannot read {}: {why}", path.display()))?;
        Ok(Self { job_folders: self.folders().map(Path::to_owned).collect(), ..file })
    }

    /// Each line with its number and the offset of its first byte.
    pub fn lines(&self) -> impl Iterator<Item = (u32, usize, &str)> {
        let mut next = 0;
        self.text.split_terminator('\n').zip(1..).map(move |(line, number)| {
            let offset = next;
            next += line.len() + 1;
            (number, offset, line)
        })
    }

    fn folders(&self) -> impl Iterator<Item = &Path> {
        let own = folder_of(&self.path);
        [own].into_iter().chain(self.job_folders.iter().map(PathBuf::as_path).filter(move |&other| other != own))
    }

    /// The files that this program may read: NC files and tables in its own folder, then in the job's. A link that
    /// leads out of those is none.
    pub(crate) fn neighbours(&self) -> Vec<PathBuf> {
        let allowed: Vec<PathBuf> = self.folders().filter_map(|folder| fs::canonicalize(folder).ok()).collect();
        let is_callable = |path: &Path| {
            let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            let known = CALLABLE.iter().map(AsRef::as_ref).chain(self.path.extension());
            !is_hidden && path.extension().is_none_or(|own| known.into_iter().any(|it| own.eq_ignore_ascii_case(it)))
        };
        let is_inside = |real: PathBuf| {
            real.is_file() && is_callable(&real) && allowed.iter().any(|folder| real.parent() == Some(folder))
        };
        let listed = self.folders().flat_map(|folder| {
            let mut files: Vec<PathBuf> =
                fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()).collect();
            files.sort();
            files
        });
        listed.filter(|path| is_callable(path) && fs::canonicalize(path).is_ok_and(is_inside)).collect()
    }

    /// Finds a file that a program names. The control's own path and letter case are ignored.
    /// `*` finds the only file with that extension.
    pub(crate) fn find_beside(&self, written: &str, extension: &str) -> Option<PathBuf> {
        let (name, mut files) = (written.rsplit(['\\', '/', ':']).next()?, self.neighbours());
        if name == "*" {
            files.retain(|path| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)));
            let first = files.first()?;
            return files.get(1).is_none_or(|second| second.parent() != first.parent()).then(|| first.clone());
        }
        [format!("{name}.{extension}"), name.to_owned()].iter().find_map(|wanted| {
            let named = |same: &dyn Fn(&str) -> bool| {
                files.iter().find(|path| path.file_name().is_some_and(|name| same(&name.to_string_lossy()))).cloned()
            };
            named(&|name| name == wanted).or_else(|| named(&|name| name.to_lowercase() == wanted.to_lowercase()))
        })
    }
}
