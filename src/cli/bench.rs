//! `bench`: whole jobs on each engine, timed on this computer.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use super::table::table;
use super::workloads;
use crate::job::Overrides;
use crate::output;
use crate::{Backend, Error, checking};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  proveout bench --blocks 1000000")]
pub(super) struct Bench {
    /// Job files or programs [default: four made for the purpose]
    jobs: Vec<PathBuf>,
    /// The size of the jobs that are made
    #[arg(long, default_value_t = 100_000, value_parser = clap::value_parser!(u32).range(1000..=20_000_000))]
    blocks: u32,
    /// The time shown is the median of so many runs
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..1000))]
    runs: u32,
    /// Also use a software adapter, where there is no real GPU
    #[arg(long)]
    software: bool,
    /// Only cut, to see what the collision checks cost
    #[arg(long)]
    without_checks: bool,
}

impl Bench {
    pub fn run(&self) -> Result<(), Error> {
        let unwritten = |why| Error::new(format!("cannot write the jobs to a temporary folder: {why}"));
        let folder = tempfile::tempdir().map_err(unwritten)?;
        let jobs = if self.jobs.is_empty() {
            workloads::write(folder.path(), self.blocks).map_err(unwritten)?
        } else {
            self.jobs.clone()
        };
        let gpu = proveout_engine::adapter_name(self.software);
        let engines = [(Backend::Cpu, "CPU")].into_iter().chain(gpu.as_ref().map(|_| (Backend::Gpu, "GPU")));
        let heading =
            ["job", "engine", "seconds", "cm³", "M ray tests", "MB up", "MB down", "dispatches", "read-backs"];
        let mut rows = vec![heading[..if gpu.is_some() { 9 } else { 4 }].iter().map(|&name| name.to_owned()).collect()];
        let overrides = Overrides { cut_only: self.without_checks, ..Overrides::default() };
        for (job, (backend, engine)) in jobs.iter().flat_map(|job| engines.clone().map(move |engine| (job, engine))) {
            let (mut seconds, mut figures) = (Vec::new(), Vec::new());
            for _ in 0..self.runs {
                let start = Instant::now();
                let report = checking::check(job, &overrides, backend, &|_| Ok(())).report;
                seconds.push(start.elapsed().as_secs_f64());
                report.error.map_or(Ok(()), Err)?;
                figures = vec![format!("{:.3}", report.stock.map_or(0.0, |stock| stock.removed_mm3 / 1000.0))];
                if let Some(traffic) = report.traffic {
                    figures.extend(
                        [traffic.ray_tests, traffic.bytes_up, traffic.bytes_down]
                            .map(|it| format!("{:.1}", it as f64 / 1e6)),
                    );
                    figures.extend([traffic.dispatches, traffic.read_backs].map(|it| it.to_string()));
                }
            }
            seconds.sort_by(f64::total_cmp);
            let name = job.strip_prefix(folder.path()).map_or(job.clone(), |name| name.with_extension(""));
            rows.push(
                [
                    vec![name.display().to_string(), engine.into(), format!("{:.2}", seconds[seconds.len() / 2])],
                    figures,
                ]
                .concat(),
            );
        }
        let gpu = gpu.unwrap_or_else(|| "none; --software takes a software adapter".into());
        let threads = rayon::current_num_threads();
        output::unless_closed(writeln!(anstream::stdout(), "{}\nCPU threads: {threads}. GPU: {gpu}", table(&rows)))
    }
}
