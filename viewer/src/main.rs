use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use proveout::viewing::Flags;
use proveout_view::{App, Shared};

/// Plays a CNC job in machine time, and shows why it fails. F1 lists the keys.
#[derive(Parser)]
#[command(name = "proveout-view", version, after_help = "Example:\n  proveout-view job.toml --resolution 0.2")]
struct Arguments {
    /// A job file (*.toml), or a bare NC program [default: offer the examples]
    job: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

fn main() -> ExitCode {
    let Arguments { job, flags } = Arguments::parse();
    match proveout_view::open_window(Shared::new(App::new(job, flags))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(why) => {
            eprintln!("error: {why}");
            ExitCode::from(2)
        }
    }
}
