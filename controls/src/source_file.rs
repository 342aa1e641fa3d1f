//! Text files as people have them, and finding one beside another.

use std::path::{Path, PathBuf};
use std::{fs, io};

use encoding_rs::{Encoding, WINDOWS_1252};

#[derive(Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    /// As reports show it.
    pub name: String,
    /// Every line ends in a bare line feed.
    pub text: String,
}

impl SourceFile {
    pub fn read(path: &Path) -> io::Result<Self> {
        Ok(Self::from_bytes(path, fs::read(path)?))
    }

    /// Follows a byte-order mark; else reads UTF-8 if it is valid, else Windows-1252.
    pub fn from_bytes(path: &Path, bytes: Vec<u8>) -> Self {
        let mut text = match Encoding::for_bom(&bytes) {
            Some((encoding, _)) => encoding.decode(&bytes).0.into_owned(),
            None => String::from_utf8(bytes).unwrap_or_else(|bad| WINDOWS_1252.decode(bad.as_bytes()).0.into_owned()),
        };
        // Tape leaders and DOS's end mark.
        for padding in ['\0', '\x1a'] {
            if text.contains(padding) {
                text = text.replace(padding, "");
            }
        }
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if text.contains('\u{a0}') {
            text = text.replace('\u{a0}', " ");
        }
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Self { path: path.to_owned(), name, text }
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

    /// Finds a file that a program names, in this file's folder. The control's own path and letter case are ignored.
    /// `*` finds the only file with that extension.
    pub(crate) fn find_beside(&self, written: &str, extension: &str) -> Option<PathBuf> {
        let name = written.rsplit(['\\', '/', ':']).next()?;
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut files: Vec<PathBuf> =
            fs::read_dir(folder).ok()?.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
        files.sort();
        if name == "*" {
            files.retain(|path| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension)));
            return files.pop().filter(|_| files.is_empty());
        }
        [format!("{name}.{extension}"), name.to_owned()].iter().find_map(|wanted| {
            let named = |same: &dyn Fn(&str) -> bool| {
                files.iter().find(|path| path.file_name().is_some_and(|name| same(&name.to_string_lossy()))).cloned()
            };
            named(&|name| name == wanted).or_else(|| named(&|name| name.to_lowercase() == wanted.to_lowercase()))
        })
    }
}
