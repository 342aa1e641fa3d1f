//! Program text in, moves out.
//!
//! Each dialect is a front end that reads blocks and keeps its control's modal state. Corners, radius compensation
//! and leads (`contour`), transformations (`transform`), tilted planes and tool-centre-point control (`driver`) are
//! shared. Whatever could move the machine and is not understood ends the run with a [`Fault`].

mod biesse;
mod budget;
mod contour;
mod cycles;
mod decoding;
mod dialect;
mod driver;
mod expression;
mod fagor;
mod fault;
mod free;
mod gcode;
mod klartext;
mod milltronics;
mod naert;
mod osai;
mod remarks;
mod scanner;
mod settings;
mod source_file;
mod tools;
mod transform;

use std::sync::Arc;

use proveout_kinematics::{Frame, Halt, Sink, Source};

pub use dialect::{Dialect, Survey};
pub use fault::Fault;
pub use klartext::read_tool_table;
pub use naert::{Catalogue, Group, Model, Operation, Profile, Section};
pub use remarks::{Description, StockRemark, stock_remark};
pub use settings::{BareNumbers, LengthCheck, RadiusOffsets, Settings, Spindle, Units, Value, ZZero};
pub use source_file::{SourceFile, folder_of, read_bytes};
pub use tools::{Basis, ToolData};

/// Takes the moves, and what their numbers for files and tools stand for.
pub trait Listener: Sink {
    /// Called before the file's first move. Files count from 0.
    fn file_opened(&mut self, file: &Arc<SourceFile>);
    /// Called before the tool's first change. Tools count from 0.
    fn tool_introduced(&mut self, tool: &ToolData, source: Source) -> Result<(), Halt>;
    /// Something had to be guessed. Each message comes once.
    fn assumed(&mut self, source: Source, message: &str);
    /// Later moves are programmed from this zero, along these axes. They may be mirrored.
    fn datum_set(&mut self, _job_from_programmed: &Frame) {}
}
