//! Whole jobs: `cargo bench --bench jobs -- ARGUMENTS` builds and runs `proveout bench ARGUMENTS`.

use std::process::{Command, ExitCode};

fn main() -> std::io::Result<ExitCode> {
    let arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let status = Command::new(env!("CARGO_BIN_EXE_proveout")).arg("bench").args(arguments).status()?;
    Ok(ExitCode::from(u8::from(!status.success())))
}
