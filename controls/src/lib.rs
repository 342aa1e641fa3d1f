//! Program text in, moves out.
//!
//! Each dialect is a front end that reads blocks and keeps its control's modal state. Corners, radius compensation
//! and leads (`contour`), transformations (`transform`), tilted planes and tool-centre-point control (`driver`) are
//! shared. Whatever could move the machine and is not understood ends the run with a [`Fault`].

mod contour;
mod cycles;
mod dialect;
mod driver;
mod fault;
mod free;
mod gcode;
mod klartext;
mod scanner;
mod source_file;
mod tools;
mod transform;

use std::collections::BTreeMap;
use std::sync::Arc;

use proveout_kinematics::{Halt, Sink, Source, Vec3};

pub use dialect::{Dialect, Survey};
pub use fault::Fault;
pub use klartext::read_tool_table;
pub use source_file::SourceFile;
pub use tools::ToolData;

/// What the control holds before the program starts.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub tools: Vec<ToolData>,
    /// Work offsets and presets in the job frame, by the control's name or number.
    pub offsets: BTreeMap<String, Vec3>,
    pub variables: BTreeMap<String, Value>,
    pub block_delete: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Text(String),
}

/// Takes the moves, and what their numbers for files and tools stand for.
pub trait Listener: Sink {
    /// Called before the file's first move. Files count from 0.
    fn file_opened(&mut self, file: &Arc<SourceFile>);
    /// Called before the tool's first change. Tools count from 0.
    fn tool_introduced(&mut self, tool: &ToolData, source: Source) -> Result<(), Halt>;
    /// Something had to be guessed. Each message comes once.
    fn assumed(&mut self, source: Source, message: &str);
}
