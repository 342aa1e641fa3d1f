//! Times whole jobs, with their collision checks and without.
//!
//!     cargo bench --bench jobs -- [--gpu] [JOB.toml...]
//!
//! With no job named, it times the test parts.

use std::path::PathBuf;
use std::time::Instant;

use proveout::{Backend, Options};

const RUNS: usize = 3;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut options = Options::default();
    options.backend = if arguments.iter().any(|it| it == "--gpu") { Backend::Gpu } else { Backend::Cpu };
    let mut jobs: Vec<PathBuf> = arguments.iter().filter(|it| !it.starts_with("--")).map(PathBuf::from).collect();
    if jobs.is_empty() {
        jobs = ["bracket/job.toml", "impeller/job.toml", "vice/corrected.toml"]
            .map(|job| ["test-parts", job].iter().collect())
            .into();
    }
    println!("best of {RUNS} runs, in seconds\n{:>8} {:>8} {:>7}  job", "checked", "cut only", "checks");
    for job in jobs {
        let [mut checked, mut cut_only] = [f64::INFINITY; 2];
        for _ in 0..RUNS {
            checked = checked.min(seconds(|| assert_eq!(proveout::check(&job, &options).error, None)));
            cut_only = cut_only.min(seconds(|| assert!(proveout::cut_without_checks(&job, options.backend).is_some())));
        }
        println!("{checked:8.2} {cut_only:8.2} {:+6.0}%  {}", 100.0 * (checked / cut_only - 1.0), job.display());
    }
}
