//! Times whole jobs, with their collision checks and without.
//!
//!     cargo bench --bench jobs -- [--gpu] [JOB.toml...]
//!
//! With no job named, it times the test parts.

use std::path::PathBuf;
use std::time::Instant;

use proveout::{Backend, Options};

const RUNS: usize = 9;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

fn median(mut values: [f64; RUNS]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[RUNS / 2]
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
    println!("medians of {RUNS} runs, in seconds\n{:>8} {:>8} {:>7}  job", "checked", "cut only", "checks");
    for job in jobs {
        // In pairs, so that a machine whose speed drifts slows both alike.
        let pairs = [(); RUNS].map(|()| {
            let checked = seconds(|| assert_eq!(proveout::check(&job, &options).error, None));
            (checked, seconds(|| assert!(proveout::cut_without_checks(&job, options.backend).is_some())))
        });
        let (checked, cut_only) = (median(pairs.map(|pair| pair.0)), median(pairs.map(|pair| pair.1)));
        let added = median(pairs.map(|pair| 100.0 * (pair.0 / pair.1 - 1.0)));
        println!("{checked:8.2} {cut_only:8.2} {added:+6.0}%  {}", job.display());
    }
}
