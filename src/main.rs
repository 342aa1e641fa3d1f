use std::process::ExitCode;

fn main() -> ExitCode {
    proveout::command_line()
}
