//! The `proveout` command.

mod bench;
mod calibrate;
mod check;
pub(crate) mod flags;
mod init;
mod junit;
mod render;
mod starters;
mod summary;
mod table;
mod terminal;
mod time;
mod trace;
mod view;
pub(crate) mod workloads;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::{Error, output};
use flags::Flags;

const INCOMPLETE: u8 = 2;

const AFTER_HELP: &str = "\
Examples:
  proveout example vice              write out a job with planted faults
  proveout check vice/faulty.toml    find them
  proveout check part.nc             check a bare program; `init` writes its job file

Exit status: 0 clean, 1 some finding is an error, 2 not simulated to its end.";

/// Checks CNC programs by cutting a simulated stock with them.
#[derive(Parser)]
#[command(name = "proveout", version, after_help = AFTER_HELP)]
enum Command {
    /// Cut the stock, check everything, and print findings and time
    Check(check::Check),
    /// Play the job in a window, and see why it fails
    #[command(after_help = "Example:\n  proveout view job.toml")]
    View(view::View),
    /// Draw the part, or the job at any moment, with no display
    #[command(
        after_help = "Examples:\n  proveout render job.toml -o part.png --view top --colour depth\n  proveout render job.toml -o crash.png --finding 1"
    )]
    Render(Box<render::Render>),
    /// Give machining time and cost, without cutting
    Time(time::Quote),
    /// Fit a machine file to measured times
    Calibrate(calibrate::Calibrate),
    /// Print the tool path as JSON lines, without cutting
    #[command(after_help = "Example:\n  proveout trace part.nc > path.jsonl")]
    Trace(Common),
    /// Write a job file with the stock and tools that a program tells of
    #[command(after_help = "Example:\n  proveout init part.h --machine table-ac --tools TOOL.T")]
    Init(init::Init),
    /// List the example jobs, or write one out
    #[command(after_help = "Example:\n  proveout example bracket && proveout check bracket/job.toml")]
    Example {
        name: Option<String>,
        /// [default: a folder of the example's name]
        folder: Option<PathBuf>,
    },
    /// List the built-in machines, or print one's file to start from
    #[command(after_help = "Example:\n  proveout machines table-ac -o my-machine.toml")]
    Machines {
        name: Option<String>,
        /// Write it to this new file
        #[arg(short, long, value_name = "FILE", requires = "name")]
        output: Option<PathBuf>,
    },
    /// Print the JSON Schema of a format
    #[command(after_help = "Example:\n  proveout schema job > job.schema.json")]
    Schema { format: starters::Format },
    /// Print completions for a shell
    #[command(after_help = "Example:\n  proveout completions powershell >> $PROFILE")]
    Completions { shell: clap_complete::Shell },
    /// Measure the speed of both engines on this computer
    Bench(bench::Bench),
}

#[derive(clap::Args)]
struct Common {
    /// A job file (*.toml), or a bare NC program
    job: PathBuf,
    #[command(flatten)]
    flags: Flags,
}

pub fn command_line() -> ExitCode {
    let status = |result: Result<(), Error>| result.map_or_else(|error| complain(&error), |()| 0);
    ExitCode::from(match Command::parse() {
        Command::Check(check) => check.run(),
        Command::View(_) => view::run().unwrap_or_else(|error| complain(&error)),
        Command::Render(render) => render.run(),
        Command::Time(time) => time.run(),
        Command::Calibrate(calibrate) => status(calibrate.run()),
        Command::Trace(common) => status(trace::run(&common.job, &common.flags.overrides)),
        Command::Init(init) => status(init.run()),
        Command::Example { name, folder } => status(starters::example(name.as_deref(), folder)),
        Command::Machines { name, output } => status(starters::machines(name.as_deref(), output.as_deref())),
        Command::Schema { format } => status(starters::schema(format)),
        Command::Completions { shell } => status(completions(shell)),
        Command::Bench(bench) => status(bench.run()),
    })
}

fn completions(shell: clap_complete::Shell) -> Result<(), Error> {
    // The generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "proveout", &mut script);
    output::print(&String::from_utf8_lossy(&script))
}

fn complain(error: &Error) -> u8 {
    // With standard error closed there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{}", terminal::error(error));
    INCOMPLETE
}
