//! Proveout runs a CNC program against a simulated stock, and reports whether the job crashes or gouges.
//!
//! ```
//! let report = proveout::check("test-parts/vice/corrected.toml".as_ref(), &proveout::Options::default());
//! assert_eq!(report.verdict(), proveout::Verdict::Clean);
//! ```
//!
//! What is documented here is the whole public API. Hidden items, the implementations of `JsonSchema` and the other
//! crates of the workspace are internal.

mod checking;
mod cli;
mod collector;
mod conveyor;
mod doubt;
mod error;
mod examples;
mod export;
mod html;
mod job;
mod meshes;
mod modes;
mod notation;
mod output;
mod palette;
mod picture;
mod recorder;
mod report;
mod timing;
#[doc(hidden)]
pub mod viewing;
mod wording;

use std::path::Path;

#[doc(hidden)]
pub use cli::command_line;
pub use error::Error;
pub use report::{Finding, Report, Severity, StockVolumes, ToolNeeds, Verdict};
pub use timing::{Breakdown, OperationTime, Time, ToolTime};

/// Checks a job file or a bare NC program. Bad input is not a failure of this call: it is the report's `error`.
pub fn check(job: &Path, options: &Options) -> Report {
    let overrides = job::Overrides { resolution: options.resolution_mm, ..job::Overrides::default() };
    checking::check(job, &overrides, options.backend, &|_| Ok(())).report
}

/// How to run a [`check`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    pub backend: Backend,
    /// The distance between rays. It overrides the job file's.
    pub resolution_mm: Option<f64>,
}

/// The engine that cuts the stock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A real GPU if there is one; else, or if it fails, the CPU.
    #[default]
    Auto,
    /// Any graphics adapter, a software one too.
    Gpu,
    Cpu,
}
