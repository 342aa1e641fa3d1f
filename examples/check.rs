//! Checks a job from a program of your own: `cargo run --example check test-parts/vice/faulty.toml`

use std::process::ExitCode;

fn main() -> ExitCode {
    let job = std::env::args_os().nth(1).unwrap_or("job.toml".into());
    let report = proveout::check(job.as_ref(), &proveout::Options::default());
    report.findings.iter().for_each(|finding| println!("{}: {}", finding.kind, finding.message));
    report.error.iter().for_each(|error| eprintln!("{error}"));
    if report.verdict() == proveout::Verdict::Clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
