//! `view`: starts the viewer, which is a program of its own because it takes far longer to build.

use std::env;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::Command;

use super::{Flags, INCOMPLETE};
use crate::Error;

const VIEWER: &str = "proveout-view";

#[derive(clap::Args)]
pub(super) struct View {
    /// A job file (*.toml), or a bare NC program [default: offer the examples]
    job: Option<PathBuf>,
    #[command(flatten)]
    flags: Flags,
}

/// The viewer takes the same arguments. It is looked for beside this program, then on the path.
pub(super) fn run() -> Result<u8, Error> {
    let name = format!("{VIEWER}{}", env::consts::EXE_SUFFIX);
    let beside = env::current_exe().ok().map(|own| own.with_file_name(&name)).filter(|path| path.is_file());
    match Command::new(beside.unwrap_or(name.into())).args(env::args_os().skip(2)).status() {
        Ok(status) => Ok(status.code().and_then(|code| code.try_into().ok()).unwrap_or(INCOMPLETE)),
        Err(why) if why.kind() == ErrorKind::NotFound => Err(Error::new(format!(
            "the viewer, {VIEWER}, is not installed: in Proveout's source folder, run `cargo install --locked --path viewer`"
        ))),
        Err(why) => Err(Error::new(format!("cannot start {VIEWER}: {why}"))),
    }
}
