//! The `proveout` command.

mod bench;
mod calibrate;
mod check;
mod init;
mod output;
mod render;
pub(crate) mod table;
pub(crate) mod terminal;
mod time;
mod trace;
mod workloads;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use clap::{Parser, ValueEnum};
use indicatif::{ProgressBar, ProgressStyle};

use crate::checking::{self, Checked};
use crate::job::Overrides;
use crate::{Backend, Error};

const INCOMPLETE: u8 = 2;

/// Checks CNC programs by cutting a simulated stock with them.
#[derive(Parser)]
#[command(version, after_help = "Exit status: 0 clean, 1 some finding is an error, 2 not simulated to its end.")]
enum Command {
    /// Cut the stock, check everything, and print findings and time
    Check(check::Check),
    /// Draw the part, or the job at any moment, with no display
    Render(Box<render::Render>),
    /// Give machining time and cost, without cutting
    Time(time::Quote),
    /// Fit a machine file to measured times
    Calibrate(calibrate::Calibrate),
    /// Print the tool path as JSON lines, without cutting
    Trace(Common),
    /// Write a job file with the stock and tools that a program tells of
    Init(init::Init),
    /// Measure the speed of both engines on this computer
    Bench(bench::Bench),
}

#[derive(clap::Args)]
struct Common {
    /// A job file (*.toml), or a bare NC program
    job: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
    /// The engine that cuts
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,
}

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// A real GPU if there is one; else, or if it fails, the CPU
    Auto,
    /// Any graphics adapter, a software one too
    Gpu,
    Cpu,
}

pub fn command_line() -> ExitCode {
    ExitCode::from(match Command::parse() {
        Command::Check(check) => check.run(),
        Command::Render(render) => render.run(),
        Command::Time(time) => time.run(),
        Command::Calibrate(calibrate) => calibrate.run().map_or_else(|error| complain(&error), |()| 0),
        Command::Bench(bench) => bench.run().map_or_else(|error| complain(&error), |()| 0),
        Command::Init(init) => init.run().map_or_else(|error| complain(&error), |()| 0),
        Command::Trace(common) => {
            trace::run(&common.job, &common.overrides).map_or_else(|error| complain(&error), |()| 0)
        }
    })
}

fn complain(error: &Error) -> u8 {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{}", terminal::error(error));
    INCOMPLETE
}

/// A reader that has gone, as `head` does, is no failure.
fn unless_closed(result: io::Result<()>) -> Result<(), Error> {
    match result {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::new(format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

/// It shows only on a terminal.
fn progress_bar() -> ProgressBar {
    let bar = ProgressBar::new(1000).with_message("reading");
    bar.set_style(ProgressStyle::with_template("{spinner} {msg:8} {wide_bar} {percent:>3}%").unwrap_or(bar.style()));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(100));
    }
    bar
}

impl Common {
    fn check(&self, bar: &ProgressBar) -> Checked {
        let backend = match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Gpu => Backend::Gpu,
            BackendName::Cpu => Backend::Cpu,
        };
        checking::check(&self.job, &self.overrides, backend, &|share| {
            bar.set_message(if share < 1.0 { "cutting" } else { "checking" });
            bar.set_position((share * 1000.0) as u64);
        })
    }
}
