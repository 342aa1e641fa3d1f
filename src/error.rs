//! Why a job could not be simulated to its end.

use std::fmt;
use std::ops::Range;
use std::path::Path;

use proveout_controls::SourceFile;
use proveout_kinematics::FileError;
use schemars::JsonSchema;
use serde::Serialize;

/// Bad input, an alarm that the control would raise, or a block that is not understood.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Error {
    pub file: Option<String>,
    pub line: Option<u32>,
    /// What is wrong, and what to do.
    pub message: String,
    #[serde(skip)]
    pub(crate) excerpt: Option<Box<Excerpt>>,
}

/// One line of a file, with a part of it marked.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Excerpt {
    pub line: u32,
    pub text: String,
    pub mark: Range<usize>,
}

impl Excerpt {
    /// The line that holds the start of `span`; without one, all of `line`.
    pub fn new(file: &SourceFile, line: u32, span: Option<Range<usize>>) -> Option<Self> {
        let (line, offset, text) = match &span {
            Some(span) => file.lines().find(|(_, offset, text)| span.start <= offset + text.len())?,
            None => file.lines().nth(line.checked_sub(1)? as usize)?,
        };
        let whole =
            text.len() - text.trim_start().len()..text.trim_end().len().max(text.len() - text.trim_start().len());
        let mark = span.map_or(whole, |span| {
            text.floor_char_boundary(span.start - offset)..text.ceil_char_boundary(span.end - offset)
        });
        Some(Self { line, text: text.to_owned(), mark })
    }
}

impl Error {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { file: None, line: None, message: message.into(), excerpt: None }
    }

    pub(crate) fn in_file(path: &Path, message: impl Into<String>) -> Self {
        let name = path.file_name().unwrap_or(path.as_os_str());
        Self { file: Some(name.to_string_lossy().into_owned()), ..Self::new(message) }
    }

    /// `line` is where the block starts; `span` may lie on a later line of it.
    pub(crate) fn at_line(file: &SourceFile, line: u32, span: Option<Range<usize>>, message: String) -> Self {
        Self {
            file: Some(file.name.clone()),
            line: Some(line),
            message,
            excerpt: Excerpt::new(file, line, span).map(Box::new),
        }
    }

    pub(crate) fn in_toml(file: &SourceFile, FileError { span, message }: FileError) -> Self {
        let excerpt = span.and_then(|span| Excerpt::new(file, 0, Some(span))).map(Box::new);
        Self { file: Some(file.name.clone()), line: excerpt.as_ref().map(|excerpt| excerpt.line), message, excerpt }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: {}", self.message),
            (Some(file), None) => write!(f, "{file}: {}", self.message),
            (None, _) => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for Error {}
