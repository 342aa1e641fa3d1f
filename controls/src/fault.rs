//! Why a program cannot be run to its end.

use std::ops::Range;

use proveout_kinematics::{Halt, Source};

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// The block at fault. `None` if the cause lies in the [`Settings`](crate::Settings).
    pub source: Option<Source>,
    /// The bytes of the file's text to mark. Else the whole block is meant.
    pub span: Option<Range<usize>>,
    /// What is wrong, and what to do.
    pub message: String,
}

pub(crate) type Outcome<T = ()> = Result<T, Fault>;

impl Fault {
    pub(crate) fn at(source: Source, message: impl Into<String>) -> Self {
        Self { source: Some(source), span: None, message: message.into() }
    }

    pub(crate) fn in_settings(message: String) -> Self {
        Self { source: None, span: None, message }
    }
}

/// Blames a block for what the layers below refuse.
pub(crate) trait Blame<T> {
    fn blame(self, source: Source) -> Outcome<T>;
}

impl<T> Blame<T> for Result<T, Halt> {
    fn blame(self, source: Source) -> Outcome<T> {
        self.map_err(|Halt(message)| Fault::at(source, message))
    }
}

impl<T> Blame<T> for Result<T, String> {
    fn blame(self, source: Source) -> Outcome<T> {
        self.map_err(|message| Fault::at(source, message))
    }
}
